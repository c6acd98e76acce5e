"""What each mesh level means."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fineness:
    along_toe: float  # scales element lengths along the weld
    first_ring: float  # width of the ring at a toe, in walls
    ring_growth: float  # rings widen by this times their distance from the toe
    wall: tuple[float, ...]  # layer boundaries through a wall, from outside
    weld: tuple[float, ...]  # division of each of the bead's three blocks, from its corner
    far_field: float  # scales element sizes beyond the rings
    core_layers: int  # in the outer part of the chord's core
    contact: float  # contact nodes closer than this many chord walls share one traction


LEVELS = {
    "coarse": Fineness(1.6, 0.4, 0.8, (0, 0.4, 1), (0, 1), 1.5, 2, 1.2),
    "normal": Fineness(1.0, 0.15, 0.5, (0, 0.3, 1), (0, 1), 1.0, 2, 0.8),
    "fine": Fineness(0.7, 0.08, 0.35, (0, 0.12, 0.42, 1), (0, 0.35, 1), 0.72, 3, 0.55),
    "finest": Fineness(0.5, 0.045, 0.25, (0, 0.07, 0.24, 0.55, 1), (0, 0.3, 1), 0.52, 4, 0.4),
}
