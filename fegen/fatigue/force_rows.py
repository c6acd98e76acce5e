"""A table's forces and labels, in the rows that `--where` keeps."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError
from ..geometry.section import Floats
from ..inputs import is_remark, shown, suggestion
from ..inputs.cells import Array, Request, as_label
from ..inputs.mentions import split_heading
from ..inputs.table import Table
from ..inputs.times import is_time
from ..inputs.units import may_be_of_force
from ..inputs.words import listed
from .force_columns import Choice, is_among, name_of, no_column, place_of, role_of

_TIME_WORD = re.compile(r"time|zeit|[(\[](m?s|secs?|seconds)[)\]]", re.IGNORECASE)
_NAMES_OF_BLOCKS = ("block", "bin", "name")


def filled(values: Array) -> Array:
    return values != b"" if values.dtype.kind == "S" else np.isfinite(values)


@dataclass(eq=False)
class Label:
    """A column that is no force. Its values are floats or bytes."""

    heading: str
    unit: str  # from the row below the heading
    role: str | None
    values: Array

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind == "S"

    @property
    def is_timelike(self) -> bool:
        return bool(_TIME_WORD.search(f"{self.heading} ({self.unit})")) or is_time(self.values)

    def cell(self, row: int) -> str:
        return self.values[row].decode(errors="replace") if self.is_text else f"{self.values[row]:.12g}"

    def some_texts(self) -> list[str]:
        return [cell.decode(errors="replace") for cell in np.unique(self.values[:1000]) if self.is_text]

    def option(self) -> str:
        choice = f"{self.heading}={self.cell(0)}"
        return f"--where {choice if re.fullmatch(r'[A-Za-z0-9_=.-]+', choice) else shown(choice)}"


@dataclass(eq=False)
class Rows:
    """A table as it is being read. Each stage may drop rows, and adds what it assumed and what it doubts."""

    table: Table
    chosen: dict[str, Choice]
    forces: dict[str, Floats]  # as the table has them
    labels: list[Label]
    lines: Array
    comments: dict[int, str]
    doubts: list[str]  # clauses
    notes: list[str] = field(default_factory=list)  # sentences
    consulted: set[str] = field(default_factory=set)  # the headings that chose or ordered the rows

    def keep(self, rows: Array | slice) -> None:
        self.forces = {name: values[rows] for name, values in self.forces.items()}
        self.lines = self.lines[rows]
        for label in self.labels:
            label.values = label.values[rows]

    def at(self, row: int | np.integer) -> str:
        return self.table.at(self.lines[row])

    def with_role(self, *roles: str) -> list[Label]:
        return [label for role in roles for label in self.labels if label.role == role]

    def account(self) -> tuple[str, ...]:
        used = {each.place for each in self.chosen.values()}
        others = [
            heading or f"column {place + 1}"
            for place, heading in enumerate(self.table.layout.headings)
            if place not in used and heading not in self.consulted
        ]
        extent = f"Rows read: {len(self.lines):,}, from {self.table.row_word} {self.lines.min()} to {self.lines.max()}."
        return (extent, *self.notes, *self.table.account(self.comments, others))


def read_rows(
    table: Table,
    chosen: dict[str, Choice],
    where: Mapping[str, object],
    time: int | None,
    strict: Collection[str],
) -> Rows:
    """`strict` has the known names, if any other heading is to be refused as a misspelt force."""
    used, is_selector = {each.place for each in chosen.values()}, is_among(list(map(str, where)))
    labels = {}
    for place, heading in enumerate(table.layout.headings):
        name, below = name_of(heading), [cell.strip("()[]") for cell in table.layout.below(place)]
        role = role_of(heading) if heading else "unnamed" if strict else "index"
        if time is not None:
            role = "time" if place == time else "index" if role == "time" else role
        selects = any(map(is_selector, (heading, *heading.split("/"))))
        is_free_text = is_remark(name) or ("cycles" in chosen and name in _NAMES_OF_BLOCKS)
        if place in used or (is_free_text and not selects) or (place != time and _is_torsion(table, place)):
            continue
        if strict and not (role or selects or role_of(heading.partition("/")[0])):
            raise InputError(
                f"{table.name} has an unknown column {shown(heading)} (take forces from other headings with "
                f'--column, or put other text under "note"): {suggestion(name, strict)}'
            )
        label = Label(heading, next(iter(below), ""), role, np.empty(0))
        is_reading = place in table.readings or any(
            map(may_be_of_force, (split_heading(heading).unit, *below))
        )
        if role or selects or label.is_timelike or not is_reading:
            labels[place] = label
    read = table.read(Request(list(used), list(labels)))
    for place, label in labels.items():
        label.values = read.values[place]
        if label.role == "unnamed" and not _is_harmless(label, place):
            raise InputError(f"{table.name}: column {place + 1} has values but no heading: name or remove it")
    forces = {name: read.values[each.place] for name, each in chosen.items()}
    parts = [part for label in labels.values() for part in _parts(label)]
    rows = Rows(table, chosen, forces, parts, read.lines, read.comments, list(read.doubts))
    for heading, value in where.items():
        _keep_where(rows, str(heading).strip(), str(value).strip())
    return rows


def _is_torsion(table: Table, place: int) -> bool:
    """Frame programs head their torque T, and put it after other forces."""
    headings = table.layout.headings
    return split_heading(headings[place]).name == "T" and any(
        name_of(heading) in ("p", "n", "v2", "v3", "vy", "vz") for heading in headings[:place]
    )


def _is_harmless(unnamed: Label, place: int) -> bool:
    """If it is empty or counts the rows. Otherwise it may be a force."""
    if place or unnamed.is_text:
        return not place or not filled(unnamed.values).any()
    values, steps = unnamed.values, np.diff(unnamed.values)
    counts = (values >= 0).all() and (values % 1 == 0).all() and len(np.unique(values)) == len(values)
    return bool(counts or (steps > 0).all() or (steps == 1).mean() >= 0.5 or not filled(values).any())


def _parts(label: Label) -> Iterator[Label]:
    """A column such as Bar/Node/Case is also three columns."""
    names, rest = label.heading.split("/"), label.values
    if len(names) == 1 or not label.is_text or (np.strings.count(rest, b"/") != len(names) - 1).any():
        yield label
        return
    yield replace(label, role="whole")
    for name in names:
        cells, _, rest = np.char.partition(rest, b"/").T
        distinct, rows = np.unique(cells, return_inverse=True)
        values = as_label([cell.decode(errors="replace").strip() for cell in distinct])[rows]
        yield Label(name.strip(), "", role_of(name), values)


def _keep_where(rows: Rows, heading: str, value: str) -> None:
    if (place := place_of(rows.table, [label.heading for label in rows.labels], heading)) is None:
        raise no_column(rows.table, heading, "--where, other than the forces")
    label = rows.labels[place]
    if not (given := filled(label.values)).all():
        raise InputError(
            f"{rows.at(given.argmin())}: {label.heading} is empty: fill it in every row for --where"
        )
    if label.is_text:
        kept = np.strings.lower(label.values) == value.encode()[:48].lower()
    else:
        number = as_label([value.replace(",", ".")])
        kept = label.values == (number[0] if number.dtype.kind == "f" else np.nan)
    if not kept.any():
        found = listed(map(label.cell, np.sort(np.unique(label.values, return_index=True)[1])))
        raise InputError(
            f"{rows.table.name} has no row where {label.heading} is {shown(value)}: use one of {found}"
        )
    rows.notes.append(f"Ignored {(~kept).sum():,} rows where {shown(label.heading)} is not {shown(value)}.")
    rows.consulted.add(label.heading)
    rows.keep(kept)
