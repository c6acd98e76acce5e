"""Time the OC4 jacket's 40 joints against its double K alone: python benchmarks/structure.py SUBDYN_FILE

The file is OpenFAST's NRELOffshrBsline5MW_OC4Jacket_SubDyn.dat (NREL, Apache-2.0). The forces are those of the
example oc4-jacket, as ten of SubDyn's outputs with 10,000 steps each. For Linux and macOS.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
from common import RESULTS, machine
from jacket_files import write_history
from timing import source_tree

HISTORIES, STEPS = 10, 10_000
DOUBLE_K = Path(__file__).with_name("double-k.toml")
PARTS = ("double-k", "whole", "new-forces", "killed")


def cases(folder: Path, first_seed: int, suffix: str) -> Path:
    """The table of ten histories, which are written only once."""
    names = [f"history-{seed}{suffix}" for seed in range(first_seed, first_seed + HISTORIES)]
    table = folder / f"cases-{first_seed}{suffix}.csv"
    if not table.exists():
        for seed, name in enumerate(names, start=first_seed):
            write_history(folder / name, STEPS, seed)
        pd.DataFrame({"history": names, "probability": 1 / HISTORIES}).to_csv(table, index=False)
    return table


def started(*arguments: object) -> subprocess.Popen:
    command = [sys.executable, "-m", "fegen", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    return subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def timed(name: str, *arguments: object) -> float:
    before = os.times()
    with started(*arguments) as process:
        if process.wait():
            sys.exit(f"failed: {' '.join(process.args)}")
    after = os.times()
    seconds, processor = after.elapsed - before.elapsed, sum(after[2:4]) - sum(before[2:4])
    print(f"{name}: {seconds:.1f} s, and {processor:.1f} processor s", flush=True)
    return seconds


def checked_joints(out: Path) -> pd.DataFrame:
    joints = pd.read_csv(out / "joints.csv", index_col="node")
    toes = pd.concat(pd.read_csv((out / page).with_name("life_toe.csv")) for page in joints["page"].dropna())
    print(
        f"  {joints['life'].count()} of {len(joints)} joints have a life, from {joints['life'].min():.3g} years. "
        f"Of {len(toes):,} points, {toes['life'].count():,} have one, and "
        f"{toes['flags'].str.contains('linearised').sum():,} are linearised. "
        f"The largest imbalance is {joints['imbalance'].max():.1%}."
    )
    if joints["life"].count() != 40:
        sys.exit("some joints have no life")
    return joints


def finished_files(out: Path) -> dict[Path, int]:
    patterns = "forces/*/index.json", "kinds/*/life_states.npz", "joints/*/row.json"
    return {path: path.stat().st_mtime_ns for pattern in patterns for path in out.glob(pattern)}


def kill_and_resume(arguments: list[object], out: Path) -> None:
    shutil.rmtree(out, ignore_errors=True)
    with started(*arguments, "--out", out) as process:
        while len(list(out.glob("joints/*/row.json"))) < 20:
            if process.poll() is not None:
                sys.exit("the run ended before it could be killed")
            time.sleep(0.1)
        process.kill()
    before = finished_files(out)
    timed("Resumed after a kill", *arguments, "--out", out)
    redone = before.items() - finished_files(out).items()
    print(
        f"  {len(before)} histories, solves and lives were finished before it, and {len(redone)} were done again."
    )
    if redone:
        sys.exit("work was lost")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("subdyn", type=Path)
    parser.add_argument(
        "--text", action="store_true", help="text outputs of 160 MB each, in place of binary ones"
    )
    parser.add_argument("--mesh", default="normal")
    parser.add_argument(
        "--only", nargs="*", choices=PARTS, default=PARTS, help="with none, it writes the histories"
    )
    parser.add_argument("--folder", type=Path, default=RESULTS / "structure")
    options = parser.parse_args()
    folder, mesh = options.folder, ["--set", f"mesh.level={options.mesh}"]
    folder.mkdir(parents=True, exist_ok=True)
    first, second = (cases(folder, seed, ".out" if options.text else ".outb") for seed in (0, HISTORIES))
    structure = ["structure", options.subdyn, *mesh, "--curve", "dnv-air", "--cases"]
    source_tree()
    print(machine())

    seconds, whole = {}, None
    if "double-k" in options.only:
        arguments = "run", DOUBLE_K, *mesh, "--set", "loads=[all]", "--out", folder / "double-k"
        seconds["double-k"] = min(timed("The double K under all loads", *arguments) for _ in range(2))
    if "whole" in options.only:
        shutil.rmtree(folder / "jacket", ignore_errors=True)
        seconds["whole"] = timed("The whole jacket", *structure, first, "--out", folder / "jacket")
        whole = checked_joints(folder / "jacket")
    if "new-forces" in options.only:
        seconds["new-forces"] = timed("New forces", *structure, second, "--out", folder / "jacket")
        checked_joints(folder / "jacket")
    for part, other, limit in (
        ("whole", "double-k", "20"),
        ("new-forces", "whole", "1/3"),
        ("new-forces", "double-k", "20/3"),
    ):
        if {part, other} <= seconds.keys():
            print(f"{part} / {other} = {seconds[part] / seconds[other]:.2f}; the aim is at most {limit}")
    if "killed" in options.only:
        kill_and_resume([*structure, first], folder / "killed")
        resumed = checked_joints(folder / "killed")
        if whole is not None:
            print(
                f"  No life differs from the whole run's by over {(resumed['life'] / whole['life'] - 1).abs().max():.1g}."
            )


if __name__ == "__main__":
    main()
