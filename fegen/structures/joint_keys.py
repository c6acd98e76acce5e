"""What a structure's file says of its joints: [defaults], and each [joints.NODE]."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from postproc.fatigue.curves import CURVES

from ..casefile import schema
from ..casefile.document import as_document, rivals
from ..errors import InputError
from ..fatigue.own_curve import curve_from_dict
from ..inputs import shown, suggestion
from ..inputs.decimals import PLAIN
from .frame import Frame, plain_name

Tables = Mapping[str, Any]
SPACINGS = ("gap", "eccentricity", "overlap")
LIFE_KEYS = ("curve", "factor", "dff")
_MOST = {"factor": 10, "dff": 100}
_NAMING = (
    "nodes",
    "through",
    "first",
    "towards",
    "left_out",
    "members",
)  # so that only one joint can take them
_SIZES = ("shape", "diameter", "width", "height", "thickness")
_FROM_FRAME = "the frame model decides that"
_BY_MEMBER = "give one brace's keys under members.NAME"
_NOT_TAKEN = {
    "name": "name the structure before the first [table]",
    "joint": _FROM_FRAME,
    "braces": _BY_MEMBER,
    "brace2": _BY_MEMBER,
    "make_room": "give a gap",
    "sweep": "sweep the joint's own case file",
    "angle": _FROM_FRAME,
    **dict.fromkeys(("beta", "tau", "two_gamma"), "give the size in mm"),
}


@dataclass(frozen=True)
class JointKeys:
    """Members and nodes have their names in the frame."""

    tables: Tables = field(default_factory=dict)  # case keys, with the curve, the factors and the spacing
    nodes: tuple[str, ...] = ()  # all that make the joint, if it is not left to their distance
    chord: tuple[str, ...] = ()
    through: str | None = None  # of braces that overlap
    first: str | None = None  # brace 1
    towards: str | None = None  # the member of the chord on the side of +x
    left_out: tuple[str, ...] = ()
    members: Mapping[str, Tables] = field(default_factory=dict)  # a brace's own keys

    @property
    def named_braces(self) -> list[str]:
        return [name for name in (self.through, self.first, *self.members) if name]

    @property
    def named_chords(self) -> list[str]:
        return [name for name in (*self.chord, self.towards) if name]


def merged(*tables: Tables) -> dict[str, Any]:
    """A later value replaces an earlier one, and any that says the same in another way."""
    result: dict[str, Any] = {}
    for table in tables:
        for rival in {rival for key in table for rival in rivals(key)}:
            result.pop(rival, None)
        for key, value in table.items():
            earlier = result.get(key)
            is_table = isinstance(value, Mapping) and key != "curve"
            result[key] = merged(earlier if isinstance(earlier, dict) else {}, value) if is_table else value
    return result


def name_among(value: object, names: Collection[str], key: str) -> str:
    """In any letter case, unless that is ambiguous."""
    name = plain_name(value)
    if name in names:
        return name
    alike = [other for other in names if other.casefold() == name.casefold()]
    if len(alike) != 1:
        raise InputError(f"{key} names {shown(name)}, which the frame model does not have: correct it")
    return alike[0]


def names_among(value: object, names: Collection[str], key: str) -> tuple[str, ...]:
    items: Iterable[object] = value if isinstance(value, list) else [value]
    return tuple(dict.fromkeys(name_among(item, names, key) for item in items))


def _table(value: object, key: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{key} = {shown(value)} should be a table of keys")
    return dict(value)


def _curve(value: object, folder: Path) -> str | dict[str, Any]:
    if isinstance(value, Mapping):
        curve_from_dict(value)
        return dict(value)
    if str(value).lower() in CURVES:
        return str(value).lower()
    if str(value).isprintable() and len(str(value)) < 250 and (folder / str(value)).is_file():
        return str((folder / str(value)).resolve())
    raise InputError(f"curve = {shown(value)} is no curve and no file: {suggestion(str(value), CURVES)}")


def number_of(value: object) -> float:
    """It may be in quotes, as in a case file. NaN if it is no number."""
    text = str(value).strip()
    return float(text) if PLAIN.fullmatch(text[:100]) and len(text) <= 100 else math.nan


def _factor(value: object, key: str) -> float:
    if not 0 < number_of(value) <= _MOST[key]:
        raise InputError(f"{key} = {shown(value)} should be a number above 0, and at most {_MOST[key]}")
    return number_of(value)


def _checked(tables: Tables, folder: Path) -> dict[str, Any]:
    """In the case file's own spelling, so that equal values compare equal."""
    given = [*tables, *(key for name in ("chord", "brace") for key in _table(tables.get(name, {}), name))]
    if wrong := [key for key in given if key in _NOT_TAKEN]:
        raise InputError(f"{wrong[0]} cannot be set here: {_NOT_TAKEN[wrong[0]]}")
    both = [key for key in SPACINGS if key in tables]
    if len(both) > 1:
        raise InputError(f"{' and '.join(both)} exclude each other: keep one")
    for key in tables.keys() - schema.CaseFile.model_fields.keys() - set(LIFE_KEYS):
        near = suggestion(key, [*LIFE_KEYS, *_NAMING])
        if near.startswith("did"):
            raise InputError(f"{key} is not a key: {near}")
    of_case = {key: value for key, value in tables.items() if key not in LIFE_KEYS}
    file = schema.validate({"chord": {}} | of_case).model_dump(exclude_unset=True, exclude_none=True)
    for name in ("chord", "brace"):
        for key, value in file.get(name, {}).items():
            if key in _SIZES[1:] and not (isinstance(value, float) and value > 0):
                raise InputError(f"{name}.{key} = {shown(value)} should be a number of mm above 0")
    of_life: dict[str, Any] = {key: _factor(tables[key], key) for key in _MOST if key in tables}
    if "curve" in tables:
        of_life["curve"] = _curve(tables["curve"], folder)
    return file | of_life


def _plain(table: object, key: str) -> dict[str, Any]:
    """With its keys in lower case."""
    top = key.partition(".")[0]  # a dotted key would become nested tables
    return dict(as_document({top: _table(table, key)})[top])


def read_defaults(table: object, folder: Path) -> dict[str, Any]:
    tables = _plain(table, "defaults")
    naming = [key for key in _NAMING if key in tables]
    if "members" in _table(tables.get("chord", {}), "chord"):
        naming.append("chord.members")
    if naming:
        raise InputError(f"{naming[0]} names parts of one joint: give it under [joints.NODE]")
    checked = _checked(tables, folder)
    if sizes := [
        f"{name}.{key}" for name in ("chord", "brace") for key in _SIZES if key in checked.get(name, {})
    ]:
        raise InputError(f"{sizes[0]} comes from the members: change it there, or under [joints.NODE]")
    return checked


def _brace_keys(name: str, table: object, folder: Path) -> dict[str, Any]:
    keys = _table(table, f"members.{name}")
    try:
        offset = {"offset": schema.plain_length(keys.pop("offset"))} if "offset" in keys else {}
    except ValueError as error:
        raise InputError(f"members.{name}.offset {error}") from None
    try:
        return dict(_checked({"brace": keys}, folder)["brace"]) | offset
    except InputError as error:
        raise InputError(f"members.{name}.{str(error).removeprefix('brace.')}") from None


def _with_members_named(table: object, frame: Frame) -> dict[str, Any]:
    """Its keys are in lower case, except the members' names."""
    tables = _table(table, "it")
    key = next((key for key in tables if schema.plain_word(key) == "members"), "members")
    members = {
        name_among(name, frame.members, "members"): _plain(keys, "members.name")
        for name, keys in _table(tables.pop(key, {}), "members").items()
    }
    return _plain(tables, "it") | {"members": members}


def read_joint_keys(given: Iterable[object], node: str, frame: Frame, folder: Path) -> JointKeys:
    """Later tables overrule earlier ones."""
    tables = merged(*(_with_members_named(table, frame) for table in given))
    naming = {key: tables.pop(key) for key in _NAMING if key in tables}
    tables["chord"] = _table(tables.get("chord", {}), "chord")
    chord = names_among(tables["chord"].pop("members", []), frame.members, "chord.members")
    nodes = names_among(naming.get("nodes", []), frame.nodes, "nodes")
    single = {
        key: name_among(naming[key], frame.members, key)
        for key in ("through", "first", "towards")
        if key in naming
    }
    return JointKeys(
        tables=_checked(tables, folder),
        nodes=tuple(dict.fromkeys((node, *nodes))) if nodes else (),
        chord=chord,
        through=single.get("through"),
        first=single.get("first"),
        towards=single.get("towards"),
        left_out=names_among(naming.get("left_out", []), frame.members, "left_out"),
        members={name: _brace_keys(name, keys, folder) for name, keys in naming["members"].items()},
    )
