"""One history of the forces at the ends of a frame's members, and the options that say how to read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..fatigue.force_files import Options
from ..fatigue.force_rows import ForceRows
from ..fatigue.force_units import column_units, from_option, origin_of, unit_doubts
from ..geometry.section import Floats
from ..inputs import shown, suggestion
from ..inputs.units import Quantity
from ..results.life import ForceInput
from .frame import Frame, MemberEnd
from .member_axes import AXES

COMPONENTS = ("fx", "fy", "fz", "mx", "my", "mz")
MOST_ROWS = 20_000_000
# Fewer are round numbers rather than rounded ones, and more are beyond single precision.
_DIGITS = range(4, 7)


@dataclass(frozen=True, eq=False)
class ForceOptions(Options):
    axes: str | None = None  # one of AXES; by default those that the file's headings imply

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.axes is not None and self.axes not in AXES:
            raise InputError(f"axes = {shown(self.axes)} is unknown: {suggestion(str(self.axes), AXES)}")


def all_ends(frame: Frame) -> list[MemberEnd]:
    """Each member's start, then its end."""
    return [MemberEnd(each.name, node) for each in frame.members.values() for node in (each.start, each.end)]


@dataclass(frozen=True, eq=False)
class EndForces:
    """What each node applies to each member, in N and N mm, and in the axes of the frame's nodes."""

    frame: Frame
    values: Floats  # (ends, 6, steps) in the order of `all_ends`; zero where they are missing
    missing: Mapping[MemberEnd, str] = field(default_factory=dict)  # each with its reason, as a clause
    loads: Mapping[str, Floats] = field(default_factory=dict)  # (6, steps) given as applied at a node
    axes: str = "global"  # those of the file
    rounding: float = 1e-6  # the most by which the file's digits miss a value, as a share of it
    name: str = ""  # of the file
    seconds: float | None = None  # if it was asked for
    per_year: float | None = None
    origin: dict[str, str] = field(default_factory=dict)  # the columns and their units, in words
    reading: tuple[str, ...] = ()  # sentences on what was read, assumed and ignored
    doubts: tuple[str, ...] = ()  # clauses on what may have been misread

    @cached_property
    def places(self) -> Mapping[MemberEnd, int]:
        return {end: place for place, end in enumerate(all_ends(self.frame))}

    @property
    def steps(self) -> int:
        return int(self.values.shape[-1])

    @property
    def input(self) -> ForceInput:
        return ForceInput("history", self.name, self.steps, self.per_year, self.origin, self.reading)

    def of(self, end: MemberEnd) -> Floats:
        """(steps, 6)"""
        return np.asarray(self.values[self.places[end]].T)


def sizes_of_units(rows: ForceRows, option: str | None) -> tuple[Floats, dict[str, str]]:
    """For each chosen column, six to an end: the factor to N or N mm with its sign. Then the first six in words."""
    names = list(rows.chosen)
    kinds = {name: Quantity.FORCE if place % 6 < 3 else Quantity.MOMENT for place, name in enumerate(names)}
    units = column_units(rows, kinds, from_option(option, nominal=False), nominal=False)
    origin = {}
    for component, name in zip(COMPONENTS, names, strict=False):
        rows.table.doubts.extend(unit_doubts(rows, rows.chosen[name].place, units[name]))
        origin[component] = (
            f"{rows.column_of(name)}{' and its like' if names[6:] else ''}, {origin_of(units[name])}"
        )
    return np.array([units[name].size * rows.chosen[name].sign for name in names], float), origin


def rounding_of(rows: ForceRows) -> float:
    """From the number of digits that the file has kept."""
    some = rows.forces.iloc[:: 1 + rows.forces.size // 20_000].to_numpy().ravel()
    some = abs(some[abs(some) > 1e-30])
    mantissas = some / 10 ** np.floor(np.log10(some))
    kept = (
        digits
        for digits in _DIGITS
        if np.allclose(mantissas, mantissas.round(digits - 1), rtol=1e-12, atol=0)
    )
    return 5 * 10.0 ** -next(kept, _DIGITS.stop)
