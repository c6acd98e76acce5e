"""Join condensed substructures, and eliminate the unknowns on the cut between them (docs/solver.md).

Unknowns are numbered in their order of elimination. What concerns contact rows may be in single precision.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..model import Floats, Integers
from . import dense, lapack
from .terms import Term
from .workers import Workers


@dataclass(frozen=True, eq=False)
class Condensed:
    """A substructure as the rest of the model sees it."""

    unknowns: Integers  # its border, ascending
    stiffness: Floats  # (unknowns, unknowns), the upper triangle
    rows: Integers  # the contact rows that its inside moves, ascending
    gaps: Floats  # (unknowns, rows) how far, under a unit motion of each unknown


@dataclass(frozen=True, eq=False)
class Elimination:
    """Of `unknowns` x from A x + B y = loads, where y are the `others`."""

    unknowns: Integers
    others: Integers
    factor: Floats  # R, with A = R^T R
    coupling: Floats  # R^-T B

    def pass_on(self, loads: Floats) -> None:
        """Adds their loads to the others', in `loads` (all unknowns, s), and leaves R^-T times their own."""
        own = loads[self.unknowns]
        if own.any():
            loads[self.unknowns] = lapack.substitute(self.factor, own)
            loads[self.others] -= self.coupling.T @ own

    def fill(self, values: Floats) -> None:
        """In `values`, replaces what `pass_on` left by their motions, once it has those of the others."""
        remaining = values[self.unknowns] - self.coupling @ values[self.others]
        values[self.unknowns] = lapack.substitute(self.factor, remaining, back=True)


def join(
    parts: list[Condensed], before: int, gaps: csr_array, workers: Workers
) -> tuple[Condensed, Elimination, Term]:
    """Sums the `parts`, which are used up, and eliminates the unknowns that are numbered `before` that one.

    `gaps` (unknowns, rows) is G^T. Each unknown's row of it enters as that unknown is eliminated.
    """
    unknowns = np.unique(np.concatenate([part.unknowns for part in parts]))
    inner, border = np.split(unknowns, [np.searchsorted(unknowns, before)])
    precision = parts[0].gaps.dtype
    direct = gaps[inner].tocoo()
    rows = np.unique(np.concatenate([direct.col, *(part.rows for part in parts)]))

    own, coupling = np.zeros((len(inner), len(inner))), np.zeros((len(inner), len(border)))
    own_gaps = np.zeros((len(inner), len(rows)), precision)
    own_gaps[direct.row, np.searchsorted(rows, direct.col)] = direct.data
    joined = Condensed(
        border, dense.triangle(len(border)), rows, np.zeros((len(border), len(rows)), precision)
    )
    while parts:
        part = parts.pop()
        count = np.searchsorted(part.unknowns, before)
        inside = np.searchsorted(inner, part.unknowns[:count])
        outside = np.searchsorted(border, part.unknowns[count:])
        in_rows = np.searchsorted(rows, part.rows)
        dense.add(own, inside, inside, part.stiffness[:count, :count], upper=True)
        dense.add(coupling, inside, outside, part.stiffness[:count, count:])
        dense.add(joined.stiffness, outside, outside, part.stiffness[count:, count:], upper=True)
        dense.add(own_gaps, inside, in_rows, part.gaps[:count])
        dense.add(joined.gaps, outside, in_rows, part.gaps[count:])
        del part

    factor = dense.cholesky(own, workers)
    dense.substitute(factor, coupling, workers)
    dense.subtract_square(joined.stiffness, coupling, workers)
    if len(rows):
        dense.substitute(factor.astype(precision, copy=False), own_gaps, workers)
        dense.subtract_product(joined.gaps, coupling.astype(precision, copy=False), own_gaps, workers)
    return joined, Elimination(inner, border, factor, coupling), Term(rows, own_gaps, is_factor=True)
