"""IIW's 60-degree rule and the flag `shear`, from a run to its life."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fegen


@pytest.fixture(scope="module")
def square_n(coarse, tmp_path_factory):
    """The upright brace's own toe works in shear under the balanced load."""
    folder = tmp_path_factory.mktemp("square_n")
    return fegen.run(coarse("n-hollow"), folder), folder


def in_shear(table):
    rows = table[table["flags"].fillna("").str.contains("shear")]
    return set(zip(rows["brace"], rows["side"], strict=True))


def test_the_flag_is_stored_and_goes_when_the_run_is_read_by_iiw(square_n, command, tmp_path):
    folder = square_n[1]
    assert (
        in_shear(pd.read_csv(folder / "scf.csv"))
        == in_shear(pd.read_csv(folder / "toe.csv"))
        == {(1, "brace")}
    )
    warnings = json.loads((folder / "result.json").read_text())["warnings"]
    assert [(each["brace"], each["side"]) for each in warnings if "shear" in each["flags"]] == [(1, "brace")]
    assert command("post", folder, "--stress", "iiw", "--out", "by-iiw")[0] == 0
    by_iiw = fegen.load_result(tmp_path / "by-iiw")
    assert (by_iiw.case.hot_spot.stress, in_shear(by_iiw.scf)) == ("iiw", set())


@pytest.mark.parametrize("stress", ["normal", "iiw"])
def test_a_single_range_has_the_stresses_and_flags_of_the_table(square_n, stress):
    run = square_n[0].reread(stress=stress)
    nominal = np.take(run.summary["nominal_stress"]["balanced_axial"], run.toe["brace"] - 1)
    expected = np.abs(10 * run.toe["scf"] * nominal / nominal[0]).to_numpy()
    for forces in (
        {"ranges": {"balanced_axial": (-4, 6)}},
        {"history": pd.DataFrame({"balanced_axial": [1, 11, 5]})},
    ):
        life = fegen.life(run, nominal=True, **forces)
        assert life.toe["stress_range"].to_numpy() == pytest.approx(expected, abs=0.01)
        assert in_shear(life.toe) == in_shear(life.governing) == in_shear(run.scf)


@pytest.fixture(scope="module")
def made_up(coarse):
    """A run whose brace force gives 5 times its stress normal to every toe, and its chord's 4 times in shear."""
    run = fegen.run(coarse("t-hollow", loads=["brace_tension", "chord_tension"]))
    factors = {"brace_tension": [5, 0, 0], "chord_tension": [0, 0, 4]}
    paths = (
        replace(each, stresses=each.nominal * np.ones_like(each.stresses) * factors[each.load])
        for each in run.paths
    )
    return replace(run, paths=tuple(paths))


@pytest.mark.parametrize(
    ("shear_range", "cycles", "flagged"),
    [(5, 1, False), (11, 1, False), (15, 1, True), (5, 10, False), (5, 1000, True)],
)
def test_a_life_is_flagged_by_its_own_forces(made_up, shear_range, cycles, flagged):
    """Beside one cycle of 50 MPa normal to the toe, shear may give the largest range or do the damage."""
    spectrum = pd.DataFrame(
        {"cycles": [1, cycles], "axial_max": [10, 0], "chord_axial_max": [0, shear_range]}
    )
    options = {
        "spectrum": spectrum.assign(axial_min=0, chord_axial_min=0),
        "nominal": True,
        "curve": "dnv-corrosion",
    }
    normal, by_iiw = (fegen.life(made_up.reread(stress=each), **options) for each in ("normal", "iiw"))
    assert normal.worst["stress_range"] == pytest.approx(50)
    angles = np.radians(np.arange(61))
    sums = (50 * np.cos(angles) ** 2) ** 3 + cycles * (4 * shear_range * np.sin(2 * angles)) ** 3
    assert by_iiw.worst["damage"] == pytest.approx(sums.max() / 10**12.03, rel=0.01)
    assert (bool(in_shear(normal.toe)), in_shear(by_iiw.toe)) == (flagged, set())


@pytest.mark.parametrize("way", ["spectrum", "history"])
def test_one_large_cycle_in_shear_is_found_among_many_others(made_up, way):
    sizes = pd.DataFrame({"axial": [10.0] * 300 + [0], "chord_axial": [0.0] * 300 + [15]})
    if way == "spectrum":
        forces = sizes.add_suffix("_max").assign(axial_min=0, chord_axial_min=0, cycles=1)
    else:
        forces = sizes.reindex(np.arange(0, 301, 0.5), fill_value=0)
    life = fegen.life(made_up, nominal=True, **{way: forces})
    assert all("is 50, but" in note for note in life.governing["note"])
