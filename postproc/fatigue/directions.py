"""The directions of the force vectors that have been solved. Each gives the stresses at every size."""

from collections.abc import Callable, Sequence

import numpy as np

from ..readout.paths import Floats
from .damage import AllCycles
from .rainflow import Indices

Solve = Callable[[Floats], Floats]  # forces (states, forces) to readings (states, readings)
# Readings to the stresses that do damage, which are linear in them: (states, gauges) for each toe
Gauges = Callable[[Floats], Sequence[Floats]]


def _directions(forces: Floats) -> tuple[Floats, Indices, Indices]:
    """Each state's size, one state for each direction but zero, and each state's number among those."""
    sizes = np.linalg.norm(forces, axis=1)
    units = (forces / np.where(sizes > 0, sizes, 1)[:, None]).round(9)
    # Sorting one number for each state is many times quicker than sorting rows.
    keys = (units * np.random.default_rng(0).uniform(1, 2, forces.shape[1])).sum(axis=1)
    keys[sizes == 0] = keys[sizes.argmax()]
    _, numbers = np.unique(keys, return_inverse=True)
    first = np.zeros(numbers.max() + 1, dtype=int)
    first[numbers[sizes > 0]] = np.flatnonzero(sizes)
    return sizes, first, numbers


class TooManyError(Exception):
    """There are more directions than may each be solved."""


class SolvedDirections:
    """The directions solved so far, as unit forces, with their readings and gauges."""

    def __init__(self, solve: Solve, gauges: Gauges, forces: int) -> None:
        self._solve, self._gauges = solve, gauges
        self._places: dict[bytes, int] = {}
        self.units = np.zeros((0, forces))
        self.readings: Floats = np.zeros((0, 0))
        self.gauges: Floats = np.zeros((0, 0))
        self.toes = np.zeros(0, dtype=int)  # of each gauge

    def __len__(self) -> int:
        return len(self.units)

    def find(self, forces: Floats, most: float = np.inf) -> tuple[Floats, Indices]:
        """Each state's size and the place of its direction. New ones are solved, if that makes at `most` so many."""
        if not forces.any():
            return np.zeros(len(forces)), np.zeros(len(forces), dtype=int)
        sizes, distinct, numbers = _directions(forces)
        if len(distinct) > most:
            raise TooManyError
        units = forces[distinct] / sizes[distinct, None]
        keys = [unit.tobytes() for unit in units.round(9) + 0.0]
        new = [index for index, key in enumerate(keys) if key not in self._places]
        if new:
            if len(self) + len(new) > most:
                raise TooManyError
            self._places |= {keys[index]: place for place, index in enumerate(new, start=len(self))}
            self._add(units[new])
        return sizes, np.array([self._places[key] for key in keys])[numbers]

    def find_all(self, all_cycles: AllCycles, most: float) -> None:
        """Solves all the directions of these cycles together, or none if they are over `most`."""
        forces = self.units[:0]  # one for each direction so far
        for cycles in all_cycles:
            forces = np.vstack([forces, cycles.states])
            forces = forces[_directions(forces)[1]] if forces.any() else forces[:0]
            if len(forces) > most:
                raise TooManyError
        self.find(forces, most)

    def _add(self, units: Floats) -> None:
        readings = self._solve(units)
        self.readings = np.vstack([self.readings, readings]) if len(self) else readings
        self.units = np.vstack([self.units, units])
        by_toe = self._gauges(self.readings)
        self.gauges = np.nan_to_num(np.hstack(by_toe))
        self.toes = np.repeat(np.arange(len(by_toe)), [each.shape[1] for each in by_toe])

    def stresses(self, forces: Floats, most: float = np.inf) -> Floats:
        """(states, gauges)."""
        sizes, places = self.find(forces, most)
        return sizes[:, None] * self.gauges[places]

    def in_modes(self, sizes: Floats, scaled: Floats, negligible: float) -> tuple[Floats, Floats]:
        """Amounts (states, m) and modes (m, readings) at these sizes: as few as give `scaled` within `negligible`."""
        rest = sizes[:, None] * np.nan_to_num(scaled)
        left, values, right = np.linalg.svd(rest, full_matrices=False)
        kept = 0
        while kept == 0 or (kept < len(values) and np.abs(rest).max() > negligible):
            rest -= np.outer(left[:, kept] * values[kept], right[kept])
            kept += 1
        values = values[:kept] if values[0] else np.ones(1)
        return left[:, :kept] * values, (left[:, :kept] / values).T @ (sizes[:, None] * self.readings)
