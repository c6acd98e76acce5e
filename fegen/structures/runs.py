"""Members that follow one another in a straight line, or nearly."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from .frame import Frame, MemberEnd

MOST_KINK = 15.0  # degrees; at the least angle of a brace, one member stops continuing another


class Stretch(NamedTuple):
    end: MemberEnd  # by which the run enters this member
    start: float  # distances along the run
    stop: float
    kink: float  # degrees from the member before


def kink(frame: Frame, one: MemberEnd, other: MemberEnd) -> float:
    """In degrees: 0 if they leave in opposite directions."""
    cosine = -float(frame.direction(one) @ frame.direction(other))
    return round(math.degrees(math.acos(max(-1.0, min(cosine, 1.0)))), 4)


def in_line(frame: Frame, one: MemberEnd, other: MemberEnd) -> bool:
    """Ends at different nodes must also lie on one line."""
    if kink(frame, one, other) >= MOST_KINK:
        return False
    if one.node == other.node:
        return True
    between = frame.nodes[other.node] - frame.nodes[one.node]
    along = float(between @ frame.direction(other))
    aside = math.sqrt(max(float(between @ between) - along**2, 0))
    return aside <= 0.02 * frame.width(one) + 1 + math.tan(math.radians(MOST_KINK)) * along


def run(frame: Frame, end: MemberEnd, reach: float) -> Iterator[Stretch]:
    """The members from that end on, until `reach` is covered or none continues them."""
    stretch = Stretch(end, 0.0, frame.length(end.member), 0.0)
    for _ in frame.members:  # a ring would never end
        yield stretch
        far = frame.far_end(stretch.end)
        if stretch.stop >= reach:
            return
        onward = [
            other
            for other in frame.ends_at[far.node]
            if frame.members[other.member].kind != "cable" and in_line(frame, far, other)
        ]
        if not onward:
            return
        following = min(onward, key=lambda other: (-frame.width(other), kink(frame, far, other)))
        stop = stretch.stop + frame.length(following.member)
        stretch = Stretch(following, stretch.stop, stop, kink(frame, far, following))
