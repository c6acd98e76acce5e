"""Loads, supports and read-out paths. Checking a case needs numpy alone; the mesher loads on first use."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..case import Case
from ..loads.forces import Load
from .limits import check_case, estimate_unknowns

if TYPE_CHECKING:
    from .problem import Problem

__all__ = ["build_problems", "check_case", "estimate_unknowns"]


def build_problems(
    case: Case, loads: Sequence[Load] = (), held_as: Load | None = None
) -> "tuple[Problem, ...]":
    """One problem for each group of loads that share symmetry and supports."""
    from . import problem

    return problem.build_problems(case, loads, held_as)
