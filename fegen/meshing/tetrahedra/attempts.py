"""One attempt at a mesh of tetrahedra, and the checks that it must pass."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver_decks.elements import TETRAHEDRON

from ...geometry.intersection import intersect
from ...geometry.joint import Joint
from ...geometry.symmetry import mirror_planes
from ..assembly import Assembly
from ..bodies import Face, Kind
from ..levels import Fineness
from .bending import untangled
from .faces import MeshPlan
from .faults import MeshFault
from .network import divide_curves
from .numbering import mirrored, numbered, unbonded
from .pieces import pieces
from .solids import steel_on_chord

# Each scales the elements, and gives the width of sliver that is closed, in walls.
ATTEMPTS = (1, 0.1), (0.93, 0.06), (0.86, 0.15), (0.78, 0.035), (0.7, 0.1), (0.6, 0.2), (0.55, 0.05)
_MOST_MOVE = 0.12  # of the wall, by a node of a tube's face
_ON_FACE = 0.1  # how readily such a node gives way, and a corner beside a mid-side node
_VOLUME_ERROR = 0.003


def _check_volume(plan: MeshPlan, parts: Assembly) -> None:
    chord, section = plan.joint.chord, plan.joint.chord.section
    lines = chord.length * ((np.arange(4000) + 0.5) / 4000 - 0.5)
    areas = [section.enclosed_area() - section.enclosed_area(wall) for wall in chord.wall(lines)]
    for name, is_brace, whole in (
        ("chord", False, chord.length * np.mean(areas)),
        ("braces", True, plan.steel.volume),
    ):
        rows = [
            rows
            for body, rows in parts.bodies.items()
            if body.kind in (Kind.WALL, Kind.WELD) and bool(body.brace) == is_brace
        ]
        volume = TETRAHEDRON.volumes(parts.nodes[parts.elements[np.concatenate(rows)]]).sum()
        error = volume * 2 ** len(plan.planes) / whole - 1
        if abs(error) > _VOLUME_ERROR:
            raise MeshFault(f"the volume of the {name} is {100 * error:+.1f} % out")


def _untangled(joint: Joint, parts: Assembly) -> Assembly:
    """Nodes within the metal give way first. Those on an end plate or a plane of symmetry stay on it."""
    mobility, walls = np.full(parts.nodes.shape, 1.0), np.full(len(parts.nodes), np.inf)
    for name, surface in parts.boundaries.items():
        own = TETRAHEDRON.face_nodes(parts.elements, surface)
        mobility[own] = _ON_FACE
        if name.face in (Face.OUTER, Face.INNER):
            walls[own] = (joint.braces[name.brace - 1] if name.brace else joint.chord).section.thickness
    mobility[parts.elements[:, :4]] *= _ON_FACE
    mobility[parts.nodes == 0] = 0
    mobility[np.isclose(np.abs(parts.nodes[:, 0]), joint.chord.length / 2), 0] = 0
    for meeting in (intersect(joint.chord, brace) for brace in joint.braces):
        mobility[np.isclose(meeting.brace_tube.local(parts.nodes)[:, 0], meeting.end)] = 0
    nodes = untangled(parts.nodes, parts.elements, mobility)
    moves = np.linalg.norm(nodes - parts.nodes, axis=1) / walls
    if moves.max() > _MOST_MOVE:
        raise MeshFault("elements cannot follow a tube's curve", nodes[moves.argmax()])
    return replace(parts, nodes=nodes)


def attempt(
    joint: Joint, fineness: Fineness, symmetry: Sequence[str], min_distance: float, scale: float, snap: float
) -> Assembly:
    """Meshes what all the joint's mirror planes leave, and mirrors that in those that are not in `symmetry`."""
    steel = steel_on_chord(joint)
    planes = mirror_planes(joint)
    fineness = replace(fineness, far_field=fineness.far_field * (1 + scale) / 2)
    scale *= fineness.along_toe
    size = 2 * (joint.chord.length + max(brace.length for brace in joint.braces))
    network = divide_curves(
        joint, steel.curves_within(planes, size), steel.surfaces, scale, snap * steel.thinnest
    )
    plan = MeshPlan(joint, steel, network, planes, fineness, scale, min_distance)
    parts = _untangled(joint, numbered(*pieces(plan), plan.tolerance))
    _check_volume(plan, parts)
    parts = unbonded(parts, joint)
    for plane in (plane for plane in planes if plane not in symmetry):
        parts = mirrored(parts, joint, plane)
    return parts
