"""The cells below a table's headings, as numbers, labels or text. What does not fit is refused or doubted."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from ..errors import InputError
from .decimals import ABSENT, PLAIN, has_number, readings, without_fortran
from .layout import SPACES, CellsByLine, Table, row_of, split_line
from .messages import shown
from .spreadsheet_guard import unguarded

_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|average|mean):?", re.IGNORECASE)
_WIDE = 100  # columns, beyond which pandas spends longer on each column than on its numbers
_SHORT = "has fewer cells than the other rows, so it seems cut short: remove or complete it"


def _split_rows(table: Table, numbers: Collection[int]) -> Iterator[pd.DataFrame]:
    """Block by block, by line and place. `numbers` are the places that are read as such; with none, all is text."""
    line, last, end = table.first_line, 0, ""
    for block in table.body:
        if block.count('"') % 2:  # a quoted cell may hold a line end, and run on into the next block
            block += next(table.body, "")
        if line == table.first_line:
            first = split_line(block.partition("\n")[0], table.separator)
        cells = _regular(table, block, line, first) if numbers else None
        if cells is None:
            cells = _irregular(table, block, line, first, bool(numbers))
        if len(cells):
            yield cells
            last = cells.index[-1]
            end = end[-100_000:] + block
        line += block.count("\n")
    if not last:
        raise InputError(f"{table.name} has headings but no rows: add the values below them")
    _check_end(table, end, last, numbers)


def _regular(table: Table, block: str, line: int, first: Sequence[str]) -> pd.DataFrame | None:
    """pandas reads a block quickly, if it has one decimal mark, no comments, and a whole row on each line."""
    width, marks, separator = len(table.headings), table.marks, table.separator
    is_mark_known = len(marks) == 1 or not (marks or (separator == ";" and "." in block))
    if not is_mark_known or ("#" in block and re.search(r"^[ \t]*#[\s,;]", block, re.MULTILINE)):
        return None
    cells = _all_numbers(table, block, line) if width > _WIDE and marks == {"."} else None
    if cells is not None:
        return cells
    delimiter = ";" if width == 1 else separator  # under a single heading, commas are part of the number
    try:
        cells = pd.read_csv(
            io.BytesIO(block.encode()),
            sep=r"\s+" if separator == SPACES else delimiter,
            decimal=next(iter(marks), "."),
            header=None,
            skipinitialspace=True,
            na_filter=False,
            low_memory=False,
        )
    except ValueError:
        return None
    lines = pd.RangeIndex(line, line + block.count("\n") + (not block.endswith("\n")))
    if len(cells) != len(lines):
        lines = line + np.flatnonzero([bool(text.strip()) for text in block.split("\n")])
    rows, columns = cells.shape
    # pandas fills a short row with empty cells.
    is_whole = cells[columns - 1].ne("").all()
    if separator != SPACES:
        is_whole = is_whole or block.count(separator) == rows * (columns - 1)
    fits = columns >= (width if separator == SPACES else len(first))
    has_numbers = any(kind.kind in "if" for kind in cells.dtypes)  # so that no row is empty
    if (
        rows == len(lines)
        and is_whole
        and fits
        and has_numbers
        and (cells.iloc[:, width:] == "").all(axis=None)
    ):
        return cells.reindex(columns=range(width), fill_value="").set_axis(lines)
    return None


def _all_numbers(table: Table, block: str, line: int) -> pd.DataFrame | None:
    """As one array, if every line is a whole row of plain numbers."""
    texts = block.removesuffix("\n").split("\n")
    if not texts[0].strip():
        return None
    try:
        separator = None if table.separator == SPACES else table.separator
        values = np.loadtxt(texts, delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    if values.shape != (len(texts), len(table.headings)):
        return None
    return pd.DataFrame(values, pd.RangeIndex(line, line + len(texts)), copy=False)


def _irregular(table: Table, block: str, line: int, first: Sequence[str], of_numbers: bool) -> pd.DataFrame:
    """Row by row, which also finds what is wrong."""
    rows, width, short = {}, len(table.headings), []
    for number, row in _records(table, block, line).items():
        if (row[0] == "#" or row[0].startswith("# ")) and (of_numbers or not any(row[1:])):
            table.comments.append((number, " ".join(row).strip()))
            continue
        if any(row[width:]) or (table.separator == SPACES and len(row) < width):
            raise InputError(
                f"{table.at(number)}: {len(row)} cells stand under {width} headings: if the row is cut short, remove "
                "it. Otherwise name every column, and put quotation marks round any cell that holds the separator"
            )
        # A row may well end before an optional remark.
        if of_numbers and len(row) < width and has_number(first[len(row) :]):
            short.append(f"line {number} {_SHORT}")
        rows[number] = row[:width] + [""] * (width - len(row))
    table.doubts.extend(short[:1])
    cells = pd.DataFrame(list(rows.values()), list(rows), dtype=object)
    return cells.map(unguarded) if "'" in block else cells


def _records(table: Table, block: str, line: int) -> CellsByLine:
    if table.separator == SPACES:
        split = (split_line(text, SPACES) for text in block.split("\n"))
        return {number: row for number, row in enumerate(split, line) if row}
    # A quote that is never closed swallows the line that is added here.
    reader = csv.reader(io.StringIO(block + "\n\nend"), delimiter=table.separator, skipinitialspace=True)
    rows, start = {}, line
    try:
        for record in reader:
            row = [cell.strip() for cell in record]
            if any(row):
                rows[start] = row_of(row, table.headings, table.separator)
            start = line + reader.line_num
    except csv.Error:
        raise InputError(f"{table.at(start)}: a cell runs on for pages: close its quotation mark") from None
    last = rows.popitem()
    if last != (start - 1, ["end"]):
        raise InputError(f"{table.at(last[0])}: a quotation mark is never closed: close or remove it")
    return rows


def _check_end(table: Table, end: str, line: int, numbers: Collection[int]) -> None:
    """The last row, which is on that line, may hold totals, or have been cut short as it was written."""
    split = (split_line(text, table.separator) for text in end.rsplit("\n", 30)[-30:])
    *above, last = [row_of(row, table.headings, table.separator) for row in split if any(row)] or [[""]]
    word = next(filter(None, last), "")
    if above and _TOTAL.fullmatch(word) and not any(word in row for row in above):
        raise InputError(
            f"{table.at(line)}: {shown(word)} marks a row of totals, not of data: remove or rename it"
        )
    if not above or last[0].startswith("#") or end.rstrip().endswith('"'):
        return
    place = len(last) - 1
    digits = last[place].lstrip("+-")
    is_ended = end.rstrip(" \t").endswith("\n")
    others = [row[place].lstrip("+-") for row in above if has_number(row[place : place + 1])]
    lengths = {len(other) for other in others if other.strip("0.,")}
    is_shorter = has_number([digits]) and digits not in others and len(digits) < min(lengths, default=0)
    # Where every number is written at one length, even a line end proves nothing.
    is_fixed = len(others) > 2 and len(lengths) == 1 and "e" in others[0].lower()
    if all(len(row) > len(last) for row in above) and has_number(above[0][len(last) :]):
        if place in numbers and (is_shorter or not is_ended):
            raise InputError(f"{table.at(line)} {_SHORT}")
        if not is_ended:
            table.doubts.append(f"line {line} {_SHORT}")
    elif is_shorter and (is_fixed or not is_ended) and (place in numbers or not numbers):
        table.doubts.append(
            f"line {line} ends in {shown(last[-1])}, which may be cut short: "
            "remove it, or write it like the others and end its line"
        )


def check_length(name: object, rows: int, most_rows: int) -> None:
    if rows > most_rows:
        raise InputError(
            f"{name} has more rows than the limit of {most_rows:,}: keep only its peaks and valleys, or split it"
        )


def _blocks(table: Table, numbers: Collection[int] = ()) -> Iterator[pd.DataFrame]:
    return iter([table.body]) if isinstance(table.body, pd.DataFrame) else _split_rows(table, numbers)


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
        values = _all_as_numbers(table, block[list(numbers)])
        parts.append(pd.concat([values, pd.DataFrame(named, block.index)], axis=1))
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
    read = {cell: readings(cell) for cell in distinct}
    options = {cell: option for cell, option in read.items() if option}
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
