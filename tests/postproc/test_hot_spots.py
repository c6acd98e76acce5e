"""Read-outs of known fields."""

from dataclasses import replace

import numpy as np
import pytest

from postproc.readout.hot_spots import ON_CORNER, scf_table, toe_table
from postproc.readout.paths import Toe, ToeStresses, Walls
from postproc.readout.rules import RULES, extrapolate, read_out_distances

ANGLES, DISTANCES = np.arange(0.0, 360, 45), np.arange(0.0, 40.5, 0.5)
ENDLESS = np.full(8, np.inf)
TOE = Toe(
    1, "chord", Walls(300, 20, 150, 10, True, True), ANGLES, np.zeros((8, 3)), DISTANCES, ENDLESS, ENDLESS,
    {"crown_heel": (0,), "saddle": (2, 6), "crown_toe": (4,)},
)  # fmt: skip


def field(normal, along_toe=0.0, shear=0.0, toe=TOE, nominal=10.0):
    stresses = np.stack(
        [np.broadcast_to(part, (8, len(DISTANCES))) for part in (normal, along_toe, shear)], -1
    )
    return [ToeStresses("load", toe, nominal, stresses)]


def scfs(*arguments):
    return scf_table(*arguments).set_index("location")


@pytest.mark.parametrize("rule", [rule for rule in RULES if rule != "linearised"])
def test_every_rule_recovers_a_linear_field(rule):
    assert toe_table(field(-50 + DISTANCES, nominal=-10), rule)["scf"].tolist() == pytest.approx([5] * 8)


def test_only_the_quadratic_rule_recovers_a_parabola():
    parabola = field(50 - 2 * DISTANCES + 0.03 * DISTANCES**2)
    assert scfs(parabola, "quadratic").scf["saddle"] == pytest.approx(5)
    assert scfs(parabola, "linear").scf["saddle"] == pytest.approx(5 - 0.003 * 8 * 20)


def test_weights_are_those_of_iiw():
    assert extrapolate([0.4, 1.0], np.eye(2)) == pytest.approx([5 / 3, -2 / 3])
    assert extrapolate([0.4, 0.9, 1.4], np.eye(3)) == pytest.approx([2.52, -2.24, 0.72])


@pytest.mark.parametrize(
    ("rule", "crown", "saddle"),
    [("linear", [8, 20], [8, 20]), ("cidect", [8, 21.91], [8, 27]), ("dnv", [7.746, 21.91], [7.746, 26.18])],
)
def test_distances_on_the_chord(rule, crown, saddle):
    assert read_out_distances(TOE, rule)[[0, 2]] == pytest.approx(np.array([crown, saddle]), abs=0.005)


def test_points_move_outward_together_on_a_thin_wall():
    thin = replace(TOE, side="brace", walls=replace(TOE.walls, brace_thickness=5))
    assert read_out_distances(thin, "quadratic", 4)[0] == pytest.approx([4, 6.5, 9])


def test_principal_stress_is_mohrs():
    assert scfs(field(50.0, -10.0, 40.0), "linear", "principal").scf["saddle"] == pytest.approx(7)
    assert scfs(field(10.0, -50.0, 40.0), "linear", "principal").scf["saddle"] == pytest.approx(-7)


def turned(first, second, degrees):
    """The components of two principal stresses, of which the first is that far from the path."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return first * cos**2 + second * sin**2, first * sin**2 + second * cos**2, (first - second) * sin * cos


@pytest.mark.parametrize("rule", ["linear", "quadratic", "dnv"])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("degrees", [0, 30, -59, 59, -61, 61, 90])
def test_iiw_takes_the_principal_stress_within_sixty_degrees(rule, sign, degrees):
    components = turned(sign * 80.0, sign * -20.0, degrees)
    expected = sign * 8 if abs(degrees) < 60 else components[0] / 10
    assert scfs(field(*components), rule, "iiw").scf["saddle"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("degrees", "stress", "flagged"),
    [(20, "normal", False), (22, "normal", True), (61, "normal", False), (45, "principal", False), (45, "iiw", False)],
)  # fmt: skip
def test_a_toe_in_shear_is_flagged_in_all_its_rows(degrees, stress, flagged):
    """The normal stress is cos^2 of a single principal stress, which is 1/1.15 at 21.2 degrees."""
    paths = field(*turned(80.0, 0.0, degrees))
    table = scfs(paths, "linear", stress)
    assert {*table["flags"], *toe_table(paths, "linear", stress)["flags"]} == {"shear" if flagged else ""}
    assert ("but 8 with" in table.note["max"]) == flagged


def test_shear_away_from_the_largest_stress_is_not_flagged():
    at_saddle = (ANGLES == 90)[:, None]
    assert set(scfs(field(np.where(at_saddle, 10.0, 50.0), 0.0, 40.0 * at_saddle))["flags"]) == {""}


def test_mirror_points_give_their_largest_and_max_its_place():
    table = scfs(field(np.array([1, 2, 3, 4, 5, -90, 70, 8])[:, None]))
    assert table.scf["saddle"] == pytest.approx(7)
    assert tuple(table.loc["max", ["scf", "angle"]]) == pytest.approx((-9, 225))


def test_no_room_gives_no_number_and_a_corner_is_flagged():
    toe = replace(
        TOE, room=np.where(ANGLES == 180, 15, np.inf), flat=np.where(ANGLES % 180 == 90, 12, np.inf)
    )
    table = scfs(field(30.0, toe=toe))
    assert table.scf.isna().tolist() == [False, False, True, True]
    assert "needs 20 mm" in table.note["crown_toe"]
    assert "3.00" in table.note["max"]
    assert table.note["saddle"] == ON_CORNER
