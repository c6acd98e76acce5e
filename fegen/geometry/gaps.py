"""The gap and the eccentricity of a K- or N-joint, whose axes meet at mid-length."""

import math
from dataclasses import replace

from postproc.readout.rules import chord_reach

from ..errors import InputError
from .checks import gap_for_read_out, is_weldable, walls, weld_gap
from .joint import Brace, Joint
from .overlaps import least_weld_gap
from .tube import half_footprint, sine_and_cosine


def cotangent(brace: Brace) -> float:
    sine, cosine = sine_and_cosine(brace.angle)
    return cosine / sine


def gap_at(joint: Joint, eccentricity: float) -> float:
    depth = eccentricity + joint.chord.section.height / 2
    return depth * sum(map(cotangent, joint.braces)) - sum(map(half_footprint, joint.braces))


def with_gap(joint: Joint, gap: float) -> Joint:
    first, second = joint.braces
    spacing = gap + sum(map(half_footprint, joint.braces))
    left = spacing * cotangent(first) / (cotangent(first) + cotangent(second))
    right = spacing * cotangent(second) / (cotangent(first) + cotangent(second))
    return replace(joint, braces=(replace(first, position=-left + 0.0), replace(second, position=right)))


def _gap_for(joint: Joint, gap: float, between_welds: float) -> float:
    """The least gap, from `gap` or 0 on, that leaves this much between the weld toes."""
    gap = max(gap, 0)
    for _ in range(60):
        short = between_welds - weld_gap(with_gap(joint, gap))
        if short < 1e-4 * between_welds:
            break
        gap += short
    return gap


def readable_gap(joint: Joint, gap: float, rule: str, min_distance: float) -> float:
    """The least gap, from `gap` on, in which the rule has room."""
    reach = max(chord_reach(walls(joint, index), rule, min_distance) for index in (0, 1))
    return _gap_for(joint, gap, gap_for_read_out(joint, reach))


def figures(joint: Joint, gap: float, rounded_up: bool = False) -> str:
    both = gap, (gap - gap_at(joint, 0)) / sum(map(cotangent, joint.braces))
    gap, eccentricity = (math.ceil(10 * v) / 10 if rounded_up else round(v, 1) + 0.0 for v in both)
    return f"gap = {gap:g} mm (eccentricity = {eccentricity:g} mm)"


def welds_meet(joint: Joint) -> bool:
    return is_weldable(joint) and weld_gap(joint) < least_weld_gap(joint.chord.section)


def overlap_error(joint: Joint, gap: float, rule: str, min_distance: float) -> InputError:
    fault = (
        f'the braces or their welds overlap at {figures(joint, gap)}, which mesh.kind = "bricks" cannot mesh'
    )
    if not is_weldable(joint):
        return InputError(f'{fault}: use "auto", or at least {figures(joint, 0, True)}')
    least = _gap_for(joint, gap, 1.01 * least_weld_gap(joint.chord.section))
    return InputError(
        f'{fault}: use "auto". Bricks can be built from {figures(joint, least, True)} and read all round from '
        f"{figures(joint, readable_gap(joint, gap, rule, min_distance), True)}, which make_room = true chooses"
    )
