"""What a formula file holds, and the entry that it makes in the table of formulae."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ...flags import Flag
from ..definition import Doubt, Equation, Formula, Reading, limits
from ..expressions import Expression
from ..parameters import BRACE_COUNT, LAYOUT, ON_CHORD, STIFFENER_RATIOS, Parameters, usual_sharing
from .angles import unit_doubt
from .arithmetic import Node, names_in, with_numbers
from .notations import as_read
from .piecewise import Bounds, choice, dividing, overlap

MOST_PIECES = 20
_OPTIONAL = ("alpha", "zeta", *STIFFENER_RATIOS)  # need a range only where an equation uses them
_MADE_OF = {
    "gamma": ("two_gamma",),
    "sin_theta": ("theta",),
    "gap_over_brace_wall": ("zeta", "two_gamma", "tau"),
}


def safety_remark(safe_share: float) -> str:
    return f"Times its factor, each equation is safe for {100 * safe_share:g} % of the fitted cases."


def check_spelling(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,59}", name):
        raise ValueError(f'name "{name}" cannot name a file: use up to 60 letters, digits, dots and hyphens')
    return name


class Place(NamedTuple):
    joint: str
    load: str
    sharing: str
    brace: int
    side: str
    location: str


@dataclass(frozen=True)
class TypedEquation:
    """One [[equation]]. `tree` has the file's definitions written out, and its constants as names."""

    loads: tuple[str, ...]
    side: str
    locations: tuple[str, ...]
    scf: str
    tree: Node
    constants: Mapping[str, float] = field(default_factory=dict)  # those that it uses
    ranges: Bounds = field(default_factory=dict)  # with those of the file
    label: str = ""
    joints: tuple[str, ...] = ()  # (): all of the file's
    sharing: tuple[str, ...] = ()  # (): the usual one
    brace: int | None = None
    minimum: float | None = None
    design_factor: float = 1.0
    count: int | None = None
    error: float | None = None
    cross_validated_error: float | None = None
    warnings: tuple[Doubt, ...] = ()
    printed: str = field(default="", compare=False)  # a shorter way to write it, for the manual

    @cached_property
    def numeric(self) -> Node:
        return with_numbers(self.tree, self.constants) if self.constants else self.tree

    @cached_property
    def names(self) -> list[str]:
        """The parameters that it uses."""
        return names_in(self.numeric)

    @property
    def place(self) -> str:
        joints = f"joint {' or '.join(self.joints)}, " if self.joints else ""
        sharing = f" (sharing {' or '.join(self.sharing)})" if self.sharing else ""
        brace = f"brace {self.brace}, " if self.brace else ""
        return (
            f"{joints}{' or '.join(self.loads)}{sharing}, {brace}{self.side} {' and '.join(self.locations)}"
        )

    def doubts_at(self, brace: int) -> tuple[Doubt, ...]:
        """A paper's beta_2 is often the other brace's, so an equation for every brace may mean that."""
        twins = [name for name in self.names if f"{name}_{brace}" in self.names]
        if self.brace or not twins:
            return ()
        text = (
            f"at brace {brace}, {twins[0]} and {twins[0]}_{brace} are read as the same: "
            "say with `brace` which brace the equation is for"
        )
        return (Doubt(Flag.DOUBTFUL_EQUATION, text),)

    def places(self, joints: Sequence[str]) -> Iterator[Place]:
        for joint, load, location in product(self.joints or joints, self.loads, self.locations):
            kind = "brace_tension" if (joint, load) == ("X", "balanced_axial") else load
            # A load on the chord, or on the only brace, cannot be shared in several ways.
            shared = joint != "T" and load not in ON_CHORD
            chosen = [sharing for sharing in self.sharing if shared or sharing == "other"]
            for sharing in chosen or [usual_sharing(np.array(joint), np.array(kind)).item()]:
                for brace in range(1, BRACE_COUNT[joint] + 1):
                    if self.brace in (None, brace):
                        yield Place(joint, kind, sharing, brace, self.side, location)


def _is_chosen(pieces: Sequence[Bounds], index: int, p: Parameters) -> np.ndarray:
    return choice(pieces, p) == index


@dataclass(frozen=True)
class FormulaFile:
    name: str
    source: str
    covers: Mapping[str, tuple[str, ...]]
    rule: str
    stress: str
    equations: tuple[TypedEquation, ...]
    title: str = ""
    assumes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    ranges: Bounds = field(default_factory=dict)
    definitions: Mapping[str, str] = field(default_factory=dict)
    weld_leg: float | None = None
    safe_share: float | None = None
    notes: tuple[str, ...] = ()
    angles: str | None = None  # the unit outside a sine that it states; the equations' trees take degrees
    taken: tuple[str, ...] = field(default=(), compare=False)  # what the file leaves out, as "key = value"
    text: str = field(default="", compare=False, repr=False)  # as it was typed, with its name

    def by_place(self, joints: Sequence[str] = ()) -> dict[Place, list[int]]:
        """The indices of each place's equations. Raises ValueError where two would give one joint a value."""
        found = defaultdict(list)
        for index, equation in enumerate(self.equations):
            for place in dict.fromkeys(equation.places(joints or self.covers["joint"])):
                found[place].append(index)
        for indices, place in {tuple(indices): place for place, indices in found.items()}.items():
            for one, other in combinations(indices[: MOST_PIECES + 1], 2):
                if overlap(self.equations[one].ranges, self.equations[other].ranges):
                    raise ValueError(
                        f"equations {one + 1} and {other + 1} both give {place.side} {place.location} under "
                        f"{place.load}: remove one, or give each a range of its own that the other's does not overlap"
                    )
            if len(indices) > MOST_PIECES:
                raise ValueError(f"{len(indices)} equations share one place: give up to {MOST_PIECES}")
        return dict(found)

    def doubts(self, equation: TypedEquation) -> tuple[Doubt, ...]:
        """The warnings that the file gives, and those for what it does not say."""
        needed = [
            "beta",
            "two_gamma",
            "tau",
            "theta",
            *(name for name in _OPTIONAL if name in equation.names),
        ]
        found = list(equation.warnings)
        if LAYOUT not in self.assumes and set(self.assumes.get("stiffening", ())) - {"none"}:
            found.append(Doubt(Flag.UNCHECKED, f"its file gives no {LAYOUT}, so any is let through"))
        of_unit = None if self.angles else unit_doubt(equation.numeric)
        if of_unit:
            found.append(Doubt(Flag.DOUBTFUL_EQUATION, of_unit))
        if absent := [name for name in needed if name not in equation.ranges]:
            found.append(Doubt(Flag.UNCHECKED, f"its file gives no range for {', '.join(absent)}"))
        fill = {"fill_modulus", "grade", "modular_ratio"} & set(equation.ranges)
        if self.covers["filling"] != ("hollow",) and not fill:
            text = "its file does not say which fill it was fitted to, so any is let through"
            found.append(Doubt(Flag.UNCHECKED, text))
        if "other" in equation.sharing:
            found.append(Doubt(Flag.UNCHECKED, "its file does not say how the braces shared the load"))
        return tuple(found)

    def _printed(self, typed: TypedEquation) -> str:
        """Its own text where it has shared parts, which would bury it if they were written out."""
        if typed.constants or set(self.definitions).isdisjoint(re.findall(r"\w+", typed.scf)):
            return typed.printed
        return re.sub(r"\d+\.\d{6,}", lambda number: f"{float(number[0]):.6g}", typed.scf)

    def _entry(self, index: int, places: Sequence[Place], rivals: Sequence[int], by_user: bool) -> Equation:
        typed = self.equations[index]
        pieces = [self.equations[each].ranges for each in rivals]
        value = Expression(typed.numeric, needs=tuple(dividing(pieces)), printed=self._printed(typed))
        part = limits(**{name: typed.ranges[name] for name in value.needs if name in typed.ranges})
        where = ", ".join([typed.place, *(f"{limit.parameter} {limit.span}" for limit in part)])
        names = {*typed.names, *value.needs}
        joints, loads, sharing, braces, _, locations = (
            tuple(dict.fromkeys(column)) for column in zip(*places, strict=True)
        )
        return Equation(
            typed.label or f"equation {index + 1}",
            loads,
            typed.side,
            locations,
            value,
            joints=joints if joints != self.covers["joint"] else (),
            sharing=sharing,
            brace=braces[0] if len(braces) < BRACE_COUNT[joints[0]] else None,
            limits=limits(**typed.ranges),
            factor=typed.design_factor,
            minimum=math.nan if typed.minimum is None else typed.minimum,
            error=typed.cross_validated_error,
            doubts=self.doubts(typed) + typed.doubts_at(braces[0]),
            applies=partial(_is_chosen, pieces, rivals.index(index)) if len(rivals) > 1 else None,
            reading=Reading(where, as_read(typed.numeric)) if by_user else None,
            parameters=frozenset(names).union(*(_MADE_OF.get(name, ()) for name in names)),
        )

    def _entries(self, by_user: bool) -> Iterator[Equation]:
        """One for each set of places that an `Equation` can state: every load at every location and brace."""
        groups = defaultdict(list)
        for place, rivals in self.by_place().items():
            for index in rivals:
                groups[index, tuple(rivals), place.joint, place.sharing].append(place)
        for (index, pieces, joint, _), places in sorted(groups.items()):
            loads = {place.load for place in places}
            braces = {place.brace for place in places}
            locations = {place.location for place in places}
            whole = len(places) == len(loads) * len(braces) * len(locations)
            together = whole and len(braces) in (1, BRACE_COUNT[joint])
            if any(self.equations[index].doubts_at(place.brace) for place in places):
                together = together and len(braces) == 1
            for part in [places] if together else [[place] for place in places]:
                yield self._entry(index, part, pieces, by_user)

    def formula(self, by_user: bool = True) -> Formula:
        """As an entry of the table of formulae. Only what a user typed has a reading to be checked."""
        remarks = [safety_remark(self.safe_share)] if self.safe_share else []
        if self.definitions:
            parts = "; ".join(f"`{name} = {text}`" for name, text in self.definitions.items())
            remarks.append(f"Its shared parts are {parts}.")
        return Formula(
            name=self.name,
            title=self.title or "Typed as a formula file",
            source=self.source,
            covers=self.covers,
            assumes=self.assumes,
            limits=limits(**self.ranges),
            rule=self.rule,
            stress=self.stress,
            equations=tuple(self._entries(by_user)),
            remarks=(*remarks, *self.notes),
            weld_leg=self.weld_leg,
            taken=self.taken,
        )

    def with_shared_ranges(self) -> "FormulaFile":
        """Its own ranges span those of its equations, for each parameter that they all limit."""
        each = [equation.ranges for equation in self.equations]
        spans = {
            name: (min(own[name][0] for own in each), max(own[name][1] for own in each))
            for name in each[0]
            if all(name in own for own in each)
        }
        return replace(self, ranges=spans)
