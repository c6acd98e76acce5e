"""From a joint to its mesh of 20-node bricks, or of 10-node tetrahedra."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree, QhullError

from solver_decks.elements import BRICK, ELEMENT_BY_NODES, TETRAHEDRON, Element
from solver_decks.model import Flags, Floats, Integers, Seam, Surface

from ..errors import AnalysisError
from ..geometry.checks import check_joint, uses_tetrahedra
from ..geometry.intersection import Intersection, intersect
from ..geometry.joint import Joint
from ..geometry.symmetry import AXES, mirror_planes
from .assembly import Assembly, assemble
from .blocks import brace_blocks, chord_blocks
from .bodies import Body, Boundary, Face, Interface, Kind, interfaces
from .far_field import window
from .layout import lay_out
from .levels import Fineness, fineness_for, fineness_of_tetrahedra
from .locate import locate
from .outlines import CrossingError
from .quality import scaled_jacobians
from .stiffeners import stiffener_blocks
from .weld import unfused
from .zone import Zone, plan_zones

# Rarely, a cell of the free mesh folds over a tight corner of the chord, or a ring in a tight bend of the toe.
# Smaller cells do not. These scale the far field and the elements along the toe.
_ATTEMPTS = (1, 1), (0.85, 1), (0.7, 1), (1, 0.7), (0.85, 0.5), (0.7, 0.35)
_TOLERANCE = 1e-7  # of the chord's perimeter


@dataclass(frozen=True, eq=False)
class JointMesh:
    nodes: Floats  # (n, 3)
    elements: Integers  # (e, nodes of an element)
    bodies: Mapping[Body, Integers]  # their elements
    node_sets: Mapping[str, Integers]
    boundaries: Mapping[Boundary, Surface]
    interfaces: tuple[Interface, ...]
    seams: tuple[Seam, ...]
    symmetry: tuple[str, ...]  # only where these coordinates are positive is the joint meshed
    zones: tuple[Zone, ...]  # round each brace; tetrahedra have none
    fineness: Fineness
    figures: Mapping[str, float]
    joint: Joint
    element: Element = BRICK
    turn: float = 0  # degrees by which its mirror planes are turned about the chord

    @property
    def element_sets(self) -> dict[str, Integers]:
        """The bodies by name."""
        return {body.name: elements for body, elements in self.bodies.items()}

    @property
    def surfaces(self) -> dict[str, Surface]:
        """The boundaries by name."""
        return {boundary.name: surface for boundary, surface in self.boundaries.items()}

    def into_modelled(self, points: Floats) -> Integers:
        """(..., 3) the signs that take points into the modelled part."""
        return np.where((points < 0) & [axis in self.symmetry for axis in AXES], -1, 1)

    def faces(self, boundary: Boundary) -> Integers:
        """(f, nodes of a face)."""
        return self.element.face_nodes(self.elements, self.boundaries[boundary])


def mesh_joint(
    joint: Joint,
    level: str = "normal",
    symmetry: Sequence[str] = (),
    min_distance: float = 4.0,
    kind: str = "auto",
) -> JointMesh:
    """Meshes the joint, or the part that the `symmetry` planes leave: the same elements either way."""
    check_joint(joint, kind)
    planes = mirror_planes(joint)
    if not set(symmetry) <= set(planes):
        raise ValueError(f"the joint is symmetric in {planes}, not in {tuple(symmetry)}")
    mesher = _tetrahedra if uses_tetrahedra(joint, kind) else _bricks
    return mesher(joint, level, symmetry, min_distance)


def _tetrahedra(joint: Joint, level: str, symmetry: Sequence[str], min_distance: float) -> JointMesh:
    from .tetrahedra.attempts import ATTEMPTS, attempt
    from .tetrahedra.faults import MeshFault

    fineness = fineness_of_tetrahedra(joint, level, min_distance)
    faults = []
    for scale, snap in ATTEMPTS:
        try:
            parts = attempt(joint, fineness, symmetry, min_distance, scale, snap)
        except (MeshFault, QhullError, np.linalg.LinAlgError) as fault:
            faults.append(str(fault).splitlines()[0])
            continue
        nodes, seams = _seams(parts, TETRAHEDRON)
        quality = scaled_jacobians(nodes[parts.elements])
        if quality.min() > 0:
            return _finished(joint, replace(parts, nodes=nodes), seams, symmetry, (), fineness, quality)
        faults.append("an element is inside out")
    raise AnalysisError(
        f"none of {len(ATTEMPTS)} meshes of tetrahedra was sound (in the first, {faults[0]}); "
        "try another mesh.level, a slightly different weld or overlap, or another through brace"
    )


def _bricks(joint: Joint, level: str, symmetry: Sequence[str], min_distance: float) -> JointMesh:
    fineness = fineness_for(joint, level, min_distance)
    view = window(joint)
    tolerance = _TOLERANCE * joint.chord.section.perimeter
    for attempt, (far_field, along_toe) in enumerate(_ATTEMPTS, start=1):
        sizes = replace(
            fineness, far_field=far_field * fineness.far_field, along_toe=along_toe * fineness.along_toe
        )
        zones = plan_zones(joint, sizes, min_distance, view.cut)
        try:
            layout = lay_out(joint, zones, view, sizes)
        except CrossingError:
            if attempt == len(_ATTEMPTS):
                raise
            continue
        blocks = list(chord_blocks(joint, layout, zones, sizes, symmetry))
        for number, (zone, plug) in enumerate(zip(zones, layout.plugs, strict=True), start=1):
            blocks += brace_blocks(number, zone, plug, sizes)
        blocks += stiffener_blocks(joint, sizes)
        parts = unfused(assemble(blocks, symmetry, tolerance), joint)
        nodes, seams = _seams(parts, BRICK)
        quality = scaled_jacobians(nodes[parts.elements])
        if quality.min() > 0:
            break
    _refuse_inverted(parts, quality)
    parts = replace(parts, nodes=nodes, boundaries=parts.boundaries | _core_walls(parts, tolerance))
    return replace(_finished(joint, parts, seams, symmetry, zones, sizes, quality), turn=view.turn)


def _finished(
    joint: Joint,
    parts: Assembly,
    seams: tuple[Seam, ...],
    symmetry: Sequence[str],
    zones: Sequence[Zone],
    sizes: Fineness,
    quality: Floats,
) -> JointMesh:
    nodes, boundaries = parts.nodes, parts.boundaries
    intersections = tuple(intersect(joint.chord, brace) for brace in joint.braces)
    return JointMesh(
        nodes,
        parts.elements,
        parts.bodies,
        _node_sets(joint, parts, intersections, symmetry),
        boundaries,
        tuple(interface for interface in interfaces(joint) if interface.core in boundaries),
        seams,
        tuple(symmetry),
        tuple(zones),
        sizes,
        {
            "nodes": len(nodes),
            "elements": len(parts.elements),
            "unknowns": 3 * (len(nodes) - sum(len(seam.nodes) for seam in seams)),
            "worst_scaled_jacobian": float(quality.min()),
            "median_scaled_jacobian": float(np.median(quality)),
        },
        joint,
        ELEMENT_BY_NODES[parts.elements.shape[1]],
    )


def _refuse_inverted(parts: Assembly, quality: Floats) -> None:
    if quality.min() > 0:
        return
    worst = int(quality.argmin())
    name = next(body.name for body, numbers in parts.bodies.items() if worst in numbers)
    x, y, z = parts.nodes[parts.elements[worst]].mean(axis=0)
    raise AnalysisError(
        f"the mesh has {np.sum(~(quality > 0))} inverted elements, the worst in {name} at "
        f"({x:.1f}, {y:.1f}, {z:.1f}); try another mesh.level or a slightly different weld"
    )


def _seams(parts: Assembly, element: Element) -> tuple[Floats, tuple[Seam, ...]]:
    """In the core and the walls, and under stiffeners. Their nodes move onto the faces, so rotations strain nothing."""
    sides = {
        "WALL_SEAM": (Boundary(Face.SEAM_LAYERS), Boundary(Face.SEAM_ONE_LAYER)),
        "CHORD_CORE_SEAM": (Boundary(Face.SEAM_FINE), Boundary(Face.SEAM_HEART)),
    }
    for body in (body for body in parts.bodies if body.is_stiffener):
        sides[f"{body.name}_WELD"] = Boundary(Face.FOOT, stiffener=body), Boundary(Face.INNER)
    nodes = parts.nodes.copy()
    seams = []
    for name, (own, other) in sides.items():
        if own in parts.boundaries:
            faces = element.face_nodes(parts.elements, parts.boundaries[other])
            joined = np.setdiff1d(element.face_nodes(parts.elements, parts.boundaries[own]), faces)
            masters, weights = locate(nodes[joined], nodes, faces)
            on_plane = nodes[joined] == 0
            nodes[joined] = np.where(on_plane, 0, np.einsum("km,kmi->ki", weights, nodes[masters]))
            seams.append(Seam(name, joined, masters, weights))
    return nodes, tuple(seams)


def _core_walls(parts: Assembly, tolerance: float) -> dict[Boundary, Surface]:
    """The faces of each brace's core that touch its wall."""
    found = {}
    for body, core in parts.bodies.items():
        if body.kind is Kind.CORE and body.brace:
            inner = parts.boundaries[Boundary(Face.INNER, body.brace)]
            wall = parts.nodes[BRICK.face_nodes(parts.elements, inner)].mean(axis=1)
            centres = parts.nodes[parts.elements[core][:, BRICK.faces]].mean(axis=2)
            distances = KDTree(wall).query(centres, distance_upper_bound=10 * tolerance)[0]
            element, face = np.nonzero(np.isfinite(distances))
            found[Boundary(Face.CORE, body.brace)] = Surface(core[element], face)
    return found


def _node_sets(
    joint: Joint, parts: Assembly, intersections: Sequence[Intersection], symmetry: Sequence[str]
) -> dict[str, Integers]:
    tolerance = _TOLERANCE * joint.chord.section.perimeter

    def nodes_of(brace: int, *kinds: Kind) -> Flags:
        used = np.zeros(len(parts.nodes), dtype=bool)
        for body in (body for body in parts.bodies if body.brace == brace and body.kind in kinds):
            used[parts.elements[parts.bodies[body]]] = True
        return used

    def on(boundary: Boundary) -> Flags:
        used = np.zeros(len(parts.nodes), dtype=bool)
        if boundary in parts.boundaries:
            used[BRICK.face_nodes(parts.elements, parts.boundaries[boundary])] = True
        return used

    x = parts.nodes[:, 0]
    end = joint.chord.length / 2 - 10 * tolerance
    chord = nodes_of(0, *Kind)
    masks = {"CHORD_LEFT_END": chord & (x < -end), "CHORD_RIGHT_END": chord & (x > end)}
    for number, meeting in enumerate(intersections, start=1):
        along = meeting.brace_tube.local(parts.nodes)[:, 0]
        weld = nodes_of(number, Kind.WELD)
        at_end = along > meeting.end - 10 * tolerance
        masks[f"BRACE_{number}_END"] = nodes_of(number, Kind.WALL, Kind.CORE) & at_end
        if ELEMENT_BY_NODES[parts.elements.shape[1]] is BRICK:  # whose weld is the bead alone
            masks[f"CHORD_TOE_{number}"] = weld & on(Boundary(Face.OUTER))
            masks[f"BRACE_TOE_{number}"] = weld & on(Boundary(Face.OUTER, number))
    masks |= {f"SYMMETRY_{plane.upper()}": parts.nodes[:, AXES.index(plane)] == 0 for plane in symmetry}
    return {name: np.flatnonzero(mask) for name, mask in masks.items() if mask.any()}
