"""Move braces along the chord, by the gap, eccentricity, overlap or offsets that a frame model lacks."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ..casefile.lengths import length
from .arrangement import Arm, Arrangement, UnmodelledError, members_in_words, width_of
from .frame import MemberEnd
from .joint_keys import SPACINGS, JointKeys, Tables
from .likeness import precedence


def _sizes(joint: Arrangement, arm: Arm) -> dict[str, float]:
    chord, brace = joint.chord, arm.table
    return {"D": joint.width, "T": chord["thickness"], "d": width_of(brace), "t": brace["thickness"]}


def _spaced(arms: Sequence[Arm], key: str, value: float) -> list[Arm] | None:
    """The braces of one plane, in order of precedence. None if the key cannot say where they stand."""
    eccentricity = value
    if key != "eccentricity":
        if len(arms) != 2 or arms[0].lean == arms[1].lean:
            return None
        gap = value if key == "gap" else -2 * value * arms[1].half_footprint
        spacing = gap + sum(arm.half_footprint for arm in arms)
        eccentricity = spacing / sum(arm.cotangent for arm in arms) - arms[0].depth
    middle = (min(arm.crossing for arm in arms) + max(arm.crossing for arm in arms)) / 2
    return [replace(arm, crossing=middle + arm.lean * eccentricity * arm.cotangent) for arm in arms]


def _offset(joint: Arrangement, arm: Arm, keys: JointKeys) -> Arm:
    if "offset" not in arm.table:
        return arm
    table = dict(arm.table)
    offset = length(f"members.{arm.end.member}.offset", table.pop("offset"), _sizes(joint, arm))
    if not arm.lean and not keys.towards:
        raise UnmodelledError(
            f"member {arm.end.member} is upright, so its offset has no direction: name a side of the chord in towards"
        )
    sign = arm.lean or (1 if keys.towards == joint.right.member else -1)
    return replace(arm, table=table, crossing=arm.crossing + sign * offset)


def with_offsets(joint: Arrangement, keys: JointKeys, tables: Tables) -> Arrangement:
    """`tables` holds the joint's keys with the defaults. The braces of one plane must have the very same `plane`."""
    planes = defaultdict(list)
    for arm in sorted(joint.arms, key=lambda arm: precedence(arm, keys)):
        planes[arm.plane].append(arm)
    key = next((key for key in SPACINGS if key in tables), None)
    moved: dict[MemberEnd, Arm] = {}
    assumed = []
    for arms in planes.values():
        spaced = arms
        if key and len(arms) > 1:
            value = length(key, tables[key], _sizes(joint, arms[0]))
            spaced = _spaced(arms, key, value) or arms
            if spaced is arms:
                names = members_in_words([arm.end for arm in arms])
                assumed.append(f"{key} has no effect on {names}, which make no K or N: give them an offset")
        moved |= {arm.end: _offset(joint, arm, keys) for arm in spaced}
    if key in keys.tables and len(planes) == len(joint.arms):
        assumed.append(f"{key} has no effect, as no two braces share a plane")
    shift = max(abs(moved[arm.end].crossing - arm.crossing) for arm in joint.arms)
    if shift > 1:
        assumed.append(
            f"braces are moved up to {shift:.0f} mm along the chord, and the frame's forces do not allow for that"
        )
    return replace(
        joint, arms=tuple(moved[arm.end] for arm in joint.arms), assumed=(*joint.assumed, *assumed)
    )
