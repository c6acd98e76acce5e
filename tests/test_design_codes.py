"""The pages show the kept checks."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fegen
from fegen.reports.check import verdict_lines

ROOT = Path(__file__).parents[1]
KEPT = ROOT / "cases" / "checks"


def test_the_readme_shows_the_kept_check():
    readme = " ".join((ROOT / "README.md").read_text().split())
    printed = "\n".join(verdict_lines(json.loads((KEPT / "mine.json").read_text())))
    for text in ((ROOT / "benchmarks" / "mine.toml").read_text(), printed):
        assert " ".join(text.split()) in readme


def test_the_page_is_that_of_the_kept_checks(tmp_path):
    page = tmp_path / "page.md"
    subprocess.run([sys.executable, ROOT / "benchmarks" / "design_codes_page.py", page], check=True)
    assert page.read_text() == (ROOT / "docs" / "design-codes.md").read_text()


@pytest.mark.parametrize("name", ["efthymiou-t", "efthymiou-x", "cidect-t", "api-grouted-t"])
def test_the_worst_value_of_each_check_carries_a_warning(name):
    kept = pd.read_csv(KEPT / f"{name}.csv").query("fe > 2")
    worst = kept.loc[(kept["scf"].clip(lower=1.5) / kept["fe"]).idxmin()]
    formula, joint = name.replace("cidect", "cidect-rhs").rsplit("-", 1)
    table = (
        worst.filter(["beta", "two_gamma", "tau", "theta", "alpha", "load", "side", "location"]).to_frame().T
    )
    described = table.infer_objects().assign(joint=joint.upper(), scf=worst["fe"], grade=50 * ("api" in name))
    (flags,) = fegen.compare(described, names=[formula], constants={"chord_ends": "pinned"}).pairs["flags"]
    assert {"may_be_low", "unsafe_formula"} & set(flags.split())
