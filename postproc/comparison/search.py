"""Choose the joints to solve next: those where a formula is probably least safe.

Two guesses take turns. The first carries formula over FE on from the solved joints, and suits a formula that
follows FE's own bends. The second carries FE alone on, and divides the formula by it. The formula costs nothing
anywhere, so that guess sees a local fault on which no solved joint has landed.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..readout.paths import Floats
from .margins import could_govern, towards
from .surrogate import predict

_SMALLEST = 0.2  # of an SCF in a logarithm; below it, values swing wildly and never govern
_APART, _NEW = 0.2, 0.03  # least distance within a round, and from a solved joint, in widths of the range
_NEARBY, _STEPS = 24, (0.12, 0.06, 0.03)  # further trials round each promising joint, and their spreads
_MOST_REFUSALS = 200


@dataclass(frozen=True, eq=False)
class DesignValues:
    """Points of the unit cube (joints, axes), and the design values there (joints, places); NaN out of range."""

    points: Floats
    design: Floats


@dataclass(frozen=True, eq=False)
class Evidence:
    solved: DesignValues
    fe: Floats  # (joints, places); NaN where it is not known
    toes: np.ndarray  # (places,) the same number for the places of one toe under one load


def _logarithm(values: Floats) -> Floats:
    return np.log(np.maximum(values, _SMALLEST))


def _matters(sizes: Floats, toes: np.ndarray) -> np.ndarray:
    largest = np.column_stack([np.fmax.reduce(sizes[:, toes == toe], axis=1) for toe in toes])
    return could_govern(sizes, largest)


def _known(evidence: Evidence) -> tuple[Floats, Floats, Floats, Floats]:
    """Each place's sign; then logarithms (joints, places) of FE, the margin, and that where it matters, or inf."""
    sign = np.nansum(np.sign(evidence.fe), axis=0)
    fe = _logarithm(np.abs(evidence.fe))
    margin = _logarithm(towards(evidence.solved.design, sign)) - fe
    return sign, fe, margin, np.where(_matters(np.exp(fe), evidence.toes) & ~np.isnan(margin), margin, np.inf)


def _lowest_margins(evidence: Evidence, trials: DesignValues, gain: float) -> Floats:
    """(2 guesses, trials, places): the logarithm, less one standard deviation; inf where nothing is to gain."""
    solved = evidence.solved
    sign, fe, known, judged = _known(evidence)
    ratio, ratio_spread = predict(solved.points, known, trials.points)
    size, size_spread = predict(solved.points, fe, trials.points)
    design = _logarithm(towards(trials.design, sign))
    guesses = np.array([ratio - ratio_spread, design - size - size_spread])
    wanted = _matters(np.exp(size), evidence.toes) & ~np.isnan(design) & (guesses < judged.min(axis=0) - gain)
    return np.where(wanted, guesses, np.inf)


def _choices(
    evidence: Evidence, points: Floats, guesses: Floats, possible: Callable[[Floats], bool], count: int
) -> Iterator[Floats]:
    guesses = guesses.copy()
    toes = evidence.toes

    def rule_out(point: Floats, reach: float) -> None:
        guesses[:, np.linalg.norm(points - point, axis=1) < reach] = np.inf

    for point in evidence.solved.points:
        rule_out(point, _NEW)
    visited = np.zeros((2, len(toes)), bool)
    for turn in range(count):
        guess, seen = guesses[turn % 2], visited[turn % 2]
        # A guess goes on to another toe, so that one bad equation does not hide the next.
        elsewhere = ~seen if np.isfinite(guess[:, ~seen]).any() else np.ones_like(seen)
        for _ in range(_MOST_REFUSALS):
            open_to_it = np.where(elsewhere, guess, np.inf)
            row, place = np.unravel_index(np.argmin(open_to_it.round(6)), guess.shape)
            if np.isinf(open_to_it[row, place]):
                break
            if possible(points[row]):
                yield points[row]
                # The braces of an X-joint are twins.
                twins = np.isclose(guess[row], guess[row, place], atol=5e-3)
                seen |= np.isin(toes, toes[twins])
                rule_out(points[row], _APART)
                break
            rule_out(points[row], _NEW)


def next_joints(
    evidence: Evidence,
    trials: DesignValues,
    design: Callable[[Floats], Floats],
    possible: Callable[[Floats], bool],
    count: int,
    seed: int,
    gain: float = 0.01,
) -> list[Floats]:
    """Up to `count` points, from among `trials` and their surroundings.

    `design` evaluates the formula at more points, and `possible` says whether one can be built. A joint is
    worth solving if it may be less safe, by the share `gain`, than any that is known at its place.
    """
    random = np.random.RandomState(seed % 2**32)
    points = trials.points
    guesses = _lowest_margins(evidence, trials, gain)
    # A dip whose edge has been solved may hold no trial that is lower still.
    worst = evidence.solved.points[np.argsort(_known(evidence)[-1].min(axis=1).round(6), kind="stable")[:2]]
    for step in _STEPS:
        promising = [*worst, *_choices(evidence, points, guesses, possible, count)]
        centres = np.repeat(promising, _NEARBY, axis=0)
        nearby = (centres + random.normal(0, step, centres.shape)).clip(0, 1)
        points = np.vstack([points, nearby])
        guesses = np.hstack([guesses, _lowest_margins(evidence, DesignValues(nearby, design(nearby)), gain)])
    return list(_choices(evidence, points, guesses, possible, count))
