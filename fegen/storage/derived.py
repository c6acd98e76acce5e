"""The files that follow from others, by what they rest on. Each is current or absent.

A command forgets them before it changes their inputs, so that a failure or a stop leaves none behind. Solved
cases are never among them.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .folders import SWEEP_PLAN


@dataclass(frozen=True)
class Derived:
    """The `names` are ours only in a folder that has one of the `signs`. Elsewhere they are the user's."""

    signs: tuple[str, ...]
    names: tuple[str, ...]


_RUN_FIGURES = ("scf_round_toe.png", "scf_round_toe.svg", "read_out.png", "read_out.svg")
RUN_TABLES = Derived(
    ("result.json", "paths.npz"), (*_RUN_FIGURES, "scf.csv", "toe.csv", "formulae.csv", "report.html")
)
LIVES = Derived(("result.json", "life.json"), ("life.csv", "life_toe.csv", "life.html", "life.json"))
MESH = Derived(("mesh.json",), ("joint.msh", "joint.vtu", "mesh.json"))
SWEEP_TABLES = Derived((SWEEP_PLAN,), ("report.html", "results.csv", "status.csv"))
COMPARISON = Derived(("comparison-pairs.csv",), ("comparison.csv", "comparison-pairs.csv"))
VERDICT = Derived(
    ("search.json", "check-pairs.csv"), ("check.json", "check.html", "worst.toml", "check-pairs.csv")
)


def _comparison_figures(folder: Path) -> list[Path]:
    """They come in twos, which tells them from a user's own."""
    found = []
    for parity in (*folder.glob("parity-*.png"), *folder.glob("parity-*.svg")):
        trends = parity.with_name(parity.name.replace("parity", "trends", 1))
        if trends.exists():
            found += [parity, trends]
    return found


def forget(folder: Path, *kinds: Derived, before: float = math.inf) -> None:
    """Removes those files, or only the ones that were written `before` a time."""
    for kind in kinds:
        if not any((folder / sign).exists() for sign in kind.signs):
            continue
        figures = _comparison_figures(folder) if kind is COMPARISON else []
        for path in (*figures, *(folder / name for name in kind.names)):
            with suppress(FileNotFoundError):  # a sweep's shares may all do this at once
                if path.stat().st_mtime < before:
                    path.unlink()
