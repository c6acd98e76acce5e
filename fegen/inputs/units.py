"""The one vocabulary of units, as factors to N, mm, N mm and MPa.

It finds them however they are spelt: alone, in a heading such as "Force (kN) Run 1", or in a title such as
"Units: kip, ft".
"""

import re
import unicodedata
from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import lru_cache

from ..errors import InputError
from .messages import shown

_BRACKETED = re.compile(r"(?<=\S)[ _]*(?:\(([^()]*)\)|\[([^\[\]]*)\]|\{([^{}]*)\}|<([^<>]*)>|【(.*?)】)")
_BEFORE_UNIT = re.compile(r"[ _]in[ _]| ?[/,:] ?|[ _]")
_WORD = re.compile(r"[^\s,;:=()\[\]\"]+")
_LABEL = re.compile(r"\b(units?|einheit(en)?|unités?)\b", re.IGNORECASE)
_UNEXPLAINED = re.compile(rf"{_LABEL.pattern}\s*[:=]\s*\w|\bSI units\b", re.IGNORECASE)
_HINTED = re.compile(rf"{_LABEL.pattern}( \w+)?[\t,;]+\w|\bunits\b", re.IGNORECASE)
_CUE = re.compile(r"(\b(in|en)\s+|[(\[]\s*|\b(force|moment|load|stress)(e?s)?\W+)$", re.IGNORECASE)
_NAMES = ("Dan", "PA", "Newton", "Pascal", "Pound")  # of people and places, unless they follow a label
_AMOUNT = re.compile(r"\d\s*$")
_POWER = r"(10+|10\^\d|1e\+?\d+)"
_SCALE = re.compile(rf"(\b(in|of|x)|[*\xd7(\[])\s*{_POWER}\s*$|thousands?( of)?\s*$", re.IGNORECASE)
MULTIPLE = re.compile(
    r"(?<![\d\s])\s*(\bx|[*\xd7/])\s*(100+\b|1e)|\sx10+\b|(?<!\d)10 ?(\^|\*\*|[²³⁶])|[(\[]1(0+|e\S+) "
    r"|thousands|millions|\bscal(e factor|ing factor|ed by)",
    re.IGNORECASE,
)


class Quantity(StrEnum):
    FORCE = auto()
    LENGTH = auto()
    MOMENT = auto()
    STRESS = auto()
    FACTOR = "plain number"  # on a combined load, or a count


@dataclass(frozen=True)
class Unit:
    name: str
    quantity: Quantity
    size: float  # in N, mm, N mm or MPa
    source: str = field(default="", compare=False)  # where it was found, in words that follow its name

    def __str__(self) -> str:
        return f"{self.name} {self.source}"


_POUND, _INCH = 4.4482216152605, 25.4  # N and mm, both exact
_METRIC = (
    {
        "N": (1, "n|newtons?"),
        "daN": (10, "dan"),
        "kN": (1e3, "kn|kilo ?newtons?"),
        "MN": (1e6, "mn|mega ?newtons?"),
        "kgf": (9.80665, "kgf"),
    },
    {
        "mm": (1, "mm|millimet(?:re|er)s?"),
        "cm": (10, "cm|centimet(?:re|er)s?"),
        "m": (1e3, "m|met(?:re|er)s?"),
    },
)
_IMPERIAL = (
    {"lbf": (_POUND, "lbf|lbs?|pounds?"), "kip": (1e3 * _POUND, "kips?|kipf|klbf?")},
    {"in": (_INCH, "in|inch|inches"), "ft": (12 * _INCH, "ft|foot|feet")},
)
_STRESSES = {
    "Pa": (1e-6, "pa|pascals?"),
    "kPa": (1e-3, "kpa|kilopascals?"),
    "MPa": (1, "mpa|megapascals?"),
    "GPa": (1e3, "gpa"),
    "psi": (_POUND / _INCH**2, "psi"),
    "ksi": (1e3 * _POUND / _INCH**2, "ksi"),
    "psf": (_POUND / (12 * _INCH) ** 2, "psf"),
    "ksf": (1e3 * _POUND / (12 * _INCH) ** 2, "ksf"),
}
_TIMES = r"[ .*_x-]{0,3}"
# A mass, or a force that differs between countries, alone or in a moment.
_DOUBTFUL = re.compile(rf"(kgs?|kilograms?|t|te|tf|tonf|tons?|tonnes?|kp)({_TIMES}(mm|cm|m|in|ft))?")
_NO_UNIT = re.compile(r"-*|1|unitless|dimensionless|none|factor|n/?a|units?")
_AS_THEY_ARE = re.compile(r"deg|degrees|°|s|cycles")  # beside units of size 1
_OTHERS = re.compile(r"rad|%")
_SIGNS = str.maketrans(
    dict.fromkeys("\xb7\u2022\u2219\u22c5\xd7", "*") | dict.fromkeys("\u2010\u2013\u2212", "-")
) | str.maketrans(
    "\u043a\u041a\u041d\u043d\u041c\u043c\u041f\u0430\u0442\u0433\u0441", "kKNnMmPatgf"
)  # Russian symbols
EXAMPLES = "N, kN, MN, kip; N mm, N m, kN m, kip ft; MPa, ksi"


def _spellings() -> dict[str, Unit]:
    units = {spelt: Unit(name, Quantity.STRESS, size) for name, (size, spelt) in _STRESSES.items()}
    for forces, lengths in (_METRIC, _IMPERIAL):
        units |= {spelt: Unit(name, Quantity.LENGTH, size) for name, (size, spelt) in lengths.items()}
        for force, (newtons, pull) in forces.items():
            units[pull] = Unit(force, Quantity.FORCE, newtons)
            pull = f"(?:{pull}|k)" if force == "kip" else f"(?:{pull})"  # as in k-ft
            for length, (millimetres, spelt) in lengths.items():
                arm = f"(?:{spelt})"
                # Only in feet and inches does the arm come first; m N could be a millinewton.
                turned = f"|{arm}{_TIMES}{pull}" if length in ("in", "ft") else ""
                moment = Unit(f"{force} {length}", Quantity.MOMENT, newtons * millimetres)
                stress = Unit(f"{force}/{length}2", Quantity.STRESS, newtons / millimetres**2)
                units[f"{pull}{_TIMES}{arm}{turned}"] = moment
                units[rf"{pull} ?/ ?{arm}(?:\^|\*\*)?2|{pull}{_TIMES}{arm}\^?-2"] = stress
    return units


_UNITS = _spellings()
_ANY_UNIT = re.compile("|".join(f"({spelt})" for spelt in _UNITS))


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:200]).translate(_SIGNS).strip(" ()[]{}<>").split())


def find_unit(text: str) -> Unit | None:
    """None unless the whole text is a unit that is beyond doubt."""
    plain = _plain(text)
    found = _ANY_UNIT.fullmatch(plain.lower())
    if not found or not found.lastindex or plain.startswith(("mn", "mN")):
        return None
    return list(_UNITS.values())[found.lastindex - 1]


def is_doubtful(text: str) -> bool:
    plain = _plain(text).lower()
    return not find_unit(text) and bool(_DOUBTFUL.fullmatch(plain) or _ANY_UNIT.fullmatch(plain))


def states_no_unit(text: str) -> bool:
    return bool(_NO_UNIT.fullmatch(_plain(text).lower()))


def read_unit(text: str) -> Unit:
    if unit := find_unit(text):
        return unit
    if _plain(text).lower().startswith("mn") and is_doubtful(text):
        raise InputError(f"the unit {shown(text)} could be milli or mega: write MN for meganewtons")
    kind = "is a mass, or differs between countries" if is_doubtful(text) else "is unknown"
    raise InputError(f"the unit {shown(text)} {kind}: give the values in one of {EXAMPLES}")


def moment_of(force: Unit, length: Unit) -> Unit:
    return Unit(f"{force.name} {length.name}", Quantity.MOMENT, force.size * length.size)


def is_unit(text: str) -> bool:
    """Of any quantity."""
    return bool(
        is_ours(text) or find_unit(text) or is_doubtful(text) or _OTHERS.fullmatch(_plain(text).lower())
    )


def is_ours(text: str) -> bool:
    """Whether values in it need no converting."""
    unit = find_unit(text)
    return (
        unit.size == 1 if unit else states_no_unit(text) or bool(_AS_THEY_ARE.fullmatch(_plain(text).lower()))
    )


def may_be_of_force(text: str) -> bool:
    """Or of a moment or a stress. One letter alone is too often something else, unless it is N."""
    unit = find_unit(text)
    return unit.quantity is not Quantity.LENGTH if unit else len(text) > 1 and is_doubtful(text)


@dataclass(frozen=True)
class Heading:
    name: str  # without its unit and brackets
    unit: str  # what stands where a unit would; it may be a remark, or ""
    rest: str  # all but that


@lru_cache(maxsize=2**14)  # several stages ask after each of a jacket's channels
def split_heading(text: str) -> Heading:
    """As in `axial (kN)`, `axial [kN].1`, `axial_kN` or `axial in kN`."""
    text = " ".join(unicodedata.normalize("NFKC", text[:200]).lstrip("# ").split())
    brackets = [
        (found[found.lastindex or 1].strip().removeprefix("in "), found)
        for found in _BRACKETED.finditer(text)
    ]
    places = [(unit, *found.span()) for unit, found in reversed(brackets) if may_be_of_force(unit)]
    places += [(unit, *found.span()) for unit, found in brackets if found.end() == len(text)]
    places += [
        (text[gap.end() :], gap.start(), len(text))
        for gap in _BEFORE_UNIT.finditer(text, 1)
        if may_be_of_force(text[gap.end() :])
    ]
    unit, start, end = places[0] if places else ("", 0, 0)
    rest = text[:start] + text[end:]
    return Heading(_BRACKETED.sub("", rest), unit, rest)


@dataclass(frozen=True)
class Mention:
    """`unit` is None where the words cannot be relied on: "Duluth, MN", "in tonnes", "in 1000 kN"."""

    words: str
    unit: Unit | None
    faint: bool = False  # probably no unit of the table at all


def mentions(title: str) -> list[Mention]:
    """An amount such as "a 400 kN truck" says nothing about the table, and is left out."""
    title = re.sub(r"(?i)_(?=unit)|(?<=unit)_|(?<=units)_", " ", title[:1000])  # as in Y_Unit_Label
    labelled = bool(_LABEL.search(title))
    found: list[Mention] = []
    force = None
    for start, words in phrases(title):
        before, unit = title[:start], find_unit(words)
        if (words in _NAMES and not labelled) or words == "T":
            continue
        stated = labelled or bool(_CUE.search(before)) or any(each.unit for each in found)
        if unit and unit.quantity is Quantity.LENGTH:
            # A frame program names a force and a length, and means their product for moments.
            if force and re.fullmatch(r"[\s,;]*(and )?(lengths?\W+(in )?)?", title[force[0] : start], re.I):
                found.append(Mention(f"{force[1].name}, {words}", moment_of(force[1], unit)))
        elif _SCALE.search(before):
            found.append(Mention(f"a multiple of {words}", None))
        elif _AMOUNT.search(before):
            continue
        elif unit and stated:
            found.append(Mention(words, unit))
            force = (start + len(words), unit) if unit.quantity is Quantity.FORCE else force
        elif not unit or unit.size != 1:
            found.append(Mention(words, None, faint=not unit and not stated))
    if not found and (_UNEXPLAINED.search(title) or _HINTED.search(title)):
        found.append(Mention("units", None, faint=not _UNEXPLAINED.search(title)))
    joined = within_heading(", ".join(word for word in title.split() if "_" in word))  # as in jack_kN.csv
    words_left = [each.words for each in joined if each.words != "t" and not is_ours(each.words)]
    return found + [Mention(words, None, faint=True) for words in words_left]


def phrases(text: str) -> list[tuple[int, str]]:
    """Each longest run of words that could be a unit, and where it starts."""
    prepositions = {found.start() for found in re.finditer(r"\bin\s+\w", text, re.IGNORECASE)}
    words = list(_WORD.finditer(text))
    runs = []
    end = 0
    for index, first in enumerate(words):
        if first.start() < end or first.start() in prepositions:
            continue
        for last in reversed(words[index : index + 3]):
            run = text[first.start() : last.end()].rstrip(".")
            is_one = last.start() not in prepositions and "\t" not in run  # two cells make no moment
            if is_one and (find_unit(run) or is_doubtful(run)):
                runs.append((first.start(), run))
                end = last.end()
                break
    return runs


def within_heading(text: str) -> list[Mention]:
    """What may be a unit of force, as in "Force kN Run 1". Capitals such as LB may be a place."""
    text = re.sub(r"[_/]|(?=kN)|\.(?=\d|\w{3})", " ", text)
    return [
        Mention(words, find_unit(words), bool(_AMOUNT.search(text[:start])) or words in (*_NAMES, "MN", "LB"))
        for start, words in phrases(text)
        if words == "t" or (may_be_of_force(words) and len(words) > 1)
    ]
