"""Tetrahedra in layers under triangles, and within bricks."""

from dataclasses import dataclass

import numpy as np

from solver_decks.elements import BRICK, TETRAHEDRON, determinants
from solver_decks.model import Floats, Integers

from ..assembly import Block
from ..bodies import Boundary
from ..cells import merge

FLIPPED = np.array([1, 0, 2, 3, 4, 6, 5, 8, 7, 9])  # a tetrahedron's nodes, in its mirror image
_BETWEEN = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])  # a triangle's node half-way between two corners
_ENDS = np.vstack([np.arange(4).repeat(2).reshape(4, 2), TETRAHEDRON.edges])  # the corners beside each node
_HALVES = np.array([[0, 1, 2], [0, 2, 3]])


@dataclass(frozen=True, eq=False)
class Layers:
    """e tetrahedra, by where their nodes are."""

    triangle: Integers  # (e, 1)
    node: Integers  # (e, 10) of that triangle, under which each lies
    depth: Floats  # (e, 10)
    layer: Integers  # (e,)


def layers(triangles: Integers, depths: Floats) -> Layers:
    """Between the `depths` (levels, f, 3) under each corner. A layer that has none at a corner tapers out there.

    A prism's corners step down one by one, highest number first, so that neighbours split their sides alike.
    All the tetrahedra have one handedness, if the triangles have.
    """
    order = np.argsort(triangles, axis=1)
    rows = np.arange(len(triangles))[:, None]
    found = []
    for layer in range(len(depths) - 1):
        for step in (2, 1, 0):
            moving = order[:, step : step + 1]
            stepped = np.argsort(order, axis=1) > step
            columns = np.hstack([np.tile([0, 1, 2], (len(rows), 1)), moving])
            own = depths[layer + np.hstack([stepped, np.ones_like(moving)]), rows, columns]
            kept = own[:, 3] != own[rows, moving][:, 0]
            nodes = _BETWEEN[columns[:, _ENDS[:, 0]], columns[:, _ENDS[:, 1]]]
            found.append(
                (rows[kept], nodes[kept], own[kept][:, _ENDS].mean(axis=2), np.full(kept.sum(), layer))
            )
    return Layers(*map(np.concatenate, zip(*found, strict=True)))


def right_side_out(cells: Floats) -> Integers:
    """The order of nodes that turns a block (e, 10, 3) over as a whole, so that a folded cell is still caught."""
    return np.arange(10) if determinants(cells[:, 1:4] - cells[:, :1]).sum() >= 0 else FLIPPED


def split_bricks(block: Block, tolerance: float) -> tuple[Floats, dict[Boundary, Floats]]:
    """Six tetrahedra (e, 10, 3) for each of a swept block's bricks, and the corners (f, 3, 3) of its boundaries."""
    triangles = merge(block.bricks[:, :4], tolerance)[1][:, _HALVES].reshape(-1, 3)
    split = layers(triangles, np.array([-1.0, 1])[:, None, None] * np.ones(triangles.shape))
    brick, half = np.divmod(split.triangle, 2)
    corners = BRICK.corners[_HALVES, :2]
    flat = np.concatenate([corners, (corners + np.roll(corners, -1, axis=1)) / 2], axis=1)
    natural = np.concatenate([flat[half, split.node], split.depth[..., None]], axis=-1)
    cells = BRICK.values(natural.reshape(-1, 3)).reshape(len(natural), 10, 20) @ block.bricks[brick[:, 0]]
    sides = TETRAHEDRON.faces[:, :3]
    boundaries = {}
    for boundary, (chosen, face) in block.boundaries.items():
        centre = BRICK.corners[BRICK.faces[face, :4]].mean(axis=0)
        boundaries[boundary] = cells[:, sides][(natural[:, sides] @ centre == 1).all(axis=2) & chosen[brick]]
    return cells[:, right_side_out(cells)], boundaries
