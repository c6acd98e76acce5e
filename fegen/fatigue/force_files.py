"""Histories, spectra and ranges of member forces as programs write them, in N and N mm."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from ..arguments import is_path, wrong_type
from ..errors import ArgumentError, InputError
from ..geometry.section import Floats
from ..inputs import PathLike, shown, suggestion
from ..inputs.layout import Table
from ..inputs.sources import frame_table, open_table
from ..inputs.units import Quantity
from ..results.life import ForceInput
from .force_rows import Choice, ForceRows, headed_columns, is_among, named_columns, read_rows
from .force_units import ASSUMED, column_units, default_unit, from_option, needed, origin_of, unit_doubts
from .row_order import check_blocks, check_one_member, duration, keep_between, put_in_order

MOST_ROWS = 5_000_000
_ENDS, _RANGE = ("min", "max"), ("range", "mean")
# What loggers write for a missing value: nines, or the ends of 16 bits.
_NINES = [float("9" * digits + end) for digits in range(3, 8) for end in ("", ".9", ".99")]
_CODES = [6999, 7999, 32767, 32768, *_NINES]
Value = TypeVar("Value")
ForceSource: TypeAlias = (
    PathLike | pd.DataFrame | Mapping[str, Any]
)  # the last holds columns by their headings


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of `life` that say how to read a table."""

    nominal: bool = False
    columns: Mapping[str, str] | None = None  # takes each force from a heading, reversed by a leading minus
    units: str | None = None
    where: Mapping[str, object] | None = None
    start: float | None = None
    end: float | None = None

    def __post_init__(self) -> None:
        for name, example in (("columns", '{"axial": "P"}'), ("where", '{"Bar": 4}')):
            if not isinstance(getattr(self, name), Mapping | None):
                raise wrong_type(name, getattr(self, name), f"a dict such as {example}")
        from_option(self.units, self.nominal)  # refused before a long file is read

    def mapped(self, known: Sequence[str]) -> dict[str, str]:
        return {name: str(heading).strip() for name, heading in _by_force(self.columns or {}, known).items()}


@dataclass(frozen=True, eq=False)
class ForceTable:
    """In N and N mm, or in MPa if `nominal`. A combined load's values are factors on it."""

    values: dict[str, Floats]  # (steps,) for a history; (2, blocks) for a spectrum or a range
    counts: Floats | None = None  # (blocks,)
    nominal: bool = False
    kind: Literal["range", "spectrum", "history"] = "history"
    name: str = ""  # of its file
    per_year: float | None = None
    origin: dict[str, str] = field(
        default_factory=dict
    )  # each force's column and unit, in words for the report
    assumed: frozenset[str] = frozenset()  # the forces for which nothing states a unit
    reading: tuple[str, ...] = ()  # sentences on what else was read, assumed and ignored
    doubts: tuple[str, ...] = ()  # clauses on what may have been misread
    lacks_means: bool = False  # its cycles are taken to start from zero
    seconds: float | None = None  # that a history lasts

    @property
    def input(self) -> ForceInput:
        """What a life keeps of it."""
        rows = max((values.shape[-1] for values in self.values.values()), default=0)
        return ForceInput(self.kind, self.name, rows, self.per_year, self.origin, self.reading)


def file_name(source: ForceSource) -> str:
    return Path(source).name if is_path(source) else ""


def read_history(
    source: ForceSource, known: Mapping[str, Quantity], options: Options, timed: bool = False
) -> ForceTable:
    """`known` has the joint's forces. If `timed`, its duration is found too."""
    mapped = options.mapped([*known, "time"])
    table = _open(source, "history", [*known, *mapped.values()])
    named = named_columns(table, mapped)
    time = named.pop("time").place if "time" in named and "time" not in known else None
    chosen = named or headed_columns(table, known)
    rows = read_rows(table, chosen, options.where or {}, time, () if named else known, MOST_ROWS)
    check_one_member(rows)
    clock = put_in_order(rows)
    keep_between(rows, clock, options.start, options.end)
    for name, values in rows.forces.items():
        # A dead load or the chord's force may well be constant, and a template's column zero.
        may_be_constant = known[name] is Quantity.FACTOR or name.startswith("chord_")
        if not may_be_constant and (named or values.any()) and values.min() == values.max():
            table.doubts.append(f"{name} is {values.min():g} throughout: check that it is the right column")
    _check_values(rows, _coded_row, _outlying_row)
    read = _converted(rows, known, options)
    return replace(read, name=file_name(source), seconds=duration(rows, clock) if timed else None)


def read_spectrum(source: ForceSource, known: Mapping[str, Quantity], options: Options) -> ForceTable:
    """`columns` may name `cycles`, one column such as `axial_min`, or all of a force: `axial=P` for P_min and P_max."""
    parts = *_ENDS, *_RANGE
    kinds = {"cycles": Quantity.FACTOR} | {f"{name}_{part}": known[name] for name in known for part in parts}
    mapped = options.mapped([*kinds, *known])
    names = [f"{heading}_{part}" for heading in mapped.values() for part in parts]
    table = _open(source, "spectrum", [*kinds, *names, *mapped.values()])
    strict = () if mapped.keys() - {"cycles"} else kinds
    chosen = headed_columns(table, strict or ["cycles"])
    for name, heading in mapped.items():
        own = {name: heading} if name in kinds else _columns_of(table, name, heading)
        chosen |= named_columns(table, own)
    nameless = headed_columns(table, _RANGE) if chosen.keys() <= {"cycles"} else {}
    chosen, forces = _whole_forces(table, chosen | {f"axial_{part}": each for part, each in nameless.items()})
    rows = read_rows(table, chosen, options.where or {}, None, strict, MOST_ROWS)
    check_one_member(rows)
    ranged = [name for name in forces if f"{name}_range" in chosen]
    for name in ("cycles", *(f"{force}_range" for force in ranged)):
        sizes = rows.forces[name]
        if sizes.min() < 0:
            raise InputError(
                f"{table.at(sizes.idxmin())}: {name} = {sizes.min():g} cannot be negative: correct it"
            )
    if nameless:
        table.doubts.append(
            "the ranges name no force, and are taken as axial: name it, as with --column axial=range"
        )
    if ranged and len(forces) > 1:
        table.doubts.append(
            "the ranges are assumed to peak together: give NAME_min and NAME_max for each force"
        )
    headings = rows.headings()
    for heading in filter(re.compile("cumul|exceed|amplit|half", re.IGNORECASE).search, headings):
        table.doubts.append(
            f"{shown(heading)} is taken for whole cycles or their ranges: if it is not, convert it"
        )
    from_zero = [name for name in ranged if f"{name}_mean" not in chosen]
    table.notes.extend(f"Each cycle of {name} is assumed to start from zero." for name in from_zero)
    check_blocks(rows)
    _check_values(rows, _coded_row)
    read = _converted(rows, kinds, options)
    return replace(
        read,
        values={name: _ends(read.values, name) for name in forces},
        counts=read.values["cycles"],
        kind="spectrum",
        name=file_name(source),
        origin={name: "; ".join(read.origin[column] for column in own) for name, own in forces.items()},
        assumed=frozenset(name for name, own in forces.items() if own[0] in read.assumed),
        reading=(f"The cycles are from {shown(headings[0])}.", *read.reading),
        lacks_means=bool(from_zero),
    )


def _columns_of(table: Table, force: str, heading: str) -> dict[str, str]:
    """Both ends, or else a range and any mean. A heading that stands alone must say that it is a range."""
    found = {
        f"{force}_{part}": f"{heading}_{part}"
        for part in (*_ENDS, *_RANGE)
        if any(map(is_among([f"{heading}_{part}"]), table.headings))
    }
    if not found and "range" not in heading.lower():
        raise InputError(
            f"{table.name} has no columns {heading}_min and {heading}_max: name each, as with "
            f"--column {force}_min=HEADING, or a column of ranges with --column {force}_range=HEADING"
        )
    return found or {f"{force}_range": heading}


def _whole_forces(
    table: Table, chosen: Mapping[str, Choice]
) -> tuple[dict[str, Choice], dict[str, list[str]]]:
    """The columns that are needed, cycles first, and those of each force."""
    forces = {}
    for name in dict.fromkeys(column.rpartition("_")[0] for column in chosen if column != "cycles"):
        if f"{name}_range" in chosen and not {f"{name}_{end}" for end in _ENDS} & set(chosen):
            forces[name] = [f"{name}_{part}" for part in _RANGE if f"{name}_{part}" in chosen]
        else:
            forces[name] = [f"{name}_{end}" for end in _ENDS]
    needed = ["cycles", *(column for own in forces.values() for column in own)]
    missing = [column for column in needed if column not in chosen]
    if missing:
        raise InputError(f"{table.name} has no column {missing[0]}: add it, or name it with --column")
    return {column: chosen[column] for column in needed}, forces


def _ends(values: Mapping[str, Floats], name: str) -> Floats:
    if f"{name}_range" not in values:
        return np.array([values[f"{name}_{end}"] for end in _ENDS])
    half = values[f"{name}_range"] / 2
    return values.get(f"{name}_mean", half) + np.array([-half, half])


def read_range(
    ranges: Mapping[str, tuple[float, float]], known: Mapping[str, Quantity], options: Options
) -> ForceTable:
    """One cycle, as a spectrum of one block."""
    if not isinstance(ranges, Mapping):
        raise wrong_type("ranges", ranges, 'a dict such as {"axial": (0, 200e3)}')
    values: dict[str, Floats] = {}
    origin = {}
    option = from_option(options.units, options.nominal)
    for name, ends in _by_force(ranges, list(known)).items():
        try:
            pair = np.array(ends, dtype=float).reshape(2, 1)
        except (TypeError, ValueError):
            pair = np.full((2, 1), np.nan)
        if not np.isfinite(pair).all():
            raise InputError(f"the range of {name} is {ends!r}: give two finite numbers, from and to")
        unit = default_unit(needed(known[name], options.nominal), option, name)
        values[name] = pair * unit.size
        origin[name] = f"--range, {origin_of(unit)}"
    assumed = frozenset(() if options.units else values)
    return ForceTable(values, np.ones(1), options.nominal, "range", origin=origin, assumed=assumed)


def _by_force(given: Mapping[str, Value], known: Sequence[str]) -> dict[str, Value]:
    found = {}
    for key, value in given.items():
        name = str(key).strip().lower()
        if name not in known:
            raise InputError(f"{name} is no member force: {suggestion(name, known)}")
        if name in found:
            raise InputError(f"{name} is given twice: keep one")
        found[name] = value
    return found


def _open(source: ForceSource, kind: str, names: Sequence[str]) -> Table:
    if isinstance(source, Mapping):
        source = as_frame(source, kind)
    if isinstance(source, pd.DataFrame):
        return frame_table(f"the {kind}", source)
    if not is_path(source):
        wanted = "a dict of columns, a file's path or a pandas DataFrame"
        raise ArgumentError(f"a {kind} should be {wanted}, not {type(source).__name__}")
    return open_table(Path(source), is_among(names), MOST_ROWS)


def as_frame(columns: Mapping[str, Any], kind: str) -> pd.DataFrame:
    try:
        return pd.DataFrame(dict(columns))
    except (TypeError, ValueError):
        example = '{"axial": [0, 5e4, 0]}' if kind == "history" else '{"cycles": [1e6], "axial_range": [5e4]}'
        raise InputError(f"the {kind} should hold lists of one length, as in {example}") from None


def _coded_row(values: Floats) -> int | None:
    """The first with a code for a missing value, unless the force passes through it as through any other."""
    coded = np.isin(abs(values), _CODES)
    if not coded.any():
        return None
    row = int(coded.argmax())
    rest = values[~coded]
    leaps = abs(np.diff(values)).max(initial=0) > abs(np.diff(rest)).max(initial=0)
    near = np.unique(rest[np.isclose(rest, values[row], rtol=0.02)])
    return None if len(near) > 2 and np.ptp(rest) == np.ptp(values) and not leaps else row


def _outlying_row(values: Floats) -> int | None:
    for row in (int(values.argmin()), int(values.argmax())):
        rest = values[values != values[row]]
        is_unloaded = not values[row] and not (values[0] and values[-1])  # before or after a test
        if len(rest) > 3 and not is_unloaded and abs(values[row] - rest[0]) > 30 * np.ptp(rest) > 0:
            return row
    return None


def _check_values(rows: ForceRows, *searches: Callable[[Floats], int | None]) -> None:
    """Doubts a value that may stand for a missing one."""
    for name, values in rows.forces.drop(columns="cycles", errors="ignore").items():
        for row in {search(values.to_numpy()) for search in searches} - {None}:
            rows.table.doubts.append(
                f"{name} is {values.iloc[row]:g} on {rows.table.row_word} {values.index[row]}, unlike its other "
                "values: if that stands for a missing value, remove such rows"
            )


def _converted(rows: ForceRows, kinds: Mapping[str, Quantity], options: Options) -> ForceTable:
    table, nominal = rows.table, options.nominal
    units = column_units(rows, kinds, from_option(options.units, nominal), nominal)
    values, origin = {}, {}
    for name, each in rows.chosen.items():
        values[name] = rows.forces[name].to_numpy() * (each.sign * units[name].size)
        origin[name] = f"{rows.column_of(name)}, {origin_of(units[name])}"
        if kinds[name] is not Quantity.FACTOR:
            table.doubts.extend(unit_doubts(rows, each.place, units[name]))
    assumed = frozenset(name for name, unit in units.items() if unit.source == ASSUMED)
    return ForceTable(
        values,
        nominal=nominal,
        origin=origin,
        assumed=assumed,
        reading=rows.account(),
        doubts=table.named_doubts(),
    )
