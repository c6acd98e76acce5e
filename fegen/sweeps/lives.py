"""The life of every joint of a sweep under the same forces."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from postproc.notebook import card, counted, short_repr

from ..arguments import checked
from ..errors import InputError
from ..inputs import PathLike
from ..results.life import Life, life_text
from ..storage.atomic import write_csv
from ..storage.folders import SWEEP_PLAN, make_folder
from .collecting import Sweep, check_solved, omissions, varied, with_flags

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLE = "lives.csv"


@dataclass(frozen=True, eq=False, repr=False)
class SweepLives:
    """What `life` returns for a sweep.

    Attributes:
        governing: The worst point of each toe of each case. Its columns are `case`, the swept keys, those of
            [`life.csv`](fatigue.md#results), and the joint's ratios.
        lives: The whole `Life` of each case.
        sweep: The sweep that they rest on.
    """

    governing: pd.DataFrame
    lives: Mapping[str, Life]
    sweep: Sweep

    @property
    def unit(self) -> str:
        """What the lives count: `"cycles"`, `"repeats"` or `"years"`."""
        return next(iter(self.lives.values())).unit

    @property
    def worst(self) -> pd.Series:
        """The row of `governing` that has the least `life_at_most`."""
        return self.governing.sort_values("life_at_most", kind="stable").iloc[0]

    @checked
    def plot(self, against: str | None = None) -> "Figure":
        """Plots the life of each toe against what the sweep varies.

        Args:
            against: A swept key or a ratio; by default each that varies.

        Returns:
            A matplotlib figure.

        Raises:
            InputError: The sweep has no such key or ratio.

        Examples:
            >>> fegen.life(sweep, ranges={"axial": (0, 200e3)}).plot().savefig("lives.png")
        """
        from ..reports.sweep_plots import life_figure

        return life_figure(self.sweep.name, self.governing, varied(self.sweep, against), against, self.unit)

    def _headline(self) -> str:
        return (
            f"{counted(len(self.lives), 'case')}; the shortest life is {life_text(self.governing, self.unit)}"
        )

    def __repr__(self) -> str:
        return short_repr("SweepLives", f"{self.sweep.name!r}: {self._headline()}", self.governing["flags"])

    def _repr_html_(self) -> str:
        columns = [*self.sweep.plan.keys, "brace", "side", "stress_range", "life", "life_at_most", "flags"]
        warnings = [caution.text for life in self.lives.values() for caution in life.cautions]
        warnings += [*omissions(self.sweep), *self.governing["note"]]
        shortest_first = self.governing.sort_values("life_at_most", kind="stable")
        return card(self.sweep.name, [f"{self._headline()}."], warnings, [shortest_first[columns]])


def lives_of(sweep: Sweep, life: Callable[[Path, Path | None], Life], out: PathLike | None) -> SweepLives:
    """`life` takes the folder of a case's run, and that for its files."""
    check_solved(sweep)
    folder = None if out is None else make_folder(out)
    if folder:
        if (folder / SWEEP_PLAN).exists():
            raise InputError(
                f"{folder} holds a sweep, whose cases may change under the lives: choose another out"
            )
        (folder / _TABLE).unlink(missing_ok=True)
    lives, tables = {}, []
    for case, run in sweep.folders.items():
        try:
            lives[case] = life(run, folder / case if folder else None)
        except InputError as error:
            if not lives:  # most likely a fault of the arguments, and not of this case
                raise
            raise InputError(f"in case {case}: {error}") from error
        table = lives[case].governing
        added = sweep.added_flags.get(case, ())
        tables.append(table.assign(case=case, flags=[with_flags(cell, added) for cell in table["flags"]]))
    rows = pd.concat(tables, ignore_index=True)
    first = ["case", *sweep.plan.keys, *rows.columns.drop("case")]
    governing = sweep.ratios.merge(rows, on="case")
    governing = governing[[*first, *governing.columns.drop(first)]]
    if folder:
        write_csv(governing, folder / _TABLE)
    return SweepLives(governing, lives, sweep)
