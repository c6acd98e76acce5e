"""The counter against ASTM's example, and against the `rainflow` package counting every point."""

from collections import Counter

import numpy as np
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st

from postproc.fatigue.rainflow import count, there_and_back


def histogram(ranges, counts):
    totals = Counter()
    for size, number in zip(ranges, counts, strict=True):
        totals[float(size)] += number
    return {size: number for size, number in totals.items() if size}


def point_by_point(series):
    peak = int(np.argmax(series))
    cycles = list(rainflow.extract_cycles([*series[peak:], *series[: peak + 1]]))
    return histogram([cycle[0] for cycle in cycles], [cycle[2] for cycle in cycles])


def counted(*histories):
    ranges, owners = count(np.array(histories, float))
    return [dict(Counter(ranges[owners == number].tolist())) for number in range(len(histories))]


def test_the_astm_example_closes_to_four_cycles():
    assert counted([-2, 1, -3, 5, -1, 3, -4, 4, -2]) == [{3: 1, 4: 1, 7: 1, 9: 1}]


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(st.lists(st.integers(-4, 4) | st.integers(-1000, 1000), min_size=1, max_size=120), st.integers(1, 4))
def test_short_histories_with_ties_and_plateaus(values, number):
    histories = np.resize(values, (number, -(-len(values) // number))).tolist()
    assert counted(*histories) == list(map(point_by_point, histories))


@pytest.mark.parametrize("kind", ["noise", "walk", "steady", "ring-down", "beats", "steps"])
def test_long_series(kind):
    noise, time = np.random.default_rng(3).normal(size=20_000), np.arange(20_000)
    series = {
        "noise": noise,
        "walk": noise.cumsum(),
        "steady": (-1.0) ** time,
        "ring-down": np.cos(time) * np.exp(-time / 5000),
        "beats": np.cos(time) + np.cos(1.02 * time),
        "steps": noise.round(),
    }[kind]
    histories = [series.tolist(), [1.0] * len(series), (-series[::-1]).tolist()]
    assert counted(*histories) == list(map(point_by_point, histories))


def test_a_steady_series_has_no_cycles_and_a_gap_is_refused():
    assert counted([3] * 5) == [{}]
    with pytest.raises(ValueError, match="NaN"):
        counted([0, np.nan, 1])


@pytest.mark.parametrize("steps", [2, 3, 5, 17])
def test_paths_there_and_back_are_counted_as_their_histories(steps):
    paths = np.random.default_rng(steps).integers(-4, 5, (steps, 300)).astype(float)  # with many ties
    ranges, owners = there_and_back(paths)
    for number, path in enumerate(paths.T):
        own = ranges[owners == number]
        assert histogram(own, np.ones(len(own))) == point_by_point([*path, *path[::-1]])
