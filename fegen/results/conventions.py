"""What the signs of a life's forces mean on this very joint, and what the life leaves out."""

from collections.abc import Iterable

import numpy as np

from ..case import Case
from ..geometry.joint import Joint
from ..geometry.precedence import in_one_plane, side_of
from ..geometry.section import Floats
from ..geometry.tube import brace_tube
from ..loads.forces import CHORD, Action, Force, member_forces
from .life import MemberForce

_LEFT_OUT = (
    "Torsion and shear forces are left out, in the braces and in the chord: "
    "the stresses that they would cause are in no life here."
)


def conventions(case: Case, forces: Iterable[MemberForce]) -> tuple[str, ...]:
    """Sentences: what each given force stretches, where the moments are taken, and what is left out."""
    named = {(each.member, each.action) for each in forces}
    given = [force for force in member_forces(len(case.joint.braces)) if (force.owner, force.action) in named]
    signs = [f"A positive {force.name} {_effect(case.joint, force)}." for force in given]
    places = "A brace's moments are taken where its axis meets the chord's face, not at the chord's axis."
    if any(force.member == CHORD and force.action is not Action.AXIAL for force in given):
        places += " The chord's moments are taken at x = 0, the middle of its length."
    return (*signs, places, _LEFT_OUT)


def _effect(joint: Joint, force: Force) -> str:
    if force.action is Action.AXIAL:
        return "stretches the chord" if force.member == CHORD else f"stretches {force.owner}"
    tube = brace_tube(joint.chord, joint.braces[max(force.member, 1) - 1])
    if force.action is Action.OPB:
        place = "" if force.member == CHORD else ", at the saddle of 90 degrees"
        member = "the chord" if force.member == CHORD else force.owner
        return f"stretches {member} on its {_side(tube.across)}{place}"
    if force.member == CHORD:
        outward = np.cross([1, 0, 0], tube.across)
        return f"stretches the chord on its {_side(outward)}, where brace 1 stands"
    return f"stretches {force.owner} on its {_crown_toe(joint, force.member)}, at the crown toe"


def _side(direction: Floats) -> str:
    """Of a direction square to the chord."""
    _, y, z = direction.round(9)
    if y and z:
        return f"side towards plane {np.degrees(np.arctan2(y, z)) % 360:.4g}"
    return f"{'+' if y + z > 0 else '-'}{'y' if y else 'z'} side"


def _crown_toe(joint: Joint, number: int) -> str:
    """Its side along the chord, and the nearest brace in its plane that it faces or turns away from."""
    brace = joint.braces[number - 1]
    sense, side = (1, "right side (+x)") if brace.lean == "left" else (-1, "left side (-x)")
    ahead = {
        other_number: (sense * side_of(brace, other), abs(other.position - brace.position))
        for other_number, other in enumerate(joint.braces, start=1)
        if other_number != number and in_one_plane(brace, other)
    }
    if not ahead:
        return side
    nearest = min(ahead, key=lambda other: (ahead[other][0] < 0, ahead[other][1]))
    return f"{side}, {'towards' if ahead[nearest][0] > 0 else 'away from'} brace {nearest}"
