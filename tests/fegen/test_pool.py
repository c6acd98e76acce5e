"""The order in which the pool starts jobs, with a worker that only answers."""

import sys

import pytest

from fegen.storage.case_failure import failure
from fegen.storage.sweep_jobs import Job, parse_job
from fegen.sweeps import pool

WORKER = """
import json, os, pathlib, sys
for line in sys.stdin:
    job = json.loads(line)
    pathlib.Path(job["folder"], "process").write_text(str(os.getpid()))
    is_early = job["first"] and not pathlib.Path(job["first"]["folder"], "process").exists()
    message = "too early" if is_early else job["options"].get("fails", "")
    print(json.dumps({"status": "failed" if message else "done", "message": message}), flush=True)
"""


@pytest.fixture(autouse=True)
def answering(monkeypatch):
    monkeypatch.setattr(pool, "WORKER", [sys.executable, "-c", WORKER])


def test_a_shared_first_job_runs_once_and_its_failure_is_its_followers(tmp_path):
    good, bad = Job(str(tmp_path / "good"), {}, {}), Job(str(tmp_path / "bad"), {}, {"fails": "no mesh"})
    firsts = {"a": good, "b": bad, "c": good, "d": None}
    jobs = [Job(str(tmp_path / name), {}, {}, first=first) for name, first in firsts.items()]
    assert [parse_job(job.line()) for job in jobs] == jobs
    ended = sorted((job.id, reason) for job, reason in pool.run_jobs(jobs, pool.Budget(3, 1)))
    assert ended == [
        ("a", None),
        ("b", "no mesh"),
        ("bad", "no mesh"),
        ("c", None),
        ("d", None),
        ("good", None),
    ]
    assert failure(tmp_path / "b") == "no mesh"
    assert not (tmp_path / "b" / "process").exists()


@pytest.mark.parametrize(("megabytes", "processes"), [(100, 2), (200, 1)])
def test_a_worker_that_keeps_more_than_its_share_of_memory_is_replaced(megabytes, processes, tmp_path):
    large = Job(str(tmp_path / "large"), {}, {}, megabytes=80)
    small = Job(str(tmp_path / "small"), {}, {}, megabytes=10, first=large)
    list(pool.run_jobs([small], pool.Budget(2, 1, megabytes)))
    assert len({path.read_text() for path in tmp_path.glob("*/process")}) == processes
