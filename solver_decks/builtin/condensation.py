"""Condense a sparse symmetric matrix [[A, B^T], [B, C]] onto its last unknowns, the border."""

from contextlib import suppress
from typing import Protocol

from scipy.sparse import csr_array

from ..errors import SolverError
from ..model import Floats
from . import cholmod
from .bordered import Bordered
from .lapack import NOT_HELD


class Condensation(Protocol):
    def dense(self) -> Floats:
        """C - B A^-1 B^T, of which only the upper triangle counts. It is taken once, before any `solve`."""

    def solve(self, loads: Floats) -> Floats:
        """A^-1 loads, which have one column for each load state."""


def _factorised(lower: csr_array, sizes: Floats) -> Condensation:
    if functions := cholmod.library():
        with suppress(cholmod.Unsuited):
            return cholmod.StoppedFactor(lower, lower.shape[0] - len(sizes), functions)
    return Bordered(lower, sizes)


def condensation(lower: csr_array, sizes: Floats) -> tuple[Condensation, Floats]:
    """With its dense matrix, whose diagonal `sizes` roughly give. `lower` is in the order of elimination."""
    try:
        factorised = _factorised(lower, sizes)
    except ArithmeticError as error:
        raise SolverError(NOT_HELD) from error
    return factorised, factorised.dense()
