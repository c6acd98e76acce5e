"""The files of a comparison, which stand or fall together."""

import csv
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

SUMMARY, PAIRS = "comparison.csv", "comparison-pairs.csv"
FIGURES, FIGURE_KINDS = ("parity", "trends"), ("png", "svg")


def compared_formulae(folder: Path) -> set[str]:
    """The names in the comparison that the folder holds, if it holds one."""
    with suppress(OSError, ValueError, csv.Error), (folder / SUMMARY).open(encoding="utf-8-sig") as file:
        rows = csv.DictReader(file)
        if {"formula", "group", "cov"} <= set(rows.fieldnames or ()):
            return {row["formula"] for row in rows}
    return set()


def remove_figures(folder: Path, formulae: Collection[str]) -> None:
    ours = {f"{figure}-{name}.{kind}" for figure in FIGURES for name in formulae for kind in FIGURE_KINDS}
    for path in folder.iterdir():
        if path.name in ours and path.is_file():
            path.unlink()


def remove_comparison(folder: Path) -> None:
    remove_figures(folder, compared_formulae(folder))
    for name in (PAIRS, SUMMARY):
        (folder / name).unlink(missing_ok=True)
