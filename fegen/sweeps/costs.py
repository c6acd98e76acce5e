"""Roughly what a planned case takes. docs/performance.md has measurements."""

from ..modelling.limits import estimate_megabytes
from ..storage.sweep_folder import Entry

_SECONDS, _CALCULIX_SLOWER = 1.5, 200  # of the built-in solver, on one core at 50,000 unknowns
_KEPT, _ALL_KEPT = 0.05, 4.0  # MB on disk for each load


def megabytes(entry: Entry) -> float:
    return estimate_megabytes(entry.unknowns)


def seconds(entry: Entry, solver: str) -> float:
    return _SECONDS * (entry.unknowns / 50_000) ** 1.5 * (_CALCULIX_SLOWER if solver == "calculix" else 1)


def duration(seconds: float) -> str:
    """In words, with a number of at least two."""
    seconds = max(seconds, 2)
    units = (3600, "hours"), (60, "minutes"), (1, "seconds")
    return next(f"{seconds / size:.0f} {unit}" for size, unit in units if seconds >= 2 * size)


def disk_megabytes(entry: Entry, minimal: bool) -> float:
    loads = len(entry.case["loads"]) + len(entry.case["combined"]) if entry.case else 0
    return loads * (_KEPT if minimal else _ALL_KEPT)
