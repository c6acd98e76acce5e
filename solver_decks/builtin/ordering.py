"""An order of elimination that keeps the factor sparse, and the tree of substructures that follows from it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import connected_components

from ..expansion import Constraints
from ..model import Flags, Integers, Model

_MOST_VERTICES = 600  # corner nodes inside one group of elements
_LEAST_SHARE = 0.15  # of a substructure's vertices, in either of its halves


@dataclass(frozen=True, eq=False)
class ElementGroup:
    """Elements that are factorised together."""

    elements: Integers
    nodes: Integers  # theirs and those that they follow, in their order of elimination; dependent ones last
    unknowns: Integers  # those that move them, ascending


@dataclass(frozen=True, eq=False)
class Dissection:
    """A tree for each body. Its leaves are groups, and each other substructure joins two earlier ones.

    Unknowns are numbered in their order of elimination. The special ones come last, and no substructure has them.
    """

    dofs: Integers  # the degree of freedom of each unknown
    groups: dict[int, ElementGroup]  # by substructure
    parents: Integers  # (substructures,) -1 for a whole body; bodies have only rigid ends in common
    stops: Integers  # (substructures,) each eliminates the unknowns from the last one's stop to its own
    first_groups: Integers  # (n,) the first that has each node

    def clusters(self, groups: Integers, most: int) -> Integers:
        """Bounds of runs of items, whose `groups` ascend. A run is a group, or a substructure with at `most` so many."""
        stops = np.searchsorted(groups, np.arange(len(self.parents)), "right")
        counts = stops - np.searchsorted(groups, _first_held(self.parents))
        is_split = counts > most
        return np.unique([0, *stops[(self.parents < 0) | is_split[self.parents]]])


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
    options = pymetis.Options(ufactor=500, nseps=2)
    return np.array(pymetis.nested_dissection(adjacency=adjacency, options=options)[0])


def _incidence(elements: Integers, count: int) -> csr_array:
    """(e, count), true where an element has a node."""
    starts = np.arange(0, elements.size + 1, elements.shape[1])
    return csr_array((np.ones(elements.size, dtype=bool), elements.ravel(), starts), (len(elements), count))


def _halves(graph: csr_array) -> tuple[Integers, Integers]:
    """Two sets of vertices with no edge between them. The graph is in METIS's order, and the smallest cut is taken.

    The first set is the vertices up to some place. Later ones that adjoin it are the cut, and the rest are the second.
    """
    count = graph.shape[0]
    earliest = np.minimum.reduceat(graph.indices, graph.indptr[:-1])
    firsts = np.arange(int(_LEAST_SHARE * count) + 1, int((1 - _LEAST_SHARE) * count) + 1)
    adjoining = np.bincount(earliest, minlength=count).cumsum()[firsts - 1] - firsts
    first = firsts[np.where(firsts + adjoining < count, adjoining, count).argmin()]
    return np.arange(first), np.flatnonzero(earliest >= first)


def _trees(graph: csr_array, bodies: list[Integers]) -> tuple[Integers, Integers]:
    """The group of each vertex, or -1 on a cut, and each substructure's parent. `bodies` list their vertices."""
    group, parents = np.full(graph.shape[0], -1), list[int]()

    def grow(vertices: Integers, own: csr_array) -> int:
        halves = _halves(own) if len(vertices) > _MOST_VERTICES else ()
        if halves and len(halves[1]):
            for child in [grow(vertices[half], own[half][:, half]) for half in halves]:
                parents[child] = len(parents)
        else:
            group[vertices] = len(parents)
        parents.append(-1)
        return len(parents) - 1

    for vertices in bodies:
        grow(vertices, graph[vertices][:, vertices])
    return group, np.array(parents)


def _largest(incidence: csr_array, values: Integers) -> Integers:
    """For each row, the largest of the `values` of its columns; -1 if it has none."""
    found = np.maximum.reduceat(np.append(values[incidence.indices], -1), incidence.indptr[:-1])
    return np.where(np.diff(incidence.indptr) > 0, found, -1)


def _ranks_and_groups(
    model: Model, constraints: Constraints, special: Flags
) -> tuple[Integers, Integers, Integers]:
    """Each node's rank in the elimination, each element's group, and each substructure's parent.

    Only corner nodes are ordered, which is a quarter of the graph or less. A mid-side node is in no element that
    lacks the ends of its edge, so it can go just before the earlier of them without adding fill.
    """
    count, corners = len(model.nodes), model.corners
    is_corner = np.bincount(corners.ravel(), minlength=count) > 0
    vertices = np.flatnonzero(is_corner & ~constraints.dependent & ~special)
    touched = (_incidence(corners, count) @ constraints.follows)[:, vertices]
    graph = (touched.T @ touched).tocsr()
    edges = graph.copy()
    edges.setdiag(False)
    edges.eliminate_zeros()
    order = _order_graph(edges) if edges.nnz else np.arange(len(vertices))
    rank = np.full(count, 2 * count)
    rank[vertices[order]] = 2 * np.arange(len(order))
    middles = model.elements[:, model.element.corner_count :]
    rank[middles] = rank[corners[:, model.element.edges]].min(axis=2) - 1

    moved_by = _incidence(model.elements, count) @ constraints.follows
    labels = connected_components(block_array([[None, moved_by], [moved_by.T, None]]), directed=False)[1]
    of_element, of_vertex = labels[: len(corners)], labels[len(corners) + vertices[order]]
    bodies, body = np.unique(of_element, return_inverse=True)
    group, parents = _trees(graph[order][:, order], [np.flatnonzero(of_vertex == each) for each in bodies])
    # An element that lies wholly on cuts goes with a neighbour, or else with its body's first group.
    own = _largest(touched[:, order], group)
    neighbours = _largest(moved_by, _largest(moved_by.T.tocsr(), own))
    firsts = np.append(0, np.flatnonzero(parents < 0) + 1)
    return rank, np.select([own >= 0, neighbours >= 0], [own, neighbours], firsts[body]), parents


def _first_held(parents: Integers) -> Integers:
    """Each substructure holds those from this one up to itself."""
    first = np.arange(len(parents))
    for child in np.flatnonzero(parents >= 0):
        first[parents[child]] = min(first[parents[child]], first[child])
    return first


def _lowest_common(parents: Integers) -> Integers:
    """(substructures, substructures) the smallest one that holds both."""
    first = _first_held(parents)
    common = np.full((len(parents),) * 2, len(parents))
    for number in reversed(range(len(parents))):
        held = slice(first[number], number + 1)
        common[held, held] = number
    return common


def dissect(model: Model, constraints: Constraints, moving: Flags, special: Flags) -> Dissection:
    """The unknowns are the `moving` degrees of freedom. Nodes with a `special` one are kept, as are rigid ends."""
    count = len(model.nodes)
    is_special = special[: 3 * count].reshape(-1, 3).sum(axis=1) > 0
    rank, group_of, parents = _ranks_and_groups(model, constraints, is_special)

    elements = {number: np.flatnonzero(group_of == number) for number in np.unique(group_of).tolist()}
    nodes, dofs = {}, {}
    # The first and the last of the groups that have each node.
    first, last = np.full(count, len(parents) - 1), np.zeros(count, dtype=int)
    for number, own in elements.items():
        at = np.unique(model.elements[own])
        moved_by = np.unique(constraints.expansion[(3 * at[:, None] + np.arange(3)).ravel()].indices)
        dofs[number] = moved_by[moving[moved_by]]
        nodes[number] = at = np.union1d(at, moved_by[moved_by < 3 * count] // 3)
        first[at], last[at] = np.minimum(first[at], number), number
    # A node is eliminated in the smallest substructure that holds all its groups. Special ones come after all.
    home = np.where(is_special, len(parents), _lowest_common(parents)[first, last])
    home[constraints.dependent] = len(parents) + 1
    order = np.lexsort((rank, last, first, home))

    ordered = np.append(3 * order[:, None] + np.arange(3), np.arange(3 * count, len(moving)))
    ordered = ordered[moving[ordered]]
    unknown = np.empty(len(moving), dtype=int)
    unknown[ordered] = np.arange(len(ordered))
    place = order.argsort()
    groups = {
        number: ElementGroup(own, order[np.sort(place[nodes[number]])], np.sort(unknown[dofs[number]]))
        for number, own in elements.items()
    }
    homes = home[ordered[ordered < 3 * count] // 3]
    return Dissection(
        ordered, groups, parents, np.searchsorted(homes, np.arange(len(parents)), "right"), first
    )
