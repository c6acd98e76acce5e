"""What a check did not cover. No formula is called safe for that."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from postproc.comparison.verdict import UncoveredPart

from ..sweeps.collecting import Sweep
from .rounds import CheckPlan


def _of_range(share: float, what: str) -> str:
    amount = "under 1" if share < 0.01 else f"about {100 * share:.0f}"
    return f"{amount} % of the range, {what}"


def _of_joints(count: int, total: int, what: str) -> str:
    return f"{count} of {total} joints ({100 * count / total:.0f} %), {what}"


def uncovered_parts(plan: CheckPlan, sweep: Sweep, pairs: pd.DataFrame) -> Iterator[UncoveredPart]:
    if len(plan.undefined):
        share = plan.undefined_share
        yield UncoveredPart("no_value", share, _of_range(share, "where the formula gives no number"))
    if share := _between_ranges(plan):
        yield UncoveredPart(
            "no_equation", share, _of_range(share, "which lies between the equations' own ranges")
        )
    if share := plan.first.unbuildable:
        yield UncoveredPart("unbuildable", share, _of_range(share, "which cannot be built"))
    total = len(sweep.status)
    if failed := int((~sweep.status["case"].isin(list(sweep.folders))).sum()):
        yield UncoveredPart("failed", failed / total, _of_joints(failed, total, "which failed to solve"))
    if unread := pairs["point"][pairs["fe"].isna()].nunique():
        yield UncoveredPart("empty", unread / total, _of_joints(unread, total, "which have empty FE values"))


def _between_ranges(plan: CheckPlan) -> float:
    """The share of the whole range that is in no equation's."""
    space = plan.space
    low, high = space.hull
    points = low + np.random.RandomState(0).random_sample((4000, len(space.axes))) * (high - low)
    return float((~space.in_a_box(points)).mean())
