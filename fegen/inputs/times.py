"""A column of times as numbers in the same order, however its dates and clocks are written."""

import re
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

_DAY = 86_400
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?) ?([ap]m)?", re.IGNORECASE)
_DATE = re.compile(r"\d+([-/. ])\w+\.?\1\d+|[a-z]{3,}\.? \d+,? \d{4}|\d{8}T\d", re.IGNORECASE)
_FRACTION = re.compile(r"(?<=:\d\d),(?=\d)")  # a decimal comma in the seconds


def _sample(label: pd.Series) -> str:
    some = label.iloc[:: 1 + len(label) // 1000].dropna()
    return str(some.iloc[len(some) // 2])[:100] if len(some) else ""


def is_time(label: pd.Series) -> bool:
    """Whether it is text with clock times."""
    return bool(_CLOCK.search(_sample(label)))


def readings_in_seconds(label: pd.Series) -> Iterator[np.ndarray]:
    """Each way to read it, as 01/02/2026 has two; none if it is other text. NaN where a cell is no time."""
    sample = _sample(label)
    if _CLOCK.fullmatch(sample):
        seconds = np.fromiter(map(_clock, label.tolist()), float)
        if re.fullmatch(r"\d+:\d\d[.,]\d+", sample):  # a spreadsheet's minutes and seconds
            seconds /= 60
        # A clock that falls by most of a day has started the next.
        yield seconds + _DAY * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -0.75 * _DAY)
    elif re.match(r"\d{4}[-/]\d", sample) and _DATE.search(sample):
        yield _stamps(label, "ISO8601", day_first=False)
    elif _DATE.search(sample):
        for day_first in (True, False):
            with warnings.catch_warnings(action="ignore"):
                form = guess_datetime_format(_FRACTION.sub(".", sample), dayfirst=day_first)
            yield _stamps(label, form or "mixed", day_first)
    else:
        numbers = pd.to_numeric(label, errors="coerce").to_numpy(float)
        if label.dtype.kind == "f" or np.isfinite(numbers).mean() > 0.5:
            yield numbers


def _clock(cell: object) -> float:
    found = _CLOCK.fullmatch(str(cell).replace(",", "."))
    if not found:
        return np.nan
    hours, minutes, seconds = map(float, found.group(1, 2, 3) if found[1] else (*found.group(2, 3), 0))
    if found[4]:
        hours = hours % 12 + (12 if found[4].lower() == "pm" else 0)
    return 3600 * hours + 60 * minutes + seconds


def _stamps(label: pd.Series, form: str, day_first: bool) -> np.ndarray:
    def seconds(cells: pd.Series, form: str) -> np.ndarray:
        stamps = pd.to_datetime(cells, format=form, dayfirst=day_first, errors="coerce", utc=True)
        return np.array((stamps - pd.Timestamp("2000-01-01", tz="UTC")).dt.total_seconds(), dtype=float)

    times = seconds(label, form)
    # A logger leaves out a fraction of zero, and a spreadsheet the clock at midnight.
    for other in (form, "mixed"):
        unread = np.isnan(times)
        if unread.any():
            times[unread] = seconds(label[unread].map(lambda cell: _FRACTION.sub(".", str(cell))), other)
    return times
