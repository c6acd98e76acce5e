"""Find the contact forces of many load states at once, by Douglas-Rachford splitting (docs/solver.md).

One step is a product with (F + I)^-1 and a projection, so nothing is factorised again as patches open and close.
Anderson's mixing of the last steps cuts their number several times. Arrays are (load states, rows).
"""

from collections.abc import Callable

import numpy as np

from ..model import Floats, Integers
from .coulomb import TOLERANCE, admissible, residuals
from .flexibility import Resolvent

MOST_STEPS = 600
_ROUND = 8  # steps between two looks at the residuals
_GAIN = 300  # by so much they may fall before the forces are corrected in full precision
_MOST_ROUNDS = 12  # between two corrections
_MEMORY = 12  # steps that are mixed
_RELAXATION = 1.6


class _Mixer:
    """Anderson acceleration: the blend of the last steps whose change is least, for each load state."""

    def __init__(self, states: int, rows: int) -> None:
        # Differences, from one step to the next, of the change and of the new point.
        self._changes, self._points = np.zeros((2, states, _MEMORY, rows), np.float32)
        self._products: Floats = np.zeros((states, _MEMORY, _MEMORY))
        self._count = 0
        self._last: tuple[Floats, Floats] | None = None

    def keep(self, states: Integers) -> None:
        """Goes on with these states only, after a refinement that makes the last step incomparable."""
        if len(states) < len(self._products):
            self._changes, self._points = self._changes[states], self._points[states]
            self._products = self._products[states]
        self._last = None

    def step(self, point: Floats, change: Floats) -> Floats:
        """How far to move from `point`, where the plain method would move by `change`."""
        if self._last:
            slot, self._count = self._count % _MEMORY, self._count + 1
            self._changes[:, slot] = difference = change - self._last[1]
            self._points[:, slot] = point - self._last[0] + difference
            products = (self._changes @ self._changes[:, slot, :, None])[..., 0]
            self._products[:, slot] = self._products[:, :, slot] = products
        self._last = point, change
        steadied = self._products * (1 + 1e-5 * np.eye(_MEMORY)) + 1e-30 * np.eye(_MEMORY)
        weights = np.linalg.solve(steadied, self._changes @ change.astype(np.float32)[..., None])
        return change - (weights.astype(np.float32).swapaxes(1, 2) @ self._points)[:, 0]


@np.errstate(over="ignore", invalid="ignore")  # a state that diverges is left to Newton's method
def split(
    flexibility: Callable[[Floats], Floats],
    resolvent: Resolvent,
    friction: Floats,
    free_gaps: Floats,
    start: Floats,
) -> tuple[Floats, Floats, Integers]:
    """Forces, gaps and the number of steps of each state, which has not converged if that is MOST_STEPS.

    The method moves the point z = forces + gaps, from `start`. The forces (F + I)^-1 (z - free gaps) are always
    in step with the gaps, and z changes until they are also admissible. `flexibility` multiplies forces by F in
    full precision, which may be dear, so it corrects the forces only now and then.
    """
    all_forces, all_gaps, steps = np.zeros_like(start), free_gaps.copy(), np.zeros(len(start), dtype=int)
    waiting, point = np.arange(len(start)), start  # of the states that have not converged
    mixer = _Mixer(*start.shape)
    forces = resolvent.times(point - free_gaps)
    goals = residuals(forces, point - forces, friction) / _GAIN
    corrected = 0  # the step of the last correction
    for count in range(0, MOST_STEPS + 1, _ROUND):
        is_last = count + _ROUND > MOST_STEPS
        reached = residuals(forces, point - forces, friction) <= goals.clip(0.5 * TOLERANCE)
        if is_last or reached.mean() >= 0.5 or count - corrected >= _MOST_ROUNDS * _ROUND:
            gaps = free_gaps[waiting] + flexibility(forces)
            all_forces[waiting], all_gaps[waiting], steps[waiting] = forces, gaps, count
            going = np.flatnonzero(~(residuals(forces, gaps, friction) <= TOLERANCE))
            if is_last or not len(going):
                steps[waiting[going]] = MOST_STEPS
                break
            waiting, point, forces = waiting[going], point[going], forces[going]
            forces += resolvent.times(point - forces - gaps[going])
            goals = residuals(forces, point - forces, friction) / _GAIN
            corrected = count
            mixer.keep(going)
        for _ in range(_ROUND):
            move = mixer.step(point, _RELAXATION * (admissible(2 * forces - point, friction) - forces))
            point = point + move
            forces += resolvent.times(move)
    return all_forces, all_gaps, steps
