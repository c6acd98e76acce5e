"""Sweep the chord's layout and the braces' zones into blocks of bricks."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from solver_decks.model import Flags, Integers

from ..geometry.joint import Joint
from ..geometry.section import Floats, Section
from ..geometry.symmetry import turned
from ..geometry.tube import chord_tube
from .assembly import Block, modelled
from .bodies import Body, Boundary, Face, Kind
from .brace import core_bricks, layered_rows, wall_positions
from .cells import sweep
from .core import heart_section, outer_depths, outer_positions
from .grading import with_middles
from .layout import Layout
from .levels import Fineness, thins_chord
from .walls import wall_blocks
from .weld import leg_fractions, weld_bricks
from .zone import Zone

_FIRST, _LAST, _SECOND_EDGE = 0, 1, 3  # faces S1, S2 and S4 of swept bricks
_UNDER_PLUG = 0.4  # walls from a brace's inner face


def _layered_reach(rings: Floats) -> float:
    """From a toe: into the first ring beyond the last point that is read."""
    return float(rings[-3] + rings[-2]) / 2


def _layers(positions: Floats) -> Integers:
    """The layer of each brick that `sweep` makes of these positions."""
    return np.arange(len(positions) // 2).repeat(positions.shape[1])


def _centring(section: Section, arcs: Floats) -> Floats:
    """(f, 8) shifts of arc per mm of depth, which keep mid-side nodes in the middle of their edges.

    A can has tight inner corners, on which an edge that straddles the corner's start would fold.
    """
    outer = (section.corners.ravel() + section.perimeter * np.arange(-3, 4)[:, None]).ravel()
    inner = outer - section.thickness * np.pi / 2 * ((np.arange(len(outer)) + 1) // 2)
    starts, ends = arcs[:, :4], np.roll(arcs[:, :4], -1, axis=1)
    centred = np.interp((np.interp(starts, outer, inner) + np.interp(ends, outer, inner)) / 2, inner, outer)
    return np.hstack([np.zeros_like(starts), centred - (starts + ends) / 2]) / section.thickness


def _beyond_rings(zones: Sequence[Zone], quads: Floats) -> Flags:
    """For quadrilaterals (f, 8, 3) of the chord's face: whether they keep that far from every weld and wall."""
    beyond = np.ones(len(quads), dtype=bool)
    for zone in zones:
        meeting = zone.intersection
        inner_edge = meeting.footprint(meeting.samples, meeting.brace.section.thickness)[1]
        reaches = _layered_reach(zone.chord_rings), _UNDER_PLUG * meeting.chord_tube.section.thickness
        for edge, reach in zip((meeting.sampled_toe[0], inner_edge), reaches, strict=True):
            distances = KDTree(meeting.chord_tube.at(edge)).query(quads, distance_upper_bound=reach)[0]
            beyond &= np.isinf(distances).all(axis=1)
    return beyond


def chord_blocks(
    joint: Joint, layout: Layout, zones: Sequence[Zone], fineness: Fineness, symmetry: Sequence[str]
) -> Iterator[Block]:
    tube = chord_tube(joint.chord)
    groups = [layout.outside, layout.covered, *layout.plugs]
    quads = np.concatenate(groups)
    kept = modelled(tube.at(quads), symmetry)
    group = np.arange(len(groups)).repeat([len(quads) for quads in groups])[kept]
    along, arc = quads[kept, :, 0], quads[kept, :, 1]
    depths = with_middles(np.array(fineness.chord_wall)[:, None, None] * joint.chord.wall(along))
    if joint.chord.can and tube.section.shape != "chs":
        arc = arc + depths * _centring(joint.chord.thickest, arc)
    positions = tube.point(along, arc, depths)
    is_filled = np.abs(along.mean(axis=1)) < joint.chord.filled_length / 2
    outer = {Boundary(Face.OUTER): group == 0}
    outer |= {Boundary(Face.PLUG, number): group == number + 1 for number in range(1, len(zones) + 1)}
    inner = {Boundary(Face.INNER): np.ones_like(is_filled)}
    if joint.chord.fill_length:
        inner[Boundary(Face.WETTED)] = is_filled
    is_plain = np.zeros_like(is_filled)
    if thins_chord(joint, fineness):
        is_plain = _beyond_rings(zones, positions[0]) & (group != 1)
    yield from wall_blocks(Body(Kind.WALL), positions, is_plain, outer, inner)
    if joint.chord.filled:
        yield from _core_blocks(joint, layout, fineness, positions[-1, is_filled])


def _core_blocks(joint: Joint, layout: Layout, fineness: Fineness, inner_face: Floats) -> Iterator[Block]:
    positions = outer_positions(joint, fineness, inner_face)
    bricks = sweep(positions)
    layer = _layers(positions)
    in_skin = outer_depths(joint, fineness)[layer] < (joint.skin.depth if joint.skin else 0)
    for kind, part in ((Kind.SKIN, in_skin), (Kind.CORE, ~in_skin)):
        faces = {
            Boundary(Face.CORE): (layer[part] == 0, _FIRST),
            Boundary(Face.CORE_BORE if joint.inner_tube else Face.SEAM_FINE): (
                layer[part] == layer[-1],
                _LAST,
            ),
        }
        yield Block("core", Body(kind), bricks[part], faces)
    if joint.inner_tube:
        yield _inner_tube(joint.inner_tube, positions[-1])
    else:
        yield heart_block(joint, layout.cross_sections, fineness, layout.turn)


def inner_tube_positions(tube: Section, outer_face: Floats) -> Floats:
    """One layer, since no stress is read on it."""
    positions = np.stack([outer_face] * 3)
    positions[..., 1:] *= (1 - np.array([0, 1, 2]) * tube.thickness / tube.width)[:, None, None, None]
    return positions


def _inner_tube(tube: Section, outer_face: Floats) -> Block:
    positions = inner_tube_positions(tube, outer_face)
    every = np.ones(len(outer_face), dtype=bool)
    faces = {Boundary(Face.TUBE_OUTER): (every, _FIRST), Boundary(Face.TUBE_INNER): (every, _LAST)}
    return Block("inner tube", Body(Kind.INNER_TUBE), sweep(positions), faces)


def heart_block(joint: Joint, cross_sections: Floats, fineness: Fineness, turn: float = 0) -> Block:
    quads, on_rim = heart_section(joint.chord.thickest, fineness)
    along = with_middles(cross_sections[np.abs(cross_sections) <= joint.chord.filled_length / 2])
    heart = np.empty((len(along), len(quads), 8, 3))
    heart[..., 0], heart[..., 1:] = along[:, None, None], quads
    bricks = sweep(turned(heart, turn))
    return Block(
        "heart",
        Body(Kind.CORE),
        bricks,
        {Boundary(Face.SEAM_HEART): (np.resize(on_rim, len(bricks)), _SECOND_EDGE)},
    )


def brace_blocks(number: int, zone: Zone, plug: Floats, fineness: Fineness) -> Iterator[Block]:
    positions = wall_positions(zone, fineness)
    row = np.arange(positions.shape[1]) // (len(zone.arcs) // 2)
    on_weld = len(leg_fractions(fineness)) - 1
    yield from wall_blocks(
        Body(Kind.WALL, number),
        positions,
        is_plain=(row >= layered_rows(zone, fineness)) & fineness.thins_walls,
        outer={Boundary(Face.OUTER, number): row >= on_weld},
        inner={Boundary(Face.INNER, number): row >= 0},
    )
    yield Block("steel", Body(Kind.WELD, number), weld_bricks(zone, fineness))
    if zone.intersection.brace.filled:
        bricks = core_bricks(zone, fineness, zone.intersection.chord_tube.at(plug))
        base = {Boundary(Face.CORE_BASE, number): (np.arange(len(bricks)) < len(plug), _FIRST)}
        yield Block(number, Body(Kind.CORE, number), bricks, base)
