"""Stress ranges at a point of a toe, and their Miner sum.

A hot-spot stress is a sum of m terms: an amount that changes in time, times that point's `mode` (m,). On a linear
joint the amounts are the member forces, and a mode holds their SCFs.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..readout.paths import Floats
from . import rainflow
from .curves import Curve

EIGHT_POINTS = np.arange(0.0, 360, 45)  # degrees from the crown heel
LEAST_CYCLES = 1e3  # the curves are for high-cycle fatigue, and start here
_CHUNK = 10_000  # states


@dataclass(frozen=True, eq=False)
class Cycles:
    """A history (m, steps) that repeats, or blocks (m, steps, blocks) that each go there and back `counts` times.

    A block as it is given has two steps, which are its ends.
    """

    amounts: Floats
    counts: Floats | None = None
    repeats: float = 1.0

    def _stresses(self, mode: Floats) -> Floats:
        return np.tensordot(mode.astype(self.amounts.dtype), self.amounts, 1).astype(float, copy=False)

    def ranges(self, mode: Floats) -> tuple[Floats, Floats]:
        """The stress ranges that occur, and how often."""
        stresses = self._stresses(mode)
        if self.counts is None:
            ranges, counts = rainflow.count(stresses)
        else:
            ranges, blocks = rainflow.there_and_back(stresses)
            counts = self.counts[blocks]
        return ranges, counts * self.repeats

    def largest(self, modes: Floats) -> Floats:
        """The largest range under each of many `modes` (m, ...), which needs no counting."""
        modes = modes.astype(self.amounts.dtype)
        parts = np.array_split(self.amounts, 1 + self.amounts[0].size // _CHUNK, axis=-1)
        stresses = (np.tensordot(modes, part, (0, 0)) for part in parts)
        if self.counts is not None:
            return np.max([np.ptp(each, axis=-2).max(axis=-1, initial=0) for each in stresses], axis=0)
        return np.ptp([end for each in stresses for end in (each.min(axis=-1), each.max(axis=-1))], axis=0)

    def extremes(self, mode: Floats) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Where in the amounts the largest range starts and ends."""
        stresses = self._stresses(mode)
        if self.counts is None:
            return (int(stresses.argmin()),), (int(stresses.argmax()),)
        block = int(np.ptp(stresses, axis=0).argmax())
        first, last = int(stresses[:, block].argmin()), int(stresses[:, block].argmax())
        if first == last:
            last = len(stresses) - 1
        return (min(first, last), block), (max(first, last), block)

    @cached_property
    def _squares(self) -> Floats:
        """(m, m) of a history about its mean. It is summed in parts, as a copy of a long one would fill the memory."""
        mean = self.amounts.mean(axis=1, keepdims=True, dtype=float)
        parts = (
            part - mean for part in np.array_split(self.amounts, 1 + self.amounts.shape[1] // _CHUNK, axis=1)
        )
        return np.sum([part @ part.T for part in parts], axis=0)

    def spread(self, counted: bool = False) -> Floats:
        """(m, m) how the amounts change together. If `counted`, each change weighs as often as it occurs."""
        if self.counts is None:
            return self._squares * (self.repeats if counted else 1 / self.amounts.shape[1])
        weights = self.repeats * self.counts if counted else 1 / len(self.counts)
        changes = (self.amounts - self.amounts.mean(axis=1, keepdims=True)) * np.sqrt(weights)
        flat = changes.reshape(len(changes), -1)
        return flat @ flat.T / changes.shape[1]


def states_of(duty: Sequence[Cycles]) -> Floats:
    """(states, m): every step of every history and block."""
    return np.hstack([each.amounts.reshape(len(each.amounts), -1) for each in duty]).T


def with_amounts(duty: Sequence[Cycles], amounts: Floats) -> tuple[Cycles, ...]:
    """The same cycles with other amounts (m, states) for those states."""
    ends = np.cumsum([each.amounts[0].size for each in duty])[:-1]
    return tuple(
        replace(each, amounts=part.reshape(len(amounts), *each.amounts.shape[1:]))
        for each, part in zip(duty, np.split(amounts, ends, axis=1), strict=True)
    )


@dataclass(frozen=True, eq=False)
class Damage:
    """At one point. A range above the curve's start counts as if it lay there, so `total` is then a lower bound."""

    largest: float
    total: float
    low_cycle: bool
    mode: Floats


def eight_points(action: str, heel: float, saddle: float, toe: float) -> Floats:
    """SCFs at `EIGHT_POINTS` from those at crowns and saddle, as DNV-RP-C203 superposes them."""
    angles = np.radians(EIGHT_POINTS)
    if action == "ipb":
        return -np.cos(angles).round(15) * np.where(np.cos(angles) > 0, heel, toe)
    if action == "opb":
        return np.sin(angles).round(15) * saddle
    between = [heel, (heel + saddle) / 2, saddle, (saddle + toe) / 2, toe]
    return np.array(between + between[-2:0:-1])


def counted(duty: Sequence[Cycles], mode: Floats, curve: Curve, wall: float) -> tuple[Floats, Floats, Floats]:
    """All ranges, their counts, and the cycles that the curve allows of each.

    Ranges below the constant-amplitude limit do damage only if some range that occurs is above it.
    """
    ranges, counts = map(np.concatenate, zip(*(cycles.ranges(mode) for cycles in duty), strict=True))
    return ranges, counts, curve.cycles(ranges, wall, constant_amplitude=ranges.max() <= curve.limit(wall))


def damage(duty: Sequence[Cycles], mode: Floats, curve: Curve, wall: float) -> Damage:
    ranges, counts, allowed = counted(duty, mode, curve, wall)
    total = (counts / np.maximum(allowed, LEAST_CYCLES)).sum()
    return Damage(float(ranges.max()), float(total), bool(allowed.min() < LEAST_CYCLES), mode)


def severity(damage: Damage) -> tuple[float, float]:
    return damage.total, damage.largest


def worst(damages: Iterable[Damage]) -> Damage:
    """The most damaging, with the largest range of any."""
    damages = list(damages)
    most = max(damages, key=severity)
    return Damage(max(d.largest for d in damages), most.total, any(d.low_cycle for d in damages), most.mode)


Assess = Callable[[Floats], Damage]  # of a mode
