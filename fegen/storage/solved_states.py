"""The load states that `life` has solved for a run, kept so that it need not solve them again.

The file is only a store of work: one that is missing, damaged or from any other code is passed over.
"""

import hashlib
import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import fegen
import postproc
import solver_decks

from ..errors import InputError
from . import archive, revision

STATES = "life_states.npz"
_KEPT = 6  # sets of forces


@cache
def _code() -> str:
    """A digest of our source and of the libraries that mesh and solve, as no version number follows every change."""
    digest = hashlib.sha256()
    for package in (fegen, postproc, solver_decks):
        for file in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(file.read_bytes())
    for library in ("numpy", "scipy", "gmsh", "manifold3d", "cvxopt"):
        with suppress(PackageNotFoundError):
            digest.update(version(library).encode())
    return digest.hexdigest()


def maker() -> str:
    """All that states rest on, other than their case and forces."""
    return f"fegen {fegen.__version__}, model revision {revision.REVISION}, code {_code()}"


def _read(folder: Path) -> dict[str, Any]:
    # Another release's file may hold types that this one cannot build.
    with suppress(InputError, KeyError, TypeError, zlib.error):
        stored = archive.load(folder / STATES)
        if stored["maker"] == maker():
            return dict(stored["states"])
    return {}


def load_states(folders: Sequence[Path], key: str) -> dict[str, Any] | None:
    return next(filter(None, (_read(folder).get(key) for folder in folders)), None)


def save_states(folders: Sequence[Path], key: str, states: dict[str, Any]) -> None:
    """In the first folder that can be written."""
    for folder in folders:
        others = [item for item in _read(folder).items() if item[0] != key][1 - _KEPT :]
        with suppress(OSError, InputError):
            return archive.save({"maker": maker(), "states": dict(others) | {key: states}}, folder / STATES)
