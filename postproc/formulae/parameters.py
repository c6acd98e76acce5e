"""The columns that describe a joint under one load, and the view of them that an equation gets."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..readout.paths import Floats

AXIAL = ("brace_tension", "brace_compression")
BRACE_BENDING = ("brace_ipb", "brace_opb")
CHORD_LOADS = ("chord_tension", "chord_compression", "chord_ipb")  # in the braces' plane
ON_CHORD = (*CHORD_LOADS, "chord_opb")
# The kinds of load that equations are written for. A row's `load` is a name, and `load_kind` one of these.
LOADS = (*AXIAL, *BRACE_BENDING, "balanced_axial", *ON_CHORD)
CROWNS = ("crown_heel", "crown_toe")
MID_WALLS = ("crown_heel", "saddle", "crown_toe")
LINES = {"A": "brace", "B": "chord", "C": "chord", "D": "chord", "E": "brace"}
LOCATIONS = (*MID_WALLS, *LINES, "max")
BRACE_COUNT = {"T": 1, "X": 2, "K": 2, "KT": 3, "other": 0}

SHAPE_WORDS = {"chs": "circular", "shs": "square", "rhs": "rectangular"}
KIND = ("joint", "chord_shape", "brace_shape", "filling")
RIG = (
    "chord_ends",
    "reacting_end",
    "brace_ends",
    "contact",
    "core",
    "position",
    "weld_profile",
    "stiffening",
    "hidden_toe",
)
LAYOUT = "stiffener_layout"  # free text: all of the stiffeners that their ratios leave open
# Thicknesses are over the chord's wall, and the rest over its width.
STIFFENINGS: Mapping[str, tuple[str, ...]] = {
    "rings": ("ring_depth_ratio", "ring_thickness_ratio", "ring_spacing_ratio", "ring_position_ratio"),
    "ribs": ("rib_depth_ratio", "rib_thickness_ratio"),
    "studs": ("stud_diameter_ratio", "stud_pitch_ratio"),
    "part-filled": ("fill_length_ratio",),
}
STIFFENER_RATIOS = tuple(name for names in STIFFENINGS.values() for name in names)
SIZED_CORES = ("gap", "void", "double-skin")  # whose dimensions are no parameters of a formula
WORDS: Mapping[str, tuple[str, ...]] = {
    "joint": (*BRACE_COUNT, "Y", "N"),
    "chord_shape": ("chs", "shs", "rhs"),
    "brace_shape": ("chs", "shs", "rhs", "mixed"),
    "filling": ("hollow", "chord", "braces", "both", "mixed"),
    "chord_ends": ("pinned", "fixed", "fixed-pinned", "free"),
    "reacting_end": ("left", "right", "both"),
    "brace_ends": ("free", "guided", "pinned", "fixed", "mixed"),
    "contact": ("sliding", "tied"),
    "core": ("sound", "skin", *SIZED_CORES),
    "position": ("mid-span", "off-centre"),
    "weld_profile": ("legs", "groove", "fillet", "mixed"),
    "stiffening": ("none", *STIFFENINGS, "perfobond", "mixed"),
    "hidden_toe": ("welded", "unwelded"),
    "chord_wall": ("uniform", "stepped"),
    # Which braces carry a brace load: one, all alike, two with opposite signs, or so that forces cancel.
    "sharing": ("one", "all", "opposed", "balanced", "other"),
}
RATIOS = (
    "beta",
    "two_gamma",
    "tau",
    "theta",
    "alpha",
    "grade",
    "zeta",
    "eccentricity_ratio",
    "overlap",
    *STIFFENER_RATIOS,
)
# The share of a K-joint's overlapping brace that the other takes, and that other's number. NaN with a gap.
OF_OVERLAP = ("overlap", "through")
SIDES = ("chord", "brace", "through")
_OF_BRACE = ("beta", "two_gamma", "tau", "theta", "share")
_GAPS = {(1, 2): "zeta", (1, 3): "zeta_13", (2, 3): "zeta_23"}
NUMBERS = (
    *("alpha", "grade", "modular_ratio", "eccentricity_ratio", "fixity", "chord_stress"),
    *(name + suffix for suffix in ("", "_2", "_3") for name in _OF_BRACE),
    *_GAPS.values(),
    *("weld_leg", "fill_modulus", *STIFFENER_RATIOS, *OF_OVERLAP),
)
VARIABLES = (  # the names that an equation may use
    *(name for name in NUMBERS if not name.startswith("share")),
    *("gamma", "sin_theta", "gap_over_brace_wall", "brace_mismatch"),
)
_FIXITY = {"fixed": 0.5, "fixed-pinned": 0.7, "pinned": 1.0, "free": 1.0}
_TOUCHING = 1e-8
STEEL_MODULUS = 205000
USUAL_MODULAR_RATIO = 34500 / STEEL_MODULUS

Columns = Mapping[str, np.ndarray]


def modulus_of_grade(grade: ArrayLike) -> Floats:
    """Concrete's modulus from its cube strength, both in MPa, as in a case file."""
    return 1e5 / (2.2 + 34.7 / np.asarray(grade, float))


def usual_sharing(joint: np.ndarray, load: np.ndarray) -> np.ndarray:
    """How the braces share a load unless the case says otherwise."""
    everywhere = (joint == "X") | np.isin(load, ON_CHORD)
    return np.where(everywhere, "all", np.where(load == "balanced_axial", "balanced", "one"))


def stiffening_of(has: Mapping[str, np.ndarray]) -> np.ndarray:
    """The word for each joint, from whether it has each kind. Empty where it has none."""
    counts = np.sum(list(has.values()), axis=0)
    return np.select([counts > 1, *has.values()], ["mixed", *has], "")


def _of_overlap(columns: Columns) -> dict[str, np.ndarray]:
    """A K-joint's overlap and its negative gap, each from the other if it is missing."""
    zeta = columns["zeta"]
    through = np.where(np.isnan(columns["through"]), 1, columns["through"])
    beta, theta = (np.where(through == 1, columns[f"{name}_2"], columns[name]) for name in ("beta", "theta"))
    footprint = np.where(columns["joint"] == "K", beta / np.sin(np.radians(theta)), np.nan)
    overlap = np.where(np.isnan(columns["overlap"]), -zeta / footprint, columns["overlap"])
    return {
        "zeta": np.where(np.isnan(zeta) & (overlap > 0), -overlap * footprint, zeta),
        "overlap": np.where(overlap > _TOUCHING, overlap, np.nan),
        "through": np.where(overlap > _TOUCHING, through, np.nan),
    }


def bracing_of(columns: Columns) -> np.ndarray:
    """For each joint, "overlap" if any two of its braces do, and otherwise "gap"."""
    overlaps = [columns["overlap"] > 0, *(columns[name] < -_TOUCHING for name in _GAPS.values())]
    return np.where(np.any(overlaps, axis=0), "overlap", "gap")


def complete(joints: pd.DataFrame) -> dict[str, np.ndarray]:
    """Every column as an array, with the defaults that are safe; the rest stay NaN or empty."""
    count = len(joints)
    columns: dict[str, np.ndarray] = {}
    for name in (*WORDS, LAYOUT, "load", "load_kind"):
        columns[name] = joints[name].fillna("").to_numpy(object) if name in joints else np.full(count, "")
    for name in NUMBERS:
        columns[name] = joints[name].to_numpy(float) if name in joints else np.full(count, np.nan)

    def default(name: str, values: np.ndarray | float) -> None:
        known = columns[name]
        columns[name] = np.where(np.isnan(known) if name in NUMBERS else known == "", values, known)

    joint = columns["joint"]
    default("theta", np.where(np.isin(joint, ("T", "X")), 90, np.nan))
    columns["joint"] = joint = np.where(joint == "Y", "T", np.where(joint == "N", "K", joint))
    # Balanced forces on an X-joint pull both braces.
    kind = np.where(columns["load_kind"] == "", columns["load"], columns["load_kind"])
    columns["load_kind"] = np.where((joint == "X") & (kind == "balanced_axial"), "brace_tension", kind)
    default("sharing", usual_sharing(joint, columns["load_kind"]))
    sized = {kind: np.any([columns[n] > 0 for n in names], axis=0) for kind, names in STIFFENINGS.items()}
    default("stiffening", stiffening_of(sized))
    default("share", 1.0)
    for suffix in ("_2", "_3"):
        default("share" + suffix, np.where(columns["sharing"] == "one", 0.0, 1.0))
        for name in ("beta", "two_gamma", "tau", "theta"):
            default(name + suffix, columns[name])
    columns |= _of_overlap(columns)
    default("zeta_13", columns["zeta"] + columns["zeta_23"] + columns["beta_2"])
    default("fixity", np.array([_FIXITY.get(ends, np.nan) for ends in columns["chord_ends"]]))
    filled = np.isin(columns["filling"], ("chord", "both"))
    default("modular_ratio", np.where(filled, columns["fill_modulus"] / STEEL_MODULUS, np.nan))
    given_ratio = np.where(columns["modular_ratio"] > 0, columns["modular_ratio"], np.nan)
    default("fill_modulus", given_ratio * STEEL_MODULUS)
    default("fill_modulus", modulus_of_grade(np.where(columns["grade"] > 0, columns["grade"], np.nan)))
    default("modular_ratio", np.where(filled, USUAL_MODULAR_RATIO, 0.0))
    return columns


class Parameters:
    """Joints of one kind, seen from one brace: `beta`, `two_gamma`, `tau` and `theta` are its own.

    Any of `NUMBERS` is an attribute. `used` collects those that were read, to explain a missing value.
    """

    def __init__(self, columns: Columns, brace: int = 1, braces: int = 1, used: set[str] | None = None):
        self._columns, self._brace, self._braces = columns, brace, braces
        self.used = set() if used is None else used

    def __getattr__(self, name: str) -> Floats:
        if name not in NUMBERS:
            raise AttributeError(name)
        if self.lacks(name):
            return np.full(len(self), np.nan)
        self.used.add(name)
        return self._columns[f"{name}_{self._brace}" if name in _OF_BRACE and self._brace > 1 else name]

    def __len__(self) -> int:
        return len(self._columns["beta"])

    def lacks(self, name: str) -> bool:
        """Whether the name, such as beta_2 or zeta_13, is of a brace that these joints do not have."""
        return name[-1].isdigit() and int(name[-1]) > self._braces

    def missing(self, name: str) -> np.ndarray:
        """Where a column is not given."""
        return np.isnan(self._columns[name])

    def has_weld(self, *profiles: str) -> np.ndarray:
        """A joint that does not say has the default."""
        stated = self._columns["weld_profile"]
        return np.isin(np.where(stated == "", "legs", stated), profiles)

    def take(self, rows: np.ndarray) -> "Parameters":
        return Parameters({k: v[rows] for k, v in self._columns.items()}, self._brace, self._braces)

    @cached_property
    def others(self) -> tuple["Parameters", ...]:
        numbers = (number for number in range(1, self._braces + 1) if number != self._brace)
        return tuple(Parameters(self._columns, number, self._braces, self.used) for number in numbers)

    def gap_to(self, other: "Parameters") -> Floats:
        """Over the chord's width."""
        name = _GAPS[min(self._brace, other._brace), max(self._brace, other._brace)]
        self.used.add(name)
        return self._columns[name]

    @property
    def zeta(self) -> Floats:
        """The gap ratio; of a KT-joint's brace, the larger of its two."""
        gaps = [self.gap_to(other) for other in self.others]
        return np.max(gaps, axis=0) if gaps else np.full(len(self), np.nan)

    @property
    def runs_through(self) -> np.ndarray:
        return self.through == self._brace

    @property
    def gamma(self) -> Floats:
        return self.two_gamma / 2

    @property
    def sin_theta(self) -> Floats:
        return np.sin(np.radians(self.theta))

    @property
    def force_across(self) -> Floats:
        """A circular brace's force square to the chord at unit nominal stress, over pi D^2."""
        return (self.beta * self.two_gamma - self.tau) * self.tau * self.sin_theta / self.two_gamma**2

    @property
    def gap_over_brace_wall(self) -> Floats:
        return self.zeta * self.two_gamma / self.tau

    @property
    def brace_mismatch(self) -> Floats:
        """The largest relative difference between the braces in beta, tau or theta."""
        spreads = [self.over_braces(name) for name in ("beta", "tau", "theta")]
        return np.max([1 - spread.min(axis=0) / spread.max(axis=0) for spread in spreads], axis=0)

    def over_braces(self, name: str) -> Floats:
        """(braces, n)"""
        return np.array([getattr(brace, name) for brace in (self, *self.others)])
