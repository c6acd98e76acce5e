"""Stresses in many load states of a joint with contact, from few solves.

Without an initial gap, twice the forces give twice the stresses. So only the directions of the force vectors need
solving. If there are few, each is solved. Otherwise some are, and the rest are interpolated on the unit sphere.

With a gap, that holds only if the gap doubles too. So the gap joins the forces as one more that never changes.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..readout.paths import Floats
from .damage import Cycles, states_of, with_amounts
from .directions import Gauges, Solve, Solved, TooManyError
from .following import Gauging, Indices, Stresses, followed
from .splines import Spline, distances, farthest, stretching
from .weighing import Gauged, sample_of

_ROUND = 32  # states that are solved together
_MOST_INSIDE = 256  # states inside the cycles that are each solved
_MOST_ROUNDS = 7  # of twice `_ROUND` states
_CANDIDATES = 20_000  # states among which the next are chosen
# The errors at which to stop: in stress over a toe's largest range, and in its damage.
TARGET, DAMAGE_TARGET = 0.0125, 0.02
_NEGLIGIBLE_MODE = 2e-3  # of a toe's scale, in the worst state


@dataclass(frozen=True)
class Accuracy:
    """Errors are in states that the interpolation did not know, over the largest stress range of their toe."""

    solved: int
    left_out: int = 0  # none if every state was solved
    typical_error: float = 0.0  # root mean square over those states, at the worst point
    largest_error: float = 0.0
    damage_error: float = 0.0  # the largest share by which the last states solved moved a toe's damage


@dataclass(frozen=True, eq=False)
class Expansion:
    """The readings in a state are its amounts @ modes."""

    forces: tuple[Cycles, ...]  # the duty, with the states inside its cycles
    cycles: tuple[Cycles, ...]  # of the amounts in the same states
    modes: Floats  # (m, readings); NaN where a solve gave that
    accuracy: Accuracy


def _gauged(duty: Sequence[Cycles], stresses: Stresses, solved: Solved) -> Gauged:
    return Gauged(with_amounts(duty, stresses(states_of(duty)).T), solved.toes)


def _followed(
    duty: Sequence[Cycles], stresses: Stresses, solved: Solved, scales: Floats
) -> tuple[Cycles, ...]:
    gauging = Gauging(stresses, solved.toes, scales)
    return tuple(part for cycles in duty for part in followed(cycles, gauging))


def _each_solved(duty: Sequence[Cycles], solved: Solved, most_direct: int) -> Expansion:
    solved.find(states_of(duty), most_direct)
    most = len(solved) + _MOST_INSIDE
    scales = _gauged(list(sample_of(duty)), solved.stresses, solved).scales()
    forces = _followed(duty, lambda states: solved.stresses(states, most), solved, scales)
    sizes, places = solved.find(states_of(forces))
    exact = len(solved) * len(sizes) < 1e8  # or else the amounts would fill the memory
    scaled = solved.readings / (np.abs(solved.gauges).max() or 1)
    amounts, modes = solved.in_modes(np.ones(len(solved)), scaled, 1e-9 if exact else 1e-4)
    return Expansion(forces, with_amounts(forces, amounts.T[:, places] * sizes), modes, Accuracy(len(solved)))


class _Interpolant:
    """From the states solved so far. Modes that do not matter beside the gauges' `scales` are dropped."""

    def __init__(self, solved: Solved, gauges: Gauges, stretch: Floats, size: float, scales: Floats) -> None:
        points = solved.units @ stretch
        sizes = size / np.linalg.norm(points, axis=1)
        amounts, self.modes = solved.in_modes(sizes, solved.gauges / scales, _NEGLIGIBLE_MODE)
        self._spline, self._stretch = Spline(sizes[:, None] * points, amounts), stretch
        self._at_gauges = np.nan_to_num(np.hstack(gauges(self.modes))).astype(np.float32)

    def amounts(self, forces: Floats) -> Floats:
        return self._spline(forces @ self._stretch)

    def __call__(self, forces: Floats) -> Floats:
        """(states, gauges)."""
        return self.amounts(forces) @ self._at_gauges


def _toe_ranges(stresses: Floats, toes: Indices) -> Floats:
    """For each gauge, the largest range on its toe."""
    largest = np.full(toes.max() + 1, 1e-12)
    np.maximum.at(largest, toes, np.ptp(stresses, axis=0))
    return largest[toes]


def _trials(stresses: Floats, toes: Indices, random: np.random.Generator) -> Floats:
    """Weights that pick the states of a check: the peaks and troughs of each toe, and as many by chance."""
    ranges = np.ptp(stresses, axis=0)
    hottest = [int(np.argmax(np.where(toes == toe, ranges, -1))) for toe in np.unique(toes)]
    ranked = np.argsort(stresses[:, hottest], axis=0)
    extremes = np.stack([ranked, ranked[::-1]], axis=1)[:_ROUND].ravel()
    weights = np.zeros(len(stresses))
    weights[list(dict.fromkeys(extremes.tolist()))[: _ROUND // 2]] = 1
    weights[random.permutation(np.flatnonzero(weights == 0))[: _ROUND // 2]] = 1
    return weights


def _interpolated(duty: Sequence[Cycles], solved: Solved, gauges: Gauges) -> Expansion:
    given, random = states_of(duty), np.random.default_rng(0)
    stretch = stretching(given)
    sizes = np.linalg.norm(given @ stretch, axis=1)
    largest = np.argsort(sizes)[-_CANDIDATES // 10 :]
    given = given[np.union1d(random.permutation(len(given))[:_CANDIDATES], largest)]

    def choose(forces: Floats, weights: Floats, count: int) -> Floats:
        return forces[farthest(forces @ stretch, weights, solved.units @ stretch, count)]

    def fit(scales: Floats) -> _Interpolant:
        return _Interpolant(solved, gauges, stretch, sizes.max(), scales)

    solved.find(choose(given, np.linalg.norm(given @ stretch, axis=1), 2 * _ROUND))
    sample = list(sample_of(duty))
    interpolant = fit(np.ones(len(solved.toes)))  # of 1 MPa, as the ranges are not known yet
    for _ in range(_MOST_ROUNDS):
        scales = _gauged(sample, interpolant, solved).scales()
        paths = _followed(sample, interpolant, solved, scales)
        before, on_paths = _gauged(paths, interpolant, solved), states_of(paths)
        candidates = np.vstack([given, on_paths])
        ranges = _toe_ranges(interpolant(candidates), solved.toes)
        candidates = candidates[distances(candidates @ stretch, solved.units @ stretch) > 0]
        if not len(candidates):
            accuracy = Accuracy(len(solved))
            break
        tried = choose(candidates, _trials(interpolant(candidates), solved.toes, random), _ROUND)
        errors = (interpolant(tried) - solved.stresses(tried)) / ranges
        typical = float(np.sqrt((errors**2).mean(axis=0)).max())
        solved.find(choose(on_paths, before.importance(), _ROUND))
        interpolant = fit(scales)
        after = _gauged(paths, interpolant, solved)
        moved = after.moved_from(before)
        accuracy = Accuracy(len(solved), len(tried), typical, float(np.abs(errors).max()), moved)
        if typical <= TARGET and moved <= DAMAGE_TARGET:
            break
    forces = _followed(duty, interpolant, solved, scales)
    cycles = with_amounts(forces, interpolant.amounts(states_of(forces)).T)
    return Expansion(forces, cycles, interpolant.modes, accuracy)


def expand(duty: Sequence[Cycles], solve: Solve, gauges: Gauges, most_direct: int) -> Expansion:
    """The amounts of `duty` are forces. If it has over `most_direct` directions, not all of them are solved."""
    solved = Solved(solve, gauges, len(duty[0].amounts))
    with suppress(TooManyError):
        return _each_solved(duty, solved, most_direct)
    return _interpolated(duty, solved, gauges)


def expand_with_gap(duty: Sequence[Cycles], solve: Solve, gauges: Gauges, most_direct: int) -> Expansion:
    """As `expand`, for stresses that are not proportional. `solve` gets states at their real size, and never zero."""
    forces = states_of(duty)
    sizes = np.linalg.norm(forces, axis=1)
    gap = np.sqrt(np.mean(sizes**2))

    def solve_scaled(states: Floats) -> Floats:
        scales = states[:, -1:] / gap
        real = states[:, :-1] / scales
        loaded = real.any(axis=1, keepdims=True)
        return scales * loaded * solve(np.where(loaded, real, forces[sizes.argmax()]))

    with_gap = with_amounts(duty, np.pad(forces.T, ((0, 1), (0, 0)), constant_values=gap))
    found = expand(with_gap, solve_scaled, gauges, most_direct)
    return replace(found, forces=tuple(replace(each, amounts=each.amounts[:-1]) for each in found.forces))
