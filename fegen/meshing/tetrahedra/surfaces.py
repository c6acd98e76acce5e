"""The surfaces that bound a joint's steel. Each has a flat chart, whose second coordinate may go round."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from ...geometry.curves import lengths_along, unit
from ...geometry.section import Floats, Section
from ...geometry.tube import Tube


class Role(Enum):
    CHORD = auto()  # its outer face, on which the braces stand
    OUTER = auto()
    INNER = auto()
    BEAD = auto()
    LEDGE = auto()  # a side of a bead or of its groove, which is seldom seen


def wrapped(steps: Floats, period: float | None) -> Floats:
    """Differences (..., 2) in a chart, the short way round."""
    if period is None:
        return steps
    return steps - np.array([0, period]) * np.rint(steps[..., 1:] / period)


def _arcs(section: Section, across: Floats, up: Floats) -> Floats:
    """Of the nearest points of the outer face, from minus half the perimeter to plus half."""
    a, b = section.flats
    turn = np.arctan2((np.abs(across) - a).clip(0), (np.abs(up) - b).clip(0))
    quarter = np.minimum(np.abs(across), a) + section.corner_radius * turn + (b - np.abs(up)).clip(0)
    return np.where(across < 0, -1, 1) * np.where(up < 0, section.perimeter / 2 - quarter, quarter)


@dataclass(frozen=True, eq=False)
class TubeFace:
    """Its chart is the unrolled outer face: (length along, arc round)."""

    role: Role
    brace: int  # from 1; 0 is the chord
    tube: Tube

    @property
    def wall(self) -> float:
        return self.tube.section.thickness

    @property
    def period(self) -> float:
        return self.tube.section.perimeter

    @property
    def handedness(self) -> int:
        """1 if a loop that is anticlockwise in the chart is so from outside the braces' steel, else -1."""
        outward = np.sign(np.cross(self.tube.axis, self.tube.across) @ self.tube.up)
        return int(outward if self.role is Role.OUTER else -outward)

    def place(self, chart: Floats, depth: ArrayLike = 0.0) -> Floats:
        own = self.wall if self.role is Role.INNER else 0.0
        return self.tube.point(chart[..., 0], chart[..., 1], np.add(own, depth))

    def chart(self, points: Floats) -> Floats:
        along, across, up = np.moveaxis(self.tube.local(points), -1, 0)
        return np.stack([along, _arcs(self.tube.section, across, up)], axis=-1)

    def nearest(self, points: Floats) -> Floats:
        return self.place(self.chart(points))

    def normal(self, points: Floats) -> Floats:
        """Away from the axis."""
        return self.tube.normal(self.chart(points)[..., 1])


@dataclass(frozen=True, eq=False)
class BeadFace:
    """Parabolas from toe to toe at k stations. Its chart is (distance from their middles, length along the weld)."""

    brace: int
    host: int  # what the brace is welded to: 0 for the chord, or another brace
    wall: float  # the brace's
    host_toe: Floats  # (k, 3); the last is the first again if the bead goes all round
    brace_toe: Floats
    cap: Floats  # (k, 3) from the straight face's middle to the parabola's
    outward: Floats  # (k, 3) roughly
    root_ahead: Floats  # (k,) how far beyond the brace's toe its inner face lands
    role: Role = Role.BEAD

    @cached_property
    def lengths(self) -> Floats:
        return lengths_along((self.host_toe + self.brace_toe) / 2)

    @cached_property
    def period(self) -> float | None:
        is_closed = np.allclose(self.host_toe[0], self.host_toe[-1], rtol=0, atol=1e-6 * self.wall)
        return float(self.lengths[-1]) if is_closed else None

    @cached_property
    def handedness(self) -> int:
        across = self.brace_toe - self.host_toe
        along = np.gradient(self.host_toe + self.brace_toe, axis=0)
        return int(np.sign((np.cross(across, along) * self.outward).sum()))

    @cached_property
    def _table(self) -> Floats:
        across = self.brace_toe - self.host_toe
        return np.vstack([self.host_toe.T, across.T, self.cap.T, np.linalg.norm(across, axis=1)])

    @cached_property
    def _slant(self) -> Floats:
        """The cosine between the parabolas and the weld, smoothed so that the chart does not fold."""
        along = np.gradient(self.host_toe + self.brace_toe, axis=0)
        cosines = (unit(self.brace_toe - self.host_toe) * unit(along)).sum(axis=1)
        lengths = np.linspace(0, self.lengths[-1], int(4 * self.lengths[-1] / self.wall) + 2)
        spread = 0.7 * self._table[9].max() / lengths[1]
        even = np.interp(lengths, self.lengths, cosines)
        even = gaussian_filter1d(even[:-1], spread, mode="wrap" if self.period else "nearest")
        return np.interp(self.lengths, lengths[:-1], even, period=self.period)

    def _round(self, along: Floats) -> Floats:
        return along % self.period if self.period else along

    def place(self, chart: Floats) -> Floats:
        slant = np.interp(self._round(chart[..., 1]), self.lengths, self._slant)
        along = self._round(chart[..., 1] - chart[..., 0] * slant)
        values = np.stack([np.interp(along, self.lengths, row) for row in self._table], axis=-1)
        share = 0.5 + chart[..., :1] / values[..., 9:]
        return values[..., :3] + share * values[..., 3:6] + 4 * share * (1 - share) * values[..., 6:9]

    @cached_property
    def _grid(self) -> tuple[Floats, KDTree]:
        across = np.linspace(-0.5, 0.5, 5)[:, None] * self._table[9]
        chart = np.stack(np.broadcast_arrays(across, self.lengths), axis=-1).reshape(-1, 2)
        return chart, KDTree(self.place(chart))

    def chart(self, points: Floats) -> Floats:
        grid, tree = self._grid
        chart = grid[tree.query(points)[1]]
        step = 0.05 * self.wall
        for _ in range(4):  # of Gauss-Newton
            changes = [self.place(chart + way) - self.place(chart - way) for way in step * np.eye(2)]
            tangents = np.stack(changes, axis=-2) / (2 * step)
            metric = tangents @ tangents.swapaxes(-1, -2) + 1e-3 * np.eye(2)
            chart = (
                chart + np.linalg.solve(metric, tangents @ (points - self.place(chart))[..., None])[..., 0]
            )
        return chart


SteelFace = TubeFace | BeadFace
