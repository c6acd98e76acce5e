"""Which package and folder may import which, and what loads when."""

import ast
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# The stages in order: each imports only those before it, and none on its own line.
STAGES = {
    "fegen": """
        errors
        arguments
        inputs
        geometry
        case
        loads
        casefile
        meshing
        modelling
        results
        storage
        reports
        solving
        fatigue sweeps
        structures
        checking
        commands
        formulae study cli
        __main__
    """,
    "postproc": """
        flags notebook
        figure
        readout
        formulae fatigue strain
        comparison
        fitting
        report compare comparison_plots
    """,
}


# A case draws itself, so its methods call a later stage, and import that only when they are called.
CALLS_AHEAD = {"fegen.case": {"fegen.reports.case_view"}}


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


@cache
def imports(package):
    """What each module imports anywhere in its text, so inside functions and for types too."""
    paths = {module_name(path): path for path in (ROOT / package).rglob("*.py")}
    found = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                found[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), module_name(path.parent))
                inner = [f"{source}.{alias.name}" for alias in node.names]
                found[name] |= {module if module in paths else source for module in inner}
    return {name: others - CALLS_AHEAD.get(name, set()) for name, others in found.items()}


def packages_imported_by(package):
    return {name.split(".")[0] for names in imports(package).values() for name in names}


def test_import_directions():
    assert {"postproc", "solver_decks", "gmsh"} <= packages_imported_by("fegen")
    assert not packages_imported_by("postproc") & {"fegen", "solver_decks", "gmsh", "cvxopt"}
    assert not packages_imported_by("solver_decks") & {"fegen", "postproc", "gmsh"}


@pytest.mark.parametrize("package", STAGES)
def test_each_stage_imports_only_earlier_ones(package):
    rank = {stage: row for row, line in enumerate(STAGES[package].split("\n")) for stage in line.split()}
    stage_of = {name: name.split(".")[1] for name in imports(package) if name != package}
    assert set(stage_of.values()) == set(rank)
    backward = [
        (name, other)
        for name, others in imports(package).items()
        for other in others & stage_of.keys()
        if name != package
        and stage_of[other] != stage_of[name]
        and rank[stage_of[other]] >= rank[stage_of[name]]
    ]
    assert backward == []


@pytest.mark.parametrize("package", [*STAGES, "solver_decks"])
def test_no_modules_import_in_a_circle(package):
    graph = dict(imports(package))
    if package == "fegen":  # which imports its public names only for static tools
        graph[package] = set()
    assert set(graph) <= set(TopologicalSorter(graph).static_order())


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
