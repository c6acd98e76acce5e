"""Whether a table's rows are the history of one member, in order. Rainflow counting depends on nothing else."""

import re
from collections.abc import Iterator
from enum import StrEnum
from itertools import dropwhile, zip_longest

import numpy as np
import pandas as pd

from ..errors import InputError
from ..geometry.section import Floats
from ..inputs import shown
from ..inputs.times import is_time, readings_in_seconds
from ..inputs.units import find_unit
from .force_rows import ForceRows, Label

_NUMBER = re.compile(r"(\d+(?:\.\d+)?)", re.ASCII)
_MOST_NAMES = 2000  # that are taken apart, from a column's start and again from all over it
_IN_ORDER = "If they are one history in order, remove this column"
_SORT = f"and cycles depend on the order: sort the rows by time. {_IN_ORDER}"
_SEVERAL = "so the table may hold several members or load cases: choose one, as with"
_NO_STEP = "fill it in, or remove a row that is no step of the history"
_EXTREME = re.compile(r"(?<![a-z])(max|min)(?:imum)?(?![a-z])")
_SECONDS = {"ms": 1e-3, "min": 60, "h": 3600} | dict.fromkeys(("", "s", "sec", "secs", "seconds"), 1)


class Pattern(StrEnum):
    """How a label runs that is neither constant, a count nor a measurement."""

    SHUFFLED = "is a count out of order"
    GAPS = "is a count with gaps"
    BLOCKS = "changes in blocks"
    IN_TURN = "repeats in turn"
    RESTARTS = "starts again"
    CHANGES = "changes"


def _pattern_of(label: pd.Series) -> Pattern | None:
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


def _is_sorted(rows: ForceRows) -> bool:
    """By any force's value or size, unless that is an even ramp or a swing that grows or dies away."""
    for force in rows.forces.to_numpy().T:
        swings = (force[1:] * force[:-1] <= 0).all()
        for steps in map(np.diff, [force] if swings else [force, abs(force)]):
            is_one_way = np.count_nonzero(steps) > 3 and steps.min() * steps.max() >= 0
            if is_one_way and np.ptp(steps) > 0.1 * abs(steps).max():
                return True
    return False


def check_one_member(rows: ForceRows) -> None:
    for label in rows.with_role("member"):
        lines = label.changes()
        if len(lines):
            raise InputError(
                f"{rows.table.at(lines[0])}: {label.heading} changes from {label.first()} to {label.cell(lines[0])}, "
                f"so the table holds several members or places: choose one, as with {label.option()}"
            )


def check_blocks(rows: ForceRows) -> None:
    """A spectrum's rows may come in any order and from several load cases, but from only one member."""
    for label in rows.with_role(None):
        pattern = _pattern_of(label.values) if label.is_text or label is rows.labels[0] else None
        if pattern in (Pattern.BLOCKS, Pattern.IN_TURN):
            mend = f'{label.option()}. If they all add up, head this column "note"'
            rows.table.doubts.append(f"{label.name} {pattern}, {_SEVERAL} {mend}")


def put_in_order(rows: ForceRows) -> Label | None:
    """Oldest first. Returns the column that proves the order, if any does."""
    clock, backwards = _clock(rows)
    labels = [
        each for each in rows.labels if each is not clock and each.role not in ("whole", "date", "note")
    ]
    _check_envelope(rows, labels, clock)
    for label in labels:
        _check_label(rows, label, clock)
    if backwards:
        rows.keep(slice(None, None, -1))
    if clock:
        rows.consulted.add(clock.heading)
        rows.table.notes.append(f"The rows are in the order of {clock.name}.")
    else:
        rows.table.doubts.extend(_doubts_without_times(rows, labels))
        rows.table.notes.append("The rows are assumed to be in order, as no times show it.")
    return clock


def _clock(rows: ForceRows) -> tuple[Label | None, bool]:
    """With whether the newest row comes first. A column that is headed as the time must be in order."""
    forces = rows.forces.to_numpy()
    differs = (forces[1:] != forces[:-1]).any(axis=1)  # a row that is written twice adds no cycle
    stamps = [each for each in rows.with_role("index")[:1] if each.is_text]  # as pandas writes them
    named = (rows.with_role("time", "step", "date") + stamps)[:1]
    others = [each for each in rows.labels if each not in named and each.role != "note" and each.is_timelike]
    for label in named + others:
        faults = []
        for steps in _time_steps(rows, label):
            repeated = (steps == 0) & differs
            twice = repeated & (label.role != "date")  # a date alone is too coarse to tell rows apart
            forwards, backwards = (steps < 0) | twice, (steps > 0) | twice
            if not forwards.any() or not backwards.any():
                proves = not repeated.any() and np.isfinite(steps).all()
                return label if proves else None, bool(forwards.any())
            faults.append(int(forwards.argmax()) + 1)
        if faults and label in named:
            raise _out_of_order(rows, label, max(faults))
    return None, False


def _time_steps(rows: ForceRows, label: Label) -> Iterator[Floats]:
    """The step from each row to the next, for each way to read the times."""

    def steps_of(labels: list[Label]) -> Iterator[Floats]:
        return (np.diff(times) for each in labels for times in readings_in_seconds(each.values))

    # The clock starts again each day, and a solver's time in each of its steps.
    days = list(steps_of([each for each in rows.with_role("date")[:1] if each is not label]))
    stages = list(steps_of([each for each in rows.with_role("step")[:1] if each is not label]))
    for steps in steps_of([label]):
        if not days:
            yield steps
        for outer in (*days, *(each for each in stages if (each == 0).any())):
            yield np.where(outer == 0, steps, outer)


def _out_of_order(rows: ForceRows, label: Label, row: int) -> InputError:
    before, line = label.values.index[row - 1 : row + 1]
    found = f"{rows.table.at(line)}: {label.heading or 'time'} {label.cell(line)}"
    first = label.values.eq(label.values[line]).idxmax()
    if first == line:
        return InputError(f"{found} comes after {label.cell(before)}, {_SORT}")
    apart = (each for each in rows.labels if each.cell(first) != each.cell(line) and _pattern_of(each.values))
    option = next((each.option() for each in apart if each.heading), "--where HEADING=VALUE")
    return InputError(f"{found} comes twice, {_SEVERAL} {option}. {_IN_ORDER}")


def _check_label(rows: ForceRows, label: Label, clock: Label | None) -> None:
    name, values, doubts = label.name, label.values, rows.table.doubts
    if clock and clock.role != "step":
        # Rising times leave only a few gauges that are logged in turn.
        some = values.head(1000)
        are_gauges = label.is_text or some.max() == some.nunique() <= 12
        pattern = Pattern.IN_TURN if are_gauges and _pattern_of(some) is Pattern.IN_TURN else None
    else:
        times = next(readings_in_seconds(values), None) if label.role == "time" or is_time(values) else None
        values = values if times is None else pd.Series(times, values.index)
        pattern = _pattern_of(values)
    if pattern is Pattern.GAPS:
        doubts.append(f"{name} has no value on {rows.table.row_word} {values.isna().idxmax()}: {_NO_STEP}")
    elif pattern not in (None, Pattern.SHUFFLED):
        text = f"{name} {pattern}, {_SEVERAL} {label.option()}. {_IN_ORDER}"
        # In a frame program's table, words in turn are the ends of a member or its load cases.
        if pattern is Pattern.IN_TURN and label.is_text and rows.with_role("member") and not clock:
            raise InputError(f"{rows.table.name}: {text}")
        doubts.append(text)
    elif not clock and label.is_timelike and not label.is_text and (np.diff(values) < 0).any():
        if _is_sorted(rows) or (pattern and "time" in label.heading.lower()):
            raise _out_of_order(rows, label, int((np.diff(values) < 0).argmax()) + 1)
        doubts.append(f"{name} may be a time out of order, {_SORT}")
    elif pattern:
        doubts.append(f"{name} {pattern}, {_SORT}")


def _doubts_without_times(rows: ForceRows, labels: list[Label]) -> Iterator[str]:
    if _is_sorted(rows):
        yield "the rows seem sorted by force: if they are in order of time, add a column of times"
    # An empty line is how one column saves a missing value, and how some programs part two series.
    lines = np.sort(np.append(rows.forces.index, [line for line, _ in rows.table.comments]))
    if len(lines) > 2 and np.ptp(np.diff(lines)) and not rows.consulted and not rows.with_role("note"):
        line = int(lines[np.diff(lines).argmax()]) + 1
        yield f"line {line} is empty, and may be a missing value or part two members: fill it in, or remove it"
    # The first label that changes may run along a member, over frequencies, or over members under one load.
    keys = list(dropwhile(lambda label: label.changes().empty, labels))
    if not keys or len(rows.forces) < 3:
        return
    axis, *inner = keys
    is_place = (find_unit(axis.unit) or axis.unit == "Hz") and axis.values.is_monotonic_increasing
    has_one_case = any(each.role == "case" and each.changes().empty for each in inner)
    if (is_place or has_one_case) and not axis.role and not _pattern_of(axis.values):
        yield (
            f"the rows run along {axis.name}, which is no time, so they may be places or members: "
            "choose one with --where, or if they are steps, name that column with --column time=HEADING"
        )


def _check_envelope(rows: ForceRows, labels: list[Label], clock: Label | None) -> None:
    mend = "marks maxima or minima, and an envelope is no history: export every step, or give its ends with --range"
    # A test machine counts its cycles, and may log the peak and the valley of each.
    steps = (np.diff(each.values) for each in labels if not each.is_text)
    is_counted = bool(clock) or any(each.any() and (each >= 0).all() for each in steps)
    doubts = rows.table.doubts
    for label in labels:
        texts = [text.lower() for text in label.some_texts()]
        ends = set(_EXTREME.findall(" ".join(texts)))
        if len(ends) == 2 and (len(rows.forces) == 2 or not is_counted):
            raise InputError(f"{rows.table.name}: {label.name} {mend}")
        if ends:
            doubts.append(f"{label.name} {mend}")
        if "mode" in texts:
            doubts.append(f"{label.name} marks modes of vibration, which are no history: export every step")
    doubts.extend(f"{shown(each)} {mend}" for each in rows.headings() if _EXTREME.search(each.lower()))


def _times(rows: ForceRows, clock: Label | None, purpose: str) -> tuple[Floats, str]:
    """With their unit. Clocks and dates give the seconds since the first row."""
    for times in readings_in_seconds(clock.values) if clock else ():
        if clock and (np.diff(times) >= 0).all():
            unit = "steps" if clock.role == "step" else clock.unit.lower()
            return (times - times[0], "s") if clock.is_text else (times, unit)
    raise InputError(
        f"{rows.table.name} has no one column of rising times, which {purpose} needs: name it with --column time=HEADING"
    )


def keep_between(rows: ForceRows, clock: Label | None, start: float | None, end: float | None) -> None:
    if start is None and end is None:
        return
    times, _ = _times(rows, clock, "--from or --to")
    kept = (times >= (-np.inf if start is None else start)) & (times <= (np.inf if end is None else end))
    if kept.sum() < 2:
        raise InputError(
            f"{rows.table.name} runs from {times[0]:g} to {times[-1]:g}: give --from and --to that keep two rows or more"
        )
    first, last = times[kept][[0, -1]]
    rows.table.notes.append(f"Ignored {(~kept).sum():,} rows outside the times {first:g} to {last:g}.")
    rows.keep(kept)


def duration(rows: ForceRows, clock: Label | None) -> float:
    """In seconds."""
    times, unit = _times(rows, clock, "a probability")
    if unit not in _SECONDS or not np.ptp(times):
        raise InputError(
            f"{rows.table.name} lasts {np.ptp(times):g} {unit}: for a probability, give times in s, min or h"
        )
    return float(np.ptp(times)) * _SECONDS[unit]
