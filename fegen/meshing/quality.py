"""Check every Jacobian, and measure the worst element."""

import numpy as np

from solver_decks.brick import BRICK_NODES, REDUCED_POINTS, determinants, gauss_rule, jacobians
from solver_decks.model import Floats

_CHECK_POINTS = np.vstack([BRICK_NODES, REDUCED_POINTS, gauss_rule(3)[0]])


def scaled_jacobians(coordinates: Floats) -> Floats:
    """For each brick (e, 20, 3) the least, over its nodes and Gauss points, of the Jacobian's determinant
    over the lengths of its three directions: 1 for a box, 0 when flat, negative when inverted.
    """
    least = np.empty(len(coordinates))
    for start in range(0, len(coordinates), 512):
        matrices = jacobians(coordinates[start : start + 512], _CHECK_POINTS)
        squares = np.einsum("...i,...i", matrices, matrices)
        lengths = np.sqrt(squares[..., 0] * squares[..., 1] * squares[..., 2])
        least[start : start + 512] = (determinants(matrices) / lengths).min(axis=1)
    return least
