"""Sweeps on a real two-node Slurm, started on loopback from a private folder."""

import getpass
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import fegen
from tests.fegen.cantilevers import Brace, Cantilever, Z
from tests.fegen.sweep_files import AWKWARD_NAME, count_solves, make_older, write_program, write_sweep

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd-%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
ReturnToService=2
MaxArraySize=4
NodeName=one NodeHostname={host} NodeAddr=127.0.0.1 Port={ports[1]} CPUs=1 RealMemory=4000
NodeName=two NodeHostname={host} NodeAddr=127.0.0.1 Port={ports[2]} CPUs=1 RealMemory=4000 Features=fast
PartitionName=main Nodes=one,two Default=YES State=UP
PartitionName=short Nodes=one,two MaxTime=25 State=UP
"""


def output(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False).stdout


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, output("squeue") + output("sinfo")
        time.sleep(0.3)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def started_cluster(more_settings=""):
    with pytest.MonkeyPatch.context() as patch, tempfile.TemporaryDirectory() as name:
        patch.setenv("PATH", f"{os.environ['PATH']}:/usr/sbin")
        if not shutil.which("slurmctld") and not os.environ.get("CI"):
            pytest.skip("Slurm is not installed")
        folder, host = Path(name), socket.gethostname().split(".")[0]
        ports = [free_port() for _ in range(3)]
        settings = CONFIGURATION.format(folder=folder, host=host, user=getpass.getuser(), ports=ports)
        (folder / "slurm.conf").write_text(settings + more_settings)
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "log", "seed")]
        commands = [["slurmctld", "-D"], ["slurmd", "-D", "-N", "one"], ["slurmd", "-D", "-N", "two"]]
        daemons = [
            subprocess.Popen(["munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files])
        ]
        try:
            wait_until((folder / "munge.socket").exists)
            daemons += [subprocess.Popen(command) for command in commands]
            wait_until(lambda: output("sinfo", "--noheader", "--Node", "--format=%t").split() == ["idle"] * 4)
            yield
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait(60)


@pytest.fixture(scope="module")
def cluster():
    with started_cluster():
        yield


def drained():
    wait_until(lambda: not output("squeue", "--noheader"))


@pytest.mark.usefixtures("undrawn")
def test_arrays_are_split_and_a_cancelled_task_is_resubmitted(cluster, tmp_path):
    folder = tmp_path / "a b;$(touch made) 100%j"
    folder.mkdir()
    case, out = write_sweep(folder, name=AWKWARD_NAME), folder / "out"
    options = fegen.Slurm(partition="main", time="10", setup=["echo node $SLURMD_NODENAME"])
    output("scontrol", "update", "PartitionName=main", "State=DOWN")
    assert set(fegen.sweep(case, out, slurm=options).status["status"]) == {"pending"}
    fegen.sweep(case, out, slurm=options)  # what is queued is not submitted again
    arrays = sorted(out.glob("slurm/*/*.active"))
    assert [len(json.loads(path.read_text())["shares"]) for path in arrays] == [4, 2]
    output("scancel", f"{arrays[0].stem}_1")
    output("scontrol", "update", "PartitionName=main", "State=UP")
    drained()
    status = fegen.sweep(case, out, status_only=True).status
    assert status["status"].tolist() == ["done", "failed", "done", "done", "done", "done"]
    assert "cancelled" in status["message"][1]

    fegen.sweep(case, out, slurm=options)
    drained()
    assert fegen.sweep(case, out, status_only=True).results.equals(
        fegen.sweep(case, folder / "local", jobs=1).results
    )
    logs = [path.read_text() for path in out.glob("slurm/*/*.log")]
    assert len(logs) == 6
    assert all(any(f"node {node}" in log for log in logs) for node in ("one", "two"))
    assert not list(tmp_path.rglob("made"))
    assert all("touch" not in path.read_text() for path in out.glob("slurm/*/job.sh"))


@pytest.mark.usefixtures("undrawn")
def test_an_older_case_is_submitted_again_on_request(cluster, tmp_path):
    case, out = write_sweep(tmp_path, "brace.beta = [0.4]"), tmp_path / "out"
    make_older(*fegen.sweep(case, out).folders.values())
    assert fegen.sweep(case, out, slurm=fegen.Slurm()).status["status"].tolist() == ["done"]
    output("scontrol", "update", "PartitionName=main", "State=DOWN")
    assert fegen.sweep(case, out, slurm=fegen.Slurm(), update=True).status["status"].tolist() == ["pending"]
    output("scancel", next(out.glob("slurm/*/*.active")).stem)
    output("scontrol", "update", "PartitionName=main", "State=UP")
    drained()
    sweep = fegen.sweep(case, out, status_only=True)
    assert (sweep.status["status"].tolist(), len(sweep.outdated), len(sweep.results)) == (["failed"], 1, 8)
    fegen.sweep(case, out, slurm=fegen.Slurm(), update=True)
    drained()
    sweep = fegen.sweep(case, out, status_only=True)
    assert (sweep.status["status"].tolist(), sweep.outdated) == (["done"], ())


@pytest.mark.usefixtures("undrawn")
def test_calculix_runs_on_the_cluster(cluster, tmp_path):
    case = write_sweep(tmp_path, "brace.beta = [0.4]")
    fegen.sweep(case, tmp_path / "out", solver="calculix", slurm=fegen.Slurm())
    drained()
    remote = fegen.load_sweep(tmp_path / "out").results
    assert remote.equals(fegen.sweep(case, tmp_path / "local", solver="calculix").results)
    assert len(remote) == 8


def test_a_refused_submission_is_an_error(cluster, command, tmp_path):
    status, text = command("sweep", write_sweep(tmp_path), "--slurm", "--partition", "absent")
    assert status == 1
    assert "refused" in text
    assert "partition" in text
    assert command("sweep", write_sweep(tmp_path), "--slurm", "--account", "a\nrm")[0] == 2


def states(sweep):
    return sweep.status["status"].tolist()


@pytest.mark.usefixtures("undrawn")
def test_more_cases_than_the_queue_holds_are_each_solved_once(command, tmp_path, monkeypatch):
    case = write_sweep(tmp_path, "brace.beta = [0.3, 0.35, 0.4, 0.45, 0.5]\nbrace.tau = [0.6, 0.8]")
    with started_cluster("MaxJobCount=8\n"):
        solves = count_solves(tmp_path, monkeypatch)
        others = output("sbatch", "--parsable", "--hold", "--array=0-3", "--wrap=true").strip()
        status, text = command(
            "sweep", case, "--slurm", "--partition", "short", "--time", "10", "--out", "out"
        )
        assert (status, "cases: 10, tasks: 2" in text) == (0, True)
        assert "retrying" in next(tmp_path.glob("out/slurm/*/sbatch.txt")).read_text()
        # Five cases of ten minutes are more than the partition allows.
        assert set(output("squeue", "--noheader", "--name=fegen", "--format=%l").split()) == {"25:00"}

        output("sbatch", "--hold", "--wrap=true")
        status, text = command("sweep", case, "--slurm", "--out", "more")
        assert (status, "no room for even one task" in text) == (1, True)
        output("scancel", others)
        wait_until(lambda: not output("squeue", "--noheader", "--name=fegen"))
        sweep = fegen.sweep(case, "out", status_only=True)
    assert states(sweep) == ["done"] * 10
    assert solves() == sorted(sweep.status["case"])


def test_options_outrank_the_environment_and_any_can_be_given(cluster, command, tmp_path, monkeypatch):
    case = write_sweep(tmp_path, "brace.beta = [0.4]")
    arguments = ["sweep", case, "--slurm", "--partition", "main", "--time", "7", "--memory", "900M"]
    arguments += ["--sbatch=--hold", "--sbatch", "--comment 'a b;$c'", "--setup", "#SBATCH -C fast  # why"]
    variables = {
        "SBATCH_PARTITION": "short",
        "SBATCH_TIMELIMIT": "1",
        "SBATCH_MEM_PER_NODE": "10",
        "SBATCH_ARRAY_INX": "1-3",
        "SBATCH_WAIT": "1",
        "SBATCH_ACCOUNT": "bridges",  # counts, since no option says otherwise
        "SQUEUE_PARTITION": "short",
        "SQUEUE_STATES": "running",
        "SQUEUE_NAMES": "other",
    }
    with monkeypatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        assert command(*arguments)[0] == 0
        assert command(*arguments) == (0, command("sweep", case, "--status")[1])
    queue = output("squeue", "--noheader", "--array", "--format=%P|%l|%m|%a|%f|%k|%K")
    output("scancel", "--name=fegen")
    assert queue == "main|7:00|900M|bridges|fast|a b;$c|0\n"
    drained()


def test_a_task_that_can_never_start_is_pointed_out(cluster, tmp_path):
    case, out = write_sweep(tmp_path, "brace.beta = [0.4]"), tmp_path / "out"
    fegen.sweep(case, out, slurm=fegen.Slurm("short", time="26", sbatch=["--mem-per-cpu=800"]))
    wait_until(lambda: "PartitionTimeLimit" in output("squeue"))
    notes = fegen.sweep(case, out, status_only=True).notes
    output("scancel", "--name=fegen")
    assert "will not start" in notes[0]
    drained()


@pytest.mark.usefixtures("undrawn")
def test_a_task_outlives_a_change_of_folder_and_its_time_limit(cluster, tmp_path, monkeypatch):
    case, out = write_sweep(tmp_path, "brace.beta = [0.4, 0.5]"), tmp_path / "out"
    solves = count_solves(tmp_path, monkeypatch)
    (tmp_path / ".bash_profile").write_text("cd /\nshift\necho profile\n")
    monkeypatch.setenv("HOME", str(tmp_path))
    write_program(tmp_path / "late", "squeue", "echo 0:05")  # as if the first run had five seconds left
    setup = ["cd /", "set -- other words", f'[ -n "$SLURM_RESTART_COUNT" ] || PATH={tmp_path}/late:$PATH']
    slurm = fegen.Slurm(setup=setup, max_tasks=1)
    fegen.sweep(case, out, slurm=slurm)
    wait_until(lambda: "BeginTime" in output("squeue"))
    sweep = fegen.sweep(case, out, status_only=True)
    assert (states(sweep), "raise --time" in sweep.status["message"][0]) == (["failed", "pending"], True)
    time.sleep(3)  # a node refuses a job that starts again in the second in which it was requeued
    output("scontrol", "update", f"JobId={next(out.glob('slurm/*/*.active')).stem}_0", "StartTime=now")
    drained()
    sweep = fegen.sweep(case, out, status_only=True)
    assert (states(sweep), solves()) == (["failed", "done"], [sweep.status["case"][1]])
    assert next(out.glob("slurm/*/*_0.log")).read_text().count("profile") == 2


def test_tasks_that_the_first_release_queued_are_followed_and_still_run(cluster, tmp_path):
    case, out = write_sweep(tmp_path, "brace.beta = [0.4, 0.5]"), tmp_path / "out"
    fegen.sweep(case, out, status_only=True)
    entries, batch = json.loads((out / "sweep.json").read_text())["entries"], out / "slurm" / "batch-a1b2_c3d"
    batch.mkdir(parents=True)
    options = {"solver": "builtin", "threads": 1, "minimal": True}
    jobs = [{"folder": str(out / "cases" / e["id"]), "case": e["case"], "options": options} for e in entries]
    (batch / "cases.jsonl").write_text("".join(json.dumps(job) + "\n" for job in jobs))
    script = f"--wrap={sys.executable} -P -m fegen.sweeps.worker cases.jsonl $SLURM_ARRAY_TASK_ID"
    number = output("sbatch", "--parsable", "--hold", "--array=0-1", f"--chdir={batch}", script).strip()
    (batch / f"{number}.active").write_text(json.dumps([entry["id"] for entry in entries]))
    assert states(fegen.sweep(case, out, slurm=fegen.Slurm())) == ["pending"] * 2
    assert list(out.glob("slurm/*")) == [batch]
    output("scancel", f"{number}_1")
    output("scontrol", "release", f"{number}_0")
    drained()
    assert states(fegen.sweep(case, out, status_only=True)) == ["done", "failed"]


def test_a_structure_solves_each_kind_once_and_resubmits_a_cancelled_joint(cluster, tmp_path, monkeypatch):
    source, history = Cantilever([Brace("B", 200, 10, Z), Brace("C", 200, 10, Z)]).model().write(tmp_path)
    out, solves = tmp_path / "out", count_solves(tmp_path, monkeypatch, written="life_states.npz")
    output("scontrol", "update", "PartitionName=main", "State=DOWN")
    for _ in range(2):  # what is queued is not submitted again
        lives = fegen.structure(source, out, history=history, slurm=fegen.Slurm())
    (array,) = out.glob("slurm/*/*.active")
    assert lives.joints["status"].tolist() == ["pending"] * 2
    output("scancel", f"{array.stem}_1")
    output("scontrol", "update", "PartitionName=main", "State=UP")
    drained()
    joints = fegen.structure(source, out, status_only=True).joints
    assert (joints["status"].tolist(), "cancelled" in joints["note"][1]) == (["done", "failed"], True)
    fegen.structure(source, out, history=history, slurm=fegen.Slurm())
    drained()
    assert fegen.structure(source, out, status_only=True).joints["life"].notna().all()
    assert len(solves()) == 1
