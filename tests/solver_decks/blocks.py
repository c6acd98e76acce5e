"""Rectangular blocks of either element, for tests against closed forms."""

from itertools import permutations

import numpy as np

from solver_decks.elements import BRICK, ELEMENT_BY_NODES, TETRAHEDRON
from solver_decks.model import Surface


def _brick_corners(cells):
    return cells[:, None] + (BRICK.corners > 0)


def _tetrahedron_corners(cells):
    """Six round each cell's diagonal. Neighbouring cells are mirror images, and so is a block of even counts."""
    paths = np.array([np.cumsum([np.zeros(3), *steps], axis=0) for steps in permutations(np.eye(3))])
    corners = (cells[:, None, None] + np.abs(paths - cells[:, None, None] % 2)).reshape(-1, 4, 3)
    inverted = np.linalg.det(corners[:, 1:] - corners[:, :1]) < 0
    corners[inverted] = corners[inverted][:, [1, 0, 2, 3]]
    return corners.astype(int)


def block(counts, size, origin=(0, 0, 0), element=BRICK):
    """Nodes (n, 3) and elements of a box from `origin` to `origin + size`."""
    cells = np.indices(counts).reshape(3, -1).T
    corners = {BRICK: _brick_corners, TETRAHEDRON: _tetrahedron_corners}[element](cells)
    lattice = np.concatenate([2 * corners, corners[:, element.edges].sum(axis=2)], axis=1)
    points, elements = np.unique(lattice.reshape(-1, 3), axis=0, return_inverse=True)
    nodes = np.asarray(origin, float) + points * np.asarray(size, float) / (2 * np.asarray(counts))
    return nodes, elements.reshape(-1, len(element.nodes))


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
    every_face = elements[among][:, ELEMENT_BY_NODES[elements.shape[1]].faces]
    rows, faces = np.nonzero(np.isclose(nodes[every_face, axis], value).all(axis=2))
    return Surface(among[rows], faces)
