"""The command for fatigue life."""

from pathlib import Path
from typing import Annotated

import typer

import fegen

from .common import Settings, out_folder, overrides, print_table, say


def _ranges(texts: list[str]) -> dict[str, tuple[float, float]]:
    ranges = {}
    for text in texts:
        name, _, ends = text.partition("=")
        try:
            low, high = map(float, ends.split(":"))
        except ValueError:
            raise fegen.InputError(
                f"--range {text} should be FORCE=FROM:TO, such as axial=-50e3:200e3"
            ) from None
        if (name := name.strip().lower()) in ranges:
            raise fegen.InputError(f"--range gives {name} twice: keep one, or use --spectrum")
        ranges[name] = low, high
    return ranges


def life(
    source: Annotated[Path, typer.Argument(help="A run's folder, or a case file for formula SCFs.")],
    ranges: Annotated[
        list[str] | None, typer.Option("--range", metavar="FORCE=FROM:TO", help="One cycle; repeatable.")
    ] = None,
    spectrum: Annotated[
        Path | None, typer.Option(help="CSV of blocks: cycles, axial_min, axial_max, ...")
    ] = None,
    history: Annotated[Path | None, typer.Option(help="CSV of forces in time: axial, ipb, ...")] = None,
    curve: Annotated[str, typer.Option(help="cidect, dnv-air, dnv-cathodic or dnv-corrosion.")] = "cidect",
    nominal: Annotated[bool, typer.Option("--nominal", help="Values are MPa, not N and N mm.")] = False,
    factor: Annotated[float, typer.Option(help="Safety factor on the stress ranges.")] = 1.0,
    formula: Annotated[str | None, typer.Option(help="The formula to use with a case file.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for life.csv.")] = None,
    settings: Settings = None,
) -> None:
    """Fatigue life or Miner damage from member forces."""
    folder = out or (source if source.is_dir() else out_folder(None, source))
    result = fegen.life(
        source,
        folder,
        ranges=_ranges(ranges or []),
        spectrum=spectrum,
        history=history,
        curve=curve.lower(),
        nominal=nominal,
        factor=factor,
        formula=formula,
        overrides=overrides(settings),
    )
    headings = [
        "brace",
        "side",
        "angle",
        "range, MPa",
        "damage",
        f"life, {'cycles' if ranges else 'repeats'}",
        "note",
    ]
    rows = result.governing.itertuples(index=False)
    print_table(
        headings,
        [[("" if c != c else f"{c:.4g}") if isinstance(c, float) else c for c in row] for row in rows],
        2,
    )
    for note in (*result.notes, f"Wrote life.csv and life_toe.csv to {folder}"):
        say(note)
