"""The chord beside a joint: the steps in its wall, and what a case cannot describe."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

from .arrangement import Arrangement
from .frame import Frame, MemberEnd
from .grouping import inner_members
from .runs import Stretch, run

NEAR = 2.0  # chord widths from the footprints, within which the chord and its other braces matter
_NEAR_KINK = 0.5  # the same for a kink, whose stresses are local


@dataclass(frozen=True)
class ChordWalls:
    """The chord has another wall, `can`, from x = `start` to `stop`. A step has one of them infinite."""

    plain: float
    can: float = 0.0
    start: float = 0.0
    stop: float = 0.0

    def reversed(self) -> "ChordWalls":
        return replace(self, start=-self.stop + 0.0, stop=-self.start + 0.0)

    def thinnest(self) -> "ChordWalls":
        return ChordWalls(min(self.plain, self.can or self.plain))


class _Piece(NamedTuple):
    start: float  # x
    stop: float
    wall: float


def _is_same_tube(size: tuple[float, float], other: tuple[float, float]) -> bool:
    """A can may keep either the tube's outer face or its bore."""
    return abs(size[0] - other[0]) <= 2 * abs(size[1] - other[1]) + 0.005 * size[0] and (
        abs(size[0] - other[0]) <= 0.1 * size[0]
    )


def _side(frame: Frame, joint: Arrangement, end: MemberEnd) -> tuple[list[_Piece], list[str]]:
    """The pieces from that end of the chord outwards, as far as it stays the same tube."""
    sign = 1 if end == joint.right else -1
    start = joint.x_of(frame.nodes[end.node])
    overhang = joint.overhang(frame, end)
    reach = max(overhang, 0) + NEAR * joint.width
    stretches = list(run(frame, end, reach))
    size = max(frame.members[own.member].size_at(own.node) for own in joint.chord_ends)
    pieces = []
    assumed = []
    for stretch in stretches:
        member, node = frame.members[stretch.end.member], stretch.end.node
        if member.kind == "rigid":
            continue
        if stretch.kink > 0.5 and stretch.start < overhang + _NEAR_KINK * joint.width:
            assumed.append(
                f"the chord kinks by {stretch.kink:.1f} degrees at node {node}, and is modelled as straight"
            )
        if node in frame.supports and stretch.start:
            assumed.append(
                f"the chord is held or loaded at node {node}, {stretch.start:.0f} mm away, which is not modelled"
            )
        change = _change(frame, stretch, size, frame.members[end.member].keys.get("filled", False))
        if change:
            assumed.append(f"{change}, but the chord is modelled as one tube {joint.width:g} mm wide")
        if not change or stretch.end == end:
            low, high = sorted((start + sign * stretch.start, start + sign * stretch.stop))
            pieces.append(_Piece(low, high, member.size_at(node)[1]))
        if change:
            return pieces, assumed
    if stretches[-1].stop < reach:
        node = frame.far_end(stretches[-1].end).node
        assumed.append(
            f"the chord ends at node {node}, {stretches[-1].stop:.0f} mm away, but is modelled as running on"
        )
    return pieces, assumed


def _change(frame: Frame, stretch: Stretch, size: tuple[float, float], is_filled: bool) -> str:
    member, node = frame.members[stretch.end.member], stretch.end.node
    near, far = member.size_at(node), member.size_at(member.other_node(node))
    if member.kind != "tube":
        return f"member {member.name} is no tube"
    if near != far:
        return f"member {member.name} is a cone, from {near[0]:g} x {near[1]:g} to {far[0]:g} x {far[1]:g} mm"
    if not _is_same_tube(size, near):
        return f"member {member.name} is {near[0]:g} mm wide"
    if member.keys.get("filled", False) != is_filled:
        return f"the fill changes at node {node}"
    return ""


def _inner_pieces(frame: Frame, joint: Arrangement) -> Iterator[_Piece]:
    for name in inner_members(frame, joint.nodes):
        member = frame.members[name]
        low, high = sorted(joint.x_of(frame.nodes[node]) for node in (member.start, member.end))
        if member.thickness and high - low > 0.95 * frame.length(name):
            yield _Piece(low, high, min(member.thickness, member.end_thickness or math.inf))


def _by_wall(pieces: list[_Piece]) -> list[_Piece]:
    """From the left, with one piece for each wall. The outer two run on without end."""
    alike = [list(own) for _, own in groupby(sorted(pieces), key=lambda piece: piece.wall)]
    # A rigid link may lie between two walls.
    middles = [(left[-1].stop + right[0].start) / 2 for left, right in pairwise(alike)]
    steps = [-math.inf, *(float(round(round(x, 4))) for x in middles), math.inf]
    return [_Piece(*span, float(own[0].wall)) for span, own in zip(pairwise(steps), alike, strict=True)]


def _as_walls(pieces: list[_Piece]) -> ChordWalls:
    """The nearest that one can comes to them."""
    if len(pieces) == 2:
        thin, thick = sorted(pieces, key=lambda piece: piece.wall)
        return ChordWalls(thin.wall, thick.wall, thick.start, thick.stop)
    if len(pieces) == 3:
        left, middle, right = pieces
        return ChordWalls(min(left.wall, right.wall), middle.wall, middle.start, middle.stop)
    return ChordWalls(min(piece.wall for piece in pieces))


def chord_walls(frame: Frame, joint: Arrangement) -> tuple[ChordWalls, list[str]]:
    """In the arrangement's axes, with clauses on what is assumed."""
    pieces = list(_inner_pieces(frame, joint))
    assumed = []
    for end in joint.chord_ends:
        own, clauses = _side(frame, joint, end)
        pieces += own
        assumed += clauses
    if not joint.left:
        assumed.append(
            "the chord ends at the joint, but is modelled as running on, which may lower the stresses"
        )
    pieces = _by_wall(pieces)
    low, high = joint.span
    under = [index for index, piece in enumerate(pieces) if piece.stop > low and piece.start < high]
    kept = pieces[max(under[0] - 1, 0) : under[-1] + 2]
    if len(under) == 2 and len(kept) > 3:
        kept = pieces[under[0] : under[-1] + 1]
    walls = _as_walls(kept)
    is_exact = len(pieces) <= 2 or (len(pieces) == len(kept) == 3 and pieces[0].wall == pieces[2].wall)
    if not is_exact:
        found = ", ".join(f"{wall:g}" for wall in sorted({piece.wall for piece in pieces}))
        can = f", with a can of {walls.can:g} mm" if walls.can else ""
        assumed.append(
            f"the chord has walls of {found} mm near the joint, and is modelled as {walls.plain:g} mm{can}"
        )
    return walls, assumed
