"""Rectangular blocks of 20-node bricks, for tests against closed forms."""

import numpy as np

from solver_decks.brick import BRICK_NODES, FACES
from solver_decks.model import Surface


def block(counts, size, origin=(0, 0, 0)):
    """Nodes (n, 3) and elements (e, 20) of a box from `origin` to `origin + size`."""
    cells = np.indices(counts).reshape(3, -1).T
    lattice = 2 * cells[:, None] + np.rint(BRICK_NODES + 1).astype(int)
    points, elements = np.unique(lattice.reshape(-1, 3), axis=0, return_inverse=True)
    nodes = np.asarray(origin, float) + points * np.asarray(size, float) / (2 * np.asarray(counts))
    return nodes, elements.reshape(-1, 20)


def join(*blocks):
    """Several blocks as one mesh without shared nodes: nodes, elements and each block's element numbers."""
    first_nodes = np.cumsum([0, *(len(nodes) for nodes, _ in blocks)])
    first_elements = np.cumsum([0, *(len(elements) for _, elements in blocks)])
    return (
        np.vstack([nodes for nodes, _ in blocks]),
        np.vstack([elements + first for (_, elements), first in zip(blocks, first_nodes, strict=False)]),
        np.split(np.arange(first_elements[-1]), first_elements[1:-1]),
    )


def plane_nodes(nodes, axis, value, among=None):
    """The nodes whose coordinate `axis` (0 to 2) is `value`, optionally only those in the array `among`."""
    found = np.flatnonzero(np.isclose(nodes[:, axis], value))
    return found if among is None else np.intersect1d(found, among)


def plane_surface(nodes, elements, axis, value, among=None):
    """The faces whose coordinate `axis` is `value`, optionally only of the element numbers `among`."""
    among = np.arange(len(elements)) if among is None else np.asarray(among)
    rows, faces = np.nonzero(np.isclose(nodes[elements[among][:, FACES], axis], value).all(axis=2))
    return Surface(among[rows], faces)
