"""The one fitter: least squares on formula/data - 1 over the named constants of any tree.

Small and large SCFs then count alike.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ..formulae.typed.arithmetic import Node, value_of
from ..readout.paths import Floats
from .places import FitError

_NO_VALUE = 1e6  # as a residual, it turns the search back
_STEP = 1e-5


class Optimum(NamedTuple):
    constants: dict[str, float]
    held: list[str]  # as the data cannot determine them
    settled: bool  # or else the search ran out of steps


def rounded(value: float) -> float:
    return float(f"{value:.10g}")


def nudged(values: Floats, share: float, random: np.random.Generator) -> Floats:
    return values + share * random.normal(size=len(values)) * np.where(values, values, 0.1)


@dataclass(frozen=True, eq=False)
class Fitter:
    """`known` has the values (rows,) of the tree's other names. Arrays of constants are in the order of `names`."""

    tree: Node
    names: Sequence[str]
    known: Mapping[str, Floats]
    scfs: Floats

    def ratios(self, constants: Floats) -> Floats:
        """Formula over data: (constants,) to (rows,), or (sets, constants) to (sets, rows)."""
        values = {**self.known, **dict(zip(self.names, constants.T[..., None], strict=True))}
        ratios = value_of(self.tree, values.__getitem__) / self.scfs
        return np.broadcast_to(ratios, (*constants.shape[:-1], len(self.scfs)))

    def _changes(self, constants: Floats, free: np.ndarray) -> tuple[Floats, Floats]:
        """Of the ratios over a small step in each free constant, (free, rows), and those steps."""
        steps = _STEP * np.maximum(np.abs(constants), 1e-2)
        moves = np.diag(steps)[free]
        above, below = self.ratios(np.vstack([constants + moves, constants - moves])).reshape(
            2, len(moves), -1
        )
        return np.where(np.isnan(above - below), 0, above - below), 2 * steps[free]

    def jacobian(self, constants: Floats, free: np.ndarray) -> Floats:
        changes, steps = self._changes(constants, free)
        return changes.T / steps

    def determined(self, near: Floats, order: Sequence[str]) -> np.ndarray:
        """Which constants have an effect on this data that those before them in `order` cannot produce."""
        random = np.random.default_rng(0)
        # Away from the given values, where a zero or two equal ones may hide a constant's effect.
        points = [*(nudged(near, 0.1, random) for _ in range(20)), near]
        point = next((each for each in points if np.isfinite(self.ratios(each)).all()), None)
        if point is None:
            raise FitError("the form has no value for some of these joints: start from other constants")
        free = np.zeros(len(self.names), bool)
        if not self.names:
            return free
        changes, _ = self._changes(point, ~free)
        noise = 1e-13 * np.linalg.norm(self.ratios(point))
        for index in map(self.names.index, order):
            own = changes[index]
            basis = np.linalg.qr(changes[free].T)[0]
            novel = np.linalg.norm(own - basis @ (basis.T @ own))
            free[index] = novel > max(1e-6 * np.linalg.norm(own), noise)
        return free

    def _descend(self, start: Floats, free: np.ndarray) -> tuple[float, Optimum]:
        def whole(values: Floats) -> Floats:
            constants = start.copy()
            constants[free] = values
            return constants

        def residuals(values: Floats) -> Floats:
            ratios = self.ratios(whole(values))
            return np.where(np.isnan(ratios), _NO_VALUE, ratios - 1).clip(-1e100, 1e100)

        def jacobian(values: Floats) -> Floats:
            return self.jacobian(whole(values), free)

        found = least_squares(residuals, start[free], jacobian, method="lm", x_scale="jac", max_nfev=400)
        constants = dict(zip(self.names, whole(found.x).tolist(), strict=True))
        held = [name for name, is_free in zip(self.names, free, strict=True) if not is_free]
        return found.cost, Optimum(constants, held, found.success)

    def best(self, attempts: Iterable[tuple[Floats, np.ndarray]]) -> Optimum:
        """Each attempt is a start, and which of its constants are free. Of equally good ones, the first."""
        (least, best), *others = (self._descend(start, free) for start, free in attempts)
        for cost, found in others:
            if cost < least * (1 - 1e-4) - 1e-16:
                least, best = cost, found
        return best
