"""Formula files on plain frames: what they give, what they refuse, and their fits."""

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
    assert r"50 \% of a\_b" in as_latex_page(file)


def test_the_spreadsheet_has_conditions_the_minimum_and_warnings():
    file = typed("-beta^2 + if(alpha < 12, 1, 3) * sin^2(theta)", minimum=1.5)
    sheet = as_sheet(file)
    assert sheet_values(sheet, {"beta": 0.5, "alpha": 12, "theta": 90}) == [(2.75, 2.75, True)]
    assert sheet_values(sheet, {"beta": 0.2, "alpha": 8, "theta": 30})[0] == pytest.approx((0.21, 1.5, False))
    assert table([file.formula()])["mine"].equations[0].doubts[0].text in sheet
