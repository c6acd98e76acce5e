"""Hold results that were solved elsewhere against the load of their deck."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from postproc.readout.hot_spots import read_out
from postproc.readout.paths import ToeStresses
from solver_decks import ResultError
from solver_decks.model import Floats

from ..case import Case
from ..loads.ends import LEFT_END, RIGHT_END, brace_end, end_loads, member_stresses, over_real_forces
from ..loads.forces import CHORD, Action, Force, Load
from ..loads.nominal import resistance
from ..loads.supports import holds
from ..modelling.gauges import Gauge
from ..modelling.restraints import unfolded
from .pipeline import by_name, solve_case

# Results may be this much too large or small as a whole, and this much off in any one value.
# The stresses of a coarse mesh give a member's own force within about 1 %, but a long chord's shear only within 5 %.
_FORCE_LIMITS = 0.03, 0.1
_HOT_SPOT_LIMITS = 0.04, 0.1  # penalty contact, or the mesh of an earlier release, moves them by a few %


@dataclass(frozen=True)
class Checked:
    nominal: Sequence[float]  # for each brace's SCFs
    member_stresses: Mapping[str, float]
    checks: Mapping[str, float]


def _refuse_unless_close(
    found: Floats, expected: Floats, largest: float, limits: tuple[float, float], what: str, load: Load
) -> float:
    """Returns the largest difference, as a share of `largest`."""
    misfit, scale = (
        float(np.abs(found - expected).max() / largest),
        float(found @ expected / (expected @ expected)),
    )
    if abs(scale - 1) * np.abs(expected).max() <= limits[0] * largest and misfit <= limits[1]:
        return misfit
    if not found.any():
        fault = "are all zero: export the step's last frame"
    elif np.abs(found - scale * expected).max() < limits[1] * abs(scale) * largest:
        fault = f"are {scale:.3g} times those of {load.name}: export this load's last frame, in MPa"
    else:
        fault = f"differ from those of {load.name} by {misfit:.0%}: export this load's results, from the deck as it is"
    raise ResultError(f"its {what} {fault}")


def by_section_forces(
    case: Case, load: Load, symmetry: Sequence[str], gauges: Sequence[Gauge], stresses: Floats
) -> Checked:
    """Wherever an end is not held, its member must carry what the deck puts on it."""
    joint = case.joint
    applied = end_loads(case, load)
    ends = unfolded(case, symmetry, {gauge.end: gauge.read(stresses) for gauge in gauges})
    members = {LEFT_END: CHORD, RIGHT_END: CHORD} | {brace_end(n): n for n in range(1, len(joint.braces) + 1)}
    found = []
    expected = []
    largest = max(map(abs, load.stresses.values()))
    for end, held in holds(case, load).items():
        per_stress = np.repeat(
            [resistance(joint, Force(members[end], a)) for a in (Action.AXIAL, Action.IPB)], 3
        )
        free = [dof for dof in range(6) if dof not in held]
        found.append((ends[end] / per_stress)[free])
        expected.append((applied.get(end, np.zeros(6)) / per_stress)[free])
    if load.shears:
        # A shear's end moment gives many times its own nominal stress, and the errors go with that.
        largest = max(largest, float(np.abs(np.concatenate(expected)).max()))
    misfit = _refuse_unless_close(
        np.concatenate(found), np.concatenate(expected), largest, _FORCE_LIMITS, "section forces", load
    )
    real = member_stresses(joint, ends)
    return Checked(
        over_real_forces(joint, load, real).nominal, by_name(real, load), {"section_force": misfit}
    )


def by_own_solve(case: Case, load: Load, paths: Sequence[ToeStresses]) -> Checked:
    """For results that cover only the welds, in which no section force can be found."""
    alone = replace(
        case,
        loads=tuple(name for name in case.loads if name == load.name),
        combined=tuple(each for each in case.combined if each.name == load.name),
    )
    own = solve_case(alone)

    def hot_spot_stresses(toe: ToeStresses, angles: Floats) -> Floats:
        values = toe.nominal * read_out(toe, "linear", "normal", case.hot_spot.min_distance).scf
        return np.interp(angles, toe.toe.angles, values, period=360)

    found, expected = (
        np.concatenate([hot_spot_stresses(toe, at.toe.angles) for toe, at in zip(toes, paths, strict=True)])
        for toes in (paths, own.paths)
    )
    known = np.isfinite(found + expected)
    misfit = _refuse_unless_close(
        found[known],
        expected[known],
        np.abs(expected[known]).max(),
        _HOT_SPOT_LIMITS,
        "hot-spot stresses",
        load,
    )
    nominal, real = (own.summary[key][load.name] for key in ("nominal_stress", "member_stresses"))
    return Checked(nominal, real, {"against_own_solve": misfit})
