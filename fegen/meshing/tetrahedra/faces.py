"""What each surface of a joint asks of its triangles: its outline, its rows and its grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from solver_decks.model import Flags, Floats, Integers

from ...geometry.intersection import intersect
from ...geometry.joint import Joint
from ...geometry.overlaps import depth_in_brace
from ...geometry.stiffeners import from_plates
from ...geometry.symmetry import AXES
from ..grading import divide
from ..levels import Fineness
from ..zone import ring_distances
from .facets import CUT
from .network import Network
from .sheets import EdgeRows, Grid, Outline, Sheet, lay_triangles
from .solids import CHORD, FacetedSteel
from .surfaces import Role, TubeFace, wrapped
from .topology import directed_edges, edge_keys

# Rows at which no stress is read, in walls.
_UNDER_WELD = np.array([0, 0.17, 0.5, 1.0, 1.7, 2.5, 3.5])
_BESIDE_ROOT = np.array([0, 0.4, 1.2])
_CLEAR_OF_ROOT = 0.3  # walls; a wall is plain from this far beyond where its inner face ends


@dataclass(frozen=True, eq=False)
class MeshPlan:
    """One attempt at the part of a joint where the coordinates of `planes` are positive."""

    joint: Joint
    steel: FacetedSteel
    network: Network
    planes: Sequence[str]
    fineness: Fineness
    scale: float  # of the elements along a toe, and within a weld
    min_distance: float

    @property
    def tolerance(self) -> float:
        return 1e-4 * self.steel.thinnest


def _around(plan: MeshPlan, face: TubeFace, size: float) -> tuple[Floats, float | None]:
    """The grid's lines along the modelled part of a tube, and its period if that goes all round."""
    tube, section = face.tube, face.tube.section
    cuts = [
        axis for axis in map(AXES.index, plan.planes) if abs(tube.axis[axis]) + abs(tube.origin[axis]) < 1e-9
    ]
    kept = (tube.point(0, face.period * (np.arange(4) + 0.5) / 4)[:, cuts] > 0).all(axis=1)
    first = int((kept & ~np.roll(kept, 1)).argmax())
    breaks = face.period / 4 * (first + np.arange(kept.sum() + 1))
    if section.shape != "chs":
        pieces = 2 if plan.fineness.far_field > 0.6 else 3
        one_turn = np.linspace(section.corners[:, 0], section.corners[:, 1], pieces + 1).ravel()
        corners = one_turn + face.period * np.array([[0], [1]])
        apart = np.abs(corners[..., None] - breaks).min(axis=-1) > 0.1 * section.thickness
        breaks = np.sort([*breaks, *corners[apart & (corners > breaks[0]) & (corners < breaks[-1])]])
    return divide(breaks[[0, -1]], np.full(2, size), breaks), None if cuts else face.period


def _grid(plan: MeshPlan, face: TubeFace, welded: Floats) -> Grid:
    """Its cells are about as large as the length over which the wall bends, and longer away from `welded` points."""
    joint, section, scale = plan.joint, face.tube.section, plan.fineness.far_field
    bending = math.sqrt(section.width / 2 * section.thickness)
    size = min(scale * bending * (1.3 if face.brace else 0.9), face.period / 14)
    features = [(float(welded.min()), float(welded.max()))]
    if face.brace:
        breaks = [features[0][0] - 2 * size, intersect(joint.chord, joint.braces[face.brace - 1]).end]
    else:
        end, filled = joint.chord.length / 2, joint.chord.filled_length / 2
        start = 0 if "x" in plan.planes else -end
        edges = [
            x
            for x in joint.chord.tapers.ravel().tolist()
            if min(abs(abs(x) - filled), end - abs(x), abs(x)) > size / 20
        ]
        edges += [-filled, filled] if filled < end else []
        breaks = [start, *sorted({x for x in edges if start < x < end}), end]
        features += [(x, x) for x in (*edges, *(ring.position for ring in joint.rings))]
    along = np.linspace(breaks[0], breaks[-1], 1000)
    beyond = np.min([np.maximum(low - along, along - high) for low, high in features], axis=0).clip(0)
    sizes = np.minimum(size + 0.25 * scale * beyond, 4 * size)

    def beside_plates(chart: Floats) -> Floats:
        return 0.5 * size + 0.5 * from_plates(joint, chart)

    largest = beside_plates if joint.has_plates and not face.brace else None
    return Grid(divide(along, sizes, breaks), *_around(plan, face, size), 0.45 * scale, largest)


def _outline(plan: MeshPlan, number: int) -> tuple[Outline, Integers, Floats]:
    """Also the surface beyond each edge, and its middle in space."""
    network = plan.network
    surface = plan.steel.surfaces[number]
    rows, on_left = network.round(number)
    bounds = np.ones(len(rows), dtype=bool)
    if number == CHORD:  # where two beads have closed over it, their common edge still lies on it
        others = np.setdiff1d(np.flatnonzero((network.sides == number).any(axis=1)), rows)
        rows, bounds = np.append(rows, others), np.append(bounds, np.zeros(len(others), dtype=bool))
        on_left = np.append(on_left, np.ones(len(others), dtype=bool))
    forward = on_left == (surface.handedness > 0)
    nodes, edges = np.unique(
        np.where(forward[:, None], network.edges[rows], network.edges[rows, ::-1]), return_inverse=True
    )
    points = surface.chart(network.nodes[nodes])
    edges = edges.reshape(-1, 2)
    offsets = network.nodes[nodes] - surface.place(points)
    start, end = points[edges.T]
    middles = surface.chart(network.middles[rows] - offsets[edges].mean(axis=1))
    bulges = wrapped(middles - start, surface.period) - wrapped(end - start, surface.period) / 2
    beyond = network.sides[rows].sum(axis=1) - number
    return Outline(points, offsets, edges, bulges, bounds), beyond, network.middles[rows]


def _onto_grid(outline: Outline, grid: Grid, face: TubeFace, tolerance: float) -> Outline:
    middle = np.array([0, grid.around[[0, -1]].mean()])
    return replace(
        outline, points=grid.clipped(middle + wrapped(outline.points - middle, face.period), tolerance)
    )


def _toe_rows(
    plan: MeshPlan, face: TubeFace, outline: Outline, beyond: Integers, middles: Floats
) -> list[EdgeRows]:
    """Away from each weld, on the chord or on a brace's outer face. They are closest at a toe that is read."""
    joint, surfaces = plan.joint, plan.steel.surfaces
    meetings = {n: intersect(joint.chord, brace) for n, brace in enumerate(joint.braces, start=1)}
    depths = [depth_in_brace(joint, n, middles) for n in meetings if n != face.brace]
    seen = np.max([np.full(len(middles), -1.0), *depths], axis=0) < 0.1 * plan.steel.thinnest
    rows = []
    for other in np.intersect1d(beyond, list(surfaces)).tolist():
        own = outline.bounds & (beyond == other)
        meeting = meetings[surfaces[other].brace or face.brace]
        section = face.tube.section if face.brace else meeting.chord_tube.section
        read = own & seen & (surfaces[other].role is Role.BEAD)
        side = 1 if face.brace else -1  # on the chord, the outline goes round the welds' feet
        rings = ring_distances(section, meeting.brace.section, plan.fineness, plan.min_distance)
        rings = rings[np.diff(rings, append=np.inf) > 0.3 * np.diff(rings, prepend=0)]  # none is a sliver
        rows += [
            EdgeRows(read, side * rings),
            EdgeRows(own & ~read, side * plan.scale * section.thickness * _BESIDE_ROOT),
        ]
        if not face.brace:
            wall = min(section.thickness, surfaces[other].wall)
            is_bare = surfaces[other].role is Role.OUTER  # a hidden toe with no weld
            rows.append(EdgeRows(own if is_bare else read, plan.scale * wall * _UNDER_WELD))
    return rows


def tube_sheet(plan: MeshPlan, number: int) -> tuple[Sheet, Grid] | None:
    """Of the chord, or of a brace's outer face. None if that lies in the mirror image."""
    face = plan.steel.surfaces[number]
    if not (isinstance(face, TubeFace) and (plan.network.sides == number).any()):
        return None
    outline, beyond, middles = _outline(plan, number)
    welded = outline.points[:, 0]
    if face.brace:
        welded = np.append(welded, _outline(plan, inner_face(plan, face.brace))[0].points[:, 0])
    grid = _grid(plan, face, welded)
    outline = _onto_grid(outline, grid, face, plan.tolerance)
    return lay_triangles(face, outline, _toe_rows(plan, face, outline, beyond, middles), grid), grid


def inner_face(plan: MeshPlan, brace: int) -> int:
    return next(
        n for n, each in plan.steel.surfaces.items() if each.role is Role.INNER and each.brace == brace
    )


def bead_sheet(plan: MeshPlan, number: int) -> Sheet | None:
    if not len(plan.network.round(number)[0]):
        return None
    face = plan.steel.surfaces[number]
    outline, beyond, _ = _outline(plan, number)
    return lay_triangles(face, outline, [EdgeRows(beyond != CUT, plan.scale * face.wall * _UNDER_WELD)])


def _rim(triangles: Integers, others: Integers) -> Flags:
    """(3 f,) the edges of these triangles that the `others` share."""
    return np.isin(edge_keys(*directed_edges(triangles).T[::-1]), edge_keys(*directed_edges(others).T))


def plain_wall(plan: MeshPlan, outer: Sheet) -> Flags:
    """The triangles of a brace's outer face that have its inner face straight under them."""
    number = inner_face(plan, outer.surface.brace)
    face = plan.steel.surfaces[number]
    outline = _outline(plan, number)[0]
    samples = outline.samples(face.period)
    margin = _CLEAR_OF_ROOT * face.wall
    low = np.flatnonzero(outer.inside & (outer.cells[..., 0].min(axis=1) < samples[..., 0].max() + margin))
    centres = outer.cells[low].mean(axis=1, keepdims=True)
    points = np.concatenate([centres, centres + (1 - 1e-6) * (outer.cells[low] - centres)], axis=1)
    # From a point of the inner face, the way to the brace's end crosses its outline an even number of times.
    starts = wrapped(samples[0] - points[:, :, None], face.period)
    steps = outline.steps(face.period)
    crosses = (starts[..., 1] > 0) != (starts[..., 1] + steps[:, 1] > 0)
    ahead = starts[..., 0] - starts[..., 1] * steps[:, 0] / np.where(steps[:, 1], steps[:, 1], 1) > 0
    on_face = (crosses & ahead).sum(axis=-1) % 2 == 0
    clear = KDTree(face.place(samples).reshape(-1, 3)).query(face.place(points))[0] > margin
    plain = outer.inside.copy()
    plain[low] = (on_face & clear).all(axis=1)
    while True:  # plain parts that touch only at a corner would pinch what gmsh fills
        own = outer.triangles[plain]
        rim = directed_edges(own)[_rim(own, outer.triangles[~plain])]
        pinched = np.flatnonzero(np.bincount(rim.ravel()) > 2)
        if not len(pinched):
            return plain
        plain &= ~np.isin(outer.triangles, pinched).any(axis=1)


def inner_sheet(plan: MeshPlan, outer: Sheet, plain: Flags, grid: Grid) -> tuple[Sheet, Integers]:
    """What is left of a brace's inner face beside its plain wall; and the plain wall's rim, on the outer sheet."""
    number = inner_face(plan, outer.surface.brace)
    face = plan.steel.surfaces[number]
    assert isinstance(face, TubeFace)
    on_rim = _rim(outer.triangles[plain], outer.triangles[~plain])
    rim = directed_edges(outer.triangles[plain])[on_rim]
    cells = outer.cells[plain]
    ends = np.stack([cells[:, :3], np.roll(cells[:, :3], -1, axis=1)], axis=2).reshape(-1, 2, 2)[on_rim]
    _, first, edges = np.unique(rim, return_index=True, return_inverse=True)
    root = _outline(plan, number)[0]
    outline = Outline(
        np.vstack([root.points, ends.reshape(-1, 2)[first]]),
        np.vstack([root.offsets, np.zeros((len(first), 3))]),
        np.vstack([root.edges, len(root.points) + edges.reshape(-1, 2)[:, ::-1]]),
        np.vstack([root.bulges, cells[:, 3:].reshape(-1, 2)[on_rim] - ends.mean(axis=1)]),
        np.ones(len(root.edges) + len(rim), dtype=bool),
    )
    rows = EdgeRows(np.arange(len(outline.edges)) < len(root.edges), plan.scale * face.wall * _UNDER_WELD)
    return lay_triangles(face, _onto_grid(outline, grid, face, plan.tolerance), [rows], grid), rim
