"""The 20-node brick and its 8-node face: shape functions, quadrature and Jacobians."""

from itertools import product

import numpy as np

from .model import Floats, Integers, Surface

EDGES = np.array(
    [[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7]]
)
_SQUARE = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
CORNERS = np.array([[*corner, level] for level in (-1, 1) for corner in _SQUARE])
BRICK_NODES = np.vstack([CORNERS, CORNERS[EDGES].mean(axis=1)])
FACE_NODES = np.vstack([_SQUARE, (_SQUARE + np.roll(_SQUARE, -1, axis=0)) / 2])
REDUCED_POINTS = CORNERS / np.sqrt(3)  # each has weight 1

# S1 to S6, wound so that the normal points out of the brick: 4 corners, then 4 mid-side nodes.
FACES = np.array(
    [
        [0, 3, 2, 1, 11, 10, 9, 8],
        [4, 5, 6, 7, 12, 13, 14, 15],
        [0, 1, 5, 4, 8, 17, 12, 16],
        [1, 2, 6, 5, 9, 18, 13, 17],
        [2, 3, 7, 6, 10, 19, 14, 18],
        [3, 0, 4, 7, 11, 16, 15, 19],
    ]
)


def gauss_rule(dimension: int) -> tuple[Floats, Floats]:
    """Points (3^d, d) and weights of the three-point Gauss rule."""
    points, weights = np.polynomial.legendre.leggauss(3)
    index = np.array(list(product(range(3), repeat=dimension)))
    return points[index], weights[index].prod(axis=1)


class _Serendipity:
    """Polynomials of degree 2 in at most one coordinate, each 1 at its own node."""

    def __init__(self, nodes: Floats) -> None:
        powers = np.array(list(product(range(3), repeat=nodes.shape[1])))
        self._powers = powers[(powers == 2).sum(axis=1) <= 1]
        self._coefficients = np.linalg.inv(self._monomials(nodes, self._powers))

    @staticmethod
    def _monomials(points: Floats, powers: Integers) -> Floats:
        table = np.stack([np.ones_like(points), points, points * points], axis=-1)
        return np.prod([table[:, axis, power] for axis, power in enumerate(powers.T)], axis=0)

    def values(self, points: Floats) -> Floats:
        """(points, nodes)."""
        return self._monomials(points, self._powers) @ self._coefficients

    def gradients(self, points: Floats) -> Floats:
        """(points, coordinates, nodes)."""
        steps = np.eye(points.shape[1], dtype=int)
        slopes = [self._monomials(points, (self._powers - s).clip(0)) * (self._powers @ s) for s in steps]
        return np.stack(slopes, axis=1) @ self._coefficients


BRICK = _Serendipity(BRICK_NODES)
FACE = _Serendipity(FACE_NODES)


def jacobians(coordinates: Floats, points: Floats) -> Floats:
    """d(x, y, z)/d(natural), (e, points, natural, xyz), from element coordinates (e, 20, 3)."""
    gradients = BRICK.gradients(points).reshape(-1, 20)
    return (gradients @ coordinates).reshape(len(coordinates), len(points), 3, 3)


def determinants(matrices: Floats) -> Floats:
    """Of 3 x 3 matrices; several times faster than LAPACK at this size."""
    return np.einsum("...i,...i", matrices[..., 0, :], np.cross(matrices[..., 1, :], matrices[..., 2, :]))


def volumes(coordinates: Floats) -> Floats:
    """Of each element, mm^3."""
    points, weights = gauss_rule(3)
    return determinants(jacobians(coordinates, points)) @ weights


def face_nodes(elements: Integers, surface: Surface) -> Integers:
    """(faces, 8), wound with the normal outward."""
    return elements[surface.elements[:, None], FACES[surface.faces]]


def face_areas(coordinates: Floats) -> Floats:
    """Outward area vectors (faces, 9, 3) at the points of `gauss_rule(2)`, from coordinates (faces, 8, 3)."""
    points, weights = gauss_rule(2)
    tangents = FACE.gradients(points) @ coordinates[:, None]
    return np.cross(tangents[:, :, 0], tangents[:, :, 1]) * weights[:, None]
