"""Interpolation between the directions of force vectors, and the choice of those to solve."""

import numpy as np

from ..readout.paths import Floats

_CHUNK = 250  # states that are interpolated together, which then fit in the cache


def stretching(products: Floats) -> Floats:
    """(forces, axes): to coordinates that spread the states over the sphere, though a permanent force is large.

    `products` (forces, forces) are the means, over all states, of one force times another.
    """
    squares, axes = np.linalg.eigh(products)
    kept = squares > 1e-14 * squares[-1]
    sizes = np.sqrt(squares[kept])
    # The main axis counts as much as the next. Lesser ones gain, but stay lesser.
    weights = np.sqrt(np.minimum(sizes / sizes[max(len(sizes) - 2, 0)], 1))
    return axes[:, kept] * weights / sizes


def _on_sphere(points: Floats) -> tuple[Floats, Floats]:
    sizes = np.linalg.norm(points, axis=1, keepdims=True)
    return sizes, points / np.where(sizes > 0, sizes, 1)


class Spline:
    """Cubic splines on the sphere, plus a part that is linear in the forces, which is exact without contact."""

    def __init__(self, points: Floats, values: Floats) -> None:
        sizes, self._centres = _on_sphere(points)
        terms = self._terms(self._centres)
        count = len(points)
        system = np.vstack([terms, np.pad(terms[:, count:].T, ((0, 0), (0, terms.shape[1] - count)))])
        wanted = np.pad(values / sizes, ((0, len(system) - count), (0, 0)))
        self._weights = np.linalg.lstsq(system, wanted, rcond=1e-12)[0]

    def _terms(self, units: Floats) -> Floats:
        squares = (2 - 2 * units @ self._centres.T).clip(0)
        return np.hstack([squares * np.sqrt(squares), units, np.ones((len(units), 1))])

    def __call__(self, points: Floats) -> Floats:
        """(points, values), in single precision to halve the memory of a long history."""
        found = np.empty((self._weights.shape[1], len(points)), np.float32).T
        sizes, units = _on_sphere(points)
        for start in range(0, len(points), _CHUNK):
            part = slice(start, start + _CHUNK)
            found[part] = sizes[part] * (self._terms(units[part]) @ self._weights)
        return found


def distances(points: Floats, known: Floats) -> Floats:
    """How far each point's direction is from the nearest known one. Zero has none, so it is known."""
    units = _on_sphere(points)[1]
    nearness = (units @ _on_sphere(known)[1].T).max(axis=1, initial=-1)
    return np.sqrt((1 - 1e-12 - nearness).clip(0)) * units.any(axis=1)


def farthest(points: Floats, weights: Floats, known: Floats, count: int) -> list[int]:
    """One after another, the points with the most weight times distance from all before them."""
    gains = weights * distances(points, known)
    found: list[int] = []
    while len(found) < count and gains.any():
        found.append(int(gains.argmax()))
        gains = np.minimum(gains, weights * distances(points, points[found[-1:]]))
    return found
