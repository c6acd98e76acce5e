"""Quadrilaterals over the whole unrolled chord: rings, the far-field grid, and gmsh's free mesh between."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.curves import inside
from ..geometry.joint import Joint
from ..geometry.section import Flags, Floats
from ..geometry.stiffeners import from_plates
from .cells import anticlockwise, split_polygons, straight_quads
from .far_field import Window, beside_stiffener, cell_size, cells_to_clear, grid_lines
from .levels import Fineness
from .outlines import area, close_along_window, regions
from .paving import pave
from .rings import rings
from .zone import Zone


@dataclass(frozen=True, eq=False)
class Layout:
    """Anticlockwise quadrilaterals (f, 8, 2)."""

    outside: Floats  # what can be seen of the chord
    covered: Floats  # under the braces' walls and welds
    plugs: tuple[Floats, ...]  # inside each brace
    cross_sections: Floats  # x of the far-field grid's lines, over the whole length
    turn: float  # of its mirror planes about the chord, degrees


def _edges(polygon: Floats, anticlockwise: bool) -> Floats:
    ordered = polygon if (area(polygon) > 0) == anticlockwise else polygon[::-1]
    return np.stack([ordered[:-1], ordered[1:]], axis=1)


def _copies(polygons: Sequence[Floats], perimeter: float) -> list[Floats]:
    """Each polygon on several turns round the chord, so that one of them meets the window."""
    return [polygon + np.array([0, turn * perimeter]) for polygon in polygons for turn in range(-2, 4)]


def _in_window(edges: Floats, view: Window, tolerance: float) -> Floats:
    """Edges within the window, without those that lie along a symmetry plane."""
    mirrored = np.array([["x" in view.planes, view.cut is None], [False, view.cut is None]])
    margins = np.where(mirrored, tolerance, -tolerance)
    middles = edges.mean(axis=1)
    return edges[((middles > view.low + margins[0]) & (middles < view.high - margins[1])).all(axis=1)]


def _border(cells: Flags, along: Floats, around: Floats) -> Floats:
    """Anticlockwise edges round the marked cells of a grid."""
    padded = np.pad(cells, 1)
    index = np.argwhere(cells)
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    edges = []
    for side, step in enumerate([(0, -1), (1, 0), (0, 1), (-1, 0)]):
        ends = index[~padded[tuple((index + 1 + step).T)]][:, None] + corners[side : side + 2]
        edges.append(np.stack([along[ends[..., 0]], around[ends[..., 1]]], axis=-1))
    return np.concatenate(edges)


def _size_function(
    edges: Floats, joint: Joint, largest: float, fineness: Fineness
) -> Callable[[Floats], Floats]:
    """Sizes that grow away from the given edges, and stay small over stiffeners and on a rectangular chord's corners."""
    section = joint.chord.section
    middles = edges.mean(axis=1)
    lengths = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
    growth = 0.6 * fineness.far_field
    perimeter = section.perimeter
    corners = section.corners.mean(axis=1)
    corner_length = np.pi / 2 * section.corner_radius

    def size(points: Floats) -> Floats:
        distances = np.hypot(points[:, :1] - middles[:, 0], points[:, 1:] - middles[:, 1])
        sizes = np.minimum((lengths + growth * distances).min(axis=1), largest)
        if joint.has_plates:
            sizes = np.minimum(sizes, beside_stiffener(section, fineness, from_plates(joint, points)))
        if section.shape == "chs":
            return sizes
        from_corner = np.abs((points[:, 1:] - corners + perimeter / 2) % perimeter - perimeter / 2).min(
            axis=1
        )
        beyond = (from_corner - corner_length / 2).clip(0)
        return np.minimum(sizes, 0.8 * fineness.far_field * corner_length + growth * beyond)

    return size


def _mirrored(quads: Floats, view: Window, perimeter: float) -> Floats:
    arc = 2 * view.turn / 360 * perimeter  # a turned plane shifts its images by twice its own arc
    mirrors = {"x": ([-1, 1], [0, 0]), "y": ([1, -1], [0, arc]), "z": ([1, -1], [0, arc + perimeter / 2])}
    for plane in view.planes:
        factor, shift = np.array(mirrors[plane])
        quads = np.concatenate([quads, anticlockwise(quads * factor + shift)])
    return quads


def lay_out(joint: Joint, zones: Sequence[Zone], view: Window, fineness: Fineness) -> Layout:
    section = joint.chord.section
    perimeter = section.perimeter
    tolerance = 1e-7 * section.perimeter
    ringed = [rings(zone, fineness) for zone in zones]
    outer, inner = (
        [p for p in _copies(polygons, perimeter) if abs(p[:, 1].mean() - view.low[1]) < 1.5 * perimeter]
        for polygons in ([r.outer_polygon for r in ringed], [r.inner_polygon for r in ringed])
    )
    along, around = grid_lines(joint, view, outer, fineness)
    cleared = cells_to_clear(along, around, outer, fineness)
    cleared[np.abs(along[1:] + along[:-1]) > joint.chord.filled_length] = False  # the concrete ends on a line

    loose = [_border(cleared, along, around)]
    loose += [_edges(polygon, False) for polygon in outer] + [_edges(polygon, True) for polygon in inner]
    edges = _in_window(np.concatenate(loose), view, tolerance)
    size = _size_function(edges, joint, 1.3 * max(cell_size(p, fineness) for p in outer), fineness)
    paved = np.concatenate(pave(regions(close_along_window(edges, view, size, tolerance), tolerance), size))

    rows, columns = np.nonzero(~cleared)
    corners = np.add.outer(rows, [0, 1, 1, 0]), np.add.outer(columns, [0, 0, 1, 1])
    grid = np.stack([along[corners[0]], around[corners[1]]], axis=-1)
    free = _mirrored(straight_quads(np.concatenate([paved, split_polygons(grid)])), view, perimeter)
    centres = free.mean(axis=1)
    in_plug = []
    for ring in ringed:
        turns = np.rint((centres[:, 1] - ring.inner_polygon[:, 1].mean()) / perimeter)
        in_plug.append(inside(centres - np.outer(turns, [0, perimeter]), ring.inner_polygon[:-1]))
    return Layout(
        outside=np.concatenate([*(ring.outside for ring in ringed), free[~np.any(in_plug, axis=0)]]),
        covered=np.concatenate([ring.covered for ring in ringed]),
        plugs=tuple(np.concatenate([r.inside, free[plug]]) for r, plug in zip(ringed, in_plug, strict=True)),
        cross_sections=np.concatenate([-along[:0:-1], along]) if "x" in view.planes else along,
        turn=view.turn,
    )
