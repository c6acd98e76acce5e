"""Cut a mesh square to a weld, and measure the weld in that section."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from solver_decks.elements import BRICK

from ..geometry.intersection import Intersection
from ..geometry.section import Floats
from ..geometry.symmetry import AXES
from .bodies import Kind
from .mesher import JointMesh

PLACES = {"crown heel": 0.0, "saddle": 0.25, "crown toe": 0.5}  # of the way round the brace
_HALF_EDGES = np.concatenate([np.column_stack([BRICK.edges[:, end], 8 + np.arange(12)]) for end in (0, 1)])
_WALLS_SHOWN = 1.6  # beyond the weld
Point = tuple[float, float]


@dataclass(frozen=True)
class WeldSection:
    """In mm from the root line: away from the brace along the chord, and out of the chord."""

    brace: int
    place: str
    dihedral: float  # degrees
    cells: dict[str, list[list[Point]]]  # the outlines of the elements of "chord", "brace" and "bead"
    inner_root: Point  # where the brace's inner face meets the chord
    chord_toe: Point
    brace_toe: Point


def _outlines(bricks: Floats) -> list[Floats]:
    """Of bricks (e, 20, 3) that straddle the plane in which the last coordinate is zero."""
    start, end = np.moveaxis(bricks[:, _HALF_EDGES], 2, 0)
    crossed = (start[..., 2] > 0) != (end[..., 2] > 0)
    shares = start[..., 2] / np.where(crossed, start[..., 2] - end[..., 2], 1)
    points = (start + shares[..., None] * (end - start))[..., :2]
    outlines = []
    for own in (each[chosen] for each, chosen in zip(points, crossed, strict=True)):
        x, y = (own - own.mean(axis=0)).T
        outlines.append(own[np.arctan2(y, x).argsort()])
    return outlines


def _farthest_common(first: list[Floats], second: list[Floats], tolerance: float) -> Point:
    """The corner of both sets of outlines that is farthest from the root line."""
    one, other = np.concatenate(first), np.concatenate(second)
    common = one[np.linalg.norm(one[:, None] - other, axis=-1).min(axis=1) < tolerance]
    x, y = common[np.linalg.norm(common, axis=1).argmax()].tolist()
    return x, y


def _steel(mesh: JointMesh, number: int) -> dict[str, Floats]:
    """The bricks (e, 20, 3) of the chord and of one brace, with their mirror images."""
    origin = mesh.zones[number - 1].intersection.brace_tube.origin
    found: dict[str, list[Floats]] = {"chord": [], "brace": [], "bead": []}
    for signs in product(*([1, -1] if axis in mesh.symmetry else [1] for axis in AXES)):
        for body, rows in mesh.bodies.items():
            image = mesh.zones[body.brace - 1].intersection.brace_tube.origin * signs
            if body.kind in (Kind.WALL, Kind.WELD) and (not body.brace or np.allclose(image, origin)):
                name = "bead" if body.kind is Kind.WELD else "brace" if body.brace else "chord"
                found[name].append(mesh.nodes[mesh.elements[rows]] * signs)
    return {name: np.concatenate(bricks) for name, bricks in found.items()}


def _section(meeting: Intersection, steel: dict[str, Floats], number: int, place: str) -> WeldSection:
    chord, brace = meeting.chord_tube, meeting.brace_tube
    wall, arc = brace.section.thickness, np.array([PLACES[place] * brace.section.perimeter])
    root, outward = meeting.footprint(arc)[1][0], meeting.root_directions(arc)[1][0]
    across, up = chord.direction(root[1], outward), chord.normal(root[1])
    frame = np.array([across, up, np.cross(across, up)])
    origin = chord.at(root) + 1e-4 * wall * frame[2]  # clear of the faces between two stations
    ends = [
        chord.at(meeting.footprint(arc, wall)[1]),
        chord.at(meeting.chord_toe(arc)[0]),
        brace.at(meeting.brace_toe(arc)[0]),
    ]
    beyond = _WALLS_SHOWN * max(wall, chord.section.thickness)
    reach = np.linalg.norm(np.concatenate(ends) - origin, axis=1).max() + beyond
    cells = {}
    for name, bricks in steel.items():
        heights = bricks[:, :8] @ frame[2] - origin @ frame[2]
        bricks = bricks[(heights.min(axis=1) <= 0) & (heights.max(axis=1) > 0)]
        if name != "chord":  # the plane cuts the brace's far side too
            bricks = bricks[(bricks.mean(axis=1) - brace.origin) @ brace.normal(arc)[0] > 0]
        outlines = _outlines((bricks - origin) @ frame.T)
        cells[name] = [each for each in outlines if np.abs(each.mean(axis=0)).max() < reach]

    def corner(first: str, second: str) -> Point:
        return _farthest_common(cells[first], cells[second], 1e-3 * wall)

    return WeldSection(
        number,
        place,
        float(np.degrees(meeting.dihedral(arc)[0])),
        {name: [each.round(3).tolist() for each in outlines] for name, outlines in cells.items()},
        inner_root=corner("brace", "chord"),
        chord_toe=corner("bead", "chord"),
        brace_toe=corner("bead", "brace"),
    )


def weld_sections(mesh: JointMesh) -> list[WeldSection]:
    """Of every brace, at each of `PLACES`."""
    sections = []
    for number, zone in enumerate(mesh.zones, start=1):
        steel = _steel(mesh, number)
        sections += [_section(zone.intersection, steel, number, place) for place in PLACES]
    return sections
