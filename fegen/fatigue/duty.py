"""What the joint must endure: the user's forces as nominal stresses, and as loads on its members."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from postproc.fatigue.damage import Cycles
from postproc.flags import Caution, Flag

from ..case import Case
from ..errors import InputError
from ..geometry.section import Floats
from ..loads.forces import CHORD, Action, Load, member_forces
from ..loads.nominal import resistance
from ..results.life import MemberForce
from .actions import given_force, known_forces, supported
from .force_files import ForceTable

_MOST_STRESS = 2000  # MPa; beyond any structural steel, so the units must be wrong
_LEAST_STRESS = 0.5  # MPa; any real force, typed in kN, gives less
_MOST_DOUBTS = 5  # each stands in every row's note


@dataclass(frozen=True, eq=False)
class Duty:
    case: Case  # on supports that suit the forces
    loads: tuple[Load, ...]  # one for each force, at 1 MPa
    cycles: tuple[Cycles, ...]  # whose amounts are those loads' nominal stresses
    cautions: tuple[Caution, ...]

    def changes(self, factors: Floats) -> float:
        """The largest range of a sum of the nominal stresses."""
        return max(
            float(np.ptp(np.tensordot(factors, each.amounts, 1), axis=0).max()) for each in self.cycles
        )

    def without_permanent(self) -> "Duty":
        """Where stresses add, a force that never changes makes no range."""
        changing = [index for index, own in enumerate(np.eye(len(self.loads))) if self.changes(own)] or [0]
        if len(changing) == len(self.loads):
            return self
        cycles = tuple(replace(each, amounts=each.amounts[changing]) for each in self.cycles)
        return replace(self, loads=tuple(self.loads[index] for index in changing), cycles=cycles)

    def member_forces(self) -> Iterator[MemberForce]:
        for force in member_forces(len(self.case.joint.braces)):
            if any(shares := [load.stresses.get(force, 0.0) for load in self.loads]):
                stresses = [np.tensordot(shares, each.amounts, 1) for each in self.cycles]
                least, most = min(float(s.min()) for s in stresses), max(float(s.max()) for s in stresses)
                size = resistance(self.case.joint, force)
                member = "chord" if force.member == CHORD else f"brace {force.member}"
                unit = "N" if force.action is Action.AXIAL else "N mm"
                yield MemberForce(member, force.action.value, unit, least * size, most * size, least, most)


def _occurring(table: ForceTable) -> ForceTable:
    """Without the blocks of no cycles, and the forces that are zero throughout."""
    if table.counts is not None:
        if not (kept := table.counts > 0).any():
            raise InputError("every block has cycles = 0: give some a count")
        table = replace(
            table, values={n: v[:, kept] for n, v in table.values.items()}, counts=table.counts[kept]
        )
    return replace(table, values={name: values for name, values in table.values.items() if values.any()})


def _doubts(case: Case, tables: Sequence[ForceTable]) -> list[Caution]:
    doubts = list(dict.fromkeys(doubt for table in tables for doubt in table.doubts))
    if case.has_contact and any(table.lacks_means for table in tables):
        doubts.insert(
            0, "with contact a cycle's mean matters, but only ranges are given: add a column NAME_mean"
        )
    if len(doubts) > _MOST_DOUBTS:
        doubts[_MOST_DOUBTS:] = [
            f"the forces leave {len(doubts) - _MOST_DOUBTS} more doubts, to be shown once these are settled"
        ]
    return [Caution(Flag.DOUBTFUL_INPUT, doubt) for doubt in doubts]


def duty_of(case: Case, tables: Sequence[tuple[ForceTable, float]], total_chord_forces: bool) -> Duty:
    """Each table comes with how often it repeats. A force that one of them lacks is zero there."""
    occurring = [(_occurring(table), repeats) for table, repeats in tables if repeats > 0]
    names = list(dict.fromkeys(name for table, _ in occurring for name in table.values))
    if not names:
        raise InputError(f"no force other than zero is given: give some of {', '.join(known_forces(case))}")
    case, cautions = supported(case, names, total_chord_forces)
    forces = {name: given_force(case, name) for name in names}
    cycles, peaks = [], dict.fromkeys(names, 0.0)
    for table, repeats in occurring:
        if not table.values:
            continue
        amounts = np.zeros((len(names), *next(iter(table.values.values())).shape))
        for name, values in table.values.items():
            force, own = forces[name], amounts[names.index(name)]
            own[:] = values if table.nominal and not force.is_factor else values / force.per_stress
            if not (peak := float(np.abs(own).max())) <= _MOST_STRESS:
                text = f"{name} gives a nominal stress of {peak:.4g} MPa: check that it is in N and N mm"
                raise InputError("; ".join((text, *table.doubts)))
            peaks[name] = max(peaks[name], np.inf if table.nominal else peak)
        cycles.append(Cycles(amounts, table.counts, repeats))
    assumed = {name for table, _ in occurring for name in table.assumed}
    small = (
        Caution(
            Flag.SMALL_FORCE, f"{name} gives a nominal stress of only {peak:.2g} MPa: is it in N and N mm?"
        )
        for name, peak in peaks.items()
        if peak < _LEAST_STRESS and (name in assumed or max(peaks.values()) < _LEAST_STRESS)
    )
    loads = tuple(force.load for force in forces.values())
    return Duty(
        case, loads, tuple(cycles), (*_doubts(case, [table for table, _ in occurring]), *cautions, *small)
    )
