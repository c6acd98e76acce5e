"""What each mesh level means."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fineness:
    along_toe: float  # scales element lengths along the weld
    first_ring: float  # width of the ring at a toe, in walls
    read_out_ring: float  # of those at the read-out points
    ring_growth: float  # rings widen by this times their distance from the toe
    wall: tuple[float, ...]  # layer boundaries through a wall, from outside
    weld: tuple[float, ...]  # division of each of the bead's three blocks, from its corner
    far_field: float  # scales element sizes beyond the rings
    core_layers: int  # in the outer part of the chord's core


LEVELS = {
    "coarse": Fineness(1.7, 0.35, 0.6, 0.8, (0, 0.35, 1), (0, 1), 1.5, 2),
    "normal": Fineness(1.0, 0.12, 0.28, 0.5, (0, 0.28, 1), (0, 0.35, 1), 1.0, 2),
    "fine": Fineness(0.72, 0.07, 0.2, 0.4, (0, 0.12, 0.42, 1), (0, 0.35, 1), 0.75, 3),
    "finest": Fineness(0.52, 0.04, 0.14, 0.32, (0, 0.07, 0.24, 0.55, 1), (0, 0.3, 1), 0.56, 3),
}
