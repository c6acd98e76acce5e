"""The codes' equations for overlapped K-joints. The expected values are worked by hand from the equations."""

import math

import pytest

import fegen
from fegen.checking.joint_space import space_of
from fegen.errors import InputError
from fegen.geometry.precedence import overlaps
from postproc.formulae import scf, table
from tests.fegen.test_overlap_cases import k_joint, listed

UNEQUAL = {
    "chord": {"diameter": 240, "thickness": 10, "length": 2000},
    "brace": {"beta": 0.6, "tau": 0.8, "angle": 45},
    "brace2": {"beta": 0.4, "tau": 0.5, "angle": 60},
}


def values(case, name="efthymiou"):
    return fegen.formula(case).query("formula == @name").set_index(["brace", "side", "location"])


def test_efthymious_overlap_term_counts_fully_at_the_through_brace_and_half_at_the_other():
    found = values(k_joint(overlap=0.5, **UNEQUAL))
    # zeta = -0.2309. Without the term, (21) gives 2.4533 and 2.6190; the term is 0.3635 and 0.4122.
    # At equal forces across the chord, brace 1 has (91 x 5 x sin 60) / (136 x 8 x sin 45) of brace 2's stress.
    on_through = 2.8168 * 91 * 5 * math.sqrt(1.5) / (136 * 8)
    assert found.scf.tolist() == pytest.approx([3.0522, 2.8168, 2.2524, 2.8251, on_through], abs=1e-4)
    assert found.in_range.all()


def test_the_through_brace_may_be_either():
    first, second = (values(k_joint(overlap=0.4, through=number)).scf for number in (1, 2))
    assert second[2, "brace", "max"] == first[1, "brace", "max"] > first[2, "brace", "max"]
    assert second[1, "through", "max"] == pytest.approx(first[2, "through", "max"])


@pytest.mark.parametrize(("share", "factor"), [(0.3, 1), (0.31, 1.2)])
def test_in_plane_bending_of_an_overlap(share, factor):
    found = values(k_joint(overlap=share, loads=["brace1_ipb"]))
    heels = found.xs("crown_heel", level="location")
    assert heels.scf.tolist() == pytest.approx([1.6842 * factor, 2.6309 * 1.1], abs=1e-4)
    assert heels["flags"].str.contains("unchecked").all()


def test_a_table_may_give_the_overlap_or_the_negative_gap():
    joint = {"joint": "K", "beta": 0.5, "two_gamma": 20, "tau": 0.6, "theta": 45, "alpha": 12}
    expected = values(k_joint(overlap=0.5)).scf[1, "brace", "max"]
    for given in ({"overlap": 0.5}, {"zeta": -0.25 * math.sqrt(2)}):
        assert scf("efthymiou", "balanced_axial", "brace", "max", **joint, **given) == pytest.approx(expected)


def test_deep_overlaps_are_out_of_range_and_three_braces_have_no_value():
    assert not values(k_joint(overlap=0.7)).in_range.any()
    three = listed({"position": -90}, {"angle": 90}, {"position": 90, "lean": "right"}, loads=["brace_ipb"])
    assert fegen.formula(three).empty


def test_the_rectangular_equations():
    chord = {"shape": "shs", "width": 200, "thickness": 10, "length": 2000}
    brace = {"shape": "shs", "width": 120, "thickness": 5, "angle": 45}
    case = k_joint(chord=chord, brace=brace, overlap=0.75, loads=["balanced_axial", "chord_tension"])
    found = values(case, "cidect-rhs")
    assert found.scf.tolist() == pytest.approx(
        [3.5764, 4.5832, 3.5764, 4.5832, 4.5832, 2.0659, 2.0659], abs=1e-4
    )
    assert found.in_range.all()
    assert found["flags"].str.contains("unchecked").all()


def test_a_life_by_formula_has_the_toe_on_the_through_brace_or_says_that_it_lacks_it():
    case = k_joint(overlap=0.5, **UNEQUAL | {"brace2": {"tau": 1}})
    life = fegen.life(case, ranges={"balanced_axial": (0, 40)}, nominal=True)
    toes = life.governing.set_index(["brace", "side"])
    assert toes.stress_range[2, "through"] == pytest.approx(40 * values(case).scf[1, "brace", "max"])
    assert toes["flags"].str.contains("hidden_toe").all()
    # The same wall and the same range
    assert toes.life[2, "through"] == pytest.approx(toes.life[1, "brace"])
    alone = fegen.life(case, ranges={"axial_1": (0, 40)}, nominal=True)
    assert alone.governing.life.notna().all()
    assert any("toe of brace 2 that lies on brace 1" in caution.text for caution in alone.cautions)


@pytest.mark.parametrize(("name", "span"), [("efthymiou", (0.1, 0.6)), ("cidect-rhs", (0.5, 1))])
def test_a_check_plans_overlaps_within_the_formulas_range(name, span):
    space = space_of(table()[name], {"overlap": [0, 1]})
    assert tuple(space.hull[:, space.axes.index("overlap")]) == span
    assert overlaps(space.case(space.hull.mean(axis=0)).joint)
    assert "joints with a gap" in space.left_out
    with pytest.raises(InputError, match="not for overlapped joints"):
        space_of(table()["zheng-k"], {"overlap": [0, 1]})


def test_the_places_that_the_check_found_low_are_flagged():
    narrow, wide = (
        values(k_joint(overlap=0.6, brace={"beta": b, "tau": 0.5, "angle": 45})) for b in (0.4, 0.8)
    )
    assert [each["flags"][1, "brace", "max"] for each in (narrow, wide)] == ["", "may_be_low"]
    unloaded = values(k_joint(overlap=0.5, loads=["brace1_tension"])).loc[2]
    assert unloaded["flags"].str.contains("may_be_low").all()
