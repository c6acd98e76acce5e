"""Stress ranges at a point of a toe, and their Miner sum.

A hot-spot stress is a sum of m terms: an amount that changes in time, times that point's `mode` (m,). On a linear
joint the amounts are the member forces, and a mode holds their SCFs.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ..readout.paths import Floats
from . import rainflow
from .curves import Curve
from .rainflow import Indices
from .spool import Spool

EIGHT_POINTS = np.arange(0.0, 360, 45)  # degrees from the crown heel
LEAST_CYCLES = 1e3  # the curves are for high-cycle fatigue, and start here
# Numbers of stresses that are handled together. Products are quickest in large arrays, and the rest in the cache.
_MULTIPLIED = 2_000_000
_CACHED = 300_000
_SCANNED_STEPS = 2500  # of a history, at a time, for its extremes


def _parts(count: int, each: int, most: int) -> list[slice]:
    """Of `count` items with `each` values: parts of at `most` so many values, or of one item."""
    size = max(most // each, 1)
    return [slice(start, start + size) for start in range(0, count, size)]


@dataclass(frozen=True, eq=False)
class Cycles:
    """A history (m, steps) that repeats, or blocks (m, steps, blocks) that each go there and back `counts` times.

    A block as it is given has two steps, which are its ends.
    """

    amounts: Floats
    counts: Floats | None = None
    repeats: float = 1.0

    @property
    def states(self) -> Floats:
        """(states, m): every step of the history, or of every block."""
        return self.amounts.reshape(len(self.amounts), -1).T

    def with_states(self, states: Floats) -> "Cycles":
        """The same cycles with other amounts (states, m)."""
        return replace(self, amounts=states.T.reshape(-1, *self.amounts.shape[1:]))

    def stresses(self, modes: Floats) -> Floats:
        """(..., steps) or (..., steps, blocks) under `modes` (..., m), in the precision of the amounts."""
        return np.tensordot(modes.astype(self.amounts.dtype), self.amounts, 1)

    def _count(self, stresses: Floats) -> tuple[Floats, Floats, Indices]:
        if self.counts is None:
            ranges, owners = rainflow.count(stresses)
            return ranges, np.broadcast_to(self.repeats, ranges.shape), owners
        ranges, paths = rainflow.there_and_back(np.concatenate(stresses, axis=1, dtype=float))
        owners, blocks = np.divmod(paths, len(self.counts))
        return ranges, self.repeats * self.counts[blocks], owners

    def ranges(self, modes: Floats) -> Iterator[tuple[Floats, Floats, Indices]]:
        """The ranges that occur under `modes` (n, m), how often, and under which mode, a few modes at a time."""
        states = self.amounts[0].size
        for many in _parts(len(modes), states, _MULTIPLIED):
            stresses = self.stresses(modes[many])
            for few in _parts(len(stresses), states, _CACHED):
                ranges, counts, owners = self._count(stresses[few])
                yield ranges, counts, owners + (many.start + few.start)

    def largest(self, modes: Floats) -> Floats:
        """The largest range under each of `modes` (n, m), in their precision. That needs no counting."""
        least, most, largest = np.zeros((3, len(modes)), modes.dtype)
        if self.counts is not None:
            for blocks in _parts(len(self.counts), len(modes) * self.amounts.shape[1], _CACHED):
                paths = self.amounts[..., blocks] - self.amounts[:, :1, blocks]
                ranges = np.ptp(np.tensordot(modes, paths.astype(modes.dtype), 1), axis=1)
                largest = np.maximum(largest, ranges.max(axis=1))
            return largest
        for steps in _parts(self.amounts.shape[1], 1, _SCANNED_STEPS):
            changes = (self.amounts[:, steps] - self.amounts[:, :1]).astype(modes.dtype)
            for few in _parts(len(modes), changes.shape[1], _CACHED):
                stresses = modes[few] @ changes
                least[few] = np.minimum(least[few], stresses.min(axis=1))
                most[few] = np.maximum(most[few], stresses.max(axis=1))
        return most - least

    def extremes(self, mode: Floats) -> list[int]:
        """The two `states` at which the largest range starts and ends."""
        stresses = self.stresses(mode)
        if self.counts is None:
            return [int(stresses.argmin()), int(stresses.argmax())]
        block = int(np.ptp(stresses, axis=0).argmax())
        steps = {int(stresses[:, block].argmin()), int(stresses[:, block].argmax())}
        if len(steps) == 1:
            steps.add(len(stresses) - 1)
        return [step * len(self.counts) + block for step in sorted(steps)]

    def spreads(self) -> Floats:
        """(2, m, m) how the amounts change together: on average, and with each change as often as it occurs."""
        mean = self.amounts.mean(axis=1, keepdims=True, dtype=float)
        size, steps = self.amounts.shape[:2]
        if self.counts is None:
            # Summed in parts, as a copy of a long history would fill the memory.
            changes = (self.amounts[:, part] - mean for part in _parts(steps, size, _MULTIPLIED))
            squares = np.sum([part @ part.T for part in changes], axis=0)
            return np.array([squares / steps, squares * self.repeats])
        found = []
        for weights in (1 / len(self.counts), self.repeats * self.counts):
            weighed = ((self.amounts - mean) * np.sqrt(weights)).reshape(size, -1)
            found.append(weighed @ weighed.T / steps)
        return np.array(found)


# All the histories and spectra that a joint endures. They may be a `Spool`, so go through them few times.
AllCycles = Collection[Cycles]


def converted(all_cycles: AllCycles, convert: Callable[[Floats], Floats]) -> Spool[Cycles]:
    """The same cycles with other amounts, which `convert` gives (states, n) for their states (states, m)."""
    return Spool(cycles.with_states(convert(cycles.states)) for cycles in all_cycles)


def largest_ranges(all_cycles: AllCycles, modes: Floats) -> Floats:
    """(...) under `modes` (..., m)."""
    flat = modes.reshape(-1, modes.shape[-1])
    largest = np.zeros(len(flat))
    for cycles in all_cycles:
        np.maximum(largest, cycles.largest(flat), out=largest)
    return largest.reshape(modes.shape[:-1])


def extents(all_cycles: AllCycles, modes: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest stress under each of a few `modes` (n, m)."""
    least = np.full(len(modes), np.inf)
    most = -least
    for cycles in all_cycles:
        for part in _parts(len(modes), cycles.amounts[0].size, _MULTIPLIED):
            stresses = modes[part] @ cycles.states.T
            np.minimum(least[part], stresses.min(axis=1), out=least[part])
            np.maximum(most[part], stresses.max(axis=1), out=most[part])
    return least, most


def eight_points(action: str, heel: float, saddle: float, toe: float) -> Floats:
    """SCFs at `EIGHT_POINTS` from those at crowns and saddle, as DNV-RP-C203 superposes them."""
    angles = np.radians(EIGHT_POINTS)
    if action == "ipb":
        return -np.cos(angles).round(15) * np.where(np.cos(angles) > 0, heel, toe)
    if action == "opb":
        return np.sin(angles).round(15) * saddle
    between = [heel, (heel + saddle) / 2, saddle, (saddle + toe) / 2, toe]
    return np.array(between + between[-2:0:-1])


@dataclass(frozen=True, eq=False)
class Damage:
    """At one point. A range above the curve's start counts as if it lay there, so `total` is then a lower bound."""

    largest: float
    total: float
    low_cycle: bool
    mode: Floats


def severity(damage: Damage) -> tuple[float, float]:
    return damage.total, damage.largest


def worst(damages: Iterable[Damage]) -> Damage:
    """The most damaging, with the largest range of any."""
    damages = list(damages)
    most = max(damages, key=severity)
    return Damage(max(d.largest for d in damages), most.total, any(d.low_cycle for d in damages), most.mode)


@dataclass(frozen=True, eq=False)
class MinerSum:
    """The damage that these cycles do by one S-N curve. Every stress range is multiplied by `factor`."""

    all_cycles: AllCycles
    curve: Curve
    factor: float = 1.0

    def damages(self, modes: Sequence[Sequence[Floats]], walls: Sequence[float]) -> list[list[Damage]]:
        """For each point, under each of its `modes`, in its wall. It goes through the cycles once for them all."""
        flat = np.array([mode for own in modes for mode in own])
        flat_walls = np.repeat(walls, [len(own) for own in modes])
        on_wall = {wall: np.flatnonzero(flat_walls == wall) for wall in set(flat_walls.tolist())}
        largest, totals = np.zeros((2, len(flat)))
        for cycles in self.all_cycles if on_wall else ():
            for wall, places in on_wall.items():
                for ranges, counts, owners in cycles.ranges(self.factor * flat[places]):
                    allowed = np.maximum(self.curve.cycles(ranges, wall), LEAST_CYCLES)
                    totals[places] += np.bincount(owners, counts / allowed, len(places))
                    np.maximum.at(largest, places[owners], ranges)

        low_cycle = np.zeros(len(flat), dtype=bool)
        for wall, places in on_wall.items():
            allowed = self.curve.cycles(largest[places], wall, constant_amplitude=True)
            low_cycle[places] = allowed < LEAST_CYCLES
            # Ranges below the constant-amplitude limit do damage only if some range that occurs is above it.
            totals[places[np.isinf(allowed) & (largest[places] <= self.curve.limit(wall))]] = 0
        found = map(Damage, largest.tolist(), totals.tolist(), low_cycle.tolist(), flat)
        return [list(islice(found, len(own))) for own in modes]

    def histogram(self, mode: Floats, wall: float, bins: int) -> tuple[Floats, Floats, Floats]:
        """The edges of equal bins up to the mode's largest range, and the cycles and the damage in each."""
        modes = self.factor * mode[None]
        (largest,) = largest_ranges(self.all_cycles, modes)
        edges = np.linspace(0, largest, bins + 1)
        is_below_limit = largest <= self.curve.limit(wall)
        numbers, damages = np.zeros((2, bins))
        for cycles in self.all_cycles:
            for found, counts, _ in cycles.ranges(modes):
                ranges = np.minimum(found, largest)  # which rounding may put just beyond the last bin
                allowed = self.curve.cycles(ranges, wall, constant_amplitude=is_below_limit)
                numbers += np.histogram(ranges, edges, weights=counts)[0]
                damages += np.histogram(ranges, edges, weights=counts / allowed)[0]
        return edges, numbers, damages
