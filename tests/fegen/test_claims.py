"""Each case is solved once, and no wait is endless, on a file system without locks."""

import errno
import json
import os
import subprocess
import sys
import time

import pytest

import fegen
from fegen.storage import claims
from fegen.sweeps import pool
from tests.fegen.sweep_files import FEGEN, count_solves, write_sweep

# Each of the three refusals meets some process, as on a cluster whose hosts are mounted differently.
NO_LOCKS = f"""
import fcntl
def refuse(*arguments):
    raise OSError({(errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS)}[os.getpid() % 3], "no locks here")
fcntl.flock = fcntl.lockf = refuse
"""


def leave_claim(folder, age=0):
    """As a process on another host does."""
    path = folder / claims.CLAIM / "token"
    path.parent.mkdir(parents=True)
    path.write_text(json.dumps({"host": "node7", "machine": "another", "process": 12}))
    os.utime(path, (time.time() - age,) * 2)


@pytest.fixture
def planned(tmp_path, undrawn):
    case, out = write_sweep(tmp_path, "brace.beta = [0.4]"), tmp_path / "out"
    return case, out, out / "cases" / fegen.sweep(case, out, dry_run=True).status["case"][0]


def test_two_commands_without_locks_solve_each_case_once(tmp_path, monkeypatch):
    case, out = write_sweep(tmp_path, "brace.beta = [0.4, 0.5]"), tmp_path / "out"
    solves = count_solves(tmp_path, monkeypatch, NO_LOCKS)
    command = [*FEGEN, "sweep", case, "--out", out, "--jobs", "1"]
    both = [subprocess.Popen(command), subprocess.Popen([*command, "--task", "1/1"])]
    assert [process.wait() for process in both] == [0, 0]
    assert solves() == sorted(fegen.load_sweep(out).status["case"])
    assert not list(out.rglob("*claim*"))


def test_what_a_killed_task_left_on_another_host_lapses(planned, monkeypatch):
    case, out, own = planned
    monkeypatch.setattr(claims, "LAPSE_SECONDS", 1)
    leave_claim(out, age=-3600)  # from a clock that is wrong
    leave_claim(own)
    for folder in (out, own):
        (folder / "lock").write_text("12\nnode7\n")  # the first release's marker
    assert fegen.sweep(case, out).status["status"].tolist() == ["done"]


@pytest.mark.parametrize("timeout", [0.3, None])
def test_the_wait_for_a_claimed_case_is_bounded(timeout, planned, monkeypatch):
    case, out, own = planned
    if not timeout:
        monkeypatch.setattr(pool, "_PATIENCE_SECONDS", 0.3)
        monkeypatch.setattr(pool, "_PATIENCE_FACTOR", 0)
    leave_claim(own)
    status = fegen.sweep(case, out, timeout=timeout).status
    assert (status["status"][0], "process 12 on node7" in status["message"][0]) == ("failed", True)
    assert [path.name for path in own.iterdir()] == [claims.CLAIM]


def test_the_wait_for_a_claimed_sweep_is_bounded(planned, command, monkeypatch):
    case, out, _ = planned
    monkeypatch.setattr(claims, "_WAIT_SECONDS", 0.1)
    leave_claim(out)
    status, text = command("sweep", case, "--out", out, "--status")
    assert (status, "process 12 on node7" in text) == (1, True)


def test_a_living_holder_keeps_its_claim_fresh(tmp_path, monkeypatch):
    monkeypatch.setattr(claims, "TOUCH_SECONDS", 0.01)
    with claims.claimed(tmp_path):
        path = next(tmp_path.glob("claim/*"))
        os.utime(path, (0, 0))
        for _ in range(3000):
            if not path.stat().st_mtime:
                time.sleep(0.01)
        with pytest.raises(claims.Claimed):
            claims.Claim(tmp_path)


def test_processes_that_race_for_the_claims_of_dead_ones_never_share_one(tmp_path):
    script = """
import os, pathlib, sys
from fegen.storage.claims import Claim, Claimed
folder = pathlib.Path(sys.argv[1])
def hold_and_die():
    while True:
        try:
            Claim(folder)
            break
        except Claimed:
            os.sched_yield()
    count = int((folder / "count").read_text())
    os.sched_yield()
    (folder / "count").write_text(str(count + 1))
    os._exit(0)
for _ in range(10):
    for child in [os.fork() or hold_and_die() for _ in range(5)]:
        os.waitpid(child, 0)
"""
    (tmp_path / "count").write_text("0")
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True, timeout=120)
    assert (tmp_path / "count").read_text() == "50"
