"""From a case to the forces in its members, against statics that are worked out here."""

from dataclasses import replace

import numpy as np
import pytest

import fegen
from fegen.case import CombinedLoad, Supports
from fegen.geometry.tube import brace_tube
from fegen.loads.ends import end_loads
from fegen.loads.presets import PRESETS, all_names, loads_of, preset
from fegen.loads.supports import holds
from fegen.modelling import build_problems
from fegen.modelling.gauges import gauges
from fegen.modelling.restraints import unfolded
from solver_decks import builtin

from .joints import random_case

X = np.array([1.0, 0, 0])
LEFT, RIGHT = "CHORD_LEFT_END", "CHORD_RIGHT_END"


def solid(section, depth):
    """The area, and the second moments across and in the plane, of all that lies `depth` inside the outline."""
    radius, turn = section.corner_radius - depth, np.linspace(0, np.pi / 2, 400)
    flat = np.array([section.width, section.height]) / 2 - section.corner_radius
    corner = flat + radius * np.stack([np.cos(turn), np.sin(turn)], axis=1)
    a = np.vstack([[0, 0], [corner[0, 0], 0], corner, [0, corner[-1, 1]]])
    b = np.roll(a, -1, axis=0)
    twice = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
    return 4 * np.array([twice.sum() / 2, *(twice @ (a * a + a * b + b * b) / 12)])


def properties(section, core=0.0):
    """A, W across and W in the plane, with the core counted `core` times."""
    whole = solid(section, 0) - (1 - core) * solid(section, section.thickness)
    return whole / [1, section.width / 2, section.height / 2]


def outward(brace):
    return np.array([0, np.sin(np.radians(brace.plane)), np.cos(np.radians(brace.plane))])


def axis(brace):
    angle = np.radians(brace.angle)
    return np.sin(angle) * outward(brace) + np.cos(angle) * (X if brace.lean == "right" else -X)


def saddle_side(problem, number):
    """Towards the saddle that the results call 90 degrees."""
    toe = problem.probes[2 * number - 1].toe
    side = toe.points[toe.angles == 90][0] - toe.points[toe.angles == 270][0]
    return side / np.linalg.norm(side)


def expected_on_ends(case, name, saddles):
    """A stress s at the fibre r of a member with the axis a is the moment s W (r x a) on its end."""
    member, action = name.split("_")
    joint, number = case.joint, int(member.removeprefix("brace")) if member != "chord" else 1
    brace = joint.braces[number - 1]
    if member == "chord":
        along, fibre = X, outward(brace)
        area, across, in_plane = properties(joint.chord.section, joint.chord.filled * 34500 / 205000)
    else:
        along, away = axis(brace), X if brace.lean == "left" else -X
        fibre = (away - (away @ along) * along) / np.sin(np.radians(brace.angle))  # the crown toe's side
        area, across, in_plane = properties(brace.section)
    vector = 100 * {
        "tension": np.r_[area * along, 0, 0, 0],
        "compression": np.r_[-area * along, 0, 0, 0],
        "ipb": np.r_[0, 0, 0, in_plane * np.cross(fibre, along)],
        "opb": np.r_[0, 0, 0, across * np.cross(saddles[number - 1], along)],
    }[action]  # fmt: skip
    return {LEFT: -vector, RIGHT: vector} if member == "chord" else {f"BRACE_{number}_END": vector}


def solved(case):
    """For each load: its problem, its name, and the whole joint's end forces by reactions and by stresses."""
    problems = build_problems(case)
    for problem, solutions in zip(problems, builtin.solve_all([p.model for p in problems]), strict=True):
        own = gauges(case.joint, problem.model)
        for solution in solutions:
            by_stresses = {gauge.end: gauge.read(solution.stresses) for gauge in own}
            ends = (
                unfolded(case, problem.mesh.symmetry, f) for f in (problem.end_forces(solution), by_stresses)
            )
            yield problem, solution.load, *ends


@pytest.mark.parametrize("seed", range(20))
def test_each_load_puts_its_members_force_on_the_ends(seed):
    case = random_case(seed)
    tubes = [brace_tube(case.joint.chord, brace) for brace in case.joint.braces]
    saddles = [np.subtract(*tube.point(0, tube.section.perimeter * np.array([0.25, 0.75]))) for tube in tubes]
    for name in all_names(case.joint):
        found = end_loads(case, preset(case, name))
        expected = expected_on_ends(case, name, [side / np.linalg.norm(side) for side in saddles])
        assert found.keys() == expected.keys()
        for end, vector in expected.items():
            assert found[end] == pytest.approx(vector, abs=1e-4 * np.abs(vector).max()), name


@pytest.mark.parametrize("seed", [3, 14, 24, 25, 35])
def test_reactions_and_section_forces_are_those_of_the_stated_loads(seed):
    random, case = np.random.default_rng(seed), random_case(seed, slenderest=40)
    ends = ["pinned", "fixed", "fixed-pinned"][seed % 3]
    members = [*(f"brace{n + 1}" for n in range(len(case.joint.braces))), "chord"]
    actions = ["tension", "compression", "ipb", "opb"]
    names = [
        f"{member}_{action}" for member in members for action in random.choice(actions, 2, replace=False)
    ]
    case = replace(
        case, loads=tuple(names), supports=Supports(ends, str(random.choice(["left", "right", "both"])))
    )
    joint = case.joint
    if joint.family in "KN":  # whose filled whole models take too long
        braces = tuple(replace(brace, filled=False) for brace in joint.braces)
        joint = replace(joint, chord=replace(joint.chord, filled=False), braces=braces)
        case = replace(case, joint=joint)
    points = {LEFT: -X * joint.chord.length / 2, RIGHT: X * joint.chord.length / 2}
    for problem, name, by_reactions, by_stresses in solved(case):
        for end in problem.model.rigid_ends:
            points[end.name] = np.array(end.point)
        expected = expected_on_ends(
            case, name, [saddle_side(problem, n + 1) for n in range(len(joint.braces))]
        )
        lever = joint.chord.section.width / 2
        per_force = np.repeat([1, 1 / lever], 3) / max(
            np.abs(v * np.repeat([1, 1 / lever], 3)).max() for v in expected.values()
        )
        for end, found in by_reactions.items():
            missed = np.abs(found - expected.get(end, 0)) * per_force
            if end.startswith("BRACE"):
                assert missed.max() < 2e-4, (name, end)
            elif name.startswith("chord"):
                # The chord is stiffer on the braces' side, so that supports beyond a beam's take a little.
                assert missed[np.abs(expected[end]) > 1].max() < 2e-4, (name, end)
                assert missed.max() < 0.05, (name, end)
            missed = (by_stresses[end] - found) * per_force / max(1, np.abs(found * per_force).max())
            assert np.abs(missed).max() < (0.015 if end.startswith("BRACE") else 0.06), (name, end)
        if name.startswith("chord"):
            continue
        (loaded,) = expected
        moment = sum(
            by_reactions[e][3:] + np.cross(points[e], by_reactions[e][:3]) for e in (LEFT, RIGHT, loaded)
        )
        total = np.r_[sum(vector[:3] for vector in by_reactions.values()), moment]
        assert total * per_force == pytest.approx(np.zeros(6), abs=1e-3), name
        for end, pinned in ((LEFT, ends == "pinned"), (RIGHT, ends != "fixed")):
            assert (np.abs(by_reactions[end] * per_force)[4:].max() < 1e-6) == pinned, (name, end)


@pytest.mark.parametrize(
    ("ends", "moments", "right_share"),
    [("pinned", (0, 0), 1 / 2), ("fixed", (1 / 8, 1 / 8), 1 / 2), ("fixed-pinned", (3 / 16, 0), 5 / 16)],
)
def test_a_slender_chord_has_a_beams_end_moments(ends, moments, right_share, coarse):
    case = coarse(
        "t-hollow", chord__length=18000, chord__thickness=30, brace__diameter=200, supports__chord_ends=ends
    )
    ((_, _, found, _),) = solved(case)
    force = 100 * np.pi * 188 * 12
    assert [abs(found[end][4]) / force / 18000 for end in (LEFT, RIGHT)] == pytest.approx(moments, abs=0.004)
    assert found[RIGHT][2] / force == pytest.approx(-right_share, abs=0.004)


@pytest.mark.parametrize(
    ("ends", "reacting", "left_share", "within"),
    [("fixed", "left", 0.5, 0.1), ("fixed-pinned", "right", 1, 1e-4), ("fixed-pinned", "both", 0.5, 0.1)],
)
def test_a_fixed_end_takes_its_share_of_an_inclined_braces_pull(ends, reacting, left_share, within, coarse):
    supports = {"supports__chord_ends": ends, "supports__reacting_end": reacting}
    ((_, _, found, _),) = solved(coarse("t-hollow", joint="Y", brace__angle=45, **supports))
    along = 100 * np.pi * 288 * 12 / np.sqrt(2)
    shares = [found[end][0] / along for end in (LEFT, RIGHT)]
    assert shares == pytest.approx([left_share, 1 - left_share], abs=within)


def saddles(result):
    return result.scf.query("side == 'chord' and location == 'saddle'")["scf"].tolist()


def test_a_held_brace_has_its_scfs_over_its_real_force(coarse):
    unequal = {"joint": "X", "brace__thickness": 6, "brace2__thickness": 12}
    held = fegen.run(coarse("t-hollow", **unequal, brace2__end="fixed"))
    balanced = fegen.run(coarse("t-hollow", **unequal, loads=["balanced_axial"]))
    stresses = [100, 100 * (294 * 6) / (288 * 12)]  # both braces carry one force
    assert held.summary["nominal_stress"]["brace_tension"] == pytest.approx(stresses, rel=1e-4)
    assert balanced.summary["nominal_stress"]["balanced_axial"] == pytest.approx(stresses, rel=1e-4)
    assert saddles(held) == pytest.approx(saddles(balanced), rel=2e-3)
    assert saddles(held)[1] == pytest.approx(41.9, rel=0.015)
    assert held.scf["flags"].str.contains("held_brace").all()
    with pytest.raises(fegen.InputError, match="balanced_axial"):
        fegen.run(coarse("t-hollow", **unequal))


def test_a_held_brace_that_shares_with_the_chords_supports_carries_the_rest(coarse):
    case = coarse("t-hollow", joint="X", brace2__end="fixed", supports__chord_ends="pinned")
    ((_, _, found, _),) = solved(case)
    in_supports = -(found[LEFT][2] + found[RIGHT][2]) / (np.pi * 288 * 12)
    assert in_supports > 10
    assert fegen.run(case).summary["nominal_stress"]["brace_tension"] == pytest.approx(
        [100, 100 - in_supports]
    )


def test_a_chord_that_a_held_brace_props_has_its_scfs_over_its_real_moment(coarse):
    case = coarse("t-hollow", brace__end="fixed", loads=["chord_ipb"])
    ((_, _, found, _),) = solved(case)
    from_prop = abs(found["BRACE_1_END"][2]) * 3600 / 4 / properties(case.joint.chord.section)[2]
    assert fegen.run(case).summary["nominal_stress"]["chord_ipb"] == pytest.approx(
        [100 - from_prop], rel=1e-3
    )


@pytest.mark.parametrize(("load", "column"), [("chord_tension", 0), ("chord_ipb", 2)])
def test_a_skin_belongs_to_the_chords_equivalent_section(load, column, coarse):
    case = coarse("t-filled", concrete__skin_depth=50, concrete__skin_young=3450, loads=[load])
    section = case.joint.chord.section
    steel, core, heart = solid(section, 0), solid(section, 12), solid(section, 62)
    equivalent = (steel - core + (core - heart) * 3450 / 205000 + heart * 34500 / 205000) / [1, 300, 300]
    ((problem, _, found, _),) = solved(case)
    assert np.abs(found[RIGHT]).max() == pytest.approx(100 * equivalent[column], rel=1e-4)
    assert {part.material.young for part in problem.model.parts} == {205000, 34500, 3450}


def test_the_steel_of_a_chord_with_a_skin_carries_the_nominal_stress(coarse):
    keys = {
        "concrete__skin_depth": 50,
        "concrete__skin_young": 3450,
        "chord__length": 7200,
        "loads": ["chord_tension"],
    }
    (problem,) = build_problems(coarse("t-filled", **keys))
    model, (solution,) = problem.model, builtin.solve(problem.model)
    on_steel = (np.hypot(*model.nodes[:, 1:].T) > 299) & (np.abs(model.nodes[:, 0] - 2000) < 800)
    assert solution.stresses[on_steel, 0].mean() == pytest.approx(100, rel=0.03)


def test_the_cases_contact_and_materials_reach_the_model(coarse):
    keys = {
        "contact__friction": 0.55,
        "concrete__young": 21000,
        "concrete__poisson": 0.17,
        "steel__young": 199000,
    }
    model = build_problems(coarse("t-filled", brace__filled=True, brace__steel__poisson=0.28, **keys))[
        0
    ].model
    assert {(pair.friction, pair.tied) for pair in model.contacts} == {(0.55, False)}
    materials = {(part.material.young, part.material.poisson) for part in model.parts}
    assert materials == {(199000, 0.3), (199000, 0.28), (21000, 0.17)}


def test_chord_moments_give_an_opposite_brace_a_negative_nominal_stress(coarse):
    case = coarse("t-hollow", joint="X", loads=["chord_ipb", "chord_opb"], chord__thickness=20)
    result = fegen.run(case)
    assert result.summary["nominal_stress"]["chord_ipb"] == [100, -100]
    crowns = result.scf.query("load == 'chord_ipb' and side == 'chord' and location == 'crown_toe'")["scf"]
    assert crowns.tolist() == pytest.approx([crowns.iloc[0]] * 2, rel=1e-4)
    assert 1 < crowns.iloc[0] < 2
    toe = result.toe.query("load == 'chord_opb' and brace == 1 and side == 'chord'").set_index("angle")["scf"]
    assert toe.iloc[1:].tolist() == pytest.approx((-toe.iloc[:0:-1]).tolist(), abs=1e-4)
    assert toe[toe.index < 180].max() > 0.2


def test_the_moments_of_an_x_joint_cancel(coarse):
    case = coarse("t-hollow", joint="X", brace__angle=60, loads=["brace_ipb"])
    ((_, _, found, _),) = solved(case)
    assert np.abs([found[LEFT], found[RIGHT]]).max() < 1e-6 * np.abs(found["BRACE_1_END"]).max()


@pytest.mark.parametrize("example", ["kt-hollow", "multiplanar"])
def test_the_influence_matrix_gives_any_member_forces(example, coarse):
    case = coarse(example, loads=["all"])
    random = np.random.default_rng(1)
    forces = {name: random.uniform(-50, 50) for name in case.loads if "compression" not in name}
    result = fegen.run(replace(case, combined=(CombinedLoad("random", forces),)))
    nominal = result.summary["nominal_stress"]
    stresses = {
        load: rows["scf"].to_numpy() * np.take(nominal[load], rows["brace"] - 1)
        for load, rows in result.toe.groupby("load")
    }
    summed = sum(stress / 100 * stresses[name] for name, stress in forces.items())
    assert len(forces) == 3 * (len(case.joint.braces) + 1)
    assert np.isfinite(summed).mean() > 0.8
    assert stresses["random"] == pytest.approx(summed, abs=2e-4 * np.nanmax(np.abs(summed)), nan_ok=True)


def test_one_brace_alone_ignores_family_and_shares(coarse):
    case = coarse("multiplanar", loads=["brace2_compression"])
    assert fegen.run(case).summary["member_stresses"]["brace2_compression"].keys() == {"axial_2", "chord_opb"}
    assert PRESETS["brace2_compression"](case, "").nominal == (-1, -1)
    with pytest.raises(fegen.InputError, match="brace 3, but this joint has 2"):
        fegen.run(coarse("multiplanar", loads=["brace3_ipb"]))
    with pytest.raises(fegen.InputError, match="name of one of the loads"):
        coarse("multiplanar", loads=["all"], combined__chord_opb__brace_tension=5)


def test_surface_shear_reaches_the_principal_stress(coarse):
    """Far from the weld a pulled chord's stress is uniaxial, whichever way a path runs."""
    case = coarse(
        "t-hollow", loads=["chord_tension"], brace__diameter=120, brace__thickness=4, chord__thickness=30
    )
    paths = fegen.run(case).paths[0]
    along, across, shear = paths.stresses[np.abs(paths.toe.angles - 45).argmin(), -1]
    assert abs(shear) == pytest.approx(50, rel=0.1)
    assert (along + across) / 2 + np.hypot((along - across) / 2, shear) == pytest.approx(100, rel=0.05)


def applied(case):
    """What the case's one load puts on the whole joint's ends."""
    (load,) = loads_of(case)
    return end_loads(case, load)


def test_a_balanced_load_leaves_no_force_across_the_chord(coarse):
    case = coarse("k-filled", loads=["balanced_axial"], brace2__angle=70, brace2__beta=0.3, gap=90)
    first, second = applied(case).values()
    assert first[2] == pytest.approx(100 * np.pi * 294 * 6 * np.sin(np.radians(45)))
    assert first[2] + second[2] == pytest.approx(0, abs=1e-6)


def test_braces_that_share_an_out_of_plane_moment_bend_to_one_side(coarse):
    for case in (coarse("t-hollow", joint="X"), coarse("k-filled", brace2__share=1)):
        ends = applied(replace(case, loads=("brace_opb",)))
        # A moment M on a brace along a moves its end towards M x a.
        sways = [np.cross(ends[f"BRACE_{n}_END"][3:], axis(b))[1] for n, b in enumerate(case.joint.braces, 1)]
        assert sways[0] == pytest.approx(sways[1])
        assert abs(sways[0]) == pytest.approx(100 * properties(case.joint.braces[0].section)[1], rel=1e-4)


def test_parts_of_a_combined_load_on_one_member_add(coarse):
    case = coarse("t-hollow", loads=[], combined__c__brace_tension=30, combined__c__brace1_compression=10)
    assert applied(case)["BRACE_1_END"][2] == pytest.approx(20 * np.pi * 288 * 12)


def test_a_rig_driven_at_both_ends_turns_on_its_pins(coarse):
    rig = {"brace__end": "pinned", "supports__chord_ends": "free", "supports__reacting_end": "both"}
    ((_, _, found, _),) = solved(coarse("k-filled", loads=["balanced_axial"], chord__filled=False, **rig))
    force = 100 * np.pi * 294 * 6
    assert [found[end][0] / force for end in (LEFT, RIGHT)] == pytest.approx([0.5**0.5] * 2)
    assert found["BRACE_1_END"] / force == pytest.approx([-(0.5**0.5), 0, 0.5**0.5, 0, 0, 0], abs=1e-4)


def test_a_guided_brace_slides_along_its_axis_only(coarse):
    keys = {
        "brace__end": "guided",
        "loads": [],
        "combined__c__brace_tension": 100,
        "combined__c__chord_tension": 100,
    }
    ((_, _, found, _),) = solved(coarse("t-hollow", **keys))
    force = found["BRACE_1_END"][:3] / (100 * np.pi * 288 * 12)
    assert force[2] == pytest.approx(1)
    assert force[0] > 1e-3  # the stretching chord drags the brace towards its sliding left end


def test_supports_hold_twist_but_let_a_bent_chord_turn(coarse):
    case = coarse("t-hollow", supports__chord_ends="fixed")
    for name in ("chord_ipb", "chord_opb"):
        assert [holds(case, preset(case, name))[end] for end in (LEFT, RIGHT)] == [{0, 1, 2, 3}] * 2
    ((_, _, found, _),) = solved(coarse("t-hollow", loads=["brace_opb"]))
    assert [found[end][3] / found["BRACE_1_END"][3] for end in (LEFT, RIGHT)] == pytest.approx([-0.5, -0.5])


@pytest.mark.parametrize(
    ("example", "ends", "reacting", "why"),
    [
        ("k-filled", "fixed", "left", "both ends of a fixed chord react"),
        ("k-filled", "fixed-pinned", "right", "the left end of a fixed-pinned chord reacts"),
        ("x-square", "free", "both", "the chord's ends are free"),
        ("t-hollow", "pinned", "left", "upright braces put no force along the chord"),
        ("k-filled", "pinned", "left", None),
        ("k-filled", "fixed-pinned", "both", None),
        ("chen-k/sweep", "free", "right", None),
    ],
)
def test_a_reacting_end_without_effect_is_noted(example, ends, reacting, why, coarse):
    case = coarse(example, supports__chord_ends=ends, supports__reacting_end=reacting)
    notes = [note for note in case.notes if "reacting_end" in note]
    assert [why in note for note in notes] == ([True] if why else [])
