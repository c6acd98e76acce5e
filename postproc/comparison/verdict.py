"""What the margins of a check come to: a grade, the worst value, and where the formula fails."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..flags import Caution, Flag, flags_of
from ..formulae.definition import figure
from ..formulae.parameters import LINES
from ..readout.hot_spots import KEYS
from .intervals import Estimate, bias_and_scatter
from .pairing import joined_flags

SAFE = 0.97  # the default mesh's own error is 3 %
UNSAFE = 0.8  # at a slope of 3, a life is then twice too long
SAMPLE, CORNER, SEARCH = STAGES = "sample", "corner", "search"
# Such an FE value depends on a choice of ours, which the formula's authors may have made otherwise.
DOUBTFUL = frozenset({Flag.ON_CORNER, Flag.MOVED_READ_OUT, Flag.LINEARISED, Flag.SLANTED_CUT, Flag.CUT_BACK})
MISREAD = 3  # a bias beyond this factor, either way, is more than a poor fit gives
_SPOTS = {"max": "peak"} | {line: f"line {line}" for line in LINES}
_MOST_BOUNDS = 3
_TOO_FEW = 4  # failing joints, to tell which parameters matter


@dataclass(frozen=True)
class UncoveredPart:
    """A part of the range in which the formula could not be held against FE."""

    cause: str
    share: float  # of the range, or of the joints
    text: str


@dataclass(frozen=True, eq=False)
class Verdict:
    """`grade` is safe, incomplete (safe where it was covered), close, unsafe, or none if no value could be judged."""

    grade: str
    sentence: str
    bias: Estimate
    scatter: Estimate
    factor: float  # on the design values, to cover every relevant FE value; NaN if none can
    worst: Mapping[str, Any]  # the row of the pairs with the least margin
    worst_undoubted: Mapping[str, Any]  # the same among FE values without a flag of `DOUBTFUL`
    where: str  # the joints that are below `UNSAFE`, or else below `SAFE`
    places: pd.DataFrame  # the same figures for each load and place
    flags: str


def place_of(row: Mapping[str, Any]) -> str:
    location = str(row["location"])
    spot = _SPOTS.get(location, location.replace("_", " "))
    brace = f" at brace {row['brace']}" if row["brace"] > 1 else ""
    return f"the {row['side']}'s {spot}{brace} under {row['load']}"


def joint_of(row: Mapping[str, Any], axes: Sequence[str]) -> str:
    return ", ".join(f"{name} {figure(row[name])}" for name in axes)


def _factor(least: float) -> float:
    return max(1.0, math.ceil(100 / least - 1e-6) / 100) if least > 0 else math.nan


def _least(pairs: pd.DataFrame) -> dict[str, Any]:
    """Of mirror images, the first."""
    return {} if pairs.empty else dict(pairs.loc[pairs["margin"].round(4).idxmin()])


def region(joints: pd.DataFrame, failing: pd.Series) -> str:
    """The few bounds on the columns of `joints` that hold every failing joint, and fewest of the others."""
    if not failing.any():
        return ""
    if failing.sum() <= _TOO_FEW:
        spans = {
            name: dict.fromkeys(map(figure, own[failing].agg(["min", "max"]))) for name, own in joints.items()
        }
        where = ", ".join(f"{name} {' to '.join(ends)}" for name, ends in spans.items())
        return f"{failing.sum()} of {len(joints)} joints, at {where}"
    bounds = {}
    for name, values in joints.items():
        low, high = values[failing].min(), values[failing].max()
        bounds[f"{name} >= {figure(low)}"] = values >= low
        bounds[f"{name} <= {figure(high)}"] = values <= high
    inside = pd.Series(True, joints.index)
    chosen: list[str] = []
    while len(chosen) < _MOST_BOUNDS:
        text = min(bounds, key=lambda text: (inside & bounds[text]).sum())
        # A bound that drops only a joint or two is chance.
        if (inside & ~bounds[text]).sum() < max(2, 0.2 * (inside & ~failing).sum()):
            break
        inside &= bounds[text]
        chosen.append(text)
    if not chosen or failing.sum() < inside.sum() / 3:
        return f"{failing.sum()} of {len(joints)} joints, all over the range"
    return f"{failing.sum()} of the {inside.sum()} joints with {' and '.join(chosen)}"


def _below(judged: pd.DataFrame, axes: Sequence[str], limit: float) -> str:
    joints = judged.groupby("case")[[*axes, "margin"]].min()
    return region(joints[list(axes)], joints["margin"] < limit)


def _sampled(judged: pd.DataFrame) -> tuple[Estimate, Estimate]:
    """Corners and searched joints are chosen for being extreme, and would skew both."""
    sample = judged[judged["stage"] == SAMPLE]
    return bias_and_scatter(sample["ratio"], sample["case"])


def with_misreadings(pairs: pd.DataFrame) -> pd.DataFrame:
    """Flags the values of each place whose bias suggests that its typed equation was misread."""
    pairs = pairs.copy()
    for _, own in pairs.groupby(KEYS, sort=False):
        bias = _sampled(own[own["relevant"]])[0].value
        if bias > MISREAD or bias < 1 / MISREAD:
            doubt = Caution(
                Flag.DOUBTFUL_EQUATION,
                f"a bias of {bias:.2g} at {place_of(dict(own.iloc[0]))} suggests that the equation was misread: "
                "compare it as read with its source, and check the units of its angles",
            )
            pairs.loc[own.index, "flags"] = [joined_flags([cell, doubt.flag]) for cell in own["flags"]]
            pairs.loc[own.index, "cautions"] = own["cautions"].map(lambda old, new=doubt: (*old, new))
    return pairs


def _place(pairs: pd.DataFrame, axes: Sequence[str]) -> dict[str, Any]:
    judged = pairs[pairs["relevant"]]
    minor = pairs[~pairs["relevant"] & pairs["fe"].notna()]
    bias, scatter = _sampled(judged)
    least = judged["margin"].min()
    return {
        **{"joints": len(judged), "minor": len(minor), "empty": int(pairs["fe"].isna().sum())},
        **{"bias": bias.value, "bias_low": bias.low, "bias_high": bias.high},
        **{"scatter": scatter.value, "scatter_low": scatter.low, "scatter_high": scatter.high},
        **{"least_margin": least, "factor": _factor(least), "worst": _least(judged).get("joint", "")},
        **{"unsafe_in": _below(judged, axes, UNSAFE), "flags": joined_flags(pairs["flags"])},
    }


def _sentence(
    name: str, grade: str, judged: pd.DataFrame, axes: Sequence[str], uncovered: Sequence[UncoveredPart]
) -> str:
    if grade == "none":
        return f"{name} could not be judged: no FE value in its range was both readable and large enough to govern."
    count = judged["case"].nunique()
    worst = _least(judged)
    least = worst["margin"]
    factor = _factor(least)
    there = f"{least:.2f} of FE, at {place_of(worst)} with {joint_of(worst, axes)}"
    if grade == "safe":
        return f"{name} is safe in all {count} joints, within the mesh's error: at worst it gives {there}."
    if grade == "incomplete":
        return (
            f"{name} is not shown to be safe, as the check does not cover {'; '.join(part.text for part in uncovered)}. "
            f"In the {count} joints that were judged, at worst it gives {there}."
        )
    mend = f"a factor of {factor:.2f} covers all {count} joints" if least > 0 else "no factor can mend that"
    if grade == "close":
        if least < UNSAFE:
            there += ", where that place does not govern its toe"
        return f"{name} is close to FE, but no upper bound: at worst it gives {there}; {mend}."
    sample = judged[judged["stage"] == SAMPLE].groupby("case")["shortfall"].max()
    extent = "most" if (sample > 1 - UNSAFE).mean() > 0.5 else "part"
    return f"{name} is unsafe in {extent} of its range: it gives as little as {there}; {mend}."


def _grade(judged: pd.DataFrame, uncovered: Sequence[UncoveredPart]) -> str:
    """The same error in per cent costs less at a place that is well below its toe's largest SCF."""
    if judged.empty:
        return "none"
    if judged["shortfall"].max() > 1 - UNSAFE:
        return "unsafe"
    if judged["margin"].min() < SAFE:
        return "close"
    return "incomplete" if uncovered else "safe"


def verdict(
    name: str,
    pairs: pd.DataFrame,
    axes: Sequence[str],
    uncovered: Sequence[UncoveredPart] = (),
    left_out: Sequence[str] = (),
) -> Verdict:
    """`pairs` are those of `margins`, with each joint's name (`joint`), its `stage` and its value of each axis.

    `left_out` is what the check did not set out to cover.
    """
    judged = pairs[pairs["relevant"]]
    grade = _grade(judged, uncovered)
    doubted = judged["fe_flags"].map(lambda cell: bool(flags_of(cell) & DOUBTFUL)).astype(bool)
    places = [
        dict(zip(KEYS, place, strict=True)) | _place(own, axes)
        for place, own in pairs.groupby(KEYS, sort=False)
    ]
    sentence = _sentence(name, grade, judged, axes, uncovered)
    flags = joined_flags(pairs["flags"])
    if left_out and grade == "safe":
        sentence += f" That says nothing of {', '.join(left_out)}."
    if Flag.DOUBTFUL_EQUATION in flags_of(flags):
        sentence += f" The equation may have been misread [{Flag.DOUBTFUL_EQUATION}]."
    return Verdict(
        grade,
        sentence,
        *_sampled(judged),
        _factor(judged["margin"].min()),
        _least(judged),
        _least(judged[~doubted]),
        _below(judged, axes, UNSAFE if grade == "unsafe" else SAFE),
        pd.DataFrame(places),
        flags,
    )
