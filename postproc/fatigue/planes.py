"""Damage by principal stress: that of the normal stress in the worst direction of the surface.

Principal stresses cannot be added, but the components can. On a plane turned by the angle a from the path,
the normal stress is (s1 + s2)/2 + (s1 - s2)/2 cos 2a + s12 sin 2a, which is linear in the amounts.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..readout.measures import IIW_ANGLE, within_iiw_angle
from ..readout.paths import Floats
from .damage import Assess, Cycles, Damage, severity, worst

_DIRECTIONS = 8  # in the first scan of half a turn
_HALVINGS = 3  # of its step, which leaves the direction within 1.4 degrees
_WITHIN_IIW = np.linspace(-IIW_ANGLE, IIW_ANGLE, 7)  # the first scan by IIW's rule
_MOST_SUSPECTS = 2  # stations, for the largest range and again for the damage


def on_planes(tensors: Floats, angles: Floats) -> Floats:
    """The normal stresses (..., angles) from the components (..., 3)."""
    return tensors @ np.array([np.cos(angles) ** 2, np.sin(angles) ** 2, np.sin(2 * angles)])


@dataclass(frozen=True, eq=False)
class Planes:
    """The search for the worst direction under these cycles of the amounts."""

    duty: Sequence[Cycles]

    @cached_property
    def _spread(self) -> Floats:
        return np.sum([cycles.spread() for cycles in self.duty], axis=0)

    @cached_property
    def _counted_spread(self) -> Floats:
        return np.sum([cycles.spread(counted=True) for cycles in self.duty], axis=0)

    @cached_property
    def _in_proportion(self) -> bool:
        """Whether the amounts change so that no direction turns."""
        sizes = np.linalg.eigvalsh(self._spread)
        return bool(sizes[:-1].sum() <= 1e-12 * sizes[-1])

    def worst(self, tensors: Floats, weights: Floats, assess: Assess, by_iiw: bool = False) -> Damage:
        """`tensors` (m, points, 3) are a station's modes at its read-out points, which `weights` carry to the toe.

        Each point's angle is counted from its own principal direction under the main change of the amounts. A single
        range then has the stress of the table of SCFs.
        """
        along, across, shear = np.moveaxis(tensors, -1, 0)
        mean, half_difference = (along + across) / 2, (along - across) / 2
        at_toe = np.stack([mean @ weights, half_difference @ weights, shear @ weights], axis=1)  # (m, 3)
        changes = self._spread @ at_toe
        main_change = changes @ np.linalg.eigh(at_toe.T @ changes)[1][:, -1]
        principal = np.arctan2(main_change @ shear, main_change @ half_difference)  # 2a at each point

        def turned(angle: float) -> Damage:
            double = principal + 2 * angle
            return assess((mean + half_difference * np.cos(double) + shear * np.sin(double)) @ weights)

        main = main_change @ at_toe
        if self._in_proportion:
            if by_iiw and not within_iiw_angle(*main):
                return assess(along @ weights)
            return worst([turned(0), turned(np.pi / 2)])
        if not by_iiw:
            return _scanned(turned, np.pi / _DIRECTIONS * np.arange(_DIRECTIONS), -np.inf, np.inf)
        angles = _WITHIN_IIW - np.arctan2(main[2], main[1]) / 2
        return worst([assess(along @ weights), _scanned(turned, angles, angles[0], angles[-1])])

    def in_shear(self, tensors: Floats, ratio: float) -> list[int]:
        """Stations that may be the worst by IIW's rule, and over `ratio` times the worst by the normal stress.

        `tensors` (m, stations, 3) are at the toe. Their largest ranges tell, and for the damage their standard
        deviations, so that few stations need be counted.
        """
        modes = on_planes(np.nan_to_num(tensors), _WITHIN_IIW)  # (m, stations, angles)
        largest = np.max([cycles.largest(modes) for cycles in self.duty], axis=0)
        variances = (modes * np.tensordot(self._counted_spread, modes, 1)).sum(axis=0)
        # In proportion, the largest may lie beyond the angle and so not count at all.
        most = None if self._in_proportion else _MOST_SUSPECTS
        found = []
        for sizes in (largest, np.sqrt(variances.clip(0))):
            normal, turned = sizes[:, len(_WITHIN_IIW) // 2], sizes.max(axis=1)
            suspects = np.flatnonzero(turned > ratio * normal.max())
            found += suspects[np.argsort(-turned[suspects])][:most].tolist()
        return list(dict.fromkeys(found))


def _scanned(turned: Callable[[float], Damage], angles: Floats, least: float, most: float) -> Damage:
    """The worst of these evenly spaced angles, and of those near it that lie from `least` to `most`."""
    step, tried = angles[1] - angles[0], {angle: turned(angle) for angle in angles}
    for _ in range(_HALVINGS):
        best, step = max(tried, key=lambda angle: severity(tried[angle])), step / 2
        tried |= {angle: turned(angle) for angle in (best - step, best + step) if least <= angle <= most}
    return worst(tried.values())
