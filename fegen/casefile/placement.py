"""Stand the braces on the chord: the families T, Y, X, K and N, or an explicit list."""

from dataclasses import replace

from ..errors import InputError
from ..geometry import gaps
from ..geometry.checks import check_possible, is_weldable
from ..geometry.joint import Brace, Chord, Joint
from ..geometry.precedence import precedence
from ..geometry.tube import half_footprint
from . import members, schema
from .chord_parts import with_can
from .lengths import length
from .overlaps import with_through


def _aimed(chord: Chord, brace: Brace) -> Brace:
    """With its axis through the middle of the chord."""
    offset = chord.section.height / 2 * gaps.cotangent(brace)
    return replace(brace, position=(offset if brace.lean == "right" else -offset) + 0.0)


def _gap_joint(file: schema.CaseFile, joint: Joint) -> tuple[Joint, tuple[str, ...]]:
    if not any(map(gaps.cotangent, joint.braces)):
        raise InputError("both braces have angle = 90, so their axes never meet: list them under [[braces]]")
    sizes = members.joint_sizes(joint)
    reading = (file.hot_spot.rule, members.min_distance(file, joint))
    footprint = 2 * half_footprint(joint.braces[precedence(joint)[1] - 1])
    if file.gap is not None:
        gap = length("gap", file.gap, sizes)
    elif file.overlap is not None:
        gap = -file.overlap * footprint + 0.0
    else:
        gap = gaps.gap_at(joint, length("eccentricity", file.eccentricity or 0, sizes))
    if file.make_room and file.overlap is not None:
        raise InputError(f"overlap = {file.overlap:g} and make_room = true exclude each other: keep one")
    is_too_deep = gap < -footprint * (1 + 1e-9)
    check_possible(gaps.with_gap(joint, max(gap, 0) if file.make_room or is_too_deep else gap))
    # The read-out needs most room on the thickest wall.
    thickest = replace(joint.chord, section=with_can(joint, file.chord.can).chord.thickest)
    on_can = replace(joint, chord=thickest)
    wider = gaps.readable_gap(on_can, gap, *reading) if file.make_room and is_weldable(joint) else gap
    if wider > gap:
        before, after = gaps.figures(joint, gap), gaps.figures(joint, wider)
        return gaps.with_gap(joint, wider), (
            f"To leave room for the read-out, {before} was raised to {after}.",
        )
    if is_too_deep:
        raise InputError(
            f"the braces overlap by {-100 * gap / footprint:.4g} % at {gaps.figures(joint, gap)}, and the most is "
            f"100 %: use at least {gaps.figures(joint, -footprint, True)}"
        )
    return gaps.with_gap(joint, gap), ()


def place(file: schema.CaseFile, chord: Chord) -> tuple[Joint, tuple[str, ...]]:
    """The joint's steel, and notes on what was changed."""
    family = file.joint
    top = members.given("", file)
    if (family in (None, "KT", "custom")) != (file.braces is not None):
        mend = (
            'set joint = "custom" beside [[braces]]'
            if file.braces
            else "give T, Y, X, K or N, or list [[braces]]"
        )
        raise InputError(f"joint is {family or 'missing'}: {mend}")
    for key in ("gap", "eccentricity", "overlap", "brace2"):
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
    joint = Joint("K" if family == "K" else "N", chord, (first, replace(second, lean="right")))
    return _gap_joint(file, with_through(joint, file))
