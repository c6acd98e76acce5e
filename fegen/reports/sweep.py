"""The report of a sweep: what was swept, how, and what came of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from postproc.comparison.plots import parity_figure, trend_figure
from postproc.comparison.statistics import Comparison
from postproc.flags import Caution
from postproc.notebook import flag_words
from postproc.readout.hot_spots import KEYS
from postproc.report import render
from postproc.report.figures import data_address
from postproc.report.plots import Plot, Series, toe_plot
from postproc.report.svg import svg
from postproc.report.text import TextTable, number

from .. import __version__
from ..loads.presets import loads_of
from ..storage.cases import case_from_dict
from ..storage.sweep_folder import Plan
from .drawing import end_view
from .joint import load_text
from .sweep_plots import is_number, toe_curve
from .swept_joint import joint_table, load_table, method_table, spread

_SOLVERS = {"builtin": "fegen's own", "calculix": "CalculiX"}
_MOST_FAULTS = 200
_MOST_LOADS = 4  # that have plots, and a column in the list of cases
_MOST_POINTS = 2000  # of one plot
MOST_LISTED = 60  # cases that each have a row, and a curve round the toe


@dataclass(frozen=True, eq=False)
class SweepTables:
    """As a `Sweep` has them. `toe` has no rows if the cases are too many to draw."""

    plan: Plan
    results: pd.DataFrame
    status: pd.DataFrame
    ratios: pd.DataFrame
    toe: pd.DataFrame
    varied: Sequence[str]


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value)


def _what_varied(tables: SweepTables) -> TextTable:
    rows = []
    for key in tables.plan.keys:
        values = tables.status[key].dropna().tolist()
        unset = len(tables.status) - len(values)
        rows.append([key, spread(values) + (f"; not set in {unset} cases" if unset else "")])
    return TextTable(["Key", "Values"], rows, words=2)


def _ratios(tables: SweepTables) -> str:
    names = tables.ratios.columns.drop(["case", *tables.plan.keys])
    return "; ".join(f"{name} = {spread(tables.ratios[name].dropna().tolist())}" for name in names)


def _peaks(results: pd.DataFrame) -> pd.DataFrame:
    """The `max` rows. `size` is that of the SCF, or its lower bound where part of the toe could not be read."""
    peaks = results[results["location"] == "max"].drop_duplicates(["case", *KEYS])
    return peaks.assign(size=peaks["scf"].fillna(peaks["at_least"]).abs())


def _largest(peaks: pd.DataFrame) -> str:
    if peaks["size"].isna().all():
        return "no value"
    bound = "\N{GREATER-THAN OR EQUAL TO} " if peaks["scf"].isna().any() else ""
    return bound + number(peaks["size"].max())


def _spans(peaks: pd.DataFrame, varied: Sequence[str]) -> TextTable:
    rows = []
    for toe, own in peaks.groupby(["load", "brace", "side"], sort=False):
        top = own.sort_values("size", ascending=False).iloc[0]
        where = ", ".join(f"{key} = {_cell(top[key])}" for key in varied if _cell(top[key]))
        flags = " ".join(flag_words(own["flags"]))
        rows.append([*map(str, toe), where, flags, number(own["scf"].abs().min()), _largest(own)])
    note = (
        "Each value is the size of the largest SCF round that toe. \N{GREATER-THAN OR EQUAL TO} marks one where "
        "part of a toe could not be read, and the least leaves such toes out. "
        "results.csv has the signs and every location."
    )
    return TextTable(["load", "brace", "side", "greatest at", "flags", "least", "greatest"], rows, [note], 5)


def _case_list(peaks: pd.DataFrame, keys: Sequence[str], loads: Sequence[str]) -> TextTable:
    rows = []
    for case, own in peaks.groupby("case", sort=False):
        by_load = [own[own["load"] == load] for load in loads]
        rows.append(
            [
                str(case),
                *(_cell(own[key].iloc[0]) for key in keys),
                " ".join(flag_words(own["flags"])),
                *(_largest(each) if len(each) else "" for each in by_load),
            ]
        )
    note = "Under each load stands the size of the joint's largest SCF."
    return TextTable(["case", *keys, "flags", *loads], rows, [note], words=len(keys) + 2)


def _plots(tables: SweepTables, peaks: pd.DataFrame, load: str) -> Iterator[Plot]:
    own = peaks[peaks["load"] == load]
    if len(own) > _MOST_POINTS:  # the page would grow by megabytes
        return
    for key in tables.varied:
        if is_number(own[key]):
            series = [
                Series(str(side), "points", rows[key].to_numpy(float), rows["scf"].abs().to_numpy(float))
                for side, rows in own.groupby("side", sort=False)
            ]
            yield Plot(load, key, "size of each toe's largest SCF", series)
    curves = tables.toe[tables.toe["load"] == load].drop_duplicates(["case", "brace", "side", "angle"])
    for brace, rows in curves.groupby("brace"):
        plot = toe_plot(f"{load}, brace {brace}", "SCF of each case")
        for (_, side), toe in rows.groupby(["case", "side"], sort=False):
            plot.series.append(Series(str(side), "line", *toe_curve(toe).T))
        yield plot


def _statistics(rows: pd.DataFrame) -> TextTable:
    words = [name for name in ("group", "bracing", *KEYS, "flags") if name in rows]
    table = rows[[*words, *rows.columns.drop(["formula", *words])]]
    cells = [
        [number(cell) if isinstance(cell, float) else str(cell) for cell in row]
        for row in table.itertuples(index=False)
    ]
    return TextTable([name.replace("_", " ") for name in table], cells, words=len(words))


def _compared(comparison: Comparison | str, shown: Sequence[Caution]) -> dict[str, list]:
    if isinstance(comparison, str):
        return {"notes": [comparison], "formulae": []}
    formulae = []
    for name, pairs in comparison.pairs.groupby("formula", sort=False):
        figures = [data_address(draw(pairs)) for draw in (parity_figure, trend_figure)]
        formulae.append(
            (name, figures, _statistics(comparison.summary[comparison.summary["formula"] == name]))
        )
    said = {caution.text for caution in shown}
    return {"notes": [note for note in comparison.notes if note not in said], "formulae": formulae}


def _faults(status: pd.DataFrame) -> TextTable:
    faults = status[status["status"].isin(["failed", "invalid"])].drop(columns="seconds")
    rows = [list(map(_cell, row)) for row in faults.head(_MOST_FAULTS).itertuples(index=False)]
    return TextTable(list(faults), rows, ["status.csv lists every case."], words=faults.shape[1])


def sweep_report(
    tables: SweepTables, counts: str, cautions: Sequence[Caution], comparison: Comparison | str
) -> str:
    """`counts` says how many cases are in each state. `comparison` may be the reason why there is none."""
    plan = tables.plan
    cases = [case_from_dict(entry.case) for entry in plan.solvable]
    first = cases[0]
    first_load = loads_of(first)[0]
    unknowns = max(entry.unknowns for entry in plan.solvable)
    method = method_table(cases)
    model = (
        f"The materials are linear elastic, and the solver is {_SOLVERS[plan.solver]}. The largest model has about "
        f"{round(unknowns, -3):,} unknowns. An SCF is the hot-spot stress over the load's nominal stress."
    )
    peaks = _peaks(tables.results)
    loads = list(peaks["load"].unique())
    plotted = loads[:_MOST_LOADS]
    case_list = None
    if 0 < peaks["case"].nunique() <= MOST_LISTED:
        keys = dict.fromkeys(
            key for key in ("name", *tables.varied) if key in tables.ratios and key != "case"
        )
        case_list = _case_list(peaks, list(keys), plotted)
    return render(
        "sweep.html",
        name=plan.name,
        subtitle=f"A sweep of hot-spot SCFs by FE. {counts}. fegen {__version__}.",
        cautions=cautions,
        varied=_what_varied(tables),
        ratios=_ratios(tables),
        joint=joint_table(cases),
        views=[*load_text(first, first_load).views, end_view(first.joint)],
        first_load=first_load.name,
        loads=load_table(cases),
        method=replace(method, notes=[*method.notes, model]),
        spans=_spans(peaks, tables.varied),
        plots=[svg(plot) for load in plotted for plot in _plots(tables, peaks, load)],
        unplotted=loads[_MOST_LOADS:],
        cases=case_list,
        faults=_faults(tables.status),
        **_compared(comparison, cautions),
    )
