"""From a joint to its mesh of 20-node bricks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from solver_decks.brick import FACES, face_nodes
from solver_decks.model import Flags, Floats, Integers, Seam, Surface

from ..errors import AnalysisError
from ..geometry.checks import check_joint
from ..geometry.joint import Joint
from ..geometry.symmetry import AXES
from .assembly import Assembly, assemble
from .blocks import brace_blocks, chord_blocks
from .far_field import window
from .layout import lay_out
from .levels import fineness_for
from .locate import locate
from .quality import scaled_jacobians
from .zone import Zone, plan_zones


@dataclass(frozen=True, eq=False)
class JointMesh:
    nodes: Floats  # (n, 3)
    elements: Integers  # (e, 20)
    element_sets: Mapping[str, Integers]
    node_sets: Mapping[str, Integers]
    surfaces: Mapping[str, Surface]
    seams: tuple[Seam, ...]
    symmetry: tuple[str, ...]  # only where these coordinates are positive is the joint meshed
    zones: tuple[Zone, ...]
    figures: Mapping[str, float]


def mesh_joint(
    joint: Joint, level: str = "normal", symmetry: Sequence[str] = (), min_distance: float = 4.0
) -> JointMesh:
    """Meshes the joint, or the part that the `symmetry` planes leave: the same elements either way."""
    check_joint(joint)
    fineness, view = fineness_for(joint, level, min_distance), window(joint)
    if not set(symmetry) <= set(view.planes):
        raise ValueError(f"the joint is symmetric in {view.planes}, not in {tuple(symmetry)}")
    zones = plan_zones(joint, fineness, min_distance, view.cut)
    tolerance = 1e-7 * joint.chord.section.perimeter
    # Rarely, a cell of the free mesh folds over a tight corner of the chord. Smaller cells do not.
    for shrink in (1, 0.85, 0.7):
        sizes = replace(fineness, far_field=shrink * fineness.far_field)
        layout = lay_out(joint, zones, view, sizes)
        blocks = list(chord_blocks(joint, layout, sizes, symmetry))
        for number, (zone, plug) in enumerate(zip(zones, layout.plugs, strict=True), start=1):
            blocks += brace_blocks(number, zone, plug, sizes)
        parts = assemble(blocks, symmetry, tolerance)
        nodes, seams = _join_core(parts)
        quality = scaled_jacobians(nodes[parts.elements])
        if quality.min() > 0:
            break
    _refuse_inverted(parts, quality)
    return JointMesh(
        nodes,
        parts.elements,
        parts.element_sets,
        _node_sets(joint, parts, zones, symmetry, tolerance),
        parts.surfaces | _core_walls(parts, len(zones), tolerance),
        seams,
        tuple(symmetry),
        tuple(zones),
        {
            "nodes": len(nodes),
            "elements": len(parts.elements),
            "unknowns": 3 * (len(nodes) - sum(len(seam.nodes) for seam in seams)),
            "worst_scaled_jacobian": float(quality.min()),
            "median_scaled_jacobian": float(np.median(quality)),
        },
    )


def _refuse_inverted(parts: Assembly, quality: Floats) -> None:
    if quality.min() > 0:
        return
    worst = int(quality.argmin())
    name = next(name for name, numbers in parts.element_sets.items() if worst in numbers)
    x, y, z = parts.nodes[parts.elements[worst]].mean(axis=0)
    raise AnalysisError(
        f"the mesh has {np.sum(~(quality > 0))} inverted elements, the worst in {name} at "
        f"({x:.1f}, {y:.1f}, {z:.1f}); try another mesh.level or a slightly different weld"
    )


def _join_core(parts: Assembly) -> tuple[Floats, tuple[Seam, ...]]:
    """The seam in the chord's core. Its nodes move onto the heart's faces, so rotations strain nothing."""
    if "SEAM_FINE" not in parts.surfaces:
        return parts.nodes, ()
    joined = np.unique(face_nodes(parts.elements, parts.surfaces["SEAM_FINE"]))
    heart = face_nodes(parts.elements, parts.surfaces["SEAM_HEART"])
    masters, weights = locate(parts.nodes[joined], parts.nodes, heart)
    nodes = parts.nodes.copy()
    nodes[joined] = np.einsum("km,kmi->ki", weights, nodes[masters])
    return nodes, (Seam("CHORD_CORE_SEAM", joined, masters, weights),)


def _core_walls(parts: Assembly, braces: int, tolerance: float) -> dict[str, Surface]:
    """The faces of each brace's core that touch its wall."""
    found = {}
    for name in (f"BRACE_{number}" for number in range(1, braces + 1)):
        if (core := parts.element_sets.get(f"{name}_CORE")) is not None:
            wall = parts.nodes[face_nodes(parts.elements, parts.surfaces[f"{name}_INNER"])].mean(axis=1)
            centres = parts.nodes[parts.elements[core][:, FACES]].mean(axis=2)
            distances = KDTree(wall).query(centres, distance_upper_bound=10 * tolerance)[0]
            element, face = np.nonzero(np.isfinite(distances))
            found[f"{name}_CORE_FACE"] = Surface(core[element], face)
    return found


def _node_sets(
    joint: Joint, parts: Assembly, zones: Sequence[Zone], symmetry: Sequence[str], tolerance: float
) -> dict[str, Integers]:
    def nodes_of(prefixes: tuple[str, ...]) -> Flags:
        used = np.zeros(len(parts.nodes), dtype=bool)
        for name, numbers in parts.element_sets.items():
            used[parts.elements[numbers]] |= name.startswith(prefixes)
        return used

    def on(surface: str) -> Flags:
        used = np.zeros(len(parts.nodes), dtype=bool)
        if surface in parts.surfaces:
            used[face_nodes(parts.elements, parts.surfaces[surface])] = True
        return used

    x, end, chord = parts.nodes[:, 0], joint.chord.length / 2 - 10 * tolerance, nodes_of(("CHORD",))
    masks = {"CHORD_LEFT_END": chord & (x < -end), "CHORD_RIGHT_END": chord & (x > end)}
    for number, zone in enumerate(zones, start=1):
        along = zone.intersection.brace_tube.local(parts.nodes)[:, 0]
        weld = nodes_of((f"WELD_{number}",))
        at_end = along > zone.intersection.end - 10 * tolerance
        masks[f"BRACE_{number}_END"] = nodes_of((f"BRACE_{number}",)) & at_end
        masks[f"CHORD_TOE_{number}"] = weld & on("CHORD_OUTER")
        masks[f"BRACE_TOE_{number}"] = weld & on(f"BRACE_{number}_OUTER")
    masks |= {f"SYMMETRY_{plane.upper()}": parts.nodes[:, AXES.index(plane)] == 0 for plane in symmetry}
    return {name: np.flatnonzero(mask) for name, mask in masks.items() if mask.any()}
