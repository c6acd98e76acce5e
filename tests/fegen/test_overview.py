"""What the terminal and the report say of a run, held against its CSV files and hand calculation."""

import base64
import json
import math
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.loads.presets import loads_of
from fegen.reports.drawing import COLOURS
from fegen.reports.joint import gaps, joint_text, load_text
from fegen.reports.view import rough_principal
from postproc.report.governing import Peak, governing_table


@pytest.fixture(scope="module")
def crowded(coarse, tmp_path_factory):
    """The folder of a KT-joint under all its 16 loads. Braces 1 and 2 leave no room between them."""
    folder = tmp_path_factory.mktemp("crowded")
    fegen.run(coarse("kt-hollow", loads=["all"], braces__1__position=-295), folder, threads=1)
    return folder


def unwrapped(output):
    return output.replace("\n  ", " ")


def section(output, title):
    """The rows of the printed table under that title, as lists of cells."""
    lines = output.split(title)[1].split("\n\n")[0].splitlines()[3:]
    return [cells for line in lines if len(cells := re.split(r"\s{2,}", line.strip())) > 3]


def test_the_terminal_leads_with_each_toes_largest_scf(crowded, command, tmp_path):
    _, output = command("post", crowded, "--out", tmp_path / "again")
    stations = pd.read_csv(crowded / "toe.csv")
    rows = section(output, "What governs")
    assert len(rows) == 6 and len(unwrapped(output).splitlines()) < 64
    assert max(map(len, output.split("Read the")[0].splitlines())) <= 100
    for brace, side, value, load, where, *warning in rows:
        toe = stations[(stations.brace == int(brace)) & (stations.side == side)]
        assert abs(float(value.lstrip("<>="))) == pytest.approx(toe.scf.abs().max(), abs=0.006)
        angle = float(re.search(r"(\d+) deg", where)[1])
        there = toe[(toe.load == load) & ((toe.angle - angle).abs() <= 0.5)]
        assert there.scf.item() == pytest.approx(float(value.lstrip("<>=")), abs=0.006)
        assert value.startswith(">=") == toe.scf.isna().any() == ("no room" in "".join(warning))
    assert sum(row[2].startswith(">=") for row in rows) == 2
    assert output.count("coarse mesh") == 1


def test_the_matrix_has_every_toe_under_every_distinct_load(crowded, command, tmp_path):
    _, output = command("post", crowded, "--out", tmp_path / "again")
    largest = pd.read_csv(crowded / "scf.csv").query("location == 'max'")
    rows = section(output, "under each load")
    assert len(rows) == 12 and "brace2_compression = brace2_tension" in unwrapped(output)
    for load, *cells in rows:
        own = largest[largest.load == load]
        shown = [float(cell.lstrip("<>=")) for cell in cells]
        assert shown == pytest.approx(own.scf.fillna(own.at_least).tolist(), abs=0.006)


def test_a_t_joint_prints_each_value_once(filled_run, command, tmp_path):
    result, folder = filled_run
    _, output = command("post", folder, "--out", tmp_path / "again")
    assert len(section(output, "At each location")) == 12  # of 16: each toe's two crowns are alike
    assert all(f" {value:.2f} " in output for value in result.scf["scf"])
    assert "under each load" not in output and "shown once" not in output


def test_a_toe_without_any_room_has_no_number():
    unread = Peak("brace_tension", 1, "chord", math.nan, True, "", frozenset(), "")
    assert governing_table([unread]).rows[0][2] == "no room"


def test_the_report_leads_with_what_governs_and_stays_light(crowded):
    page, stations = (crowded / "report.html").read_text(), pd.read_csv(crowded / "toe.csv")
    assert f"is {stations.scf.abs().max():.2f}, on the" in page.split("<table")[0]
    assert len(page) < 1e6


def test_the_view_keeps_the_stresses_in_one_byte(crowded):
    """Most of a pulled chord is at its nominal stress."""
    loads = {
        load["name"]: load["stress"] for load in json.loads((crowded / "view.json").read_text())["loads"]
    }
    field = loads["chord_tension"]
    values = np.frombuffer(base64.b64decode(field["values"]), np.int8) * field["step"]
    assert np.median(values[values > 0.6]) == pytest.approx(1, abs=0.05)


def test_the_views_principal_stress_is_the_largest_eigenvalue():
    special = [[0, 0, 0, 0, 0, 0], [-5, -5, -5, 0, 0, 0], [7, 0, 0, 0, 0, 0], [3, 3, 0, 0, 0, 0]]
    stresses = np.vstack([special, 100 * np.random.default_rng(1).normal(size=(500, 6))])
    principals = np.linalg.eigvalsh(stresses[:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]])
    largest = principals[np.arange(len(stresses)), np.abs(principals).argmax(axis=1)]
    assert rough_principal(stresses) == pytest.approx(largest, rel=1e-3)


def test_gaps_by_hand(coarse):
    # 360 - 110 / sin 45 - 110, less two legs of 6 mm. The axes meet 360 mm below a face at 300.
    assert gaps(coarse("kt-hollow").joint).rows == [
        [pair, "94.4", "82.4", "60.0"] for pair in ("1 and 2", "2 and 3")
    ]
    ((pair, gap, _, eccentricity),) = gaps(coarse("multiplanar").joint).rows
    assert float(gap) == pytest.approx(300 * (math.pi / 2 - 2 * math.asin(130 / 300)), abs=0.06)
    assert (pair, eccentricity) == ("1 and 2", "")


def strokes(drawing, action):
    """The open lines in that action's colour, from left to right, with y upwards."""
    paths = [path for path in ElementTree.fromstring(drawing) if path.get("stroke") == COLOURS[action]]
    lines = [
        re.findall(r"(-?[\d.]+),(-?[\d.]+)", path.get("d")) for path in paths if path.get("fill") == "none"
    ]
    return sorted((np.array(line, dtype=float) * [1, -1] for line in lines), key=lambda line: line[0, 0])


def turns_anticlockwise(line):
    (a, b), (c, d) = np.diff(line[:3], axis=0)
    return bool(a * d > b * c)


def test_positive_arrows_stretch_what_the_signs_say(coarse):
    side = joint_text(coarse("k-filled")).signs[0]
    assert all(np.linalg.norm(line[-1]) > np.linalg.norm(line[0]) for line in strokes(side, "axial"))
    # The chord hogs, and each brace bends away from the gap, where its crown toe is.
    assert [turns_anticlockwise(line) for line in strokes(side, "ipb")] == [True, True, False, False]
    # About +x, a brace along z tips towards -y, and so stretches its side at +y.
    assert all(line[-1, 0] > line[0, 0] for line in strokes(side, "opb")[1:3])


def test_a_load_is_drawn_as_it_acts(coarse):
    case = coarse("k-filled", loads=["balanced_axial"], supports__chord_ends="fixed-pinned")
    text = load_text(case, loads_of(case)[0])
    pulled, pushed = strokes(text.views[0], "axial")
    assert pulled[-1, 1] > pulled[0, 1] and pushed[-1, 1] < pushed[0, 1]
    section = case.joint.braces[0].section
    force = 100 * math.pi * (section.width - section.thickness) * section.thickness / 1e3
    assert f"axial_1 = {force:.1f} kN" in text.forces and f"axial_2 = {-force:.1f} kN" in text.forces
    assert text.supports == "the chord's left end: fixed, its right end: roller"
    assert ">fixed<" in text.views[0] and ">roller<" in text.views[0]


def test_many_loads_still_show_the_governing_ones_beside_the_formulae(crowded, command, tmp_path):
    _, output = command("post", crowded, "--out", tmp_path / "again")
    governing = {(row[3], row[0], row[1]) for row in section(output, "What governs")}
    rows = [row for row in section(output, "beside the formulae") if len(row) > 6]
    assert rows and {tuple(row[:3]) for row in rows} <= governing
    for row in rows:  # the ratio is the same way up as in `compare`
        assert float(row[6]) == pytest.approx(float(row[5].lstrip("*")) / float(row[4]), rel=0.02)
