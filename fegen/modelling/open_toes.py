"""The read-out of a mesh of tetrahedra, whose toes may end at other welds or be hidden inside other braces."""

from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from postproc.readout.paths import Side, Toe, Walls
from postproc.readout.rules import read_out_distances
from solver_decks.model import Flags, Floats

from ..geometry.checks import walls
from ..geometry.joint import Joint
from ..geometry.section import Section
from ..meshing.levels import LEVELS
from ..meshing.mesher import JointMesh
from ..meshing.tetrahedra.solids import FacetedSteel, steel_on_chord
from ..meshing.tetrahedra.surfaces import BeadFace, Role
from ..meshing.zone import ring_distances
from .blends import summed_by
from .probe import Probe, WallProbe
from .read_out import before_corner, named_arcs, path_distances, sample
from .square_cuts import square_cuts
from .stations import BY_BEAD, ON_TOE, Stations, outer_face, section_under, stations_of

_CUTS = np.array([0.28, 0.6])  # walls from the toe, for the linearised stress
_AT_PLACE = 0.0051  # of the perimeter; `Intersection.breaks` merges places that are as close as this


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
    own = joint.braces[brace - 1].section
    lists = []
    for host in hosts:
        rings = ring_distances(section_under(joint, brace, host), own, LEVELS["normal"], min_distance)
        lists.append(path_distances(rings, _walls(joint, brace, host), side, min_distance))
    distances = np.sort(np.concatenate(lists))
    return distances[np.diff(distances, prepend=-1) > 1e-9 * own.thickness]


def _angles(stations: Stations, section: Section) -> Floats:
    """Where a toe runs along its brace, stations share an angle. A millionth of a degree tells them apart."""
    angles = (360 * stations.arcs / section.perimeter).round(5)
    ticks = 1e-6 * np.arange(len(angles))
    return (np.maximum.accumulate(angles - ticks) + ticks).round(9)


def _joined(stations: Stations) -> Flags | None:
    first, second = np.sort([stations.number, np.roll(stations.number, -1)], axis=0)
    closes_loop = (second == stations.last) & (first == second - second % BY_BEAD) & (first < second)
    joined = (second - first == 1) | closes_loop
    return None if joined.all() else joined


def _locations(stations: Stations, section: Section, side: Side) -> dict[str, tuple[int, ...]]:
    """Only those that have a station."""
    locations = {}
    for name, places in named_arcs(section, side).items():
        turns = (stations.arcs - np.array(places)[:, None]) / section.perimeter
        apart = np.abs(turns - np.rint(turns))
        found = np.unique(apart.argmin(axis=1)[apart.min(axis=1) < _AT_PLACE]).tolist()
        if found:
            locations[name] = tuple(found)
    return locations


def _toe(
    joint: Joint, steel: FacetedSteel, brace: int, side: Side, stations: Stations, distances: Floats
) -> Toe:
    section = joint.braces[brace - 1].section
    hosts = np.unique(stations.on).tolist()
    points = np.empty((len(stations.on), 3))
    flat = np.full(len(points), np.inf)
    for host in hosts:
        own = stations.on == host
        points[own] = outer_face(steel, host)[1].place(stations.starts[own])
        if side != "brace":
            flat[own] = before_corner(
                section_under(joint, brace, host), stations.starts[own], stations.outward[own]
            )
    room = (distances * (distances <= stations.room[:, None] + 1e-9)).max(axis=1)
    sizes = tuple(_walls(joint, brace, host) for host in hosts)
    return Toe(
        brace,
        side,
        sizes[0],
        _angles(stations, section),
        points,
        distances,
        room,
        flat,
        _locations(stations, section, side),
        root_ahead=stations.root_ahead if side == "brace" else None,
        joined=_joined(stations),
        on=stations.on if side == "through" else None,
        walls_on=sizes if side == "through" else (),
    )


def _wall_probe(mesh: JointMesh, steel: FacetedSteel, toe: Toe, stations: Stations) -> WallProbe | None:
    """Its cuts are drawn in where another weld is near, and stay beyond where a brace's inner face lands."""
    walls = toe.thicknesses[:, None]
    distances = _CUTS * (stations.room[:, None] / _CUTS[1]).clip(0.35 * walls, walls)
    if toe.root_ahead is not None:
        distances += toe.root_ahead[:, None].clip(0)
    terms = []
    for host in np.unique(stations.on).tolist():
        own = np.flatnonzero(stations.on == host)
        tube = replace(outer_face(steel, host)[1].tube, section=section_under(mesh.joint, toe.brace, host))
        cuts = square_cuts(mesh, tube, stations.starts[own], stations.outward[own], distances[own])
        if cuts is None:
            return None
        nodes, weights = cuts
        terms.append((own.repeat(nodes.shape[1]), nodes.ravel(), weights.reshape(-1, *weights.shape[2:])))
    return WallProbe(*summed_by(*map(np.concatenate, zip(*terms, strict=True))))


def _probe(mesh: JointMesh, steel: FacetedSteel, toe: Toe, stations: Stations) -> Probe:
    readable = toe.distances <= toe.room[:, None]
    index = np.full(readable.shape, -1)
    parts = []
    for host in np.unique(stations.on).tolist():
        station, step = np.nonzero(readable & (stations.on == host)[:, None])
        index[station, step] = index.max() + 1 + np.arange(len(station))
        # Closing a sliver may have moved the mesh's own toe this far. No rule reads so near it.
        distances = toe.distances[step, None].clip(ON_TOE * steel.thinnest)
        unrolled = stations.starts[station] + distances * stations.outward[station]
        parts.append(
            sample(mesh, toe.side, outer_face(steel, host)[1].tube, unrolled, stations.outward[station])
        )
    nodes, weights, along, across = map(np.concatenate, zip(*parts, strict=True))
    return Probe(toe, nodes, weights, along, across, index, _wall_probe(mesh, steel, toe, stations))


def open_toes(joint: Joint, rule: str, min_distance: float) -> Iterator[tuple[Toe, Stations]]:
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
            each = [stations_of(joint, steel, index, side, distances) for index in beads]
            stations = Stations(
                *(np.concatenate([getattr(own, field.name) for own in each]) for field in fields(Stations))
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
