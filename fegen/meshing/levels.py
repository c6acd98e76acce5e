"""What each mesh level means."""

from dataclasses import dataclass, replace

import numpy as np

from postproc.readout.rules import first_distance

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
    thins_walls: bool = False  # to one layer, beyond the rings
    grid: float = 1  # further scales the cells of the grid beside the braces


_THREE, _FOUR, _FIVE = (0, 0.12, 0.42, 1), (0, 0.07, 0.24, 0.55, 1), (0, 0.06, 0.17, 0.35, 0.62, 1)
LEVELS = {
    "coarse": Fineness(
        along_toe=1.7,
        first_ring=0.35,
        read_out_ring=0.6,
        ring_growth=0.8,
        chord_wall=(0, 0.35, 1),
        brace_wall=(0, 0.35, 1),
        weld=(0, 1),
        far_field=1.5,
        core_layers=2,
    ),
    "normal": Fineness(
        along_toe=1.0,
        first_ring=0.12,
        read_out_ring=0.28,
        ring_growth=0.5,
        chord_wall=(0, 0.28, 1),
        brace_wall=(0, 0.28, 1),
        weld=(0, 0.35, 1),
        far_field=1.0,
        core_layers=2,
    ),
    "fine": Fineness(
        along_toe=0.72,
        first_ring=0.07,
        read_out_ring=0.2,
        ring_growth=0.4,
        chord_wall=_THREE,
        brace_wall=_THREE,
        weld=(0, 0.35, 1),
        far_field=0.75,
        core_layers=3,
    ),
    "finest": Fineness(
        along_toe=0.52,
        first_ring=0.04,
        read_out_ring=0.14,
        ring_growth=0.32,
        chord_wall=_FOUR,
        brace_wall=_FOUR,
        weld=(0, 0.3, 1),
        far_field=0.56,
        core_layers=3,
    ),
}
# What a joint that needs the next level's sizes gets on the finest.
_BEYOND = replace(LEVELS["finest"], along_toe=0.4, first_ring=0.03, chord_wall=_FIVE, far_field=0.45)
_NEXT = dict(zip(LEVELS, [*list(LEVELS.values())[1:], _BEYOND], strict=True))

# Layers through a brace's wall, where the level's own are too few. On `coarse` they stay as they are.
_RECTANGULAR = {"normal": (0, 0.2, 0.46, 1), "fine": (0, 0.1, 0.27, 0.55, 1), "finest": _FIVE}
_INCLINED = {
    "normal": (0, 0.25, 0.6, 1),
    "fine": (0, 0.14, 0.36, 0.66, 1),
    "finest": (0, 0.08, 0.22, 0.43, 0.7, 1),
}
_SHALLOW = {
    "normal": _INCLINED["fine"],
    "fine": _INCLINED["finest"],
    "finest": (0, 0.06, 0.17, 0.33, 0.53, 0.77, 1),
}


def _brace_layers(joint: Joint) -> dict[str, tuple[float, ...]]:
    least_angle = min(brace.angle for brace in joint.braces)
    if least_angle < 80:
        # The notch inside the crown toe lies under the read-out points, so the inner layers must be thin too.
        return _SHALLOW if least_angle < 35 else _INCLINED
    # The quadratic rule magnifies the error of two layers.
    return _RECTANGULAR if any(brace.section.shape != "chs" for brace in joint.braces) else {}


def _reads_near_corner(joint: Joint, min_distance: float) -> bool:
    section = joint.chord.thickest
    reach = first_distance(section.thickness, min_distance) + 1.5 * section.thickness
    arcs = np.concatenate([intersect(joint.chord, brace).sampled_toe[0][:, 1] for brace in joint.braces])
    start, stop = section.corners.T
    return bool(((arcs[:, None] - start + reach) % section.perimeter < stop - start + 2 * reach).any())


def _is_large(joint: Joint) -> bool:
    """Other joints are quick as they are, and their decks are spared a seam's equations."""
    if len(joint.braces) != 2:
        return len(joint.braces) > 2
    first, second = joint.braces
    in_one_plane = (first.plane - second.plane) % 180 == 0
    return not (in_one_plane or replace(first, plane=0, share=None) == replace(second, plane=0, share=None))


def fineness_for(joint: Joint, level: str, min_distance: float) -> Fineness:
    """The level's sizes, made finer where benchmarks/convergence.py shows that such joints need it."""
    sizes = LEVELS[level]
    finer = _NEXT[level]
    sizes = replace(sizes, brace_wall=_brace_layers(joint).get(level, sizes.brace_wall))
    if _is_large(joint):
        sizes = replace(sizes, thins_walls=True, grid=1.5)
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


def thins_chord(joint: Joint, fineness: Fineness) -> bool:
    """A square chord's corners and a stiffener's foot need the layers wherever they are."""
    return fineness.thins_walls and joint.chord.section.shape == "chs" and not joint.has_plates


def fineness_of_tetrahedra(joint: Joint, level: str, min_distance: float) -> Fineness:
    """With the next level's layers, since a toe's notch reaches farther in tetrahedra than in bricks.

    Their edges along a toe are also never so long that they sag across a narrow row.
    """
    sizes = fineness_for(joint, level, min_distance)
    layers = _NEXT[level].chord_wall
    sizes = replace(sizes, thins_walls=False, grid=1)
    return replace(sizes, chord_wall=layers, brace_wall=layers, along_toe=min(sizes.along_toe, 1.4))
