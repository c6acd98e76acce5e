"""Where braces and their welds run into each other. Braces count from 1."""

from functools import lru_cache
from itertools import combinations

import numpy as np

from .curves import unit
from .intersection import Intersection, intersect
from .joint import Joint
from .precedence import TOUCHING, gap_between, overlaps, precedence
from .section import Floats, Section
from .tube import sine_and_cosine


def least_weld_gap(chord: Section) -> float:
    """Closer welds run into one bead."""
    return 0.2 * chord.thickness


def depth_within(meeting: Intersection, points: Floats) -> Floats:
    """How far points (..., 3) lie inside a brace's outer face; negative outside it, or beyond either end."""
    tube = meeting.brace_tube
    on_its_side = points[..., 1:] @ sine_and_cosine(meeting.brace.plane) > 0
    short_of_end = tube.local(points)[..., 0] < meeting.end
    return np.where(on_its_side & short_of_end, tube.encloses(points), -np.inf)


def _above_foot(meeting: Intersection, points: Floats) -> np.ndarray:
    """For points (p, 3). A wide brace is cut back from the chord's flank, and a neighbour's horn may pass below."""
    along, across, up = meeting.brace_tube.local(points).T
    bearings = np.arctan2(*meeting.brace.section.outline(meeting.samples)[0].T)
    foot = meeting.footprint(meeting.samples)[0]
    return along > np.interp(np.arctan2(across, up), bearings, foot, period=2 * np.pi)


def _extents(meeting: Intersection, directions: Floats) -> tuple[Floats, Floats]:
    """The least and the most of a brace in each direction (d, 3), as if cut square at the lowest point of its foot."""
    tube, section = meeting.brace_tube, meeting.brace.section
    ends = np.array([[meeting.footprint(meeting.samples)[0].min()], [meeting.end]])
    on_axis = directions @ tube.origin + ends * (directions @ tube.axis)
    in_section = np.abs(directions @ np.column_stack([tube.across, tube.up]))
    around = in_section @ section.flats + section.corner_radius * np.linalg.norm(in_section, axis=1)
    return on_axis.min(axis=0) - around, on_axis.max(axis=0) + around


def plainly_apart(first: Intersection, second: Intersection) -> bool:
    """Whether a plane across the chord, or one between their own planes, parts two braces. If not, they may meet."""
    between = np.subtract(sine_and_cosine(first.brace.plane), sine_and_cosine(second.brace.plane))
    directions = np.array([[1, 0, 0], [0, *between]])
    first_low, first_high = _extents(first, directions)
    second_low, second_high = _extents(second, directions)
    return bool(((first_high < second_low) | (second_high < first_low)).any())


@lru_cache(maxsize=128)
def _reach(own: Intersection, other: Intersection) -> float | None:
    """The greatest distance along a brace's axis at which its wall is inside another brace."""
    arcs, wall = own.samples[::2], own.brace.section.thickness
    along = np.linspace(own.footprint(arcs)[0], own.end, 160)
    # The middle of the wall too, as the outer faces of equal braces only touch.
    points = np.stack([own.brace_tube.point(along, arcs, depth) for depth in (0, wall / 2)])
    within = depth_within(other, points) > TOUCHING
    within[within] = _above_foot(other, points[within])
    inside = within.any(axis=0)
    return float((along + along[1] - along[0])[inside].max()) if inside.any() else None


def walls_meet(first: Intersection, second: Intersection) -> bool:
    if plainly_apart(first, second):  # which spares most pairs the sampling of both walls
        return False
    return _reach(first, second) is not None or _reach(second, first) is not None


@lru_cache(maxsize=64)
def meeting_pairs(joint: Joint) -> tuple[tuple[int, int], ...]:
    """The braces that overlap, or whose welds leave no chord between them. The first of a pair runs through."""
    pairs = []
    for pair in combinations(precedence(joint), 2):
        first, second = (intersect(joint.chord, joint.braces[number - 1]) for number in pair)
        if pair in overlaps(joint) or gap_between(first, second) < least_weld_gap(first.chord_tube.section):
            pairs.append(pair)
    return tuple(pairs)


def partners(joint: Joint, number: int) -> list[int]:
    """The braces that this one meets."""
    return [
        second if first == number else first
        for first, second in meeting_pairs(joint)
        if number in (first, second)
    ]


def _stop(own: Intersection, host: Intersection) -> Floats | None:
    """The normal of the plane through the host's axis at which a brace must stop, or it would come out behind."""
    tube, wall = own.brace_tube, own.brace.section.thickness
    sideways = np.cross(host.brace_tube.axis, tube.axis)
    if np.linalg.norm(sideways) < 1e-6:
        return None
    normal = unit(np.cross(sideways, host.brace_tube.axis))
    spans = [each.brace_tube.point(0, each.samples) @ unit(sideways) for each in (own, host)]
    if max(spans[0].max() - spans[1].max(), spans[1].min() - spans[0].min()) > 0.25 * wall:
        return None  # it passes the host on one side, and so wraps round it
    toe = own.chord_tube.at(own.sampled_toe[0])
    is_behind = ((toe - host.brace_tube.origin) @ normal < 0) & (tube.normal(own.samples) @ normal < -0.2)
    return normal if (depth_within(host, toe[is_behind]) < host.brace.section.thickness).any() else None


@lru_cache(maxsize=128)
def stops(joint: Joint, number: int) -> tuple[tuple[Floats, Floats], ...]:
    """A point and the normal of each plane behind which a brace is left out. It ends on the near side of its host."""
    own = intersect(joint.chord, joint.braces[number - 1])
    hosts = (intersect(joint.chord, joint.braces[a - 1]) for a, b in overlaps(joint) if b == number)
    planes = ((host.brace_tube.origin, _stop(own, host)) for host in hosts)
    return tuple((origin, normal) for origin, normal in planes if normal is not None)


def before_stops(joint: Joint, number: int, points: Floats) -> Floats:
    """How far points (..., 3) lie in front of a brace's `stops`; infinite if it has none."""
    distances = [(points - origin) @ normal for origin, normal in stops(joint, number)]
    return np.min([np.full(points.shape[:-1], np.inf), *distances], axis=0)


def depth_in_brace(joint: Joint, number: int, points: Floats) -> Floats:
    """`depth_within` as much of it as is built."""
    depths = depth_within(intersect(joint.chord, joint.braces[number - 1]), points)
    return np.where(before_stops(joint, number, points) > 0, depths, -np.inf)


def free_length(joint: Joint, number: int) -> float:
    """Of a brace, from the last of its own weld and the braces that it meets, to its end plate."""
    own = intersect(joint.chord, joint.braces[number - 1])
    lengths = [own.free_length]
    for other in partners(joint, number):
        reach = _reach(own, intersect(joint.chord, joint.braces[other - 1]))
        if reach is not None:
            lengths.append(own.end - reach - own.brace.section.thickness)
    return min(lengths)
