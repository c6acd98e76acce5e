"""The 10-node tetrahedron and its 6-node face. Natural coordinates are positive, and sum to 1 at most."""

from itertools import permutations, product
from math import factorial, sqrt

import numpy as np

from .shapes import Element, FaceShape, Rule

_CORNERS = np.vstack([np.zeros(3), np.eye(3)])
_RING = np.array([[0, 1], [1, 2], [2, 0]])


def _powers(dimension: int, degree: int) -> np.ndarray:
    powers = np.array(list(product(range(3), repeat=dimension)))
    return powers[powers.sum(axis=1) <= degree]


def _symmetric_rule(*orbits: tuple[float, tuple[float, ...]]) -> Rule:
    """Each orbit is a point's share of the cell, and barycentric coordinates that it takes in every order."""
    rows = np.array(
        [(share, *point) for share, orbit in orbits for point in sorted(set(permutations(orbit)))]
    )
    points = rows[:, 2:]
    return Rule(points, rows[:, 0] / factorial(points.shape[1]))


def _towards_corner(others: float, dimension: int) -> tuple[float, ...]:
    return (others,) * dimension + (1 - dimension * others,)


def _clip(points: np.ndarray) -> np.ndarray:
    points = points.clip(0)
    return points / points.sum(axis=1, keepdims=True).clip(1)


_SEVEN_POINTS = _symmetric_rule(  # Radon's
    (9 / 40, (1 / 3,) * 3),
    ((155 - sqrt(15)) / 1200, _towards_corner((6 - sqrt(15)) / 21, 2)),
    ((155 + sqrt(15)) / 1200, _towards_corner((6 + sqrt(15)) / 21, 2)),
)
_FOURTEEN_POINTS = _symmetric_rule(
    (0.1126879257180159, _towards_corner(0.3108859192633006, 3)),
    (0.0734930431163619, _towards_corner(0.0927352503108912, 3)),
    (0.0425460207770815, (0.0455037041256496, 0.4544962958743504) * 2),
)
_FROM_CORNERS = np.array([np.delete(_CORNERS, corner, axis=0) - _CORNERS[corner] for corner in range(4)])

TETRAHEDRON = Element(
    meshio_name="tetra10",
    deck_name="C3D10",
    corners=_CORNERS,
    edges=np.vstack([_RING, [[0, 3], [1, 3], [2, 3]]]),  # gmsh has the last two the other way round
    powers=_powers(3, degree=2),
    corner_powers=_powers(3, degree=1),
    rule=_FOURTEEN_POINTS,
    stress_rule=_symmetric_rule((1 / 4, _towards_corner((5 - sqrt(5)) / 20, 3))),
    clip=_clip,
    frames=_FROM_CORNERS / 2 ** (1 / 6),  # a regular one's determinant is its edge cubed over sqrt(2)
    face=FaceShape(
        "triangle6", _CORNERS[:3, :2], _RING, _powers(2, degree=2), _powers(2, degree=1), _SEVEN_POINTS, _clip
    ),
    faces=np.array([[0, 2, 1, 6, 5, 4], [0, 1, 3, 4, 8, 7], [1, 2, 3, 5, 9, 8], [2, 0, 3, 6, 7, 9]]),
)
