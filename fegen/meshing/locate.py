"""Find points on a meshed surface, or within elements."""

import numpy as np
from scipy.spatial import KDTree

from solver_decks.elements import ELEMENT_BY_NODES, SHAPE_BY_NODES
from solver_decks.model import Flags, Floats, Integers

from ..errors import AnalysisError

_CHUNK = 500  # points at a time, which bounds the table of points against cells
_ON_CELL = 0.03  # of its size
_STEPS = {2: 5, 3: 8}  # of Gauss-Newton, by the dimensions of the cell


def _closest(points: Floats, cells: Floats) -> tuple[Floats, Floats]:
    """The shape functions of each face or element (n, nodes, 3) nearest to its point, and the miss."""
    shape = SHAPE_BY_NODES[cells.shape[1]]
    natural = shape.centre.repeat(len(points), axis=0)
    for _ in range(_STEPS[natural.shape[1]]):
        miss = points - (shape.values(natural)[:, None] @ cells)[:, 0]
        tangents = shape.gradients(natural) @ cells
        step = np.linalg.solve(tangents @ tangents.swapaxes(1, 2), tangents @ miss[..., None])
        natural = shape.clip(natural + step[..., 0])
    weights = shape.values(natural)
    return weights, np.linalg.norm(points - (weights[:, None] @ cells)[:, 0], axis=1)


def _is_likely(points: Floats, elements: Floats, numbers: Integers) -> Flags:
    """Whether each point is near its element of these `numbers`. A slanting one fills little of its bounding box."""
    element = ELEMENT_BY_NODES[elements.shape[1]]
    inverses = np.linalg.inv(element.gradients(element.centre) @ elements)
    middles = (element.values(element.centre) @ elements)[:, 0]
    own = np.abs((elements - middles[:, None]) @ inverses).max(axis=1)  # 1 for a box
    natural = np.einsum("pi,pij->pj", points - middles[numbers], inverses[numbers])
    return (np.abs(natural) < 1.15 * own[numbers]).all(axis=1)


def _nearest(points: Floats, nodes: Floats, cells: Integers) -> tuple[Integers, Floats, Floats]:
    """For each point the nodes of the nearest cell, their shape functions, and the miss over the cell's size."""
    corners = nodes[cells]
    low, high = corners.min(axis=1), corners.max(axis=1)
    sizes = np.linalg.norm(high - low, axis=1)
    low, high = low - 0.04 * sizes[:, None], high + 0.04 * sizes[:, None]
    found, weights = np.zeros(len(points), dtype=np.int64), np.zeros((len(points), cells.shape[1]))
    misses = np.full(len(points), np.inf)
    by_place = KDTree(points).indices  # so that few cells are near a chunk
    for start in range(0, len(points), _CHUNK):
        numbers = by_place[start : start + _CHUNK]
        chunk = points[numbers]
        near = np.flatnonzero(((high >= chunk.min(axis=0)) & (low <= chunk.max(axis=0))).all(axis=1))
        boxed = np.ones((len(chunk), len(near)), dtype=bool)
        for axis in range(3):
            boxed &= (chunk[:, axis, None] >= low[near, axis]) & (chunk[:, axis, None] <= high[near, axis])
        point, column = np.nonzero(boxed)
        cell = near[column]
        if cells.shape[1] in ELEMENT_BY_NODES:
            likely = _is_likely(chunk[point], corners[near], column)
            point, cell = point[likely], cell[likely]
        values, miss = _closest(chunk[point], corners[cell])
        order = np.lexsort((miss, point))
        best = order[np.diff(point[order], prepend=-1) > 0]
        rows = numbers[point[best]]
        found[rows], weights[rows], misses[rows] = cell[best], values[best], miss[best] / sizes[cell[best]]
    return cells[found], np.where(np.abs(weights) < 1e-9, 0, weights), misses


def locate(points: Floats, nodes: Floats, cells: Integers) -> tuple[Integers, Floats]:
    """For each point the nodes (p, nodes) of the face or element that holds it, and their shape functions there."""
    found, weights, misses = _nearest(points, nodes, cells)
    if (misses > _ON_CELL).any():
        raise AnalysisError("a point that should lie on the mesh's surface does not; try a finer level")
    return found, weights


def locate_within(points: Floats, nodes: Floats, elements: Integers) -> tuple[Integers, Floats, Flags]:
    """As `locate`, for points that need not be in any element. Also says which are."""
    found, weights, misses = _nearest(points, nodes, elements)
    return found, weights, misses < 1e-3
