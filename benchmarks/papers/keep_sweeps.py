"""Keep finished sweeps in cases/, and ship their refits: python benchmarks/papers/keep_sweeps.py FOLDER PAPER ...

FOLDER/PAPER is what `fegen sweep cases/PAPER/sweep.toml --out FOLDER/PAPER` wrote.
"""

import sys
from pathlib import Path

import pandas as pd
import tables

import fegen
from postproc.formulae.catalogue import FITTED_FOLDER

FITS = {
    "chen-k": {"locations": ["max"]},
    "kang-x": {"locations": ["max"]},
    "diao-x": {"locations": list("ABCDE"), "skip_corners": True},
}


def keep(folder: Path, paper: str) -> None:
    sweep = fegen.load_sweep(folder / paper)
    if len(undone := sweep.status[sweep.status["status"] != "done"]):
        sys.exit(f"{paper} is not complete:\n{undone}")
    rows, seconds, worst = [], 0.0, 1.0
    for case in sweep.status.to_dict("records"):
        result = fegen.load_result(sweep.folders[case["case"]])
        seconds += result.summary["timings"]["processor"]
        worst = min(worst, *(mesh["worst_scaled_jacobian"] for mesh in result.summary["mesh"].values()))
        labels = {key: value for key, value in case.items() if "." in key and pd.notna(value)}
        labels["adjusted"] = int(bool(result.case.notes))
        # Line E of diao-x needs both measures; an X-joint's second brace repeats the first.
        for stress in ("normal", "principal") if paper == "diao-x" else ("normal",):
            scf = result.reread(stress=stress).scf
            scf = scf[scf["brace"] == 1] if result.case.joint.family == "X" else scf
            rows += tables.compact(scf, labels | ({"stress": stress} if paper == "diao-x" else {}))
    level = result.case.mesh.level
    command = f"fegen sweep cases/{paper}/sweep.toml" + (
        "" if level == "normal" else f" --set mesh.level={level}"
    )
    figures = f"worst scaled Jacobian {worst:.3f}; {seconds:.0f} processor seconds"
    origin = f"fegen {result.summary['versions']['fegen']}; {command}; {figures}"
    tables.write(rows, tables.CASES / paper / "results.csv", origin)


def refit(folder: Path, paper: str) -> None:
    fitted = fegen.fit(folder / paper, form=paper, name=f"{paper}-refit", **FITS.get(paper, {}))
    (FITTED_FOLDER / f"{paper}-refit.json").write_text(fitted.formula.to_json())
    print(fitted.summary.round(3).to_string(index=False))


if __name__ == "__main__":
    for name in sys.argv[2:]:
        keep(Path(sys.argv[1]), name)
        refit(Path(sys.argv[1]), name)
