"""An order of elimination that keeps the factor sparse."""

import numpy as np
from scipy.sparse import csr_array

from ..brick import EDGES
from ..model import Integers, Model
from .constraints import Constraints


def _order_graph(graph: csr_array) -> Integers:
    """Nested dissection by METIS; minimum degree on platforms that pymetis has no wheel for."""
    try:
        import pymetis
    except ImportError:
        from cvxopt import amd, matrix, spmatrix

        rows, columns = (matrix(index.astype(np.int64)) for index in graph.nonzero())
        return np.array(amd.order(spmatrix(1.0, rows, columns, graph.shape))).ravel()
    adjacency = pymetis.CSRAdjacency(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))
    return np.array(pymetis.nested_dissection(adjacency=adjacency)[0])


def node_order(model: Model, constraints: Constraints) -> Integers:
    """Nodes in order of elimination, with the dependent ones last.

    Only corner nodes are ordered, which is a quarter of the graph. A mid-side node is in no element that
    lacks the ends of its edge, so it can go just before the earlier of them without adding fill.
    """
    count, corners = len(model.nodes), model.elements[:, :8]
    vertices = np.unique(corners)
    vertices = vertices[~constraints.dependent[vertices]]
    incidence = csr_array(
        (np.ones(corners.size, dtype=bool), corners.ravel(), np.arange(0, corners.size + 1, 8)),
        shape=(len(corners), count),
    )
    touched = (incidence @ constraints.follows)[:, vertices]
    graph = (touched.T @ touched).tocsr()
    graph.setdiag(False)
    graph.eliminate_zeros()
    rank = np.full(count, float(count))
    if graph.nnz:
        rank[vertices[_order_graph(graph)]] = np.arange(len(vertices))
    rank[model.elements[:, 8:]] = rank[corners[:, EDGES]].min(axis=2) - 0.5
    return np.lexsort((rank, constraints.dependent))
