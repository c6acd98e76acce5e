"""`life` on a filled K-joint under a permanent chord force, against CalculiX cycling it with friction.

python benchmarks/cycling.py [FOLDER]. CalculiX's job takes about 20 minutes, and is kept in the folder.

python benchmarks/cycling.py --paths instead holds random cycles on four filled joints against 32 solved steps of each.
"""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import CASES

import fegen
from fegen.modelling import build_problems
from fegen.storage import archive
from postproc.readout.hot_spots import read_out
from postproc.readout.paths import ToeStresses
from solver_decks import calculix, write_deck
from solver_decks.results import frd

BRACE, CHORD = 10, 100  # MPa
JOINT = {"mesh.level": "coarse", "loads": [], "brace.thickness": 12, "brace.diameter": 240}
STATES = {
    "combined.high.balanced_axial": BRACE,
    "combined.high.chord_compression": CHORD,
    "combined.low.balanced_axial": -BRACE,
    "combined.low.chord_compression": CHORD,
}
STEPS = ("permanent", "high", "low", "high")
RANDOM_CYCLES = {"t-filled": 20, "k-filled": 20, "t-gap": 6, "t-void": 6}


def write_job(folder: Path) -> None:
    (problem,) = build_problems(fegen.load_case(CASES / "k-filled.toml", JOINT | STATES))
    high, low = problem.model.load_cases
    mean = {end: tuple(np.add(load, low.end_loads[end]) / 2) for end, load in high.end_loads.items()}
    loads = {"high": high, "low": low, "permanent": replace(high, name="permanent", end_loads=mean)}
    decks = [write_deck(problem.model, loads[step], "calculix").partition("*STEP") for step in STEPS]
    steps = ["*STEP" + step.replace("*CLOAD", "*CLOAD, OP=NEW") for _, _, step in decks]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "cycles.inp").write_text(decks[0][0] + "".join(steps))
    archive.save({"nodes": problem.model.nodes, "probes": problem.probes}, folder / "read_out.npz")


def hot_spot_stresses(folder: Path) -> np.ndarray:
    """(steps, toes, stations) at the end of each step."""
    model, data = archive.load(folder / "read_out.npz"), (folder / "cycles.frd").read_bytes()
    ends = {
        float(found["time"]): found
        for found in frd._RESULT_HEADER.finditer(data)
        if found["name"] == b"STRESS"
    }
    steps = [
        frd._field(data, found, "STRESS", model["nodes"]) for time, found in ends.items() if time.is_integer()
    ]
    paths = [[ToeStresses("", probe.toe, 1, probe.read(step)) for probe in model["probes"]] for step in steps]
    return np.array([[read_out(toe, "linear", "normal", 4).scf for toe in step] for step in paths])


def random_cycle(braces: int, random: np.random.Generator) -> dict[str, tuple[float, float]]:
    """Nominal stresses on all members. Some forces change, and the permanent part is small or large."""
    sizes = {f"{action}_{brace + 1}": 10 for brace in range(braces) for action in ("axial", "ipb", "opb")}
    sizes |= {f"chord_{action}": 60 for action in ("axial", "ipb", "opb")}
    changing = random.permutation(len(sizes)) < random.integers(1, len(sizes) + 1)
    mean, amplitude = random.uniform(-1, 1, (2, len(sizes))) * list(sizes.values())
    mean, amplitude = mean * random.choice([0.03, 0.2, 1]), amplitude * changing
    return dict(zip(sizes, zip(mean - amplitude, mean + amplitude, strict=True), strict=True))


def against_steps(example: str, cycles: int) -> pd.DataFrame:
    """For each cycle, the solves of `--range`, and its worst errors over the largest range of the toe."""
    run, random = (
        fegen.run(CASES / f"{example}.toml", overrides={"mesh.level": "coarse"}),
        np.random.default_rng(0),
    )
    rows = []
    for _ in range(cycles):
        ranges = random_cycle(len(run.case.joint.braces), random)
        steps = pd.DataFrame({name: np.linspace(*ends, 33) for name, ends in ranges.items()})
        ours = fegen.life(run, ranges=ranges, nominal=True)
        with patch("postproc.fatigue.states.followed", lambda given, _: [given]):
            stepped = fegen.life(run, history=steps, nominal=True).toe
            ends = fegen.life(run, ranges=ranges, nominal=True).toe
        toes, truth = [stepped["brace"], stepped["side"]], stepped["stress_range"]
        largest = truth.groupby(toes).transform("max")
        row = {"solves": ours.source.accuracy.solved}
        for name, found in (("followed", ours.toe["stress_range"]), ("ends alone", ends["stress_range"])):
            row[f"{name}, toe"] = 100 * (found.groupby(toes).transform("max") / largest - 1).abs().max()
            row[f"{name}, any point"] = 100 * ((found - truth) / largest).abs().max()
        rows.append(row)
    return pd.DataFrame(rows)


def against_calculix(folder: Path) -> None:
    if not (folder / "cycles.frd").exists():
        write_job(folder)
        subprocess.run(
            [str(calculix.find_ccx()), "-i", "cycles"], cwd=folder, check=True, capture_output=True
        )
    run = fegen.run(fegen.load_case(CASES / "k-filled.toml", JOINT | {"loads": ["balanced_axial"]}))
    forces = {"balanced_axial": (-BRACE, BRACE), "chord_axial": (-CHORD, -CHORD)}
    table = fegen.life(run, ranges=forces, nominal=True).governing[["brace", "side", "stress_range"]]
    del forces["chord_axial"]
    table["without chord force"] = fegen.life(run, ranges=forces, nominal=True).governing["stress_range"]
    changes = np.abs(np.diff(hot_spot_stresses(folder)[1:], axis=0)).max(axis=2)
    for before, after, ranges in zip(STEPS[1:], STEPS[2:], changes, strict=False):
        table[f"CalculiX, {before} to {after}"] = ranges
    print(table.round(1).to_string(index=False))


if __name__ == "__main__":
    if sys.argv[1:] == ["--paths"]:
        for example, cycles in RANDOM_CYCLES.items():
            table = against_steps(example, cycles).agg(["mean", "max"]).round(2)
            print(f"{example}, {cycles} cycles, errors in %\n{table.to_string()}", flush=True)
    else:
        against_calculix(Path((sys.argv[1:] or ["out/cycling"])[0]))
