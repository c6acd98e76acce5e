"""What each mesh level means."""

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.intersection import intersect
from ..geometry.joint import Joint


@dataclass(frozen=True)
class Fineness:
    along_toe: float  # scales element lengths along the weld
    first_ring: float  # width of the ring at a toe, in walls
    read_out_ring: float  # of those at the read-out points
    ring_growth: float  # rings widen by this times their distance from the toe
    chord_wall: tuple[float, ...]  # layer boundaries through the wall, from outside
    brace_wall: tuple[float, ...]
    weld: tuple[float, ...]  # division of each of the bead's three blocks, from its corner
    far_field: float  # scales element sizes beyond the rings
    core_layers: int  # in the outer part of the chord's core


_THREE, _FOUR, _FIVE = (0, 0.12, 0.42, 1), (0, 0.07, 0.24, 0.55, 1), (0, 0.06, 0.17, 0.35, 0.62, 1)
LEVELS = {
    "coarse": Fineness(1.7, 0.35, 0.6, 0.8, (0, 0.35, 1), (0, 0.35, 1), (0, 1), 1.5, 2),
    "normal": Fineness(1.0, 0.12, 0.28, 0.5, (0, 0.28, 1), (0, 0.28, 1), (0, 0.35, 1), 1.0, 2),
    "fine": Fineness(0.72, 0.07, 0.2, 0.4, _THREE, _THREE, (0, 0.35, 1), 0.75, 3),
    "finest": Fineness(0.52, 0.04, 0.14, 0.32, _FOUR, _FOUR, (0, 0.3, 1), 0.56, 3),
}
_BEYOND = Fineness(0.4, 0.03, 0.1, 0.26, _FIVE, _FIVE, (0, 0.3, 1), 0.45, 3)
_MORE_LAYERS = {
    "coarse": (0, 0.35, 1),
    "normal": (0, 0.2, 0.46, 1),
    "fine": (0, 0.1, 0.27, 0.55, 1),
    "finest": _FIVE,
}
_NEXT = dict(zip(LEVELS, [*list(LEVELS.values())[1:], _BEYOND], strict=True))


def _reads_near_corner(joint: Joint, min_distance: float) -> bool:
    section = joint.chord.section
    reach = max(0.4 * section.thickness, min_distance) + 1.5 * section.thickness
    arcs = np.concatenate([intersect(joint.chord, brace).sampled_toe[0][:, 1] for brace in joint.braces])
    start, stop = section.corners.T
    return bool(((arcs[:, None] - start + reach) % section.perimeter < stop - start + 2 * reach).any())


def fineness_for(joint: Joint, level: str, min_distance: float) -> Fineness:
    """The level's sizes, made finer where benchmarks/convergence.py shows that such joints need it."""
    sizes, finer = LEVELS[level], _NEXT[level]
    if any(brace.section.shape != "chs" or brace.angle < 80 for brace in joint.braces):
        # Two layers misjudge an acute heel by up to 15 %, and the quadratic rule magnifies their error.
        sizes = replace(sizes, brace_wall=_MORE_LAYERS[level])
    if any(brace.filled for brace in joint.braces):
        # The core presses on the wall just behind the toe.
        sizes = replace(sizes, first_ring=finer.first_ring)
    if joint.chord.section.shape != "chs":
        # A flat wall carries the brace in bending, far beyond the rings.
        sizes = replace(sizes, far_field=finer.far_field)
        if _reads_near_corner(joint, min_distance):
            # Rings straddle the jump in curvature where the corner begins.
            sizes = replace(sizes, first_ring=finer.first_ring, read_out_ring=sizes.read_out_ring / 2)
            sizes = replace(sizes, along_toe=finer.along_toe, chord_wall=finer.chord_wall)
    return sizes
