"""What every form's fit does at one place: choose the rows, cross-validate, and find the factor and range."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..comparison.pairing import NEAR_ZERO
from ..formulae.definition import Function
from ..formulae.fitted_json import RANGED
from ..formulae.parameters import BRACE_COUNT, LAYOUT, NUMBERS, RIG, STIFFENER_RATIOS, Parameters
from ..readout.paths import Floats

_WORST_ERROR = 0.5  # cross-validated; past it the form says little about the data
_TO_FOLLOW = ("beta", "two_gamma", "tau", "theta", "alpha", "grade", "overlap", "through")
Regression = Callable[[Parameters, Floats], Function]


class FitError(ValueError):
    """These SCFs cannot be fitted; the message says why."""


@dataclass(frozen=True)
class Quality:
    """`stored` goes into the formula's files, and `shown` only into the summary."""

    ranges: dict[str, tuple[float, float]]
    stored: Mapping[str, Any]
    shown: Mapping[str, float]
    pooled: list[str]  # what differs among the joints, and is not in the equation
    remarks: list[str]


@dataclass(frozen=True)
class PlaceFit:
    equation: Any  # a FittedEquation, or of a user's own form a TypedEquation
    quality: Quality
    text: str
    remarks: Sequence[str] = ()
    flags: str = ""
    as_read: str = ""
    unchanged: str = ""  # why it is kept as typed, if it is


def varies(values: Floats) -> bool:
    return bool(np.ptp(values) > 1e-6 * max(np.abs(values).max(), 1e-3))


def parameters_of(group: pd.DataFrame) -> Parameters:
    brace = int(group.brace.iloc[0])
    braces = BRACE_COUNT[group.joint.iloc[0]]
    if brace > braces:
        raise FitError(f"a {group.joint.iloc[0]}-joint has no brace {brace}")
    return Parameters({name: group[name].to_numpy(float) for name in NUMBERS}, brace, braces)


def usable(group: pd.DataFrame, needed: Collection[str], optional: Collection[str] = ()) -> pd.DataFrame:
    """The rows that have an SCF. An optional parameter that some give, all must."""
    group = group[group.scf.notna()]
    if group.empty:
        raise FitError("no SCF could be read")
    p = parameters_of(group)
    if not group.loaded.all():
        raise FitError("this brace carries no load")
    for name in sorted({*needed, *optional}):
        unknown = np.isnan(getattr(p, name))
        if unknown.any() and (name in needed or not unknown.all()):
            raise FitError(f"the form needs {name.removeprefix('sin_')}, which {unknown.sum()} rows lack")
    low, high = group.scf.min(), group.scf.max()
    if low < 0 < high:
        raise FitError(f"the SCFs change sign ({low:.2f} to {high:.2f})")
    if group.scf.abs().min() < NEAR_ZERO:
        raise FitError(f"the SCFs come near zero ({low:.2f} to {high:.2f})")
    return group


def _joint_numbers(group: pd.DataFrame) -> np.ndarray:
    return group.groupby(list(NUMBERS), dropna=False).ngroup().to_numpy()


def check_enough(group: pd.DataFrame, coefficients: int) -> None:
    distinct = _joint_numbers(group).max() + 1
    if distinct < coefficients + 2:
        raise FitError(f"too few different joints ({distinct}) to fit and check this form: add more")


def cross_validate(regress: Regression, p: Parameters, scfs: Floats, joints: np.ndarray) -> Floats:
    """Each SCF as predicted by a fit that never saw its joint. `joints` numbers them from 0."""
    count = joints.max() + 1
    folds = np.random.default_rng(0).permutation(count)[joints] % (count if count < 20 else 5)
    predicted = np.empty(len(scfs))
    for fold in np.unique(folds):
        held = folds == fold
        predicted[held] = regress(p.take(~held), scfs[~held])(p.take(held))
    return predicted


def _design_factor(ratios: np.ndarray, safe_share: float) -> float:
    """The least factor that lifts that share of formula/data to 1. None lifts a value of the wrong sign."""
    needed = np.sort(np.where(ratios > 0, 1 / ratios, np.inf))
    return float(needed[int(np.ceil(safe_share * len(needed) - 1e-9)) - 1])


def _pooled(group: pd.DataFrame, used: Collection[str]) -> list[str]:
    """What differs in the joints' set-up, welds or stiffeners, and is not in the equation."""
    words = [name for name in (*RIG, LAYOUT) if len(set(group[name]) - {""}) > 1]
    if "fixity" in used or "chord_stress" in used:
        words = [name for name in words if name != "chord_ends"]
    # A groove weld's legs follow from the joint's own ratios.
    sizes = STIFFENER_RATIOS if (group.weld_profile == "groove").all() else (*STIFFENER_RATIOS, "weld_leg")
    return words + [name for name in sizes if name not in used and varies(group[name].to_numpy(float))]


def judge(
    fitted: Function, regress: Regression, group: pd.DataFrame, offered: int, safe_share: float
) -> Quality:
    """Of what `regress` fitted to the whole group. `offered` counts the unread rows too."""
    p = parameters_of(group)
    scfs = group.scf.to_numpy(float)
    joints = _joint_numbers(group)
    ratios = fitted(p) / scfs
    used = set(p.used)
    unseen = cross_validate(regress, p, scfs, joints) / scfs
    if not np.isfinite(unseen).all():
        raise FitError(
            "the form does not describe these SCFs (it has no value for a joint that was left out)"
        )
    error, unseen_error = (float(np.sqrt(np.mean((r - 1) ** 2))) for r in (ratios, unseen))
    factor = max(_design_factor(r, safe_share) for r in (ratios, unseen))
    if not (unseen_error <= _WORST_ERROR and np.isfinite(factor)):
        raise FitError(f"the form does not describe these SCFs (cross-validated error {unseen_error:.0%})")
    factor = float(np.ceil(factor * 1000 - 1e-6) / 1000)
    known = {name: getattr(p, name) for name in RANGED if np.isfinite(getattr(p, name)).all()}
    varying = [name for name, values in known.items() if varies(values)]
    # A single grade is no limit: its effect is slight, and every case would fall outside.
    limited = [name for name in known if name != "grade" or name in varying]
    if group.joint.iloc[0] == "T":
        limited.remove("brace_mismatch")
    pooled = _pooled(group, used)
    ignored = [name for name in varying if name in _TO_FOLLOW and name not in used] + pooled
    remarks = []
    if ignored:
        remarks.append(f"does not follow {', '.join(ignored)}")
    if offered > len(scfs):
        remarks.append(f"{offered - len(scfs)} unread")
    if group.on_corner.any():
        remarks.append(f"{group.on_corner.sum()} on the chord's corner")
    if group.groupby(joints).scf.nunique().max() > 1:
        remarks.append("some joints differ only in what no form follows")
    return Quality(
        ranges={name: span(known[name]) for name in limited},
        stored={
            "count": len(scfs),
            "error": round(error, 6),
            "cross_validated_error": round(unseen_error, 6),
            "design_factor": factor,
        },
        shown={
            "mean": ratios.mean(),
            "cov": ratios.std(ddof=1) / ratios.mean(),
            "safe": np.mean(ratios * factor >= 1 - 1e-8),
        },
        pooled=pooled,
        remarks=remarks,
    )


def span(values: Floats) -> tuple[float, float]:
    return round(float(values.min()), 8), round(float(values.max()), 8)
