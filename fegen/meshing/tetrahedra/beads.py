"""The beads of a brace's weld, on the chord and on other braces: each as a face, and a solid that reaches into the metal.

A toe that lay exactly on a tube would leave slivers wherever the facets differ. So the solid's face stands a
hair `proud` of the true one, and then steps square into the tube.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from manifold3d import Manifold
from scipy.ndimage import gaussian_filter1d, label, maximum_filter1d

from ...geometry import weld
from ...geometry.curves import unit
from ...geometry.intersection import Intersection, intersect
from ...geometry.joint import Brace, Joint
from ...geometry.overlaps import before_stops
from ...geometry.section import Floats
from .facets import BURIED, curves_of, loft, prism
from .surfaces import BeadFace, Role, TubeFace

_SUNK = 0.3  # walls, of a bead's hidden corners
_CUTS = 0, 0.3, 0.55  # walls; how much of the overlapping brace's feather edge may be cut off
_LEDGE = 0.65  # walls; deeper than any of those
_BLUNT = math.radians(150)  # a dihedral angle that needs no cut
_CAP_ANGLE = math.radians(10)  # at which the cap of a nearly flush weld leaves the tubes
_STEP = 0.1  # walls, between the stations of a bead on a brace
_ACROSS = np.linspace(0, 1, 7)[1:-1, None, None]


@dataclass(frozen=True, eq=False)
class Bead:
    face: BeadFace
    sections: Floats  # (k, n, 3) from under one toe, over the face, to under the other, and the hidden corner

    # The side that steps into the brace's wall. It comes to light where that wall is cut off beside another brace.
    ledge: BeadFace | None = None

    def solid(self, numbered: Callable[[BeadFace], int]) -> Manifold:
        surfaces = np.full(self.sections.shape[1], numbered(self.face))
        surfaces[-2:] = BURIED
        if self.ledge:
            surfaces[-3] = numbered(self.ledge)
        ends = () if self.face.period else self.sections[[0, -1]]
        return loft(self.sections, surfaces, tuple((end.mean(axis=0), BURIED) for end in ends))


def fine_arcs(meeting: Intersection) -> Floats:
    """Round the brace, from 0 to its perimeter."""
    count = len(meeting.samples)
    return np.interp(np.arange(2 * count - 1) / 2, np.arange(count), meeting.samples)


def bead_on_chord(meeting: Intersection, number: int, proud: float) -> Bead:
    chord = meeting.chord_tube
    brace = meeting.brace_tube
    arcs = fine_arcs(meeting)
    wall = brace.section.thickness
    toe, outward = meeting.chord_toe(arcs)
    top, upward = meeting.brace_toe(arcs)
    along = top[:, 0]
    inner_along, inner_root = meeting.footprint(arcs, wall)
    sunk = _SUNK * min(wall, chord.section.thickness)
    x, around = (toe + proud / 2 * outward).T
    sections = [
        chord.point(x, around, sunk),
        chord.point(x, around, -proud),
        brace.point(along + proud / 2, arcs, -proud),
        brace.point(along + proud / 2, arcs, proud),
        brace.point(along + proud / 2, arcs, _LEDGE * wall),
        chord.point(inner_root[:, 0], inner_root[:, 1], sunk),
    ]
    face = BeadFace(
        number,
        0,
        wall,
        host_toe=chord.at(toe),
        brace_toe=brace.at(top),
        cap=np.zeros((len(arcs), 3)),
        outward=chord.normal(toe[:, 1]) + brace.normal(arcs),
        root_ahead=(inner_along - along) * upward[:, 0],
    )
    ledge = replace(face, host_toe=sections[3], brace_toe=sections[4], outward=brace.axis, role=Role.LEDGE)
    return Bead(face, np.stack(sections, axis=1), ledge)


def _legs(brace: Brace, angle: Floats, arcs: Floats) -> tuple[Floats, Floats]:
    """On the brace and on its host, as its profile has them at these dihedral angles."""
    wall = brace.section.thickness
    normals = brace.section.outline(arcs)[1]
    if brace.has_given_legs:
        legs = weld.given_leg(brace.brace_leg, normals), weld.given_leg(brace.chord_leg, normals)
    else:
        angle = angle.clip(math.radians(15))
        legs = weld.groove_brace_leg(angle, wall), weld.groove_chord_leg(angle, wall)
    return legs[0] + brace.oversize[0], legs[1] + brace.oversize[1]


@dataclass(frozen=True, eq=False)
class _Root:
    """Where one brace's wall, less what is `cut` off it, lands on another brace."""

    landing: Intersection
    under: Intersection
    own: TubeFace
    host: TubeFace
    cut: float
    points: Floats  # (k, 3)
    is_closed: bool
    height: Floats  # (k,) above the chord, and in front of where either brace stops

    @property
    def dihedral(self) -> Floats:
        return weld.dihedral(self.host.normal(self.points), self.own.normal(self.points))

    @property
    def legs(self) -> tuple[Floats, Floats]:
        """From this line. They start where the outer faces would meet, and always cover the cut."""
        angle = self.dihedral.clip(0.05, math.pi - 0.01)
        on_brace, on_host = _legs(self.landing.brace, angle, self.own.chart(self.points)[:, 1])
        if not self.cut:
            return on_brace, on_host
        on_brace = np.maximum(
            self.cut / np.tan(angle) + on_brace, self.cut / np.tan(angle / 2) + 0.7 * on_brace
        )
        return on_brace, on_host + self.cut / np.sin(angle.clip(max=_BLUNT))

    def smooth(self, values: Floats, length: float) -> Floats:
        mode = "wrap" if self.is_closed else "nearest"
        return gaussian_filter1d(values, length / (_STEP * self.own.wall), axis=0, mode=mode)

    def toe(self, on: TubeFace, other: TubeFace, legs: Floats) -> Floats:
        """Square to the line, and rounded in any bend that is tighter than the leg is long."""
        steps = np.gradient(self.points, axis=0)
        normals = on.normal(self.points)
        for rounding in float(legs.mean()) * np.array([0.3, 0.5, 0.8, 1.3, 2]):
            away = unit(np.cross(normals, self.smooth(steps, rounding)))
            away *= np.sign((away * other.normal(self.points)).sum())
            toe = on.nearest(self.points + self.smooth(legs, rounding)[:, None] * away)
            if rounding > 0.4 * legs.mean():
                toe = on.nearest(self.smooth(toe, rounding / 2))
            progress = (np.gradient(toe, axis=0) * steps).sum(axis=1) / (steps**2).sum(axis=1)
            if progress[self.height > -legs].min() > 0.2:
                break
        return toe


def _roots(
    joint: Joint, pair: tuple[int, int], tops: dict[int, float], cut: float, sag: float
) -> list[_Root]:
    """Each piece that rises above the chord, and on until its bead is buried. The host is the first of the two."""
    host, number = pair
    under, landing = (intersect(joint.chord, joint.braces[each - 1]) for each in pair)
    faces = TubeFace(Role.OUTER, number, landing.brace_tube), TubeFace(Role.OUTER, host, under.brace_tube)
    common = prism(landing, cut, tops[number], sag, 2) ^ prism(under, 0, tops[host], sag, 3)
    roots = []
    for curve in curves_of(common, _STEP * faces[0].wall):
        points = curve.points[:-1] if curve.is_closed else curve.points
        built = (before_stops(joint, each, points) for each in pair)
        height = np.min([-landing.chord_tube.encloses(points), *built], axis=0)
        if (curve.left, curve.right) != (2, 3) or height.max() <= 0 or len(points) < 8:
            continue
        if curve.is_closed:
            points, height = (np.roll(each, -height.argmin(), axis=0) for each in (points, height))
        whole = _Root(landing, under, *faces, cut, points, curve.is_closed, height)
        runs, count = label(height > -1.2 * np.maximum(*whole.legs) - 0.5 * faces[0].wall)
        for run in (runs == index for index in range(1, count + 1)):
            if height[run].max() > 0 and run.sum() >= 8:
                is_closed = curve.is_closed and bool(run.all())
                roots.append(_Root(landing, under, *faces, cut, points[run], is_closed, height[run]))
    return roots


def _below_toe(meeting: Intersection, face: TubeFace, points: Floats) -> Floats:
    """How far points of a brace's outer face lie under its weld to the chord."""
    along, arcs = face.chart(points).T
    toe, upward = meeting.brace_toe(arcs % face.period)
    return (toe[:, 0] - along) * upward[:, 0]


def _bead_on_brace(root: _Root, proud: float) -> Bead:
    own, host = root.own, root.host
    own_legs, host_legs = root.legs
    host_toe, own_toe = root.toe(host, own, host_legs), root.toe(own, host, own_legs)
    host_normal, own_normal = host.normal(host_toe), own.normal(own_toe)
    across = unit(own_toe - host_toe)
    widths = np.linalg.norm(own_toe - host_toe, axis=1)
    outward: Floats = host_normal + own_normal
    outward = unit(outward - (outward * across).sum(axis=1, keepdims=True) * across)
    flattest = np.minimum((across * host_normal).sum(axis=1), -(across * own_normal).sum(axis=1))
    heights = widths / 4 * np.tan((_CAP_ANGLE - np.arcsin(flattest.clip(-0.7, 1))).clip(0))
    cap = root.smooth(maximum_filter1d(heights, 7), 0.4 * own.wall)[:, None] * outward

    sunk = _SUNK * min(own.wall, host.wall)
    normals = (host.normal(root.points), own.normal(root.points))
    inward = -sum(normals) / (1 + (normals[0] * normals[1]).sum(axis=1, keepdims=True)).clip(0.05)
    # Where both toes have run in under the welds on the chord, the bead sinks out of sight.
    covered = np.minimum(_below_toe(root.under, host, host_toe), _below_toe(root.landing, own, own_toe))
    sinking = root.smooth(0.8 * covered.clip(0, 3 * own.wall), 0.2 * own.wall)[:, None] * outward
    host_toe, own_toe = host_toe - sinking, own_toe - sinking
    face = host_toe + _ACROSS * (own_toe - host_toe) + 4 * _ACROSS * (1 - _ACROSS) * cap + proud * outward
    sections = [
        host_toe - sunk * host_normal,
        host_toe + proud * host_normal,
        *face,
        own_toe + proud * own_normal,
        own_toe - (root.cut + sunk) * own_normal,
        root.points - sinking + sunk / 2 * inward,
    ]
    root_ahead = -(own.wall - root.cut) / np.tan(root.dihedral.clip(0.05, _BLUNT)) - own_legs
    stations = np.arange(len(widths) + root.is_closed) % len(widths)
    bead = BeadFace(
        own.brace,
        host.brace,
        own.wall,
        host_toe[stations],
        own_toe[stations],
        cap[stations],
        outward[stations],
        root_ahead[stations],
    )
    return Bead(bead, np.stack(sections, axis=1)[stations])


def beads_on_brace(
    joint: Joint, pair: tuple[int, int], tops: dict[int, float], sag: float, proud: float
) -> tuple[float, list[Bead]]:
    """How much is cut off the second of two braces where it lands on the first, and the beads that join them."""
    wall = joint.braces[pair[1] - 1].section.thickness
    trials = []
    for cut in _CUTS:
        roots = _roots(joint, pair, tops, cut * wall, sag)
        if not roots:
            break
        widest = max(root.dihedral[root.height > -wall].max() for root in roots)
        trials.append((widest, cut * wall, roots))
        # A deeper cut is only for a brace that the first one makes as wide as its host.
        if widest < (math.radians(174) if cut else _BLUNT):
            break
    if not trials:
        return 0.0, []
    _, chosen, roots = min(trials, key=lambda trial: trial[0])
    return chosen, [_bead_on_brace(root, proud) for root in roots]
