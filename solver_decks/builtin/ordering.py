"""An order of elimination that keeps the factor sparse, and groups of elements to factorise side by side."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..expansion import Constraints
from ..model import Flags, Floats, Integers, Model

_FEW_VERTICES = 1500  # a group with fewer is not worth halving
_MOST_THREADS = 4  # cuts for more would make a dense problem that costs more than they save


@dataclass(frozen=True, eq=False)
class Group:
    body: int  # groups of different bodies have only rigid ends in common
    elements: Integers
    nodes: Integers
    dofs: Integers  # the unknowns that move them, in their order of elimination, with the kept ones last


@dataclass(frozen=True, eq=False)
class Division:
    groups: list[Group]  # the dearest first
    order: (
        Integers  # the nodes: the eliminated ones in their order, then those on cuts, special and dependent
    )
    kept: Flags  # the degrees of freedom that no group eliminates
    cuts: Integers  # those among them that are kept only because two groups meet there


def _order_graph(graph: csr_array) -> Integers:
    """Nested dissection by METIS; minimum degree on platforms that pymetis has no wheel for."""
    try:
        import pymetis
    except ImportError:
        from cvxopt import amd, matrix, spmatrix

        rows, columns = (matrix(index.astype(np.int64)) for index in graph.nonzero())
        return np.array(amd.order(spmatrix(1.0, rows, columns, graph.shape))).ravel()
    adjacency = pymetis.CSRAdjacency(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))
    # Uneven parts let the separators go round the weld, which saves a sixth of the arithmetic.
    options = pymetis.Options(ufactor=500, nseps=4)
    return np.array(pymetis.nested_dissection(adjacency=adjacency, options=options)[0])


def _incidence(elements: Integers, count: int) -> csr_array:
    """(e, count), true where an element has a node."""
    starts = np.arange(0, elements.size + 1, elements.shape[1])
    return csr_array((np.ones(elements.size, dtype=bool), elements.ravel(), starts), (len(elements), count))


def _first_half(graph: csr_array) -> int:
    """How many vertices, in their order, to part from the rest so that the fewest of the rest adjoin them."""
    count = graph.shape[0]
    earliest = np.minimum.reduceat(graph.indices, graph.indptr[:-1])
    adjoining = np.bincount(earliest, minlength=count).cumsum() - np.arange(1, count + 1)
    start, stop = int(0.2 * count), int(0.8 * count)
    return start + 1 + int(adjoining[start:stop].argmin())


def _groups(touched: csr_array, graph: csr_array, in_contact: Flags, threads: int) -> list[Integers]:
    """The elements of each body, or of its parts where it would keep the other threads waiting.

    `touched` (e, corners) has the eliminated corners first, in their order, and `graph` is theirs.
    """
    count = graph.shape[0]
    # An element goes with its earliest corner. One that has only kept corners goes with the last group.
    earliest = np.minimum.reduceat(np.append(touched.indices, count), touched.indptr[:-1]).clip(
        0, max(count - 1, 0)
    )
    bodies, body = connected_components(graph, directed=False)
    parts = [np.flatnonzero(body == number) for number in range(bodies)] or [np.zeros(1, dtype=int)]
    while True:
        groups = [np.flatnonzero(np.isin(earliest, part)) for part in parts]
        used = np.array([touched[elements].sum(axis=0) > 0 for elements in groups])
        on_border = (used.sum(axis=0) > 1) | (np.arange(used.shape[1]) >= count)
        # A rough fit to counted arithmetic. A corner on the border brings about three nodes with it.
        costs = used.sum(axis=1) * (300.0 + used @ (in_contact + 3.0 * on_border)) ** 2
        dearest = int(costs.argmax())
        if (
            costs[dearest] <= 1.25 * costs.sum() / min(threads, _MOST_THREADS)
            or len(parts[dearest]) <= _FEW_VERTICES
        ):
            return [groups[number] for number in np.argsort(-costs) if len(groups[number])]
        part = parts.pop(dearest)
        parts += np.split(part, [_first_half(graph[part][:, part])])


def _dissect(
    model: Model, constraints: Constraints, special: Flags, touching: Integers, threads: int
) -> tuple[Floats, list[Integers]]:
    """Each node's rank in the elimination, and the groups of elements.

    Only corner nodes are ordered, which is a quarter of the graph or less. A mid-side node is in no element that
    lacks the ends of its edge, so it can go just before the earlier of them without adding fill.
    """
    count, corners = len(model.nodes), model.corners
    vertices = np.flatnonzero((np.bincount(corners.ravel(), minlength=count) > 0) & ~constraints.dependent)
    inner, touched = vertices[~special[vertices]], _incidence(corners, count) @ constraints.follows
    graph = (touched.T @ touched).tocsr()[inner][:, inner]
    edges = graph.copy()
    edges.setdiag(False)
    edges.eliminate_zeros()
    order = _order_graph(edges) if edges.nnz else np.arange(len(inner))
    rank = np.full(count, float(count))
    rank[inner[order]] = np.arange(len(inner))
    rank[model.elements[:, model.element.corner_count :]] = (
        rank[corners[:, model.element.edges]].min(axis=2) - 0.5
    )
    vertices = np.append(inner[order], vertices[special[vertices]])
    return rank, _groups(touched[:, vertices], graph[order][:, order], np.isin(vertices, touching), threads)


def divide(
    model: Model, constraints: Constraints, moving: Flags, special: Flags, touching: Integers, threads: int
) -> Division:
    """The unknowns are the `moving` degrees of freedom. Nodes with a `special` one are kept, as are rigid ends.

    `touching` are the nodes of the contact patches.
    """
    count = len(model.nodes)

    def by_node(dofs: Flags) -> Flags:
        return np.logical_or.reduce([dofs[..., axis : 3 * count : 3] for axis in range(3)])

    special = by_node(special)
    rank, elements = _dissect(model, constraints, special, touching, threads)
    nodes = [np.flatnonzero(np.bincount(model.elements[each].ravel())) for each in elements]
    used = np.zeros((len(elements), len(moving)), dtype=bool)
    for marks, each in zip(used, nodes, strict=True):
        marks[constraints.expansion[(3 * each[:, None] + np.arange(3)).ravel()].indices] = True
    kept = special | (by_node(used).sum(axis=0) > 1)
    order = np.lexsort((rank * ~kept, kept, special, constraints.dependent))
    dofs = np.append(3 * order[:, None] + np.arange(3), np.arange(3 * count, len(moving)))
    shared = by_node(used)[:, kept]
    bodies = connected_components(shared @ shared.T, directed=False)[1]
    groups = [
        Group(int(body), own, at, dofs[(marks & moving)[dofs]])
        for body, own, at, marks in zip(bodies, elements, nodes, used, strict=True)
    ]
    ends = np.ones(len(moving) - 3 * count, dtype=bool)
    return Division(
        groups, order, np.append(kept.repeat(3), ends), np.flatnonzero((kept & ~special).repeat(3))
    )
