"""The one pairing of formula values with FE values, for a run, a comparison and a fit."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..flags import Flag, flags_of
from ..formulae.parameters import BRACE_BENDING
from ..formulae.published import largest_of
from ..readout.hot_spots import KEYS

GROUPS = ("in range", "on corner", "out of range", "other set-up")  # of pairs, which are never pooled
NEAR_ZERO = 0.05  # below this an SCF is mostly discretisation error, and a ratio to it means nothing


def comparable(rows: pd.DataFrame) -> pd.Series:
    """The FE column `scf` as formulae give it: a moment has no preferred sign, and `max` is a size."""
    by_size = rows["load_kind"].isin(BRACE_BENDING) | (rows["location"] == "max")
    return rows["scf"].mask(by_size, rows["scf"].abs())


def joined_flags(cells: Iterable[object]) -> str:
    found = frozenset().union(*map(flags_of, set(cells)))
    return " ".join(flag for flag in Flag if flag in found)


def on_corner(scfs: pd.Series, flags: pd.Series) -> pd.Series:
    """Where an SCF was read, and its read-out ran onto a rectangular chord's corner."""
    return scfs.notna() & np.array([Flag.ON_CORNER in flags_of(cell) for cell in flags], bool)


def pair(values: pd.DataFrame, scfs: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """The rows of `values` (formulae.csv) that have a value and a counterpart in `scfs` (scf.csv), in order.

    `by` names further columns of both that tell joints apart. These columns are added:

    - `fe`: the FE value that the formula's stands for, as `comparable` has it; NaN where it was not read
    - `ratio`: formula over FE; NaN where `fe` is unread, near zero or of the other sign
    - `unsafe`: whether the formula is below FE, or of the other sign
    - `fe_flags`: those of the FE value
    """
    keys = [*by, *KEYS]
    readings = scfs[keys].assign(fe=scfs["scf"], fe_flags=scfs.get("flags", ""))
    values = values[values["scf"].notna()].reset_index(drop=True).reset_index(names="order")
    parts = []
    for (name, side), places in largest_of().items():
        meant = (values["formula"] == name) & (values["side"] == side)
        if meant.any():
            largest = _largest(readings[readings["location"].isin(places)], [*by, "load", "side"])
            parts.append(values[meant].merge(largest, on=[*by, "load", "side"]))
            values = values[~meant]
    pairs = pd.concat([values.merge(readings, on=keys), *parts]).sort_values("order", kind="stable")
    pairs = pairs.drop(columns="order").reset_index(drop=True)
    fe = comparable(pairs.assign(scf=pairs["fe"]))
    given = pairs["scf"].mask(pairs["load_kind"].isin(BRACE_BENDING), pairs["scf"].abs())
    return pairs.assign(
        fe=fe,
        scf=given,
        ratio=(given / fe).where((fe.abs() >= NEAR_ZERO) & (given * fe > 0)),
        unsafe=given * np.sign(fe) < fe.abs() * (1 - 1e-9),
    )


def _largest(readings: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = readings.assign(fe=readings["fe"].abs(), unread=readings["fe"].isna()).groupby(
        keys, as_index=False
    )
    largest = groups.agg({"fe": "max", "unread": "any", "fe_flags": joined_flags})
    return largest.assign(fe=largest["fe"].mask(largest["unread"])).drop(columns="unread")
