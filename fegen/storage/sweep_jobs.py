"""Cases as they are handed to workers, and the record of those that Slurm was given.

A batch is a folder in slurm/ with a job on each line of cases.jsonl. Its tasks are counted from 0 through all its
arrays. If tasks.txt says N, task T solves every N-th line from line T, and lists those that have ended in T.tried.

Each array has a file NUMBER.active, which becomes NUMBER.ended once Slurm has none of its tasks left. It holds the
cluster's name and the ids of each task's cases. The first release wrote a plain list, with one id for each task.
"""

import json
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import InputError
from .atomic import write_atomic

JOBS, _TASK_COUNT = "cases.jsonl", "tasks.txt"


@dataclass(frozen=True)
class Job:
    folder: str
    case: dict[str, Any]
    options: dict[str, Any]  # of the solve
    # The first release wrote none of the rest.
    revision: int = 1  # of the model that asked for it
    megabytes: float = 0.0  # estimated
    seconds: float = 0.0  # estimated
    timeout: float | None = None  # s
    work: str | None = None  # "module:function", which takes the job; None solves its case
    first: "Job | None" = None  # must be done before it, and may be another job's too

    @property
    def id(self) -> str:
        return Path(self.folder).name

    def line(self) -> str:
        return json.dumps(self, default=vars) + "\n"


def with_firsts(jobs: Sequence[Job]) -> list[Job]:
    """Those that must be done first, once each, and then the jobs."""
    firsts = {job.first.folder: job.first for job in jobs if job.first}
    return [*firsts.values(), *jobs]


def parse_job(line: str) -> Job:
    job = json.loads(line)
    first = job.pop("first", None)
    return Job(**job, first=Job(**first) if first else None)


def read_job(path: Path, index: int) -> Job:
    with path.open() as lines:
        return parse_job(next(islice(lines, index, None)))


def write_batch(sweep: Path, jobs: Iterable[Job]) -> Path:
    batch = sweep.absolute() / "slurm" / f"batch-{secrets.token_hex(4)}"
    write_atomic(batch / JOBS, "".join(job.line() for job in jobs))
    return batch


def write_task_count(batch: Path, count: int) -> None:
    write_atomic(batch / _TASK_COUNT, f"{count}\n")


def task_count(batch: Path) -> int | None:
    """None while arrays are still being submitted."""
    try:
        return int((batch / _TASK_COUNT).read_text())
    except FileNotFoundError:
        return None


def untried_jobs(batch: Path, task: int, count: int) -> list[Job]:
    path = batch / f"{task}.tried"
    tried = set(path.read_text().split() if path.exists() else ())
    with (batch / JOBS).open() as lines:
        return [job for job in map(parse_job, islice(lines, task, None, count)) if job.id not in tried]


def mark_tried(batch: Path, task: int, job: Job) -> None:
    with (batch / f"{task}.tried").open("a") as file:
        file.write(f"{job.id}\n")


@dataclass(frozen=True)
class Array:
    path: Path
    cluster: str | None
    shares: Sequence[Sequence[str]]  # the ids of each task's cases

    @property
    def number(self) -> str:
        return self.path.stem

    def revision(self) -> int:
        return read_job(self.path.with_name(JOBS), 0).revision

    def writes_to(self, sweep: Path) -> bool:
        """Its tasks know their folders by absolute paths, so they never fill a copy of the sweep."""
        try:
            return Path(read_job(self.path.with_name(JOBS), 0).folder).parent.parent.samefile(sweep)
        except (OSError, ValueError, IndexError, StopIteration):
            return False

    def log(self, index: int) -> Path:
        return self.path.with_name(f"{self.number}_{index}.log")

    def mark_ended(self) -> None:
        self.path.replace(self.path.with_suffix(".ended"))


def mark_active(batch: Path, number: str, cluster: str | None, shares: Sequence[Sequence[str]]) -> None:
    write_atomic(batch / f"{number}.active", json.dumps({"cluster": cluster, "shares": shares}))


def _read_array(path: Path) -> Array:
    try:
        stored = json.loads(path.read_bytes())
        if isinstance(stored, list):
            return Array(path, None, [[case_id] for case_id in stored])
        return Array(path, stored["cluster"], stored["shares"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged: remove it once Slurm has ended job {path.stem}") from error


def active_arrays(sweep: Path) -> list[Array]:
    """The oldest first."""
    paths = [path for path in sweep.glob("slurm/*/*.active") if path.stem.isdecimal()]
    return [_read_array(path) for path in sorted(paths, key=lambda path: int(path.stem))]
