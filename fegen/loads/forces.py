"""The one description of a load, which supports, symmetry, formulae, decks and lives all read."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum, auto

CHORD = 0  # as a member's number; the braces count from 1


class Action(StrEnum):
    """Positive, the first three stretch: the whole section; a brace's crown toe; the saddle at 90 degrees.

    The chord's two moments stretch brace 1's side, and the side of that brace's saddle at 90 degrees.
    A shear pushes the member's end towards the side that the moment of its plane stretches, and a torsion points
    out of that end. The chord's end is its right one.
    """

    AXIAL = auto()
    IPB = auto()
    OPB = auto()
    TORSION = auto()
    SHEAR_IP = auto()
    SHEAR_OP = auto()

    @property
    def is_moment(self) -> bool:
        return self in (Action.IPB, Action.OPB, Action.TORSION)


STRETCHING = Action.AXIAL, Action.IPB, Action.OPB  # whose nominal stress is a normal stress
SHEARING = Action.TORSION, Action.SHEAR_IP, Action.SHEAR_OP  # and a shear stress
IN_PLANE = Action.IPB, Action.SHEAR_IP
OUT_OF_PLANE = Action.OPB, Action.SHEAR_OP
TWISTING = (*OUT_OF_PLANE, Action.TORSION)  # those of a brace that can twist the chord


@dataclass(frozen=True, order=True)
class Force:
    """One force or moment of one member."""

    member: int
    action: Action

    @property
    def name(self) -> str:
        return f"chord_{self.action}" if self.member == CHORD else f"{self.action}_{self.member}"

    @property
    def owner(self) -> str:
        return "chord" if self.member == CHORD else f"brace {self.member}"


def member_forces(braces: int) -> tuple[Force, ...]:
    """Every force of a joint with that many braces: theirs, then the chord's. Torsions and shears come last."""
    members = *range(1, braces + 1), CHORD
    return tuple(
        Force(member, action) for group in (STRETCHING, SHEARING) for member in members for action in group
    )


@dataclass(frozen=True)
class Reference:
    """What the SCFs at one brace's toes are over: the nominal stress of `force`, times `factor`."""

    force: Force
    stress: float  # MPa
    factor: float = 1  # its sign at that brace; for the chord, also for another wall than under brace 1

    @property
    def nominal(self) -> float:
        return self.factor * self.stress


@dataclass(frozen=True)
class Load:
    """Forces that act together, each as its member's nominal stress in MPa.

    A brace's act where its axis meets the chord's face, and the chord's at x = 0: a shear has no moment there.
    A chord force that is listed frees the supports that would take it, even if its stress is zero.
    """

    name: str
    stresses: Mapping[Force, float]
    references: tuple[Reference, ...]  # for each brace
    # A test rig may pin the braces and push the chord instead. This is that push, N along x.
    drive: float = 0.0
    frees_chord_ends: bool = False  # unless the case says how they are held

    @property
    def nominal(self) -> tuple[float, ...]:
        return tuple(reference.nominal for reference in self.references)

    @property
    def shears(self) -> bool:
        """Whether it has a torsion or a shear force."""
        return any(force.action in SHEARING for force in self.stresses)

    def acts_on(self, member: int, *actions: Action) -> bool:
        """With any of these actions, or with any at all if none is given."""
        return any(Force(member, action) in self.stresses for action in actions or Action)

    def times(self, factor: float) -> "Load":
        return replace(
            self,
            stresses={force: factor * stress for force, stress in self.stresses.items()},
            references=tuple(replace(each, stress=factor * each.stress) for each in self.references),
            drive=factor * self.drive,
        )


def together(name: str, parts: Sequence[Load]) -> Load:
    """The sum of several loads. Its SCFs refer to the first."""
    stresses: dict[Force, float] = defaultdict(float)
    for part in parts:
        for force, stress in part.stresses.items():
            stresses[force] += stress
    drive = sum(part.drive for part in parts)
    free = all(part.frees_chord_ends for part in parts)
    return Load(name, dict(stresses), parts[0].references, drive, free)
