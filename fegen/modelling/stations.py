"""Stations along the toes of one bead: which of them can be seen, and how much room their paths have.

They follow from the joint alone, so every level of mesh is read at the same points.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy.spatial import KDTree

from postproc.readout.paths import Side
from solver_decks.model import Flags, Floats, Integers

from ..errors import AnalysisError
from ..geometry.checks import KEEP_OFF
from ..geometry.curves import lengths_along, unit
from ..geometry.intersection import intersect
from ..geometry.joint import Joint
from ..geometry.overlaps import depth_in_brace, meeting_pairs, partners
from ..geometry.section import Section
from ..meshing.grading import divide
from ..meshing.tetrahedra.solids import FacetedSteel
from ..meshing.tetrahedra.surfaces import BeadFace, Role, TubeFace, wrapped

_STATIONS = 72  # about, round a brace
_CORNER = 1.0  # walls from where two welds meet, within which nothing is read
ON_TOE = 0.1  # walls; a station is seen if the solid has an edge this near it
BY_BEAD = 10_000  # the numbers of two beads' stations start this far apart


@dataclass(frozen=True, eq=False)
class Stations:
    """Along one toe of one or more beads."""

    arcs: Floats  # (n,) round the weld's own brace
    on: Integers  # the brace that each lies on; 0 is the chord
    starts: Floats  # (n, 2) in that tube's chart
    outward: Floats  # (n, 2)
    root_ahead: Floats
    room: Floats
    is_at_corner: Flags  # whether that room ends at a weld that runs into this one
    is_seen: Flags
    number: Integers  # neighbours along a bead differ by 1
    last: Integers  # the number of its bead's last station, if the first follows that one; else -1

    def taken(self, rows: Integers | Flags) -> "Stations":
        return Stations(*(getattr(self, field.name)[rows] for field in fields(self)))


def outer_face(steel: FacetedSteel, brace: int) -> tuple[int, TubeFace]:
    """The outer face of a brace or of the chord, with its number."""
    return next(
        (number, face)
        for number, face in steel.surfaces.items()
        if isinstance(face, TubeFace) and face.brace == brace and face.role is not Role.INNER
    )


def section_under(joint: Joint, brace: int, on: int) -> Section:
    """Of what a toe of that brace's weld lies on."""
    return (
        joint.braces[on - 1].section
        if on
        else intersect(joint.chord, joint.braces[brace - 1]).chord_tube.section
    )


def _on_chord(joint: Joint, bead: BeadFace, side: Side) -> tuple[Floats, Floats, Floats, Floats]:
    """The arcs, starts, directions and `root_ahead` of a toe of the weld to the chord."""
    meeting = intersect(joint.chord, joint.braces[bead.brace - 1])
    spacing = np.full(len(meeting.samples), meeting.brace.section.perimeter / _STATIONS)
    arcs = divide(meeting.samples, spacing, meeting.breaks)[:-1]
    starts, outward = meeting.chord_paths(arcs) if side == "chord" else meeting.brace_toe(arcs)
    inner_root = meeting.footprint(arcs, bead.wall)[0]
    return arcs, starts, outward, (inner_root - starts[:, 0]) * outward[:, 0]


def _on_brace(
    joint: Joint, steel: FacetedSteel, bead: BeadFace, side: Side
) -> tuple[Floats, Floats, Floats, Floats]:
    """The same for a weld to another brace."""
    own = outer_face(steel, bead.brace)[1]
    face = own if side == "brace" else outer_face(steel, bead.host)[1]
    toe = bead.brace_toe if side == "brace" else bead.host_toe
    arcs = np.unwrap(own.chart(bead.brace_toe)[:, 1], period=own.period)
    lengths = lengths_along(toe)
    breaks = [0.0, lengths[-1]]
    for place in intersect(joint.chord, joint.braces[bead.brace - 1]).breaks[:-1]:
        beyond = (arcs - place + own.period / 2) % own.period - own.period / 2
        passes = np.flatnonzero((np.diff(beyond > 0) != 0) & (np.abs(np.diff(beyond)) < own.period / 2))
        breaks += list(lengths[passes] - beyond[passes] * np.diff(lengths)[passes] / np.diff(beyond)[passes])
    stations = divide(lengths[[0, -1]], np.full(2, own.period / _STATIONS), np.unique(breaks))
    stations = stations[:-1] if bead.period else stations

    def charted(line: Floats, shift: float = 0.0) -> Floats:
        at = (stations + shift) % lengths[-1] if bead.period else stations + shift
        return face.chart(np.stack([np.interp(at, lengths, row) for row in line.T], axis=-1))

    step = 0.25 * bead.wall
    outward = unit(wrapped(charted(toe, step) - charted(toe, -step), face.period))[:, ::-1] * [1, -1]
    outward *= bead.handedness * face.handedness * (1 if side == "brace" else -1)
    own_arcs = (np.interp(stations, lengths, arcs) + 1e-9) % own.period
    return own_arcs, charted(toe), outward, np.interp(stations, lengths, bead.root_ahead)


def stations_of(joint: Joint, steel: FacetedSteel, index: int, side: Side, distances: Floats) -> Stations:
    """Of the bead with that number among the surfaces. No room is sought beyond the last of the `distances`."""
    bead = steel.surfaces[index]
    assert isinstance(bead, BeadFace)
    arcs, starts, outward, ahead = (
        _on_brace(joint, steel, bead, side) if bead.host else _on_chord(joint, bead, side)
    )
    on = bead.brace if side == "brace" else bead.host
    number, face = outer_face(steel, on)
    wall = section_under(joint, bead.brace, on).thickness
    beyond = {
        each: steel.surfaces.get(each.left + each.right - number)
        for each in steel.curves
        if number in (each.left, each.right)
    }
    edges = {curve: other.brace for curve, other in beyond.items() if other}
    tree = KDTree(np.concatenate([curve.points for curve in edges]))
    owners = np.concatenate([np.full(len(curve.points), brace) for curve, brace in edges.items()])

    points = face.place(starts)
    is_seen = tree.query(points)[0] < ON_TOE * steel.thinnest
    for other in range(1, len(joint.braces) + 1):
        if other not in (on, bead.brace):
            is_seen &= depth_in_brace(joint, other, points) < ON_TOE * steel.thinnest
    corners = [curve.points[[0, -1]] for curve in edges if not curve.is_closed]
    if corners:
        is_seen &= KDTree(np.concatenate(corners)).query(points)[0] > _CORNER * min(wall, bead.wall)
    if not (is_seen.all() or meeting_pairs(joint)):
        raise AnalysisError(
            f'the weld of brace {bead.brace} is not where it should be; use mesh.kind = "auto"'
        )

    steps = np.union1d(np.arange(0, distances[-1], wall / 10), distances)[1:]
    paths = starts[:, None] + steps[:, None] * outward[:, None]
    clearance, nearest = tree.query(face.place(paths), distance_upper_bound=wall)
    is_blocked = clearance < np.minimum(0.7 * steps - ON_TOE * steel.thinnest, KEEP_OFF * wall)
    end = intersect(joint.chord, joint.braces[on - 1]).end if on else joint.chord.length / 2 - KEEP_OFF * wall
    is_past_end = (paths[..., 0] if on else np.abs(paths[..., 0])) > end
    room = (np.logical_and.accumulate(~is_blocked & ~is_past_end, axis=1) * steps).max(axis=1)
    blocker = np.append(owners, 0)[nearest[np.arange(len(arcs)), is_blocked.argmax(axis=1)]]
    met = partners(joint, bead.brace)
    if met:
        met.append(bead.brace)  # whose other beads lie in the same corners
    is_at_corner = is_blocked.any(axis=1) & np.isin(blocker, met)
    numbers = BY_BEAD * index + np.arange(len(arcs))
    last = np.full(len(arcs), numbers[-1] if bead.period else -1)
    return Stations(
        arcs, np.full(len(arcs), on), starts, outward, ahead, room, is_at_corner, is_seen, numbers, last
    )
