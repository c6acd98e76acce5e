"""What a check did not cover. No formula is called safe for that."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from postproc.comparison.verdict import UncoveredPart

from ..sweeps.collecting import Sweep
from .rounds import CheckPlan


def _of_range(cause: str, share: float, what: str) -> UncoveredPart:
    amount = "under 1" if share < 0.01 else f"about {100 * share:.0f}"
    return UncoveredPart(cause, share, f"{amount} % of the range, {what}")


def _of_joints(cause: str, count: int, total: int, what: str) -> UncoveredPart:
    return UncoveredPart(
        cause, count / total, f"{count} of {total} joints ({100 * count / total:.0f} %), {what}"
    )


def uncovered_parts(plan: CheckPlan, sweep: Sweep, pairs: pd.DataFrame) -> Iterator[UncoveredPart]:
    if len(plan.undefined):
        yield _of_range("no_value", plan.undefined_share, "where the formula gives no number")
    if share := _between_ranges(plan):
        yield _of_range("no_equation", share, "which lies between the equations' own ranges")
    if plan.first.unbuildable:
        yield _of_range("unbuildable", plan.first.unbuildable, "which cannot be built")
    failed = int((~sweep.status["case"].isin(list(sweep.folders))).sum())
    if failed:
        yield _of_joints("failed", failed, len(sweep.status), "which failed to solve")
    unread = pairs["point"][pairs["fe"].isna()].nunique()
    if unread:
        yield _of_joints("empty", unread, len(sweep.status), "which have empty FE values")


def _between_ranges(plan: CheckPlan) -> float:
    """The share of the whole range that is in no equation's."""
    space = plan.space
    low, high = space.hull
    points = low + np.random.RandomState(0).random_sample((4000, len(space.axes))) * (high - low)
    return float((~space.in_a_box(points)).mean())
