"""Stiffness, stresses and internal forces of C3D20R bricks."""

import numpy as np
from scipy.sparse import csr_array

from ..brick import BRICK, CORNERS, EDGES, REDUCED_POINTS, jacobians
from ..errors import SolverError
from ..model import Floats, Integers, Model

_ROWS, _COLUMNS = np.tril_indices(20)
_VOIGT = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
_CHUNK = 32  # elements whose 60 x 60 products stay in cache

# As in CalculiX and Abaqus: trilinear from the Gauss points to the corners, mid-side nodes half-way.
_TO_CORNERS = ((1 + np.sqrt(3) * CORNERS[:, None] * CORNERS) / 2).prod(axis=-1)
_TO_NODES = np.vstack([_TO_CORNERS, _TO_CORNERS[EDGES].mean(axis=1)])


class Bricks:
    """A model's elements at their eight Gauss points."""

    def __init__(self, model: Model) -> None:
        self._elements, self._node_count = model.elements, len(model.nodes)
        matrices = jacobians(model.nodes[model.elements], REDUCED_POINTS)
        cofactors = np.cross(matrices[:, :, [1, 2, 0]], matrices[:, :, [2, 0, 1]])
        self._volumes = (matrices[:, :, 0] * cofactors[:, :, 0]).sum(axis=-1)  # (e, 8)
        if not (self._volumes > 0).all():
            raise SolverError(f"element {self._volumes.min(axis=1).argmin() + 1} is inverted")
        inverses = (cofactors / self._volumes[..., None, None]).swapaxes(2, 3)
        self._gradients = inverses @ BRICK.gradients(REDUCED_POINTS)  # (e, 8, xyz, 20)
        self._lame, self._shear = np.full((2, len(model.elements)), np.nan)
        for part in model.parts:
            young, poisson = part.material.young, part.material.poisson
            self._lame[part.elements] = young * poisson / ((1 + poisson) * (1 - 2 * poisson))
            self._shear[part.elements] = young / (2 * (1 + poisson))
        if np.isnan(self._shear).any():
            raise SolverError(f"element {np.isnan(self._shear).argmax() + 1} is in no part")

    def stiffness(self, numbering: Integers) -> tuple[Integers, Integers, Floats]:
        """The lower triangle, with nodes renumbered, as 3 x 3 blocks: rows, columns and (blocks, 3, 3).

        Blocks are sorted by column, then by row.
        """
        numbers = numbering[self._elements]
        order = numbers.argsort(axis=1)
        numbers = np.take_along_axis(numbers, order, axis=1)
        scaled = self._gradients * np.sqrt(self._volumes)[..., None, None]
        scaled = np.take_along_axis(scaled, order[:, None, None], axis=3).reshape(-1, 8, 60)
        i, j = np.divmod(np.arange(9), 3)
        wanted = ((20 * i + _ROWS[:, None]) * 60 + 20 * j + _COLUMNS[:, None]).ravel()
        # K_ij = lame A_ij + shear (A_ji + delta_ij A_kk), where A_ij is the integral of dN/dx_i dM/dx_j.
        identity, trace = np.eye(9), np.eye(3).ravel()
        law = self._lame[:, None, None] * identity
        law += self._shear[:, None, None] * (identity[3 * j + i] + np.outer(trace, trace))
        blocks = np.empty((len(numbers), len(_ROWS), 9))
        for start in range(0, len(numbers), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            products = np.ascontiguousarray(scaled[chunk].swapaxes(1, 2)) @ scaled[chunk]
            pairs = products.reshape(-1, 3600).take(wanted, axis=1).reshape(-1, len(_ROWS), 9)
            np.matmul(pairs, law[chunk], out=blocks[chunk])

        keys = (numbers[:, _COLUMNS] * self._node_count + numbers[:, _ROWS]).ravel()
        by_key = keys.argsort()
        starts = np.flatnonzero(np.diff(keys[by_key], prepend=-1))
        summing = csr_array((np.ones(len(keys)), by_key, np.append(starts, len(keys))))
        columns, rows = np.divmod(keys[by_key[starts]], self._node_count)
        return rows, columns, (summing @ blocks.reshape(-1, 9)).reshape(-1, 3, 3)

    def _to_nodes(self, values: Floats) -> Floats:
        """Sums (e, 20, c) at the nodes."""
        flat = values.reshape(self._elements.size, -1)
        return np.stack([np.bincount(self._elements.ravel(), c, self._node_count) for c in flat.T], axis=1)

    def recover(self, displacements: Floats) -> tuple[Floats, Floats]:
        """Stresses (n, 6) averaged at the nodes, and the internal forces (n, 3) that they balance."""
        gradients = self._gradients.reshape(-1, 24, 20)
        slopes = (gradients @ displacements[self._elements]).reshape(-1, 8, 3, 3)
        stresses = self._shear[:, None, None, None] * (slopes + slopes.swapaxes(2, 3))
        stresses += (self._lame[:, None] * np.einsum("epii->ep", slopes))[..., None, None] * np.eye(3)
        weighted = (stresses * self._volumes[..., None, None]).reshape(-1, 24, 3)
        counts = np.bincount(self._elements.ravel(), minlength=self._node_count).clip(1)
        nodal = self._to_nodes(_TO_NODES @ stresses[:, :, *_VOIGT]) / counts[:, None]
        return nodal, self._to_nodes(gradients.swapaxes(1, 2) @ weighted)
