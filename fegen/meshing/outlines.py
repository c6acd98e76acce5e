"""Turn loose directed edges into the closed outlines of plane regions, each on the left of its edges."""

from collections.abc import Callable

import numpy as np

from ..errors import AnalysisError
from ..geometry.curves import cross, inside, unit
from ..geometry.section import Floats
from .cells import merge
from .far_field import Window
from .grading import divide


class CrossingError(AnalysisError):
    """Outlines cross, and gmsh would never return from them."""


def area(polygon: Floats) -> float:
    """Positive if anticlockwise."""
    return float(cross(polygon, np.roll(polygon, -1, axis=0)).sum() / 2)


def close_along_window(
    edges: Floats, view: Window, size: Callable[[Floats], Floats], tolerance: float
) -> Floats:
    """Adds to edges (n, 2, 2) those along the window's border that join their loose ends."""
    points, numbers = merge(edges, tolerance)
    (left, bottom), (right, top) = view.low, view.high
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    width, height = right - left, top - bottom
    around = 2 * (width + height)
    marks = np.array([0, width, width + height, 2 * width + height])

    def border_position(point: Floats) -> Floats:
        x, y = (point - corners[0]).T
        return np.where((y < tolerance) | (x > width - tolerance), x + y, around - x - y)

    def border_point(position: Floats) -> Floats:
        return np.stack([np.interp(position, marks, c, period=around) for c in corners.T], axis=-1)

    starts = border_position(points[np.setdiff1d(numbers[:, 0], numbers[:, 1])])
    closed = [edges]
    for end in border_position(points[np.setdiff1d(numbers[:, 1], numbers[:, 0])]):
        length = ((starts - end) % around).min()
        turns = np.sort((marks - end) % around)
        breaks = end + np.array([0, *turns[(turns > tolerance) & (turns < length - tolerance)], length])
        positions = end + np.linspace(0, length, 100)
        line = border_point(divide(positions, size(border_point(positions)), breaks))
        closed.append(np.stack([line[:-1], line[1:]], axis=1))
    return np.concatenate(closed)


def _refuse_crossing(edges: Floats, tolerance: float) -> None:
    starts = edges[:, 0]
    headings = unit(edges[:, 1] - edges[:, 0])
    sides = cross(headings[:, None, None], edges - starts[:, None, None])  # of each edge's ends, from each
    straddles = (sides.min(axis=-1) < -tolerance) & (sides.max(axis=-1) > tolerance)
    crossing = np.argwhere(straddles & straddles.T)
    if crossing.size:
        raise CrossingError(
            f"the rings round a weld cross at x = {starts[crossing[0, 0], 0]:.1f}; "
            "try another mesh.level or a slightly different weld"
        )


def regions(edges: Floats, tolerance: float) -> list[list[Floats]]:
    """For each region its outer polygon, then its holes."""
    _refuse_crossing(edges, tolerance)
    points, numbers = merge(edges, tolerance)
    following = dict(numbers.tolist())
    loops = []
    while following:
        loop = [min(following)]
        while following[loop[-1]] != loop[0]:
            loop.append(following.pop(loop[-1]))
        del following[loop[-1]]
        loops.append(points[loop])
    found = [[loop] for loop in sorted(loops, key=area) if area(loop) > 0]
    for hole in (loop for loop in loops if area(loop) < 0):
        next(region for region in found if inside(hole[:1], region[0])[0]).append(hole)
    return found
