"""Which nodes a model's supports, rigid ends, seams and ties govern."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .brick import face_nodes
from .model import ContactPair, Integers, Model


def held_directions(model: Model) -> NDArray[np.bool_]:
    """(n, 3), true where a support holds the translation."""
    held = np.zeros(model.nodes.shape, bool)
    for support in model.supports:
        held[np.ix_(model.node_sets[support.node_set], np.array(support.held, int))] = True
    return held


def following_nodes(model: Model) -> NDArray[np.bool_]:
    """(n,), true for nodes that follow a rigid end or a seam."""
    following = np.zeros(len(model.nodes), bool)
    for nodes in [*(end.nodes for end in model.rigid_ends), *(seam.nodes for seam in model.seams)]:
        following[nodes] = True
    return following


def contact_nodes(model: Model, pair: ContactPair) -> tuple[Integers, Integers]:
    """The slave surface's nodes, and the master's node at the place of each."""
    from scipy.spatial import KDTree

    slaves, masters = (
        np.unique(face_nodes(model.elements, model.surfaces[name])) for name in (pair.slave, pair.master)
    )
    return slaves, masters[KDTree(model.nodes[masters]).query(model.nodes[slaves])[1]]


def tied_nodes(model: Model) -> Iterator[tuple[ContactPair, Integers, Integers]]:
    """Each tie with its slave and master nodes.

    Decks let no node obey two constraints, so a slave that has one already is left to it.
    """
    taken = following_nodes(model)
    for pair in model.contacts:
        if pair.tied:
            slaves, masters = contact_nodes(model, pair)
            free = ~taken[slaves]
            taken[slaves] = True
            yield pair, slaves[free], masters[free]
