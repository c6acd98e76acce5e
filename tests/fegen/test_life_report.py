"""life.html: a reader must be able to redo its sums, and must meet every warning."""

import html
import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.reports.life import life_report
from tests.fegen.sweep_files import AWKWARD_NAME
from tests.fegen.test_reports import opened


def cells(page, name):
    table = page.split(f'<table id="{name}"')[1].split("</table>")[0]
    rows = [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in table.split("<tr>")]
    return [list(map(html.unescape, row)) for row in rows if row]


def headline(page):
    return html.unescape(re.search(r'class="lead"><b>(.*?)</b>', page)[1])


def test_a_range_can_be_checked_by_hand(coarse):
    """Efthymiou's chord saddle is 27.72 here, and DNV's T curve has no correction for a wall of 12 mm."""
    life = fegen.life(coarse("t-hollow"), ranges={"axial": (-20e3, 30e3)}, curve="dnv-air", factor=1.2, dff=3)
    page, area = life_report(life), math.pi * 288 * 12
    stress = 1.2 * 27.72 * 50e3 / area
    allowed = 10**12.48 / stress**3
    assert cells(page, "forces") == [
        ["brace 1", "axial_1", "-20 kN", "30 kN", f"{-20e3 / area:.3f}", f"{30e3 / area:.3f}"],
        ["chord", "none", "", "", "", ""],
    ]
    shown = list(map(float, cells(page, "histogram")[0]))
    assert shown == pytest.approx([stress, 1, allowed, 3 / allowed], rel=2e-3)
    stated = re.fullmatch(r"The life is (\S+) cycles, on the chord side .* at 90 degrees\.", headline(page))
    assert float(stated[1]) == pytest.approx(allowed / 3, rel=2e-3)
    assert [row[1] for row in cells(page, "resistance")[-2:]] == ["1.2", "3"]
    assert "efthymiou" in page and "12.48 - 3 log" in page


def test_a_spectrums_bins_add_up_to_its_life(coarse):
    blocks = pd.DataFrame({"cycles": [1e6, 1e4, 100], "axial_min": 0, "axial_max": [3e4, 6e4, 1.2e5]})
    page = life_report(fegen.life(coarse("t-hollow"), spectrum=blocks, curve="dnv-air"))
    *bins, total = cells(page, "histogram")
    damages = blocks.cycles * (27.72 * blocks.axial_max / (math.pi * 288 * 12)) ** 3 / 10**12.48
    assert [float(row[1]) for row in bins] == blocks.cycles.tolist()
    assert [float(row[3]) for row in (*bins, total)] == pytest.approx([*damages, damages.sum()], rel=2e-3)
    assert "repeats of the spectrum" in headline(page)


def test_a_toe_without_room_gives_a_bound_and_says_where(coarse):
    run = fegen.run(coarse("kt-hollow", braces__1__position=-295), threads=1)
    life = fegen.life(run, ranges={"balanced_axial": (0, 5e5)})
    page = html.unescape(life_report(life))
    assert headline(page).startswith("The life is at most")
    unread = run.toe.query("brace == 1 and side == 'chord'").loc[lambda rows: rows.scf.isna(), "angle"]
    assert f"brace 1, chord side, at {unread.min():.0f} to {unread.max():.0f} degrees: no SCF" in page
    assert life.cautions and all(caution.text in page for caution in life.cautions)
    assert [row[:2] for row in cells(page, "forces")[:3]] == [
        ["brace 1", "axial_1"],
        ["brace 2", "none"],
        ["brace 3", "axial_3"],
    ]
    assert cells(page, "forces")[2][2:4] == ["-500 kN", "0 kN"]


@pytest.mark.parametrize(
    ("keys", "forces", "words"),
    [
        ({}, (0, 1), "No point takes damage"),
        ({}, (5, 5), "No point takes damage"),
        ({}, (0, 150), "The life is at most"),
        (
            {"chord__diameter": 150, "chord__thickness": 3, "brace__beta": 0.5, "brace__tau": 1},
            (0, 9),
            "No point has",
        ),
    ],
    ids=["below the limit", "no range", "beyond the curve", "wall too thin"],
)
def test_what_has_no_plain_life_shows_none(keys, forces, words, coarse):
    life = fegen.life(coarse("t-hollow", **keys), ranges={"axial": forces}, nominal=True, formula="efthymiou")
    page = life_report(life)
    assert headline(page).startswith(words)
    assert not re.search(r"\b(nan|inf)\b", page)
    assert all(note in html.unescape(page) for note in life.toe["note"])


def test_the_page_opens_with_its_plots_and_keeps_text_as_text(coarse, tmp_path):
    forces = pd.DataFrame({"<i>N": np.random.default_rng(1).normal(0, 2e4, 500)})
    forces.to_csv(tmp_path / "a&amp.csv", index=False)
    (tmp_path / "cases.csv").write_text("history,per_year\na&amp.csv,365\n")
    case = coarse("t-hollow", name=AWKWARD_NAME)
    life = fegen.life(case, tmp_path / "out", cases=tmp_path / "cases.csv", columns={"axial": "<i>N"})
    page = opened(tmp_path / "out" / "life.html", tmp_path)
    assert 'data-pictures="7"' in page  # three of the joint, two round the toes and two histograms
    assert "<i>" not in page and cells(page, "inputs")[0][1] == "a&amp.csv"
    years = float(re.search(r"is (\S+) years", headline(page))[1])
    assert years == pytest.approx(life.governing["life_years"].min(), rel=1e-3)
    assert [row[0] for row in cells(page, "signatures")] == ["Prepared", "Checked"]


def test_the_page_says_what_the_forces_mean_and_what_is_left_out(coarse):
    case = coarse("t-hollow", joint="N", brace__angle=45, gap=100)
    life = fegen.life(case, ranges={"ipb_2": (0, 1e7), "chord_ipb": (0, 1e8)})
    read = replace(life.inputs[0], name="a<b.csv", reading=("The column <b> was ignored.",))
    page = life_report(replace(life, inputs=(read, replace(read, name="c.csv"))))
    assert "<b> was" not in page and page.count("was ignored") == 1
    for words in (
        "A positive ipb_2 stretches brace 2 on its left side (-x), towards brace 1",
        "Torsion and shear forces are left out",
        "where its axis meets the chord's face",
        "The chord's moments are taken at x = 0",
        "In a<b.csv, c.csv:",
        "The formula leaves out a force at some toes",
    ):
        assert words in html.unescape(page)


def test_the_shares_add_up_where_statics_gives_the_chord_a_force(coarse):
    life = fegen.life(coarse("t-hollow"), ranges={"ipb": (0, 1e7)}, chord_forces="total")
    *shares, together = cells(life_report(life), "largest")
    assert [row[0] for row in shares] == ["ipb", "chord, by statics"]
    assert sum(float(row[5]) for row in shares) == pytest.approx(float(together[5]), rel=1e-3)
