"""Statics between the members' forces at the joint and the forces on their end plates."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..case import Case
from ..geometry.intersection import intersect
from ..geometry.joint import Joint
from ..geometry.section import Floats
from ..geometry.tube import brace_tube
from .forces import CHORD, Force, Load, Reference, member_forces
from .nominal import chord_centroid, direction, resistance

LEFT_END, RIGHT_END = "CHORD_LEFT_END", "CHORD_RIGHT_END"
_NOTHING = 0.01
EndForces = Mapping[str, Floats]  # by end plate of the whole joint: Fx Fy Fz Mx My Mz


def brace_end(number: int) -> str:
    return f"BRACE_{number}_END"


def end_points(joint: Joint) -> dict[str, Floats]:
    """The centre of every member's end. The chord's lie on the line through its section's centroid at the joint."""
    half, centroid = joint.chord.length / 2, chord_centroid(joint, joint.braces[0])
    points = {LEFT_END: np.append(-half, centroid), RIGHT_END: np.append(half, centroid)}
    for number, brace in enumerate(joint.braces, start=1):
        meeting = intersect(joint.chord, brace)
        points[brace_end(number)] = meeting.brace_tube.origin + meeting.end * meeting.brace_tube.axis
    return points


def reacting_ends(case: Case) -> tuple[str, ...]:
    return {"left": (LEFT_END,), "right": (RIGHT_END,), "both": (LEFT_END, RIGHT_END)}[
        case.supports.reacting_end
    ]


def end_loads(case: Case, load: Load) -> dict[str, Floats]:
    """What is applied. A held brace gets its force from its support instead."""
    joint = case.joint
    applied: dict[str, Floats] = defaultdict(lambda: np.zeros(6))
    for force, stress in load.stresses.items():
        vector = stress * resistance(joint, force) * direction(joint, force)
        if force.member == CHORD:
            applied[LEFT_END] -= vector
            applied[RIGHT_END] += vector
        elif not joint.braces[force.member - 1].is_held:
            applied[brace_end(force.member)] += vector
    for end in reacting_ends(case) if load.drive else ():
        applied[end][0] += load.drive / len(reacting_ends(case))
    return dict(applied)


def carried(vector: Floats, arm: Floats) -> Floats:
    """A force and moment (6,) about another point, from which `arm` leads to where they act."""
    return np.concatenate([vector[:3], vector[3:] + np.cross(arm, vector[:3])])


def member_stresses(joint: Joint, ends: EndForces) -> dict[Force, float]:
    """The nominal stresses that loads and reactions on the ends give at the joint.

    A brace's are taken where its axis meets the chord's face. The chord's are those of its left part, carried
    along its centroid's line to x = 0.
    """
    points, none = end_points(joint), np.zeros(6)
    sections = {CHORD: -carried(ends.get(LEFT_END, none), points[LEFT_END] * [1, 0, 0])}
    for number, brace in enumerate(joint.braces, start=1):
        arm = points[brace_end(number)] - brace_tube(joint.chord, brace).origin
        sections[number] = carried(ends.get(brace_end(number), none), arm)
    return {
        force: float(sections[force.member] @ direction(joint, force)) / resistance(joint, force)
        for force in member_forces(len(joint.braces))
    }


def chord_stresses_from_supports(case: Case, load: Load) -> dict[Force, float]:
    """What the braces' forces add to the chord's `member_stresses`, with pinned ends of which the right one reacts.

    The left support's force R balances the moment M of all loads about the right end: (-L, 0, 0) x R + M = 0.
    """
    points, length = end_points(case.joint), case.joint.chord.length
    applied = end_loads(case, load)
    *_, about_y, about_z = np.sum(
        [carried(v, points[end] - points[RIGHT_END]) for end, v in applied.items()], axis=0
    )
    reaction = np.array([0, about_z, -about_y, 0, 0, 0]) / length
    stresses = member_stresses(case.joint, {LEFT_END: reaction})
    return {force: stress for force, stress in stresses.items() if abs(stress) > 1e-9}


def over_real_forces(joint: Joint, load: Load, real: Mapping[Force, float]) -> Load:
    """With each SCF over the stress that its member really carries, which held braces make statically indeterminate.

    A member that carries next to nothing keeps the stress that was meant.
    """
    restrained = any(brace.end != "free" for brace in joint.braces)

    def corrected(reference: Reference) -> Reference:
        member, stress = reference.force.member, real[reference.force]
        if member == CHORD:
            unknown = restrained and all(force.member == CHORD for force in load.stresses)
        else:
            unknown = joint.braces[member - 1].is_held
        return (
            replace(reference, stress=stress)
            if unknown and abs(stress / reference.stress) > _NOTHING
            else reference
        )

    return replace(load, references=tuple(map(corrected, load.references)))
