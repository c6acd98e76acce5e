"""The chord's stiffeners in a report's tables."""

from collections.abc import Collection

import pandas as pd

from postproc.report.text import Footnotes, TextTable, number

_STRESS = (
    "A stress is the principal stress of largest size, over the nominal stress. It is read a plate's thickness, "
    "or half its depth, clear of its foot, so it is no hot-spot stress."
)
_FORCE = "A force is the largest in any one stud or dowel, at that nominal stress."
_UNITS = "The nominal stress is in MPa. x, y and z say where the value is, in mm."


def stiffener_rows(table: pd.DataFrame, loads: Collection[str]) -> TextTable:
    """Of stiffeners.csv, under those loads."""
    table = table[table["load"].isin(loads)]
    footnotes = Footnotes()
    rows = []
    for row in table.to_dict("records"):
        figures = [number(row["over_nominal"]), number(row["force_N"] / 1e3), f"{row['nominal_stress']:.4g}"]
        place = [number(row[axis], 0) for axis in "xyz"]
        names = [row["load"], row["stiffener"], row["quantity"]]
        rows.append([*names, *figures, *place, footnotes.marks([row["note"]])])
    is_stress = table["quantity"] == "stress"
    notes = [text for text, holds in ((_STRESS, is_stress.any()), (_FORCE, not is_stress.all())) if holds]
    headings = ["load", "stiffener", "largest", "over nominal", "kN", "nominal", "x", "y", "z", "note"]
    return TextTable(headings, rows, [*footnotes.lines, *notes, _UNITS], words=3)
