"""Dense symmetric matrices, worked on in tiles so that all threads share the work.

Only a matrix's upper triangle counts, so all matrices list the unknowns that they share in the same order.
"""

import mmap
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import DTypeLike

from ..model import Floats, Integers
from . import lapack
from .workers import Workers

_TILE = 512  # columns that one thread works on at a time
_CACHED_ROWS = 64
_SMALL_PAGES = 4000  # from this size on, the rows of a triangle are several pages long


def tiles(count: int) -> list[slice]:
    """The last first, since in a triangle it is the longest."""
    return [slice(start, min(start + _TILE, count)) for start in reversed(range(0, count, _TILE))]


def triangle(size: int, precision: DTypeLike = float) -> Floats:
    """Zeros. A large one is in small pages, unlike numpy's own, so that its lower triangle takes no memory."""
    if size < _SMALL_PAGES:
        return np.zeros((size, size), precision)
    pages = mmap.mmap(-1, np.dtype(precision).itemsize * size**2, access=mmap.ACCESS_COPY)
    return np.frombuffer(pages, precision).reshape(size, size)


def _by_rows(matrix: Floats, work: Callable[[slice, slice], None], workers: Workers) -> None:
    """Works on the upper triangle, a few rows at a time."""
    starts = range(0, len(matrix), _CACHED_ROWS)
    workers.map(lambda start: work(slice(start, start + _CACHED_ROWS), slice(start, None)), starts)


def copy(matrix: Floats, workers: Workers) -> Floats:
    result = triangle(len(matrix), matrix.dtype)
    _by_rows(matrix, lambda rows, columns: np.copyto(result[rows, columns], matrix[rows, columns]), workers)
    return result


def scale(matrix: Floats, factors: Floats, workers: Workers) -> None:
    """Multiplies the rows and the columns."""
    factors = factors.astype(matrix.dtype)

    def multiply(rows: slice, columns: slice) -> None:
        matrix[rows, columns] *= factors[rows, None] * factors[columns]

    _by_rows(matrix, multiply, workers)


def add(target: Floats, rows: Integers, columns: Integers, source: Floats, upper: bool = False) -> None:
    """Adds `source`, or its `upper` triangle, to those rows and columns, which ascend in a few unbroken runs."""
    if not source.size:
        return
    starts = np.diff(columns, prepend=-2) != 1
    if upper:
        starts[:: _TILE // 2] = True
    is_one_run = rows[-1] - rows[0] == len(rows) - 1
    for start, stop in pairwise([*np.flatnonzero(starts).tolist(), len(columns)]):
        count = stop if upper else len(rows)
        own_rows = slice(rows[0], rows[0] + count) if is_one_run else rows[:count]
        target[own_rows, columns[start] : columns[start] + stop - start] += source[:count, start:stop]


def substitute(factor: Floats, columns: Floats, workers: Workers) -> None:
    """Overwrites `columns` with R^-T times them."""
    workers.map(lambda tile: lapack.substitute(factor, columns[:, tile]), tiles(columns.shape[1]))


def subtract_product(target: Floats, left: Floats, right: Floats, workers: Workers) -> None:
    """target -= left^T right."""
    workers.map(
        lambda tile: lapack.subtract_product(target[:, tile], left, right[:, tile]), tiles(right.shape[1])
    )


def subtract_square(target: Floats, columns: Floats, workers: Workers) -> None:
    """target -= columns^T columns."""

    def subtract(tile: slice) -> None:
        lapack.subtract_product(target[: tile.start, tile], columns[:, : tile.start], columns[:, tile])
        lapack.subtract_square(target[tile, tile], columns[:, tile])

    workers.map(subtract, tiles(len(target)))


def cholesky(matrix: Floats, workers: Workers) -> Floats:
    """Overwrites a positive definite matrix with R, where matrix = R^T R."""
    for tile in reversed(tiles(len(matrix))):
        beyond = slice(tile.stop, None)
        substitute(lapack.cholesky(matrix[tile, tile]), matrix[tile, beyond], workers)
        subtract_square(matrix[beyond, beyond], matrix[tile, beyond], workers)
    return matrix
