"""Which members of a joint are its chord, and how the others stand on it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from ..geometry.joint import MOST_BRACES
from ..geometry.section import Floats
from .frame import Frame, Member, MemberEnd, nested
from .grouping import Nodes, outer_ends
from .joint_keys import JointKeys, Tables, merged
from .runs import MOST_KINK, in_line, kink, run

ChordEnds = tuple[MemberEnd, ...]  # two in line, or one where the chord ends
_OF_CHORD_ONLY, _OF_BRACE_ONLY = ("can", "fill_length"), ("weld",)
_MOST_MISS, _NOTED_MISS = 0.25, 0.01  # of the chord's width
_NOUNS = {"tube": "member", "cable": "cable", "rigid": "rigid link", "spring": "spring", "other": "member"}


class UnmodelledError(Exception):
    """Why one joint gets no case, as a clause."""


@dataclass(frozen=True, eq=False)
class Arm:
    """A brace, in its arrangement's axes."""

    end: MemberEnd
    table: Tables  # its case keys
    angle: float  # to the chord, in degrees up to 90
    lean: int  # the sign of x along it; 0 once it is taken as upright
    plane: float
    crossing: float  # the x at which its axis passes the chord's
    depth: float  # from the chord's axis to the face under it
    face: Floats  # (3,) where its axis leaves the chord, in global axes

    @property
    def cotangent(self) -> float:
        return 1 / math.tan(math.radians(self.angle))

    @property
    def position(self) -> float:
        return self.crossing + self.lean * self.depth * self.cotangent

    @property
    def half_footprint(self) -> float:
        return height_of(self.table) / 2 / math.sin(math.radians(self.angle))


@dataclass(frozen=True, eq=False)
class Arrangement:
    """Its x runs along the chord, and the rest of its right-handed axes is arbitrary."""

    nodes: Nodes
    left: MemberEnd | None
    right: MemberEnd
    origin: Floats
    axes: Floats
    chord: Tables  # its case keys
    arms: tuple[Arm, ...]
    others: tuple[MemberEnd, ...]
    assumed: tuple[str, ...]  # clauses

    @property
    def width(self) -> float:
        return width_of(self.chord)

    @property
    def chord_ends(self) -> ChordEnds:
        return (self.left, self.right) if self.left else (self.right,)

    @property
    def span(self) -> tuple[float, float]:
        """The x between which the braces' footprints lie."""
        return (
            min(arm.position - arm.half_footprint for arm in self.arms),
            max(arm.position + arm.half_footprint for arm in self.arms),
        )

    def x_of(self, point: Floats) -> float:
        return float((point - self.origin) @ self.axes[0])

    def overhang(self, frame: Frame, end: MemberEnd) -> float:
        """How far the footprints reach along the chord from that end of it."""
        start = self.x_of(frame.nodes[end.node])
        return self.span[1] - start if end == self.right else start - self.span[0]


def width_of(table: Tables) -> float:
    return float(table.get("diameter") or table["width"])


def height_of(table: Tables) -> float:
    return float(table.get("height") or width_of(table))


def members_in_words(ends: Sequence[MemberEnd]) -> str:
    names = [end.member for end in ends]
    return f"members {', '.join(names[:-1])} and {names[-1]}" if names[1:] else f"member {names[0]}"


def chord_choices(frame: Frame, nodes: Nodes, keys: JointKeys) -> list[ChordEnds]:
    """The widest tubes that run through, and of those the thickest. There are several where nothing else differs."""
    beams = [
        end for end in outer_ends(frame, nodes) if frame.is_beam(end) and end.member not in keys.left_out
    ]
    tubes = [end for end in beams if frame.members[end.member].kind == "tube"]
    if len(tubes) > MOST_BRACES + 2:
        raise UnmodelledError(
            f"{len(tubes)} tubes meet, and a case has at most {MOST_BRACES} braces: list some in left_out"
        )
    pairs: list[ChordEnds] = [pair for pair in combinations(tubes, 2) if in_line(frame, *pair)]
    if named := tuple(end for end in tubes if end.member in keys.named_chords):
        choices = [pair for pair in pairs if set(named) <= set(pair)]
        if not choices and len(named) > 1:
            raise UnmodelledError(
                f"{members_in_words(named)} are not in line, and a chord is straight: name one"
            )
        return _stoutest(frame, choices or [named])
    unknown = [end for end in beams if end not in tubes]
    if unknown and (not pairs or len(tubes) < 3):
        raise UnmodelledError(
            f"{members_in_words(unknown[:1])} is no circular or square tube, and only those are modelled"
        )
    if not tubes:
        raise UnmodelledError("all its tubes are left out")
    widest = [end for end in tubes if frame.width(end) == max(map(frame.width, tubes))]
    if through := [pair for pair in pairs if set(pair) & set(widest)]:
        return _stoutest(frame, through)
    if pairs:
        raise UnmodelledError(
            f"{members_in_words(widest[:1])} is wider than {members_in_words(pairs[0])}, which run through: "
            "if it is the chord, name it in chord.members"
        )
    if len(widest) > 1:
        raise UnmodelledError(
            f"{members_in_words(widest)} are equally wide and meet at a corner, and a mitre is not modelled: "
            "if one runs on past the node, name it in chord.members"
        )
    return [(widest[0],)]


def _stoutest(frame: Frame, choices: Sequence[ChordEnds]) -> list[ChordEnds]:
    def rank(ends: ChordEnds) -> tuple[Any, ...]:
        members = [frame.members[end.member] for end in ends]
        sizes = sorted(member.size_at(end.node) for member, end in zip(members, ends, strict=True))
        return sizes, sum(bool(member.keys.get("filled")) for member in members)

    best = max(map(rank, choices))
    return [ends for ends in choices if rank(ends) == best]


def _table(member: Member, size: tuple[float, float], without: Sequence[str]) -> dict[str, Any]:
    keys = {key: value for key, value in nested(member.keys).items() if key not in without}
    return {"width" if "shape" in keys else "diameter": float(size[0]), "thickness": float(size[1])} | keys


def _chord_table(frame: Frame, ends: ChordEnds) -> tuple[dict[str, Any], list[str]]:
    """With the wider side's width. Its wall is settled later."""
    members = [frame.members[end.member] for end in ends]
    size = max(member.size_at(end.node) for member, end in zip(members, ends, strict=True))
    one, other = (_table(member, size, _OF_BRACE_ONLY) for member in (members[0], members[-1]))
    unlike = sorted(key for key in one | other if one.get(key) != other.get(key))
    if {"shape", "height"} & set(unlike):
        raise UnmodelledError(f"the chord's section changes its shape between {members_in_words(ends)}")
    assumed = [f"{members_in_words(ends)} differ in {key}, so the chord takes the default" for key in unlike]
    return {key: value for key, value in one.items() if key not in unlike}, assumed


def _square_to(axis: Floats, vector: Floats) -> Floats:
    across = vector - (vector @ axis) * axis
    return across / math.hypot(*across)


def _cross(a: Floats, b: Floats) -> Floats:
    """NumPy's takes ten times as long for one pair."""
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def _brace_table(
    frame: Frame, end: MemberEnd, to_face: float, to_heel: float
) -> tuple[dict[str, Any], list[str]]:
    """From the member that passes through the chord's face, as a brace may be divided inside the chord."""
    stretches = list(run(frame, end, to_heel + frame.width(end)))
    tubes = [stretch for stretch in stretches if frame.members[stretch.end.member].kind == "tube"]
    own = next((stretch for stretch in tubes if stretch.stop > to_face + 1), None)
    if not own:
        raise UnmodelledError(f"member {end.member} ends inside the chord: list it in left_out")
    member = frame.members[own.end.member]
    near, far = member.size_at(own.end.node), member.size_at(member.other_node(own.end.node))
    share = max(to_face - own.start, 0) / (own.stop - own.start)
    width, wall = (round(a + share * (b - a), 1) if a != b else a for a, b in zip(near, far, strict=True))
    taken = f"and is modelled as {width:g} x {wall:g} mm throughout"
    assumed = [f"member {member.name} tapers, {taken}"] if near != far else []
    for later in (stretch for stretch in tubes if stretch.start > own.start):
        if frame.members[later.end.member].size_at(later.end.node) != far or later.kink > 1:
            assumed.append(
                f"member {member.name} changes or kinks at node {later.end.node}, near its weld, {taken}"
            )
            break
    return _table(member, (width, wall), _OF_CHORD_ONLY), assumed


def _arm(frame: Frame, end: MemberEnd, base: Arrangement, keys: JointKeys) -> tuple[Arm, list[str]]:
    along, sideways, upward = base.axes @ frame.direction(end)
    x, y, z = base.axes @ (frame.nodes[end.node] - base.origin)
    sine = math.hypot(sideways, upward)
    plane = math.atan2(sideways, upward)
    out = y * math.sin(plane) + z * math.cos(plane)
    miss = abs(y * math.cos(plane) - z * math.sin(plane))
    is_on_side = abs(math.sin(plane)) > 0.5**0.5
    if is_on_side and height_of(base.chord) != base.width and not keys.first:
        raise UnmodelledError(
            "braces stand on both the width and the height of a rectangular chord: name one on its width in first"
        )
    if miss > _MOST_MISS * base.width:
        raise UnmodelledError(
            f"member {end.member} passes {miss:.0f} mm beside the chord's axis, which is not modelled"
        )
    depth = (base.width if is_on_side else height_of(base.chord)) / 2
    to_face = (depth - out) / sine
    table, assumed = _brace_table(frame, end, to_face, to_face + frame.width(end) / 2 * abs(along) / sine)
    if miss > _NOTED_MISS * base.width:
        assumed.append(
            f"member {end.member} passes {miss:.0f} mm beside the chord's axis, and is modelled as meeting it"
        )
    arm = Arm(
        end=end,
        table=merged(table, keys.tables.get("brace", {}), keys.members.get(end.member, {})),
        angle=math.degrees(math.atan2(sine, abs(along))),
        lean=1 if along > 0 else -1,
        plane=math.degrees(plane),
        crossing=float(x - out * along / sine),
        depth=depth,
        face=frame.nodes[end.node] + to_face * frame.direction(end),
    )
    return arm, assumed


def _unmodelled(frame: Frame, others: Sequence[MemberEnd]) -> Iterator[str]:
    for end in others:
        noun = _NOUNS[frame.members[end.member].kind]
        yield f"{noun} {end.member} meets the joint, but it and the local stress that it causes are not modelled"


def arrange(frame: Frame, nodes: Nodes, chord: ChordEnds, keys: JointKeys) -> Arrangement:
    rest = [end for end in outer_ends(frame, nodes) if end not in chord]
    braces = [
        end for end in rest if frame.members[end.member].kind == "tube" and end.member not in keys.left_out
    ]
    if not 0 < len(braces) <= MOST_BRACES:
        raise UnmodelledError(f"it has {len(braces)} braces, and a case has 1 to {MOST_BRACES}: see left_out")
    left = chord[0] if len(chord) == 2 else None
    right = chord[-1]
    axis = frame.direction(right) - (frame.direction(left) if left else 0)
    axis = axis / math.hypot(*axis)
    for end in braces:
        angle = math.degrees(math.acos(min(abs(float(axis @ frame.direction(end))), 1)))
        if round(angle, 1) < MOST_KINK:
            raise UnmodelledError(
                f"member {end.member} meets the chord at {angle:.1f} degrees, and the least is {MOST_KINK:g}"
            )
    first = next((end for end in braces if end.member == keys.first), braces[0])
    upward = _square_to(axis, frame.direction(first))
    table, assumed = _chord_table(frame, chord)
    others = tuple(end for end in rest if end not in braces)
    middle = (frame.nodes[chord[0].node] + frame.nodes[right.node]) / 2
    axes = np.array([axis, _cross(upward, axis), upward])
    base = Arrangement(
        nodes, left, right, middle, axes, merged(table, keys.tables.get("chord", {})), (), others, ()
    )
    if left and kink(frame, left, right) > 0.5:
        assumed.append(
            f"the chord kinks by {kink(frame, left, right):.1f} degrees, and is modelled as straight"
        )
    arms = []
    for end in braces:
        arm, clauses = _arm(frame, end, base, keys)
        arms.append(arm)
        assumed += clauses
    centre = (min(arm.crossing for arm in arms) + max(arm.crossing for arm in arms)) / 2
    return replace(
        base,
        origin=middle + centre * axis,
        arms=tuple(replace(arm, crossing=arm.crossing - centre) for arm in arms),
        assumed=(*assumed, *_unmodelled(frame, others)),
    )
