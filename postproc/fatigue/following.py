"""The states inside a cycle. With contact a stress can peak there, although the forces change along a straight line.

Each step from one state to the next is halved for as long as the stresses at its middle are off the straight line
between those at its ends.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..readout.paths import Floats
from .damage import Cycles
from .rainflow import Indices

Stresses = Callable[[Floats], Floats]  # forces (states, forces) to stresses (states, gauges)

_BENT = 0.01  # of a toe's scale; a step whose middle is further off is halved again
_STRAIGHT = _BENT / 4  # a middle that is nearer adds nothing, and is dropped
_MOST_HALVINGS = 8
_CHUNK = 2000  # steps that are followed together


@dataclass(frozen=True, eq=False)
class Gauging:
    """The stresses that are watched, with the toe of each gauge in rising order, and that toe's scale."""

    stresses: Stresses
    toes: Indices
    scales: Floats

    def allowing_for(self, changes: Floats) -> Floats:
        """(steps, gauges): the scales, but no less than the largest change that a step makes on the toe."""
        starts = np.unique(self.toes, return_index=True)[1]
        return np.maximum(self.scales, np.maximum.reduceat(np.abs(changes), starts, axis=1)[:, self.toes])


def _middles(states: Floats, steps: Indices, gauging: Gauging) -> Iterator[tuple[Indices, Floats]]:
    """Which `steps`, each from a state to the next, need one more state, and how far along them it lies."""
    ends, places = np.unique([steps, steps + 1], return_inverse=True)
    before, after = gauging.stresses(states[ends])[places.reshape(2, -1)]
    shares = np.full(len(steps), 0.5)
    scales = gauging.allowing_for(after - before)
    for halving in range(_MOST_HALVINGS):
        middle = gauging.stresses(_between(states, steps, shares))
        off = (np.abs(middle - (before + after) / 2) / scales).max(axis=1)
        yield steps[off > _STRAIGHT], shares[off > _STRAIGHT]
        bent = off > _BENT
        if not bent.any():
            return
        reach = 0.25 / 2**halving
        steps = np.tile(steps[bent], 2)
        scales = np.tile(scales[bent], (2, 1))
        shares = np.concatenate([shares[bent] - reach, shares[bent] + reach])
        before, after = np.vstack([before[bent], middle[bent]]), np.vstack([middle[bent], after[bent]])


def _between(states: Floats, steps: Indices, shares: Floats) -> Floats:
    change = states[steps + 1] - states[steps]
    found = states[steps] + shares[:, None] * change
    # What is zero but for rounding would be solved as a direction of its own.
    return np.where(np.abs(found) < 1e-9 * np.abs(change), 0, found)


def _inner_states(states: Floats, steps: Indices, gauging: Gauging) -> tuple[Indices, Floats]:
    """The states to put in, in order, and the step of each."""
    sizes = np.linalg.norm(states, axis=1)
    first, second = sizes[steps], sizes[steps + 1]
    product = np.einsum("sf,sf->s", states[:-1], states[1:])[steps]
    # Forces that stay in proportion give stresses in proportion, which can turn only where they pass zero.
    turns = np.abs(product) < (1 - 1e-12) * first * second
    reverses = ~turns & (product < 0)
    found = [(steps[reverses], first[reverses] / (first + second)[reverses])]
    turning = steps[turns]
    for start in range(0, len(turning), _CHUNK):
        found += _middles(states, turning[start : start + _CHUNK], gauging)
    steps, shares = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((shares, steps))
    return steps[order], _between(states, steps[order], shares[order])


def followed(cycles: Cycles, gauging: Gauging) -> Iterator[Cycles]:
    """The same cycles of the forces, with as many states inside as make the stresses straight between them."""
    if cycles.counts is None:
        closed = np.vstack([cycles.amounts.T, cycles.amounts[:, 0]])  # as the history repeats
        steps, inner = _inner_states(closed, np.arange(len(closed) - 1), gauging)
        yield replace(cycles, amounts=np.insert(cycles.amounts, steps + 1, inner.T, axis=1))
        return
    ends = cycles.amounts.T  # (blocks, 2, forces)
    steps, inner = _inner_states(ends.reshape(2 * len(ends), -1), 2 * np.arange(len(ends)), gauging)
    blocks = steps // 2
    places = 1 + np.arange(len(blocks)) - np.searchsorted(blocks, blocks)
    # Blocks of about the same length share an array, in which the shorter ones wait at their end.
    lengths = 1 + 2 ** np.ceil(np.log2(1 + np.bincount(blocks, minlength=len(ends)))).astype(int)
    for length in np.unique(lengths):
        group = np.flatnonzero(lengths == length)
        own = lengths[blocks] == length
        paths = np.repeat(ends[group], [1, length - 1], axis=1)
        paths[np.searchsorted(group, blocks[own]), places[own]] = inner[own]
        yield replace(cycles, amounts=np.ascontiguousarray(paths.T), counts=cycles.counts[group])
