"""Check every Jacobian, and measure the worst element."""

import numpy as np

from solver_decks.elements import ELEMENT_BY_NODES, determinants
from solver_decks.model import Floats

_CHUNK = 512  # elements


def scaled_jacobians(coordinates: Floats) -> Floats:
    """For each element (e, nodes, 3) the least, over its nodes and integration points, of the Jacobian's
    determinant over the lengths of three edges that meet, at the corner where those are longest.

    It is 1 for a box or a regular tetrahedron, 0 when flat, and negative when inverted.
    """
    element = ELEMENT_BY_NODES[coordinates.shape[1]]
    points = np.vstack([element.nodes, element.stress_rule.points, element.rule.points])
    along_edges = (element.frames @ element.gradients(points)[:, None]).reshape(-1, len(element.nodes))
    least = np.empty(len(coordinates))
    for start in range(0, len(coordinates), _CHUNK):
        chunk = coordinates[start : start + _CHUNK]
        edges = (along_edges @ chunk).reshape(len(chunk), len(points), -1, 3, 3)
        squares = np.einsum("...i,...i", edges, edges)
        lengths = np.sqrt((squares[..., 0] * squares[..., 1] * squares[..., 2]).max(axis=2))
        spanned = determinants(edges[:, :, 0]) / np.linalg.det(element.frames[0])
        least[start : start + _CHUNK] = (spanned / lengths).min(axis=1)
    return least
