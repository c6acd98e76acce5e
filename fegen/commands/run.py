"""Solve one joint."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..case import Case
from ..casefile import load_case
from ..inputs import PathLike
from ..results.formulae import Extra
from ..results.result import Result
from ..solving.pipeline import Progress, solve_case


def run(
    case: PathLike | Case,
    out: PathLike | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    solver: str = "builtin",
    converge: bool = False,
    threads: int | None = None,
    minimal: bool = False,
    figures: str | None = None,
    progress: Progress | None = None,
    extra: Iterable[Extra] = (),
    weld_tolerance: float | str | None = None,
) -> Result:
    """Solves a case, and writes its results to `out` if that is given.

    `converge` solves three mesh levels, ending on fine or the case's own if that is finer, and estimates each
    SCF's error. `minimal` writes only scf.csv and what `post` needs. `extra` adds formulae, or their files.
    `weld_tolerance`, such as "0.5t", also solves the welds whose legs are that much longer, for each SCF's span.
    """
    return solve_case(
        load_case(case, overrides),
        out,
        solver=solver,
        converge=converge,
        threads=threads,
        minimal=minimal,
        figures=figures,
        progress=progress,
        extra=extra,
        weld_tolerance=weld_tolerance,
    )
