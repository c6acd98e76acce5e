"""Long histories on filled joints: interpolated against solved at every step, and their time.

python benchmarks/histories.py. The times are on the default mesh, and the errors on the coarse one.
"""

import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import CASES
from scipy.signal import lfilter

import fegen
from fegen.fatigue.responses import MOST_DIRECT

# The standard deviations of three independent forces in MPa, on a chord that stays at -100 MPa.
JOINTS = {
    "t-filled": {"axial": 8, "ipb": 8, "opb": 5},
    "k-filled": {"axial_1": 12, "axial_2": 12, "ipb_1": 10},
}


def history(sizes: dict[str, float], steps: int, seed: int = 0) -> pd.DataFrame:
    noise = lfilter([0.6], [1, -0.8], np.random.default_rng(seed).standard_normal((len(sizes), steps)))
    return pd.DataFrame(noise.T * list(sizes.values()), columns=list(sizes)).assign(chord_axial=-100.0)


def load_cases(sizes: dict[str, float], folder: Path) -> Path:
    """One rare history, and three frequent ones a tenth its size, each on other permanent forces."""
    random, rows = np.random.default_rng(0), ["history,per_year", "rare.csv,1"]
    history(sizes, 30).to_csv(folder / "rare.csv", index=False)
    for seed in (1, 2, 3):
        steps = history(sizes, 80, seed)
        steps[list(sizes)] = 0.1 * steps[list(sizes)] + random.normal(0, 5, len(sizes))
        steps.assign(chord_axial=-random.uniform(20, 120)).to_csv(folder / f"{seed}.csv", index=False)
        rows.append(f"{seed}.csv,1e6")
    (folder / "cases.csv").write_text("\n".join(rows) + "\n")
    return folder / "cases.csv"


def against_every_state(run: fegen.Result, **options) -> None:
    interpolated = fegen.life(run, **options)
    with patch.dict(MOST_DIRECT, history=10_000), patch("postproc.fatigue.states._MOST_INSIDE", 10_000):
        direct = fegen.life(run, **options)
    ratios = (interpolated.governing["damage"] / direct.governing["damage"]).round(4).tolist()
    print(f"  four load cases: {interpolated.source.accuracy}")
    print(
        f"  each toe's damage over that of {direct.source.accuracy.solved} solved states: {ratios}",
        flush=True,
    )


def timed(function, *arguments, **options):
    start, processor = time.perf_counter(), time.process_time()
    return function(*arguments, **options), time.perf_counter() - start, time.process_time() - processor


if __name__ == "__main__":
    fegen.run(CASES / "t-filled.toml", overrides={"mesh.level": "coarse"})  # so that no time includes imports
    for name, sizes in JOINTS.items():
        run, wall, processor = timed(fegen.run, CASES / f"{name}.toml")
        print(f"{name}: the run takes {wall:.1f} s, and {processor:.1f} s of processor time", flush=True)
        options = {"nominal": True, "curve": "dnv-air"}
        for attempt in ("first", "second"):
            life, wall, processor = timed(fegen.life, run, history=history(sizes, 100_000, 1), **options)
            print(f"  100,000 steps, {attempt} time: {wall:.1f} s, {processor:.1f} s; {life.source.accuracy}")
        run = fegen.run(CASES / f"{name}.toml", overrides={"mesh.level": "coarse"})
        with tempfile.TemporaryDirectory() as folder:
            against_every_state(run, cases=load_cases(sizes, Path(folder)), **options)
