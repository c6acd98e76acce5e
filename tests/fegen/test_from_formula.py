"""The formula route of `life`. Expected values are published check values, or worked out here by hand."""

import json
import math

import numpy as np
import pytest

import fegen
from fegen.casefile.resolve import resolve
from fegen.fatigue.formula_scfs import from_formula
from fegen.loads.presets import combined_loads, preset
from postproc.flags import Flag
from postproc.formulae.catalogue import FITTED_FOLDER

HEEL, SADDLE, TOE, FAR_SADDLE = 0, 2, 4, 6
# The joint of the check values that a public implementation of DNV-RP-C203 prints.
CHECKED = {"chord__two_gamma": 25, "chord__alpha": 20, "brace__tau": 0.5}
K_JOINT = {"joint": "K", "brace__angle": 45, "gap": 60, **CHECKED}


def influences(case, *loads, sign=1, name=None, extra=(), floor=None, total=False):
    return from_formula(case, [(preset(case, load, 1.0), sign) for load in loads], name, extra, floor, total)


def at(found, load, brace=1, side="chord", sign=1):
    return found.stresses[load, sign][brace, side]


def flags(found):
    return {caution.flag for caution in found.cautions}


def test_a_t_joint_has_the_published_values_with_their_signs(coarse):
    case = coarse("t-hollow", supports__chord_ends="fixed", **CHECKED)
    found = influences(
        case, "brace_tension", "brace1_ipb", "brace1_opb", "chord_tension", "chord_opb", sign=-1
    )
    expected = {
        "brace_tension": [2.7891, 6.4660, 2.7891, 6.4660],
        "brace1_ipb": [-2.1302, 0, 2.1302, 0],
        "brace1_opb": [0, 4.9023, 0, -4.9023],
        "chord_tension": [1.25, 0, 1.25, 0],
        "chord_opb": [0, 0, 0, 0],
    }
    for load, values in expected.items():
        assert -at(found, load, sign=-1)[::2] == pytest.approx(values, abs=3e-4), load
    assert not at(found, "chord_tension", side="brace", sign=-1).any()
    assert (found.formula, found.unplaced) == ("efthymiou", ())
    (caution,) = found.cautions
    assert "on a long, stocky chord" in caution.text
    assert "API RP 2A" in found.source


def test_each_braces_own_force_adds_up_to_the_balanced_k_joint(coarse):
    found = influences(coarse("t-hollow", **K_JOINT), "brace1_tension", "brace2_tension")
    assert at(found, "brace1_tension") - at(found, "brace2_tension") == pytest.approx([2.5383] * 8, abs=3e-4)
    assert flags(found) == {Flag.UNCHECKED, Flag.MAY_BE_LOW}


def test_unequal_braces_balance_by_their_forces_across_the_chord(coarse):
    case = coarse("t-hollow", **K_JOINT, brace2__angle=60, brace2__beta=0.4, brace2__tau=0.7)
    found = influences(case, "brace1_tension", "brace2_tension", "balanced_axial")
    share = (288 * 12 * math.sin(math.radians(45))) / (223.2 * 16.8 * math.sin(math.radians(60)))
    for toe in found.stresses["balanced_axial", 1]:
        added = at(found, "brace1_tension", *toe) - share * at(found, "brace2_tension", *toe)
        assert added == pytest.approx(at(found, "balanced_axial", *toe))
    assert found.unplaced == ("balanced_axial",)


def test_each_braces_own_forces_add_up_to_the_balanced_x_joint(coarse):
    loads = [f"brace{number}_{kind}" for number in ("", 1, 2) for kind in ("tension", "ipb", "opb")]
    found = influences(coarse("t-hollow", joint="X", **CHECKED), *loads)
    pulled = at(found, "brace1_tension") + at(found, "brace2_tension")
    assert pulled[[HEEL, SADDLE]] == pytest.approx([1.5391, 9.8301], abs=3e-4)
    # Brace 2's saddle at 90 degrees lies on the other side of the joint's plane.
    for brace, side in ((1, 1), (2, -1)):
        bent = at(found, "brace1_opb", brace) - at(found, "brace2_opb", brace)
        assert bent[SADDLE] == pytest.approx(side * 4.6133, abs=3e-4)
        assert bent == pytest.approx(at(found, "brace_opb", brace))
    assert not at(found, "brace2_ipb").any()


def test_a_chord_moment_compresses_the_opposite_brace_s_crowns(coarse):
    found = influences(coarse("t-hollow", joint="X"), "chord_ipb")
    assert (at(found, "chord_ipb", 1)[HEEL], at(found, "chord_ipb", 2)[HEEL]) == (1.25, -1.25)


@pytest.mark.parametrize(("floor", "least"), [(2.0, 2.0), (1.5, 1.5), (1.0, 1.0), (None, 1.5)])
def test_the_curves_floor_replaces_the_formulas(floor, least, coarse):
    case = coarse("t-hollow", brace__beta=0.3, chord__two_gamma=16, brace__tau=0.25)
    assert 1.45 * 0.3 * 0.25**0.85 * 8 ** (1 - 0.68 * 0.3) < 1
    found = influences(case, "brace_ipb", "chord_tension", floor=floor)
    assert at(found, "brace_ipb")[::2] == pytest.approx([-least, 0, least, 0])
    assert at(found, "chord_tension")[HEEL] == 1.25


def test_carry_over_has_no_floor(coarse):
    found = influences(coarse("t-hollow", **K_JOINT), "brace2_opb", floor=2.0)
    assert 0 < at(found, "brace2_opb")[SADDLE] < 1


@pytest.mark.parametrize("name", [None, "zheng-t", "zheng-t-refit"])
def test_a_soft_fill_is_out_of_range(name, coarse):
    case = coarse("t-filled", concrete__young=5000)
    if name:
        assert Flag.OUT_OF_RANGE in flags(influences(case, "brace_compression", name=name))
    else:
        with pytest.raises(fegen.InputError, match="fill_modulus = 5000 is outside"):
            influences(case, "brace_compression")


def test_an_early_fitted_file_is_used_and_its_unknown_fill_flagged(coarse, tmp_path):
    document = json.loads((FITTED_FOLDER / "zheng-t-refit.json").read_text()) | {"name": "mine"}
    for equation in document["equations"]:
        del equation["ranges"]["fill_modulus"]
    (path := tmp_path / "mine.json").write_text(json.dumps(document))
    found = influences(coarse("t-filled"), "brace_tension", extra=[path])
    assert (found.formula, flags(found)) == ("mine", {Flag.UNCHECKED})


def test_an_unsafe_formula_is_used_only_by_name(coarse):
    case = coarse("chen-k/sweep")
    found = influences(case, "balanced_axial")
    assert found.formula == "chen-k-refit" and at(found, "balanced_axial").min() > 1.7
    for name in ("chen-k", "chen-k-printed"):
        assert Flag.UNSAFE_FORMULA in flags(influences(case, "balanced_axial", name=name))
    with pytest.raises(fegen.InputError, match=r"warnings of --formula chen-k-refit$"):
        influences(coarse("chen-k/sweep", chord__alpha=50), "balanced_axial")
    assert influences(coarse("chen-k/sweep", chord__alpha=16), "balanced_axial").formula == "chen-k-refit"


@pytest.mark.parametrize(("beta", "chosen"), [(0.5, "zheng-k"), (0.6, "zheng-k-refit")])
def test_zheng_k_is_not_picked_for_a_narrow_gap(beta, chosen, coarse):
    assert influences(coarse("zheng-k/sweep", brace__beta=beta), "balanced_axial").formula == chosen


def test_an_x_joint_too_wide_to_mesh_has_formula_values(coarse):
    keys = {"chord__diameter": 800, "chord__thickness": 20, "chord__length": 8000, "brace__angle": 75}
    case = coarse("t-hollow", joint="X", brace__diameter=800, brace__thickness=20, **keys)
    found = influences(case, "brace_tension")
    saddles = [at(found, "brace_tension", side=side)[SADDLE] for side in ("chord", "brace")]
    assert saddles == pytest.approx([7.30, 4.14], abs=0.005)
    assert fegen.formula(case).query("location == 'saddle' and brace == 1").scf.tolist() == saddles


@pytest.mark.parametrize(
    ("example", "keys", "crown"),
    [
        ("t-hollow", {}, 25**0.2 * (2.65 + 5 * 0.15**2)),  # Eq (2) at alpha = 12
        ("t-filled", {}, 1.401 * 25**0.365 * (1.028 + 0.883 * 0.21**2)),  # Eq (14a), without its beam term
        ("x-square", {"joint": "T", "chord__filled": False}, None),
    ],
)
def test_total_chord_forces_leave_no_trace_of_the_chords_length(example, keys, crown, coarse):
    short, long = (
        at(
            influences(coarse(example, chord__alpha=alpha, **keys), "brace_tension", total=True),
            "brace_tension",
        )
        for alpha in (8, 50)
    )
    assert short == pytest.approx(long) and np.isfinite(short).all()
    assert crown is None or short[HEEL] == pytest.approx(crown)


def test_a_filled_joint_takes_the_chords_forces_by_the_hollow_rule_and_says_so(coarse):
    found = influences(coarse("t-filled"), "brace_tension", "chord_ipb", total=True)
    assert (found.formula, flags(found)) == ("zheng-t", {Flag.OTHER_SET_UP})
    assert at(found, "chord_ipb")[TOE] == 1.25
    found = influences(coarse("zheng-k/sweep"), "balanced_axial", total=True)
    assert any("count twice" in caution.text for caution in found.cautions)


@pytest.mark.parametrize(
    ("example", "load", "options", "words"),
    [
        ("t-hollow", "brace_tension", {"name": "efthimiou"}, 'did you mean "efthymiou"'),
        ("t-hollow", "brace_tension", {"name": "nonsense"}, 'no formula "nonsense": choose from'),
        ("t-hollow", "brace_tension", {"name": "zheng-t"}, "zheng-t does not cover this joint"),
        ("x-square", "brace_opb", {}, "no formula covers this joint under brace_opb"),
        ("zheng-k/sweep", "balanced_axial", {"sign": -1}, "negative at times"),
    ],
)
def test_what_no_formula_covers_is_refused(example, load, options, words, coarse):
    with pytest.raises(fegen.InputError, match=words):
        influences(coarse(example), load, **options)


def test_a_combined_load_is_refused(coarse):
    case = coarse("t-hollow", combined__both__brace_tension=10, combined__both__chord_tension=20)
    with pytest.raises(fegen.InputError, match="combined load both"):
        from_formula(case, [(combined_loads(case)[0], 1)], None, (), None)


@pytest.mark.parametrize(("at_brace", "loaded"), [(1, 2), (1, 3), (2, 1), (2, 3), (3, 1), (3, 2)])
def test_each_pair_of_a_kt_joints_braces_carries_over_as_a_k_joint(at_brace, loaded):
    braces = [
        {"angle": 40, "position": -430, "diameter": 360},
        {"angle": 90, "diameter": 180},
        {"angle": 55, "lean": "right", "position": 480, "diameter": 300},
    ]
    common = {"chord": {"diameter": 600, "thickness": 20, "length": 4200}, "brace": {"thickness": 12}}
    three = influences(resolve(common | {"braces": braces}), f"brace{loaded}_tension")
    pair = resolve(common | {"braces": [braces[at_brace - 1], braces[loaded - 1]]})
    two = influences(pair, "brace2_tension", name="efthymiou")
    for side in ("chord", "brace"):
        carried = at(three, f"brace{loaded}_tension", at_brace, side)
        assert carried == pytest.approx(at(two, "brace2_tension", 1, side))


def test_a_narrow_middle_brace_has_no_part_in_what_the_outer_ones_carry_over(coarse):
    """Both pulled, a chord saddle has twice Eq (5) less Eq (20), with beta 0.5, gamma 15, tau 0.6, alpha 14."""
    outer = {"braces__1__diameter": 300, "braces__3__diameter": 300}
    case = coarse("kt-hollow", brace__diameter=120, **outer)
    found, sine, gap = influences(case, "brace1_tension", "brace3_tension"), 0.5**0.5, 1.2 - 0.5**0.5
    alone = 15 * 0.6**1.1 * (1.11 - 3 * 0.02**2) * sine**1.6 + (0.8 * 14 - 6) * 0.6 * 0.25 * 0.75**0.5
    balanced = 0.6**0.9 * 15**0.5 * sine * (1.64 + 0.29 * 0.5**-0.38 * math.atan(8 * gap))
    both = at(found, "brace1_tension") + at(found, "brace3_tension")
    assert both[SADDLE] == pytest.approx(2 * alone - balanced)
