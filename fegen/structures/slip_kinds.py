"""The slips that are made in passing a frame's forces on, each with the correction that undoes it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry.section import Floats
from .frame import Frame
from .member_axes import CONVENTIONS, GLOBAL, SUBDYN, on_all_four, plain_axes, to_global, turned

_SAME = np.eye(12)
_OTHER_END = np.roll(_SAME, 6, axis=0)
_MOMENTS = (3, 4, 5)
_MISREAD = {  # what is so many times too small, and too large
    1e3: ("kN m is read as N m, or N m as N mm", "N m is read as kN m, or N mm as N m"),
    1e6: ("kN m is read as N mm", "N mm is read as kN m"),
    10: ("kN cm is read as kN mm", "kN mm is read as kN cm"),
    100: ("kN m is read as kN cm", "kN cm is read as kN m"),
    12: ("kip ft is read as kip in", "kip in is read as kip ft"),
}
_CHECK_AXES = "check the signs and axes, which --axes and --column can change"


@dataclass(frozen=True, eq=False)
class SlipKind:
    text: str  # a clause, with {} where the members are named
    correction: Floats  # (12, 12) or (members, 12, 12), of the global forces at the start and at the end
    of_one: bool = True  # it may be made in a single member
    of_all: bool = True
    # Making a force small also removes what it rightly carries. That alone is no evidence, and this is that alone.
    removal: Floats | None = None


def _times(factor: float, *components: int) -> Floats:
    """(12, 12) that multiplies these of the six at both ends."""
    factors = np.ones(6)
    factors[list(components)] = factor
    return np.diag(np.tile(factors, 2))


def _exchange(*pairs: tuple[int, int]) -> Floats:
    order = np.arange(6)
    for first, second in pairs:
        order[[first, second]] = second, first
    return np.kron(np.eye(2), np.eye(6)[order])


def _reversals(frame: Frame, axes: str, turn: float) -> Iterator[SlipKind]:
    text = "{} seems reversed, as if it ran from its end to its start: check which node is its first"
    yield SlipKind(text, _OTHER_END)
    local = SUBDYN if axes == GLOBAL else axes  # a global table may have been worked out from local axes
    backwards = to_global(frame, local, turn, backwards=True)
    as_read = to_global(frame, local, turn).swapaxes(1, 2)
    yield SlipKind(text, backwards @ _OTHER_END @ as_read)
    yield SlipKind(text, backwards @ as_read)
    text = (
        "the signs of {} seem reversed: give what the node applies to the member, and check which way it runs"
    )
    yield SlipKind(text, -_SAME)
    text = "the signs of {} seem reversed at one end, as between section forces and what the nodes apply"
    yield SlipKind(f"{text}: {_CHECK_AXES}", np.kron(np.diag([-1, 1]), np.eye(6)))
    yield SlipKind(f"{text}: {_CHECK_AXES}", np.kron(np.diag([1, -1]), np.eye(6)), of_all=False)


def _conventions(frame: Frame, axes: str, turn: float) -> Iterator[SlipKind]:
    as_read = to_global(frame, axes, turn).swapaxes(1, 2)
    for name, convention in CONVENTIONS.items():
        if name != axes:
            kind = "global" if name == GLOBAL else "local"
            text = f"the forces of {{}} seem to be in {kind} axes, as --axes {name} reads them ({convention.words})"
            yield SlipKind(text, to_global(frame, name, turn) @ as_read)


def _units(from_plain: Floats) -> Iterator[SlipKind]:
    def both_ways(
        what: str, components: tuple[int, ...], factor: float, causes: tuple[str, str]
    ) -> Iterator[SlipKind]:
        def times(size: float) -> Floats:
            return from_plain @ _times(size, *components) @ from_plain.swapaxes(1, 2)

        # Equilibrium knows only the ratio of moments to forces, so all members' is laid to the moments.
        of_all = what in ("moments", "axial forces")
        text = f"the {what} of {{}} seem {factor:,.0f} times too"
        yield SlipKind(f"{text} small, as when {causes[0]}: check the units", times(factor), True, of_all)
        yield SlipKind(
            f"{text} large, as when {causes[1]}: check the units", times(1 / factor), True, of_all, times(0)
        )

    for factor, causes in _MISREAD.items():
        yield from both_ways("moments", _MOMENTS, factor, causes)
    for what, components in {
        "forces and moments": (0, 1, 2, *_MOMENTS),
        "forces": (0, 1, 2),
        "axial forces": (0,),
    }.items():
        yield from both_ways(what, components, 1e3, ("kN is read as N", "N is read as kN"))


def _in_members_axes() -> Iterator[tuple[str, Floats]]:
    """Of (along, level, upward). Either of the last two may point the other way in the program."""
    for signs in (_SAME, _times(-1, 4, 5)):
        yield "the two bending moments of {} seem exchanged", signs @ _exchange((4, 5))
    for signs in (_SAME, _times(-1, 1, 2)):
        yield "the two shears of {} seem exchanged", signs @ _exchange((1, 2))
    for degrees in (90, 180, -90):
        spun = on_all_four(turned(degrees, np.array([1.0, 0, 0])))
        yield f"the local axes of {{}} seem spun by {degrees} degrees about its own", spun
    for what, components in {
        "moments": _MOMENTS,
        "axial force": (0,),
        "torsion": (3,),
        "shears": (1, 2),
        "bending moments": (4, 5),
        "moment about the level axis": (4,),
        "moment about the upward axis": (5,),
        "level shear": (1,),
        "upward shear": (2,),
    }.items():
        yield f"the sign of the {what} of {{}} seems reversed", _times(-1, *components)


def _in_global_axes() -> Iterator[tuple[str, Floats]]:
    for first, second in ((0, 1), (1, 2), (0, 2)):
        one, other = "xyz"[first], "xyz"[second]
        yield f"the moments m{one} and m{other} of {{}} seem exchanged", _exchange((first + 3, second + 3))
        yield f"the forces f{one} and f{other} of {{}} seem exchanged", _exchange((first, second))
    for component, name in enumerate(("fx", "fy", "fz", "mx", "my", "mz")):
        yield f"the sign of {name} of {{}} seems reversed", _times(-1, component)
    for degrees, axes in ((90, "y up, and the nodes z"), (-90, "z up, and the nodes y")):
        yield f"the forces of {{}} seem to have {axes}", on_all_four(turned(degrees, np.array([1.0, 0, 0])))


def slip_kinds(frame: Frame, axes: str, turn: float) -> Iterator[SlipKind]:
    """For forces that were read in those axes. Of two that explain a miss equally well, the earlier is named."""
    from_plain = on_all_four(plain_axes(frame, axes, turn).swapaxes(1, 2))
    yield from _reversals(frame, axes, turn)
    yield from _units(from_plain)
    yield from _conventions(frame, axes, turn)
    changes = [(from_plain, _in_members_axes())]
    if axes == GLOBAL:
        changes.insert(0, (to_global(frame, axes, turn), _in_global_axes()))
    for to_frame, kinds in changes:
        for text, change in kinds:
            yield SlipKind(f"{text}: {_CHECK_AXES}", to_frame @ change @ to_frame.swapaxes(1, 2))
