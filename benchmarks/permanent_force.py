"""How a permanent chord stress changes the stress range of filled joints: python benchmarks/permanent_force.py

Sweeps T- and K-joints on the default mesh into out/permanent-force, and prints the table of docs/permanent-force.md.
"""

from pathlib import Path

import pandas as pd
from common import CASES

import fegen

FOLDER = Path("out/permanent-force")
PERMANENT = (0, -25, -50, -100, -150, 50)  # MPa in the chord
CYCLES = ((-10, 10), (0, 20), (-20, 0))  # MPa in brace 1
SWEEPS = {
    "t-filled": (
        "axial",
        "brace_tension",
        "brace.beta = [0.3, 0.6]\nchord.two_gamma = [40, 80]\nbrace.tau = 0.7",
    ),
    "k-filled": (
        "balanced_axial",
        "balanced_axial",
        "brace.beta = [0.3, 0.5]\nchord.two_gamma = [40, 60]\nbrace.tau = 0.7",
    ),
}


def ranges(example: str) -> pd.DataFrame:
    force, load, grid = SWEEPS[example]
    FOLDER.mkdir(parents=True, exist_ok=True)
    (file := FOLDER / f"{example}.toml").write_text(f"{(CASES / file.name).read_text()}\n[sweep]\n{grid}\n")
    fegen.sweep(file, FOLDER / example, overrides={"loads": [load]})
    rows = []
    for folder in sorted((FOLDER / example / "cases").iterdir()):
        run = fegen.load_result(folder)
        for cycle in CYCLES:
            for chord in PERMANENT:
                life = fegen.life(run, ranges={force: cycle, "chord_axial": (chord, chord)}, nominal=True)
                by_side = life.toe.groupby("side")["stress_range"].max()
                place = {"joint": example[0].upper(), "case": folder.name, "cycle": "{} to {}".format(*cycle)}
                rows += [
                    place | {"chord": chord, "side": side, "range": size} for side, size in by_side.items()
                ]
    return pd.DataFrame(rows)


if __name__ == "__main__":
    table = pd.concat(map(ranges, SWEEPS)).pivot(
        index=["joint", "side", "cycle", "case"], columns="chord", values="range"
    )
    ratios = table.div(table[0], axis=0)[[chord for chord in PERMANENT if chord]].groupby(
        ["joint", "side", "cycle"]
    )
    print("| Joint | Side | Brace, MPa | " + " | ".join(f"{chord:+}" for chord in PERMANENT if chord) + " |")
    print("|---" * (len(PERMANENT) + 2) + "|")
    for place, rows in ratios:
        print(
            "| " + " | ".join([*place, *(f"{rows[c].min():.2f} to {rows[c].max():.2f}" for c in rows)]) + " |"
        )
