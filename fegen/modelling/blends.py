"""Values that are weighted sums of nodal ones."""

import numpy as np

from solver_decks.model import Floats, Integers


def summed_by(owners: Integers, nodes: Integers, weights: Floats) -> tuple[Integers, Floats]:
    """Each owner's distinct nodes (owners, m) and their summed weights (owners, m, ...), from a list of terms.

    An owner with fewer nodes repeats its first, without weight.
    """
    span = nodes.max() + 1
    keys, numbers = np.unique(owners * span + nodes, return_inverse=True)
    of_key, distinct = np.divmod(keys, span)
    firsts = np.searchsorted(of_key, np.arange(of_key.max() + 1))
    places = np.arange(len(keys)) - firsts[of_key]
    listed = distinct[firsts, None].repeat(places.max() + 1, axis=1)
    listed[of_key, places] = distinct
    total = np.zeros((*listed.shape, *weights.shape[1:]))
    np.add.at(total, (of_key[numbers], places[numbers]), weights)
    return listed, total
