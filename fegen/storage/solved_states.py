"""The load states that `life` has solved for a run, kept so that it need not solve them again.

The file is only a store of work: one that is missing, damaged or from any other code is passed over.
"""

import hashlib
import json
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np

import fegen
import postproc
import solver_decks
from postproc.readout.paths import Floats, Toe

from ..errors import InputError
from . import archive, revision

STATES = "life_states.npz"
_KEPT = 6  # sets of states
_MOST_STATES = 2000  # in each set: more than one life solves


@dataclass(frozen=True, eq=False)
class SolvedStates:
    """A set of states, each as one row of stresses on these toes, under a name that says what was solved."""

    inputs: Mapping[str, Any]  # all else that they rest on, as JSON holds it
    toes: Sequence[Toe] = ()
    rows: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return hashlib.sha256(json.dumps([maker(), self.inputs]).encode()).hexdigest()

    def joined(self, toes: Sequence[Toe], rows: Mapping[str, Floats]) -> "SolvedStates":
        """With those states too, as the newest."""
        older = {name: row for name, row in self.rows.items() if name not in rows}
        return SolvedStates(self.inputs, toes or self.toes, {**older, **rows})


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


def _with_stored(states: SolvedStates, sets: Mapping[str, Any]) -> SolvedStates:
    """Those of the stored `sets` that have the same inputs, and then its own."""
    stored = sets.get(states.key)
    if not stored:
        return states
    rows = dict(zip(stored["names"], stored["rows"], strict=True))
    return SolvedStates(states.inputs, stored["toes"], rows).joined(states.toes, states.rows)


def load_states(folders: Sequence[Path], states: SolvedStates) -> SolvedStates:
    """These states, and all that the folders hold for the same inputs."""
    for folder in folders:
        states = _with_stored(states, _read(folder))
    return states


def save_states(folder: Path, states: SolvedStates) -> None:
    """Beside what the folder holds by then, as the lives of like joints may share it."""
    sets = _read(folder)
    states = _with_stored(states, sets)
    names = list(states.rows)[-_MOST_STATES:]
    rows = np.array([states.rows[name] for name in names])
    kept = dict([(key, other) for key, other in sets.items() if key != states.key][1 - _KEPT :])
    kept[states.key] = {"inputs": states.inputs, "toes": states.toes, "names": names, "rows": rows}
    archive.save({"maker": maker(), "states": kept}, folder / STATES)
