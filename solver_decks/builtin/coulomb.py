"""Contact with Coulomb friction on a dense flexibility: gaps = free gaps + flexibility @ forces.

Without an initial gap, a load that rises in proportion keeps every patch in one state, so the path needs no
increments. The conditions are solved by Newton's method on their projection form (Alart and Curnier, 1991).
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import csr_array

from ..errors import SolverError
from ..model import Floats

TOLERANCE = 1e-6  # of the contact forces
MOST_ITERATIONS = 150
_PROJECTION = 0.03  # stiffness that weighs gaps against forces, over that of the patch's own nodes
_PATIENCE = 4  # steps without progress before they are damped


@dataclass(frozen=True, eq=False)
class State:
    forces: Floats  # (m, 1 or 3): pressure times area, then friction
    residual: float
    iterations: int


class Coulomb:
    """`local` is each row's flexibility with all other nodes held, which is 0 for a row that cannot move.

    `flexibility` is overwritten.
    """

    def __init__(self, flexibility: Floats, friction: Floats, local: Floats) -> None:
        self._friction = friction
        by_patch = local.reshape(len(friction), -1).max(axis=1)
        scale = np.sqrt(_PROJECTION / np.where(by_patch > 0, by_patch, 1))
        self._scale = scale.repeat(len(local) // len(friction))
        flexibility *= self._scale
        flexibility *= self._scale[:, None]
        still = np.flatnonzero(local == 0)
        flexibility[still, still] = 1
        self._flexibility = flexibility

    def solve(self, free_gaps: Floats, load: str) -> State:
        gaps = (free_gaps * self._scale).reshape(len(self._friction), -1)
        components = gaps.shape[1]
        # The frictionless problem is a third of the size, and nearly finds which patches close.
        normal = np.ascontiguousarray(self._flexibility[::components, ::components])
        state = _newton(normal, gaps[:, :1], self._friction, np.zeros((len(gaps), 1)))
        iterations = state.iterations
        if components > 1:
            state = _newton(self._flexibility, gaps, self._friction, np.pad(state.forces, ((0, 0), (0, 2))))
            iterations += state.iterations
        if not state.residual <= TOLERANCE:
            raise SolverError(
                f"contact did not converge under {load}: after {iterations} iterations the residual is "
                f"{state.residual:.2g}. Try less friction or another mesh level"
            )
        return State(state.forces * self._scale.reshape(gaps.shape), state.residual, iterations)


def _admissible(trial: Floats, friction: Floats) -> Floats:
    """The nearest pressure that does not pull, and the nearest friction within its limit."""
    pressure = trial[:, :1].clip(0)
    shear = np.linalg.norm(trial[:, 1:], axis=1, keepdims=True).clip(1e-100)
    return np.hstack([pressure, trial[:, 1:] * np.minimum(1, friction[:, None] * pressure / shear)])


def _newton(flexibility: Floats, free_gaps: Floats, friction: Floats, forces: Floats) -> State:
    best, stalled, damping = np.inf, 0, 0.0
    for iteration in range(MOST_ITERATIONS + 1):
        trial = forces - free_gaps - (flexibility @ forces.ravel()).reshape(forces.shape)
        admissible = _admissible(trial, friction)
        size = max(float(np.linalg.norm(forces)), float(np.linalg.norm(admissible)), 1e-100)
        residual = float(np.linalg.norm(forces - admissible)) / size
        if not residual > TOLERANCE or iteration == MOST_ITERATIONS:
            break
        # Undamped steps can cycle between states. Springs to the last forces end that, and fade again.
        if residual < 0.9 * best:
            best, stalled, damping = residual, 0, damping / 4
        elif (stalled := stalled + 1) >= _PATIENCE and iteration > 12:
            best, stalled, damping = residual, 0, max(5 * damping, 0.3)
        forces = _step(flexibility, free_gaps - damping * forces, friction, forces, trial, damping)
    return State(forces, residual, iteration)


def _step(
    flexibility: Floats, free_gaps: Floats, friction: Floats, last: Floats, trial: Floats, damping: float
) -> Floats:
    """Forces that meet the conditions linearised about `trial`. Open patches drop out of the equations."""
    closed = np.flatnonzero(trial[:, 0] > 0)
    forces = np.zeros_like(trial)
    if trial.shape[1] == 1 or not len(closed):
        matrix = flexibility[np.ix_(closed, closed)] + damping * np.eye(len(closed))
        forces[closed, 0] = -np.linalg.solve(matrix, free_gaps[closed, 0])
        return forces

    # Each patch's rows are normal, square to its slip, and along it. A slipping patch loses the last, as its
    # friction along the slip follows from its pressure.
    shear, limit = np.linalg.norm(trial[closed, 1:], axis=1), friction[closed] * trial[closed, 0]
    # Friction that would flip over in one step has passed through sticking, so that is tried first.
    slips = (shear > limit) & ((last[closed, 1:] * trial[closed, 1:]).sum(axis=1) >= 0)
    along = np.where(slips[:, None], trial[closed, 1:] / shear.clip(1e-100)[:, None], [1, 0])
    rows = np.zeros((len(closed), 3, 3))
    rows[:, 0, 0], rows[:, 1, 1:], rows[:, 2, 1:] = 1, along[:, ::-1] * [-1, 1], along
    columns = rows.copy()
    columns[slips, 0, 1:] = friction[closed][slips, None] * along[slips]
    turning = np.zeros((len(closed), 3))
    turning[slips, 1] = (1 + damping) * (shear[slips] / limit[slips] - 1)
    kept = np.ones((len(closed), 3), dtype=bool)
    kept[slips, 2] = False

    def sparse(blocks: Floats) -> csr_array:
        values = blocks[kept]
        row, component = np.nonzero(values)
        column = 3 * closed[np.nonzero(kept)[0][row]] + component
        return csr_array((values[row, component], (row, column)), shape=(len(values), trial.size))

    conditions, unknowns = sparse(rows), sparse(columns)
    matrix = conditions @ (unknowns @ flexibility).T
    matrix[np.diag_indices_from(matrix)] += turning[kept] + damping
    factors = lu_factor(matrix.T, overwrite_a=True, check_finite=False)
    amounts = lu_solve(factors, -(conditions @ free_gaps.ravel()), trans=1, check_finite=False)
    return (unknowns.T @ amounts).reshape(trial.shape)
