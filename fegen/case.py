"""A resolved case: everything that decides the result, in mm, N, MPa and degrees."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from .arguments import checked
from .geometry.joint import Joint
from .geometry.section import Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Level = Literal["coarse", "normal", "fine", "finest"]
ChordSupport = Literal["pinned", "fixed", "fixed-pinned", "free"]
MeshKind = Literal["auto", "bricks", "tetrahedra"]
NOMINAL_STRESS = 100.0  # MPa, a typical service stress


@dataclass(frozen=True)
class Contact:
    type: Literal["sliding", "tied"] = "sliding"
    friction: float = 0.3


@dataclass(frozen=True)
class Supports:
    chord_ends: ChordSupport | None = None  # None: free for an X-joint's brace force, otherwise pinned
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


def _size(section: Section) -> str:
    sizes = [section.width, section.thickness]
    if section.shape != "chs":
        sizes.insert(1, section.height)
    return " x ".join(f"{size:.4g}" for size in sizes)


@dataclass(frozen=True, repr=False)
class Case:
    """A joint with its loads and options, as `load_case` returns it. It cannot be changed.

    Every default and ratio is worked out, in mm, N, MPa and degrees. A notebook shows its members and a drawing.

    Attributes:
        name: The case's name, for reports and figures.
        loads: The names of its basic [loads](loads.md).
        notes: Sentences on what was changed to make the joint buildable, and on keys that have no effect.
    """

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

    @checked
    def plot(self, load: str | None = None) -> "Figure":
        """Draws the joint from the side and from the end.

        Args:
            load: The name of one of its loads, to draw that load's forces and supports. By default, the drawing
                has the members' forces in their positive sense, and the places round the toes.

        Returns:
            A matplotlib figure.

        Raises:
            InputError: The case has no such load.

        Examples:
            >>> case.plot("brace_tension").savefig("joint.png")
        """
        from .reports.case_view import case_figure

        return case_figure(self, load)

    def __repr__(self) -> str:
        joint = self.joint
        members = [f"chord {_size(joint.chord.section)}{' filled' if joint.chord.filled else ''}"]
        members += [f"brace {_size(each.section)}{' filled' if each.filled else ''}" for each in joint.braces]
        loads = ", ".join([*self.loads, *(load.name for load in self.combined)])
        return f"<Case {self.name!r}: {joint.family} joint, {', '.join(members)}; {loads}; {self.mesh.level} mesh>"

    def _repr_html_(self) -> str:
        from .reports.case_view import case_html

        return case_html(self)
