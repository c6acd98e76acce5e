"""A table as lines of text that fit a width."""

from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest
from textwrap import wrap

from rich.cells import cell_len

from postproc.report.text import TextTable
from postproc.report.widths import GAP, columns_of, holds_words, natural_widths, panels, span, wrapped_widths


def _wrapped(cell: str, width: int) -> list[str]:
    """A name that is longer than a line breaks after an underscore, if it has one."""
    if len(cell) <= width:
        return [cell]
    words = []
    for word in cell.split():
        while len(word) > width and "_" in word[:width]:
            end = word.rindex("_", 0, width) + 1
            words.append(word[:end])
            word = word[end:]
        words.append(word)
    return wrap(" ".join(words), width, break_on_hyphens=False)


def _row_lines(table: TextTable, row: Sequence[str], widths: Sequence[int]) -> Iterator[str]:
    cells = [_wrapped(cell, width) for cell, width in zip(row, widths, strict=True)]
    for pieces in zip_longest(*cells, fillvalue=""):
        padded = []
        for column, piece in enumerate(pieces):
            padding = " " * (widths[column] - cell_len(piece))
            padded.append(piece + padding if holds_words(table, column) else padding + piece)
        yield (" " * GAP).join(padded).rstrip()


def _panel_lines(panel: TextTable, width: int, is_by_load: bool) -> Iterator[str]:
    table = columns_of(panel, range(1, len(panel.headings))) if is_by_load else panel
    widths = wrapped_widths(table, width)
    yield from _row_lines(table, table.headings, widths)
    yield "\N{BOX DRAWINGS LIGHT HORIZONTAL}" * span(widths)
    if not is_by_load:
        for row in table.rows:
            yield from _row_lines(table, row, widths)
        return
    for load, rows in groupby(panel.rows, key=lambda row: row[0]):
        yield f"Under {load}:"
        for row in rows:
            yield from _row_lines(table, row[1:], widths)


def table_lines(table: TextTable, width: int) -> Iterator[str]:
    """If it is too wide, each load is named above its rows. Then words wrap, and then the numbers go on below."""
    has_runs = table.headings[0] == "load" and 2 * len({row[0] for row in table.rows}) <= len(table.rows)
    is_by_load = has_runs and span(natural_widths(table)) > width
    for index, panel in enumerate(panels(table, width, lifted=int(is_by_load))):
        if index:
            yield ""
        yield from _panel_lines(panel, width, is_by_load)
