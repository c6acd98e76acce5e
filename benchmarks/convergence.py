"""The default mesh against the finest, and how often --converge's estimate covers the error.

Resumable: python benchmarks/convergence.py [PAPER | hollow-y ...]
"""

import sys
from itertools import product

import pandas as pd
from common import CASES, RESULTS

import fegen
from postproc.readout.uncertainty import with_errors

KEYS = ("brace.beta", "chord.two_gamma", "brace.tau", "brace.angle")
# Corners of each paper's ranges, and for the cheaper joints also points within them.
JOINTS = {
    "zheng-t": [*product((0.3, 0.6), (40, 80), (0.4, 1.0)), (0.5, 50, 1.0), (0.4, 60, 0.7)],
    "kang-x": [*product((0.3, 0.8), (10, 40), (0.3, 0.9)), (0.5, 20, 0.5)],
    "diao-x": [
        (0.4, 12.5, 0.25),
        (0.4, 12.5, 1.0),
        (0.4, 25, 1.0),
        (0.85, 25, 0.25),
        (0.85, 12.5, 1.0),
        (0.55, 16, 0.5),
        (0.7, 20, 0.75),
    ],
    "zheng-k": [(0.3, 80, 0.4, 30), (0.6, 40, 1.0, 60), (0.5, 80, 1.0, 45)],
    "chen-k": [(0.4, 10, 0.75), (0.7, 10, 0.75), (0.4, 25, 0.75)],
}
# Further loads would add little but time.
LOADS = {"diao-x": ["brace_tension"], "zheng-k": ["balanced_axial"]}
# Hollow Y-joints with a sharp heel: the brace's diameter and angle.
HEELS = [(250, 30), (350, 35)]


def case(group: str, values: tuple[float, ...], level: str) -> fegen.Case:
    if group == "hollow-y":
        chord = {"chord.diameter": 508, "chord.thickness": 12.5, "chord.length": 4000}
        brace = {"brace.diameter": values[0], "brace.thickness": 10, "brace.angle": values[1]}
        loads = {"joint": "Y", "loads": ["brace_tension", "brace_ipb"], "mesh.level": level}
        return fegen.load_case(CASES / "t-hollow.toml", chord | brace | loads)
    overrides = dict(zip(KEYS, values, strict=False)) | {"mesh.level": level}
    return fegen.load_case(
        CASES / group / "sweep.toml", overrides | ({"loads": LOADS[group]} if group in LOADS else {})
    )


def levels(paper: str, values: tuple[float, ...]) -> pd.DataFrame:
    tables = {}
    for level in ("coarse", "normal", "fine", "finest"):
        folder = RESULTS / "convergence" / "_".join(map(str, (paper, *values, level)))
        if not (folder / "result.json").exists():
            fegen.run(case(paper, values, level), folder, minimal=True, threads=1)
        tables[level] = fegen.load_result(folder).scf
    table = with_errors(tables["fine"], {level: tables[level] for level in ("coarse", "normal")})
    columns = ["scf", "scf_coarse", "scf_normal", "finest"]
    table = table.assign(finest=tables["finest"]["scf"], paper=paper, joint=str(values))
    table.loc[table["location"] == "max", columns] = table[columns].abs()
    # An X-joint's second brace, and the toe of a square one, only repeat values.
    return table.loc[table[["load", "side", *columns]].round(4).drop_duplicates().index]


def main() -> None:
    groups = JOINTS | {"hollow-y": HEELS}
    table = pd.concat(
        [levels(g, values) for g in sys.argv[1:] or groups for values in groups[g]], ignore_index=True
    )
    scale = table["finest"].abs().clip(lower=1)
    for level, column in (("coarse", "scf_coarse"), ("normal", "scf_normal"), ("fine", "scf")):
        table[level] = 100 * (table[column] - table["finest"]).abs() / scale
    table["covered"] = 100 * ((table["scf"] - table["finest"]).abs() <= table["error"])
    table["within_3"] = 100 * (table["normal"] <= 3)
    summary = (
        pd.concat([table, table.assign(paper="all")])
        .groupby("paper", sort=False)
        .agg(
            joints=("joint", "nunique"),
            values=("scf", "size"),
            coarse_mean=("coarse", "mean"),
            coarse_worst=("coarse", "max"),
            normal_mean=("normal", "mean"),
            normal_worst=("normal", "max"),
            within_3=("within_3", "mean"),
            fine_worst=("fine", "max"),
            covered=("covered", "mean"),
        )
    )
    print("Errors in % of the finest mesh's SCF, or of 1 where that is smaller")
    print(summary.round(1).to_string())
    shown = ["paper", "joint", "load", "brace", "side", "location", "scf_normal", "scf", "finest", "normal"]
    print(table[table["normal"] > 3][shown].round(2).to_string(index=False))
    heels = table[
        (table["location"] == "crown_heel") & table["paper"].isin(["zheng-k", "chen-k", "hollow-y"])
    ]
    change = 100 * (heels["scf_normal"] - heels["scf"]).abs() / heels["scf"].abs().clip(lower=1)
    print("\nAcute heels: from normal to fine, in % of the SCF or of 1")
    print(heels[shown[:-1]].assign(change=change).round(2).to_string(index=False))


if __name__ == "__main__":
    main()
