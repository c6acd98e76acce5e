"""How the papers' test rigs share a load among the braces."""

import numpy as np

from ..case import Case
from ..errors import InputError
from ..geometry.joint import Joint
from ..geometry.section import Floats
from ..geometry.tube import brace_tube, sine_and_cosine
from .ends import brace_end, end_points

_UNBALANCED = 0.05  # of the largest force across the chord; hand-written shares are rounded


def usual_shares(joint: Joint) -> Floats:
    """Each brace's nominal stress as a multiple of the load's."""
    usual = np.zeros(len(joint.braces))
    usual[: 2 if joint.family == "X" else 1] = 1
    for index, brace in enumerate(joint.braces):
        if brace.share is not None:
            usual[index] = brace.share
    return usual


def balanced_shares(joint: Joint) -> Floats:
    """The last brace in brace 1's plane that has no share of its own cancels the forces across the chord."""
    braces = joint.braces
    shares = usual_shares(joint)
    if joint.family == "X":
        sides = np.array([1, -1])
    else:
        sides = np.array([1 if (brace.plane - braces[0].plane) % 360 == 0 else 0 for brace in braces])
    partners = np.flatnonzero(sides)[1:].tolist()
    if not partners:
        raise InputError(
            'loads has "balanced_axial", which needs a second brace beside brace 1: '
            'use "brace_tension", or a K- or N-joint'
        )
    across = sides * [brace.section.area() * sine_and_cosine(brace.angle)[0] for brace in braces]  # N per MPa
    unset = [index for index in partners if braces[index].share is None]
    if unset:
        shares[unset[-1]] -= shares @ across / across[unset[-1]]
    elif abs(shares @ across) > _UNBALANCED * np.abs(shares * across).max():
        raise InputError(
            f'brace {partners[-1] + 1} has share = {shares[partners[-1]]:g}, which leaves "balanced_axial" '
            'unbalanced: remove that share, or use "brace_tension"'
        )
    return shares


def chord_drive(case: Case, stresses: Floats) -> float:
    """The push P along the chord, N, that gives two pinned braces about these stresses.

    Without eccentricity P cancels the braces' resultant: P0 = -(N1 a1 + N2 a2) . x, with a their axes. With
    eccentricity e the pins, s apart, also resist the couple P e, by forces P e / s along z. Of brace 1's,
    the part a1 . z lies along that brace, so that it carries N1 P / P0 - (P e / s) a1 . z. That is N1 for
    P = P0 / (1 - P0 e (a1 . z) / (s N1)). The frame is once redundant, so the SCFs are taken over the real forces.
    """
    joint = case.joint
    pinned = all(brace.end == "pinned" for brace in joint.braces)
    if joint.family not in ("K", "N") or not pinned or case.supports.chord_ends != "free":
        held = next(number for number, brace in enumerate(joint.braces, start=1) if brace.is_held)
        raise InputError(
            f'"balanced_axial" cannot load brace {held}, whose end is held: '
            'set it to "free", or drive a K- or N-joint through its chord with brace.end = "pinned" and '
            'supports.chord_ends = "free"'
        )
    first, second = (brace_tube(joint.chord, brace) for brace in joint.braces)
    forces = stresses * [brace.section.area() for brace in joint.braces]
    concentric = -(forces[0] * first.axis[0] + forces[1] * second.axis[0])
    spread = second.axis[0] / second.axis[2] - first.axis[0] / first.axis[2]  # of the axes, per mm of height
    eccentricity = (second.origin[0] - first.origin[0]) / spread - first.origin[2]
    points = end_points(joint)
    span = points[brace_end(2)][0] - points[brace_end(1)][0]
    return float(concentric / (1 - concentric * eccentricity * first.axis[2] / (span * forces[0])))
