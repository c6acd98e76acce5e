"""Sites that a small real Slurm cannot be: accounting, several clusters, wrappers. Scripts stand in for its commands."""

import json
import shlex
import shutil
import subprocess
import sys
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fegen
from fegen.storage.case_failure import failure, record_failure
from fegen.storage.sweep_jobs import Job, active_arrays, task_count, untried_jobs, write_batch
from fegen.sweeps import slurm_commands
from fegen.sweeps.slurm import submit
from fegen.sweeps.slurm_commands import parse_time
from tests.fegen.sweep_files import write_program, write_sweep

POLICY = (
    "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy "
    "(job submit limit, user's size and/or time limits)"
)
# Takes an array if the queue then holds at most $ROOM tasks, and its time is at most $MINUTES.
SBATCH = """
for word; do case $word in --array=0-*) last=${word#*0-};; --time=*) time=${word#*=};; esac; done
read queued < $SITE/queued
if [ $((queued + last + 1)) -gt ${ROOM:-100000} ]; then echo "$REFUSAL" >&2; exit 1; fi
if [ -n "$MINUTES" ] && [ $time -gt $MINUTES ]; then echo "$REFUSAL" >&2; exit 1; fi
echo $((queued + last + 1)) > $SITE/queued
printf "${PRINTS:-%s}\\n" $((700 + queued))
"""
SCONTROL = """
case "$*" in
*config) printf 'ClusterName = home\\nMaxArraySize = %s\\nAccountingStorageEnforce = %s\\n' \\
    ${ARRAY:-1001} ${ENFORCE:-none};;
*partition) printf 'PartitionName=day Default=YES MaxTime=12:00:00\\nPartitionName=long Default=NO MaxTime=UNLIMITED\\n';;
*) echo "Requested operation is presently disabled" >&2; exit 1;;
esac
"""


@pytest.fixture
def site(tmp_path, monkeypatch, undrawn):
    """The only programs on the path, so no real command of Slurm can run."""
    folder = tmp_path / "site"
    write_program(folder, "sbatch", SBATCH)
    write_program(folder, "scontrol", SCONTROL)
    write_program(folder, "squeue", "echo 700_0 PENDING Priority")
    (folder / "queued").write_text("0\n")
    for name, value in {"PATH": folder, "SITE": folder, "SLURM_CONF": folder / "slurm.conf"}.items():
        monkeypatch.setenv(name, str(value))
    return folder


def jobs(folder, count):
    return [Job(str(folder / "cases" / f"c{i}"), {}, {"threads": 1}, megabytes=500) for i in range(count)]


def last_options(folder):
    lines = next(folder.glob("slurm/*/sbatch.txt")).read_text().splitlines()
    return dict(word.partition("=")[::2] for word in shlex.split(lines[-2]))


@pytest.mark.parametrize(
    ("room", "array", "refusal", "sizes"),
    [
        (100000, 1001, "", [1000]),
        (300, 1001, f"sbatch: error: QOSMaxSubmitJobPerUserLimit\n{POLICY}", [250]),
        (20, 1001, f"sbatch: error: AssocMaxSubmitJobLimit\n{POLICY}", [15]),
        (1, 1001, "You have too many jobs in this queue", [1]),
        (250, 100, f"sbatch: error: QOSGrpSubmitJobsLimit\n{POLICY}", [100, 100]),
    ],
)
def test_ten_thousand_cases_are_shared_among_the_tasks_that_fit(
    room, array, refusal, sizes, site, tmp_path, monkeypatch
):
    for name, value in {"ROOM": room, "ARRAY": array, "REFUSAL": refusal}.items():
        monkeypatch.setenv(name, str(value))
    every = jobs(tmp_path, 10_000)
    submit(every, tmp_path, fegen.Slurm(time="20"))
    arrays = active_arrays(tmp_path)
    assert [len(array.shares) for array in arrays] == sizes
    shares, batch = [share for array in arrays for share in array.shares], arrays[0].path.parent
    assert sorted(case for share in shares for case in share) == sorted(job.id for job in every)
    last = untried_jobs(batch, len(shares) - 1, task_count(batch))
    assert ([job.id for job in last], {job.timeout for job in last}) == (shares[-1], {1200})


@pytest.mark.parametrize(
    ("slurm", "walls", "asked"),
    [
        ({"time": "0:20:00"}, None, "0:20:00"),
        ({"time": "0:20:00", "max_tasks": 20}, None, "100"),
        ({"time": "20", "max_tasks": 1}, None, "720"),
        ({"time": "20", "max_tasks": 1, "partition": "long"}, None, "1440"),
        ({"time": "20", "max_tasks": 1, "sbatch": "-p long"}, None, "1440"),
        ({"time": "20", "max_tasks": 1}, "echo 00:10:00; echo; echo 02:00:00", "120"),
        ({"time": "20", "max_tasks": 1}, "exit 1", "20"),
        ({"time": "20", "max_tasks": 1, "sbatch": ["--clusters=far"]}, None, "20"),
        ({"time": "20", "max_tasks": 1, "sbatch": ["--time=3:00:00"]}, None, "3:00:00"),
        ({"max_tasks": 1}, None, None),
    ],
)
def test_a_task_asks_for_the_time_of_its_cases_within_the_limits(
    slurm, walls, asked, site, tmp_path, monkeypatch
):
    if walls:
        monkeypatch.setenv("ENFORCE", "associations,limits,qos")
        write_program(site, "sacctmgr", walls)
    submit(jobs(tmp_path, 100), tmp_path, fegen.Slurm(**slurm))
    assert last_options(tmp_path).get("--time") == asked


def test_a_refused_time_is_shortened_without_giving_up_tasks(site, tmp_path, monkeypatch):
    monkeypatch.setenv("MINUTES", "60")
    monkeypatch.setenv("REFUSAL", f"sbatch: error: QOSMaxWallDurationPerJobLimit\n{POLICY}")
    submit(jobs(tmp_path, 100), tmp_path, fegen.Slurm(time="20", max_tasks=10))
    assert (last_options(tmp_path)["--time"], last_options(tmp_path)["--array"]) == ("50", "0-9")


@pytest.mark.parametrize(
    ("sbatch", "words"),
    [
        ("echo 'Socket timed out on send/recv operation' >&2; exit 1", "Socket timed out"),
        ("echo 2026-12-19 welcome", "no job number"),
        ("/bin/sleep 600", "no answer"),
    ],
)
def test_a_doubtful_submission_is_not_repeated(sbatch, words, site, tmp_path, monkeypatch):
    monkeypatch.setattr(slurm_commands, "_SUBMIT_SECONDS", 0.5 if "sleep" in sbatch else 60)
    write_program(site, "sbatch", sbatch)
    record_failure(tmp_path / "cases" / "c0", "why")
    with pytest.raises(fegen.AnalysisError, match=words):
        submit(jobs(tmp_path, 8), tmp_path, fegen.Slurm())
    assert next(tmp_path.glob("slurm/*/sbatch.txt")).read_text().count("--parsable") == 1
    assert (active_arrays(tmp_path), failure(tmp_path / "cases" / "c0")) == ([], "why")


@pytest.mark.parametrize(
    ("prints", "needs"),
    [
        ("2026-12-19 maintenance on Monday\\n%s\\n3 projects are active", "--jobs=700"),
        ("\\033[1mSubmitted batch job %s\\033[0m", "--jobs=700"),
        ("%s;home", "--jobs=700*%r"),
        ("%s;far", "--jobs=700*--clusters=far"),
    ],
)
def test_a_queued_task_is_found_whatever_else_is_printed(prints, needs, site, tmp_path, monkeypatch):
    monkeypatch.setenv("PRINTS", prints)
    ending = "*" if needs == "--jobs=700" else ""
    squeue = f'case "$*" in *{needs}{ending}) echo CLUSTER: far; echo 700_0 PENDING Priority;; esac'
    write_program(site, "squeue", squeue)
    case, out = write_sweep(tmp_path, "brace.beta = [0.4]"), tmp_path / "out"
    for _ in range(2):
        status = fegen.sweep(case, out, slurm=fegen.Slurm()).status
        assert status["message"].tolist() == ["Slurm task 700_0 is pending (Priority)"]
    assert (site / "queued").read_text() == "1\n"


@pytest.mark.parametrize("copied", [True, False])
def test_a_folder_with_active_tasks_opens_and_resumes_without_slurm(copied, site, command, tmp_path):
    case, out = write_sweep(tmp_path, "brace.beta = [0.4]"), tmp_path / "out"
    fegen.sweep(case, out, slurm=fegen.Slurm())
    (site / "squeue").unlink()
    if copied:
        out = shutil.copytree(out, tmp_path / "laptop")
    else:
        status, text = command("sweep", case, "--out", out, "--slurm")
        assert (status, "Nothing was submitted" in text, (site / "queued").read_text()) == (1, True, "1\n")
    status, text = command("sweep", case, "--out", out, "--status")
    assert (status, "1 pending" in text, "cannot be asked" in text) == (0, True, not copied)
    assert fegen.sweep(case, out).status["status"].tolist() == ["done"]
    assert fegen.sweep(case, out, status_only=True).notes == ()


def test_a_task_survives_a_crash_and_says_so_if_it_cannot_be_requeued(site, tmp_path):
    """The second case kills its worker, and the fourth outlasts the task's time."""
    worker = """
import json, os, sys, time
for line in sys.stdin:
    name = json.loads(line)["folder"][-2:]
    if name == "c1":
        os.kill(os.getpid(), 9)
    if name == "c3":
        open(os.environ["SITE"] + "/later", "w").close()
        time.sleep(600)
    print('{"status": "done", "message": ""}', flush=True)
"""
    write_program(site, "squeue", "echo 1:00:00")
    batch = write_batch(tmp_path, jobs(tmp_path, 5))
    (batch / "tasks.txt").write_text("1")
    script = """
import os, pathlib, sys, time
from fegen.sweeps import pool, slurm_task
pool.WORKER = [sys.executable, "-c", sys.argv[1]]
time.monotonic = lambda clock=time.monotonic: clock() + 7200 * os.path.exists(os.environ["SITE"] + "/later")
slurm_task.main(pathlib.Path(sys.argv[2]), 0)
"""
    assert subprocess.run([sys.executable, "-c", script, worker, batch], check=False).returncode == 1
    reasons = [failure(tmp_path / "cases" / f"c{i}") for i in range(5)]
    assert (reasons[0], reasons[2], "signal 9" in reasons[1]) == (None, None, True)
    assert all("could not be requeued" in reason for reason in reasons[3:])
    assert not list(tmp_path.glob("cases/*/claim"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--sbatch", "qos=long"], "--sbatch=--qos=long"),
        (["--sbatch", "--comment='open"], "not closed"),
        (["--sbatch=--array=0-9%2"], "--max-tasks"),
        (["--setup", "#SBATCH -c4"], "--cpus"),
        (["--time", "20min"], "0:20:00"),
        (["--out", "a\\b"], "backslash"),
    ],
)
def test_bad_options_are_refused(arguments, words, site, command, tmp_path):
    status, text = command("sweep", write_sweep(tmp_path), "--slurm", *arguments)
    assert (status, words in text, (site / "queued").read_text()) == (2, True, "0\n")


def test_a_damaged_record_is_named(site, command, tmp_path):
    case = write_sweep(tmp_path, "brace.beta = [0.4]")
    fegen.sweep(case, tmp_path / "out", slurm=fegen.Slurm())
    record = next(tmp_path.glob("out/slurm/*/700.active"))
    record.with_name("._700.active").write_bytes(b"\0\5")  # as macOS leaves it in a copy
    assert command("sweep", case, "--out", "out", "--status")[0] == 0
    record.write_text(json.dumps({"cluster": None})[:5])
    status, text = command("sweep", case, "--out", "out", "--status")
    assert (status, "700.active is damaged" in text) == (2, True)


@given(*[st.integers(0, 99)] * 4)
def test_times_are_read_as_the_manual_of_sbatch_defines_them(d, h, m, s):
    forms = {
        f"{m}": 60 * m,
        f"{m}:{s:02}": 60 * m + s,
        f"{h}:{m:02}:{s:02}": 3600 * h + 60 * m + s,
        f"{d}-{h}": 86400 * d + 3600 * h,
        f"{d}-{h}:{m}": 86400 * d + 3600 * h + 60 * m,
        f"{d}-{h}:{m}:{s}": 86400 * d + 3600 * h + 60 * m + s,
        "UNLIMITED": inf,
        f"{d}:{h}:{m}:{s}": None,
    }
    assert {text: parse_time(text) for text in forms} == forms


NEVER = "scancel it, and submit with other options"
WAITS = {
    NEVER: "QOSMinCpuNotSatisfied QOSMinMemory QOSMinGRES MaxMemPerLimit PartitionTimeLimit PartitionConfig "
    "QOSMaxWallDurationPerJobLimit AssocMaxMemPerNode InvalidQOS AccountNotAllowed ReservationDeleted",
    "administrators to release it": "JobHeldAdmin",
    "): run scontrol release 700": "JobHeldUser",
    "read its logs": "JobHoldMaxRequeue launch_failed_requeued_held job_requeued_in_held_state",
    "allowance": "AssocGrpCPUMinutesLimit QOSGrpBillingMinutes AssocGrpWallLimit",
    "may pass": "PartitionNodeLimit PartitionDown ReqNodeNotAvail,_UnavailableNodes:n[1-4]",
    None: "None Priority Resources BeginTime Dependency JobArrayTaskLimit QOSMaxJobsPerUserLimit AssocGrpCpuLimit "
    "QOSGrpCPURunMinutesLimit MaxMemoryPerAccount",
}


@pytest.mark.parametrize("advice", WAITS)
def test_each_kind_of_wait_gets_its_own_advice(site, tmp_path, advice):
    """The reasons are those of Slurm's own library, with an underscore for a space."""
    case, out = write_sweep(tmp_path, "brace.beta = [0.4]"), tmp_path / "out"
    fegen.sweep(case, out, slurm=fegen.Slurm())
    for reason in WAITS[advice].split():
        write_program(site, "squeue", f"echo '700_0 PENDING {reason.replace('_', ' ')}'")
        notes = fegen.sweep(case, out, status_only=True).notes
        assert len(notes) == bool(advice), reason
        for note in notes:
            assert advice in note and (NEVER in note) == (advice == NEVER), reason
