"""The steel that stands on the chord, as one faceted solid: the braces, cut to fit each other, and their beads."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from manifold3d import Manifold

from ...geometry.intersection import Intersection, intersect
from ...geometry.joint import Joint
from ...geometry.overlaps import free_length, meeting_pairs, stops
from ...geometry.precedence import overlaps, precedence
from ...geometry.symmetry import AXES
from ...geometry.tube import chord_tube
from .beads import bead_on_chord, beads_on_brace, fine_arcs
from .facets import BURIED, CUT, MeetingLine, box, curves_of, facet_arcs, loft, prism, without_cavities
from .faults import MeshFault
from .surfaces import BeadFace, Role, SteelFace, TubeFace

CHORD = 2  # the number of its surface
_SAG, _PROUD = 0.003, 0.012  # of the thinnest wall
_STEP = 0.05  # of the thinnest wall, between the points of a curve
_MID_WALL = 0.437  # what lands on a brace ends this deep in its wall, where no other surface is likely to lie


@dataclass(frozen=True, eq=False)
class FacetedSteel:
    solid: Manifold  # each brace stops a little beyond its last weld
    surfaces: dict[int, SteelFace]
    curves: tuple[MeetingLine, ...]
    thinnest: float  # wall
    volume: float  # with the whole of each brace

    def curves_within(self, planes: Sequence[str], size: float) -> list[MeetingLine]:
        """Of the part where these coordinates are positive."""
        if not planes:
            return list(self.curves)
        # The box misses the planes by a hair, as facets have edges in them.
        corner = np.array([1e-10 * size if axis in planes else -size for axis in AXES])
        return curves_of(self.solid ^ box(corner, 2 * size * np.eye(3), CUT), _STEP * self.thinnest)


def _stopped(joint: Joint, number: int, solid: Manifold) -> Manifold:
    """Without what would come out behind a brace that this one lands on."""
    for origin, normal in stops(joint, number):
        axes = 4 * joint.chord.length * np.vstack([-normal, np.linalg.svd(normal[None])[2][1:]])
        solid -= box(origin - (axes[1] + axes[2]) / 2, axes, BURIED)
    return solid


def _wall(meeting: Intersection, number: int, top: float, numbered: Callable[[SteelFace], int]) -> Manifold:
    """All within a brace's outer face, which narrows from the toe on where the brace is cut back."""
    tube = meeting.brace_tube
    arcs = fine_arcs(meeting)
    toe = tube.at(meeting.brace_toe(arcs)[0])
    depths = meeting.foot_depth(arcs, 0)
    root = tube.point(meeting.footprint(arcs)[0], arcs, depths)
    rings = np.stack([tube.point(top, arcs), toe, root + 0.2 * (root - toe)])[:, :-1]
    surfaces = np.full((2, 1), numbered(TubeFace(Role.OUTER, number, tube)))
    if depths.any():  # which is seen only where a hidden toe has no weld
        wall = tube.section.thickness
        none = np.zeros_like(toe)
        surfaces[1] = numbered(
            BeadFace(number, 0, wall, root, toe, none, tube.normal(arcs), none[:, 0], Role.LEDGE)
        )
    ends = (rings[0].mean(axis=0), CUT), (rings[-1].mean(axis=0) * [1, 0, 0], BURIED)
    return loft(rings, surfaces, ends)


def _chord(joint: Joint, sag: float) -> Manifold:
    ends = joint.chord.length * np.array([[-0.5], [0.5]])
    rings = chord_tube(joint.chord).point(ends, facet_arcs(joint.chord.section, sag))
    return loft(rings, CHORD, tuple((ring.mean(axis=0), CUT) for ring in rings))


@lru_cache(maxsize=2)
def steel_on_chord(joint: Joint) -> FacetedSteel:
    order = precedence(joint)
    meetings = {number: intersect(joint.chord, joint.braces[number - 1]) for number in order}
    walls = {number: meeting.brace.section.thickness for number, meeting in meetings.items()}
    thinnest = min(*walls.values(), *(each.chord_tube.section.thickness for each in meetings.values()))
    sag = _SAG * thinnest
    tops = {n: meetings[n].end - free_length(joint, n) + 8 * max(walls.values()) for n in order}
    surfaces: dict[int, SteelFace] = {CHORD: TubeFace(Role.CHORD, 0, chord_tube(joint.chord))}

    def added(surface: SteelFace) -> int:
        surfaces[CHORD + len(surfaces)] = surface
        return max(surfaces)

    def inside(number: int, depth: float, surface: int = BURIED) -> Manifold:
        return prism(meetings[number], depth, tops[number] + walls[number], sag, surface)

    mid_walls = {n: _stopped(joint, n, inside(n, _MID_WALL * walls[n])) for n in order}
    solid = Manifold()
    for rank, (number, meeting) in enumerate(meetings.items()):
        proud = _PROUD * thinnest * (1 + 0.4 * rank)  # so that beads in line with each other do not coincide
        wall = _stopped(joint, number, _wall(meeting, number, tops[number], added))
        beads = _stopped(joint, number, bead_on_chord(meeting, number, proud).solid(added))
        for through, landing in overlaps(joint):
            if through == number and not joint.hidden_weld:
                beads -= mid_walls[landing]
        hosts = [host for host, landing in meeting_pairs(joint) if landing == number]
        for index, host in enumerate(hosts, start=1):
            cut, between = beads_on_brace(joint, (host, number), tops, sag, proud * (1 + 0.15 * index))
            if cut:
                wall -= inside(host, -cut) - inside(number, cut)
            for bead in between:
                beads += bead.solid(added)
        # The cut reaches under the outer face beyond the bead, and would leave a cavity there.
        own = without_cavities(wall + beads)
        own -= inside(number, walls[number], added(TubeFace(Role.INNER, number, meeting.brace_tube)))
        for host in hosts:
            own -= mid_walls[host]
        solid += own
    solid -= _chord(joint, sag)
    if solid.is_empty():  # which is how manifold3d reports any failure
        raise MeshFault("the braces could not be cut to fit")
    beyond = sum(each.brace.section.area() * (each.end - tops[n]) for n, each in meetings.items())
    return FacetedSteel(
        solid, surfaces, tuple(curves_of(solid, _STEP * thinnest)), thinnest, solid.volume() + beyond
    )
