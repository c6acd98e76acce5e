"""Stiffened joints after the solver: the stiffeners' own stresses and forces, lives, and the report."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.fatigue.actions import short_chord_cautions
from fegen.loads.crowns import chord_stresses_at_crowns
from fegen.loads.forces import CHORD, Action, Force
from fegen.loads.presets import alone
from fegen.modelling import build_problems
from fegen.modelling.stiffener_probe import stiffener_peaks
from fegen.modelling.stiffener_read_out import stiffener_probes
from fegen.reports.joint import joint_text
from fegen.results.stiffeners import stiffener_table
from fegen.storage import archive
from solver_decks.model import Solution
from tests.fegen.stiffened import PERFOBOND, RIB, STUDS, rings, stiffened

# The tube with RIB, by hand
TUBE_AREA, RIB_AREA, RIB_MIDDLE = math.pi * 492 * 16, 20 * 150, 238 - 75
AREA = TUBE_AREA + RIB_AREA
CENTROID = RIB_AREA * RIB_MIDDLE / AREA
INERTIA = math.pi * (508**4 - 476**4) / 64 + RIB_AREA * (RIB_MIDDLE**2 + 150**2 / 12) - AREA * CENTROID**2


@pytest.fixture(scope="module")
def ringed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ringed")
    return fegen.run(stiffened(rings=rings(-100, 100)), folder, minimal=True), folder


def test_a_rib_far_from_the_brace_has_the_beams_stress():
    """It is opposite a small brace. Under bending its largest stress is one thickness from its foot."""
    loads = ["chord_tension", "chord_ipb"]
    case = stiffened(ribs=[RIB | {"plane": 180}], loads=loads, brace={"diameter": 110, "thickness": 5})
    tension, bending = fegen.run(case).stiffeners.to_dict("records")
    assert tension["over_nominal"] == pytest.approx(1, rel=0.03)
    assert bending["over_nominal"] == pytest.approx((bending["z"] + CENTROID) / (254 + CENTROID), rel=0.03)
    assert bending["z"] == pytest.approx(-238 + 20, abs=0.5)


def test_a_ring_outside_the_modelled_part_has_its_mirror_images_stress(ringed):
    whole = fegen.run(stiffened(rings=rings(-100, 100), mesh={"level": "coarse", "symmetry": False}))
    table = ringed[0].stiffeners
    assert "x" in ringed[0].summary["mesh"]["brace_tension"]["symmetry"]
    assert table["stiffener"].tolist() == ["ring 1", "ring 2"]
    assert table["over_nominal"].tolist() == pytest.approx(
        whole.stiffeners["over_nominal"].tolist(), rel=1e-4
    )
    assert table["x"].tolist() == pytest.approx([-100, 100], abs=8)


def test_the_table_is_written_by_a_minimal_run_survives_post_and_goes_with_its_run(ringed, command, tmp_path):
    result, folder = ringed
    status, printed = command("post", folder, "--rule", "quadratic", "--out", "again")
    assert status == 0
    assert "In the stiffeners" in printed
    assert "where the value is, in mm" in printed
    assert "f/FE" not in printed
    assert "does not apply to this one" in printed
    assert (tmp_path / "again/stiffeners.csv").read_text() == (folder / "stiffeners.csv").read_text()
    assert 'id="stiffeners"' in (tmp_path / "again/report.html").read_text("utf-8")
    for table in (result.scf, result.toe, result.stiffeners):
        assert table["flags"].str.contains("stiffener_welds").all()
    fegen.run(stiffened(), tmp_path / "again", minimal=True)
    assert not (tmp_path / "again/stiffeners.csv").exists()


@pytest.mark.parametrize("symmetry", [True, False])
def test_a_connectors_force_is_its_stiffness_times_its_slip(symmetry, tmp_path):
    """The steel moves up by 0.01 mm, and the concrete stays. Planes of symmetry split the connectors on them."""
    studs = STUDS | {"around": 4, "stiffness": 2e5}
    rib = PERFOBOND | {"plane": 45, "stiffness": 3e5}
    mesh = {"level": "coarse", "symmetry": symmetry}
    case = stiffened(filled=True, studs=studs, ribs=[rib | {"plane": 315}, rib], mesh=mesh)
    (problem,) = build_problems(case)
    archive.save(
        stiffener_probes(case.joint, problem.mesh, problem.model.connectors), tmp_path / "probes.npz"
    )
    moved = np.zeros_like(problem.mesh.nodes)
    for body, rows in problem.mesh.bodies.items():
        moved[problem.mesh.elements[rows], 2] = 0.01 * body.is_steel
    solution = Solution("", moved, np.full((len(moved), 6), np.nan))
    peaks = stiffener_peaks(archive.load(tmp_path / "probes.npz"), solution)
    table = stiffener_table(case.joint, {"stiffeners": {"": peaks}, "nominal_stress": {"": [100]}}, ())
    table = table.set_index(["stiffener", "quantity"])
    dowel = 3e3 * math.cos(math.pi / 4)
    forces = {("dowels of rib 1", "shear"): dowel, ("dowels of rib 2", "shear"): dowel}
    forces |= {("studs", "shear"): 2e3, ("studs", "tension"): 2e3}
    assert table["force_N"].dropna().to_dict() == pytest.approx(forces)
    assert table.loc["studs", "tension"][["y", "z"]].tolist() == pytest.approx([0, 238], abs=0.5)
    assert table.loc["dowels of rib 1", "shear"]["y"] == pytest.approx(-188 / math.sqrt(2), abs=0.5)
    assert np.isnan(table.loc["rib 1", "stress"]["over_nominal"])
    assert "lack its stresses" in table.loc["rib 1", "stress"]["note"]


def test_the_report_shows_what_is_inside(tmp_path):
    studs = STUDS | {"around": 3, "stiffness": 2e5}
    result = fegen.run(stiffened(filled=True, studs=studs, ribs=[PERFOBOND | {"plane": 180}]), tmp_path)
    page, view = (
        (tmp_path / "report.html").read_text("utf-8"),
        json.loads((tmp_path / "view.json").read_text()),
    )
    assert "without its holes" in result.stiffeners["note"][0]
    for words in (
        "holes of 50 every 150",
        "15 rows of 3",
        "Each stud: 200 kN/mm",
        "dowel of rib 1: 414 kN/mm",
    ):
        assert words in page
    assert "counts the tube, rib 1 and the concrete" in page
    assert {"inside", "studs"} <= set(view)


def test_the_report_leaves_a_part_filling_out_of_the_nominal_section():
    members = joint_text(stiffened(fill_length=1000)).members
    assert members.rows[0][2] == "concrete over 1000"
    assert "counts the tube. It leaves out the concrete" in members.notes[-1]


def test_total_chord_forces_act_at_a_ribbed_chords_centroid():
    """A pinned chord's own moment at x = 0, given as a total force, must give the pinned chord's stresses."""
    run = fegen.run(stiffened(joint="Y", ribs=[RIB], brace={"diameter": 273, "thickness": 10, "angle": 45}))
    pull, position = np.array([0, 3e5, 0]), run.case.joint.braces[0].position
    along, up = -pull / math.sqrt(2), pull / math.sqrt(2)
    moment = ((254 - CENTROID) * along + (1524 - position) * up) / 2
    pinned = fegen.life(run, history=pd.DataFrame({"axial_1": pull}))
    total = fegen.life(
        run, history=pd.DataFrame({"axial_1": pull, "chord_ipb": moment}), chord_forces="total"
    )
    assert total.toe["stress_range"].tolist() == pytest.approx(pinned.toe["stress_range"].tolist(), abs=2e-3)
    assert total.governing["flags"].str.contains("stiffener_welds").all()


def test_the_chords_forces_at_a_crown_are_about_the_centroid():
    """Past the brace, the chord carries the brace's pull along it, which acts on the axis and so below the centroid."""
    case = stiffened(joint="Y", ribs=[RIB], brace={"diameter": 273, "thickness": 10, "angle": 45})
    stresses = chord_stresses_at_crowns(case, alone(Force(1, Action.AXIAL), case, "pull"), 1)
    along = math.pi * 263 * 10 / math.sqrt(2)
    assert np.diff(stresses[Force(CHORD, Action.AXIAL)]) == pytest.approx(along / AREA)
    bending = -along * CENTROID * (254 - CENTROID) / INERTIA
    assert np.diff(stresses[Force(CHORD, Action.IPB)]) == pytest.approx(bending)


def test_a_part_filled_chord_must_be_as_long_as_a_hollow_one():
    hollow, part, whole = (
        short_chord_cautions(stiffened(chord={"diameter": 508, "thickness": 16, "length": 2000} | core))
        for core in ({}, {"filled": True, "fill_length": 1000}, {"filled": True})
    )
    assert part == hollow != ()
    assert not whole
