"""What the joint must endure: the user's forces as nominal stresses, and as loads on its members."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from postproc.fatigue.damage import AllCycles, Cycles, converted, extents, largest_ranges
from postproc.fatigue.spool import Spool
from postproc.flags import Caution, Flag

from ..case import Case
from ..errors import InputError
from ..geometry.section import Floats
from ..loads.forces import Force, Load, member_forces
from ..loads.nominal import resistance
from ..results.life import ForceInput, MemberForce, MomentsAt
from .actions import (
    GivenForce,
    given_force,
    known_forces,
    stated_chord_forces,
    supported,
    without_support_forces,
)
from .force_files import ForceTable
from .work_points import at_faces, unmoved_moments

_MOST_STRESS = 2000  # MPa; beyond any structural steel, so the units must be wrong
_LEAST_STRESS = 0.5  # MPa; any real force, typed in kN, gives less
_LEAST_SHEAR_STRESS = 0.01  # MPa; a frame's real torsions and shears are that much smaller
_MOST_DOUBTS = 5  # each stands in every row's note


@dataclass(frozen=True, eq=False)
class LoadCycles:
    case: Case  # on supports that suit the forces
    loads: tuple[Load, ...]  # one for each force, at 1 MPa
    cycles: AllCycles  # whose amounts are those loads' nominal stresses
    cautions: tuple[Caution, ...]
    # Under total chord forces, those of the chord's left part that are just as given; otherwise none
    stated: frozenset[Force]
    inputs: tuple[ForceInput, ...]
    moments_at: MomentsAt

    def model_loads(self) -> list[Load]:
        """What must act on the model for the joint to get each of `loads`."""
        if not self.stated:
            return list(self.loads)
        return [without_support_forces(self.case, load, self.stated) for load in self.loads]

    def changes(self, factors: Floats) -> Floats:
        """The largest range (...) of each sum of the nominal stresses, with `factors` (..., loads)."""
        return largest_ranges(self.cycles, factors)

    def shares(self, forces: Iterable[Force]) -> Floats:
        """(forces, loads): the nominal stress that each load gives each of those members' forces."""
        return np.array([[load.stresses.get(force, 0.0) for load in self.loads] for force in forces], float)

    def changing(self) -> list[int]:
        """Where stresses add, a load that never changes makes no range. The places of the others, or of the first."""
        return np.flatnonzero(self.changes(np.eye(len(self.loads)))).tolist() or [0]

    def without_permanent(self) -> "LoadCycles":
        changing = self.changing()
        if len(changing) == len(self.loads):
            return self
        cycles = converted(self.cycles, lambda states: states.T[changing].T)
        return replace(self, loads=tuple(self.loads[index] for index in changing), cycles=cycles)

    def member_forces(self) -> Iterator[MemberForce]:
        every = member_forces(len(self.case.joint.braces))
        forces = [force for force, shares in zip(every, self.shares(every), strict=True) if shares.any()]
        ends = np.transpose(extents(self.cycles, self.shares(forces))).tolist()
        for force, (least, most) in zip(forces, ends, strict=True):
            size = resistance(self.case.joint, force)
            unit = "N mm" if force.action.is_moment else "N"
            yield MemberForce(force.owner, force.action.value, unit, least * size, most * size, least, most)


def _occurring(table: ForceTable) -> ForceTable:
    """Without the blocks of no cycles, and the forces that are zero throughout."""
    if table.counts is not None:
        kept = table.counts > 0
        if not kept.any():
            raise InputError("every block has cycles = 0: give some a count")
        blocks = {name: values[:, kept] for name, values in table.values.items()}
        table = replace(table, values=blocks, counts=table.counts[kept])
    return replace(table, values={name: values for name, values in table.values.items() if values.any()})


def _doubts(case: Case, tables: Collection[ForceTable]) -> list[Caution]:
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


def _names(tables: Iterable[ForceTable]) -> list[str]:
    return list(dict.fromkeys(name for table in tables for name in table.values))


def _nominal_stresses(table: ForceTable, forces: Mapping[str, GivenForce]) -> Floats:
    """(forces, ...) in MPa. A force that the table lacks is zero."""
    amounts = np.zeros((len(forces), *next(iter(table.values.values())).shape))
    for own, (name, force) in zip(amounts, forces.items(), strict=True):
        if name not in table.values:
            continue
        is_stress = table.nominal and not force.is_factor
        own[:] = table.values[name] if is_stress else table.values[name] / force.per_stress
        peak = float(np.abs(own).max())
        if not peak <= _MOST_STRESS:
            text = f"{name} gives a nominal stress of {peak:.4g} MPa: check that it is in N and N mm"
            raise InputError("; ".join((text, *table.doubts)))
    return amounts


def _small_forces(loads: Sequence[Load], peaks: Floats, assumed: Collection[str]) -> Iterator[Caution]:
    """`peaks` are the loads' largest nominal stresses. Nothing states the units of those that are `assumed`."""
    all_are_small = peaks.max() < _LEAST_STRESS
    for load, peak in zip(loads, peaks, strict=True):
        least = _LEAST_SHEAR_STRESS if load.shears else _LEAST_STRESS
        if all_are_small or (load.name in assumed and peak < least):
            text = f"{load.name} gives a nominal stress of only {peak:.2g} MPa: is it in N and N mm?"
            yield Caution(Flag.SMALL_FORCE, text)


def load_cycles_of(
    case: Case,
    tables: Iterable[ForceTable],
    total_chord_forces: bool,
    moments_at: MomentsAt = "face",
) -> LoadCycles:
    """The tables are taken one at a time, and wait on disk. A force that one of them lacks is zero there."""
    inputs: list[ForceInput] = []
    named: set[str] = set()  # even if zero throughout

    def noted() -> Iterator[ForceTable]:
        for table in tables:
            inputs.append(table.input)
            if table.input.repeats > 0:
                named.update(table.values)
                yield _occurring(table)

    occurring = Spool(noted())
    names = _names(occurring)
    if not names:
        raise InputError(f"no force other than zero is given: give some of {', '.join(known_forces(case))}")
    case, of_supports = supported(case, names, total_chord_forces)
    cautions = [*_doubts(case, occurring), *of_supports]
    if moments_at == "work-point":
        cautions += unmoved_moments(case, names, named)
        occurring = Spool(_occurring(at_faces(case, table)) for table in occurring)
        names = _names(occurring)

    forces = {name: given_force(case, name) for name in names}
    loads = tuple(force.load for force in forces.values())
    cycles = Spool(
        Cycles(_nominal_stresses(table, forces), table.counts, table.input.repeats)
        for table in occurring
        if table.values
    )
    if not any(table.nominal for table in occurring):
        peaks = np.abs(extents(cycles, np.eye(len(loads)))).max(axis=0)
        cautions += _small_forces(loads, peaks, {name for table in occurring for name in table.assumed})
    stated = stated_chord_forces(case, named) if total_chord_forces else frozenset()
    return LoadCycles(case, loads, cycles, tuple(cautions), stated, tuple(inputs), moments_at)
