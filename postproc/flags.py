"""Warnings that travel with their numbers. Programs read the flag; people read the text."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum, auto


class Flag(StrEnum):
    """The words of a `flags` column. docs/warnings.md says what each means."""

    # Of an SCF
    NO_ROOM = auto()
    ON_CORNER = auto()
    MOVED_READ_OUT = auto()
    LINEARISED = auto()
    SLANTED_CUT = auto()
    COARSE_MESH = auto()
    HELD_BRACE = auto()
    CUT_BACK = auto()
    CASE_NOTE = auto()
    OLD_MODEL = auto()
    LOAD_DEPENDENT = auto()
    VOID_EDGE = auto()
    SOFT_CONTACT = auto()
    SHEAR = auto()
    WELD_ROOT = auto()
    STIFFENER_WELDS = auto()
    HIDDEN_TOE = auto()
    WELDS_MEET = auto()
    TOE_END = auto()
    MIXED_MEASURES = auto()
    # Of a formula's value
    OUT_OF_RANGE = auto()
    OTHER_SET_UP = auto()
    UNSAFE_FORMULA = auto()
    MAY_BE_LOW = auto()
    UNCHECKED = auto()
    NO_VALUE = auto()
    DOUBTFUL_EQUATION = auto()
    # Of a life
    NO_SCF = auto()
    LOW_CYCLE = auto()
    WALL_OUTSIDE_CURVE = auto()
    CURVE_UNSUITED = auto()
    BELOW_FLOOR = auto()
    SMALL_FORCE = auto()
    PERMANENT_FORCE_IGNORED = auto()
    INTERPOLATION_ERROR = auto()
    DOUBTFUL_INPUT = auto()
    FORCE_LEFT_OUT = auto()
    SHORT_CHORD = auto()
    ASSUMED = auto()
    OUT_OF_BALANCE = auto()


@dataclass(frozen=True)
class Caution:
    """One warning. The text is a clause without a full stop, so that several can share a cell."""

    flag: Flag
    text: str


def note_cell(cautions: Iterable[Caution]) -> str:
    return "; ".join(dict.fromkeys(caution.text for caution in cautions))


def flags_cell(cautions: Iterable[Caution]) -> str:
    return " ".join(dict.fromkeys(caution.flag for caution in cautions))


def flags_of(cell: object) -> frozenset[Flag]:
    """From a `flags` cell. An empty one may be NaN, and a later release may have added words."""
    words = cell.split() if isinstance(cell, str) else []
    return frozenset(flag for flag in Flag if flag in words)
