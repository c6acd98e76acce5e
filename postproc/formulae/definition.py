"""What a formula states about itself."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..flags import Flag
from ..readout.paths import Floats
from .parameters import Parameters

Function = Callable[[Parameters], Floats]
_ROUNDING = 1e-6  # ratios are worked out from dimensions
# How far from its one fill a formula is in range. docs/validation.md measures what that does to the SCFs.
FILL_LATITUDE = 0.15


def figure(value: float) -> str:
    return f"{value:.4g}" if abs(value) < 1e4 else f"{value:.0f}"


@dataclass(frozen=True)
class Limit:
    """The validity range of one attribute of `Parameters`."""

    parameter: str
    low: float
    high: float = math.inf
    high_included: bool = True

    def broken(self, values: Floats) -> np.ndarray:
        below, above = (_ROUNDING * max(1, abs(bound)) for bound in (self.low, min(self.high, 1e9)))
        top = self.high + above if self.high_included else self.high - above
        return (values < self.low - below) | (values > top)

    @property
    def span(self) -> str:
        if self.high == math.inf:
            return f"at least {figure(self.low)}"
        if self.high - self.low < _ROUNDING:
            return f"{figure(self.low)} only"
        return f"{figure(self.low)} to {'' if self.high_included else 'under '}{figure(self.high)}"


def limits(**ranges: tuple[float, float]) -> tuple[Limit, ...]:
    return tuple(Limit(name, low, high) for name, (low, high) in ranges.items())


def fill_limit(*moduli: float) -> Limit:
    """From the moduli behind a formula, in MPa. It reaches at least `FILL_LATITUDE` each side of their middle."""
    low, high = min(moduli), max(moduli)
    middle = (low + high) / 2
    return Limit(
        "fill_modulus", min(low, middle * (1 - FILL_LATITUDE)), max(high, middle * (1 + FILL_LATITUDE))
    )


@dataclass(frozen=True)
class Doubt:
    """A warning that goes with an equation's values: with all of them, or with those `within` a range."""

    flag: Flag
    text: str
    within: Limit | None = None
    welds: tuple[str, ...] = ()  # the profiles with which it holds; (): all


@dataclass(frozen=True)
class Reading:
    """What was made of a typed equation's text."""

    place: str  # its loads and locations, and its part of the range if it is one piece of several
    text: str  # with the shared parts written out, and brackets wherever a reader might hesitate


@dataclass(frozen=True)
class Equation:
    """One expression, and the rows of an SCF table that it stands for."""

    label: str
    loads: tuple[str, ...]
    side: str
    locations: tuple[str, ...]
    value: Function | None  # an `Expression` where it can be written out; None: listed, but gives no value
    joints: tuple[str, ...] = ()  # (): all that the formula covers
    sharing: tuple[str, ...] = ()  # (): the usual one for the joint and load
    brace: int | None = None  # None: every loaded brace
    limits: tuple[Limit, ...] | None = None  # None: the formula's
    factor: Function | float = 1.0  # for design, like `minimum`; neither is in the raw SCF
    minimum: float = math.nan
    largest_of: tuple[str, ...] = ()  # it stands for the largest of these locations, over all braces
    error: float | None = None  # cross-validated, of a fitted equation
    note: str = ""
    doubts: tuple[Doubt, ...] = ()
    carry_over: bool = False  # it is for a brace without a load, over the loaded brace's nominal stress
    applies: Callable[[Parameters], np.ndarray] | None = None  # of one piece of several: to which joints
    reading: Reading | None = None
    parameters: frozenset[str] | None = None  # all that its value depends on, in any branch; None: unknown
    bracing: tuple[str, ...] = ()  # "gap" and "overlap": the joints that it is for; (): as its range says


@dataclass(frozen=True)
class Formula:
    """A set of equations from one source.

    It is applied to joints whose columns have one of the values in `covers`, and marked for those that
    differ from `assumes`.
    """

    name: str
    title: str
    source: str
    covers: Mapping[str, tuple[str, ...]]
    limits: tuple[Limit, ...]
    rule: str
    stress: str
    equations: tuple[Equation, ...]
    assumes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()  # errata, unverified parts, and how its values map onto ours
    weld_leg: float | None = None  # behind the formula, on the chord, over the brace's wall
    zero_elsewhere: tuple[str, ...] = ()  # loads under which the source takes the places that it omits as 0
    # A design code's rule for filled joints: listed last, and for a life only by name.
    code_rule: bool = False
    taken: tuple[str, ...] = ()  # what its file leaves out, as "key = value"

    def limits_of(self, equation: Equation) -> tuple[Limit, ...]:
        return self.limits if equation.limits is None else equation.limits

    def bracing(self, equation: Equation) -> tuple[str, ...]:
        """An equation is for overlapping braces only if its range says so."""
        lows = {each.parameter: each.low for each in self.limits_of(equation)}
        if equation.bracing:
            return equation.bracing
        if "overlap" in lows:
            return ("overlap",)
        return ("gap", "overlap") if lows.get("zeta", 0) < 0 else ("gap",)

    @property
    def taken_notes(self) -> list[str]:
        said = f"The file of {self.name} does not say, so these were taken: {', '.join(self.taken)}"
        return [said] if self.taken else []

    def reading_of(self, equation: Equation) -> str:
        """Empty unless the user typed it."""
        if not equation.reading:
            return ""
        return f"{self.name}, {equation.label} ({equation.reading.place}) is read as SCF = {equation.reading.text}"

    @property
    def as_read(self) -> list[str]:
        """A line for each equation that the user typed."""
        return list(dict.fromkeys(filter(None, map(self.reading_of, self.equations))))

    @property
    def parameters(self) -> frozenset[str] | None:
        """The names that its values depend on anywhere, or None if an equation does not tell."""
        names = frozenset[str]()
        for equation in self.equations:
            if equation.parameters is None:
                return None
            names |= equation.parameters
        return names


FILLED_CHORD_RIG = {"contact": ("sliding",), "core": ("sound",)}
FREE_BRACES = {"brace_ends": ("free", "guided")}
