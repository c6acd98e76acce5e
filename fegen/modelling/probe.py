"""Read a solved model's stresses at the points of the read-out paths, and through the wall at the toe."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from postproc.readout.paths import Floats, Toe

_TENSOR = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])


@dataclass(frozen=True, eq=False)
class WallProbe:
    """Stresses over a section at each station of a toe, as blends of nodal stresses.

    Through a wall they are (membrane or bending, the components of `Probe.read`).
    """

    nodes: NDArray[np.integer]  # (stations, m)
    weights: Floats  # (stations, m, stress, ...)

    def read(self, stresses: Floats) -> Floats | None:
        """Nodal stresses (n, 6) to (stations, ...); None unless they are known all through the section."""
        own = stresses[self.nodes].reshape(len(self.nodes), 1, -1)
        values = own @ self.weights.reshape(len(own), own.shape[2], -1)
        return values.reshape(-1, *self.weights.shape[3:]) if np.isfinite(values).all() else None


@dataclass(frozen=True, eq=False)
class Probe:
    """The p points of one toe's paths that have room, each as a blend of one element face's nodes."""

    toe: Toe
    nodes: NDArray[np.integer]  # (p, 8)
    weights: Floats  # (p, 8)
    along: Floats  # (p, 3) the path's direction, mirrored with its point into the modelled part
    across: Floats  # (p, 3) square to it, in the surface
    index: NDArray[np.integer]  # (stations, distances) into the p points; -1 where there is no room
    wall: WallProbe | None = None  # which the first release did not store
    throat: WallProbe | None = None  # of a fillet, with its toe on the brace

    @property
    def all_nodes(self) -> NDArray[np.integer]:
        return np.union1d(self.nodes, self.wall.nodes) if self.wall else np.unique(self.nodes)

    def among(self, nodes: NDArray[np.integer]) -> "Probe":
        """For stresses that are given only at these sorted nodes. A life has no use for the throat."""
        wall = self.wall and replace(self.wall, nodes=np.searchsorted(nodes, self.wall.nodes))
        return replace(self, nodes=np.searchsorted(nodes, self.nodes), wall=wall, throat=None)

    def read_wall(self, stresses: Floats) -> Floats | None:
        return self.wall.read(stresses) if self.wall else None

    def read_throat(self, stresses: Floats) -> Floats | None:
        return self.throat.read(stresses) if self.throat else None

    def read(self, stresses: Floats) -> Floats:
        """Nodal stresses (n, 6) to (stations, distances, 3): along the path, along the toe, shear."""
        tensors = np.einsum("pm,pmc->pc", self.weights, stresses[self.nodes])[:, _TENSOR]
        pairs = ((self.along, self.along), (self.across, self.across), (self.along, self.across))
        values = np.stack([np.einsum("pi,pij,pj->p", a, tensors, b) for a, b in pairs], axis=1)
        return np.vstack([values, np.full(3, np.nan)])[self.index]
