"""A check's summary as text and as a page."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from postproc.comparison.intervals import CONFIDENCE
from postproc.comparison.margins import LEAST_SCF, LEAST_SHARE
from postproc.comparison.verdict import SAFE, UNSAFE, joint_of, place_of
from postproc.flags import Flag, flags_of
from postproc.formulae.definition import Formula, figure
from postproc.report import render
from postproc.report.text import TextTable, folded, number

from ..case import Case
from .check_method import checked_equations, method, set_equations, shared_parts, symbols

CheckSummary = Mapping[str, Any]  # check.json


def _cell(value: float | None, scale: float = 1, digits: int = 2) -> str:
    return "" if value is None else number(scale * value, digits)


def interval(value: float | None, low: float | None, high: float | None, *, percent: bool = False) -> str:
    middle, *ends = (_cell(each, 100, 1) if percent else _cell(each) for each in (value, low, high))
    text = f"{middle} %" if percent and middle else middle
    if percent and high and high > 10:  # as a scatter's is, from very few joints
        ends[1] = "over 1000"
    return f"{text} ({' to '.join(ends)})" if all(ends) else text


def _worst(row: Mapping[str, Any], summary: CheckSummary) -> str:
    flagged = f" [{row['flags']}]" if row["flags"] else ""
    return (
        f"{row['design_scf']:.2f} against FE's {row['fe']:.2f} at {place_of(row)}, in {row['joint']}: "
        f"{joint_of(row, list(summary['range']))}{flagged}"
    )


def _gaps(summary: CheckSummary) -> str:
    if "not_covered" in summary:
        return "; ".join([*(gap["text"] for gap in summary["not_covered"]), *summary["left_out"]])
    gaps = {  # of an older check.json
        f"{summary['joints']['failed']} joints that failed to solve": summary["joints"]["failed"],
        f"{summary['values']['empty']} empty FE values": summary["values"]["empty"],
        f"{100 * summary['unbuildable']:.0f} % of the range that cannot be built": summary["unbuildable"],
        "joints for which the formula gives no number": Flag.NO_VALUE in flags_of(summary["flags"]),
    }
    return "; ".join(text for text, there in gaps.items() if there)


def key_figures(summary: CheckSummary) -> list[tuple[str, str]]:
    joints, worst, undoubted = summary["joints"], summary["worst"], summary["worst_undoubted"]
    spans = [f"{name} {figure(low)} to {figure(high)}" for name, (low, high) in summary["range"].items()]
    figures = {
        "Bias, formula over FE": interval(**summary["bias"]),
        "Scatter": interval(**summary["scatter"], percent=True),
        "Worst": _worst(worst, summary) if worst else "",
        "Worst of sure FE values": _worst(undoubted, summary) if undoubted not in (None, worst) else "",
        f"Below {UNSAFE if summary['grade'] == 'unsafe' else SAFE} of FE": summary["where"],
        "Factor to be safe": _cell(summary["factor"]),
        "Not covered": _gaps(summary),
        "Range": ", ".join([*spans, *(f"{name} {figure(value)}" for name, value in summary["held"].items())]),
        "Joints": f"{joints['sample']} sampled, {joints['corner']} at corners, {joints['search']} searched for",
        "Date": summary.get("date"),
    }
    return [(name, text) for name, text in figures.items() if text]


def _place_cells(place: Mapping[str, Any], whole: bool) -> dict[str, str]:
    """By heading."""
    bias, scatter = ([place[name + end] for end in ("", "_low", "_high")] for name in ("bias", "scatter"))
    words = {name: str(place[name]) for name in ("load", "brace", "side")}
    words["location"] = place["location"].replace("_", " ")
    margins = {"least": _cell(place["least_margin"]), "factor": _cell(place["factor"])}
    if not whole:
        return {**words, "bias": interval(*bias), "scatter, %": _cell(scatter[0], 100, 1), **margins}
    return {
        **words,
        f"below {UNSAFE} in": place["unsafe_in"],
        "bias": interval(*bias),
        "scatter": interval(*scatter, percent=True),
        **margins,
        "judged": str(place["joints"]),
        "minor": str(place["minor"]),
        "empty": str(place["empty"]),
    }


def places_table(summary: CheckSummary, whole: bool = False) -> TextTable:
    """Mirror images share a row. `whole` adds the columns that a terminal has no room for."""
    cells = [_place_cells(place, whole) for place in summary["places"]]
    headings = list(cells[0])
    note = (
        "Bias and scatter are the mean and the coefficient of variation of formula over FE in the sampled joints, "
        f"with {100 * CONFIDENCE:g} % confidence intervals. The least ratio and the factor are over all joints, and "
        "include the formula's own design factor and minimum."
    )
    rows = [list(each.values()) for each in cells]
    return TextTable(headings, folded(folded(rows, 3), 1), [note], headings.index("bias"))


def verdict_lines(summary: CheckSummary) -> list[str]:
    figures = [f"  {name}: {text}" for name, text in key_figures(summary)]
    return [summary["verdict"], *figures, *(f"  Equation: {line}" for line in summary.get("equations", ()))]


def check_report(
    summary: CheckSummary,
    pairs: pd.DataFrame,
    worst_case: str,
    formula: Formula,
    cases: Sequence[Case],
    solver: str,
) -> str:
    """`cases` are those of the sample and the corners."""
    from postproc.comparison.plots import margin_figure
    from postproc.report.figures import data_address

    judged = pairs[pairs["relevant"]]
    equations = checked_equations(formula, pairs)
    return render(
        "check.html",
        name=f"Check of {summary['formula']} for {summary['case']['joint'].replace('Y', 'T- and Y')}-joints",
        subtitle=f"{summary['source']}. Against fegen {summary['fegen']}, with seed {summary['seed']}.",
        summary=summary,
        figures=key_figures(summary),
        places=places_table(summary, whole=True),
        picture=data_address(margin_figure(judged, list(summary["range"]))) if len(judged) else "",
        moved=[[each["corner"], each["solved_as"], each["reason"]] for each in summary["moved_corners"]],
        worst_case=worst_case,
        equations=set_equations(formula, equations),
        parts=shared_parts(equations),
        symbols=symbols(equations),
        method=method(cases, solver),
        limits={"safe": SAFE, "unsafe": UNSAFE, "least_scf": LEAST_SCF, "least_share": LEAST_SHARE},
    )
