"""A small sweep, and a name that every output must keep as plain text."""

import json
import os
import sys

FEGEN = [sys.executable, "-m", "fegen"]
BETAS = [0.3, 0.35, 0.4, 0.45, 0.5, 0.55]
# Without a folder, a sweep of these is solved once for all the tests of a process.
JOINT = {"name": "Hollow T-joints", "joint": "T", "mesh.level": "coarse"}
JOINT |= {"chord": {"diameter": 600, "two_gamma": 40, "alpha": 12}, "brace": {"beta": 0.5, "tau": 0.7}}
GRID = {"brace.beta": [0.3, 0.45, 0.6], "chord.two_gamma": [30, 50]}
AWKWARD_NAME = "=1+1 </script><b id=\"bold\">[red] 'a'\n*STEP $(touch made)"


def write_sweep(folder, sweep=f"brace.beta = {BETAS}", name="Sweep"):
    path = folder / "sweep.toml"
    path.write_text(
        f'name = {json.dumps(name)}\njoint = "T"\nmesh.level = "coarse"\n'
        "chord = { diameter = 600, thickness = 15, length = 3600 }\nbrace = { beta = 0.5, tau = 0.8 }\n"
        f"[sweep]\n{sweep}\n"
    )
    return path


def make_older(case_folder):
    """As if the model's last revision had solved it."""
    summary = json.loads((case_folder / "result.json").read_text())
    summary["model_revision"] -= 1
    (case_folder / "result.json").write_text(json.dumps(summary))


def count_solves(folder, monkeypatch, first="", written="result.json"):
    """Every Python that starts from now on runs `first`. Returns a function that lists the cases they solve."""
    hooks, record = folder / "hooks", folder / "solves.txt"
    hooks.mkdir()
    record.touch()
    (hooks / "sitecustomize.py").write_text(f"""
import os, sys
{first}
def note(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith({written!r}):
        with open({str(record)!r}, "a") as file:
            file.write(os.path.basename(os.path.dirname(arguments[1])) + " ")
sys.addaudithook(note)
""")
    monkeypatch.setenv("PYTHONPATH", str(hooks), prepend=os.pathsep)
    return lambda: sorted(record.read_text().split())


def write_program(folder, name, lines):
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(f"#!/bin/sh\n{lines}\n")
    (folder / name).chmod(0o755)
