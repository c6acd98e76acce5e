"""What `structure` writes, keeps, removes and says. Its jobs run in this process, unless a test is about workers."""

import json
import re
import shutil
import subprocess
import time
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fegen
from fegen.storage.structure_folder import file_names
from fegen.storage.sweep_jobs import with_firsts
from fegen.structures import running, storing
from fegen.sweeps.worker import solve_job
from tests.fegen.cantilevers import FORCES, Brace, Cantilever, Z
from tests.fegen.sweep_files import FEGEN

POSTS = [Brace("B", 200, 10, Z), Brace("C", 200, 10, -Z), Brace("D", 160, 10, Z)]  # of two kinds
MODEL = Cantilever(POSTS).model().scaled(0.3)


def run_here(jobs, _budget):
    for job in with_firsts(jobs):
        yield job, solve_job(job)["message"] or None


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("structure")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(running, "run_jobs", run_here)
        return fegen.structure(MODEL.source(), folder, history=MODEL.forces)


@pytest.fixture
def out(finished, tmp_path, monkeypatch):
    """A copy of the finished folder."""
    monkeypatch.setattr(running, "run_jobs", run_here)
    return shutil.copytree(finished.folder, tmp_path / "out")


def by_node(lives):
    return lives.joints.set_index("node").sort_index()


def written(folder, pattern):
    return {path.relative_to(folder).as_posix(): path.stat().st_mtime_ns for path in folder.glob(pattern)}


def test_the_table_is_ranked_and_leads_to_each_calculation(finished):
    table = pd.read_csv(finished.folder / "joints.csv")
    assert table["life"].is_monotonic_increasing
    assert by_node(finished)["kind"].tolist() == [1, 1, 2]
    assert len(list(finished.folder.glob("kinds/*"))) == 2
    page = (finished.folder / "structure.html").read_text()
    for row in table.itertuples():
        toes = pd.read_csv((finished.folder / row.page).with_name("life.csv"))
        assert (row.life, f'href="{row.page}"' in page) == (toes["life"].min(), True)
        assert f"brace 1 is member {row.member}" in (finished.folder / row.page).read_text()
        brace = fegen.load_case(finished.folder / row.case_file).joint.braces[0]
        assert brace.section.width == next(post.diameter for post in POSTS if post.node == row.node)
    assert "coarse_mesh" in repr(finished)
    assert "3 joints, 3 done" in finished._repr_html_()
    assert finished.plot()._repr_png_().startswith(b"\x89PNG")


def test_new_forces_solve_nothing_and_the_same_forces_write_nothing(out, finished):
    solved, before = written(out, "kinds/*/*"), written(out, "**/*.*")
    fegen.structure(MODEL.source(), out, history=MODEL.forces)
    assert written(out, "**/*.*") == before
    lives = fegen.structure(MODEL.source(), out, history=MODEL.scaled(-2).forces, factor=0.5)
    np.testing.assert_allclose(lives.joints["stress_range"], finished.joints["stress_range"], rtol=1e-6)
    assert written(out, "joints/*/life.html").items().isdisjoint(before.items())
    assert written(out, "kinds/*/*") == solved
    assert len(list(out.glob("forces/*"))) == 1


def test_only_a_changed_joint_is_done_again(out, finished):
    before = written(out, "joints/*/life.html")
    joints = {"B": {"dff": 4}, "C": {"chord": {"thickness": 20}}}
    lives, old = (
        by_node(fegen.structure(MODEL.source(joints=joints), out, history=MODEL.forces)),
        by_node(finished),
    )
    after = written(out, "joints/*/life.html")
    assert [name for name in before if after[name] == before[name]] == ["joints/D/life.html"]
    assert lives["life"]["B"] == pytest.approx(old["life"]["B"] / 4)
    assert lives["life"]["C"] > old["life"]["C"]
    assert len(list(out.glob("kinds/*"))) == 3


def test_a_changed_curve_file_and_other_weights_give_new_lives(out, tmp_path):
    _, history = MODEL.write(tmp_path)
    lives = []
    for log_a, per_year in ((12, 1), (13, 1), (13, 5)):
        (tmp_path / "own.toml").write_text(f'source = "mine"\nslopes = [3]\nintercepts = [{log_a}]\n')
        cases = pd.DataFrame({"history": [str(history)], "per_year": [per_year]})
        result = fegen.structure(MODEL.source(), out, cases=cases, curve=tmp_path / "own.toml")
        lives.append(result.joints["life"][0])
    result = fegen.structure(MODEL.source(), out, cases=cases, curve={"slopes": [3], "intercepts": [14]})
    lives.append(result.joints["life"][0])
    assert (result.unit, np.divide(lives, lives[0])) == ("years", pytest.approx([1, 10, 2, 20]))


def test_no_stale_life_stays(out, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(running, "run_jobs", interrupted)
    with pytest.raises(KeyboardInterrupt):
        fegen.structure(MODEL.source(joints={"B": {"factor": 1.2}}), out, history=MODEL.forces)
    table = pd.read_csv(out / "joints.csv", index_col="node")
    assert table["status"].to_dict() == {"B": "pending", "C": "done", "D": "done"}
    assert not list(out.glob("joints/B/*"))

    without_d = MODEL.members[MODEL.members["member"] != "DT3"]
    assert by_node(fegen.structure(MODEL.source(members=without_d), out))["status"].tolist() == ["found"] * 2
    assert sorted(path.name for path in out.glob("joints/*")) == ["B.toml", "C.toml"]


def test_warnings_travel_into_every_file(out):
    forces = MODEL.forces.copy()
    forces.loc[forces["member"] == "BT1", FORCES] *= -1
    lives = fegen.structure(MODEL.source(), out, history=forces)
    assert by_node(lives)["flags"].str.contains("out_of_balance").tolist() == [True, False, False]
    (slip,) = lives.slips
    assert "BT1" in slip.text
    for name in ("life.csv", "life_toe.csv"):
        assert pd.read_csv(out / "joints" / "B" / name)["flags"].str.contains("out_of_balance").all()
    for name in ("joints/B/life.json", "joints/B/life.html", "joints.csv", "structure.html"):
        assert slip.text[4:30] in (out / name).read_text()


def test_a_slip_in_one_history_of_several_is_named_with_it(out, tmp_path):
    _, history = MODEL.write(tmp_path)
    forces = MODEL.forces.copy()
    forces.loc[forces["member"] == "BT1", FORCES] *= -1
    forces.to_csv(tmp_path / "rare.csv", index=False)
    cases = {"history": [history, tmp_path / "rare.csv", history], "per_year": [100, 1, 100]}
    lives = fegen.structure(MODEL.source(), out, cases=cases, task=(1, 3))
    assert [slip.text[:13] for slip in lives.slips] == ["in rare.csv, "]
    assert lives.slips[0].text in by_node(lives)["note"]["B"]
    assert by_node(lives)["flags"].str.contains("out_of_balance").tolist() == [True, False, False]


def test_a_slip_is_told_by_a_dry_run_and_before_any_solve(command, tmp_path, monkeypatch, caplog):
    source, history = MODEL.write(tmp_path)
    forces = MODEL.forces.copy()
    forces.loc[forces["member"] == "BT1", FORCES] *= -1
    forces.to_csv(history, index=False)
    status, text = command("structure", source, "--history", history, "--dry-run")
    assert (status, "out of balance at B." in text, "member BT1" in text) == (0, True, True)
    assert not (tmp_path / "out").exists()

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(running, "run_jobs", interrupted)
    with caplog.at_level("INFO"), pytest.raises(KeyboardInterrupt):
        fegen.structure(source, history=history)
    assert "member BT1" in caplog.text


def test_a_dry_run_counts_only_the_lives_that_are_missing(out):
    source = MODEL.source(joints={"B": {"dff": 4}})
    lives = fegen.structure(source, out, history=MODEL.forces, dry_run=True)
    assert lives.messages[0].startswith("Lives to find: 1.")


def test_files_that_are_named_structure_take_their_folders_whole_names(command, tmp_path):
    for name in ("bridge.1", "bridge.2"):
        (tmp_path / name).mkdir()
        source, _ = MODEL.write(tmp_path / name)
        command("structure", source.rename(source.with_stem("structure")))
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["bridge.1", "bridge.2"]


@pytest.mark.parametrize("heading", ["fx", "fx (N)"])
def test_names_that_read_like_units_raise_no_doubt(out, heading):
    names = {"A": "kN", "T1": "te", "AB": "MN", "BC": "LB"}
    model = type(MODEL)(*(table.replace(names) for table in vars(MODEL).values()))
    lives = fegen.structure(model.source(), out, history=model.forces.rename(columns={"fx": heading}))
    assert set(lives.joints["status"]) == {"done"}
    assert not lives.joints["flags"].str.contains("doubtful_input").any()


def test_a_frame_without_joints_gives_an_empty_table(command, tmp_path):
    source, history = Cantilever([]).model().write(tmp_path)
    status, text = command("structure", source, "--history", history)
    assert (status, "0 joints" in text) == (1, True)
    assert pd.read_csv(tmp_path / "out" / "frame" / "joints.csv").empty


def test_bad_joints_do_not_stop_the_rest(out, finished):
    forces = MODEL.forces[MODEL.forces["member"] != "DT3"]
    lives = by_node(
        fegen.structure(MODEL.source(joints={"B": {"brace": {"diameter": 500}}}), out, history=forces)
    )
    assert lives["status"].tolist() == ["refused", "done", "refused"]
    assert ("500" in lives["note"]["B"], "DT3" in lives["note"]["D"]) == (True, True)
    assert lives["life"].dropna().tolist() == [by_node(finished)["life"]["C"]]

    forces = MODEL.forces.copy()
    forces.loc[forces["member"] == "DT3", FORCES] *= 1e4
    lives = by_node(fegen.structure(MODEL.source(), out, history=forces))
    assert lives["status"].tolist() == ["done", "done", "failed"]
    assert "nominal stress" in lives["note"]["D"]


def test_of_two_ways_to_build_a_joint_the_shorter_life_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "run_jobs", run_here)
    model = Cantilever([Brace("B", 400, 16, Z), Brace("B", 400, 16, -Z)]).model()
    (row,) = fegen.structure(
        model.source(), tmp_path, history=model.forces, formula="efthymiou"
    ).joints.itertuples()
    ways = [json.loads(path.read_text())["worst"]["life"] for path in tmp_path.glob("joints/*/life.json")]
    assert (len(set(ways)), row.life) == (2, min(ways))
    assert re.search(r"built another way, its life is \S+ repeats", row.note)
    assert {"assumed", "force_left_out"} <= set(row.flags.split())
    assert not (tmp_path / "kinds").exists()
    lives = fegen.structure(model.source(), tmp_path, history=model.forces, formula="zheng-t")
    assert "leave out --formula" in lives.joints["note"][0]


def test_shares_and_status_give_the_same_table(out, finished, tmp_path):
    source, history = MODEL.write(tmp_path)
    fegen.structure(source, out, history=history, task=(1, 2))
    assert not (out / "joints.csv").exists()
    assert by_node(fegen.structure(source, out, status_only=True))["status"].tolist() == [
        "done",
        "pending",
        "done",
    ]
    fegen.structure(source, out, history=history, task=(2, 2))
    lives = fegen.structure(source, out, history=history, status_only=True)
    np.testing.assert_allclose(lives.joints["life"], finished.joints["life"], rtol=1e-5)
    with pytest.raises(fegen.InputError, match="other files or options"):
        fegen.structure(source, out, history=history, dff=2, status_only=True)
    MODEL.scaled(2).write(tmp_path)
    with pytest.raises(fegen.InputError, match=r"forces\.csv has changed"):
        fegen.structure(source, out, status_only=True)


def test_memory_does_not_grow_with_the_histories(out, tmp_path):
    _, history = Cantilever(POSTS[:1], steps=3000).model().write(tmp_path)
    model, peaks = Cantilever(POSTS[:1]).model(), []
    for count in (1, 2, 8):  # the first loads the libraries
        files = [str(shutil.copy(history, tmp_path / f"{count}-{number}.csv")) for number in range(count)]
        tracemalloc.start()
        fegen.structure(model.source(), out, cases=pd.DataFrame({"history": files, "per_year": 5}), jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    one_history = 3000 * 6 * 6 * 8  # bytes of its end forces
    assert peaks[2] - peaks[1] < one_history


def test_a_bad_history_among_the_workers_is_bad_input_and_loses_nothing(out, tmp_path, monkeypatch):
    monkeypatch.setattr(storing, "_WORTH_WORKERS", 0)
    _, history = MODEL.write(tmp_path)
    MODEL.forces.drop(columns="mz").to_csv(tmp_path / "bad.csv", index=False)
    before = written(out, "joints*"), written(out, "joints/*/*")
    cases = pd.DataFrame({"history": [str(history), str(tmp_path / "bad.csv")], "per_year": 5})
    with pytest.raises(fegen.InputError, match=r"bad\.csv.*mz"):
        fegen.structure(MODEL.source(), out, cases=cases, jobs=2)
    assert (written(out, "joints*"), written(out, "joints/*/*")) == before


def test_stored_work_may_be_deleted_or_damaged(out, finished):
    next(out.glob("forces/*/values.bin")).write_bytes(b"short")
    (out / "joints" / "B" / "life.html").unlink()
    assert "damaged" in by_node(fegen.structure(MODEL.source(), out, history=MODEL.forces))["note"]["B"]
    assert fegen.structure(MODEL.source(), out, history=MODEL.forces).joints.equals(finished.joints)


def test_only_a_structures_own_folder_is_written_to(tmp_path):
    (tmp_path / "joints.csv").write_text("mine")
    with pytest.raises(fegen.InputError, match="not a structure's folder"):
        fegen.structure(MODEL.source(), tmp_path)
    (tmp_path / "structure.json").write_text('{"format": 2}')
    with pytest.raises(fegen.InputError, match="upgrade"):
        fegen.structure(MODEL.source(), tmp_path)
    assert (tmp_path / "joints.csv").read_text() == "mine"


def test_the_command_fits_a_terminal_and_keeps_names_as_text(out, command, tmp_path):
    name = "=../<b>A node with a very long name</b>"
    tables = (table.replace({"B": name, "BT1": "brace " * 8 + "1"}) for table in vars(MODEL).values())
    source, history = type(MODEL)(*tables).write(tmp_path)
    status, text = command("structure", source, "--dry-run", "--out", "dry")
    assert (status, "Lives to find: 3" in text, (tmp_path / "dry").exists()) == (0, True, False)
    status, text = command("structure", source, "--history", history, "--out", out)
    table = text[text.index("node ") : text.index("Warning")]
    assert (status, max(map(len, table.splitlines())) <= 100) == (0, True)
    assert len(list(out.glob("joints/*/life.html"))) == 3
    assert "<b>A node" not in (out / "structure.html").read_text()
    assert f"'{name}" in (out / "joints.csv").read_text()
    for wrong in (["--solver", "calculix"], ["--units", "kN"], ["--factor", "0"], ["--formula", "absent"]):
        assert command("structure", source, *wrong)[0] == 2


@given(st.lists(st.text(max_size=50) | st.sampled_from(["a", "A", "nul", "..", "a+2", "-a"]), max_size=8))
def test_every_joint_gets_a_safe_name_of_its_own(nodes):
    names = file_names(nodes)
    assert len({name.lower() for name in names}) == len(nodes)
    assert all(name.isascii() and not set(name) & set("./\\ :") and name != "nul" for name in names)


def test_a_killed_run_resumes_with_nothing_lost(finished, tmp_path):
    source, history = MODEL.write(tmp_path)
    out = tmp_path / "out"
    command = [*FEGEN, "structure", source, "--history", history, "--out", out, "--jobs", "1"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as process:
        while not (done := written(out, "joints/*/row.json")):
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    done |= written(out, "kinds/*/*.npz")
    assert len(list(out.glob("joints/*/row.json"))) < 3
    lives = fegen.structure(source, out, history=history, jobs=1)
    assert done.items() <= written(out, "**/*").items()
    np.testing.assert_allclose(lives.joints["life"], finished.joints["life"], rtol=1e-5)
