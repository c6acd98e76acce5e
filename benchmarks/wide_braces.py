"""The wide braces' figures in the manual. Resumable: python benchmarks/wide_braces.py [welds] [checks]"""

import sys
from typing import Any

import pandas as pd
from common import CASES, RESULTS

import fegen

KEYS = ["load", "side", "location"]
# Each is read as its formula was made.
SHAPES = {
    "x-equal": {"brace.angle": 90, "chord.alpha": 16, "hot_spot.rule": "dnv", "hot_spot.stress": "principal"},
    "x-equal-square": {},
}
WELDS = [
    {},
    *({"weld.groove": groove} for groove in ("1t", "2.5t", "4t")),
    *({"weld.chord_leg": leg} for leg in ("0.1t", "1t")),
    {"weld.brace_leg": "2.5t"},
]


def solved(name: str, keys: dict[str, Any], solver: str = "builtin") -> fegen.Result:
    case = fegen.load_case(CASES / f"{name}.toml", keys)
    folder = RESULTS / "wide" / "_".join([name, solver, *(f"{key}={keys[key]}" for key in sorted(keys))])
    if not (folder / "result.json").exists():
        fegen.run(case, folder, solver=solver, minimal=True, threads=1)
    return fegen.load_result(folder)


def first_brace(table: pd.DataFrame) -> pd.Series:
    return table[table["brace"] == 1].set_index(KEYS)["scf"]


def welds() -> None:
    for name in SHAPES:
        keys = SHAPES[name] | {"joint": "X", "brace.beta": 1}
        rows = {str(weld): first_brace(solved(name, keys | weld).scf).droplevel("load") for weld in WELDS}
        print(f"\n{name}\n{pd.DataFrame(rows).T.round(2).to_string()}", flush=True)


def checks() -> None:
    print("\nLargest difference from the default mesh and solver, in % of the SCF or of 1")
    for name in SHAPES:
        keys = SHAPES[name] | {"joint": "X", "brace.beta": 1}
        ours = first_brace(solved(name, keys).scf)
        for label, other in (("fine", (keys | {"mesh.level": "fine"},)), ("CalculiX", (keys, "calculix"))):
            theirs = first_brace(solved(name, *other).scf)
            change = 100 * (ours - theirs).abs() / theirs.abs().clip(lower=1)
            print(f"{name}, {label}: {change.max():.2f} at {change.idxmax()}", flush=True)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (welds, checks)}
    for wanted in sys.argv[1:] or studies:
        studies[wanted]()
