"""Where a table starts among titles, notes and units, and how its cells are separated."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ..errors import InputError
from .decimals import ABSENT, has_number
from .guarding import unguarded
from .text import LONGEST_LINE, TOO_WIDE
from .units import is_unit

SPACES = " "  # as a separator: any run of spaces and tabs
_LOOK_AHEAD = 100  # lines within which the headings must stand
_MOST_SUBHEADINGS = 3  # a data logger writes its units, then how each channel was sampled
_DECLARED = re.compile(r'"?sep=([^" ])"?[,;\t ]*', re.IGNORECASE)  # a first line that Excel obeys
_WORD = re.compile(r'(?:"[^"]*"|\([^)]*\)|\[[^\]]*\]|\S)+')
_OPEN_CELL = re.compile(r'(^|[,;\t])"[^"]*$')
_DATE, _CLOCK = re.compile(r"\d+([-/.])\w+\1\d+"), re.compile(r"\d+:\d\d[\d:.,]*")
Rows = dict[int, list[str]]  # those that hold anything, by line number
Wanted = Callable[[str], bool]


@dataclass(frozen=True)
class Layout:
    separator: str
    titles: dict[int, str]  # by line number
    heading_line: int
    headings: tuple[str, ...]
    subheadings: dict[int, tuple[str, ...]]  # the rows of words between headings and values
    first_line: int  # of the values

    def below(self, place: int) -> list[str]:
        """A column's cells in the rows of words."""
        return [row[place] for row in self.subheadings.values() if place < len(row)]


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [word.strip('"') for word in _WORD.findall(line)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def find_layout(text: str, is_wanted: Wanted, of_numbers: bool, separator: str | None = None) -> Layout:
    """The headings are the first row with wanted names that fits the numbers below, or else the fullest row of words.

    Only in a table `of_numbers` may spaces separate cells, or any row of words stand below the headings.
    """
    lines = _first_lines(text)
    if declared := _DECLARED.fullmatch(lines[1]):
        lines[1], separator = "", declared[1]
    separators = [separator or _likeliest_separator([line[:20_000] for line in lines.values()])]
    if of_numbers and not separator:
        separators += ["\t", ";", ",", SPACES, "|"]
    tables = {
        each: {number: row for number, line in lines.items() if any(row := split_line(line, each))}
        for each in separators
    }
    if not tables[separators[0]]:
        raise InputError("is empty: save or export it again")
    found = [(*fit, each) for each, rows in tables.items() for fit in _fits(rows, each, is_wanted)]
    if found:
        _, top, separator = max(found, key=lambda fit: fit[0])
    else:
        one_column = len(list(tables[separators[0]].values())[-1]) == 1
        separator = SPACES if one_column and tables.get(SPACES) else separators[0]
        top = _fullest(tables[separator], separator)
    return _layout(lines, tables[separator], separator, top, of_numbers)


def _first_lines(text: str) -> dict[int, str]:
    """By number. A quoted cell that holds a line end is joined up."""
    lines = dict(enumerate(text.split("\n", 2 * _LOOK_AHEAD)[: 2 * _LOOK_AHEAD], 1))
    for number, line in lines.items():
        if len(line) > LONGEST_LINE:
            raise InputError(f"line {number} {TOO_WIDE}")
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


def _fits(rows: Rows, separator: str, is_wanted: Wanted) -> Iterator[tuple[tuple[bool, int], int]]:
    """The rank and line of each row that may be the headings. A title may hold a wanted word, but seldom fits."""
    lines = list(rows)
    for place, top in enumerate(lines[:_LOOK_AHEAD]):
        headings = _headings(rows[top], separator)
        if not (wanted := sum(map(is_wanted, headings))):
            continue
        below = [rows[line] for line in lines[place + 1 : place + 2 + _MOST_SUBHEADINGS]]
        first = next((row for row in below if has_number(row) or any(map(is_wanted, row))), [])
        if not has_number(first):
            continue
        headings = _with_clock(headings, first, separator, ("date", "time"))
        cells = [",".join(first).rstrip(",")] if separator == "," and len(headings) == 1 else _trimmed(first)
        fits = (
            (len(cells) == len(headings) or (len(cells) < len(headings) and separator != SPACES))
            and has_number(cell for name, cell in zip(headings, cells, strict=False) if is_wanted(name))
            and not has_number(name for name in headings if not is_wanted(name) and not name.isdigit())
        )
        yield (fits, wanted), top
        if fits:
            return


def _fullest(rows: Rows, separator: str) -> int:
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
            "has no headings above its numbers: give each quantity a column, under a line of names"
        )
    first = max(widths, key=widths.__getitem__)
    numbers = next((line for line in rows if line > first and has_number(rows[line])), first + 1)
    return max(line for line in widths if first <= line < numbers and widths[line] == widths[first])


def _trimmed(row: Sequence[str]) -> list[str]:
    return list(row[: max((place + 1 for place, cell in enumerate(row) if cell), default=0)])


def _uncommented(words: Sequence[str]) -> Sequence[str]:
    return words[1:] if words and words[0] in ("#", "%", "!") else words


def _headings(row: Sequence[str], separator: str) -> list[str]:
    if separator != SPACES:
        return _trimmed([unguarded(cell) for cell in row])
    headings: list[str] = []
    for word in _uncommented(row):
        if headings and word.startswith(("(", "[")):
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings


def _with_clock(words: Sequence[str], first: Sequence[str], separator: str, both: Sequence[str]) -> list[str]:
    """Among spaces, a time stamp under one heading is two cells."""
    if separator == SPACES and len(first) == len(words) + 1:
        for at in range(len(words)):
            if _DATE.fullmatch(first[at]) and _CLOCK.match(first[at + 1]):
                return [*words[:at], *both, *words[at + 1 :]]
    return list(words)


def _gives_units(row: Sequence[str], values: Sequence[str]) -> bool:
    """Unlike a row whose only cell is the joint N."""
    return all(map(is_unit, row)) and has_number(
        cell for unit, cell in zip(row, values, strict=False) if unit
    )


def _layout(lines: dict[int, str], rows: Rows, separator: str, top: int, of_numbers: bool) -> Layout:
    if not (below := [line for line in rows if line > top][: _MOST_SUBHEADINGS + 1]):
        raise InputError("has headings but no rows: add the values below them")
    first = next((line for line in below if has_number(rows[line])), below[0])
    if not of_numbers and not all(_gives_units(rows[line], rows[first]) for line in below if line < first):
        first = below[0]
    headings = _headings(rows[top], separator)
    subheadings = {}
    for line in (line for line in below if line < first and re.search(r"[^\W_]|[%°]", lines[line])):
        words: Sequence[str] = rows[line]
        if separator == SPACES:  # a unit may hold a space
            wide = re.split(r"\t\s*|\s{2,}", lines[line].strip("#%! \t"))
            words = wide if len(wide) == len(headings) else _uncommented(words)
        subheadings[line] = tuple(_with_clock(words, rows[first], separator, ("", "")))
    titles = {line: lines[line] for line in rows if line < top}
    for line in titles:
        cells = _trimmed(rows[line])
        if len(cells) >= max(len(headings), 2) and all(has_number([cell]) for cell in cells):
            raise InputError(f"has numbers on line {line}, above the headings on line {top}: keep one table")
    headings = _with_clock(headings, rows[first], separator, ("date", "time"))
    return Layout(separator, titles, top, tuple(headings), subheadings, first)
