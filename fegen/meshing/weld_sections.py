"""Cut a mesh square to a weld, and measure the weld in that section."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from solver_decks.elements import BRICK, ELEMENT_BY_NODES

from ..geometry.intersection import Intersection, intersect
from ..geometry.joint import Joint
from ..geometry.overlaps import before_stops, depth_in_brace, partners
from ..geometry.section import Floats
from ..geometry.symmetry import AXES
from .bodies import Kind
from .mesher import JointMesh

PLACES = {"crown heel": 0.0, "saddle": 0.25, "crown toe": 0.5}  # of the way round the brace
_WALLS_SHOWN = 1.6  # beyond the weld
_CLEAR = 2.5  # walls from another brace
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


def _outlines(elements: Floats) -> list[Floats]:
    """Of elements (e, nodes, 3) that straddle the plane in which the last coordinate is zero."""
    element = ELEMENT_BY_NODES[elements.shape[1]]
    middles = np.arange(element.corner_count, len(element.nodes))
    halves = np.concatenate([np.column_stack([ends, middles]) for ends in element.edges.T])
    start, end = np.moveaxis(elements[:, halves], 2, 0)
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


def _lines(meeting: Intersection, arcs: Floats) -> list[Floats]:
    """Points (n, 3) of the inner root, the toe on the chord and the toe on the brace."""
    return [
        meeting.chord_tube.at(meeting.footprint(arcs, meeting.brace.section.thickness)[1]),
        meeting.chord_tube.at(meeting.chord_toe(arcs)[0]),
        meeting.brace_tube.at(meeting.brace_toe(arcs)[0]),
    ]


def _crossing(line: Floats) -> Point:
    """Its point that is nearest to the plane in which the last coordinate is zero."""
    x, y, _ = line[np.abs(line[:, 2]).argmin()].tolist()
    return x, y


def _steel(mesh: JointMesh, number: int) -> dict[str, Floats]:
    """The elements (e, nodes, 3) of the chord and of one brace, with their mirror images."""
    tubes = [intersect(mesh.joint.chord, brace).brace_tube for brace in mesh.joint.braces]
    poses = np.array([[tube.origin, tube.axis] for tube in tubes])
    found: dict[str, list[Floats]] = {"chord": [], "brace": [], "bead": []}
    for signs in product(*([1, -1] if axis in mesh.symmetry else [1] for axis in AXES)):
        for body, rows in mesh.bodies.items():
            is_own = np.allclose(poses[body.brace - 1] * signs, poses[number - 1])
            if body.kind in (Kind.WALL, Kind.WELD) and (not body.brace or is_own):
                member = "brace" if body.brace else "chord"
                name = "bead" if body.kind is Kind.WELD else member
                found[name].append(mesh.nodes[mesh.elements[rows]] * signs)
    return {name: np.concatenate(elements) for name, elements in found.items()}


def _section(meeting: Intersection, steel: dict[str, Floats], number: int, place: str) -> WeldSection:
    chord, brace = meeting.chord_tube, meeting.brace_tube
    wall = brace.section.thickness
    arc = np.array([PLACES[place] * brace.section.perimeter])
    root = meeting.footprint(arc)[1][0]
    outward = meeting.root_directions(arc)[1][0]
    across, up = chord.direction(root[1], outward), chord.normal(root[1])
    frame = np.array([across, up, np.cross(across, up)])
    origin = chord.at(root) + 1e-4 * wall * frame[2]  # clear of the faces between two stations
    beyond = _WALLS_SHOWN * max(wall, chord.section.thickness)
    reach = np.linalg.norm(np.concatenate(_lines(meeting, arc)) - origin, axis=1).max() + beyond
    cells = {}
    for name, elements in steel.items():
        heights = (
            elements[:, : ELEMENT_BY_NODES[elements.shape[1]].corner_count] @ frame[2] - origin @ frame[2]
        )
        elements = elements[(heights.min(axis=1) <= 0) & (heights.max(axis=1) > 0)]
        if name != "chord":  # the plane cuts the brace's far side too
            elements = elements[(elements.mean(axis=1) - brace.origin) @ brace.normal(arc)[0] > 0]
        outlines = _outlines((elements - origin) @ frame.T)
        cells[name] = [each for each in outlines if np.abs(each.mean(axis=0)).max() < reach]

    def corner(first: str, second: str) -> Point:
        return _farthest_common(cells[first], cells[second], 1e-3 * wall)

    if ELEMENT_BY_NODES[steel["bead"].shape[1]] is BRICK:
        brace_toe, inner_root = corner("bead", "brace"), corner("brace", "chord")
        chord_toe = corner("bead", "chord")
    else:  # the weld's tetrahedra include the end of the wall, so no edges between bodies mark these
        arcs = arc + brace.section.perimeter * np.linspace(-0.125, 0.125, 401)
        inner_root, chord_toe, brace_toe = (
            _crossing((line - origin) @ frame.T) for line in _lines(meeting, arcs)
        )
    return WeldSection(
        number,
        place,
        float(np.degrees(meeting.dihedral(arc)[0])),
        {name: [each.round(3).tolist() for each in outlines] for name, outlines in cells.items()},
        inner_root,
        chord_toe,
        brace_toe,
    )


def _is_clear(joint: Joint, number: int, place: str) -> bool:
    """Whether the weld is built there, and clear of every brace that this one meets."""
    brace = joint.braces[number - 1]
    points = np.concatenate(
        _lines(intersect(joint.chord, brace), np.array([PLACES[place] * brace.section.perimeter]))
    )
    others = partners(joint, number)
    clearance = _CLEAR * max(each.section.thickness for each in joint.braces)
    is_built = before_stops(joint, number, points).min() > clearance
    return is_built and all(depth_in_brace(joint, other, points).max() < -clearance for other in others)


def weld_sections(mesh: JointMesh) -> list[WeldSection]:
    """Of every brace's weld to the chord, at each of `PLACES` that is clear of other braces."""
    sections = []
    for number, brace in enumerate(mesh.joint.braces, start=1):
        if places := [place for place in PLACES if _is_clear(mesh.joint, number, place)]:
            meeting = intersect(mesh.joint.chord, brace)
            steel = _steel(mesh, number)
            sections += [_section(meeting, steel, number, place) for place in places]
    return sections
