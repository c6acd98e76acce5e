"""Damage by principal stress: that of the normal stress in the worst direction of the surface.

Principal stresses cannot be added, but the components can. On a plane turned by the angle a from the path,
the normal stress is (s1 + s2)/2 + (s1 - s2)/2 cos 2a + s12 sin 2a, which is linear in the amounts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..readout.measures import IIW_ANGLE, within_iiw_angle
from ..readout.paths import Floats
from .damage import Damage, MinerSum, largest_ranges, severity, worst

_DIRECTIONS = 8  # in the first scan of half a turn
_HALVINGS = 3  # of its step, which leaves the direction within 1.4 degrees
_WITHIN_IIW = np.linspace(-IIW_ANGLE, IIW_ANGLE, 7)  # the first scan by IIW's rule
_MOST_SUSPECTS = 2  # stations, for the largest range and again for the damage


def on_planes(tensors: Floats, angles: Floats) -> Floats:
    """The normal stresses (..., angles) from the components (..., 3)."""
    return tensors @ np.array([np.cos(angles) ** 2, np.sin(angles) ** 2, np.sin(2 * angles)])


@dataclass(frozen=True, eq=False)
class Station:
    """The modes at one station of a toe."""

    tensors: Floats  # (m, points, 3) at its read-out points
    weights: Floats  # (points,) which carry those to the toe
    wall: float

    @property
    def normal(self) -> Floats:
        """The mode of the stress normal to the toe."""
        return self.tensors[..., 0] @ self.weights

    @property
    def at_toe(self) -> Floats:
        """(m, 3)."""
        return self.weights @ self.tensors


class _MohrCircle:
    """A station's mode in any direction.

    Each point's angle is counted from its own principal direction under the main change of the amounts. A single
    range then has the stress of the table of SCFs.
    """

    def __init__(self, station: Station, spread: Floats) -> None:
        along, across, shear = np.moveaxis(station.tensors, -1, 0)
        mean = (along + across) / 2
        half_difference = (along - across) / 2
        at_toe = np.stack([mean, half_difference, shear], axis=1) @ station.weights  # (m, 3)
        changes = spread @ at_toe
        main_change = changes @ np.linalg.eigh(at_toe.T @ changes)[1][:, -1]
        principal = np.arctan2(main_change @ shear, main_change @ half_difference)  # 2a at each point
        cosine, sine = np.cos(principal), np.sin(principal)
        self._centre = at_toe[:, 0]
        self._radius = (half_difference * cosine + shear * sine) @ station.weights
        self._across = (shear * cosine - half_difference * sine) @ station.weights
        self.main = main_change @ at_toe  # the mean, half difference and shear of the main change

    def turned(self, angle: float) -> Floats:
        return self._centre + self._radius * np.cos(2 * angle) + self._across * np.sin(2 * angle)


@dataclass(frozen=True, eq=False)
class Planes:
    """The search for the worst direction. Each step takes all stations together, as it goes through the cycles."""

    miner: MinerSum

    @cached_property
    def _spreads(self) -> Floats:
        return np.asarray(sum(cycles.spreads() for cycles in self.miner.all_cycles))

    @cached_property
    def _in_proportion(self) -> bool:
        """Whether the amounts change so that no direction turns."""
        sizes = np.linalg.eigvalsh(self._spreads[0])
        return bool(sizes[:-1].sum() <= 1e-12 * sizes[-1])

    def worst(self, stations: Sequence[Station], by_iiw: bool = False) -> list[Damage]:
        """For each station: in any direction, or in those that IIW's rule counts."""
        circles = [_MohrCircle(station, self._spreads[0]) for station in stations]
        walls = [station.wall for station in stations]
        if self._in_proportion:
            modes = [
                [station.normal]
                if by_iiw and not within_iiw_angle(*circle.main)
                else [circle.turned(0), circle.turned(np.pi / 2)]
                for station, circle in zip(stations, circles, strict=True)
            ]
            return list(map(worst, self.miner.damages(modes, walls)))
        if not by_iiw:
            half_turn = np.pi / _DIRECTIONS * np.arange(_DIRECTIONS)
            return self._scanned(circles, walls, [half_turn] * len(circles), is_bounded=False)
        scans = [_WITHIN_IIW - np.arctan2(circle.main[2], circle.main[1]) / 2 for circle in circles]
        turned = self._scanned(circles, walls, scans, is_bounded=True)
        normal = self.miner.damages([[station.normal] for station in stations], walls)
        return [worst([*own, other]) for own, other in zip(normal, turned, strict=True)]

    def _scanned(
        self,
        circles: Sequence[_MohrCircle],
        walls: Sequence[float],
        scans: Sequence[Floats],
        is_bounded: bool,
    ) -> list[Damage]:
        """The worst of each circle's evenly spaced angles, and of those near it."""
        tried: list[dict[float, Damage]] = [{} for _ in circles]
        wanted = [scan.tolist() for scan in scans]
        for halving in range(1, _HALVINGS + 2):
            modes = [list(map(circle.turned, angles)) for circle, angles in zip(circles, wanted, strict=True)]
            for own, angles, damages in zip(tried, wanted, self.miner.damages(modes, walls), strict=True):
                own.update(zip(angles, damages, strict=True))
            wanted = [_beside_worst(*each, halving, is_bounded) for each in zip(tried, scans, strict=True)]
        return [worst(own.values()) for own in tried]

    def in_shear(self, toes: Sequence[Sequence[Station]], ratio: float) -> list[list[Station]]:
        """Each toe's stations that may be its worst by IIW's rule, and over `ratio` times its worst by the normal stress.

        Their largest ranges tell, and for the damage their standard deviations, so that few need be counted.
        """
        if not toes:
            return []
        tensors = np.array([station.at_toe for toe in toes for station in toe])
        modes = on_planes(tensors, _WITHIN_IIW).swapaxes(1, 2)  # (stations, angles, m)
        # Single precision is twice as quick, and enough to choose stations by.
        largest = largest_ranges(self.miner.all_cycles, modes.astype(np.float32))
        deviations = np.sqrt((modes * (modes @ self._spreads[1])).sum(axis=2).clip(0))
        by_toe = np.split(np.stack([largest, deviations]), np.cumsum(list(map(len, toes)))[:-1], axis=1)
        return [
            [toe[place] for place in self._suspects(sizes, ratio)]
            for toe, sizes in zip(toes, by_toe, strict=True)
        ]

    def _suspects(self, measures: Floats, ratio: float) -> list[int]:
        """By either of two `measures` (2, stations, angles) of one toe."""
        # In proportion, the largest may lie beyond the angle and so not count at all.
        most = None if self._in_proportion else _MOST_SUSPECTS
        found = []
        for sizes in measures:
            normal = sizes[:, len(_WITHIN_IIW) // 2]
            turned = sizes.max(axis=1)
            suspects = np.flatnonzero(turned > ratio * normal.max())
            found += suspects[np.argsort(-turned[suspects])][:most].tolist()
        return list(dict.fromkeys(found))


def _beside_worst(tried: dict[float, Damage], scan: Floats, halving: int, is_bounded: bool) -> list[float]:
    """The next angles to try. If the search `is_bounded`, they lie within the first `scan`."""
    best = max(tried, key=lambda angle: severity(tried[angle]))
    step = (scan[1] - scan[0]) / 2**halving
    return [angle for angle in (best - step, best + step) if not is_bounded or scan[0] <= angle <= scan[-1]]
