"""The SCFs at named locations beside the formulae, with mirror rows shown once."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import pandas as pd

from ..comparison.pairing import pair
from ..flags import Flag, flags_of
from ..readout.hot_spots import KEYS
from ..readout.rules import LINEARISED
from ..readout.uncertainty import WELD_SPAN
from .text import Footnotes, TextTable, folded, number

CsvRow = dict[Any, Any]  # a row of scf.csv or formulae.csv; small tables are much quicker without pandas


def place_of(row: CsvRow) -> tuple[Any, ...]:
    return tuple(row[key] for key in KEYS)


def _as_one(first: list[str], second: list[str]) -> list[str] | None:
    """The cells of two rows with the same FE value and footnotes. A formula may give only one of the two."""
    cells = list(zip(first, second, strict=True))
    if first[0] != second[0] or first[-1] != second[-1] or any(a and b and a != b for a, b in cells):
        return None
    return [a or b for a, b in cells]


def _without_mirrors(rows: list[list[str]], formulae: slice) -> list[list[str]]:
    """A row starts with load, brace, side, location and the FE value, and ends with its footnotes."""
    kept: list[list[str]] = []
    for _, toe in groupby(rows, key=lambda row: row[:3]):
        values = {row[3]: row for row in toe}
        heel, crown_toe, largest = (values.get(name) for name in ("crown_heel", "crown_toe", "max"))
        both = _as_one(heel[4:], crown_toe[4:]) if heel and crown_toe else None
        if heel and both:
            values["crown_heel"] = [*heel[:3], "both crowns", *both]
            del values["crown_toe"]
        if largest and largest[4] and not any(largest[formulae]):
            repeats = (row for row in values.values() if row is not largest and row[4] == largest[4])
            if any(set(largest[-1].split(",")) <= {"", *row[-1].split(",")} for row in repeats):
                del values["max"]
        kept += values.values()
    return folded(kept, 1)


def _about_formulae(values: list[CsvRow], shown: list[str], rule: str, stress: str) -> Iterator[str]:
    if any(row["is_compared"] and row["formula"] in shown for row in values):
        yield "f/FE is the formula to its left over FE. Below 1, the formula is unsafe."
    if any(pd.notna(row["scf"]) and not row["is_compared"] for row in values):
        yield "[ ] The formula is for another kind of joint, so do not use its value."
    if any(pd.notna(row["scf"]) and not row["in_range"] for row in values):
        yield "* Outside the formula's range."
    for name, row in {row["formula"]: row for row in values}.items():
        if name not in shown:
            yield f"{name} gives no value: {row['note']}"
        elif (row["rule"], row["stress"]) != (rule, stress):
            yield f"{name} rests on the {row['rule']} rule and {row['stress']} stress."
    for row in values:
        if row.get("as_read"):
            yield f"{row['formula']}, {row['equation']} is read as SCF = {row['as_read']}"


def _formula_cells(given: CsvRow) -> list[str]:
    value = ("" if given["in_range"] else "*") + number(given["scf"])
    if given["is_compared"]:
        return [value, number(given["ratio"])]
    return [f"[{value}]" if pd.notna(given["scf"]) else "", ""]


_THROUGH_WALL = {
    "linearised": (
        "linearised",
        "linearised is a second opinion: the SCF from the force and moment in the wall.",
    ),
    "degree_of_bending": (
        "DoB",
        "DoB is the degree of bending: the share of bending in the linearised stress.",
    ),
}


def _through_wall(listed: Sequence[CsvRow], rule: str) -> list[str]:
    """The columns worth their width: a second opinion beside doubtful values, and the bending in linearised ones."""
    flags = frozenset().union(*map(flags_of, {row.get("flags") for row in listed}))
    wanted = []
    if Flag.ON_CORNER in flags:
        wanted.append("linearised")
    if rule == LINEARISED or Flag.LINEARISED in flags:
        wanted.append("degree_of_bending")
    return [name for name in wanted if any(pd.notna(row.get(name)) for row in listed)]


def paired_rows(scf: pd.DataFrame, formulae: pd.DataFrame, only_as_assumed: bool = False) -> list[CsvRow]:
    """The rows of formulae.csv that have one in scf.csv, with their `ratio` to it.

    With `only_as_assumed`, a value for another set-up is not compared with FE, and will be bracketed.
    """
    if formulae.empty:
        return []
    values = formulae.merge(scf[KEYS])
    values["is_compared"] = values["as_assumed"] | (not only_as_assumed)
    return values.merge(pair(values, scf)[["formula", *KEYS, "ratio"]], how="left").to_dict("records")


def scf_rows(listed: Sequence[CsvRow], paired: Sequence[CsvRow], rule: str, stress: str) -> TextTable:
    """Some rows of scf.csv, beside those of the `paired_rows` that are for the same places."""
    places = set(map(place_of, listed))
    values = [row for row in paired if place_of(row) in places]
    by_place = {(row["formula"], *place_of(row)): row for row in values}
    names = list(dict.fromkeys(row["formula"] for row in values if pd.notna(row["scf"])))
    compared = {row["formula"] for row in values if row["is_compared"]}
    columns = {name: [name, "f/FE"] if name in compared else [name] for name in names}
    errors = [column for column in ("error", *WELD_SPAN) if any(column in row for row in listed)]
    through_wall = _through_wall(listed, rule)
    footnotes = Footnotes()
    rows = []
    for row in listed:
        place = place_of(row)
        cells = [*map(str, place), *(number(row[column]) for column in ("scf", *errors, *through_wall))]
        remarks = [row["note"]]
        for name in names:
            given = by_place.get((name, *place))
            if given is None:
                cells += [""] * len(columns[name])
                continue
            cells += _formula_cells(given)[: len(columns[name])]
            if given["note"]:
                remarks.append(f"{name}: {given['note']}")
        rows.append([*cells, footnotes.marks(remarks)])
    headings = [*KEYS, "FE", *errors, *(_THROUGH_WALL[column][0] for column in through_wall)]
    formula_cells = slice(len(headings), -1)
    headings += [*(heading for name in names for heading in columns[name]), "note"]
    notes = [
        *footnotes.lines,
        *(_THROUGH_WALL[column][1] for column in through_wall),
        *dict.fromkeys(_about_formulae(values, names, rule, stress)),
    ]
    return TextTable(headings, _without_mirrors(rows, formula_cells), notes, words=4)
