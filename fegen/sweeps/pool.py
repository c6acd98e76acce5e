"""Run cases in long-lived worker processes, within a budget of cores and memory."""

import json
import os
import queue
import subprocess
import sys
import threading
import time
from collections import defaultdict, deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from pathlib import Path

import psutil

from solver_decks.machine import cores, memory

from ..errors import InputError
from ..storage.case_failure import record_failure
from ..storage.claims import LAPSE_SECONDS, Claim, Claimed
from ..storage.sweep_jobs import Job, with_firsts

# -P keeps a user's own fegen.py or numpy.py in the current folder from being imported.
WORKER = [sys.executable, "-P", "-m", "fegen.sweeps.worker"]
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# glibc then reuses freed memory, in huge pages; faulting it in afresh for every case costs a fifth of the time.
_KEEP_MEMORY = {
    "MALLOC_MMAP_MAX_": "0",
    "MALLOC_TRIM_THRESHOLD_": str(2**33),
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
}
# Without a timeout, we wait for another process's case for this long, plus so many times its estimate.
_PATIENCE_SECONDS, _PATIENCE_FACTOR = 600, 10
_MEMORY_SHARE = 0.8  # of what is free at the start


@dataclass(frozen=True)
class Budget:
    workers: int
    threads: int  # each
    megabytes: float = inf  # in all, and never more than a share of what is free
    deadline: float = inf  # by time.monotonic; the cases that have not ended by then are dropped


def make_budget(jobs: int | None, threads: int | None, timeout: float | None) -> Budget:
    """From the user's options."""
    if timeout is not None and not timeout > 0:
        raise InputError(f"--timeout {timeout} should be greater than 0")
    workers = jobs or max(1, cores() // (threads or 1))
    return Budget(workers, threads or 1)


def check_share(task: tuple[int, int] | None) -> None:
    if task and not 1 <= task[0] <= task[1]:
        raise InputError(f"--task {task[0]}/{task[1]} is out of range: count from 1/{task[1]}")


class _Worker:
    def __init__(self, threads: int, replies: queue.Queue) -> None:
        self.megabytes = 0.0  # of its largest job, whose memory it keeps
        self.process = subprocess.Popen(
            WORKER,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_KEEP_MEMORY | dict(os.environ) | dict.fromkeys(THREAD_VARIABLES, str(threads)),
            text=True,
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )
        threading.Thread(target=self._listen, args=(replies,), daemon=True).start()

    def _listen(self, replies: queue.Queue) -> None:
        assert self.process.stdout
        with self.process.stdout as lines:
            for line in lines:
                replies.put((self, json.loads(line)))
        code = self.process.wait()
        cause = f"signal {-code}; it may have run out of memory" if code < 0 else f"exit status {code}"
        replies.put((self, {"status": "died", "message": f"its process died ({cause})"}))

    def send(self, job: Job) -> None:
        assert self.process.stdin
        self.megabytes = max(self.megabytes, job.megabytes)
        with suppress(OSError):  # its death is reported by the listener
            self.process.stdin.write(job.line())
            self.process.stdin.flush()

    def stop(self) -> None:
        with suppress(psutil.Error):
            for child in psutil.Process(self.process.pid).children() if self.process.poll() is None else []:
                child.kill()
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            assert self.process.stdin
            self.process.stdin.close()


@dataclass(frozen=True)
class _Running:
    job: Job
    claim: Claim  # held here, since a solve can keep a worker's threads from touching it
    began: float

    @property
    def overdue(self) -> bool:
        return time.monotonic() - self.began > (self.job.timeout or inf)


class _Backlog:
    """The jobs that have not started. One that another process has goes to the back, but not for ever."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = deque(job for job in with_firsts(jobs) if not job.first)
        self._following: dict[str, list[Job]] = defaultdict(list)
        for job in jobs:
            if job.first:
                self._following[job.first.folder].append(job)
        self._taken_since: dict[str, float] = {}

    def end(self, job: Job, reason: str | None) -> list[tuple[Job, str | None]]:
        """The job, and those that fail with it. If it is done, they are next instead."""
        following = self._following.pop(job.folder, [])
        if not reason:
            self.jobs.extendleft(reversed(following))
            return [(job, None)]
        for each in following:
            record_failure(Path(each.folder), reason)
        return [(each, reason) for each in (job, *following)]

    def claim_next(self) -> tuple[Job, Claim | str] | None:
        """The next job, with its claim or the reason why it has failed. None if it must wait."""
        job = self.jobs.popleft()
        try:
            return job, Claim(Path(job.folder))
        except OSError as error:
            return job, str(error)
        except Claimed as holder:
            waited = time.monotonic() - self._taken_since.setdefault(job.folder, time.monotonic())
            if waited > (job.timeout or _PATIENCE_SECONDS + _PATIENCE_FACTOR * job.seconds):
                return job, (
                    f"it timed out after {waited:.0f} s of waiting for {holder}, which has claimed it. "
                    f"If that process has ended, its claim lapses within {LAPSE_SECONDS:g} s"
                )
            self.jobs.append(job)
            return None


def run_jobs(jobs: Sequence[Job], budget: Budget) -> Generator[tuple[Job, str | None], None, None]:
    """Yields each job as it ends, with the reason if it failed. So too, once each, those that must be `first`."""
    backlog = _Backlog(jobs)
    replies = queue.Queue[tuple[_Worker, dict[str, str]]]()
    idle: list[_Worker] = []
    busy: dict[_Worker, _Running] = {}
    megabytes = min(budget.megabytes, _MEMORY_SHARE * memory().available / 1e6)

    def fits(job: Job) -> bool:
        return not busy or job.megabytes + sum(each.job.megabytes for each in busy.values()) <= megabytes

    def crowds_others(worker: _Worker) -> bool:
        following = backlog.jobs[0].megabytes if backlog.jobs else inf
        return worker.megabytes > max(megabytes / budget.workers, 2 * following)

    try:
        while (backlog.jobs or busy) and time.monotonic() < budget.deadline:
            while backlog.jobs and len(busy) < budget.workers and fits(backlog.jobs[0]):
                taken = backlog.claim_next()
                if not taken:
                    break
                job, claim = taken
                if isinstance(claim, str):
                    yield from backlog.end(job, claim)
                    continue
                worker = idle.pop() if idle else _Worker(budget.threads, replies)
                busy[worker] = _Running(job, claim, time.monotonic())
                worker.send(job)
            if overdue := [worker for worker, running in busy.items() if running.overdue and replies.empty()]:
                worker = overdue[0]
                reply = {"status": "died", "message": f"it timed out after {busy[worker].job.timeout:g} s"}
            else:
                try:
                    worker, reply = replies.get(timeout=0.2)
                except queue.Empty:
                    continue
            if reply["status"] == "died":
                worker.stop()
                idle = [other for other in idle if other is not worker]
            running = busy.pop(worker, None)
            if not running:
                continue
            ended = backlog.end(running.job, reply["message"] or None)
            if reply["status"] == "died":
                record_failure(Path(running.job.folder), reply["message"])
            elif crowds_others(worker):
                worker.stop()
            else:
                idle.append(worker)
            running.claim.release()
            yield from ended
    finally:
        for worker in [*idle, *busy]:
            worker.stop()
        for running in busy.values():
            running.claim.release()
