"""A check's summary as text and as a page."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from postproc.comparison.intervals import CONFIDENCE
from postproc.comparison.verdict import SAFE, UNSAFE, joint_of, place_of
from postproc.flags import Flag, flags_of
from postproc.formulae.definition import figure
from postproc.report import render
from postproc.report.text import TextTable, folded, number

Summary = Mapping[str, Any]  # check.json


def _cell(value: float | None, scale: float = 1, digits: int = 2) -> str:
    return "" if value is None else number(scale * value, digits)


def interval(value: float | None, low: float | None, high: float | None, *, percent: bool = False) -> str:
    middle, *ends = (_cell(each, 100, 1) if percent else _cell(each) for each in (value, low, high))
    text = middle + " %" * bool(percent and middle)
    return f"{text} ({' to '.join(ends)})" if all(ends) else text


def _worst(row: Mapping[str, Any], summary: Summary) -> str:
    flagged = f" [{row['flags']}]" if row["flags"] else ""
    return (
        f"{row['design_scf']:.2f} against FE's {row['fe']:.2f} at {place_of(row)}, in {row['joint']}: "
        f"{joint_of(row, list(summary['range']))}{flagged}"
    )


def _gaps(summary: Summary) -> str:
    if "not_covered" in summary:
        return "; ".join([*(gap["text"] for gap in summary["not_covered"]), *summary["left_out"]])
    gaps = {  # of an older check.json
        f"{summary['joints']['failed']} joints that failed to solve": summary["joints"]["failed"],
        f"{summary['values']['empty']} empty FE values": summary["values"]["empty"],
        f"{100 * summary['unbuildable']:.0f} % of the range that cannot be built": summary["unbuildable"],
        "joints for which the formula gives no number": Flag.NO_VALUE in flags_of(summary["flags"]),
    }
    return "; ".join(text for text, there in gaps.items() if there)


def key_figures(summary: Summary) -> list[tuple[str, str]]:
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
    equations = [("Equation", line) for line in summary.get("equations", ())]
    return [*((name, text) for name, text in figures.items() if text), *equations]


def places_table(summary: Summary, whole: bool = False) -> TextTable:
    """Mirror images share a row. `whole` adds the columns that a terminal has no room for."""
    rows = []
    for place in summary["places"]:
        bias, scatter = ([place[name + end] for end in ("", "_low", "_high")] for name in ("bias", "scatter"))
        words = [place["load"], str(place["brace"]), place["side"], place["location"].replace("_", " ")]
        cells = [interval(*bias), interval(*scatter, percent=True) if whole else _cell(scatter[0], 100, 1)]
        cells += [_cell(place["least_margin"]), _cell(place["factor"])]
        counts = [str(place[name]) for name in ("joints", "minor", "empty")]
        rows.append([*words, *([place["unsafe_in"]] if whole else []), *cells, *(counts if whole else [])])
    headings = ["load", "brace", "side", "location", *([f"below {UNSAFE} in"] if whole else [])]
    figures = ["bias", "scatter" if whole else "scatter, %", "least", "factor"]
    note = (
        "Bias and scatter are the mean and the coefficient of variation of formula over FE in the sampled joints, "
        f"with {100 * CONFIDENCE:g} % confidence intervals. The least ratio and the factor are over all joints, and "
        "include the formula's own design factor and minimum."
    )
    return TextTable(
        [*headings, *figures, *(["judged", "minor", "empty"] if whole else [])],
        folded(folded(rows, 3), 1),
        [note],
        len(headings),
    )


def verdict_lines(summary: Summary) -> list[str]:
    return [summary["verdict"], *(f"  {name}: {text}" for name, text in key_figures(summary))]


def check_report(summary: Summary, pairs: pd.DataFrame, worst_case: str) -> str:
    from postproc.comparison.plots import margin_figure
    from postproc.report.figures import data_address

    judged = pairs[pairs["relevant"]]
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
    )
