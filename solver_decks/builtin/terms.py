"""The contact rows' flexibility as a sum of terms, one from each elimination (docs/solver.md)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model import Floats, Integers
from . import dense
from .workers import Workers


@dataclass(frozen=True, eq=False)
class Term:
    """What one elimination adds to the flexibility."""

    rows: Integers  # the contact rows that it concerns, ascending
    matrix: Floats  # its upper triangle; or C, where the term is C^T C
    is_factor: bool

    def within(self, rows: slice) -> slice:
        """Which of its own are among those `rows`."""
        return slice(*np.searchsorted(self.rows, [rows.start, rows.stop]))

    def diagonal(self) -> Floats:
        return np.einsum("ij,ij->j", self.matrix, self.matrix) if self.is_factor else self.matrix.diagonal()

    def block(self, rows: slice, columns: slice) -> Floats:
        """Of its own rows and columns. What lies below the diagonal may be missing."""
        if self.is_factor:
            return self.matrix[:, rows].T @ self.matrix[:, columns]
        return self.matrix[rows, columns]


def add_terms(target: Floats, terms: Sequence[Term], workers: Workers, first: int = 0) -> Floats:
    """To an upper triangle on the rows from the `first`. They keep their order, whatever the threads do."""

    def add(tile: slice) -> None:
        for term in terms:
            above = term.within(slice(first, first + tile.start))
            own = term.within(slice(first + tile.start, first + tile.stop))
            columns = term.rows[own] - first
            if len(columns):
                dense.add(target, term.rows[above] - first, columns, term.block(above, own))
                dense.add(target, columns, columns, term.block(own, own))

    workers.map(add, dense.tiles(len(target)))
    return target
