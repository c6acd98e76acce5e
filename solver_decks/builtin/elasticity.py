"""Stiffness, stresses and internal forces of solid elements."""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from ..errors import SolverError
from ..model import Floats, Integers, Model

_VOIGT = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
_CACHED = 32 * 60**2  # entries of element matrices that stay in cache
_SUMMED = 512  # elements whose stresses are summed at the nodes at a time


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

    def _at_own_nodes(self, chunk: slice, motions: Floats, at_nodes: Floats) -> None:
        """Writes those elements' stresses and forces into `at_nodes` (e, nodes, 9 s), from `motions` (n, 3 s)."""
        (size, points), states = self._to_nodes.shape, motions.shape[1] // 3
        gradients = self._gradients[chunk].reshape(-1, 3 * points, size)
        slopes = (gradients @ motions[self._elements[chunk]]).reshape(-1, points, 3, 3, states)
        stresses = slopes + slopes.swapaxes(2, 3)
        stresses *= self._shear[chunk, None, None, None, None]
        swelling = self._lame[chunk, None, None] * (
            slopes[:, :, 0, 0] + slopes[:, :, 1, 1] + slopes[:, :, 2, 2]
        )
        for axis in range(3):
            stresses[:, :, axis, axis] += swelling
        components = stresses[:, :, *_VOIGT].reshape(-1, points, 6 * states)
        np.matmul(self._to_nodes, components, out=at_nodes[..., : 6 * states])
        stresses *= self._volumes[chunk, :, None, None, None]
        weighted = stresses.reshape(-1, 3 * points, 3 * states)
        np.matmul(gradients.swapaxes(1, 2), weighted, out=at_nodes[..., 6 * states :])

    @cached_property
    def _summings(self) -> list[tuple[slice, Integers, csc_array]]:
        """Blocks of elements, their nodes, and what sums the elements' values at those."""
        found = []
        for start in range(0, len(self._elements), _SUMMED):
            block = slice(start, min(start + _SUMMED, len(self._elements)))
            nodes, places = np.unique(self._elements[block].ravel(), return_inverse=True)
            summing = csc_array((np.ones(len(places)), places, np.arange(len(places) + 1)))
            found.append((block, nodes, summing))
        return found

    def recover(self, displacements: Floats) -> tuple[Floats, Floats]:
        """Stresses (n, 6, s) averaged at the nodes, and the internal forces (n, 3, s) that they balance.

        `displacements` are (n, 3, s), for s load states.
        """
        (size, points), states = self._to_nodes.shape, displacements.shape[2]
        motions = displacements.reshape(self._node_count, -1)
        stresses, forces = np.zeros((self._node_count, 6 * states)), np.zeros((self._node_count, 3 * states))
        at_nodes = np.empty((_SUMMED, size, 9 * states))
        step = max(256, 4096 // states) // points  # elements whose stresses stay in cache
        for block, nodes, summing in self._summings:
            own = at_nodes[: block.stop - block.start]
            for start in range(0, len(own), step):
                chunk = slice(block.start + start, min(block.start + start + step, block.stop))
                self._at_own_nodes(chunk, motions, own[start : start + step])
            summed = summing @ own.reshape(-1, 9 * states)
            stresses[nodes] += summed[:, : 6 * states]
            forces[nodes] += summed[:, 6 * states :]
        stresses /= np.bincount(self._elements.ravel(), minlength=self._node_count).clip(1)[:, None]
        return stresses.reshape(-1, 6, states), forces.reshape(-1, 3, states)
