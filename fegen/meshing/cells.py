"""Loose quadratic cells, held as coordinates until `merge` numbers their nodes.

Quadrilaterals are (f, 8, d): four corners, then four mid-side points. Bricks are (e, 20, 3) in deck order.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from solver_decks.elements import BRICK, determinants
from solver_decks.model import Floats, Integers

from ..geometry.curves import cross

_QUAD_OFFSETS = np.array([[0, 0], [2, 0], [2, 2], [0, 2], [1, 0], [2, 1], [1, 2], [0, 1]])
_REVERSED = np.array([0, 3, 2, 1, 7, 6, 5, 4])


def grid_quads(grid: Floats) -> Floats:
    """Cells of a structured grid (2n + 1, 2m + 1, d), row by row."""
    rows, columns = np.mgrid[0 : grid.shape[0] - 1 : 2, 0 : grid.shape[1] - 1 : 2].reshape(2, -1, 1)
    return grid[rows + _QUAD_OFFSETS[:, 0], columns + _QUAD_OFFSETS[:, 1]]


def straight_quads(corners: Floats) -> Floats:
    """Adds mid-side points to (f, 4, d)."""
    return np.concatenate([corners, (corners + np.roll(corners, -1, axis=1)) / 2], axis=1)


def split_polygons(corners: Floats) -> Floats:
    """Splits triangles (f, 3, 2) or quadrilaterals into one quadrilateral (4 corners) at each corner."""
    after = (corners + np.roll(corners, -1, axis=1)) / 2
    centres = np.broadcast_to(corners.mean(axis=1, keepdims=True), corners.shape)
    return np.stack([corners, after, centres, np.roll(after, 1, axis=1)], axis=2).reshape(-1, 4, 2)


def anticlockwise(quads: Floats) -> Floats:
    """Turns a block over as a whole, so that a folded cell stays folded and is caught."""
    area = cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1]).sum()
    return quads if area >= 0 else quads[:, _REVERSED]


def sweep(levels: Floats) -> Floats:
    """Bricks, layer by layer, through the positions (2n + 1, f, 8, 3) of the same quadrilaterals.

    Face S1 of each brick lies towards the first level and S2 towards the last. Values that follow a point's three
    coordinates are carried along.
    """

    def bricks(quads: Floats) -> Floats:
        low, middle, high = quads[:-1:2], quads[1::2], quads[2::2]
        rings = [low[:, :, :4], high[:, :, :4], low[:, :, 4:], high[:, :, 4:], middle[:, :, :4]]
        return np.concatenate(rings, axis=2).reshape(-1, 20, quads.shape[-1])

    handedness = determinants(BRICK.jacobians(bricks(levels[:3, ..., :3]), np.zeros((1, 3)))).sum()
    return bricks(levels if handedness >= 0 else levels[:, :, _REVERSED])


def merge(points: Floats, tolerance: float) -> tuple[Floats, Integers]:
    """The distinct points of (..., d), and the number of each given point among them."""
    flat = points.reshape(-1, points.shape[-1])
    # Most copies fall in one cell of a fine lattice, which spares the tree three quarters of its work.
    cells = np.rint(flat / tolerance).astype(np.int64)
    order = np.lexsort(cells.T)
    starts = np.concatenate([[True], np.diff(cells[order], axis=0).any(axis=1)])
    candidates = flat[order[starts]]
    pairs = KDTree(candidates, balanced_tree=False).query_pairs(tolerance, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(candidates),) * 2)
    count, labels = connected_components(links, directed=False)
    distinct = np.empty((count, flat.shape[1]))
    distinct[labels] = candidates
    numbers = np.empty(len(flat), dtype=np.int64)
    numbers[order] = labels[starts.cumsum() - 1]
    return distinct, numbers.reshape(points.shape[:-1])
