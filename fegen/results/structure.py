"""What `structure` returns: a row for each joint, and the frame to draw them on."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum, auto
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from postproc.flags import Caution
from postproc.notebook import card, counted, short_repr

from .life import ForceInput

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMED = 5  # joints in a plot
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
    "imbalance",  # the largest miss of equilibrium, as a share of the joint's stress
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


def balance_warnings(unbalanced: Iterable[str], slips: Iterable[Caution]) -> Iterator[str]:
    """Sentences, on those nodes and on what would explain their misses."""
    if nodes := ", ".join(dict.fromkeys(unbalanced)):
        yield f"Warning: the forces are out of balance at {textwrap.shorten(nodes, 200)}."
    for slip in slips:
        yield f"Warning: {slip.text}."


@dataclass(frozen=True)
class Bar:
    """A member, as it is drawn."""

    name: str
    start: str  # nodes
    end: str
    width: float  # mm; 0 if it has no section


@dataclass(frozen=True, eq=False, repr=False)
class StructureLives:
    """The joints of a structure, ranked by life.

    Attributes:
        name: The structure's.
        joints: The table of joints.csv, with the shortest life first. Text that is missing is empty.
        nodes: The place of each of the frame's nodes, in mm.
        bars: The frame's members, each with its `name`, `start`, `end` and `width`.
        unit: Of the lives: `years`, or `repeats` of the history. It is empty without forces.
        inputs: The histories, and how each was read.
        cautions: The warnings that all joints share. Each row has them too.
        notes: Sentences on the method, and on what was read and assumed.
        folder: Where the files are, if they were kept.
        slips: The errors in the forces that equilibrium shows. The rows of the joints that they touch have them too.
        messages: Sentences on Slurm's queue, or on what a dry run found to do.
    """

    name: str
    joints: pd.DataFrame
    nodes: Mapping[str, tuple[float, float, float]]
    bars: tuple[Bar, ...]
    unit: str = ""
    inputs: tuple[ForceInput, ...] = ()
    cautions: tuple[Caution, ...] = ()
    notes: tuple[str, ...] = ()
    folder: Path | None = None
    slips: tuple[Caution, ...] = ()
    messages: tuple[str, ...] = ()

    @property
    def counts(self) -> str:
        """How many joints have each status, in words."""
        states = (f"{count} {status}" for status, count in self.joints["status"].value_counts().items())
        return ", ".join([counted(len(self.joints), "joint"), *states])

    def plot(self) -> "Figure":
        """Draws the frame in 3D, with its joints coloured by `life_at_most`.

        A joint without damage is white, and one without a life is a cross.

        Returns:
            A matplotlib figure, with the flags of its values at its foot.

        Examples:
            >>> fegen.structure("jacket.dat", history="storm.out").plot().savefig("jacket.png")  # doctest: +SKIP
        """
        from matplotlib.colors import LogNorm

        from postproc.figure import add_caption, new_figure

        figure = new_figure(6.5, 7)
        axes: Any = figure.add_subplot(projection="3d")
        for bar in self.bars:
            axes.plot(*np.transpose([self.nodes[bar.start], self.nodes[bar.end]]), color="0.6", linewidth=1)
        places = self.joints[["x", "y", "z"]].to_numpy(float)
        lives = self.joints["life_at_most"].to_numpy(float)
        marks = {"s": 60, "depthshade": False}
        axes.scatter(*places[np.isnan(lives)].T, marker="x", color="0.2", **marks)
        axes.scatter(*places[np.isinf(lives)].T, color="white", edgecolors="0.2", **marks)
        if (known := np.isfinite(lives)).any():
            dots = axes.scatter(*places[known].T, c=lives[known], norm=LogNorm(), edgecolors="0.2", **marks)
            figure.colorbar(dots, shrink=0.6, label=f"life at most, {self.unit}")
        for node, place in zip(self.joints["node"].head(_MOST_NAMED), places, strict=False):
            axes.text(*place, f"   {node}", parse_math=False)
        axes.set_aspect("equal")
        axes.set_axis_off()
        axes.set_title(f"{self.name}: {self.counts}", parse_math=False)
        add_caption(figure, flags=self.joints["flags"])
        return figure

    def __repr__(self) -> str:
        return short_repr("StructureLives", f"{self.name!r}: {self.counts}", self.joints["flags"])

    def _repr_html_(self) -> str:
        lines = [f"{self.counts}.", *self.notes, *self.messages]
        warnings = [f"{caution.flag}: {caution.text}" for caution in (*self.slips, *self.cautions)]
        without = self.joints[self.joints["status"].isin([Status.REFUSED, Status.FAILED])]
        warnings += ["joint {node} {status}: {note}".format(**row) for row in without.to_dict("records")]
        lives = ["member", "side", "stress_range", "life", "life_at_most", "imbalance"]
        table = self.joints[["node", "status", *(lives if self.unit else ["braces", "kind"]), "flags"]]
        return card(self.name, lines, warnings, [table.rename(columns={"life": f"life, {self.unit}"})])
