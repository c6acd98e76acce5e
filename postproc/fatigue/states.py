"""Stresses in many load states of a joint with contact, from few solves.

Without an initial gap, twice the forces give twice the stresses. So only the directions of the force vectors need
solving. If there are few, each is solved. Otherwise some are, and the rest are interpolated on the unit sphere.

With a gap, that holds only if the gap doubles too. So the gap joins the forces as one more that never changes.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..readout.paths import Floats
from .damage import AllCycles, Cycles, converted
from .directions import Gauges, Solve, SolvedDirections, TooManyError
from .following import Gauging, Stresses, followed
from .rainflow import Indices
from .splines import Spline, distances, farthest, stretching
from .spool import Spool
from .weighing import Gauged, sample_of

_ROUND = 32  # states that are solved together
_MOST_INSIDE = 256  # states inside the cycles that are each solved
_MOST_ROUNDS = 7  # of twice `_ROUND` states
_CANDIDATES = 20_000  # states among which the next are chosen
_DRAWN_AMONG = 1_000_000  # evenly spaced states, at most, from which those are drawn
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

    forces: AllCycles  # the given cycles, with the states inside them
    cycles: AllCycles  # of the amounts in the same states
    modes: Floats  # (m, readings); NaN where a solve gave that
    accuracy: Accuracy


def _gauged(sample: Iterable[Cycles], stresses: Stresses, toes: Indices) -> Gauged:
    return Gauged([cycles.with_states(stresses(cycles.states)) for cycles in sample], toes)


def _followed(all_cycles: AllCycles, gauging: Gauging) -> Iterator[Cycles]:
    for cycles in all_cycles:
        yield from followed(cycles, gauging)


def _each_solved(all_cycles: AllCycles, solved: SolvedDirections, most_direct: int) -> Expansion:
    solved.find_all(all_cycles, most_direct)
    most = len(solved) + _MOST_INSIDE
    scales = _gauged(sample_of(all_cycles), solved.stresses, solved.toes).scales()
    gauging = Gauging(lambda states: solved.stresses(states, most), solved.toes, scales)
    forces = Spool(_followed(all_cycles, gauging))
    solved.find_all(forces, np.inf)
    exact = len(solved) * sum(len(each.states) for each in forces) < 1e8  # or else the amounts are too many
    scaled = solved.readings / (np.abs(solved.gauges).max() or 1)
    amounts, modes = solved.in_modes(np.ones(len(solved)), scaled, 1e-9 if exact else 1e-4)

    def amounts_in(states: Floats) -> Floats:
        sizes, places = solved.find(states)
        return (amounts.T[:, places] * sizes).T

    return Expansion(forces, converted(forces, amounts_in), modes, Accuracy(len(solved)))


class _Interpolant:
    """From the states solved so far. Modes that do not matter beside the gauges' `scales` are dropped."""

    def __init__(
        self, solved: SolvedDirections, gauges: Gauges, stretch: Floats, size: float, scales: Floats
    ) -> None:
        points = solved.units @ stretch
        sizes = size / np.linalg.norm(points, axis=1)
        amounts, self.modes = solved.in_modes(sizes, solved.gauges / scales, _NEGLIGIBLE_MODE)
        self._spline = Spline(sizes[:, None] * points, amounts)
        self._stretch = stretch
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


def _mean_products(all_cycles: AllCycles) -> tuple[Floats, int]:
    """(forces, forces) over all states, and their number."""
    products = np.zeros(())
    count = 0
    for cycles in all_cycles:
        products = products + cycles.states.T @ cycles.states
        count += len(cycles.states)
    return products / count, count


def _candidates(all_cycles: AllCycles, count: int, stretch: Floats, random: np.random.Generator) -> Floats:
    """Of all `count` states: some by chance, and the largest."""
    among = min(count, _DRAWN_AMONG)
    drawn = random.permutation(among)[:_CANDIDATES] * count // among
    states = np.zeros((0, len(stretch)))
    numbers = np.zeros(0, dtype=int)  # of those states among them all
    seen = 0
    for cycles in all_cycles:
        states = np.vstack([states, cycles.states])
        numbers = np.append(numbers, seen + np.arange(len(cycles.states)))
        seen += len(cycles.states)
        kept = np.isin(numbers, drawn)
        kept[np.argsort(np.linalg.norm(states @ stretch, axis=1))[-_CANDIDATES // 10 :]] = True
        states, numbers = states[kept], numbers[kept]
    return states


def _interpolated(all_cycles: AllCycles, solved: SolvedDirections, gauges: Gauges) -> Expansion:
    random = np.random.default_rng(0)
    products, count = _mean_products(all_cycles)
    stretch = stretching(products)
    given = _candidates(all_cycles, count, stretch, random)
    sizes = np.linalg.norm(given @ stretch, axis=1)

    def choose(forces: Floats, weights: Floats, count: int) -> Floats:
        return forces[farthest(forces @ stretch, weights, solved.units @ stretch, count)]

    def fit(scales: Floats) -> _Interpolant:
        return _Interpolant(solved, gauges, stretch, sizes.max(), scales)

    solved.find(choose(given, sizes, 2 * _ROUND))
    sample = sample_of(all_cycles)
    interpolant = fit(np.ones(len(solved.toes)))  # of 1 MPa, as the ranges are not known yet
    for _ in range(_MOST_ROUNDS):
        scales = _gauged(sample, interpolant, solved.toes).scales()
        paths = list(_followed(sample, Gauging(interpolant, solved.toes, scales)))
        before = _gauged(paths, interpolant, solved.toes)
        on_paths = np.vstack([each.states for each in paths])
        candidates = np.vstack([given, on_paths])
        stresses = interpolant(candidates)
        unsolved = distances(candidates @ stretch, solved.units @ stretch) > 0
        if not unsolved.any():
            accuracy = Accuracy(len(solved))
            break
        tried = choose(candidates[unsolved], _trials(stresses[unsolved], solved.toes, random), _ROUND)
        errors = (interpolant(tried) - solved.stresses(tried)) / _toe_ranges(stresses, solved.toes)
        typical = float(np.sqrt((errors**2).mean(axis=0)).max())
        solved.find(choose(on_paths, before.importance(), _ROUND))
        interpolant = fit(scales)
        moved = _gauged(paths, interpolant, solved.toes).moved_from(before)
        accuracy = Accuracy(len(solved), len(tried), typical, float(np.abs(errors).max()), moved)
        if typical <= TARGET and moved <= DAMAGE_TARGET:
            break
    forces = Spool(_followed(all_cycles, Gauging(interpolant, solved.toes, scales)))
    return Expansion(forces, converted(forces, interpolant.amounts), interpolant.modes, accuracy)


def expand(all_cycles: AllCycles, solve: Solve, gauges: Gauges, most_direct: int) -> Expansion:
    """The amounts of `all_cycles` are forces. With over `most_direct` directions, not all are solved."""
    solved = SolvedDirections(solve, gauges, len(next(iter(all_cycles)).amounts))
    with suppress(TooManyError):
        return _each_solved(all_cycles, solved, most_direct)
    return _interpolated(all_cycles, solved, gauges)


def _largest(states: Floats) -> Floats:
    return states[np.linalg.norm(states, axis=1).argmax()].copy()


def expand_with_gap(all_cycles: AllCycles, solve: Solve, gauges: Gauges, most_direct: int) -> Expansion:
    """As `expand`, for stresses that are not proportional. `solve` gets states at their real size, and never zero."""
    gap = np.sqrt(np.trace(_mean_products(all_cycles)[0]))  # as large as the states are
    largest = _largest(np.array([_largest(cycles.states) for cycles in all_cycles]))

    def solve_scaled(states: Floats) -> Floats:
        scales = states[:, -1:] / gap
        real = states[:, :-1] / scales
        loaded = real.any(axis=1, keepdims=True)
        return scales * loaded * solve(np.where(loaded, real, largest))

    with_gap = converted(all_cycles, lambda states: np.pad(states, ((0, 0), (0, 1)), constant_values=gap))
    found = expand(with_gap, solve_scaled, gauges, most_direct)
    forces = converted(found.forces, lambda states: states[:, :-1])
    return Expansion(forces, found.cycles, found.modes, found.accuracy)
