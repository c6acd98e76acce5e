"""Which package may import which, and what loads when."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def imports_of(package):
    nodes = [
        node for path in (ROOT / package).rglob("*.py") for node in ast.walk(ast.parse(path.read_text()))
    ]
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return {name.split(".")[0] for name in names}


def test_import_directions():
    assert {"postproc", "solver_decks", "gmsh"} <= imports_of("fegen")
    assert not imports_of("postproc") & {"fegen", "solver_decks", "gmsh", "cvxopt"}
    assert not imports_of("solver_decks") & {"fegen", "postproc", "gmsh"}


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["run", "--help"], {"numpy", "pandas"}),
        (
            ["formula", "cases/t-filled.toml"],
            {"gmsh", "cvxopt", "scipy", "matplotlib", "solver_decks.builtin"},
        ),
        (["run", "cases/t-hollow.toml", "--set", "mesh.level=coarse"], {"matplotlib", "scipy.optimize"}),
    ],
)
def test_commands_load_only_what_they_need(arguments, unwanted, tmp_path):
    script = "import atexit, sys, fegen.cli; atexit.register(lambda: print(*sys.modules)); fegen.cli.main()"
    command = [sys.executable, "-c", script, *arguments, "--out", tmp_path]
    loaded = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout.split()
    assert "fegen.cli" in loaded
    assert not unwanted & set(loaded)
