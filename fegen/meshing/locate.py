"""Find points on a meshed surface."""

import numpy as np

from solver_decks.brick import FACE
from solver_decks.model import Floats, Integers

from ..errors import AnalysisError

_CHUNK = 2000  # points at a time, which bounds the table of points against faces


def _closest(points: Floats, faces: Floats) -> tuple[Floats, Floats]:
    """Natural coordinates on each face (n, 8, 3) nearest to its point, by Gauss-Newton, and the miss."""
    natural = np.zeros((len(points), 2))
    for _ in range(5):
        miss = points - (FACE.values(natural)[:, None] @ faces)[:, 0]
        u, v = (FACE.gradients(natural) @ faces).swapaxes(0, 1)
        uu, uv, vv, um, vm = (
            np.einsum("ij,ij->i", a, b) for a, b in ((u, u), (u, v), (v, v), (u, miss), (v, miss))
        )
        step = np.stack([vv * um - uv * vm, uu * vm - uv * um], axis=1) / (uu * vv - uv**2)[:, None]
        natural = (natural + step).clip(-1, 1)
    return natural, np.linalg.norm(points - (FACE.values(natural)[:, None] @ faces)[:, 0], axis=1)


def locate(points: Floats, nodes: Floats, faces: Integers) -> tuple[Integers, Floats]:
    """For each point the nodes (p, 8) of the face that holds it, and their shape functions there."""
    corners = nodes[faces]
    low, high = corners.min(axis=1), corners.max(axis=1)
    sizes = np.linalg.norm(high - low, axis=1)
    low, high = low - 0.04 * sizes[:, None], high + 0.04 * sizes[:, None]
    found, weights = np.empty((len(points), 8), dtype=np.int64), np.empty((len(points), 8))
    for start in range(0, len(points), _CHUNK):
        chunk = points[start : start + _CHUNK]
        near = np.flatnonzero(((high >= chunk.min(axis=0)) & (low <= chunk.max(axis=0))).all(axis=1))
        boxed = np.ones((len(chunk), len(near)), dtype=bool)
        for axis in range(3):
            boxed &= (chunk[:, axis, None] >= low[near, axis]) & (chunk[:, axis, None] <= high[near, axis])
        point, column = np.nonzero(boxed)
        face = near[column]
        natural, miss = _closest(chunk[point], corners[face])
        order = np.lexsort((miss, point))
        best = order[np.diff(point[order], prepend=-1) > 0]
        if len(best) < len(chunk) or np.any(miss[best] > 0.03 * sizes[face[best]]):
            raise AnalysisError("a point that should lie on the mesh's surface does not; try a finer level")
        found[start : start + _CHUNK] = faces[face[best]]
        weights[start : start + _CHUNK] = FACE.values(natural[best])
    return found, np.where(np.abs(weights) < 1e-9, 0, weights)
