"""Newton's method on the contact conditions, for a load state that splitting has not settled.

Each step factorises the closed patches' flexibility. That is dear, but it does not slow down as splitting can.
"""

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import csr_array

from ..model import Floats, Integers
from .coulomb import BONDED, TOLERANCE, residuals

MOST_ITERATIONS = 150
_PATIENCE = 4  # steps without progress before they are damped


def newton(flexibility: Floats, free_gaps: Floats, friction: Floats) -> tuple[Floats, int]:
    """The forces (rows,), whether or not they have converged, and the number of iterations."""
    components = len(free_gaps) // len(friction)
    # The frictionless problem is a third of the size, and nearly finds which patches close.
    normal = np.ascontiguousarray(flexibility[::components, ::components])
    forces = np.zeros(len(free_gaps))
    forces[::components], first = _iterate(normal, free_gaps[::components], friction, np.zeros(len(friction)))
    if components == 1:
        return forces, first
    rubbing, second = _iterate(flexibility, free_gaps, friction, forces)
    return rubbing, first + second


def _iterate(flexibility: Floats, free_gaps: Floats, friction: Floats, forces: Floats) -> tuple[Floats, int]:
    best, stalled, damping = np.inf, 0, 0.0
    for iteration in range(MOST_ITERATIONS + 1):
        gaps = free_gaps + flexibility @ forces
        residual = float(residuals(forces, gaps, friction))
        if not residual > TOLERANCE or iteration == MOST_ITERATIONS:
            break
        # Undamped steps can cycle between states. Springs to the last forces end that, and fade again.
        if residual < 0.9 * best:
            best, stalled, damping = residual, 0, damping / 4
        elif (stalled := stalled + 1) >= _PATIENCE and iteration > 12:
            best, stalled, damping = residual, 0, max(5 * damping, 0.3)
        last, trial = (values.reshape(len(friction), -1) for values in (forces, forces - gaps))
        forces = _step(flexibility, free_gaps - damping * forces, friction, last, trial, damping)
    return forces, iteration


def _selection(directions: Floats, patches: Integers, size: int) -> csr_array:
    """(k, rows), whose row i is directions[i] (k, 3) on the three rows of patches[i]."""
    columns = 3 * patches[:, None] + np.arange(3)
    return csr_array(
        (directions.ravel(), columns.ravel(), 3 * np.arange(len(patches) + 1)), (len(patches), size)
    )


def _step(
    flexibility: Floats, free_gaps: Floats, friction: Floats, last: Floats, trial: Floats, damping: float
) -> Floats:
    """Forces (rows,) that meet the conditions linearised about `trial` (m, 1 or 3), the `last` forces less their gaps.

    An open patch has no force. A closed one has these unknowns, each with one equation (docs/solver.md):

        unknown             of patches   acts along                 equation
        pressure            closed       n, plus mu t if it slips   gap = 0
        friction across t   closed       b                          slip along b + turning * unknown = 0
        friction along t    sticking     t                          slip along t = 0

    Here n is the normal, t the direction of the trial friction, and b is square to both.
    """
    closed = np.flatnonzero((trial[:, 0] > 0) | (friction == BONDED))
    if trial.shape[1] == 1 or not len(closed):
        matrix = flexibility[np.ix_(closed, closed)] + damping * np.eye(len(closed))
        forces = np.zeros(trial.size)
        forces[closed] = -np.linalg.solve(matrix, free_gaps[closed])
        return forces

    pull, coefficient = trial[closed, 1:], friction[closed]  # (k, 2) and (k,), for the k closed patches
    shear, limit = np.linalg.norm(pull, axis=1), coefficient * trial[closed, 0]
    # Friction that would flip over in one step has passed through sticking, so that is tried first.
    slips = (shear > limit) & ((last[closed, 1:] * pull).sum(axis=1) >= 0) & (coefficient != BONDED)
    normal, along = np.zeros((2, len(closed), 3))
    normal[:, 0], along[:, 1:] = 1, np.where(slips[:, None], pull / shear.clip(1e-100)[:, None], [1, 0])
    across = np.cross(normal, along)
    # Friction at its limit turns with the trial force: across t it is limit / shear times that force's part.
    turning = np.zeros(len(closed))
    turning[slips] = (1 + damping) * (shear[slips] / limit[slips].clip(1e-100) - 1)

    patches = np.concatenate([closed, closed, closed[~slips]])
    dragging = normal + (coefficient * slips)[:, None] * along
    equations = _selection(np.vstack([normal, across, along[~slips]]), patches, trial.size)
    unknowns = _selection(np.vstack([dragging, across, along[~slips]]), patches, trial.size)
    matrix = equations @ (unknowns @ flexibility).T
    matrix[np.diag_indices_from(matrix)] += damping + np.pad(turning, (len(closed), int((~slips).sum())))
    factors = lu_factor(matrix.T, overwrite_a=True, check_finite=False)
    return unknowns.T @ lu_solve(factors, -(equations @ free_gaps), trans=1, check_finite=False)
