"""The structured zone round one brace: where its mesh lines cross the weld, and how far its rings reach."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from postproc.readout.rules import first_distance

from ..geometry.curves import free_radius, lengths_along, limit_slope
from ..geometry.intersection import Intersection, intersect
from ..geometry.joint import Joint
from ..geometry.section import Floats, Section
from ..geometry.stiffeners import from_plates
from .grading import divide, with_middles
from .levels import Fineness
from .voids import from_void_edge

_SHARE_OF_ROOM = 0.7  # rings leave the rest of the way to the midline between two welds to the free mesh


@dataclass(frozen=True, eq=False)
class Zone:
    """Stations come in fours: two quadratic elements make one edge of the free mesh that surrounds them."""

    intersection: Intersection
    arcs: Floats  # (4n + 1,) round the brace; the even ones are element corners
    reach: Floats  # (n + 1,) of the rings on the chord, at every fourth station
    chord_rings: Floats  # distances from the toe, where there is room
    brace_rings: Floats


def ring_distances(section: Section, brace: Section, fineness: Fineness, min_distance: float) -> Floats:
    """From the toe, through the read-out points, to where the wall's bending has begun to fade."""
    wall = section.thickness
    first = first_distance(wall, min_distance)
    # The quadratic rule, usual for rectangular braces, magnifies any unevenness between its points.
    read = first + wall * np.array([0, 0.6, 1] if brace.shape == "chs" else [0, 0.5, 0.6, 1])
    outer = max(read[-1] + 0.9 * wall, 0.65 * math.sqrt(section.width / 2 * wall))
    distances = outer * np.linspace(0, 1, 300) ** 2
    from_read_out = np.maximum(
        read[0] - distances, distances - read[-2 if brace.shape == "chs" else -1]
    ).clip(0)
    sizes = np.minimum(
        fineness.first_ring * wall + fineness.ring_growth * distances,
        fineness.read_out_ring * wall + fineness.ring_growth * from_read_out,
    )
    return divide(distances, sizes, [0, *read, outer])


def _turning_radius(directions: Floats, lengths: Floats) -> Floats:
    """At each sample of a closed curve, the length over which `directions` turn by a radian."""
    rates = np.linalg.norm(np.diff(directions, axis=0), axis=1) / np.diff(lengths)
    around = np.concatenate([rates[-1:], rates, rates[:1]])
    return 1 / np.maximum(around[1:], around[:-1]).clip(1e-9)


def _element_lengths(intersection: Intersection, room: Floats, scale: float) -> Floats:
    """Wanted along the chord's toe, at the intersection's samples."""
    toe, outward = intersection.sampled_toe
    chord, brace = intersection.chord_tube, intersection.brace_tube
    lengths = lengths_along(toe)
    wall = max(chord.section.thickness, brace.section.thickness)
    longest = lengths[-1] / (36 if brace.section.shape == "chs" else 44)
    in_plan = _turning_radius(outward, lengths)
    tightest = np.minimum.reduce(
        [
            in_plan,
            _turning_radius(brace.normal(intersection.samples), lengths),
            _turning_radius(chord.normal(toe[:, 1]), lengths),
        ]
    )
    # Stress varies little over a wall's thickness, so a tight bend may turn further in each element.
    turn = (0.6 * np.sqrt(wall / tightest)).clip(math.radians(9), math.radians(22.5))
    sizes = scale * np.minimum.reduce([turn * tightest, np.full_like(room, longest), 2.5 * room])
    # The free mesh's straight edges must not cut far into rings that a neighbour has squeezed.
    sizes = np.minimum(sizes, np.sqrt(0.25 * room * in_plan))
    return limit_slope(sizes, lengths, 0.4 * scale)


def _free_radius(own: Intersection, intersections: Sequence[Intersection]) -> Floats:
    """How far rings can run from each sample of the toe before they cross each other, or a neighbour's."""
    perimeter, (toe, outward) = own.chord_tube.section.perimeter, own.sampled_toe
    if own.brace.has_even_legs:
        return free_radius(
            toe, outward, np.concatenate([each.sampled_toe[0] for each in intersections]), perimeter
        )
    # Rings run square to the root line, which a toe with uneven legs is not.
    radii = [
        free_radius(toe, outward, each.sampled_toe[0], perimeter) for each in intersections if each is not own
    ]
    return np.min([own.root_radius - own.legs, *radii], axis=0)


def plan_zones(joint: Joint, fineness: Fineness, min_distance: float, cut: float | None) -> list[Zone]:
    """`cut` is the arc at which the chord is unrolled, where no symmetry plane does that."""
    chord = joint.chord
    perimeter = chord.section.perimeter
    intersections = [intersect(chord, brace) for brace in joint.braces]
    zones = []
    for intersection in intersections:
        section = intersection.brace.section
        chord_rings = ring_distances(intersection.chord_tube.section, section, fineness, min_distance)
        toe = intersection.sampled_toe[0]
        room = np.minimum(
            _free_radius(intersection, intersections), chord.filled_length / 2 - np.abs(toe[:, 0])
        )
        if cut is not None:
            room = np.minimum(room, np.abs((toe[:, 1] - cut + perimeter / 2) % perimeter - perimeter / 2))
        lengths = lengths_along(toe)
        samples = intersection.samples
        sizes = _element_lengths(intersection, room, fineness.along_toe)
        wall = intersection.chord_tube.section.thickness
        from_edge = from_void_edge(joint, wall, toe[:, 1])
        sizes = np.minimum(sizes, fineness.along_toe * (0.4 * wall + 0.25 * from_edge))
        # A wall's stress changes within its own thickness where a ring or a rib crosses the toe.
        sizes = np.minimum(sizes, fineness.along_toe * (0.6 * wall + 0.35 * from_plates(joint, toe)))
        vertices = divide(samples, 2 * sizes, intersection.breaks, lengths)
        reach = limit_slope(np.minimum(_SHARE_OF_ROOM * room, chord_rings[-1]), lengths, 0.5)
        zones.append(
            Zone(
                intersection,
                arcs=with_middles(with_middles(vertices)),
                reach=np.interp(vertices, samples, reach),
                chord_rings=chord_rings,
                brace_rings=ring_distances(section, section, fineness, min_distance),
            )
        )
    return zones


def squeezed(distances: Floats, available: Floats) -> Floats:
    """Rings (rings, ...) at `distances`, or evenly spaced where only `available` (...) is left for them."""
    shape = (-1,) + (1,) * available.ndim
    if distances.ndim == 1:
        distances = distances.reshape(shape)
    return np.minimum(distances, np.linspace(0, 1, len(distances)).reshape(shape) * available)
