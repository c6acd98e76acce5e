"""A frame model from two tables, of nodes and of members, as any frame program can export them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias, get_args

import numpy as np
import pandas as pd

from ..casefile import schema
from ..errors import InputError
from ..inputs import shown, suggestion
from ..inputs.cells import finite, read_texts
from ..inputs.decimals import ABSENT
from ..inputs.layout import Table
from ..inputs.messages import UNREAD, listed
from ..inputs.sources import frame_table, open_table
from ..inputs.text import UNKNOWN_ENCODING, opened
from ..inputs.units import Quantity, Unit, find_unit, phrases, split_heading, states_no_unit
from .frame import MOST_BYTES, MOST_ROWS, Frame, Member, MemberKind, check_frame, nested, plain_name

TableSource: TypeAlias = Path | pd.DataFrame
_NUMBERED = r"(_?(id|no|nr|number|name|label))?"
_POINT = r"(node|joint|point)"
# Each column's other headings, with _ between words.
_NODE_HEADINGS = {
    "node": rf"{_POINT}{_NUMBERED}|id|no|name|label",
    **{axis: rf"(global|coord(inate)?)_?{axis}|{axis}_?coord(inate)?" for axis in "xyz"},
}
_BRACE_KEYS = [key.removeprefix("brace.") for key in schema.KEYS if key.startswith("brace.weld.")]
_CHORD_KEYS = ["can.thickness", "can.length", "can.taper", "fill_length"]
_CASE_KEYS = ["shape", "height", "corner_radius", "filled", "steel.young", "steel.poisson"]
_CASE_KEYS += _BRACE_KEYS + _CHORD_KEYS
_MEMBER_HEADINGS = {
    "member": rf"(member|element|frame|beam|bar){_NUMBERED}|id|no|name|label",
    "start": rf"(start|from|i)(_?{_POINT})?|{_POINT}_?(start|i|1|a)",
    "end": rf"(end|to|j)(_?{_POINT})?|{_POINT}_?(end|j|2|b)",
    "diameter": r"(outer|outside)_diameter|od|d",
    "thickness": r"wall(_thickness)?|wt|t",
    **{
        key: key.replace(".", "_")
        for key in ("width", "end_diameter", "end_thickness", "length", "kind", "spin")
    },
    **{key: key.replace(".", "_") for key in _CASE_KEYS},
}
_SWITCHES = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
_LONGEST_NAME = 60
_MOST_TITLES = 200  # lines that are no rows


def _parts(heading: str) -> tuple[str, str]:
    """Its words, in lower case and joined by _, and what stands where a unit would."""
    split = split_heading(heading)
    name, unit = split.name, split.unit
    last = re.fullmatch(r"(.+?)(?:[ _]in)?[ _/,]+(\w+)", name)
    if not unit and last and find_unit(last[2]):
        name, unit = last.groups()
    return "_".join(re.findall(r"[^\W_]+", name.lower())), unit


def _key(heading: str, known: Mapping[str, str]) -> str | None:
    words = _parts(heading)[0]
    return next((key for key, others in known.items() if words == key or re.fullmatch(others, words)), None)


@dataclass(frozen=True)
class _Columns:
    """The known columns of a table, as text by line."""

    table: Table
    places: Mapping[str, int]
    texts: Sequence[pd.Series]

    def cells(self, key: str) -> pd.Series:
        return self.texts[self.places[key]]

    def names(self, key: str, are_distinct: bool = False) -> pd.Series:
        names = self.cells(key).map(plain_name)
        for line, name in names.items():
            if UNREAD.search(name):
                raise InputError(f"{self.table.at(line)}: {UNKNOWN_ENCODING}")
            if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
                raise InputError(
                    f"{self.table.at(line)}: {key} is {shown(name)}: give a name of 1 to {_LONGEST_NAME} letters"
                )
        twice = names[names.duplicated()]
        if are_distinct and len(twice):
            raise InputError(
                f"{self.table.at(twice.index[0])}: {key} {twice.iloc[0]} comes twice: give each row its own name"
            )
        return names

    def unit_words(self, key: str) -> list[str]:
        place = self.places[key]
        stated = [_parts(self.table.headings[place])[1], *self.table.below(place)]
        return [word for word in stated if not states_no_unit(word)]

    def stated_unit(self, key: str, quantity: Quantity = Quantity.LENGTH) -> Unit | None:
        words = self.unit_words(key)
        units = {find_unit(word) for word in words}
        if len(units) > 1 or any(not unit or unit.quantity is not quantity for unit in units):
            example = "mm, cm, m, in or ft" if quantity is Quantity.LENGTH else "MPa, GPa, Pa or ksi"
            raise InputError(
                f"{self.table.at(self.table.heading_line)}: {key} is in {listed(words)}: give one unit, of {example}"
            )
        return next(iter(units), None)

    def scale(self, key: str, quantity: Quantity = Quantity.LENGTH) -> float:
        """To mm or MPa."""
        if unit := self.stated_unit(key, quantity):
            return unit.size
        for line, title in self.table.titles.items():
            for start, words in phrases(title[:1000]):
                named = find_unit(words)
                is_amount = re.search(r"\d\s*$", title[:start])
                if named and named.quantity is quantity and named.size != 1 and not is_amount:
                    raise InputError(
                        f"{self.table.at(line)} speaks of {words}, but the heading {key} has no unit: "
                        f'write it there, as in "{key} ({named.name})"'
                    )
        return 1.0

    def numbers(self, key: str, allow_empty: bool = False) -> pd.Series:
        return finite(self.cells(key), key, self.table.at, allow_empty)

    def reading(self) -> list[str]:
        unused = set(range(len(self.texts))) - set(self.places.values())
        ignored = [self.table.heading(place) for place in sorted(unused) if any(self.texts[place])]
        return [f"In {Path(self.table.name).name}: {sentence}" for sentence in self.table.account(ignored)]


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        # A fourth place tells a decimal from thousands.
        return "" if np.isnan(cell) else re.sub(r"\.\d{3}$", r"\g<0>0", str(cell))
    return "" if cell is None or cell is pd.NA else str(cell)


def _check_rows(name: object, role: str, count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(f"{name} has more {role} than the limit of {MOST_ROWS:,}: split the structure")


def _open(source: TableSource, role: str, known: Mapping[str, str], required: Sequence[str]) -> _Columns:
    if isinstance(source, pd.DataFrame):
        rows = source.iloc[: MOST_ROWS + 1]
        table = frame_table(role, rows.map(_as_text))
    else:
        if source.is_file():
            with opened(source, MOST_BYTES) as file:
                if source.suffix.lower() not in (".xlsx", ".xlsm"):
                    _check_rows(source, role, len(re.findall(rb"\w[^\r\n]*", file.read())) - _MOST_TITLES)
        # The first of `required` is the row's name, whose headings the other table may have too.
        table = open_table(source, lambda heading: _key(heading, known) in required[1:])
    at = table.at(table.heading_line)
    keys = [_key(heading, known) for heading in table.headings]
    places = {}
    for key in filter(None, dict.fromkeys(keys)):
        found = [place for place, own in enumerate(keys) if own == key]
        exact = [place for place in found if _parts(table.headings[place])[0] == key] or found
        if len(exact) > 1:
            both = listed(table.headings[place] for place in exact)
            raise InputError(f"{at}: each of {both} could be the column {key}: head just one of them so")
        places[key] = exact[0]
    if missing := [key for key in required if key not in places]:
        raise InputError(
            f"{at}: there is no column {listed(missing)} among the headings {listed(table.headings, 20)}: "
            "add or rename it"
        )
    for heading in (heading for heading, key in zip(table.headings, keys, strict=True) if not key):
        if near := get_close_matches(_parts(heading)[0], known.keys() - places.keys(), n=1, cutoff=0.8):
            raise InputError(
                f"{at}: the column {shown(heading)} is unknown: did you mean {shown(near[0])}? If not, remove it"
            )
    columns = _Columns(table, places, read_texts(table))
    _check_rows(table.name, role, len(columns.texts[0]))
    if table.doubts:
        raise InputError(f"{table.name}: {table.doubts[0]}")
    return columns


def _nodes(columns: _Columns) -> dict[str, Any]:
    units = {axis: columns.stated_unit(axis) for axis in "xyz"}
    bare = [axis for axis, unit in units.items() if not unit]
    if bare and any(unit and unit.size != 1 for unit in units.values()):
        raise InputError(
            f"{columns.table.name}: {bare[0]} has no unit, though another coordinate has: give each heading its own"
        )
    points = np.column_stack([columns.numbers(axis) * columns.scale(axis) for axis in "xyz"])
    return dict(zip(columns.names("node", are_distinct=True), points, strict=True))


def _check_degrees(columns: _Columns) -> None:
    for word in columns.unit_words("spin"):
        if word.strip("()[]").lower() not in ("deg", "degrees", "°"):
            raise InputError(f"{columns.table.name}: spin is in {shown(word)}: give it in degrees")


def _values(columns: _Columns, key: str) -> dict[int, Any]:
    """By line, without the empty cells. A case key's value is checked later, with its member's other keys."""
    cells = columns.cells(key)
    cells = cells[~cells.str.lower().isin(ABSENT)]
    if key == "filled":
        return {line: _SWITCHES.get(plain_name(cell).lower(), cell) for line, cell in cells.items()}
    if key in ("shape", "kind", "weld.profile"):
        return dict(cells.str.lower().items())
    takes_multiples = key in _CASE_KEYS and key != "height"
    multiples = cells.loc[[takes_multiples and bool(schema.MULTIPLE.fullmatch(cell)) for cell in cells]]
    numbers = finite(cells.drop(multiples.index), key, columns.table.at)
    if key == "spin":
        _check_degrees(columns)
    elif key != "steel.poisson":
        numbers *= columns.scale(key, Quantity.STRESS if key == "steel.young" else Quantity.LENGTH)
    return dict(multiples.items()) | {line: round(number, 6) for line, number in numbers.items()}


def _check_keys(keys: Mapping[str, Any]) -> None:
    of_chord = {key: value for key, value in keys.items() if key not in _BRACE_KEYS}
    of_brace = {key: value for key, value in keys.items() if key in _BRACE_KEYS}
    try:
        schema.validate({"chord": nested(of_chord), "brace": nested(of_brace)})
    except InputError as error:
        raise InputError(re.sub(r"^(chord|brace)\.", "", str(error))) from None


def _member(name: str, start: str, end: str, row: Mapping[str, Any]) -> Member:
    kind = row.get("kind", "tube")
    if kind not in get_args(MemberKind):
        raise InputError(f"kind = {shown(kind)} is unknown: {suggestion(kind, get_args(MemberKind))}")
    if kind != "tube":
        return Member(name, start, end, kind=kind, spin=row.get("spin", 0.0))
    if ("diameter" in row) == ("width" in row) or "thickness" not in row:
        raise InputError(
            f"member {name} needs a thickness, and either a diameter or a width: give them, or if it is no "
            "tube, put cable, rigid or other in a column kind"
        )
    width = row.get("diameter", row.get("width"))
    wall = row["thickness"]
    far_width, far_wall = row.get("end_diameter"), row.get("end_thickness")
    for size, thickness in ((width, wall), (row.get("end_diameter", width), row.get("end_thickness", wall))):
        if not 0 < size / 1000 < thickness < size / 2 < 1e5:
            raise InputError(
                f"member {name} is {size:g} mm wide with a wall of {thickness:g} mm, which is no tube: "
                'check the sizes, and their units, which are mm unless a heading says otherwise, as in "thickness (m)"'
            )
    keys = {key: value for key, value in row.items() if key in _CASE_KEYS}
    if "width" in row:
        keys.setdefault("shape", "rhs" if keys.get("height", width) != width else "shs")
    if keys.get("shape") != "rhs" and keys.get("height") == width:
        del keys["height"]
    if keys.get("shape") == "chs":
        del keys["shape"]
    return Member(name, start, end, width, wall, "tube", far_width, far_wall, keys, row.get("spin", 0.0))


def _check_wall_unit(columns: _Columns) -> None:
    """A wall in inches or cm would pass for one in mm, unlike one in m."""
    for key in columns.places.keys() & {"diameter", "width"}:
        unit = columns.stated_unit(key)
        if unit and 1 < unit.size < 1000 and not columns.stated_unit("thickness"):
            raise InputError(
                f"{columns.table.name}: thickness has no unit, though {key} is in {unit.name}: give it its own"
            )


def _members(columns: _Columns, nodes: Mapping[str, Any]) -> dict[str, Member]:
    names = columns.names("member", are_distinct=True)
    starts = columns.names("start")
    ends = columns.names("end")
    _check_wall_unit(columns)
    values = {key: _values(columns, key) for key in columns.places if key not in ("member", "start", "end")}
    members, checked = {}, set()
    for line, name, start, end in zip(names.index, names, starts, ends, strict=True):
        row = {key: cells[line] for key, cells in values.items() if line in cells}
        try:
            if lost := [node for node in (start, end) if node not in nodes]:
                raise InputError(
                    f"member {name} ends at node {lost[0]}, which the nodes lack: add or correct it"
                )
            members[name] = _member(name, start, end, row)
            keys = tuple(members[name].keys.items())
            if keys not in checked:
                _check_keys(members[name].keys)
                checked.add(keys)
            if "length" in row:
                _check_length(row["length"], float(np.linalg.norm(nodes[end] - nodes[start])))
        except InputError as error:
            raise InputError(f"{columns.table.at(line)}: {error}") from None
    return members


def _check_length(stated: float, between_nodes: float) -> None:
    if abs(stated - between_nodes) > 0.02 * between_nodes + 10:
        raise InputError(
            f"length is {stated:g} mm, but the member's nodes are {between_nodes:.6g} mm apart: "
            "check the nodes and the units, or remove the column"
        )


def read_frame_tables(nodes: TableSource, members: TableSource) -> tuple[Frame, list[str]]:
    """The frame, and sentences on what the tables hold besides."""
    of_nodes = _open(nodes, "nodes", _NODE_HEADINGS, ["node", "x", "y", "z"])
    of_members = _open(members, "members", _MEMBER_HEADINGS, ["member", "start", "end", "thickness"])
    points = _nodes(of_nodes)
    frame = Frame(points, _members(of_members, points))
    check_frame(frame, f"{of_nodes.table.name} with {of_members.table.name}")
    return frame, of_nodes.reading() + of_members.reading()
