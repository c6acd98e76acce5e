"""How much of a connector's force is only the rounding of a result file's displacements."""

import numpy as np

from ..model import Connectors, Floats

_MOST_DIGITS = 9  # of any text file
_SINGLE = float(np.finfo(np.float32).eps)


def _last_digit(values: Floats) -> float:
    """The step to which the largest values were rounded; 0 if they were not."""
    largest = np.abs(values).max()
    if not largest > 0:
        return 0.0
    decade = 10 ** np.floor(np.log10(largest))
    large = values[np.abs(values) >= decade]
    steps = decade / 10.0 ** np.arange(_MOST_DIGITS)
    counts = large / steps[:, None]
    written = steps[(np.abs(counts - counts.round()) < 1e-6).all(axis=1)].max(initial=0)
    is_single = np.allclose(values.astype(np.float32), values, rtol=6e-9, atol=0)
    return float(max(written, _SINGLE * largest if is_single else 0))


def force_rounding(connectors: Connectors, displacements: Floats) -> float:
    """In N on one whole connector, at about three standard deviations."""
    per_step = (
        connectors.stiffness.max(axis=1) * np.linalg.norm(connectors.weights, axis=1) / connectors.shares
    )
    return float(per_step.max() * _last_digit(displacements[connectors.nodes]))
