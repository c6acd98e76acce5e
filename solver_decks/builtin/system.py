"""The stiffness equations on the free unknowns, numbered in their order of elimination."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import bsr_array, csc_array, csr_array, diags_array, tril

from ..balance import pressure_forces
from ..model import Flags, Floats, LoadCase, Model
from .constraints import Constraints
from .elasticity import Bricks
from .ordering import node_order


@dataclass(frozen=True, eq=False)
class System:
    lower: csc_array  # lower triangle of the stiffness
    expansion: csr_array  # every degree of freedom from the unknowns


def spring_stiffness(model: Model) -> Floats:
    """To ground at each node, N/mm."""
    stiffness = np.zeros(len(model.nodes))
    for springs in model.springs:
        stiffness[springs.nodes] += springs.stiffness
    return stiffness


def load_vector(model: Model, case: LoadCase) -> Floats:
    """On every degree of freedom."""
    forces = pressure_forces(model, case)
    return np.concatenate(
        [forces.ravel(), *(case.end_loads.get(e.name, np.zeros(6)) for e in model.rigid_ends)]
    )


def assemble(model: Model, bricks: Bricks, constraints: Constraints) -> System:
    count, order = len(model.nodes), node_order(model, constraints)
    rows, columns, blocks = bricks.stiffness(order.argsort())
    diagonal = rows == columns
    blocks[diagonal] += spring_stiffness(model)[order[rows[diagonal]], None, None] * np.eye(3)
    blocks[diagonal] = np.tril(blocks[diagonal])

    def matrix(chosen: Flags) -> csc_array:
        starts = np.searchsorted(columns[chosen], np.arange(count + 1))
        transposed = bsr_array((blocks[chosen].swapaxes(1, 2), rows[chosen], starts), shape=(3 * count,) * 2)
        return transposed.tocsr().T

    dofs = (3 * order[:, None] + np.arange(3)).ravel()
    independent = count - int(constraints.dependent.sum())
    candidates = np.append(dofs[: 3 * independent], np.arange(3 * count, len(constraints.held)))
    expansion = constraints.expansion[:, candidates[~constraints.held[candidates]]]

    # Only the few blocks at dependent nodes need the full transformation.
    mapping = expansion[dofs]
    linked = matrix(rows >= independent)
    linked = mapping.T @ ((linked - diags_array(linked.diagonal() / 2)).tocsr() @ mapping)
    free = np.flatnonzero(~constraints.held[dofs[: 3 * independent]])
    plain = matrix(rows < independent)[:, free][free]
    plain.resize(linked.shape)
    return System(plain + tril(linked + linked.T, format="csc"), expansion)
