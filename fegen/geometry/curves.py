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


def separations(points: Floats, normals: Floats, others: Floats, perimeter: float) -> tuple[Floats, Floats]:
    """How far each of `others` lies ahead of each point and beside it, the short way round the tube."""
    along = others[:, 0] - points[:, :1]
    around = others[:, 1] - points[:, 1:]
    around -= perimeter * np.rint(around / perimeter)
    return along * normals[:, :1] + around * normals[:, 1:], around * normals[:, :1] - along * normals[:, 1:]


def free_radius(points: Floats, normals: Floats, others: Floats, perimeter: float) -> Floats:
    """Radius of the largest circle that touches the curve at each point and holds none of `others`.

    Curves offset by less than this cross neither themselves nor their neighbours' offsets.
    """
    ahead, beside = separations(points, normals, others, perimeter)
    tolerance = 1e-7 * perimeter
    radii = (ahead**2 + beside**2) / (2 * np.maximum(ahead, tolerance))
    return np.where(ahead > tolerance, radii, perimeter).min(axis=1).clip(max=perimeter)


def inside(points: Floats, polygon: Floats) -> Flags:
    """True for points (n, 2) within a polygon (m, 2), by its winding round them."""
    start = polygon - points[:, None]
    end = np.roll(start, -1, axis=1)
    return np.abs(np.arctan2(cross(start, end), (start * end).sum(axis=-1)).sum(axis=1)) > np.pi
