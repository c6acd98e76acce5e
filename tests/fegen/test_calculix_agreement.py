"""The built-in solver against CalculiX, and results that come back from elsewhere."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.modelling import build_problems
from solver_decks.calculix import find_ccx
from solver_decks.results import read_frd

COMPONENTS = ["S11", "S22", "S33", "S12", "S13", "S23"]
# About the smallest filled joint: an eighth of a stocky X, with a seam, plates and three planes of symmetry.
SMALL = {
    "joint": "X",
    "supports__chord_ends": "pinned",
    "chord__thickness": 30,
    "chord__length": 1200,
    "brace__thickness": 30,
    "brace__length": 400,
}


def values(result):
    return result.scf["scf"].tolist()


def solve_by_hand(folder, load="brace_tension"):
    subprocess.run([find_ccx(), "-i", load], cwd=folder, check=True, capture_output=True)


@pytest.mark.parametrize(
    ("name", "keys", "tolerance"),
    [
        ("t-hollow", {"loads": ["brace_tension", "brace_compression", "brace_opb"]}, 0.005),
        ("t-filled", {"loads": ["brace_tension"], "contact__type": "tied"}, 0.005),
        ("t-filled", SMALL | {"chord__thickness": 24, "brace__thickness": 24}, 0.03),
        ("kt-hollow", {"loads": ["brace2_tension"]}, 0.005),
        ("multiplanar", {"loads": ["brace2_opb"]}, 0.005),
    ],
)
def test_solvers_agree(name, keys, tolerance, coarse):
    case = coarse(name, **keys)
    own, other = fegen.run(case), fegen.run(case, solver="calculix")
    for rule in ("linear", "linearised"):
        expected = values(other.reread(rule))
        assert values(own.reread(rule)) == pytest.approx(expected, rel=tolerance, abs=0.002, nan_ok=True)
    assert other.cautions == own.cautions
    for load, stresses in own.summary["member_stresses"].items():  # which rest on the reactions
        found = other.summary["member_stresses"][load]
        assert {name: found.get(name, 0) for name in stresses} == pytest.approx(stresses, rel=0.002, abs=0.02)


@pytest.fixture(scope="module")
def by_hand(coarse, tmp_path_factory):
    folder, case = tmp_path_factory.mktemp("deck"), coarse("t-hollow")
    fegen.deck(case, folder, "calculix")
    solve_by_hand(folder)
    nodes = build_problems(case)[0].model.nodes
    stresses = pd.DataFrame(read_frd(folder / "brace_tension.frd", nodes).stresses, columns=COMPONENTS)
    return (
        folder,
        stresses.set_index(stresses.index + 1).rename_axis("Node"),
        values(fegen.run(case, solver="calculix")),
    )


def field_report(stresses):
    head = [
        "*" * 80,
        "Field Output Report, written today",
        "",
        "Source 1",
        "---------",
        "",
        "   ODB: joint.odb",
    ]
    head += [
        "   Step: Step-1",
        "   Frame: Increment      1: Step Time =    1.000",
        "",
        "Loc 1 : Nodal values from source 1",
        "",
    ]
    head += ["Field Output reported at nodes for part: PART-1-1", ""]
    rows = [["Node", *(f"S.{name}" for name in stresses)], ["Label", *["@Loc 1"] * 6], ["-" * 16] * 7]
    rows += [
        [node, *(f"{value:.5E}" for value in row)]
        for node, row in zip(stresses.index, stresses.to_numpy(), strict=True)
    ]
    return "\n".join(head + ["".join(f"{cell:>16}" for cell in row) for row in rows]) + "\n\n\n"


@pytest.mark.parametrize("form", ["frd", "csv", "spreadsheet", "rpt"])
def test_post_gives_the_same_scfs_from_every_form(form, by_hand, tmp_path):
    source, stresses, expected = by_hand
    ignored = [] if form == "frd" else ["*.frd"]
    folder = shutil.copytree(source, tmp_path / "deck", ignore=shutil.ignore_patterns(*ignored))
    if form == "rpt":
        (folder / "brace_tension.rpt").write_text(field_report(stresses))
    elif form != "frd":
        style = {"sep": ";", "decimal": ",", "encoding": "utf-16"} if form == "spreadsheet" else {}
        stresses.to_csv(folder / "brace_tension.csv", **style)
    assert values(fegen.post(folder)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda table: table.drop(columns="S13"),
        lambda table: table.head(len(table) // 2),
        lambda table: table.set_index(np.arange(1, len(table) + 1) * 2).rename_axis("Node"),
    ],
)
def test_post_refuses_spoilt_results(spoil, by_hand, tmp_path, command):
    folder = shutil.copytree(by_hand[0], tmp_path / "deck", ignore=shutil.ignore_patterns("*.frd"))
    assert "no results for brace_tension" in command("post", folder)[1]
    spoil(by_hand[1]).to_csv(folder / "brace_tension.csv")
    status, text = command("post", folder)
    assert (status, (folder / "scf.csv").exists()) == (2, False)
    assert "brace_tension.csv" in text


def solve_converted(case, folder):
    """The Abaqus deck, through the independent abq2ccx and CalculiX."""
    ((load, deck),) = fegen.deck(case, folder, "abaqus").items()
    deck.rename(folder / "abaqus.inp")
    subprocess.run(
        [sys.executable, "-m", "abq2ccx", folder / "abaqus.inp", "-o", deck, "--no-log"], check=True
    )
    solve_by_hand(folder, load)
    return fegen.post(folder)


@pytest.mark.parametrize(
    ("name", "keys"), [("t-hollow", {}), ("t-filled", SMALL), ("t-filled", SMALL | {"contact__type": "tied"})]
)
def test_abaqus_deck_gives_the_same_scfs_once_converted(name, keys, coarse, tmp_path):
    case = coarse(name, **keys, loads=["brace_tension"])
    converted, own = solve_converted(case, tmp_path), fegen.run(case)
    assert values(converted) == pytest.approx(values(own), rel=0.005)
    assert ("penetration_mm" in converted.summary["checks"]["brace_tension"]) == case.has_contact
    assert converted.cautions == own.cautions


def test_soft_contact_is_flagged_in_every_file_and_in_a_life(coarse, tmp_path):
    case = coarse("t-filled", **SMALL, loads=["brace_compression"])
    (deck,) = fegen.deck(case, tmp_path).values()
    deck.write_text(re.sub(r"(?<==LINEAR\n).*", lambda slope: f"{float(slope[0]) / 4:f}", deck.read_text()))
    solve_by_hand(tmp_path, deck.stem)
    soft = fegen.post(tmp_path)
    assert values(soft) != pytest.approx(values(fegen.run(case)), rel=0.05)
    life = fegen.life(tmp_path, ranges={"axial": (-50, 0)}, nominal=True)
    for table in (pd.read_csv(tmp_path / "scf.csv"), pd.read_csv(tmp_path / "toe.csv"), life.governing):
        assert table["flags"].str.contains("soft_contact").all()
    for name, check in (("result.json", "penetration_mm"), ("report.html", "penetration mm")):
        text = (tmp_path / name).read_text()
        assert check in text and "into the concrete under brace_compression" in text


def test_a_missing_ccx_gives_the_install_command(command, monkeypatch):
    monkeypatch.setenv("CCX", "absent")
    command("example", "t-hollow")
    status, text = command("run", "t-hollow.toml", "--solver", "calculix")
    assert status == 1
    assert "apt-get install calculix-ccx" in text


def test_a_changed_deck_is_not_written_beside_old_results(by_hand, coarse, tmp_path):
    folder = shutil.copytree(by_hand[0], tmp_path / "again")
    before = fegen.deck(coarse("t-hollow"), folder)["brace_tension"].read_text()
    with pytest.raises(fegen.InputError, match=r"brace_tension\.frd holds the results of another deck"):
        fegen.deck(coarse("t-hollow", steel__poisson=0.25), folder)
    assert (folder / "brace_tension.inp").read_text() == before


def test_post_keeps_the_last_read_out_and_a_newer_run(by_hand, coarse, tmp_path):
    folder = shutil.copytree(by_hand[0], tmp_path / "both")
    fegen.post(folder, rule="dnv")
    assert fegen.post(folder).case.hot_spot.rule == "dnv"
    fegen.run(coarse("t-hollow"), folder)
    assert fegen.post(folder).summary["solver"] == "builtin"
