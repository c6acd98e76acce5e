"""A sweep that is looked at, run again, or resumed after the model has changed."""

import json
import shutil
import sys
from dataclasses import replace

import pandas as pd
import pytest

import fegen
from fegen.cli.sweep import what_remains
from fegen.storage.revision import REVISION
from fegen.sweeps import planning, pool
from postproc.readout.hot_spots import THROUGH_WALL
from tests.fegen.sweep_files import make_older, write_sweep
from tests.fegen.test_stored import kept  # noqa: F401


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("upkeep")
    fegen.sweep(write_sweep(folder, "brace.beta = [0.4, 0.5]"), folder / "out", jobs=1)
    return folder


@pytest.fixture
def swept(original, tmp_path):
    folder = shutil.copytree(original, tmp_path / "copy")
    return folder / "sweep.toml", folder / "out"


def files(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and path.name != "lock")
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in found}


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["--update"],
        ["--status"],
        ["--status", "--set", "brace.beta=0.4"],
        ["--dry-run", "--set", "brace.tau=1"],
    ],
)
def test_a_finished_sweep_is_left_as_it_is(swept, command, arguments):
    case, out = swept
    before = files(out)
    status, text = command("sweep", case, "--out", out, *arguments)
    assert (status, files(out)) == (0, before)
    assert ("still show those 2 cases" in text) == ("brace.beta=0.4" in arguments)


def test_the_report_is_redrawn_when_it_is_missing_or_out_of_date(swept):
    case, out = swept
    (out / "report.html").unlink()
    fegen.sweep(case, out)
    assert "2 cases: 2 done" in (out / "report.html").read_text()
    fegen.sweep(case, out, overrides={"brace.beta": 0.4})
    assert "1 cases: 1 done" in (out / "report.html").read_text()


def test_status_keeps_rows_whose_folders_are_gone(swept):
    case, out = swept
    shutil.rmtree(fegen.load_sweep(out).folders.popitem()[1])
    before = files(out)
    assert "left as they are" in fegen.sweep(case, out, status_only=True).notes[0]
    assert files(out) == before


def test_warnings_reach_the_table_and_the_report(swept):
    results = pd.read_csv(swept[1] / "results.csv")
    assert list(results)[8:14] == ["note", "model_revision", "at_least", "flags", *THROUGH_WALL]
    assert (set(results["flags"]), set(results["model_revision"])) == ({"coarse_mesh"}, {REVISION})
    assert "in 2 of 2 solved cases: the coarse mesh" in (swept[1] / "report.html").read_text()


def test_older_cases_are_told_apart_and_solved_again_on_request(swept, command, original):
    case, out = swept
    (older, folder), (_, other) = fegen.load_sweep(out).folders.items()
    make_older(folder)
    (folder / "report.html").write_text("as --keep-all left it")
    before = files(out / "cases")
    for arguments in (["--dry-run"], ["--status"], []):
        assert "1 of 2 solved cases are older" in command("sweep", case, "--out", out, *arguments)[1]
    assert files(out / "cases") == before
    results = pd.read_csv(out / "results.csv")
    assert results["flags"].str.contains("old_model").tolist() == (results["case"] == older).tolist()
    assert results["model_revision"].unique().tolist() == [REVISION - 1, REVISION]
    assert (out / "report.html").read_text().count("1 of 2 solved cases are older") == 1
    assert any("are older" in note for note in fegen.compare(out).notes)
    assert [fegen.sweep(case, out, dry_run=True, update=u).seconds_left > 0 for u in (0, 1)] == [False, True]

    assert fegen.sweep(case, out, update=True).outdated == ()
    assert (out / "results.csv").read_text() == (original / "out" / "results.csv").read_text()
    assert files(other).items() <= before.items()
    assert "<canvas" in (folder / "report.html").read_text()


@pytest.mark.usefixtures("undrawn")
def test_a_failed_update_keeps_the_older_result_and_is_tried_again(swept, monkeypatch):
    case, out = swept
    make_older(next(iter(fegen.load_sweep(out).folders.values())))
    with monkeypatch.context() as patch:
        patch.setattr(pool, "WORKER", [sys.executable, "-c", "input()"])
        sweep = fegen.sweep(case, out, update=True)
    assert (sweep.status["status"].tolist(), sweep.results["case"].nunique()) == (["failed", "done"], 2)
    assert fegen.sweep(case, out).outdated == ()


@pytest.mark.usefixtures("undrawn")
def test_a_changed_default_is_noticed_without_a_new_revision(swept, monkeypatch):
    case, out = swept
    resolve, to_dict = planning.resolve, planning.case_to_dict

    def rougher(tables):
        case = resolve(tables)
        return replace(case, contact=replace(case.contact, friction=0.123))

    def as_default(case, without_defaults=False):
        return {
            k: v for k, v in to_dict(case, without_defaults).items() if k != "contact" or not without_defaults
        }

    monkeypatch.setattr(planning, "resolve", rougher)
    monkeypatch.setattr(planning, "case_to_dict", as_default)
    sweep = fegen.sweep(case, out, status_only=True)
    assert len(sweep.outdated) == 2
    assert "other defaults for contact" in sweep.status["message"][0]
    assert pd.read_csv(out / "results.csv")["flags"].str.contains("old_model").all()


def test_a_damaged_case_is_pending(swept):
    (next(iter(fegen.load_sweep(swept[1]).folders.values())) / "result.json").write_text('{"format": 1')
    assert fegen.load_sweep(swept[1]).status["status"].tolist() == ["pending", "done"]


def test_a_released_sweep_gains_its_flags(kept):  # noqa: F811
    before, cases = pd.read_csv(kept / "sweep" / "results.csv"), files(kept / "sweep" / "cases")
    sweep = fegen.sweep(kept / "sweep.toml", kept / "sweep", status_only=True)
    after = pd.read_csv(kept / "sweep" / "results.csv")
    pd.testing.assert_frame_equal(after.iloc[:, : before.shape[1]], before)
    assert (set(after["flags"]), set(after["model_revision"])) == ({"coarse_mesh old_model"}, {1})
    assert (set(sweep.outdated), sweep.notes) == (set(before["case"]), ())
    assert files(kept / "sweep" / "cases") == cases


def test_every_members_loads_pass_through_a_sweep(tmp_path):
    case = write_sweep(tmp_path, 'loads = [["all"], ["brace1_ipb", "chord_opb"], ["brace2_opb"]]')
    sweep = fegen.sweep(case, tmp_path / "out", jobs=1)
    assert sweep.status["status"].tolist() == ["done", "done", "invalid"]
    every, two = (sweep.results[sweep.results["case"] == name].set_index("load") for name in sweep.folders)
    assert {"brace1_tension", "brace1_opb", "chord_tension", "chord_ipb"} < set(every.index)
    assert every.loc[["brace1_ipb", "chord_opb"], "scf"].tolist() == pytest.approx(
        two["scf"].tolist(), abs=0.02
    )
    assert json.loads((tmp_path / "out" / "sweep.json").read_text())["entries"][0]["values"] == {
        "loads": ["all"]
    }


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(0, "Nothing"), (0.3, "2 seconds"), (90, "90 seconds"), (600, "10 minutes"), (4e4, "11 hours")],
)
def test_the_time_left_is_in_a_fitting_unit(seconds, words):
    assert words in what_remains(seconds, 1)
