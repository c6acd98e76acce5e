"""Sweep a wall through its thickness: in all its layers near the welds, and in large joints in one elsewhere."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.spatial import KDTree

from solver_decks.model import Flags, Floats

from .assembly import Block
from .bodies import Body, Boundary, Face
from .cells import sweep
from .grading import with_middles

_OUTER, _INNER, _SIDES = 0, 1, (2, 3, 4, 5)  # faces of swept bricks
_SIDE_MIDDLES = slice(8, 12)  # the nodes on the outer edges of those sides


def _adjoining(bricks: Floats, others: Floats) -> Flags:
    """(e, 4) the sides of the outermost `bricks` that lie against one of the outermost `others`."""
    middles = others[:, _SIDE_MIDDLES].reshape(-1, 3)
    reach = 1e-7 * np.ptp(middles, axis=0).max()
    return np.isfinite(KDTree(middles).query(bricks[:, _SIDE_MIDDLES], distance_upper_bound=reach)[0])


def wall_blocks(
    body: Body,
    positions: Floats,
    is_plain: Flags,
    outer: Mapping[Boundary, Flags],
    inner: Mapping[Boundary, Flags],
) -> Iterator[Block]:
    """From quadrilaterals (depths, f, 8, 3). The masks (f,) say which have one layer, and which bound what."""
    levels = {Face.SEAM_LAYERS: positions, Face.SEAM_ONE_LAYER: with_middles(positions[[0, -1]])}
    masks = {Face.SEAM_LAYERS: ~is_plain, Face.SEAM_ONE_LAYER: is_plain}
    bricks = {seam: sweep(levels[seam][:, mask]) for seam, mask in masks.items() if mask.any()}
    outermost = {seam: own[: masks[seam].sum()] for seam, own in bricks.items()}
    for seam, own in bricks.items():
        mask = masks[seam]
        layers = len(levels[seam]) // 2
        layer = np.arange(layers).repeat(mask.sum())
        faces: dict[Boundary, tuple[Flags, int | tuple[int, ...]]] = {}
        for boundaries, face, bounding in ((outer, _OUTER, 0), (inner, _INNER, layers - 1)):
            for boundary, chosen in boundaries.items():
                faces[boundary] = (layer == bounding) & np.tile(chosen[mask], layers), face
        for other in outermost.keys() - {seam}:
            sides = _adjoining(outermost[seam], outermost[other])
            faces[Boundary(seam)] = np.tile(sides, (layers, 1)), _SIDES
        yield Block("steel", body, own, faces)
