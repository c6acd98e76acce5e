"""A joint: one chord and a list of braces.

The chord runs along x from -length/2 (left) to +length/2 (right). Plane 0 holds the z axis, and a
positive plane turns from z towards y.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .section import Floats, Section

Family = Literal["T", "Y", "X", "K", "N", "custom"]
BraceEnd = Literal["free", "guided", "pinned", "fixed"]
Profile = Literal["legs", "groove", "fillet"]
MOST_BRACES = 8
MOST_PLATES = 16  # rings, and ribs


@dataclass(frozen=True)
class Elastic:
    """Young's modulus in MPa, and Poisson's ratio."""

    young: float
    poisson: float


STEEL = Elastic(205000.0, 0.3)
CONCRETE = Elastic(34500.0, 0.2)


@dataclass(frozen=True)
class Skin:
    """A softer outer layer of the chord's core, which stands for imperfect filling."""

    depth: float
    young: float


@dataclass(frozen=True)
class Void:
    """A cap that is missing from the chord's core, over its whole length."""

    depth: float
    plane: float = 0.0  # degrees round the chord, as for a brace


@dataclass(frozen=True)
class Can:
    """A length of chord with another wall and the same outer face. One that passes an end makes a step."""

    thickness: float
    length: float  # at that thickness
    taper: float  # the length beyond each end over which the wall returns to the chord's
    position: float = 0.0  # x of its middle

    @property
    def tapers(self) -> Floats:
        """(2, 2) the x at which each starts and ends, from the left."""
        right = self.length / 2 + np.array([0, self.taper])
        return self.position + np.array([-right[::-1], right])


@dataclass(frozen=True)
class Ring:
    """A flat ring on the chord's inner face."""

    position: float  # x of its middle
    thickness: float
    depth: float


@dataclass(frozen=True)
class Holes:
    """Of a perfobond rib, at half its depth. One is at the rib's middle."""

    diameter: float
    pitch: float
    stiffness: float | None = None  # of the concrete dowel in each, N/mm; None: the default


@dataclass(frozen=True)
class Rib:
    """A flat plate along the chord's inner face."""

    plane: float
    thickness: float
    depth: float
    length: float
    position: float = 0.0  # x of its middle
    holes: Holes | None = None

    @property
    def ends(self) -> tuple[float, float]:
        return self.position - self.length / 2, self.position + self.length / 2


@dataclass(frozen=True)
class Studs:
    """Rows of headed studs on the chord's inner face. One row is at x = 0, and each has a stud in plane 0."""

    diameter: float
    height: float
    pitch: float  # of the rows
    around: int
    stiffness: float | None = None  # of each in every direction, N/mm; None: the default


@dataclass(frozen=True)
class Chord:
    section: Section  # outside the can
    length: float
    filled: bool = False
    steel: Elastic = STEEL
    can: Can | None = None
    fill_length: float | None = None  # about x = 0, if the concrete stops short of the ends

    @property
    def filled_length(self) -> float:
        return self.fill_length or self.length

    @property
    def tapers(self) -> Floats:
        """(n, 2) those of the can's that begin before the chord ends."""
        tapers = self.can.tapers if self.can else np.empty((0, 2))
        return tapers[(tapers[:, 1] > -self.length / 2) & (tapers[:, 0] < self.length / 2)]

    def wall(self, x: ArrayLike) -> Floats:
        """The wall's thickness at x."""
        plain = self.section.thickness
        if not self.can:
            return np.full(np.shape(x), plain)
        walls = plain, self.can.thickness, self.can.thickness, plain
        return np.interp(np.asarray(x, dtype=float), self.can.tapers.ravel(), walls)

    def section_at(self, x: float) -> Section:
        return replace(self.section, thickness=float(self.wall(x))) if self.can else self.section

    @property
    def thickest(self) -> Section:
        """The section with the smallest bore."""
        thicker = self.can and self.can.thickness > self.section.thickness
        return self.section_at(self.can.position) if self.can and thicker else self.section


@dataclass(frozen=True)
class Measured:
    """A weld's leg at the crown heel, both saddles and the crown toe."""

    heel: float
    saddle: float
    toe: float


Leg = float | Measured


@dataclass(frozen=True)
class Brace:
    """A brace and its weld. The heel is on the side to which it leans."""

    section: Section
    length: float  # along its axis, from the heel to the end plate
    brace_leg: Leg  # of a groove weld, or a fillet with a throat: where the faces meet at right angles
    chord_leg: Leg
    angle: float = 90.0  # to the chord, at most 90 degrees
    lean: Literal["left", "right"] = "left"
    position: float = 0.0  # x at which its axis passes through the chord's outer face
    plane: float = 0.0  # degrees; a multiple of 90 on a rectangular chord
    filled: bool = False
    steel: Elastic = STEEL
    end: BraceEnd = "free"  # guided: moves only along its axis
    share: float | None = None  # its nominal stress under a brace load, over brace 1's; None: by family
    groove: float | None = None  # its width on the chord where the brace is cut back; None: the default
    profile: Profile = "legs"
    throat: float | None = None  # of a fillet, whose legs then follow from it
    oversize: tuple[float, float] = (0.0, 0.0)  # added all round to the legs on the brace and on the chord

    @property
    def has_given_legs(self) -> bool:
        """Otherwise they follow from the angle between the faces."""
        return self.profile != "groove" and self.throat is None

    @property
    def has_even_legs(self) -> bool:
        measured = isinstance(self.brace_leg, Measured) or isinstance(self.chord_leg, Measured)
        return self.has_given_legs and not measured

    @property
    def is_held(self) -> bool:
        """Whether a support, and no load, decides its axial force."""
        return self.end in ("pinned", "fixed")


@dataclass(frozen=True)
class Joint:
    """`family` names how the list of braces was filled in; it selects loads and formulae, not the mesher."""

    family: Family
    chord: Chord
    braces: tuple[Brace, ...]
    concrete: Elastic = field(default=CONCRETE)
    skin: Skin | None = None
    core_gap: float = 0.0  # between the chord's wall and its core, all round
    void: Void | None = None
    inner_tube: Section | None = None  # on the chord's axis, of its steel, and hollow
    rings: tuple[Ring, ...] = ()
    ribs: tuple[Rib, ...] = ()
    studs: Studs | None = None
    through: int = 1  # of braces that overlap, the one that is whole; the others follow by number
    hidden_weld: bool = True  # whether a brace is welded to what it stands on where another covers it

    @property
    def has_plates(self) -> bool:
        return bool(self.rings or self.ribs)

    @property
    def has_clearance(self) -> bool:
        """Whether the steel must move before it meets the core, so that SCFs depend on the load's size."""
        return bool(self.core_gap or self.void)

    @property
    def fill_depth(self) -> float:
        """The least distance from the chord's wall to its axis, or to its inner tube."""
        section = self.chord.thickest
        bore = min(section.width, section.height) - 2 * section.thickness
        return (bore - (self.inner_tube.width if self.inner_tube else 0)) / 2

    @property
    def has_concrete(self) -> bool:
        return self.chord.filled or any(brace.filled for brace in self.braces)
