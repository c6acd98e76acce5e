"""The statistics and the search of a check, with closed forms in place of FE."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats import qmc

from postproc.comparison.intervals import bias_and_scatter
from postproc.comparison.margins import margins
from postproc.comparison.search import DesignValues, Evidence, next_joints
from postproc.comparison.verdict import region, verdict

CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=4)))


def test_the_bias_has_students_interval_and_a_joint_counts_once():
    ratios = pd.Series(np.random.default_rng(0).normal(1.1, 0.1, 12))
    low, high = stats.t.interval(0.95, 11, ratios.mean(), stats.sem(ratios))
    for repeats in (1, 5):
        same = ratios.repeat(repeats).reset_index()
        bias, scatter = bias_and_scatter(same[0], same["index"])
        assert (bias.value, bias.low, bias.high) == pytest.approx((ratios.mean(), low, high))
        assert scatter.value == pytest.approx(stats.variation(same[0], ddof=1))


def test_the_intervals_hold_the_truth_about_95_times_in_100():
    random, joints, held = np.random.default_rng(1), pd.Series(np.repeat(range(24), 6)), []
    for _ in range(200):
        ratios = pd.Series(1.1 + np.repeat(random.normal(0, 0.12, 24), 6) + random.normal(0, 0.05, 144))
        bias, scatter = bias_and_scatter(ratios, joints)
        held.append((bias.low < 1.1 < bias.high, scatter.low < 0.13 / 1.1 < scatter.high))
    assert np.mean(held, axis=0) == pytest.approx(0.95, abs=0.045)


def fe(points):
    """Two toes, with the bends of Efthymiou's saddles."""
    beta, gamma, tau, alpha = (np.array([0.2, 8, 0.2, 4]) * np.array([4, 4, 5, 10]) ** points).T
    chord = 1 + gamma * tau**1.1 * (1.11 - 3 * (beta - 0.52) ** 2)
    brace = 1.3 + gamma * tau**0.52 * alpha**0.1 * (0.187 - 1.25 * beta**1.1 * (beta - 0.96))
    return np.column_stack([chord, brace])


def least_margins(design, seed):
    """Before the search, and after three rounds of it."""
    points = np.vstack([qmc.Halton(4, seed=seed).random(24), CORNERS])
    trials = (qmc.Halton(4, seed=seed + 1).random(1536) * 1.25 - 0.125).clip(0, 1)
    before = (design(points) / fe(points)).min()
    for turn in range(3):
        evidence = Evidence(DesignValues(points, design(points)), fe(points), np.arange(2))
        found = next_joints(
            evidence, DesignValues(trials, design(trials)), design, lambda _: True, 4, seed + turn
        )
        points = np.vstack([points, *found])
    assert len(np.unique(points, axis=0)) == len(points) <= 52
    return before, (design(points) / fe(points)).min()


def sound(points):
    return fe(points) * (1.03 + 0.06 * np.sin(4 * points[:, :2] + 3 * points[:, 2:]))


@pytest.mark.parametrize("seed", range(16))
def test_the_search_finds_a_narrow_fault_that_the_first_round_misses(seed):
    """Near each corner in turn, but not on it."""
    centre = np.abs(CORNERS[seed] - 0.2)

    def faulty(points):
        values = sound(points)
        values[:, seed % 2] *= 1 - 0.45 * np.exp(-((points - centre) ** 2).sum(axis=1) / 0.13**2)
        return values

    before, after = least_margins(faulty, seed)
    assert after < 0.7
    assert after < before


def test_the_search_finds_a_sound_formulas_true_low_point():
    for seed in range(3):
        assert least_margins(sound, seed)[1] == pytest.approx(0.97, abs=0.01)


def test_the_search_keeps_off_minor_places_and_impossible_joints():
    def with_minor(points):  # a crown with a tenth of the saddle's SCF
        return np.column_stack([fe(points), fe(points)[:, 0] / 10])

    def design(
        points,
    ):  # wrong at the crown where x is small, and a little low at the saddle where it is large
        x = points[:, 0]
        return with_minor(points) * np.column_stack([1 - 0.15 * x, 1.2 - 0.1 * x, 0.1 + x])

    points, trials = qmc.Halton(4, seed=0).random(40) * [0.7, 1, 1, 1], qmc.Halton(4, seed=1).random(500)
    evidence = Evidence(DesignValues(points, design(points)), with_minor(points), np.array([0, 1, 0]))
    found = next_joints(evidence, DesignValues(trials, design(trials)), design, lambda p: p[0] < 0.9, 2, 0)
    assert {0.7 < point[0] < 0.9 for point in found} == {True}


def judged(*rows, minimum=0):
    """Each row is a joint: its stage, then formula and FE at the saddle, and at the crown."""
    table = pd.DataFrame(
        {"case": f"c{n}", "joint": f"{stage} {n}", "stage": stage, "beta": n / 10, "location": place}
        | {"scf": float(scf), "fe": fe}
        for n, (stage, *pairs) in enumerate(rows)
        for place, (scf, fe) in zip(("saddle", "crown_toe"), pairs, strict=False)
    ).assign(formula="f", load="brace_tension", load_kind="brace_tension", brace=1, side="chord", flags="")
    values = table.drop(columns="fe").assign(in_range=True, design_scf=table["scf"].clip(minimum or None))
    return verdict("f", margins(values, table.assign(scf=table["fe"], flags="cut_back")), ["beta"])


SAMPLE = [("sample", (10, 10)), ("sample", (11, 10)), ("sample", (12, 10))]


def test_the_verdict_comes_from_all_joints_and_the_bias_from_the_sample():
    found = judged(*SAMPLE, ("search", (6, 10)))
    assert (found.grade, found.factor, found.worst["joint"]) == ("unsafe", 1.67, "search 3")
    assert (found.bias.value, found.scatter.value) == pytest.approx((1.1, 0.1 / 1.1))
    assert "unsafe in part of its range: it gives as little as 0.60 of FE" in found.sentence
    assert (found.flags, found.worst_undoubted) == ("cut_back", {})
    assert judged(*SAMPLE, ("corner", (9, 10))).grade == "close"


@pytest.mark.parametrize(
    ("joint", "minimum", "grade"),
    [
        ([(10, 10), (1, 4.9)], 0, "safe"),  # under half of its toe's largest
        ([(10, 10), (1, 5.1)], 0, "unsafe"),
        ([(10, 10), (4.5, 6)], 0, "close"),  # short by a quarter, but by less than a fifth of the largest
        ([(7.5, 10), (6, 6)], 0, "unsafe"),
        ([(0.1, 0.9)], 0, "safe"),  # under the nominal stress
        ([(0.5, 1.9)], 2, "safe"),  # the code's minimum covers it
        ([(0.5, 1.9)], 0, "unsafe"),
        ([(3, -3)], 0, "safe"),  # a code gives sizes
        ([(-3, 3)], 0, "unsafe"),
        ([(3, np.nan)], 0, "safe"),
    ],
)
def test_only_what_could_govern_is_judged(joint, minimum, grade):
    found = judged(*SAMPLE, ("corner", *joint), minimum=minimum)
    assert found.grade == grade
    assert found.places["empty"].sum() == np.isnan(joint[0][1])


def test_nothing_readable_gives_no_grade():
    assert judged(("sample", (3, np.nan)), ("corner", (0.2, 0.3))).grade == "none"


def test_the_region_holds_every_failing_joint():
    joints = pd.DataFrame(itertools.product(range(5), repeat=3), columns=["a", "b", "c"])
    assert region(joints, (joints.a >= 4) & (joints.c <= 1)) == "10 of the 10 joints with a >= 4 and c <= 1"
    assert region(joints, joints.index < 2) == "2 of 125 joints, at a 0, b 0, c 0 to 1"
    assert region(joints, joints.sum(axis=1) % 2 == 0) == "63 of 125 joints, all over the range"
