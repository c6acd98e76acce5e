"""What `life` returns: the lives, and all that they rest on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from postproc.fatigue.states import Accuracy
from postproc.flags import Caution

from ..case import Case

ChordForces = Literal["additional", "total"]
MomentsAt = Literal["face", "work-point"]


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


@dataclass(frozen=True, eq=False)
class Life:
    """`life` counts the cycles, spectra, histories or years until the damage is 1."""

    governing: pd.DataFrame  # the worst point of each toe
    toe: pd.DataFrame  # every point
    notes: tuple[str, ...]  # forces, method and warnings, as sentences
    case: Case  # on the supports that were used
    source: Source
    resistance: Resistance
    inputs: tuple[ForceInput, ...]
    chord_forces: ChordForces
    forces: tuple[MemberForce, ...]  # those that are not zero throughout
    cautions: tuple[Caution, ...]  # of every life; those of single points are in their rows
    worst: pd.Series  # the row of `toe` with the least `life_at_most`
    largest_range: (
        pd.DataFrame
    )  # at that point: each force's nominal and hot-spot stress at both ends, then all
    histogram: pd.DataFrame  # at that point: least, most (MPa), cycles, damage
    wall: float  # at that point, mm
    joined: Mapping[tuple[int, str], NDArray[np.bool_] | None]  # by brace and side, as of a `Toe`
    moments_at: MomentsAt = "face"  # where the braces' moments were given; `forces` has them at the face
    conventions: tuple[str, ...] = ()  # the sentences of `notes` on what the forces mean

    @property
    def unit(self) -> str:
        first = self.inputs[0]
        return "years" if first.per_year is not None else "cycles" if first.kind == "range" else "repeats"
