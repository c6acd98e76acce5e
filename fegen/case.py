"""A resolved case: everything that decides the result, in mm, N, MPa and degrees."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from .geometry.joint import Joint

Level = Literal["coarse", "normal", "fine", "finest"]
ChordEnds = Literal["pinned", "fixed", "fixed-pinned", "free"]
MeshKind = Literal["auto", "bricks", "tetrahedra"]
NOMINAL_STRESS = 100.0  # MPa, a typical service stress


@dataclass(frozen=True)
class Contact:
    type: Literal["sliding", "tied"] = "sliding"
    friction: float = 0.3


@dataclass(frozen=True)
class Supports:
    chord_ends: ChordEnds | None = None  # None: free for an X-joint's brace force, otherwise pinned
    reacting_end: Literal["left", "right", "both"] = "right"  # takes the force along a pinned chord


@dataclass(frozen=True)
class MeshOptions:
    level: Level = "normal"
    symmetry: bool = True
    kind: MeshKind = "auto"  # bricks wherever they can mesh the joint


@dataclass(frozen=True)
class HotSpot:
    rule: Literal["linear", "quadratic", "cidect", "dnv", "linearised"] = "linear"
    min_distance: float = 4.0
    stress: Literal["normal", "principal", "iiw"] = "normal"
    cramped: Literal["empty", "linearised"] = "empty"  # where a surface rule has no room


@dataclass(frozen=True)
class CombinedLoad:
    """Loads solved together, each at its own nominal stress in MPa. SCFs refer to the first."""

    name: str
    stresses: Mapping[str, float]


@dataclass(frozen=True)
class Case:
    name: str
    joint: Joint
    loads: tuple[str, ...]  # names of `fegen.loads.presets`
    combined: tuple[CombinedLoad, ...] = ()
    contact: Contact = field(default_factory=Contact)
    supports: Supports = field(default_factory=Supports)
    mesh: MeshOptions = field(default_factory=MeshOptions)
    hot_spot: HotSpot = field(default_factory=HotSpot)
    grade: float | None = None  # the concrete's cube strength, where the case gave it
    notes: tuple[str, ...] = ()  # what was changed to make the joint buildable
    nominal_stress: float = NOMINAL_STRESS  # of the basic loads; SCFs depend on it only with a gap or a void

    @property
    def has_contact(self) -> bool:
        """Whether steel can lift off concrete, so that stresses are not linear in the forces."""
        return self.joint.has_concrete and self.contact.type == "sliding"
