"""From forces on members to lives: against direct solves, statics and hand calculation."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.case import CombinedLoad
from solver_decks import builtin


def hot_spot_stresses(result, load):
    rows = result.toe[result.toe["load"] == load]
    return rows["scf"].to_numpy() * np.take(result.summary["nominal_stress"][load], rows["brace"] - 1)


def solved_together(case, **states):
    combined = tuple(CombinedLoad(name, stresses) for name, stresses in states.items())
    return fegen.run(replace(case, loads=(), combined=combined))


def blocks(*rows, force="axial"):
    return pd.DataFrame(rows, columns=["cycles", f"{force}_min", f"{force}_max"])


def ranges_of(life):
    return life.toe["stress_range"].to_numpy()


def dnv_air(stress_range, wall):
    stress = stress_range * (max(wall, 16) / 16) ** 0.25
    return max(10**12.48 / stress**3, 10**16.13 / stress**5)


@pytest.fixture(scope="module")
def hollow(coarse):
    """A chord wall of 32 mm, and a rectangular brace of 12 mm."""
    brace = {"brace__shape": "rhs", "brace__width": 200, "brace__height": 300, "brace__corner_radius": 24}
    return fegen.run(coarse("t-hollow", chord__thickness=32, loads=["all"], **brace))


@pytest.fixture(scope="module")
def narrow_k(coarse):
    keys = {"chord__filled": False, "gap": 20, "brace2__tau": 0.6, "brace2__beta": 0.4}
    return fegen.run(coarse("k-filled", loads=["balanced_axial"], **keys))


def test_each_force_is_divided_by_its_own_section_property(hollow):
    # Of the rounded rectangle 200 x 300 x 12 and the tube 600 x 32, by hand.
    chord_modulus = np.pi * (600**4 - 536**4) / 32 / 600
    sizes = {
        "axial": ("brace1_tension", 11053.2),
        "ipb": ("brace1_ipb", 890.3e3),
        "opb_1": ("brace1_opb", 710.7e3),
        "chord_axial": ("chord_tension", np.pi * 568 * 32),
        "chord_ipb": ("chord_ipb", chord_modulus),
        "chord_opb": ("chord_opb", chord_modulus),
    }
    for force, (load, size) in sizes.items():
        life = fegen.life(hollow, ranges={force: (0, 100 * size)})
        assert ranges_of(life) == pytest.approx(
            np.abs(hot_spot_stresses(hollow, load)), rel=2e-3, abs=1e-3
        ), force


def test_each_toe_takes_its_own_wall_and_both_factors(hollow):
    options = {"ranges": {"axial": (0, 20)}, "nominal": True, "curve": "dnv-air"}
    life = fegen.life(hollow, factor=1.25, dff=3, **options)
    scfs = hollow.scf.query("load == 'brace1_tension' and location == 'max'")["scf"]
    expected = [dnv_air(1.25 * 20 * scf, wall) / 3 for scf, wall in zip(scfs, (32, 12), strict=True)]
    assert life.governing["life"].tolist() == pytest.approx(expected, rel=1e-5)
    assert life.governing["life_at_most"].tolist() == pytest.approx(expected, rel=1e-5)
    assert life.worst["life"] == pytest.approx(min(expected), rel=1e-5)
    assert life.histogram[["cycles", "damage"]].sum().tolist() == pytest.approx(
        [1, 1 / min(expected)], rel=1e-5
    )
    assert life.governing["flags"].str.contains("curve_unsuited").tolist() == [False, True]


def test_an_fe_scf_below_the_curves_floor_is_flagged(hollow):
    scfs = hollow.scf.query("load == 'brace1_ipb' and location == 'max'")["scf"].abs()
    assert scfs.min() < 2 < scfs.max()
    life = fegen.life(hollow, ranges={"ipb": (0, 80)}, nominal=True, factor=2)
    assert life.governing["flags"].str.contains("below_floor").tolist() == (scfs < 2).tolist()


def test_forces_on_every_member_add_to_their_direct_solve(narrow_k):
    ranges = {"axial_1": 20, "axial_2": -31, "ipb_2": 12, "opb_1": -7, "chord_axial": -40, "chord_opb": 15}
    loads = ["brace1_tension", "brace2_tension", "brace2_ipb", "brace1_opb", "chord_tension", "chord_opb"]
    direct = solved_together(narrow_k.case, all=dict(zip(loads, ranges.values(), strict=True)))
    life = fegen.life(narrow_k, ranges={name: (5, 5 + size) for name, size in ranges.items()}, nominal=True)
    assert ranges_of(life) == pytest.approx(np.abs(hot_spot_stresses(direct, "all")), abs=0.05, nan_ok=True)
    assert "solved for this life" in life.notes[0]
    *shares, together = life.largest_range["hot_spot_to"] - life.largest_range["hot_spot_from"]
    assert (life.largest_range["nominal_to"][:-1] - 5).tolist() == pytest.approx(list(ranges.values()))
    assert [abs(together), abs(sum(shares))] == pytest.approx([life.worst["stress_range"]] * 2)


def test_the_bound_on_a_life_has_a_column_which_the_summary_uses(narrow_k, command, tmp_path):
    fegen.run(narrow_k.case, tmp_path / "run")
    status, text = command("life", "run", "--range", "balanced_axial=0:40", "--nominal", "--curve", "dnv-air")
    table, points = (pd.read_csv(tmp_path / "run" / name) for name in ("life.csv", "life_toe.csv"))
    chord = table.query("side == 'chord'")
    assert chord["life"].isna().all()
    assert chord["flags"].str.contains("no_room").all()
    assert table["life_at_most"].min() == points["life"].min()
    assert (
        chord["life_at_most"].tolist()
        == points.query("side == 'chord'").groupby("brace")["life"].min().tolist()
    )
    assert (status, f"Shortest life: at most {points['life'].min():.4g}" in text) == (0, True)


def test_a_range_above_the_curves_start_gives_only_a_bound(hollow):
    row = fegen.life(hollow, ranges={"axial": (0, 900)}, nominal=True, curve="dnv-air").governing.iloc[1]
    assert np.isnan(row["life"])
    assert (row["life_at_most"], "low_cycle" in row["flags"]) == (pytest.approx(1000), True)


def test_the_output_states_the_forces_on_each_member(coarse, narrow_k):
    listed = coarse("multiplanar", braces__2__plane=180, braces__2__share=0)
    one, both = (
        fegen.life(fegen.run(c), ranges={"axial": (0, 1e5)}) for c in (listed, coarse("t-hollow", joint="X"))
    )
    assert "Forces on brace 1: axial 0 to 1e+05 N; brace 2: none; chord: none." in one.notes
    assert "Forces on brace 1: axial 0 to 1e+05 N; brace 2: axial 0 to 1e+05 N; chord: none." in both.notes
    balanced = fegen.life(narrow_k, ranges={"balanced_axial": (0, 1e5)}).forces
    assert [(force.least, force.most) for force in balanced] == [
        pytest.approx((0, 1e5)),
        pytest.approx((-1e5, 0)),
    ]


def test_principal_stress_is_taken_after_the_components_are_added(coarse):
    sizes = {"chord__thickness": 20, "chord__length": 4800, "joint": "Y", "brace__angle": 45}
    reading = {"hot_spot__rule": "dnv", "hot_spot__stress": "principal"}
    case = coarse("t-hollow", loads=["brace_tension", "chord_tension"], **sizes, **reading)
    run = fegen.run(case)
    direct = np.abs(
        hot_spot_stresses(solved_together(case, both={"brace_tension": 10, "chord_compression": 60}), "both")
    )
    as_scalars = np.abs(
        0.1 * hot_spot_stresses(run, "brace_tension") - 0.6 * hot_spot_stresses(run, "chord_tension")
    )
    assert direct.max() > 1.1 * as_scalars.max()
    by_range = fegen.life(run, ranges={"axial": (0, 10), "chord_axial": (0, -60)}, nominal=True)
    history = pd.DataFrame({"axial": [3, 13, 8], "chord_axial": [0, -60, -30]})
    for life in (by_range, fegen.life(run, history=history, nominal=True)):
        assert ranges_of(life) == pytest.approx(direct, abs=0.01)


def test_damage_does_not_depend_on_how_the_cycles_are_written(filled_run):
    def damage(**forces):
        return fegen.life(filled_run[0], nominal=True, **forces).governing["damage"][0]

    for size, endless in (
        (10, True),
        (13, False),
    ):  # the limit of a 12 mm wall is 94 MPa, and the SCF about 8
        each = damage(ranges={"axial": (0, size)})
        assert (each == 0) == endless
        assert damage(spectrum=blocks([5e7, 0, size])) == pytest.approx(5e7 * each)
        assert damage(spectrum=blocks([2.5e7, 0, size], [2.5e7, size, 0])) == pytest.approx(5e7 * each)
        assert damage(history=pd.DataFrame({"axial": [0, size] * 3})) == pytest.approx(3 * each)
        assert damage(spectrum=blocks([7, 0, size], [0, 0, 500], [0, 0, 1e5])) == pytest.approx(7 * each)
    assert damage(spectrum=blocks([1, 0, 13], [1e6, 0, 10])) > 1e5 * damage(ranges={"axial": (0, 13)})


@pytest.fixture(scope="module")
def dead_load(filled_run):
    states = {
        "high": {"brace_tension": 10, "chord_compression": 100},
        "low": {"brace_compression": 10, "chord_compression": 100},
    }
    direct = solved_together(filled_run[0].case, **states)
    return np.abs(hot_spot_stresses(direct, "high") - hot_spot_stresses(direct, "low"))


@pytest.mark.parametrize(
    "forces",
    [
        {"ranges": {"axial": (-10, 10), "chord_axial": (-100, -100)}},
        {"spectrum": blocks([1, -10, 10], [1, 0, 4]).assign(chord_axial_min=-100, chord_axial_max=-100)},
        {"history": pd.DataFrame({"axial": 10 * np.sin(np.linspace(0, 2 * np.pi, 13)), "chord_axial": -100})},
        {"history": pd.DataFrame({"axial": np.linspace(-10, 10, 5000), "chord_axial": -100})},
    ],
)
def test_a_permanent_chord_force_raises_a_filled_joints_range(forces, filled_run, dead_load):
    life = fegen.life(filled_run[0], nominal=True, **forces)
    # CalculiX, cycling this joint with friction, gives 141.8 and 72.8 MPa. Separate solves add up to 95 and 53.
    assert life.governing["stress_range"].tolist() == pytest.approx([141.8, 72.8], rel=0.02)
    assert ranges_of(life).max() == pytest.approx(dead_load.max(), rel=2e-3)


def test_the_formula_route_says_that_it_ignores_a_permanent_force(coarse):
    options = {"ranges": {"axial": (-10, 10), "chord_axial": (-100, -100)}, "nominal": True}
    filled, hollow = (fegen.life(coarse(name), **options) for name in ("t-filled", "t-hollow"))
    assert filled.toe["flags"].str.contains("permanent_force_ignored").all()
    assert not hollow.toe["flags"].str.contains("permanent_force_ignored").any()


def test_solved_states_are_kept_until_the_run_is_replaced(coarse, tmp_path, monkeypatch):
    case, options = (
        coarse("t-filled", chord__thickness=24),
        {"ranges": {"axial": (-5, 9), "chord_axial": (-80, -80)}},
    )
    fegen.run(case, tmp_path)
    first = fegen.life(tmp_path, nominal=True, **options)
    with monkeypatch.context() as patched:
        patched.delattr(builtin, "factorise")
        doubled = fegen.life(tmp_path, nominal=True, ranges={"axial": (-10, 18), "chord_axial": (-160, -160)})
    assert ranges_of(doubled) == pytest.approx(2 * ranges_of(first))
    (tmp_path / "life_states.npz").write_text("damaged")
    assert ranges_of(fegen.life(tmp_path, nominal=True, **options)) == pytest.approx(ranges_of(first))
    fegen.run(replace(case, contact=replace(case.contact, friction=0)), tmp_path)
    assert not (tmp_path / "life_states.npz").exists()


@pytest.mark.parametrize("example", ["t-hollow", "multiplanar"])
def test_total_chord_forces_remove_what_the_supports_add(example, coarse):
    """A central force P on a pinned span gives P L / 4, which stretches the brace's side."""
    run = fegen.run(coarse(example, chord__length=6000))
    brace, moment = ("axial_1", "chord_ipb") if example == "t-hollow" else ("axial_2", "chord_opb")
    sign = (
        1 if example == "t-hollow" else np.sign(run.paths[0].toe.points[run.paths[0].toe.angles == 90][0, 1])
    )
    total = fegen.life(
        run, ranges={brace: (0, 2e5), moment: (0, sign * 2e5 * 6000 / 4)}, chord_forces="total"
    )
    assert ranges_of(total) == pytest.approx(ranges_of(fegen.life(run, ranges={brace: (0, 2e5)})), abs=0.05)


def test_total_chord_forces_are_those_on_the_left(coarse):
    """Pinned ends share a brace's moment M. The left part's is then -M / 2 where the toe is stretched on the right."""
    run = fegen.run(coarse("t-hollow", loads=["brace_ipb", "chord_ipb"], supports__chord_ends="fixed"))
    total = fegen.life(run, ranges={"ipb": (0, 2e7), "chord_ipb": (0, -1e7)}, chord_forces="total")
    pinned = fegen.life(fegen.run(coarse("t-hollow", loads=["brace_ipb"])), ranges={"ipb": (0, 2e7)})
    assert ranges_of(total) == pytest.approx(ranges_of(pinned), abs=0.02)
    assert "other_set_up" in total.governing["flags"][0]


def test_with_total_chord_forces_the_chords_length_hardly_matters(coarse):
    def governing(alpha, chord_forces):
        run = fegen.run(coarse("t-hollow", chord__alpha=alpha, chord__thickness=24, brace__thickness=12))
        life = fegen.life(run, ranges={"axial": (0, 2e5), "chord_ipb": (0, 1e8)}, chord_forces=chord_forces)
        return life.toe.query("side == 'chord' and angle in (0, 90)")["stress_range"].tolist()

    assert governing(36, "total") == pytest.approx(governing(20, "total"), rel=0.02)
    assert governing(36, "additional")[0] > 1.2 * governing(20, "additional")[0]


def test_a_force_on_a_held_brace_frees_it(coarse):
    rig = {"brace__end": "pinned", "supports__chord_ends": "free", "eccentricity": 100}
    keys = {"loads": ["balanced_axial"], "chord__filled": False}
    held, free = (fegen.run(coarse("k-filled", **keys, **more)) for more in (rig, {"eccentricity": 100}))
    options = {"ranges": {"axial_1": (0, 10), "axial_2": (0, -10)}, "nominal": True}
    assert ranges_of(fegen.life(held, **options)) == pytest.approx(
        ranges_of(fegen.life(free, **options)), abs=1e-3
    )
    driven = fegen.life(held, ranges={"balanced_axial": (0, 10)}, nominal=True)
    assert driven.governing["stress_range"][0] == pytest.approx(
        10 * held.scf.query("location == 'max'")["scf"].iloc[0]
    )


def test_a_life_says_what_it_rests_on_and_what_it_replaces(command, tmp_path):
    command("example", "t-hollow")
    command("run", "t-hollow.toml", "--set", "mesh.level=coarse")
    folder, force = tmp_path / "out" / "t-hollow", ("--range", "axial=0:5e4")
    assert "replaces" not in command("life", folder, *force)[1]
    assert set(pd.read_csv(folder / "life.csv")["source"]) == {"FE"}
    assert "rested on FE" in command("life", "t-hollow.toml", *force)[1]
    assert set(pd.read_csv(folder / "life_toe.csv")["source"]) == {"efthymiou"}
    assert json.loads((folder / "life.json").read_text("utf-8"))["source"]["name"] == "efthymiou"


def test_the_manuals_worked_example(command, tmp_path):
    command("example", "t-hollow")
    (tmp_path / "lorry.csv").write_text("Time (s),P (kN)\n0,0\n1,40\n2,10\n3,30\n4,0\n")
    (tmp_path / "train.csv").write_text("Time (s),P (kN)\n0,0\n1,90\n2,0\n")
    (tmp_path / "traffic.csv").write_text("history,per_year\nlorry.csv,20000\ntrain.csv,500\n")
    options = ("--column", "axial=P", "--curve", "dnv-air", "--dff", "3")
    assert command("life", "t-hollow.toml", "--cases", "traffic.csv", *options)[0] == 0
    per_kilonewton = (
        25 * (1.11 - 3 * (0.5 - 0.52) ** 2) * 1000 / (np.pi * 288 * 12)
    )  # Efthymiou's chord saddle
    yearly = sum(
        count / dnv_air(size * per_kilonewton, 12) for size, count in ((40, 2e4), (20, 2e4), (90, 500))
    )
    row = pd.read_csv(tmp_path / "out" / "t-hollow" / "life.csv").iloc[0]
    assert (row["life_years"], row["damage"]) == pytest.approx((1 / (3 * yearly), 3 * yearly), rel=1e-5)
    assert row["life_years"] == pytest.approx(34.8, abs=0.05)  # as the manual has it


@pytest.mark.parametrize("nominal", [False, True])
def test_a_combined_load_is_given_as_a_factor(nominal, coarse):
    run = fegen.run(coarse("t-hollow", combined__service__brace_ipb=-40, combined__service__chord_tension=25))
    life = fegen.life(run, ranges={"service": (0.5, 2)}, nominal=nominal)
    assert ranges_of(life) == pytest.approx(1.5 * np.abs(hot_spot_stresses(run, "service")), abs=1e-3)
    assert [force.most_stress for force in life.forces] == pytest.approx([-20, 50])
