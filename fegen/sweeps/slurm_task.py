"""One task of a Slurm array. It solves its share of a batch in turn, and rejoins the queue if its time runs out."""

import os
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import closing
from math import inf
from pathlib import Path

from ..storage.case_failure import record_failure
from ..storage.sweep_jobs import Job, mark_tried, task_count, untried_jobs
from .pool import Budget, run_jobs
from .slurm_commands import call, parse_time

_SHARE_SECONDS = 300  # to wait for the last array's submission
_SPARE_SECONDS = 10  # before Slurm would end the task


def _await_task_count(batch: Path) -> int:
    deadline = time.monotonic() + _SHARE_SECONDS
    while True:
        if count := task_count(batch):
            return count
        if time.monotonic() > deadline:
            sys.exit("The command that submitted this task was killed: run it again.")
        time.sleep(0.5)


def _deadline(name: str) -> float:
    words = call("squeue", "--noheader", f"--jobs={name}", "--format=%L").printed.split()
    left = parse_time(words[-1]) if words else None
    return inf if left is None else time.monotonic() + left - _SPARE_SECONDS


def _solve(jobs: Sequence[Job], batch: Path, task: int, deadline: float) -> bool:
    """Whether none failed. At least one job ends, so that a task which is queued again gets to an end too."""
    budget = Budget(1, jobs[0].options["threads"], inf, deadline)
    reasons = {}
    with closing(run_jobs(jobs, budget)) as results:
        began = time.monotonic()
        own = {job.folder for job in jobs}
        for job, reason in results:
            if job.folder not in own:  # it only had to be done first
                began = time.monotonic()
                continue
            print(job.id, f"failed: {reason}" if reason else "done", flush=True)
            mark_tried(batch, task, job)
            reasons[job.id] = reason
            seconds, began = time.monotonic() - began, time.monotonic()
            if began + seconds > deadline:  # the next would hardly finish
                break
    if not reasons:
        reason = reasons[jobs[0].id] = "it timed out, with all the time of its Slurm task: raise --time"
        print(jobs[0].id, f"failed: {reason}", flush=True)
        record_failure(Path(jobs[0].folder), reason)
        mark_tried(batch, task, jobs[0])
    return not any(reasons.values())


def main(batch: Path, task: int) -> None:
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that the claim is given up
    count = _await_task_count(batch)
    # An array beyond the count is one that Slurm took although sbatch reported a failure.
    jobs = untried_jobs(batch, task, count) if task < count else []
    if not jobs:
        return
    name = f"{os.environ.get('SLURM_ARRAY_JOB_ID')}_{os.environ.get('SLURM_ARRAY_TASK_ID')}"
    # A last case may have every second, since no other depends on the task's return to the queue.
    fine = _solve(jobs, batch, task, _deadline(name) if len(jobs) > 1 else inf)
    if left := untried_jobs(batch, task, count):
        print(f"The time is nearly up. Returning to the queue; cases left: {len(left)}.", flush=True)
        if error := call("scontrol", "requeue", name).error:
            for job in left:
                reason = f"Slurm task {name} ran out of time before it, and could not be requeued ({error})"
                record_failure(Path(job.folder), reason)
            sys.exit(error)
    sys.exit(not fine)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
