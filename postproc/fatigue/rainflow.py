"""Rainflow counting of a history that repeats (ASTM E1049, 5.4.5).

The `rainflow` package does the same one point at a time, which is too slow for millions of steps at every
point of a toe. So the cycles that close at once are taken out on whole arrays, and it counts what is left.
"""

import numpy as np
import rainflow
from numpy.typing import NDArray

from ..readout.paths import Floats

# A pass over the arrays costs about as much as the package takes for this share of the points.
_LEAST_SHARE = 0.02
_ROUNDING = 1e-5  # of the stresses on a path; a smaller ripple on it is no cycle


def count(series: Floats) -> tuple[Floats, Floats]:
    """The ranges of one repeat, and how often each occurs. Equal ranges are not merged.

    Starting and ending at the peak closes every cycle. A steady series gives one range of 0, with a count of 0.
    """
    series = np.asarray(series, dtype=float)
    if not np.isfinite(series).all():
        raise ValueError("a series with NaN or infinity cannot be counted")
    peak = int(series.argmax())
    points = _reversals(np.concatenate([series[peak:], series[: peak + 1]]))
    if len(points) < 3:
        return np.zeros(1), np.zeros(1)
    closed, points = _inner_cycles(points)
    rest = np.array([(cycle[0], cycle[2]) for cycle in rainflow.extract_cycles(points.tolist())])
    ranges = np.concatenate([*closed, rest[:, 0]])
    counts = np.ones(len(ranges))
    counts[-len(rest) :] = rest[:, 1]
    return ranges, counts


def there_and_back(paths: Floats) -> tuple[Floats, NDArray[np.integer]]:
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
    if not (moves := series[1:] != series[:-1]).all():
        series = series.compress(np.concatenate([[True], moves]))
    rises = series[1:] > series[:-1]
    turns = np.ones(len(series), dtype=bool)
    turns[1:-1] = rises[1:] != rises[:-1]
    return series.compress(turns)


def _inner_cycles(points: Floats) -> tuple[list[Floats], Floats]:
    """Takes out each range that is no larger than both its neighbours: the four-point rule.

    The order in which they go does not change the count. Returns those ranges and the remaining reversals.
    """
    closed = []
    while len(points) > 3:
        ranges = np.abs(np.diff(points))
        inner = np.zeros(len(ranges), dtype=bool)
        inner[1:-1] = (ranges[1:-1] <= ranges[:-2]) & (ranges[1:-1] <= ranges[2:])
        # Equal neighbours share a point, so only every other one may go in the same pass.
        inner[1:-1:2] &= ~(inner[:-2:2] | inner[2::2])
        closed.append(ranges.compress(inner))
        stays = np.ones(len(points), dtype=bool)
        stays[:-1] = ~inner
        stays[1:] &= ~inner
        points = points.compress(stays)
        if 2 * len(closed[-1]) < _LEAST_SHARE * len(stays):
            break
    return closed, points
