"""Refuse joints, with the figures and what would work.

`check_possible` is for every command. `check_joint` adds the mesher's limits, which no formula shares.
"""

import math
from functools import lru_cache
from itertools import combinations, permutations

import numpy as np

from postproc.readout.paths import Walls

from ..errors import InputError
from .intersection import Intersection, intersect
from .joint import Brace, Joint
from .overlaps import free_length, least_weld_gap, meeting_pairs, walls_meet
from .precedence import gap_between, in_one_plane, overlap_share, overlaps, precedence
from .section import Section
from .stiffeners import check_stiffeners
from .tube import facing_section, gap_along_chord, half_footprint, slant
from .weld import USUAL_FILLET, WIDEST_FILLET

_CLEAR_OF_TAPER = 2  # chord walls from a toe
KEEP_OFF = 0.4  # chord walls; nearer than this to another toe, a read-out would measure that toe's notch


def walls(joint: Joint, index: int) -> Walls:
    """What the read-out rules need to know of the brace at `index` (from 0) and of the chord."""
    brace = joint.braces[index].section
    chord = facing_section(joint.chord, joint.braces[index])
    return Walls(
        chord_radius=chord.width / 2,
        chord_thickness=chord.thickness,
        brace_radius=brace.width / 2,
        brace_thickness=brace.thickness,
        circular_chord=chord.shape == "chs",
        circular_brace=brace.shape == "chs",
    )


def weld_gap(joint: Joint) -> float:
    """Least distance on the chord between two braces' weld toes; negative where they overlap."""
    pairs = combinations([intersect(joint.chord, brace) for brace in joint.braces], 2)
    return min((gap_between(*pair) for pair in pairs), default=math.inf)


def gap_for_read_out(joint: Joint, reach: float) -> float:
    """The `weld_gap` that leaves room to read the chord's stress up to `reach` mm from each toe."""
    return reach + 1.05 * KEEP_OFF * joint.chord.thickest.thickness


def weld_notes(joint: Joint) -> tuple[str, ...]:
    """Says where a weld is not the one that the case asks for, or not one that codes allow."""
    if not is_weldable(joint):
        return ()
    notes = []
    for number, brace in enumerate(joint.braces, start=1):
        meeting = intersect(joint.chord, brace)
        shortest = (meeting.legs / meeting.asked_legs).argmin()
        asked, leg = meeting.asked_legs[shortest], meeting.legs[shortest]
        if leg < 0.999 * asked:
            notes.append(
                f"The weld of brace {number} has its chord leg shortened locally from {asked:.3g} to "
                f"{leg:.3g} mm, where the chord's curvature leaves no room for a straight weld face."
            )
        if brace.profile == "fillet":
            angles = np.degrees(meeting.dihedral(meeting.samples)).round(1)
            if angles.min() < USUAL_FILLET[0] or angles.max() > USUAL_FILLET[1]:
                notes.append(
                    f"The fillet of brace {number} joins faces at {angles.min():.0f} to {angles.max():.0f} degrees, "
                    f"and outside {USUAL_FILLET[0]} to {USUAL_FILLET[1]} a fabricator would bevel the brace."
                )
    return tuple(notes)


def check_possible(joint: Joint) -> None:
    """Raises InputError unless the members are tubes, and each brace stands on the chord."""
    _check_bore("chord.thickness", joint.chord.section)
    for number, brace in enumerate(joint.braces, start=1):
        section = brace.section
        facing = facing_section(joint.chord, brace)
        if facing.shape != "chs" and brace.plane % 90:
            raise InputError(
                f"brace {number} has plane = {brace.plane:g}, which is on a corner of the rectangular chord: "
                "use 0, 90, 180 or 270"
            )
        _check_bore(f"brace {number}'s thickness", section)
        if section.width > facing.width * (1 + 1e-9):
            raise InputError(
                f"brace {number} is wider than the chord: {section.width:g} mm on {facing.width:g} mm. "
                "Use at most the chord's width, or make the wider member the chord"
            )
        if abs(brace.position) + half_footprint(brace) > joint.chord.length / 2:
            raise InputError(
                f"chord.length = {joint.chord.length:g} mm is too short, as brace {number} reaches "
                f"{abs(brace.position) + half_footprint(brace):.4g} mm from its middle: lengthen it"
            )
    _check_can(joint)
    check_stiffeners(joint)
    for through, landing in overlaps(joint):
        _check_overlap(joint, through, landing)


def _check_overlap(joint: Joint, through: int, landing: int) -> None:
    first, second = joint.braces[through - 1], joint.braces[landing - 1]
    if not in_one_plane(first, second):
        return
    if slant(first) == slant(second):
        raise InputError(
            f"braces {through} and {landing} are parallel and overlap by {-gap_along_chord(first, second):.3g} mm "
            "all along: move them apart, or change an angle or a lean"
        )
    share = overlap_share(first, second)
    if share > 1 + 1e-9:
        raise InputError(
            f"brace {landing} overlaps brace {through} by {100 * share:.4g} % of its footprint, and the most is "
            "100 %: change their position or lean"
        )


def _check_can(joint: Joint) -> None:
    """Each weld, with its read-out, lies on one wall."""
    can = joint.chord.can
    if not can:
        return
    _check_bore("chord.can.thickness", joint.chord.section_at(can.position))
    for number, brace in enumerate(joint.braces, start=1):
        facing = facing_section(joint.chord, brace)
        root = intersect(joint.chord, brace)
        along = root.footprint(root.samples)[1][:, 0]
        margin = root.asked_legs.max() + _CLEAR_OF_TAPER * facing.thickness
        low, high = along.min() - margin, along.max() + margin
        for start, stop in joint.chord.tapers:
            if start < high and stop > low:
                raise InputError(
                    f"the can's taper, from x = {start:.5g} to {stop:.5g} mm, lies under the weld of brace {number} "
                    f"or its read-out: change chord.can.length or chord.can.position to keep it out of "
                    f"x = {math.floor(low)} to {math.ceil(high)} mm"
                )


def _check_bore(key: str, section: Section) -> None:
    if section.thickness > 0.92 * section.corner_radius:
        raise InputError(
            f"{key} = {section.thickness:g} mm leaves no bore: use at most {0.9 * section.corner_radius:.4g} mm"
        )


def is_weldable(joint: Joint) -> bool:
    return all(_weldable(joint, brace) for brace in joint.braces)


def check_braces(joint: Joint) -> None:
    """Raises InputError unless each brace, on its own, can be welded to the chord."""
    for number, brace in enumerate(joint.braces, start=1):
        _check_brace(joint, number, brace)


def uses_tetrahedra(joint: Joint, kind: str) -> bool:
    """Under that `mesh.kind`."""
    return kind == "tetrahedra" or (kind == "auto" and bool(meeting_pairs(joint)))


@lru_cache(maxsize=16)
def check_joint(joint: Joint, kind: str = "auto") -> None:
    """Raises InputError unless the joint can be welded, and meshed under that `mesh.kind`."""
    check_possible(joint)
    check_braces(joint)
    for pair in combinations(precedence(joint), 2):
        _check_pair(joint, pair, kind)
    _check_chord(joint)
    if uses_tetrahedra(joint, kind):
        _check_tetrahedra(joint)


def _weldable(joint: Joint, brace: Brace) -> bool:
    return bool(intersect(joint.chord, brace).legs.min() > 0)


def _without_bead(meeting: Intersection) -> str:
    """Why no weld fits, and the mend."""
    brace = meeting.brace
    if brace.has_given_legs:
        place = meeting.samples[[int(meeting.legs.argmin())]]
        return (
            f"leaves no weld bead with weld.brace_leg = {meeting.rise(place)[0]:g} mm and "
            f"weld.chord_leg = {meeting.asked_legs[meeting.legs.argmin()]:g} mm: lengthen brace_leg or shorten chord_leg"
        )
    if brace.profile == "groove":
        return 'leaves no bead for weld.profile = "groove" on the chord\'s curve: use "legs", with a short chord_leg'
    widest = meeting.dihedral(meeting.samples).max()
    if widest > WIDEST_FILLET + 1e-9:
        return (
            f"meets the chord at up to {math.degrees(widest):.0f} degrees, and no fillet can be laid beyond "
            f'{math.degrees(WIDEST_FILLET):.0f}: use weld.profile = "groove"'
        )
    return (
        f"has no room for a fillet with weld.throat = {brace.throat:g} mm, as the chord falls away beside it: "
        'use a smaller throat, or weld.profile = "groove"'
    )


def _check_brace(joint: Joint, number: int, brace: Brace) -> None:
    meeting = intersect(joint.chord, brace)
    if not _weldable(joint, brace):
        raise InputError(f"brace {number} {_without_bead(meeting)}")
    shortest = brace.length - meeting.free_length + _clear_length(brace.section)
    if brace.length < shortest - 1e-6:
        raise InputError(
            f"brace {number} has length = {brace.length:g} mm, which puts its end plate on the weld: "
            f"use at least {math.ceil(shortest)} mm"
        )


def _check_pair(joint: Joint, pair: tuple[int, int], kind: str) -> None:
    names = "braces {} and {}".format(*sorted(pair))
    first, second = (intersect(joint.chord, joint.braces[number - 1]) for number in pair)
    if pair not in meeting_pairs(joint):
        if walls_meet(first, second):
            raise InputError(
                f"{names} run into each other above the chord: change their lean, position or length"
            )
    elif kind == "bricks":
        gap = gap_between(first, second)
        least = least_weld_gap(first.chord_tube.section)
        fault = f"overlap by {-gap:.3g} mm" if gap < 0 else f"are only {gap:.3g} mm apart"
        raise InputError(
            f'the welds of {names} {fault}, which mesh.kind = "bricks" cannot mesh: use "auto", or '
            f"widen the gap between them by at least {least - gap:.3g} mm"
        )
    else:
        for number, other in permutations(pair):
            brace = joint.braces[number - 1]
            short = _clear_length(brace.section) - free_length(joint, number)
            if short > 1e-6:
                raise InputError(
                    f"brace {number} has length = {brace.length:g} mm, which ends it before it is clear of brace "
                    f"{other}: lengthen it by at least {math.ceil(short)} mm, or part their angles or planes"
                )


def _clear_length(section: Section) -> float:
    """That a brace needs between its last weld and its end plate."""
    return max(section.width, section.height) / 2 + 2 * section.thickness


def _check_tetrahedra(joint: Joint) -> None:
    """What only the bricks can mesh."""
    only_bricks = {
        'weld.profile = "fillet"': any(brace.profile == "fillet" for brace in joint.braces),
        "brace.filled = true": any(brace.filled for brace in joint.braces),
        "contact.void_depth": bool(joint.void),
    }
    pairs = meeting_pairs(joint)
    for key in (key for key, is_given in only_bricks.items() if is_given):
        if pairs:
            first, second = sorted(pairs[0])
            raise InputError(
                f"{key} is not modelled where braces or their welds run into each other, as braces {first} and "
                f"{second} do: leave it out, or move them apart"
            )
        raise InputError(f'{key} is not modelled with mesh.kind = "tetrahedra": use "auto"')


def _check_chord(joint: Joint) -> None:
    chord, section = joint.chord, joint.chord.thickest
    reach = max(np.abs(intersect(chord, brace).sampled_toe[0][:, 0]).max() for brace in joint.braces)
    shortest = 2 * (reach + max(section.width / 4, 3 * section.thickness))
    if chord.length < shortest:
        raise InputError(
            f"chord.length = {chord.length:g} mm is too short, as a weld lies {reach:.4g} mm from its "
            f"middle: use at least {math.ceil(shortest)} mm"
        )
    if chord.filled_length < shortest:
        raise InputError(
            f"chord.fill_length = {chord.fill_length:g} mm ends the concrete at a weld, as one lies {reach:.4g} mm "
            f"from its middle: use at least {math.ceil(shortest)} mm"
        )
    deepest = 0.3 * joint.fill_depth
    if joint.skin and joint.skin.depth > deepest:
        raise InputError(
            f"concrete.skin_depth = {joint.skin.depth:g} mm is no skin on this core: "
            f"use at most {math.floor(deepest * 10) / 10:g} mm"
        )
