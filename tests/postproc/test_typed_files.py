"""Formula files on plain frames: what they give, what they refuse, and their fits."""

import math
import random
import re
import shutil
import tomllib
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from postproc.fitting import fit
from postproc.formulae import catalogue, evaluate, scf, table
from postproc.formulae.manual import page
from postproc.formulae.typed.reading import read_formula
from postproc.formulae.typed.writing import as_latex_page, as_sheet, as_toml
from tests.postproc.latex import page_values
from tests.postproc.spreadsheets import sheet_values

ZHENG = Path(__file__).parents[2] / "cases" / "zheng-t" / "formula.toml"
RANGE = {"beta": [0.3, 0.6], "two_gamma": [40, 80], "tau": [0.4, 1]}
PLACE = {"load": "brace_tension", "side": "chord", "location": "saddle"}
HOLLOW = {"joint": "T", "chord_shape": "chs", "brace_shape": "chs", "filling": "hollow"}
JOINT = {**HOLLOW, "load": "brace_tension", "beta": 0.5, "two_gamma": 50, "tau": 0.8}


def typed(*equations, **keys):
    listed = [{"scf": each} if isinstance(each, str) else each for each in equations]
    return read_formula({"name": "mine", "range": RANGE, **PLACE, **keys, "equation": listed})


def values(file, joints=None, **changes):
    frame = pd.DataFrame([JOINT]) if joints is None else joints
    if changes:
        frame = frame.drop(columns=list(changes), errors="ignore").merge(pd.DataFrame(changes), "cross")
    return evaluate(frame, [file.formula()]).query("formula == @file.name").drop(columns="formula")


def grid(**levels):
    levels = {"beta": [0.3, 0.4, 0.5, 0.6], "two_gamma": [40, 60, 80], "tau": [0.4, 0.7, 1.0]} | levels
    return pd.DataFrame(product(*levels.values()), columns=list(levels))


def read_back(file):
    return read_formula(tomllib.loads(as_toml(file)))


def test_zheng_t_typed_gives_the_bundled_values_ranges_and_warnings():
    joints = (
        grid(
            beta=[0.25, 0.3, 0.47, 0.6],
            **{
                "alpha": [8, 12, 20],
                "theta": [60, 90],
                "fill_modulus": [20000, 34500],
                "weld_leg": [0.3, 0.5],
            },
            **{"load": ["brace_tension", "brace_compression"], "chord_ends": ["pinned", "fixed"]},
        )
        .assign(**HOLLOW | {"filling": "chord"})
        .sample(200, random_state=0)
    )
    bundled = evaluate(joints).query("formula == 'zheng-t'").drop(columns="formula")
    assert len(bundled) == 6 * len(joints)
    own = values(read_formula(tomllib.loads(ZHENG.read_text())), joints)
    pd.testing.assert_frame_equal(own, bundled, rtol=1e-12)


def test_a_joint_takes_the_piece_that_it_lies_in_or_else_the_nearest():
    pieces = [[4, 12], [12, 20], [30, 40], 40]
    file = typed(*({"scf": n, "range": {"alpha": ends}} for n, ends in enumerate(pieces, start=1)))
    found = values(file, alpha=[2, 11.9, 12 - 1e-9, 20, 24, 26, 39, 40, np.nan])
    assert found.scf.tolist() == pytest.approx([1, 1, 2, 2, 2, 3, 3, 4, np.nan], nan_ok=True)
    assert found.in_range.tolist()[:-1] == [False, True, True, True, False, False, True, True]
    assert "needs alpha" in found.note.iloc[-1]


def test_definitions_constants_lists_and_the_minimum():
    equation = {"scf": "A*F + a", "load": ["brace_tension", "brace_compression"], "location": "crown"}
    file = typed(
        equation | {"constants": {"a": 0.25}, "design_factor": 1.1},
        define={"F": "if(alpha < 12, ψ, 1)", "ψ": "alpha/20"},
        constants={"A": 2, "a": 7},
        minimum=1.5,
    )
    found = values(file, alpha=[5, 12], load=["brace_tension", "brace_compression"])
    assert found.location.tolist() == ["crown_heel", "crown_toe"] * 2
    assert found.scf.tolist() == [0.75, 0.75, 2.25, 2.25]
    assert found.design_scf.tolist() == pytest.approx([1.5, 1.5, 2.475, 2.475])
    assert found.note.iloc[0] == "its file gives no range for alpha"


def test_sharing_and_each_braces_own_parameters():
    file = typed("beta", {"scf": "10*beta", "sharing": "one"}, joint="X")
    found = values(file, joint=["X"] * 2, sharing=["all", "one"], beta_2=[0.4] * 2)
    assert list(zip(found.index, found.brace, found.scf, strict=True)) == [
        (0, 1, 0.5),
        (0, 2, 0.4),
        (1, 1, 5),
    ]
    assert "brace_mismatch" in found.note.iloc[0]


def test_what_a_file_leaves_out_is_stated_and_never_passes_as_checked():
    file = typed("2")
    assert {"filling = hollow", "rule = linear", "theta = 90 only"} <= set(file.taken)
    assert values(file, theta=[90, 45]).in_range.tolist() == [True, False]
    assert values(file, filling=["chord"]).empty
    assert values(typed("sin(theta)"))["flags"].tolist() == ["unchecked"]
    assert values(typed("2", range={"gamma": [20, 24]})).note.iloc[0].startswith("two_gamma = 50 is outside")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1 + tau/(beta - 0.5)", "tau/(beta - 0.5) divides by zero"),
        ("(0.4 - beta)^0.5", "root of a negative"),
        ("if(tau > 0, ln(1 - 2 beta), 1/0)", "logarithm"),
        ("gamma^gamma^gamma", "too large"),
        ("alpha^0", "needs alpha"),
        ("zeta", "zeta is not known"),
    ],
)
def test_a_value_that_is_not_finite_is_empty_with_its_reason(text, reason):
    (row,) = values(typed(text, minimum=2)).itertuples()
    assert np.isnan([row.scf, row.design_scf]).all()
    assert reason in row.note
    assert "no_value" in row.flags


_DOUBLING = {"a0": "beta"} | {f"a{n}": f"a{n - 1}*a{n - 1}" for n in range(1, 60)}


@pytest.mark.parametrize(
    ("equations", "keys", "message"),
    [
        (["1", "2"], {}, "equations 1 and 2 both give chord saddle"),
        (["1", {"scf": "2", "location": ["max", "saddle"], "brace": 1, "sharing": "one"}], {}, "both give"),
        (["1", {"scf": "2", "load": "balanced_axial"}], {"joint": "X"}, "both give"),
        (["1", {"scf": "2", "range": {"beta": [0.59, 0.9]}}], {}, "both give"),
        (["1", "gama"], {}, "equation 2, scf, column 1"),
        (["F"], {"define": {"F": "G", "G": "2F"}}, "circle"),
        (["a59"], {"define": _DOUBLING}, "more than 2000 parts"),
        (["sin(r)"], {"define": {"r": "theta*pi/180"}}, "radians"),
        (["1"], {"constants": {"Beta": 1}}, "already has a meaning"),
        (["1"], {"range": {"beta": [0.6, 0.3]}}, "swap"),
        (["1"], {"range": {"theta": [0.5, 1.57]}}, "degrees"),
        (["1"], {"range": {"rule": "dnv"}}, "move it above"),
        ([{"scf": "1", "locaton": "max"}], {}, 'did you mean "location"'),
        (["1"], {"location": "B"}, "no lines"),
        (["1"], {"angles": "grads"}, "degrees, radians"),
        (["1"], {"brace": 2}, "up to 1"),
        (["1"], {"load": "brace2_ipb"}, "brace = 2"),
        (["1"], {"name": "../x"}, "cannot name a file"),
    ],
)
def test_a_faulty_file_is_refused(equations, keys, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        typed(*equations, **keys)


_JUNK = st.recursive(
    st.booleans()
    | st.floats()
    | st.integers()
    | st.sampled_from(["", "K", "all", "crown", "A", "x\ny", 10**400]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["beta", "text", "a"]), inner)
    ),
    max_leaves=4,
)
_KEYS = (
    "scf joint load side location sharing brace range constants define warnings minimum notes name filling"
)


@settings(max_examples=100)
@given(st.sampled_from(_KEYS.split()), _JUNK, st.booleans())
def test_any_value_of_any_key_is_read_or_refused_in_one_line(key, value, in_equation):
    try:
        file = typed({"scf": "beta", key: value}) if in_equation else typed("beta", **{key: value})
    except ValueError as error:
        assert "\n" not in str(error)
        assert key in str(error) or key in (
            "location",
            "sharing",
            "joint",
        )  # which may clash with another key
    else:
        assert file.formula().equations


def test_a_formula_tells_its_equations_as_read_and_every_name_in_them():
    formula = typed(
        {"scf": "A/beta*tau^-0.5 F", "range": {"alpha": [4, 12]}, "label": "(3a)"},
        {"scf": "-beta^2 + 2^3^tau", "range": {"alpha": [12, 40]}},
        constants={"A": 1.5},
        define={"F": "if(gamma < 20, 1, sin_theta)", "unused": "grade"},
    ).formula()
    assert formula.as_read == [
        "mine, (3a) (brace_tension, chord saddle, alpha 4 to 12) is read as "
        "SCF = (1.5 / beta) * tau^(-0.5) * if(gamma < 20, 1, sin_theta)",
        "mine, equation 2 (brace_tension, chord saddle, alpha 12 to 40) is read as "
        "SCF = -(beta^2) + 2^(3^tau)",
    ]
    assert formula.parameters == {"alpha", "beta", "tau", "gamma", "two_gamma", "sin_theta", "theta"}
    assert table()["efthymiou"].parameters is None
    assert not any(each.as_read for each in table().values())


_INCLINED = RANGE | {"theta": [30, 90]}
_FIFTY = math.radians(50)


@pytest.mark.parametrize(
    ("text", "in_degrees", "in_radians"),
    [
        ("3 theta^-0.3 sin(theta)", 3 * 50**-0.3 * math.sin(_FIFTY), 3 * _FIFTY**-0.3 * math.sin(_FIFTY)),
        ("F * cos(theta/2)", 51 * math.cos(_FIFTY / 2), (1 + _FIFTY) * math.cos(_FIFTY / 2)),
        ("if(beta < 0.4, theta, 2)", 2, 2),
        ("theta*pi/180", _FIFTY, "converts the angle again"),
        ("0.01745 theta", 0.8725, "converts the angle again"),
        ("if(theta < 45, 1, 2)", 2, "compared with 45"),
        ("if(1.05 > theta, 1, 2)", "compared with 1.05", 1),
        ("theta/90°", 5 / 9, "degree sign"),
        ("sin(theta + 1)", math.sin(math.radians(51)), "takes degrees"),
        ("cos(2 beta)", math.cos(math.radians(1)), "takes degrees"),
    ],
)
def test_an_angle_outside_a_sine_is_flagged_until_its_unit_is_stated(text, in_degrees, in_radians):
    keys = {"range": _INCLINED, "define": {"F": "1 + theta"}}
    unstated = values(typed(text, **keys), theta=[50]).iloc[0]
    assert (unstated["flags"], "state angles" in unstated.note) == ("doubtful_equation", True)
    if not isinstance(in_degrees, str):
        assert unstated.scf == pytest.approx(in_degrees)
    for unit, expected in (("degrees", in_degrees), ("radians", in_radians)):
        if isinstance(expected, str):
            with pytest.raises(ValueError, match=expected):
                typed(text, angles=unit, **keys)
        else:
            stated = values(typed(text, angles=unit, **keys), theta=[50]).iloc[0]
            assert (stated.scf, stated["flags"]) == (pytest.approx(expected), "")


@pytest.mark.parametrize(
    "text", ["sin(theta)^1.6", "cos(90 - theta) + tan(theta/2)", "sin_theta + atan(beta)"]
)
def test_an_angle_inside_a_sine_needs_no_unit(text):
    assert values(typed(text, range=_INCLINED), theta=[50])["flags"].tolist() == [""]


@pytest.mark.parametrize(
    ("text", "constants"), [("A tau theta^a", {"A": 1, "a": 1}), ("2 tau theta^0.5", {})]
)
def test_a_fit_keeps_the_unit_or_the_doubt_in_all_its_files(text, constants):
    data = grid(theta=[30, 50, 80]).assign(scf=lambda j: 4 * j.tau * np.radians(j.theta) ** -0.3)
    fitted = fit(data, typed(text, constants=constants, angles="radians"))
    assert fitted.summary.equation[0].startswith("4*tau*")
    expected = pytest.approx([4 * 0.8 * _FIFTY**-0.3], rel=1e-5)
    joint = {"beta": 0.5, "two_gamma": 50, "tau": 0.8, "theta": 50}
    again = values(read_back(fitted.file), theta=[50])
    assert (again.scf.tolist(), again["flags"].tolist()) == (expected, [""])
    assert page_values(as_latex_page(fitted.file), joint) == expected
    assert [sheet_values(as_sheet(fitted.file), joint)[0][0]] == expected
    unstated = fit(data, typed(text, constants=constants))
    assert unstated.summary["flags"][0] == "doubtful_equation"
    assert values(read_back(unstated.file), theta=[50])["flags"].tolist() == ["doubtful_equation"]
    assert all("taken as degrees" in write(unstated.file) for write in (as_latex_page, as_sheet))


def test_an_early_fit_between_angles_is_known_to_be_in_degrees():
    file = typed({"scf": "(theta - 30)/15", "label": "zheng-k form"}, range=_INCLINED)
    assert values(file, theta=[60])[["scf", "flags"]].to_numpy().tolist() == [[2, ""]]


def test_doubtful_text_is_flagged_from_a_definition_too():
    (row,) = values(typed("2 F", define={"F": "gamma^2/3", "unused": "2e-3 tau"})).itertuples()
    assert (row.flags, row.note.count("is read as")) == ("doubtful_equation", 1)


@pytest.mark.parametrize(
    ("name", "having"),
    [("beta_2", "X K KT"), ("two_gamma_2", "X K KT"), ("tau_3", "KT"), ("zeta_23", "KT"), ("zeta_13", "KT")],
)
def test_a_brace_that_the_joint_lacks_gives_no_value(name, having):
    kinds = ["T", "X", "K", "KT"]
    joints = pd.DataFrame(
        [JOINT | {"joint": kind, "theta": 45, "zeta": 0.1, "zeta_23": 0.1} for kind in kinds]
    )
    found = values(typed(name, joint=kinds, brace=1), joints)
    assert [kinds[row] for row in found.dropna(subset="scf").index] == having.split()
    assert found[found.scf.isna()].note.str.contains(f"{name} is of a brace that this joint does not").all()


def test_the_second_braces_own_ratio_over_itself_is_flagged():
    joints = pd.DataFrame([JOINT | {"joint": "X", "beta_2": 0.4}])
    found = values(typed("beta/beta_2", joint="X", range=_INCLINED), joints)
    assert found[["scf", "flags"]].to_numpy().tolist() == [[1.25, ""], [1, "doubtful_equation"]]


def test_a_formula_file_can_be_bundled(tmp_path, monkeypatch):
    shutil.copy(ZHENG, tmp_path)
    monkeypatch.setattr(catalogue, "FITTED_FOLDER", tmp_path)
    assert "`6.025*gamma^-0.329*tau^0.326*beta^-0.007`" in page().partition("## my-zheng-t")[2]
    with pytest.raises(ValueError, match="that of a bundled formula"):
        catalogue.check_unused("My-Zheng-T")


def _law(joints):
    return 2.2 * (joints["two_gamma"] / 2) ** 0.4 * joints["tau"] * (1 + 0.9 * joints["beta"] ** 2)


def test_named_constants_are_recovered_and_those_undetermined_are_kept():
    constants = {"A": 1, "a": 1, "B": 0, "c": 0.3}
    form = typed(
        "A * gamma^a * tau * shape * (alpha/12)^c", constants=constants, define={"shape": "1 + B*beta^2"}
    )
    fitted = fit(grid().assign(scf=_law, alpha=12), form)
    (equation,) = read_back(fitted.file).equations
    assert equation.constants == pytest.approx({"A": 2.2, "a": 0.4, "B": 0.9, "c": 0.3})
    assert equation.ranges["alpha"] == (12, 12)
    assert "cannot determine c = 0.3" in fitted.summary.note[0]


def test_without_constants_the_written_numbers_are_fitted_even_to_another_sign():
    fitted = fit(grid().assign(scf=_law), typed("1.7 * gamma^0.5 * tau * (1.2 - 0.8*beta^2)"))
    between = {"beta": 0.37, "two_gamma": 52, "tau": 0.83}
    assert scf(read_back(fitted.file).formula(), **PLACE, **between) == pytest.approx(_law(between))
    assert fitted.file.equations[0].scf.endswith("*beta^2)")


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("F * tau", {"define": {"F": "2.2 * gamma^0.4"}}, "no number to fit"),
        ("F * tau", {"define": {"F": "100 * gamma^0.4"}}, "no number to fit"),
        ("gamma * tau * beta^2", {}, "no number to fit"),
        ("if(beta < 0.1, A, 2.6 * gamma^0.4 * tau)", {"constants": {"A": 1}}, "can determine none"),
    ],
)
def test_a_form_with_nothing_to_fit_is_refused(text, keys, cause):
    with pytest.raises(ValueError, match=f"nothing could be fitted: .*{cause}"):
        fit(grid().assign(scf=_law), typed(text, **keys))


def test_an_equation_with_nothing_to_fit_among_others_is_said_to_be_as_typed():
    fixed = {"scf": "2.6 * gamma^0.4 * tau", "side": "brace"}
    data = grid().assign(chord_saddle=_law, brace_saddle=_law)
    fitted = fit(data, typed("A * gamma^0.4 * tau", fixed, constants={"A": 1}))
    assert fitted.summary.note.str.contains("not fitted, and kept as typed").tolist() == [False, True]
    for write in (as_toml, as_latex_page, as_sheet):
        assert "brace saddle is kept as typed" in write(fitted.file)


def _random_form(chance, depth):
    if depth == 0:
        name = chance.choice(["beta", "tau", "gamma", "two_gamma", "sin_theta", "alpha"])
        return chance.choice([name, f"{name}^{chance.uniform(-1, 1):.5f}", f"({chance.uniform(-2, 2):.5f})"])
    patterns = ["({} + {})", "({} - {})", "({}*{})", "({}*{})", "({}*{})", "({}/{})", "(-{})", "max({}, {})"]
    return chance.choice(patterns).format(*(_random_form(chance, depth - 1) for _ in range(2)))


def test_the_latex_of_a_random_form_has_its_value():
    chance, broken = random.Random(0), 0
    joint = {"beta": 0.5, "two_gamma": 50, "gamma": 25, "tau": 0.8, "theta": 40, "alpha": 13}
    for _ in range(150):
        bending, other = _random_form(chance, 2), _random_form(chance, 4)
        shape = chance.choice(
            ["{0}*{1}", "{1}*{0}", "{1} - {0}", "{0} + {1}*{0}", "if(beta < 1, {0}, 2)*{1}"]
        )
        file = typed(shape.format("chord_bending", other), define={"chord_bending": bending})
        python = shape.format(bending, other).replace("^", "**").replace("if(", "pick(")
        names = joint | {
            "sin_theta": math.sin(math.radians(40)),
            "pick": lambda holds, a, b: a if holds else b,
        }
        page = as_latex_page(file)
        broken += "\\\\\n&" in page
        assert page_values(page, joint) == pytest.approx([eval(python, names)], rel=1e-9), python
    assert broken > 50


def test_the_latex_of_a_long_product_after_a_sum_is_the_fit():
    factors = " * ".join(f"(1 + 0.123456*{name})^0.01" for name in ("beta", "tau", "gamma", "two_gamma"))
    form = typed(
        f"chord_bending * (A * {factors})", constants={"A": 1}, define={"chord_bending": "beta + tau"}
    )
    fitted = fit(grid().assign(scf=lambda joints: 3 * (joints.beta + joints.tau)), form)
    joint = {"beta": 0.5, "two_gamma": 50, "gamma": 25, "tau": 0.8}
    assert page_values(as_latex_page(fitted.file), joint) == pytest.approx([3 * 1.3], rel=0.01)


def test_a_parabola_that_starts_upside_down_is_found():
    data = grid().assign(scf=lambda joints: joints.tau * (5 - 9 * (joints.beta - 0.65) ** 2))
    summary = fit(data, typed("1.4 * tau^0.9 * (1 + 0.9*(beta - 0.3)^2)")).summary
    assert summary.cross_validated_error[0] < 1e-6


def test_an_own_form_that_is_a_bundled_one_gets_its_errors_and_factor():
    data = grid().assign(
        scf=lambda joints: _law(joints) * np.random.default_rng(1).normal(1, 0.05, len(joints))
    )
    own = fit(data, typed("A * beta^a * gamma^b * tau^c", constants=dict.fromkeys("Aabc", 1))).summary
    figures = ["error", "cross_validated_error", "design_factor", "safe"]
    assert own[figures].to_numpy() == pytest.approx(fit(data).summary[figures].to_numpy(), rel=1e-3)


def test_pieces_are_fitted_apart_and_keep_their_boundary():
    data = grid(alpha=[6, 10, 14, 18]).assign(scf=lambda j: j.tau * np.where(j.alpha < 12, j.alpha / 4, 5))
    form = typed(
        {"scf": "0.5*tau*alpha", "range": {"alpha": [4, 12]}}, {"scf": "2*tau", "range": {"alpha": [12, 40]}}
    )
    file = read_back(fit(data, form).file)
    assert [equation.ranges["alpha"] for equation in file.equations] == [(6, 12), (12, 18)]
    assert values(file, alpha=[11, 12]).scf.tolist() == pytest.approx([0.8 * 11 / 4, 4])


@pytest.mark.parametrize("form", ["power", "zheng-t", "zheng-k", "chen-k", "kang-x", "diao-x"])
def test_every_fit_reads_back_from_its_formula_file_and_its_spreadsheet(form):
    kind = {"joint": "T" if form == "zheng-t" else "X", "filling": "chord", "location": "crown_heel"}
    data = grid(theta=[30, 45, 60], two_gamma=[40, 80], tau=[0.4, 1]).assign(
        **HOLLOW | PLACE | kind, alpha=12, grade=50
    )
    data["modular_ratio"] = 0.17
    data["scf"] = _law(data) * (data.theta / 45) ** (0.5 + data.beta)
    fitted = fit(data, form, "mine", notes=["50 % of a_b\n=1+1"])
    file, joints = (
        read_back(fitted.file),
        data.drop(columns=["scf", "side", "location"]).assign(beta=0.37, theta=52),
    )
    joints = pd.concat([joints[:1], joints[:1].assign(two_gamma=90)], ignore_index=True)
    expected = values(fitted.formula, joints)
    pd.testing.assert_frame_equal(values(file, joints), expected, rtol=1e-9)
    assert file.formula().equations[0].error == fitted.formula.equations[0].cross_validated_error
    for row, joint in zip(expected.itertuples(), joints.to_dict("records"), strict=True):
        (cells,) = sheet_values(as_sheet(file), joint)
        assert cells[2] == row.in_range
        assert not row.in_range or cells[:2] == pytest.approx((row.scf, row.design_scf), rel=1e-6)
    joint = joints.iloc[0].to_dict() | {"gamma": joints.two_gamma[0] / 2}
    assert page_values(as_latex_page(file), joint) == pytest.approx([expected.scf.iloc[0]], rel=1e-4)
    assert r"50 \% of a\_b" in as_latex_page(file)


def test_the_spreadsheet_has_conditions_the_minimum_and_warnings():
    file = typed("-beta^2 + if(alpha < 12, 1, 3) * sin^2(theta)", minimum=1.5)
    sheet = as_sheet(file)
    assert sheet_values(sheet, {"beta": 0.5, "alpha": 12, "theta": 90}) == [(2.75, 2.75, True)]
    assert sheet_values(sheet, {"beta": 0.2, "alpha": 8, "theta": 30})[0] == pytest.approx((0.21, 1.5, False))
    assert table([file.formula()])["mine"].equations[0].doubts[0].text in sheet


def test_only_fitted_formulae_for_other_kinds_of_joint_are_left_unread():
    every = table()
    for kind in product(("T", "X", "K"), ("chs", "shs"), ("chs", "shs"), ("hollow", "chord", "braces")):
        joint = dict(zip(HOLLOW, kind, strict=True))
        some = table(joint=joint)
        assert list(some) == [name for name in every if name in some]
        for name in every.keys() - some.keys():
            assert any(joint[key] not in every[name].covers[key] for key in joint)
    assert not {"filled-ty", "zheng-t-refit"} & table(joint=HOLLOW).keys()
