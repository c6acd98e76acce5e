"""The one reader of users' tables: text, workbooks, OpenFAST's binary output and pandas frames."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from .binary import file_and_sheet, openfast_frame, workbook_sheets
from .cells import Array, Parser, Request, as_label, finite
from .layout import Layout, Wanted, find_layout
from .text import MOST_BYTES, text_blocks
from .words import listed

_MOST_LONG_BYTES = 4 * 2**30


@dataclass(frozen=True, eq=False)
class Columns:
    values: dict[int, Array]  # by position
    lines: Array  # of each row
    comments: dict[int, str]  # the lines among the rows that were left out
    doubts: tuple[str, ...] = ()  # clauses


@dataclass(frozen=True, eq=False)
class Table:
    """Its rows are read in blocks, and only once."""

    name: str
    layout: Layout
    read: Callable[[Request], Columns]
    readings: frozenset[int] = frozenset()  # the columns that can be no label
    row_word: str = "line"
    notes: tuple[str, ...] = ()

    def at(self, line: int) -> str:
        return f"{self.name}, {self.row_word} {line}" if line else self.name

    def account(self, comments: dict[int, str], ignored: list[str]) -> list[str]:
        """Sentences on all that is not among the values."""
        parts = {
            "Ignored columns": ignored,
            "Titles, searched only for units": [
                " ".join(title.split()) for title in self.layout.titles.values()
            ],
            "Below the headings, searched only for units": [
                " ".join(row).strip() for row in self.layout.subheadings.values()
            ],
            "Ignored comments": list(comments.values()),
        }
        return [*self.notes, *(f"{kind}: {listed(texts)}." for kind, texts in parts.items() if texts)]


def open_table(path: Path, is_wanted: Wanted, most_rows: int | None = None) -> Table:
    """With `most_rows` it is a table of numbers, which may be very long. Without, its cells may be any text."""
    file, sheet = file_and_sheet(path)
    if file.suffix.lower() == ".outb":
        frame, description = openfast_frame(file)
        table = frame_table(frame, str(path), most_rows or len(frame))
        return replace(table, layout=replace(table.layout, titles={0: description} if description else {}))
    if file.suffix.lower() in (".xlsx", ".xlsm"):
        return _sheet_table(file, sheet, is_wanted, most_rows)
    most_bytes = _MOST_LONG_BYTES if most_rows else MOST_BYTES
    if most_rows and path.is_file() and path.stat().st_size > 2 * most_rows:
        count = -1000  # for titles and comments
        for block in text_blocks(path, most_bytes, decoded=False):
            ends = np.frombuffer(block.encode(), np.uint8) == 10
            count += int(np.count_nonzero(ends[1:] & ~ends[:-1]))
            _check_length(path, count, most_rows)
    return _text_table(str(path), text_blocks(path, most_bytes), is_wanted, most_rows)


def _check_length(name: object, rows: int, most_rows: int | None) -> None:
    if most_rows and rows > most_rows:
        raise InputError(
            f"{name} has more rows than the limit of {most_rows:,}: keep only its peaks and valleys, or split it"
        )


def _sheet_table(path: Path, chosen: str | None, is_wanted: Wanted, most_rows: int | None) -> Table:
    """Of the sheet that is named, or the only one that holds anything, or the only one with wanted headings."""
    sheets = workbook_sheets(path, chosen and chosen.lower())
    filled = {name: text for name, text in sheets.items() if text.strip('\t\n"')}
    tables = []
    for name, text in filled.items():
        with suppress(*([InputError] if len(filled) > 1 else [])):
            table = _text_table(f"{path}#{name}", iter([text]), is_wanted, most_rows, "\t")
            if len(filled) == 1 or any(map(is_wanted, table.layout.headings)):
                others = [other for other in filled if other != name]
                note = f"Read the sheet {listed([name])}" + (
                    f", and ignored {listed(others)}." if others else "."
                )
                tables.append(replace(table, notes=(note,)))
    if len(tables) != 1:
        example = f"{path}#{next(iter(filled or sheets), '')}"
        raise InputError(
            f'{path} has the sheets {listed(sheets)}: name one that holds the table, as in "{example}"'
        )
    return tables[0]


def _text_table(
    name: str, blocks: Iterator[str], is_wanted: Wanted, most_rows: int | None, separator: str | None = None
) -> Table:
    blocks = (block.replace("\xa0", " ").replace("\u200b", "") for block in blocks)
    start = next(blocks, "")
    try:
        layout = find_layout(start, is_wanted, bool(most_rows), separator)
    except InputError as error:
        raise InputError(f"{name}{',' if str(error).startswith('line') else ''} {error}") from None
    start = start.split("\n", layout.first_line - 1)[-1]
    parser = Parser(layout, start)

    def read(request: Request) -> Columns:
        parts, lines, line, end = [], [], layout.first_line, ""
        for block in chain([start], blocks):
            if block.count('"') % 2:  # a quoted cell may hold a line end, and run on into the next block
                block += next(blocks, "")
            with _naming(name):
                values, own = parser.parse(block, line, request)
            if len(own):
                parts.append(values)
                lines.append(own)
                end = (end + block)[-100_000:].partition("\n")[2] if len(block) > 100_000 else end + block
            line += block.count("\n")
            _check_length(name, sum(map(len, lines)), most_rows)
        if not parts:
            raise InputError(f"{name} has headings but no rows: add the values below them")
        with _naming(name):
            parser.check_end(end, lines[-1][-1], request)
        joined = {place: _joined([part.pop(place) for part in parts]) for place in list(parts[0])}
        numbers = np.concatenate(lines)
        if request.numbers:
            parser.check_gaps(numbers)
        return Columns(joined, numbers, parser.comments, tuple(parser.doubts))

    return Table(name, layout, read, parser.readings())


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}, {error}") from None


def _joined(parts: list[Array]) -> Array:
    if any(part.dtype.kind == "S" for part in parts):
        parts = [part if part.dtype.kind == "S" else np.char.mod(b"%.12g", part) for part in parts]
    return np.concatenate(parts)


def frame_table(frame: pd.DataFrame, name: str, most_rows: int) -> Table:
    """An index that has a name or holds times is a column. A second level of headings gives units."""
    _check_length(name, len(frame), most_rows)
    if not len(frame):
        raise InputError(f"{name} has no rows: add the values")
    levels = [key if isinstance(key, tuple) else (key,) for key in frame.columns]
    series = [frame.iloc[:, place] for place in range(len(levels))]
    for level, title in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        title = "timestamp" if title is None and index.dtype.kind in "mM" else title
        if title is not None and all(key[0] != title for key in levels):
            levels.append((title,))
            series.append(pd.Series(index))
    words = [["" if str(word).startswith("Unnamed: ") else str(word) for word in key] for key in levels]
    below = {0: tuple(key[1] if key[1:] else "" for key in words)} if frame.columns.nlevels > 1 else {}
    layout = Layout(",", {}, 0, tuple(key[0] for key in words), below, 1)
    lines = range(1, len(frame) + 1)

    def column(place: int, request: Request) -> Array:
        cells, is_number = series[place], place in request.numbers
        if cells.dtype.kind in "mM" and not is_number:
            cells = (cells - cells.min()).dt.total_seconds()
        if cells.dtype.kind in "iuf" and not request.texts:
            values = cells.to_numpy(float, na_value=np.nan)
            if not is_number or np.isfinite(values).all():
                return values
        texts = [str(cell).strip() for cell in cells]
        if is_number:
            return finite(texts, layout.headings[place], lines, f"{name}, row")
        return np.array(texts, dtype=object) if request.texts else as_label(texts)

    def read(request: Request) -> Columns:
        places = (*request.numbers, *request.labels, *request.texts)
        return Columns({place: column(place, request) for place in places}, np.arange(1, len(frame) + 1), {})

    return Table(name, layout, read, row_word="row")
