"""A sweep's table of the SCFs round every toe, and what its report says of the joint."""

import html
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.commands import sweep as sweep_command
from fegen.reports.sweep_plots import toe_curve
from fegen.reports.swept_joint import joint_table, load_table
from fegen.sweeps import collecting
from postproc.compare import compare
from postproc.flags import Caution, Flag
from tests.fegen.sweep_files import AWKWARD_NAME, GRID, JOINT, make_older
from tests.fegen.test_stored import unpacked


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return fegen.post(fegen.sweep(JOINT, cases=GRID, jobs=1), tmp_path_factory.mktemp("tables")).folder


@pytest.fixture
def folder(original, tmp_path, monkeypatch):
    monkeypatch.setattr(sweep_command, "_draw", lambda _: "")
    return shutil.copytree(original, tmp_path / "sweep")


def status(folder, **options):
    return fegen.sweep(JOINT, folder, status_only=True, **{"cases": GRID} | options)


def assert_has_each_runs_toes(sweep):
    written = pd.read_csv(sweep.folder / "results-toe.csv")
    assert list(written) == list(sweep.toe)
    for table in (written, sweep.toe):
        assert table["case"].unique().tolist() == list(sweep.folders)
        for case, rows in table.groupby("case"):
            own = fegen.load_result(sweep.folders[case]).toe
            assert rows[["angle", "scf"]].to_numpy() == pytest.approx(
                own[["angle", "scf"]].to_numpy(), rel=1e-6
            )
            assert set(rows["flags"]) == set(sweep.results.query("case == @case")["flags"])


def test_the_table_has_every_point_of_every_case(original):
    assert_has_each_runs_toes(fegen.load_sweep(original))


@pytest.mark.parametrize("release", [1, 2])
def test_a_released_sweep_gains_the_table(release, tmp_path, monkeypatch):
    monkeypatch.setattr(sweep_command, "_draw", lambda _: "")
    kept = unpacked(release, tmp_path)
    assert_has_each_runs_toes(fegen.sweep(kept / "sweep.toml", kept / "sweep", status_only=True))


def test_flags_that_only_the_sweep_knows_reach_every_point(folder, monkeypatch):
    monkeypatch.setattr(collecting, "_mixed_measures", lambda _: [Caution(Flag.MIXED_MEASURES, "")])
    make_older(next(iter(fegen.load_sweep(folder).folders.values())))
    sweep = status(folder)
    assert_has_each_runs_toes(sweep)
    assert sweep.toe["flags"].unique().tolist() == [
        "coarse_mesh mixed_measures old_model",
        "coarse_mesh mixed_measures",
    ]


def test_a_users_text_stays_text_in_the_table(folder):
    (folder / "sweep.json").unlink()
    sweep = status(folder, cases=GRID | {"name": [AWKWARD_NAME + ",\r"]})
    assert set(sweep.toe["name"]) == {AWKWARD_NAME + ",\r"}
    assert set(pd.read_csv(folder / "results-toe.csv")["name"]) == {f"'{AWKWARD_NAME},\r"}


def test_a_case_without_its_stresses_says_so(folder):
    case, run = next(iter(fegen.load_sweep(folder).folders.items()))
    for path in (run / "toe.csv", run / "paths.npz"):
        path.unlink()
    (row,) = fegen.load_sweep(folder).toe.query("case == @case", local_dict={"case": case}).to_dict("records")
    assert np.isnan(row["scf"]) and "missing or damaged" in row["note"]


def test_a_table_older_than_the_results_is_replaced_unless_that_takes_too_long(folder, monkeypatch):
    table = folder / "results-toe.csv"
    before = table.read_bytes()
    for path in folder.glob("cases/*/toe.csv"):
        path.unlink()
    for most, expected in ((6, before), (5, None)):
        table.write_text("of another plan")
        os.utime(table, (0, 0))
        monkeypatch.setattr(sweep_command, "_MOST_READ_AGAIN", most)
        notes = status(folder).notes
        assert (table.read_bytes() if table.exists() else None) == expected
    assert "was not written" in notes[0]


def test_an_open_toe_is_not_drawn_across_its_gap():
    rows = pd.DataFrame({"angle": [0, 90, 270, 300], "scf": 1.0, "flags": ["", "toe_end", "toe_end", ""]})
    assert toe_curve(rows)[:, 0].tolist() == pytest.approx([0, 90, np.nan, 270, 300], nan_ok=True)


def test_the_report_says_what_was_swept(original):
    page = (original / "report.html").read_text()
    rows = [re.findall(r"<td[^>]*>(.*?)</td>", html.unescape(row)) for row in page.split("<tr>")]
    cells = {row[0]: row[1:] for row in reversed(rows) if row}
    assert cells["brace.beta"] == ["0.3, 0.45, 0.6"]
    assert cells["Chord"][0].startswith("CHS; diameter 600 mm; length 3600 mm; core hollow")
    assert cells["Chord"][1] == "wall 12, 20 mm"
    assert "leg on the chord 0.5 t" in cells["Weld 1"][0]
    assert cells["brace_tension"] == ["axial_1 = 100", "the chord's left end: roller, its right end: pinned"]
    assert "linear extrapolation" in cells["Read-out"][0] and "level coarse" in cells["Mesh"][0]


def test_parts_and_supports_that_only_some_cases_have_are_told_apart():
    ringed = {"rings": [{"thickness": 12, "depth": 80}], "supports.chord_ends": "fixed", "chord.filled": True}
    cases = [fegen.load_case(JOINT), fegen.load_case(JOINT | ringed)]
    rows = {row[0]: row[1:] for row in joint_table(cases).rows}
    assert rows["Chord"][1] == "core hollow or concrete"
    assert rows["Ring 1"] == ["position 0 mm; thickness 12 mm; depth 80 mm", "present in 1 of 2 cases"]
    assert ["fixed" in row[2] for row in load_table(cases).rows] == [False, True]


def test_a_comparison_keeps_joints_with_a_gap_and_with_an_overlap_apart():
    joint = {"joint": "K", "chord_shape": "chs", "brace_shape": "chs", "filling": "hollow", "theta": 45}
    joint |= {"beta": 0.5, "two_gamma": 30, "tau": 0.5, "alpha": 16, "load": "balanced_axial"}
    scfs = pd.DataFrame({"zeta": [0.1, 0.2, -0.3], "chord_max": [3.0, 3.2, 2.0]}).assign(**joint)
    both, gapped = compare(scfs, ["efthymiou"]), compare(scfs[:2], ["efthymiou"])
    assert both.summary[["bracing", "count"]].to_numpy().tolist() == [["gap", 2], ["overlap", 1]]
    assert both.summary["mean"][0] == gapped.summary["mean"].item()
    assert ["and others an overlap" in " ".join(each.notes) for each in (both, gapped)] == [True, False]
