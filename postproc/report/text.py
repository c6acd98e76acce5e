"""Tables as text, which the terminal and the pages both show."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class TextTable:
    headings: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    words: int = 1  # the first columns hold words, and the rest numbers


class Footnotes:
    """Numbers each remark when it is first made."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def marks(self, remarks: Iterable[str]) -> str:
        numbers = {self._numbers.setdefault(remark, len(self._numbers) + 1) for remark in remarks if remark}
        return ",".join(map(str, sorted(numbers)))

    @property
    def lines(self) -> list[str]:
        return [f"({number}) {remark}" for remark, number in self._numbers.items()]


def number(value: float, digits: int = 2) -> str:
    """Empty for NaN, and never -0.00."""
    return "" if math.isnan(value) else f"{round(value, digits) + 0.0:.{digits}f}"


def significant(value: float) -> str:
    """A life, a damage or a range, to four digits. Empty for NaN."""
    if math.isinf(value):
        return "unlimited"
    if math.isnan(value):
        return ""
    return f"{value:.4g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def folded(rows: Iterable[list[str]], column: int) -> list[list[str]]:
    """Rows that differ only in one column become one row, which lists that column's cells."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for row in rows:
        alike.setdefault((*row[:column], *row[column + 1 :]), []).append(row[column])
    return [[*rest[:column], ", ".join(cells), *rest[column:]] for rest, cells in alike.items()]


def sentence(clause: str) -> str:
    """A warning's text, to stand alone. It may start with a name, so its first letter stays as it is."""
    return clause if clause.endswith((".", "?")) else f"{clause}."
