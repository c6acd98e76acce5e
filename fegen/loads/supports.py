"""How the whole joint is held under a load."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..case import Case, ChordSupport
from ..errors import InputError
from ..geometry.tube import brace_tube
from .ends import LEFT_END, RIGHT_END, brace_end
from .forces import CHORD, IN_PLANE, OUT_OF_PLANE, TWISTING, Action, Load

Holds = Mapping[str, frozenset[int]]  # end plate -> the degrees of freedom that are zero
_ALL = frozenset(range(6))
_FORK = frozenset({1, 2, 3})  # no deflection and no twist
_ALONG = frozenset({0})
TWIST = frozenset({3})
_TURNS = frozenset({4, 5})
_PIN = _FORK | _ALONG
# By `chord_ends` and `reacting_end`: what the left end and the right one hold
_CHORD_HOLDS = {
    ("pinned", "right"): (_FORK, _PIN),
    ("pinned", "left"): (_PIN, _FORK),
    ("pinned", "both"): (_PIN, _PIN),
    ("fixed-pinned", "right"): (_ALL, _FORK),
    ("fixed-pinned", "left"): (_ALL, _FORK),
    ("fixed-pinned", "both"): (_ALL, _PIN),
    ("fixed", "right"): (_ALL, _ALL),
    ("fixed", "left"): (_ALL, _ALL),
    ("fixed", "both"): (_ALL, _ALL),
}
_BRACE_HOLDS = {"free": frozenset[int](), "pinned": frozenset(range(3)), "guided": _ALL, "fixed": _ALL}


def chord_ends(case: Case, load: Load) -> ChordSupport:
    return case.supports.chord_ends or ("free" if load.frees_chord_ends else "pinned")


def _chord_holds(case: Case, load: Load) -> dict[str, frozenset[int]]:
    ends = chord_ends(case, load)
    if ends == "free":
        has_plates = load.drive or load.acts_on(CHORD)  # only to take a load
        return dict.fromkeys((LEFT_END, RIGHT_END), frozenset()) if has_plates else {}
    left, right = _CHORD_HOLDS[ends, case.supports.reacting_end]
    # A support cannot hold what the chord's own load has to move.
    if load.acts_on(CHORD, Action.AXIAL) and left & right >= _ALONG:
        left -= _ALONG
    if load.acts_on(CHORD, Action.TORSION):
        left -= TWIST
    # Under a shear the forks supply the forces, as the reactions to its two end moments.
    if load.acts_on(CHORD, *IN_PLANE, *OUT_OF_PLANE):
        left -= _TURNS
        right -= _TURNS
    return {LEFT_END: left, RIGHT_END: right}


def releases(case: Case, load: Load) -> Iterator[str]:
    """Where the chord's own forces free a support that the braces' forces alone would have used."""
    supports = case.supports
    if not any(force.member != CHORD for force in load.stresses):
        return
    ends = chord_ends(case, load)
    if load.acts_on(CHORD, *IN_PLANE, *OUT_OF_PLANE) and ends.startswith("fixed"):
        cause = "moment" if load.acts_on(CHORD, Action.IPB, Action.OPB) else "shear"
        yield f"the chord's {cause} frees its ends to turn, under the brace's loads too"
    braces_twist = any(force.member != CHORD and force.action in TWISTING for force in load.stresses)
    if braces_twist and load.acts_on(CHORD, Action.TORSION) and ends != "free":
        yield "the chord's torsion frees its left end to twist, so the right one takes all of the braces' torque"
    both_hold = supports.chord_ends == "fixed" or supports.reacting_end == "both"
    is_inclined = any(brace.angle < 90 for brace in case.joint.braces)
    if both_hold and is_inclined and load.acts_on(CHORD, Action.AXIAL):
        yield "the left end slides, so the right one reacts all of the braces' force"


def why_reacting_end_is_idle(case: Case, loads: Sequence[Load]) -> str:
    """Why `reacting_end` does not decide which end reacts under any of these loads; empty if it does."""
    ends = {chord_ends(case, load) for load in loads}
    reacting = case.supports.reacting_end
    if ends == {"fixed"} and reacting != "both":
        return "both ends of a fixed chord react"
    if ends == {"fixed-pinned"} and reacting == "right":
        return "the left end of a fixed-pinned chord reacts"
    if ends == {"free"} and not any(load.drive for load in loads):
        return "the chord's ends are free, and no load drives the joint through them"
    if reacting != "both" and all(brace.angle == 90 and brace.end == "free" for brace in case.joint.braces):
        return "upright braces put no force along the chord"
    return ""


def holds(case: Case, load: Load) -> Holds:
    """Of every end that has a plate."""
    found = _chord_holds(case, load)
    for number, brace in enumerate(case.joint.braces, start=1):
        held = _BRACE_HOLDS[brace.end]
        if brace.end == "guided":
            directions = np.flatnonzero(brace_tube(case.joint.chord, brace).axis)
            if len(directions) > 1:
                raise InputError(
                    f'brace {number} has end = "guided", which needs angle = 90 and a plane that is a '
                    'multiple of 90: use "free"'
                )
            held -= {int(directions[0])}
        found[brace_end(number)] = held
    return found
