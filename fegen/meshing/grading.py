"""Divide a line by a size function."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..geometry.section import Floats


def divide(positions: Floats, sizes: Floats, breaks: ArrayLike, lengths: Floats | None = None) -> Floats:
    """Points through all `breaks`, about `sizes` apart.

    `sizes` are sampled at `positions`, and measured in `lengths` where those differ from the positions.
    """
    steps = np.diff(positions if lengths is None else lengths)
    counts = np.concatenate([[0], (2 * steps / (sizes[1:] + sizes[:-1])).cumsum()])
    breaks = np.asarray(breaks, dtype=float)
    marks = np.interp(breaks, positions, counts)
    # Rounding first keeps mirror-image intervals from getting different numbers of elements.
    numbers = np.ceil(np.diff(marks).round(5) - 0.3).clip(1).astype(int)
    at_breaks = np.concatenate([[0], numbers.cumsum()])
    points = np.interp(np.interp(np.arange(at_breaks[-1] + 1), at_breaks, marks), counts, positions)
    points[at_breaks] = breaks
    return points


def graded(breaks: Sequence[float], first: float, growth: float, largest: float = np.inf) -> Floats:
    """Points from 0 through `breaks`, whose spacing starts at `first` and grows with distance."""
    positions = breaks[-1] * np.linspace(0, 1, 200) ** 2
    rate = np.log1p(growth)
    return divide(positions, np.minimum(rate * (first / growth + positions), largest), [0, *breaks])


def with_middles(points: Floats) -> Floats:
    """Adds the point half-way between neighbours along the first axis."""
    result = np.empty((2 * len(points) - 1, *points.shape[1:]))
    result[::2] = points
    result[1::2] = (points[1:] + points[:-1]) / 2
    return result
