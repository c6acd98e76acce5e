"""The time of long histories, and on filled joints their interpolation against solving every step.

python benchmarks/histories.py [hollow | filled]. The times are on the default mesh, and the errors on the coarse one.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import CASES, RESULTS
from scipy.signal import lfilter

import fegen
from fegen.fatigue.actions import given_force
from fegen.fatigue.force_files import ForceTable
from fegen.fatigue.lives import Criteria, life_of
from fegen.fatigue.load_cycles import load_cycles_of
from fegen.fatigue.load_states import solve_unit_forces
from fegen.fatigue.responses import MOST_DIRECT, by_fe
from fegen.loads.forces import member_forces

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


def hollow() -> None:
    """OC4's double K under all its 30 forces, in histories of 10,000 steps. Its unit forces are kept."""
    case, folder = fegen.load_case(CASES / "oc4-double-k.toml"), RESULTS / "histories"
    print(f"unit forces: {timed(solve_unit_forces, case, folder)[2]:.1f} s of processor time", flush=True)
    sizes = {force.name: 2 * given_force(case, force.name).per_stress for force in member_forces(4)}

    def histories(count: int):
        for seed in range(count):
            steps = history(sizes, 10_000, seed)
            yield ForceTable({name: steps[name].to_numpy() for name in sizes}, per_year=100.0)

    def life_under(tables):
        load_cycles = load_cycles_of(case, tables, total_chord_forces=True)
        return life_of(load_cycles, by_fe(load_cycles, None, [folder], None), Criteria.checked("dnv-air"))

    life, _, processor = timed(life_under, list(histories(10)))
    print(f"10 histories at {len(life.toe)} points: {processor:.2f} s of processor time", flush=True)
    for count in (10, 50):
        tracemalloc.start()
        life_under(histories(count))
        print(
            f"{count} histories allocate {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at most",
            flush=True,
        )
        tracemalloc.stop()


def filled() -> None:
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


if __name__ == "__main__":
    for part in (hollow, filled):
        if sys.argv[1:] in ([], [part.__name__]):
            part()
