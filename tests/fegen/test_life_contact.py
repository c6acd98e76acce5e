"""Lives of filled joints: peaks inside a cycle, interpolated states, driven rigs, and the store of states."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.case import CombinedLoad
from fegen.fatigue.responses import MOST_DIRECT
from fegen.storage import archive, revision, solved_states
from postproc.fatigue import states

PULLED = {"axial": (0, 10), "chord_axial": (0, -40)}  # which needs one solve


def as_given(monkeypatch):
    monkeypatch.setattr(states, "followed", lambda cycles, _: [cycles])


def ranges_of(life):
    return life.toe["stress_range"].to_numpy()


def test_a_reversal_is_counted_from_the_unloaded_joint(filled_run):
    """Both ends stretch the saddle, so its least stress is the zero in between."""
    ends = {
        "pulled": {"brace_tension": 11, "chord_compression": 66},
        "pushed": {"brace_compression": 11, "chord_tension": 66},
    }
    combined = tuple(CombinedLoad(*each) for each in ends.items())
    direct = fegen.run(replace(filled_run[0].case, loads=(), combined=combined))
    saddle = direct.toe.query("side == 'chord' and angle == 90").set_index("load")["scf"]
    high, low = (saddle[load] * direct.summary["nominal_stress"][load][0] for load in ends)
    assert high > low > 0.03 * high
    life = fegen.life(filled_run[0], ranges={"axial": (-11, 11), "chord_axial": (66, -66)}, nominal=True)
    assert life.worst["stress_range"] == pytest.approx(high, rel=1e-3)
    assert life.largest_range["nominal_from"][:2].tolist() == [0, 0]
    assert life.histogram["cycles"].sum() == 2


@pytest.mark.parametrize("example", ["t-filled", "t-gap"])
def test_a_cycle_has_the_ranges_of_its_solved_steps(example, coarse, filled_run, monkeypatch):
    run = filled_run[0] if example == "t-filled" else fegen.run(coarse(example, loads=["brace_tension"]))
    cycle = {"axial": (-7, 13), "ipb": (2, 1), "chord_axial": (70, -60), "chord_ipb": (10, 10)}
    block = {
        f"{name}_{end}": [value]
        for name in cycle
        for end, value in zip(("min", "max"), cycle[name], strict=True)
    }
    ways = {"ranges": cycle, "spectrum": pd.DataFrame(block).assign(cycles=5), "history": pd.DataFrame(cycle)}
    lives = [fegen.life(run, nominal=True, **{way: forces}) for way, forces in ways.items()]
    as_given(monkeypatch)
    steps = pd.DataFrame({name: np.linspace(*ends, 33) for name, ends in cycle.items()})
    truth = ranges_of(fegen.life(run, history=steps, nominal=True))
    tolerance = 0.015 * truth.max()
    assert np.abs(ranges_of(fegen.life(run, ranges=cycle, nominal=True)) - truth).max() > 2 * tolerance
    for life in lives:
        assert ranges_of(life) == pytest.approx(truth, abs=tolerance)
        assert life.source.accuracy.solved < 33


@pytest.fixture
def load_cases(tmp_path):
    """A rare history, and one a tenth its size on another permanent load, which does the damage."""
    random = np.random.default_rng(1)
    for name, steps, size, permanent in (("rare", 5, 8, [0, 0, -100]), ("often", 50, 0.8, [-3, 4, -40])):
        forces = random.normal(size=(steps, 3)) * [size, size, 0] + permanent
        pd.DataFrame(forces, columns=["axial", "ipb", "chord_axial"]).to_csv(
            tmp_path / f"{name}.csv", index=False
        )
    (tmp_path / "cases.csv").write_text("history,per_year\nrare.csv,1\noften.csv,1e7\n")
    return {"cases": tmp_path / "cases.csv", "nominal": True, "curve": "dnv-air"}


def test_interpolated_states_have_the_damage_of_solving_each(filled_run, load_cases, monkeypatch):
    monkeypatch.setattr(states, "_MOST_INSIDE", 1000)
    direct = fegen.life(filled_run[0], **load_cases)
    monkeypatch.setitem(MOST_DIRECT, "history", 20)
    monkeypatch.setattr(states, "_ROUND", 4)  # to suit so short a history
    interpolated = fegen.life(filled_run[0], **load_cases)
    assert (bool(interpolated.source.accuracy.left_out), direct.source.accuracy.left_out) == (True, 0)
    expected = direct.governing["damage"].tolist()
    assert interpolated.governing["damage"].tolist() == pytest.approx(expected, rel=0.02)
    assert not interpolated.toe["flags"].str.contains("interpolation_error").any()


def test_an_interpolation_that_is_cut_short_is_flagged(filled_run, load_cases, monkeypatch, tmp_path):
    monkeypatch.setitem(MOST_DIRECT, "history", 20)
    monkeypatch.setattr(states, "_ROUND", 2)
    monkeypatch.setattr(states, "_MOST_ROUNDS", 1)
    life = fegen.life(filled_run[0], out=tmp_path / "life", **load_cases)
    in_stress, in_damage = (each.text for each in life.cautions if each.flag == "interpolation_error")
    assert ("of the largest range" in in_stress, "moved the damage" in in_damage) == (True, True)
    assert pd.read_csv(tmp_path / "life" / "life.csv")["flags"].str.contains("interpolation_error").all()


def test_a_driven_rig_with_contact_gives_brace_1_the_force_that_was_asked(coarse):
    """The push along the chord loads the pinned braces by bending too, so it misses their nominal stress."""
    rig = {"brace__end": "pinned", "supports__chord_ends": "free", "eccentricity": 150, "brace__length": 900}
    run = fegen.run(coarse("k-filled", loads=["balanced_axial"], **rig))
    # The run has no reversed load, so both ends are solved. Only the first block does damage.
    spectrum = pd.DataFrame(
        {"cycles": [1, 1], "balanced_axial_min": [0, -0.01], "balanced_axial_max": [10, 0]}
    )
    solved = fegen.life(run, spectrum=spectrum, nominal=True)
    assert "solved for this life" in solved.notes[0]
    peak = run.scf.query("location == 'max'")["scf"].iloc[0]
    assert solved.governing["stress_range"][0] == pytest.approx(10 * abs(peak), rel=1e-3)


@pytest.fixture
def kept(filled_run, tmp_path):
    """A run's folder with the states of one life."""
    folder = shutil.copytree(filled_run[1], tmp_path / "run")
    assert solves(folder)
    return folder


def solves(folder):
    said = []
    fegen.life(folder, ranges=PULLED, nominal=True, progress=said.append)
    return any("solving" in line for line in said)


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [(fegen, "__version__", "99"), (revision, "REVISION", 99), (solved_states, "_code", lambda: "edited")],
)
def test_states_from_other_code_are_solved_again(kept, owner, name, value, monkeypatch):
    assert not solves(kept)
    monkeypatch.setattr(owner, name, value)
    assert solves(kept)
    assert len(archive.load(kept / solved_states.STATES)["states"]) == 1


def test_states_of_another_read_out_are_not_reused(kept):
    linear = fegen.life(kept, ranges=PULLED, nominal=True)
    both = CombinedLoad("both", {"brace_tension": 10, "chord_compression": 40})
    direct = fegen.run(replace(linear.case, loads=(), combined=(both,))).reread(rule="dnv")
    fegen.post(kept, rule="dnv")
    by_dnv = ranges_of(fegen.life(kept, ranges=PULLED, nominal=True))
    assert by_dnv == pytest.approx(10 * direct.toe["scf"].abs().to_numpy(), abs=0.05)
    assert by_dnv != pytest.approx(ranges_of(linear), abs=0.5)


def test_states_as_the_second_release_kept_them_are_passed_over(kept):
    file = kept / solved_states.STATES
    archive.save(archive.load(file)["states"], file)
    assert solves(kept)
    assert not solves(kept)
