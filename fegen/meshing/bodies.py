"""What the elements of a mesh are, and where its bodies touch. Names are only for decks and mesh files."""

from dataclasses import dataclass
from enum import Enum

from ..geometry.joint import Brace, Chord, Joint


class Kind(Enum):
    WALL = "{member}"
    WELD = "WELD_{brace}"
    CORE = "{member}_CORE"
    SKIN = "{member}_CORE_SKIN"  # the core's outer layer, where that has its own modulus
    INNER_TUBE = "INNER_TUBE"  # of a double-skin chord
    RING = "RING_{number}"
    RIB = "RIB_{number}"


class Face(Enum):
    OUTER = "{member}_OUTER"  # what can be seen of a wall
    INNER = "{member}_INNER"
    WETTED = "CHORD_INNER_FILLED"  # the part of the inner face that has concrete, if not all has
    PLUG = "PLUG_{brace}"  # the chord's outer face inside a brace
    CORE = "{member}_CORE_FACE"  # towards the wall
    CORE_BASE = "{member}_CORE_BASE"  # of a brace's core, towards the plug
    SEAM_FINE = "SEAM_FINE"  # where the outer part of the chord's core ends
    SEAM_HEART = "SEAM_HEART"  # and where its coarse heart begins
    SEAM_LAYERS = "SEAM_LAYERS"  # where a wall's layers end
    SEAM_ONE_LAYER = "SEAM_ONE_LAYER"  # and where it goes on in one
    CORE_BORE = "CHORD_CORE_BORE"  # towards an inner tube
    TUBE_OUTER = "INNER_TUBE_OUTER"
    TUBE_INNER = "INNER_TUBE_INNER"
    FOOT = "{stiffener}_FOOT"  # on the chord's inner face


def _name(pattern: str, brace: int, **others: object) -> str:
    return pattern.format(member=f"BRACE_{brace}" if brace else "CHORD", brace=brace, **others)


@dataclass(frozen=True)
class Body:
    """Elements of one material."""

    kind: Kind
    brace: int = 0  # from 1; 0 is the chord
    number: int = 0  # of a ring or a rib, from 1

    @property
    def name(self) -> str:
        return _name(self.kind.value, self.brace, number=self.number)

    @property
    def is_steel(self) -> bool:
        return self.kind not in (Kind.CORE, Kind.SKIN)

    @property
    def is_stiffener(self) -> bool:
        return self.kind in (Kind.RING, Kind.RIB)


@dataclass(frozen=True)
class Boundary:
    """Faces of elements."""

    face: Face
    brace: int = 0
    stiffener: Body | None = None

    @property
    def name(self) -> str:
        return _name(self.face.value, self.brace, stiffener=self.stiffener and self.stiffener.name)


@dataclass(frozen=True)
class Interface:
    """Where a core lies against steel, with separate nodes that coincide unless the two are `apart`."""

    name: str
    core: Boundary
    steel: Boundary
    wall: float  # the steel's thickness, mm
    apart: bool = False


def interfaces(joint: Joint) -> list[Interface]:
    """All that the joint would have if every member were filled."""
    members: list[Chord | Brace] = [joint.chord, *joint.braces]
    found = []
    walls = [member.section.thickness for member in members]
    for brace, wall in enumerate(walls):
        core, inner = Boundary(Face.CORE, brace), Boundary(Face.INNER, brace)
        if not brace and joint.chord.fill_length:
            inner = Boundary(Face.WETTED)
        apart = joint.has_clearance and not brace
        found.append(Interface(_name("{member}_CONTACT", brace), core, inner, wall, apart))
        if brace:
            base, plug = Boundary(Face.CORE_BASE, brace), Boundary(Face.PLUG, brace)
            found.append(Interface(_name("{member}_BEARING", brace), base, plug, walls[0]))
    if tube := joint.inner_tube:
        bore, outer = Boundary(Face.CORE_BORE), Boundary(Face.TUBE_OUTER)
        found.append(Interface("INNER_TUBE_CONTACT", bore, outer, tube.thickness))
    return found
