"""The ways in which a number may be spelt."""

import re
import unicodedata
from collections.abc import Iterable

PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other} ']\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_FORTRAN = re.compile(r"([+-]?\d*\.\d+)(?:[dD]([+-]?\d+)|([+-]\d{3}))")
ABSENT = frozenset({"", "na", "n/a", "#n/a", "nan", "none", "null", "-", "\u2013", "\u2014"})


def readings(cell: str) -> dict[str, str]:
    """The cell as a plain number, under each decimal mark that it could have been written with."""
    if len(cell) > 400:  # no number, and slow to normalise
        return {}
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
