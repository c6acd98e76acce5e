"""The main job, in a new environment that has the lowest version of everything that pyproject.toml asks for."""

import os
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pandas as pd
import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

import fegen

ROOT = Path(__file__).parents[1]
DECLARED = tomllib.loads((ROOT / "pyproject.toml").read_text())
NEEDED = [*DECLARED["build-system"]["requires"], *DECLARED["project"]["dependencies"]]
JOB = """
fegen doctor
fegen run --help
fegen schema
fegen example t-filled
fegen run t-filled.toml --set mesh.level=coarse --figures png
fegen life out/t-filled --range axial=-100e3:200e3
fegen deck t-filled.toml --set mesh.level=coarse --format abaqus --out decks
fegen example k-overlap
fegen run k-overlap.toml --set mesh.level=coarse
fegen sweep sweep.toml --jobs 1
fegen compare out/sweep
fegen fit out/sweep --name mine
fegen run 2> refusal.txt || test $? = 2
"""
SWEEP = """
joint = "T"
loads = ["brace_tension"]
mesh.level = "coarse"
chord = { diameter = 600, two_gamma = 30, alpha = 8 }
brace = { beta = 0.5, tau = 0.7 }
sweep = { brace.beta = [0.3, 0.45, 0.6], brace.tau = [0.5, 0.75, 1.0] }
"""


def lowest(declared):
    requirement = Requirement(declared)
    bounds = [each.version for each in requirement.specifier if each.operator == ">="]
    assert len(bounds) == 1, f"{declared} needs one lower bound"
    requirement.specifier = SpecifierSet(f"=={bounds[0]}")
    return str(requirement)


def test_everything_has_a_lower_bound():
    assert all(map(lowest, [*NEEDED, *DECLARED["project"]["optional-dependencies"]["test"]]))


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="the lowest versions have no wheels for this Python")
def test_main_job_runs_with_the_lowest_versions(filled_run, tmp_path):
    programs = tmp_path / "environment" / "bin"
    venv.create(programs.parent, symlinks=True)
    environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": ""}
    install = [sys.executable, "-m", "pip", "--python", programs / "python", "install", "-q", "--no-compile"]
    (tmp_path / "sweep.toml").write_text(SWEEP)
    for command in (
        [*install, "--only-binary=:all:", *map(lowest, NEEDED)],
        [*install, "--no-deps", "--no-build-isolation", ROOT],
        ["bash", "-exc", JOB],
    ):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    run, sweep, newest = tmp_path / "out" / "t-filled", tmp_path / "out" / "sweep", filled_run[0]
    result = fegen.load_result(run)
    for package in ("numpy", "scipy", "gmsh", "cvxopt"):
        named = (each for each in map(Requirement, map(lowest, NEEDED)) if each.name == package)
        (pinned,) = (each for each in named if not each.marker or each.marker.evaluate())
        assert result.summary["versions"][package] in pinned.specifier
    # Each release of gmsh paves the far field in its own way.
    assert result.scf["scf"].tolist() == pytest.approx(newest.scf["scf"].tolist(), rel=0.01)
    life = fegen.life(newest, ranges={"axial": (-100e3, 200e3)}).governing["stress_range"]
    assert pd.read_csv(run / "life.csv")["stress_range"].tolist() == pytest.approx(life.tolist(), rel=0.01)
    assert "<svg" in (run / "report.html").read_text("utf-8")
    assert len(fegen.load_sweep(sweep).folders) == 9
    assert pd.read_csv(sweep / "comparison.csv").size and list(sweep.rglob("mine.json"))
    assert "Missing argument" in (tmp_path / "refusal.txt").read_text()
