"""Whole joints against beam theory, their own symmetries and the published formulae."""

import numpy as np
import pytest

import fegen
from fegen.modelling import build_problems
from solver_decks.builtin import solve
from solver_decks.elements import BRICK


def scfs(case):
    return fegen.run(case).scf.set_index(["load", "brace", "side", "location"])["scf"].sort_index()


def outer_stresses(case, surface):
    """For each load, the surface's points and stresses, and the solution."""
    for problem in build_problems(case):
        nodes = np.unique(BRICK.face_nodes(problem.model.elements, problem.model.surfaces[surface]))
        for solution in solve(problem.model):
            yield problem.model.nodes[nodes], solution.stresses[nodes], solution


def test_brace_is_a_beam_under_each_load(coarse):
    fibre = {
        "brace_tension": lambda x, y: 1,
        "brace_compression": lambda x, y: -1,
        "brace_ipb": lambda x, y: x / 150,
        "brace_opb": lambda x, y: y / 150,
    }
    case = coarse("t-hollow", loads=list(fibre), brace__length=6000, mesh__level="normal")
    for points, stresses, solution in outer_stresses(case, "BRACE_1_OUTER"):
        x, y, z = points.T
        middle = np.abs(z - 3900) < 400
        assert np.abs(stresses[:, 2] - 100 * fibre[solution.load](x, y))[middle].max() < 1


def test_filled_chord_is_a_composite_beam_under_each_load(coarse):
    fibre = {"chord_tension": lambda z: 1, "chord_compression": lambda z: -1, "chord_ipb": lambda z: z / 300}
    case = coarse(
        "t-filled",
        loads=list(fibre),
        chord__length=9000,
        contact__type="tied",
        concrete__poisson=0.3,
        mesh__level="fine",  # so far from the brace, the default mesh's elements are 1.5 diameters long
    )
    for points, stresses, solution in outer_stresses(case, "CHORD_OUTER"):
        away = np.abs(points[:, 0] - 2500) < 800
        assert np.abs(stresses[:, 0] - 100 * fibre[solution.load](points[:, 2]))[away].max() < 1.5


@pytest.mark.parametrize("name", ["t-filled", "x-square"])
def test_symmetric_model_matches_the_whole(name, coarse):
    # The whole X-joint's core is held by contact alone, in all six motions.
    small = (
        {"chord__length": 600, "brace__shape": "chs", "brace__diameter": 100} if name == "x-square" else {}
    )
    part, whole = (scfs(coarse(name, mesh__symmetry=used, **small)) for used in (True, False))
    assert whole.to_numpy() == pytest.approx(part.to_numpy(), rel=1e-3, abs=1e-3)


def test_scfs_do_not_depend_on_size(coarse, filled_run):
    doubled = {"chord__diameter": 1200, "chord__thickness": 24, "chord__length": 7200}
    case = coarse("t-filled", **doubled, brace__diameter=600, brace__thickness=24, brace__length=1800)
    assert fegen.run(case).scf["scf"].tolist() == pytest.approx(filled_run[0].scf["scf"].tolist(), rel=0.01)


def over_formula(result, formula):
    keys = ["load", "brace", "side", "location"]
    given = result.formulae[result.formulae["formula"] == formula].set_index(keys)["scf"]
    return (result.scf.set_index(keys)["scf"] / given).dropna().droplevel("brace").sort_index()


def test_hollow_standard_joint_agrees_with_efthymiou(coarse):
    ratios = over_formula(fegen.run(coarse("t-hollow", mesh__level="normal")), "efthymiou")
    assert ratios[:, :, "saddle"].tolist() == pytest.approx([1, 1], abs=0.1)


def test_filled_standard_joint_agrees_with_zheng_and_its_nominal_stress(coarse):
    result = fegen.run(coarse("t-filled", mesh__level="normal"))
    ratios = over_formula(result, "zheng-t")
    assert ratios[:, "brace", :].tolist() == pytest.approx([1] * 6, abs=0.3)
    assert ratios["brace_tension", "chord"].tolist() == pytest.approx([1] * 3, abs=0.15)
    assert ratios["brace_compression", "chord", "saddle"] == pytest.approx(1, abs=0.15)
    # A regression value: docs/validation.md explains why this one is just over 15 % below the formula.
    assert ratios["brace_compression", "chord", "crown_toe"] == pytest.approx(0.84, abs=0.01)
    for checks in result.summary["checks"].values():
        assert checks["mid_length_over_nominal"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("end", "shares"), [("left", (1, 0)), ("right", (0, 1)), ("both", (0.5, 0.5))])
def test_chosen_chord_end_reacts_the_balanced_load(end, shares, coarse):
    case = coarse("k-filled", loads=["balanced_axial"], chord__filled=False, supports__reacting_end=end)
    ((_, _, solution),) = outer_stresses(case, "CHORD_OUTER")
    resultant = 2 * 100 * np.pi * 294 * 6 * np.cos(np.pi / 4) / 2  # of the half model
    reactions = np.array([solution.reactions[f"CHORD_{side}_END"] for side in ("LEFT", "RIGHT")])
    assert reactions[:, 0] / resultant == pytest.approx(shares, abs=1e-6)
    assert reactions[:, 2] / resultant == pytest.approx([0, 0], abs=1e-6)


def test_rig_driven_through_the_chord_gives_the_braces_their_nominal_force(coarse):
    rig = {
        "brace__end": "pinned",
        "supports__chord_ends": "free",
        "eccentricity": 100,
        "chord__filled": False,
    }
    ((_, _, solution),) = outer_stresses(coarse("k-filled", loads=["balanced_axial"], **rig), "CHORD_OUTER")
    along_brace = np.dot(solution.reactions["BRACE_1_END"][:3], [-(0.5**0.5), 0, 0.5**0.5])
    assert along_brace == pytest.approx(
        100 * np.pi * 294 * 6 / 2, rel=1e-3
    )  # the pins share the push almost equally


def test_a_combined_load_on_a_hollow_joint_is_the_sum_of_its_parts(coarse):
    table = scfs(coarse("y-filled", chord__filled=False, loads=["brace_tension", "chord_compression"]))
    table = table.drop("max", level="location")
    summed = table["brace_tension"] - 60 / 40 * table["chord_compression"]
    assert table["service"].to_numpy() == pytest.approx(summed.to_numpy(), abs=1e-4)


def test_contact_converges_in_a_narrow_filled_brace(coarse):
    # Its core is wedged by the wall, and plain Newton steps flip the friction to and fro for ever.
    checks = fegen.run(coarse("kang-x/sweep", brace__beta=0.3, chord__two_gamma=10, brace__tau=0.9)).summary[
        "checks"
    ]
    assert all(
        0 < load["closed_area_share"] < 1 and load["contact_iterations"] < 300 for load in checks.values()
    )


def test_a_narrow_gap_leaves_the_crown_toe_empty(coarse):
    table = fegen.run(coarse("k-filled", gap=18, chord__filled=False, loads=["balanced_axial"])).scf
    empty = table[table["scf"].isna()]
    assert set(zip(empty.side, empty.location, strict=True)) == {("chord", "crown_toe"), ("chord", "max")}
    assert empty.note.str.startswith("no room").all()


def test_mirrored_paths_read_what_the_whole_model_does(coarse):
    quarter, whole = (fegen.run(coarse("t-hollow", mesh__symmetry=symmetry)) for symmetry in (True, False))
    for stress in ("normal", "principal"):
        expected = whole.reread(stress=stress).toe["scf"].tolist()
        assert quarter.reread(stress=stress).toe["scf"].tolist() == pytest.approx(expected, rel=2e-3)


def test_rounding_in_a_slender_joint_is_solved_away(coarse):
    """Rounding alone leaves this thin brace out of balance by more than the limit. Statics gives its reactions."""
    sizes = {"chord__thickness": 9.4, "chord__length": 12000, "brace__diameter": 600, "brace__thickness": 1.9}
    case = coarse("t-hollow", joint="Y", brace__angle=20, loads=["brace_ipb"], mesh__level="normal", **sizes)
    (problem,) = build_problems(case)
    (solution,) = solve(problem.model, threads=1)
    moment = problem.model.load_cases[0].end_loads["BRACE_1_END"][4]
    assert abs(solution.reactions["CHORD_LEFT_END"][2]) == pytest.approx(abs(moment) / 12000, rel=1e-8)


def test_line_e_on_a_circular_chord_is_near_the_finest_mesh(coarse):
    """Regression values of the finest mesh, as docs/performance.md quotes them."""
    case = coarse("t-hollow", brace__shape="shs", brace__beta=0.4, mesh__level="fine")
    brace = scfs(case)["brace_tension", 1, "brace"]
    assert brace[["E", "max"]].tolist() == pytest.approx([1.863, 12.18], rel=0.007)
