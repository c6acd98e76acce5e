"""What a check adds to a sweep's folder."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError
from .atomic import write_json
from .folders import read_stored
from .sweep_folder import read_plan

FORMAT = 1
JOINTS, SEARCH = "joints.toml", "search.json"
SUMMARY, REPORT, WORST, PAIRS = "check.json", "check.html", "worst.toml", "check-pairs.csv"


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(_lines(value)) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    # JSON's numbers, truth values and strings are TOML's too, but for one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def _lines(table: Mapping[str, Any]) -> Iterator[str]:
    return (f"{key} = {_value(value)}" for key, value in table.items())


def case_text(tables: Mapping[str, Any], remark: str, sweep: Sequence[Mapping[str, Any]] = ()) -> str:
    """A case file from checked tables. Each entry of `sweep` has the dotted keys of one joint."""
    inner = {key: value for key, value in tables.items() if isinstance(value, Mapping)}
    lines = [f"# {' '.join(remark.split())}", *_lines({k: v for k, v in tables.items() if k not in inner})]
    for heading, table in (*inner.items(), *(("[sweep]", joint) for joint in sweep)):
        lines += ["", f"[{heading}]", *_lines(table)]
    return "\n".join(lines) + "\n"


def read_search(folder: Path, fingerprint: str) -> list[list[list[float]]]:
    """The rounds that this very check has planned so far."""
    stored = read_stored(folder / SEARCH, FORMAT, "another --out, or remove it")
    return list(stored.get("rounds", [])) if stored.get("fingerprint") == fingerprint else []


def write_search(folder: Path, fingerprint: str, axes: Sequence[str], rounds: Sequence[Any]) -> None:
    write_json(
        {"format": FORMAT, "fingerprint": fingerprint, "axes": axes, "rounds": rounds}, folder / SEARCH
    )


def is_same_check(folder: Path, solver: str, equations: Sequence[str]) -> bool:
    """Whether the folder's verdict has these inputs too, which the search's fingerprint leaves out."""
    try:
        stored = read_stored(folder / SUMMARY, FORMAT, "the folder of a check")
        same_solver = read_plan(folder).solver == solver
    except InputError:
        return False
    return same_solver and stored.get("equations", equations) == equations  # an older one has none
