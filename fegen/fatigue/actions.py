"""The forces that `life` takes, each as a load on the joint."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from postproc.flags import Caution, Flag

from ..case import Case, CombinedLoad, Supports
from ..geometry.joint import Joint
from ..inputs.units import Quantity
from ..loads.ends import chord_stresses_from_supports
from ..loads.forces import CHORD, SHEARING, STRETCHING, TWISTING, Action, Force, Load, member_forces
from ..loads.nominal import resistance
from ..loads.presets import alone, combined_loads, preset
from ..loads.rigs import usual_shares

# Forces of a test rig, which several braces may share. The value is that of the first brace that has a share.
_SHARED = {
    "axial": ("brace_tension", Action.AXIAL),
    "ipb": ("brace_ipb", Action.IPB),
    "opb": ("brace_opb", Action.OPB),
    "balanced_axial": ("balanced_axial", Action.AXIAL),
    **{action.value: (f"brace_{action}", action) for action in SHEARING},
}
# How far from a brace an end plate must be for FE to come within about 3 % of a long chord. By shell theory a
# hollow section regains its shape over a length in proportion to D sqrt(gamma), which is the unit of the first two.
_OVALISING = 0.75  # a circular chord
_LOZENGING = 1.35  # a rectangular chord, under out-of-plane bending
_DENTING = 1.25  # in D: a rectangular chord under other forces
_FILLED = 1.0  # in D: the shortest that was tried, as a core keeps the section's shape


@dataclass(frozen=True)
class GivenForce:
    load: Load  # at 1 MPa, and under the force's name
    per_stress: float  # the N, N mm or factor that gives it
    is_factor: bool = False


def _combined(case: Case) -> dict[str, CombinedLoad]:
    """By name. Theirs come before those of the forces, some of which a case was free to use."""
    return {each.name: each for each in case.combined}


def _own_forces(case: Case) -> dict[str, Force]:
    taken = _combined(case)
    return {force.name: force for force in member_forces(len(case.joint.braces)) if force.name not in taken}


def forces_of(case: Case, name: str) -> list[Force]:
    """The members' forces that a name stands for. A combined load is a factor, and stands for none."""
    if name in _own_forces(case):
        return [_own_forces(case)[name]]
    if name not in _SHARED or name in _combined(case):
        return []
    return [Force(int(index) + 1, _SHARED[name][1]) for index in np.flatnonzero(usual_shares(case.joint))]


def known_forces(case: Case) -> dict[str, Quantity]:
    actions = {name: action for name, (_, action) in _SHARED.items()}
    actions |= {name: force.action for name, force in _own_forces(case).items()}
    known = {
        name: Quantity.MOMENT if action.is_moment else Quantity.FORCE for name, action in actions.items()
    }
    return known | dict.fromkeys(_combined(case), Quantity.FACTOR)


def supported(case: Case, names: Sequence[str], total_chord_forces: bool) -> tuple[Case, tuple[Caution, ...]]:
    """The case on supports that let these forces act: a brace whose force is given cannot also be held."""
    loaded = {force.member for name, force in _own_forces(case).items() if name in names} - {CHORD}
    braces = tuple(
        replace(brace, end="free") if total_chord_forces or number in loaded else brace
        for number, brace in enumerate(case.joint.braces, start=1)
    )
    supports = case.supports
    unheld = not any(brace.is_held for brace in braces)
    if total_chord_forces or (loaded and unheld and supports.chord_ends == "free"):
        supports = Supports("pinned", "right" if total_chord_forces else supports.reacting_end)
    changed = replace(case, joint=replace(case.joint, braces=braces), supports=supports)
    if changed.joint == case.joint and case.supports in (supports, Supports()):
        return changed, ()
    text = "the case's supports would take some of these forces, so loaded braces are free"
    if supports != case.supports:
        text += ", and the chord's ends are pinned"
    return changed, (Caution(Flag.OTHER_SET_UP, text),)


def given_force(case: Case, name: str) -> GivenForce:
    own = _own_forces(case)
    if name in own:
        return GivenForce(alone(own[name], case, name), resistance(case.joint, own[name]))
    if name in _combined(case):
        load = next(each for each in combined_loads(case) if each.name == name)
        size = abs(next(iter(_combined(case)[name].stresses.values())))
        return GivenForce(load.times(1 / size), 1 / size, is_factor=True)
    load = replace(preset(case, _SHARED[name][0], 1.0), name=name)
    first = min(load.stresses)
    return GivenForce(load.times(1 / abs(load.stresses[first])), resistance(case.joint, first))


def stated_chord_forces(case: Case, names: Collection[str]) -> frozenset[Force]:
    """Those that total chord forces fix on the left: the axial force, the moments, and any other of these names.

    A torsion or shear that is not named is unknown, and not zero. The two ends of the chord then share it.
    """
    stated = {Force(CHORD, action) for action in STRETCHING}
    stated.update(force for name in names for force in forces_of(case, name))
    for name in _combined(case).keys() & set(names):
        stated.update(given_force(case, name).load.stresses)
    return frozenset(force for force in stated if force.member == CHORD)


def without_support_forces(case: Case, load: Load, stated: Collection[Force]) -> Load:
    """With the chord forces that cancel those of our supports, so that the chord's left part carries only its own.

    That holds for the `stated` forces.
    """
    stresses = dict(load.stresses)
    for force, stress in chord_stresses_from_supports(case, load).items():
        if force in stated:
            stresses[force] = stresses.get(force, 0) - stress
    torsion = Force(CHORD, Action.TORSION)
    if torsion in stated:
        stresses.setdefault(torsion, 0.0)  # which frees the left end to twist
    return replace(load, stresses=stresses, frees_chord_ends=False)


def _reach(joint: Joint, is_bent_out_of_plane: bool) -> float:
    """The length of chord on each side of a brace that deforms with it."""
    chord = joint.chord
    size = max(chord.section.width, chord.section.height)
    if chord.filled and not (joint.has_clearance or chord.fill_length):
        return _FILLED * size
    # A can that reaches both ends leaves none of the plain wall.
    wall = float(chord.wall(np.linspace(-chord.length / 2, chord.length / 2)).min())
    decay = size * math.sqrt(size / (2 * wall))
    if chord.section.shape == "chs":
        return _OVALISING * decay
    return _LOZENGING * decay if is_bent_out_of_plane else _DENTING * size


def short_chord_cautions(case: Case, loads: Sequence[Load] | None = None) -> tuple[Caution, ...]:
    """Total chord forces stand for a chord that runs on where the model has rigid end plates.

    Without `loads`, any force may act.
    """
    joint = case.joint
    forces = (
        member_forces(len(joint.braces)) if loads is None else [f for load in loads for f in load.stresses]
    )
    on_braces = {force.action for force in forces if force.member != CHORD}
    outermost = max(abs(brace.position) for brace in joint.braces)
    needed = 2 * (outermost + _reach(joint, not on_braces.isdisjoint(TWISTING)))
    if not on_braces or joint.chord.length >= needed:
        return ()
    text = (
        f"the ends of a chord {joint.chord.length:.0f} mm long stiffen the joint, so with total chord forces "
        f"the stresses may be too low: run it with chord.length = {100 * math.ceil(needed / 100)} or more"
    )
    return (Caution(Flag.SHORT_CHORD, text),)
