"""Stiffness, stresses and internal forces of solid elements."""

import numpy as np
from scipy.sparse import csc_array, csr_array

from ..errors import SolverError
from ..model import Floats, Integers, Model

_VOIGT = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
_CACHED = 32 * 60**2  # entries of element matrices that stay in cache


def elastic_constants(model: Model) -> tuple[Floats, Floats]:
    """Lamé's first constant and the shear modulus of each element."""
    lame, shear = np.full((2, len(model.elements)), np.nan)
    for part in model.parts:
        young, poisson = part.material.young, part.material.poisson
        lame[part.elements] = young * poisson / ((1 + poisson) * (1 - 2 * poisson))
        shear[part.elements] = young / (2 * (1 + poisson))
    if np.isnan(shear).any():
        raise SolverError(f"element {np.isnan(shear).argmax() + 1} is in no part")
    return lame, shear


def spring_stiffness(model: Model) -> Floats:
    """To ground at each node, N/mm."""
    stiffness = np.zeros(len(model.nodes))
    for springs in model.springs:
        stiffness[springs.nodes] += springs.stiffness
    return stiffness


class Solids:
    """A model's elements, or the `chosen` ones, at their stress points."""

    def __init__(self, model: Model, chosen: Integers | slice = slice(None)) -> None:
        self._elements, self._node_count = model.elements[chosen], len(model.nodes)
        self._lame, self._shear = (values[chosen] for values in elastic_constants(model))
        points, weights = model.element.stress_rule
        matrices = model.element.jacobians(model.nodes[self._elements], points)
        cofactors = np.cross(matrices[:, :, [1, 2, 0]], matrices[:, :, [2, 0, 1]])
        determinants = (matrices[:, :, 0] * cofactors[:, :, 0]).sum(axis=-1)
        self._volumes = determinants * weights  # (e, points)
        if not (self._volumes > 0).all():
            x, y, z = model.nodes[self._elements[self._volumes.min(axis=1).argmin()]].mean(axis=0)
            raise SolverError(f"the element at ({x:.1f}, {y:.1f}, {z:.1f}) is inverted")
        inverses = (cofactors / determinants[..., None, None]).swapaxes(2, 3)
        self._gradients = inverses @ model.element.gradients(points)  # (e, points, xyz, nodes)
        self._to_nodes = model.element.to_nodes

    def stiffness(self, numbering: Integers) -> tuple[Integers, Integers, Floats]:
        """The lower triangle, with nodes renumbered, as 3 x 3 blocks: rows, columns and (blocks, 3, 3).

        Blocks are sorted by row, then by column.
        """
        size, points = self._to_nodes.shape
        later, earlier = np.tril_indices(size)
        numbers = numbering[self._elements]
        order = numbers.argsort(axis=1)
        numbers = np.take_along_axis(numbers, order, axis=1)
        scaled = self._gradients * np.sqrt(self._volumes)[..., None, None]
        scaled = np.take_along_axis(scaled, order[:, None, None], axis=3).reshape(-1, points, 3 * size)
        i, j = np.divmod(np.arange(9), 3)
        wanted = ((size * i + later[:, None]) * 3 * size + size * j + earlier[:, None]).ravel()
        # K_ij = lame A_ij + shear (A_ji + delta_ij A_kk), where A_ij is the integral of dN/dx_i dM/dx_j.
        identity, trace = np.eye(9), np.eye(3).ravel()
        law = self._lame[:, None, None] * identity
        law += self._shear[:, None, None] * (identity[3 * j + i] + np.outer(trace, trace))
        blocks = np.empty((len(numbers), len(later), 9))
        step = _CACHED // (3 * size) ** 2
        for start in range(0, len(numbers), step):
            chunk = slice(start, start + step)
            products = np.ascontiguousarray(scaled[chunk].swapaxes(1, 2)) @ scaled[chunk]
            pairs = products.reshape(len(products), -1).take(wanted, axis=1).reshape(-1, len(later), 9)
            np.matmul(pairs, law[chunk], out=blocks[chunk])

        keys = (numbers[:, later] * self._node_count + numbers[:, earlier]).ravel()
        by_key = keys.argsort()
        starts = np.flatnonzero(np.diff(keys[by_key], prepend=-1))
        summing = csr_array((np.ones(len(keys)), by_key, np.append(starts, len(keys))))
        rows, columns = np.divmod(keys[by_key[starts]], self._node_count)
        return rows, columns, (summing @ blocks.reshape(-1, 9)).reshape(-1, 3, 3)

    def recover(self, displacements: Floats) -> tuple[Floats, Floats]:
        """Stresses (n, 6, s) averaged at the nodes, and the internal forces (n, 3, s) that they balance.

        `displacements` are (n, 3, s), for s load states.
        """
        count, states = len(self._elements), displacements.shape[2]
        size, points = self._to_nodes.shape
        at_nodes, forces = np.empty((count, size, 6 * states)), np.empty((count, size, 3 * states))
        gradients = self._gradients.reshape(count, -1, size)
        motions = displacements.reshape(self._node_count, -1)
        step = max(256, 4096 // states) // points
        for chunk in (slice(start, start + step) for start in range(0, count, step)):
            slopes = (gradients[chunk] @ motions[self._elements[chunk]]).reshape(-1, points, 3, 3, states)
            stresses = slopes + slopes.swapaxes(2, 3)
            stresses *= self._shear[chunk, None, None, None, None]
            swelling = self._lame[chunk, None, None] * (
                slopes[:, :, 0, 0] + slopes[:, :, 1, 1] + slopes[:, :, 2, 2]
            )
            for axis in range(3):
                stresses[:, :, axis, axis] += swelling
            np.matmul(
                self._to_nodes, stresses[:, :, *_VOIGT].reshape(-1, points, 6 * states), out=at_nodes[chunk]
            )
            stresses *= self._volumes[chunk, :, None, None, None]
            np.matmul(
                gradients[chunk].swapaxes(1, 2),
                stresses.reshape(-1, 3 * points, 3 * states),
                out=forces[chunk],
            )
        nodes = self._elements.ravel()
        summing = csc_array(
            (np.ones(len(nodes)), nodes, np.arange(len(nodes) + 1)), (self._node_count, len(nodes))
        )
        sharing = np.bincount(nodes, minlength=self._node_count).clip(1)[:, None]
        nodal = summing @ at_nodes.reshape(len(nodes), -1) / sharing
        return nodal.reshape(-1, 6, states), (summing @ forces.reshape(len(nodes), -1)).reshape(-1, 3, states)
