"""Read-out rules: where stresses are read, and how they are carried to the toe."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .paths import Floats, Side, Toe, Walls
from .remembering import remembered

LINEARISED = "linearised"  # through the wall at the toe itself; the others read the surface
RULES = ("linear", "quadratic", "cidect", "dnv", LINEARISED)


def first_distance(wall: float, min_distance: float) -> float:
    """From the toe to the first read-out point, mm: 0.4 walls, but no less than a strain gauge needs."""
    return max(0.4 * wall, min_distance)


def _distances(walls: Walls, side: Side, rule: str, min_distance: float) -> Floats:
    """(2, points) in mm: at a crown, and at a saddle."""
    if rule not in RULES:
        raise ValueError(f"rule {rule!r} is unknown: use {', '.join(RULES)}")
    if rule == LINEARISED:
        return np.zeros((2, 1))
    wall = walls.thickness(side)
    first = first_distance(wall, min_distance)
    circular = walls.circular_brace if side == "brace" else walls.circular_chord
    if rule == "quadratic" or (rule == "cidect" and not circular):
        return np.tile(first + wall * np.array([0, 0.5, 1]), (2, 1))
    if rule == "linear":
        return np.tile(first + wall * np.array([0, 0.6]), (2, 1))

    # CIDECT Design Guide 8 and DNV-RP-C203 share the far point, but for a rounding at the saddle.
    brace = math.sqrt(walls.brace_radius * walls.brace_thickness)
    far = [0.65 * brace] * 2
    if side != "brace":
        crown = 0.4 * math.sqrt(brace * math.sqrt(walls.chord_radius * walls.chord_thickness))
        far = [crown, (0.09 if rule == "cidect" else math.pi / 36) * walls.chord_radius]
    if rule == "dnv":
        first = 0.2 * brace
    # CIDECT's least spacing also keeps DNV's two points apart on a stocky chord.
    least = first + (0.6 * walls.brace_thickness if rule == "cidect" else 0.25 * first)
    return np.array([[first, max(last, least)] for last in far])


def _by_station(toe: Toe, rule: str, min_distance: float) -> Floats:
    """(2, stations or 1, points) the `_distances` for the wall that each is on."""
    if toe.on is None:
        return _distances(toe.walls, toe.side, rule, min_distance)[:, None]
    stations = toe.station_walls
    own = {walls: _distances(walls, toe.side, rule, min_distance) for walls in set(stations)}
    if len({each.shape for each in own.values()}) > 1:  # CIDECT's, on a circular and a rectangular brace
        own = {walls: _distances(walls, toe.side, "quadratic", min_distance) for walls in own}
    return np.stack([own[walls] for walls in stations], axis=1)


@remembered
def read_out_distances(toe: Toe, rule: str, min_distance: float = 4.0) -> Floats:
    """(stations, points), varying linearly with the angle from crown to saddle."""
    crown, saddle = _by_station(toe, rule, min_distance)
    distances = crown + (1 - np.abs(toe.angles[:, None] % 180 - 90) / 90) * (saddle - crown)
    distances.flags.writeable = False
    return distances


def chord_reach(walls: Walls, rule: str, min_distance: float) -> float:
    """How far from the toe a rule reads on the chord, at most."""
    return float(_distances(walls, "chord", rule, min_distance).max())


def greatest_reach(walls: Walls, side: Side, min_distance: float) -> float:
    """How far from the toe any rule reads."""
    return max(float(_distances(walls, side, rule, min_distance).max()) for rule in RULES)


def extrapolate(distances: ArrayLike, values: ArrayLike) -> Floats:
    """The value at the toe of the polynomial through the points along the last axis."""
    points = np.asarray(distances, dtype=float)
    others = ~np.eye(points.shape[-1], dtype=bool)
    gaps = np.where(others, points[..., None, :] - points[..., :, None], 1)
    weights = np.where(others, points[..., None, :] / gaps, 1).prod(axis=-1)
    return (weights * np.asarray(values)).sum(axis=-1)
