"""A derived file is current or absent, whatever was done in its folder before."""

import json
import os
import shutil

import pandas as pd
import pytest

import fegen
from fegen.solving import writing
from fegen.sweeps import planning
from tests.fegen.sweep_files import make_older, write_sweep

OWN = ("notes.txt", "parity-of-mine.png", "worst.toml")  # a user's files
OF_SWEEP = {"results.csv", "status.csv", "report.html", "comparison.csv", "comparison-pairs.csv"}


def names(folder):
    return {path.name for path in folder.iterdir()}


def stop(*_, **__):
    raise KeyboardInterrupt


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("derived")
    fegen.sweep(write_sweep(folder, "brace.beta = [0.4, 0.5]"), folder / "out", jobs=1)
    for name in OWN:
        (folder / "out" / name).write_text("mine")
    fegen.compare(folder / "out", folder / "out")
    return folder


@pytest.fixture
def swept(original, tmp_path):
    folder = shutil.copytree(original, tmp_path / "copy")
    return folder / "sweep.toml", folder / "out"


@pytest.fixture
def run(filled_run, tmp_path):
    return shutil.copytree(filled_run[1], tmp_path / "run")


def test_a_share_of_another_plan_leaves_only_the_solved_cases_and_the_users_files(swept):
    case, out = swept
    assert {*OF_SWEEP, "parity-efthymiou.png"} < names(out)
    fegen.sweep(case, out, overrides={"brace.beta": 0.4}, task=(1, 1))
    assert names(out) == {"sweep.json", "cases", *OWN}
    assert len(names(out / "cases")) == 2
    fegen.sweep(case, out, overrides={"brace.beta": 0.4}, status_only=True)
    assert set(pd.read_csv(out / "results.csv")["brace.beta"]) == {0.4}


@pytest.mark.parametrize("change", [{"overrides": {"brace.tau": 0.5}}, {"update": True}])
def test_a_stopped_sweep_has_no_earlier_report_or_comparison(swept, change):
    case, out = swept
    make_older(next((out / "cases").iterdir()))
    with pytest.raises(KeyboardInterrupt):
        fegen.sweep(case, out, progress=stop, **change)
    assert names(out) == {"sweep.json", "cases", "results.csv", "status.csv", *OWN}
    assert pd.read_csv(out / "status.csv")["case"].tolist() == fegen.load_sweep(out).status["case"].tolist()


@pytest.mark.parametrize("late", [False, True])
def test_a_comparison_goes_once_a_cluster_has_solved_more(swept, late):
    case, out = swept
    (out / "status.csv").unlink()
    if late:
        after = (out / "comparison-pairs.csv").stat().st_mtime + 100
        os.utime(next(out.glob("cases/*/result.json")), (after, after))
    fegen.sweep(case, out, status_only=True)
    assert ("comparison.csv" in names(out)) is not late


def test_status_mends_tables_that_were_left_from_another_plan(swept):
    case, out = swept
    table = (out / "results.csv").read_text()
    (out / "results.csv").write_text(table.replace("\nc", "\ncc"))
    fegen.sweep(case, out, status_only=True)
    assert (out / "results.csv").read_text() == table


def test_a_long_plan_shows_its_progress(command, tmp_path, monkeypatch):
    case = write_sweep(tmp_path)
    assert "cases checked" not in command("sweep", case, "--dry-run")[1]
    monkeypatch.setattr(planning, "_QUIET_SECONDS", 0)
    assert command("sweep", case, "--dry-run")[1].count("5 of 6 cases checked") == 1


def test_a_minimal_run_leaves_nothing_of_the_run_before(run, coarse):
    fegen.compare(run, run, figures=None)
    fegen.mesh(coarse("t-filled"), run)
    summary = json.loads((run / "result.json").read_text())
    (run / "calculix").mkdir()
    for name in ("brace_tension.frd", "notes.txt"):
        (run / "calculix" / name).touch()
    (run / "result.json").write_text(json.dumps(summary | {"solver": "calculix"}))
    fegen.run(coarse("t-hollow"), run, minimal=True)
    assert names(run) == {"result.json", "paths.npz", "scf.csv", "calculix"}
    assert names(run / "calculix") == {"notes.txt"}


@pytest.mark.parametrize("writer", ["run", "post"])
def test_a_stop_while_writing_leaves_no_earlier_table(run, coarse, monkeypatch, writer):
    with monkeypatch.context() as patch:
        patch.setattr(writing.archive, "save", stop)
        with pytest.raises(KeyboardInterrupt):
            fegen.run(coarse("t-hollow"), run) if writer == "run" else fegen.post(run, rule="dnv")
    assert not names(run) & {"scf.csv", "toe.csv", "formulae.csv", "report.html"}
    if writer == "post":
        assert fegen.post(run).case.hot_spot.rule == "dnv"


def test_a_mesh_and_a_formulas_life_stay_only_with_their_own_case(coarse, tmp_path):
    case = coarse("t-hollow")
    fegen.mesh(case, tmp_path)
    fegen.life(case, tmp_path, ranges={"axial": (0, 1e5)})
    written = names(tmp_path)
    fegen.deck(case, tmp_path)
    assert written < names(tmp_path)
    fegen.deck(coarse("t-hollow", brace__tau=0.45), tmp_path)
    assert not written & names(tmp_path)


def test_decks_replace_the_earlier_ones_that_were_not_solved(coarse, tmp_path):
    fegen.deck(coarse("t-hollow", loads=["brace_tension", "brace_ipb"]), tmp_path, "abaqus")
    (tmp_path / "mine.inp").touch()
    fegen.deck(coarse("t-hollow", loads=["brace_opb"]), tmp_path)
    assert names(tmp_path) == {"brace_opb.inp", "mine.inp", "deck.json", "read_out.npz"}
    (tmp_path / "brace_opb.odb").touch()
    with pytest.raises(fegen.InputError, match=r"brace_opb\.odb holds the results of another deck"):
        fegen.deck(coarse("t-hollow", loads=["brace_opb"], brace__tau=0.45), tmp_path)
    fegen.deck(coarse("t-hollow", loads=["brace_ipb"]), tmp_path)
    assert {"brace_opb.inp", "brace_opb.odb"} < names(tmp_path)


def test_a_run_that_stays_is_named(run, command):
    command("example", "t-filled")
    arguments = ("t-filled.toml", "--out", run, "--set", "mesh.level=coarse")
    assert "another case" not in command("deck", *arguments)[1]
    assert "SCFs and the report in" in command("deck", *arguments, "--set", "brace.tau=0.45")[1]
    status, printed = command("run", *arguments, "--set", "brace.beta=2")
    assert (status, "still those of an earlier run" in printed) == (2, True)


def test_a_run_in_a_sweeps_folder_does_not_stand_for_the_sweep(swept):
    case, out = swept
    fegen.run(case, out, minimal=True)
    assert set(fegen.compare(out).pairs["case"]) == set(fegen.load_sweep(out).folders)


def test_a_mesh_of_bricks_does_not_stay_beside_decks_of_tetrahedra(coarse, tmp_path):
    fegen.mesh(coarse("t-hollow"), tmp_path)
    assert (tmp_path / "joint.msh").exists()
    fegen.deck(coarse("t-hollow", mesh__kind="tetrahedra"), tmp_path)
    assert not (tmp_path / "joint.msh").exists()
