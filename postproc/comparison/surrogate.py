"""A smooth guess at a quantity between the joints where it is known: a Gaussian process."""

import numpy as np
from scipy.spatial.distance import cdist

from ..readout.paths import Floats

_LENGTHS = (0.6, 1.2, 2.4, 4.8)  # over which it varies, in widths of the range
_NOISES = (1e-6, 1e-4, 1e-2)  # shares of its variance; a mesh changes in steps


def _kernel(first: Floats, second: Floats, length: float) -> Floats:
    """A plane, which is a power law in logarithmic coordinates, plus Matern's 5/2 for what is left."""
    reach = np.sqrt(5) * cdist(first, second) / length
    return 1 + (first - 0.5) @ (second - 0.5).T + (1 + reach + reach**2 / 3) * np.exp(-reach)


def predict(known: Floats, values: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Mean and standard deviation, each (wanted, columns). Points lie in the unit cube.

    Each column of `values` (known, columns) is a quantity of its own, and may have NaN.
    """
    mean, spread = np.full((2, len(wanted), values.shape[1]), np.nan)
    patterns, pattern_of = np.unique(~np.isnan(values), axis=1, return_inverse=True)
    for index, rows in enumerate(patterns.T):
        if rows.sum() > 1:
            columns = pattern_of.ravel() == index
            mean[:, columns], spread[:, columns] = _likeliest(known[rows], values[rows][:, columns], wanted)
    return mean, spread


def _likeliest(known: Floats, values: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Each column takes the length and noise under which its values are most likely."""
    middle = values.mean(axis=0)
    mean, spread = np.empty((2, len(wanted), values.shape[1]))
    least = np.full(values.shape[1], np.inf)
    for length in _LENGTHS:
        sizes, modes = np.linalg.eigh(_kernel(known, known, length))
        weights = modes.T @ (values - middle)
        reach = _kernel(wanted, known, length) @ modes
        prior = 2 + ((wanted - 0.5) ** 2).sum(axis=1)
        for noise in _NOISES:
            inverse = 1 / (sizes + noise)
            variance = inverse @ weights**2 / len(known) + 1e-12
            cost = len(known) * np.log(variance) - np.log(inverse).sum()
            better = cost < least
            least = np.minimum(cost, least)
            mean[:, better] = middle[better] + (reach * inverse) @ weights[:, better]
            spread[:, better] = np.sqrt(np.outer((prior - reach**2 @ inverse).clip(0), variance[better]))
    return mean, spread
