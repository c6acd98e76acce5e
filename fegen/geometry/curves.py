"""Sampled curves in an unrolled surface."""

import numpy as np

from .section import Flags, Floats


def unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def cross(first: Floats, second: Floats) -> Floats:
    """Of vectors in a plane."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def lengths_along(points: Floats) -> Floats:
    """Distance from the first point to each, along the curve."""
    return np.concatenate([[0], np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()])


def limit_slope(values: Floats, lengths: Floats, slope: float) -> Floats:
    """The largest function below `values` that changes no faster than `slope` round a closed curve."""
    rise = slope * np.concatenate([lengths - lengths[-1], lengths, lengths + lengths[-1]])
    tiled = np.tile(values, 3)
    forward = np.minimum.accumulate(tiled - rise) + rise
    backward = np.minimum.accumulate((tiled + rise)[::-1])[::-1] - rise
    return np.minimum(forward, backward)[len(values) : 2 * len(values)]


def soft_maximum(values: Floats, least: float, blend: Floats | float) -> Floats:
    """At least `least`. A parabola rounds the kink within `blend` of it, and adds at most a quarter of that."""
    return np.maximum(values, least) + (blend - np.abs(values - least)).clip(0) ** 2 / (4 * blend)


def smoothly(arcs: Floats, samples: Floats, values: Floats) -> Floats:
    """Between the `values` of a closed curve's `samples`, by cubics whose slopes join."""
    period = samples[-1]
    around = np.concatenate([samples[-2:-1] - period, samples, samples[1:2] + period])
    slopes = np.gradient(np.concatenate([values[-2:-1], values, values[1:2]]), around)[1:-1]
    place = np.interp(arcs % period, samples, np.arange(len(samples)))
    before = np.minimum(place.astype(int), len(samples) - 2)
    share = place - before
    length = np.diff(samples)[before]
    rise = np.diff(values)[before]
    bulge = (1 - share) * (slopes[before] * length - rise) - share * (slopes[before + 1] * length - rise)
    return values[before] + share * rise + share * (1 - share) * bulge


def distances_from(curve: Floats, points: Floats) -> Floats:
    """Of points (..., 2) from the straight pieces between the samples (n, 2) of a curve."""
    pieces = np.diff(curve, axis=0)
    x, y = (points[..., axis, None] - curve[:-1, axis] for axis in (0, 1))
    shares = ((x * pieces[:, 0] + y * pieces[:, 1]) / (pieces**2).sum(axis=1)).clip(0, 1)
    return np.sqrt(((x - shares * pieces[:, 0]) ** 2 + (y - shares * pieces[:, 1]) ** 2).min(axis=-1))


def upper_envelope(curve: Floats, period: float, arcs: Floats) -> Floats:
    """The greatest height at `arcs` of a closed curve (n, 2) of heights and arcs, which may loop back."""
    heights, places = np.concatenate([curve[:-1] + np.array([0, turn * period]) for turn in (-1, 0, 1)]).T
    forward = np.diff(places) > 0
    runs = np.flatnonzero(np.diff(forward, prepend=False, append=False)).reshape(-1, 2)
    return np.max(
        [np.interp(arcs % period, places[a : b + 1], heights[a : b + 1], -np.inf, -np.inf) for a, b in runs],
        axis=0,
    )


def separations(points: Floats, normals: Floats, others: Floats, perimeter: float) -> tuple[Floats, Floats]:
    """How far each of `others` lies ahead of each point and beside it, the short way round the tube."""
    along = others[:, 0] - points[:, :1]
    around = others[:, 1] - points[:, 1:]
    around -= perimeter * np.rint(around / perimeter)
    return along * normals[:, :1] + around * normals[:, 1:], around * normals[:, :1] - along * normals[:, 1:]


def free_radius(
    points: Floats, normals: Floats, others: Floats, perimeter: float, ripple: float = 0
) -> Floats:
    """Radius of the largest circle that touches the curve at each point and holds none of `others`.

    Curves offset by less than this cross neither themselves nor their neighbours' offsets.
    """
    ahead, beside = separations(points, normals, others, perimeter)
    tolerance = max(1e-7 * perimeter, ripple)
    radii = (ahead**2 + beside**2) / (2 * np.maximum(ahead, tolerance))
    return np.where(ahead > tolerance, radii, perimeter).min(axis=1).clip(max=perimeter)


def inside(points: Floats, polygon: Floats) -> Flags:
    """True for points (n, 2) within a polygon (m, 2), by its winding round them."""
    start = polygon - points[:, None]
    end = np.roll(start, -1, axis=1)
    return np.abs(np.arctan2(cross(start, end), (start * end).sum(axis=-1)).sum(axis=1)) > np.pi
