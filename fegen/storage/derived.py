"""The files that follow from others, by what they rest on. Each is current or absent.

A command forgets them before it changes their inputs, so that a failure or a stop leaves none behind. Solved
cases are never among them.
"""

import math
from dataclasses import dataclass
from pathlib import Path

from . import comparison_files
from .folders import SWEEP_PLAN


@dataclass(frozen=True)
class Derived:
    """The `names` are ours only in a folder that has one of the `signs`. Elsewhere they are the user's."""

    signs: tuple[str, ...]
    names: tuple[str, ...]


_RUN_FIGURES = ("scf_round_toe.png", "scf_round_toe.svg", "read_out.png", "read_out.svg")
RUN_TABLES = Derived(
    ("result.json", "paths.npz"),
    (*_RUN_FIGURES, "scf.csv", "toe.csv", "throat.csv", "stiffeners.csv", "formulae.csv", "report.html"),
)
LIVES = Derived(("result.json", "life.json"), ("life.csv", "life_toe.csv", "life.html", "life.json"))
MESH = Derived(("mesh.json",), ("joint.msh", "joint.vtu", "mesh.json"))
SWEEP_TABLES = Derived(
    (SWEEP_PLAN,), ("report.html", "results-toe.csv", "results.csv", "results-stiffeners.csv", "status.csv")
)
COMPARISON = Derived((comparison_files.PAIRS,), (comparison_files.SUMMARY, comparison_files.PAIRS))
VERDICT = Derived(
    ("search.json", "check-pairs.csv"), ("check.json", "check.html", "worst.toml", "check-pairs.csv")
)


def _is_older(path: Path, time: float) -> bool:
    try:
        return path.stat().st_mtime < time
    except FileNotFoundError:
        return False


def forget(folder: Path, *kinds: Derived, before: float = math.inf) -> None:
    """Removes those files, or only the kinds that were written `before` a time."""
    for kind in kinds:
        if not any((folder / sign).exists() for sign in kind.signs):
            continue
        paths = [folder / name for name in kind.names]
        if not any(_is_older(path, before) for path in paths):
            continue
        if kind is COMPARISON:
            comparison_files.remove_comparison(folder)  # with its figures
        for path in paths:
            path.unlink(missing_ok=True)  # a sweep's shares may all do this at once
