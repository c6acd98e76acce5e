"""A table of joints, SCFs, stresses or load cases as a frame of text, in our own units."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import pandas as pd

from ..errors import InputError
from .cells import finite, read_texts
from .layout import Table
from .messages import UNREAD, listed, shown
from .sources import open_table
from .text import UNKNOWN_ENCODING, PathLike
from .units import Quantity, find_unit, is_ours, phrases, split_heading


def _name(heading: str) -> str:
    """In lower case, without stray spaces, a comment mark, or brackets that hold a unit of ours."""
    heading, parts = " ".join(heading.lstrip("# ").split()), split_heading(heading)
    bracketed = parts.unit and not heading[-1].isalnum() and not parts.unit.isdigit()
    return (parts.rest if bracketed and is_ours(parts.unit) else heading).lower()


def read_table(
    path: PathLike, columns: Sequence[str] = (), is_used: Callable[[str], object] = lambda name: True
) -> pd.DataFrame:
    """Trimmed text under lower-case headings, indexed by line number. Empty cells are "".

    `columns` must be among the headings. Numbers are respelt with a decimal point and no grouping; `numbers`
    converts a column. `attrs["reading"]` has sentences on the titles and the columns that are not used, and
    `attrs["doubts"]` has clauses on what may have been misread, among them `attrs["other_units"]`.
    """
    table = open_table(Path(path), lambda heading: _name(heading) in columns)
    names = [_name(heading) for heading in table.headings]
    at = table.at(table.heading_line)
    if missing := [name for name in columns if name not in names]:
        raise InputError(
            f"{at}: there is no column {listed(missing)} among the headings {listed(names, 20)}: add or rename it"
        )
    if twice := [name for place, name in enumerate(names) if name and name in names[:place]]:
        raise InputError(f"{at}: two columns are headed {shown(twice[0])}: rename or remove one")
    cells = {}
    for place, column in enumerate(read_texts(table)):
        if names[place] or any(column):
            name = names[place] or f"column {place + 1}"
            cells[name] = column
            if is_used(name):
                _check_column(table, place, column)
    frame = pd.DataFrame(cells, dtype=object).rename_axis("line")
    reading = table.account([name for name in cells if not is_used(name)])
    units = list(_other_units(table))
    frame.attrs.update(path=table.name, reading=reading, doubts=table.doubts + units, other_units=units)
    return frame


def _check_column(table: Table, place: int, cells: pd.Series) -> None:
    for line, row in table.subheadings.items():
        if not all(map(is_ours, row[place : place + 1])):
            raise InputError(
                f"{table.at(line)}: the row of units has {shown(row[place])}, and nothing is converted: "
                "give the values in mm, N, MPa and degrees, and remove this row"
            )
    if UNREAD.search("".join(cells.tolist())):
        line = next(line for line, cell in cells.items() if UNREAD.search(cell))
        raise InputError(f"{table.at(line)}: {UNKNOWN_ENCODING}")


def _other_units(table: Table) -> Iterator[str]:
    for line, title in table.titles.items():
        for start, words in phrases(title[:1000]):
            unit = find_unit(words)
            is_other = unit and unit.size != 1 and unit.quantity in (Quantity.LENGTH, Quantity.STRESS)
            if is_other and re.search(r"(\bin |[(\[:=,]) *$", title[:start], re.IGNORECASE):
                yield f"line {line} speaks of {words}, but nothing is converted: give mm and MPa, and remove it"


def numbers(frame: pd.DataFrame, column: str, allow_empty: bool = False) -> pd.Series:
    """A column as finite floats. With `allow_empty`, cells that are empty, n/a or the like are NaN."""
    at = f"{frame.attrs['path']}, line" if "path" in frame.attrs else "line"
    return finite(frame[column].fillna("").astype(str), column, lambda line: f"{at} {line}", allow_empty)
