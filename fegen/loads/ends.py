"""Statics between the members' forces at the joint and the forces on their end plates."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..case import Case
from ..geometry.intersection import intersect
from ..geometry.joint import Brace, Joint
from ..geometry.section import Floats
from ..geometry.tube import brace_tube, facing_section, sine_and_cosine
from .forces import CHORD, Action, Force, Load, Reference, member_forces
from .nominal import chord_centroid, direction, resistance

LEFT_END, RIGHT_END = "CHORD_LEFT_END", "CHORD_RIGHT_END"
_REACTING = {"left": (LEFT_END,), "right": (RIGHT_END,), "both": (LEFT_END, RIGHT_END)}
_NOTHING = 0.01  # of the stress that was meant
PlateForces = Mapping[str, Floats]  # by end plate of the whole joint: Fx Fy Fz Mx My Mz


def brace_end(number: int) -> str:
    return f"BRACE_{number}_END"


def end_points(joint: Joint) -> dict[str, Floats]:
    """The centre of every member's end. The chord's lie on the line through its section's centroid at the joint."""
    half = joint.chord.length / 2
    centroid = chord_centroid(joint, joint.braces[0])
    points = {LEFT_END: np.append(-half, centroid), RIGHT_END: np.append(half, centroid)}
    for number, brace in enumerate(joint.braces, start=1):
        meeting = intersect(joint.chord, brace)
        points[brace_end(number)] = meeting.brace_tube.origin + meeting.end * meeting.brace_tube.axis
    return points


def work_point_distance(joint: Joint, brace: Brace) -> float:
    """Along the brace, from where its axis meets the chord's axis to where it meets the chord's face."""
    return facing_section(joint.chord, brace).height / 2 / sine_and_cosine(brace.angle)[0]


def reacting_ends(case: Case) -> tuple[str, ...]:
    return _REACTING[case.supports.reacting_end]


def end_loads(case: Case, load: Load) -> dict[str, Floats]:
    """What is applied. A held brace gets its force from its support instead.

    A shear comes with the end moment that leaves it a pure shear at the joint.
    """
    joint = case.joint
    applied: dict[str, Floats] = defaultdict(lambda: np.zeros(6))
    for force, stress in load.stresses.items():
        vector = stress * resistance(joint, force) * direction(joint, force)
        if force.member == CHORD:
            half = np.array([joint.chord.length / 2, 0, 0])
            applied[LEFT_END] -= carried(vector, half)
            applied[RIGHT_END] += carried(vector, -half)
        elif not joint.braces[force.member - 1].is_held:
            if force.action in (Action.SHEAR_IP, Action.SHEAR_OP):
                meeting = intersect(joint.chord, joint.braces[force.member - 1])
                vector = carried(vector, -meeting.end * meeting.brace_tube.axis)
            applied[brace_end(force.member)] += vector
    if load.drive:
        for end in reacting_ends(case):
            applied[end][0] += load.drive / len(reacting_ends(case))
    return dict(applied)


def carried(vector: Floats, arm: Floats) -> Floats:
    """Forces and moments (..., 6) about another point, from which `arm` leads to where they act."""
    force, moment = vector[..., :3], vector[..., 3:]
    return np.concatenate([force, moment + np.cross(arm, force)], axis=-1)


def named_forces(joint: Joint, member: int, from_node: Floats, node: Floats) -> dict[str, Floats]:
    """A member's six forces under the names that `life` takes, from those at its end in a frame model.

    A brace's moments are moved to the chord's face, and the chord's to x = 0. The frame's chord is taken to run
    along the centroid of its section, which only ribs on one side move off the tube's axis.

    Args:
        joint: The joint, whose axes the vectors are in.
        member: A brace's number, or `CHORD` for the part of the chord on the left of the joint.
        from_node: (..., 6) the force in N and the moment in N mm that the node applies to that member.
        node: (3,) the point about which that moment is taken.
    """
    if member == CHORD:  # the node pulls the left part as the right end is pulled
        section = carried(from_node, node)
    else:
        section = -carried(from_node, node - brace_tube(joint.chord, joint.braces[member - 1]).origin)
    forces = (Force(member, action) for action in Action)
    return {force.name: section @ direction(joint, force) for force in forces}


def member_stresses(joint: Joint, ends: PlateForces) -> dict[Force, float]:
    """The nominal stresses that loads and reactions on the ends give at the joint.

    A brace's are taken where its axis meets the chord's face. The chord's are those of its left part, carried
    along its centroid's line to x = 0.
    """
    points = end_points(joint)
    none = np.zeros(6)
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

    Torsion is not among them, as statics does not say how two forks share it.
    The left support's force R balances the moment M of all loads about the right end: (-L, 0, 0) x R + M = 0.
    """
    points = end_points(case.joint)
    applied = end_loads(case, load)
    at_right_end = [carried(vector, points[end] - points[RIGHT_END]) for end, vector in applied.items()]
    *_, about_y, about_z = np.sum(at_right_end, axis=0)
    reaction = np.array([0, about_z, -about_y, 0, 0, 0]) / case.joint.chord.length
    stresses = member_stresses(case.joint, {LEFT_END: reaction})
    return {force: stress for force, stress in stresses.items() if abs(stress) > 1e-9}


def over_real_forces(joint: Joint, load: Load, real: Mapping[Force, float]) -> Load:
    """With each SCF over the stress that its member really carries, which held braces make statically indeterminate.

    A member that carries next to nothing keeps the stress that was meant.
    """
    restrained = any(brace.end != "free" for brace in joint.braces)

    def corrected(reference: Reference) -> Reference:
        member = reference.force.member
        stress = real[reference.force]
        if member == CHORD:
            unknown = restrained and all(force.member == CHORD for force in load.stresses)
        else:
            unknown = joint.braces[member - 1].is_held
        if unknown and abs(stress / reference.stress) > _NOTHING:
            return replace(reference, stress=stress)
        return reference

    return replace(load, references=tuple(map(corrected, load.references)))
