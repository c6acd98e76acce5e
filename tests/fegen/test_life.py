"""Fatigue life against published check values and cycles worked out from the curves' equations."""

import numpy as np
import pandas as pd
import pytest

import fegen
from postproc.fatigue.curves import CURVES, Lines
from postproc.fatigue.damage import Cycles, MinerSum, eight_points


def test_dnv_check_value():
    # From the unit tests of a public implementation of DNV-RP-C203 (2016).
    assert CURVES["dnv-cathodic"].cycles(41.75, 25) == pytest.approx(6.09e7, rel=1e-3)


def test_eight_point_superposition_check_values():
    # From the same source. It counts from the crown in tension, which is our crown toe.
    stresses = (
        10 * eight_points("axial", 3, 6, 3)
        + 20 * eight_points("ipb", 2, 0, 2)
        + 5 * eight_points("opb", 0, 4, 0)
    )
    assert np.roll(stresses, 4) == pytest.approx([70, 59.14, 40, 2.57, -10, 30.86, 80, 87.43], abs=0.005)


@pytest.mark.parametrize(("wall", "limit", "cut_off"), [(4, 147, 81), (16, 84, 46), (50, 53, 29)])
def test_cidect_limits(wall, limit, cut_off):
    cycles = CURVES["cidect"].cycles
    assert cycles(limit + 1, wall, constant_amplitude=True) < 5e6 < cycles(limit - 1, wall) < np.inf
    assert cycles(limit - 1, wall, constant_amplitude=True) == np.inf
    assert cycles(cut_off + 1, wall) < 1e8 < cycles(cut_off - 1, wall) == np.inf


@pytest.mark.parametrize(("wall", "limit"), [(4, 147), (16, 84), (50, 53)])
def test_a_constant_amplitude_does_damage_from_the_limit_of_its_wall(wall, limit):
    def total(size, curve):
        ((found,),) = MinerSum([Cycles(np.array([[0.0, size]]))], curve).damages([[np.ones(1)]], [wall])
        return found.total

    # By hand: N = 1e12 / S^3 reaches 1e6 cycles at 100 MPa, which a wall over 25 mm lowers by its fourth root.
    lines = Lines("", (3,), (12,), thickness_exponent=0.25, limit_cycles=1e6)
    for curve, least in ((CURVES["cidect"], limit), (lines, 100 * min(25 / wall, 1) ** 0.25)):
        assert (total(least - 1, curve), total(least + 1, curve) > 0) == (0, True)
        assert curve.limit(wall) == pytest.approx(least, abs=1)


def test_rainflow_of_the_astm_example():
    # ASTM E1049's history, repeated, closes to one cycle each of 3, 4, 7 and 9.
    history = Cycles(20 * np.array([[-2.0, 1, -3, 5, -1, 3, -4, 4, -2]]))
    ((found,),) = MinerSum([history], CURVES["dnv-corrosion"]).damages([[np.ones(1)]], [16])
    assert found.largest == pytest.approx(180)
    assert found.total == pytest.approx(sum((20 * size) ** 3 for size in (3, 4, 7, 9)) / 10**12.03)


def test_a_tension_compression_cycle_takes_each_signs_scf(filled_run, tmp_path):
    result, area = filled_run[0], np.pi * 288 * 12
    saddle = result.scf.query("side == 'chord' and location == 'saddle'")["scf"].tolist()
    stress_range = saddle[0] * 200e3 / area + saddle[1] * 100e3 / area
    cycles = 10 ** ((12.476 - 3 * np.log10(stress_range)) / (1 - 0.18 * np.log10(16 / 12)))
    chord = fegen.life(result, ranges={"axial": (-100e3, 200e3)}).governing.iloc[0]
    assert (chord.angle % 180, chord.stress_range, chord.life) == pytest.approx((90, stress_range, cycles))

    (tmp_path / "blocks.csv").write_text(
        "Spectrum\nCycles;Axial_min;Axial_max\n1000;-100000,0;200000\n", "utf-16"
    )
    (tmp_path / "history.csv").write_text("time,axial\n0,0\n1,200e3\n2,-100e3\n3,200e3\n4,-100e3\n")
    assert fegen.life(result, spectrum=tmp_path / "blocks.csv").governing.damage[0] == pytest.approx(
        1000 / cycles
    )
    assert fegen.life(result, history=tmp_path / "history.csv").governing.damage[0] == pytest.approx(
        2 / cycles
    )


def test_formula_life_from_the_command(command, tmp_path):
    command("example", "t-filled")
    status, text = command(
        "life", "t-filled.toml", "--range", "axial=-10:20", "--nominal", "--curve", "dnv-air"
    )
    saddle = [2.351 * 25**0.39 * (0.818 + 1.254 * 0.378**2), 6.767 * 25**-0.482 * (0.984 + 1.255 * 0.302**2)]
    life = pd.read_csv(tmp_path / "out" / "t-filled" / "life.csv")["life"][0]
    assert (status, life) == pytest.approx((0, 10**12.48 / (20 * saddle[0] + 10 * saddle[1]) ** 3), rel=1e-5)
    assert "zheng-t" in text


def test_reversed_bending_of_a_filled_joint_is_its_mirror_image(coarse):
    case = coarse("t-filled", loads=["brace_ipb"])
    solved = coarse("t-filled", loads=["brace_ipb"], combined__back__brace_ipb=-100)
    mirrored, direct = (
        fegen.life(fegen.run(c), ranges={"ipb": (-30, 50)}, nominal=True) for c in (case, solved)
    )
    assert mirrored.toe["stress_range"].tolist() == pytest.approx(
        direct.toe["stress_range"].tolist(), abs=0.05
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--range", "axial_2=0:1e5"], "axial_1"),
        (["--range", "axial=0:1e5", "--dff", "0"], "dff = 0"),
        (["--range", "axial=0:1e5", "--chord-forces", "all"], "additional or total"),
        (["--range", "axial=0:1e5", "--curve", "dnv"], "dnv-air"),
        (["--range", "axial=0:0"], "other than zero"),
        (["--range", "axal=0:1e5"], "axial"),
        (["--range", "axial=0:1e9"], "check that it is in N"),
        (["--range", "axial=0:nan"], "axial"),
        (["--range", "axial=5"], "FROM:TO"),
        ([], "one way"),
    ],
)
def test_bad_forces_are_refused(arguments, words, filled_run, command):
    status, text = command("life", filled_run[1], *arguments)
    assert status == 2
    assert words in text


def test_scfs_without_a_place_never_cancel(coarse):
    case = coarse("x-square", chord__filled=False)
    ranges = {"axial": (0, 10), "chord_axial": (0, -100)}
    apart = [fegen.life(case, ranges={name: ends}, nominal=True) for name, ends in ranges.items()]
    together = fegen.life(case, ranges=ranges, nominal=True).governing["stress_range"][0]
    assert together == pytest.approx(sum(life.governing["stress_range"][0] for life in apart))


@pytest.mark.parametrize(
    ("text", "nominal"),
    [("axial (MPa)\n0\n20\n", False), ("t,axial\ns,N/mm2\n0,0\n1,20\n", False), ("axial [N]\n0\n20\n", True)],
)
def test_a_column_in_the_other_kind_of_unit_is_refused(text, nominal, filled_run, tmp_path):
    (history := tmp_path / "history.csv").write_text(text)
    with pytest.raises(fegen.InputError, match="--nominal"):
        fegen.life(filled_run[0], history=history, nominal=nominal)
    notes = fegen.life(filled_run[0], history=history, nominal=not nominal).notes
    assert any("is it in N" in note for note in notes) == nominal


def test_a_force_acts_on_the_first_loaded_brace(coarse):
    keys = {"brace__share": 0, "brace2__share": 1, "brace2__tau": 0.3, "chord__filled": False}
    result = fegen.run(coarse("k-filled", loads=["brace_tension"], **keys))
    force = 10 * result.case.joint.braces[1].section.area()
    by_force = fegen.life(result, ranges={"axial": (0, force)}).governing["stress_range"]
    peaks = result.scf.query("location == 'max'")["scf"].abs()
    assert by_force.tolist() == pytest.approx((10 * peaks).tolist())


def test_a_fitted_peak_between_the_eight_points_counts(coarse):
    case = coarse("t-filled", loads=["brace_compression"])
    peak = fegen.formula(case).query("formula == 'zheng-t-refit' and side == 'brace'")["design_scf"].max()
    life = fegen.life(case, ranges={"axial": (-10, 0)}, nominal=True, formula="zheng-t-refit")
    assert life.governing["stress_range"][1] == pytest.approx(10 * peak)
