"""What `life` keeps of a solved state: one row of numbers for all toes, which is linear in the stresses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from postproc.fatigue.planes import on_planes
from postproc.readout.hot_spots import point_tensors
from postproc.readout.paths import Floats, Toe, ToeStresses
from postproc.readout.rules import extrapolate, read_out_distances

from ..case import HotSpot

# The directions, from the path, in which a measure watches the stress while states are chosen
_WATCHED = {"normal": [0], "iiw": [-45, 0, 45], "principal": [-45, 0, 45, 90]}


@dataclass(frozen=True, eq=False)
class Readings:
    """Three stress components at each read-out point of each station."""

    toes: Sequence[Toe]
    hot_spot: HotSpot

    def weights(self, toe: Toe) -> Floats:
        """(stations, points), which carry the read-out to the toe."""
        distances = read_out_distances(toe, self.hot_spot.rule, self.hot_spot.min_distance)
        return extrapolate(distances[:, None], np.eye(distances.shape[1]))

    def row(self, paths: Sequence[ToeStresses]) -> Floats:
        """From each toe's stresses under one load."""
        reading = self.hot_spot.rule, self.hot_spot.min_distance, self.hot_spot.cramped
        return np.concatenate([point_tensors(stresses, *reading).ravel() for stresses in paths])

    def by_toe(self, rows: Floats) -> Iterator[tuple[Toe, Floats, Floats]]:
        """Rows (m, readings) to each toe with its components (m, stations, points, 3) and weights."""
        weights = list(map(self.weights, self.toes))
        parts = np.split(rows, np.cumsum([3 * each.size for each in weights])[:-1], axis=1)
        for toe, part, own in zip(self.toes, parts, weights, strict=True):
            yield toe, part.reshape(len(rows), *own.shape, 3), own

    def gauges(self, rows: Floats) -> list[Floats]:
        """For each toe, the hot-spot stresses (m, gauges) that can do damage by the case's measure."""
        angles = np.radians(_WATCHED[self.hot_spot.stress])
        at_toes = (np.einsum("mspc,sp->msc", tensors, weights) for _, tensors, weights in self.by_toe(rows))
        return [on_planes(tensors, angles).reshape(len(rows), -1) for tensors in at_toes]
