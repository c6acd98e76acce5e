"""The pages and the formulae's warnings are those of the kept checks."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from fegen.reports.check import verdict_lines
from postproc.flags import Flag
from postproc.formulae import table
from postproc.formulae.evaluation import apply
from postproc.formulae.table_columns import by_load_kind

ROOT = Path(__file__).parents[1]
KEPT = ROOT / "cases" / "checks"
CHECKS = sorted(path.stem for path in KEPT.glob("*.json") if path.stem != "mine")
PLACE = ["brace", "side", "location"]
LOW = (Flag.MAY_BE_LOW, Flag.UNSAFE_FORMULA)


def test_the_manual_shows_the_kept_check():
    page = " ".join((ROOT / "docs" / "checking.md").read_text().split())
    printed = "\n".join(verdict_lines(json.loads((KEPT / "mine.json").read_text())))
    for text in ((ROOT / "benchmarks" / "mine.toml").read_text(), printed):
        assert " ".join(text.split()) in page


def test_the_page_is_that_of_the_kept_checks(tmp_path):
    page = tmp_path / "page.md"
    subprocess.run([sys.executable, ROOT / "benchmarks" / "design_codes_page.py", page], check=True)
    assert page.read_text() == (ROOT / "docs" / "design-codes.md").read_text()


def with_warnings(name):
    """The judged values of a kept check, each with what its formula says of it today."""
    check = json.loads((KEPT / f"{name}.json").read_text())
    kept = pd.read_csv(KEPT / f"{name}.csv").query("relevant").reset_index(drop=True)
    case = check["case"]
    joints = kept[[*check["range"], "load"]].assign(
        joint="K" if "overlap" in name else "X" if "-x" in name else "T",
        chord_shape="shs" if "cidect" in name else "chs",
        brace_shape="shs" if "cidect" in name else "chs",
        filling="chord" if "grouted" in name else "hollow",
        chord_ends="pinned",
        chord_stress=1.0,
        weld_profile=case.get("weld", {}).get("profile", "legs"),
    )
    if "overlap" in name:
        joints = by_load_kind(
            joints.assign(two_gamma=case["chord"]["two_gamma"], alpha=case["chord"]["alpha"])
        )
    values = apply([table()[check["formula"]]], joints).reset_index(names="row")
    rows = kept.reset_index(names="row").merge(values[["row", *PLACE, "cautions"]], on=["row", *PLACE])
    assert len(rows) == len(kept)
    warnings = [[each.text for each in own if each.flag in LOW] for own in rows["cautions"]]
    return rows.assign(warnings=warnings, check=name)


@pytest.fixture(scope="module")
def judged():
    return pd.concat([with_warnings(name) for name in CHECKS], ignore_index=True)


@pytest.mark.parametrize("name", CHECKS)
def test_every_value_that_is_far_too_low_carries_a_warning(name, judged):
    low = judged.query("check == @name and margin < 0.8")
    assert len(low) > 0  # so its worst is among them
    assert low[low["warnings"].str.len() == 0].drop(columns="cautions").to_dict("records") == []


def test_each_warning_quotes_the_least_ratio_of_the_values_that_carry_it(judged):
    least = judged.explode("warnings").groupby("warnings")["margin"].min()
    quoted = least.index.str.extract(r"as little as ([\d.]+)", expand=False).astype(float)
    found = least[quoted.notna()]
    assert found.to_dict() == pytest.approx(dict(zip(found.index, quoted.dropna(), strict=True)), abs=0.0051)
    assert len(found) > 40 and (found < 0.805).all()


@pytest.mark.parametrize(
    ("formula", "joint", "beta", "load", "place", "flagged"),
    [
        ("efthymiou", "T", 0.85, "brace_opb", ("brace", "saddle"), {"legs", "fillet", "mixed"}),
        ("cidect-rhs", "X", 0.95, "brace_tension", ("chord", "B"), {"groove", "mixed"}),
        ("cidect-rhs", "X", 0.95, "chord_tension", ("chord", "C"), {"fillet", "mixed"}),
        ("cidect-rhs", "X", 0.6, "brace_tension", ("brace", "A"), {"legs", "groove", "mixed"}),
        ("efthymiou", "T", 0.5, "brace_tension", ("chord", "saddle"), set()),
    ],
)
def test_a_place_is_flagged_only_with_the_welds_that_make_it_low(formula, joint, beta, load, place, flagged):
    shape = "shs" if "cidect" in formula else "chs"
    joints = pd.DataFrame({"weld_profile": ["legs", "groove", "fillet", "mixed"]}).assign(
        joint=joint, chord_shape=shape, brace_shape=shape, filling="hollow", chord_ends="pinned", load=load
    )
    values = apply([table()[formula]], joints.assign(beta=beta, two_gamma=20, tau=0.8, alpha=12))
    values = values[(values["brace"] == 1) & (values["side"] == place[0]) & (values["location"] == place[1])]
    assert len(values) == len(joints)
    assert set(joints["weld_profile"][values["flags"].str.contains("may_be_low")]) == flagged
