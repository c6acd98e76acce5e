"""Resolve what varies along the chord or lies within it."""

from dataclasses import replace

from ..errors import InputError
from ..geometry.joint import Can, Joint, Void
from ..geometry.section import Section
from . import schema
from .members import TableLengths

_DEEPEST = 0.25  # of the fill's depth, for a gap or a void


def with_can(joint: Joint, table: schema.Can | None) -> Joint:
    if table is None:
        return joint
    chord = joint.chord
    wall = chord.section.thickness
    side = min(chord.section.width, chord.section.height)
    length = TableLengths(joint, "chord.can", table, "a can needs its thickness and its length")
    thickness = length("thickness", wall / 4, min(4 * wall, 0.2 * side))
    span = length("length", wall)
    position = length("position", -chord.length / 2, chord.length / 2)
    step = abs(thickness - wall)
    taper = 4 * step if table.taper is None else length("taper", step, chord.length)
    if step < 1e-9 * wall:
        return joint
    return replace(joint, chord=replace(chord, can=Can(thickness, span, taper, position)))


def with_inner_tube(joint: Joint, table: schema.InnerTube | None) -> Joint:
    if table is None:
        return joint
    if not joint.chord.filled:
        raise InputError("[inner_tube] needs concrete round it: set chord.filled = true, or remove the table")
    bore = 2 * joint.fill_depth
    length = TableLengths(joint, "inner_tube", table, "an inner tube needs its diameter and thickness")
    diameter = length("diameter", 0.1 * bore, 0.95 * bore)
    tube = Section.circular(diameter, length("thickness", diameter / 500, 0.2 * diameter))
    return replace(joint, inner_tube=tube)


def with_clearance(joint: Joint, table: schema.Contact) -> Joint:
    """A gap or a void of 0 leaves the joint as it is."""
    length = TableLengths(joint, "contact", table)
    gap = length("gap", 0, _DEEPEST * joint.fill_depth)
    depth = length("void_depth", 0, _DEEPEST * joint.fill_depth)
    if not (gap or depth):
        return joint
    key = "contact.gap" if gap else "contact.void_depth"
    if not joint.chord.filled:
        raise InputError(f"{key} belongs to the chord's core: set chord.filled = true, or remove it")
    if table.type == "tied":
        raise InputError(f'{key} and contact.type = "tied" exclude each other: keep one')
    if depth and joint.chord.section.shape != "chs" and table.void_plane % 90:
        raise InputError(
            f"contact.void_plane = {table.void_plane:g} is on a corner of the rectangular chord: "
            "use 0, 90, 180 or 270"
        )
    return replace(joint, core_gap=gap, void=Void(depth, table.void_plane % 360) if depth > gap else None)
