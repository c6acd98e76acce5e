"""Stand the braces on the chord: the families T, Y, X, K and N, or an explicit list."""

import math
from dataclasses import replace

from postproc.rules import chord_reach

from ..errors import InputError
from ..geometry.checks import check_braces, gap_for_read_out, least_weld_gap, walls, weld_gap
from ..geometry.joint import Brace, Chord, Joint
from ..geometry.tube import sine_and_cosine
from . import members, schema


def _cotangent(brace: Brace) -> float:
    sine, cosine = sine_and_cosine(brace.angle)
    return cosine / sine


def _aimed(chord: Chord, brace: Brace) -> Brace:
    """With its axis through the middle of the chord."""
    offset = chord.section.height / 2 * _cotangent(brace)
    return replace(brace, position=(offset if brace.lean == "right" else -offset) + 0.0)


def _half_footprints(braces: tuple[Brace, ...]) -> float:
    return sum(brace.section.height / 2 / sine_and_cosine(brace.angle)[0] for brace in braces)


def _with_gap(joint: Joint, gap: float) -> Joint:
    """The axes meet at mid-length, as far from the chord's face as that gap requires."""
    first, second = joint.braces
    spacing = gap + _half_footprints(joint.braces)
    left = spacing * _cotangent(first) / (_cotangent(first) + _cotangent(second))
    right = spacing * _cotangent(second) / (_cotangent(first) + _cotangent(second))
    return replace(joint, braces=(replace(first, position=-left + 0.0), replace(second, position=right)))


def _gap_for(joint: Joint, gap: float, between_welds: float) -> float:
    """The least gap above `gap` that leaves this much between the weld toes."""
    for _ in range(60):
        if (short := between_welds - weld_gap(_with_gap(joint, gap))) < 1e-4 * between_welds:
            break
        gap += short
    return gap


def _gap_joint(file: schema.CaseFile, joint: Joint) -> tuple[Joint, tuple[str, ...]]:
    slopes, half_height = sum(map(_cotangent, joint.braces)), joint.chord.section.height / 2
    if slopes == 0:
        raise InputError("both braces have angle = 90, so their axes never meet: list them under [[braces]]")
    sizes = members.joint_sizes(joint)
    footprints = _half_footprints(joint.braces)
    if file.gap is not None:
        gap = members.length("gap", file.gap, sizes)
    else:
        gap = (
            members.length("eccentricity", file.eccentricity or 0, sizes) + half_height
        ) * slopes - footprints

    def figures(gap: float, rounded_up: bool = False) -> str:
        both = gap, (gap + footprints) / slopes - half_height
        gap, eccentricity = (math.ceil(10 * v) / 10 if rounded_up else round(v, 1) + 0.0 for v in both)
        return f"gap = {gap:g} mm (eccentricity = {eccentricity:g} mm)"

    check_braces(joint)
    rule, least = file.hot_spot.rule, least_weld_gap(joint.chord.section)
    reach = max(chord_reach(walls(joint, index), rule, members.min_distance(file, joint)) for index in (0, 1))
    roomy = gap_for_read_out(joint, reach)
    start = max(gap, 0)
    if file.make_room and (wider := _gap_for(joint, start, roomy)) > gap:
        note = f"To leave room for the read-out, {figures(gap)} was raised to {figures(wider)}."
        return _with_gap(joint, wider), (note,)
    if gap < 0 or weld_gap(_with_gap(joint, gap)) < least:
        raise InputError(
            f"the braces or their welds overlap at {figures(gap)}, and overlapping joints are not modelled. "
            f"They can be built from {figures(_gap_for(joint, start, 1.01 * least), True)} and read all round "
            f"from {figures(_gap_for(joint, start, roomy), True)}, which make_room = true chooses"
        )
    return _with_gap(joint, gap), ()


def place(file: schema.CaseFile, chord: Chord) -> tuple[Joint, tuple[str, ...]]:
    """The joint's steel, and notes on what was changed."""
    family, top = file.joint, members.given("", file)
    if (family in (None, "KT", "custom")) != (file.braces is not None):
        mend = (
            'set joint = "custom" beside [[braces]]'
            if file.braces
            else "give T, Y, X, K or N, or list [[braces]]"
        )
        raise InputError(f"joint is {family or 'missing'}: {mend}")
    for key in ("gap", "eccentricity", "brace2"):
        if key in top and family not in (("K", "N", "X") if key == "brace2" else ("K", "N")):
            raise InputError(f"{key} has no meaning for joint = {family or 'custom'}: remove it")
    if file.make_room and family not in ("K", "N"):
        raise InputError(
            f"make_room moves the braces of K and N only, not of {family or 'custom'}: remove it"
        )
    if family == "KT" and file.braces and len(file.braces) != 3:
        raise InputError(f'joint = "KT" has three [[braces]], not {len(file.braces)}: set joint = "custom"')
    if file.braces:
        listed = [members.brace(file, chord, f"braces.{n}", own, 90) for n, own in enumerate(file.braces, 1)]
        return Joint("custom", chord, tuple(listed)), ()

    first = members.brace(file, chord, "brace", None, 90 if family in ("T", "X") else None)
    if family == "T" or family == "Y":
        return Joint(family, chord, (_aimed(chord, first),)), ()
    own = file.brace2 or schema.Brace()
    if family == "N" and own.angle is None and first.angle != 90:
        own = own.model_copy(update={"angle": 90.0})
    second = members.brace(file, chord, "brace2", own, first.angle)
    if family == "N" and 90 not in (first.angle, second.angle):
        raise InputError(
            f"an N-joint has one brace at 90 degrees, not {first.angle:g} and {second.angle:g}: "
            'remove brace2.angle, or set joint = "K"'
        )
    if family == "N" and first.angle == 90 and own.angle is None:
        raise InputError("brace2.angle is missing: give the inclined brace's angle to the chord, such as 45")
    if family == "X":
        if second.angle != first.angle:
            raise InputError(
                f"brace2.angle = {second.angle:g} is not in line with brace 1: list [[braces]] instead"
            )
        second = replace(second, plane=180.0, lean="left" if first.angle == 90 else "right")
        return Joint("X", chord, (_aimed(chord, first), _aimed(chord, second))), ()
    return _gap_joint(
        file, Joint("K" if family == "K" else "N", chord, (first, replace(second, lean="right")))
    )
