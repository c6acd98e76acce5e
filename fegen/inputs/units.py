"""The one vocabulary of units: however they are spelt, as factors to N, mm, N mm and MPa."""

import re
import unicodedata
from dataclasses import dataclass, field
from enum import StrEnum, auto

from ..errors import InputError
from .words import shown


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
