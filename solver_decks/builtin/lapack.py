"""LAPACK in place on blocks of numpy's arrays while other threads run, which scipy's Python wrappers do not allow."""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import cython_blas, cython_lapack

from ..errors import SolverError
from ..model import Floats

NOT_HELD = "the stiffness is singular: some part of the model is not held"
_TILE = 128  # rows of a block whose transpose stays in cache
_FEW_ROWS = 3  # up to so many vectors go one by one, which spares BLAS a copy of the matrix


def capsule_address(capsule: object) -> int:
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    return int(signature(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name(capsule)))


@cache
def _routine(name: str) -> Any:
    """From the tables that scipy publishes for compiled callers."""
    capsules = cython_blas.__pyx_capi__ | cython_lapack.__pyx_capi__
    return ctypes.CFUNCTYPE(None)(capsule_address(capsules[name]))


def _call(name: str, *arguments: bytes | int | float | np.ndarray) -> None:
    """In the precision of the arrays. Fortran takes everything by address, and sees a C array transposed.

    A matrix may be a block of a larger one, and is followed by the distance between its rows.
    """
    precision = next(each.dtype for each in arguments if isinstance(each, np.ndarray))
    prefix, real = ("s", ctypes.c_float) if precision == np.float32 else ("d", ctypes.c_double)
    addresses: list[object] = []
    for value in arguments:
        if isinstance(value, np.ndarray):
            assert value.dtype in (precision, np.intc)
            assert value.shape[-1] == 1 or value.strides[-1] == value.itemsize, "a row must be unbroken"
            addresses.append(ctypes.c_void_p(value.ctypes.data))
            if value.ndim == 2:
                distance = max(value.strides[0] // value.itemsize, value.shape[1])
                addresses.append(ctypes.byref(ctypes.c_int(distance)))
        elif isinstance(value, bytes):
            addresses.append(value)
        else:
            addresses.append(ctypes.byref(real(value) if isinstance(value, float) else ctypes.c_int(value)))
    _routine(prefix + name)(*addresses)


def symmetric(matrix: Floats) -> Floats:
    """Copies the upper triangle onto the lower."""
    for start in range(0, len(matrix), _TILE):
        rows, beyond = slice(start, start + _TILE), slice(start + _TILE, None)
        matrix[rows, rows] = np.triu(matrix[rows, rows]) + np.triu(matrix[rows, rows], 1).T
        matrix[beyond, rows] = matrix[rows, beyond].T
    return matrix


def cholesky(matrix: Floats) -> Floats:
    """Overwrites the upper triangle of a positive definite matrix with R, where matrix = R^T R."""
    failed = np.zeros(1, np.intc)
    if matrix.size:
        _call("potrf", b"L", len(matrix), matrix, failed)
    if failed[0]:
        raise SolverError(NOT_HELD)
    return matrix


def substitute(factor: Floats, columns: Floats, back: bool = False) -> Floats:
    """Overwrites `columns` with R^-T times them, or with R^-1 times them on the way `back`."""
    if columns.size:
        _call("trsm", b"R", b"L", b"N" if back else b"T", b"N", *columns.shape[::-1], 1.0, factor, columns)
    return columns


def substitute_rows(factor: Floats, rows: Floats, back: bool = False) -> Floats:
    """`substitute` for vectors that are the `rows` of an array."""
    if not rows.size:
        return rows
    way = b"T" if back else b"N"
    if len(rows) <= _FEW_ROWS:
        for row in rows:
            _call("trsv", b"L", way, b"N", len(row), factor, row, 1)
    else:
        _call("trsm", b"L", b"L", way, b"N", *rows.shape[::-1], 1.0, factor, rows)
    return rows


def times_symmetric(rows: Floats, matrix: Floats) -> Floats:
    """rows @ matrix, of which only the upper triangle counts."""
    rows = np.ascontiguousarray(rows)
    products = np.zeros_like(rows)
    if len(rows) <= _FEW_ROWS:
        for row, product in zip(rows, products, strict=True):
            _call("symv", b"L", len(row), 1.0, matrix, row, 1, 0.0, product, 1)
    else:
        _call("symm", b"L", b"L", *rows.shape[::-1], 1.0, matrix, rows, 0.0, products)
    return products


def subtract_product(target: Floats, left: Floats, right: Floats) -> None:
    """target -= left^T right."""
    if target.size and left.size:
        _call("gemm", b"N", b"T", *target.shape[::-1], len(left), -1.0, right, left, 1.0, target)


def subtract_square(target: Floats, columns: Floats) -> None:
    """target -= columns^T columns, in the upper triangle."""
    if columns.size:
        _call("syrk", b"L", b"N", *columns.shape[::-1], -1.0, columns, 1.0, target)
