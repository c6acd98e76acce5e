"""The command for a whole structure."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fegen

from .common import Settings, out_folder, overrides, print_table, say, tell
from .formula import ExtraOption
from .life import by_name
from .sweep import StatusOption, TaskOption, log_shown, progress_bar, share_of
from .sweep_options import SweepOptions, with_sweep_options

if TYPE_CHECKING:
    from ..results.structure import StructureLives

_MOST_ROWS, _MOST_REASONS = 20, 10


def _forces(text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Forces", **more)


def _figure(value: float, style: str = ".3g") -> str:
    return "" if math.isnan(value) else format(value, style).replace("inf", "unlimited")


def _life(value: float) -> str:
    """To three digits, and without an exponent below a million."""
    return _figure(float(f"{value:.3g}"), "g")


def _cells(row: dict[Any, Any], unit: str, shared_flags: set[str]) -> dict[str, str]:
    flags = " ".join(flag for flag in row["flags"].split() if flag not in shared_flags)
    if row["status"] in ("found", "pending") and math.isnan(row["life_at_most"]):
        counts = {name: _figure(row[name], ".0f") for name in ("braces", "kind")}
        balance = {"imbalance": _figure(row["imbalance"], ".0%")} if unit else {}
        return {"node": row["node"], **counts, **balance, "flags": flags}
    return {
        "node": row["node"],
        "member": row["member"],
        "side": row["side"],
        "range, MPa": _figure(row["stress_range"]),
        f"life, {unit}": _life(row["life"]) or f"at most {_life(row['life_at_most'])}",
        "imbalance": _figure(row["imbalance"], ".0%"),
        "flags": flags,
    }


def _print_table(lives: "StructureLives", dry_run: bool) -> None:
    table = lives.joints
    shown = table[table["life_at_most"].notna() | (table["status"] == "found")]
    if dry_run:
        shown = table[table["status"] != "refused"].sort_values("imbalance", ascending=False, kind="stable")
    shared_flags = {str(caution.flag) for caution in lives.cautions}
    rows = [_cells(row, lives.unit, shared_flags) for row in shown.head(_MOST_ROWS).to_dict("records")]
    if rows:
        print_table(list(rows[0]), [list(row.values()) for row in rows], left=3 if "side" in rows[0] else 1)
    if len(shown) > _MOST_ROWS:
        tell(f"These are the first {_MOST_ROWS} of {len(shown)}.")
    if not dry_run and any(row["flags"] for row in rows):
        tell("The notes in joints.csv and structure.html explain each joint's flags.")


def _warnings(lives: "StructureLives", dry_run: bool) -> Iterator[str]:
    from ..results.structure import balance_warnings

    table = lives.joints
    is_lifeless = (table["status"] == "done") & table["life_at_most"].isna()
    without = table[table["status"].isin(["refused", "failed"]) | is_lifeless]
    for row in without.head(_MOST_REASONS).to_dict("records"):
        outcome = "has no life" if row["status"] == "done" else row["status"]
        yield f"Joint {row['node']} {outcome}: {row['note']}."
    if len(without) > _MOST_REASONS:
        yield f"joints.csv has the reasons for {len(without) - _MOST_REASONS} more joints."
    unbalanced = [row for row in table.to_dict("records") if "out_of_balance" in row["flags"]]
    yield from balance_warnings((row["node"] for row in unbalanced), lives.slips)
    if dry_run and not lives.slips:  # no file has their notes
        yield from (f"Joint {row['node']}: {row['note']}." for row in unbalanced[:_MOST_REASONS])
    for caution in lives.cautions:
        yield f"Warning for all joints ({caution.flag}): {caution.text}."


@with_sweep_options
def structure(
    file: Annotated[
        Path, typer.Argument(help="A structure's file, or SubDyn's input file.", show_default=False)
    ],
    options: SweepOptions,
    history: Annotated[
        Path | None, _forces("SubDyn's output, or a table of the members' end forces.")
    ] = None,
    cases: Annotated[
        Path | None,
        _forces("A table of such histories, for lives in years: history, and per_year or probability."),
    ] = None,
    axes: Annotated[
        str | None, _forces("The axes of a table's forces, such as local.", show_default="global")
    ] = None,
    columns: Annotated[
        list[str] | None, _forces("A column's heading; repeatable.", "--column", metavar="NAME=HEADING")
    ] = None,
    where: Annotated[
        list[str] | None,
        _forces("Keep only the rows that have this value; repeatable.", metavar="HEADING=VALUE"),
    ] = None,
    start: Annotated[float | None, _forces("Leave out what is earlier.", "--from", metavar="TIME")] = None,
    end: Annotated[float | None, _forces("Leave out what is later.", "--to", metavar="TIME")] = None,
    units: Annotated[str | None, _forces("The units of forces that state none, such as kN,kNm.")] = None,
    curve: Annotated[
        str | None,
        typer.Option(help="An S-N curve or its file, for joints without their own.", show_default="cidect"),
    ] = None,
    factor: Annotated[
        float | None, typer.Option(help="Safety factor on the ranges.", show_default="1")
    ] = None,
    dff: Annotated[float | None, typer.Option(help="Design fatigue factor.", show_default="1")] = None,
    formula: Annotated[str | None, typer.Option(help="Take the SCFs from this formula, not from FE.")] = None,
    extra: ExtraOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only check the forces' balance, and say what solving needs.")
    ] = False,
    status: StatusOption = False,
    task: TaskOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Folder for the results.", show_default="out/FILE")
    ] = None,
    settings: Settings = None,
) -> None:
    """Find the joints of a frame model, and rank them by fatigue life. The same command resumes."""
    # Every example's file is structure.toml, in a folder that has its name.
    is_nameless = file.stem.lower() == "structure"
    folder = out_folder(out, Path(f"{file.resolve().parent.name}.toml") if is_nameless else file)
    means = options.keywords()
    if means.pop("solver") != "builtin":
        raise fegen.InputError(
            f"--solver {options.solver} cannot find lives: leave it out, and check a joint's case file with "
            f"fegen run --solver {options.solver}"
        )
    with log_shown("fegen.structures"), progress_bar("solves and lives ended") as bar:
        lives = fegen.structure(
            file,
            folder,
            history=history,
            cases=cases,
            curve=curve,
            factor=factor,
            dff=dff,
            formula=formula,
            extra=extra or (),
            axes=axes and axes.lower(),
            columns=by_name("--column", columns, "NAME=HEADING, such as member=Bar") or None,
            units=units,
            where=by_name("--where", where, "HEADING=VALUE, such as Case=4") or None,
            start=start,
            end=end,
            overrides=overrides(settings),
            task=share_of(task),
            dry_run=dry_run,
            status_only=status,
            progress=bar,
            **means,
        )
    tell(f"{lives.name}: {lives.counts}. Kinds: {lives.joints['kind'].nunique()}.")
    _print_table(lives, dry_run)
    for sentence in (*_warnings(lives, dry_run), *lives.notes, *lives.messages):
        tell(sentence)
    if not (dry_run or task):
        say(f"Wrote joints.csv, structure.html and joints/ to {folder}")
    states = set(lives.joints["status"])
    raise typer.Exit("failed" in states or bool(lives.unit and states <= {"refused"}))
