"""Digests by which stored work names its inputs."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Set
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from solver_decks.machine import cores

from ..errors import InputError


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        rows = pd.util.hash_pandas_object(value).to_numpy().tobytes()
        return [list(map(str, (*value.index.names, *value.columns))), hashlib.sha256(rows).hexdigest()]
    if is_dataclass(value):
        return [getattr(value, each.name) for each in fields(value)]
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Set):
        return sorted(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def fingerprint(*content: Any) -> str:
    """Of dataclasses, arrays, pandas frames and plain values, to their last digit."""
    return "c" + hashlib.sha256(json.dumps(content, default=_plain).encode()).hexdigest()[:15]


def _of_file(path: Path) -> str:
    if path.exists() and not path.is_file():  # a pipe could not be read a second time
        raise InputError(f"{path} is not a plain file: give one")
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}): check its path") from error


def file_digests(paths: Iterable[Path]) -> dict[str, str]:
    """By absolute path. The content counts, since a copy or a program may keep a file's date."""
    distinct = list(dict.fromkeys(paths))
    with ThreadPoolExecutor(cores()) as threads:
        digests = threads.map(_of_file, distinct)
        return {str(path.absolute()): digest for path, digest in zip(distinct, digests, strict=True)}
