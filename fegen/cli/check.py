"""`fegen check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import fegen

from .common import overrides, print_table, say
from .sweep import (
    DryRun,
    KeepAll,
    StatusOption,
    TaskOption,
    Update,
    print_cases,
    progress_bar,
    share_of,
    what_remains,
)
from .sweep_options import SweepOptions, with_sweep_options

if TYPE_CHECKING:
    from ..commands.check import Check


def _print_verdict(result: "Check") -> None:
    from ..reports.check import places_table, verdict_lines

    places = places_table(result.summary)
    print_table(places.headings, places.rows, places.words)
    say("")
    for warning in result.summary["warnings"]:
        say(f"Warning: {warning['text']}.")
    for note in result.notes:
        say(f"Note: {note}")
    for line in ("", *verdict_lines(result.summary)):
        say(line)
    beside = ", and worst.toml beside it" if result.summary["worst"] else ""
    say(f"Wrote {result.folder / 'check.html'}{beside}")


@with_sweep_options
def check(
    formula: Annotated[
        str,
        typer.Argument(metavar="FORMULA", help="A formula's file, or a bundled name.", show_default=False),
    ],
    options: SweepOptions,
    samples: Annotated[int, typer.Option(help="Joints spread evenly over the range.")] = 24,
    seed: Annotated[int, typer.Option(help="Another seed gives other joints.")] = 0,
    dry_run: DryRun = False,
    status: StatusOption = False,
    update: Update = False,
    keep_all: KeepAll = False,
    task: TaskOption = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the results.", show_default="out/NAME-check"),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Fix a key of the case, or a parameter; repeatable."),
    ] = None,
) -> None:
    """Test a formula against fresh FE over its whole range. The same command resumes."""
    from ..checking.rounds import JOINTS_A_ROUND, ROUNDS

    with progress_bar() as bar:
        result = fegen.check(
            formula,
            out,
            samples=samples,
            seed=seed,
            overrides=overrides(settings),
            minimal=not keep_all,
            task=share_of(task),
            dry_run=dry_run,
            status_only=status,
            progress=bar,
            update=update,
            **options.keywords(),
        )
    failed = print_cases(result.sweep)
    if result.verdict:
        _print_verdict(result)
    else:
        for note in result.notes:
            say(f"Note: {note}")
        if dry_run:
            say(what_remains(result.sweep.seconds_left, result.sweep.megabytes_left))
        left = JOINTS_A_ROUND * (ROUNDS - result.round)
        more = f", and the search will add up to {left} joints" if left else ""
        stage = f"No verdict yet: this is round {result.round + 1} of {ROUNDS + 1}{more}."
        say(f"{stage} Leave out --dry-run to solve them." if dry_run else stage)
        if status and not dry_run:
            say("Without --status, the same command carries on.")
        elif not dry_run:
            last = "--status gives the verdict" if task and not left else "the same command carries on"
            say(f"Once these are solved, {last}.")
    raise typer.Exit(failed and not dry_run)
