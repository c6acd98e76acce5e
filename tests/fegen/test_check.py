"""fegen check: from a formula's description to joints, and from their results to a verdict."""

import json
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.checking.first_round import first_round
from fegen.checking.joint_space import space_of
from fegen.checking.rounds import CheckPlan
from fegen.results.formulae import load_formulae
from fegen.storage.bundled import cases_folder
from fegen.storage.check_folder import case_text
from postproc.formulae import table

# Efthymiou's equation for a T-joint's chord saddle, over a range in which it is known to hold.
SOUND = "gamma * tau^1.1 * (1.11 - 3*(beta - 0.52)^2)"
FAULT = " * (1 - 0.5 * exp(-((beta - 0.52)/0.03)^2 - ((tau - 0.62)/0.04)^2))"
SMALL = "beta = [0.35, 0.55]\ntwo_gamma = [20, 20]\ntau = [0.6, 0.9]"


def typed(folder, ranges=SMALL, scf=SOUND, more="", head=""):
    path = folder / "mine.toml"
    path.write_text(
        f'rule = "dnv"\nstress = "principal"\njoint = "T"\n{head}\n[range]\n{ranges}\n[[equation]]\n'
        f'load = "brace_tension"\nside = "chord"\nlocation = "saddle"\nscf = "{scf}"\n{more}'
    )
    return path


def space(formula, **settings):
    return space_of(table()[formula] if isinstance(formula, str) else load_formulae([formula])[0], settings)


@pytest.mark.parametrize(
    ("name", "settings", "axes", "loads"),
    [
        ("zheng-t", {}, "beta two_gamma tau alpha", "brace_tension brace_compression"),
        ("zheng-k", {}, "beta two_gamma tau theta", "balanced_axial chord_compression chord_ipb"),
        ("chen-k", {}, "beta two_gamma tau grade", "balanced_axial"),
        ("diao-x", {}, "beta two_gamma tau", "brace_tension brace_ipb"),
        ("efthymiou", {}, "beta two_gamma tau theta alpha", "brace_tension brace_ipb brace_opb"),
        (
            "cidect-rhs",
            {"joint": "x"},
            "beta two_gamma tau",
            "brace_tension brace_ipb chord_tension chord_ipb",
        ),
        (
            "zheng-t-refit",
            {"brace.tau": 0.5, "alpha": 12},
            "beta two_gamma",
            "brace_tension brace_compression",
        ),
    ],
)
def test_the_joints_are_those_that_the_formula_describes(name, settings, axes, loads):
    found = space(name, **settings)
    assert found.axes == tuple(axes.split())
    assert sorted(found.family.tables["loads"]) == sorted(loads.split())
    values = found.values(point := found.within(found.hull, np.full((1, len(found.axes)), 0.2)))
    assert len(values)
    assert (values["in_range"] & values["as_assumed"]).all()
    case, formula = found.case(point[0]), table()[name]
    assert (case.hot_spot.rule, case.hot_spot.stress) == (formula.rule, formula.stress)
    assert case.joint.braces[0].chord_leg / case.joint.braces[0].section.thickness == pytest.approx(
        formula.weld_leg or 0.5
    )


def test_equations_that_no_load_reaches_are_named():
    notes = " ".join(space("efthymiou", joint="X", loads=["brace_tension"]).family.notes)
    assert "do not reach" in notes
    assert "(18)" in notes
    assert "brace1_tension" in space("efthymiou", joint="X").family.tables["loads"]


def test_open_and_missing_ranges_are_closed_and_reported(tmp_path):
    formula = load_formulae([typed(tmp_path, "gamma = [10, 20]\ntau = [0.5, 1]", f"{SOUND} * sin(theta)")])[0]
    opened = tuple(replace(each, high=np.inf) if each.parameter == "tau" else each for each in formula.limits)
    opened = tuple(each for each in opened if each.parameter != "theta")
    equations = tuple(replace(equation, limits=None) for equation in formula.equations)
    found = space(replace(formula, limits=opened, equations=equations))
    assert found.hull.T.tolist() == [[0.3, 0.8], [20, 40], [0.5, 1], [30, 90]]
    assert found.ranges.notes == (
        "beta has no range, so 0.3 to 0.8 is checked.",
        "tau has an open range, so 0.5 to 1 is checked.",
        "theta has no range, so 30 to 90 is checked.",
        "alpha has no range and is in no equation, so only 12 is checked.",
    )


def test_an_equation_with_its_own_range_has_its_own_corners(tmp_path):
    more = '[[equation]]\nload = "brace_tension"\nside = "brace"\nlocation = "saddle"\nscf = "5"\n'
    found = space(typed(tmp_path, more=more + "range = {beta = [0.35, 0.4]}"))
    assert sorted(first_round(found, 4, 0).corners[:, 0]) == [0.35, 0.35, 0.4, 0.4, 0.55, 0.55]
    assert space("diao-x").boxes[:, 1, 0] == pytest.approx([0.85, 0.6993])  # short of an excluded bound


def test_what_cannot_be_built_is_measured_and_its_corners_move_inwards(tmp_path):
    found = space(typed(tmp_path, "beta = [0.4, 0.6]\ntwo_gamma = [3, 11]\ntau = 0.2\nalpha = 16"))
    first = first_round(found, 24, 0)
    assert first.unbuildable == pytest.approx(0.25, abs=0.03)  # a wall is at most 0.2 of its chord
    assert [each.corner for each in first.moved] == ["beta 0.4, two_gamma 3", "beta 0.6, two_gamma 3"]
    assert 5 <= first.corners[:, 1].min() < 5.5
    assert len(first.sample) == 24
    assert "cannot be built, and is not checked" in first.notes[0]
    assert first_round(found, 30, 0).sample[:24].tolist() == first.sample.tolist()


def test_a_name_stays_text_in_a_case_file():
    tables = {"name": 'a "b"\n\\ \x7f \N{GREEK SMALL LETTER BETA}', "chord": {"steel": {"young": 2e5}}}
    assert tomllib.loads(case_text(tables, "one\nline")) == tables


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["efthymio"], 'did you mean "efthymiou"'),
        (["absent.toml"], "absent.toml"),
        (["kang-x"], "gives no value"),
        (["zheng-t", "--set", "joint=X"], "use T, Y"),
        (["zheng-t", "--set", "brace.beta=0.9"], "use 0.3 to 0.6"),
        (["zheng-t", "--set", "beta=wide"], "[least, greatest]"),
        (["zheng-t", "--set", "zeta=0.1"], "zeta cannot be set"),
        (["zheng-t", "--set", "brace.betta=0.4"], 'did you mean "beta"'),
        (["zheng-t", "--set", "hot_spot.rule=dnv"], "rests on"),
        (["zheng-t", "--set", "loads=brace_opb"], "no equation for this joint under these loads"),
        (["zheng-t", "--samples", "0"], "--samples 0"),
        (["zheng-t", "--seed", "-1"], "--seed -1"),
        (["zheng-t", "--jobs", "0"], "--jobs 0"),
        (["zheng-t", "--time", "1:00"], "without --slurm"),
    ],
)
def test_bad_input(command, tmp_path, arguments, message):
    status, printed = command("check", *arguments)
    assert (status, message in printed) == (2, True), printed
    assert list(tmp_path.iterdir()) == []


@pytest.mark.usefixtures("undrawn")
def test_a_planted_fault_is_found_by_real_fe(command, tmp_path):
    """It lies near a corner, where no joint of the first round falls. The sound formula then reuses that round."""
    path, folder = typed(tmp_path, scf=SOUND + FAULT), tmp_path / "out" / "mine-check"
    options = ["--samples", 4, "--set", "mesh.level=coarse", "--jobs", 1]
    assert "8 cases: 8 pending" in command("check", path, *options, "--dry-run")[1]
    assert not folder.exists()
    assert "No verdict yet: this is round 1" in command("check", path, *options, "--task", "1/2")[1]
    assert not (folder / "check.json").exists()

    status, printed = command("check", path, *options)
    assert (status, "mine is unsafe in part of its range" in printed) == (0, True), printed
    summary = json.loads((folder / "check.json").read_text())
    worst = summary["worst"]
    assert summary["least_margin_before_search"] > 0.8
    assert (worst["beta"], worst["tau"]) == pytest.approx((0.52, 0.62), abs=0.015)
    assert summary["factor"] * worst["design_scf"] == pytest.approx(worst["fe"], rel=0.01)
    assert summary["bias"]["low"] < summary["bias"]["value"] < summary["bias"]["high"]

    compared, sweep = pd.read_csv(folder / "comparison.csv"), fegen.load_sweep(folder)
    assert compared["count"].sum() == len(sweep.folders) > 8
    assert compared["min"].min() == pytest.approx(worst["margin"])
    scfs = fegen.run(folder / "worst.toml").scf.set_index(["side", "location"])["scf"]
    assert scfs["chord", "saddle"] == pytest.approx(worst["fe"], rel=1e-4)
    for name in ("check.json", "check.html", "check-pairs.csv", "comparison.csv", "worst.toml"):
        assert "coarse_mesh" in (folder / name).read_text()

    solved = sorted((folder / "cases").iterdir())
    assert summary["verdict"] in command("check", path, *options, "--status")[1]
    assert sorted((folder / "cases").iterdir()) == solved

    # Round by round, as on a cluster.
    arguments = {"samples": 4, "overrides": {"mesh.level": "coarse"}, "jobs": 1}
    while fegen.check(typed(tmp_path), folder, task=(1, 1), **arguments).round < 3:
        assert not (folder / "check.json").exists()
    sound = fegen.check(path, folder, status_only=True, **arguments)
    assert sound.verdict.grade in ("safe", "close")
    assert sound.sweep.status["case"][:8].tolist() == sweep.status["case"][:8].tolist()


def test_joints_that_fail_give_no_verdict(command, tmp_path):
    path = typed(tmp_path, "beta = 0.5\ntwo_gamma = 20\ntau = [0.6, 0.9]")
    status, printed = command("check", path, "--samples", 1, "--timeout", 0.01, "--jobs", 3)
    assert (status, "no joint could be solved" in printed, "timed out" in printed) == (1, True, True)
    assert not (tmp_path / "out" / "mine-check" / "check.json").exists()


def test_a_hole_in_the_formula_is_seen_without_fe(tmp_path):
    found = space(typed(tmp_path, scf=f"{SOUND} * sqrt(abs(tau - 0.7) - 0.01)"))
    undefined = CheckPlan(found, first_round(found, 1, 0), 0).undefined
    assert len(undefined)
    assert undefined["tau"].between(0.69, 0.71).all()


def test_apis_grouted_rule_gives_a_life_only_by_name():
    path, forces = cases_folder() / "t-filled.toml", {"ranges": {"axial": (0, 1e5)}}
    stocky = {"chord.two_gamma": 16, "brace.beta": 0.85}  # in no other formula's range
    with pytest.raises(fegen.InputError, match="no formula"):
        fegen.life(path, overrides=stocky, **forces)
    named = fegen.life(path, overrides=stocky, formula="api-grouted", **forces)
    assert "unchecked" in {caution.flag for caution in named.cautions}


@pytest.mark.parametrize("alpha", [11.9, 12])
def test_a_short_x_joints_saddle_is_flagged_for_its_ends(alpha):
    values = fegen.formula(fegen.load_case(cases_folder() / "x-equal.toml", {"chord.alpha": alpha}))
    notes = values.query("formula == 'efthymiou' and location == 'saddle'")["note"]
    assert notes.str.contains("closed ends").tolist() == [alpha < 12] * 4
