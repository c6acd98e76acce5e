"""What the run of a column's values shows, whatever its heading."""

import re
from enum import StrEnum
from itertools import zip_longest

import numpy as np
import pandas as pd

from ..geometry.section import Floats

_NUMBER = re.compile(r"(\d+(?:\.\d+)?)", re.ASCII)
_MOST_NAMES = 2000  # that are taken apart, from a column's start and again from all over it
# What loggers write for a missing value: nines, or the ends of 16 bits.
_NINES = [float("9" * digits + end) for digits in range(3, 8) for end in ("", ".9", ".99")]
_CODES = [6999, 7999, 32767, 32768, *_NINES]


class Pattern(StrEnum):
    """How a label runs that is neither constant, a count nor a measurement."""

    SHUFFLED = "is a count out of order"
    GAPS = "is a count with gaps"
    BLOCKS = "changes in blocks"
    IN_TURN = "repeats in turn"
    RESTARTS = "starts again"
    CHANGES = "changes"


def pattern_of(label: pd.Series) -> Pattern | None:
    given = label.dropna()
    filled = label.ffill().dropna()  # merged cells leave gaps below their value
    if label.dtype.kind != "f":
        spread = filled.iloc[:: -1 - len(filled) // _MOST_NAMES]
        return _of_names(filled.head(_MOST_NAMES)) or _of_names(spread)
    if len(given) < len(label) < 1.5 * len(given) and (np.diff(given) > 0).all():
        return Pattern.GAPS
    return _of_numbers(filled.to_numpy())


def _of_numbers(values: Floats) -> Pattern | None:
    steps = np.diff(values)
    if (steps > 0).all() or (steps < 0).all():
        return None
    runs = values[np.append(True, steps != 0)]
    distinct = np.unique(runs)
    if len(distinct) == len(values):
        gaps = np.diff(distinct)
        is_count = len(values) > 3 and np.isclose(gaps, gaps.min(), rtol=0.01).mean() > 0.7
        return Pattern.SHUFFLED if is_count else None
    if len(distinct) == len(runs):
        return Pattern.BLOCKS if len(runs) > 1 and len(values) >= 1.5 * len(runs) else None
    if len(runs) >= 2 * len(distinct) and (runs[len(distinct) :] == runs[: -len(distinct)]).all():
        return Pattern.IN_TURN
    falls = np.diff(runs) < 0
    from_the_start = runs[0] == distinct[0] and (runs[1:][falls] == distinct[0]).all()
    return Pattern.RESTARTS if from_the_start and 3 * falls.sum() < len(runs) else None


def _of_names(names: pd.Series) -> Pattern | None:
    """They belong to one history if they differ only in one count, as pos1 and pos2 do."""
    fields = zip_longest(*(_NUMBER.split(name[:100]) for name in names), fillvalue="")
    varying = [pd.Series(field) for field in fields if len(set(field)) > 1]
    if not varying:
        return None
    if len(varying) == 1 and all(map(_NUMBER.fullmatch, varying[0])):
        count = varying[0].astype(float)
        is_in_order = count.is_monotonic_increasing or count.is_monotonic_decreasing
        return _of_numbers(count.to_numpy()) or (None if is_in_order else Pattern.SHUFFLED)
    return _of_numbers(pd.factorize(varying[0])[0].astype(float)) or Pattern.CHANGES


def is_sorted(force: Floats) -> bool:
    """By value or by size, unless it is an even ramp or a swing that grows or dies away."""
    swings = (force[1:] * force[:-1] <= 0).all()
    return any(
        np.count_nonzero(steps) > 3
        and steps.min() * steps.max() >= 0
        and np.ptp(steps) > 0.1 * abs(steps).max()
        for steps in map(np.diff, [force] if swings else [force, abs(force)])
    )


def coded_row(values: Floats) -> int | None:
    """The first with a code for a missing value, unless the force passes through it as through any other."""
    coded = np.isin(abs(values), _CODES)
    if not coded.any():
        return None
    row = int(coded.argmax())
    rest = values[~coded]
    leaps = abs(np.diff(values)).max(initial=0) > abs(np.diff(rest)).max(initial=0)
    near = np.unique(rest[np.isclose(rest, values[row], rtol=0.02)])
    return None if len(near) > 2 and np.ptp(rest) == np.ptp(values) and not leaps else row


def outlying_row(values: Floats) -> int | None:
    for row in (int(values.argmin()), int(values.argmax())):
        rest = values[values != values[row]]
        is_unloaded = not values[row] and not (values[0] and values[-1])  # before or after a test
        if len(rest) > 3 and not is_unloaded and abs(values[row] - rest[0]) > 30 * np.ptp(rest) > 0:
            return row
    return None
