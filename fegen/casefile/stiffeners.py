"""Resolve the chord's rings, ribs and studs, and the length of its concrete."""

from dataclasses import replace

from ..errors import InputError
from ..geometry.joint import Holes, Joint, Rib, Ring, Studs
from ..geometry.stiffeners import HEAD
from . import schema
from .members import TableLengths

_THINNEST, _THICKEST = 0.2, 6  # chord walls


def _plate(joint: Joint, size: TableLengths) -> tuple[float, float]:
    """Its thickness and depth."""
    section = joint.chord.section
    thickness = size(
        "thickness", _THINNEST * section.thickness, min(_THICKEST * section.thickness, section.width / 5)
    )
    return thickness, size("depth", thickness, section.width)


def _ring(joint: Joint, name: str, table: schema.Ring) -> Ring:
    size = TableLengths(joint, name, table)
    thickness, depth = _plate(joint, size)
    reach = joint.chord.length / 2 - thickness
    return Ring(size("position", -reach, reach), thickness, depth)


def _holes(name: str, table: schema.Rib, size: TableLengths, depth: float) -> Holes | None:
    if table.hole_diameter is None and table.hole_pitch is None:
        if table.stiffness is not None:
            raise InputError(
                f"{name}.stiffness is that of a hole's dowel: give hole_diameter and hole_pitch, or remove it"
            )
        return None
    diameter = size("hole_diameter", 0.1 * depth, 0.8 * depth)
    return Holes(diameter, size("hole_pitch", 1.1 * diameter, 1e6), table.stiffness)


def _rib(joint: Joint, name: str, table: schema.Rib) -> Rib:
    size = TableLengths(joint, name, table)
    chord = joint.chord
    if chord.section.shape != "chs" and table.plane % 90:
        raise InputError(
            f"{name}.plane = {table.plane:g} is on a corner of the rectangular chord: use 0, 90, 180 or 270"
        )
    thickness, depth = _plate(joint, size)
    span = size("length", depth, chord.length, chord.length)
    if table.length is None and table.position != 0:
        raise InputError(
            f"{name}.position = {table.position} moves a rib of the chord's length: give {name}.length"
        )
    reach = (chord.length - span) / 2
    position = size("position", -reach, reach)
    return Rib(table.plane % 360, thickness, depth, span, position, _holes(name, table, size, depth))


def _studs(joint: Joint, table: schema.Studs) -> Studs:
    if not joint.chord.filled:
        raise InputError("[studs] need concrete round them: set chord.filled = true, or remove the table")
    if table.around is None:
        raise InputError("studs.around is missing: give the number of studs in each row, such as 8")
    size = TableLengths(joint, "studs", table)
    width = joint.chord.section.width
    diameter = size("diameter", width / 500, width / 10)
    height = size("height", diameter, width)
    pitch = size("pitch", HEAD * diameter, 1e6)
    return Studs(diameter, height, pitch, table.around, table.stiffness)


def _with_fill_length(joint: Joint, table: schema.Chord) -> Joint:
    if table.fill_length is None:
        return joint
    if not joint.chord.filled:
        raise InputError("chord.fill_length is that of the concrete: set chord.filled = true, or remove it")
    span = TableLengths(joint, "chord", table)("fill_length", joint.chord.section.width / 2, 1e7)
    if span >= joint.chord.length - joint.chord.section.thickness:
        return joint
    if joint.inner_tube:
        raise InputError(
            "chord.fill_length would leave the inner tube loose in the chord: remove one of them"
        )
    return replace(joint, chord=replace(joint.chord, fill_length=span))


def with_stiffeners(joint: Joint, file: schema.CaseFile) -> Joint:
    joint = _with_fill_length(joint, file.chord)
    return replace(
        joint,
        rings=tuple(_ring(joint, f"rings.{n}", table) for n, table in enumerate(file.rings, start=1)),
        ribs=tuple(_rib(joint, f"ribs.{n}", table) for n, table in enumerate(file.ribs, start=1)),
        studs=_studs(joint, file.studs) if file.studs else None,
    )
