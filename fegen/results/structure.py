"""What `structure` returns: a row for each joint, and the frame to draw them on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from pathlib import Path

import pandas as pd

from postproc.flags import Caution

from .life import ForceInput

COLUMNS = [
    "node",
    "status",
    "stress_range",  # the largest at the point with the shortest life, MPa
    "life",  # empty if any point of the joint has no value
    "life_at_most",  # the shortest life of the points that have one
    "damage",
    "member",  # the frame's name for the brace whose weld has that point
    "brace",  # and its number in the joint's case
    "side",
    "angle",
    "curve",
    "imbalance",  # the largest miss of equilibrium, as a share of the members' forces
    "braces",  # how many
    "kind",  # equal for like joints, counted from 1
    "x",
    "y",
    "z",
    "case_file",  # these two are paths from the structure's folder
    "page",
    "note",
    "flags",
]


class Status(StrEnum):
    DONE = auto()  # its life was calculated
    FOUND = auto()  # no forces were given
    PENDING = auto()
    REFUSED = auto()  # it cannot be modelled
    FAILED = auto()


@dataclass(frozen=True)
class Bar:
    """A member, as it is drawn."""

    name: str
    start: str  # nodes
    end: str
    width: float  # mm; 0 if it has no section


@dataclass(frozen=True, eq=False)
class StructureLives:
    """`joints` is the table of joints.csv, with the shortest life first. Text that is missing is empty."""

    name: str
    joints: pd.DataFrame = field(repr=False)
    nodes: Mapping[str, tuple[float, float, float]] = field(repr=False)  # all of the frame's, mm
    bars: tuple[Bar, ...] = field(repr=False)
    unit: str = ""  # of the lives: "years", or "repeats" of the history; empty without forces
    inputs: tuple[ForceInput, ...] = field(default=(), repr=False)  # the histories
    cautions: tuple[Caution, ...] = field(default=(), repr=False)  # of all joints; each row has them too
    notes: tuple[str, ...] = field(default=(), repr=False)  # sentences on what was read, assumed and done
    folder: Path | None = None
