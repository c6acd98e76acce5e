"""What a verdict claims, and how long it stands. A closed form stands in for FE."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.checking import rounds
from fegen.results.formulae import load_formulae
from fegen.storage import run_folder
from fegen.storage.atomic import write_csv
from fegen.storage.cases import case_from_dict
from tests.fegen.test_check import space, typed

RANGE = "beta = [0.4, 0.6]\ntwo_gamma = 20\ntau = [0.5, 1]\nalpha = 12"
VERDICT = ("check.json", "check.html", "worst.toml", "check-pairs.csv", "comparison.csv")


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Checks an equation against an FE whose SCF is 10 tau, and 8 tau with a long weld leg."""

    def solve(jobs, _budget):
        for job in jobs:
            case, folder = case_from_dict(job.case), tmp_path / "out" / "cases" / job.id
            (brace,) = case.joint.braces
            tau = brace.section.thickness / case.joint.chord.section.thickness
            if (scf := fe(tau, brace.chord_leg > brace.section.thickness)) is None:
                yield job, "it crashed"
                continue
            row = {"load": "brace_tension", "brace": 1, "side": "chord", "location": "saddle", "scf": scf}
            write_csv(pd.DataFrame([row]), folder / "scf.csv")
            summary = {"case": job.case, "model_revision": job.revision, "warnings": []}
            (folder / run_folder.SUMMARY).write_text(json.dumps(summary))
            yield job, None

    def compare(source, out, **_):
        for name in ("comparison.csv", "comparison-pairs.csv"):
            (out / name).touch()

    def call(scf, ranges=RANGE, more="", stand_in=None, **options):
        nonlocal fe
        fe = stand_in or (lambda tau, long_leg: (8 if long_leg else 10) * tau)
        return fegen.check(typed(tmp_path, ranges, scf, more), tmp_path / "out", samples=4, **options)

    fe = None
    monkeypatch.setattr(rounds, "_TRIALS", 120)
    monkeypatch.setattr(rounds.CheckPlan, "next_round", lambda *_: [])
    monkeypatch.setattr("fegen.commands.sweep.run_jobs", solve)
    monkeypatch.setattr("fegen.commands.sweep._draw", lambda sweep: " ".join(sweep.folders))
    monkeypatch.setattr("fegen.commands.check.compare", compare)
    monkeypatch.setattr("postproc.report.figures.data_address", lambda _: "")
    monkeypatch.setattr("postproc.comparison.plots.margin_figure", lambda *_: None)
    return call


def verdict_files(folder):
    return [name for name in VERDICT if (folder / name).exists()]


def test_a_second_check_in_a_folder_has_its_own_tables(check):
    first = check("11*tau")
    second = check("11*tau", overrides={"weld.chord_leg": "1.5t"})
    results, status = (pd.read_csv(second.folder / name) for name in ("results.csv", "status.csv"))
    assert results["scf"].tolist() == pytest.approx(8 * results["brace.tau"])
    assert status["case"].tolist() == list(second.sweep.folders)
    assert status["case"][0] in (second.folder / "report.html").read_text()
    assert all(folder.exists() for folder in first.sweep.folders.values())


def test_a_verdict_holds_its_equations_and_date_and_goes_when_they_change(check):
    started = date.today().isoformat()
    first = check("11tau")
    (equation,) = first.summary["equations"]
    assert (first.verdict.grade, equation.endswith("SCF = 11 * tau")) == ("safe", True)
    assert started <= first.summary["date"] <= date.today().isoformat()
    for name in ("check.json", "check.html"):
        assert all(text in (first.folder / name).read_text() for text in (equation, first.summary["date"]))

    assert "of another formula" in check("5*tau", dry_run=True).notes[-1]
    assert len(verdict_files(first.folder)) == len(VERDICT)
    assert check("5*tau", status_only=True).verdict is None
    assert verdict_files(first.folder) == []
    assert check("11tau", status_only=True).verdict.grade == "safe"
    with pytest.raises(fegen.InputError, match="none of these cases"):
        check("11tau", RANGE.replace("20", "30"), status_only=True)
    assert verdict_files(first.folder) == []


def test_a_verdict_goes_with_an_edit_that_no_trial_joint_meets_and_with_another_sweep(check):
    folder = check("11*tau").folder
    check("11*tau", task=(1, 1))
    assert len(verdict_files(folder)) == len(VERDICT)
    check("11*tau * if(abs(tau - 0.70051) < 0.0001, 0.1, 1)", task=(1, 1))
    assert verdict_files(folder) == []
    check("11*tau")
    fegen.sweep(folder / "joints.toml", folder, overrides={"chord.alpha": 14})
    assert verdict_files(folder) == []


PIECE = 'range = {beta = [0.4, 0.45]}\n[[equation]]\nload = "brace_tension"\nside = "chord"\nlocation = "saddle"\n'


@pytest.mark.parametrize(
    ("arguments", "cause", "share"),
    [
        ({"scf": "11*tau + sqrt(beta - 0.48)"}, "no_value", 0.4),
        ({"scf": "11*tau + 0/(beta + tau - 1.6)"}, "no_value", 0),
        ({"more": PIECE + 'scf = "12*tau"\nrange = {beta = [0.55, 0.6]}'}, "no_equation", 0.5),
        # A wall is at most 0.2 of its chord.
        ({"ranges": "beta = [0.4, 0.6]\ntwo_gamma = [3, 11]\ntau = 0.2\nalpha = 16"}, "unbuildable", 0.25),
        # Two of the eight joints are corners with tau = 1.
        ({"stand_in": lambda tau, _: None if tau > 0.999 else 10 * tau}, "failed", 0.25),
        ({"stand_in": lambda tau, _: np.nan if tau > 0.999 else 10 * tau}, "empty", 0.25),
    ],
)
def test_a_range_that_was_not_covered_is_not_safe(check, arguments, cause, share):
    result = check(**{"scf": "11*tau"} | arguments)
    (gap,) = result.summary["not_covered"]
    assert (result.verdict.grade, gap["cause"]) == ("incomplete", cause)
    assert gap["share"] == pytest.approx(share, abs=0.04)
    assert "%" in gap["text"]
    assert gap["text"] in result.verdict.sentence


def test_safe_in_a_chosen_part_says_so(check):
    sentence = check("11*tau", overrides={"beta": [0.4, 0.5]}).verdict.sentence
    assert sentence.endswith("That says nothing of other values of beta.")


@pytest.mark.parametrize(("factor", "doubted"), [(3, True), (4, False), (28, False), (32, True)])
def test_a_bias_beyond_three_suggests_a_misreading(check, factor, doubted):
    result = check(f"{factor}*tau")
    assert ("misread" in result.verdict.sentence) == doubted
    for name in ("check.json", "check.html", "check-pairs.csv", "worst.toml"):
        assert ("doubtful_equation" in (result.folder / name).read_text()) == doubted


@pytest.mark.parametrize("asked", [True, False])
@pytest.mark.parametrize(
    ("term", "axis"),
    [
        ("if(beta < 0.5, 1, sin(theta)^5)", "theta"),
        ("if(tau > 0.85, alpha/12, 1)", "alpha"),
        ("max(1, 3*beta*weld_leg)", "weld_leg"),
    ],
)
def test_a_parameter_that_matters_in_part_of_the_range_is_varied(tmp_path, term, axis, asked):
    path = typed(tmp_path, scf=f"10*tau*{term}")
    path.write_text(path.read_text().replace('"T"', '"Y"'))
    (formula,) = load_formulae([path])
    if not asked:  # as one that is built in
        formula = replace(formula, equations=tuple(replace(e, parameters=None) for e in formula.equations))
    assert space(formula).axes == ("beta", "tau", axis)


def test_a_parameter_is_varied_however_small_the_part(tmp_path):
    assert "alpha" in space(typed(tmp_path, scf="10*tau*if(beta > 0.5499, alpha/12, 1)")).axes


def test_a_built_in_formula_is_probed_in_its_equations_own_range():
    """CIDECT's equations for K-joints have no alpha, and another range of theta than those for T-joints."""
    assert space("cidect-rhs", joint="K").axes == ("beta", "two_gamma", "tau", "theta", "eccentricity_ratio")


def test_the_report_sets_the_equation_and_states_the_method(check):
    page = (check("11*tau^1.1/(1 + beta) - 2e-7").folder / "check.html").read_text()
    above = "11&#8239;&middot;&thinsp;<i>τ</i><sup>1.1</sup>"
    assert (
        f"<span>{above}</span><span>1 + <i>β</i></span></span> &minus; 2&times;10<sup>&minus;7</sup>" in page
    )
    # A chord of 600 mm, with the ratios of RANGE.
    assert "3600 mm long, with a wall of 30 mm" in page
    assert "240 to 360 mm wide, with a wall of 15 to 30 mm" in page
