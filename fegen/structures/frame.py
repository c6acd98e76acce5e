"""A frame model: nodes, and the straight members between them. Lengths are in mm."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from ..geometry.section import Floats

MemberKind = Literal["tube", "cable", "rigid", "spring", "other"]  # other: a beam that is no tube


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
    supports: frozenset[str] = frozenset()  # nodes known to take a force from outside: reactions, interfaces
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

    def far_end(self, end: MemberEnd) -> MemberEnd:
        return MemberEnd(end.member, self.members[end.member].other_node(end.node))

    def length(self, member: str) -> float:
        own = self.members[member]
        return float(np.linalg.norm(self.nodes[own.end] - self.nodes[own.start]))

    def direction(self, end: MemberEnd) -> Floats:
        """(3,) the unit vector from that end into its member."""
        return (self.nodes[self.far_end(end).node] - self.nodes[end.node]) / self.length(end.member)
