"""What a check did not cover. No formula is called safe for that."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from postproc.comparison.verdict import Gap

from ..sweeps.collecting import Sweep
from .rounds import Design


def _of_range(share: float, what: str) -> str:
    amount = "under 1" if share < 0.01 else f"about {100 * share:.0f}"
    return f"{amount} % of the range, {what}"


def _of_joints(count: int, total: int, what: str) -> str:
    return f"{count} of {total} joints ({100 * count / total:.0f} %), {what}"


def gaps_of(design: Design, sweep: Sweep, pairs: pd.DataFrame) -> Iterator[Gap]:
    if len(design.undefined):
        share = design.undefined_share
        yield Gap("no_value", share, _of_range(share, "where the formula gives no number"))
    if share := _between_ranges(design):
        yield Gap("no_equation", share, _of_range(share, "which lies between the equations' own ranges"))
    if share := design.first.unbuildable:
        yield Gap("unbuildable", share, _of_range(share, "which cannot be built"))
    total = len(sweep.status)
    if failed := int((~sweep.status["case"].isin(list(sweep.folders))).sum()):
        yield Gap("failed", failed / total, _of_joints(failed, total, "which failed to solve"))
    if unread := pairs["point"][pairs["fe"].isna()].nunique():
        yield Gap("empty", unread / total, _of_joints(unread, total, "which have empty FE values"))


def _between_ranges(design: Design) -> float:
    """The share of the whole range that is in no equation's."""
    space = design.space
    low, high = space.hull
    points = low + np.random.RandomState(0).random_sample((4000, len(space.axes))) * (high - low)
    return float((~space.in_a_box(points)).mean())
