"""Check the design codes' formulae, and keep the results in cases/checks/.

python benchmarks/design_codes.py [NAME ...] [--jobs N] [--out FOLDER]
Then design_codes_page.py writes docs/design-codes.md from them.
"""

import argparse
import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from common import CASES, RESULTS

import fegen
from fegen.checking.ranges import PARAMETERS
from fegen.storage.atomic import write_csv
from postproc.comparison.margins import margins
from postproc.comparison.pairing import pair
from postproc.comparison.verdict import SEARCH, UNSAFE
from postproc.readout.hot_spots import KEYS

KEPT = CASES / "checks"
BRACE_LOADS = ["brace_tension", "brace_ipb", "brace_opb"]
CODES = {
    "efthymiou-t": ("efthymiou", {"joint": "T"}),
    # The short-chord factors are for closed chord ends, and free ends have no plates.
    "efthymiou-x": ("efthymiou", {"joint": "X", "supports.chord_ends": "pinned", "loads": BRACE_LOADS}),
    "cidect-t": ("cidect-rhs", {"joint": "T"}),
    "cidect-x": ("cidect-rhs", {"joint": "X"}),
    # Tension lifts the wall off the grout, so compression is left out.
    "api-grouted-t": ("api-grouted", {"joint": "T", "loads": BRACE_LOADS}),
}
# The checks with another weld, each with its check of the default weld and its profile.
WELDED = {
    **{f"{name}-groove": (name, "groove") for name in CODES},
    **{f"{name}-fillet": (name, "fillet") for name in ("cidect-t", "cidect-x")},
}
# Tetrahedra are slow, so these take the coarse mesh, part of each range and fewer joints.
_OVERLAP = {"overlap": [0, 1], "mesh.level": "coarse"}
_IN_PLANE = ["balanced_axial", "brace1_tension", "brace2_tension", "brace1_ipb", "brace2_ipb"]
_CIRCULAR = {"beta": [0.3, 0.8], "two_gamma": 32, "tau": [0.4, 1], "theta": [30, 60], "alpha": 12}
_SQUARE = {"beta": [0.35, 0.8], "two_gamma": 20, "tau": [0.4, 1]}
OVERLAPPED = {
    "efthymiou-overlap": ("efthymiou", _OVERLAP | _CIRCULAR | {"loads": _IN_PLANE}),
    "cidect-overlap": ("cidect-rhs", _OVERLAP | _SQUARE | {"loads": ["balanced_axial", "chord_tension"]}),
}
CHECKS = {
    **CODES,
    **OVERLAPPED,
    **{
        name: (CODES[default][0], CODES[default][1] | {"weld.profile": profile})
        for name, (default, profile) in WELDED.items()
    },
    "mine": (Path(__file__).with_name("mine.toml"), {}),  # the example of docs/checking.md
}

# Changes to a check's worst joint, which test a cause. The load is brace_tension unless they name one.
VARIATIONS = {
    "efthymiou-t": {"fine mesh": {"mesh.level": "fine"}},
    "efthymiou-x": {
        "closed ends": {"brace.beta": 0.6},
        "open ends": {"brace.beta": 0.6, "supports.chord_ends": "free"},
    },
    "cidect-t-groove": {
        "narrow": {"brace.beta": 0.35, "chord.two_gamma": 25, "brace.tau": 0.4, "chord.alpha": 8},
    },
    "efthymiou-overlap": {
        level: {"mesh.level": level, "loads": ["balanced_axial"], "overlap": 0.6}
        | {"brace.beta": 0.8, "brace.tau": 0.4, "brace.angle": 30}
        for level in ("coarse", "normal")
    },
    "cidect-x-fillet": {
        profile: {"weld.profile": profile, "loads": ["chord_tension"]} for profile in ("legs", "groove")
    },
}


def summary(name: str) -> dict[str, Any]:
    return json.loads((KEPT / f"{name}.json").read_text("utf-8"))


def checked_joint(check: Mapping[str, Any], values: Mapping[str, Any], overrides: dict) -> fegen.Case:
    """From a check's summary, and the joint's value of each parameter of its range."""
    settings = {}
    for name in check["range"]:
        settings |= PARAMETERS[name].setting(values[name])
    return fegen.load_case(check["case"], settings | overrides)


def _borrowed(check: Mapping[str, Any], default: str) -> list[pd.DataFrame]:
    """Each search finds other joints. So the default weld's worst at each low place get the groove too."""
    low = pd.read_csv(KEPT / f"{default}.csv").query(f"relevant and margin < {UNSAFE}")
    worst = low.loc[low.groupby(KEYS)["margin"].idxmin()].drop_duplicates("joint")
    tables = []
    for joint in worst[worst["joint"].str.startswith(SEARCH)].to_dict("records"):
        result = fegen.run(checked_joint(check, joint, {}), threads=1)
        values = result.formulae[result.formulae["formula"] == check["formula"]]
        pairs = margins(values.assign(case=1), result.scf.assign(case=1))
        sizes = {name: joint[name] for name in check["range"]}
        tables.append(pairs.assign(joint=f"default's {joint['joint']}", **sizes))
    return tables


def _varied(worst: Path, variations: dict[str, dict]) -> pd.DataFrame:
    tables = []
    for name, overrides in variations.items():
        result = fegen.run(worst, overrides={"loads": ["brace_tension"], **overrides}, threads=1)
        pairs = pair(result.formulae, result.scf).query("brace == 1")
        tables.append(
            pairs.assign(variation=name)[["variation", "side", "location", "scf", "fe", "fe_flags"]]
        )
    return pd.concat(tables)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CHECKS))
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", type=Path, default=RESULTS / "checks")
    arguments = parser.parse_args()
    for name in arguments.names:
        formula, overrides = CHECKS[name]
        options = {"jobs": arguments.jobs, "samples": 8 if name in OVERLAPPED else 24}
        result = fegen.check(formula, arguments.out / name, overrides=overrides, **options)
        pairs = result.pairs.drop(
            columns=["formula", "case", "stage", "equation", "ratio", "shortfall", "in_range"]
        )
        if name.endswith("-groove"):  # a fillet cannot be laid on the widest braces
            pairs = pd.concat([pairs, *_borrowed(result.summary, WELDED[name][0])])[pairs.columns]
        write_csv(pairs, KEPT / f"{name}.csv", "%.4g")
        shutil.copy(result.folder / "check.json", KEPT / f"{name}.json")
        if name in VARIATIONS:
            write_csv(
                _varied(result.folder / "worst.toml", VARIATIONS[name]), KEPT / f"{name}-varied.csv", "%.4g"
            )
        print(result.summary["verdict"], flush=True)


if __name__ == "__main__":
    main()
