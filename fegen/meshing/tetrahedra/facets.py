"""Finely faceted solids for manifold3d, whose facets remember their surface, and the lines where surfaces meet.

Booleans of facets cannot fail, however nearly two tubes touch. The facets lie within a few thousandths of a wall
of the true surfaces, and only show which part of each is seen.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from manifold3d import Manifold, Mesh64
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from solver_decks.model import Floats, Integers

from ...geometry.curves import lengths_along
from ...geometry.intersection import Intersection
from ...geometry.section import Section
from ...geometry.tube import sine_and_cosine
from .topology import components, directed_edges, edge_keys

# The numbers of two surfaces that have no chart: where the model is cut off, and what metal should cover.
CUT, BURIED = 0, 1


def _solid(points: Floats, facets: Integers, surfaces: Integers) -> Manifold:
    corners, faces = (np.ascontiguousarray(each, np.uint64) for each in (facets, surfaces))
    return Manifold(Mesh64(np.ascontiguousarray(points), corners, face_id=faces))


def _facets(solid: Manifold) -> tuple[Floats, Integers, Integers]:
    """Its points, the corners (f, 3) of its facets, and their surfaces."""
    mesh = solid.to_mesh64()
    return (
        np.array(mesh.vert_properties),
        np.array(mesh.tri_verts, np.int64),
        np.array(mesh.face_id, np.int64),
    )


def without_cavities(solid: Manifold) -> Manifold:
    points, facets, surfaces = _facets(solid)
    shells = components(directed_edges(facets), len(points))[facets[:, 0]]
    kept = np.bincount(shells, np.linalg.det(points[facets] - points.mean(axis=0)))[shells] > 0
    return solid if kept.all() else _solid(points, facets[kept], surfaces[kept])


def loft(rings: Floats, surfaces: ArrayLike, ends: tuple[tuple[Floats, int], ...] = ()) -> Manifold:
    """Through closed `rings` (k, n, 3), with the number (k - 1, n) of each facet's surface.

    Both `ends` are fans from a point, on a surface. Without them the last ring is the first again.
    """
    count, around = rings.shape[:2]
    numbers = np.arange(count * around).reshape(count, around)
    if not ends:
        numbers[-1] = numbers[0]
        rings = rings[:-1]
    following = np.roll(numbers, -1, axis=1)
    a, b, c, d = numbers[:-1], following[:-1], following[1:], numbers[1:]
    triangles = [np.stack(corners, axis=-1).reshape(-1, 3) for corners in ((a, b, c), (a, c, d))]
    owners = [np.broadcast_to(surfaces, a.shape).ravel()] * 2
    points = np.vstack([rings.reshape(-1, 3), *(point for point, _ in ends)])
    for index, (_, surface) in enumerate(ends):
        rim = (numbers[-1], following[-1]) if index else (following[0], numbers[0])
        triangles.append(np.column_stack([*rim, np.full(around, numbers.size + index)]))
        owners.append(np.full(around, surface))
    facets = np.concatenate(triangles)
    if np.linalg.det(points[facets] - points.mean(axis=0)).sum() < 0:
        facets = facets[:, ::-1]
    return _solid(points, facets, np.concatenate(owners))


def box(corner: Floats, edges: Floats, surface: int) -> Manifold:
    """With three `edges` (3, 3) from that corner."""
    rings = (
        corner + np.array([[[end, 0, 0], [end, 1, 0], [end, 1, 1], [end, 0, 1]] for end in (0, 1)]) @ edges
    )
    return loft(rings, surface, tuple((ring.mean(axis=0), surface) for ring in rings))


def facet_arcs(section: Section, sag: float) -> Floats:
    """Round a section, so close that no facet is more than `sag` inside it."""
    count = math.ceil(math.pi / 2 * math.sqrt(section.corner_radius / (8 * sag)))
    arcs = np.linspace(section.corners[:, 0], section.corners[:, 1], count + 1).T.ravel()
    return arcs[np.diff(arcs, append=arcs[0] + section.perimeter) > 1e-6 * sag]


def prism(meeting: Intersection, depth: float, top: float, sag: float, surface: int) -> Manifold:
    """What lies deeper than `depth` in a brace, from the chord's middle to `top` along its axis."""
    tube = meeting.brace_tube
    arcs = facet_arcs(meeting.brace.section, sag)
    outward = np.array([0, *sine_and_cosine(meeting.brace.plane)])
    upper = tube.point(top, arcs, depth)
    rings = np.stack([upper - (upper @ outward)[:, None] / (tube.axis @ outward) * tube.axis, upper])
    return loft(rings, surface, tuple((ring.mean(axis=0), CUT) for ring in rings))


@dataclass(frozen=True, eq=False)
class MeetingLine:
    """Where two surfaces meet. Seen from outside the solid, the first is on its left."""

    left: int
    right: int
    points: Floats  # (n, 3) evenly spaced

    @cached_property
    def lengths(self) -> Floats:
        return lengths_along(self.points)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.points)

    @property
    def is_closed(self) -> bool:
        return bool((self.points[0] == self.points[-1]).all())

    def at(self, lengths: Floats) -> Floats:
        return np.stack([np.interp(lengths, self.lengths, row) for row in self.points.T], axis=-1)


def _chains(edges: list[list[int]], junctions: set[int]) -> list[list[int]]:
    """Directed edges, joined from junction to junction, or else in loops."""
    following = defaultdict(list)
    for start, end in edges:
        following[start].append(end)
    chains = []
    for first in sorted(following, key=lambda vertex: vertex not in junctions):
        while following[first]:
            chain = [first, following[first].pop()]
            while chain[-1] not in junctions and following[chain[-1]]:
                chain.append(following[chain[-1]].pop())
            chains.append(chain)
    return chains


def curves_of(solid: Manifold, step: float) -> list[MeetingLine]:
    """With their points about `step` apart."""
    points, facets, surfaces = _facets(solid)
    if not len(facets):
        return []
    starts, ends = directed_edges(facets).T
    left = surfaces.repeat(3)
    right = np.empty_like(left)
    right[np.argsort(edge_keys(ends, starts))] = left[np.argsort(edge_keys(starts, ends))]
    edges, sides = np.column_stack([starts, ends])[left < right], np.column_stack([left, right])[left < right]
    junctions = set(np.flatnonzero(np.bincount(edges.ravel()) > 2).tolist())
    curves = []
    for pair in np.unique(sides, axis=0).tolist():
        for chain in _chains(edges[(sides == pair).all(axis=1)].tolist(), junctions):
            rough = MeetingLine(pair[0], pair[1], points[chain])
            length = rough.lengths[-1]
            curves.append(
                MeetingLine(pair[0], pair[1], rough.at(np.linspace(0, length, int(length / step) + 2)))
            )
    return curves
