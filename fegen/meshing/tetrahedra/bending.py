"""Place the mid-side nodes that no curve or surface fixes. A `bulge` runs from an edge's straight middle to its node."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from solver_decks.elements import TETRAHEDRON, determinants
from solver_decks.model import Flags, Floats, Integers

from .faults import MeshFault
from .topology import edge_keys

_LEAST_JACOBIAN = 0.08  # anywhere in an element, over that at its middle
_MOST_STEPS = 300
_POINTS = np.vstack([TETRAHEDRON.nodes, TETRAHEDRON.stress_rule.points, TETRAHEDRON.rule.points])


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
    pairs = _edges(corners.shape[1])
    terms = []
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


def _shares(cells: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """Each tetrahedron's Jacobians (e, points, 3, 3), and their determinants over its `usual` one."""
    jacobians = TETRAHEDRON.jacobians(cells, _POINTS)
    return jacobians, determinants(jacobians) / usual[:, None]


def _usual(cells: Floats) -> Floats:
    straight = np.abs(determinants(cells[:, 1:4] - cells[:, :1]))
    return np.maximum(determinants(TETRAHEDRON.jacobians(cells, TETRAHEDRON.centre))[:, 0], 0.3 * straight)


def is_pinched(cells: Floats) -> Flags:
    """Of tetrahedra (e, 10, 3)."""
    return ~(_shares(cells, _usual(cells))[1].min(axis=1) > _LEAST_JACOBIAN)


def untangled(nodes: Floats, elements: Integers, mobility: Floats) -> Floats:
    """The nodes, moved as little as their `mobility` (n, 3) allows until no tetrahedron is pinched."""
    nodes, usual = nodes.copy(), _usual(nodes[elements])
    slopes = TETRAHEDRON.gradients(_POINTS)
    changed = np.arange(len(elements))
    owners = coo_array((np.ones(elements.size), (elements.ravel(), changed.repeat(10)))).tocsr()
    for _ in range(_MOST_STEPS):
        jacobians, shares = _shares(nodes[elements[changed]], usual[changed])
        rows = np.flatnonzero(shares.min(axis=1) < _LEAST_JACOBIAN)
        if not len(rows):
            return nodes
        pinched = changed[rows]
        worst = shares[rows].argmin(axis=1)
        own = elements[pinched]
        jacobian = jacobians[rows, worst]
        cofactors = np.cross(np.roll(jacobian, -1, axis=1), np.roll(jacobian, -2, axis=1))
        rates = slopes[worst].swapaxes(1, 2) @ cofactors / usual[pinched, None, None]  # (e, node, xyz)
        lengths = (2 * _LEAST_JACOBIAN - shares[rows, worst]) / (mobility[own] * rates**2).sum(axis=(1, 2))
        moved, numbers, counts = np.unique(own, return_inverse=True, return_counts=True)
        steps = np.zeros((len(moved), 3))
        np.add.at(steps, numbers.reshape(own.shape), lengths[:, None, None] * mobility[own] * rates)
        nodes[moved] += steps / np.sqrt(counts)[:, None]
        changed = np.unique(owners[moved].indices)
    raise MeshFault("an element is inside out", nodes[own[shares[rows].min(axis=1).argmin()]].mean(axis=0))
