"""What the signs of a life's forces mean on this very joint, and what the life leaves out."""

from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from ..case import Case
from ..geometry.joint import Joint
from ..geometry.precedence import in_one_plane, side_of
from ..geometry.section import Floats
from ..loads.ends import work_point_distance
from ..loads.forces import CHORD, IN_PLANE, SHEARING, Action, Force, member_forces
from ..loads.nominal import direction
from .life import MemberForce, MomentsAt

_LEFT_OUT = (
    "Torsion and shear forces are left out, as none is given: "
    "the stresses that they would cause are in no life here."
)


def conventions(
    case: Case, forces: Iterable[MemberForce], moments_at: MomentsAt = "face", stated: Collection[Force] = ()
) -> tuple[str, ...]:
    """Sentences: what each given force does, where the moments are taken, and what is left out.

    `stated` has the chord's forces that are given as totals.
    """
    named = {(each.member, each.action) for each in forces}
    given = [force for force in member_forces(len(case.joint.braces)) if (force.owner, force.action) in named]
    sentences = [f"A positive {force.name} {_effect(case.joint, force)}." for force in given]
    sentences.append(" ".join(_places(case.joint, given, moments_at)))
    if not any(force.action in SHEARING for force in (*given, *stated)):
        sentences.append(_LEFT_OUT)
    elif stated:
        shared = [Force(CHORD, action).name for action in SHEARING if Force(CHORD, action) not in stated]
        sentences += [
            f"{name} is not given, so the chord's two ends share what the braces cause." for name in shared
        ]
    return tuple(sentences)


def _places(joint: Joint, given: Sequence[Force], moments_at: MomentsAt) -> Iterator[str]:
    if moments_at == "face":
        yield "A brace's moments are taken where its axis meets the chord's face, not at the chord's axis."
    else:
        distances = ", ".join(
            f"{work_point_distance(joint, brace):.4g} mm for brace {number}"
            for number, brace in enumerate(joint.braces, start=1)
        )
        yield (
            "A brace's moments were given where its axis meets the chord's axis, and are stated here at the "
            f"chord's face. Each has gained its shear times the distance between the two: {distances}."
        )
    if any(force.member == CHORD and force.action in (Action.IPB, Action.OPB) for force in given):
        yield "The chord's moments are taken at x = 0, the middle of its length."
    if any(force.action in (Action.SHEAR_IP, Action.SHEAR_OP) for force in given):
        yield "A shear adds no moment of its own at a brace's foot or at the chord's x = 0."


def _effect(joint: Joint, force: Force) -> str:
    member = "the chord" if force.member == CHORD else force.owner
    end = "the chord's right end" if force.member == CHORD else f"the far end of {force.owner}"
    if force.action is Action.AXIAL:
        return f"stretches {member}"
    if force.action is Action.TORSION:
        return f"turns {end} anticlockwise, seen from beyond that end"
    if force.action not in IN_PLANE:
        side = _side(direction(joint, Force(force.member, Action.SHEAR_OP))[:3])
        place = "" if force.member == CHORD else ", at the saddle of 90 degrees"
    elif force.member == CHORD:
        side = _side(direction(joint, Force(CHORD, Action.SHEAR_IP))[:3])
        place = ", where brace 1 stands"
    else:
        side = _crown_toe(joint, force.member)
        place = ", at the crown toe"
    if force.action.is_moment:
        return f"stretches {member} on its {side}{place}"
    return f"pushes {end} to its {side}{place.replace(', at ', ', that of ')}"


def _side(outward: Floats) -> str:
    """Of a direction square to the chord."""
    _, y, z = outward.round(9)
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
