"""Lay the read-out paths square to each weld toe, and find their points in the mesh."""

from dataclasses import replace

import numpy as np

from postproc.readout.paths import Side, Toe, Walls
from postproc.readout.rules import first_distance, greatest_reach
from solver_decks.model import Floats, Integers

from ..geometry.checks import KEEP_OFF, walls
from ..geometry.curves import separations
from ..geometry.joint import Joint
from ..geometry.section import Section
from ..geometry.tube import Tube
from ..meshing.bodies import Body, Boundary, Face, Kind
from ..meshing.cells import merge
from ..meshing.locate import locate
from ..meshing.mesher import JointMesh
from ..meshing.zone import Zone
from .probe import Probe, WallProbe
from .throat import throat_probe
from .through_wall import wall_probe


def path_distances(rings: Floats, sizes: Walls, side: Side, min_distance: float) -> Floats:
    """The rings, the linear and quadratic rules' own points, and on to the farthest that any rule reads."""
    wall = sizes.thickness(side)
    read = first_distance(wall, min_distance) + wall * np.array([0, 0.5, 0.6, 1])
    reach = max(1.001 * greatest_reach(sizes, side, min_distance), rings[-1])
    beyond = np.geomspace(rings[-1], reach, int(np.ceil(5 * np.log(reach / rings[-1]))) + 1)
    distances = np.sort(np.concatenate([read, rings, beyond]))
    return distances[np.diff(distances, prepend=-1) > 1e-9 * wall]


def _locations(section: Section, arcs: Floats, side: Side) -> dict[str, tuple[int, ...]]:
    closed = np.append(arcs, section.perimeter)
    return {
        name: tuple(sorted({int(np.abs(closed - arc).argmin()) % len(arcs) for arc in places}))
        for name, places in named_arcs(section, side).items()
    }


def named_arcs(section: Section, side: Side) -> dict[str, list[float]]:
    quarter = section.perimeter / 4

    def mirrored(arc: float) -> list[float]:
        return [arc, 2 * quarter - arc, 2 * quarter + arc, 4 * quarter - arc]

    wanted = {"crown_heel": [0.0], "saddle": [quarter, 3 * quarter], "crown_toe": [2 * quarter]}
    if section.shape != "chs":
        across, along = section.corners[0]  # where the wall across the chord, and the one along it, end
        lines = {"A": along, "E": across}
        if side != "brace":
            lines = {"B": along, "C": (along + across) / 2, "D": across}
        wanted |= {line: mirrored(arc) for line, arc in lines.items()}
    return wanted


def _room_on_chord(joint: Joint, zone: Zone, mesh: JointMesh, toe: Floats, outward: Floats) -> Floats:
    """To the chord's end, or to where the path comes within `KEEP_OFF` of another weld."""
    section = zone.intersection.chord_tube.section
    keep_off = KEEP_OFF * section.thickness
    to_end = joint.chord.length / 2 - keep_off - toe[:, 0] * np.sign(outward[:, 0])
    room = to_end / np.abs(outward[:, 0]).clip(1e-9)
    for other in (other.intersection for other in mesh.zones if other is not zone):
        points = other.chord_toe(np.linspace(0, other.brace.section.perimeter, 2049))[0]
        ahead, beside = separations(toe, outward, points, section.perimeter)
        half_chord = np.sqrt((keep_off**2 - beside**2).clip(0))
        met = np.where((half_chord > 0) & (ahead > 0), ahead - half_chord, np.inf)
        room = np.minimum(room, met.min(axis=1).clip(0))
    return room


def _room_on_brace(zone: Zone, unrolled: Floats, distances: Floats) -> Floats:
    """To the last point short of the end plate and clear of the brace's own weld."""
    along, arc = unrolled[..., 0], unrolled[..., 1]
    above_toe = along - zone.intersection.brace_toe(arc)[0][..., 0]
    clear = (above_toe >= 0.5 * distances - 1e-9) & (along < zone.intersection.end)
    return (np.logical_and.accumulate(clear, axis=1) * distances).max(axis=1)


def before_corner(section: Section, toe: Floats, outward: Floats) -> Floats:
    """How far each path runs before it is on a corner of the chord."""
    if section.shape == "chs":
        return np.full(len(toe), np.inf)
    start, stop = section.corners.T
    arc, heading = toe[:, 1:], outward[:, 1:]
    on_corner = ((arc - start) % section.perimeter < stop - start).any(axis=1)
    ahead = np.where(heading > 0, start - arc, arc - stop) % section.perimeter
    return np.where(on_corner, 0, (ahead / np.abs(heading).clip(1e-9)).min(axis=1))


def sample(
    mesh: JointMesh, side: Side, tube: Tube, unrolled: Floats, directions: Floats
) -> tuple[Integers, Floats, Floats, Floats]:
    """A probe's nodes, weights and two directions, for points (p, 2) of a member's unrolled outer face."""
    points = tube.at(unrolled)
    along = tube.direction(unrolled[:, 1], directions)
    across = np.cross(tube.normal(unrolled[:, 1]), along)
    mirror = mesh.into_modelled(points)
    outer = [
        each for each in mesh.boundaries if each.face is Face.OUTER and bool(each.brace) == (side != "chord")
    ]
    faces = np.concatenate([mesh.faces(each) for each in outer])
    distinct, numbers = merge(points * mirror, 1e-8 * tube.section.perimeter)
    nodes, weights = locate(distinct, mesh.nodes, faces)
    return nodes[numbers], weights[numbers], along * mirror, across * mirror


def _wall_at_toes(mesh: JointMesh, side: Side) -> tuple[Floats, WallProbe]:
    """Of all the braces together, since one that is not modelled is read on its mirror image."""
    braces = [body.brace for body in mesh.bodies if body.kind is Kind.WELD]
    members = braces if side == "brace" else [0]
    return wall_probe(
        mesh.nodes,
        mesh.elements[np.concatenate([mesh.bodies[Body(Kind.WALL, member)] for member in members])],
        np.concatenate([mesh.faces(Boundary(Face.OUTER, member)) for member in members]),
        np.concatenate([mesh.node_sets[f"{side.upper()}_TOE_{brace}"] for brace in braces]),
    )


def _at_stations(mesh: JointMesh, toe: Toe, corners: Floats, probe: WallProbe) -> WallProbe:
    mirror = mesh.into_modelled(toe.points)
    nearest = np.linalg.norm((toe.points * mirror)[:, None] - corners, axis=-1).argmin(axis=1)
    weights = probe.weights[nearest]
    weights[..., 2] *= mirror.prod(axis=1)[:, None, None, None]  # a mirror reverses the shear
    return WallProbe(probe.nodes[nearest], weights)


def _probe(joint: Joint, mesh: JointMesh, index: int, side: Side, min_distance: float) -> Probe:
    zone = mesh.zones[index]
    meeting = zone.intersection
    arcs = zone.arcs[:-1:2]
    sizes = walls(joint, index)
    on_chord = side == "chord"
    tube = meeting.chord_tube if on_chord else meeting.brace_tube
    start, outward = meeting.chord_paths(arcs) if on_chord else meeting.brace_toe(arcs)
    distances = path_distances(zone.chord_rings if on_chord else zone.brace_rings, sizes, side, min_distance)
    unrolled = start[:, None] + distances[:, None] * outward[:, None]
    if on_chord:
        room = _room_on_chord(joint, zone, mesh, start, outward)
        flat = before_corner(tube.section, start, outward)
    else:
        room = _room_on_brace(zone, unrolled, distances)
        flat = np.full(len(arcs), np.inf)
    readable = distances <= room[:, None]
    room = np.where(readable.all(axis=1), room, (readable * distances).max(axis=1))
    section = meeting.brace.section
    angles = (360 * arcs / section.perimeter).round(9)
    toe = Toe(
        index + 1, side, sizes, angles, tube.at(start), distances, room, flat, _locations(section, arcs, side)
    )
    if not on_chord:
        inner_root = meeting.footprint(arcs, section.thickness)[0]
        toe = replace(toe, root_ahead=(inner_root - start[:, 0]) * outward[:, 0])
    sampled = sample(mesh, side, tube, unrolled[readable], outward[np.nonzero(readable)[0]])
    probe = Probe(toe, *sampled, index=np.where(readable, readable.cumsum().reshape(readable.shape) - 1, -1))
    if on_chord or meeting.brace.profile != "fillet":
        return probe
    depths, throat = throat_probe(zone, mesh)
    return replace(probe, toe=replace(toe, throat=depths), throat=throat)


def probes(joint: Joint, mesh: JointMesh, min_distance: float) -> tuple[Probe, ...]:
    """For each brace the chord's toe, then the brace's."""
    sides: tuple[Side, ...] = ("chord", "brace")
    found = [_probe(joint, mesh, i, side, min_distance) for i in range(len(joint.braces)) for side in sides]
    at_toes = {side: _wall_at_toes(mesh, side) for side in sides}
    return tuple(replace(each, wall=_at_stations(mesh, each.toe, *at_toes[each.toe.side])) for each in found)
