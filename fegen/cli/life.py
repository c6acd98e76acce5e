"""The command for fatigue life."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import fegen

from .common import Settings, out_folder, overrides, print_table, progress, say
from .formula import ExtraOption

if TYPE_CHECKING:
    from ..results.life import Life

_MOST_INPUTS = 3  # whose reading is printed


def by_name(option: str, texts: list[str] | None, form: str) -> dict[str, str]:
    values = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not value:
            raise fegen.InputError(f"{option} {text} should be {form}")
        if name.lower() in values:
            raise fegen.InputError(f"{option} gives {name.lower()} twice: keep one")
        values[name.lower()] = value
    return values


def _ranges(texts: list[str] | None) -> dict[str, tuple[float, float]]:
    ranges = {}
    form = "FORCE=FROM:TO, such as axial=-50e3:200e3"
    for name, ends in by_name("--range", texts, form).items():
        try:
            low, high = map(float, ends.split(":"))
        except ValueError:
            raise fegen.InputError(f"--range {name}={ends} should be {form}") from None
        ranges[name] = low, high
    return ranges


def _print_life(life: "Life") -> None:
    def figure(value: float) -> str:
        return "" if math.isnan(value) else f"{value:.4g}"

    def length(row: dict[str, float]) -> str:
        bounded = math.isnan(row["life"]) and math.isfinite(row["life_at_most"])
        if bounded:
            return f"at most {row['life_at_most']:.4g}"
        return "unlimited" if row["life"] == math.inf else figure(row["life"])

    rows = [
        [
            row["brace"],
            row["side"],
            *(figure(row[k]) for k in ("angle", "stress_range", "damage")),
            length(row),
            row["note"],
        ]
        for row in life.governing.to_dict("records")
    ]
    print_table(["brace", "side", "angle", "range, MPa", "damage", f"life, {life.unit}", "note"], rows, 2)
    worst = life.worst
    if not math.isnan(worst["life_at_most"]):
        bound = "at most " if life.governing["life"].isna().any() else ""
        place = f"the {worst['side']} side of brace {worst['brace']}'s weld, at {worst['angle']:.0f} degrees"
        endless = worst["life_at_most"] == math.inf
        say(
            f"No point with a value takes damage; the largest range is on {place}."
            if endless
            else f"Shortest life: {bound}{worst['life_at_most']:.4g} {life.unit}, on {place}."
        )
    for note in life.notes:
        say(note)
    for each in life.inputs[:_MOST_INPUTS]:
        origins = (f"{force} is from {origin}." for force, origin in each.origin.items())
        say(f"{each.name or f'The {each.kind}'}: {' '.join(origins)}")
        for sentence in each.reading:
            say(f"  {sentence}")
    if len(life.inputs) > _MOST_INPUTS:
        say(
            f"life.html and life.json say how the other {len(life.inputs) - _MOST_INPUTS} histories were read."
        )


def life(
    source: Annotated[Path, typer.Argument(help="A run's folder, or a case file for formula SCFs.")],
    ranges: Annotated[
        list[str] | None,
        typer.Option(
            "--range",
            metavar="FORCE=FROM:TO",
            help="One cycle of a force, such as axial=0:200e3; repeatable.",
        ),
    ] = None,
    spectrum: Annotated[
        Path | None,
        typer.Option(
            help="A table of counted cycles: cycles, with axial_min and axial_max or axial_range, ..."
        ),
    ] = None,
    history: Annotated[
        Path | None, typer.Option(help="A table of forces in order of time: axial, ipb, ...")
    ] = None,
    cases: Annotated[
        Path | None,
        typer.Option(help="A table of histories, for a life in years: history, and per_year or probability."),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="FORCE=HEADING", help="Take a force from this column; repeatable."),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADING=VALUE", help="Keep only the rows that have this value; repeatable."),
    ] = None,
    start: Annotated[
        float | None, typer.Option("--from", metavar="TIME", help="Leave out each history before this time.")
    ] = None,
    end: Annotated[
        float | None, typer.Option("--to", metavar="TIME", help="Leave out each history after this time.")
    ] = None,
    units: Annotated[
        str | None, typer.Option(help="The units of forces that state none, such as kN,kNm.")
    ] = None,
    nominal: Annotated[
        bool, typer.Option("--nominal", help="The values are nominal stresses in MPa, not forces.")
    ] = False,
    chord_forces: Annotated[
        str, typer.Option(help="additional, or total for a frame program's section forces.")
    ] = "additional",
    moments_at: Annotated[
        str, typer.Option(help="Where the braces' moments are given: the chord's face, or the work-point.")
    ] = "face",
    curve: Annotated[
        str, typer.Option(help="An S-N curve, such as dnv-air, or a file with your own.")
    ] = "cidect",
    factor: Annotated[float, typer.Option(help="Safety factor on the stress ranges.")] = 1.0,
    dff: Annotated[float, typer.Option(help="Design fatigue factor, on the damage.")] = 1.0,
    formula: Annotated[str | None, typer.Option(help="The formula to use with a case file.")] = None,
    extra: ExtraOption = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for the results.")] = None,
    settings: Settings = None,
) -> None:
    """Find the fatigue life at every weld toe, from the members' forces."""
    folder = out or (source if source.is_dir() else out_folder(None, source))
    with progress() as step:
        result = fegen.life(
            source,
            folder,
            ranges=_ranges(ranges),
            spectrum=spectrum,
            history=history,
            cases=cases,
            columns=by_name("--column", columns, "FORCE=HEADING, such as axial_2=M41J1FKze") or None,
            units=units,
            nominal=nominal,
            chord_forces=chord_forces.lower(),
            moments_at=moments_at.lower(),
            curve=curve,
            factor=factor,
            dff=dff,
            formula=formula,
            extra=extra or (),
            overrides=overrides(settings),
            progress=step,
            where=by_name("--where", where, "HEADING=VALUE, such as Bar=4") or None,
            start=start,
            end=end,
        )
    _print_life(result)
    say(f"Wrote life.csv, life_toe.csv, life.json and life.html to {folder}")
