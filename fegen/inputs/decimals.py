"""A table's cells as numbers, going by what the file itself shows."""

import re
import unicodedata
from collections.abc import Iterable, Sequence, Set

from ..errors import InputError
from .words import shown

PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other} ']\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_PLAIN_BYTES = b"0123456789.+-eE"
_FORTRAN = re.compile(r"([+-]?\d*\.\d+)(?:[dD]([+-]?\d+)|([+-]\d{3}))")
ABSENT = frozenset({"", "na", "n/a", "#n/a", "nan", "none", "null", "-", "\u2013", "\u2014"})


def readings(cell: str) -> dict[str, str]:
    """The cell as a plain number, under each decimal mark that it could have been written with."""
    cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    return {
        mark: re.sub(rf"[^\d{mark}eE+-]", "", cell).replace(",", ".")
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(cell)
    }


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those cells that can be read in only one way."""
    return {mark for option in map(readings, set(cells)) if len(option) == 1 for mark in option}


def without_fortran(cell: str) -> str:
    """Fortran may write its exponent with a D, and drops the letter when there are three digits."""
    found = _FORTRAN.fullmatch(cell)
    return f"{found[1]}e{found[2] or found[3]}" if found else cell


def has_number(cells: Iterable[str]) -> bool:
    return any(readings(without_fortran(cell)) for cell in cells)


def with_decimal_points(
    cells: list[str], name: str, lines: Sequence[int], separator: str, elsewhere: Set[str]
) -> list[str]:
    """A cell such as 1,234 follows the other numbers of its column, or else the marks shown `elsewhere`."""
    if (
        separator != ";"
        and "," not in elsewhere
        and not "".join(cells).encode().translate(None, _PLAIN_BYTES)
    ):
        return cells
    options = {cell: option for cell in dict.fromkeys(cells) if (option := readings(cell))}
    if 2 * len(options) < len(set(cells) - {""}):
        return cells  # a column of text
    seen = {mark for option in options.values() if len(option) == 1 for mark in option} or elsewhere
    # Semicolons are what a spreadsheet writes where the comma is the decimal mark.
    usual = "," if separator == ";" else "."
    chosen = {}
    for cell, option in options.items():
        if len(set(option.values())) == 1:
            chosen[cell] = next(iter(option.values()))
        elif len(seen) == 1 or (not seen and usual in cell):
            chosen[cell] = option[next(iter(seen), usual)]
        else:
            raise InputError(
                f"line {lines[cells.index(cell)]}: {name} is {shown(cell)}, which could be "
                f"{' or '.join(option.values())}: remove the thousands separators, or if this is a decimal, "
                "write it with a fourth place"
            )
    return [chosen.get(cell, cell) for cell in cells]
