"""Which formulae a case gets, and with which parameters."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fegen.case import Case, Contact, Supports
from fegen.formulae import formula, parameters
from fegen.geometry.joint import Brace, Chord, Joint
from fegen.geometry.section import Section
from fegen.loads.forces import Action, Force, Load, Reference
from fegen.results.formulae import describe
from fegen.storage.bundled import cases_folder
from postproc.comparison.pairing import pair
from postproc.formulae import scf, table
from postproc.report.scf_rows import paired_rows, scf_rows

CHORD = Chord(Section.circular(600, 12), 3600)
FILLED = replace(CHORD, filled=True)
BRACE = Brace(Section.circular(300, 12), 900, 12, 6)
RATIOS = {"beta": 0.5, "two_gamma": 50, "tau": 1, "alpha": 12}
LEFT = replace(BRACE, angle=45, position=-300)
RIGHT = replace(BRACE, angle=45, position=300, lean="right")


def case(*braces, chord=CHORD, load="brace_tension", family="custom", **options):
    return Case("joint", Joint(family, chord, braces), (load,), **options)


def value(values, name, side, location, brace=1):
    return values.set_index(["formula", "brace", "side", "location"]).loc[name, brace, side, location]


def square(width, wall):
    return Section("shs", width, width, wall, 2 * wall)


def test_a_filled_t_joint_gets_its_formula_and_the_hollow_one_marked(tmp_path):
    values = formula(case(BRACE, chord=FILLED), tmp_path)
    assumed = values.groupby("formula").as_assumed
    assert assumed.all()["zheng-t"] and not assumed.any()["efthymiou"]
    assert "hollow-section" in value(values, "efthymiou", "chord", "saddle").note
    heel, toe = (value(values, "zheng-t", "chord", crown) for crown in ("crown_heel", "crown_toe"))
    beam = math.pi * 300 * 12 * 3600 / 4 / FILLED.section.modulus(34500 / 205000)
    assert heel.scf == toe.scf and toe.chord_bending == pytest.approx(beam)
    assert (
        (tmp_path / "formulae.csv").read_text().startswith("formula,load,brace,side,location,scf,in_range,")
    )
    assert "zheng-t" not in set(formula(case(BRACE)).formula)


@pytest.mark.parametrize(
    ("brace", "options", "word"),
    [
        (BRACE, {"supports": Supports("fixed")}, "chord_ends pinned, not fixed"),
        (BRACE, {"contact": Contact("tied")}, "not tied"),
        (replace(BRACE, position=600), {}, "off-centre"),
        (replace(BRACE, angle=60), {}, "theta = 60"),
    ],
)
def test_another_rig_or_angle_is_never_passed_over(brace, options, word):
    row = value(formula(case(brace, chord=FILLED, **options)), "zheng-t", "chord", "saddle")
    assert not (row.in_range and row.as_assumed) and word in row.note


@pytest.mark.parametrize(("ends", "fixity"), [(None, 1), ("fixed", 0.5), ("fixed-pinned", 0.7)])
def test_efthymious_fixity_follows_the_supports(ends, fixity):
    row = value(formula(case(BRACE, supports=Supports(ends))), "efthymiou", "chord", "crown_toe")
    assert row.scf == pytest.approx(25**0.2 * (2.65 + 5 * 0.15**2) + 0.5 * (fixity / 2 * 12 - 3))


@pytest.mark.parametrize(
    ("second", "load", "equations"),
    [
        (replace(BRACE, plane=180, share=1), "brace_tension", ["(12)", "(12)"]),
        (replace(BRACE, plane=180), "brace_tension", ["(18)", "(12) - (18)"]),
        (replace(BRACE, plane=180, share=1), "brace_opb", ["(16)", "(16)"]),
        (replace(BRACE, plane=180, share=0.5), "brace_tension", []),
        (replace(BRACE, plane=180, share=1, position=400), "brace_tension", []),
        (replace(BRACE, plane=90, share=1), "brace_tension", []),
    ],
)
def test_a_custom_joint_is_an_x_only_where_it_truly_is_one(second, load, equations):
    values = formula(case(BRACE, second, load=load)).query("formula == 'efthymiou'")
    assert values.query("side == 'chord' and location == 'saddle'").equation.tolist() == equations


@pytest.mark.parametrize("load", ["brace_ipb", "balanced_axial"])
def test_both_braces_of_an_inclined_x_joint_get_values(load):
    values = formula(case(LEFT, replace(RIGHT, plane=180), family="X", load=load))
    first, second = (value(values, "efthymiou", "chord", "crown_toe", brace) for brace in (1, 2))
    assert first.scf == second.scf and first.in_range and first.as_assumed


def test_a_k_joint_has_its_gap_and_each_brace_its_own_equations():
    joint = case(LEFT, RIGHT, chord=FILLED, load="balanced_axial")
    ratios = parameters(joint)
    assert (ratios["zeta"], ratios["eccentricity_ratio"]) == pytest.approx((1 - 0.5 * math.sqrt(2), 0))
    values = formula(joint)
    for brace in (1, 2):
        row = value(values, "zheng-k", "chord", "crown_toe", brace)
        assert row.in_range and row.as_assumed
        assert row.scf == scf("zheng-k", "balanced_axial", "chord", "crown_toe", brace, theta=45, **RATIOS)
    assert set(values[values.formula == "efthymiou"].location) == {"max"}
    apart = formula(case(LEFT, replace(RIGHT, position=420), chord=FILLED, load="balanced_axial"))
    assert "eccentricity_ratio = 0.1 " in value(apart, "zheng-k", "chord", "saddle").note
    assert formula(case(LEFT, replace(RIGHT, lean="left"), load="balanced_axial")).empty


def test_a_kt_joints_unloaded_middle_brace_gets_no_value():
    braces = replace(LEFT, position=-400), BRACE, replace(RIGHT, position=400)
    values = formula(case(*braces, load="balanced_axial")).query("formula == 'efthymiou' and side == 'chord'")
    assert values.brace.tolist() == [1, 3]
    gap = (800 - 300 * math.sqrt(2)) / 600
    expected = 5 * (0.67 - 0.25 + 0.58) * 0.5**0.5 * 2**0.15 * (1.64 + 0.29 * 0.5**-0.38 * math.atan(8 * gap))
    assert values.scf.tolist() == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    ("ends", "load", "moment"),
    [  # per unit force or moment, 50 mm from the middle of a 1200 mm beam
        ("pinned", "brace_tension", 550 / 2),
        ("fixed", "brace_tension", 1200 / 8 - 50 / 2),
        ("fixed-pinned", "brace_tension", 5 * 1200 / 32 - 5 / 16 * 50),
        ("pinned", "brace_ipb", 1 / 2 - 50 / 1200),
        ("fixed", "brace_ipb", 1 / 2 - 1.5 * 50 / 1200),
    ],
)
def test_a_square_t_joint_includes_its_chords_bending(ends, load, moment):
    chord, brace = Chord(square(200, 10), 1200), replace(BRACE, section=square(100, 5))
    row = value(
        formula(case(brace, chord=chord, load=load, supports=Supports(ends))), "cidect-rhs", "chord", "D"
    )
    size = brace.section.modulus() if load == "brace_ipb" else brace.section.area()
    bending = 1.373 * 20**0.1025 * 0.5**0.24 * moment * size / chord.section.modulus()
    local = scf("cidect-rhs", load, "chord", "D", beta=0.5, two_gamma=20, tau=0.5)
    assert (row.chord_bending, row.scf) == pytest.approx((bending, local + bending))


def test_kang_is_listed_without_a_value():
    filled = replace(BRACE, filled=True)
    row = value(formula(case(filled, replace(filled, plane=180), family="X")), "kang-x", "chord", "max")
    assert math.isnan(row.scf) and "unusable" in row.note


def test_chen_k_is_shown_against_the_largest_mid_wall_value():
    formulae = formula(cases_folder() / "chen-k" / "sweep.toml").query("formula == 'chen-k'")
    places = [(1, "crown_heel", 0.2), (2, "crown_toe", -1.8), (1, "max", 2.5)]
    scf = pd.DataFrame(places, columns=["brace", "location", "scf"])
    scf = scf.assign(load="balanced_axial", side="chord", note="")
    shown = scf_rows(scf.to_dict("records"), paired_rows(scf, formulae), "quadratic", "normal")
    value, ratio = map(float, shown.rows[0][5:7])
    assert value / ratio == pytest.approx(1.8, abs=0.04)


def test_a_smaller_weld_than_the_formulas_is_noted(coarse):
    def notes(leg):
        return " ".join(formula(coarse("x-square", weld__chord_leg=leg)).query("formula == 'diao-x'")["note"])

    assert "weld leg of 1.41t on the chord, and 0.5t gives higher" in notes("0.5t")
    assert "weld" not in notes("1.414t")


def test_a_load_gets_its_formulae_by_its_forces_and_not_its_name():
    def values(*braces, load, family="custom"):
        return formula(case(*braces, load=load, family=family)).drop(columns="load")

    pd.testing.assert_frame_equal(values(BRACE, load="brace1_tension"), values(BRACE, load="brace_tension"))
    crossing = BRACE, replace(BRACE, plane=180)
    saddles = {
        load: values(*crossing, load=load, family="X").query("side == 'chord' and location == 'saddle'")
        for load in ("brace_tension", "brace1_tension", "brace2_compression")
    }
    assert [rows.equation.tolist() for rows in saddles.values()] == [
        ["(12)", "(12)"],
        ["(18)", "(12) - (18)"],
        ["(12) - (18)", "(18)"],
    ]
    pulled_and_pushed = values(replace(LEFT, share=1), replace(RIGHT, share=-1), load="brace_tension")
    assert set(pulled_and_pushed.equation) == {"(20)", "(21)"}
    assert set(values(BRACE, load="chord_opb").formula) == {"api-chord"}


@pytest.mark.parametrize(
    ("stresses", "kind"),
    [
        ({Force(1, Action.AXIAL): -3.0}, "brace_compression"),
        ({Force(1, Action.AXIAL): 1.0, Force(1, Action.IPB): 1.0}, None),
        ({Force(1, Action.AXIAL): 1.0, Force(0, Action.AXIAL): 1.0}, None),
    ],
)
def test_a_new_preset_needs_no_word_in_the_formulae(stresses, kind):
    force, stress = next(iter(stresses.items()))
    load = Load("chord_tension_like", stresses, (Reference(force, stress),))
    assert [row["load_kind"] for row in describe(case(BRACE), [load])] == ([kind] if kind else [])


def test_every_formula_for_a_filled_joint_limits_its_fill():
    filled = [each for each in table().values() if each.covers.get("filling", ("hollow",)) != ("hollow",)]
    assert len(filled) == 13
    for each in filled:
        for equation in each.equations:
            (limit,) = (one for one in equation.limits or each.limits if one.parameter == "fill_modulus")
            assert limit.broken(np.array([5000, 34500, 60000])).tolist() == [True, False, True]


def test_an_unsafe_formula_says_so_in_its_file(tmp_path):
    formula(cases_folder() / "chen-k" / "sweep.toml", tmp_path)
    rows = pd.read_csv(tmp_path / "formulae.csv").fillna({"flags": ""})
    assert rows.columns[-1] == "flags"
    assert set(rows.formula[rows["flags"].str.contains("unsafe_formula")]) == {"chen-k", "chen-k-printed"}


@pytest.mark.parametrize("fe", [-8.0, 8.0])
def test_one_sided_bending_is_paired_by_size_and_a_force_by_sign(fe):
    values = formula(Case("joint", Joint("T", CHORD, (BRACE,)), ("brace1_opb", "brace1_tension")))
    scfs = pd.DataFrame({"load": ["brace1_opb", "brace1_tension"], "scf": fe})
    bent, pulled = pair(values, scfs.assign(brace=1, side="chord", location="saddle")).to_dict("records")
    assert (bent["fe"], bent["ratio"]) == pytest.approx((8, 25 * 0.5 * (1.7 - 1.05 / 8) / 8))
    assert (pulled["unsafe"], math.isnan(pulled["ratio"])) == (fe < 0, fe < 0)
