"""Condense with the CHOLMOD library in cvxopt's wheel, called directly.

cvxopt's own interface copies the matrix twice, keeps other threads waiting, and cannot stop part-way. Here the
factorisation stops at the border. CHOLMOD works column by column, so the border's block has by then received all
its updates and is the condensed matrix. Structures are those of the public cholmod.h.
"""

import ctypes
from ctypes import byref, c_double, c_int, c_size_t, c_void_p
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ..model import Floats, Integers
from .kernels import suited_kernels

with suited_kernels():
    from cvxopt import cholmod

_LONG, _REAL, _UPPER, SUPERNODAL = 2, 1, 1, 2


def _fields(kind: type, names: str) -> list[tuple[str, type]]:
    return [(name, kind) for name in names.split()]


class _Common(ctypes.Structure):
    """The settings at the head of `cholmod_common`, and ample room for the rest."""

    _fields_ = (
        *_fields(c_double, "dbound grow0 grow1"),
        *_fields(c_size_t, "grow2 maxrank"),
        ("supernodal_switch", c_double),
        *_fields(
            c_int, "supernodal final_asis final_super final_ll final_pack final_monotonic final_resymbol"
        ),
        ("zrelax", c_double * 3),
        ("nrelax", c_size_t * 3),
        *_fields(c_int, "prefer_zomplex prefer_upper quick_return prefer_binary print precise try_catch"),
        ("error_handler", c_void_p),
        *_fields(c_int, "nmethods current selected"),
        ("rest", c_double * 2048),
    )


class _Sparse(ctypes.Structure):
    _fields_ = (
        *_fields(c_size_t, "nrow ncol nzmax"),
        *_fields(c_void_p, "p i nz x z"),
        *_fields(c_int, "stype itype xtype dtype sorted packed"),
    )


class _Dense(ctypes.Structure):
    _fields_ = (
        *_fields(c_size_t, "nrow ncol nzmax d"),
        *_fields(c_void_p, "x z"),
        *_fields(c_int, "xtype dtype"),
    )

    @classmethod
    def of(cls, columns: Floats) -> "_Dense":
        return cls(*columns.shape, columns.size, len(columns), columns.ctypes.data, None, _REAL, 0)


class Supernodes(ctypes.Structure):
    """`cholmod_factor`. Supernode k has the columns from `super[k]`, rows from `s[pi[k]]` and values from `x[px[k]]`."""

    _fields_ = (
        *_fields(c_size_t, "n minor"),
        *_fields(c_void_p, "Perm ColCount IPerm"),
        ("nzmax", c_size_t),
        *_fields(c_void_p, "p i x z nz next prev"),
        *_fields(c_size_t, "nsuper ssize xsize maxcsize maxesize"),
        *_fields(c_void_p, "super pi px s"),
        *_fields(c_int, "ordering is_ll is_super is_monotonic itype xtype"),
        ("rest", c_int * 16),
    )

    def array(self, name: str, length: int) -> np.ndarray:
        """A view of CHOLMOD's own memory."""
        kind = c_double if name == "x" else ctypes.c_ssize_t
        return np.ctypeslib.as_array((kind * length).from_address(getattr(self, name)))


class Unsuited(Exception):
    """CHOLMOD has reordered the border, so it cannot stop there."""


@cache
def library() -> ctypes.CDLL | None:
    """None where cvxopt's build hides CHOLMOD's functions, or they do not behave as this module needs."""
    try:
        found = ctypes.CDLL(cholmod.__file__)
        found.cholmod_l_analyze_p.restype = ctypes.POINTER(Supernodes)
        found.cholmod_l_start(byref(common := _Common()))
        defaults = common.grow0, common.supernodal_switch, list(common.nrelax), common.print, common.nmethods
        if defaults != (1.2, 40, [4, 16, 48], 3, 0):
            return None
        trial = StoppedFactor(csr_array([[4.0, 0, 0], [2, 5, 0], [6, 1, 0]]), 1, found)
    except (OSError, AttributeError, ArithmeticError, Unsuited):
        return None
    is_condensed = np.allclose(np.triu(trial.dense()), [[4, -2], [0, -9]])
    return found if is_condensed and np.allclose(trial.solve(np.ones((1, 1))), 0.25) else None


def _with_stop(lower: csr_array, interior: int) -> tuple[Integers, Integers, Floats]:
    """Row starts, columns and values, with one more unknown ahead of the border, whose pivot is negative.

    Stored zeros join it to the whole border, which therefore stays last when CHOLMOD reorders its tree.
    """
    starts, columns = lower.indptr.astype(np.int64), lower.indices.astype(np.int64)
    columns += columns >= interior
    places = np.append(starts[interior], starts[interior:-1])
    values = np.insert(lower.data, places, np.append(-1.0, np.zeros(len(places) - 1)))
    starts = np.append(starts[: interior + 1], starts[interior:] + np.arange(1, len(places) + 1))
    return starts, np.insert(columns, places, interior), values


class StoppedFactor:
    """A `Condensation` of the matrix with that `lower` triangle, whose first unknowns are the `interior`."""

    def __init__(self, lower: csr_array, interior: int, functions: ctypes.CDLL) -> None:
        self._functions, self._interior, self._common = functions, interior, _Common()
        common = byref(self._common)
        size = lower.shape[0] + 1  # with the stop
        starts, columns, values = _with_stop(lower, interior)
        del lower
        # The lower triangle by rows is the upper triangle by columns.
        arrays = starts.ctypes.data, columns.ctypes.data, None, values.ctypes.data, None
        upper = byref(_Sparse(size, size, len(values), *arrays, _UPPER, _LONG, _REAL, 0, 0, 1))
        order = np.arange(size, dtype=np.int64)
        functions.cholmod_l_start(common)
        self._common.supernodal, self._common.nmethods, self._common.print = SUPERNODAL, 1, 0
        self._common.quick_return = 1
        plan = functions.cholmod_l_analyze_p(upper, c_void_p(order.ctypes.data), None, c_size_t(0), common)
        try:
            if not plan:
                raise MemoryError
            self._factor = self._own_factor(plan.contents)
            if not functions.cholmod_l_factorize(upper, byref(self._factor), common):
                raise MemoryError
        finally:
            functions.cholmod_l_free_factor(byref(plan), common)
            functions.cholmod_l_finish(common)
        if self._factor.minor != interior:
            raise ArithmeticError

    def _own_factor(self, plan: Supernodes) -> Supernodes:
        """The plan with the border as one supernode."""
        interior, border = self._interior, np.arange(self._interior, plan.n)
        self._order = plan.array("Perm", plan.n).copy()
        if (self._order[interior:] != border).any():
            raise Unsuited
        firsts, row_starts = plan.array("super", plan.nsuper + 1), plan.array("pi", plan.nsuper + 1)
        count = int(np.searchsorted(firsts, interior))
        rows = np.append(plan.array("s", plan.ssize)[: row_starts[count]], border)
        factor = Supernodes(n=plan.n, minor=plan.n, ordering=plan.ordering, itype=plan.itype, xtype=_REAL)
        self._lay_out(
            factor,
            np.append(firsts[:count], [interior, plan.n]),
            np.append(row_starts[: count + 1], len(rows)),
            rows,
        )
        factor.is_ll = factor.is_super = factor.is_monotonic = 1
        factor.maxcsize = max(plan.maxcsize, len(border) ** 2)
        factor.maxesize = max(plan.maxesize, len(border))
        # At a negative pivot CHOLMOD clears the values from there up to `xsize`, so that ends before the border.
        factor.xsize = self._layout["px"][-2]
        return factor

    def _lay_out(self, factor: Supernodes, firsts: Integers, row_starts: Integers, rows: Integers) -> None:
        """Gives the factor these supernodes in numpy's memory, whose large pages fault far less often."""
        value_starts = np.append(0, (np.diff(firsts) * np.diff(row_starts)).cumsum())
        self._layout = {"Perm": self._order, "super": firsts, "pi": row_starts, "px": value_starts, "s": rows}
        self._layout["x"] = np.empty(value_starts[-1])
        for name, array in self._layout.items():
            setattr(factor, name, array.ctypes.data)
        factor.nsuper, factor.ssize, factor.xsize = len(firsts) - 1, len(rows), value_starts[-1]

    def dense(self) -> Floats:
        """Also drops the border's rows from the factor, which are half of it, and which A alone does not need."""
        size, whole = self._factor.n - self._interior, self._layout
        result = whole["x"][self._factor.xsize :].reshape(size, size)[1:, 1:]
        inside = whole["s"] < self._interior
        row_starts = np.append(0, inside.cumsum())[whole["pi"][:-1]]
        self._lay_out(self._factor, whole["super"][:-1], row_starts, whole["s"][inside])
        self._factor.n = self._factor.minor = self._interior
        widths, kept = np.diff(whole["super"]).tolist(), self._layout
        panels = zip(widths, pairwise(whole["px"].tolist()), pairwise(kept["px"].tolist()), strict=False)
        for width, (start, stop), (new_start, new_stop) in panels:
            panel = kept["x"][new_start:new_stop].reshape(width, -1)
            panel[:] = whole["x"][start:stop].reshape(width, -1)[:, : panel.shape[1]]
        return result

    def solve(self, loads: Floats) -> Floats:
        order, result = self._order[: self._interior], np.empty(loads.shape)
        columns = np.asfortranarray(loads[order])
        work = np.empty((self._factor.maxesize, loads.shape[1]), order="F")
        arguments = (
            byref(self._factor),
            byref(_Dense.of(columns)),
            byref(_Dense.of(work)),
            byref(self._common),
        )
        if columns.size:
            self._functions.cholmod_l_super_lsolve(*arguments)
            self._functions.cholmod_l_super_ltsolve(*arguments)
        result[order] = columns
        return result
