"""Bring a structure's folder up to its plan, here or on Slurm, and write its table and its page."""

import logging
from collections.abc import Callable, Mapping
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from postproc.flags import Flag

from ..errors import InputError
from ..reports.structure import structure_report
from ..results.structure import StructureLives, balance_warnings
from ..storage.atomic import csv_text, write_changed
from ..storage.claims import claimed
from ..storage.stored_histories import forget_other_histories
from ..storage.structure_folder import (
    REPORT,
    TABLE,
    StructurePlan,
    case_file,
    forget_tables,
    joint_folder,
    read_plan,
    replace_plan,
    stored_row,
)
from ..storage.sweep_jobs import Job, with_firsts
from ..sweeps.pool import Budget, run_jobs
from ..sweeps.slurm import submit
from ..sweeps.slurm_queue import Queue, follow
from ..sweeps.slurm_request import Slurm
from .assessing import make_jobs, needs
from .fingerprints import file_digests
from .ranking import collect

_WITHOUT_STATUS = "run the command without --status, to bring it up to date"


@dataclass(frozen=True)
class Means:
    """How and where the jobs run."""

    budget: Budget
    timeout: float | None
    slurm: Slurm | None
    task: tuple[int, int] | None
    progress: Callable[[int, int], None]


def _queued(plan: StructurePlan, top: Path) -> Queue:
    keys = plan.keys
    return follow(
        top,
        partial(joint_folder, top),
        lambda _, folder: folder.name in keys and not stored_row(folder, keys[folder.name]),
    )


def _missing(plan: StructurePlan, top: Path, queue: Queue, means: Means) -> list[Job]:
    share = [joint for joint in plan.joints if joint.key]
    if means.task:
        share = share[means.task[0] - 1 :: means.task[1]]
    joints = [
        joint
        for joint in share
        if joint.name not in queue.waiting and not stored_row(joint_folder(top, joint.name), joint.key)
    ]
    threads = means.slurm.cpus if means.slurm else means.budget.threads
    return make_jobs(joints, plan, top, threads, means.timeout)


def _write_tables(top: Path, queue: Queue, failed: Mapping[str, str]) -> StructureLives:
    """Of the folder's own plan, which another command may have replaced."""
    lives = collect(read_plan(top), top, {**queue.unknown, **queue.waiting}, failed)
    write_changed(top / REPORT, structure_report(lives))
    write_changed(top / TABLE, csv_text(lives.joints))
    return replace(lives, messages=queue.notes)


def _adopt(plan: StructurePlan, texts: Mapping[str, str], top: Path) -> None:
    stored = read_plan(top)
    if stored != plan:
        _queued(stored, top)  # the tasks that have ended are judged by the plan that they had
    replace_plan(stored, plan, texts, top)
    forget_other_histories(top, {history.id for history in plan.histories})


def collect_stored(top: Path) -> StructureLives:
    """Solves nothing, and refuses to show lives whose files have changed."""
    files = read_plan(top).files
    # The folder may have been taken to a machine that lacks them.
    for path, digest in file_digests(path for path in map(Path, files) if path.is_file()).items():
        if digest != files[path]:
            raise InputError(f"{path} has changed since {top} was planned: {_WITHOUT_STATUS}")
    with claimed(top):
        return _write_tables(top, _queued(read_plan(top), top), {})


def collect_plan(plan: StructurePlan, texts: Mapping[str, str], top: Path) -> StructureLives:
    """Solves nothing. A folder without forces takes the plan, and any other must have it."""
    with claimed(top):
        stored = read_plan(top)
        if stored.histories and stored.keys != plan.keys:
            forget_other_histories(top, {history.id for history in stored.histories})
            raise InputError(
                f"{top} was planned with other files or options: repeat those, or {_WITHOUT_STATUS}"
            )
        _adopt(plan, texts, top)
        return _write_tables(top, _queued(plan, top), {})


def _run_here(plan: StructurePlan, jobs: list[Job], means: Means, failed: dict[str, str]) -> None:
    if not jobs:
        return
    unbalanced = (
        joint.node
        for joint in plan.joints
        if any(each.flag is Flag.OUT_OF_BALANCE for each in joint.cautions)
    )
    for sentence in (*balance_warnings(unbalanced, plan.slips), needs(jobs)):  # before the wait
        logging.getLogger(__name__).info(sentence)
    own = {job.folder for job in jobs}
    total = len(with_firsts(jobs))
    means.progress(0, total)
    with closing(run_jobs(jobs, means.budget)) as results:
        for ended, (job, reason) in enumerate(results, start=1):
            if reason and job.folder in own:
                failed[job.id] = reason
            means.progress(ended, total)


def run_plan(plan: StructurePlan, texts: Mapping[str, str], top: Path, means: Means) -> StructureLives:
    """`texts` are the case files, by the joints' names."""
    is_share = bool(means.task and not means.slurm)
    # Thousands of shares may start at once. They find one plan and write no tables, so none waits for the others.
    is_ready = is_share and read_plan(top) == plan and all(case_file(top, name).exists() for name in texts)
    with nullcontext() if is_ready else claimed(top):
        if not is_ready:
            _adopt(plan, texts, top)
        queue = Queue() if is_share else _queued(plan, top)
        if means.slurm:
            queue.check_known(top)
        if jobs := _missing(plan, top, queue, means):
            forget_tables(top)
        if means.slurm:
            said = (needs(jobs), submit(jobs, top, means.slurm)) if jobs else ()
            lives = _write_tables(top, _queued(plan, top), {})
            return replace(lives, messages=(*said, *lives.messages))
    failed: dict[str, str] = {}
    if is_share:
        _run_here(plan, jobs, means, failed)
        return collect(plan, top, {}, failed)
    try:
        _run_here(plan, jobs, means, failed)
    finally:  # after Ctrl-C, too, the tables show what is done
        with claimed(top):
            lives = _write_tables(top, replace(queue, unknown={}), failed)
    return lives
