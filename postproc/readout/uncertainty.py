"""How sure each SCF is: its error from three mesh levels, and its span over the welds that may be built."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from .hot_spots import KEYS
from .paths import Floats

_FLOOR = 0.01  # of the SCF, or of 1 if that is larger
WELD_SPAN = ("weld_low", "weld_high")
_NO_ERROR = "a coarser mesh has no SCF here, so its error is not known"
_NO_SPAN = "a longer weld leaves no room to read this, so its span is not known"


def _aligned(table: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    """The other table's SCFs in this one's rows. Beside a corner, a place may be on one mesh or weld only."""
    return table[KEYS].join(other.set_index(KEYS)["scf"], on=KEYS)["scf"]


def _noted(table: pd.DataFrame, unknown: Floats, text: str) -> pd.Series:
    """The notes, with that text where an SCF has an `unknown` that is NaN."""
    rows = np.isnan(unknown) & table["scf"].notna()
    return table["note"].mask(rows, (table["note"] + f"; {text}").str.removeprefix("; "))


def _comparable(table: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    """The other table's SCFs. A row that stands for several points may flip its sign between nearly equal extremes."""
    is_one_point = table["location"].isin(["crown_heel", "crown_toe"])
    scfs = _aligned(table, other)
    return scfs.where(is_one_point, np.copysign(scfs, table["scf"]))


def with_errors(finest: pd.DataFrame, coarser: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Adds `error`, and the SCF at each of the two `coarser` levels, to the finest level's table.

    Errors from rings, wall layers and the free mesh differ in sign, so SCFs do not converge monotonically and
    Richardson extrapolation misleads. The estimate is the last change, or a quarter of the one before, or a
    floor for levels that agree by chance, whichever is largest.
    """
    first, second, last = (_comparable(finest, table) for table in (*coarser.values(), finest))
    error = np.maximum.reduce(
        [abs(last - second), abs(second - first) / 4, _FLOOR * last.abs().clip(lower=1)]
    )
    columns = {"error": error} | {f"scf_{level}": _aligned(finest, table) for level, table in coarser.items()}
    finest = finest.assign(note=_noted(finest, error, _NO_ERROR))
    after_note = list(finest).index("note") + 1
    return pd.concat([finest.iloc[:, :after_note].assign(**columns), finest.iloc[:, after_note:]], axis=1)


def with_weld_span(table: pd.DataFrame, longer_welds: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Adds the least and the greatest of each row's SCF and of those that the longer welds give."""
    scfs = np.array([_comparable(table, each) for each in (table, *longer_welds)])
    notes = _noted(table, scfs.sum(axis=0), _NO_SPAN)
    return table.assign(note=notes, **dict(zip(WELD_SPAN, (scfs.min(axis=0), scfs.max(axis=0)), strict=True)))
