"""Time whole runs by stage, with peak memory: python benchmarks/speed.py [--calculix PAPER ...] [--scaling]

Each run is a fresh process. CalculiX's times are kept by case and machine, as they take minutes.
"""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
from common import CASES, PAPERS, RESULTS, machine

import fegen
from fegen.sweeps.planning import case_id

STAGES = ["mesh", "assemble", "factorise", "contact", "recover", "post"]


def timed(case: Path, threads: int, solver: str = "builtin", level: str = "normal") -> dict[str, float]:
    identity = case_id(fegen.load_case(case, {"mesh.level": level}), f"{solver} {threads} {machine()}")
    folder = RESULTS / "speed" / identity
    if solver == "builtin" or not (folder / "seconds").exists():
        command = [sys.executable, "-m", "fegen", "run", case, "--solver", solver, "--threads", str(threads)]
        start = time.perf_counter()
        subprocess.run(
            [*command, "--set", f"mesh.level={level}", "--out", folder], check=True, capture_output=True
        )
        (folder / "seconds").write_text(str(time.perf_counter() - start))
    summary, whole = json.loads((folder / "result.json").read_text()), float((folder / "seconds").read_text())
    stages = {stage: summary["timings"].get(stage, 0) for stage in STAGES}
    return {
        "unknowns": max(mesh["unknowns"] for mesh in summary["mesh"].values()),
        "import": whole - sum(stages.values()),
        **stages,
        "whole": whole,
        "over_factorise": sum(stages.values()) / (stages["factorise"] or float("nan")),
        "peak_MB": summary["peak_megabytes"],
        "scf": pd.read_csv(folder / "scf.csv")["scf"],
    }


def show(rows: dict[str, dict[str, float]]) -> None:
    print(pd.DataFrame(rows).T.drop(columns="scf").astype(float).round(2).to_string(), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--calculix", nargs="*", default=["zheng-t"], choices=PAPERS, help="joints to solve in ccx too"
    )
    parser.add_argument(
        "--scaling", action="store_true", help="also grow the T-joint to ten times the unknowns"
    )
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    print(machine())
    cases = {paper: CASES / paper / "sweep.toml" for paper in PAPERS}  # the file's own joint is a middle one
    timed(cases["zheng-t"], options.threads)  # fills the disk cache
    rows = {paper: timed(case, options.threads) for paper, case in cases.items()}
    show(rows)
    for paper in options.calculix:
        ours, theirs = rows[paper], timed(cases[paper], options.threads, "calculix")
        gap = (abs(ours["scf"] - theirs["scf"]) / theirs["scf"].abs().clip(lower=1)).max()
        ratio = theirs["whole"] / ours["whole"]
        print(
            f"{paper}: CalculiX {theirs['whole']:.0f} s, {ratio:.0f} times slower; SCFs within {100 * gap:.1f} %",
            flush=True,
        )
    if options.scaling:
        whole = RESULTS / "whole.toml"
        whole.write_text((CASES / "t-filled.toml").read_text() + "\n[mesh]\nsymmetry = false\n")
        quarter = {
            level: timed(cases["zheng-t"], options.threads, level=level) for level in ("fine", "finest")
        }
        show(quarter | {"fine, whole": timed(whole, options.threads, level="fine")})


if __name__ == "__main__":
    main()
