"""The frame model in SubDyn's input file, whose units are m and N.

Its layout changes between versions, so each table is found by the line that counts its rows.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..inputs import PathLike, shown
from ..inputs.decimals import PLAIN, without_fortran
from ..inputs.text import text_blocks
from .frame import MOST_BYTES, MOST_ROWS, Frame, Member, MemberKind, check_frame, plain_name

_COUNT = re.compile(
    r"[ \t]*(\S+)[ \t]+(NJoints|NReact|NInterf|NMembers|NX?PropSets\w*|NCablePropSets|NCmass)\b",
    re.IGNORECASE,
)
_LINKS: Mapping[str, MemberKind] = {"2": "cable", "3": "rigid", "5": "spring"}
_BEAMS = {"1": "circular", "1c": "circular", "1r": "rectangular", "4": "arbitrary"}
_MM = 1000  # in a metre


@dataclass(frozen=True)
class _Row:
    place: str  # in words
    cells: list[str]

    def cell(self, column: int, heading: str) -> str:
        if column >= len(self.cells):
            raise InputError(f"{self.place}: the row ends before its {heading}: complete it")
        return self.cells[column]

    def name(self, column: int, heading: str) -> str:
        cell = self.cell(column, heading)
        if not re.fullmatch(r"[+-]?\d{1,18}", cell, re.ASCII):
            raise InputError(f"{self.place}: {heading} is {shown(cell)}: write a whole number")
        return plain_name(cell)

    def number(self, column: int, heading: str) -> float:
        cell = without_fortran(self.cell(column, heading)[:100])
        if not PLAIN.fullmatch(cell) or not math.isfinite(float(cell)):
            raise InputError(
                f"{self.place}: {heading} is {shown(cell)}: write a finite number, such as -12.5"
            )
        return float(cell)


@dataclass(frozen=True)
class _Section:
    """The sizes are in mm, and None unless it is a tube that a case can describe."""

    young: float
    width: float | None = None
    thickness: float | None = None


def _lines(path: Path) -> list[str]:
    """Its remarks may be in any code page."""
    return "".join(text_blocks(path, MOST_BYTES)).split("\n")


def is_subdyn(path: Path) -> bool:
    counts = (_COUNT.match(line) for line in _lines(path)[:200])
    return any(count and count[2].lower() == "njoints" and count[1].isdigit() for count in counts)


def _row(path: Path, lines: Sequence[str], index: int) -> _Row:
    place = f"{path}, line {index + 1}"
    text = re.split(r"[!#%]", lines[index] if index < len(lines) else "", maxsplit=1)[0]
    # Fortran parts cells at commas too, so 1,5 would shift every cell after it.
    if re.search(r"\d,\d", text) and re.search(r"\d\s+[-+\d]", text):
        raise InputError(f"{place} may hold decimal commas: write decimal points, and spaces between cells")
    return _Row(place, text.replace(",", " ").split())


def _holds_values(row: _Row) -> bool:
    return bool(row.cells and PLAIN.fullmatch(row.cells[0][:100]))


def _tables(path: Path) -> Iterator[tuple[str, str, list[_Row]]]:
    """The name of each one's count and its headings, both in lower case, and its rows."""
    lines = _lines(path)
    for index, line in enumerate(lines):
        found = _COUNT.match(line)
        if not found or found[1].startswith(("!", "#", "-")):
            continue
        at = f"{path}, line {index + 1}: {found[2]} is {found[1][:20]}"
        if not re.fullmatch(r"\d{1,9}", found[1], re.ASCII) or int(found[1]) > MOST_ROWS:
            raise InputError(f"{at}: give the number of rows, up to the limit of {MOST_ROWS:,}")
        count, first = int(found[1]), index + 3  # below the headings and the units
        rows = [_row(path, lines, first + offset) for offset in range(count)]
        if wrong := next((row for row in rows if not _holds_values(row)), None):
            raise InputError(
                f"{at}, but {wrong.place} is no row of that table: correct the count or the rows"
            )
        after = first + count
        is_next_table = after < len(lines) and _COUNT.match(lines[after])
        if count and not is_next_table and _holds_values(_row(path, lines, after)):
            raise InputError(f"{at}, but more rows follow: correct the count")
        yield found[2].lower(), "".join(lines[index + 1 : index + 2]).lower(), rows


def _by_name(rows: Sequence[_Row], heading: str) -> dict[str, _Row]:
    named: dict[str, _Row] = {}
    for row in rows:
        name = row.name(0, heading)
        if name in named:
            raise InputError(f"{row.place}: {heading} {name} comes twice: give each row its own")
        named[name] = row
    return named


def _section(row: _Row, family: str) -> _Section:
    young = row.number(1, "YoungE") / 1e6
    if family == "arbitrary":
        return _Section(young)
    headings = ("XsecD", "XsecT") if family == "circular" else ("XsecSa", "XsecSb", "XsecT")
    *sides, wall = (round(_MM * row.number(column, name), 6) for column, name in enumerate(headings, 4))
    if min(sides) <= 0:
        raise InputError(f"{row.place}: the section is {min(sides) / _MM:g} m wide: give more than 0")
    is_tube = 0 < wall < min(sides) / 2 and len(set(sides)) == 1
    return _Section(young, sides[0], wall) if is_tube else _Section(young)


def _family(count: str, headings: str) -> str:
    """Some versions count two tables of sections by the same name."""
    if count == "nxpropsets" or re.search(r"\bxseca\b", headings):
        return "arbitrary"
    return "rectangular" if "xsecsa" in headings or count.endswith(("rec", "br")) else "circular"


def _member(
    row: _Row,
    nodes: Mapping[str, object],
    sections: Mapping[tuple[str, str], _Section],
    has_types: bool,
    has_spins: bool,
) -> Member:
    name, start, end = row.name(0, "MemberID"), row.name(1, "MJointID1"), row.name(2, "MJointID2")
    for node in (start, end):
        if node not in nodes:
            raise InputError(f"{row.place}: member {name} ends at joint {node}, which is not listed: add it")
    code = row.cell(5, "MType").lower() if has_types else "1"
    if code in _LINKS:
        return Member(name, start, end, kind=_LINKS[code])
    if code not in _BEAMS:
        raise InputError(
            f"{row.place}: MType is {shown(code)}: use one of {', '.join(sorted([*_BEAMS, *_LINKS]))}"
        )
    both = []
    for column, heading in ((3, "MPropSetID1"), (4, "MPropSetID2")):
        number = row.name(column, heading)
        section = sections.get((_BEAMS[code], number))
        if not section and code == "1":
            section = sections.get(("arbitrary", number))
        if not section:
            raise InputError(
                f"{row.place}: {heading} is {number}, which no {_BEAMS[code]} section has: add it"
            )
        both.append(section)
    first, last = both
    spin = row.number(6, "MSpin") if (has_spins or code == "1r") and len(row.cells) > 6 else 0.0
    is_spun = code == "1r" and spin % 90 != 0
    if first.width is None or last.width is None or is_spun:
        return Member(name, start, end, kind="other", spin=spin)
    keys = {"steel.young": first.young} | ({"shape": "shs"} if code == "1r" else {})
    member = Member(name, start, end, first.width, first.thickness, keys=keys, spin=spin)
    if (first.width, first.thickness) == (last.width, last.thickness):
        return member
    return replace(member, end_diameter=last.width, end_thickness=last.thickness)


def _of_one_steel(members: list[Member]) -> list[Member]:
    """A modulus that all tubes share says nothing about the joints, and would overrule the user's [steel]."""
    if len({member.keys.get("steel.young") for member in members if member.kind == "tube"}) > 1:
        return members
    return [
        replace(member, keys={key: value for key, value in member.keys.items() if key != "steel.young"})
        for member in members
    ]


def read_subdyn(path: PathLike) -> Frame:
    rows: dict[str, list[_Row]] = {}
    sections: dict[tuple[str, str], _Section] = {}
    has_types = False  # in older files a member's sixth cell is its COSMID
    has_spins = False
    for count, headings, table in _tables(Path(path)):
        has_types |= count == "ncablepropsets" or (count == "nmembers" and "mtype" in headings)
        has_spins |= count == "nmembers" and "mspin" in headings
        if count.startswith(("npropsets", "nxpropsets")):
            family = _family(count, headings)
            named = _by_name(table, "PropSetID")
            sections |= {(family, name): _section(row, family) for name, row in named.items()}
        elif count in rows:
            raise InputError(f"{path} counts {count} twice: keep one model in a file")
        else:
            rows[count] = table
    if "njoints" not in rows or "nmembers" not in rows:
        raise InputError(f"{path} lacks the line NJoints or NMembers: give SubDyn's whole primary input file")
    joints = _by_name(rows["njoints"], "JointID")
    nodes = {
        name: _MM * np.array([row.number(column, f"Joint{axis}ss") for column, axis in enumerate("XYZ", 1)])
        for name, row in joints.items()
    }
    members = [
        _member(row, nodes, sections, has_types, has_spins)
        for row in _by_name(rows["nmembers"], "MemberID").values()
    ]

    def listed(*counts: str) -> frozenset[str]:
        return frozenset(row.name(0, "JointID") for count in counts for row in rows.get(count, []))

    typed = {name: row for name, row in joints.items() if has_types and len(row.cells) > 4}
    frame = Frame(
        nodes,
        {member.name: member for member in _of_one_steel(members)},
        supports=listed("nreact", "ninterf"),
        masses=listed("ncmass"),
        hinges=frozenset(name for name, row in typed.items() if row.number(4, "JointType") != 1),
    )
    check_frame(frame, str(path))
    return frame
