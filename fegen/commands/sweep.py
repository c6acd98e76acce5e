"""Plan a sweep, solve or submit what is missing, and collect."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from solver_decks.machine import cores

from ..errors import AnalysisError, InputError
from ..inputs import PathLike
from ..solving.pipeline import check_solver
from ..storage.claims import claimed
from ..storage.derived import SWEEP_TABLES, forget
from ..storage.folders import make_folder
from ..storage.sweep_case import case_folder, digest, needs_solving
from ..storage.sweep_folder import (
    Entry,
    Plan,
    find_plan,
    forget_results,
    tabled_cases,
    write_plan,
    write_report,
    write_tables,
)
from ..sweeps.collecting import Progress, Sweep, collect
from ..sweeps.planning import make_job, make_plan
from ..sweeps.pool import Budget, run_jobs
from ..sweeps.slurm import submit
from ..sweeps.slurm_queue import Queue, queued
from ..sweeps.slurm_request import Slurm

_MOST_COMPARED = 1000  # cases; reading more again would hold up every look at a sweep's status


def _draw(sweep: Sweep, folder: Path) -> str:
    # Loaded here, so that a finished sweep never waits for the plotting.
    from ..reports.sweep import sweep_report
    from .compare import compare

    try:
        too_many = f"With over {_MOST_COMPARED} cases, the comparison is left to fegen compare."
        comparison = too_many if len(sweep.folders) > _MOST_COMPARED else compare(folder)
    except InputError as error:
        comparison = str(error) if sweep.folders else "No case is done yet."
    return sweep_report(sweep.name, sweep.status, sweep.cautions, comparison)


def _write_report(sweep: Sweep, tables: str, folder: Path) -> None:
    write_report(lambda: _draw(sweep, folder), f"{sweep.name} {tables}", folder)


def _budget(jobs: int | None, threads: int | None, timeout: float | None) -> Budget:
    for name, value in (("jobs", jobs), ("threads", threads), ("timeout", timeout)):
        if value is not None and not value > 0:
            raise InputError(f"--{name} {value} should be greater than 0")
    workers = jobs or max(1, cores() // (threads or 1))
    return Budget(workers, threads or 1)


def _status(plan: Plan, folder: Path) -> Sweep:
    """Reports on `plan`. The folder keeps its own, and its tables only ever gain what has been solved."""
    with claimed(make_folder(folder)):
        if (stored := find_plan(folder)) is None:
            write_plan(stored := plan, folder)
        asked = {entry.id: entry.case for entry in plan.solvable}
        if asked.keys().isdisjoint(entry.id for entry in stored.solvable):
            raise InputError(
                f"{folder} holds none of these cases: repeat the --set options of its sweep and "
                f"--solver {stored.solver}, or choose another --out"
            )
        # Today's resolved cases show whether a default has changed.
        stored = replace(
            stored, entries=tuple(replace(e, case=asked.get(e.id, e.case)) for e in stored.entries)
        )
        queue = queued(folder, stored.solvable)
        progress = Progress({**queue.unknown, **queue.waiting})
        result = whole = collect(stored, folder, progress)
        notes = list(queue.notes)
        if _rows(plan) != _rows(stored):
            result = collect(plan, folder, progress)
            notes.append(
                f"The sweep in {folder} was planned with other values, and its files still show those "
                f"{len(stored.entries)} cases. Only a sweep without --status changes the plan."
            )
        tabled = tabled_cases(folder)
        if not tabled <= {entry.id for entry in stored.entries}:  # an earlier release left another plan's
            forget(folder, SWEEP_TABLES)
            tabled = set()
        if lost := tabled - whole.folders.keys():
            notes.append(
                f"results.csv has {len(lost)} cases whose results are no longer in {folder / 'cases'}, "
                "so the tables and the report were left as they are."
            )
        else:
            tables = write_tables(whole.results, whole.status, whole.stiffeners, folder)
    if not lost:
        _write_report(whole, tables, folder)
    return replace(result, notes=tuple(notes))


def _rows(plan: Plan) -> list[tuple[str | None, str]]:
    """An invalid case's id changes with the release."""
    return [(entry.id if entry.case else None, digest(entry.values)) for entry in plan.entries]


def _missing(entries: Sequence[Entry], folder: Path, queue: Queue, update: bool) -> list[Entry]:
    return [
        entry
        for entry in entries
        if entry.id not in queue.waiting
        and needs_solving(case_folder(folder, entry.id), entry.case or {}, update)
    ]


def sweep(
    case: PathLike,
    out: PathLike,
    *,
    overrides: Mapping[str, Any] | None = None,
    solver: str = "builtin",
    jobs: int | None = None,
    threads: int | None = None,
    timeout: float | None = None,
    minimal: bool = True,
    slurm: Slurm | None = None,
    task: tuple[int, int] | None = None,
    dry_run: bool = False,
    status_only: bool = False,
    progress: Callable[[int, int], None] | None = None,
    update: bool = False,
) -> Sweep:
    """Solves every case of the file's [sweep] that `out` lacks, and writes results.csv and status.csv.

    `slurm` submits them instead, and returns at once. `task` (i, n) solves only every n-th case from the i-th
    and writes no tables. `dry_run` writes nothing; `status_only` collects without solving. `progress` gets
    the cases ended and the cases to solve. `update` also solves again what an older model solved.
    """
    check_solver(solver, installed=not (slurm or dry_run or status_only))
    budget, folder = _budget(jobs, threads, timeout), Path(out)
    if task and not 1 <= task[0] <= task[1]:
        raise InputError(f"--task {task[0]}/{task[1]} is out of range: count from 1/{task[1]}")
    if update and status_only:
        raise InputError("--status solves nothing, and --update solves the older cases again: choose one")
    stored = find_plan(folder)
    plan = make_plan(Path(case), overrides or {}, solver, stored)
    if dry_run:
        return collect(plan, folder, Progress(update=update, minimal=minimal))
    if status_only:
        return _status(plan, folder)

    make_folder(folder)
    options = {"solver": solver, "threads": slurm.cpus if slurm else budget.threads, "minimal": minimal}
    # Thousands of shares may start at once. They write the same plan and no tables, so none waits for the others.
    with nullcontext() if task and not slurm else claimed(folder):
        if not stored or (stored.name, _rows(stored)) != (plan.name, _rows(plan)):
            forget_results(folder)
        write_plan(plan, folder)
        queue = queued(folder, plan.solvable) if slurm or not task else Queue()
        share = plan.solvable[task[0] - 1 :: task[1]] if task else plan.solvable
        missing = [
            make_job(each, folder, options, timeout) for each in _missing(share, folder, queue, update)
        ]
        notes = queue.notes
        if slurm and queue.unknown:
            raise AnalysisError(
                f"{notes[-1]} Nothing was submitted, since they may still be queued. Try again later, or remove "
                f"{folder / 'slurm'} if their tasks are gone"
            )
        if missing:
            forget_results(folder)
        if slurm and missing:
            submitted = submit(missing, folder, slurm)
            queue = queued(folder, plan.solvable)
            notes = (submitted, *queue.notes)

    failed = {}
    try:
        if not slurm:
            report = progress or (lambda _ended, _total: None)
            report(0, len(missing))
            for ended, (job, reason) in enumerate(run_jobs(missing, budget), start=1):
                failed[job.id] = reason or ""
                report(ended, len(missing))
    finally:  # after Ctrl-C, too, the tables show what is done
        with nullcontext() if task else claimed(folder):
            result = collect(plan, folder, Progress(queue.waiting, failed, update, minimal))
            tables = "" if task else write_tables(result.results, result.status, result.stiffeners, folder)
    if not task:
        _write_report(result, tables, folder)
    return replace(result, notes=notes)
