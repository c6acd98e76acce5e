"""The joints that were found in a frame model, each with its case."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from postproc.flags import Caution

from ..case import Case
from ..geometry.section import Floats
from .frame import Frame, MemberEnd


@dataclass(frozen=True, eq=False)
class FrameJoint:
    """A point p of the structure is at `axes @ (p - origin)` in the case.

    Where `axes` is left-handed, the case is the joint's mirror image, and a moment m becomes `-axes @ m`.
    A refused joint has no case, and may lack everything but its nodes and `others`.
    """

    name: str  # the first of its nodes
    nodes: tuple[str, ...]
    origin: Floats  # (3,) the case's x = 0, on the chord's axis
    axes: Floats = field(default_factory=lambda: np.eye(3))  # (3, 3) rows: the case's x, y, z in global axes
    chord_left: MemberEnd | None = None  # the member that leaves towards -x; None where the chord ends
    chord_right: MemberEnd | None = None
    braces: tuple[MemberEnd, ...] = ()  # in the case's order
    faces: Floats = field(default_factory=lambda: np.empty((0, 3)))  # where their own axes leave the chord
    others: tuple[MemberEnd, ...] = ()  # ends that meet here and are not modelled
    inner: tuple[str, ...] = ()  # members between its own nodes
    document: Mapping[str, Any] = field(default_factory=dict)  # its case file's tables, alike within a kind
    text: str = ""  # its case file, with comments that name its own members
    case: Case | None = None
    refusal: str | None = None  # a clause
    cautions: tuple[Caution, ...] = ()  # what was assumed
    kind: str = ""  # equal for like joints, and a plain word for a folder's name; empty if it is refused
    curve: str | dict[str, Any] | None = None  # a name, an absolute path, or its own keys
    factor: float | None = None
    dff: float | None = None
    alternatives: tuple["FrameJoint", ...] = ()  # with another of its equal members running through

    @property
    def is_mirrored(self) -> bool:
        return bool(np.linalg.det(self.axes) < 0)

    @property
    def ends(self) -> tuple[MemberEnd, ...]:
        """All that cross its boundary, so that their forces balance."""
        chord = (end for end in (self.chord_left, self.chord_right) if end)
        return (*chord, *self.braces, *self.others)


@dataclass(frozen=True, eq=False)
class Structure:
    frame: Frame
    joints: tuple[FrameJoint, ...]  # in the order of their nodes, with the refused ones
    name: str = "structure"
    reading: tuple[str, ...] = ()  # sentences on what was assumed or ignored in its files
    files: tuple[Path, ...] = ()  # those that were read
    turn: float = 0.0  # degrees about z by which SubDyn's driver turned it; the frame itself is not turned
