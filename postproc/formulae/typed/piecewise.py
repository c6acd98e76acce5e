"""Several equations for one place, each in its own part of the range."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..definition import Limit
from ..parameters import Parameters

Bounds = Mapping[str, tuple[float, float]]
_OPEN = (-math.inf, math.inf)


def lies_below(one: Bounds, other: Bounds, name: str) -> bool:
    """The two may share an end, unless both are that one value."""
    own, others = one.get(name, _OPEN), other.get(name, _OPEN)
    return own[1] <= others[0] and own != others


def overlap(one: Bounds, other: Bounds) -> bool:
    return not any(lies_below(one, other, name) or lies_below(other, one, name) for name in one)


def choice(pieces: Sequence[Bounds], p: Parameters) -> np.ndarray:
    """For each joint, the index of the piece that it lies in, or else of the nearest.

    At an end that two pieces share, one for that value alone comes first, and then the upper one.
    """
    distances, preferences = np.zeros((2, len(pieces), len(p)))
    for name in dividing(pieces):
        values = getattr(p, name)
        ends = [end for piece in pieces for end in piece.get(name, ()) if math.isfinite(end)]
        for index, piece in enumerate(pieces):
            low, high = piece.get(name, _OPEN)
            beyond = np.maximum(low - values, values - high) / (np.ptp(ends) or 1)
            distances[index] += np.where(Limit(name, low, high).broken(values), beyond, 0)
            at_low, at_high = (np.isclose(values, end, rtol=1e-6, atol=1e-6) for end in (low, high))
            preferences[index] += np.select([at_low & at_high, at_high], [-1, 1], 0)
    return np.lexsort((preferences, distances.round(12)), axis=0)[0]


def dividing(pieces: Sequence[Bounds]) -> list[str]:
    """The parameters that tell the pieces apart."""
    return sorted(
        {name for one in pieces for other in pieces for name in one if lies_below(one, other, name)}
    )
