"""Where the cycles do their damage, for choosing the states to solve and for judging the rest.

Damage is here the sum of the ranges to a power. That needs no S-N curve, so another curve needs no other solves.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..readout.paths import Floats
from .damage import AllCycles, Cycles
from .rainflow import Indices
from .spool import Spool

SLOPES = np.array([3, 5])  # of the codes' curves, above and below their knees
_SAMPLE = 4000  # states in all, about
_LEAST_SAMPLE = 400  # states of one history or spectrum
_MOST_SAMPLE = 20_000  # states in all, however many histories there are
_WINDOW = 200  # steps of a history that stay together
_LEAST_SCALE = 0.02  # of the largest toe's, so that the solver's rounding on an idle toe is not chased
_TINY = np.finfo(float).tiny


def _drawn(damages: Floats, count: int) -> tuple[Indices, Floats]:
    """Up to `count` items, drawn in proportion to their likely damage, and for how many each stands."""
    chances = 0.9 * damages / (damages.sum() or 1) + 0.1 / len(damages)
    chances /= chances.sum()
    drawn, hits = np.unique(
        np.searchsorted(chances.cumsum(), (np.arange(count) + 0.5) / count), return_counts=True
    )
    return drawn, hits / (count * chances[drawn])


def _sample(cycles: Cycles, most: int) -> Iterator[Cycles]:
    """Of one history or spectrum, in at `most` so many states."""
    amounts = cycles.amounts
    if amounts[0].size <= most:
        yield cycles
    elif cycles.counts is None:
        windows = amounts[:, : amounts.shape[1] // _WINDOW * _WINDOW].reshape(len(amounts), -1, _WINDOW)
        sizes = np.linalg.norm(np.ptp(windows, axis=2), axis=0)
        for window, weight in zip(*_drawn(sizes**3, most // _WINDOW), strict=True):
            yield Cycles(windows[:, window].copy(), None, weight * cycles.repeats)
    else:
        sizes = np.linalg.norm(np.ptp(amounts, axis=1), axis=0)
        blocks, weights = _drawn(cycles.counts * sizes**3, most // 2)
        yield replace(cycles, amounts=amounts[:, :, blocks], counts=weights * cycles.counts[blocks])


def _likely_damage(cycles: Cycles) -> float:
    sizes = np.linalg.norm(np.ptp(cycles.amounts, axis=1), axis=0)
    counts = cycles.amounts.shape[1] if cycles.counts is None else cycles.counts
    return float(cycles.repeats * np.sum(counts * sizes**3))


def sample_of(all_cycles: AllCycles) -> list[Cycles]:
    """Cycles of the forces that do about the same damage, in few enough states to go through many times."""
    most = max(_SAMPLE // len(all_cycles), _LEAST_SAMPLE)
    parts = Spool(part for cycles in all_cycles for part in _sample(cycles, most))
    states = sum(part.amounts[0].size for part in parts)
    if states <= _MOST_SAMPLE:
        return list(parts)
    damages = np.array(list(map(_likely_damage, parts)))
    weights = dict(zip(*_drawn(damages, len(parts) * _MOST_SAMPLE // states), strict=True))
    return [
        replace(part, repeats=weights[number] * part.repeats)
        for number, part in enumerate(parts)
        if number in weights
    ]


@dataclass(frozen=True, eq=False)
class Gauged:
    """Cycles whose amounts are the stresses at gauges, and the toe of each gauge."""

    cycles: Sequence[Cycles]
    toes: Indices

    def _shares(self, gauges: Indices, power: int) -> Floats:
        """(gauges, states): roughly, each state's part in the sum of the ranges to that power."""
        parts = []
        for each in self.cycles:
            stresses = each.amounts[gauges].astype(float)
            swings = np.abs(stresses - stresses.mean(axis=1, keepdims=True)) ** power
            counts = 1 if each.counts is None else each.counts / stresses.shape[1]
            parts.append((each.repeats * counts * swings).reshape(len(gauges), -1))
        return np.hstack(parts)

    def hottest(self) -> Indices:
        """(toes, slopes): the gauges that take the most damage."""
        totals = np.array([self._shares(np.arange(len(self.toes)), slope).sum(axis=1) for slope in SLOPES])
        return np.array(
            [np.where(self.toes == toe, totals, -1).argmax(axis=1) for toe in np.unique(self.toes)]
        )

    def _ranges(self, gauges: Indices) -> tuple[Floats, Floats, Indices]:
        """Those that occur at these gauges, how often, and at which of them."""
        chosen = (replace(each, amounts=each.amounts[gauges]) for each in self.cycles)
        found = (part for each in chosen for part in each.ranges(np.eye(len(gauges))))
        ranges, counts, owners = map(np.concatenate, zip(*found, strict=True))
        return ranges, counts, owners

    def _damages(self, gauges: Indices) -> Floats:
        """(toes, slopes), at such gauges."""
        ranges, counts, owners = self._ranges(gauges.ravel())
        damages = counts * ranges ** SLOPES[owners % len(SLOPES)]
        return np.bincount(owners, damages, gauges.size).astype(float).reshape(gauges.shape)

    def moved_from(self, earlier: "Gauged") -> float:
        """The largest share by which a toe's damage differs from that by other stresses in the same states."""
        hottest = self.hottest()
        damages = self._damages(hottest)
        least = _LEAST_SCALE**SLOPES * damages.max(axis=0) + _TINY
        return float((np.abs(earlier._damages(hottest) - damages) / np.maximum(damages, least)).max())

    def importance(self) -> Floats:
        """(states,): how much an error in each state's stresses would move the toes' damage."""
        shares = np.vstack(list(map(self._shares, self.hottest().T, SLOPES - 1)))
        return (shares / shares.sum(axis=1, keepdims=True).clip(_TINY)).sum(axis=0)

    def scales(self) -> Floats:
        """(gauges,): the toe's largest range, or twice the range that does its damage if that is less."""
        hottest = self.hottest()[:, 0]
        ranges, counts, owners = self._ranges(hottest)
        found = []
        for toe in range(len(hottest)):
            own = ranges[owners == toe]
            damages = counts[owners == toe] * own ** SLOPES[0]
            found.append(min(own.max(initial=0), 2 * damages @ own / (damages.sum() or 1)))
        return np.maximum(found, _LEAST_SCALE * max(found) or 1)[self.toes]
