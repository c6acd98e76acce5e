"""The named loads. Each is a function from a case to its forces at a nominal stress of 1 MPa."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial

from ..case import Case
from ..errors import InputError
from ..geometry.joint import MOST_BRACES, Joint
from ..geometry.tube import brace_tube, sine_and_cosine
from .forces import CHORD, IN_PLANE, OUT_OF_PLANE, SHEARING, Action, Force, Load, Reference, together
from .nominal import chord_resistance
from .rigs import balanced_shares, chord_drive, usual_shares

ALL = "all"  # in `loads`: the axial force and the bending moments of every member, each on its own
Preset = Callable[[Case, str], Load]  # the name is for the load and for messages


def alone(force: Force, case: Case, name: str, sign: int = 1) -> Load:
    """One force on one member. Every toe's SCF is over its nominal stress."""
    braces = case.joint.braces
    if force.member > len(braces):
        raise InputError(
            f'"{name}" loads brace {force.member}, but this joint has {len(braces)}: count the braces from 1'
        )
    _refuse_support_in_the_way(case.joint, force, name)
    factors = _chord_factors(case.joint, force.action) if force.member == CHORD else [1.0] * len(braces)
    return Load(name, {force: float(sign)}, tuple(Reference(force, sign, factor) for factor in factors))


def _chord_factors(joint: Joint, action: Action) -> list[float]:
    """The chord's nominal stress under each brace, over that under brace 1."""
    first = joint.braces[0]
    factors = []
    for brace in joint.braces:
        factor = float(chord_resistance(joint, action, first) / chord_resistance(joint, action, brace))
        sine, cosine = sine_and_cosine(brace.plane - first.plane)
        # Where the moment compresses the chord under a brace, that brace's nominal stress is negative.
        is_opposite = (action in IN_PLANE and cosine < 0) or (action in OUT_OF_PLANE and sine < 0)
        factors.append(-factor if is_opposite else factor)
    return factors


def _refuse_support_in_the_way(joint: Joint, force: Force, name: str) -> None:
    if force.member != CHORD:
        brace = joint.braces[force.member - 1]
        if brace.is_held or (brace.end == "guided" and force.action is not Action.AXIAL):
            raise InputError(
                f'brace {force.member} has end = "{brace.end}", which would take "{name}" itself: '
                'set it to "free"'
            )


def _senses(joint: Joint, action: Action) -> list[int]:
    """-1 for a brace whose own moment or shear must be negative to act with brace 1's."""
    tubes = [brace_tube(joint.chord, brace) for brace in joint.braces]
    if action in OUT_OF_PLANE:  # all bend to one side
        return [-1 if tube.across @ tubes[0].across < 0 else 1 for tube in tubes]
    if action in IN_PLANE and joint.family == "X":  # the two moments cancel
        return [1, -1 if tubes[1].up @ tubes[0].up < 0 else 1]
    return [1] * len(tubes)


def _by_shares(case: Case, name: str, action: Action, shares: Iterable[float]) -> Load:
    """A brace without a share has its SCFs over the nominal stress of the first that has one."""
    joint = case.joint
    own = {}
    for number, (share, sense) in enumerate(zip(shares, _senses(joint, action), strict=True), start=1):
        if share:
            factor = sense if action in OUT_OF_PLANE else 1
            own[number] = Reference(Force(number, action), sense * share, factor)
    if not own:
        raise InputError(f'every brace has share = 0, so "{name}" loads nothing: give one a share of 1')
    first = own[min(own)]
    return Load(
        name,
        {reference.force: float(reference.stress) for reference in own.values()},
        tuple(own.get(number, first) for number in range(1, len(joint.braces) + 1)),
        frees_chord_ends=joint.family == "X" and action is Action.AXIAL,
    )


def _on_free_braces(case: Case, load: Load) -> Load:
    """Without the shares of held braces, whose real forces only the solution tells."""
    applied = {
        force: stress
        for force, stress in load.stresses.items()
        if force == min(load.stresses) or not case.joint.braces[force.member - 1].is_held
    }
    for force in applied:
        _refuse_support_in_the_way(case.joint, force, load.name)
    return replace(load, stresses=applied)


def _shared(action: Action, case: Case, name: str, sign: int = 1) -> Load:
    """On brace 1, or both of an X-joint, or as `share` says."""
    return _on_free_braces(case, _by_shares(case, name, action, sign * usual_shares(case.joint)))


def _balanced(case: Case, name: str) -> Load:
    """Brace 1 is pulled, and another brace balances it across the chord."""
    joint = case.joint
    shares = balanced_shares(joint)
    load = _by_shares(case, name, Action.AXIAL, shares)
    loaded = [brace for brace, share in zip(joint.braces, shares, strict=True) if share]
    if joint.family != "X" and any(brace.is_held for brace in loaded):
        return replace(load, drive=chord_drive(case, shares))
    return _on_free_braces(case, load)


def _of_member(prefix: str, member: int) -> dict[str, Preset]:
    return {
        f"{prefix}_tension": partial(alone, Force(member, Action.AXIAL)),
        f"{prefix}_compression": partial(alone, Force(member, Action.AXIAL), sign=-1),
        f"{prefix}_ipb": partial(alone, Force(member, Action.IPB)),
        f"{prefix}_opb": partial(alone, Force(member, Action.OPB)),
    }


def _prefixes(braces: int) -> dict[str, int]:
    """How the names of each member's own loads start."""
    return {f"brace{number}": number for number in range(1, braces + 1)} | {"chord": CHORD}


def _of_every_member(braces: int) -> dict[str, Preset]:
    members = [_of_member(prefix, member) for prefix, member in _prefixes(braces).items()]
    return {name: preset for member in members for name, preset in member.items()}


PRESETS: Mapping[str, Preset] = {
    "brace_tension": partial(_shared, Action.AXIAL),
    "brace_compression": partial(_shared, Action.AXIAL, sign=-1),
    "brace_ipb": partial(_shared, Action.IPB),
    "brace_opb": partial(_shared, Action.OPB),
    "balanced_axial": _balanced,
    **_of_every_member(MOST_BRACES),
    **{f"brace_{action}": partial(_shared, action) for action in SHEARING},
    **{
        f"{prefix}_{action}": partial(alone, Force(member, action))
        for prefix, member in _prefixes(MOST_BRACES).items()
        for action in SHEARING
    },
}


def all_names(joint: Joint) -> tuple[str, ...]:
    """What `loads = ["all"]` stands for."""
    return tuple(_of_every_member(len(joint.braces)))


def preset(case: Case, name: str, stress: float | None = None) -> Load:
    return PRESETS[name](case, name).times(case.nominal_stress if stress is None else stress)


def basic_loads(case: Case) -> list[Load]:
    return [preset(case, name) for name in case.loads]


def combined_loads(case: Case) -> list[Load]:
    return [
        together(each.name, [preset(case, name, stress) for name, stress in each.stresses.items()])
        for each in case.combined
    ]


def loads_of(case: Case) -> list[Load]:
    """The case's basic loads, then its combined ones."""
    return basic_loads(case) + combined_loads(case)
