"""Toes that end where welds meet, and that lie on other braces."""

from dataclasses import replace

import numpy as np
import pytest

from postproc.readout.hot_spots import scf_table, toe_table
from postproc.readout.paths import Toe, ToeStresses, Walls
from postproc.readout.rules import read_out_distances
from postproc.readout.uncertainty import with_errors, with_weld_span

DISTANCES, ENDLESS = np.arange(0.0, 40.5, 0.5), np.full(6, np.inf)
THICK, THIN = Walls(100, 20, 50, 5, True, True), Walls(80, 10, 50, 5, True, True)
# On brace 1 from 330 through 0 to 30 degrees, and on brace 3 from 150 to 210.
TOE = Toe(
    2, "through", THICK, np.array([0.0, 30, 150, 180, 210, 330]), np.zeros((6, 3)), DISTANCES, ENDLESS, ENDLESS,
    {"crown_heel": (0,), "crown_toe": (3,)},
    joined=np.array([True, False, True, True, False, True]), on=np.array([1, 1, 3, 3, 3, 1]), walls_on=(THICK, THIN),
)  # fmt: skip


def field(at_toe, toe=TOE, curvature=0.0):
    normal = np.array(at_toe)[:, None] + curvature * DISTANCES**2
    return [ToeStresses("load", toe, 1.0, normal[..., None] * [1, 0, 0])]


def test_each_station_is_read_by_the_wall_that_it_lies_on():
    assert read_out_distances(TOE, "linear")[[0, 3]].tolist() == [[8, 20], [4, 10]]
    # A line through a x^2 at p and q meets the toe at -a p q.
    scfs = scf_table(field([0] * 6, curvature=-0.01)).set_index("location").scf
    assert scfs[["crown_heel", "crown_toe"]].tolist() == pytest.approx([1.6, 0.4])


def test_cidects_rule_takes_three_points_if_one_of_the_braces_is_rectangular():
    mixed = replace(TOE, walls_on=(THICK, replace(THIN, circular_chord=False)))
    assert read_out_distances(mixed, "cidect")[[0, 3]].tolist() == [[8, 18, 28], [4, 9, 14]]


def test_the_table_of_stations_tells_the_stretches_apart():
    table = toe_table(field([1] * 6))
    assert table.stretch.tolist() == [1, 1, 2, 2, 2, 1]
    assert table.on_brace.tolist() == [1, 1, 3, 3, 3, 1]
    assert (table["flags"] == "toe_end").tolist() == [False, True, True, False, True, True]
    assert "stretch" not in toe_table(field([1] * 6, replace(TOE, joined=None, on=None)))


def test_a_peak_beside_the_corner_is_flagged():
    peaks = [scf_table(field(scfs)).iloc[-1] for scfs in ([1, 1, 2, 3, 2, 1], [1, 1, 3, 2, 1, 1])]
    assert [(peak.angle, peak["flags"]) for peak in peaks] == [(180, ""), (150, "toe_end")]


def test_errors_and_spans_match_rows_by_their_place():
    whole = scf_table(field([2, 1, 1, 3, 1, 1]))
    fewer = scf_table(field([2, 1, 1, 3.3, 1, 1], replace(TOE, locations={"crown_toe": (3,)})))
    errors, spans = with_errors(whole, {"coarse": whole, "normal": fewer}), with_weld_span(whole, [fewer])
    assert errors.error.tolist() == pytest.approx([np.nan, 0.3, 0.3], nan_ok=True)
    assert spans.weld_high.tolist() == pytest.approx([np.nan, 3.3, 3.3], nan_ok=True)
    assert ["not known" in note for note in (*errors.note, *spans.note)] == [True, False, False] * 2
