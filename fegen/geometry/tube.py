"""A section placed in space. Its outer face unrolls, without stretching, to (length along, arc round)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .joint import Brace, Chord, Joint
from .section import Floats, Section


@dataclass(frozen=True, eq=False)
class Tube:
    section: Section
    origin: Floats
    axis: Floats
    across: Floats
    up: Floats

    def _in_space(self, plane_vectors: Floats) -> Floats:
        return plane_vectors[..., :1] * self.across + plane_vectors[..., 1:] * self.up

    def point(self, along: ArrayLike, arc: ArrayLike, depth: ArrayLike = 0.0) -> Floats:
        """(..., 3), `depth` below the outer face."""
        points, normals = self.section.outline(arc)
        inside = points - np.asarray(depth)[..., None] * normals
        return self.origin + np.asarray(along)[..., None] * self.axis + self._in_space(inside)

    def at(self, unrolled: Floats) -> Floats:
        """The point of the outer face at unrolled coordinates (..., 2)."""
        return self.point(unrolled[..., 0], unrolled[..., 1])

    def normal(self, arc: ArrayLike) -> Floats:
        return self._in_space(self.section.outline(arc)[1])

    def direction(self, arc: ArrayLike, unrolled: Floats) -> Floats:
        """A direction (..., 2) of the unrolled face, in space."""
        normals = self.section.outline(arc)[1]
        tangents = self._in_space(np.stack([normals[..., 1], -normals[..., 0]], axis=-1))
        return unrolled[..., :1] * self.axis + unrolled[..., 1:] * tangents

    def local(self, points: Floats) -> Floats:
        """(along, across, up) of points in space."""
        return (points - self.origin) @ np.array([self.axis, self.across, self.up]).T

    def encloses(self, points: Floats) -> Floats:
        """How far points lie inside the outer face of the endless tube; negative outside."""
        beyond = (np.abs(self.local(points)[..., 1:]) - self.section.flats).clip(0)
        return self.section.corner_radius - np.linalg.norm(beyond, axis=-1)


def sine_and_cosine(degrees: float) -> tuple[float, float]:
    """Exactly 0 and 1 at right angles, so that nodes fall on the symmetry planes."""
    return round(math.sin(math.radians(degrees)), 15), round(math.cos(math.radians(degrees)), 15)


def facing_section(chord: Chord, brace: Brace) -> Section:
    """The chord's section under the brace, turned so that the brace stands on its top wall."""
    section = chord.section_at(brace.position)
    sideways = round(brace.plane / 90) % 2 == 1
    return replace(section, width=section.height, height=section.width) if sideways else section


def cracked_section(joint: Joint, brace: int, side: str, on: int = 0) -> Section:
    """The section that a crack from that toe runs through. Braces count from 1, and a toe may lie `on` another."""
    own = joint.braces[(on if side == "through" else brace) - 1]
    return facing_section(joint.chord, own) if side == "chord" else own.section


def chord_tube(chord: Chord, under: Brace | None = None) -> Tube:
    """With the wall that it has `under` a brace, or else outside its can."""
    x, y, z = np.eye(3)
    return Tube(chord.section_at(under.position) if under else chord.section, np.zeros(3), x, y, z)


def brace_tube(chord: Chord, brace: Brace) -> Tube:
    """It starts where the axis crosses the chord's outer face, and `up` points to the heel."""
    sine, cosine = sine_and_cosine(brace.angle)
    sideways, upward = sine_and_cosine(brace.plane)
    radial = np.array([0.0, sideways, upward])
    lean = np.array([-1.0 if brace.lean == "left" else 1.0, 0, 0])
    origin = np.array([brace.position, 0, 0]) + facing_section(chord, brace).height / 2 * radial
    across = np.array([0.0, upward, -sideways])
    return Tube(brace.section, origin, cosine * lean + sine * radial, across, sine * lean - cosine * radial)


def half_footprint(brace: Brace) -> float:
    """From where its axis meets the chord's face to its heel or toe, without the weld."""
    return brace.section.height / 2 / sine_and_cosine(brace.angle)[0]


def slant(brace: Brace) -> float:
    """Degrees from upright, positive to the right."""
    return (90 - brace.angle) * (1 if brace.lean == "right" else -1)


def gap_along_chord(first: Brace, second: Brace) -> float:
    """Between two braces in one plane, without the welds.

    Where they overlap it is negative, and lies between the sides that face each other above the chord.
    """
    left, right = sorted((first, second), key=lambda brace: (slant(brace), brace.position))
    spacing, halves = right.position - left.position, half_footprint(first) + half_footprint(second)
    return (spacing if abs(spacing) < halves - 1e-6 else abs(spacing)) - halves
