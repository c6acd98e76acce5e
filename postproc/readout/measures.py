"""Which stress is read from the three components on a path: along it, along the toe, and shear."""

import numpy as np
from numpy.typing import NDArray

from ..flags import Caution, Flag
from .paths import Floats
from .rules import extrapolate

STRESSES = ("normal", "principal", "iiw")
IIW_ANGLE = np.radians(60)  # from the normal to the toe; a principal stress beyond it does not count
SHEAR_MATTERS = 1.15
ROUNDING = 1e-6  # an SCF or a stress in MPa that is zero but for the solver's rounding


def within_iiw_angle(mean: Floats, half_difference: Floats, shear: Floats) -> NDArray[np.bool_]:
    """Whether the principal stress of larger size is. It lies on the mean's side of Mohr's circle."""
    return np.abs(np.arctan2(shear, np.where(mean >= 0, 1, -1) * half_difference)) <= 2 * IIW_ANGLE


def measured(tensors: Floats, distances: Floats, stress: str) -> Floats:
    """(..., stations, points) from (..., stations, points, 3). What is at the toe decides for all its points."""
    normal, along_toe, shear = np.moveaxis(tensors, -1, 0)
    if stress == "normal":
        return normal
    mean, half_difference = (normal + along_toe) / 2, (normal - along_toe) / 2
    radius = np.hypot(half_difference, shear)
    upper, lower = extrapolate(distances, mean + radius), extrapolate(distances, mean - radius)
    upper_wins = np.abs(upper) >= np.abs(lower)
    principal = mean + np.where(upper_wins, 1, -1)[..., None] * radius
    if stress == "principal":
        return principal
    counts = within_iiw_angle(*(extrapolate(distances, each) for each in (mean, half_difference, shear)))
    return np.where(counts[..., None], principal, normal)


def shear_caution(what: str, own: float, by_iiw: float) -> Caution:
    text = f'this toe works in shear: {what} is {own:.3g}, but {by_iiw:.3g} with hot_spot.stress = "iiw"'
    return Caution(Flag.SHEAR, text)


def shear_cautions(own: Floats, by_iiw: Floats) -> tuple[Caution, ...]:
    """Of a whole toe, from the SCFs at its stations by the case's measure and by IIW's. NaN is passed over."""
    largest, largest_by_iiw = (np.abs(np.nan_to_num(each)).max() for each in (own, by_iiw))
    if largest_by_iiw <= max(SHEAR_MATTERS * largest, ROUNDING):
        return ()
    return (shear_caution("its largest SCF", largest, largest_by_iiw),)
