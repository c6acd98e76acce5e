"""From strain gauge readings to SCFs that can be held against FE values and formulae."""

import numpy as np
from numpy.typing import ArrayLike

from .readout.paths import Floats

__all__ = ["scf_from_sncf", "scf_from_strains", "strain_concentration"]

# CIDECT Design Guide 8, as Kang's Eq (2) gives it for circular joints and Diao et al. (2024) for square ones.
_FACTORS = {"chs": 1.2, "shs": 1.1, "rhs": 1.1}


def strain_concentration(
    distances: ArrayLike, strains: ArrayLike, nominal_strain: ArrayLike, rule: str = "linear"
) -> Floats:
    """Extrapolates the readings of strain gauges to the toe.

    Args:
        distances: Each gauge's distance from the toe.
        strains: Their readings. An array of several sets has the gauges along its last axis.
        nominal_strain: The member's strain under the same load.
        rule: `"linear"` or `"quadratic"`. With more gauges than it needs, the fit is by least squares.

    Returns:
        The strain concentration factor (SNCF).

    Raises:
        ValueError: The gauges are too few for the rule, or do not match the readings.

    Examples:
        >>> from postproc.strain import strain_concentration
        >>> print(strain_concentration([4, 10], [800, 500], 200).round(2))
        5.0
    """
    if rule not in ("linear", "quadratic"):
        raise ValueError(f'rule is "{rule}": use "linear" or "quadratic"')
    degree = 1 if rule == "linear" else 2
    places, readings = np.asarray(distances, float), np.asarray(strains, float)
    if places.ndim != 1 or readings.shape[-1:] != places.shape:
        raise ValueError(f"strains has shape {readings.shape} for {places.size} distances: give one a gauge")
    if not (np.isfinite(places) & (places > 0)).all() or len(np.unique(places)) <= degree:
        raise ValueError(
            f"a {rule} rule needs gauges at {degree + 1} distances above 0, not {places.tolist()}"
        )
    if np.any(np.asarray(nominal_strain) == 0):
        raise ValueError("nominal_strain is 0: give the member's strain under the same load")
    weights = np.linalg.pinv(np.vander(places / places.max(), degree + 1))[-1]
    return readings @ weights / np.asarray(nominal_strain, float)


def scf_from_sncf(sncf: ArrayLike, shape: str) -> Floats:
    """Estimates the SCF from the normal SNCF alone, by [CIDECT's factors](formulae.md#strain-gauges).

    Args:
        sncf: The SNCF normal to the toe.
        shape: `"chs"`, `"shs"` or `"rhs"`.

    Returns:
        1.2 times the SNCF for a circular joint, and otherwise 1.1 times.

    Raises:
        ValueError: The shape is unknown.

    Examples:
        >>> from postproc.strain import scf_from_sncf
        >>> print(scf_from_sncf(5, "chs"))
        6.0
    """
    if shape not in _FACTORS:
        raise ValueError(f'shape is "{shape}": use one of {", ".join(_FACTORS)}')
    return _FACTORS[shape] * np.asarray(sncf, float)


def scf_from_strains(normal: ArrayLike, parallel: ArrayLike, poisson: float = 0.3) -> Floats:
    """Finds the SCF from the SNCFs in two directions, in plane stress: Chen, Hu and Yang (2016), Eq (2).

    Args:
        normal: The SNCF normal to the toe.
        parallel: The SNCF parallel to it.
        poisson: The steel's Poisson's ratio.

    Returns:
        The SCF.

    Raises:
        ValueError: Poisson's ratio is out of range.

    Examples:
        >>> from postproc.strain import scf_from_strains
        >>> print(scf_from_strains(5, 1).round(2))
        5.82
    """
    if not 0 <= poisson < 0.5:
        raise ValueError(f"poisson is {poisson}: use a value from 0 to under 0.5")
    return (np.asarray(normal, float) + poisson * np.asarray(parallel, float)) / (1 - poisson**2)
