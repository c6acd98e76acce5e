"""Whether a table's rows are the history of one member, in order. Rainflow counting depends on nothing else."""

import re
from collections.abc import Iterator
from enum import StrEnum

import numpy as np

from ..errors import InputError
from ..geometry.section import Floats
from ..inputs import shown
from ..inputs.cells import Array
from ..inputs.times import readings_in_seconds
from .force_rows import Label, Rows, filled

_IN_ORDER = "If they are one history in order, remove this column"
_SORT = f"and cycles depend on the order: sort the rows by time. {_IN_ORDER}"
_SEVERAL = "so the table may hold several members or load cases: choose one, as with"
_EXTREME = re.compile(r"(?<![a-z])(max|min)(?:imum)?(?![a-z])")
_MOST_NAMES = 100_000  # that are sorted; of more, the first and a sample are
_SECONDS = {"ms": 1e-3, "min": 60, "h": 3600} | dict.fromkeys(("", "s", "sec", "secs", "seconds"), 1)
# What loggers write for a missing value: nines, or the ends of 16 bits.
_CODES = [
    6999,
    7999,
    32767,
    32768,
    *(float("9" * digits + end) for digits in range(3, 8) for end in ("", ".9", ".99")),
]


class Pattern(StrEnum):
    """How a label runs that is neither constant, a count nor a measurement."""

    SHUFFLED = "is a count out of order"
    BLOCKS = "changes in blocks"
    IN_TURN = "repeats in turn"
    RETURNS = "changes to and fro"
    RESTARTS = "starts again"


def check_one_member(rows: Rows) -> None:
    for label in rows.with_role("member"):
        if (others := (label.values != label.values[0]) & filled(label.values)).any():
            row = int(others.argmax())
            raise InputError(
                f"{rows.at(row)}: {label.heading} changes from {label.cell(0)} to {label.cell(row)}, so the table "
                f"holds several members or places: choose one, as with {label.option()}"
            )


def put_in_order(rows: Rows) -> Label | None:
    """Oldest first. Returns the column that proves the order, if any does."""
    clock, backwards = _clock(rows)
    labels = [each for each in rows.labels if each is not clock and each.role not in ("whole", "date")]
    _check_envelope(rows, labels, clock)
    for label in labels:
        _check_label(rows, label, clock)
    if not clock and _is_sorted(rows):
        rows.doubts.append(
            "the rows seem sorted by force: if they are in order of time, add a column of times"
        )
    if backwards:
        rows.keep(slice(None, None, -1))
    if clock:
        rows.consulted.add(clock.heading)
        rows.notes.append(f"The rows are in the order of {shown(clock.heading or 'column 1')}.")
    else:
        rows.notes.append("The rows are assumed to be in order, as no times show it.")
    return clock


def _clock(rows: Rows) -> tuple[Label | None, bool]:
    """With whether the newest row comes first. A column that is headed as the time must be in order."""
    same = np.logical_and.reduce([values[1:] == values[:-1] for values in rows.forces.values()])
    named = rows.with_role("time", "step", "date")[:1]
    named = named or [
        each for each in rows.with_role("unnamed", "index")[:1] if each.is_text
    ]  # pandas' times
    for label in (*named, *(each for each in rows.labels if each not in named and each.is_timelike)):
        faults = []
        for steps in _time_steps(rows, label):
            repeated = (steps == 0) & ~same  # a row that is written twice adds no cycle
            # A date alone is too coarse to tell rows apart.
            twice = repeated & (label.role != "date")
            forwards, backwards = (steps < 0) | twice, (steps > 0) | twice
            if not forwards.any() or not backwards.any():
                proves = not repeated.any() and np.isfinite(steps).all()
                return label if proves else None, bool(forwards.any())
            faults.append(int(forwards.argmax()) + 1)
        if faults and label in named:
            raise _out_of_order(rows, label, max(faults))
    return None, False


def _time_steps(rows: Rows, label: Label) -> Iterator[Floats]:
    """The step from each row to the next, for each way to read the times."""
    # The clock starts again each day, and a solver's time in each of its steps.
    days, stages = (
        [
            np.diff(each)
            for other in rows.with_role(role)[:1]
            if other is not label
            for each in readings_in_seconds(other.values)
        ]
        for role in ("date", "step")
    )
    for steps in map(np.diff, readings_in_seconds(label.values)):
        if not days:
            yield steps
        for outer in (*days, *(each for each in stages if (each == 0).any())):
            yield np.where(outer == 0, steps, outer)


def _out_of_order(rows: Rows, label: Label, row: int) -> InputError:
    found = f"{rows.at(row)}: {label.heading or 'time'} {label.cell(row)}"
    if not (earlier := np.flatnonzero(label.values[:row] == label.values[row])).size:
        return InputError(f"{found} comes after {label.cell(row - 1)}, {_SORT}")
    apart = (
        each for each in rows.labels if each.cell(earlier[0]) != each.cell(row) and _pattern(each.values)
    )
    option = next((each.option() for each in apart if each.heading), "--where HEADING=VALUE")
    return InputError(f"{found} comes twice, {_SEVERAL} {option}. {_IN_ORDER}")


def _pattern(values: Array) -> Pattern | None:
    is_text, given = values.dtype.kind == "S", filled(values)
    if not given.any() or (not is_text and (np.diff(values) > 0).all()):
        return None
    if not given.all():  # merged cells leave gaps below their value
        values = values[np.maximum.accumulate(np.where(given, np.arange(len(values)), given.argmax()))]
    runs = values[np.append(True, values[1:] != values[:-1])]
    if is_text and len(runs) > _MOST_NAMES:
        if (runs[1:] == runs[0]).any():
            return _pattern(values[:_MOST_NAMES]) or Pattern.RETURNS
        stems = np.strings.rstrip(runs[:: len(runs) // _MOST_NAMES + 1], b"0123456789")
        return _pattern(values[:_MOST_NAMES]) or _pattern(stems)
    distinct = np.unique(runs)
    if len(distinct) == len(values):
        return _pattern_of_names(values) if is_text else Pattern.SHUFFLED if _is_shuffled(values) else None
    if len(distinct) == len(runs):
        return Pattern.BLOCKS if len(runs) > 1 and len(values) >= 1.5 * len(runs) else None
    if len(runs) >= 2 * len(distinct) and (runs[len(distinct) :] == runs[: -len(distinct)]).all():
        return Pattern.IN_TURN
    if is_text:
        return Pattern.RETURNS
    falls = np.diff(runs) < 0
    from_the_start = runs[0] == distinct[0] and (runs[1:][falls] == distinct[0]).all()
    return Pattern.RESTARTS if from_the_start and 3 * falls.sum() < len(runs) else None


def _pattern_of_names(names: Array) -> Pattern | None:
    """Such as beam4-step12: a stem and a count."""
    stems = np.strings.rstrip(names, b"0123456789")
    counts = np.strings.replace(names, stems, b"", 1)
    if not filled(counts).all() or not filled(stems).all():
        return None
    return _pattern(stems) or _pattern(counts.astype(float))


def _is_shuffled(values: Floats) -> bool:
    gaps = np.diff(np.sort(values))
    return len(values) > 3 and np.allclose(gaps, gaps[0], rtol=0.01) and bool((np.diff(values) > 0).any())


def _is_sorted(rows: Rows) -> bool:
    """By a force that is no even ramp."""
    for steps in map(np.diff, rows.forces.values()):
        if (
            np.count_nonzero(steps) > 3
            and steps.min() * steps.max() >= 0
            and np.ptp(steps) > 0.1 * abs(steps).max()
        ):
            return True
    return False


def _check_label(rows: Rows, label: Label, clock: Label | None) -> None:
    name = shown(label.heading or "column 1")
    if clock and clock.role != "step":
        # Rising times leave only a few gauges that are logged in turn.
        some = label.values[:1000]
        are_gauges = label.is_text or some.max() == len(np.unique(some)) <= 12
        pattern = Pattern.IN_TURN if are_gauges and _pattern(some) is Pattern.IN_TURN else None
    else:
        pattern = _pattern(label.values)
    if pattern not in (None, Pattern.SHUFFLED):
        text = f"{name} {pattern}, {_SEVERAL} {label.option()}. {_IN_ORDER}"
        # In a frame program's table, words in turn are the ends of a member or its load cases.
        if pattern is Pattern.IN_TURN and label.is_text and rows.with_role("member") and not clock:
            raise InputError(f"{rows.table.name}: {text}")
        rows.doubts.append(text)
    elif not clock and label.is_timelike and not label.is_text and (falls := np.diff(label.values) < 0).any():
        if _is_sorted(rows) or (pattern and "time" in label.heading.lower()):
            raise _out_of_order(rows, label, int(falls.argmax()) + 1)
        rows.doubts.append(f"{name} may be a time out of order, {_SORT}")
    elif pattern:
        rows.doubts.append(f"{name} {pattern}, {_SORT}")


def _check_envelope(rows: Rows, labels: list[Label], clock: Label | None) -> None:
    mend = "marks maxima or minima, and an envelope is no history: export every step, or give its ends with --range"
    # A test machine counts its cycles, and may log the peak and the valley of each.
    steps = (np.diff(each.values) for each in labels if not each.is_text)
    is_counted = bool(clock) or any(each.any() and (each >= 0).all() for each in steps)
    for label in labels:
        ends = set(_EXTREME.findall(" ".join(label.some_texts()).lower()))
        if len(ends) == 2 and (len(rows.lines) == 2 or not is_counted):
            raise InputError(f"{rows.table.name}: {shown(label.heading)} {mend}")
        if ends:
            rows.doubts.append(f"{shown(label.heading)} {mend}")
    for heading in (rows.table.layout.headings[each.place] for each in rows.chosen.values()):
        if _EXTREME.search(heading.lower()):
            rows.doubts.append(f"{shown(heading)} {mend}")


def check_blocks(rows: Rows) -> None:
    """A spectrum's rows may come in any order and from several load cases, but from only one member."""
    for place, label in enumerate(rows.labels):
        pattern = _pattern(label.values) if label.role is None and (label.is_text or not place) else None
        if pattern in (Pattern.BLOCKS, Pattern.IN_TURN):
            mend = f'{label.option()}. If they all add up, head this column "note"'
            rows.doubts.append(f"{shown(label.heading)} {pattern}, {_SEVERAL} {mend}")


def check_values(rows: Rows, is_history: bool) -> None:
    """Doubts a value that may stand for a missing one."""
    for name, values in rows.forces.items():
        row = _code(values) if name != "cycles" else None
        if row is None and is_history:
            row = _outlier(values)
        if row is not None:
            rows.doubts.append(
                f"{name} is {values[row]:g} on {rows.table.row_word} {rows.lines[row]}, unlike its other values: "
                "if that stands for a missing value, remove such rows"
            )


def _code(values: Floats) -> int | None:
    """The first row with one, unless the force passes through that value as through any other."""
    coded = np.isin(abs(values), _CODES)
    if not coded.any():
        return None
    row, rest = int(coded.argmax()), values[~coded]
    leaps = abs(np.diff(values)).max(initial=0) > abs(np.diff(rest)).max(initial=0)
    is_usual = len(np.unique(rest[np.isclose(rest, values[row], rtol=0.02)])) > 2 and np.ptp(rest) == np.ptp(
        values
    )
    return None if is_usual and not leaps else row


def _outlier(values: Floats) -> int | None:
    for row in (int(values.argmin()), int(values.argmax())):
        rest = values[values != values[row]]
        is_unloaded = not values[row] and not (values[0] and values[-1])  # before or after a test
        if len(rest) > 3 and not is_unloaded and abs(values[row] - rest[0]) > 30 * np.ptp(rest) > 0:
            return row
    return None


def _times(rows: Rows, clock: Label | None, purpose: str) -> tuple[Floats, str]:
    """With their unit. Clocks and dates give the seconds since the first row."""
    for times in readings_in_seconds(clock.values) if clock else ():
        if clock and (np.diff(times) >= 0).all():
            named = re.search(r"[(\[](.*?)[)\]]|[\W_](m?s|min|h)$", clock.heading)
            unit = "steps" if clock.role == "step" else named[1] or named[2] if named else clock.unit
            return (times - times[0], "s") if clock.is_text else (times, unit.strip().lower())
    raise InputError(
        f"{rows.table.name} has no one column of rising times, which {purpose} needs: name it with --column time=HEADING"
    )


def keep_between(rows: Rows, clock: Label | None, start: float | None, end: float | None) -> None:
    times, _ = _times(rows, clock, "--from or --to")
    kept = (times >= (-np.inf if start is None else start)) & (times <= (np.inf if end is None else end))
    if kept.sum() < 2:
        raise InputError(
            f"{rows.table.name} runs from {times[0]:g} to {times[-1]:g}: give --from and --to that keep two rows or more"
        )
    rows.notes.append(
        f"Ignored {(~kept).sum():,} rows outside the times {times[kept][0]:g} to {times[kept][-1]:g}."
    )
    rows.keep(kept)


def duration(rows: Rows, clock: Label | None) -> float:
    """In seconds."""
    times, unit = _times(rows, clock, "a probability")
    if unit not in _SECONDS or not np.ptp(times):
        raise InputError(
            f"{rows.table.name} lasts {np.ptp(times):g} {unit}: for a probability, give times in s, min or h"
        )
    return float(np.ptp(times)) * _SECONDS[unit]
