"""Membrane and bending stress at a weld toe, from the force and the moment that the wall carries there.

A notch makes the stresses depend on the mesh, but not their resultants, which the solution keeps in equilibrium.
Nodal stresses at the toe itself are averaged with the weld's. So the wall is cut along the next two mesh lines,
and their resultants are carried to the toe. docs/method.md has the equations.
"""

import numpy as np

from solver_decks.model import Floats, Integers

from ..errors import AnalysisError
from ..geometry.curves import unit
from .gauges import STRESS_AXES
from .probe import WallProbe

_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)  # of the way through a layer; each has weight 1/2
_IN_LAYER = np.stack([1 - _GAUSS, _GAUSS], axis=1)  # (Gauss point, top or bottom)
# Of a face whose first edge is towards the toe. For each end of the far edge, the nodes of that edge and of the
# one that leads there from the toe, both running to that end.
_FAR_EDGES, _LEADING_EDGES = np.array([[2, 6, 3], [3, 6, 2]]), np.array([[0, 7, 3], [1, 5, 2]])
_END_SLOPE = np.array([1.0, -4, 3])  # of a parabola through three nodes, at the last


def _ring(faces: Integers, line: Integers) -> Integers:
    """The faces (f, 8) that have an edge on a line of nodes, turned so that it is their first."""
    face, edge = np.nonzero(np.isin(faces[:, 4:], line))
    corners = (edge[:, None] + np.arange(4)) % 4
    return faces[face[:, None], np.hstack([corners, corners + 4])]


def _columns(bricks: Integers, top: Integers) -> tuple[Integers, Integers]:
    """Under nodes of the outer face: those between the layers (..., layers + 1), and within them (..., layers)."""
    below, within = np.full((2, bricks.max() + 1), -1)
    below[bricks[:, :4]], below[bricks[:, 8:12]] = bricks[:, 4:8], bricks[:, 12:16]
    within[bricks[:, :4]] = bricks[:, 16:]
    levels = [top]
    while (below[levels[-1]] >= 0).all():
        levels.append(below[levels[-1]])
    stacked = np.stack(levels, axis=-1)
    return stacked, within[stacked[..., :-1]]


def _unaveraged(layers: int) -> Floats:
    """(Gauss points, nodes of a column): undoes the averaging between layers, which would upset equilibrium.

    Each layer's stress is linear through it, and a node within a layer holds that layer's own mean.
    """
    sides = np.arange(2 * layers)  # the top and the bottom of each layer
    averaging = np.zeros((2 * layers + 1, 2 * layers))
    averaging[(sides + 1) // 2, sides] = averaging[layers + 1 + sides // 2, sides] = 1
    averaging /= averaging.sum(axis=1, keepdims=True)
    return np.kron(np.eye(layers), _IN_LAYER) @ np.linalg.pinv(averaging)


def _at_gauss_points(levels: Floats) -> Floats:
    """(c, layers + 1, 3) to (c, 2 layers, 3)."""
    tops, bottoms = levels[:, :-1, None], levels[:, 1:, None]
    return (tops + _GAUSS[:, None] * (bottoms - tops)).reshape(len(levels), -1, 3)


def between(first: Floats, second: Floats) -> Floats:
    """(..., 6) the weights of the six stresses in first . stress . second."""
    i, j = STRESS_AXES
    return first[..., i] * second[..., j] + first[..., j] * second[..., i] * (i != j)


def _cut(points: Floats, tangents: Floats, normal: Floats, from_toe: Floats) -> Floats:
    """(c, nodes of a column, stress, membrane or bending, component) for c columns of one cut.

    `points` and the cut's `tangents` are (c, layers + 1, 3); the outer face's `normal` and `from_toe` are (c, 3).
    """
    normal = normal[:, None]
    along = unit(np.cross(normal, tangents[:, :1]))
    across = np.cross(normal, along)
    offsets = _at_gauss_points(points - points[:, :1])
    areas = np.cross(_at_gauss_points(tangents), np.diff(points, axis=1).repeat(2, axis=1) / 2)
    # Under an inclined brace the cut slants, and so has some area that faces the outer face.
    square, slanting = ((areas * direction).sum(axis=-1, keepdims=True) for direction in (along, normal))
    areas = square * along + slanting * normal
    depths = -(offsets * normal).sum(axis=-1)
    wall = ((points[:, :1] - points[:, -1:]) * normal).sum(axis=-1)

    forces = np.stack(
        [between(along, areas), square * between(across, across), between(across, areas)], axis=-1
    )  # (c, Gauss point, stress, component)
    shapes = np.stack([np.ones_like(depths), 1 - 2 * depths / wall], axis=-1)  # of membrane and bending
    work = forces[:, :, :, None] * shapes[:, :, None, :, None]
    # With the shear force on half its lever to the toe, a pressure on the wall leaves the moment linear in the
    # distance. So a core's contact needs no stresses of the concrete.
    levers = ((offsets + from_toe[:, None] / 2) * along).sum(axis=-1)
    work[..., 1, 0] -= (2 * levers / wall)[..., None] * between(normal, areas)
    inertia = np.einsum("cg,cga,cgb->cab", square[..., 0], shapes, shapes)
    by_point = np.linalg.inv(inertia)[:, None, None] @ work
    return np.einsum("gn,cgsak->cnsak", _unaveraged(points.shape[1] - 1), by_point)


def wall_probe(nodes: Floats, bricks: Integers, faces: Integers, toe: Integers) -> tuple[Floats, WallProbe]:
    """The corner nodes of a toe as points (c, 3), and a probe that reads the wall at each.

    `bricks` are the wall's, swept inward from their first face. `faces` (f, 8) are its outer face beyond the
    toe, where they form at least two rings, and `toe` is the nodes on that line.
    """
    first = _ring(faces, toe)
    second = _ring(faces, first[:, 6])
    second = second[~np.isin(second[:, 6], toe)]
    if not np.array_equal(np.sort(first[:, 6]), np.sort(second[:, 4])):
        raise AnalysisError("the mesh has no two whole rings at a weld toe; try another mesh.level")
    second = second[np.argsort(second[:, 4])[np.argsort(np.argsort(first[:, 6]))]]
    corners, places, numbers = np.unique(first[:, :2], return_index=True, return_inverse=True)

    def by_corner(values: Floats) -> Floats:
        """Adds up (f, 2, ...) of the faces on either side."""
        total = np.zeros((len(corners), *values.shape[2:]))
        np.add.at(total, numbers.reshape(-1, 2), values)
        return total

    columns, weights, distances = [], [], []
    for ring in (first, second):
        levels, within = _columns(bricks, ring[:, _FAR_EDGES])  # (f, end, node of the edge, level)
        tangents = np.einsum("n,fenlx->felx", _END_SLOPE, nodes[levels]) * np.array([-1, 1])[:, None, None]
        tangents /= np.linalg.norm(tangents[:, :, :1], axis=-1, keepdims=True)
        leading = np.einsum("n,fenx->fex", _END_SLOPE, nodes[ring[:, _LEADING_EDGES]])
        normal = unit(by_corner(unit(np.cross(tangents[:, :, 0], leading))))
        levels, within = (each[:, :, -1].reshape(2 * len(ring), -1)[places] for each in (levels, within))
        from_toe = nodes[levels[:, 0]] - nodes[corners]
        columns.append(np.hstack([levels, within]))
        weights.append(_cut(nodes[levels], by_corner(tangents), normal, from_toe))
        distances.append(np.linalg.norm(from_toe, axis=1).reshape(-1, 1, 1, 1, 1))
    near, far = distances
    to_toe = np.hstack([far * weights[0], -near * weights[1]]) / (far - near)
    return nodes[corners], WallProbe(np.hstack(columns), to_toe)
