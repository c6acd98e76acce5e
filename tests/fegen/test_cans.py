"""A can, or a step in the chord's wall."""

import math

import numpy as np
import pytest

import fegen
from fegen.formulae import formula, parameters
from fegen.loads.ends import RIGHT_END, end_loads
from fegen.loads.presets import preset
from fegen.meshing import mesh_joint
from fegen.meshing.bodies import Body, Kind
from solver_decks.elements import BRICK, determinants

T_JOINT = {
    "joint": "T",
    "chord": {"diameter": 600, "thickness": 12, "length": 3600},
    "brace": {"diameter": 300, "thickness": 12},
    "mesh": {"level": "coarse"},
}
# The wall is 20 mm under brace 1 and 12 mm under brace 2.
STEP = {
    "loads": ["chord_tension"],
    "chord": {
        **T_JOINT["chord"],
        "length": 6000,
        "can": {"thickness": 20, "length": 3000, "position": -1500},
    },
    "brace": {"diameter": 200, "thickness": 8},
    "braces": [{"position": -1200}, {"position": 1200}],
    "mesh": {"level": "coarse"},
}


def with_can(**keys):
    return fegen.load_case(T_JOINT, {f"chord.can.{key}": value for key, value in keys.items()})


def ring(wall):
    return math.pi * (600 - wall) * wall


@pytest.fixture(scope="module")
def stepped():
    return fegen.run(STEP, threads=1)


def test_a_can_of_the_chords_own_wall_changes_nothing():
    assert with_can(thickness=12, length=900) == fegen.load_case(T_JOINT)
    nearly, plain = (fegen.run(c, threads=1).scf for c in (with_can(thickness=12.01, length=900), T_JOINT))
    assert nearly.scf.to_numpy() == pytest.approx(plain.scf.to_numpy(), rel=0.01, abs=0.02)


def test_a_can_over_the_whole_chord_is_a_thicker_chord():
    cases = with_can(thickness=20, length=3600), fegen.load_case(T_JOINT, {"chord.thickness": 20})
    can, thick = (fegen.run(case, threads=1) for case in cases)
    assert can.scf.scf.to_numpy() == pytest.approx(thick.scf.scf.to_numpy(), rel=1e-6)
    assert can.formulae.equals(thick.formulae)


def test_the_wall_has_the_volume_of_tube_can_and_tapers():
    mesh = mesh_joint(with_can(thickness=30, length=900, position=200, taper=60).joint, "coarse")
    points = mesh.nodes[mesh.elements[mesh.bodies[Body(Kind.WALL)]]]
    taper = 60 * (ring(12) + 4 * ring(21) + ring(30)) / 6
    expected = 900 * ring(30) + 2 * taper + (3600 - 900 - 120) * ring(12)
    assert determinants(BRICK.jacobians(points, BRICK.stress_rule.points)).sum() == pytest.approx(
        expected, rel=1e-3
    )


def test_a_chord_load_is_over_the_section_under_each_brace(stepped):
    force = end_loads(stepped.case, preset(stepped.case, "chord_tension"))[RIGHT_END][0]
    assert force == pytest.approx(100 * ring(20))
    assert stepped.summary["nominal_stress"]["chord_tension"] == pytest.approx([100, force / ring(12)])
    # Far from a small brace, the chord's stress is the nominal one.
    for path in (path for path in stepped.paths if path.toe.side == "chord"):
        assert path.stresses[0, -1, 0] / path.nominal == pytest.approx(1, abs=0.06)


def test_read_out_and_curve_take_the_wall_at_each_toe(stepped):
    assert [path.toe.wall for path in stepped.paths] == [20, 8, 12, 8]
    life = fegen.life(stepped, ranges={"chord_axial": (0, 3e6)}, curve="dnv-air")
    for row, wall in zip(life.governing.query("side == 'chord'").itertuples(), (20, 16), strict=True):
        assert row.life == pytest.approx(10**12.48 / (row.stress_range * (wall / 16) ** 0.25) ** 3, rel=1e-6)


def test_formulae_take_the_wall_at_each_toe_and_warn():
    k_joint = {**T_JOINT, "joint": "K", "gap": 300, "brace": {**T_JOINT["brace"], "angle": 45}}
    step = {"chord.can.thickness": 20, "chord.can.length": 1800, "chord.can.position": -900}
    case = fegen.load_case(k_joint, step)
    assert [parameters(case)[key] for key in ("two_gamma", "tau", "two_gamma_2", "tau_2")] == [30, 0.6, 50, 1]
    found = formula(case).query("formula == 'efthymiou'")
    assert found["flags"].str.contains("may_be_low").all()
    for brace, wall in ((1, 20), (2, 12)):
        uniform = formula(fegen.load_case(k_joint, {"chord.thickness": wall})).query("formula == 'efthymiou'")
        own, expected = (rows.scf[rows.brace == brace].to_numpy() for rows in (found, uniform))
        assert len(own) and np.allclose(own, expected)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"thickness": 20}, "chord.can.length is missing"),
        ({"thickness": 20, "length": 300}, "lies under the weld of brace 1.*x = -196 to 196"),
        ({"thickness": 90, "length": 900}, "chord.can.thickness = 90"),
        ({"thickness": 20, "length": 900, "taper": 0}, "chord.can.taper = 0"),
        ({"thickness": 20, "length": 900, "position": 2000}, "chord.can.position = 2000"),
    ],
)
def test_a_bad_can_is_refused(keys, message):
    with pytest.raises(fegen.InputError, match=message):
        with_can(**keys)
