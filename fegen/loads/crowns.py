"""The chord's section forces at each brace's crowns, by statics from those on the joint's left."""

from collections.abc import Collection

import numpy as np

from ..case import Case
from ..geometry.precedence import in_one_plane, side_of
from ..geometry.section import Floats
from ..geometry.tube import brace_tube
from .ends import brace_end, carried, end_loads, end_points, work_point_distance
from .forces import CHORD, STRETCHING, Action, Force, Load
from .nominal import chord_centroid, direction, resistance

_SHEARS = Force(CHORD, Action.SHEAR_IP), Force(CHORD, Action.SHEAR_OP)


def chord_stresses_at_crowns(
    case: Case, load: Load, number: int, stated: Collection[Force] = ()
) -> dict[Force, Floats]:
    """The chord's nominal normal stresses (2,) at the heel and the toe of that brace.

    The load's chord forces are those of the left part, at x = 0. Each brace that is passed on the way to a
    crown adds its own. Moments are taken where the brace's axis meets the chord's, about the section's centroid.
    Of a shear that is not `stated`, the two parts of the chord take half each, which favours neither side.
    """
    joint = case.joint
    brace = joint.braces[number - 1]
    tube = brace_tube(joint.chord, brace)
    work_point = tube.origin - tube.axis * work_point_distance(joint, brace)
    work_point[1:] = chord_centroid(joint, joint.braces[0])

    points = end_points(joint)
    applied = end_loads(case, load)
    ends = map(brace_end, range(1, len(joint.braces) + 1))
    from_braces = np.array([carried(applied.get(end, np.zeros(6)), points[end] - work_point) for end in ends])
    shear = np.zeros(6)
    for force in _SHEARS:
        across = direction(joint, force)
        given = load.stresses.get(force, 0.0) * resistance(joint, force)
        shear += across * (given if force in stated else from_braces.sum(axis=0) @ across / 2)
    from_left = carried(-shear, work_point * [-1, 0, 0])

    # An X-joint's opposite brace enters the chord together with this one.
    sides = np.array([side_of(brace, other) if in_one_plane(brace, other) else 0 for other in joint.braces])
    passed = np.array([sides < 0, sides <= 0])  # at the left crown and at the right one
    if brace.lean == "right":
        passed = passed[::-1]
    sections = -(from_left + passed @ from_braces)
    forces = (Force(CHORD, action) for action in STRETCHING)
    return {
        force: load.stresses.get(force, 0.0) + sections @ direction(joint, force) / resistance(joint, force)
        for force in forces
    }
