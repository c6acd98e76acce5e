"""The process that solves cases, or does a job's other work: jobs as JSON lines on standard input.

Its parent holds their claims.
"""

import json
import os
import queue
import sys
import threading
from pathlib import Path
from pkgutil import resolve_name
from typing import TextIO

from ..solving.pipeline import solve_case
from ..storage.case_failure import forget_failure, record_failure
from ..storage.cases import case_from_dict
from ..storage.claims import claimed
from ..storage.sweep_case import keeps_all, needs_solving
from ..storage.sweep_jobs import Job, parse_job, read_job


def _solve_case(job: Job) -> None:
    folder = Path(job.folder)
    if needs_solving(folder, job.case, update=True):  # unless another process was first
        # Otherwise an outdated report would stay beside the new results.
        options = {**job.options, "minimal": False} if keeps_all(folder) else job.options
        solve_case(case_from_dict(job.case), folder, **options)


def solve_job(job: Job) -> dict[str, str]:
    """The reply's status is done or failed."""
    folder = Path(job.folder)
    try:
        work = resolve_name(job.work) if job.work else _solve_case
        work(job)
        forget_failure(folder)
    except Exception as error:  # one bad case never stops the rest
        message = str(error) or type(error).__name__
        record_failure(folder, message)
        return {"status": "failed", "message": message}
    return {"status": "done", "message": ""}


def _private_pipes() -> tuple[TextIO, TextIO]:
    """Takes the parent's pipes off standard input and output, where any library could reach them.

    What a library prints must not pass for a reply. And libgfortran inspects standard input as it loads, which
    on Windows waits for as long as another thread is reading that pipe (numpy issue 24290).
    """
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    with Path(os.devnull).open() as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return requests, replies


def _serve() -> None:
    jobs: queue.Queue[str] = queue.Queue()
    requests, replies = _private_pipes()

    def listen() -> None:
        for line in requests:
            jobs.put(line)
        os._exit(0)  # the parent has finished or been killed

    threading.Thread(target=listen, daemon=True).start()
    while True:
        print(json.dumps(solve_job(parse_job(jobs.get()))), file=replies, flush=True)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        _serve()
    # One line of a file. Slurm tasks that the first release queued call this, also after an upgrade.
    job = read_job(Path(sys.argv[1]), int(sys.argv[2]))
    with claimed(Path(job.folder)):
        reply = solve_job(job)
    print(reply["status"], reply["message"])
    sys.exit(reply["status"] == "failed")
