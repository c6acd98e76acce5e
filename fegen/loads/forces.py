"""The one description of a load, which supports, symmetry, formulae, decks and lives all read."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum, auto

CHORD = 0  # as a member's number; the braces count from 1


class Action(StrEnum):
    """Positive, each stretches: the whole section; a brace's crown toe; the saddle at 90 degrees.

    The chord's two moments stretch brace 1's side, and the side of that brace's saddle at 90 degrees.
    """

    AXIAL = auto()
    IPB = auto()
    OPB = auto()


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
    """Every force of a joint with that many braces: theirs, then the chord's."""
    return tuple(Force(member, action) for member in (*range(1, braces + 1), CHORD) for action in Action)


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
    """Forces that act together, each as its member's nominal stress in MPa."""

    name: str
    stresses: Mapping[Force, float]
    references: tuple[Reference, ...]  # for each brace
    # A test rig may pin the braces and push the chord instead. This is that push, N along x.
    drive: float = 0.0
    frees_chord_ends: bool = False  # unless the case says how they are held

    @property
    def nominal(self) -> tuple[float, ...]:
        return tuple(reference.nominal for reference in self.references)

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
    drive, free = sum(part.drive for part in parts), all(part.frees_chord_ends for part in parts)
    return Load(name, dict(stresses), parts[0].references, drive, free)
