"""Structured rings on the unrolled chord: inside a brace, under its wall and weld, and beyond the toe."""

from dataclasses import dataclass

import numpy as np

from ..geometry.section import Floats
from .cells import anticlockwise, grid_quads
from .grading import graded, with_middles
from .levels import Fineness
from .weld import leg_fractions
from .zone import Zone, squeezed


@dataclass(frozen=True, eq=False)
class Rings:
    """Quadrilaterals (f, 8, 2), and the two closed polygons (n + 1, 2) where the free mesh takes over."""

    inside: Floats
    covered: Floats
    outside: Floats
    inner_polygon: Floats
    outer_polygon: Floats


def _inside(zone: Zone, fineness: Fineness) -> Floats:
    """Rings (rings, stations, 2) that shrink from the brace's inner face towards its axis."""
    intersection = zone.intersection
    section, wall = intersection.brace.section, intersection.chord_tube.section.thickness
    edge = intersection.footprint(zone.arcs, section.thickness)[1]
    centre = intersection.cast(np.zeros(2))[1]
    radius = min(section.width, section.height) / 2 - section.thickness
    width = min(0.8 * zone.chord_rings[-1], 0.4 * radius)
    polygon = (edge + width / radius * (centre - edge))[::4]
    if intersection.is_wide:
        # An inclined brace's footprint ends in two horns, from which the way to the axis leads outside it.
        polygon = intersection.shrunk_root(zone.arcs[::4], 1 - width / radius)
    fractions = graded([width], 4 * fineness.first_ring * wall, 2 * fineness.ring_growth) / width
    return edge + fractions[:, None, None] * (with_middles(with_middles(polygon)) - edge)


def _outside(zone: Zone) -> Floats:
    """Rings (rings, stations, 2) square to the toe. The last is a polygon."""
    toe, outward = zone.intersection.chord_toe(zone.arcs)
    last = with_middles(with_middles(toe[::4] + zone.reach[:, None] * outward[::4]))
    available = ((last - toe) * outward).sum(axis=1)
    distances = squeezed(zone.chord_rings, with_middles(available[::2]))
    rings = toe + distances[..., None] * outward
    # Only rings that have been squeezed off the read-out points lean towards the polygon.
    count = len(distances)
    lean = (np.linspace(0, 1, count)[:, None] ** 2) * (distances < zone.chord_rings[:, None] - 1e-9)
    lean[-1] = 1
    return rings + lean[..., None] * (last - rings[-1])


def rings(zone: Zone, fineness: Fineness) -> Rings:
    intersection = zone.intersection
    depths = with_middles(np.array(fineness.brace_wall) * intersection.brace.section.thickness)
    under_wall = intersection.footprint(zone.arcs, depths[::-1, None])[1]
    root = under_wall[-1]
    toe = intersection.chord_toe(zone.arcs)[0]
    under_weld = root + with_middles(leg_fractions(fineness))[1:, None, None] * (toe - root)
    inside, outside = _inside(zone, fineness), _outside(zone)
    return Rings(
        inside=anticlockwise(grid_quads(with_middles(inside))),
        covered=anticlockwise(grid_quads(np.concatenate([under_wall, under_weld]))),
        outside=anticlockwise(grid_quads(with_middles(outside))),
        inner_polygon=inside[-1, ::4],
        outer_polygon=outside[-1, ::4],
    )
