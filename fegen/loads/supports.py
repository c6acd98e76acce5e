"""How the whole joint is held under a load."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..case import Case, ChordEnds
from ..errors import InputError
from ..geometry.tube import brace_tube
from .ends import LEFT_END, RIGHT_END, brace_end
from .forces import CHORD, Action, Load

Holds = Mapping[str, frozenset[int]]  # end plate -> the degrees of freedom that are zero
_ALL = frozenset(range(6))
_FORK = frozenset({1, 2, 3})  # no deflection and no twist
_ALONG, _TURNS = frozenset({0}), frozenset({4, 5})


def chord_ends(case: Case, load: Load) -> ChordEnds:
    return case.supports.chord_ends or ("free" if load.frees_chord_ends else "pinned")


def _chord_holds(case: Case, load: Load) -> dict[str, frozenset[int]]:
    ends, reacting = chord_ends(case, load), case.supports.reacting_end
    if ends == "free":  # which has a plate only to take a load
        return dict.fromkeys((LEFT_END, RIGHT_END), frozenset()) if load.drive or load.acts_on(CHORD) else {}
    left = _ALL if ends != "pinned" else _FORK if reacting == "right" else _FORK | _ALONG
    sliding = reacting == "left" or (ends == "fixed-pinned" and reacting == "right")
    right = _ALL if ends == "fixed" else _FORK if sliding else _FORK | _ALONG
    # A support cannot hold what the chord's own load has to move.
    if load.acts_on(CHORD, Action.AXIAL) and left & right >= _ALONG:
        left -= _ALONG
    if load.acts_on(CHORD, Action.IPB, Action.OPB):
        left, right = left - _TURNS, right - _TURNS
    return {LEFT_END: left, RIGHT_END: right}


def releases(case: Case, load: Load) -> Iterator[str]:
    """Where the chord's own forces free a support that the braces' forces alone would have used."""
    braces, supports = case.joint.braces, case.supports
    if not any(force.member != CHORD for force in load.stresses):
        return
    if load.acts_on(CHORD, Action.IPB, Action.OPB) and chord_ends(case, load).startswith("fixed"):
        yield "the chord's moment frees its ends to turn, under the brace's loads too"
    both_hold = supports.chord_ends == "fixed" or supports.reacting_end == "both"
    if both_hold and load.acts_on(CHORD, Action.AXIAL) and any(brace.angle < 90 for brace in braces):
        yield "the left end slides, so the right one reacts all of the braces' force"


def why_reacting_end_is_idle(case: Case, loads: Sequence[Load]) -> str:
    """Why `reacting_end` does not decide which end reacts under any of these loads; empty if it does."""
    ends, reacting = {chord_ends(case, load) for load in loads}, case.supports.reacting_end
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
        held = {"free": frozenset[int](), "pinned": frozenset(range(3))}.get(brace.end, _ALL)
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
