"""Which nodes a model's supports, rigid ends, seams and ties govern."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .errors import SolverError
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


def _opposite_nodes(model: Model, pair: ContactPair) -> tuple[Integers, Integers]:
    """Face by face, as across a clearance the nearest node may be a neighbour's."""
    slave, master = (model.faces(name) for name in (pair.slave, pair.master))
    turned = master[:, model.element.face.facing]  # (f, turns, nodes)
    outline = model.nodes[slave] - model.nodes[slave].mean(axis=1, keepdims=True)
    fits = np.einsum("fni,ftni->ft", outline, model.nodes[turned])
    slaves, first, numbers = np.unique(slave, return_index=True, return_inverse=True)
    # A swept mesh turns all faces alike, which shows even where a void distorts some. A free mesh does not.
    for turns in (fits.sum(axis=0).argmax(), fits.argmax(axis=1)):
        opposite = turned[np.arange(len(slave)), turns].ravel()
        if (opposite[first][numbers.ravel()] == opposite).all():
            return slaves, opposite[first]
    raise SolverError(f"the faces of contact pair {pair.name} do not lie opposite each other, one by one")


def contact_nodes(model: Model, pair: ContactPair) -> tuple[Integers, Integers]:
    """The slave surface's nodes, and the master's node at the place of each, or opposite it."""
    from scipy.spatial import KDTree

    if pair.apart:
        return _opposite_nodes(model, pair)
    slaves, masters = (np.unique(model.faces(name)) for name in (pair.slave, pair.master))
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
