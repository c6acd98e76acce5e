"""The kept results of the papers' sweeps are whole, and the validation page shows them."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fegen
from fegen.commands.validate import PAPERS

ROOT = Path(__file__).parents[1]
JOINTS = {"zheng-t": 212, "zheng-k": 272, "chen-k": 256, "kang-x": 320, "diao-x": 64}


@pytest.mark.parametrize("paper", PAPERS)
def test_a_kept_sweep_has_all_its_joints(paper):
    kept = pd.read_csv(ROOT / "cases" / paper / "results.csv", skiprows=1)
    assert len(kept.filter(like=".").drop_duplicates()) == JOINTS[paper]


def test_the_validation_pages_are_those_of_the_kept_results(tmp_path):
    subprocess.run([sys.executable, ROOT / "benchmarks" / "papers" / "page.py", tmp_path], check=True)
    for page in ("validation.md", "verification.md"):
        assert (tmp_path / page).read_text() == (ROOT / "docs" / page).read_text()


def test_filled_ty_holds_on_joints_that_it_was_not_fitted_to():
    kept = pd.read_csv(ROOT / "cases" / "filled-ty" / "fresh.csv", skiprows=1).query("load != 'reversed_ipb'")
    kept = kept.rename(columns=lambda key: {"brace.angle": "theta"}.get(key, key.split(".")[-1]))
    places = ["crown_heel", "saddle", "crown_toe", "max"]
    scfs = kept.melt(
        ["beta", "two_gamma", "tau", "theta", "alpha", "load", "side"], places, "location", "scf"
    )
    pairs = fegen.compare(scfs.assign(grade=50), names=["filled-ty"]).pairs.query("group == 'in range'")
    squares = ((pairs["ratio"] - 1) ** 2).groupby([pairs["load"], pairs["side"], pairs["location"]])
    assert (squares.count() == 30).all() and len(squares.mean().xs("max", level="location")) == 8
    assert squares.mean().max() ** 0.5 < 0.08
