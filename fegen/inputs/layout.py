"""Where a table starts among titles, notes and units, and how its cells are separated."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import pandas as pd

from ..errors import InputError
from .decimals import ABSENT, has_number, marks_shown
from .messages import listed
from .spreadsheet_guard import unguarded
from .text import LONGEST_LINE, TOO_WIDE
from .units import is_unit

SPACES = " "  # as a separator: any run of spaces and tabs
_LOOK_AHEAD = 100  # lines within which the headings must stand
_MOST_SUBHEADINGS = 30  # a data logger writes its units, then each channel's settings
_WIDE_LINE = 5000  # characters
_DECLARED = re.compile(r'"?sep=([^" ])"?[,;\t ]*', re.IGNORECASE)  # a first line that Excel obeys
_WORD = re.compile(r'(?:"[^"]*"|\([^)]*\)|\[[^\]]*\]|\S)+')
_OPEN_CELL = re.compile(r'(^|[,;\t])"[^"]*$')
_DATE = re.compile(r"\d+([-/.])\w+\1\d+")
_CLOCK = re.compile(r"\d+:\d\d[\d:.,]*")
CellsByLine = dict[int, list[str]]  # of the rows that hold anything
HeadingTest = Callable[[str], bool]


@dataclass(frozen=True, eq=False)
class Table:
    """Each stage of reading adds to its last three fields."""

    name: str
    headings: tuple[str, ...]
    subheadings: dict[int, tuple[str, ...]]  # the rows of words between headings and values, by line
    body: pd.DataFrame | Iterator[str]  # text comes in blocks, and can be read only once
    titles: dict[int, str] = field(default_factory=dict)
    heading_line: int = 0
    first_line: int = 1  # of the values
    separator: str = ","
    marks: Set[str] = frozenset()  # the decimal marks that its first rows show
    comments: list[tuple[int, str]] = field(default_factory=list)  # the lines left out among the rows
    notes: list[str] = field(default_factory=list)  # sentences on what was assumed or ignored
    doubts: list[str] = field(default_factory=list)  # clauses on what may have been misread

    @property
    def row_word(self) -> str:
        return "row" if isinstance(self.body, pd.DataFrame) else "line"

    def at(self, line: int) -> str:
        return f"{self.name}, {self.row_word} {line}" if line else self.name

    def heading(self, place: int) -> str:
        return self.headings[place] or f"column {place + 1}"

    def below(self, place: int) -> list[str]:
        """A column's cells in the rows of words."""
        return [row[place] for row in self.subheadings.values() if place < len(row)]

    def named_doubts(self) -> tuple[str, ...]:
        return tuple(f"in {Path(self.name).name}, {doubt}" for doubt in dict.fromkeys(self.doubts))

    def account(self, ignored: list[str]) -> list[str]:
        """Sentences on all that is not among the values."""
        subheadings = [" ".join(row).strip() for row in self.subheadings.values()]
        parts = {
            "Ignored columns": ignored,
            "Titles, searched only for units": [" ".join(title.split()) for title in self.titles.values()],
            "Below the headings, searched only for units": subheadings,
            "Ignored comments": [comment for _, comment in self.comments],
        }
        return [*self.notes, *(f"{kind}: {listed(texts)}." for kind, texts in parts.items() if texts)]


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [word.strip('"') for word in _WORD.findall(line)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _split_lines(lines: dict[int, str], separator: str) -> CellsByLine:
    rows = {number: split_line(line, separator) for number, line in lines.items()}
    return {number: row for number, row in rows.items() if any(row)}


def row_of(cells: list[str], headings: Sequence[str], separator: str) -> list[str]:
    """Under a single heading, commas are part of the number."""
    return [",".join(cells).rstrip(",")] if separator == "," and len(headings) == 1 else cells


def text_table(
    name: str, blocks: Iterator[str], is_wanted: HeadingTest, of_numbers: bool, separator: str | None = None
) -> Table:
    """Only in a table `of_numbers` may spaces separate cells, or any row of words stand below the headings."""
    blocks = (block.replace("\xa0", " ").replace("\u200b", "") for block in blocks)
    start = next(blocks, "")
    lines = _first_lines(name, start)
    if declared := _DECLARED.fullmatch(lines[1]):
        lines[1], separator = "", declared[1]
    separators = [separator or _likeliest_separator([line[:20_000] for line in lines.values()])]
    if of_numbers and not separator:
        separators += ["\t", ";", ",", SPACES, "|"]
    rows, separator, top = _find_headings(name, lines, separators, is_wanted)
    first = _first_values(name, rows, top, of_numbers)
    words = _headings(rows[top], separator)
    titles = {line: lines[line] for line in rows if line < top}
    for line in titles:
        cells = trimmed(rows[line])
        if len(cells) >= max(len(words), 2) and all(has_number([cell]) for cell in cells):
            raise InputError(
                f"{name} has numbers on line {line}, above the headings on line {top}: keep one table"
            )
    subheadings = {
        line: _with_clock(_subheading(lines[line], words, separator), rows[first], separator, ("", ""))
        for line in rows
        if top < line < first and re.search(r"[^\W_]|[%°]", lines[line])  # not a rule of dashes
    }
    headings = _with_clock(words, rows[first], separator)
    start = start.split("\n", first - 1)[-1]
    sample = start[: start.find("\n", 100_000) + 1 or None].split("\n")
    marks = marks_shown(
        cell for line in sample for cell in row_of(split_line(line, separator), headings, separator)
    )
    return Table(name, headings, subheadings, chain([start], blocks), titles, top, first, separator, marks)


def _first_lines(name: str, text: str) -> dict[int, str]:
    """By number. A quoted cell that holds a line end is joined up."""
    lines = dict(enumerate(text.split("\n", 2 * _LOOK_AHEAD)[: 2 * _LOOK_AHEAD], 1))
    # Each line is split in every way. Wide ones are no titles, so these reach past the subheadings.
    wide = [number for number, line in lines.items() if len(line) > _WIDE_LINE]
    if len(wide) > 2 * _MOST_SUBHEADINGS:
        lines = {number: line for number, line in lines.items() if number < wide[_MOST_SUBHEADINGS + 10]}
    for number, line in lines.items():
        if len(line) > LONGEST_LINE:
            raise InputError(f"{name}, line {number} {TOO_WIDE}")
        for later in range(number + 1, min(number + 9, len(lines))):
            if lines[number].count('"') % 2 and _OPEN_CELL.search(lines[number]) and '"' in lines[later]:
                parts = range(number, later + 1)
                lines.update(dict.fromkeys(parts, "") | {number: " ".join(lines[part] for part in parts)})
    return lines


def _likeliest_separator(lines: Sequence[str]) -> str:
    """The one that splits the most lines into the same number of cells."""

    def agreement(separator: str) -> int:
        widths = Counter(len(split_line(line, separator)) for line in lines[:_LOOK_AHEAD])
        return max((count for width, count in widths.items() if width > 1), default=0)

    return max("\t;,", key=agreement) if any(map(agreement, "\t;,")) else ","


def _find_headings(
    name: str, lines: dict[int, str], separators: list[str], is_wanted: HeadingTest
) -> tuple[CellsByLine, str, int]:
    """The first row with wanted names that fits the numbers below, or else the fullest row of words."""
    tables = {each: _split_lines(lines, each) for each in separators}
    likeliest = list(tables[separators[0]].values())
    if not likeliest:
        raise InputError(f"{name} is empty: save or export it again")
    found = [(*fit, each) for each, rows in tables.items() for fit in _fits(rows, each, is_wanted)]
    if found:
        _, top, separator = max(found, key=lambda fit: fit[0])
        return tables[separator], separator, top
    separator = SPACES if len(likeliest[-1]) == 1 and tables.get(SPACES) else separators[0]
    return tables[separator], separator, _fullest(name, tables[separator], separator)


def _fits(
    rows: CellsByLine, separator: str, is_wanted: HeadingTest
) -> Iterator[tuple[tuple[bool, int], int]]:
    """The rank and line of each row that may be the headings. A title may hold a wanted word, but seldom fits."""
    lines = list(rows)
    for place, top in enumerate(lines[:_LOOK_AHEAD]):
        headings: Sequence[str] = _headings(rows[top], separator)
        wanted = sum(map(is_wanted, headings))
        if not wanted:
            continue
        below = [rows[line] for line in lines[place + 1 : place + 2 + _MOST_SUBHEADINGS]]
        first = next((row for row in below if has_number(row) or any(map(is_wanted, row))), [])
        if not has_number(first):
            continue
        headings = _with_clock(headings, first, separator)
        cells = trimmed(row_of(first, headings, separator))
        fits = (
            (len(cells) == len(headings) or (len(cells) < len(headings) and separator != SPACES))
            and has_number(cell for name, cell in zip(headings, cells, strict=False) if is_wanted(name))
            and not has_number(name for name in headings if not is_wanted(name) and not name.isdigit())
        )
        yield (fits, wanted), top
        if fits:
            return


def _fullest(name: str, rows: CellsByLine, separator: str) -> int:
    """The last of the fullest rows of words above the numbers."""
    last = list(rows.values())[-1]
    widths = {
        line: len({cell.lower() for cell in row} - ABSENT)
        for line, row in list(rows.items())[:_LOOK_AHEAD]
        if not has_number(row)
        and (line == min(rows) or not all(map(is_unit, row)))
        and (separator != SPACES or not has_number(last) or len(_headings(row, separator)) == len(last))
    }
    if not any(widths.values()):
        raise InputError(
            f"{name} has no headings above its numbers: give each quantity a column, under a line of names"
        )
    first = max(widths, key=widths.__getitem__)
    numbers = next((line for line in rows if line > first and has_number(rows[line])), first + 1)
    return max(line for line in widths if first <= line < numbers and widths[line] == widths[first])


def is_remark(heading: str) -> bool:
    """Where any other unknown column is refused, since it may be a misspelt one that matters."""
    return bool(re.fullmatch(r"(remark|comment|note|description)s?", heading))


def trimmed(row: Sequence[str]) -> list[str]:
    return list(row[: max((place + 1 for place, cell in enumerate(row) if cell), default=0)])


def _uncommented(words: Sequence[str]) -> Sequence[str]:
    return words[1:] if words and words[0] in ("#", "%", "!") else words


def _headings(row: Sequence[str], separator: str) -> list[str]:
    if separator != SPACES:
        return trimmed([unguarded(cell) for cell in row])
    headings: list[str] = []
    for word in _uncommented(row):
        if headings and word.startswith(("(", "[")):
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings


def _subheading(line: str, headings: Sequence[str], separator: str) -> Sequence[str]:
    if separator != SPACES:
        return split_line(line, separator)
    wide = re.split(r"\t\s*|\s{2,}", line.strip("#%! \t"))  # a unit may hold a space
    return wide if len(wide) == len(headings) else _uncommented(split_line(line, separator))


def _with_clock(
    words: Sequence[str], first: Sequence[str], separator: str, both: Sequence[str] = ("date", "time")
) -> tuple[str, ...]:
    """Among spaces, a time stamp under one heading is two cells."""
    if separator == SPACES and len(first) == len(words) + 1:
        for at in range(len(words)):
            if _DATE.fullmatch(first[at]) and _CLOCK.match(first[at + 1]):
                return (*words[:at], *both, *words[at + 1 :])
    return tuple(words)


def _first_values(name: str, rows: CellsByLine, top: int, of_numbers: bool) -> int:
    """Their line. In a table of text, only units may stand between it and the headings."""
    below = [line for line in rows if line > top][: _MOST_SUBHEADINGS + 1]
    if not below:
        raise InputError(f"{name} has headings but no rows: add the values below them")
    first = next((line for line in below if has_number(rows[line])), below[0])
    for row in (rows[line] for line in below if line < first and not of_numbers):
        # Units stand above numbers, unlike a row whose only cell is the joint N.
        values = [cell for unit, cell in zip(row, rows[first], strict=False) if unit]
        if not all(map(is_unit, row)) or not has_number(values):
            return below[0]
    return first
