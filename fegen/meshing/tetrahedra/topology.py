"""Which edges and cells adjoin."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from solver_decks.model import Integers


def edge_keys(starts: Integers, ends: Integers) -> Integers:
    """One number for each directed edge."""
    return (np.asarray(starts, np.int64) << 32) + ends


def directed_edges(triangles: Integers) -> Integers:
    """(3 f, 2)."""
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2)


def components(pairs: Integers, count: int) -> Integers:
    """For each of `count` things, the number of the group that the `pairs` (m, 2) join it to."""
    links = coo_array((np.ones(len(pairs)), pairs.T), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1])
