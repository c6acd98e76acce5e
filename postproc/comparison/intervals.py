"""Bias and scatter of a formula, with confidence intervals in which each joint counts once."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..readout.paths import Floats

CONFIDENCE = 0.95
_FEWEST_JOINTS = 3


@dataclass(frozen=True)
class Estimate:
    """NaN where there are too few joints."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


def _jackknife(sums: Floats, statistic: Callable[[Floats], Floats]) -> Floats:
    """The value and its interval, from sums (joints, 3). The values of one joint are not independent."""
    count = len(sums)
    whole = sums.sum(axis=0)
    value = statistic(whole)
    if count < _FEWEST_JOINTS:
        return np.array([value, np.nan, np.nan])
    error = np.sqrt((count - 1) * np.var(statistic((whole - sums).T)))
    return value + stdtrit(count - 1, (1 + CONFIDENCE) / 2) * error * np.array([0, -1, 1])


def _mean(sums: Floats) -> Floats:
    return sums[1] / sums[0]


def _log_scatter(sums: Floats) -> Floats:
    variance = (sums[2] - sums[1] ** 2 / sums[0]) / (sums[0] - 1)
    return np.log(np.sqrt(np.maximum(variance, 1e-14)) / _mean(sums))


def bias_and_scatter(ratios: pd.Series, joints: pd.Series) -> tuple[Estimate, Estimate]:
    """The mean of formula over FE, and its coefficient of variation. Empty ratios are left out."""
    powers = pd.DataFrame({"count": 1.0, "sum": ratios, "squares": ratios**2}).dropna()
    if powers.empty:
        return Estimate(), Estimate()
    sums = powers.groupby(joints).sum().to_numpy()
    bias = Estimate(*_jackknife(sums, _mean).tolist())
    if len(sums) < 2:
        return bias, Estimate()
    return bias, Estimate(*np.exp(_jackknife(sums, _log_scatter)).tolist())
