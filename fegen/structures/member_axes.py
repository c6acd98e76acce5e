"""The axes and signs in which frame programs give the forces at a member's ends."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..geometry.section import Floats
from .frame import Frame

GLOBAL, SUBDYN, SAP2000 = "global", "subdyn", "sap2000"
_X, _Y, _Z = np.eye(3)
# A member's plain axes: along it from its start, level, and upward. They are right-handed.
_ALONG, _LEVEL, _UPWARD = np.eye(3)


@dataclass(frozen=True, eq=False)
class Convention:
    words: str
    axes: tuple[Floats, Floats, Floats] = (_ALONG, _LEVEL, _UPWARD)  # its x, y and z among the plain axes
    up: tuple[float, float, float] = (0, 0, 1)
    level_if_upright: Callable[[Floats], Floats] = lambda along: _Y
    plumb: float = 1e-6  # the sine below which a member is upright
    are_sections: bool = False  # tension is positive, so the start's node applies the opposite
    signs: tuple[int, ...] = (1, 1, 1, 1, 1, 1)


CONVENTIONS: Mapping[str, Convention] = {
    GLOBAL: Convention("what each node applies to each member, in global axes"),
    "local": Convention("what each node applies to each member, in the member's axes with z upward"),
    "section": Convention("section forces, in each member's axes with z upward", are_sections=True),
    "y-up": Convention(
        "what each node applies to each member, in the member's axes with y upward",
        (_ALONG, _UPWARD, -_LEVEL),
        up=(0, 1, 0),
        level_if_upright=lambda along: -_Z,
    ),
    # CSI's manual: a positive M2 or M3 compresses the positive face, which for M2 is against the right-hand rule.
    SAP2000: Convention(
        "section forces, in each member's axes 1, 2 and 3 as SAP2000 sets them by default",
        (_ALONG, _UPWARD, -_LEVEL),
        level_if_upright=lambda along: np.cross(_X, along),
        plumb=1e-3,
        are_sections=True,
        signs=(1, 1, 1, 1, -1, 1),
    ),
    SUBDYN: Convention(
        "section forces, in each member's axes as SubDyn sets them",
        (-_LEVEL, -_UPWARD, _ALONG),
        level_if_upright=lambda along: -_X,
        are_sections=True,
    ),
}
AXES = tuple(CONVENTIONS)


def turned(degrees: float, axis: Floats = _Z) -> Floats:
    """(3, 3) that turns a vector."""
    return np.asarray(Rotation.from_rotvec(degrees * axis, degrees=True).as_matrix())


def spans(frame: Frame) -> Floats:
    """(members, 3) from start to end."""
    return np.array(
        [frame.nodes[each.end] - frame.nodes[each.start] for each in frame.members.values()], float
    )


def _directions(frame: Frame) -> Floats:
    along = spans(frame)
    along[~along.any(axis=1)] = _X  # a spring may have no length
    return along / np.linalg.norm(along, axis=1, keepdims=True)


def are_upright(frame: Frame, axes: str) -> np.ndarray:
    """(members,) whose axes follow the global ones, and so do not turn with the structure."""
    convention = CONVENTIONS[axes]
    return np.linalg.norm(np.cross(convention.up, _directions(frame)), axis=1) < convention.plumb


def plain_axes(frame: Frame, axes: str, turn: float = 0.0, backwards: bool = False) -> Floats:
    """(members, 3, 3) rows: along, level and upward, as a program finds them that first turns the frame about z."""
    convention, turning = CONVENTIONS[axes], turned(turn)
    along = _directions(frame) @ turning.T * (-1 if backwards else 1)
    level = np.cross(convention.up, along)
    upright = np.linalg.norm(level, axis=1) < convention.plumb
    level[upright] = convention.level_if_upright(along[upright])
    upward = np.cross(along, level)
    upward /= np.linalg.norm(upward, axis=1, keepdims=True)
    level = np.cross(upward, along)
    spins = np.radians([[member.spin] for member in frame.members.values()])
    level, upward = (
        np.cos(spins) * level + np.sin(spins) * upward,
        np.cos(spins) * upward - np.sin(spins) * level,
    )
    return np.stack([along, level, upward], axis=1) @ turning


def on_all_four(matrices: Floats) -> Floats:
    """(..., 12, 12) that does to the force and the moment at both ends what (..., 3, 3) does to a vector."""
    return np.kron(np.eye(4), matrices)


def to_global(frame: Frame, axes: str, turn: float = 0.0, backwards: bool = False) -> Floats:
    """(members, 12, 12) from a file's six values at the start and six at the end, to what the nodes apply.

    With `backwards`, the program took each member to run from its end to its start.
    """
    if axes == GLOBAL:
        return np.tile(on_all_four(turned(-turn)), (len(frame.members), 1, 1))
    convention = CONVENTIONS[axes]
    own = np.array(convention.axes) @ plain_axes(frame, axes, turn, backwards)
    senses = [-1, 1] if convention.are_sections else [1, 1]
    return on_all_four(own.transpose(0, 2, 1)) * np.kron(
        senses[::-1] if backwards else senses, convention.signs
    )
