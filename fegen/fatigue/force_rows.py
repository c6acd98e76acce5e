"""A table's columns sorted into forces and labels, in the rows that `--where` keeps."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

from ..errors import InputError
from ..inputs import shown, suggestion
from ..inputs.cells import as_label, read_columns, spelt
from ..inputs.layout import HeadingTest, Table, is_remark
from ..inputs.messages import UNREAD, listed
from ..inputs.text import UNKNOWN_ENCODING
from ..inputs.times import is_time
from ..inputs.units import may_be_of_force, split_heading

_TIME_UNIT = r"((_in|_?/)?_?(m?s|secs?|seconds|min|h|utc))?"
# What a column that is no force may be, by its name. Any other is judged by its values alone.
_ROLES = {
    "time": r"(t|(elapsed_?|step_?)?time|seconds|zeit|time_?stamp|date[_/]?time)" + _TIME_UNIT,
    "date": r"date|datum",
    "step": r"step(_?(num|no\.?|number))?|time_?step|increment",
    "index": r"|index|unnamed:_\d+|record|row|sample|scan|n[or]\.?",
    "member": r"(frame|member|element|elem|beam|bar|node|joint)(_?(id|no\.?|name|label))?|(elem)?station",
    "case": r"(output|load)?_?case|case_?type|step_?type|lf",
}
_BEFORE_TORQUE = {"p", "n", "v2", "v3", "vy", "vz"}
_TIME_WORD = re.compile(r"time|zeit|[(\[](m?s|secs?|seconds)[)\]]", re.IGNORECASE)
_LABEL_UNIT = re.compile(r"[(\[](.*?)[)\]]|[\W_](m?s|min|h)$")


@dataclass(frozen=True)
class Choice:
    place: int
    sign: int = 1


def key(heading: str) -> str:
    return "_".join(heading.lower().lstrip("# ").split())


def name_of(heading: str) -> str:
    return key(split_heading(heading).name)


def _role_of(heading: str) -> str | None:
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, name_of(heading))), None)


def _roles_of(headings: Sequence[str], time: int | None, is_spectrum: bool) -> list[str | None]:
    """`time` is the place of the column that the user names as such."""
    roles = list(map(_role_of, headings))
    names = list(map(name_of, headings))
    for place, name in enumerate(names):
        if place == time:
            roles[place] = "time"
        elif is_remark(name) or (is_spectrum and name in ("block", "bin", "name")):
            roles[place] = "note"
        elif split_heading(headings[place]).name == "T" and _BEFORE_TORQUE.intersection(names[:place]):
            roles[place] = "note"  # frame programs head their torque T
        elif roles[place] == "time" and time is not None:
            roles[place] = "index"
    return roles


def _spellings(heading: str) -> tuple[str, ...]:
    """From the most exact to the least."""
    return heading, key(heading), key(split_heading(heading).rest), name_of(heading)


def is_among(names: Sequence[str]) -> HeadingTest:
    """Whether a heading is one of these, with or without a unit or a minus."""
    keys = {key(name).lstrip("+-") for name in names} - {""}
    return cache(lambda heading: any(each.lstrip("-") in keys for each in _spellings(heading)))


def place_of(table: Table, headings: Sequence[str], wanted: str) -> int | None:
    for exactness in range(len(_spellings(wanted))):
        own = key(wanted) if exactness else wanted
        places = [n for n, each in enumerate(headings) if each and _spellings(each)[exactness] == own]
        if places:
            return _only(table, wanted, places)
    return None


def _only(table: Table, name: str, places: Sequence[int]) -> int:
    if len(places) > 1:
        at = table.at(table.heading_line)
        raise InputError(f"{at}: two columns are headed {shown(name)}: rename or remove one")
    return places[0]


def _no_column(table: Table, wanted: str, purpose: str) -> InputError:
    headings = list(filter(None, table.headings))
    mend = UNKNOWN_ENCODING if UNREAD.search("".join(headings)) else suggestion(wanted, headings)
    return InputError(f"{table.name} has no column {shown(wanted)} for {purpose}: {mend[:300]}")


def headed_columns(table: Table, known: Collection[str]) -> dict[str, Choice]:
    """Those that are headed by a known name."""
    # A load's name may end like a unit.
    names = [key(heading) if key(heading) in known else name_of(heading) for heading in table.headings]
    places = {name: [n for n, other in enumerate(names) if other == name] for name in names if name in known}
    return {name: Choice(_only(table, name, own)) for name, own in places.items()}


def named_columns(table: Table, mapped: Mapping[str, str]) -> dict[str, Choice]:
    """OpenFAST heads a reversed channel with a minus, so -X is minus column X, or else column -X as it is."""
    chosen = {}
    for force, wanted in mapped.items():
        bare = wanted[1:].strip() if wanted.startswith(("-", "+")) else wanted
        sign = -1 if wanted.startswith("-") else 1
        for name, direction in ((bare, sign), (f"-{bare}", -sign)):
            place = place_of(table, table.headings, name)
            if place is not None:
                chosen[force] = Choice(place, direction)
                break
        else:
            raise _no_column(table, bare, force)
    return chosen


@dataclass(eq=False)
class Label:
    """A column that is no force. Its values are floats or text, by line, and NaN where it is empty."""

    heading: str
    unit: str
    role: str | None
    values: pd.Series

    @property
    def name(self) -> str:
        return shown(self.heading or "column 1")

    @property
    def is_text(self) -> bool:
        return bool(self.values.dtype.kind != "f")

    @property
    def is_timelike(self) -> bool:
        return bool(_TIME_WORD.search(f"{self.heading} ({self.unit})")) or is_time(self.values)

    def changes(self) -> pd.Index:
        """The lines where it differs from its first value."""
        given = self.values.dropna()
        return given.index[~given.isin(given.head(1))]

    def cell(self, line: int) -> str:
        return spelt(self.values[line])[:80]

    def first(self) -> str:
        return self.cell(self.values.first_valid_index())

    def some_texts(self) -> list[str]:
        return list(map(spelt, self.values.head(1000).dropna().unique())) if self.is_text else []

    def option(self) -> str:
        choice = f"{self.heading}={self.first()}"
        return f"--where {choice if re.fullmatch(r'[A-Za-z0-9_=.-]+', choice) else shown(choice)}"


@dataclass(eq=False)
class ForceRows:
    """A table as it is being read. Each stage may drop rows."""

    table: Table
    chosen: dict[str, Choice]
    forces: pd.DataFrame  # by line and name, as the table has them
    labels: list[Label]
    consulted: set[str] = field(default_factory=set)  # the headings that chose or ordered the rows

    def keep(self, rows: np.ndarray | slice) -> None:
        self.forces = self.forces.iloc[rows]
        for label in self.labels:
            label.values = label.values.iloc[rows]

    def with_role(self, *roles: str | None) -> list[Label]:
        return [label for role in roles for label in self.labels if label.role == role]

    def label_headed(self, wanted: str, purpose: str) -> Label:
        place = place_of(self.table, [label.heading for label in self.labels], wanted)
        if place is None:
            raise _no_column(self.table, wanted, purpose)
        return self.labels[place]

    def column_of(self, force: str) -> str:
        """In words."""
        choice = self.chosen[force]
        return f"column {shown(self.table.headings[choice.place])}{' reversed' if choice.sign < 0 else ''}"

    def headings(self) -> list[str]:
        """Of the forces."""
        return [self.table.headings[each.place] for each in self.chosen.values()]

    def account(self) -> tuple[str, ...]:
        table, lines = self.table, self.forces.index
        used = {*self.headings(), *self.consulted}
        others = [table.heading(place) for place, heading in enumerate(table.headings) if heading not in used]
        extent = f"Rows read: {len(lines):,}, from {table.row_word} {lines.min()} to {lines.max()}."
        return (extent, *table.account(others))


def read_rows(
    table: Table,
    chosen: dict[str, Choice],
    where: Mapping[str, object],
    time: int | None,
    strict: Collection[str],
    most_rows: int,
    known_only: bool = False,
) -> ForceRows:
    """`strict` has the known names, if any other heading is to be refused as a misspelt force.

    With `known_only`, a column that has no role and chooses no rows is not read.
    """
    used = {each.place for each in chosen.values()}
    is_selector = is_among(list(map(str, where)))
    roles = _roles_of(table.headings, time, is_spectrum="cycles" in chosen)
    known = set(used)
    for place, heading in enumerate(table.headings):
        parts = heading.split("/")
        if roles[place] or _role_of(parts[0]) or any(map(is_selector, (heading, *parts))):
            known.add(place)
        elif strict and place not in used:
            raise InputError(
                f"{table.name} has an unknown column {shown(heading)} (take forces from other headings with "
                f'--column, or put other text under "note"): {suggestion(name_of(heading), strict)}'
            )
    if not chosen.keys() - {"cycles"}:
        raise InputError(f"{table.name} has no column of forces: add some of {', '.join(list(strict)[:20])}")

    def label(place: int, values: pd.Series) -> Label:
        named = _LABEL_UNIT.search(table.headings[place])
        unit = (named[1] or named[2] or "") if named else next(iter(table.below(place)), "")
        return Label(table.headings[place], unit.strip("()[] "), roles[place], values)

    def is_label(place: int, cells: pd.Series) -> bool:
        if known_only or place in known:
            return place in known
        return label(place, cells).is_timelike or not _is_measured(table, place, cells)

    cells = read_columns(table, used, is_label, most_rows)
    for place in cells:
        if strict and not table.headings[place] and not _is_harmless(cells[place], place):
            raise InputError(f"{table.name}: column {place + 1} has values but no heading: name or remove it")
    forces = cells[[each.place for each in chosen.values()]].set_axis(list(chosen), axis=1)
    labels = [label(place, cells[place]) for place in cells if place not in used]
    rows = ForceRows(table, chosen, forces, [part for each in labels for part in _parts(table, each)])
    for heading, value in where.items():
        _keep_where(rows, str(heading).strip(), str(value).strip())
    return rows


def _is_measured(table: Table, place: int, cells: pd.Series) -> bool:
    """Another force, or fractions that seldom repeat and go to and fro, name no member and count no rows."""
    if any(map(may_be_of_force, (split_heading(table.headings[place]).unit, *table.below(place)))):
        return True
    if not place or len(cells) < 100 or cells.dtype.kind != "f":
        return False
    first = cells.head(1000)
    is_varied = (first % 1).any() and 2 * first.nunique() > len(first)
    return bool(is_varied and (first.diff() < 0).sum() / len(first) > 0.1)


def _is_harmless(unnamed: pd.Series, place: int) -> bool:
    """If it is empty, or comes first and names or counts the rows. Otherwise it may be a force."""
    if place or unnamed.dtype.kind != "f" or unnamed.isna().all():
        return bool(not place or unnamed.isna().all())
    steps = np.diff(unnamed)
    counts = (unnamed >= 0).all() and (unnamed % 1 == 0).all() and unnamed.is_unique
    return bool(counts or (steps > 0).all() or (steps == 1).mean() >= 0.5)


def _parts(table: Table, label: Label) -> Iterator[Label]:
    """A column such as Bar/Node/Case is also three columns. The last takes any further strokes."""
    names = label.heading.split("/")
    strokes = (spelt(cell).count("/") for cell in label.values)
    if len(names) == 1 or not all(count >= len(names) - 1 for count in strokes):
        yield label
        return
    yield replace(label, role="whole")
    parts = label.values.str.split("/", n=len(names) - 1, expand=True)
    for place, name in enumerate(names):
        yield Label(name.strip(), "", _role_of(name), as_label(table, parts[place].rename(label.values.name)))


def _keep_where(rows: ForceRows, heading: str, value: str) -> None:
    table = rows.table
    label = rows.label_headed(heading, "--where, other than the forces")
    empty = label.values.isna()
    if empty.any():
        raise InputError(
            f"{table.at(empty.idxmax())}: {label.heading} is empty: fill it in every row for --where"
        )
    distinct = label.values.unique()
    number = pd.to_numeric(value.replace(",", "."), errors="coerce")
    same = [cell for cell in distinct if cell == number or str(cell).lower() == value.lower()]
    if not same:
        found = listed(map(spelt, distinct))
        raise InputError(
            f"{table.name} has no row where {label.heading} is {shown(value)}: use one of {found}"
        )
    kept = label.values.isin(same).to_numpy()
    table.notes.append(f"Ignored {(~kept).sum():,} rows where {shown(label.heading)} is not {shown(value)}.")
    rows.consulted.add(label.heading)
    rows.keep(kept)
