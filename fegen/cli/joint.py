"""The commands for one joint."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

import typer

import fegen

from .common import (
    CaseArgument,
    Out,
    Settings,
    Solver,
    errors,
    out_folder,
    overrides,
    print_table,
    progress,
    say,
    tell,
)
from .formula import ExtraOption
from .scfs import print_result

Figures = Annotated[
    str | None, typer.Option(metavar="png|svg", help="Also write the report's plots as files.")
]
AllFormulae = Annotated[
    bool, typer.Option("--all-formulae", help="Print every formula, and not just those that suit the joint.")
]
_FEW_LOADS = 4  # whose fields are named one by one


def _name_others(folder: Path, own: str) -> None:
    """A run and decks may have cost hours, so they stay beside the files of another case, and are named."""
    from ..storage.run_folder import recorded_case, same_joint

    case = recorded_case(folder / own)
    for record, what in (("result.json", "the SCFs and the report"), ("deck.json", "the decks")):
        other = recorded_case(folder / record)
        if case and other and not same_joint(case, other):
            say(f"Note: {what} in {folder} are of another case, which {record} describes.")


@contextmanager
def _naming_earlier_run(folder: Path) -> Iterator[None]:
    try:
        yield
    except BaseException:
        if (folder / "result.json").exists():
            say(f"Note: the results in {folder} are still those of an earlier run.", errors)
        raise


def _stamps(folder: Path) -> dict[str, tuple[int, int]]:
    """By name, what changes when a file is written."""
    stamps = {}
    with suppress(OSError):
        for path in folder.iterdir():
            with suppress(OSError):
                status = path.stat()
                stamps[path.name] = status.st_ino, status.st_mtime_ns
    return stamps


def _name_written(result: "fegen.Result", folder: Path, before: dict[str, tuple[int, int]]) -> None:
    from ..storage.derived import RUN_TABLES
    from ..storage.run_folder import PATHS, SUMMARY, VIEW

    written = {name for name, stamp in _stamps(folder).items() if stamp != before.get(name)}
    tables = sorted(RUN_TABLES.names, key=lambda name: not name.endswith((".csv", ".html")))
    names = [name for name in (*tables, SUMMARY, PATHS, VIEW) if name in written]
    fields = [f"{load}.vtu" for load in result.scf["load"].unique() if f"{load}.vtu" in written]
    names += fields if len(fields) <= _FEW_LOADS else [f"LOAD.vtu for each of the {len(fields)} loads"]
    if fields and result.summary["solver"] == "calculix":
        names.append("CalculiX's own files in calculix/")
    say(f"Wrote to {folder}:")
    tell(", ".join(names), indent="  ")


def run(
    case: CaseArgument,
    solver: Solver = "builtin",
    converge: Annotated[
        bool, typer.Option("--converge", help="Estimate each SCF's mesh error, from three meshes.")
    ] = False,
    weld_tolerance: Annotated[
        str | None,
        typer.Option(
            metavar="LENGTH",
            help="Give each SCF's span if the weld's legs may be this much longer, such as 0.5t.",
        ),
    ] = None,
    threads: Annotated[int | None, typer.Option(min=1, help="Cores to use.", show_default="all")] = None,
    figures: Figures = None,
    out: Out = None,
    settings: Settings = None,
    extra: ExtraOption = None,
    all_formulae: AllFormulae = False,
) -> None:
    """Mesh and solve a joint, and print its SCFs beside the formulae."""
    from ..casefile import read_document

    folder = out_folder(out, case)
    changes = overrides(settings)
    before = _stamps(folder)
    with _naming_earlier_run(folder), progress() as step:
        result = fegen.run(
            case,
            folder,
            overrides=changes,
            solver=solver.lower(),
            converge=converge,
            threads=threads,
            figures=figures,
            progress=step,
            extra=extra or (),
            weld_tolerance=weld_tolerance,
        )
    print_result(result, all_formulae)
    if "sweep" in read_document(case):
        say("This is the file's own joint. `fegen sweep` solves its [sweep].")
    _name_others(folder, "result.json")
    _name_written(result, folder, before)


def mesh(case: CaseArgument, out: Out = None, settings: Settings = None) -> None:
    """Write the whole joint's mesh for gmsh and ParaView."""
    folder = out_folder(out, case)
    summary = fegen.mesh(case, folder, overrides=overrides(settings))
    print_table(["group", "cells"], summary.groups.items(), left=1)
    for name, value in summary.figures.items():
        say(f"{name.replace('_', ' ')}: {round(value, 3):,}")
    _name_others(folder, "mesh.json")
    say(f"Wrote joint.msh, joint.vtu and mesh.json to {folder}")


def deck(
    case: CaseArgument,
    dialect: Annotated[str, typer.Option("--format", help="calculix or abaqus.")] = "calculix",
    out: Out = None,
    settings: Settings = None,
) -> None:
    """Write an input file for CalculiX or Abaqus, one for each load."""
    folder = out_folder(out, case)
    for path in fegen.deck(case, folder, dialect.lower(), overrides=overrides(settings)).values():
        say(f"Wrote {path}")
    _name_others(folder, "deck.json")
    say(f"Solve each deck in that folder, then run: fegen post {folder}")


def post(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A run's folder, or decks with their results.")
    ],
    rule: Annotated[
        str | None,
        typer.Option(help="How to read the hot-spot stress: linear, quadratic, cidect, dnv or linearised."),
    ] = None,
    stress: Annotated[
        str | None, typer.Option(help="Which stress to read: normal, principal or iiw.")
    ] = None,
    cramped: Annotated[
        str | None, typer.Option(help="Where the rule has no room: empty or linearised.")
    ] = None,
    figures: Figures = None,
    out: Annotated[Path | None, typer.Option(help="Folder for the results.", show_default="DIR")] = None,
    settings: Settings = None,
    extra: ExtraOption = None,
    all_formulae: AllFormulae = False,
) -> None:
    """Read SCFs from results solved elsewhere, or again by another rule."""
    changes = overrides(settings)
    rule = changes.pop("hot_spot.rule", rule)
    stress = changes.pop("hot_spot.stress", stress)
    cramped = changes.pop("hot_spot.cramped", cramped)
    if changes:
        raise fegen.InputError(
            f"{next(iter(changes))} cannot change without solving again: post sets hot_spot.rule, .stress and .cramped"
        )
    before = _stamps(out or folder)
    result = fegen.post(
        folder, out, rule=rule, stress=stress, figures=figures, cramped=cramped, extra=extra or ()
    )
    print_result(result, all_formulae)
    say(f"Read {', '.join(result.summary.get('sources', {}).values()) or 'the stored run'} in {folder}")
    _name_written(result, out or folder, before)
