"""The weld bead: a triangle of three blocks, swept round the brace."""

import numpy as np

from ..geometry.joint import Joint
from ..geometry.section import Floats
from .assembly import Assembly, parted
from .bodies import Body, Kind
from .cells import grid_quads, split_polygons, sweep
from .grading import with_middles
from .levels import Fineness
from .zone import Zone


def leg_fractions(fineness: Fineness) -> Floats:
    """Element boundaries along either leg, from the root (0) to the toe (1)."""
    half = np.array(fineness.weld) / 2
    return np.concatenate([half, 1 - half[-2::-1]])


def weld_bricks(zone: Zone, fineness: Fineness) -> Floats:
    # In the unit triangle the first coordinate runs along the chord's leg and the second along the brace's.
    blocks = split_polygons(np.array([[[0.0, 0], [1, 0], [0, 1]]]))
    steps = with_middles(np.array(fineness.weld, dtype=float))
    u, v = steps[:, None, None], steps[None, :, None]
    grids = [(1 - v) * ((1 - u) * a + u * b) + v * ((1 - u) * d + u * c) for a, b, c, d in blocks]
    outward_share, upward_share = np.concatenate([grid_quads(grid) for grid in grids]).transpose(2, 0, 1)

    # Each point lies on a straight line from the brace's toe to the curved face of the chord.
    intersection = zone.intersection
    root = intersection.footprint(zone.arcs)[1][:, None, None]
    toe = intersection.chord_toe(zone.arcs)[0][:, None, None]
    apex = intersection.brace_tube.at(intersection.brace_toe(zone.arcs)[0])[:, None, None]
    fraction = outward_share / np.maximum(1 - upward_share, 1e-12)
    base = intersection.chord_tube.at(root + fraction[..., None] * (toe - root))
    return sweep(base + upward_share[..., None] * (apex - base))


def unfused(parts: Assembly, joint: Joint) -> Assembly:
    """Gives the end of each fillet-welded wall its own nodes, so that only the bead joins it to the chord."""
    for number, brace in enumerate(joint.braces, start=1):
        if brace.profile != "fillet" or Body(Kind.WALL, number) not in parts.bodies:
            continue
        bodies = Body(Kind.WALL), Body(Kind.WALL, number), Body(Kind.WELD, number)
        chord, wall, bead = (parts.bodies[body] for body in bodies)
        off_bead = np.setdiff1d(parts.elements[chord], parts.elements[bead])
        parts = parted(parts, wall, np.isin(np.arange(len(parts.nodes)), off_bead))
    return parts
