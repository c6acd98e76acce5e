"""A gap, a void and an inner tube in the chord's core."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.casefile.resolve import resolve
from fegen.formulae import formula
from fegen.geometry.symmetry import mirror_planes
from fegen.loads.forces import CHORD, Action, Force
from fegen.loads.nominal import resistance
from fegen.meshing import mesh_joint
from fegen.modelling import build_problems
from fegen.modelling.gauges import gauges
from solver_decks import builtin
from solver_decks.decks import check_abaqus_deck, write_deck
from solver_decks.elements import BRICK, determinants
from solver_decks.expansion import facing_nodes
from solver_decks.model import ContactPair, LoadCase, Model, Support
from tests.fegen.joints import random_chord_document


@pytest.fixture(scope="module")
def gap_run(coarse):
    return fegen.run(coarse("t-gap"), threads=1)


def scfs(result):
    return result.scf["scf"].to_numpy()


def saddles(result, side="chord"):
    return result.scf.query(f"side == '{side}' and location == 'saddle'")["scf"].to_numpy()


def test_a_gap_of_nothing_gives_the_sound_cores_scfs(coarse, filled_run):
    assert coarse("t-filled", contact__gap=0, contact__void_depth=0) == coarse("t-filled")
    tiny = fegen.run(coarse("t-filled", contact__gap=1e-6), threads=1)
    assert scfs(tiny) == pytest.approx(scfs(filled_run[0]), rel=1e-3)


def test_a_wide_gap_gives_the_hollow_saddle(coarse):
    wide, hollow = (fegen.run(c, threads=1) for c in (coarse("t-gap", contact__gap=10), coarse("t-hollow")))
    for side in ("chord", "brace"):
        assert saddles(wide, side) == pytest.approx(saddles(hollow, side)[0], rel=0.005)


def test_doubling_gap_and_load_changes_nothing(coarse, gap_run, filled_run):
    doubled = fegen.run(coarse("t-gap", contact__gap=0.2, nominal_stress=80), threads=1)
    assert scfs(doubled) == pytest.approx(scfs(gap_run), rel=1e-3)
    assert (saddles(gap_run) > 1.3 * saddles(filled_run[0])).all()


def test_a_void_is_flagged_for_the_contact_at_its_edge(coarse, gap_run):
    void = fegen.run(coarse("t-void", loads=["brace_compression"]), threads=1)
    for table in (void.scf, void.toe):
        assert table["flags"].str.contains("void_edge").all()
    assert not gap_run.scf["flags"].str.contains("void_edge").any()


def test_the_size_of_the_load_is_flagged(gap_run, filled_run):
    for table in (gap_run.scf, gap_run.toe):
        assert table["flags"].str.contains("load_dependent").all()
    assert any("40 MPa" in caution.text for caution in gap_run.cautions)
    assert not filled_run[0].scf["flags"].str.contains("load_dependent").any()


def test_a_life_solves_each_state_at_its_own_size(coarse, gap_run):
    def saddle_range(**forces):
        life = fegen.life(gap_run, nominal=True, **forces)
        assert "load_dependent" not in " ".join(life.governing["flags"])
        return life.governing.iloc[0].stress_range

    # Under 0.5 MPa the gap stays open, so the joint is hollow at its saddle.
    hollow = saddles(fegen.run(coarse("t-hollow"), threads=1))[0]
    assert saddle_range(ranges={"axial": (0, 0.5)}) == pytest.approx(0.5 * hollow, rel=0.005)
    at_40 = 40 * saddles(gap_run)[0]
    assert saddle_range(ranges={"axial": (0, 40)}) == pytest.approx(at_40, rel=1e-5)
    assert saddle_range(ranges={"axial": (0.5, 40)}) == pytest.approx(at_40 - 0.5 * hollow, rel=0.005)


def test_a_long_history_with_a_gap_is_interpolated_over_its_sizes(gap_run):
    steps = np.random.default_rng(0).uniform(-40, 40, 400)
    history = pd.DataFrame({"axial": [0, 40, -40, *steps]})
    life = fegen.life(gap_run, history=history, nominal=True)
    assert life.source.accuracy.left_out
    assert life.governing.iloc[0].stress_range == pytest.approx(40 * saddles(gap_run).sum(), rel=0.01)


@pytest.mark.parametrize("name", ["t-gap", "t-void", "t-double-skin"])
def test_no_formula_claims_the_core_and_the_deck_is_sound(name, coarse):
    case = coarse(name)
    assert not formula(case)["as_assumed"].any()
    with pytest.raises(fegen.InputError, match="no formula"):
        fegen.life(case, ranges={"axial": (0, 1e5)})
    (problem,) = build_problems(case)
    assert check_abaqus_deck(write_deck(problem.model, "brace_tension", "abaqus")) == []


def test_a_void_is_a_cap_on_its_own_side(coarse):
    joint = coarse("t-void", contact__void_depth=40, contact__void_plane=90).joint
    mesh = mesh_joint(joint, "coarse", ("x",))
    points = mesh.nodes[mesh.elements[mesh.element_sets["CHORD_CORE"]]]
    half = math.acos(248 / 288)
    cap = 288**2 * (half - math.sin(2 * half) / 2)
    missing = math.pi * 288**2 - determinants(BRICK.jacobians(points, BRICK.stress_rule.points)).sum() / 1800
    assert missing == pytest.approx(cap, rel=0.1)
    assert (points[..., 1].min(), points[..., 1].max()) == pytest.approx((-288, 248), abs=4)
    assert np.linalg.norm(points[..., 1:], axis=-1).max() <= 288 + 1e-9


@pytest.mark.parametrize("seed", [1, 2, 3, 6, 8, 42])
def test_random_chords_mesh_with_the_core_inside_the_steel(seed):
    joint = fegen.load_case(random_chord_document(seed)).joint
    mesh = mesh_joint(joint, "coarse", mirror_planes(joint))
    assert mesh.figures["worst_scaled_jacobian"] > 0
    model = Model("", mesh.nodes, mesh.elements, (), (), surfaces=mesh.surfaces)
    for each in mesh.interfaces:
        pair = ContactPair(each.name, each.core.name, each.steel.name, apart=each.apart)
        core, steel = (mesh.nodes[nodes] for nodes in facing_nodes(model, pair))
        assert np.abs(core[..., 0] - steel[..., 0]).max() < 1e-3
        assert (np.abs(core[..., 1:]) <= np.abs(steel[..., 1:]) + 1e-3).all()


def lame(radii, materials, pressure):
    """Hoop stress on the outer face of touching rings in plane strain, with `pressure` in the bore.

    In each ring u = a r + b / r, and the radial stress is 2 (lambda + G) a - 2 G b / r^2.
    """

    def rows(ring, r):
        young, poisson = materials[ring]
        shear = young / (2 + 2 * poisson)
        both = np.zeros((2, 2 * len(materials)))
        both[:, 2 * ring : 2 * ring + 2] = [[r, 1 / r], [2 * shear / (1 - 2 * poisson), -2 * shear / r**2]]
        return both

    last = len(materials) - 1
    joined = [rows(ring, radii[ring + 1]) - rows(ring + 1, radii[ring + 1]) for ring in range(last)]
    system = np.vstack([rows(0, radii[0])[1], *joined, rows(last, radii[-1])[1]])
    constants = np.linalg.solve(system, -pressure * np.eye(len(system))[0])
    return rows(last, radii[-1])[1] @ (constants * np.resize([1, -1], len(constants)))


@pytest.mark.parametrize("gap", [0, 0.02])
def test_a_double_skin_under_pressure_is_lames(coarse, gap):
    # An X-joint's chord has no end plates. Its braces are small, and its ends are held in plane strain.
    case = coarse("t-double-skin", joint="X", brace__diameter=60, contact__gap=gap)
    (problem,) = build_problems(case)
    model = replace(
        problem.model,
        load_cases=(LoadCase("pressure", pressures={"INNER_TUBE_INNER": 30}),),
        supports=(*problem.model.supports, Support("CHORD_RIGHT_END", (0,))),
    )
    (solution,) = builtin.solve(model, threads=1)
    x, y, z = model.nodes.T
    far = np.isclose(np.hypot(y, z), 300) & (x > 1200)
    hoop = solution.stresses[far, 1] + solution.stresses[far, 2]

    steel, concrete = (205000, 0.3), (34500, 0.2)
    # The inner two rings widen on their own until the gap has closed.
    closing = gap / (288 * lame([172, 180, 288], [steel, concrete], 1) * (1 - 0.2**2) / 34500)
    expected = lame([172, 180, 288, 300], [steel, concrete, steel], 30 - closing)
    assert (closing > 3) == bool(gap)
    assert hoop == pytest.approx(expected, rel=0.01)


def test_the_inner_tube_is_in_the_equivalent_section_and_the_gauges(coarse):
    case = coarse("t-double-skin", loads=["chord_tension", "chord_ipb"], contact__type="tied")
    diameters, moduli = np.array([600, 576, 360, 344]), np.array([1, 34500 / 205000, 1])
    area, inertia = (
        -np.diff(diameters**power) @ moduli * math.pi / over for power, over in ((2, 4), (4, 64))
    )
    assert resistance(case.joint, Force(CHORD, Action.AXIAL)) == pytest.approx(area)
    assert resistance(case.joint, Force(CHORD, Action.IPB)) == pytest.approx(inertia / 300)
    problem = next(each for each in build_problems(case) if "chord_tension" in each.loads)
    solution = builtin.solve(problem.model, threads=1)[0]
    (gauge,) = (each for each in gauges(case.joint, problem.model) if each.end == "CHORD_RIGHT_END")
    assert 2 * gauge.read(solution.stresses)[0] == pytest.approx(100 * area, rel=0.01)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("t-hollow", {"contact__gap": 1}, "chord.filled = true"),
        ("t-gap", {"contact__type": "tied"}, "exclude each other"),
        ("t-gap", {"contact__gap": -0.1}, "contact.gap = -0.1"),
        ("t-gap", {"nominal_stress": 0}, "nominal_stress = 0"),
        ("t-void", {"contact__void_depth": 100}, "use 0 to 72 mm"),
        ("t-void", {"chord__shape": "shs", "contact__void_plane": 45}, "on a corner"),
        ("t-hollow", {"inner_tube__diameter": 300}, "chord.filled = true"),
        ("t-filled", {"inner_tube__diameter": 300}, "inner_tube.thickness is missing"),
        ("t-double-skin", {"inner_tube__diameter": 570}, "inner_tube.diameter = 570"),
    ],
)
def test_a_bad_core_is_refused(name, keys, message, coarse):
    with pytest.raises(fegen.InputError, match=message):
        coarse(name, **keys)


def test_a_braces_gap_under_the_wrong_table_is_pointed_out(coarse):
    k_joint = {"joint": "K", "brace__angle": 40, "brace__diameter": 200}
    assert "before the first [table]" in coarse("t-gap", **k_joint, contact__gap=45).notes[0]
    assert coarse("t-gap", **k_joint).notes == ()


def test_a_loose_core_follows_a_thin_square_chord_that_is_held_at_one_brace():
    """The chord moves by the bending of its face. If the core's springs held it back, the braces would differ."""
    chord = {"shape": "shs", "width": 600, "two_gamma": 20, "alpha": 5, "filled": True}
    document = {"joint": "X", "loads": ["brace_tension"], "chord": chord, "brace": {"beta": 0.3, "tau": 1.5}}
    result = fegen.run(resolve(document | {"mesh": {"level": "coarse", "symmetry": False}}), threads=1)
    assert result.summary["checks"]["brace_tension"]["spring_share"] < 1e-4
    peaks = result.scf.query("location == 'max' and side == 'chord'")["scf"]
    assert peaks.iloc[0] == pytest.approx(peaks.iloc[1], rel=1e-3)
