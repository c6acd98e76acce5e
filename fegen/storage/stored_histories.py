"""One history of a structure, stored as the forces of each joint, so that a joint reads only its own.

The folder is named by a digest of all that it rests on. It is whole once its index is there.
"""

import hashlib
import re
import shutil
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import BinaryIO

import numpy as np
from pydantic import TypeAdapter, ValidationError

from postproc.flags import Caution

from ..errors import AnalysisError
from ..geometry.section import Floats
from ..results.life import ForceInput
from .atomic import write_atomic
from .structure_folder import FORCES

VALUES, _INDEX = "values.bin", "index.json"
_TYPE = np.dtype("<f4")  # seven digits, which is more than frame programs write


@dataclass(frozen=True)
class StoredColumns:
    """Where one joint's forces stand in the file of values."""

    names: tuple[str, ...] = ()
    start: int = 0  # bytes
    digest: str = ""


@dataclass(frozen=True)
class StoredJoint:
    miss: float | None  # of equilibrium; None if it was not checked
    cautions: tuple[Caution, ...]
    notes: tuple[str, ...]
    refusal: str = ""  # why it has no forces
    is_loaded: bool = False
    columns: StoredColumns = StoredColumns()
    origin: dict[str, str] = field(default_factory=dict)  # these two as in a `ForceTable`
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class StoredHistory:
    input: ForceInput
    cautions: tuple[Caution, ...]  # these two of the whole structure
    notes: tuple[str, ...]
    joints: dict[str, StoredJoint]  # by the name of its files


@cache
def _adapter() -> TypeAdapter[StoredHistory]:
    return TypeAdapter(StoredHistory)


def history_folder(top: Path, history_id: str) -> Path:
    return top / FORCES / history_id


def append_columns(file: BinaryIO, values: Mapping[str, Floats]) -> StoredColumns:
    content = np.array(list(values.values()), _TYPE).tobytes()
    start = file.tell()
    file.write(content)
    return StoredColumns(tuple(values), start, hashlib.sha256(content).hexdigest())


def read_columns(folder: Path, columns: StoredColumns, steps: int) -> dict[str, Floats]:
    with (folder / VALUES).open("rb") as file:
        file.seek(columns.start)
        content = file.read(len(columns.names) * steps * _TYPE.itemsize)
    if hashlib.sha256(content).hexdigest() != columns.digest:
        (folder / _INDEX).unlink(missing_ok=True)  # so that the history is read again
        raise AnalysisError(f"{folder / VALUES} is damaged: run the command again")
    rows = np.frombuffer(content, _TYPE).reshape(-1, steps).astype(float)
    return dict(zip(columns.names, rows, strict=True))


def write_index(folder: Path, history: StoredHistory) -> None:
    write_atomic(folder / _INDEX, _adapter().dump_json(history))


def find_history(folder: Path) -> StoredHistory | None:
    """None if it is missing or damaged."""
    try:
        return (
            _adapter().validate_json((folder / _INDEX).read_bytes()) if (folder / VALUES).exists() else None
        )
    except (OSError, ValidationError):
        return None


def stored_history(folder: Path) -> StoredHistory:
    history = find_history(folder)
    if not history:
        raise AnalysisError(f"the forces in {folder} are missing or damaged: run the command again")
    return history


def forget_other_histories(top: Path, kept: Collection[str]) -> None:
    for folder in (top / FORCES).glob("*"):
        if re.fullmatch(r"c[0-9a-f]{15}", folder.name) and folder.name not in kept:
            shutil.rmtree(folder, ignore_errors=True)
