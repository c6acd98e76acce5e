"""`life` takes dicts and frames wherever it takes files."""

import pandas as pd
import pytest

import fegen

from .stocky import STOCKY

LORRY = {"Time (s)": [0, 1, 2, 3, 4], "axial (kN)": [0, 40, 10, 30, 0]}
TRAIN = {"Time (s)": [0, 1, 2], "axial (kN)": [0, 90, 0]}
ONE_CYCLE = {"axial": (0, 5e4)}


def test_cases_and_a_curve_from_python_give_the_manuals_hand_calculation(coarse, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(TRAIN).to_csv("train.csv", index=False)
    pd.DataFrame(LORRY).to_csv("lorry.csv", index=False)
    curve = {"Slopes": (3, 5), "intercepts": [12.48, 16.13]}
    for cases in (
        {"history": [LORRY, pd.DataFrame(TRAIN)], "per_year": [20_000, 500]},
        {"history": [pd.DataFrame(LORRY), tmp_path / "train.csv"], "Per year": (20_000, 500)},
        pd.DataFrame({"history": ["lorry.csv", "train.csv"], "per_year": [20_000, 500]}, index=[7, 3]),
    ):
        life = fegen.life(coarse("t-hollow"), "out", cases=cases, curve=curve, dff=3)
        assert (life.worst["life"], life.unit) == (pytest.approx(34.8, abs=0.05), "years")


def test_a_dict_stands_for_a_case_a_history_and_a_spectrum():
    expected = fegen.life(fegen.load_case(STOCKY), ranges=ONE_CYCLE).worst["stress_range"]
    for forces in ({"history": {"axial": [0, 5e4, 0]}}, {"spectrum": {"cycles": [1], "axial_range": [5e4]}}):
        assert fegen.life(STOCKY, **forces).worst["stress_range"] == pytest.approx(expected)


def test_a_dict_stands_for_the_formula():
    equation = {"load": "brace_tension", "side": "chord", "location": "saddle", "scf": "20 * beta"}
    formula = {"name": "mine", "joint": "T", "filling": "hollow", "equation": [equation]}
    life = fegen.life(STOCKY, ranges={"axial": (0, 10)}, nominal=True, formula=formula)
    assert (life.source.name, life.worst["stress_range"]) == ("mine", pytest.approx(10 * 20 * 0.4))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"source": 5}, "source should be a Result"),
        ({"curve": 90}, "curve should be a curve's name"),
        ({"curve": {"slope": 3}}, "curve: slope is no key"),
        ({"formula": 3}, "formula should be"),
        ({"factor": "1.2"}, "factor should be a number"),
        ({"ranges": {"axial": 5e4}}, "give two finite numbers"),
        ({"ranges": None, "history": {"axial": [0, 1], "ipb": [0]}}, "lists of one length"),
        ({"ranges": None, "cases": [LORRY]}, "cases should be a file's path"),
        ({"ranges": None, "cases": {"lorry.csv": 5}}, "should be a list"),
        ({"ranges": None, "cases": {"history": [LORRY], "per_year": [1, 2]}}, "columns of one length"),
        ({"ranges": None, "cases": {"history": [LORRY], "per_year": [None]}}, "line 1"),
        ({"ranges": None, "cases": {"history": [[0, 1]], "per_year": [1]}}, "line 1: the history should be"),
        ({"ranges": None, "cases": {"history": [], "per_year": []}}, "in every row"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(fegen.InputError, match=message):
        fegen.life(**{"source": STOCKY, "ranges": ONE_CYCLE} | arguments)
