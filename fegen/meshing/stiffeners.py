"""Rings and ribs: plates with their own mesh, whose feet are tied to the chord's inner face."""

from collections.abc import Iterator

import numpy as np

from ..geometry.intersection import intersect
from ..geometry.joint import Joint, Rib, Ring
from ..geometry.section import Floats
from ..geometry.stiffeners import arc_of, rib_axes
from ..geometry.tube import chord_tube
from .assembly import Block
from .bodies import Body, Boundary, Face, Kind
from .cells import grid_quads, sweep
from .grading import divide, graded, with_middles
from .levels import Fineness

_FOOT = 0  # face S1 of bricks that are swept from the wall


def _sizes(joint: Joint, fineness: Fineness, unrolled: Floats, largest: float) -> Floats:
    """Along a plate's foot (n, 2): as short under a weld as the wall's own elements."""
    perimeter = joint.chord.section.perimeter
    toes = np.concatenate([intersect(joint.chord, brace).sampled_toe[0] for brace in joint.braces])
    along, around = np.moveaxis(unrolled[:, None] - toes, -1, 0)
    distances = np.hypot(along, around - perimeter * np.rint(around / perimeter)).min(axis=1)
    return fineness.along_toe * np.minimum(0.8 * joint.chord.wall(unrolled[:, 0]) + 0.3 * distances, largest)


def _depths(plate: Ring | Rib, fineness: Fineness) -> Floats:
    first = fineness.along_toe * min(plate.thickness, plate.depth / 4)
    return with_middles(graded([plate.depth], first, fineness.along_toe))


def _across(plate: Ring | Rib, fineness: Fineness) -> Floats:
    """(n, 1) from its middle. The foot's nodes hold the wall, so they are about as close as the wall's own.

    An even number of bricks lets a plane of symmetry pass between them.
    """
    bricks = 2 if fineness.along_toe > 1 else 4
    return plate.thickness * np.linspace(-0.5, 0.5, 2 * bricks + 1)[:, None]


def _block(body: Body, levels: Floats) -> Block:
    """From the plate's grid (depths, across, along, 3)."""
    quads = np.stack([grid_quads(level) for level in levels])
    bricks = sweep(quads)
    on_wall = np.arange(len(bricks)) < quads.shape[1]
    return Block(body, body, bricks, {Boundary(Face.FOOT, stiffener=body): (on_wall, _FOOT)})


def _ring(joint: Joint, ring: Ring, fineness: Fineness) -> Floats:
    """Its opening is the chord's bore, scaled down."""
    section = joint.chord.section
    tube = chord_tube(joint.chord)
    arcs = np.linspace(0, section.perimeter, 721)
    foot = np.column_stack([np.full_like(arcs, ring.position), arcs])
    breaks = arcs[::180]
    if section.shape != "chs":
        corners = np.linspace(
            section.corners[:, 0], section.corners[:, 1], 3 if fineness.along_toe > 0.8 else 5
        )
        breaks = np.unique(np.append(breaks, corners).round(9))
    stations = with_middles(divide(arcs, _sizes(joint, fineness, foot, section.perimeter / 32), breaks))
    x = ring.position + _across(ring, fineness)
    face = tube.point(x, stations, joint.chord.wall(x))
    bore = np.array([section.width, section.height]) / 2 - joint.chord.wall(x)[..., None]
    depths = _depths(ring, fineness)
    levels = np.repeat(face[None], len(depths), axis=0)
    levels[..., 1:] *= 1 - depths[:, None, None, None] / bore
    return levels


def _rib(joint: Joint, rib: Rib, fineness: Fineness) -> Floats:
    """Its faces are parallel, and its depth is that of its middle."""
    chord = joint.chord
    tube = chord_tube(joint.chord)
    start, stop = rib.ends
    x = np.linspace(start, stop, 1001)
    foot = np.column_stack([x, np.full_like(x, arc_of(joint, rib.plane))])
    largest = min(2 * rib.depth, rib.holes.pitch) if rib.holes else 2 * rib.depth
    sizes = _sizes(joint, fineness, foot, largest)
    to_free_end = np.abs(x[:, None] - [end for end in rib.ends if abs(end) < chord.length / 2]).min(
        axis=1, initial=np.inf
    )
    sizes = np.minimum(sizes, fineness.along_toe * (rib.thickness + 0.5 * to_free_end))
    breaks = np.unique([0, *chord.tapers.ravel(), *(np.array([-0.5, 0.5]) * chord.filled_length)])
    breaks = breaks[(breaks > start + rib.thickness / 4) & (breaks < stop - rib.thickness / 4)]
    stations = with_middles(divide(x, sizes, [start, *breaks, stop]))

    _, outward, across = rib_axes(rib)
    middle = tube.point(stations, foot[0, 1], chord.wall(stations))
    offsets = _across(rib, fineness)
    radii = middle @ outward
    rise = radii - np.sqrt(radii**2 - offsets**2) if chord.section.shape == "chs" else 0 * offsets
    depths = _depths(rib, fineness)[:, None, None]
    return (
        middle + offsets[..., None] * across - (depths + rise * (1 - depths / rib.depth))[..., None] * outward
    )


def stiffener_blocks(joint: Joint, fineness: Fineness) -> Iterator[Block]:
    for number, ring in enumerate(joint.rings, start=1):
        yield _block(Body(Kind.RING, number=number), _ring(joint, ring, fineness))
    for number, rib in enumerate(joint.ribs, start=1):
        yield _block(Body(Kind.RIB, number=number), _rib(joint, rib, fineness))
