"""Solve one joint."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..arguments import checked
from ..casefile import CaseSource, load_case
from ..inputs import PathLike
from ..results.formulae import Extra
from ..results.result import Result
from ..solving.pipeline import Progress, solve_case


@checked
def run(
    case: CaseSource,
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
    """[Meshes and solves a joint](running.md).

    Args:
        case: A `Case`, a case file or a dict, as for `load_case`.
        out: A folder for the [result files](results.md). Without it, nothing is written.
        overrides: Changes to the case, as for `load_case`.
        solver: `"builtin"` or `"calculix"`.
        converge: Whether to solve three meshes, and estimate each SCF's error. The last is `fine`, or the case's
            own if that is finer.
        threads: The most cores to use; by default all.
        minimal: Whether to write only `scf.csv` and what `post` needs.
        figures: `"png"` or `"svg"`, to write the report's plots as files too.
        progress: A function that is called with a line of text as each stage begins.
        extra: Further formulae to show beside the SCFs, as for `formula`. The result keeps them.
        weld_tolerance: How much longer the weld's legs may be, in mm or as a multiple such as `"0.5t"`. It adds
            each SCF's [span](welds.md#how-much-the-weld-matters) to `scf`.

    Returns:
        The SCFs, with their warnings and the formulae's values.

    Raises:
        InputError: The case or an argument cannot be used.
        AnalysisError: The joint could not be meshed or solved.
        SolverError: The solver is missing, did not finish, or gave a solution that fails the checks.

    Examples:
        >>> result = fegen.run(case)
        >>> result.scf.query("location == 'saddle'")["side"].tolist()
        ['chord', 'brace']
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
