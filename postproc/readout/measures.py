"""Which stress is read from the three components on a path: along it, along the toe, and shear."""

import numpy as np

from ..flags import Caution, Flag
from .paths import Floats
from .rules import extrapolate

STRESSES = ("normal", "principal", "iiw")
IIW_ANGLE = np.radians(60)  # from the normal to the toe; a principal stress beyond it does not count
_SHEAR_MATTERS = 1.15
_ROUNDING = 1e-6  # an SCF or a stress in MPa that is zero but for the solver's rounding


def measured(tensors: Floats, distances: Floats, stress: str) -> Floats:
    """(..., stations, points) from (..., stations, points, 3). What is at the toe decides for all its points."""
    normal, along_toe, shear = np.moveaxis(tensors, -1, 0)
    if stress == "normal":
        return normal
    mean, half_difference = (normal + along_toe) / 2, (normal - along_toe) / 2
    radius = np.hypot(half_difference, shear)
    upper_wins = np.abs(extrapolate(distances, mean + radius)) >= np.abs(
        extrapolate(distances, mean - radius)
    )
    principal = mean + np.where(upper_wins, 1, -1)[..., None] * radius
    if stress == "principal":
        return principal
    # The larger principal stress is on the side of their mean. On Mohr's circle its angle is doubled.
    side = np.where(extrapolate(distances, mean) >= 0, 1, -1)
    double = np.arctan2(extrapolate(distances, shear), side * extrapolate(distances, half_difference))
    return np.where((np.abs(double) <= 2 * IIW_ANGLE)[..., None], principal, normal)


def shear_cautions(own: Floats, by_iiw: Floats, what: str) -> tuple[Caution, ...]:
    """Of a whole toe, from the values at its stations by the case's measure and by IIW's. NaN is passed over."""
    largest, largest_by_iiw = (np.abs(np.nan_to_num(each)).max() for each in (own, by_iiw))
    if largest_by_iiw <= max(_SHEAR_MATTERS * largest, _ROUNDING):
        return ()
    text = (
        f"this toe works in shear: its largest {what} is {largest:.3g}, "
        f'but {largest_by_iiw:.3g} with hot_spot.stress = "iiw"'
    )
    return (Caution(Flag.SHEAR, text),)
