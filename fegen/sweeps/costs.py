"""Roughly what a planned case takes. docs/performance.md has measurements."""

from ..modelling.limits import estimate_megabytes, estimate_seconds
from ..storage.sweep_folder import Entry

_KEPT, _ALL_KEPT = 0.05, 4.0  # MB on disk for each load


def megabytes(entry: Entry) -> float:
    return estimate_megabytes(entry.unknowns)


def seconds(entry: Entry, solver: str) -> float:
    return estimate_seconds(entry.unknowns, solver)


def disk_megabytes(entry: Entry, minimal: bool) -> float:
    loads = len(entry.case["loads"]) + len(entry.case["combined"]) if entry.case else 0
    return loads * (_KEPT if minimal else _ALL_KEPT)
