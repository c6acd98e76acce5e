"""The folders that commands write, and the JSON files in them."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..inputs import PathLike

SWEEP_PLAN = "sweep.json"


def make_folder(path: PathLike) -> Path:
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError, FileNotFoundError) as error:
        raise InputError(
            f"the folder {folder} cannot be made ({error.strerror}): choose another --out"
        ) from error
    return folder


def read_stored(path: Path, newest: int, what: str) -> dict[str, Any]:
    """One of our own JSON files, whose `format` is at most `newest`."""
    try:
        content = json.loads(path.read_bytes())
        number = int(content["format"])
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}): give {what}") from error
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged or was not written by fegen: give {what}") from error
    if number > newest:
        raise InputError(f"{path} has format {number}, but this fegen reads up to {newest}: upgrade fegen")
    return dict(content)
