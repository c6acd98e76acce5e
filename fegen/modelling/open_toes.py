"""The read-out of a mesh of tetrahedra, whose toes may end at other welds or be hidden inside other braces.

The stations follow from the joint alone, so every level of mesh is read at the same points.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.spatial import KDTree

from postproc.readout.paths import Side, Toe, Walls
from postproc.readout.rules import read_out_distances
from solver_decks.model import Flags, Floats, Integers

from ..errors import AnalysisError
from ..geometry.checks import KEEP_OFF, walls
from ..geometry.curves import lengths_along, unit
from ..geometry.intersection import intersect
from ..geometry.joint import Joint
from ..geometry.overlaps import depth_within, meeting_pairs
from ..geometry.section import Section
from ..meshing.grading import divide
from ..meshing.levels import LEVELS
from ..meshing.mesher import JointMesh
from ..meshing.tetrahedra.solids import Steel, steel_on_chord
from ..meshing.tetrahedra.surfaces import BeadFace, Role, TubeFace, wrapped
from ..meshing.zone import ring_distances
from .probe import Probe
from .read_out import before_corner, named_arcs, path_distances, sample

_STATIONS = 72  # about, round a brace
_CORNER = 1.0  # walls from where two welds meet, within which nothing is read
_ON_TOE = 0.1  # walls; a station is seen if the solid has an edge this near it


@dataclass(frozen=True, eq=False)
class _Stations:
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

    def taken(self, rows: Integers | Flags) -> "_Stations":
        return _Stations(*(getattr(self, field.name)[rows] for field in fields(self)))


def _face(steel: Steel, brace: int) -> tuple[int, TubeFace]:
    """The outer face of a brace or of the chord, with its number."""
    return next(
        (number, face)
        for number, face in steel.surfaces.items()
        if isinstance(face, TubeFace) and face.brace == brace and face.role is not Role.INNER
    )


def _section(joint: Joint, brace: int, on: int) -> Section:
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
    joint: Joint, steel: Steel, bead: BeadFace, side: Side
) -> tuple[Floats, Floats, Floats, Floats]:
    """The same for a weld to another brace."""
    own = _face(steel, bead.brace)[1]
    face = own if side == "brace" else _face(steel, bead.host)[1]
    toe = bead.brace_toe if side == "brace" else bead.host_toe
    arcs, lengths = np.unwrap(own.chart(bead.brace_toe)[:, 1], period=own.period), lengths_along(toe)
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


def _stations(joint: Joint, steel: Steel, index: int, side: Side, distances: Floats) -> _Stations:
    """Of the bead with that number among the surfaces, and how far up to the last of the `distances` each path has room."""
    bead = steel.surfaces[index]
    assert isinstance(bead, BeadFace)
    arcs, starts, outward, ahead = (
        _on_brace(joint, steel, bead, side) if bead.host else _on_chord(joint, bead, side)
    )
    on = bead.brace if side == "brace" else bead.host
    (number, face), wall = _face(steel, on), _section(joint, bead.brace, on).thickness
    beyond = {
        each: steel.surfaces.get(each.left + each.right - number)
        for each in steel.curves
        if number in (each.left, each.right)
    }
    edges = {curve: other.brace for curve, other in beyond.items() if other}
    tree = KDTree(np.concatenate([curve.points for curve in edges]))
    owners = np.concatenate([np.full(len(curve.points), brace) for curve, brace in edges.items()])

    points = face.place(starts)
    is_seen = tree.query(points)[0] < _ON_TOE * steel.thinnest
    for other, brace in enumerate(joint.braces, start=1):
        if other not in (on, bead.brace):
            is_seen &= depth_within(intersect(joint.chord, brace), points) < _ON_TOE * steel.thinnest
    if corners := [curve.points[[0, -1]] for curve in edges if not curve.is_closed]:
        is_seen &= KDTree(np.concatenate(corners)).query(points)[0] > _CORNER * min(wall, bead.wall)
    if not (is_seen.all() or meeting_pairs(joint)):
        raise AnalysisError(
            f'the weld of brace {bead.brace} is not where it should be; use mesh.kind = "auto"'
        )

    steps = np.union1d(np.arange(0, distances[-1], wall / 10), distances)[1:]
    paths = starts[:, None] + steps[:, None] * outward[:, None]
    clearance, nearest = tree.query(face.place(paths), distance_upper_bound=wall)
    is_blocked = clearance < np.minimum(0.7 * steps - _ON_TOE * steel.thinnest, KEEP_OFF * wall)
    end = intersect(joint.chord, joint.braces[on - 1]).end if on else joint.chord.length / 2 - KEEP_OFF * wall
    is_past_end = (paths[..., 0] if on else np.abs(paths[..., 0])) > end
    room = (np.logical_and.accumulate(~is_blocked & ~is_past_end, axis=1) * steps).max(axis=1)
    blocker = np.append(owners, 0)[nearest[np.arange(len(arcs)), is_blocked.argmax(axis=1)]]
    met = [brace for pair in meeting_pairs(joint) if bead.brace in pair for brace in pair]
    is_at_corner = is_blocked.any(axis=1) & np.isin(blocker, met)
    numbers = 10_000 * index + np.arange(len(arcs))
    last = np.full(len(arcs), numbers[-1] if bead.period else -1)
    return _Stations(
        arcs, np.full(len(arcs), on), starts, outward, ahead, room, is_at_corner, is_seen, numbers, last
    )


def _walls(joint: Joint, brace: int, host: int) -> Walls:
    """With the brace that a weld lands on in the chord's place."""
    own = walls(joint, brace - 1)
    if host in (0, brace):
        return own
    under = joint.braces[host - 1].section
    return replace(
        own,
        chord_radius=under.width / 2,
        chord_thickness=under.thickness,
        circular_chord=under.shape == "chs",
    )


def _distances(joint: Joint, brace: int, side: Side, hosts: list[int], min_distance: float) -> Floats:
    own, lists = joint.braces[brace - 1].section, []
    for host in hosts:
        rings = ring_distances(_section(joint, brace, host), own, LEVELS["normal"], min_distance)
        lists.append(path_distances(rings, _walls(joint, brace, host), side, min_distance))
    distances = np.sort(np.concatenate(lists))
    return distances[np.diff(distances, prepend=-1) > 1e-9 * own.thickness]


def _toe(joint: Joint, steel: Steel, brace: int, side: Side, stations: _Stations, distances: Floats) -> Toe:
    section, hosts = joint.braces[brace - 1].section, np.unique(stations.on).tolist()
    points, flat = np.empty((len(stations.on), 3)), np.full(len(stations.on), np.inf)
    for host in hosts:
        own = stations.on == host
        points[own] = _face(steel, host)[1].place(stations.starts[own])
        if side != "brace":
            chart = _face(steel, host)[1].tube.section
            flat[own] = before_corner(chart, stations.starts[own], stations.outward[own])
    # Where a toe runs along its brace, stations share an angle. They are told apart by a millionth of a degree.
    ticks = 1e-6 * np.arange(len(points))
    angles = (
        np.maximum.accumulate((360 * stations.arcs / section.perimeter).round(5) - ticks) + ticks
    ).round(9)
    following = np.roll(stations.number, -1)
    first, second = np.minimum(stations.number, following), np.maximum(stations.number, following)
    joined = (second - first == 1) | (
        (second == stations.last) & (first == second - second % 10_000) & (first < second)
    )
    locations = {}
    for name, places in named_arcs(section, side).items():
        apart = np.abs(
            (stations.arcs - np.array(places)[:, None] + section.perimeter / 2) % section.perimeter
            - section.perimeter / 2
        )
        # A break that lies within 2 % of a quarter from a crown or a saddle is merged with it.
        if found := np.unique(apart.argmin(axis=1)[apart.min(axis=1) < 0.0051 * section.perimeter]).tolist():
            locations[name] = tuple(found)
    room = (distances * (distances <= stations.room[:, None] + 1e-9)).max(axis=1)
    sizes = tuple(_walls(joint, brace, host) for host in hosts)
    return Toe(
        brace,
        side,
        sizes[0],
        angles,
        points,
        distances,
        room,
        flat,
        locations,
        root_ahead=stations.root_ahead if side == "brace" else None,
        joined=None if joined.all() else joined,
        on=stations.on if side == "through" else None,
        walls_on=sizes if side == "through" else (),
    )


def _probe(mesh: JointMesh, steel: Steel, toe: Toe, stations: _Stations) -> Probe:
    readable = toe.distances <= toe.room[:, None]
    index, parts = np.full(readable.shape, -1), []
    for host in np.unique(stations.on).tolist():
        station, step = np.nonzero(readable & (stations.on == host)[:, None])
        index[station, step] = index.max() + 1 + np.arange(len(station))
        # Closing a sliver may have moved the mesh's own toe this far. No rule reads so near it.
        distances = toe.distances[step, None].clip(_ON_TOE * steel.thinnest)
        unrolled = stations.starts[station] + distances * stations.outward[station]
        parts.append(sample(mesh, toe.side, _face(steel, host)[1].tube, unrolled, stations.outward[station]))
    nodes, weights, along, across = map(np.concatenate, zip(*parts, strict=True))
    return Probe(toe, nodes, weights, along, across, index)


def open_toes(joint: Joint, rule: str, min_distance: float) -> Iterator[tuple[Toe, _Stations]]:
    """For each brace those that it has of its toes on the chord, on itself and on other braces."""
    steel = steel_on_chord(joint)
    sides: tuple[Side, ...] = ("chord", "brace", "through")
    for brace in range(1, len(joint.braces) + 1):
        for side in sides:
            beads = {
                index: brace if side == "brace" else bead.host
                for index, bead in steel.surfaces.items()
                if isinstance(bead, BeadFace)
                and bead.role is Role.BEAD
                and bead.brace == brace
                and side != ("chord" if bead.host else "through")
            }
            if not beads:
                continue
            distances = _distances(joint, brace, side, sorted(set(beads.values())), min_distance)
            each = [_stations(joint, steel, index, side, distances) for index in beads]
            stations = _Stations(
                *(np.concatenate([getattr(own, field.name) for own in each]) for field in fields(_Stations))
            )
            stations = stations.taken(stations.arcs.argsort(kind="stable"))
            toe = _toe(joint, steel, brace, side, stations, distances)
            needed = np.max(
                [read_out_distances(toe, name, min_distance).max(axis=1) for name in (rule, "linear")], axis=0
            )
            stations = stations.taken(
                stations.is_seen & ~(stations.is_at_corner & (toe.room < needed - 1e-9))
            )
            if len(stations.arcs):
                yield _toe(joint, steel, brace, side, stations, distances), stations


def open_probes(mesh: JointMesh, rule: str, min_distance: float) -> tuple[Probe, ...]:
    steel = steel_on_chord(mesh.joint)
    return tuple(_probe(mesh, steel, *each) for each in open_toes(mesh.joint, rule, min_distance))
