"""Machines that this one is not: containers, Slurm jobs, other platforms. Folders stand in for the kernel's."""

import os
import re
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

import fegen
from fegen.storage.sweep_jobs import Job
from fegen.sweeps import pool
from solver_decks import control_groups, machine
from tests.fegen.sweep_files import write_sweep

GB, MIB = 10**9, 2**20
UNLIMITED = 9223372036854771712  # as version 1 writes it
VERSION_2 = "30 23 0:26 / @ rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
VERSION_1 = (
    "33 32 0:30 {0} @/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
    "36 32 0:33 {0} @/memory rw - cgroup cgroup rw,memory\n"
    "42 32 0:39 / @/unified rw - cgroup2 cgroup2 rw"
)
GROUPS = {  # the process's groups, the mounts and the files; then the total and free GB, and the cores
    "no groups": ("", "", {}, (64, 60, 16)),
    "version 2, unlimited": (
        "0::/a",
        VERSION_2,
        {"a/memory.max": "max", "a/cpu.max": "max 100000"},
        (64, 60, 16),
    ),
    "version 2, in a container": (
        "0::/",
        VERSION_2,
        {
            "memory.max": 4 * GB,
            "memory.current": 3 * GB,
            "memory.stat": f"anon {GB}\nactive_file {GB // 2}\ninactive_file {3 * GB // 2}",
            "cpu.max": "250000 100000",
        },
        (4, 3, 2),
    ),
    "version 2, limited above": (
        "0::/job/step/task",
        VERSION_2,
        {
            "job/step/task/memory.max": "max",
            "job/step/memory.high": 6 * GB,
            "job/memory.max": 8 * GB,
            "job/memory.current": 7 * GB,
            "job/cpu.max": "50000 100000",
            "other/memory.max": GB,
        },
        (6, 1, 1),
    ),
    "version 1, unlimited": (
        "4:memory:/a\n1:cpu,cpuacct:/\n0::/",
        VERSION_1.format("/"),
        {
            "memory/a/memory.limit_in_bytes": UNLIMITED,
            "cpu,cpuacct/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
        },
        (64, 60, 16),
    ),
    "version 1, in a container": (
        "4:memory:/docker/f00\n1:cpu,cpuacct:/docker/f00\n0::/",
        VERSION_1.format("/docker/f00"),
        {
            "memory/memory.limit_in_bytes": 4 * GB,
            "memory/memory.usage_in_bytes": 2 * GB,
            "memory/memory.stat": f"inactive_file 0\ntotal_inactive_file {GB}",
            "cpu,cpuacct/cpu.cfs_quota_us": 300000,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
        },
        (4, 3, 3),
    ),
    "version 1, limited above": (
        "4:memory:/slurm/job/step",
        VERSION_1.format("/"),
        {
            "memory/slurm/job/step/memory.limit_in_bytes": UNLIMITED,
            "memory/slurm/job/memory.limit_in_bytes": 2 * GB,
        },
        (2, 2, 16),
    ),
    "version 1, limited out of sight": (
        "4:memory:/pod/f00",
        VERSION_1.format("/pod/f00"),
        {
            "memory/memory.limit_in_bytes": UNLIMITED,
            "memory/memory.stat": f"hierarchical_memory_limit {5 * GB}",
        },
        (5, 5, 16),
    ),
    "more than the machine": (
        "0::/",
        VERSION_2,
        {"memory.max": 99 * GB, "cpu.max": "9900 100"},
        (64, 60, 16),
    ),
}


@pytest.fixture
def host(tmp_path, monkeypatch):
    """A machine of 64 GB and 16 cores. The function that is returned puts this process in its groups."""
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=64 * GB, available=60 * GB))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(control_groups, "PROCESS", tmp_path / "self")

    def join(groups, mounts, files):
        mounts = mounts.replace("@", f"{tmp_path}/the\\040groups")
        files = {f"the groups/{name}": text for name, text in files.items()}
        for name, text in (files | {"self/cgroup": groups, "self/mountinfo": mounts}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return join


@pytest.mark.parametrize("kind", GROUPS)
def test_the_least_limit_of_the_control_groups_holds(kind, host):
    *layout, expected = GROUPS[kind]
    host(*layout)
    memory = machine.memory()
    assert (memory.total / GB, memory.available / GB, machine.cores()) == expected


@pytest.mark.parametrize(
    ("variables", "total", "cores"),
    [
        ({"MEM_PER_NODE": "4096", "CPUS_ON_NODE": "8", "CPUS_PER_TASK": "2"}, 4096 * MIB, 2),
        ({"MEM_PER_CPU": "500", "CPUS_ON_NODE": "4"}, 2000 * MIB, 4),
        ({"MEM_PER_NODE": "0", "CPUS_ON_NODE": "128"}, 64 * GB, 16),
        ({"MEM_PER_NODE": "lots", "CPUS_PER_TASK": ""}, 64 * GB, 16),
    ],
)
def test_a_slurm_jobs_limits_hold_without_a_control_group(variables, total, cores, host, monkeypatch):
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert (machine.memory().total, machine.cores()) == (total, cores)
    assert machine.memory().available < total


def test_a_refusal_names_the_limit(host, coarse, monkeypatch):
    case = coarse("k-filled", mesh__level="finest")
    host("0::/", VERSION_2, {"memory.max": GB})
    with pytest.raises(fegen.InputError, match=r"container or control group has 1\.0 GB.* more memory"):
        fegen.run(case)
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "480")
    with pytest.raises(fegen.InputError, match=r"Slurm job has 0\.5 GB"):
        fegen.run(case)


@pytest.mark.parametrize(("limit", "workers"), [(GB, 1), (2 * GB, 3), ("max", 4)])
def test_a_sweep_starts_no_more_workers_than_fit(limit, workers, host, tmp_path, monkeypatch):
    host("0::/", VERSION_2, {"memory.max": limit})
    script = """
import json, os, sys
for _ in sys.stdin:
    print(json.dumps({"status": "done", "message": str(os.getpid())}), flush=True)
"""
    monkeypatch.setattr(pool, "WORKER", [sys.executable, "-c", script])
    jobs = [Job(str(tmp_path / f"c{number}"), {}, {}, megabytes=500) for number in range(4)]
    assert len({process for _, process in pool.run_jobs(jobs, pool.Budget(4, 1))}) == workers


def test_no_library_finds_the_workers_pipe_on_standard_input(tmp_path, monkeypatch):
    """On Windows, one that inspects that pipe as it loads would hang, as a thread is reading it."""
    script = """
import os
from fegen.sweeps import worker
def solve(*_, **__):
    raise RuntimeError(f"is empty: {os.path.samestat(os.fstat(0), os.stat(os.devnull))}")
worker.solve_case = solve
worker._serve()
"""
    monkeypatch.setattr(pool, "WORKER", [sys.executable, "-c", script])
    sweep = fegen.sweep(write_sweep(tmp_path, "brace.beta = [0.4, 0.5]"), tmp_path / "out", jobs=1)
    assert sweep.status["message"].tolist() == 2 * ["is empty: True"]


def component(name):
    return next(each for each in fegen.doctor() if each.name == name)


@pytest.mark.parametrize(
    ("system", "processor"),
    [("Linux", "x86_64"), ("Linux", "aarch64"), ("Darwin", "arm64"), ("Windows", "AMD64")],
)
def test_doctor_suggests_pymetis_only_where_pip_would_install_it(system, processor, monkeypatch):
    declared = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())
    (pymetis,) = [Requirement(text) for text in declared["project"]["dependencies"] if "pymetis" in text]
    monkeypatch.setattr("platform.system", lambda: system)
    monkeypatch.setattr("platform.machine", lambda: processor)
    has_wheel = pymetis.marker.evaluate({"platform_system": system, "platform_machine": processor})
    assert ("pip install" in component("pymetis").mend) == has_wheel


def test_the_path_that_windows_takes_solves_the_main_job(command, monkeypatch):
    command("example", "t-filled")
    assert command("run", "t-filled.toml", "--out", "usual")[0] == 0
    monkeypatch.setitem(sys.modules, "pymetis", None)
    monkeypatch.setattr("solver_decks.builtin.cholmod.library", lambda: None)
    assert command("run", "t-filled.toml", "--out", "portable")[0] == 0
    usual, portable = (fegen.load_result(folder).scf["scf"].to_numpy() for folder in ("usual", "portable"))
    assert portable == pytest.approx(usual, rel=1e-4)


def test_a_long_solve_says_what_it_needs_and_how_far_it_is(coarse, monkeypatch):
    quick, long = [], []
    fegen.run(coarse("t-hollow"), progress=quick.append)
    assert not any("needs" in message or "%" in message for message in quick)
    monkeypatch.setattr("fegen.modelling.limits._LONG_SECONDS", 0)
    monkeypatch.setattr("solver_decks.builtin.workers._QUIET_SECONDS", 0)
    monkeypatch.setattr("solver_decks.builtin.ordering._MOST_VERTICES", 100)
    fegen.run(coarse("t-hollow"), progress=long.append, threads=1)
    assert re.fullmatch(r"This needs roughly 2 seconds and 0\.\d GB\.", long[0])
    shares = [int(message.split()[-2]) for message in long if message.endswith("%")]
    assert len(shares) > 3 and shares == sorted(shares) and shares[-1] == 100


def test_doctor_says_which_path_the_solver_takes(command, monkeypatch):
    assert component("solver").found == "fast path, ordered by METIS"
    monkeypatch.setitem(sys.modules, "pymetis", None)
    monkeypatch.setattr("solver_decks.builtin.cholmod.library", lambda: None)
    status, text = command("doctor")
    assert status == 0 and "slower path, ordered by minimum degree" in text
