"""Which column of a table holds each force, and what the other columns are."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from ..errors import InputError
from ..inputs import is_remark, shown, suggestion
from ..inputs.layout import Table, Wanted
from ..inputs.mentions import split_heading
from ..inputs.text import UNKNOWN_ENCODING
from ..inputs.words import UNREAD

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


@dataclass(frozen=True)
class Choice:
    place: int
    sign: int = 1


def key(heading: str) -> str:
    return "_".join(heading.lower().lstrip("# ").split())


def name_of(heading: str) -> str:
    return key(split_heading(heading).name)


def role_of(heading: str) -> str | None:
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, name_of(heading))), None)


def roles_of(headings: Sequence[str], time: int | None, is_spectrum: bool) -> list[str | None]:
    """`time` is the place of the column that the user names as such."""
    roles = list(map(role_of, headings))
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


def is_among(names: Sequence[str]) -> Wanted:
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


def no_column(table: Table, wanted: str, purpose: str) -> InputError:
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
            raise no_column(table, bare, force)
    return chosen
