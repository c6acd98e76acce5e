"""Plan a sweep, solve or submit what is missing, and collect."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from postproc.comparison.statistics import Comparison

from ..arguments import checked, wrong_type
from ..errors import InputError
from ..inputs import PathLike
from ..solving.pipeline import check_solver
from ..storage.claims import claimed
from ..storage.derived import SWEEP_TABLES, forget
from ..storage.folders import make_folder
from ..storage.run_folder import TOE
from ..storage.sweep_case import case_folder, digest, needs_solving
from ..storage.sweep_folder import (
    TOES,
    Entry,
    Plan,
    find_plan,
    forget_results,
    has_toes,
    scratch,
    tabled_cases,
    write_plan,
    write_report,
    write_tables,
    write_toes,
)
from ..sweeps.collecting import KnownStates, Sweep, collect, status_text, varied
from ..sweeps.planning import make_job, make_plan
from ..sweeps.pool import check_share, make_budget, run_jobs
from ..sweeps.slurm import submit
from ..sweeps.slurm_queue import Queue, queued
from ..sweeps.slurm_request import Slurm
from ..sweeps.toes import toe_text
from ..sweeps.variants import Cases, SweepSource

_MOST_READ_AGAIN = 1000  # cases; reading more stresses again would hold up every look at a sweep's status


def _draw(sweep: Sweep) -> str:
    # Loaded here, so that a finished sweep never waits for the plotting.
    from ..reports.sweep import MOST_LISTED, SweepTables, sweep_report
    from .compare import compare

    comparison: Comparison | str
    if not sweep.folders:
        comparison = "No case is done yet."
    elif len(sweep.folders) > _MOST_READ_AGAIN:
        comparison = f"With over {_MOST_READ_AGAIN} cases, the comparison is left to fegen compare."
    else:
        try:
            comparison = compare(sweep)
        except InputError as error:
            comparison = str(error)
    drawn = sweep if len(sweep.folders) <= MOST_LISTED else replace(sweep, ratios=sweep.ratios.head(0))
    tables = SweepTables(sweep.plan, sweep.results, sweep.status, sweep.ratios, drawn.toe, varied(sweep))
    return sweep_report(tables, status_text(sweep.status), sweep.cautions, comparison)


def _write_tables(sweep: Sweep) -> str:
    return write_tables(sweep.results, sweep.status, sweep.stiffeners, sweep.folder)


def _write_toes(sweep: Sweep) -> tuple[str, ...]:
    """Returns a note if that would take too long."""
    if has_toes(sweep.folder):
        return ()
    untabled = sum(not (folder / TOE).exists() for folder in sweep.folders.values())
    if untabled > _MOST_READ_AGAIN:
        (sweep.folder / TOES).unlink(missing_ok=True)
        return (
            f"results-toe.csv was not written, as {untabled} cases are of an earlier release and must be read "
            "again. In Python, fegen.load_sweep(FOLDER).toe does that. The other files are up to date.",
        )
    parts = toe_text(sweep.ratios, 1 + len(sweep.plan.keys), sweep.folders, sweep.added_flags)
    write_toes(parts, sweep.folder)
    return ()


def _write_report(sweep: Sweep, tables: str) -> None:
    write_report(lambda: _draw(sweep), f"{sweep.name} {tables}", sweep.folder)


def write_files(sweep: Sweep) -> None:
    """The tables and the report of a sweep whose cases were copied, and not solved."""
    with claimed(sweep.folder):
        tables = _write_tables(sweep)
        _write_toes(sweep)
    _write_report(sweep, tables)


def _status(plan: Plan, folder: Path) -> Sweep:
    """Reports on `plan`. The folder keeps its own, and its tables only ever gain what has been solved."""
    with claimed(make_folder(folder)):
        stored = find_plan(folder)
        if stored is None:
            stored = plan
            write_plan(plan, folder)
        asked = {entry.id: entry.case for entry in plan.solvable}
        if asked.keys().isdisjoint(entry.id for entry in stored.solvable):
            raise InputError(
                f"{folder} holds none of these cases: repeat the --set options of its sweep and "
                f"--solver {stored.solver}, or choose another --out"
            )
        # Today's resolved cases show whether a default has changed.
        entries = tuple(replace(entry, case=asked.get(entry.id, entry.case)) for entry in stored.entries)
        stored = replace(stored, entries=entries)
        queue = queued(folder, stored.solvable)
        progress = KnownStates({**queue.unknown, **queue.waiting})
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
        lost = tabled - whole.folders.keys()
        if lost:
            notes.append(
                f"results.csv has {len(lost)} cases whose results are no longer in {folder / 'cases'}, "
                "so the tables and the report were left as they are."
            )
        else:
            tables = _write_tables(whole)
            notes += _write_toes(whole)
    if not lost:
        _write_report(whole, tables)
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


def _check_options(
    out: PathLike | None, slurm: Slurm | None, task: tuple[int, int] | None, status_only: bool, update: bool
) -> None:
    if not isinstance(slurm, Slurm | None):
        raise wrong_type("slurm", slurm, 'a fegen.Slurm, such as fegen.Slurm(partition="short")')
    check_share(task)
    if update and status_only:
        raise InputError("--status solves nothing, and --update solves the older cases again: choose one")
    for name, value in (("slurm", slurm), ("task", task), ("status_only", status_only)):
        if value and out is None:
            raise InputError(f"{name} needs a folder that outlasts this call: give out")


@checked
def sweep(
    case: SweepSource,
    out: PathLike | None = None,
    *,
    cases: Cases | None = None,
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
    """Solves many variants of a joint, and gathers their SCFs. Cases that its folder already has are not solved again.

    Args:
        case: The joint: a case file or a dict that has a [`sweep` table](sweeps.md#choosing-the-cases), or any case
            together with `cases`. Or else the whole joints: a list of cases, or a frame with a row for each and a
            column for each key.
        out: The sweep's folder, which gets [the tables and the report](sweeps.md#the-results). Without it, the cases
            are kept in a temporary folder until Python ends, and `post` can copy them from there.
        cases: What varies, in place of the `sweep` table: a dict of lists such as `{"brace.beta": [0.3, 0.4]}`, a
            list of such dicts, or a table with a row for each case, as a frame or a file.
        overrides: Changes to every case, as for `load_case`. One that names a swept key fixes it.
        solver: `"builtin"` or `"calculix"`.
        jobs: How many cases to solve at once; by default as many as the cores allow.
        threads: The cores for each case; by default 1.
        timeout: The seconds after which a case fails.
        minimal: Whether each case keeps only `scf.csv`, `toe.csv` and what `post` needs.
        slurm: What to ask of a [cluster](sweeps.md#on-a-cluster). The cases are then submitted, and the call
            returns at once.
        task: A pair `(i, n)`, to solve only every n-th case from the i-th, and write no tables.
        dry_run: Whether only to plan, without solving or writing.
        status_only: Whether only to collect what is done, without solving.
        progress: A function that is called with two numbers: the cases that have ended, and all that are to be
            solved.
        update: Whether also to solve again the cases that an older model solved.

    Returns:
        The tables of all the cases. A case that is invalid or fails raises nothing, and is listed in `status`.

    Raises:
        InputError: An argument or a key is wrong, or no case can be built.
        AnalysisError: Slurm did not take the cases, or does not say which are queued.
        SolverError: CalculiX was asked for, and is missing.

    Examples:
        >>> sweep = fegen.sweep(case, cases={"brace.beta": [0.3, 0.45, 0.6], "chord.two_gamma": [30, 50]})
        >>> sweep.ratios["beta"].tolist()
        [0.3, 0.3, 0.45, 0.45, 0.6, 0.6]
    """
    _check_options(out, slurm, task, status_only, update)
    check_solver(solver, installed=not (slurm or dry_run or status_only))
    budget = make_budget(jobs, threads, timeout)
    stored = None if out is None else find_plan(Path(out))
    plan = make_plan(case, overrides or {}, solver, stored, cases)
    # The same call finds its temporary folder again, so that a notebook's cell resumes as a command does.
    folder = scratch() / digest([plan.name, _rows(plan), minimal]) if out is None else Path(out)
    if dry_run:
        return collect(plan, folder, KnownStates(update=update, minimal=minimal))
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
        if slurm:
            queue.check_known(folder)
        if missing:
            forget_results(folder)
        if slurm and missing:
            submitted = submit(missing, folder, slurm)
            queue = queued(folder, plan.solvable)
            notes = (submitted, *queue.notes)

    failed = {}
    has_files = out is not None and not task
    has_ended = False
    try:
        if not slurm:
            report = progress or (lambda _ended, _total: None)
            report(0, len(missing))
            for ended, (job, reason) in enumerate(run_jobs(missing, budget), start=1):
                failed[job.id] = reason or ""
                report(ended, len(missing))
        has_ended = True
    finally:  # after Ctrl-C, too, the tables show what is done
        with claimed(folder) if has_files else nullcontext():
            result = collect(plan, folder, KnownStates(queue.waiting, failed, update, minimal))
            tables = _write_tables(result) if has_files else ""
            if has_files and has_ended:
                notes += _write_toes(result)
    if has_files:
        _write_report(result, tables)
    return replace(result, notes=notes)
