"""Place the mid-side nodes that no curve or surface fixes. A `bulge` runs from an edge's straight middle to its node."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from solver_decks.elements import TETRAHEDRON, determinants
from solver_decks.model import Flags, Floats, Integers

from .facets import edge_keys
from .faults import MeshFault

LEAST_JACOBIAN = 0.1  # anywhere in an element, over that of the same element with straight edges
_POINTS = np.vstack([TETRAHEDRON.nodes, TETRAHEDRON.stress_rule.points])


def _edges(corners: int) -> Integers:
    return TETRAHEDRON.edges[: 3 if corners == 3 else 6]


def number_edges(cells: Integers) -> tuple[Integers, Integers]:
    """The distinct edges (m, 2) of triangles or tetrahedra, in the order of their keys, and each cell's own."""
    pairs = np.sort(cells[:, _edges(cells.shape[1])]).reshape(-1, 2)
    _, first, numbers = np.unique(edge_keys(*pairs.T), return_index=True, return_inverse=True)
    return pairs[first], numbers.reshape(len(cells), -1)


def find_edges(edges: Integers, wanted: Integers) -> Integers:
    """Their rows among those of `number_edges`, or -1."""
    keys, own = edge_keys(*edges.T), edge_keys(*np.sort(wanted).T)
    rows = np.searchsorted(keys, own).clip(max=len(keys) - 1)
    return np.where(keys[rows] == own, rows, -1)


def spread(
    corners: Floats, edges: Integers, bulges: Floats, fixed: Flags, weights: Floats | None = None
) -> Floats:
    """All the bulges, from those that are `fixed`, for cells (c, d + 1, d) and the numbers of their edges.

    They change the cells' Jacobians least, so the edges of a thin cell bend alike.
    """
    if fixed.all():
        return bulges
    slopes = np.linalg.inv(corners[:, 1:] - corners[:, :1]).swapaxes(1, 2)
    slopes = np.concatenate([-slopes.sum(axis=1, keepdims=True), slopes], axis=1)  # of each corner's hat
    products = slopes @ slopes.swapaxes(1, 2) * (1 if weights is None else weights[:, None, None])
    pairs, terms = _edges(corners.shape[1]), []
    for corner in range(corners.shape[1]):
        own, end = np.nonzero(pairs == corner)
        others = pairs[own, 1 - end]
        terms.append(
            np.broadcast_arrays(
                products[:, others[:, None], others], edges[:, own, None], edges[:, None, own]
            )
        )
    values, rows, columns = (np.ravel(each) for each in zip(*terms, strict=True))
    matrix = coo_array((values, (rows, columns)), shape=(len(bulges),) * 2).tocsr()[~fixed]
    factors = splu(
        matrix[:, ~fixed].tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )
    result = bulges.copy()
    result[~fixed] = factors.solve(-(matrix[:, fixed] @ bulges[fixed]))
    return result


def curved(corners: Floats, bulges: Floats) -> Floats:
    """All the nodes of cells, from their corners and their edges' bulges."""
    return np.concatenate([corners, corners[:, _edges(corners.shape[1])].mean(axis=2) + bulges], axis=1)


def is_pinched(corners: Floats, bulges: Floats) -> Flags:
    """Of tetrahedra (e, 4, 3) with bulges (e, 6, 3)."""
    least = determinants(TETRAHEDRON.jacobians(curved(corners, bulges), _POINTS)).min(axis=1)
    return ~(least > LEAST_JACOBIAN * np.abs(determinants(corners[:, 1:] - corners[:, :1])))


def straightened(corners: Floats, edges: Integers, bulges: Floats) -> Floats:
    """The bulges, lessened until no tetrahedron (e, 4, 3) is pinched."""
    bulges, changed = bulges.copy(), np.arange(len(corners))
    for _ in range(120):
        pinched = changed[is_pinched(corners[changed], bulges[edges[changed]])]
        if not len(pinched):
            return bulges
        own = np.unique(edges[pinched])
        bulges[own] *= 0.8
        changed = np.flatnonzero(np.isin(edges, own).any(axis=1))
    raise MeshFault("an element is inside out", corners[pinched[0]].mean(axis=0))
