"""One table of a formula file, whose values are checked as they are taken."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from ...flags import Flag
from ..definition import Doubt, fill_limit
from ..parameters import VARIABLES
from ..table_columns import column_name
from .definitions import within

_FLAGS = (Flag.UNCHECKED, Flag.MAY_BE_LOW, Flag.UNSAFE_FORMULA, Flag.OTHER_SET_UP, Flag.DOUBTFUL_EQUATION)
_RANGED = tuple(name for name in VARIABLES if name != "sin_theta")


def shown(value: object) -> str:
    text = " ".join((f'"{value}"' if isinstance(value, str) else str(value)).split())
    return text if len(text) <= 60 else f"{text[:57]}..."


def _plain(word: object) -> str:
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", str(word)).strip().lower())


def _offer(word: object, choices: Collection[str]) -> str:
    near = get_close_matches(_plain(word)[:80], choices, n=1, cutoff=0.75)
    return f'did you mean "{near[0]}"?' if near else f"use one of {', '.join(choices)}"


def as_number(key: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise ValueError(f"{key} is {shown(value)}: give a number, without quotes")
    return float(value)


class KeyTable:
    """Keys and words may be in any letter case."""

    def __init__(self, given: Any, keys: Sequence[str], misplaced: Sequence[str] = ()) -> None:
        if not isinstance(given, Mapping):
            raise ValueError(f"{shown(given)} is no table: give lines of key = value under its heading")
        self.given: dict[str, Any] = {}
        for written, value in given.items():
            key = _plain(written)
            key = next((each for each in (key, column_name(key), f"{key}s", key[:-1]) if each in keys), key)
            if key not in keys:
                mend = "move it above the file's first [heading]" if key in misplaced else _offer(key, keys)
                raise ValueError(f"{shown(written)} is no key here: {mend}")
            if key in self.given:
                raise ValueError(f"{key} is given twice: remove one")
            self.given[key] = value

    def listed(self, key: str) -> list[Any]:
        value = self.given.get(key, [])
        return list(value) if isinstance(value, list | tuple) else [value]

    def words(self, key: str, allowed: Sequence[str]) -> tuple[str, ...]:
        """One word, or a list of them."""
        spelt = {_plain(word): word for word in allowed}
        for word in self.listed(key):
            if _plain(word) not in spelt:
                raise ValueError(f"{key} is {shown(word)}: {_offer(word, allowed)}")
        return tuple(dict.fromkeys(spelt[_plain(word)] for word in self.listed(key)))

    def word(self, key: str, allowed: Sequence[str]) -> str | None:
        words = self.words(key, allowed)
        if len(words) > 1:
            raise ValueError(f"{key} is {' and '.join(words)}: give one")
        return words[0] if words else None

    def texts(self, key: str) -> tuple[str, ...]:
        for text in self.listed(key):
            if not isinstance(text, str):
                raise ValueError(f"{key} is {shown(text)}: give text in quotes")
        lines = ("".join(c if c.isprintable() else " " for c in text) for text in self.listed(key))
        return tuple(" ".join(line.split()) for line in lines)

    def text(self, key: str) -> str:
        return " ".join(self.texts(key))

    def number(self, key: str, most: float = math.inf, zero: bool = False) -> float | None:
        if key not in self.given:
            return None
        value = as_number(key, self.given[key])
        if not (0 < value <= most or (zero and value == 0)):
            top = f" and up to {most:g}" if most < math.inf else ""
            raise ValueError(f"{key} is {value:g}: give a number above 0{top}")
        return value

    def whole_number(self, key: str, most: float = math.inf) -> int | None:
        value = self.number(key, most)
        if value and value % 1:
            raise ValueError(f"{key} is {value:g}: give a whole number")
        return None if value is None else int(value)

    def warnings(self) -> tuple[Doubt, ...]:
        """Each is a text, or a table with a `flag` and a `text`."""
        found = []
        for given in self.listed("warnings"):
            with within("warnings"):
                table = KeyTable({"text": given} if isinstance(given, str) else given, ("flag", "text"))
                if not table.text("text"):
                    raise ValueError("text is missing: say what the warning is")
                found.append(Doubt(Flag(table.word("flag", _FLAGS) or _FLAGS[0]), table.text("text")))
        return tuple(found)

    def ranges(self, misplaced: Sequence[str]) -> dict[str, tuple[float, float]]:
        with within("range"):
            table = KeyTable(self.given.get("range", {}), _RANGED, misplaced)
            ranges = {name: _ends(name, table.listed(name)) for name in table.given}
            if "gamma" in ranges:
                if "two_gamma" in ranges:
                    raise ValueError("gamma and two_gamma say the same: keep one")
                low, high = ranges.pop("gamma")
                ranges["two_gamma"] = (2 * low, 2 * high)
        return ranges


def _ends(name: str, given: Sequence[Any]) -> tuple[float, float]:
    if len(given) not in (1, 2):
        raise ValueError(f"{name} is {shown(given)}: give its two ends, such as [0.3, 0.6], or its one value")
    low = as_number(name, given[0])
    high = math.inf if given[-1] == math.inf else as_number(name, given[-1])
    if low > high:
        raise ValueError(f"{name} runs from {low:g} down to {high:g}: swap the two")
    if name.startswith("theta") and (high < 2 or low > 90):
        raise ValueError(f"{name} is {shown(given)}: give degrees, up to 90")
    if name.startswith("beta") and 1 < high < math.inf:
        raise ValueError(f"{name} is {shown(given)}: give the brace's width over the chord's, up to 1")
    if name == "fill_modulus" and high < 100:
        raise ValueError(f"{name} is {shown(given)}: give MPa")
    if name == "fill_modulus" and low == high:
        return fill_limit(low).low, fill_limit(low).high
    return low, high
