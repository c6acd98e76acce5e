"""How sure each SCF is: its error from three mesh levels, and its span over the welds that may be built."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

_FLOOR = 0.01  # of the SCF, or of 1 if that is larger
WELD_SPAN = ("weld_low", "weld_high")
_NO_SPAN = "a longer weld leaves no room to read this, so its span is not known"


def _comparable(table: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    """The other table's SCFs. A row that stands for several points may flip its sign between nearly equal extremes."""
    is_one_point = table["location"].isin(["crown_heel", "crown_toe"])
    return other["scf"].where(is_one_point, np.copysign(other["scf"], table["scf"]))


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
    columns = {"error": error} | {f"scf_{level}": table["scf"] for level, table in coarser.items()}
    after_note = list(finest).index("note") + 1
    return pd.concat([finest.iloc[:, :after_note].assign(**columns), finest.iloc[:, after_note:]], axis=1)


def with_weld_span(table: pd.DataFrame, longer_welds: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Adds the least and the greatest of each row's SCF and of those that the longer welds give."""
    scfs = np.array([_comparable(table, each) for each in (table, *longer_welds)])
    unknown = np.isnan(scfs).any(axis=0) & table["scf"].notna()
    notes = table["note"].mask(unknown, (table["note"] + f"; {_NO_SPAN}").str.removeprefix("; "))
    return table.assign(note=notes, **dict(zip(WELD_SPAN, (scfs.min(axis=0), scfs.max(axis=0)), strict=True)))
