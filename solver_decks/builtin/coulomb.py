"""The conditions of contact with Coulomb friction, as a projection (Alart and Curnier, 1991).

Forces meet them exactly when forces = admissible(forces - gaps). Each patch has one row, for its pressure times
its area, or three with friction. Without an initial gap, a load that rises in proportion keeps every patch in one
state, so the path needs no increments. With one, slips still count from the unloaded state.
"""

import numpy as np

from ..model import Floats

TOLERANCE = 1e-6  # of the contact forces
BONDED = -1.0  # as a patch's friction: any force is admissible, so its gaps stay zero


def admissible(trial: Floats, friction: Floats) -> Floats:
    """(..., rows): the nearest pressure that does not pull, and the nearest friction within its limit."""
    nearest = _within_cone(trial, friction)
    is_bonded = friction == BONDED
    if not is_bonded.any():
        return nearest
    return np.where(is_bonded.repeat(trial.shape[-1] // len(friction)), trial, nearest)


def _within_cone(trial: Floats, friction: Floats) -> Floats:
    if trial.shape[-1] == len(friction):
        return trial.clip(0)
    pressure = trial[..., ::3].clip(0)
    shear = np.sqrt(trial[..., 1::3] ** 2 + trial[..., 2::3] ** 2).clip(1e-100)
    kept = np.minimum(1, friction * pressure / shear)
    result = np.empty_like(trial)
    result[..., ::3] = pressure
    result[..., 1::3] = kept * trial[..., 1::3]
    result[..., 2::3] = kept * trial[..., 2::3]
    return result


def residuals(forces: Floats, gaps: Floats, friction: Floats) -> Floats:
    """(...,) how far forces (..., rows) miss the conditions, over their own size."""
    nearest = admissible(forces - gaps, friction)
    missed, *sizes = (np.linalg.norm(values, axis=-1) for values in (forces - nearest, forces, nearest))
    return missed / np.max(sizes, axis=0).clip(1e-100)
