"""The 20-node brick with reduced integration, and its 8-node face. Natural coordinates run from -1 to 1."""

from itertools import product

import numpy as np

from .shapes import Element, FaceShape, Rule

_SQUARE = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
_CUBE = np.array([[*corner, level] for level in (-1, 1) for corner in _SQUARE])
_RING = np.array([[0, 1], [1, 2], [2, 3], [3, 0]])


def _powers(dimension: int, squares: int) -> np.ndarray:
    """Of the monomials in which at most so many coordinates are squared."""
    powers = np.array(list(product(range(3), repeat=dimension)))
    return powers[(powers == 2).sum(axis=1) <= squares]


def _gauss_rule(dimension: int) -> Rule:
    points, weights = np.polynomial.legendre.leggauss(3)
    index = np.array(list(product(range(3), repeat=dimension)))
    return Rule(points[index], weights[index].prod(axis=1))


def _clip(points: np.ndarray) -> np.ndarray:
    return points.clip(-1, 1)


BRICK = Element(
    meshio_name="hexahedron20",
    deck_name="C3D20R",
    corners=_CUBE,
    edges=np.vstack([_RING, _RING + 4, [[0, 4], [1, 5], [2, 6], [3, 7]]]),  # bottom, top, uprights
    powers=_powers(3, squares=1),
    corner_powers=_powers(3, squares=0),
    rule=_gauss_rule(3),
    stress_rule=Rule(_CUBE / np.sqrt(3), np.ones(8)),
    clip=_clip,
    frames=np.eye(3)[None],
    face=FaceShape(
        "quad8", _SQUARE, _RING, _powers(2, squares=1), _powers(2, squares=0), _gauss_rule(2), _clip
    ),
    faces=np.array(
        [
            [0, 3, 2, 1, 11, 10, 9, 8],
            [4, 5, 6, 7, 12, 13, 14, 15],
            [0, 1, 5, 4, 8, 17, 12, 16],
            [1, 2, 6, 5, 9, 18, 13, 17],
            [2, 3, 7, 6, 10, 19, 14, 18],
            [3, 0, 4, 7, 11, 16, 15, 19],
        ]
    ),
)
