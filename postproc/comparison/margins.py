"""How safe each value of a formula is, and whether it could decide a design."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..formulae.parameters import BRACE_BENDING
from ..readout.paths import Floats
from .pairing import joined_flags, pair

LEAST_SCF = 1.0  # a smaller one is below the nominal stress
LEAST_SHARE = 0.5  # of the toe's largest SCF; at a slope of 3, such a place lasts eight times as long
TOE = ["load", "brace", "side"]


def could_govern(size: ArrayLike, largest: ArrayLike) -> np.ndarray:
    """From the size of an FE value, and that of the largest on its toe under the same load."""
    return np.asarray(size) >= np.fmax(LEAST_SCF, LEAST_SHARE * np.asarray(largest))


def design_values(values: pd.DataFrame) -> pd.Series:
    """What a designer takes from rows of formulae.csv. Under a brace's bending it is a size."""
    return values["design_scf"].mask(values["load_kind"].isin(BRACE_BENDING), values["design_scf"].abs())


def towards(design: ArrayLike, fe: ArrayLike) -> Floats:
    """The size of the design value, or less than 0 if it is negative against a positive FE value.

    Codes give sizes, so a positive value may stand for a negative one, but never the reverse.
    """
    return np.where(np.asarray(fe) < 0, np.abs(design), design)


def margins(values: pd.DataFrame, scfs: pd.DataFrame) -> pd.DataFrame:
    """The pairs of `pair` that are in range, for joints told apart by `case`. These columns are added:

    - `relevant`: whether the FE value could govern its toe
    - `margin`: the design value, with the formula's factor and minimum, over FE; below 1 is unsafe
    - `shortfall`: how far the design value is below FE, as a share of its toe's largest FE value
    """
    pairs = pair(values, scfs, by=["case"])
    size = pairs["fe"].abs()
    design = design_values(pairs)
    largest = size.groupby([pairs[name] for name in ("case", *TOE)]).transform("max")
    pairs = pairs.assign(
        design_scf=design,
        relevant=could_govern(size, largest),
        margin=towards(design, pairs["fe"]) / size.where(size > 0),
        shortfall=(size - towards(design, pairs["fe"])) / largest,
        flags=[joined_flags(cells) for cells in zip(pairs["flags"], pairs["fe_flags"], strict=True)],
    )
    return pairs[pairs["in_range"]].reset_index(drop=True)
