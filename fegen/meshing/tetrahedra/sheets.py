"""Triangles on one surface: rows that follow its edges, long beside a toe and narrow across it, and a grid beyond."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from solver_decks.model import Flags, Floats, Integers

from ...geometry.curves import unit
from .bending import curved, find_edges, number_edges, spread
from .faults import MeshFault, OutlineFault
from .surfaces import SteelFace, TubeFace, wrapped
from .triangles import triangulate

_SMOOTH = math.cos(math.radians(20))  # edges that turn less than twice this share their rows' direction
_MOST_TURN = math.cos(math.radians(55))  # of a tube's face along one edge
_SAMPLES = np.linspace(0, 1, 13)[:, None, None]


@dataclass(frozen=True, eq=False)
class Outline:
    """Edges in a chart, with the surface on their left."""

    points: Floats  # (n, 2)
    offsets: Floats  # (n, 3) from the surface to each node, which a closed sliver may have drawn off it
    edges: Integers  # (m, 2)
    bulges: Floats  # (m, 2)
    bounds: Flags  # (m,) false for an edge that the triangles must only keep

    def steps(self, period: float | None) -> Floats:
        return wrapped(self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]], period)

    def samples(self, period: float | None) -> Floats:
        """(k, m, 2) along the edges."""
        bulge = 4 * _SAMPLES * (1 - _SAMPLES) * self.bulges
        return self.points[self.edges[:, 0]] + _SAMPLES * self.steps(period) + bulge


@dataclass(frozen=True, eq=False)
class EdgeRows:
    edges: Flags  # which of the outline's they follow
    distances: Floats  # from 0; on the left, or on the right if negative


@dataclass(frozen=True, eq=False)
class Grid:
    """The part of a tube's chart that is meshed, by the lines of its coarsest cells."""

    along: Floats
    around: Floats
    period: float | None  # if it goes all round
    growth: float  # of the cells with the distance from the rows
    largest: Callable[[Floats], Floats] | None = None  # a further limit on the size at points of the chart

    def limits(self) -> list[tuple[int, float]]:
        """The axis and the coordinate of each border."""
        lines = [self.along] if self.period else [self.along, self.around]
        return [(axis, float(own[end])) for axis, own in enumerate(lines) for end in (0, -1)]

    def clipped(self, points: Floats, margin: float) -> Floats:
        """Those beyond a border, or near one, go onto it."""
        points = points.copy()
        for index, (axis, limit) in enumerate(self.limits()):
            points[(points[:, axis] - limit) * (-1 if index % 2 else 1) < margin, axis] = limit
        return points


@dataclass(frozen=True, eq=False)
class Sheet:
    surface: SteelFace
    triangles: Integers  # (f, 3) anticlockwise in the chart
    cells: Floats  # (f, 6, 2) their nodes in it
    offsets: Floats  # (f, 6, 3)
    inside: Flags  # (f,) on the left of the outline
    near: Flags  # (f, 3) the corners that are among the rows

    def faces(self, chosen: Flags) -> Floats:
        """(f, 6, 3), anticlockwise from outside the braces' steel."""
        faces = self.surface.place(self.cells[chosen]) + self.offsets[chosen]
        return faces if self.surface.handedness > 0 else faces[:, [0, 2, 1, 5, 4, 3]]


def _row_starts(outline: Outline, chosen: Flags, period: float | None) -> tuple[Floats, Floats]:
    """At both ends of the chosen edges: the points, and the unit vectors to their left."""
    steps = outline.steps(period)[chosen]
    nodes = outline.edges[chosen].T.ravel()
    own = unit(np.concatenate([steps + 4 * outline.bulges[chosen], steps - 4 * outline.bulges[chosen]]))
    shared = np.zeros_like(outline.points)
    np.add.at(shared, nodes, own)
    shared = shared[nodes] / np.linalg.norm(shared[nodes], axis=1, keepdims=True).clip(1e-9)
    is_smooth = (own * shared).sum(axis=1) > _SMOOTH
    tangents = np.where(is_smooth[:, None], shared, own)
    distinct = np.unique(np.where(is_smooth, nodes, -1 - np.arange(len(nodes))), return_index=True)[1]
    return outline.points[nodes[distinct]], tangents[distinct, ::-1] * [-1, 1]


def _spaced(places: Floats, gap: float) -> Flags:
    """Leaves out the later of any two that are closer than `gap`."""
    kept = np.ones(len(places), dtype=bool)
    for first, second in sorted(KDTree(places).query_pairs(gap)):
        kept[second] &= not kept[first]
    return kept


def _row_points(
    surface: SteelFace, outline: Outline, rows: Sequence[EdgeRows], grid: Grid | None, edges: KDTree
) -> Floats:
    """Each row stops where it comes nearer to another edge than to its own."""
    lines = []
    for each in (each for each in rows if each.edges.any()):
        starts, normals = _row_starts(outline, each.edges, surface.period)
        for distance, gap in zip(each.distances[1:], np.abs(np.diff(each.distances)), strict=True):
            lines.append((abs(distance), gap, starts + distance * normals))
    points = np.empty((0, 2))
    places = surface.place(outline.points)
    for distance, gap, line in sorted(lines, key=lambda line: line[0]):
        on_border = np.zeros(len(line), dtype=bool)
        if grid:
            clipped = grid.clipped(line, 0.4 * gap)
            on_border[:] = (clipped != line).any(axis=1)
            line = clipped
        line = line[np.argsort(~on_border, kind="stable")]
        own = surface.place(line)
        kept = (edges.query(own)[0] > 0.75 * distance) & (KDTree(places).query(own)[0] > 0.55 * gap)
        kept[kept] = _spaced(own[kept], 0.55 * gap)
        points, places = np.vstack([points, line[kept]]), np.vstack([places, own[kept]])
    return points


def _grid_points(face: TubeFace, grid: Grid, size: Callable[[Floats], Floats]) -> Floats:
    """The corners of the grid's cells, halved until they are about the `size` that is wanted there."""
    lines = np.stack(np.meshgrid(grid.along, grid.around, indexing="ij"), axis=-1)
    low, high = lines[:-1, :-1].reshape(-1, 2), lines[1:, 1:].reshape(-1, 2)
    points = [lines.reshape(-1, 2)]
    section = face.tube.section
    while len(low):
        middles = (low + high) / 2
        for start, stop in section.corners if section.shape != "chs" else ():
            # The narrow cells of a corner are halved together, or triangles would cut across it.
            middles[(middles[:, 1] - start) % face.period < stop - start, 1] = (start + stop) / 2
        halved = high - low > 1.45 * size(middles)[:, None]
        large = halved.any(axis=1)
        low, high, halved = low[large], high[large], halved[large]
        for axis in (0, 1):
            cut = halved[:, axis]
            upper_low = low[cut]
            upper_high = high[cut]
            upper_low[:, axis] = high[cut, axis] = (low[cut, axis] + high[cut, axis]) / 2
            low, high = np.vstack([low, upper_low]), np.vstack([high, upper_high])
            halved = np.vstack([halved, halved[cut]])
        points += [np.where(pick, high, low) for pick in ((0, 0), (0, 1), (1, 0), (1, 1))]
    distinct = np.unique(np.concatenate(points), axis=0)
    return distinct[distinct[:, 1] < grid.around[-1]] if grid.period else distinct


def _borders(points: Floats, grid: Grid) -> Integers:
    edges = []
    for axis, limit in grid.limits():
        own = np.flatnonzero(points[:, axis] == limit)
        others = points[own, 1 - axis]
        own = own[np.argsort(others % grid.period if grid.period else others)]
        edges.append(np.column_stack([own, np.roll(own, -1)])[: None if grid.period else -1])
    return np.concatenate(edges)


def _edges_besides(triangles: Integers, kept: Integers) -> Integers:
    edges = number_edges(triangles)[0]
    rows = find_edges(edges, kept)
    return np.delete(edges, rows[rows >= 0], axis=0)


def _round_corners(face: TubeFace, points: Floats, triangles: Integers, kept: Integers) -> Floats:
    """The middles of edges that turn too far round a corner of the tube."""
    edges = _edges_besides(triangles, kept)
    normals = face.tube.normal(points[:, 1])[edges]
    start, end = points[edges[(normals[:, 0] * normals[:, 1]).sum(axis=1) < _MOST_TURN].T]
    middles = start + wrapped(end - start, face.period) / 2
    return middles[_spaced(face.place(middles), 0.4 * face.tube.section.corner_radius)]


def _between_toes(bead: SteelFace, outline: Outline, triangles: Integers) -> Floats:
    """The middles of edges that cross a bead in one step. A triangle of those could lie flat on a tube."""
    edges = _edges_besides(triangles, outline.edges)
    start, end = outline.points[edges[edges.max(axis=1) < len(outline.points)].T]
    middles = start + wrapped(end - start, bead.period) / 2
    return middles[_spaced(bead.place(middles), 0.25 * bead.wall)]


def lay_triangles(
    surface: SteelFace, outline: Outline, rows: Sequence[EdgeRows], grid: Grid | None = None
) -> Sheet:
    period = grid.period if grid else surface.period
    samples = surface.place(outline.samples(period))
    edges = KDTree(samples.reshape(-1, 3))
    lengths = np.tile(np.linalg.norm(samples[-1] - samples[0], axis=1), len(samples))
    reaches = np.max([each.edges * np.abs(each.distances).max() for each in rows], axis=0)
    reaches = np.tile(reaches, len(samples))
    points = np.vstack([outline.points, _row_points(surface, outline, rows, grid, edges)])
    if grid and isinstance(surface, TubeFace):

        def size(chart: Floats) -> Floats:
            distances, nearest = edges.query(surface.place(chart))
            beside = np.maximum(lengths[nearest], 0.35 * reaches[nearest]).clip(0.3 * surface.wall)
            sizes = beside + grid.growth * (distances - reaches[nearest]).clip(0)
            return np.minimum(sizes, grid.largest(chart)) if grid.largest else sizes

        free = _grid_points(surface, grid, size)
        places = surface.place(free)
        room = 0.5 * np.minimum(size(free), np.diff(grid.around).max())
        distances, nearest = edges.query(places)
        apart = KDTree(surface.place(points)).query(places)[0]
        clear = (distances > np.maximum(room, reaches[nearest])) & (apart > room)
        is_corner = np.isin(free[:, 0], grid.along[[0, -1]]) & np.isin(free[:, 1], grid.around[[0, -1]])
        points = np.vstack([points, free[clear | (is_corner & (apart > 1e-6 * room))]])
    for remaining in (2, 1, 0):
        lines = outline.edges[~outline.bounds]
        if grid:
            lines = np.vstack([lines, _borders(points, grid)])
        try:
            triangles, inside = triangulate(points, outline.edges[outline.bounds], lines, period)
        except OutlineFault as fault:
            raise MeshFault(str(fault), surface.place(fault.near)) from None
        if not remaining:
            break
        if isinstance(surface, TubeFace):
            more = _round_corners(surface, points, triangles, np.vstack([outline.edges, lines]))
        else:
            more = _between_toes(surface, outline, triangles[inside])
        if not len(more):
            break
        points = np.vstack([points, more])

    corners = points[triangles[:, :1]] + wrapped(points[triangles] - points[triangles[:, :1]], period)
    distinct, numbers = number_edges(triangles)
    bulges, fixed = np.zeros((len(distinct), 2)), np.zeros(len(distinct), dtype=bool)
    for given, values in ((lines, np.zeros(lines.shape)), (outline.edges, outline.bulges)):
        found = find_edges(distinct, given)
        bulges[found[found >= 0]], fixed[found[found >= 0]] = values[found >= 0], True
    offsets = np.pad(outline.offsets, ((0, len(points) - len(outline.points)), (0, 0)))[triangles]
    distances, nearest = edges.query(surface.place(points))
    return Sheet(
        surface,
        triangles,
        curved(corners, spread(corners, numbers, bulges, fixed)[numbers]),
        curved(offsets, np.zeros_like(offsets)),
        inside,
        (distances < np.maximum(1.2 * reaches[nearest], 1.5 * surface.wall))[triangles],
    )
