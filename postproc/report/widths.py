"""Fit a table to a terminal or a printed page, without losing a cell. Widths are in characters."""

from collections.abc import Sequence
from dataclasses import replace

from .text import TextTable

PAGE = 100  # as many as an A4 page holds in a report's type
GAP = 2  # between columns
_REMARKS = ("note", "flags", "")  # words, though they stand after the numbers; footnotes may have no heading
_WITH_ITS_LEFT = ("f/FE", "at")  # columns that qualify the one before them
_NARROW = 14  # a column of words is wrapped down to this
_LONGEST_WORD = 20  # a longer one may be broken


def holds_words(table: TextTable, column: int) -> bool:
    return column < table.words or table.headings[column] in _REMARKS


def _cells(table: TextTable, column: int) -> list[str]:
    return [table.headings[column], *(row[column] for row in table.rows)]


def natural_widths(table: TextTable) -> list[int]:
    return [max(map(len, _cells(table, column))) for column in range(len(table.headings))]


def _least_widths(table: TextTable) -> list[int]:
    widths = natural_widths(table)
    for column, heading in enumerate(table.headings):
        if holds_words(table, column):
            longest = max(map(len, " ".join(_cells(table, column)).split()), default=0)
            wrapped = max(_NARROW, len(heading), min(longest, _LONGEST_WORD))
            widths[column] = min(widths[column], wrapped)
    return widths


def span(widths: Sequence[int]) -> int:
    return sum(widths) + GAP * (len(widths) - 1)


def wrapped_widths(table: TextTable, width: int) -> list[int]:
    """The widest columns of words give way first. Numbers never do."""
    widths = natural_widths(table)
    least = _least_widths(table)
    widths = [max(floor, min(own, width)) for own, floor in zip(widths, least, strict=True)]
    while span(widths) > width and widths != least:
        yielding = [column for column, floor in enumerate(least) if widths[column] > floor]
        widths[max(yielding, key=widths.__getitem__)] -= 1
    return widths


def columns_of(table: TextTable, columns: Sequence[int]) -> TextTable:
    return TextTable(
        [table.headings[column] for column in columns],
        [[row[column] for column in columns] for row in table.rows],
        table.notes,
        words=sum(column < table.words for column in columns),
    )


def panels(table: TextTable, width: int = PAGE, lifted: int = 0) -> list[TextTable]:
    """The table in parts that fit, to stand one under another. The last has the notes.

    Each repeats the columns of words, FE and the footnotes' marks. The first `lifted` columns need no room.
    """
    least = _least_widths(table)
    repeated = []
    groups: list[list[int]] = []
    for column, heading in enumerate(table.headings):
        if holds_words(table, column) or heading == "FE":
            repeated.append(column)
        elif heading in _WITH_ITS_LEFT and groups:
            groups[-1].append(column)
        else:
            groups.append([column])
    parts: list[list[int]] = [[]]
    for group in groups:
        needed = span([least[column] for column in (*repeated, *parts[-1], *group) if column >= lifted])
        if parts[-1] and needed > width:
            parts.append([])
        parts[-1] += group
    found: list[TextTable] = []
    for own in parts:
        rows = [row for row in table.rows if not found or any(row[column] for column in own)]
        if rows or not found:
            found.append(columns_of(replace(table, rows=rows, notes=[]), sorted(repeated + own)))
    return [*found[:-1], replace(found[-1], notes=table.notes)]
