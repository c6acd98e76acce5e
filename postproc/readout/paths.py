"""Surface stresses along paths that leave a weld toe at right angles."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Side = Literal["chord", "brace"]


@dataclass(frozen=True)
class Walls:
    """The sizes that read-out rules depend on, mm. A rectangular member's radius is half its width."""

    chord_radius: float
    chord_thickness: float
    brace_radius: float
    brace_thickness: float
    circular_chord: bool
    circular_brace: bool


@dataclass(frozen=True, eq=False)
class Toe:
    """One weld toe, all the way round: n stations, each with a path sampled at the same k distances."""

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

    @property
    def wall(self) -> float:
        """Of the member that the toe is on."""
        return self.walls.chord_thickness if self.side == "chord" else self.walls.brace_thickness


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
