"""What a type of element consists of, and what follows from that: shape functions, Jacobians and areas.

Every shape is quadratic. Its nodes are its corners, and then the middle of each of its edges.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Surface:
    """Element faces; `faces` 0, 1, ... are the decks' S1, S2, ..."""

    elements: Integers
    faces: Integers


class Rule(NamedTuple):
    """Of integration, in natural coordinates."""

    points: Floats  # (p, d)
    weights: Floats  # (p,)


def _monomials(points: Floats, powers: Integers) -> Floats:
    table = np.stack([np.ones_like(points), points, points * points], axis=-1)
    return np.prod([table[:, axis, power] for axis, power in enumerate(powers.T)], axis=0)


def determinants(matrices: Floats) -> Floats:
    """Of 3 x 3 matrices; several times faster than LAPACK at this size."""
    return np.einsum("...i,...i", matrices[..., 0, :], np.cross(matrices[..., 1, :], matrices[..., 2, :]))


@dataclass(frozen=True, eq=False, repr=False)
class CellShape:
    """A reference cell of d dimensions, with n nodes of which c are corners."""

    meshio_name: str
    corners: Floats  # (c, d) natural coordinates
    edges: Integers  # (n - c, 2) the corners at the ends of each
    powers: Integers  # (n, d) of the monomials that the shape functions span
    corner_powers: Integers  # (c, d) the same for the cell without its mid-side nodes
    rule: Rule  # exact to degree 5
    clip: Callable[[Floats], Floats]  # brings natural coordinates (p, d) into the cell

    def __repr__(self) -> str:
        return f"<{self.meshio_name}>"

    @property
    def corner_count(self) -> int:
        return len(self.corners)

    @cached_property
    def nodes(self) -> Floats:
        """(n, d) natural coordinates."""
        return np.vstack([self.corners, self.corners[self.edges].mean(axis=1)])

    @cached_property
    def centre(self) -> Floats:
        """(1, d) natural coordinates."""
        return self.corners.mean(axis=0, keepdims=True)

    @cached_property
    def _coefficients(self) -> Floats:
        return np.linalg.inv(_monomials(self.nodes, self.powers))

    def values(self, points: Floats) -> Floats:
        """(p, n) the shape functions, each 1 at its own node."""
        return _monomials(points, self.powers) @ self._coefficients

    def gradients(self, points: Floats) -> Floats:
        """(p, d, n) of the shape functions."""
        steps = np.eye(points.shape[1], dtype=int)
        slopes = [_monomials(points, (self.powers - step).clip(0)) * (self.powers @ step) for step in steps]
        return np.stack(slopes, axis=1) @ self._coefficients

    def hats(self, points: Floats) -> Floats:
        """(p, c) the functions that are 1 at one corner, and linear along every edge."""
        at_corners = _monomials(self.corners, self.corner_powers)
        return _monomials(points, self.corner_powers) @ np.linalg.inv(at_corners)


@dataclass(frozen=True, eq=False, repr=False)
class FaceShape(CellShape):
    """Its corners run anticlockwise, and edge k joins corner k to the next."""

    @cached_property
    def facing(self) -> Integers:
        """(c, n) the orders in which its nodes can meet those of a face that looks the other way."""
        count = self.corner_count
        turns = np.arange(count)[:, None] - np.arange(count)
        return np.hstack([turns % count, count + (turns - 1) % count])

    def normals(self, coordinates: Floats, points: Floats) -> Floats:
        """(f, p, 3) of faces (f, n, 3), as long as the area for each unit of natural area."""
        tangents = self.gradients(points) @ coordinates[:, None]
        return np.cross(tangents[:, :, 0], tangents[:, :, 1])

    def areas(self, coordinates: Floats) -> Floats:
        """Area vectors (f, p, 3) round the points of `rule`, of faces (f, n, 3)."""
        return self.normals(coordinates, self.rule.points) * self.rule.weights[:, None]


@dataclass(frozen=True, eq=False, repr=False)
class Element(CellShape):
    """A solid, with its nodes in the order of the decks, which is also meshio's."""

    deck_name: str
    face: FaceShape
    faces: Integers  # (faces, their nodes) the decks' S1, S2, ..., wound so that the normal points outward
    stress_rule: Rule  # for stiffness and stresses, with one point near each corner
    frames: Floats  # (k, 3, 3) natural directions of edges that meet; see `scaled_jacobians`

    @cached_property
    def to_nodes(self) -> Floats:
        """(n, p) extrapolates from the stress points by the `hats`, as CalculiX and Abaqus do."""
        return self.hats(self.nodes) @ np.linalg.inv(self.hats(self.stress_rule.points))

    def face_nodes(self, elements: Integers, surface: Surface) -> Integers:
        """(f, nodes of a face), wound with the normal outward."""
        return elements[surface.elements[:, None], self.faces[surface.faces]]

    def jacobians(self, coordinates: Floats, points: Floats) -> Floats:
        """d(x, y, z)/d(natural), (e, p, natural, xyz), of elements (e, n, 3)."""
        gradients = self.gradients(points).reshape(-1, len(self.nodes))
        return (gradients @ coordinates).reshape(len(coordinates), len(points), 3, 3)

    def volumes(self, coordinates: Floats) -> Floats:
        """Of elements (e, n, 3), in mm^3."""
        return determinants(self.jacobians(coordinates, self.rule.points)) @ self.rule.weights
