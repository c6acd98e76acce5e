"""A brace's wall and its core, swept from the chord's face to the end plate."""

import numpy as np

from ..geometry.section import Floats
from .cells import grid_quads, sweep
from .grading import graded, with_middles
from .levels import Fineness
from .weld import leg_fractions
from .zone import Zone, squeezed


def _stretch(zone: Zone) -> Floats:
    """At each station, the distance along the brace that takes a point 1 mm from the sloping toe."""
    return with_middles(1 / zone.intersection.brace_toe(zone.arcs[::2])[1][:, 0])


def _lag(zone: Zone, depths: Floats) -> Floats:
    """(depths, stations) how far along the brace the wall at each depth starts behind its outer face.

    At an acute heel that is depth / tan(angle). Mesh lines that kept this slant would run from the read-out
    points into the notch under the toe, and need twice the layers. So they turn square to the wall by
    the toe.
    """
    outer, deeper = (zone.intersection.footprint(zone.arcs, depth)[0] for depth in (0.0, depths))
    return np.where(outer - deeper > 1e-9 * zone.intersection.brace.section.thickness, outer - deeper, 0)


def _levels(zone: Zone, fineness: Fineness, foot: Floats, stretch: Floats, to_toe: Floats) -> Floats:
    """Distances along the axis (2n + 1, ...) of the mesh lines above points that start at `foot` (...)."""
    brace, rings = zone.intersection.brace, zone.brace_rings
    column = (-1,) + (1,) * foot.ndim
    toe = foot + to_toe
    end = zone.intersection.end
    weld = foot + to_toe * leg_fractions(fineness).reshape(column)
    near = toe + squeezed(rings.reshape(column) * stretch, 0.7 * (end - toe))
    rest = max(zone.intersection.free_length - rings[-1], rings[-1])
    growth = fineness.far_field
    largest = 0.4 * growth * brace.section.perimeter
    fractions = graded([rest], (1 + growth) * (rings[-1] - rings[-2]), growth, largest) / rest
    far = near[-1] + fractions.reshape(column) * (end - near[-1])
    return with_middles(np.concatenate([weld, near[1:], far[1:]]))


def layered_rows(zone: Zone, fineness: Fineness) -> int:
    """Of a wall that is thinned: those beside the weld, the rings, and one more."""
    return len(leg_fractions(fineness)) - 1 + len(zone.brace_rings)


def wall_positions(zone: Zone, fineness: Fineness) -> Floats:
    """Quadrilaterals (depths, f, 8, 3) through the wall, from outside; in rows that start at the chord."""
    intersection = zone.intersection
    depths = with_middles(np.array(fineness.brace_wall) * intersection.brace.section.thickness)[:, None]
    foot = intersection.footprint(zone.arcs, depths)[0]
    lift = intersection.lift(zone.arcs) * (1 - depths / depths[-1])
    to_toe = intersection.rise(zone.arcs) + _lag(zone, depths) + lift
    along = _levels(zone, fineness, foot, _stretch(zone), to_toe)
    if fineness.thins_walls:
        # One layer is straight through the wall, so the layers that it continues must end straight too.
        seam = min(2 * layered_rows(zone, fineness), len(along) - 1)
        outer, inner = along[seam, 0], along[seam, -1]
        along[seam] = outer + (inner - outer) * depths / depths[-1]
        along[seam - 1] = (along[seam - 2] + along[seam]) / 2
    # Where the brace is cut back, the rows up to the toe are the weld in the groove, and narrow to its width.
    fractions = with_middles(leg_fractions(fineness))
    in_groove = np.pad(1 - fractions, (0, len(along) - len(fractions)))[:, None, None]
    narrowed = depths + in_groove * (intersection.foot_depth(zone.arcs, depths) - depths)
    grids = intersection.brace_tube.point(along, zone.arcs, narrowed)
    return np.stack([grid_quads(grid) for grid in grids.swapaxes(0, 1)])


def core_bricks(zone: Zone, fineness: Fineness, plug: Floats) -> Floats:
    """Swept from the quadrilaterals (f, 8, 3) inside the brace, with the wall's own mesh lines."""
    tube = zone.intersection.brace_tube
    foot, across, up = np.moveaxis(tube.local(plug), -1, 0)
    _, wall_across, wall_up = tube.local(tube.point(0, zone.arcs[:-1], tube.section.thickness)).T

    def at_wall(values: Floats) -> Floats:
        return np.interp(np.arctan2(across, up), np.arctan2(wall_across, wall_up), values, period=2 * np.pi)

    nearness = (across**2 + up**2) / at_wall(wall_across**2 + wall_up**2)

    def from_axis(on_axis: float, values: Floats) -> Floats:
        return on_axis + nearness * (at_wall(values[:-1]) - on_axis)

    rise = zone.intersection.rise(zone.arcs)
    to_toe = from_axis(float(rise.mean()), rise + _lag(zone, np.array(tube.section.thickness)))
    along = _levels(zone, fineness, foot, from_axis(1, _stretch(zone)), to_toe)
    return sweep(plug + (along - foot)[..., None] * tube.axis)
