"""A structure's file: where its frame model is, and what that model lacks."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mode
from typing import Any

import pandas as pd

from ..casefile.document import MOST_BYTES
from ..casefile.schema import CaseFile, plain_word
from ..casefile.syntax import parse_toml
from ..errors import InputError
from ..inputs import PathLike, read_text, shown, suggestion
from ..inputs.sources import file_and_sheet
from .finding import find_joints, unassessed
from .frame import Frame, nested
from .frame_tables import TableSource, read_frame_tables
from .grouping import with_nodes_between
from .joint_keys import (
    LIFE_KEYS,
    JointKeys,
    merged,
    name_among,
    names_among,
    number_of,
    read_defaults,
    read_joint_keys,
)
from .joints import Structure
from .subdyn import is_subdyn, read_subdyn

_KEYS = ("name", "nodes", "members", "subdyn", "turn", "loaded", "defaults", "joints")
_MOST_NODES = 50  # that one joint may list


def _top_level(tables: Mapping[str, Any]) -> dict[str, Any]:
    top = {plain_word(str(key)): value for key, value in tables.items()}
    if len(top) < len(tables):
        raise InputError("a key is given twice, in different letter case: remove one")
    for key in top:
        if key not in _KEYS and key in (*CaseFile.model_fields, *LIFE_KEYS):
            raise InputError(f"{key} belongs to a joint: give it under [defaults] or [joints.NODE]")
        if key not in _KEYS:
            raise InputError(f"{key[:80]} is not a key: {suggestion(key, _KEYS)}")
    if top.keys() & {"nodes", "members", "subdyn"} not in ({"subdyn"}, {"nodes", "members"}):
        raise InputError(
            'the frame model needs either nodes = "nodes.csv" and members = "members.csv", or subdyn = "FILE": '
            "give them before the first [table]"
        )
    return top


def _path(value: object, key: str, folder: Path) -> Path:
    name = os.fspath(value) if isinstance(value, str | os.PathLike) else ""
    if not isinstance(name, str) or not 0 < len(name) < 1000 or not name.isprintable():
        raise InputError(f"{key} = {shown(value)} should name a file, in quotes")
    # A file that was written on Windows has backslashes.
    return folder / (name if os.path.exists(folder / name) else name.replace("\\", "/"))  # noqa: PTH110


def _frame(top: Mapping[str, Any], folder: Path) -> tuple[Frame, list[str], list[Path]]:
    """With sentences on what was ignored, and the files that were read."""
    if "subdyn" in top:
        path = _path(top["subdyn"], "subdyn", folder)
        return read_subdyn(path), [], [path]
    sources: list[TableSource] = [
        top[key] if isinstance(top[key], pd.DataFrame) else _path(top[key], key, folder)
        for key in ("nodes", "members")
    ]
    files = [file_and_sheet(source)[0] for source in sources if isinstance(source, Path)]
    return *read_frame_tables(*sources), list(dict.fromkeys(files))


def _joint_keys(layers: Sequence[Mapping[str, Any]], frame: Frame, folder: Path) -> dict[str, JointKeys]:
    given = defaultdict(list)
    for layer in layers:
        tables = layer.get("joints", {})
        if not isinstance(tables, Mapping):
            raise InputError("joints should hold a table for each node, written as [joints.21]")
        nodes = [name_among(name, frame.nodes, f"[joints.{str(name)[:60]}]") for name in tables]
        if len(set(nodes)) < len(nodes):
            raise InputError(f"node {mode(nodes)} has two tables under [joints]: keep one")
        for node, table in zip(nodes, tables.values(), strict=True):
            given[node].append(table)
    keys: dict[str, JointKeys] = {}
    for node, own_tables in given.items():
        try:
            own = read_joint_keys(own_tables, node, frame, folder)
            if len(own.nodes) > _MOST_NODES:
                raise InputError(f"nodes lists more than the limit of {_MOST_NODES}: shorten it")
            keys[node] = replace(own, nodes=with_nodes_between(frame, own.nodes)) if own.nodes else own
        except InputError as error:
            raise InputError(f"[joints.{node}]: {error}") from None
    return keys


def _defaults(layers: Sequence[Mapping[str, Any]], folder: Path) -> dict[str, Any]:
    parts = []
    for place, layer in zip(("[defaults]", "--set"), layers, strict=True):
        try:
            parts.append(read_defaults(layer.get("defaults", {}), folder))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return merged(*parts)


def _overriding(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """As a file's tables. A key that belongs to a joint stands for that of [defaults]."""
    dotted = {}
    for key, value in overrides.items():
        first, dot, rest = str(key).partition(".")
        dotted[f"{plain_word(first)}{dot}{rest}" if plain_word(first) in _KEYS else f"defaults.{key}"] = value
    return nested(dotted)


def _turn(value: object) -> float:
    if not -360 <= number_of(value) <= 360:
        raise InputError(f"turn = {shown(value)} should be a number of degrees, from -360 to 360")
    return number_of(value)


def _tables(path: Path) -> Mapping[str, Any]:
    if path.suffix.lower() != ".toml" and is_subdyn(path):
        return {"subdyn": path.name}
    text = read_text(path, MOST_BYTES, comments=True)
    try:
        return parse_toml(text)
    except InputError as error:
        other = (
            ""
            if path.suffix.lower() == ".toml"
            else ". Nor is it SubDyn's input file, which has a line NJoints"
        )
        raise InputError(f"{path}, {error}{other}") from None


def read_structure(
    source: PathLike | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Structure:
    """Reads a structure's file, SubDyn's input file, or a dict of the first one's keys, and finds the joints.

    In a dict, `nodes` and `members` may be pandas frames. `overrides` maps dotted keys to values that replace
    the file's; a case key such as mesh.level stands for that of [defaults].
    """
    if not isinstance(source, str | os.PathLike | Mapping):
        raise TypeError(f"a structure should be a file's path or a dict, not {type(source).__name__}")
    path = None if isinstance(source, Mapping) else Path(source)
    tables = source if isinstance(source, Mapping) else _tables(Path(source))
    folder, at = (path.parent, f"{path}, ") if path else (Path(), "")
    try:
        layers = _top_level(tables), _overriding(overrides or {})
        top = _top_level(layers[0] | layers[1])
        defaults = _defaults(layers, folder)
        turn = _turn(top.get("turn", 0))
    except InputError as error:
        raise InputError(f"{at}{error}") from None
    frame, reading, files = _frame(top, folder)
    try:
        loaded = names_among(top.get("loaded", []), frame.nodes, "loaded")
        frame = replace(frame, supports=frame.supports.union(loaded))
        joints = find_joints(frame, defaults, _joint_keys(layers, frame, folder))
    except InputError as error:
        raise InputError(f"{at}{error}") from None
    return Structure(
        frame,
        joints,
        name=str(top.get("name", path.stem if path else "structure"))[:500],
        reading=(*reading, *unassessed(frame, joints)),
        files=tuple(dict.fromkeys([path, *files] if path else files)),
        turn=turn,
    )
