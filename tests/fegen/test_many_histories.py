"""Lives from many histories: unit forces that are solved once, and memory that does not grow."""

import errno
import pickle
import tracemalloc
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rainflow

import fegen
from fegen.fatigue.actions import given_force
from fegen.fatigue.force_files import ForceTable
from fegen.fatigue.lives import Criteria, life_of
from fegen.fatigue.load_cycles import load_cycles_of
from fegen.fatigue.load_states import has_unit_forces, solve_unit_forces
from fegen.fatigue.responses import by_fe
from fegen.loads.forces import member_forces
from fegen.storage import archive
from fegen.storage.solved_states import STATES, SolvedStates, load_states, save_states
from postproc.fatigue import damage
from postproc.fatigue.curves import CURVES
from postproc.fatigue.spool import Spool
from postproc.fatigue.states import expand
from solver_decks.builtin import solver

NAMES = [force.name for force in member_forces(1)]
CRITERIA = Criteria.checked("dnv-air", factor=1.2, dff=3)


@pytest.fixture(scope="module")
def solved(coarse, tmp_path_factory):
    """A hollow joint, the folder of its unit forces, and how often they were factorised."""
    case, folder = coarse("t-hollow", loads=["brace_tension"]), tmp_path_factory.mktemp("units") / "kind"
    assert not has_unit_forces(case, folder)
    pieces, piece = [], solver.Piece
    with pytest.MonkeyPatch.context() as patched:
        patched.setattr(solver, "Piece", lambda *given: pieces.append(1) or piece(*given))
        solve_unit_forces(case, folder, threads=1)
    return case, folder, len(pieces)


def histories(case, number, steps, zero=()):
    for seed in range(number):
        stresses = np.random.default_rng(seed).normal(size=(len(NAMES), steps))
        values = {
            name: own * given_force(case, name).per_stress * (name not in zero)
            for name, own in zip(NAMES, stresses, strict=True)
        }
        yield ForceTable(values, name=str(seed), per_year=100.0 * seed + 1)


def life_of_joint(case, tables, folder, progress=None):
    load_cycles = load_cycles_of(case, tables, total_chord_forces=True)
    return life_of(load_cycles, by_fe(load_cycles, None, [folder], progress), CRITERIA)


def test_unit_forces_are_factorised_once_and_serve_any_forces_on_a_like_joint(solved, monkeypatch):
    case, folder, factorisations = solved
    assert factorisations == 1
    monkeypatch.delattr(solver, "Piece")
    like = replace(case, name="another", notes=("A note.",))
    assert has_unit_forces(like, folder)
    solve_unit_forces(like, folder)
    for zero in ((), NAMES[1:], NAMES[:3]):
        life = life_of_joint(like, histories(case, 2, 20, zero), folder)
        assert len(life.forces) == len(NAMES) - len(zero)
    (stored,) = archive.load(folder / STATES)["states"].values()
    assert len(stored["names"]) == len(NAMES) and "joint" in stored["inputs"]["case"]
    assert not has_unit_forces(replace(case, mesh=replace(case.mesh, level="normal")), folder)


def test_a_joint_without_a_run_has_the_life_of_its_run(solved, tmp_path):
    case, folder, _ = solved
    for number, table in enumerate(histories(case, 3, 50)):
        pd.DataFrame(table.values).to_csv(tmp_path / f"{number}.csv", index=False)
    (tmp_path / "cases.csv").write_text("history,per_year\n0.csv,1\n1.csv,101\n2.csv,201\n")
    options = {"chord_forces": "total", "curve": "dnv-air", "factor": 1.2, "dff": 3}
    expected = fegen.life(fegen.run(case), cases=tmp_path / "cases.csv", **options)
    life = life_of_joint(case, histories(case, 3, 50), folder)
    columns = ["angle", "stress_range", "life_years"]
    assert life.toe[columns].to_numpy() == pytest.approx(expected.toe[columns].to_numpy(), rel=1e-5)
    assert life.histogram["damage"].sum() == pytest.approx(life.worst["damage"])


def test_a_permanent_force_on_a_hollow_joint_is_listed_but_makes_no_range(solved):
    run = fegen.run(solved[0])
    alone = fegen.life(run, ranges={"axial": (0, 5)}, nominal=True)
    life = fegen.life(run, ranges={"chord_axial": (-50, -50), "axial": (0, 5)}, nominal=True)
    assert life.toe["stress_range"].tolist() == pytest.approx(alone.toe["stress_range"].tolist())
    assert life.largest_range.set_index("force").loc["chord_axial", "nominal_to"] == -50


@pytest.mark.parametrize("curve", ["cidect", "dnv-air", "en-90"])
def test_miner_sums_in_batches_are_those_of_the_package_one_point_at_a_time(curve, monkeypatch):
    monkeypatch.setattr(damage, "_MULTIPLIED", 1500)
    monkeypatch.setattr(damage, "_CACHED", 600)
    random = np.random.default_rng(0)
    all_cycles = [damage.Cycles(size * random.normal(size=(3, 300)), None, 7 / size) for size in (1, 10, 3)]
    modes, walls = random.normal(size=(12, 3)) * np.geomspace(0.1, 3, 12)[:, None], [10, 24, 10] * 4
    found = damage.MinerSum(Spool(all_cycles), CURVES[curve], 1.5).damages(modes[:, None], walls)
    for mode, wall, (own,) in zip(modes, walls, found, strict=True):
        counts = Counter()
        for cycles in all_cycles:
            stresses = 1.5 * mode @ cycles.amounts
            loop = [*np.roll(stresses, -stresses.argmax()), stresses.max()]
            counts.update({size: number * cycles.repeats for size, number in rainflow.count_cycles(loop)})
        # One range above the limit, in any history, makes the smaller ones of all do damage.
        allowed = CURVES[curve].cycles(list(counts), wall, max(counts) <= CURVES[curve].limit(wall))
        assert own.largest == pytest.approx(max(counts))
        assert own.total == pytest.approx(sum(list(counts.values()) / allowed), rel=1e-9, abs=0)
    assert any(own.total == 0 for (own,) in found) == (curve != "dnv-air")


def test_a_histogram_ends_at_the_largest_range_of_the_direction_that_does_the_damage(solved):
    """Frequent cycles normal to every toe do the damage. A rare one along the toes is larger."""
    run = fegen.run(replace(solved[0], loads=("brace_tension", "chord_tension")))
    factors = {"brace_tension": [5, 0, 0], "chord_tension": [0, 5, 0]}
    paths = (
        replace(each, stresses=each.nominal * np.ones_like(each.stresses) * factors[each.load])
        for each in run.paths
    )
    blocks = pd.DataFrame({"cycles": [1e6, 1], "axial_max": [10, 0], "chord_axial_max": [0, 20]})
    life = fegen.life(
        replace(run, paths=tuple(paths)).reread(stress="principal"),
        spectrum=blocks.assign(axial_min=0, chord_axial_min=0),
        nominal=True,
        curve="dnv-air",
    )
    assert (life.worst["stress_range"], life.histogram["most"].max()) == pytest.approx((100, 50))


def peak_bytes(function):
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_does_not_grow_with_the_histories(solved):
    case, folder, _ = solved
    few, many = (
        peak_bytes(lambda: life_of_joint(case, histories(case, number, 4000), folder))  # noqa: B023
        for number in (4, 24)
    )
    assert many - few < 0.1 * 20 * 4000 * len(NAMES) * 8


def test_nor_does_it_with_contact(monkeypatch):
    monkeypatch.setattr("postproc.fatigue.weighing._MOST_SAMPLE", 2000)
    modes = np.random.default_rng(0).normal(size=(8, 4))

    def interpolate(number):
        forces = (np.random.default_rng(seed).normal(size=(8, 6000)) for seed in range(number))
        expand(Spool(map(damage.Cycles, forces)), lambda states: states @ modes, lambda rows: [rows], 200)

    few, many = peak_bytes(lambda: interpolate(6)), peak_bytes(lambda: interpolate(26))
    assert many - few < 0.2 * 20 * 6000 * 8 * 8


def test_like_joints_that_solve_at_once_keep_each_others_states(tmp_path):
    none = SolvedStates({"case": 1})
    save_states(tmp_path, none.joined((), {"first": np.ones(2)}))
    save_states(tmp_path, none.joined((), {"second": np.zeros(2)}))
    rows = load_states([tmp_path], none).rows
    assert {name: row.tolist() for name, row in rows.items()} == {"first": [1, 1], "second": [0, 0]}
    assert not load_states([tmp_path], SolvedStates({"case": 2})).rows


def test_a_full_disk_says_where_the_histories_wait(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pickle, "dump", full)
    with pytest.raises(OSError, match=r"No space left on device: .* set TMPDIR"):
        Spool([1, 2])


def test_a_like_filled_joint_solves_none_of_the_same_states_again(coarse, tmp_path):
    def life(name):
        said = []
        forces = {"axial_1": np.array([0, 1e5, 0, 5e4]), "chord_axial": np.array([0, -1e6, 0, -5e5])}
        history = ForceTable(forces)
        case = replace(coarse("t-filled"), name=name)
        return life_of_joint(case, [history], tmp_path / "kind", progress=said.append), said

    (first, solved), (second, again) = life("first"), life("second")
    assert (solved[-1], again) == ("solving 1 load states", [])
    assert second.toe["damage"].tolist() == first.toe["damage"].tolist()
