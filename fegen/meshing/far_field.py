"""The structured grid that covers the unrolled chord away from its braces. Each cell is 2 x 2 elements."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..geometry.curves import inside, lengths_along
from ..geometry.intersection import intersect
from ..geometry.joint import Joint
from ..geometry.section import Flags, Floats, Section
from ..geometry.stiffeners import beside_rib, from_rings
from ..geometry.symmetry import turned_planes
from .grading import divide, with_middles
from .levels import Fineness
from .voids import void_edges


@dataclass(frozen=True)
class Window:
    """The part of the unrolled chord that is meshed and then mirrored to give the rest."""

    planes: tuple[str, ...]
    low: tuple[float, float]
    high: tuple[float, float]
    cut: float | None  # where the tube is slit, if neither y nor z is a plane
    turn: float  # degrees by which the planes y and z are turned about the chord


def window(joint: Joint) -> Window:
    turn, planes = turned_planes(joint)
    perimeter = joint.chord.section.perimeter
    end = joint.chord.length / 2
    cut = None
    if "z" in planes:
        start, stop = (0 if "y" in planes else -perimeter / 4), perimeter / 4
    elif "y" in planes:
        start, stop = 0, perimeter / 2
    else:
        cut = _clearest_line(joint)
        start, stop = cut, cut + perimeter
    arc = turn / 360 * perimeter
    return Window(planes, (0 if "x" in planes else -end, arc + start), (end, arc + stop), cut, turn)


def _clearest_line(joint: Joint) -> float:
    """The arc of the line along the chord that keeps farthest from every weld."""
    section = joint.chord.section
    half = section.perimeter / 2
    lines = np.arange(720) / 360 * half
    if section.shape != "chs":
        lines = np.concatenate([lines[::180], section.corners.mean(axis=1)])
    clearance = np.full(len(lines), np.inf)
    for brace in joint.braces:
        arcs = intersect(joint.chord, brace).sampled_toe[0][:, 1]
        from_middle = np.abs((lines - (arcs.max() + arcs.min()) / 2 + half) % (2 * half) - half)
        clearance = np.minimum(clearance, from_middle - np.ptp(arcs) / 2)
    if clearance.max() < 0.1 * section.thickness:
        planes = ", ".join(f"{brace.plane:g}" for brace in joint.braces)
        raise InputError(
            f"the braces in planes {planes} leave no straight line along the chord free of welds, which the "
            "mesher needs unless the joint is symmetric about a plane along the chord: narrow or turn a brace"
        )
    return float(lines[clearance.argmax()])


def cell_size(polygon: Floats, fineness: Fineness) -> float:
    """Of the grid beside a brace's outermost ring."""
    return float(lengths_along(polygon)[-1] / 14 * fineness.far_field * fineness.grid)


def taper_cell(section: Section, fineness: Fineness) -> float:
    """The length of a cell beside a can's taper, where the wall bends over about sqrt(R T)."""
    return 2 * fineness.far_field * math.sqrt(section.width / 2 * section.thickness)


def beside_stiffener(section: Section, fineness: Fineness, distances: Floats) -> Floats:
    """The size of a cell at these distances from a ring, a rib or the concrete's end, where the wall bends too."""
    return 0.8 * taper_cell(section, fineness) + 1.2 * fineness.far_field * distances


def grid_lines(
    joint: Joint, view: Window, polygons: Sequence[Floats], fineness: Fineness
) -> tuple[Floats, Floats]:
    """Lines along x and round the chord, close together where they pass the braces' `polygons`."""
    section, scale = joint.chord.section, fineness.far_field
    fill_ends = np.array([-0.5, 0.5]) * joint.chord.fill_length if joint.chord.fill_length else np.empty(0)

    def lines(axis: int, largest: float, breaks: Floats) -> Floats:
        low, high = view.low[axis], view.high[axis]
        positions = np.linspace(low, high, 1000)
        sizes = np.full_like(positions, largest)
        for polygon in polygons:
            beyond = np.maximum(polygon[:, axis].min() - positions, positions - polygon[:, axis].max())
            sizes = np.minimum(sizes, cell_size(polygon, fineness) + 0.55 * scale * beyond.clip(0))
        for start, stop in joint.chord.tapers if axis == 0 else ():
            beyond = np.maximum(start - positions, positions - stop).clip(0)
            sizes = np.minimum(sizes, taper_cell(section, fineness) + 1.2 * scale * beyond)
        if axis == 0:
            edges = [*fill_ends, *(end for rib in joint.ribs for end in rib.ends if abs(end) < high)]
            distances = [from_rings(joint, positions), *(np.abs(positions - edge) for edge in edges)]
        else:
            distances = [beside_rib(joint, rib, positions) for rib in joint.ribs]
        for each in distances:
            sizes = np.minimum(sizes, beside_stiffener(section, fineness, each))
        margin = 0.02 * section.thickness
        between = np.sort(breaks[(breaks > low + margin) & (breaks < high - margin)])
        between = between[np.diff(between, prepend=-np.inf) > margin]
        return divide(positions, sizes, [low, *between, high])

    breaks = np.empty(0)
    if section.shape != "chs":
        corners = np.linspace(
            section.corners[:, 0], section.corners[:, 1], math.ceil(0.9 / scale) + 1
        ).ravel()
        breaks = (corners + section.perimeter * np.arange(-1, 2)[:, None]).ravel()
    edges = void_edges(joint, section.thickness) + section.perimeter * np.arange(-2, 3)[:, None]
    breaks = np.append(breaks, edges)
    along = lines(
        0,
        0.5 * scale * section.perimeter,
        _with_exact(joint.chord.tapers.ravel(), fill_ends, section.thickness),
    )
    return along, lines(1, scale * section.perimeter / 7.5, breaks)


def _with_exact(lines: Floats, exact: Floats, margin: float) -> Floats:
    """Both kinds, without those of the first that would crowd out one of the second."""
    return np.append(lines[np.abs(lines[:, None] - exact).min(axis=1, initial=np.inf) > margin], exact)


def cells_to_clear(along: Floats, around: Floats, polygons: Sequence[Floats], fineness: Fineness) -> Flags:
    """True (cells along, cells around) for cells that come too near a polygon, or lie inside one."""
    cleared = np.zeros((len(along) - 1, len(around) - 1), dtype=bool)
    centres = np.stack(np.meshgrid(with_middles(along)[1::2], with_middles(around)[1::2], indexing="ij"), -1)
    for polygon in polygons:
        points = with_middles(with_middles(polygon))
        gap_along = np.maximum(along[:-1, None] - points[:, 0], points[:, 0] - along[1:, None]).clip(0)
        gap_around = np.maximum(around[:-1, None] - points[:, 1], points[:, 1] - around[1:, None]).clip(0)
        distances = np.hypot(gap_along[:, None], gap_around).min(axis=-1)
        cleared |= distances < 0.3 * cell_size(polygon, fineness)
        cleared |= inside(centres.reshape(-1, 2), polygon[:-1]).reshape(cleared.shape)
    # Cleared cells that touch only at a corner would pinch the free region's outline.
    while True:
        a, b, c, d = cleared[:-1, :-1], cleared[1:, :-1], cleared[:-1, 1:], cleared[1:, 1:]
        pinched = (a == d) & (b == c) & (a != b)
        if not pinched.any():
            return cleared
        for quadrant in (a, b, c, d):
            quadrant |= pinched
