"""The text below the headings, split into cells. A row that does not fit is refused or doubted."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from ..errors import InputError
from .decimals import has_number
from .guarding import unguarded
from .layout import SPACES, Rows, Table, row_of, split_line
from .words import shown

_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|average|mean):?", re.IGNORECASE)
_WIDE = 100  # columns, beyond which pandas spends longer on each column than on its numbers
_SHORT = "has fewer cells than the other rows, so it seems cut short: remove or complete it"


def split_rows(table: Table, numbers: Collection[int]) -> Iterator[pd.DataFrame]:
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
    if width > _WIDE and marks == {"."} and (cells := _all_numbers(table, block, line)) is not None:
        return cells
    try:
        cells = pd.read_csv(
            io.BytesIO(block.encode()),
            sep=r"\s+" if separator == SPACES else ";" if width == 1 else separator,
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


def _records(table: Table, block: str, line: int) -> Rows:
    if table.separator == SPACES:
        return {n: row for n, text in enumerate(block.split("\n"), line) if (row := split_line(text, SPACES))}
    # A quote that is never closed swallows the line that is added here.
    reader = csv.reader(io.StringIO(block + "\n\nend"), delimiter=table.separator, skipinitialspace=True)
    rows, start = {}, line
    try:
        for record in reader:
            if any(row := [cell.strip() for cell in record]):
                rows[start] = row_of(row, table.headings, table.separator)
            start = line + reader.line_num
    except csv.Error:
        raise InputError(f"{table.at(start)}: a cell runs on for pages: close its quotation mark") from None
    if (last := rows.popitem()) != (start - 1, ["end"]):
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
    place, digits, is_ended = len(last) - 1, last[-1].lstrip("+-"), end.rstrip(" \t").endswith("\n")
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
