"""Sweeps lose nothing and do nothing twice."""

import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest

import fegen
from fegen.sweeps import pool
from fegen.sweeps.design import expand
from tests.fegen.sweep_files import BETAS, FEGEN, write_sweep


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    fegen.sweep(write_sweep(folder), folder / "out", jobs=2)
    return (folder / "out" / "results.csv").read_text()


def finished(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("cases/*/result.json")}


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.usefixtures("undrawn")
def test_a_killed_sweep_resumes_to_the_same_results(stop, unbroken, tmp_path):
    case, out = write_sweep(tmp_path), tmp_path / "out"
    process = subprocess.Popen(
        [*FEGEN, "sweep", case, "--out", out, "--jobs", "1"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )
    wait_until(lambda: finished(out))
    workers = psutil.Process(process.pid).children()
    os.kill(process.pid, stop)
    assert "Traceback" not in process.communicate()[1]
    wait_until(lambda: all(not w.is_running() or w.status() == "zombie" for w in workers))
    before = finished(out)
    assert len(before) < len(BETAS)
    fegen.sweep(case, out, jobs=1)
    assert (out / "results.csv").read_text() == unbroken
    assert before.items() <= finished(out).items()


def skip_time_after(count, seconds, patch):
    """The pool's clock jumps once so many cases have ended."""

    def run_jobs(jobs, budget):
        for number, ended in enumerate(pool.run_jobs(jobs, budget), start=1):
            if number == count:
                patch.setattr(pool, "time", SimpleNamespace(monotonic=lambda: time.monotonic() + seconds))
            yield ended

    patch.setattr("fegen.commands.sweep.run_jobs", run_jobs)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("os.kill(os.getpid(), 9)", "signal 9"),
        ("time.sleep(600)", "timed out"),
        ("raise OSError(28, 'No space left')", "No space"),
    ],
)
@pytest.mark.usefixtures("undrawn")
def test_one_bad_case_fails_alone_and_is_tried_again(fault, message, unbroken, tmp_path, monkeypatch):
    script = f"""
import os, time
from fegen.sweeps import worker
def run(case, *arguments, solve=worker.solve_case, **options):
    if case.joint.braces[0].section.width == {BETAS[1]} * 600:
        {fault}
    solve(case, *arguments, **options)
worker.solve_case = run
worker._serve()
"""
    case, out = write_sweep(tmp_path), tmp_path / "out"
    with monkeypatch.context() as patch:
        patch.setattr(pool, "WORKER", [sys.executable, "-c", script])
        if message == "timed out":
            skip_time_after(len(BETAS) - 1, 500, patch)
        status = fegen.sweep(case, out, jobs=2, timeout=500).status
    assert status["status"].tolist() == ["done", "failed"] + ["done"] * (len(BETAS) - 2)
    assert message in fegen.load_sweep(out).status["message"][1]
    fegen.sweep(case, out)
    assert (out / "results.csv").read_text() == unbroken


@pytest.mark.usefixtures("undrawn")
def test_two_commands_and_task_shares_give_the_same_results(unbroken, tmp_path):
    case, out = write_sweep(tmp_path), tmp_path / "out"
    assert (fegen.sweep(case, out, task=(2, 3), jobs=1).status["status"] == "done").tolist() == [
        False,
        True,
        False,
    ] * 2
    both = [subprocess.Popen([*FEGEN, "sweep", case, "--out", out, "--jobs", "1"]) for _ in range(2)]
    assert [process.wait() for process in both] == [0, 0]
    assert (out / "results.csv").read_text() == unbroken


def test_only_new_cases_run_and_invalid_ones_are_listed(tmp_path):
    out = tmp_path / "out"
    fegen.sweep(write_sweep(tmp_path, "brace.beta = [0.5]"), out)
    before = finished(out)
    result = fegen.sweep(write_sweep(tmp_path, "brace.diameter = [700, 300, 240]", name="Renamed"), out)
    assert result.status["status"].tolist() == ["invalid", "done", "done"]
    assert "wider than the chord" in result.status["message"][0]
    assert len(finished(out)) == 2
    assert before.items() <= finished(out).items()
    assert list(pd.read_csv(out / "results.csv"))[:7] == [
        "case",
        "brace.diameter",
        "load",
        "brace",
        "side",
        "location",
        "scf",
    ]


def test_a_dry_run_counts_and_writes_nothing(command, tmp_path):
    status, text = command("sweep", write_sweep(tmp_path, "brace.beta = [0.4, 0.5, 1.2]"), "--dry-run")
    assert (status, list(tmp_path.glob("out*"))) == (0, [])
    assert all(words in text for words in ("2 pending", "1 invalid", "Roughly 2 seconds", "MB"))


@pytest.mark.parametrize(
    ("sweep", "words"),
    [
        (
            "\n".join(f"{key} = {list(range(100))}" for key in ("brace.beta", "brace.tau", "chord.alpha")),
            "1,000,000 cases",
        ),
        ("brace.bta = [0.4]", "beta"),
        ("brace.beta = []", "no values"),
        ("samples = 5\nbrace.beta = [0.3, 0.4, 0.5]", "least, greatest"),
        ("brace.beta = [1.5]", "every case"),
    ],
)
def test_bad_sweeps_are_refused(sweep, words, command, tmp_path):
    status, text = command("sweep", write_sweep(tmp_path, sweep))
    assert status == 2
    assert words in text


def test_a_hypercube_has_one_sample_in_each_stratum(tmp_path):
    table = {"samples": 20, "seed": 3, "brace": {"beta": [0.2, 0.6], "tau": [0.5, 1.5]}}
    samples = pd.DataFrame(expand(table, tmp_path))
    assert sorted((samples["brace.beta"] - 0.2) // 0.02) == list(range(20))
    assert sorted((samples["brace.tau"] - 0.5) // 0.05) == list(range(20))
    assert expand(table, tmp_path) == samples.to_dict("records") != expand(table | {"seed": 4}, tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_of_joints_as_a_spreadsheet_saves_it(encoding, tmp_path):
    text = "My joints;;\r\n\r\nName;Beta;Chord.Filled;Remarks\r\nBrücke;0,4;TRUE;as built\r\n;;\r\nPier;0,55;false\r\n"
    (tmp_path / "joints.csv").write_bytes(text.encode(encoding))
    assert expand({"table": "joints.csv"}, tmp_path) == [
        {"name": "Brücke", "brace.beta": 0.4, "chord.filled": True},
        {"name": "Pier", "brace.beta": 0.55, "chord.filled": False},
    ]


def test_a_key_in_both_the_table_and_a_list_is_refused(tmp_path):
    (tmp_path / "joints.csv").write_text("beta,tau\n0.4,0.5\n")
    with pytest.raises(fegen.InputError, match=r"sweep\.brace\.beta is also a column"):
        expand({"table": "joints.csv", "brace": {"beta": [0.3]}}, tmp_path)
