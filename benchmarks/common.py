"""What the benchmarks share."""

import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import fegen
from fegen.storage.revision import REVISION
from fegen.sweeps.planning import case_id

CASES = Path(__file__).parents[1] / "cases"
RESULTS = Path(__file__).parents[1] / "out" / "benchmarks"
PAPERS = ("zheng-t", "zheng-k", "chen-k", "kang-x", "diao-x")


def machine() -> str:
    processor = platform.processor() or platform.machine()
    return f"{processor}, {psutil.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB"


def solved(source: Path | dict[str, Any], keys: dict[str, Any], solver: str = "builtin") -> fegen.Result:
    """On one core, and only once: a benchmark that is stopped resumes from these folders."""
    case = fegen.load_case(source, keys)
    folder = RESULTS / f"revision-{REVISION}" / case_id(case, solver)
    if not (folder / "result.json").exists():
        fegen.run(case, folder, solver=solver, minimal=True, threads=1)
    return fegen.load_result(folder)


def peaks(result: fegen.Result) -> np.ndarray:
    """The size of the largest SCF of each toe under each load."""
    return result.scf.query("location == 'max'")["scf"].abs().to_numpy()


def difference(result: fegen.Result, other: fegen.Result) -> str:
    """The largest at any toe's peak."""
    return f"{100 * np.abs(peaks(result) / peaks(other) - 1).max():.1f} %"


def cost_ratio(first: Sequence[object], second: Sequence[object]) -> str:
    """The processor time of one whole `fegen run` over another's, given their arguments. The better of two counts."""

    def seconds(arguments: Sequence[object]) -> float:
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "fegen", "run", *map(str, arguments), "--out", folder]
            before = os.times()
            subprocess.run(command, check=True, capture_output=True)
            return sum(os.times()[2:4]) - sum(before[2:4])

    own, other = np.min([(seconds(first), seconds(second)) for _ in range(2)], axis=0)
    return f"{own:.1f} s against {other:.1f} s, or {own / other:.2f} times"
