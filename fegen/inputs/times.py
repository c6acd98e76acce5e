"""A column of times as numbers in the same order, however its dates and clocks are written."""

import re
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.tseries.api import guess_datetime_format

_DAY = 86_400
_CLOCK = re.compile(r"(\d+:)?\d+:\d\d([.,]\d+)?( ?[ap]m)?", re.IGNORECASE)
_DATE = re.compile(r"\d+([-/. ])\w+\.?\1\d+|[a-z]{3,}\.? \d+,? \d{4}|\d{8}T\d", re.IGNORECASE)
_FRACTION = re.compile(r"(?<=:\d\d),(?=\d)")  # a decimal comma in the seconds
Floats = NDArray[np.float64]


def _sample(label: NDArray[Any]) -> str:
    some = label[:: 1 + len(label) // 1000]
    filled = some[some != b""] if label.dtype.kind == "S" else ()
    return filled[len(filled) // 2].decode(errors="replace") if len(filled) else ""


def is_time(label: NDArray[Any]) -> bool:
    """Whether it is text with clock times."""
    return bool(_CLOCK.search(_sample(label)))


def readings_in_seconds(label: NDArray[Any]) -> Iterator[Floats]:
    """Each way to read it, as 01/02/2026 has two; none if it is other text. NaN where a cell is no time."""
    if label.dtype.kind == "f":
        yield label
        return
    sample = _sample(label)
    if _CLOCK.fullmatch(sample):
        yield _past_midnight(_in_parts(label, partial(_clock, sample=sample)))
    elif _DATE.search(sample):
        for form, day_first in _forms(sample):
            yield _in_parts(label, partial(_stamps, form=form, day_first=day_first))
    elif np.isfinite(numbers := _in_parts(label, _numbers)).mean() > 0.5:
        yield numbers


def _in_parts(label: NDArray[Any], convert: Callable[[Any], Floats]) -> Floats:
    """As Python's strings, millions of cells would take gigabytes."""
    parts = np.array_split(label, 1 + len(label) // 100_000)
    texts = ([cell.decode(errors="replace") for cell in part.tolist()] for part in parts)
    return np.concatenate([convert(pd.Series(cells, dtype=object)) for cells in texts])


def _numbers(cells: Any) -> Floats:
    return np.asarray(pd.to_numeric(cells, errors="coerce"), dtype=float)


def _clock(cells: Any, sample: str) -> Floats:
    parts = cells.str.replace(",", ".").str.rstrip(" apmAPM").str.split(":", expand=True)
    fields = [_numbers(parts[place]) for place in parts]
    if sample[-1] in "mM":
        fields[0] = fields[0] % 12 + 12 * cells.str.lower().str.endswith("pm").to_numpy()
    return np.asarray(sum(field * size for field, size in zip(fields, (3600, 60, 1), strict=False)))


def _past_midnight(seconds: Floats) -> Floats:
    """A clock that falls by most of a day has started the next."""
    return seconds + _DAY * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -0.75 * _DAY)


def _forms(sample: str) -> list[tuple[str, bool]]:
    """Formats for pandas, each with whether its day comes first."""
    if re.match(r"\d{4}[-/]\d", sample):
        return [("ISO8601", False)]
    with warnings.catch_warnings(action="ignore"):
        plain = _FRACTION.sub(".", sample)
        return [(guess_datetime_format(plain, dayfirst=first) or "mixed", first) for first in (True, False)]


def _stamps(cells: Any, form: str, day_first: bool) -> Floats:
    def seconds(cells: Any, form: str) -> Floats:
        stamps = pd.to_datetime(cells, format=form, dayfirst=day_first, errors="coerce", utc=True)
        return np.array((stamps - pd.Timestamp("2000-01-01", tz="UTC")).dt.total_seconds(), dtype=float)

    times = seconds(cells, form)
    # A logger leaves out a fraction of zero, and a spreadsheet the clock at midnight.
    for other in (form, "mixed"):
        if (unread := np.isnan(times)).any():
            times[unread] = seconds(cells[unread].str.replace(_FRACTION, ".", regex=True), other)
    return times
