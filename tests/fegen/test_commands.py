"""The commands for one joint, and the files that they write."""

import json
import shutil
from types import SimpleNamespace

import gmsh
import meshio
import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.storage.cases import case_from_dict


def test_a_run_writes_its_files(filled_run):
    result, folder = filled_run
    table = pd.read_csv(folder / "scf.csv")
    assert list(table)[:5] == ["load", "brace", "side", "location", "scf"]
    assert table["scf"].tolist() == pytest.approx(result.scf["scf"].tolist(), rel=1e-6)
    toe = pd.read_csv(folder / "toe.csv").query("side == 'brace'")
    assert np.hypot(toe["x"], toe["y"]).tolist() == pytest.approx([150] * len(toe), rel=1e-6)
    summary = json.loads((folder / "result.json").read_text())
    assert {"format", "versions", "mesh", "timings", "checks"} <= summary.keys()
    assert case_from_dict(summary["case"]) == result.case
    opening = meshio.read(folder / "brace_tension.vtu").point_data["opening"]
    assert np.nanmin(opening) == 0 < np.nanmax(opening)


def test_post_by_another_rule_equals_a_fresh_run(filled_run, coarse, tmp_path, command):
    folder = shutil.copytree(filled_run[1], tmp_path / "run")
    assert command("post", folder, "--rule", "cidect", "--stress", "principal", "--figures", "svg")[0] == 0
    fresh = fegen.run(coarse("t-filled", hot_spot__rule="cidect", hot_spot__stress="principal")).scf["scf"]
    assert fegen.load_result(folder).scf["scf"].tolist() == pytest.approx(fresh.tolist(), rel=1e-5)
    assert not np.allclose(fresh, filled_run[0].scf["scf"], rtol=0.01)
    assert "<svg" in (folder / "read_out.svg").read_text()


def test_a_newer_or_damaged_folder_is_refused(filled_run, tmp_path, command):
    folder = shutil.copytree(filled_run[1], tmp_path / "run")
    (folder / "paths.npz").write_bytes((folder / "paths.npz").read_bytes()[:500])
    assert command("post", folder) == (
        2,
        f"Error: {folder / 'paths.npz'} is missing or damaged: run the case again\n",
    )
    (folder / "result.json").write_text('{"format": 99}')
    assert "upgrade fegen" in command("post", folder)[1]


def test_converge_estimates_errors(command, tmp_path):
    command("example", "t-hollow")
    status, text = command("run", "t-hollow.toml", "--converge", "--out", "run")
    table = pd.read_csv(tmp_path / "run" / "scf.csv")
    assert status == 0
    assert "error" in text
    assert (table["error"] >= (table["scf"] - table["scf_normal"]).abs() - 1e-5).all()
    assert (table["error"] < 0.05 * table["scf"].clip(lower=1)).all()


def test_mesh_opens_in_gmsh_with_its_groups(coarse, tmp_path):
    summary = fegen.mesh(coarse("t-filled"), tmp_path)
    gmsh.initialize(interruptible=False)
    try:
        gmsh.open(str(tmp_path / "joint.msh"))
        names = {gmsh.model.getPhysicalName(*group) for group in gmsh.model.getPhysicalGroups()}
        bricks = gmsh.model.mesh.getElementsByType(17)[0]
        assert min(gmsh.model.mesh.getElementQualities(bricks, "minSJ")) > 0
    finally:
        gmsh.finalize()
    assert {
        "CHORD",
        "BRACE_1",
        "WELD_1",
        "CHORD_CORE",
        "CHORD_INNER",
        "CHORD_CORE_FACE",
        "CHORD_TOE_1",
    } <= names
    assert len(bricks) == summary.figures["elements"] == len(meshio.read(tmp_path / "joint.vtu").cells[0])


HUGE = """joint=X brace.shape=shs brace.beta=0.9 brace.tau=0.2 chord.filled=true brace.filled=true
    mesh.level=finest mesh.symmetry=false"""


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "brace.diameter=605"], "wider than the chord"),
        (["--set", "chord.thicknes=12"], "thickness"),
        (["--set", "chord.thickness=nan"], "chord.thickness"),
        (["--set", "chord.length=400"], "too short"),
        (["--set", "supports.chord_ends=free"], "nothing holds"),
        (["--set", "loads=balanced_axial"], "second brace"),
        (["--set", "brace.end=fixed"], "brace 1"),
        (
            ["--set", "joint=K", "--set", "brace.angle=45", "--set", "gap=-20", "--set", "mesh.kind=bricks"],
            "overlap",
        ),
        ([f"--set={key}" for key in HUGE.split()], "past the limit"),
        (["--solver", "ansys"], "ansys"),
        (["--out", "t-hollow.toml"], "--out"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(arguments, words, command, tmp_path):
    command("example", "t-hollow")
    status, text = command("run", "t-hollow.toml", *arguments)
    assert (status, text.count("\n"), (tmp_path / "out").exists()) == (2, 1, False)
    assert words in text


def test_example_keeps_a_changed_file(command, tmp_path):
    assert "diao-x-sweep" in command("example")[1]
    (tmp_path / "t-filled.toml").write_text("mine")
    assert command("example", "t-filled")[0] == 2
    assert (tmp_path / "t-filled.toml").read_text() == "mine"


def test_doctor_says_what_to_install(command, monkeypatch):
    monkeypatch.setenv("CCX", "absent")
    status, text = command("doctor")
    assert status == 0
    assert "calculix-ccx" in text


def test_a_model_too_large_for_the_machine_is_refused(command, monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=1e9, available=1e9))
    command("example", "k-filled")
    status, text = command("run", "k-filled.toml", "--converge")
    assert status == 2
    assert "has 1.0 GB" in " ".join(text.split())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"concrete__grade": 40}, "[concrete] has no effect"),
        (
            {"supports__chord_ends": "fixed", "combined__c__brace_tension": 50, "combined__c__chord_ipb": 1},
            "frees its ends",
        ),
    ],
)
def test_keys_that_do_less_than_they_seem_are_noted(keys, words, coarse):
    assert coarse("t-hollow").notes == ()
    assert words in coarse("t-hollow", **keys).notes[0]


def test_a_share_that_unbalances_balanced_axial_is_refused(command):
    command("example", "k-filled")
    status, text = command("run", "k-filled.toml", "--set", "brace2.share=1")
    assert (status, "unbalanced" in text) == (2, True)


def test_a_second_brace_can_be_made_circular(coarse):
    assert [brace.section.shape for brace in coarse("n-hollow", brace2__shape="chs").joint.braces][1] == "chs"
