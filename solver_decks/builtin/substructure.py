"""One group of elements, factorised and condensed onto what it shares: kept unknowns and contact rows."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import bsr_array, csr_array, diags_array, tril, vstack

from ..expansion import Constraints
from ..model import Flags, Floats, Integers, Model
from .condensation import Condensation, condensation
from .elasticity import Solids


@dataclass(frozen=True, eq=False)
class Stiffness:
    lower: csr_array  # its lower triangle
    dofs: Integers  # of its rows, in their order of elimination, with the kept ones last


@dataclass(frozen=True, eq=False)
class Substructure:
    """Its unknowns are numbered as the piece's: the degrees of freedom, then the contact rows."""

    interior: Integers  # those that are eliminated
    border: Integers  # the kept degrees of freedom, then the contact rows that it moves
    local: Floats  # its part of each contact row's flexibility, if all other nodes were held
    condensation: Condensation


def assemble(
    model: Model,
    elements: Integers,
    constraints: Constraints,
    order: Integers,
    springs: Floats,
    dofs: Integers,
) -> Stiffness:
    """The stiffness of `elements` and of `springs` (n,), on the independent `dofs`.

    `order` lists the model's nodes with the dependent ones last, and `dofs` follow it.
    """
    count = len(model.nodes)
    rows, columns, blocks = Solids(model, elements).stiffness(order.argsort())
    diagonal = rows == columns
    blocks[diagonal] = np.tril(blocks[diagonal]) + springs[order[rows[diagonal]], None, None] * np.eye(3)

    def matrix(chosen: slice) -> csr_array:
        starts = np.searchsorted(rows[chosen], np.arange(count + 1))
        return bsr_array((blocks[chosen], columns[chosen], starts), shape=(3 * count,) * 2).tocsr()

    by_node = (3 * order[:, None] + np.arange(3)).ravel()
    first_dependent = int(np.searchsorted(rows, count - constraints.dependent.sum()))
    places = by_node.argsort()[dofs[dofs < 3 * count]]
    lower = matrix(slice(first_dependent))[places][:, places]
    lower.resize((len(dofs),) * 2)
    # Only the blocks at dependent nodes need the full transformation.
    mapping = constraints.expansion[by_node][:, dofs]
    linked = matrix(slice(first_dependent, None))
    linked = mapping.T.tocsr() @ ((linked - diags_array(linked.diagonal() / 2)).tocsr() @ mapping)
    linked = tril(linked + linked.T, format="csr")
    linked.sort_indices()
    return Stiffness(lower + linked, dofs)


def condense(stiffness: Stiffness, is_kept: Flags, gaps: csr_array) -> tuple[Substructure, Floats]:
    """Also returns the condensed matrix, of [[K, G^T], [G, 0]] with G the substructure's share of the `gaps`."""
    count, diagonal, moved = len(stiffness.dofs), stiffness.lower.diagonal(), gaps[:, stiffness.dofs]
    interior = count - int(is_kept[stiffness.dofs].sum())
    local = moved.power(2) @ (1 / diagonal)  # each row's flexibility if all other nodes were held
    rows = np.flatnonzero(local)
    lower = vstack([stiffness.lower, moved[rows]], format="csr")
    lower.resize((count + len(rows),) * 2)
    condensed = condensation(lower, np.append(diagonal[interior:], local[rows]))
    dofs = np.append(stiffness.dofs, len(is_kept) + rows)
    return Substructure(dofs[:interior], dofs[interior:], local, condensed), condensed.dense()
