"""Condense through cvxopt's own interface, on platforms where its CHOLMOD cannot be called directly.

Solving for each of B's rows would cost many factorisations. Instead a huge c is added to C's diagonal. The
factor's last block is then that of c I + C - B A^-1 B^T, whose entries below the diagonal are the wanted ones
over sqrt(c), to full precision. In a solve, c acts as a rigid spring on each of the border's unknowns.
"""

import threading

import numpy as np
from cvxopt import cholmod, matrix, spmatrix
from scipy.sparse import csr_array, diags_array

from ..model import Floats
from .cholmod import SUPERNODAL, Supernodes
from .lapack import capsule_address

_RIGID = 2.0**160
_LOCK = threading.Lock()  # cvxopt keeps its options in one dictionary


def _supernodes(capsule: object, size: int) -> Supernodes | None:
    """cvxopt hands the factor over only as a capsule. None if this build lays it out otherwise."""
    head = Supernodes.from_address(capsule_address(capsule))
    expected = (head.n, head.minor, head.is_ll, head.is_super) == (size, size, 1, 1)
    return head if expected and 0 < head.nsuper <= size <= head.ssize <= head.xsize else None


def _last_block(factor: Supernodes, first: int) -> Floats:
    """The factor's entries among the unknowns from `first` on, each on one side of the diagonal or the other."""
    order = factor.array("Perm", factor.n) - first
    columns, row_starts, value_starts = (
        factor.array(name, factor.nsuper + 1) for name in ("super", "pi", "px")
    )
    row_numbers, values = factor.array("s", factor.ssize), factor.array("x", factor.xsize)
    block = np.zeros((factor.n - first,) * 2)
    for node in np.unique(np.searchsorted(columns, np.flatnonzero(order >= 0), side="right") - 1):
        rows = order[row_numbers[row_starts[node] : row_starts[node + 1]]]
        width = columns[node + 1] - columns[node]
        panel = values[value_starts[node] :][: width * len(rows)].reshape(width, -1)
        for column in np.flatnonzero(rows[:width] >= 0).tolist():
            block[rows[column]][rows[column + 1 :]] = panel[column, column + 1 :]
    return block


class Bordered:
    """A `Condensation`. `sizes` are rough values of the result's diagonal, whose rows differ in their units."""

    def __init__(self, lower: csr_array, sizes: Floats) -> None:
        size = lower.shape[0]
        self._sizes, self._interior = sizes, size - len(sizes)
        self._rows = lower[self._interior :]
        entries = (lower + diags_array(_RIGID * (np.arange(size) >= self._interior))).tocsc().tocoo()
        places = (matrix(index.astype(np.int64)) for index in (entries.row, entries.col))
        bordered = spmatrix(matrix(entries.data), *places, (size, size))
        del lower, entries
        with _LOCK:
            options = dict(cholmod.options)
            cholmod.options.update(supernodal=SUPERNODAL, nmethods=1, print=0)
            try:
                self._factor = cholmod.symbolic(bordered, p=matrix(np.arange(size, dtype=np.int64)))
                cholmod.numeric(bordered, self._factor)
            finally:
                cholmod.options.clear()
                cholmod.options.update(options)

    def _interior_under(self, loads: Floats, border: Floats) -> Floats:
        """A^-1 (loads - B^T border)."""
        columns = matrix(np.asfortranarray(np.vstack([loads, _RIGID * border])))
        cholmod.solve(self._factor, columns)
        return np.array(columns)[: self._interior]

    def solve(self, loads: Floats) -> Floats:
        return self._interior_under(loads, np.zeros((len(self._sizes), loads.shape[1])))

    def _times(self, border: Floats) -> Floats:
        """The condensed matrix times columns, by solving."""
        corner = self._rows[:, self._interior :]
        interior = self._interior_under(np.zeros((self._interior, border.shape[1])), border)
        return (
            self._rows @ np.vstack([interior, border])
            + corner.T @ border
            - corner.diagonal()[:, None] * border
        )

    def dense(self) -> Floats:
        count, sizes = len(self._sizes), self._sizes
        if count and (supernodes := _supernodes(self._factor, self._interior + count)):
            result = _last_block(supernodes, self._interior)
            result += result.T
            result *= np.sqrt(_RIGID)
            # c swamps the diagonal. One product recovers it, and a second checks the whole.
            scale = np.sqrt(sizes)[:, None]
            trials = np.random.default_rng(0).choice([-1.0, 1.0], (count, 2)) / scale
            products = self._times(trials)
            diagonals = (products - result @ trials) / trials
            disagreement = (np.abs(diagonals[:, 0] - diagonals[:, 1]) / sizes).max()
            if disagreement <= 1e-8 * np.abs(products / scale).max():
                np.fill_diagonal(result, diagonals.mean(axis=1))
                return result
        columns = (self._times(np.eye(count, min(256, count - k), -k)) for k in range(0, count, 256))
        return np.hstack([np.empty((count, 0)), *columns])
