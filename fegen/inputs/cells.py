"""The rows below the headings, block by block, as columns of numbers, labels or text."""

import csv
import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .decimals import ABSENT, PLAIN, has_number, marks_shown, with_decimal_points, without_fortran
from .guarding import unguarded
from .layout import SPACES, Layout, Rows, split_line
from .words import shown

_LABEL_BYTES = 48  # enough for a time stamp, or to tell two members apart
_SWAP_MARKS = str.maketrans(".,", ",.")
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|average|mean):?", re.IGNORECASE)
Array = NDArray[Any]


@dataclass(frozen=True)
class Request:
    """Columns by position. A label is floats if it holds numbers, and else the first bytes of its text."""

    numbers: Sequence[int] = ()
    labels: Sequence[int] = ()
    texts: Sequence[int] = ()


def finite(
    cells: Sequence[str], name: str, lines: Sequence[int], at: str, allow_empty: bool = False
) -> Array:
    """`at` is what a message puts before the line's number."""
    values = np.array([cell if PLAIN.fullmatch(cell) else "nan" for cell in cells], dtype=float)
    for row in np.flatnonzero(~np.isfinite(values)).tolist():
        if cells[row] == name:
            raise InputError(f"{at} {lines[row]}: the headings come again: keep one table in a file")
        if not allow_empty or cells[row].lower() not in ABSENT:
            raise InputError(
                f"{at} {lines[row]}: {name} is {shown(cells[row]) if cells[row] else 'empty'}: "
                "write a finite number without a unit, such as -12.5, or remove the row"
            )
    return values


def as_label(cells: Sequence[str]) -> Array:
    if all(PLAIN.fullmatch(cell) or cell.lower() in ABSENT for cell in set(cells)):
        return np.array(["nan" if cell.lower() in ABSENT else cell for cell in cells], dtype=float)
    return np.array([cell[:_LABEL_BYTES].encode() for cell in cells], dtype="S")


class Parser:
    """NumPy reads a regular block. Any other block is read cell by cell, which also finds what is wrong."""

    def __init__(self, layout: Layout, start: str) -> None:
        self.headings, self.separator = layout.headings, layout.separator
        self.one_column = self.separator == "," and len(self.headings) == 1  # its commas are in the numbers
        head = start if len(start) <= 100_000 else start[:100_000].rpartition("\n")[0] or start
        self.sample = [row for line in head.split("\n") if any(row := self._cells(line))] or [[]]
        self.marks = marks_shown(cell for row in self.sample for cell in row)
        self.comments: dict[int, str] = {}
        self.doubts: list[str] = []

    def _cells(self, line: str) -> list[str]:
        cells = split_line(line, self.separator)
        return [",".join(cells).rstrip(",")] if self.one_column else cells

    def readings(self) -> frozenset[int]:
        """The columns whose first rows are fractions that seldom repeat, and so name no member and count no rows."""
        columns = enumerate(zip(*self.sample, strict=False)) if len(self.sample) >= 100 else ()
        return frozenset(
            place
            for place, cells in columns
            if place
            and 2 * len(set(cells)) > len(cells)
            and re.fullmatch(r"[-+]?\d*[.,]\d[-+\deE]*", cells[-1])
        )

    def parse(self, block: str, line: int, request: Request) -> tuple[dict[int, Array], Array]:
        """The columns, and the line of each row."""
        first = self.sample[0] + [""] * len(self.headings)
        numeric = [place for place in request.labels if PLAIN.fullmatch(first[place].replace(",", "."))]
        quick = None if request.texts else self._quickly(block, line, request, numeric)
        return quick or self._carefully(block, line, request)

    def _quickly(
        self, block: str, line: int, request: Request, numeric: Sequence[int]
    ) -> tuple[dict[int, Array], Array] | None:
        delimiter = None if self.separator == SPACES else ";" if self.one_column else self.separator
        if (
            len(self.marks) > 1
            or (not self.marks and self.separator == ";" and "." in block)
            or block.count('"') % 2
        ):
            return None
        kinds = dict.fromkeys(
            range(max(len(self.sample[0]), *(n + 1 for n in (*request.numbers, *request.labels)))), "U1"
        )
        kinds |= dict.fromkeys(request.labels, f"S{_LABEL_BYTES}") | dict.fromkeys(
            (*request.numbers, *numeric), "f8"
        )
        swapped = self.marks == {","}
        if swapped:
            delimiter = delimiter and delimiter.translate(_SWAP_MARKS)
        # NumPy stores text as Latin-1, so it is given the bytes of UTF-8 as that.
        text = (block.translate(_SWAP_MARKS) if swapped else block).encode().decode("latin-1")
        types = [(str(place), kind) for place, kind in kinds.items()]
        try:
            with warnings.catch_warnings(action="ignore"):  # of a block without rows
                table = np.loadtxt(
                    io.StringIO(text), types, comments=None, delimiter=delimiter, quotechar='"', ndmin=1
                )
        except ValueError:
            # A column that is not read may have gaps.
            return self._quickly(block, line, request, ()) if numeric else None
        lines = line + np.arange(block.count("\n") + (not block.endswith("\n")))
        if len(table) != len(lines):
            lines = line + np.flatnonzero([bool(text.strip()) for text in block.split("\n")])
        if (
            len(table) != len(lines)
            or (delimiter is None and len(kinds) < len(self.headings))
            or not all(np.isfinite(table[str(place)]).all() for place in request.numbers)
            or any((table[str(place)] != "").any() for place in kinds if place >= len(self.headings))
            or ("#" in block and "\n# " in "\n" + block)
        ):
            return None
        return {n: _tidied(table[str(n)], swapped) for n in (*request.numbers, *request.labels)}, lines

    def _records(self, block: str, line: int) -> Rows:
        if self.separator == SPACES:
            return {n: row for n, text in enumerate(block.split("\n"), line) if (row := self._cells(text))}
        # A quote that is never closed swallows the line that is added here.
        reader = csv.reader(io.StringIO(block + "\n\nend"), delimiter=self.separator, skipinitialspace=True)
        rows, start = {}, line
        try:
            for record in reader:
                if any(row := [cell.strip() for cell in record]):
                    rows[start] = [",".join(row).rstrip(",")] if self.one_column else row
                start = line + reader.line_num
        except csv.Error:
            raise InputError(f"line {start}: a cell runs on for pages: close its quotation mark") from None
        if (last := rows.popitem()) != (start - 1, ["end"]):
            raise InputError(f"line {last[0]}: a quotation mark is never closed: close or remove it")
        return rows

    def _carefully(self, block: str, line: int, request: Request) -> tuple[dict[int, Array], Array]:
        rows, width = self._records(block, line), len(self.headings)
        for number, row in list(rows.items()):
            if (row[0] == "#" or row[0].startswith("# ")) and not (request.texts and any(row[1:])):
                self.comments[number] = " ".join(rows.pop(number)).strip()
            elif any(row[width:]) or (self.separator == SPACES and len(row) < width):
                raise InputError(
                    f"line {number}: {len(row)} cells stand under {width} headings: if the row is cut short, remove it. "
                    "Otherwise name every column, and put quotation marks round any cell that holds the separator"
                )
        lines, columns = list(rows), {}
        for place in (*request.texts, *request.labels, *request.numbers):
            name = self.headings[place] or f"column {place + 1}"
            cells = [row[place] if place < len(row) else "" for row in rows.values()]
            if place in request.numbers:
                cells = list(map(without_fortran, cells))
            elif "'" in block:
                cells = list(map(unguarded, cells))
            try:
                cells = with_decimal_points(cells, name, lines, self.separator, self.marks)
            except InputError:
                if place in (*request.numbers, *request.texts):
                    raise
            if place in request.numbers:
                columns[place] = finite(cells, name, lines, "line")
            else:
                columns[place] = np.array(cells, dtype=object) if request.texts else as_label(cells)
        if request.numbers:
            self.doubts += [_short(number) for number in lines[:-1] if self._lacks_a_number(rows[number])][:1]
        return columns, np.array(lines, dtype=int)

    def _lacks_a_number(self, row: Sequence[str]) -> bool:
        """Where the first row has one. A row may well end before an optional remark."""
        return len(row) < len(self.sample[0]) and has_number(self.sample[0][len(row) :])

    def check_gaps(self, lines: Array) -> None:
        """In a table of one column, an empty line is how a missing value is saved."""
        if len(self.headings) > 1 or len(lines) < 3:
            return
        lines = np.sort(np.append(lines, np.fromiter(self.comments, int)))
        if np.ptp(np.diff(lines)):
            line = lines[np.diff(lines).argmax()] + 1
            self.doubts.append(f"line {line} is empty, and may be a missing value: fill it in, or remove it")

    def check_end(self, block: str, line: int, request: Request) -> None:
        """The last row, which is on that line, may hold totals, or have been cut short as it was written."""
        *above, last = [row for text in block.split("\n")[-30:] if any(row := self._cells(text))] or [[""]]
        place = next((place for place, cell in enumerate(last) if cell), 0)
        if above and _TOTAL.fullmatch(last[place]) and not any(last[place] in row for row in above):
            raise InputError(
                f"line {line}: {shown(last[place])} marks a row of totals, not of data: remove or rename it"
            )
        if not above or last[0].startswith("#") or block.rstrip().endswith('"'):
            return
        place, ended = len(last) - 1, block.rstrip(" \t").endswith("\n")
        cell = last[place].lstrip("+-")
        others = [row[place].lstrip("+-") for row in above if has_number(row[place : place + 1])]
        lengths = {len(other) for other in others if other.strip("0.,")}
        is_shorter = cell not in others and len(cell) < min(lengths, default=0)
        # Where every number is written at one length, even a line end proves nothing.
        is_fixed = len(others) > 2 and len(lengths) == 1 and "e" in others[0].lower()
        if self._lacks_a_number(last) and all(len(row) > len(last) for row in above):
            if place in request.numbers and (is_shorter or not ended):
                raise InputError(_short(line))
            if request.numbers or not ended:
                self.doubts.append(_short(line))
        elif (
            place in (*request.numbers, *request.texts)
            and has_number([cell])
            and is_shorter
            and (is_fixed or not ended)
        ):
            self.doubts.append(
                f"line {line} ends in {shown(last[place])}, which may be cut short: "
                "remove it, or write it like the others and end its line"
            )


def _short(line: int) -> str:
    return f"line {line} has fewer cells than the other rows, so it seems cut short: remove or complete it"


def _tidied(column: Array, swapped: bool) -> Array:
    if column.dtype.kind != "S":
        return column.copy()
    column = np.strings.strip(column)
    column = column.astype(f"S{np.strings.str_len(column).max(initial=1)}")
    if swapped:
        column = np.frombuffer(column.tobytes().translate(bytes.maketrans(b".,", b",.")), column.dtype)
    # Numbers with gaps among them are still numbers.
    if not column.tobytes().translate(None, b"\x000123456789.,+-eE"):
        try:
            return np.strings.replace(np.where(column == b"", b"nan", column), b",", b".").astype(float)
        except ValueError:
            pass
    return column
