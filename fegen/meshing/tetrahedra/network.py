"""Divide the curves where surfaces meet into element edges.

Nodes face each other across a weld, so that long elements can lie side by side. A curve that passes within `snap`
of a node goes through it. That closes slivers, such as those between two beads that are nearly in line.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from solver_decks.model import Flags, Floats, Integers

from ...geometry.joint import Joint
from ...geometry.stiffeners import from_plates
from ..grading import divide
from .facets import CUT, MeetingLine
from .surfaces import BeadFace, Role, SteelFace, TubeFace

_SAG = 0.035  # walls, of an edge from its curve
_AT_CRACK, _AT_CORNER, _LONGEST = 0.22, 0.45, 4.0  # walls
_GROWTH = 0.35
_FACING = 4.0  # walls; nodes as near as this to a curve get one opposite them


@dataclass(frozen=True, eq=False)
class Network:
    nodes: Floats  # (n, 3)
    edges: Integers  # (m, 2)
    middles: Floats  # (m, 3)
    sides: Integers  # (m, 2) the surface on the left, and that on the right

    def round(self, surface: int) -> tuple[Integers, Flags]:
        """The edges of a surface: their rows, and whether it is on their left. Those of a closed sliver cancel."""
        rows, side = np.nonzero(self.sides == surface)
        directed = np.where(side[:, None], self.edges[rows, ::-1], self.edges[rows]).tolist()
        counts = Counter(map(tuple, directed))
        kept = {}
        for index, (start, end) in enumerate(directed):
            if counts[start, end] > counts[end, start]:
                kept[start, end] = index
        chosen = np.array(list(kept.values()), dtype=int)
        return rows[chosen], side[chosen] == 0


def _faces_beside(curve: MeetingLine, surfaces: Mapping[int, SteelFace]) -> list[SteelFace]:
    """Of its two surfaces, those that have a chart."""
    return [surfaces[side] for side in (curve.left, curve.right) if side in surfaces]


def _own_sizes(curve: MeetingLine, stations: Floats, wall: float, longest: float, scale: float) -> Floats:
    """The longest edges that stay near the curve."""
    trials = scale * np.geomspace(_AT_CORNER * wall, max(longest, _AT_CORNER * wall), 14)
    halves = np.minimum(trials[:, None], curve.lengths[-1]) / 2
    length = curve.lengths[-1]
    middles = stations.clip(halves, length - halves)
    chords = (curve.at(middles - halves) + curve.at(middles + halves)) / 2
    fits = np.linalg.norm(curve.at(middles) - chords, axis=-1) < _SAG * wall * scale**2
    return trials[(np.logical_and.accumulate(fits).sum(axis=0) - 1).clip(0)]


def _crack_tips(curves: Sequence[MeetingLine], surfaces: Mapping[int, SteelFace]) -> Floats:
    """(n, 3) the ends of the lines on which a brace's outer face stands on the chord with no weld."""
    roles = [[face.role for face in _faces_beside(curve, surfaces)] for curve in curves]
    bare = ([Role.CHORD, Role.OUTER], [Role.CHORD, Role.LEDGE])
    ends = np.reshape(
        [each.points[[0, -1]] for each, own in zip(curves, roles, strict=True) if own in bare], (-1, 3)
    )
    return ends[ends.all(axis=1)]


def _sizes(
    joint: Joint,
    curves: Sequence[MeetingLine],
    surfaces: Mapping[int, SteelFace],
    walls: Sequence[float],
    scale: float,
) -> list[tuple[Floats, Floats]]:
    """For each curve, some lengths along it and the size of an edge there."""
    stations = []
    sizes = []
    tips = _crack_tips(curves, surfaces)
    for curve, wall in zip(curves, walls, strict=True):
        own = np.linspace(0, curve.lengths[-1], int(curve.lengths[-1] / (0.5 * wall)) + 2)
        sides = _faces_beside(curve, surfaces)
        rounds = [joint.braces[side.brace - 1].section.perimeter for side in sides if side.brace]
        wanted = _own_sizes(curve, own, wall, min([_LONGEST * wall, *(each / 36 for each in rounds)]), scale)
        for index in (0, -1):
            if not curve.is_closed and curve.points[index].all():  # off the planes of symmetry, welds meet
                wanted[index] = scale * _AT_CORNER * wall
        for chord in (side for side in sides if isinstance(side, TubeFace) and side.role is Role.CHORD):
            unrolled = chord.chart(curve.at(own))
            beside_plate = 0.6 * joint.chord.wall(unrolled[:, 0]) + _GROWTH * from_plates(joint, unrolled)
            wanted = np.minimum(wanted, scale * beside_plate)
        beyond = (
            np.linalg.norm(curve.at(own)[:, None] - tips, axis=-1).min(axis=1, initial=np.inf) - 1.5 * wall
        )
        wanted = np.minimum(wanted, scale * (_AT_CRACK * wall + _GROWTH * beyond.clip(0)))
        stations.append(own)
        sizes.append(wanted)
    points = [curve.at(own) for curve, own in zip(curves, stations, strict=True)]
    tree = KDTree(np.concatenate(points))
    wanted = np.concatenate(sizes)
    graded = []
    for own, places in zip(stations, points, strict=True):
        distances, near = tree.query(places, k=range(1, min(96, tree.n) + 1))
        graded.append((own, (wanted[near] + _GROWTH * scale * distances).min(axis=1)))
    return graded


def _corner_marks(curve: MeetingLine, surfaces: Mapping[int, SteelFace]) -> list[float]:
    """The lengths along it at which it runs onto or off the corner of a rectangular tube."""
    marks = []
    for face in _faces_beside(curve, surfaces):
        if isinstance(face, TubeFace) and face.tube.section.shape != "chs":
            arcs = face.chart(curve.points)[:, 1] % face.period
            stretch = np.searchsorted(face.tube.section.corners.ravel(), arcs) % 8
            marks += curve.lengths[1:][np.diff(stretch) != 0].tolist()
    return marks


def _opposite(curve: MeetingLine, nodes: Floats, reach: float) -> tuple[Integers, Floats, Floats]:
    """The nodes beside a curve, nearest first; how far along it they lie, and how far from it."""
    distances, nearest = curve.tree.query(nodes, distance_upper_bound=reach)
    beside = np.flatnonzero((nearest > 0) & (nearest < len(curve.points) - 1))
    beside = beside[distances[beside].argsort()]
    return beside, curve.lengths[nearest[beside]], distances[beside]


def _junctions(curves: Sequence[MeetingLine], snap: float) -> tuple[Floats, Integers]:
    """Nodes for the curves' ends, and the two (curves, 2) of each. One on a plane of symmetry stays there."""
    ends = np.concatenate([curve.points[[0, -1]] for curve in curves])
    tree = KDTree(ends)
    chosen = np.full(len(ends), -1)
    for index in np.argsort(ends.all(axis=1), kind="stable"):
        if chosen[index] < 0:
            near = np.array(tree.query_ball_point(ends[index], snap))
            chosen[near[chosen[near] < 0]] = index
    distinct, numbers = np.unique(chosen, return_inverse=True)
    return ends[distinct], numbers.reshape(-1, 2)


def _onto_tubes(network: Network, surfaces: Mapping[int, SteelFace]) -> None:
    """From the facets. The chord comes last, so that what stands on it does so exactly."""
    on_planes = network.nodes == 0
    for number, face in reversed(list(surfaces.items())):
        if isinstance(face, TubeFace):
            own = np.unique(network.edges[(network.sides == number).any(axis=1)])
            network.nodes[own] = face.nearest(network.nodes[own])
    network.nodes[on_planes] = 0


def divide_curves(
    joint: Joint, curves: Sequence[MeetingLine], surfaces: Mapping[int, SteelFace], scale: float, snap: float
) -> Network:
    def rank(curve: MeetingLine) -> tuple[bool, bool, float]:
        """The toes on the braces set the spacing."""
        roles = {face.role for face in _faces_beside(curve, surfaces)}
        return Role.BEAD not in roles, Role.OUTER not in roles, -curve.lengths[-1]

    # A tube's own chart has the lines where it is cut off.
    curves = [
        each for each in curves if each.left != CUT or not isinstance(surfaces.get(each.right), TubeFace)
    ]
    curves = sorted((each for each in curves if each.right in surfaces), key=rank)
    for curve in curves:
        curve.points[np.abs(curve.points) < 1e-4 * snap] = 0
    walls = [min(face.wall for face in _faces_beside(curve, surfaces)) for curve in curves]
    nodes, ends = _junctions(curves, snap)
    stops: list[dict[int, float]] = []  # for each curve, how far along it each node between its ends lies
    for curve, wall, own_ends, (stations, sizes) in zip(
        curves, walls, ends, _sizes(joint, curves, surfaces, walls, scale), strict=True
    ):
        beside, lengths, distances = _opposite(curve, nodes, _FACING * wall)
        met = (distances < snap) & ~np.isin(beside, own_ends)
        own = dict(zip(beside[met].tolist(), lengths[met].tolist(), strict=True))
        taken = [0.0, float(curve.lengths[-1]), *own.values()]
        breaks = list(taken)
        for length in [*_corner_marks(curve, surfaces), *lengths[distances >= snap]]:
            if np.abs(np.subtract(breaks, length)).min() > 0.55 * np.interp(length, stations, sizes):
                breaks.append(length)
        if curve.left == CUT and isinstance(surfaces[curve.right], BeadFace):
            breaks = taken
            sizes = np.minimum(sizes, 0.4 * scale * wall)
        elif len(beside) > len(breaks) / 2:
            sizes = 1.25 * sizes  # rather than put nodes between those that face others
        new = np.setdiff1d(divide(stations, sizes, np.unique(breaks)), taken)
        stops.append(own | dict(enumerate(new.tolist(), start=len(nodes))))
        nodes = np.vstack([nodes, curve.at(new)])

    edges, bulges, sides = [], [], []
    for curve, (first, last), own in zip(curves, ends.tolist(), stops, strict=True):
        beside, lengths, _ = _opposite(curve, nodes, snap)
        own = dict(zip(beside.tolist(), lengths.tolist(), strict=True)) | own
        between = sorted(set(own) - {first, last}, key=own.__getitem__)
        numbers = np.array([first, *between, last])
        lengths = np.array([0, *(own[node] for node in between), curve.lengths[-1]])
        points = curve.at(lengths)
        real = numbers[1:] != numbers[:-1]
        edges.append(np.column_stack([numbers[:-1], numbers[1:]])[real])
        bulges.append((curve.at((lengths[1:] + lengths[:-1]) / 2) - (points[1:] + points[:-1]) / 2)[real])
        sides.append(np.tile([curve.left, curve.right], (real.sum(), 1)))
    network = Network(nodes, *map(np.concatenate, (edges, bulges, sides)))
    _onto_tubes(network, surfaces)
    _, first_copy, copies = np.unique(np.sort(network.edges), axis=0, return_index=True, return_inverse=True)
    network.middles[:] = network.middles[first_copy[copies.ravel()]] + nodes[network.edges].mean(axis=1)
    return network
