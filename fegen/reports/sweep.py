"""The report of a sweep."""

from pathlib import Path
from typing import TYPE_CHECKING

from postproc.report import render
from postproc.side_by_side import number

from .. import __version__
from ..errors import InputError

if TYPE_CHECKING:
    from ..sweeps.collecting import Sweep

_MOST_FAULTS = 200
_MOST_COMPARED = 1000  # cases; reading more again would hold up every look at a sweep's status


def _comparison(sweep: "Sweep", folder: Path) -> dict[str, list]:
    from postproc.comparison_plots import parity_figure, trend_figure
    from postproc.report.figures import data_address

    from ..study import compare

    if len(sweep.folders) > _MOST_COMPARED:
        return {
            "notes": [f"With over {_MOST_COMPARED} cases, the comparison is left to fegen compare."],
            "rows": [],
        }
    try:
        comparison = compare(folder)
    except InputError as error:
        return {"notes": [str(error) if sweep.folders else "No case is done yet."], "rows": []}
    by_formula = [pairs for _, pairs in comparison.pairs.groupby("formula", sort=False)]
    rows = comparison.summary.itertuples(index=False)
    return {
        "notes": list(comparison.notes),
        "figures": [
            data_address(draw(pairs)) for pairs in by_formula for draw in (parity_figure, trend_figure)
        ],
        "headings": list(comparison.summary),
        "rows": [[number(cell) if isinstance(cell, float) else cell for cell in row] for row in rows],
    }


def sweep_report(sweep: "Sweep", folder: Path) -> str:
    counts = ", ".join(f"{count} {state}" for state, count in sweep.status["status"].value_counts().items())
    faults = sweep.status[sweep.status["status"].isin(["failed", "invalid"])].drop(columns="seconds")
    return render(
        "sweep.html",
        name=sweep.name,
        subtitle=f"{len(sweep.status)} cases: {counts}. fegen {__version__}.",
        fault_headings=list(faults),
        faults=faults.head(_MOST_FAULTS).astype(object).fillna("").to_numpy().tolist(),
        **_comparison(sweep, folder),
    )
