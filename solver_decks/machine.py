"""What the solvers ask of the operating system."""

import ctypes
import math
import os
import sys
from dataclasses import dataclass, replace

from . import control_groups

_MEBIBYTE = 2**20


@dataclass(frozen=True)
class Memory:
    """In bytes."""

    total: float
    available: float
    holder: str  # what sets the total, in words
    is_limited: bool  # whether that is less than the machine has


def _slurm_number(name: str) -> int:
    """0 if it is not set, which for memory is also Slurm's way to give all."""
    text = os.environ.get(f"SLURM_{name}", "")
    return int(text) if text.isdecimal() else 0


def cores() -> int:
    """Those that this process may use. A quota of processor time counts as that many whole cores."""
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    of_job = _slurm_number("CPUS_PER_TASK") or _slurm_number("CPUS_ON_NODE") or own
    return max(1, math.floor(min(own, of_job, *control_groups.core_limits())))


def memory() -> Memory:
    """The least that the machine, a Slurm job and the control groups, such as a container's, allow."""
    import psutil

    machine = psutil.virtual_memory()
    found = [Memory(machine.total, machine.available, "this machine", is_limited=False)]
    # Not every site enforces a job's memory by a control group.
    job_cores = _slurm_number("CPUS_ON_NODE") or _slurm_number("CPUS_PER_TASK") or 1
    of_job = _MEBIBYTE * (_slurm_number("MEM_PER_NODE") or _slurm_number("MEM_PER_CPU") * job_cores)
    if of_job:
        used = psutil.Process().memory_info().rss
        found.append(Memory(of_job, of_job - used, "this Slurm job", is_limited=True))
    for limit, used in control_groups.memory_limits():
        found.append(Memory(limit, limit - used, "this container or control group", is_limited=True))
    least = min(found, key=lambda each: each.total)
    return replace(least, available=max(0, min(each.available for each in found)))


def return_free_memory() -> None:
    """glibc keeps what each thread has freed, which would add a sixth to the solver's peak."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
    if trim:
        trim(0)
