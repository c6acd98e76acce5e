"""What `life` returns: the lives, and all that they rest on."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from postproc.fatigue.states import Accuracy
from postproc.flags import Caution
from postproc.notebook import card, short_repr
from postproc.report.plots import Plot, round_toe, toe_plot
from postproc.report.text import significant

from ..case import Case
from .formulae import parameters

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ChordForces = Literal["additional", "total"]
MomentsAt = Literal["face", "work-point"]
_PLOTTED_SPAN = 1e6  # of lives; where the range passes through zero, the life has no bound


@dataclass(frozen=True)
class Source:
    """Of the SCFs."""

    name: str  # "FE", or the formula's
    method: tuple[str, ...]  # sentences
    accuracy: Accuracy | None = None  # where load states were solved with contact


@dataclass(frozen=True)
class Resistance:
    curve: str
    source: str
    equation: str
    factor: float  # on every stress range
    dff: float  # on the damage


@dataclass(frozen=True)
class ForceInput:
    """One range, spectrum or history."""

    kind: Literal["range", "spectrum", "history"]
    name: str  # of its file; empty if it has none
    rows: int
    per_year: float | None
    origin: dict[str, str]  # for each force, the column and unit that it was read from
    reading: tuple[str, ...] = ()  # sentences: what else was read, what was assumed, and what was ignored

    @property
    def repeats(self) -> float:
        """How often it occurs in the life's unit."""
        return 1.0 if self.per_year is None else self.per_year


@dataclass(frozen=True)
class MemberForce:
    """The extremes of one force of one member, with the signs of `fegen.loads.forces.Action`."""

    member: str  # "brace 1" or "chord"
    action: str
    unit: str
    least: float
    most: float
    least_stress: float  # nominal, MPa
    most_stress: float


def life_text(governing: pd.DataFrame, unit: str) -> str:
    """The shortest of these toes' lives. It is only a bound if one of them has none."""
    least = governing["life_at_most"].min()
    is_partial = governing["life"].isna().any()
    if math.isnan(least):
        return "unknown"
    if math.isinf(least):
        return "unlimited where it has a value" if is_partial else "unlimited"
    return f"{'at most ' if is_partial else ''}{significant(least)} {unit}"


def round_toes(life: "Life", rows: pd.DataFrame, column: str, title: str, y_label: str) -> Plot:
    """A column of one brace's `rows` of `life.toe`, with a curve for each side."""
    plot = toe_plot(title, y_label)
    for side, toe in rows.groupby("side", sort=False):
        angles, values = toe[["angle", column]].to_numpy(float).T
        plot.series.append(round_toe(str(side), angles, values, life.joined[toe["brace"].iloc[0], str(side)]))
    return plot


@dataclass(frozen=True, eq=False, repr=False)
class Life:
    """What `life` returns for one joint. A life counts the cycles, repeats or years until the damage is 1.

    Attributes:
        governing: The worst point of each toe, as in [`life.csv`](fatigue.md#results).
        toe: Every point, as in `life_toe.csv`.
        worst: The row of `toe` that has the least `life_at_most`.
        histogram: The cycles and the damage at the worst point, by size of stress range.
        inputs: An entry for each range, spectrum or history. Its `origin` has each force's column and unit, and its
            `reading` has sentences on what else was read, assumed and ignored.
        cautions: The [warnings](warnings.md) that hold for every point. Those of single points are in their rows.
        notes: Sentences that state the method, the forces and the warnings.
        case: The joint, on the supports that were used.
    """

    governing: pd.DataFrame
    toe: pd.DataFrame
    notes: tuple[str, ...]
    case: Case
    source: Source
    resistance: Resistance
    inputs: tuple[ForceInput, ...]
    chord_forces: ChordForces
    forces: tuple[MemberForce, ...]  # those that are not zero throughout
    cautions: tuple[Caution, ...]
    worst: pd.Series
    # At that point: each force's nominal and hot-spot stress at both ends of the range, then those of all
    largest_range: pd.DataFrame
    histogram: pd.DataFrame  # at that point: least, most (MPa), cycles, damage
    wall: float  # at that point, mm
    joined: Mapping[tuple[int, str], NDArray[np.bool_] | None]  # by brace and side, as of a `Toe`
    moments_at: MomentsAt = "face"  # where the braces' moments were given; `forces` has them at the face
    conventions: tuple[str, ...] = ()  # the sentences of `notes` on what the forces mean

    @property
    def unit(self) -> str:
        """What the lives count: `"cycles"`, `"repeats"` or `"years"`."""
        first = self.inputs[0]
        if first.per_year is not None:
            return "years"
        return "cycles" if first.kind == "range" else "repeats"

    @property
    def ratios(self) -> dict[str, float]:
        """The joint's [ratios](formulae.md#parameters), such as `beta` and `tau`."""
        return parameters(self.case)

    def _plots(self) -> Iterator[Plot]:
        lives = self.toe["life_at_most"].astype(float)
        lives = lives.where(np.isfinite(lives) & (lives <= _PLOTTED_SPAN * lives.min()))
        has_bounds = (self.toe["life"].isna() & lives.notna()).any()
        for brace, rows in self.toe.assign(life=lives).groupby("brace"):
            yield round_toes(self, rows, "stress_range", f"Brace {brace}: largest stress range", "MPa")
            if lives.notna().any():
                title = f"Brace {brace}: life{' at most' if has_bounds else ''}"
                spans = round_toes(self, rows, "life", title, self.unit)
                yield replace(spans, logarithmic=bool((rows["life"] > 0).any()))

    def plot(self) -> "Figure":
        """Plots the largest stress range and the life round each toe.

        The curve of the life has a gap where there is no value or no damage, or where the life is over a million
        times the shortest.

        Returns:
            A matplotlib figure, with the flags of its values at its foot.

        Examples:
            >>> fegen.life(result, ranges={"axial": (0, 200e3)}).plot().savefig("life.png")
        """
        from postproc.report.figures import figure

        title = f"{self.case.name}: the life is {life_text(self.governing, self.unit)}"
        return figure(list(self._plots()), title, self.toe["flags"])

    def __repr__(self) -> str:
        facts = f"{self.case.name!r}: {life_text(self.governing, self.unit)}, by {self.source.name}"
        return short_repr("Life", facts, self.governing["flags"])

    def _repr_html_(self) -> str:
        resistance = self.resistance
        lines = [
            f"The life is {life_text(self.governing, self.unit)}. The table has the worst point of each toe.",
            f"Stresses by {self.source.name}, curve {resistance.curve}, factor {resistance.factor:g} on the ranges "
            f"and {resistance.dff:g} on the damage.",
        ]
        warnings = [f"{caution.flag}: {caution.text}" for caution in self.cautions]
        warnings += [
            "brace {brace}, {side} side: {note}".format(**row)
            for row in self.governing[self.governing["note"] != ""].to_dict("records")
        ]
        columns = ["brace", "side", "angle", "stress_range", "damage", "life", "life_at_most", "flags"]
        return card(self.case.name, lines, warnings, [self.governing[columns]])
