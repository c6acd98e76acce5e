"""A doubtful number carries its warning into every file, and outside results must fit their load."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.casefile.resolve import resolve
from fegen.geometry.checks import weld_gap
from fegen.modelling import build_problems
from fegen.results.cautions import run_cautions
from fegen.storage import archive
from fegen.storage.revision import REVISION
from postproc.flags import Flag, flags_of
from solver_decks import builtin


def in_every_file(folder, flag):
    stored = json.loads((folder / "result.json").read_text("utf-8"))["warnings"]
    texts = [warning["text"] for warning in stored if flag in warning["flags"]]
    in_tables = (pd.read_csv(folder / name)["flags"].map(flags_of) for name in ("scf.csv", "toe.csv"))
    in_report = texts and texts[0][1:30].partition('"')[0] in (folder / "report.html").read_text("utf-8")
    return bool(in_report) and all(flag in flags for table in in_tables for flags in table)


def test_a_coarse_mesh_is_flagged_in_every_file(filled_run, coarse):
    assert in_every_file(filled_run[1], Flag.COARSE_MESH)
    normal = fegen.run(coarse("t-hollow", mesh__level="normal"))
    assert (set(normal.scf["flags"]), set(normal.scf["note"]), normal.cautions) == ({""}, {""}, ())


def test_a_cases_notes_are_flagged_in_every_file(coarse, tmp_path):
    fegen.run(coarse("t-hollow", contact__friction=0.5), tmp_path)
    assert in_every_file(tmp_path, Flag.CASE_NOTE)


def test_a_joint_typed_in_inches_is_flagged_and_asked_about(tmp_path):
    sizes = {
        "chord": {"diameter": 24, "thickness": 1, "length": 144},
        "brace": {"diameter": 12.75, "thickness": 0.5},
    }
    result = fegen.run(resolve({"joint": "T", "mesh": {"level": "coarse"}} | sizes), tmp_path)
    assert in_every_file(tmp_path, Flag.MOVED_READ_OUT)
    assert result.scf["note"].str.contains("really in mm").all()
    assert not result.reread(rule="dnv").scf["note"].any()  # which has no least distance
    life = fegen.life(result, ranges={"axial": (0, 10)}, nominal=True, curve="dnv-air")
    assert life.governing["flags"].str.contains(Flag.MOVED_READ_OUT).all()


def test_only_the_thin_wall_has_a_moved_read_out(coarse):
    table = fegen.run(coarse("t-hollow", brace__thickness=3.5)).scf
    assert (table["flags"].str.contains(Flag.MOVED_READ_OUT) == (table["side"] == "brace")).all()


def test_a_saddle_is_the_larger_in_size_of_its_two_points(coarse):
    result = fegen.run(coarse("multiplanar", braces__2__share=0, loads=["brace_tension", "brace_opb"]))
    rows = result.scf.query("side == 'chord' and location == 'saddle'").set_index(["load", "brace"])["scf"]
    points = result.toe.query(
        "side == 'chord' and brace == 2 and load == 'brace_tension' and angle in (90, 270)"
    )
    assert points["scf"].max() < 0
    assert rows["brace_tension", 2] == points["scf"].min() == pytest.approx(-8.13, rel=0.015)
    mirrored = fegen.run(coarse("t-hollow", loads=["brace_opb"])).scf.query("location == 'saddle'")
    assert (mirrored["scf"] > 5).all()


def test_a_toe_without_room_keeps_its_bound_in_a_column(coarse):
    result = fegen.run(coarse("k-filled", chord__filled=False, gap=20, loads=["balanced_axial"]))
    row = result.scf.query("brace == 1 and side == 'chord' and location == 'max'").iloc[0]
    assert np.isnan(row["scf"])
    assert Flag.NO_ROOM in flags_of(row["flags"])
    assert row["at_least"] == result.toe.query("brace == 1 and side == 'chord'")["scf"].max()


@pytest.fixture(scope="module")
def decks(coarse, tmp_path_factory):
    """A folder of decks, each load's nodal stresses as another solver would give them, and the SCFs."""
    folder = tmp_path_factory.mktemp("decks")
    case = coarse(
        "t-hollow",
        joint="X",
        brace__thickness=6,
        brace2__thickness=12,
        brace2__end="fixed",
        loads=["brace_tension", "chord_tension"],
    )
    fegen.deck(case, folder, "abaqus")
    problems = build_problems(case)
    stresses = {solution.load: solution.stresses for p in problems for solution in builtin.solve(p.model)}
    near = np.unique(np.concatenate([probe.nodes.ravel() for probe in problems[0].probes]))
    near_welds = pd.DataFrame(problems[0].model.nodes[near], index=near + 1, columns=["x", "y", "z"])
    return folder, stresses, near_welds, fegen.run(case).scf["scf"].to_numpy()


def posted(decks, tmp_path, whole, change=lambda stresses: stresses["brace_tension"]):
    source, stresses, near_welds, _ = decks
    shutil.copytree(source, tmp_path, dirs_exist_ok=True)
    for load, values in (stresses | {"brace_tension": change(stresses)}).items():
        table = pd.DataFrame(values, columns=["s11", "s22", "s33", "s12", "s13", "s23"]).rename(
            lambda node: node + 1
        )
        table = table if whole or load != "brace_tension" else near_welds.join(table)
        table.to_csv(tmp_path / f"{load}.csv", index_label="node")
    return fegen.post(tmp_path)


@pytest.mark.parametrize(("whole", "check"), [(True, "section_force"), (False, "against_own_solve")])
def test_outside_results_are_checked_and_give_a_held_braces_real_force(whole, check, decks, tmp_path):
    result = posted(decks, tmp_path, whole)
    assert result.summary["checks"]["brace_tension"][check] < 0.005
    assert result.scf["scf"].to_numpy() == pytest.approx(decks[-1], rel=5e-3, abs=1e-3)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda stresses: stresses["brace_tension"] / 4, "0.25 times"),
        (lambda stresses: stresses["brace_tension"] * 0.9, "0.9 times"),
        (lambda stresses: stresses["brace_tension"] * 1e6, "1e.06 times"),
        (lambda stresses: -stresses["brace_tension"], "-1 times"),
        (lambda stresses: stresses["brace_tension"] * 0, "all zero"),
        (lambda stresses: stresses["brace_tension"][:, [2, 1, 0, 3, 4, 5]], "does not fit"),
    ],
)
def test_results_of_another_load_or_unit_are_refused(change, words, whole, decks, tmp_path):
    with pytest.raises(fegen.ResultError, match=words):
        posted(decks, tmp_path, whole, change)
    assert not (tmp_path / "scf.csv").exists()


def test_another_loads_file_is_refused(coarse, tmp_path):
    case = coarse("t-hollow", loads=["brace_tension", "chord_tension"])
    fegen.deck(case, tmp_path)
    assert len(archive.load(tmp_path / "read_out.npz")) == 1  # so both files fit the mesh
    (problem,) = build_problems(case)
    table = pd.DataFrame(
        builtin.solve(problem.model)[1].stresses, columns=["s11", "s22", "s33", "s12", "s13", "s23"]
    )
    for load in case.loads:
        table.rename(lambda node: node + 1).to_csv(tmp_path / f"{load}.csv", index_label="node")
    with pytest.raises(fegen.ResultError, match="differ from those of brace_tension"):
        fegen.post(tmp_path)


def test_welds_that_meet_on_a_can_are_flagged(coarse):
    """They are 5 mm apart, which is over a fifth of the chord's wall, but under a fifth of the can's."""
    case = coarse("k-overlap", gap=15, chord__can__thickness=32, chord__can__length=1000)
    assert 3.2 < weld_gap(case.joint) < 6.4
    assert Flag.WELDS_MEET in {caution.flag for caution in run_cautions(case, REVISION)}
