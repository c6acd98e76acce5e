"""Torsion and shear: against statics that are worked out here, and against CalculiX."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fegen
from fegen.fatigue.actions import stated_chord_forces, without_support_forces
from fegen.loads.crowns import chord_stresses_at_crowns
from fegen.loads.ends import named_forces
from fegen.loads.forces import CHORD, Action, Force, Load
from fegen.loads.nominal import resistance
from fegen.loads.presets import loads_of
from fegen.loads.supports import holds
from fegen.modelling import build_problems
from fegen.modelling.gauges import gauges
from fegen.modelling.restraints import restraint, unfolded
from solver_decks import builtin

from .stocky import STOCKY
from .test_calculix_agreement import solve_converted

LEFT, RIGHT, TIP = "CHORD_LEFT_END", "CHORD_RIGHT_END", "BRACE_1_END"
NEW = ("torsion", "shear_ip", "shear_op")
LOADS = [f"{member}_{action}" for member in ("brace", "chord") for action in NEW]
X, Y, Z = np.eye(3)
NONE = np.zeros(3)
# A 160 x 14 brace leans left at 60 degrees on a 400 x 20 chord, and their axes meet at the origin.
AXIS = np.array([-0.5, 0, np.sqrt(0.75)])
TO_TOE = np.array([np.sqrt(0.75), 0, 0.5])
TO_FACE = 200 / np.sqrt(0.75)
BRACE_AREA, BRACE_POLAR = np.pi * 146 * 14, np.pi * (160**4 - 132**4) / 16 / 160
CHORD_AREA, CHORD_POLAR = np.pi * 380 * 20, np.pi * (400**4 - 360**4) / 16 / 400


def y_joint(combined=(), **keys):
    overrides = {key.replace("__", "."): value for key, value in keys.items()}
    return fegen.load_case(
        STOCKY | {"combined": dict(combined)}, {"joint": "Y", "brace.angle": 60, "loads": LOADS} | overrides
    )


def about(point, force, moment, at):
    return np.concatenate([force, moment + np.cross(at - point, force)])


def integrated(case, loads=()):
    """By load and end, the force and its moment about the origin, from the stresses in that end's member."""
    problems, found = build_problems(case, loads), {}
    for problem, solutions in zip(problems, builtin.solve_all([p.model for p in problems]), strict=True):
        centres = {LEFT: -case.joint.chord.length / 2 * X}
        centres |= {end.name: np.array(end.point) for end in problem.model.rigid_ends}
        own = gauges(case.joint, problem.model)
        for solution in solutions:
            ends = unfolded(case, problem.mesh.symmetry, {g.end: g.read(solution.stresses) for g in own})
            found[solution.load] = {end: about(NONE, v[:3], v[3:], centres[end]) for end, v in ends.items()}
    return found


def assert_close(found, expected, scale=None):
    """To 2 % of the largest part, with forces counted at half the chord's length."""
    lever = np.repeat([600, 1], 3)
    size = np.abs((expected if scale is None else scale) * lever).max()
    assert found * lever == approx(expected * lever, abs=0.02 * size)


@pytest.mark.parametrize("filled", [False, True])
def test_the_stresses_in_each_member_add_up_to_its_force(filled):
    found, face = integrated(y_joint(chord__filled=filled)), TO_FACE * AXIS
    on_brace = {
        "brace_torsion": about(NONE, NONE, 100 * BRACE_POLAR * AXIS, face),
        "brace_shear_ip": about(NONE, 100 * BRACE_AREA * TO_TOE, NONE, face),
        "brace_shear_op": about(NONE, 100 * BRACE_AREA * Y, NONE, face),
    }
    for name, applied in on_brace.items():
        assert_close(found[name][TIP], applied)
        assert_close(found[name][LEFT] + found[name][RIGHT], -applied)
    on_chord = {
        "chord_torsion": np.append(NONE, 100 * CHORD_POLAR * X),
        "chord_shear_ip": np.append(100 * CHORD_AREA * Z, NONE),
        "chord_shear_op": np.append(100 * CHORD_AREA * Y, NONE),
    }
    for name, applied in on_chord.items():
        assert_close(found[name][RIGHT], applied)
        assert_close(found[name][LEFT], -applied)
        assert_close(found[name][TIP], 0 * applied, applied)


@pytest.mark.parametrize("one_end", [None, LEFT, RIGHT])
def test_a_frames_end_forces_come_back_from_the_stresses(one_end):
    """The chord's two ends differ by the brace's forces. A joint at the end of a chord has only one."""
    case = y_joint()
    tip = np.array([3e4, -2e4, 5e4, 9e6, -7e6, 12e6])
    left = {None: np.array([-8e4, 3e4, 1e4, -15e6, 6e6, 11e6]), LEFT: -tip, RIGHT: 0 * tip}[one_end]
    named = named_forces(case.joint, 1, -tip, NONE) | named_forces(case.joint, CHORD, -left, NONE)
    forces = [Force(member, action) for member in (1, CHORD) for action in Action]
    load = Load("frame", {force: named[force.name] / resistance(case.joint, force) for force in forces}, ())
    stated = stated_chord_forces(case, named)
    # The brace's forces are freed of what the supports add, and the chord's then come on top.
    found = integrated(case, [without_support_forces(case, load, stated)])["frame"]
    for end, expected in ((TIP, tip), (LEFT, left), (RIGHT, -tip - left)):
        assert_close(found[end], expected, tip)


def test_a_force_at_a_braces_tip_has_the_names_and_signs_of_the_manual():
    joint, tip = y_joint().joint, (TO_FACE + 1000) * AXIS
    on_tip = 5 * AXIS + 3 * TO_TOE + 2 * Y
    from_node = -about(NONE, on_tip, 7 * AXIS, tip)
    # A push towards the crown toe stretches the heel.
    expected = {"axial": 5, "shear_ip": 3, "shear_op": 2, "torsion": 7, "ipb": -3000, "opb": -2000}
    assert named_forces(joint, 1, from_node, NONE) == approx({f"{k}_1": v for k, v in expected.items()})
    # Given 100 mm left of x = 0, for two steps.
    chord = named_forces(joint, CHORD, np.outer([1, 2], [1, 2, 3, 4, 5, 6]), -100 * X)
    expected = {"axial": 1, "shear_op": 2, "shear_ip": 3, "torsion": 4, "ipb": 305, "opb": 194}
    assert {name: own[1] for name, own in chord.items()} == approx(
        {f"chord_{name}": 2 * value for name, value in expected.items()}
    )


def test_a_rectangular_tubes_torsion_is_over_bredts_modulus():
    brace = {"shape": "rhs", "width": 100, "height": 200, "thickness": 10, "corner_radius": 20}
    joint = fegen.load_case(STOCKY | {"brace": brace}).joint
    enclosed = 90 * 190 - (4 - np.pi) * 15**2
    assert resistance(joint, Force(1, Action.TORSION)) == approx(2 * enclosed * 10)


@pytest.mark.parametrize("ends", ["pinned", "fixed", "fixed-pinned", "free"])
def test_no_support_takes_the_chords_own_torsion_or_shear(ends):
    case = y_joint(supports__chord_ends=ends, loads=LOADS[3:])
    twist, *shears = (holds(case, load) for load in loads_of(case))
    assert 3 not in twist[LEFT]
    assert all(held[end].isdisjoint({4, 5}) for held in shears for end in (LEFT, RIGHT))
    assert [restraint(case, load).symmetry for load in loads_of(case)] == [(), ("y",), ()]


@pytest.fixture(scope="module")
def hollow():
    return fegen.run(y_joint(loads=[*LOADS, "brace_ipb", "brace_opb"]))


def ranges_of(run, **options):
    return fegen.life(run, **options).toe["stress_range"].to_numpy()


@pytest.mark.parametrize("deck", ["calculix", "abaqus"])
def test_calculix_agrees_by_either_deck(deck, tmp_path):
    """All six at once, in unlike sizes that each matter. Results that come back must also pass the load check."""
    case = y_joint(loads=[], combined={"six": dict(zip(LOADS, (10, -7, 12, 30, 21, -17), strict=True))})
    other = solve_converted(case, tmp_path) if deck == "abaqus" else fegen.run(case, solver="calculix")
    own, theirs = (each.toe["scf"].to_numpy() for each in (fegen.run(case), other))
    assert theirs == approx(own, abs=0.005 * np.nanmax(np.abs(own)), nan_ok=True)


def test_moments_at_the_work_point_give_the_life_of_those_at_the_face(hollow, tmp_path):
    """20 kN and 10 kN push the brace 1000 mm from the face."""
    shears = {"shear_ip_1": (0, 2e4), "shear_op": (0, 1e4)}

    def moments(lever):
        return shears | {"ipb_1": (0, -2e4 * lever), "opb": (0, -1e4 * lever)}

    life = fegen.life(hollow, tmp_path, ranges=moments(1000 + TO_FACE), moments_at="work-point")
    assert life.toe["stress_range"].to_numpy() == approx(ranges_of(hollow, ranges=moments(1000)), nan_ok=True)
    assert "doubtful_input" not in life.worst["flags"]
    assert "230.9 mm for brace 1" in (tmp_path / "life.html").read_text()
    assert json.loads((tmp_path / "life.json").read_text())["moments_at"] == "work-point"
    nominal = fegen.life(hollow, ranges={"shear_ip": (0, 1)}, nominal=True, moments_at="work-point")
    assert [each.most for each in nominal.forces] == approx([BRACE_AREA * TO_FACE, BRACE_AREA])


def test_a_work_point_moment_without_its_shear_is_flagged(hollow):
    bare, zero = (
        fegen.life(hollow, ranges={"ipb": (0, 1e7)} | more, moments_at="work-point").worst["flags"]
        for more in ({}, {"shear_ip_1": (0, 0)})
    )
    assert "doubtful_input" in bare and "doubtful_input" not in zero
    with pytest.raises(fegen.InputError, match="use face or work-point"):
        fegen.life(hollow, ranges={"ipb": (0, 1e7)}, moments_at="node")


def test_unlike_braces_cannot_share_a_shear_at_the_work_point(coarse):
    case = coarse("t-hollow", joint="X", brace2__beta=0.4)
    with pytest.raises(fegen.InputError, match="give each brace its own"):
        fegen.life(case, ranges={"shear_ip": (0, 1e4)}, moments_at="work-point")


def test_a_file_gives_them_in_its_own_units(hollow, tmp_path):
    path = tmp_path / "forces.csv"
    path.write_text("time,Torsion_1 (kN m),shear_ip_kN,chord_shear_op [kN]\n0,0,0,0\n1,5,20,-90\n2,0,0,0\n")
    ranges = {"torsion_1": (0, 5e6), "shear_ip": (0, 2e4), "chord_shear_op": (0, -9e4)}
    assert ranges_of(hollow, history=path) == approx(ranges_of(hollow, ranges=ranges), nan_ok=True)
    with pytest.raises(fegen.InputError, match="where a moment is needed"):
        fegen.life(hollow, history=pd.DataFrame({"torsion_1 (kN)": [0, 1.0]}))


def test_a_combined_load_keeps_a_name_that_is_also_a_forces(hollow):
    case = y_joint(loads=["brace_ipb"], combined={"torsion": {"brace_ipb": 20}})
    factor = ranges_of(fegen.run(case), ranges={"torsion": (0, 1)})
    assert factor == approx(ranges_of(hollow, ranges={"ipb": (0, 20)}, nominal=True), abs=1e-3, nan_ok=True)


def test_total_forces_share_a_shear_or_torsion_only_if_it_is_not_named():
    """Two forks take half each of an upright brace's force, and of its moment out of the plane."""
    run = fegen.run(fegen.load_case(STOCKY))
    brace = {"axial_1": (0, 2e5), "opb_1": (0, 1e7)}

    def total(**chord):
        ranges = brace | {name: (0, value) for name, value in chord.items()}
        return ranges_of(run, ranges=ranges, chord_forces="total")

    shared = total()
    assert total(chord_shear_ip=1e5, chord_torsion=5e6) == approx(shared, abs=0.002 * np.nanmax(shared))
    assert total(chord_torsion=0) != approx(shared, abs=0.002 * np.nanmax(shared))


def test_a_formula_flags_what_it_leaves_out(coarse):
    case, axial = coarse("t-hollow"), {"axial": (0, 5e4)}
    for force, size, chord_forces in (("torsion_1", 1e6, "additional"), ("chord_torsion", 1e8, "total")):
        plain = fegen.life(case, ranges=axial, chord_forces=chord_forces)
        life = fegen.life(case, ranges=axial | {force: (0, size)}, chord_forces=chord_forces)
        assert life.toe["stress_range"].tolist() == plain.toe["stress_range"].tolist()
        assert life.toe["flags"].str.contains("force_left_out").all()
        assert life.toe["note"].str.contains(force).all()
    with pytest.raises(fegen.InputError, match="no formula covers shear_op_1"):
        fegen.life(case, ranges={"shear_op_1": (0, 1e4)})


def test_a_formulas_crowns_take_the_chords_shear_from_x_0_to_the_brace():
    case = fegen.load_case({key: STOCKY[key] for key in ("chord", "brace")} | {"braces": [{"position": 150}]})
    shear, bending = Force(CHORD, Action.SHEAR_IP), Force(CHORD, Action.IPB)
    stresses = chord_stresses_at_crowns(case, Load("", {shear: 1.0}, ()), 1, {shear})[bending]
    # Further right the end's push has a shorter lever, and no longer cancels the end's moment.
    assert stresses == approx([CHORD_AREA * 150 / (CHORD_POLAR / 2)] * 2)
