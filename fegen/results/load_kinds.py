"""Which of the formulae's kinds of load a `Load` is. Only its forces decide, never its name."""

from dataclasses import dataclass

import numpy as np

from ..geometry.joint import Joint
from ..geometry.section import Floats
from ..geometry.tube import brace_tube, sine_and_cosine
from ..loads.forces import CHORD, Action, Force, Load

_CLOSE = 0.01  # hand-written shares are rounded


@dataclass(frozen=True)
class LoadKind:
    """`name` and `sharing` are words of `postproc.formulae.parameters`."""

    name: str
    sharing: str
    shares: tuple[float, ...]  # each brace's nominal stress over the largest; positive as `name` has it


def acting_stresses(joint: Joint, load: Load) -> dict[Force, float]:
    """The load's stresses, and those that it expects a held brace to take from its support."""
    held = {
        reference.force: reference.stress
        for number, reference in enumerate(load.references, start=1)
        if reference.force.member == number and joint.braces[number - 1].is_held
    }
    return {force: stress for force, stress in {**held, **load.stresses}.items() if stress}


def saddle_sides(joint: Joint) -> Floats:
    """1 for each brace whose saddle at 90 degrees lies on the same side as brace 1's, otherwise -1."""
    across = np.array([brace_tube(joint.chord, brace).across for brace in joint.braces])
    return np.where(across @ across[0] < 0, -1.0, 1.0)


def load_kind(joint: Joint, load: Load, crossing: bool) -> LoadKind | None:
    """None for what no formula is written for. `crossing` says that the two braces form an X."""
    stresses = acting_stresses(joint, load)
    count = len(joint.braces)
    if load.shears or len({(force.member == CHORD, force.action) for force in stresses}) != 1:
        return None
    first = min(stresses)
    # A formula's SCF is over the toe's own member's stress, or else over that of the one loaded member.
    for number, reference in enumerate(load.references, start=1):
        own = Force(number, first.action)
        if reference.force not in stresses or (own in stresses and reference.force != own):
            return None
    if first.member == CHORD:
        pulled = stresses[first] > 0
        if first.action is Action.AXIAL:
            return LoadKind("chord_tension" if pulled else "chord_compression", "all", (1.0,) * count)
        return LoadKind(f"chord_{first.action}", "all" if pulled else "other", (1.0,) * count)
    shares = np.array([stresses.get(Force(number, first.action), 0.0) for number in range(1, count + 1)])
    shares /= np.abs(shares).max()
    if first.action is Action.AXIAL:
        return _axial(joint, shares, crossing)
    if np.count_nonzero(shares) > 1:
        shares *= _together(joint, first.action, crossing)
    return LoadKind(f"brace_{first.action}", _sharing(shares), tuple(shares.tolist()))


def _together(joint: Joint, action: Action, crossing: bool) -> Floats:
    """The signs of moments that formulae take as alike: all to one side, or on an X-joint cancelling."""
    if action is Action.OPB:
        return saddle_sides(joint)
    heels = np.array([brace_tube(joint.chord, brace).up for brace in joint.braces])
    return np.where(crossing & (heels @ heels[0] < 0), -1.0, 1.0)


def _axial(joint: Joint, shares: Floats, crossing: bool) -> LoadKind:
    across = shares * [brace.section.area() * sine_and_cosine(brace.angle)[0] for brace in joint.braces]
    if not crossing and abs(across.sum()) < _CLOSE * np.abs(across).max():
        # With contact it matters which brace is pulled, and the formulae pull brace 1.
        return LoadKind("balanced_axial", "balanced" if shares[0] > 0 else "other", tuple(shares.tolist()))
    name, shares = ("brace_tension", shares) if shares[shares != 0][0] > 0 else ("brace_compression", -shares)
    return LoadKind(name, _sharing(shares), tuple((shares + 0.0).tolist()))


def _sharing(shares: Floats) -> str:
    if np.count_nonzero(shares) == 1:
        return "one" if shares.max() > 0 else "other"
    if np.allclose(shares, 1, atol=_CLOSE):
        return "all"
    return "opposed" if len(shares) == 2 and abs(shares.sum()) < _CLOSE else "other"
