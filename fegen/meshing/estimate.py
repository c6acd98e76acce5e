"""The size of a joint's mesh, from its plan alone."""

import math

from ..geometry.curves import lengths_along
from ..geometry.intersection import intersect
from ..geometry.joint import Joint
from .far_field import grid_lines, window
from .levels import fineness_for, fineness_of_tetrahedra, thins_chord
from .zone import plan_zones, ring_distances

_ONE_LAYER = 7  # nodes for each face


def estimate_nodes(joint: Joint, level: str, min_distance: float) -> float:
    """Of the whole joint. A layer of bricks adds 4 nodes for each face, and its first side has 3."""
    fineness = fineness_for(joint, level, min_distance)
    view = window(joint)
    zones = plan_zones(joint, fineness, min_distance, view.cut)
    toes = [zone.intersection.chord_toe(zone.arcs[::4]) for zone in zones]
    polygons = [toe + zone.reach[:, None] * outward for zone, (toe, outward) in zip(zones, toes, strict=True)]
    along, around = grid_lines(joint, view, polygons, fineness)
    chord_faces = 4.0 * (len(along) - 1) * (len(around) - 1) * 2 ** len(view.planes)
    through_chord, through_brace = 4 * len(fineness.chord_wall) - 1, 4 * len(fineness.brace_wall) - 1
    on_weld = 2 * (len(fineness.weld) - 1)
    nodes = 0.0
    if thins_chord(joint, fineness):
        nodes -= chord_faces * (through_chord - _ONE_LAYER)
    for zone, brace in zip(zones, joint.braces, strict=True):
        stations = len(zone.arcs) // 2
        chord_faces += stations * (len(zone.chord_rings) + on_weld + len(fineness.brace_wall) + 4)
        far_rows = 2 + brace.length / brace.section.perimeter * 2.5
        rows = on_weld + len(zone.brace_rings) + far_rows
        nodes += stations * rows * (through_brace + 20 * brace.filled)
        if fineness.thins_walls:
            nodes -= stations * far_rows * (through_brace - _ONE_LAYER)
    through_core = 4 * fineness.core_layers + (14 if joint.inner_tube else 1)
    if joint.has_plates:
        from .stiffeners import stiffener_blocks  # which loads scipy

        nodes += sum(6 * len(block.bricks) for block in stiffener_blocks(joint, fineness))
    return nodes + chord_faces * (through_chord + through_core * joint.chord.filled)


def estimate_nodes_of_tetrahedra(joint: Joint, level: str, min_distance: float) -> float:
    """Of the whole joint. A layer adds 8 nodes for each corner of its triangles, and its first side has 4."""
    fineness = fineness_of_tetrahedra(joint, level, min_distance)
    section = joint.chord.section
    along_toe = fineness.along_toe
    through_core = 8 * fineness.core_layers + 5 if joint.chord.filled else 0
    cell = min(
        0.9 * fineness.far_field * math.sqrt(section.width / 2 * section.thickness), section.perimeter / 14
    )
    toes = [intersect(joint.chord, brace).sampled_toe[0] for brace in joint.braces]
    welded = max(toe[:, 0].max() for toe in toes) - min(toe[:, 0].min() for toe in toes)
    lines = (welded + 0.35 * (joint.chord.length - welded)) / cell + 4
    nodes = lines * section.perimeter / cell * (12 + through_core)
    for brace, toe in zip(joint.braces, toes, strict=True):
        own = brace.section
        bending = math.sqrt(own.width / 2 * own.thickness)
        stations = lengths_along(toe)[-1] / (
            along_toe * min(0.45 * bending, 4 * own.thickness, own.perimeter / 36)
        )
        rows = len(ring_distances(own, own, fineness, min_distance))
        nodes += stations * (rows + 6) * (8 * len(fineness.chord_wall) - 4 + through_core)
        nodes += stations * (rows * (8 * len(fineness.brace_wall) - 4) + 100 / along_toe**2)
        cell = min(1.3 * fineness.far_field * bending, own.perimeter / 14)
        nodes += 12 * own.perimeter / cell * (0.35 * brace.length / cell + 3)
    return 0.85 * nodes  # for what the braces cover
