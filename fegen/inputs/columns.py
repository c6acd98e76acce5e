"""A table's columns as numbers, labels or text."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from ..errors import InputError
from .decimals import ABSENT, PLAIN, has_number, readings, without_fortran
from .layout import Table
from .rows import split_rows
from .words import shown


def check_length(name: object, rows: int, most_rows: int) -> None:
    if rows > most_rows:
        raise InputError(
            f"{name} has more rows than the limit of {most_rows:,}: keep only its peaks and valleys, or split it"
        )


def _blocks(table: Table, numbers: Collection[int] = ()) -> Iterator[pd.DataFrame]:
    return iter([table.body]) if isinstance(table.body, pd.DataFrame) else split_rows(table, numbers)


def read_texts(table: Table) -> list[pd.Series]:
    """Every column, indexed by line. Numbers are respelt with a decimal point and no grouping."""
    cells = pd.concat(_blocks(table))
    return [_respelt(table, _trimmed(cells[place])) for place in cells]


def read_columns(
    table: Table, numbers: Collection[int], is_label: Callable[[int, pd.Series], bool], most_rows: int
) -> pd.DataFrame:
    """By place and line: `numbers` as finite floats, and the labels, which are chosen by their first cells."""
    parts: list[pd.DataFrame] = []
    for block in _blocks(table, numbers):
        if not parts:
            labels = [place for place in block if place not in numbers and is_label(place, block[place])]
        named = {place: as_label(table, block[place]) for place in labels}
        parts.append(
            pd.concat(
                [_all_as_numbers(table, block[list(numbers)]), pd.DataFrame(named, block.index)], axis=1
            )
        )
        check_length(table.name, sum(map(len, parts)), most_rows)
    cells = pd.concat(parts)
    for place in labels:
        if len({part[place].dtype.kind for part in parts}) > 1:  # numbers in some blocks, and text in others
            cells[place] = cells[place].map(spelt, na_action="ignore")
    return cells


def spelt(cell: str | float) -> str:
    return cell if isinstance(cell, str) else f"{cell:.12g}"


def _trimmed(cells: pd.Series) -> pd.Series:
    return pd.Series([str(cell).strip() for cell in cells.tolist()], cells.index, object, cells.name)


def _respelt(table: Table, cells: pd.Series) -> pd.Series:
    """With decimal points. A cell such as 1,234 follows the other numbers of its column, or else of the file."""
    is_plain = not "".join(cells.tolist()).encode().translate(None, b"0123456789.+-eE")
    if is_plain and table.separator != ";" and "," not in table.marks:
        return cells
    distinct = set(cells.tolist()) - {""}
    options = {cell: option for cell in distinct if (option := readings(cell))}
    if 2 * len(options) < len(distinct):
        return cells  # a column of text
    seen = {mark for option in options.values() if len(option) == 1 for mark in option} or table.marks
    # Semicolons are what a spreadsheet writes where the comma is the decimal mark.
    usual = "," if table.separator == ";" else "."
    chosen = {}
    for line, cell in cells[cells.isin(options)].drop_duplicates().items():
        option = options[cell]
        if len(set(option.values())) == 1:
            chosen[cell] = next(iter(option.values()))
        elif len(seen) == 1 or (not seen and usual in cell):
            chosen[cell] = option[next(iter(seen), usual)]
        else:
            raise InputError(
                f"{table.at(line)}: {table.heading(cells.name)} is {shown(cell)}, which could be "
                f"{' or '.join(option.values())}: remove the thousands separators, or if this is a decimal, "
                "write it with a fourth place"
            )
    return cells.map(lambda cell: chosen.get(cell, cell))


def _all_as_numbers(table: Table, cells: pd.DataFrame) -> pd.DataFrame:
    """At once where nothing needs respelling, as a jacket has thousands of columns."""
    if all(kind.kind in "iuf" for kind in set(cells.dtypes)):
        values = cells.astype(float).to_numpy()
        if np.isfinite(values).all():
            return pd.DataFrame(values, cells.index, cells.columns, copy=False)
    return pd.DataFrame({place: _as_numbers(table, cells[place]) for place in cells})


def _as_numbers(table: Table, cells: pd.Series) -> pd.Series:
    if cells.dtype.kind in "iuf" and np.isfinite(cells.astype(float)).all():
        return cells.astype(float)
    texts = _respelt(table, _trimmed(cells).map(without_fortran))
    return finite(texts, table.heading(cells.name), table.at)


def as_label(table: Table, cells: pd.Series) -> pd.Series:
    """Floats if it holds only numbers, and else text. An empty cell is NaN."""
    if cells.dtype.kind in "mM":
        return (cells - cells.min()).dt.total_seconds()
    if cells.dtype.kind in "iuf":
        return cells.astype(float)
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    if 10 * len(distinct) < len(cells):  # as members' names are, in a long table
        label = as_label(table, pd.Series(list(distinct), dtype=object, name=cells.name))
        return label.take(codes).set_axis(cells.index)
    cells = _trimmed(cells).mask(cells.isna(), "")
    first = set(cells.head(100).str.lower())
    if has_number(first) or first <= ABSENT:
        with suppress(InputError):  # a label need not be beyond doubt
            cells = _respelt(table, cells.map(without_fortran))
        with suppress(InputError):
            return finite(cells, "", table.at, allow_empty=True)
    return cells.where(cells != "")


def finite(cells: pd.Series, name: str, at: Callable[[int], str], allow_empty: bool = False) -> pd.Series:
    """Text as floats. `at` gives a line's place in words."""
    values = np.array([cell if PLAIN.fullmatch(cell) else "nan" for cell in cells.tolist()], dtype=float)
    for line, cell in cells[~np.isfinite(values)].drop_duplicates().items():
        if cell == name != "":
            raise InputError(f"{at(line)}: the headings come again: keep one table in a file")
        if not allow_empty or cell.lower() not in ABSENT:
            raise InputError(
                f"{at(line)}: {name} is {shown(cell) if cell else 'empty'}: "
                "write a finite number without a unit, such as -12.5, or remove the row"
            )
    return pd.Series(values, cells.index, name=cells.name)
