"""A joint's own forces, at the faces and under the names that `life` takes, from those at its members' ends."""

import math
from collections.abc import Sequence

import numpy as np

from postproc.flags import Caution, Flag

from ..errors import InputError
from ..fatigue.force_files import ForceTable
from ..geometry.joint import Joint
from ..geometry.section import Floats
from ..geometry.tube import brace_tube
from ..loads.ends import carried, named_forces
from ..loads.forces import CHORD, STRETCHING, Action, Force, member_forces
from ..loads.nominal import resistance
from .arrangement import members_in_words
from .end_forces import EndForces
from .frame import Frame, MemberEnd
from .grouping import is_junction
from .joints import FrameJoint
from .runs import run

_ROUND_OFF = 1e-4  # of the largest stress range: ten times less than could be seen in a life
_NO_MOMENT = 1e-6  # of a brace's axial force times its length
_NOTABLE_STEP = 0.1  # of the largest nominal stress range


def _on_both(axes: Floats) -> Floats:
    """(6, 6) that takes rows of forces and moments into these axes. A mirror reverses a moment's image."""
    return np.kron(np.diag([1, np.sign(np.linalg.det(axes))]), axes.T)


def _brace_axes(along: Floats) -> Floats:
    """(3, 3) rows: along a brace, square to its plane, and within it. The chord runs along x."""
    across = np.cross(along, [1, 0, 0])
    across /= np.linalg.norm(across)
    return np.array([along, across, np.cross(along, across)])


def _brace_to_face(joint: FrameJoint, frame: Frame, index: int, axis: Floats) -> Floats:
    """(6, 6) from the frame's end of a brace to the face of the case's brace, whose axis this is.

    The forces run along the frame's own member to the face, and keep their sizes in its axes. So an offset or a
    rounded angle that the frame lacks does not bend the brace, but goes into the chord.
    """
    end = joint.braces[index]
    at_face = carried(np.eye(6), frame.nodes[end.node] - joint.faces[index])
    turning = _brace_axes(axis).T @ _brace_axes(joint.axes @ frame.direction(end))
    return at_face @ _on_both(turning @ joint.axes)


def _load_caution(model: Joint, load: Floats, largest: float) -> tuple[Caution, ...]:
    """The chord's forces step at a load, which the model cannot do."""
    steps = named_forces(model, CHORD, load / 2, np.zeros(3))
    chord = (Force(CHORD, action) for action in STRETCHING)
    stress = max(np.ptp(steps[force.name]) / resistance(model, force) for force in chord)
    if stress <= _NOTABLE_STEP * largest:
        return ()
    text = (
        "a load at the node, or a member that is not modelled, makes the chord's forces differ between its two "
        f"sides, and their mean is taken: on one side its nominal stress range may be {stress:.2g} MPa higher"
    )
    return (Caution(Flag.FORCE_LEFT_OUT, text),)


def _is_pinned(joint: FrameJoint, frame: Frame, forces: EndForces, end: MemberEnd) -> bool:
    """Whether a brace's axial force varies, but not its in-plane moment. A free post needs no moment."""
    along, across, _ = _brace_axes(joint.axes @ frame.direction(end)) @ joint.axes
    least = _NO_MOMENT * np.ptp(forces.of(end)[:, :3] @ along) * frame.length(end.member)
    near, far = (np.ptp(forces.of(each)[:, 3:] @ across) for each in (end, frame.far_end(end)))
    if near >= least:
        return False
    onward = (frame.far_end(stretch.end).node for stretch in run(frame, end, math.inf))
    return bool(far > least) or any(is_junction(frame, [node]) for node in onward)


def _pin_caution(pinned: Sequence[MemberEnd]) -> tuple[Caution, ...]:
    if not pinned:
        return ()
    text = (
        f"no in-plane moment varies at this end of {members_in_words(pinned)}, as at a pin, but a weld takes one "
        "and the life may be too long: release no ends in the frame, or allow for those moments with factor"
    )
    return (Caution(Flag.ASSUMED, text),)


def joint_forces(
    joint: FrameJoint, frame: Frame, forces: EndForces
) -> tuple[ForceTable, tuple[Caution, ...]]:
    """For `chord_forces="total"`. Raises InputError if the history lacks one of the joint's members.

    The model balances, so the chord's left part decides its right one. Where the frame's forces on the modelled
    members do not, the two parts share the difference, so that it does not matter which is called the left.
    """
    assert joint.case is not None
    model = joint.case.joint
    for end in (joint.chord_left, joint.chord_right, *joint.braces):
        if end and end in forces.missing:
            raise InputError(
                f"{forces.name or 'the history'} lacks the forces of member {end.member} at node {end.node}, "
                f"as {forces.missing[end]}: add them"
            )

    def at_origin(end: MemberEnd) -> Floats:
        node = joint.axes @ (frame.nodes[end.node] - joint.origin)
        return np.asarray(forces.of(end) @ carried(_on_both(joint.axes), node))

    values: dict[str, Floats] = {}
    on_braces = np.zeros((forces.steps, 6))  # as the model has them, about its origin
    for index, end in enumerate(joint.braces):
        tube = brace_tube(model.chord, model.braces[index])
        to_face = _brace_to_face(joint, frame, index, tube.axis)
        values |= named_forces(model, index + 1, forces.of(end) @ to_face, tube.origin)
        on_braces += forces.of(end) @ carried(to_face, tube.origin)
    on_left = [at_origin(joint.chord_left)] if joint.chord_left else []
    if joint.chord_right:
        on_left.append(-at_origin(joint.chord_right) - on_braces)
    values |= named_forces(model, CHORD, np.mean(on_left, axis=0), np.zeros(3))

    stresses = {
        force: values[force.name] / resistance(model, force) for force in member_forces(len(model.braces))
    }
    largest = max(float(np.ptp(own)) for own in stresses.values())
    for force, own in stresses.items():
        if abs(own).max() > _ROUND_OFF * largest:
            continue
        if force.member == CHORD:  # a force of the chord that is left out would be shared between its ends
            values[force.name] = np.zeros(forces.steps)
        else:
            del values[force.name]
    loaded = (
        end for number, end in enumerate(joint.braces, start=1) if Force(number, Action.AXIAL).name in values
    )
    cautions = _pin_caution([end for end in loaded if _is_pinned(joint, frame, forces, end)])
    if joint.chord_left and joint.chord_right:
        load = sum(map(at_origin, (joint.chord_right, *joint.braces)), on_left[0])
        cautions += _load_caution(model, load, largest)

    ends = joint.chord_left or joint.chord_right, *joint.braces
    places = {number: f"member {end.member} at node {end.node}" for number, end in enumerate(ends) if end}
    origin = {force.name: places[force.member] for force in stresses if force.name in values}
    return ForceTable(values, origin=origin, doubts=forces.doubts), cautions
