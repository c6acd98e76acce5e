"""The contact rows' flexibility F, kept as one dense block for each sector and a few columns for the rigid ends.

F = U^T diag(blocks) U + W W^T, where U has orthonormal columns (docs/solver.md). Rows are scaled so that
gaps and forces can be weighed against each other. Load states are the rows of every array.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..errors import SolverError
from ..model import Flags, Floats, Integers
from .clusters import ClusteredInverse
from .lapack import symmetric, times_symmetric
from .terms import Term
from .workers import Workers

_SINGLE_PRECISION = 1e6  # the largest condition number, as bounded by the trace, that it can bear


class TooRough(SolverError):
    """A flexibility in single precision does not do for this model."""


@dataclass(frozen=True, eq=False)
class Flexibility:
    blocks: Sequence[Sequence[Term]]  # for each sector, before the compliances and `scale` on both sides
    compliances: Floats  # (c,)
    clusters: Integers  # their bounds among the c rows
    scale: Floats  # (c,)
    to_sectors: csr_array  # U, (sectors c, rows); empty for what cannot move
    ends: Floats  # W, (rows, free motions of the rigid ends)

    def by_sector(self, states: Floats) -> Floats:
        """(s, sectors, c) from (s, rows)."""
        return (self.to_sectors @ states.T).T.reshape(len(states), len(self.blocks), len(self.scale))

    def from_sectors(self, parts: Floats) -> Floats:
        """(s, rows) from (s, sectors, c)."""
        columns = parts.reshape(len(parts), self.to_sectors.shape[0]).T
        return np.ascontiguousarray((self.to_sectors.T @ columns).T)

    def times(self, forces: Floats) -> Floats:
        """Like `dense`, this needs each block as one term."""
        parts = self.by_sector(forces) * self.scale
        for sector, (block,) in enumerate(self.blocks):
            own = parts[:, sector]
            parts[:, sector] = times_symmetric(own, block.matrix) + self.compliances * own
        return forces @ self.ends @ self.ends.T + self.from_sectors(parts * self.scale)

    def moving(self) -> Flags:
        """(sectors, c) the rows that can move in each sector."""
        return (abs(self.to_sectors).sum(axis=1) > 0).reshape(len(self.blocks), -1)

    def dense(self) -> Floats:
        """(rows, rows), with 1 on the diagonal of a row that cannot move."""
        result, size = self.ends @ self.ends.T, len(self.scale)
        for sector, (block,) in enumerate(self.blocks):
            whole = symmetric(block.matrix.copy())
            whole[np.diag_indices(size)] += self.compliances
            spread = csr_array(self.to_sectors[sector * size : (sector + 1) * size].T.multiply(self.scale))
            result += spread @ (spread @ whole).T
        still = np.flatnonzero(abs(self.to_sectors).sum(axis=0) == 0)
        result[still, still] = 1
        return result


class Resolvent:
    """(F + I)^-1, by Woodbury's identity. It may be rough or in single precision, so its user must refine."""

    def __init__(self, flexibility: Flexibility, workers: Workers) -> None:
        scales = flexibility.scale * flexibility.moving()

        def inverse(sector: int) -> ClusteredInverse:
            terms, scale = flexibility.blocks[sector], scales[sector]
            is_rough = terms[0].matrix.dtype == np.float32
            trace = sum(term.diagonal() @ scale[term.rows] ** 2 for term in terms)
            if is_rough and trace > _SINGLE_PRECISION:
                raise TooRough
            precision = np.float64 if trace > _SINGLE_PRECISION else np.float32
            try:
                return ClusteredInverse(
                    terms, flexibility.compliances, scale, flexibility.clusters, precision, workers
                )
            except SolverError as error:
                raise TooRough if is_rough else error from None

        self._flexibility = flexibility
        ends = flexibility.ends
        self._inverses = workers.map(inverse, range(len(scales)))
        self._softened = self._with_ends_held(ends.T)
        self._weights = np.linalg.inv(np.eye(ends.shape[1]) + self._softened @ ends)

    def _with_ends_held(self, gaps: Floats) -> Floats:
        parts = self._flexibility.by_sector(gaps)
        for sector, inverse in enumerate(self._inverses):
            parts[:, sector] = inverse.times(parts[:, sector])
        return self._flexibility.from_sectors(parts)

    def times(self, gaps: Floats) -> Floats:
        forces = self._with_ends_held(gaps)
        return forces - forces @ self._flexibility.ends @ self._weights @ self._softened
