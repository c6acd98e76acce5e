"""The size of a joint's mesh, from its plan alone."""

from ..geometry.joint import Joint
from .far_field import grid_lines, window
from .levels import fineness_for
from .zone import plan_zones


def estimate_nodes(joint: Joint, level: str, min_distance: float) -> float:
    """Of the whole joint. A layer of bricks adds 4 nodes for each face, and its first side has 3."""
    fineness, view = fineness_for(joint, level, min_distance), window(joint)
    zones = plan_zones(joint, fineness, min_distance, view.cut)
    toes = [zone.intersection.chord_toe(zone.arcs[::4]) for zone in zones]
    polygons = [toe + zone.reach[:, None] * outward for zone, (toe, outward) in zip(zones, toes, strict=True)]
    along, around = grid_lines(joint, view, polygons, fineness)
    chord_faces = 4.0 * (len(along) - 1) * (len(around) - 1) * 2 ** len(view.planes)
    through_chord, through_brace = 4 * len(fineness.chord_wall) - 1, 4 * len(fineness.brace_wall) - 1
    on_weld = 2 * (len(fineness.weld) - 1)
    nodes = 0.0
    for zone, brace in zip(zones, joint.braces, strict=True):
        stations = len(zone.arcs) // 2
        chord_faces += stations * (len(zone.chord_rings) + on_weld + len(fineness.brace_wall) + 4)
        rows = on_weld + len(zone.brace_rings) + 2 + brace.length / brace.section.perimeter * 2.5
        nodes += stations * rows * (through_brace + 20 * brace.filled)
    through_core = 4 * fineness.core_layers + (14 if joint.inner_tube else 1)
    if joint.has_plates:
        from .stiffeners import stiffener_blocks  # which loads scipy

        nodes += sum(6 * len(block.bricks) for block in stiffener_blocks(joint, zones, fineness))
    return nodes + chord_faces * (through_chord + through_core * joint.chord.filled)
