"""The command for many joints."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

import fegen

from .common import CaseArgument, Out, Settings, errors, out_folder, overrides, say
from .sweep_options import SweepOptions, with_sweep_options

if TYPE_CHECKING:
    from ..sweeps.collecting import Sweep

_SHOWN = 10  # failed or invalid cases
DryRun = Annotated[bool, typer.Option("--dry-run", help="Count and check the cases only.")]
StatusOption = Annotated[bool, typer.Option("--status", help="Collect what is done; solve nothing.")]
Update = Annotated[bool, typer.Option("--update", help="Solve again the cases that an older model solved.")]
KeepAll = Annotated[bool, typer.Option("--keep-all", help="Keep every case's report and fields.")]
TaskOption = Annotated[str | None, typer.Option(metavar="I/N", help="Solve only share I of N, from 1.")]


class _Saying(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), errors)


@contextmanager
def log_shown(name: str) -> Iterator[None]:
    log = logging.getLogger(name)
    handler = _Saying()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)


@contextmanager
def progress_bar(done: str = "cases solved") -> Iterator[Callable[[int, int], None]]:
    from rich import progress

    if not errors.is_terminal:
        yield lambda ended, total: say(f"{ended} of {total} {done}", errors) if total else None
        return
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
    with progress.Progress(*columns, console=errors, speed_estimate_period=3600, transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda ended, total: bar.update(task, completed=ended, total=total)


def what_remains(seconds: float, megabytes: float) -> str:
    from ..modelling.limits import duration

    if not seconds:
        return "Nothing remains to be solved."
    disk = f"{megabytes / 1000:.1f} GB" if megabytes >= 1000 else f"{max(megabytes, 0.1):.1f} MB"
    return f"Roughly {duration(seconds)} on one core and {disk} of disk remain."


def share_of(task: str | None) -> tuple[int, int] | None:
    if not task:
        return None
    found = re.fullmatch(r"(\d+)/(\d+)", task)
    if not found:
        raise fegen.InputError(f"--task {task} should be two whole numbers, such as 3/100")
    return int(found[1]), int(found[2])


def print_cases(result: "Sweep") -> bool:
    """Returns whether any has failed."""
    from ..sweeps.collecting import status_text

    table = result.status
    say(status_text(table))
    for row in table[table["status"].isin(["failed", "invalid"])].head(_SHOWN).to_dict("records"):
        values = ", ".join(f"{key} = {value}" for key, value in list(row.items())[4:] if value == value)
        say(f"{row['status']} ({values}): {row['message']}")
    return bool((table["status"] == "failed").any())


@with_sweep_options
def sweep(
    case: CaseArgument,
    options: SweepOptions,
    dry_run: DryRun = False,
    status: StatusOption = False,
    update: Update = False,
    keep_all: KeepAll = False,
    task: TaskOption = None,
    out: Out = None,
    settings: Settings = None,
) -> None:
    """Solve every case of a sweep. The same command resumes."""
    folder = out_folder(out, case)
    with log_shown("fegen.sweeps"), progress_bar() as bar:
        result = fegen.sweep(
            case,
            folder,
            overrides=overrides(settings),
            minimal=not keep_all,
            task=share_of(task),
            dry_run=dry_run,
            status_only=status,
            progress=bar,
            update=update,
            **options.keywords(),
        )
    failed = print_cases(result)
    for caution in result.cautions:
        say(f"Warning: {caution.text}.")
    for note in result.notes:
        say(note)
    if dry_run:
        say(what_remains(result.seconds_left, result.megabytes_left))
    elif not (task or result.notes):
        more = "results-stiffeners.csv, " if len(result.stiffeners) else ""
        say(f"results.csv, results-toe.csv, {more}status.csv and report.html in {folder} are up to date.")
    raise typer.Exit(failed and not dry_run)
