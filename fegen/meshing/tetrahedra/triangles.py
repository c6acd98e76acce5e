"""Delaunay triangles through given points and edges, in a chart that may go round."""

from collections import deque

import numpy as np
from scipy.spatial import Delaunay

from solver_decks.model import Flags, Floats, Integers

from ...geometry.curves import cross
from .faults import OutlineFault
from .surfaces import wrapped
from .topology import components, directed_edges, edge_keys


def _surrounded(points: Floats, period: float | None) -> Floats:
    """With further points beyond them, so that none of their own edges is on the hull."""
    low, high = points.min(axis=0), points.max(axis=0)
    if period is None:
        margin = (high - low).max()
        return np.vstack(
            [points, (low + high) / 2 + margin * np.array([[-2, -2], [2, -2], [2, 2], [-2, 2.1]])]
        )
    around = period * (np.arange(12) + 0.37) / 12
    rings = [
        np.column_stack([np.full(12, end), around]) for end in (low[0] - period / 8, high[0] + period / 8)
    ]
    return np.vstack([points, *rings])


def _delaunay(points: Floats, period: float | None) -> Integers:
    # The corners of a rectangle lie on one circle. A tremor chooses its diagonal, alike on every turn.
    shaken = points + 1e-8 * np.ptp(points) * np.random.default_rng(0).uniform(-1, 1, points.shape)
    if period is None:
        return np.asarray(Delaunay(shaken).simplices, dtype=np.int64)
    shaken[:, 1] %= period
    others = np.column_stack(
        [shaken[:, 0], shaken[:, 1] + np.where(shaken[:, 1] < period / 2, period, -period)]
    )
    copies = np.asarray(Delaunay(np.vstack([shaken, others])).simplices, dtype=np.int64)
    triangles = copies % len(points)
    return triangles[copies[np.arange(len(copies)), triangles.argmin(axis=1)] < len(points)]


class _Flips:
    """Triangles whose edges can be flipped."""

    def __init__(self, points: Floats, triangles: Integers, period: float | None) -> None:
        self.points, self.period = points, period
        apexes = np.roll(triangles, -2, axis=1).ravel().tolist()
        self.apex = dict(zip(map(tuple, directed_edges(triangles).tolist()), apexes, strict=True))

    def seen_from(self, origin: int, nodes: Integers | list[int]) -> Floats:
        return wrapped(self.points[nodes] - self.points[origin], self.period)

    def crossing(self, start: int, end: int, edges: Integers) -> Flags:
        way = self.seen_from(start, [end])[0]
        first = self.seen_from(start, edges[:, 0])
        step = wrapped(self.points[edges[:, 1]] - self.points[edges[:, 0]], self.period)
        straddles = cross(way, first) * cross(way, first + step) < 0
        straddled = cross(step, -first) * cross(step, way - first) < 0
        return straddles & straddled & ~np.isin(edges, (start, end)).any(axis=1)

    def flip(self, a: int, b: int) -> tuple[int, int] | None:
        """The new edge, unless the two triangles are not convex together."""
        if (a, b) not in self.apex or (b, a) not in self.apex:
            return None
        c, d = self.apex[a, b], self.apex[b, a]
        to_a, to_b, to_d = self.seen_from(c, [a, b, d])
        if (c, d) in self.apex:  # the other way round the chart
            return None
        if cross(to_a, to_d) <= 1e-9 * to_d @ to_d or cross(to_d, to_b) <= 1e-9 * to_d @ to_d:
            return None
        del self.apex[a, b], self.apex[b, a]
        self.apex |= {(c, a): d, (a, d): c, (d, c): a, (d, b): c, (b, c): d, (c, d): b}
        return c, d

    def is_delaunay(self, a: int, b: int) -> bool:
        others = self.seen_from(self.apex[b, a], [a, b, self.apex[a, b]])
        squares = (others**2).sum(axis=1)
        return bool(np.linalg.det(np.column_stack([others, squares])) < 1e-6 * squares.max() ** 2)

    def recover(self, start: int, end: int, kept: set[tuple[int, int]]) -> None:
        """Sloan's method: flips the edges that cross it, and then mends the triangles on either side."""
        edges = np.array([edge for edge in self.apex if edge[0] < edge[1]])
        waiting = deque(map(tuple, edges[self.crossing(start, end, edges)].tolist()))
        made = []
        for _ in range(50 * len(waiting)):
            if not waiting or waiting[0] in kept:
                break
            old = waiting.popleft()
            new = self.flip(*old)
            if new is None or self.crossing(start, end, np.array([new]))[0]:
                waiting.append(new or old)
            else:
                made.append(new)
        if (start, end) not in self.apex:
            raise OutlineFault("two edges of a surface cross", self.points[start])
        for _ in range(len(made)):
            for index, edge in enumerate(made):
                if edge not in kept and edge in self.apex and not self.is_delaunay(*edge):
                    made[index] = self.flip(*edge) or edge

    def triangles(self) -> Integers:
        return np.array([(a, b, c) for (a, b), c in self.apex.items() if a < b and a < c])


def triangulate(
    points: Floats, outline: Integers, lines: Integers, period: float | None
) -> tuple[Integers, Flags]:
    """Anticlockwise triangles (f, 3) through the edges of `outline` and `lines`, and which are inside.

    Those inside are on the left of the `outline`, and may also end at `lines`.
    """
    every = _surrounded(points, period)
    triangles = _delaunay(every, period)
    edges = np.concatenate([outline, lines])
    both_ways = np.concatenate([edges, edges[:, ::-1]])
    missing = edges[~np.isin(edge_keys(*edges.T), edge_keys(*directed_edges(triangles).T))]
    if len(missing):
        flips = _Flips(every, triangles, period)
        kept = set(map(tuple, both_ways.tolist()))
        for start, end in missing.tolist():
            if (start, end) not in flips.apex:
                flips.recover(start, end, kept)
        triangles = flips.triangles()

    halves = directed_edges(triangles)
    keys, twins = edge_keys(*halves.T), edge_keys(*halves.T[::-1])
    order = keys.argsort()
    twin = order[np.searchsorted(keys, twins, sorter=order).clip(max=len(keys) - 1)]
    linked = np.flatnonzero((keys[twin] == twins) & ~np.isin(keys, edge_keys(*both_ways.T)))
    region = components(np.column_stack([linked, twin[linked]]) // 3, len(triangles))
    bounding = edge_keys(*outline.T)
    inside = np.isin(region, region[np.flatnonzero(np.isin(keys, bounding)) // 3])
    beyond = np.isin(region, region[(triangles >= len(points)).any(axis=1)])
    if (inside & beyond).any() or inside[np.flatnonzero(np.isin(twins, bounding)) // 3].any():
        shortest = np.linalg.norm(
            wrapped(points[outline[:, 0]] - points[outline[:, 1]], period), axis=1
        ).argmin()
        raise OutlineFault("the outline of a surface does not close", points[outline[shortest, 0]])
    return triangles[~beyond], inside[~beyond]
