"""Where users' tables come from: text, workbooks, OpenFAST's binary output and pandas frames."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from .binary import openfast_frame, workbook_sheets
from .cells import check_length
from .layout import HeadingTest, Table, text_table
from .messages import listed
from .text import MOST_BYTES, MOST_LONG_BYTES, text_blocks


def file_and_sheet(path: Path) -> tuple[Path, str | None]:
    """From `book.xlsx#Sheet`, unless a file has that very name."""
    found = re.fullmatch(r"(.+?\.xls[xm])#(.+)", str(path), re.IGNORECASE)
    return (Path(found[1]), found[2]) if found and not path.exists() else (path, None)


def open_table(
    path: Path, is_wanted: HeadingTest, most_rows: int | None = None, only_wanted: bool = False
) -> Table:
    """With `most_rows` it is a table of numbers, which may be very long. Without, its cells may be any text.

    With `only_wanted`, a binary file's other channels are not unpacked.
    """
    file, sheet = file_and_sheet(path)
    if file.suffix.lower() == ".outb":
        return frame_table(str(path), *openfast_frame(file, is_wanted if only_wanted else None))
    if file.suffix.lower() in (".xlsx", ".xlsm"):
        return _sheet_table(file, sheet, is_wanted, bool(most_rows))
    most_bytes = MOST_LONG_BYTES if most_rows else MOST_BYTES
    if most_rows and path.is_file() and path.stat().st_size > 2 * most_rows:
        count = -1000  # for titles and comments
        for block in text_blocks(path, most_bytes, decoded=False):
            ends = np.frombuffer(block.encode(), np.uint8) == ord("\n")
            count += int(np.count_nonzero(ends[1:] & ~ends[:-1]))
            check_length(path, count, most_rows)
    return text_table(str(path), text_blocks(path, most_bytes), is_wanted, bool(most_rows))


def _sheet_table(path: Path, chosen: str | None, is_wanted: HeadingTest, of_numbers: bool) -> Table:
    """Of the sheet that is named, or the only one that holds anything, or the only one with wanted headings."""
    sheets = workbook_sheets(path, chosen)
    filled = {name: text for name, text in sheets.items() if text.strip('\t\n"')}
    tables = {}
    for name, text in filled.items():
        try:
            table = text_table(f"{path}#{name}", iter([text]), is_wanted, of_numbers, "\t")
        except InputError:
            if len(filled) == 1:
                raise
            continue
        if len(filled) == 1 or any(map(is_wanted, table.headings)):
            tables[name] = table
    if len(tables) != 1:
        example = f"{path}#{next(iter(filled or sheets), '')}"
        raise InputError(
            f'{path} has the sheets {listed(sheets)}: name one that holds the table, as in "{example}"'
        )
    name, table = tables.popitem()
    others = listed(other for other in filled if other != name)
    table.notes.append(f"Read the sheet {listed([name])}" + (f", and ignored {others}." if others else "."))
    return table


def frame_table(name: str, frame: pd.DataFrame, title: str = "") -> Table:
    """An index that has a name or holds times is a column. A second level of headings gives units."""
    if not len(frame):
        raise InputError(f"{name} has no rows: add the values")
    keys = [key if isinstance(key, tuple) else (key,) for key in frame.columns]
    body = frame.set_axis(range(len(keys)), axis=1).set_axis(range(1, len(frame) + 1))
    for level, heading in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        heading = "timestamp" if heading is None and index.dtype.kind in "mM" else heading
        if heading is not None and all(key[0] != heading for key in keys):
            body[len(keys)] = index
            keys.append((heading,))
    words = [["" if str(word).startswith("Unnamed: ") else str(word) for word in key] for key in keys]
    units = {0: tuple(key[1] if key[1:] else "" for key in words)} if frame.columns.nlevels > 1 else {}
    return Table(name, tuple(key[0] for key in words), units, body, {0: title} if title else {})
