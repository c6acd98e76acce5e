"""Interpolated load states and worst planes, on functions whose answers are known."""

import numpy as np
import pytest

from postproc.fatigue import weighing
from postproc.fatigue.curves import CURVES
from postproc.fatigue.damage import Cycles, MinerSum
from postproc.fatigue.planes import Planes, Station
from postproc.fatigue.states import expand, expand_with_gap

RANDOM = np.random.default_rng(3)
LINEAR, KINKS = RANDOM.normal(size=(2, 4, 6))


def opening(forces):
    """Proportional along each direction, but stiffer on one side of a plane."""
    stresses = forces @ LINEAR + (forces[:, :3] @ KINKS[:3]).clip(0)
    return np.where(np.arange(6) == 4, np.nan, stresses)


def two_toes(readings):
    return [readings[:, :3], readings[:, 3:]]


def states_of(all_cycles):
    return np.vstack([cycles.states for cycles in all_cycles])


def expanded(forces, function, most_direct=200):
    """A history's states with those inside its steps, their stresses, the accuracy and the number of solves."""
    asked = []
    found = expand(
        [Cycles(forces.T)],
        lambda states: asked.append(len(states)) or function(states),
        two_toes,
        most_direct,
    )
    return states_of(found.forces), states_of(found.cycles) @ found.modes, found.accuracy, sum(asked)


def in_fine_steps(cycles, steps=200):
    """A history with that many states in each step."""
    closed = np.hstack([cycles.amounts, cycles.amounts[:, :1]])
    times = np.arange(steps * cycles.amounts.shape[1]) / steps
    return np.array([np.interp(times, np.arange(len(force)), force) for force in closed]).T


def miner_sums(all_cycles, modes, slope):
    """At each reading but the one without a value."""
    counted = (part for cycles in all_cycles for part in cycles.ranges(modes.T[[0, 1, 2, 3, 5]]))
    return sum(np.bincount(owners, counts * ranges**slope, 5) for ranges, counts, owners in counted)


def test_each_direction_is_solved_once_and_exactly():
    sizes, direction = [1, 2.5, 0, -1, -3, 7], [1.0, 2, 0, -4]
    forces, stresses, accuracy, asked = expanded(np.outer(sizes, direction), opening)
    assert forces == pytest.approx(np.outer([1, 2.5, 0, -1, -3, 0, 7], direction))
    assert stresses == pytest.approx(opening(forces), nan_ok=True, abs=1e-8)
    assert (asked, accuracy.solved, accuracy.left_out) == (2, 2, 0)


@pytest.mark.parametrize("permanent", [0, 0.01, 1])
def test_a_stress_that_turns_inside_a_block_gives_two_cycles(permanent):
    """The stress is the size of the first force: from -1 to 3 and back, it goes 1, 0, 3, 0, 1."""
    block = Cycles(np.array([[[-1.0], [3]], [[permanent], [permanent]]]), np.array([7.0]))
    found = expand([block], lambda forces: np.abs(forces[:, :1]), lambda readings: [readings], 200)
    (cycles,) = found.cycles
    ((ranges, counts, _),) = cycles.ranges(found.modes.T)
    assert (sorted(ranges), counts.tolist()) == (pytest.approx([1, 3], abs=1e-8), [7, 7])


@pytest.mark.parametrize(("blocks", "tolerance"), [(1, 0.03), (8, 0.03), (300, 0.05), (3000, 0.05)])
def test_each_block_has_the_damage_of_its_path(blocks, tolerance):
    random = np.random.default_rng(blocks)
    ends, counts = random.normal(size=(4, 2, blocks)), 10 ** random.uniform(0, 3, blocks)
    found = expand([Cycles(ends, counts)], opening, two_toes, 1000)
    assert bool(found.accuracy.left_out) == (blocks > 8)
    paths = np.linspace(ends[:, 0], ends[:, 1], 33, axis=1)
    truth = Cycles(np.nan_to_num(opening(paths.reshape(4, -1).T)).T.reshape(6, 33, blocks), counts)
    expected = miner_sums([truth], np.eye(6), 3)
    assert miner_sums(found.cycles, found.modes, 3) == pytest.approx(expected, abs=tolerance * expected.max())


def test_a_coarse_history_has_the_damage_of_a_fine_one():
    def with_a_vee(forces):
        return 0.3 * opening(forces) + np.abs(forces @ KINKS)

    coarse = Cycles(np.random.default_rng(2).normal(size=(4, 6)))
    found = expand([coarse], with_a_vee, two_toes, 200)
    fine, ends = (
        miner_sums([Cycles(np.nan_to_num(with_a_vee(states)).T)], np.eye(6), 3)
        for states in (in_fine_steps(coarse), coarse.amounts.T)
    )
    assert (ends / fine).min() < 0.8
    assert miner_sums(found.cycles, found.modes, 3) == pytest.approx(fine, abs=0.03 * fine.max())


@pytest.mark.parametrize(("steps", "most_sampled"), [(250, 20_000), (6000, 20_000), (6000, 2000)])
def test_small_cycles_on_other_permanent_forces_get_their_damage(steps, most_sampled, monkeypatch):
    monkeypatch.setattr(weighing, "_MOST_SAMPLE", most_sampled)

    def curved(forces):
        return forces @ LINEAR + np.sqrt(
            (forces @ KINKS) ** 2 + 0.02 * (forces**2).sum(axis=1, keepdims=True)
        )

    random = np.random.default_rng(steps)
    all_cycles = [Cycles(random.normal(size=(4, steps)))]
    all_cycles += [
        Cycles(0.05 * random.normal(size=(4, steps)) + random.normal(size=(4, 1)), None, 1e9)
        for _ in range(3)
    ]
    found = expand(all_cycles, curved, two_toes, 200)
    truth = [Cycles(curved(in_fine_steps(each, 4)).T, None, each.repeats) for each in all_cycles]
    for slope in (3, 5):
        ours, expected = miner_sums(found.cycles, found.modes, slope), miner_sums(truth, np.eye(6), slope)
        assert (ours[:3].max(), ours[3:].max()) == pytest.approx(
            (expected[:3].max(), expected[3:].max()), rel=0.02
        )


def test_a_linear_joint_is_interpolated_exactly():
    forces = RANDOM.normal(size=(3000, 4)) + np.array([0, 0, 0, -30])
    forces, stresses, accuracy, asked = expanded(forces, lambda states: states @ LINEAR)
    assert stresses == pytest.approx(forces @ LINEAR, abs=1e-3)
    assert (asked, accuracy.largest_error < 1e-6) == (accuracy.solved, True)


@pytest.mark.parametrize("permanent", [0, -30])
def test_the_reported_error_is_the_real_one(permanent):
    forces = np.random.default_rng(1).normal(size=(5000, 4)) * [1, 1, 1, 0] + [0, 0, 0, permanent]
    forces, stresses, accuracy, _ = expanded(forces, opening)
    truth = opening(forces)
    ranges = np.ptp(truth, axis=0)
    errors = (stresses - truth) / np.repeat([np.nanmax(ranges[:3]), np.nanmax(ranges[3:])], 3)
    real = np.nanmax(np.sqrt((errors**2).mean(axis=0)))
    assert accuracy.typical_error / 3 < real < 1.5 * accuracy.typical_error < 0.02
    assert np.isnan(stresses[:, 4]).all()


@pytest.mark.parametrize(("by_iiw", "degrees"), [(False, range(180)), (True, range(-60, 61))])
@pytest.mark.parametrize("seed", range(4))
def test_the_worst_plane_is_that_of_a_fine_scan(seed, by_iiw, degrees):
    random = np.random.default_rng(seed)
    miner = MinerSum([Cycles(30 * random.normal(size=(3, 200))) for _ in range(2)], CURVES["dnv-air"])
    stations = [Station(random.normal(size=(3, 1, 3)) * [1, 2, 1], np.ones(1), wall) for wall in (16, 40, 16)]
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turning = np.stack([cosine**2, sine**2, 2 * sine * cosine], axis=1)
    for station, found in zip(stations, Planes(miner).worst(stations, by_iiw), strict=True):
        (scanned,) = miner.damages([turning @ station.tensors[:, 0].T], [station.wall])
        assert found.total == pytest.approx(max(each.total for each in scanned), rel=0.01)


@pytest.mark.parametrize("steps", [10, 3000])
def test_with_a_gap_each_state_keeps_its_size(steps):
    def closing(forces):
        assert forces.any(axis=1).all()
        return forces @ LINEAR[:2] + (forces @ KINKS[:2] - 0.5).clip(0)

    forces = np.random.default_rng(1).normal(size=(steps, 2))
    found = expand_with_gap([Cycles(np.vstack([forces, [0, 0]]).T)], closing, two_toes, 200)
    forces = states_of(found.forces)
    truth = np.zeros((len(forces), 6))
    truth[forces.any(axis=1)] = closing(forces[forces.any(axis=1)])
    errors = (states_of(found.cycles) @ found.modes - truth) / np.ptp(truth, axis=0).max()
    assert np.sqrt((errors**2).mean()) < (1e-8 if steps == 10 else 0.005)
