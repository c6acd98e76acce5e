"""What each load puts on the end plates of the whole joint, and the nominal stress it stands for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..case import Case
from ..errors import InputError
from ..geometry.intersection import intersect
from ..geometry.joint import Joint
from ..geometry.section import Floats
from ..geometry.tube import brace_tube, facing_section, sine_and_cosine

# Without an initial gap an SCF does not depend on the size of its load; this is a typical service stress.
NOMINAL_STRESS = 100.0
LEFT_END, RIGHT_END = "CHORD_LEFT_END", "CHORD_RIGHT_END"
BRACE_FORCES = ("brace_tension", "brace_compression", "balanced_axial")
_UNBALANCED = 0.05  # of the largest force across the chord; hand-written shares are rounded


@dataclass(frozen=True, eq=False)
class Loading:
    name: str
    components: tuple[str, ...]  # the basic loads in it
    end_loads: Mapping[str, Floats]  # Fx Fy Fz Mx My Mz
    nominal: tuple[float, ...]  # signed, for each brace's SCFs


def brace_end(index: int) -> str:
    return f"BRACE_{index + 1}_END"


def _held_braces(joint: Joint) -> list[int]:
    return [index for index, brace in enumerate(joint.braces) if brace.end in ("pinned", "fixed")]


def _shares(joint: Joint, load: str) -> Floats:
    """Each brace's nominal stress as a multiple of the load's."""
    braces = joint.braces
    usual = [float(index == 0 or joint.family == "X") for index in range(len(braces))]
    shares = np.array(
        [u if brace.share is None else brace.share for u, brace in zip(usual, braces, strict=True)]
    )
    if load == "balanced_axial" and joint.family != "X":
        coplanar = [i for i, brace in enumerate(braces) if (brace.plane - braces[0].plane) % 360 == 0]
        if len(coplanar) < 2:
            raise InputError(
                'loads has "balanced_axial", which needs a second brace beside brace 1: '
                'use "brace_tension", or a K- or N-joint'
            )
        normal = np.array([brace.section.area() * sine_and_cosine(brace.angle)[0] for brace in braces])
        forces = (shares * normal)[coplanar]
        if unset := [index for index in coplanar[1:] if braces[index].share is None]:
            shares[unset[-1]] = -forces.sum() / normal[unset[-1]]
        elif abs(forces.sum()) > _UNBALANCED * np.abs(forces).max():
            raise InputError(
                f'brace {coplanar[-1] + 1} has share = {shares[coplanar[-1]]:g}, which leaves "balanced_axial" '
                'unbalanced: remove that share, or use "brace_tension"'
            )
    if not shares.any():
        raise InputError(f'every brace has share = 0, so "{load}" loads nothing: give one a share of 1')
    return shares


def _through_chord(case: Case, stresses: Floats) -> dict[str, Floats]:
    """The force along the chord that gives two pinned braces these stresses."""
    joint = case.joint
    pinned = all(brace.end == "pinned" for brace in joint.braces)
    if joint.family not in ("K", "N") or not pinned or case.supports.chord_ends != "free":
        raise InputError(
            f'"balanced_axial" cannot load brace {_held_braces(joint)[0] + 1}, whose end is held: '
            'set it to "free", or drive a K- or N-joint through its chord with brace.end = "pinned" and '
            'supports.chord_ends = "free"'
        )
    tubes = [brace_tube(joint.chord, brace) for brace in joint.braces]
    forces = stresses * [brace.section.area() for brace in joint.braces]
    along = -sum(force * tube.axis[0] for force, tube in zip(forces, tubes, strict=True))
    # With eccentricity the pins also resist a couple, which takes a little from the braces' axial force.
    slopes = [tube.axis[0] / tube.axis[2] for tube in tubes]
    eccentricity = (tubes[1].origin[0] - tubes[0].origin[0]) / (slopes[1] - slopes[0]) - tubes[0].origin[2]
    points = end_points(joint)
    span = points[brace_end(1)][0] - points[brace_end(0)][0]
    along /= 1 - along * eccentricity / span * tubes[0].axis[2] / forces[0]
    ends = {"left": [LEFT_END], "right": [RIGHT_END], "both": [LEFT_END, RIGHT_END]}
    driven = ends[case.supports.reacting_end]
    return {end: np.array([along / len(driven), 0, 0, 0, 0, 0]) for end in driven}


def _on_braces(case: Case, load: str, stress: float) -> tuple[dict[str, Floats], Floats]:
    joint = case.joint
    stresses = (-stress if load == "brace_compression" else stress) * _shares(joint, load)
    first = int(np.flatnonzero(stresses)[0])
    held = _held_braces(joint)
    nominal = np.where(stresses == 0, stresses[first], stresses)
    if load == "balanced_axial" and joint.family != "X" and stresses[held].any():
        return _through_chord(case, stresses), nominal
    tubes = [brace_tube(joint.chord, brace) for brace in joint.braces]
    end_loads = {}
    for index in np.flatnonzero(stresses).tolist():
        brace, tube = joint.braces[index], tubes[index]
        if index in held and index != first:
            continue
        if index in held or (brace.end == "guided" and load not in BRACE_FORCES):
            raise InputError(
                f'brace {index + 1} has end = "{brace.end}", which would take "{load}" itself: '
                'set it to "free"'
            )
        force: Floats = np.zeros(3)
        moment: Floats = np.zeros(3)
        if load in BRACE_FORCES:
            force = brace.section.area() * tube.axis
        elif load == "brace_opb":
            side = tube.across if tube.across @ tubes[0].across >= 0 else -tube.across
            moment = brace.section.modulus(in_plane=False) * np.cross(side, tube.axis)
        else:
            moment = brace.section.modulus() * np.cross(-tube.up, tube.axis)
            # An X-joint's moments balance, which on an inclined one compresses brace 2's toe.
            if joint.family == "X" and index == 1 and tube.up @ tubes[0].up < 0:
                moment, nominal[1] = -moment, -nominal[1]
        end_loads[brace_end(index)] = stresses[index] * np.concatenate([force, moment])
    return end_loads, nominal


def chord_properties(joint: Joint) -> tuple[float, float]:
    """Area and section modulus of the chord's equivalent steel section, bent in brace 1's plane."""
    chord = joint.chord
    modular_ratio = joint.concrete.young / chord.steel.young if chord.filled else 0
    section = facing_section(chord, joint.braces[0])
    return section.area(modular_ratio), section.modulus(modular_ratio)


def _on_chord(joint: Joint, load: str, stress: float) -> tuple[dict[str, Floats], Floats]:
    (area, modulus), first, signs = chord_properties(joint), joint.braces[0], np.ones(len(joint.braces))
    if load == "chord_ipb":
        # The fibre under brace 1 is in tension.
        right = np.concatenate([np.zeros(3), modulus * brace_tube(joint.chord, first).across])
        signs[[sine_and_cosine(brace.plane - first.plane)[1] < 0 for brace in joint.braces]] = -1
    else:
        stress = -stress if load == "chord_compression" else stress
        right = np.array([area, 0, 0, 0, 0, 0])
    return {LEFT_END: -stress * right, RIGHT_END: stress * right}, stress * signs


def _loading(case: Case, name: str, stresses: Mapping[str, float]) -> Loading:
    parts = [
        _on_chord(case.joint, load, stress) if load.startswith("chord") else _on_braces(case, load, stress)
        for load, stress in stresses.items()
    ]
    end_loads: dict[str, Floats] = {}
    for loads, _ in parts:
        for end, vector in loads.items():
            end_loads[end] = end_loads.get(end, 0) + vector
    return Loading(name, tuple(stresses), end_loads, tuple(parts[0][1].tolist()))


def loadings(case: Case) -> list[Loading]:
    """The case's basic loads, then its combined ones."""
    basic = [_loading(case, load, {load: NOMINAL_STRESS}) for load in case.loads]
    return basic + [_loading(case, c.name, {str(k): v for k, v in c.stresses.items()}) for c in case.combined]


def end_points(joint: Joint) -> dict[str, Floats]:
    """The centre of every member's end."""
    half = np.array([joint.chord.length / 2, 0, 0])
    points = {LEFT_END: -half, RIGHT_END: half}
    for index, brace in enumerate(joint.braces):
        meeting = intersect(joint.chord, brace)
        points[brace_end(index)] = meeting.brace_tube.origin + meeting.end * meeting.brace_tube.axis
    return points
