"""A structure's folder. structure.json is its plan, and names all that the other files rest on.

joints/ has each joint's case file, and a folder with its life. That life is finished once row.json is there, and
current while row.json has the plan's key. kinds/ and forces/ only store work, under digests of its inputs.
"""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from postproc.flags import Caution

from .. import __version__
from ..errors import InputError
from ..results.life import ForceInput
from ..results.structure import Bar
from .atomic import write_changed
from .case_failure import forget_failure
from .derived import LIVES
from .folders import SWEEP_PLAN, make_folder, read_stored

FORMAT = 1
PLAN, TABLE, REPORT = "structure.json", "joints.csv", "structure.html"
JOINTS, KINDS, FORCES = "joints", "kinds", "forces"
LIFE_PAGE, _ROW = "life.html", "row.json"
_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)  # no file can be so named on Windows


@dataclass(frozen=True)
class PlannedHistory:
    id: str  # its folder in forces/
    input: ForceInput


@dataclass(frozen=True)
class PlannedJoint:
    """One way to build the joint at a node. The way with the shortest life counts."""

    node: str
    name: str  # of its files
    place: tuple[float, float, float]
    members: tuple[str, ...]  # of its braces
    cautions: tuple[Caution, ...]
    refusal: str = ""
    case: dict[str, Any] | None = None
    about: str = ""  # sentences on which member is which
    kind: str = ""  # its folder in kinds/
    unknowns: int = 0
    curve: str | dict[str, Any] = ""  # a name, an absolute path, or its own keys
    curve_name: str = ""
    factor: float = 1.0
    dff: float = 1.0
    criteria: str = ""  # digest of these three, with the content of a curve's file
    imbalance: float | None = None
    remarks: tuple[str, ...] = ()  # clauses on what its balance allows for
    key: str = ""  # digest of all that its life rests on; empty if it gets none


@dataclass(frozen=True)
class Formulae:
    name: str | None  # None: the first that suits each joint
    extra: tuple[str, ...]  # the texts of the user's own


@dataclass(frozen=True)
class StructurePlan:
    name: str = ""
    files: dict[str, str] = field(default_factory=dict)  # the digest of each input, by its absolute path
    nodes: dict[str, tuple[float, float, float]] = field(default_factory=dict)
    bars: tuple[Bar, ...] = ()
    joints: tuple[PlannedJoint, ...] = ()
    histories: tuple[PlannedHistory, ...] = ()
    slips: tuple[Caution, ...] = ()
    notes: tuple[str, ...] = ()
    formulae: Formulae | None = None  # None: the stresses are from FE

    @property
    def keys(self) -> dict[str, str]:
        return {joint.name: joint.key for joint in self.joints if joint.key}


@cache
def _adapter() -> TypeAdapter[StructurePlan]:
    return TypeAdapter(StructurePlan)


def file_names(nodes: Iterable[str]) -> list[str]:
    """A node's own name if every file system keeps it apart from the others, or else one that is made from it.

    A node that comes again, for another way to build its joint, gets +2 and so on.
    """
    names, by_node, taken, counts = [], {}, set(), Counter[str]()
    for node in nodes:
        if node not in by_node:
            name = re.sub(r"[^A-Za-z0-9_-]", "_", node)[:40].lstrip("-")
            if name != node or name.lower() in taken or _DEVICE.fullmatch(name):
                name += "+" + hashlib.sha256(node.encode(errors="replace")).hexdigest()[:8]
            by_node[node] = name
            taken.add(name.lower())
        counts[node] += 1
        names.append(by_node[node] + (f"+{counts[node]}" if counts[node] > 1 else ""))
    return names


def joint_folder(top: Path, name: str) -> Path:
    return top / JOINTS / name


def case_file(top: Path, name: str) -> Path:
    return top / JOINTS / f"{name}.toml"


def read_plan(top: Path) -> StructurePlan:
    stored = read_stored(top / PLAN, FORMAT, "another --out, or remove that folder")
    try:
        plan = _adapter().validate_python(stored)
    except ValidationError as error:
        raise InputError(f"{top / PLAN} is damaged: give another --out, or remove that folder") from error
    if [joint.name for joint in plan.joints] != file_names(joint.node for joint in plan.joints):
        raise InputError(f"{top / PLAN} has been edited: give another --out, or remove that folder")
    return plan


def _write_plan(plan: StructurePlan, top: Path) -> None:
    content = {"format": FORMAT, "fegen": __version__, **_adapter().dump_python(plan, mode="json")}
    write_changed(top / PLAN, json.dumps(content))


def open_folder(top: Path) -> StructurePlan:
    """Its plan, which is empty in a new folder. Files that are not ours are never replaced."""
    taken = [name for name in (TABLE, REPORT, JOINTS, KINDS, FORCES, SWEEP_PLAN) if (top / name).exists()]
    if not (top / PLAN).exists():
        if taken:
            raise InputError(f"{top} has {taken[0]}, but is not a structure's folder: choose another --out")
        _write_plan(StructurePlan(), make_folder(top))
    return read_plan(top)


def stored_row(folder: Path, key: str) -> dict[str, Any] | None:
    """None unless the joint's folder holds the whole life that has this key."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads((folder / _ROW).read_bytes())
        if stored["key"] == key and all((folder / name).exists() for name in LIVES.names):
            return dict(stored["row"])
    return None


def write_row(folder: Path, key: str, row: Mapping[str, Any]) -> None:
    write_changed(folder / _ROW, json.dumps({"key": key, "row": row}))  # an endless life stays Infinity


def forget_life(folder: Path) -> None:
    for name in (_ROW, *LIVES.names):
        (folder / name).unlink(missing_ok=True)


def forget_tables(top: Path) -> None:
    for name in (TABLE, REPORT):
        (top / name).unlink(missing_ok=True)


def replace_plan(old: StructurePlan, new: StructurePlan, texts: Mapping[str, str], top: Path) -> None:
    """Removes what rests on the old plan alone, before the new one is written. `texts` are its case files."""
    if old != new:
        forget_tables(top)
    keys = new.keys
    for joint in old.joints:
        if joint.key != keys.get(joint.name):
            folder = joint_folder(top, joint.name)
            forget_life(folder)
            forget_failure(folder)
            with suppress(OSError):  # it holds something else
                folder.rmdir()
        if joint.name not in texts:
            case_file(top, joint.name).unlink(missing_ok=True)
    _write_plan(new, top)
    for name, text in texts.items():
        write_changed(case_file(top, name), text)
