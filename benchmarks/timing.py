"""Time `fegen run` in a fresh process, from this source tree or from an earlier commit. For Linux and macOS."""

import compileall
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from common import RESULTS

HERE = Path(__file__).parents[1]
STAGES = ["mesh", "assemble", "factorise", "contact", "recover", "post"]
RELEASE = "1bcc7b2"
# Without METIS and without direct calls of CHOLMOD, as on Windows.
_PORTABLE = """
import os, sys
os.environ["OPENBLAS_NUM_THREADS"], sys.modules["pymetis"] = "1", None
from fegen.cli import main
from solver_decks.builtin import cholmod
cholmod.library = lambda: None
main()
"""


@dataclass(frozen=True, eq=False)
class Run:
    figures: pd.Series  # unknowns, seconds by stage, whole, processor, peak_MB
    scf: pd.Series

    def changes(self, other: "Run") -> pd.Series:
        """Of each SCF, in % of the other's, or of 1 where that is smaller."""
        return 100 * (self.scf - other.scf).abs() / other.scf.abs().clip(lower=1)


def source_tree(commit: str | None = None) -> Path:
    """Compiled to bytecode, as an installation is."""
    tree = RESULTS / "commits" / commit if commit else HERE
    if commit and not tree.exists():
        archive = subprocess.run(["git", "archive", commit], cwd=HERE, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(tree)
    for package in ("fegen", "postproc", "solver_decks"):
        compileall.compile_dir(tree / package, quiet=1)
    return tree


def timed(tree: Path, case: Path, options: Sequence[str], portable: bool = False) -> Run:
    folder = RESULTS / "speed"
    program = ["-c", _PORTABLE] if portable else ["-m", "fegen"]
    command = [sys.executable, *program, "run", str(case), *options, "--out", str(folder)]
    shutil.rmtree(folder, ignore_errors=True)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=tree, env=os.environ | {"PYTHONPATH": str(tree)}, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    whole = time.perf_counter() - start
    if status:
        sys.exit(f"failed in {tree}: {' '.join(command)}")
    summary = json.loads((folder / "result.json").read_text())
    stages = {stage: summary["timings"].get(stage, 0) for stage in STAGES}
    figures = {
        "unknowns": max(mesh["unknowns"] for mesh in summary["mesh"].values()),
        "start": whole - sum(stages.values()),
        **stages,
        "whole": whole,
        "processor": usage.ru_utime + usage.ru_stime,
        "peak_MB": summary["peak_megabytes"],
    }
    table = pd.read_csv(folder / "scf.csv").set_index(["load", "brace", "side", "location"])
    # The peak of a bending load lies on either side, with either sign.
    return Run(
        pd.Series(figures),
        table["scf"].where(table.index.get_level_values("location") != "max", table["scf"].abs()),
    )


def in_turns(trees: Sequence[Path], case: Path, options: Sequence[str], turns: int) -> list[Run]:
    """Each tree's median run. They take turns, so that all meet the same load on the machine."""
    runs = [[timed(tree, case, options) for tree in trees] for _ in range(turns)]
    return [_median(own) for own in zip(*runs, strict=True)]


def _median(runs: Sequence[Run]) -> Run:
    """The run of median length."""
    return sorted(runs, key=lambda run: run.figures["whole"])[(len(runs) - 1) // 2]
