"""Rainflow counting of a history that repeats (ASTM E1049, 5.4.5).

The `rainflow` package does the same one point at a time, which is too slow for millions of steps at every
point of a toe. So the cycles that close at once are taken out of many histories together, and it counts what is left.
"""

import numpy as np
import rainflow
from numpy.typing import NDArray

from ..readout.paths import Floats

Indices = NDArray[np.integer]

# A pass over the arrays costs about as much as the package takes for this share of the points.
_LEAST_SHARE = 0.02
_ROUNDING = 1e-5  # of the stresses on a path; a smaller ripple on it is no cycle


def count(histories: Floats) -> tuple[Floats, Indices]:
    """The range of each cycle in one repeat of the `histories` (histories, steps), and the history that it is in."""
    if not np.isfinite(histories).all():
        raise ValueError("a history with NaN or infinity cannot be counted")
    points = _reversals(_in_one_series(histories))
    starts = np.flatnonzero(points == -np.inf)
    numbers = np.arange(len(histories))
    ranges, owners = [], []
    while True:
        places, closed, rest = _inner_cycles(points)
        earlier = np.searchsorted(places, starts)
        ranges.append(closed)
        owners.append(numbers.repeat(np.diff(earlier)))
        starts -= 2 * earlier
        points = rest
        if 2 * len(closed) < _LEAST_SHARE * len(points):
            break
    if len(points) > 2 * len(histories) + 1:  # more than their peaks and the troughs that part them
        cycles = np.array(list(rainflow.extract_cycles(points.tolist())))  # range, mean, count, start, end
        cycles = cycles[np.isfinite(cycles[:, 0])]
        ranges.append(cycles[:, 0])
        owners.append(np.searchsorted(starts, cycles[:, 3]) - 1)
    return np.concatenate(ranges), np.concatenate(owners)


def _in_one_series(histories: Floats) -> Floats:
    """Each from its peak round to that peak, which closes every cycle. Bottomless troughs keep them apart."""
    series = np.empty(histories.size + 2 * len(histories) + 1)
    loops = series[:-1].reshape(len(histories), -1)
    loops[:, 0] = series[-1] = -np.inf
    for loop, history, peak in zip(loops, histories, histories.argmax(axis=1), strict=True):
        np.concatenate([history[peak:], history[: peak + 1]], out=loop[1:])
    return series


def there_and_back(paths: Floats) -> tuple[Floats, Indices]:
    """The ranges of going along each of the `paths` (steps, paths) and back, and the path of each range.

    Each peak closes one cycle. It falls to the higher of the two troughs that lie between it and higher ground.
    """
    changes = np.diff(paths, axis=0)
    turning = (changes > 0).any(axis=0) & (changes < 0).any(axis=0)
    direct = np.flatnonzero(~turning)
    loops = np.vstack([paths[:, turning], paths[-2:0:-1, turning]]).T
    loop, step = np.nonzero((loops >= np.roll(loops, 1, axis=1)) & (loops > np.roll(loops, -1, axis=1)))
    peaks = loops[loop, step, None]
    onward = loops[loop[:, None], (step[:, None] + np.arange(1, loops.shape[1])) % loops.shape[1]]
    # Of two equal peaks, the later counts as the higher.
    troughs = [
        np.where(np.logical_or.accumulate(higher, axis=1), peaks, way).min(axis=1)
        for way, higher in ((onward, onward >= peaks), (onward[:, ::-1], onward[:, ::-1] > peaks))
    ]
    falls = peaks[:, 0] - np.maximum(*troughs)
    real = falls >= np.minimum(_ROUNDING * np.abs(loops).max(axis=1), np.ptp(loops, axis=1))[loop]
    ranges = np.concatenate([np.abs(paths[-1] - paths[0])[direct], falls[real]])
    return ranges, np.concatenate([direct, np.flatnonzero(turning)[loop[real]]])


def _reversals(series: Floats) -> Floats:
    """The peaks and valleys, with both ends."""
    moves = series[1:] != series[:-1]
    if not moves.all():
        series = series.compress(np.concatenate([[True], moves]))
    rises = series[1:] > series[:-1]
    turns = np.ones(len(series), dtype=bool)
    turns[1:-1] = rises[1:] != rises[:-1]
    return series.compress(turns)


def _inner_cycles(points: Floats) -> tuple[Indices, Floats, Floats]:
    """Takes out each range that is no larger than both its neighbours: the four-point rule.

    The order in which they go does not change the count. Returns their places, their sizes and the other reversals.
    """
    ranges = np.diff(points)
    np.abs(ranges, out=ranges)
    inner = ranges < np.inf  # so the first and the last are not
    inner[1:] &= ranges[1:] <= ranges[:-1]
    inner[:-1] &= ranges[:-1] <= ranges[1:]
    # Equal neighbours share a point, so only every other one may go in the same pass.
    inner[1:-1:2] &= ~(inner[:-2:2] | inner[2::2])
    stays = np.ones(len(points), dtype=bool)
    stays[1:-1] = ~(inner[1:] | inner[:-1])
    places = np.flatnonzero(inner)
    return places, ranges.take(places), points.compress(stays)
