"""Groove welds, fillets and legs as measured: their shapes, their stresses, and the span over a tolerance."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen import InputError
from fegen.casefile.resolve import resolve
from fegen.geometry.intersection import intersect
from fegen.geometry.joint import Measured
from fegen.geometry.symmetry import mirror_planes
from fegen.meshing import mesh_joint
from fegen.meshing.weld_sections import weld_sections
from fegen.modelling import build_problems
from fegen.reports.welds import sizes
from solver_decks import builtin
from solver_decks.elements import BRICK

from .joints import random_welded_document
from .test_wide_braces import saddle
from .weld_shapes import toe_misses

# A round brace on a chord that is flat under it.
ON_PLATE = {
    "joint": "Y",
    "chord": {"shape": "shs", "width": 300, "thickness": 16, "length": 1200},
    "brace": {"diameter": 100, "thickness": 8, "angle": 90},
    "mesh": {"level": "coarse"},
}


def on_plate(**keys):
    return fegen.load_case(ON_PLATE, {key.replace("__", "."): value for key, value in keys.items()})


def sections(case):
    mesh = mesh_joint(case.joint, "coarse", mirror_planes(case.joint))
    return {(each.brace, each.place): sizes(vars(each)) for each in weld_sections(mesh)}


def peaks(result):
    return result.scf.query("location == 'max'")["scf"].to_numpy()


@pytest.mark.parametrize("profile", ["groove", "fillet", "legs"])
@pytest.mark.parametrize("seed", [0, 3, 7, 9, 21, 32])
def test_the_toes_of_random_joints_lie_on_the_stated_shape(seed, profile):
    joint = resolve(random_welded_document(seed, profile)).joint
    mesh = mesh_joint(joint, "coarse", mirror_planes(joint))
    misses = toe_misses(joint, mesh, 1 if "CHORD_TOE_1" in mesh.node_sets else 2)
    assert len(misses["CHORD"]) and len(misses["BRACE"])
    assert max(each.max(initial=0) for each in misses.values()) < 0.02


def test_a_groove_weld_has_the_legs_of_its_angles():
    """By hand for a wall of 8: at 30 degrees the bevel is 15, and at 150 the groove is 1.75 walls wide."""
    found = sections(on_plate(weld__profile="groove", brace__angle=30))
    heel, side, toe = (found[1, place] for place in ("crown heel", "saddle", "crown toe"))
    assert (heel["brace leg"], heel["chord leg"]) == pytest.approx((16, 4 * 105 / 45), abs=0.02)
    assert (side["brace leg"], side["chord leg"]) == pytest.approx((8, 4), abs=0.02 * 8)
    assert (toe["fused width"], toe["chord leg"]) == pytest.approx((1.85 * 8, 0.8), abs=0.02)


def test_a_groove_weld_of_equal_tubes_is_the_cut_back_weld_at_the_saddle(coarse):
    groove = saddle(coarse("x-equal", brace__angle=90, weld__profile="groove"))
    cut_back = saddle(coarse("x-equal", brace__angle=90, weld__chord_leg="0.1t"))
    assert groove == pytest.approx(cut_back, abs=0.02 * 20)


@pytest.mark.parametrize(
    ("name", "key", "values"),
    [
        ("x-equal", "brace__beta", np.linspace(0.7, 1, 61)),
        ("x-equal-square", "brace__beta", np.linspace(0.8, 1, 41)),
        ("y-groove", "brace__angle", np.linspace(20, 90, 71)),
    ],
)
def test_a_groove_welds_sizes_have_no_jump(name, key, values, coarse):
    def legs(value):
        joint = coarse(name, weld__profile="groove", **{key: value}).joint
        meeting, wall = intersect(joint.chord, joint.braces[0]), joint.braces[0].section.thickness
        arcs = np.array([0, 0.25, 0.5]) * joint.braces[0].section.perimeter
        along, root = meeting.footprint(arcs, wall)
        widths = np.linalg.norm(meeting.chord_toe(arcs)[0] - root, axis=1)
        return np.append(widths, meeting.brace_toe(arcs)[0][:, 0] - along) / wall

    assert np.abs(np.diff([legs(value) for value in values], n=2, axis=0)).max() < 0.1


@pytest.mark.parametrize("angle", [90, 60])
def test_a_fillet_has_its_throat_all_round(angle):
    found = sections(on_plate(weld__profile="fillet", weld__throat=6, brace__angle=angle))
    assert [each["throat"] for each in found.values()] == pytest.approx([6] * 3, abs=0.05)
    assert found[1, "crown heel"]["chord leg"] == pytest.approx(
        6 / math.cos(math.radians(angle / 2)), abs=0.02
    )


def test_only_the_bead_joins_a_fillet_welded_wall_to_the_chord():
    mesh = mesh_joint(on_plate(weld__profile="fillet", weld__throat=6).joint, "coarse")
    chord, wall, bead = (mesh.elements[mesh.element_sets[name]] for name in ("CHORD", "BRACE_1", "WELD_1"))
    shared = np.intersect1d(chord, wall)
    assert np.isin(shared, bead).all()
    assert np.hypot(*mesh.nodes[shared, :2].T) == pytest.approx(50)
    assert BRICK.volumes(mesh.nodes[bead]).sum() == pytest.approx(
        36 * 2 * np.pi * (50 + 72**0.5 / 3), rel=2e-3
    )


def throat_forces(result, load):
    """The force (3,) and the moment about the chord's face that the throat of a circular brace at 90 degrees carries."""
    rows = result.throat.query("load == @load")
    turn, nominal = np.radians(rows["angle"].to_numpy()), result.summary["nominal_stress"][load][0]
    radial = np.column_stack([-np.cos(turn), np.sin(turn), 0 * turn])
    along, up = np.column_stack([np.sin(turn), np.cos(turn), 0 * turn]), np.array([0, 0, 1])
    normal, outward = (radial - up) / 2**0.5, (radial + up) / 2**0.5
    parts = (rows[name].to_numpy()[:, None] for name in ("normal", "shear_across", "shear_along"))
    tractions = -sum(part * way for part, way in zip(parts, (normal, outward, along), strict=True))
    middles = 50 * radial + 3 * outward
    areas = 6 * (50 + 3 / 2**0.5) * np.diff(np.concatenate([turn[-1:] - 2 * np.pi, turn, [2 * np.pi]]))
    areas = nominal * (areas[1:] + areas[:-1])[:, None] / 2
    couples = rows["bending"].to_numpy()[:, None] * np.cross(outward, normal)  # times a throat over 6
    return (areas * tractions).sum(axis=0), (areas * (np.cross(middles, tractions) + couples)).sum(axis=0)


@pytest.fixture(scope="module")
def fillet_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fillet")
    keys = {
        "weld__profile": "fillet",
        "weld__throat": 6,
        "loads": ["brace_tension", "brace_ipb", "brace_opb"],
    }
    return fegen.run(on_plate(**keys), folder), folder


def test_the_throat_balances_the_braces_force_and_moments(fillet_run):
    area, modulus = np.pi * (50**2 - 42**2), np.pi / 4 * (50**4 - 42**4) / 50
    force, _ = throat_forces(fillet_run[0], "brace_tension")
    assert force / (100 * area) == pytest.approx([0, 0, 1], abs=0.015)
    for load in ("brace_ipb", "brace_opb"):
        force, moment = throat_forces(fillet_run[0], load)
        assert np.linalg.norm(moment) == pytest.approx(100 * modulus, rel=0.02)
        assert np.linalg.norm(force) < 0.015 * 100 * area


def test_the_throat_is_read_alike_on_a_mirror_image(coarse):
    keys = {"weld__profile": "fillet", "brace__angle": 60, "chord__filled": False, "chord__length": 1600}
    keys |= {"supports__reacting_end": "both", "loads": ["chord_tension"], "gap": 80}
    part, whole = (
        fegen.run(coarse("k-square-braces", **keys, mesh__symmetry=flag)) for flag in (True, False)
    )
    assert part.summary["mesh"]["chord_tension"]["symmetry"] == "xy"
    columns = ["normal", "shear_across", "shear_along", "bending"]
    assert part.throat[columns].to_numpy() == pytest.approx(whole.throat[columns].to_numpy(), abs=0.02)


def test_a_fillet_flags_its_scfs_and_every_life(fillet_run, tmp_path):
    result, folder = fillet_run
    assert pd.read_csv(folder / "throat.csv")["flags"].str.contains("weld_root").all()
    assert result.scf["flags"].str.contains("weld_root").all()
    assert "Across each fillet" in (folder / "report.html").read_text("utf-8")
    fegen.life(folder, tmp_path, ranges={"axial": (0, 1e4)})
    assert pd.read_csv(tmp_path / "life.csv")["flags"].str.contains("weld_root").all()
    assert fegen.load_result(folder).throat.equals(result.throat)


def test_a_run_without_a_fillet_leaves_no_throat_behind(tmp_path):
    fegen.run(on_plate(weld__profile="fillet"), tmp_path, minimal=True)
    assert (tmp_path / "throat.csv").exists()
    assert fegen.run(on_plate(), tmp_path, minimal=True).throat.empty
    assert not (tmp_path / "throat.csv").exists()


def test_formulae_know_a_fillet(coarse):
    square = fegen.formula(coarse("t-fillet")).set_index(["load", "location"]).loc["brace_tension"]
    assert square["factor"].to_dict() == {"B": 1, "C": 1, "D": 1, "A": 1.4, "E": 1.4}
    assert (
        fegen.formula(coarse("t-hollow", weld__profile="fillet"))["flags"].str.contains("other_set_up").all()
    )
    life = fegen.life(coarse("t-fillet"), ranges={"axial": (0, 1e4)})
    assert life.governing["flags"].str.contains("weld_root").all()


def test_equal_measured_legs_give_the_scfs_of_even_ones():
    nearly = {"heel": 8.00001, "saddle": 8, "toe": 8}, {"heel": 4, "saddle": 4.00001, "toe": 4}
    measured = on_plate(brace__angle=50, weld__brace_leg=nearly[0], weld__chord_leg=nearly[1])
    assert isinstance(measured.joint.braces[0].brace_leg, Measured)
    assert peaks(fegen.run(measured)) == pytest.approx(peaks(fegen.run(on_plate(brace__angle=50))), rel=2e-3)
    assert on_plate(weld__chord_leg={"heel": 4, "saddle": "0.5t"}) == on_plate()


def test_each_brace_has_its_own_measured_weld(coarse):
    found = sections(coarse("k-measured"))
    assert [each["chord leg"] for each in found.values()] == pytest.approx([12, 6, 4, 10, 7, 5], abs=0.1)
    assert [found[2, place]["brace leg"] for place in ("crown heel", "crown toe")] == pytest.approx(
        [16, 10], abs=0.02
    )


def test_a_filled_braces_core_follows_a_weld_whose_legs_vary(coarse):
    case = coarse("x-filled-braces", weld__profile="fillet", brace__angle=60, loads=["brace_compression"])
    (problem,) = build_problems(case)
    assert {pair.name for pair in problem.model.contacts} >= {"BRACE_1_CONTACT", "BRACE_1_BEARING"}
    (solution,) = builtin.solve(problem.model)
    assert solution.checks["closed_area_share"] > 0.01


def test_one_place_of_a_leg_can_be_set_and_swept(tmp_path):
    brace = fegen.load_case(ON_PLATE | {"weld": {"chord_leg": 5}}, {"weld.chord_leg.heel": 9}).joint.braces[0]
    assert brace.chord_leg == Measured(9, 5, 5)
    case = fegen.example("k-measured", tmp_path)
    case.write_text(
        case.read_text()
        + '[sweep]\n"brace2.weld.profile" = ["legs", "groove"]\n"weld.chord_leg.toe" = [3, 5]'
    )
    status = fegen.sweep(case, tmp_path / "sweep", dry_run=True).status
    assert status["case"].nunique() == 4 and "invalid" not in set(status["status"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"weld__throat": 5}, 'weld.throat belongs to a fillet: set weld.profile = "fillet"'),
        ({"weld__profile": "butt"}, "weld.profile = .butt. is unknown"),
        ({"weld__chord_leg": {"crown": 4}}, "weld.chord_leg.crown is not a key"),
        (
            {"weld__chord_leg": {"heel": 400}},
            "weld.chord_leg.heel = 400.0 gives 400 mm, which is out of range",
        ),
        (
            {"brace__weld__chord_leg__toe": "wide"},
            "brace.weld.chord_leg.toe = .wide. should be a finite number",
        ),
        (
            {"weld__profile": "fillet", "brace__angle": 25},
            "up to 155 degrees, and no fillet can be laid beyond 150",
        ),
        ({"weld__profile": "fillet", "brace__diameter": 280, "weld__throat": 20}, "no room for a fillet"),
    ],
)
def test_a_weld_that_cannot_be_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        fegen.run(on_plate(**keys))


def test_sizes_that_a_profile_does_not_use_are_noted():
    (note,) = on_plate(weld__profile="groove", weld__chord_leg=5).notes
    assert note == "weld.chord_leg has no effect, as the legs follow from the groove profile."
    assert "a fabricator would bevel" in on_plate(weld__profile="fillet", brace__angle=45).notes[0]
    measured = on_plate(weld__profile="fillet", weld__brace_leg=9, weld__chord_leg=7)
    assert not measured.notes
    assert sections(measured)[1, "saddle"]["throat"] == pytest.approx(9 * 7 / math.hypot(9, 7), abs=0.01)


def test_the_span_is_that_of_the_four_welds(command, tmp_path):
    fegen.example("t-hollow", tmp_path)
    status, printed = command(
        "run", "t-hollow.toml", "--set", "mesh.level=coarse", "--weld-tolerance", "0.5t"
    )
    assert status == 0 and "are 6 mm longer" in " ".join(printed.split())
    table = pd.read_csv("out/t-hollow/scf.csv").query("location == 'max'")
    corners = [
        peaks(
            fegen.run(
                "t-hollow.toml", overrides={"mesh.level": "coarse", "weld.brace_leg": b, "weld.chord_leg": c}
            )
        )
        for b in (12, 18)
        for c in (6, 12)
    ]
    assert table["weld_low"].tolist() == pytest.approx(np.min(corners, axis=0), rel=2e-3)
    assert table["weld_high"].tolist() == pytest.approx(np.max(corners, axis=0), rel=2e-3)
    assert "weld_low" in fegen.post("out/t-hollow", "again", rule="dnv").scf
    assert json.loads((tmp_path / "again" / "result.json").read_text())["weld_tolerance"] == [6]


def test_the_report_gives_a_governing_scf_with_both_errors(tmp_path, monkeypatch):
    monkeypatch.setattr("fegen.solving.pipeline._LEVELS", ("coarse", "normal", "normal"))
    row = fegen.run(on_plate(), tmp_path, converge=True, weld_tolerance=2).scf.query("location == 'max'")
    row = row.loc[row["scf"].idxmax()]
    up, down = row.weld_high - row.scf, row.scf - row.weld_low
    both = f"\N{PLUS-MINUS SIGN} {row.error:.2f} (mesh) +{up:.2f} -{down:.2f} (weld)"
    assert f"{row.scf:.2f} {both}" in (tmp_path / "report.html").read_text("utf-8")


def test_a_tolerance_that_the_gap_cannot_take_is_refused_or_leaves_the_span_empty(coarse):
    case = coarse("k-measured", gap=38)
    with pytest.raises(InputError, match="weld_tolerance is too large for this joint"):
        fegen.run(case, weld_tolerance="2t")
    with pytest.raises(InputError, match="weld_tolerance = some should be a finite number"):
        fegen.run(case, weld_tolerance="some")
    rows = fegen.run(case, weld_tolerance=8).scf.query("side == 'chord' and location == 'crown_toe'")
    assert rows["scf"].notna().all() and rows["weld_high"].isna().all()
    assert rows["note"].str.contains("its span is not known").all()


@pytest.mark.parametrize("seed", [102, 323])
def test_a_groove_weld_meshes_round_the_horns_of_a_wide_rectangular_brace(seed):
    joint = resolve(random_welded_document(seed, "groove")).joint
    assert mesh_joint(joint, "coarse", mirror_planes(joint)).figures["worst_scaled_jacobian"] > 0
