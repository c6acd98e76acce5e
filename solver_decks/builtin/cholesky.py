"""CHOLMOD's supernodal factor of the stiffness K, and from it the interface's flexibility B K^-1 B^T.

Solving for each of B's rows would cost several factorisations. Instead K is bordered with B and a huge
diagonal c. The factor's last block is then that of c I - B K^-1 B^T, whose entries below the diagonal are
those of the flexibility over -sqrt(c), to full precision; and the border changes no solve with K.
"""

import ctypes

import numpy as np
from cvxopt import cholmod, matrix, spmatrix
from scipy.sparse import block_array, csc_array, csr_array, eye_array

from ..errors import SolverError
from ..model import Floats

_BORDER = 2.0**100


class _Supernodes(ctypes.Structure):
    """The head of CHOLMOD's public `cholmod_factor`, which cvxopt hands over only as a capsule."""

    _fields_ = (
        *((name, ctypes.c_size_t) for name in ("n", "minor")),
        *((name, ctypes.c_void_p) for name in ("Perm", "ColCount", "IPerm")),
        ("nzmax", ctypes.c_size_t),
        *((name, ctypes.c_void_p) for name in ("p", "i", "x", "z", "nz", "next", "prev")),
        *((name, ctypes.c_size_t) for name in ("nsuper", "ssize", "xsize", "maxcsize", "maxesize")),
        *((name, ctypes.c_void_p) for name in ("super", "pi", "px", "s")),
        *((name, ctypes.c_int) for name in ("ordering", "is_ll", "is_super")),
    )

    @classmethod
    def of(cls, capsule: object, size: int) -> "_Supernodes | None":
        """None if this build lays the structure out otherwise."""
        name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
        signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        head = cls.from_address(signature(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name(capsule)))
        expected = (head.n, head.minor, head.is_ll, head.is_super) == (size, size, 1, 1)
        return head if expected and 0 < head.nsuper <= size <= head.ssize <= head.xsize else None

    def array(self, name: str, length: int) -> np.ndarray:
        kind = ctypes.c_double if name == "x" else ctypes.c_ssize_t
        return np.ctypeslib.as_array(ctypes.cast(getattr(self, name), ctypes.POINTER(kind)), (length,))

    def last_block(self, first: int) -> Floats:
        """Below the diagonal, the factor's entries among the unknowns from `first` on."""
        order = self.array("Perm", self.n) - first
        columns, row_starts, value_starts = (
            self.array(name, self.nsuper + 1) for name in ("super", "pi", "px")
        )
        row_numbers, values = self.array("s", self.ssize), self.array("x", self.xsize)
        block = np.zeros((self.n - first,) * 2)
        for node in np.unique(np.searchsorted(columns, np.flatnonzero(order >= 0), side="right") - 1):
            rows = order[row_numbers[row_starts[node] : row_starts[node + 1]]]
            width = columns[node + 1] - columns[node]
            panel = values[value_starts[node] :][: width * len(rows)].reshape(width, -1)
            wanted = np.flatnonzero(rows >= 0)
            own = wanted[wanted < width]
            block[np.ix_(rows[own], rows[wanted])] = np.triu(panel[own][:, wanted], 1)
        return block


def _to_cvxopt(lower: csc_array) -> spmatrix:
    columns = np.arange(lower.shape[1], dtype=np.int64).repeat(np.diff(lower.indptr))
    return spmatrix(matrix(lower.data), matrix(lower.indices.astype(np.int64)), matrix(columns), lower.shape)


class Factor:
    """Of a stiffness whose unknowns are already in their order of elimination."""

    def __init__(self, lower: csc_array, border: csr_array) -> None:
        self._size, self._border = lower.shape[0], border
        if extra := border.shape[0]:
            corner = _BORDER * eye_array(extra, format="csc")
            lower = block_array(
                [[lower, csc_array((self._size, extra))], [border.tocsc(), corner]], format="csc"
            )
        lower.sort_indices()
        bordered = _to_cvxopt(lower)
        del lower
        options = dict(cholmod.options)
        cholmod.options.update(supernodal=2, nmethods=1, print=0)
        try:
            self._factor = cholmod.symbolic(bordered, p=matrix(np.arange(self._size + extra, dtype=np.int64)))
            cholmod.numeric(bordered, self._factor)
        except ArithmeticError as error:
            raise SolverError("the stiffness is singular: some part of the model is not held") from error
        finally:
            cholmod.options.clear()
            cholmod.options.update(options)

    def solve(self, loads: Floats) -> Floats:
        """K^-1 times (unknowns, columns)."""
        padded = matrix(0.0, (self._size + self._border.shape[0], loads.shape[1]))
        np.asarray(padded)[: self._size] = loads
        cholmod.solve(self._factor, padded)
        return np.array(padded)[: self._size]

    def _flex(self, forces: Floats) -> Floats:
        return self._border @ self.solve(self._border.T @ forces)

    def flexibility(self) -> Floats:
        """B K^-1 B^T, dense."""
        count = self._border.shape[0]
        if supernodes := _Supernodes.of(self._factor, self._size + count):
            result = supernodes.last_block(self._size)
            result += result.T
            result *= -np.sqrt(_BORDER)
            # The huge border swamps the diagonal. One product recovers it, and a second checks the whole.
            trials = np.random.default_rng(0).choice([-1.0, 1.0], (count, 2))
            products = self._flex(trials)
            diagonals = (products - result @ trials) * trials
            if np.abs(diagonals[:, 0] - diagonals[:, 1]).max() <= 1e-8 * np.abs(products).max():
                np.fill_diagonal(result, diagonals[:, 0])
                return result
        return np.hstack([self._flex(np.eye(count, min(256, count - k), -k)) for k in range(0, count, 256)])
