"""The chord's section forces at each brace's crowns, by statics from those on the joint's left."""

import numpy as np

from ..case import Case
from ..geometry.precedence import in_one_plane, side_of
from ..geometry.section import Floats
from ..geometry.tube import brace_tube, facing_section, sine_and_cosine
from .ends import brace_end, carried, end_loads, end_points
from .forces import CHORD, Action, Force, Load
from .nominal import chord_centroid, direction, resistance


def chord_stresses_at_crowns(case: Case, load: Load, number: int) -> dict[Force, Floats]:
    """The chord's nominal stresses (2,) at the heel and the toe of that brace.

    The load's chord forces are those of the left part, at x = 0. Each brace that is passed on the way to a
    crown adds its own. Moments are taken where the brace's axis meets the chord's, about the section's centroid.
    No shear is given, so the two parts of the chord take half each, which favours neither side.
    """
    joint, brace = case.joint, case.joint.braces[number - 1]
    tube, points, applied = brace_tube(joint.chord, brace), end_points(joint), end_loads(case, load)
    depth = facing_section(joint.chord, brace).height / 2
    work_point = tube.origin - tube.axis * depth / sine_and_cosine(brace.angle)[0]
    work_point[1:] = chord_centroid(joint, joint.braces[0])
    ends = map(brace_end, range(1, len(joint.braces) + 1))
    from_braces = np.array([carried(applied.get(end, np.zeros(6)), points[end] - work_point) for end in ends])
    shear = carried(-from_braces.sum(axis=0) * [0, 0.5, 0.5, 0, 0, 0], work_point * [-1, 0, 0])

    # An X-joint's opposite brace enters the chord together with this one.
    sides = np.array([side_of(brace, other) if in_one_plane(brace, other) else 0 for other in joint.braces])
    passed = np.array([sides < 0, sides <= 0])  # at the left crown and at the right one
    if brace.lean == "right":
        passed = passed[::-1]
    sections = -(shear + passed @ from_braces)
    forces = (Force(CHORD, action) for action in Action)
    return {
        force: load.stresses.get(force, 0.0) + sections @ direction(joint, force) / resistance(joint, force)
        for force in forces
    }
