"""The two promises: what a release stored still opens, and programs written against it still run.

Never rewrite what stored/ holds; add to it for each new release. Commit 9f2994c wrote release-1.tar.xz,
and commit 1bcc7b2 wrote the two release-2 archives. Each archive holds its own inputs.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pandas as pd
import pytest

import fegen
from fegen.storage import archive

STORED = Path(__file__).with_name("stored")


def unpacked(release, folder):
    with tarfile.open(STORED / f"release-{release}.tar.xz") as packed:
        packed.extraction_filter = lambda member, _: member
        packed.extractall(folder)
    return folder


@pytest.fixture
def kept(tmp_path):
    return unpacked(1, tmp_path / "kept")


@pytest.fixture
def second(tmp_path):
    return unpacked(2, tmp_path / "second")


def solves(sweep):
    """Each records its times, so that a case that is solved again differs."""
    return {path: path.read_bytes() for path in sweep.glob("cases/*/result.json")}


def same(table, file, column="scf", rel=1e-5):
    return table[column].tolist() == pytest.approx(pd.read_csv(file)[column].tolist(), rel=rel, abs=1e-5)


@pytest.mark.parametrize("source", sorted(STORED.glob("format-*")), ids=lambda path: path.name)
def test_a_stored_sweep_opens_and_needs_no_solving(source, tmp_path):
    folder = shutil.copytree(source, tmp_path / "sweep")
    (run,) = fegen.load_sweep(folder).folders.values()
    assert same(fegen.post(run, tmp_path / "again").scf, source / "results.csv")
    assert fegen.sweep(STORED / "sweep.toml", folder, dry_run=True).status["status"].tolist() == [
        "done",
        "invalid",
    ]


def test_a_released_run_opens_whole(kept):
    result = fegen.post(kept / "run", kept / "again")
    assert all(same(getattr(result, name), kept / "run" / f"{name}.csv") for name in ("scf", "toe"))
    assert result.case == fegen.load_case(kept / "t-filled.toml", {"mesh.level": "coarse"})
    assert "<canvas" in (kept / "again" / "report.html").read_text()
    life = fegen.life(kept / "run", ranges={"axial": (-100e3, 200e3)})
    assert same(life.governing, kept / "run" / "life.csv", "life")


def test_a_released_sweep_resumes_without_solving_and_compares(kept):
    before = pd.read_csv(kept / "sweep" / "results.csv")
    solved = solves(kept / "sweep")
    sweep = fegen.sweep(kept / "sweep.toml", kept / "sweep")
    assert sweep.results["case"].tolist() == before["case"].tolist()
    assert sweep.results["scf"].tolist() == pytest.approx(before["scf"].tolist())
    assert solved == solves(kept / "sweep")
    summary = fegen.compare(kept / "sweep", names=["kept"], extra=[kept / "fitted" / "kept.json"]).summary
    assert same(summary, kept / "fitted" / "kept-fit.csv", "mean")


def test_a_released_deck_folder_gives_its_scfs(kept):
    assert same(fegen.post(kept / "deck").scf, kept / "deck-read" / "scf.csv")


def test_a_released_deck_folder_with_contact_gives_its_scfs_and_penetration(tmp_path):
    result = fegen.post(unpacked("2-filled-deck", tmp_path) / "deck")
    assert same(result.scf, tmp_path / "deck-read" / "scf.csv")
    assert "penetration_mm" in (tmp_path / "deck" / "result.json").read_text()


def test_a_released_fitted_formula_gives_its_values(kept):
    values = fegen.formula(kept / "sweep.toml", extra=[kept / "fitted" / "kept.json"]).query(
        "formula == 'kept'"
    )
    before = pd.read_csv(kept / "fitted" / "formulae.csv").query("formula == 'kept'")
    assert values["design_scf"].tolist() == pytest.approx(before["design_scf"].tolist())
    assert values["in_range"].all()


def test_combined_loads_keep_names_that_were_free_then(kept):
    fresh = fegen.run(kept / "names.toml")
    assert same(fresh.scf, kept / "names" / "scf.csv", rel=1e-3)
    for source in (kept / "names", fresh):
        life = fegen.life(source, ranges={"axial_1": (0, 1), "chord_opb": (0, 1)})
        assert same(life.governing, kept / "names" / "life.csv", "stress_range", rel=1e-3)


@pytest.mark.parametrize("script", sorted(STORED.glob("release_*_script.py")), ids=lambda path: path.stem)
def test_a_program_written_against_a_release_runs(script, tmp_path):
    wide = os.environ | {"COLUMNS": "200"}
    done = subprocess.run([sys.executable, script], cwd=tmp_path, env=wide, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_released_run_with_a_corrected_fault_is_flagged_and_its_life_solved_afresh(kept):
    """Its chord load left the skin out of the equivalent section, and so was 25 % too large."""
    run = fegen.load_result(kept / "skin")
    assert run.scf["flags"].str.contains("old_model").all()
    assert not fegen.load_result(kept / "run").scf["flags"].str.contains("old_model").any()
    life = fegen.life(run, ranges={"chord_axial": (0, -1)}, nominal=True)
    stored = run.scf.query("load == 'chord_compression' and location == 'max'")["scf"].iloc[0]
    assert stored / life.governing["stress_range"][0] == pytest.approx(1.25, abs=0.03)


def assert_holds(table, before, rel=1e-5):
    """Every column of `before` is there with its values. Warnings may be reworded or added, but not lost."""
    for column in before.columns.drop(["note", "flags"], errors="ignore"):
        expected = before[column].tolist()
        if pd.api.types.is_float_dtype(before[column]):
            expected = pytest.approx(expected, rel=rel, abs=1e-5, nan_ok=True)
        assert table[column].tolist() == expected, column
    for now, then in zip(table["flags"].fillna(""), before["flags"].fillna(""), strict=True):
        assert set(then.split()) <= set(now.split())


def test_a_run_of_the_second_release_opens_whole(second):
    result = fegen.post(second / "run", second / "again")
    for name in ("scf", "toe", "formulae"):
        before = pd.read_csv(second / "run" / f"{name}.csv")
        after = pd.read_csv(second / "again" / f"{name}.csv")
        if name == "formulae":  # more may be bundled
            after = after[after["formula"].isin(before["formula"])]
        assert_holds(after, before)
    assert result.case == fegen.load_case(second / "joint.toml")
    stored, again = (json.loads((second / name / "result.json").read_text()) for name in ("run", "again"))
    assert set(stored) <= set(again) and again["extra_formulae"] == stored["extra_formulae"]
    assert "<canvas" in (second / "again" / "report.html").read_text()


def test_a_life_of_the_second_release_is_found_again_beside_its_states(second):
    run = second / "run"
    before = {name: pd.read_csv(run / name) for name in ("life.csv", "life_toe.csv")}
    (states,) = archive.load(run / "life_states.npz").values()
    assert len(states["rows"]) == 3
    columns = {"axial": "P", "chord_axial": "Chord"}
    fegen.life(run, run, cases=second / "traffic.csv", columns=columns, curve="dnv-air", dff=3)
    for name, table in before.items():
        assert_holds(pd.read_csv(run / name), table, rel=1e-3)


def test_a_sweep_of_the_second_release_resumes_without_solving(second):
    folder = second / "sweep"
    before, solved = pd.read_csv(folder / "results.csv"), solves(folder)
    assert_holds(fegen.load_sweep(folder).results, before)
    sweep = fegen.sweep(second / "sweep.toml", folder)
    assert sweep.status["status"].tolist() == 4 * ["done"] + 2 * ["invalid"]
    assert_holds(pd.read_csv(folder / "results.csv"), before)
    assert len(solved) == 4 and solves(folder) == solved


@pytest.mark.parametrize("status_only", [False, True])
def test_a_check_of_the_second_release_resumes_without_solving(second, status_only):
    folder = second / "check"
    before, solved = json.loads((folder / "check.json").read_text()), solves(folder)
    pairs = pd.read_csv(folder / "check-pairs.csv")
    overrides = {"mesh.level": "coarse", "alpha": 12}
    check = fegen.check(
        second / "typed.toml", folder, samples=2, overrides=overrides, status_only=status_only
    )
    assert len(solved) == 22 and solves(folder) == solved
    assert (check.verdict.grade, check.verdict.factor) == (before["grade"], before["factor"])
    assert set(before) <= set(json.loads((folder / "check.json").read_text()))
    assert_holds(pd.read_csv(folder / "check-pairs.csv"), pairs)


@pytest.mark.parametrize(
    ("file", "values"), [("typed.toml", "by-formula"), ("fitted/refitted.toml", "fitted")]
)
def test_a_formula_file_of_the_second_release_gives_its_values(second, file, values):
    own = f"formula == '{Path(file).stem}'"
    before = pd.read_csv(second / values / "formulae.csv").query(own)
    fegen.formula(second / "sweep.toml", second / "again", extra=[second / file])
    assert len(before) == 3
    assert_holds(pd.read_csv(second / "again" / "formulae.csv").query(own), before)
