"""Open toes through tables, plots, pages and lives, on made-up stresses."""

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.errors import InputError
from fegen.geometry.checks import walls
from fegen.results.formulae import describe, parameters
from fegen.results.result import Result
from fegen.solving.writing import write_tables
from fegen.storage.cases import case_to_dict
from fegen.storage.revision import REVISION
from fegen.storage.run_folder import write_summary
from fegen.storage.sweep_folder import Entry, Plan
from fegen.study import compare, fit
from fegen.sweeps.collecting import KnownStates, collect
from postproc.formulae.scf_data import scf_data
from postproc.readout.paths import Toe, ToeStresses
from postproc.report.plots import round_toe
from tests.fegen.test_overlap_cases import BRACE, CHORD, k_joint, listed

ANGLES, DISTANCES = np.array([0.0, 45, 90, 270, 315]), np.arange(0.0, 30)
JOINED = np.array([True, True, False, True, True])
EQUATION = '[[equation]]\nload = "balanced_axial"\nside = "chord"\nlocation = "max"\nscf = "3"\n'


def made_up_run(case, on):
    """Every toe has an SCF of 2 all along. Brace 2 lands on the braces `on`."""
    toes = [(brace, side) for brace in range(1, len(case.joint.braces) + 1) for side in ("chord", "brace")]
    toes.insert(4, (2, "through"))
    points = np.stack([np.cos(np.radians(ANGLES)), np.sin(np.radians(ANGLES)), ANGLES / 360], axis=1)
    paths = []
    for load in case.loads:
        for brace, side in toes:
            own, endless = walls(case.joint, brace - 1), np.full(5, np.inf)
            landing = {"on": np.array(on), "walls_on": (own,) * len(set(on))} if side == "through" else {}
            sizes = ANGLES, 50 * points, DISTANCES, endless, endless, {"crown_heel": (0,)}
            toe = Toe(brace, side, own, *sizes, joined=JOINED, **landing)
            paths.append(ToeStresses(load, toe, 100.0, np.ones((5, 30, 1)) * [200.0, 0, 0]))
    summary = {"solver": "builtin", "model_revision": REVISION, "versions": {"fegen": ""}, "checks": {}}
    return Result(case, summary, tuple(paths))


def test_no_line_crosses_a_hidden_stretch():
    line = round_toe("chord", ANGLES, np.arange(5.0), JOINED)
    assert line.x.tolist() == pytest.approx([0, 45, 90, np.nan, 270, 315, 360], nan_ok=True)
    assert line.y.tolist() == pytest.approx([0, 1, 2, np.nan, 3, 4, 0], nan_ok=True)
    assert np.nanmax(round_toe("through", ANGLES[1:], np.ones(4), np.array([True] * 3 + [False])).x) == 315


def test_a_stored_run_keeps_its_open_toes_and_flags_every_scf(tmp_path):
    run = made_up_run(k_joint(overlap=0.5, loads=["balanced_axial", "brace1_ipb"]), [1] * 5)
    write_tables(run, tmp_path)
    write_summary(run, tmp_path)
    pd.testing.assert_frame_equal(fegen.load_result(tmp_path).toe, run.toe)
    for name in ("scf.csv", "toe.csv"):
        assert pd.read_csv(tmp_path / name)["flags"].str.contains("hidden_toe").all()
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Where the toes are read" in page
    assert "Brace 2 lands on brace 1 with 50 % of its footprint" in page


def test_welds_that_merely_meet_have_a_flag_of_their_own():
    flags = [made_up_run(k_joint(gap=gap), [1] * 5).scf["flags"][0] for gap in (1, 30)]
    assert flags == ["welds_meet", ""]


def test_a_life_takes_the_wall_that_each_point_lies_on(tmp_path):
    left, right = {"position": -90, "thickness": 20}, {"position": 90, "lean": "right", "thickness": 30}
    case = listed(left, {"angle": 90}, right, through=3, loads=["brace1_tension"])
    run = made_up_run(case, [1, 1, 1, 3, 3])
    life = fegen.life(run, tmp_path, ranges={"axial_1": (0, 50)}, nominal=True)
    # CIDECT's curve: log N = (12.476 - 3 log S) / (1 - 0.18 log(16 / t)), at S = 100 MPa.
    expected = [10 ** (6.476 / (1 - 0.18 * np.log10(16 / wall))) for wall in (20, 20, 20, 30, 30)]
    assert life.toe.query("side == 'through'").life.tolist() == pytest.approx(expected, rel=2e-3)
    assert life.governing["flags"].str.contains("hidden_toe").all()
    assert "corners where welds meet" in (tmp_path / "life.html").read_text("utf-8")


@pytest.mark.parametrize("keys", [{"overlap": 0.5}, {"overlap": 1, "brace2": {"angle": 30}}])
def test_an_overlap_is_a_parameter_of_a_k_joint(keys):
    case = k_joint(**keys)
    assert (describe(case)[0]["joint"], parameters(case)["overlap"]) == ("K", keys["overlap"])
    assert "overlap" not in parameters(k_joint(gap=0))


def test_no_formula_for_a_gap_is_applied_to_an_overlap(tmp_path):
    def names(case, ranges=""):
        (path := tmp_path / "mine.toml").write_text(f'joint = "K"\nfilling = "chord"\n{ranges}\n{EQUATION}')
        return set(fegen.formula(case, extra=[path]).formula) - {"efthymiou"}

    chord = {"diameter": 200, "thickness": 10, "length": 1200, "filled": True}
    gapped, overlapped = k_joint(chord=chord, gap=30), k_joint(chord=chord, overlap=0.3)
    assert names(gapped) >= {"mine", "zheng-k", "zheng-k-refit"}
    assert names(overlapped) == set()
    for ranges in ("range.zeta = [-0.4, 1]", "range.overlap = [0, 1]"):
        assert names(overlapped, ranges) == {"mine"}
    assert "mine" not in names(gapped, "range.overlap = [0, 1]")


def test_a_fit_follows_the_overlap_and_keeps_to_overlaps():
    cases = [k_joint(overlap=share) for share in (0.2, 0.3, 0.4, 0.6, 0.8, 1)] + [k_joint(gap=30)]
    rows = pd.DataFrame(row | {"case": n} for n, case in enumerate(cases) for row in describe(case))
    rows = rows.assign(brace=2, side="through", location="max", scf=2 * rows.overlap.fillna(1) ** -0.5)
    rows.loc[6, "side"] = "chord"
    fitted = fit(rows).formula
    assert "1 load cases of joints with a gap were left out" in fitted.notes

    def values(case):
        return fegen.formula(case, extra=[fitted]).query("formula == 'fitted-power'")

    assert values(k_joint(overlap=0.25)).scf.tolist() == pytest.approx([4], rel=1e-3)
    assert values(k_joint(gap=30)).empty
    assert values(k_joint(overlap=0.25, through=2)).empty  # whose toe on a brace is brace 1's
    assert not values(k_joint(overlap=0.25, hidden_weld=False)).as_assumed.any()
    with pytest.raises(InputError, match="these braces overlap"):
        compare(rows.drop(columns=["overlap", "zeta"]))


def test_a_sweep_through_zero_gap_says_that_its_measure_changes(tmp_path):
    base = {"joint": "K", "chord": CHORD, "brace": BRACE}
    entries = tuple(
        Entry(str(gap), {"gap": gap}, "", case_to_dict(fegen.load_case(base | {"gap": gap})), "", 1000)
        for gap in (-30, 30)
    )
    (caution,) = collect(Plan("", "builtin", entries), tmp_path, KnownStates()).cautions
    assert (caution.flag, "read them alike" in caution.text) == ("mixed_measures", True)
    assert not collect(Plan("", "builtin", entries[:1]), tmp_path, KnownStates()).cautions


def test_the_chords_lines_also_lie_on_a_through_brace():
    joint = {"joint": "K", "chord_shape": "shs", "brace_shape": "shs", "filling": "hollow", "overlap": 0.6}
    joint |= {"load": "balanced_axial", "beta": 0.5, "two_gamma": 20, "tau": 0.5, "theta": 45, "brace": 2}
    wide = pd.DataFrame([joint | {"side": "through", "B": 2.0}, joint | {"side": "chord", "B": 3.0}])
    assert scf_data(wide)[["side", "location", "scf"]].to_numpy().tolist() == [
        ["through", "B", 2],
        ["chord", "B", 3],
    ]
