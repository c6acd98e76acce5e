"""Comparing and fitting on plain frames."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from postproc.compare import compare
from postproc.comparison_plots import parity_figure, trend_figure
from postproc.fitting import FittedFormula, fit
from postproc.formulae import catalogue, evaluate, scf, table
from postproc.formulae.manual import page
from postproc.readout.hot_spots import ON_CORNER

DIAO = pd.read_csv(Path(__file__).parents[2] / "cases" / "published" / "diao2024_fe.csv")
LEVELS = {"beta": [0.3, 0.4, 0.5, 0.6], "two_gamma": [40, 60, 80], "tau": [0.4, 0.7, 1.0]}
BETWEEN = {"beta": 0.37, "two_gamma": 52, "tau": 0.83}
CIRCULAR = {"chord_shape": "chs", "brace_shape": "chs", "filling": "chord"}


def grid(**levels):
    levels = LEVELS | levels
    return pd.DataFrame(product(*levels.values()), columns=list(levels))


def published(name, joints):
    values = evaluate(joints)
    return joints.join(values[values.formula == name][["brace", "side", "location", "scf"]], how="inner")


def power_law(joints):
    return 1.7 * joints["beta"] ** -0.3 * (joints["two_gamma"] / 2) ** 0.45 * joints["tau"] ** 0.9


@pytest.fixture(scope="module")
def power_fit():
    return fit(grid().assign(scf=power_law), name="law").formula


def test_diaos_table_4_is_fitted_at_least_as_well_as_by_its_printed_equations():
    fitted = fit(DIAO, "diao-x", "refit").formula.formula()
    pairs = compare(DIAO, ["diao-x", "refit"], [fitted]).pairs
    pairs["squared"] = (pairs.scf / pairs.fe - 1) ** 2
    errors = pairs.groupby(["formula", "load", "location"]).squared.mean()
    assert len(pairs) == 2 * 640
    assert (errors["refit"] <= errors["diao-x"]).all()


def test_a_power_law_is_recovered_and_constant_parameters_become_limits(power_fit):
    (equation,) = power_fit.equations
    (piece,) = equation.pieces
    assert piece.polynomial == pytest.approx({"1": 1.7})
    assert {base: e["1"] for base, e in piece.powers.items()} == pytest.approx(
        {"beta": -0.3, "gamma": 0.45, "tau": 0.9}
    )
    assert equation.ranges == {"beta": (0.3, 0.6), "two_gamma": (40, 80), "tau": (0.4, 1), "theta": (90, 90)}
    assert "joint = T" in power_fit.notes[0]


@pytest.mark.parametrize(
    ("name", "levels", "elsewhere"),
    [
        (
            "zheng-t",
            {"joint": ["T"], "load": ["brace_tension", "brace_compression"], "alpha": [12, 20]},
            {"alpha": 15},
        ),
        ("zheng-k", {"joint": ["K"], "load": ["chord_ipb"], "theta": [30, 45, 60]}, {"theta": 52}),
        ("zheng-k", {"joint": ["K"], "load": ["chord_ipb"], "theta": [30, 35, 50, 60]}, {"theta": 41}),
        (
            "chen-k",
            {
                "joint": ["K"],
                "load": ["balanced_axial"],
                "theta": [45],
                "grade": [30, 60],
                "brace_shape": ["shs"],
            },
            {"grade": 45, "theta": 45},
        ),
    ],
)
def test_each_form_recovers_its_papers_equations(name, levels, elsewhere):
    joints = grid(**{key: [value] for key, value in CIRCULAR.items()} | levels)
    fitted = fit(published(name, joints), name)
    assert fitted.summary.cross_validated_error.max(skipna=False) < 1e-5
    for e in fitted.formula.equations:
        place = (e.load, e.side, e.location, e.brace)
        found, expected = (scf(f, *place, **BETWEEN, **elsewhere) for f in (fitted.formula.formula(), name))
        assert found == pytest.approx(expected, rel=1e-5)


def test_kangs_form_is_recovered_without_the_hollow_joints():
    def known(j):
        shape = (0.5 + 2 * j["beta"] - 1.8 * j["beta"] ** 2) * (j["two_gamma"] / 2) ** 0.8 * j["tau"] ** 1.1
        return shape * (j["grade"] / 30) ** -0.05 - 3 * j["tau"] * j["beta"]

    joints = grid(grade=[0, 15, 30, 60])
    fitted = fit(joints.assign(scf=known(joints).where(joints.grade > 0, 99)), "kang-x").formula
    at = BETWEEN | {"grade": 45}
    assert scf(fitted.formula(), "brace_tension", "chord", "max", **at) == pytest.approx(known(at))
    assert "36 load cases of hollow joints were left out" in fitted.notes


@pytest.mark.parametrize("form", ["power", "zheng-t", "zheng-k", "chen-k", "kang-x", "diao-x"])
def test_every_form_copes_with_one_varying_parameter(form):
    joints = grid(beta=[0.5], two_gamma=[50], tau=np.linspace(0.4, 1, 7), theta=[45])
    scfs = 9 * joints.tau**0.8 - (form == "kang-x") * 1.5 * np.sqrt(0.5) * joints.tau
    assert fit(joints.assign(scf=scfs, location="saddle"), form).summary.cross_validated_error[0] < 1e-6


def test_the_error_and_design_factor_hold_for_fresh_joints():
    random = np.random.default_rng(1)

    def noisy(count):
        joints = pd.DataFrame({name: random.uniform(v[0], v[-1], count) for name, v in LEVELS.items()})
        return joints.assign(scf=power_law(joints) * random.lognormal(0, 0.1, count))

    fitted = fit(noisy(400), safe_share=0.9)
    (row,) = fitted.summary.itertuples()
    assert row.error < row.cross_validated_error == pytest.approx(0.1, abs=0.012)
    assert row.safe >= 0.9
    fresh = noisy(4000)
    values = scf(fitted.formula.formula(), "brace_tension", "chord", "max", **fresh.drop(columns="scf"))
    assert np.mean(row.design_factor * values >= fresh.scf) == pytest.approx(0.9, abs=0.035)


def test_places_that_cannot_be_fitted_say_why():
    joints = grid()
    law = power_law(joints)
    wide = joints.assign(chord_saddle=-law, chord_crown_toe=law - 5, brace_saddle=law - law.min() + 0.01)
    wide["brace_max"] = np.random.default_rng(0).lognormal(1, 1.2, len(wide))
    summary = fit(wide).summary
    assert summary.error[0] < 1e-6
    for note, why in zip(summary.note[1:], ("change sign", "near zero", "does not describe"), strict=True):
        assert why in note
    with pytest.raises(ValueError, match="too few different joints"):
        fit(wide.iloc[[0, 4, 13, 35]])


def test_a_file_in_the_package_joins_the_table_and_the_manual(power_fit, tmp_path, monkeypatch):
    (tmp_path / "any.json").write_text(power_fit.to_json())
    monkeypatch.setattr(catalogue, "FITTED_FOLDER", tmp_path)
    assert scf("law", "brace_tension", "chord", "max", **BETWEEN) == pytest.approx(power_law(BETWEEN))
    assert "## law" in page() and "1.7 * beta^-0.3 * gamma^0.45 * tau^0.9" in page()
    with pytest.raises(ValueError, match="two formulae"):
        table([power_fit.formula()] * 2)


def test_a_newer_file_is_refused(power_fit):
    with pytest.raises(ValueError, match=r"format 2.*upgrade"):
        FittedFormula.from_json(power_fit.to_json().replace('"format": 1', '"format": 2'))


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(
    st.data(), st.none() | st.floats() | st.integers(-2, 3) | st.text(max_size=3) | st.just([]) | st.just({})
)
def test_a_damaged_file_is_refused_or_usable(power_fit, data, value):
    node = document = json.loads(power_fit.to_json())
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 3))):
            break
        node = node[key]
    node[key] = value
    try:
        formula = FittedFormula.from_json(json.dumps(document)).formula()
    except ValueError as error:
        assert "\n" not in str(error).replace(str(value), "")
    else:
        joint = CIRCULAR | BETWEEN | {"joint": "T", "filling": "hollow", "load": "brace_tension"}
        assert (evaluate(pd.DataFrame([joint]), [formula]).formula == formula.name).sum() <= 1


def test_compare_gives_the_statistics_of_known_ratios_and_keeps_groups_apart():
    joints = pd.DataFrame(
        {"beta": [0.3, 0.4, 0.5, 0.55, 0.6, 0.45, 0.8, 0.35], "two_gamma": 50, "tau": 1, "alpha": 12}
    )
    exact = scf("zheng-t", "brace_tension", "chord", "saddle", **joints)
    scfs = joints.assign(chord_saddle=exact / [0.9, 1.1, 1.3, np.nan, -2, 0.5, 3, 2], load="brace_tension")
    scfs["note"] = [""] * 5 + [ON_CORNER, "", ""]
    scfs["chord_ends"] = ["pinned"] * 7 + ["fixed"]
    summary = compare(scfs, ["zheng-t"]).summary.set_index("group")
    figures = summary.loc["in range", ["count", "mean", "cov", "min", "max", "unsafe", "left_out"]]
    assert figures.tolist() == pytest.approx([3, 1.1, 0.2 / 1.1, 0.9, 1.3, 0.5, 2])
    assert summary["mean"].iloc[1:].to_dict() == pytest.approx(
        {"on corner": 0.5, "out of range": 3, "other set-up": 2}
    )


def test_compare_takes_each_formulas_own_read_out_and_magnitudes_under_bending():
    joint = CIRCULAR | BETWEEN | {"joint": "T", "filling": "hollow", "alpha": 12, "load": "brace_ipb"}
    reads = [("linear", "normal", -3.0), ("dnv", "principal", -4.0)]
    scfs = pd.DataFrame([joint | {"rule": r, "stress": s, "chord_crown_heel": v} for r, s, v in reads])
    assert compare(scfs, ["efthymiou"]).pairs[["fe", "group"]].to_numpy().tolist() == [[4, "in range"]]
    assert compare(scfs[:1], ["efthymiou"]).pairs[["fe", "group"]].to_numpy().tolist() == [
        [3, "other set-up"]
    ]


def test_chen_is_held_against_the_largest_mid_wall_value():
    joint = {"beta": 0.5, "two_gamma": 20, "tau": 0.5, "grade": 40, "theta": 45, "load": "balanced_axial"}
    walls = {
        "brace": [1, 2],
        "chord_crown_heel": [0.4, 0.5],
        "chord_saddle": [0.6, -0.9],
        "chord_max": [3, 3],
    }
    scfs = pd.DataFrame(joint | walls | {"brace_saddle": [1.2, np.nan]})
    np.testing.assert_equal(compare(scfs, ["chen-k"]).pairs.fe.to_numpy(), [0.9, np.nan])


def test_figures_show_every_pair_and_each_varying_parameter():
    pairs = compare(DIAO, ["diao-x"]).pairs
    drawn = np.concatenate(
        [dots.get_offsets() for axes in parity_figure(pairs).axes for dots in axes.collections]
    )
    assert sorted(map(tuple, drawn)) == sorted(zip(pairs.fe, pairs.scf, strict=True))
    trends = trend_figure(pairs)
    assert len(trends.axes) == 2 * 3
    means = DIAO[DIAO.load == "brace_tension"].groupby("beta").A.mean()
    np.testing.assert_allclose(trends.axes[0].lines[0].get_xydata(), means.reset_index())


def test_a_fit_shows_its_errors_and_plots_the_scfs_that_it_was_given():
    scfs = grid().assign(scf=power_law, flags="coarse_mesh")
    fitted = fit(scfs, name="law", notes=["a <b> note"])
    assert repr(fitted) == "<Fit 'law': 1 equation, cross-validated error 0.0 %; flags: coarse_mesh>"
    assert "a &lt;b&gt; note" in fitted._repr_html_()
    (dots,) = fitted.plot().axes[0].collections
    np.testing.assert_allclose(dots.get_offsets(), np.transpose([scfs.scf, scfs.scf]))


def test_two_columns_for_one_ratio_pass_only_if_they_agree():
    scfs = grid().assign(scf=power_law)
    twice = scfs.assign(**{"brace.tau": scfs.tau, "tau": scfs.tau.mask(scfs.index == 0)})
    assert fit(twice).summary.equation[0] == "1.7 * beta^-0.3 * gamma^0.45 * tau^0.9"
    with pytest.raises(ValueError, match='two columns stand for "tau"'):
        fit(scfs.assign(**{"brace.tau": 1.01 * scfs.tau}))
