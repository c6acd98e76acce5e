"""Surface stresses along paths that leave a weld toe at right angles."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Side = Literal["chord", "brace", "through"]  # through: on another brace, which this one overlaps


@dataclass(frozen=True)
class Walls:
    """The sizes that read-out rules depend on, mm. A rectangular member's radius is half its width.

    For a toe that lies on another brace, that brace takes the chord's place.
    """

    chord_radius: float
    chord_thickness: float
    brace_radius: float
    brace_thickness: float
    circular_chord: bool
    circular_brace: bool

    def thickness(self, side: Side) -> float:
        return self.brace_thickness if side == "brace" else self.chord_thickness


@dataclass(frozen=True, eq=False)
class Toe:
    """One weld toe: n stations, each with a path sampled at the same k distances.

    Where welds meet it is open, and has stations only where it is seen and clear of the corner.
    """

    brace: int  # from 1
    side: Side
    walls: Walls
    angles: Floats  # (n,) rising from 0 (crown heel) through 90 (saddle) and 180 (crown toe) to under 360
    points: Floats  # (n, 3) on the toe
    distances: Floats  # (k,) mm along the surface, rising from 0
    room: Floats  # (n,) how far each path may be read before the next weld or the member's end
    flat: Floats  # (n,) how far each runs before a rectangular chord's corner; inf where it never does
    locations: Mapping[str, tuple[int, ...]]  # named location -> its stations, mirror points together
    root_ahead: Floats | None = None  # (n,) how far beyond a brace's toe its inner face meets the chord
    throat: Floats | None = None  # (n,) the depth of a fillet's, with its toe on the brace
    # (n,) whether the toe runs on from each station to the next, and from the last to the first; None: from all
    joined: NDArray[np.bool_] | None = None
    on: NDArray[np.integer] | None = None  # (n,) side "through" only: the brace that each station lies on
    walls_on: tuple[Walls, ...] = ()  # for each brace in `on`, by rising number; `walls` is the first

    @property
    def is_open(self) -> bool:
        return self.joined is not None and not self.joined.all()

    @property
    def ends(self) -> NDArray[np.bool_]:
        """(n,) the first and the last station of each stretch of an open toe."""
        if self.joined is None:
            return np.zeros(len(self.angles), bool)
        return ~(self.joined & np.roll(self.joined, 1))

    @property
    def stretches(self) -> NDArray[np.integer]:
        """(n,) which unbroken stretch each station is on, from 1. The first may run through 360 degrees."""
        if self.joined is None or not self.is_open:
            return np.ones(len(self.angles), int)
        breaks = ~self.joined
        return (breaks.cumsum() - breaks) % breaks.sum() + 1

    @property
    def station_walls(self) -> list[Walls]:
        if self.on is None:
            return [self.walls] * len(self.angles)
        return [self.walls_on[index] for index in np.unique(self.on, return_inverse=True)[1]]

    @property
    def thicknesses(self) -> Floats:
        """(n,) of the wall that each station is on."""
        return np.array([walls.thickness(self.side) for walls in self.station_walls])

    @property
    def wall(self) -> float:
        """Of the member that the toe is on, or the first of several."""
        return self.walls.thickness(self.side)


@dataclass(frozen=True, eq=False)
class ToeStresses:
    """One load's stresses on the paths of one toe. Between samples they vary linearly."""

    load: str
    toe: Toe
    nominal: float  # signed nominal stress of the loaded member, MPa
    stresses: Floats  # (n, k, 3) MPa: along the path, along the toe, shear; NaN beyond `room`
    # (n, 2, 3) MPa: membrane and bending stress at the toe. Results of the first release have none.
    through_wall: Floats | None = None
    throat: Floats | None = None  # (n, 4) MPa: `throats.PARTS`
