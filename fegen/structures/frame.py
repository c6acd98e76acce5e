"""A frame model: nodes, and the straight members between them. Lengths are in mm."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from ..errors import InputError
from ..geometry.section import Floats

MemberKind = Literal["tube", "cable", "rigid", "spring", "other"]  # other: a beam that is no tube
MOST_ROWS = 100_000  # of nodes, and of members
MOST_BYTES = 32 * 2**20  # of a file that holds them
_MOST_AT_NODE = 200
_FARTHEST = 1e10  # mm, which allows for a map's coordinates
_WHOLE = re.compile(r"\+?0*(\d+)(\.0*)?", re.ASCII)


def plain_name(cell: object) -> str:
    """Of a node or a member. A spreadsheet may turn the name 7 into 7.0 or 007."""
    text = " ".join(str(cell).split())
    whole = _WHOLE.fullmatch(text[:100])
    return whole[1] if whole and len(text) <= 100 else text


def nested(dotted: Mapping[str, Any]) -> dict[str, Any]:
    """Tables within tables, from keys such as steel.young."""
    tables: dict[str, Any] = {}
    for key, value in dotted.items():
        *names, last = key.split(".")
        table = tables
        for name in names:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(f"{key} and {name} exclude each other: keep one")
        table[last] = value
    return tables


class MemberEnd(NamedTuple):
    member: str
    node: str


@dataclass(frozen=True)
class Member:
    """Only a tube has a diameter and a thickness. Those of a cone are the ones at its start."""

    name: str
    start: str
    end: str
    diameter: float | None = None  # outer; the width of a square or rectangular tube
    thickness: float | None = None
    kind: MemberKind = "tube"
    end_diameter: float | None = None  # None: as at its start
    end_thickness: float | None = None
    keys: Mapping[str, Any] = field(default_factory=dict)  # other case keys, such as shape or steel.young
    spin: float = 0.0  # degrees by which its local axes are turned about the line from start to end

    def other_node(self, node: str) -> str:
        return self.end if node == self.start else self.start

    def size_at(self, node: str) -> tuple[float, float]:
        """The diameter and thickness at that end; zeros if it is no tube."""
        diameter, thickness = self.diameter or 0.0, self.thickness or 0.0
        if node == self.start:
            return diameter, thickness
        return self.end_diameter or diameter, self.end_thickness or thickness


@dataclass(frozen=True, eq=False)
class Frame:
    """Nodes and members keep the order of their file."""

    nodes: Mapping[str, Floats]  # (3,) in global axes
    members: Mapping[str, Member]
    supports: frozenset[str] = frozenset()  # nodes known to be held, or loaded from outside
    masses: frozenset[str] = frozenset()  # nodes known to carry a lumped mass
    hinges: frozenset[str] = frozenset()  # nodes at which the members are not rigidly joined

    @cached_property
    def ends_at(self) -> Mapping[str, tuple[MemberEnd, ...]]:
        """By node."""
        ends: dict[str, list[MemberEnd]] = {node: [] for node in self.nodes}
        for member in self.members.values():
            for node in (member.start, member.end):
                ends[node].append(MemberEnd(member.name, node))
        return {node: tuple(found) for node, found in ends.items()}

    @cached_property
    def middle(self) -> Floats:
        """(3,) the mean of its nodes."""
        return np.asarray(np.mean(list(self.nodes.values()), axis=0))

    def far_end(self, end: MemberEnd) -> MemberEnd:
        return MemberEnd(end.member, self.members[end.member].other_node(end.node))

    def length(self, member: str) -> float:
        own = self.members[member]
        return math.dist(self.nodes[own.end], self.nodes[own.start])

    def direction(self, end: MemberEnd) -> Floats:
        """(3,) the unit vector from that end into its member; zeros for a link that has no length."""
        return self._directions[end]

    @cached_property
    def _directions(self) -> Mapping[MemberEnd, Floats]:
        ends = [end for found in self.ends_at.values() for end in found]
        spans = np.array([self.nodes[self.far_end(end).node] - self.nodes[end.node] for end in ends], float)
        spans /= np.linalg.norm(spans, axis=1, keepdims=True).clip(1e-300)
        spans.flags.writeable = False
        return dict(zip(ends, spans, strict=True))

    def width(self, end: MemberEnd) -> float:
        return self.members[end.member].size_at(end.node)[0]

    def is_beam(self, end: MemberEnd) -> bool:
        return self.members[end.member].kind in ("tube", "other")


def check_frame(frame: Frame, source: str) -> None:
    """Raises InputError for what no structure has. Most of it comes from a wrong unit."""
    if not frame.members:
        raise InputError(f"{source} has no members: add them")
    for node, point in frame.nodes.items():
        if not max(map(abs, point)) < _FARTHEST:
            raise InputError(f"{source}: node {node} is over 10,000 km away: check its coordinates' unit")
        count = len(frame.ends_at[node])
        if count > _MOST_AT_NODE:
            raise InputError(
                f"{source}: {count:,} members meet at node {node}, past the limit of {_MOST_AT_NODE}: "
                "check the members' nodes"
            )
    for member in frame.members.values():
        is_link = member.kind in ("rigid", "spring") and member.start != member.end
        if frame.length(member.name) < 1e-6 and not is_link:
            raise InputError(
                f"{source}: member {member.name} has no length, as its nodes {member.start} and {member.end} "
                "lie at one point: correct them"
            )
    tubes = [member for member in frame.members.values() if member.diameter]
    if not tubes:
        return
    widest = max(member.diameter or 0 for member in tubes)
    slenderness = np.median([frame.length(member.name) / (member.diameter or 1) for member in tubes])
    extent = np.ptp(np.array(list(frame.nodes.values())), axis=0).max()
    if not 10 <= widest < extent or not 0.1 < slenderness < 1000:
        raise InputError(
            f"{source}: the widest tube is {widest:g} mm, and a typical member {slenderness:.3g} diameters long: "
            'check the units, which are mm unless a heading says otherwise, as in "x (m)"'
        )
