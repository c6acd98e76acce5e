"""One group of elements, assembled, factorised and condensed onto its border and the contact rows."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import bsr_array, csr_array, diags_array, tril, vstack

from ..expansion import Constraints
from ..model import Floats, Integers, Model
from .condensation import Condensation, condensation
from .elasticity import Solids
from .joining import Condensed
from .ordering import ElementGroup
from .terms import Term


@dataclass(frozen=True, eq=False)
class Substructure:
    """Its unknowns x obey A x + B^T y = loads, where y are the `border`."""

    interior: slice
    border: Integers
    coupling: csr_array  # B
    condensation: Condensation

    def passed_on(self, loads: Floats) -> Floats:
        """What its part of `loads` (all unknowns, s) adds to the border's."""
        own = loads[self.interior]
        if not own.any():
            return np.zeros((len(self.border), loads.shape[1]))
        return -(self.coupling @ self.condensation.solve(own))

    def fill(self, values: Floats) -> None:
        """In `values`, replaces its loads by its motions, once it has those of the border."""
        remaining = values[self.interior] - self.coupling.T @ values[self.border]
        values[self.interior] = self.condensation.solve(remaining)


def assemble(
    model: Model, constraints: Constraints, group: ElementGroup, dofs: Integers, springs: Floats
) -> csr_array:
    """The lower triangle of the stiffness of the group and of `springs` (n,), on its independent `dofs`."""
    nodes, count = group.nodes, len(group.nodes)
    number = np.empty(len(model.nodes), dtype=int)
    number[nodes] = np.arange(count)
    rows, columns, blocks = Solids(model, group.elements).stiffness(number)
    diagonal = rows == columns
    blocks[diagonal] = np.tril(blocks[diagonal]) + springs[nodes[rows[diagonal]], None, None] * np.eye(3)

    def matrix(chosen: slice) -> csr_array:
        starts = np.searchsorted(rows[chosen], np.arange(count + 1))
        return bsr_array((blocks[chosen], columns[chosen], starts), shape=(3 * count,) * 2).tocsr()

    independent = count - int(constraints.dependent[nodes].sum())
    first_dependent = int(np.searchsorted(rows, independent))
    lower, at_nodes = matrix(slice(first_dependent)), dofs[dofs < model.nodes.size]
    if len(at_nodes) < 3 * independent:  # some are held
        places = 3 * number[at_nodes // 3] + at_nodes % 3
        lower = lower[places][:, places]
    lower = csr_array((lower.data, lower.indices, lower.indptr[: len(at_nodes) + 1]), (len(at_nodes),) * 2)
    lower.resize((len(dofs),) * 2)
    if independent == count:
        return lower
    # Only the blocks at dependent nodes need the full transformation.
    mapping = constraints.expansion[(3 * nodes[:, None] + np.arange(3)).ravel()][:, dofs]
    linked = matrix(slice(first_dependent, None))
    linked = mapping.T.tocsr() @ ((linked - diags_array(linked.diagonal() / 2)).tocsr() @ mapping)
    linked = tril(linked + linked.T, format="csr")
    linked.sort_indices()
    return lower + linked


def condense(
    lower: csr_array, unknowns: Integers, interior: slice, gaps: csr_array, precision: type
) -> tuple[Substructure, Condensed, Term]:
    """Eliminates the `interior` from [[K, G^T], [G, 0]]. K has that `lower` triangle, and `gaps` are all of G^T."""
    count, diagonal = interior.stop - interior.start, lower.diagonal()
    border, moved = unknowns[count:], gaps[interior].T.tocsr()
    local = moved.power(2) @ (1 / diagonal[:count])  # each row's flexibility if all other nodes were held
    rows = np.flatnonzero(local)
    coupling = lower[count:, :count]
    if len(rows):
        moved.resize((moved.shape[0], len(unknowns)))
        lower = vstack([lower, moved[rows]], format="csr")
        lower.resize((len(unknowns) + len(rows),) * 2)
    factorised, matrix = condensation(lower, np.append(diagonal[count:], local[rows]))
    size = len(border)
    return (
        Substructure(interior, border, coupling, factorised),
        Condensed(border, matrix[:size, :size], rows, matrix[:size, size:].astype(precision, copy=False)),
        Term(rows, np.negative(np.triu(matrix[size:, size:]), dtype=precision), is_factor=False),
    )
