"""Whether each joint, and each of its members, balances through a history.

A miss is judged by the stress that it could give: it is laid to the joint's weakest member, and set against the
joint's largest nominal stress. Both are those of the varying part, which is what does the damage.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from postproc.flags import Caution, Flag

from ..geometry.section import Floats
from .chord_walls import NEAR
from .end_forces import EndForces, all_ends
from .frame import Frame, MemberEnd
from .free_bodies import FORCE, MOMENT, FreeBodies, free_bodies, sizes
from .joints import FrameJoint, Structure
from .member_axes import SUBDYN
from .runs import run
from .slips import Slip, find_slips

FAR = 0.1  # the miss at which a life is flagged: a third of that life, if all of it is one member's error
_NOTABLE = 0.02  # a force at a node that is told of
_LARGE = 0.25  # and one that must show itself to be a load; waves and inertia give less
_CHORD_SHARE = 1 / 3  # a chord's own forces have about a third of a brace's SCF
_FAINT = 1e-3  # of the frame's stresses
_MANY_SLIPS = 3
_MOST_TOLD = 3
_AT_ONCE = 200_000  # values, which stay in the cache
_ACROSS, _ABOUT_START, _ABOUT_END = 2, 3, 4  # after FORCE and MOMENT
_NAME_IT = "if a load acts there, list the node under loaded in the structure's file"
# Its end forces lack the load on each member's last element, which falls with the square of that one's length.
_DIVIDE = ", or if waves act there, raise NDiv in SubDyn"


class _Finding(NamedTuple):
    miss: float
    clause: str = ""  # on a miss that is too large
    note: str = ""  # a sentence on what was allowed for


@dataclass(frozen=True)
class JointBalance:
    miss: float  # beyond what loads explain, as a share of the joint's stress; NaN if it cannot be checked
    cautions: tuple[Caution, ...] = ()
    notes: tuple[str, ...] = ()  # sentences


@dataclass(frozen=True, eq=False)
class FrameBalance:
    joints: Mapping[str, JointBalance]  # by name
    cautions: tuple[Caution, ...]  # the slips, wherever they are
    notes: tuple[str, ...]


def _resistances(frame: Frame) -> Floats:
    """(ends, 2) the area and section modulus of a thin round tube of each end's size; infinite if it is no tube."""
    diameters, walls = np.array([frame.members[end.member].size_at(end.node) for end in all_ends(frame)]).T
    areas = np.pi * (diameters - walls) * walls
    resistances = np.column_stack([areas, areas * (diameters - walls) / 4])
    return np.where(resistances > 0, resistances, np.inf)


@dataclass(frozen=True, eq=False)
class _Peaks:
    """The largest sizes in one part of a history."""

    ends: Floats  # (ends, 2)
    # (bodies, 5) of the sums; then the moment that the force gives at an end, and the moment about each end
    bodies: Floats

    @classmethod
    def of(cls, bodies: FreeBodies, values: Floats, loads: Mapping[int, Floats]) -> "_Peaks":
        sums = bodies.sums(values)
        for group, load in loads.items():
            sums[group] -= load
        peaks = np.zeros((bodies.count, 5))
        peaks[:, :2] = sizes(sums).max(axis=-1)
        first = len(bodies.groups)
        peaks[:first, _ACROSS] = peaks[:first, FORCE] * bodies.reaches[:first]
        moments = sums[first:, 3:]
        levers = bodies.carrying[1, 1::2, 3:, :3] @ sums[first:, :3]
        for column, vectors in (
            (_ACROSS, levers),
            (_ABOUT_START, moments + levers),
            (_ABOUT_END, moments - levers),
        ):
            peaks[first:, column] = np.sqrt(np.einsum("mis,mis->ms", vectors, vectors).max(axis=-1))
        return cls(sizes(values).max(axis=-1), peaks)


def _both_parts(bodies: FreeBodies, forces: EndForces) -> tuple[_Peaks, _Peaks]:
    """The varying one, about the mean, and the constant one."""
    mean = forces.values.mean(axis=-1, keepdims=True)
    means = {group: load.mean(axis=-1, keepdims=True) for group, load in bodies.loads.items()}
    length = max(_AT_ONCE // mean.size, 100)
    ends, sums = np.zeros((len(mean), 2)), np.zeros((bodies.count, 5))
    for first in range(0, forces.steps, length):
        steps = slice(first, first + length)
        loads = {group: load[:, steps] - means[group] for group, load in bodies.loads.items()}
        peaks = _Peaks.of(bodies, forces.values[..., steps] - mean, loads)
        ends, sums = np.maximum(ends, peaks.ends), np.maximum(sums, peaks.bodies)
    constant = _Peaks.of(bodies, mean, means)
    # A load that travels along a body may stand at one end while its mean lies towards the other. That mean is
    # part of the constant force, and at most what the force loses when the load leaves.
    sums[:, _ACROSS] += 2 * np.minimum(constant.bodies[:, _ACROSS], sums[:, _ACROSS])
    return _Peaks(ends, sums), constant


@dataclass(frozen=True, eq=False)
class _Judge:
    """Of one part of a history."""

    forces: EndForces
    bodies: FreeBodies
    peaks: _Peaks
    totals: Floats  # (ends, 2) the largest sizes of both parts together, which were rounded
    trusts_loads: bool
    is_constant: bool

    @cached_property
    def resistances(self) -> Floats:
        return _resistances(self.forces.frame)

    @cached_property
    def stresses(self) -> Floats:
        """(ends,)"""
        return np.asarray((self.peaks.ends / self.resistances).sum(axis=1))

    @cached_property
    def misses(self) -> Floats:
        """(bodies, 2) beyond the rounding, and beyond the moment of a force anywhere on the body."""
        noise = 2 * self.forces.rounding * (self.bodies.members_of @ self.totals)
        noise[:, MOMENT] += noise[:, FORCE] * self.bodies.reaches + self.peaks.bodies[:, _ACROSS]
        return np.asarray((self.peaks.bodies[:, :2] - noise).clip(0) * self.bodies.is_whole[:, None])

    @cached_property
    def _faint(self) -> float:
        return _FAINT * float(np.quantile(self.stresses, 0.75)) + np.finfo(float).tiny

    def share(self, joint: FrameJoint, miss: Floats, ends: Sequence[int]) -> Floats:
        """(2,) the stress that a miss would give the weakest of these ends, over the joint's own."""
        chord = (joint.chord_left, joint.chord_right)
        stress = max(
            self.stresses[self.forces.places[end]] * (_CHORD_SHARE if end in chord else 1)
            for end in _modelled(joint, self.forces.frame)
        )
        return np.asarray(
            (miss / self.resistances[ends].min(axis=0) - self._faint).clip(0) / (stress + self._faint)
        )

    def _doubt_of_load(self, group: int, ends: Sequence[int]) -> str | None:
        """Why a large force may be no load. Moments that balance beside it show that the forces are rightly read."""
        if not self.trusts_loads:
            return "the forces have many other slips"
        moments = self.peaks.ends[ends, MOMENT]
        if (moments / self.resistances[ends, MOMENT]).max() > 0.01 * self.stresses[ends].max():
            return (
                "its moments do not balance either"
                if self.misses[group, MOMENT] > FAR * moments.max()
                else None
            )
        spreads = np.append(np.linalg.svd(self._miss_of_force(group), compute_uv=False), 0)
        is_steady = spreads[1] <= 0.05 * spreads[0] or self.is_constant
        return None if is_steady else "it changes its direction, and the joint has no moments to check"

    def at_node(self, joint: FrameJoint, group: int) -> _Finding:
        ends = [self.forces.places[end] for end in _modelled(joint, self.forces.frame)]
        force, moment = self.share(joint, self.misses[group], ends)
        mend = f"check its members' forces, or {_NAME_IT}{_DIVIDE if self.forces.axes == SUBDYN else ''}"
        if moment > FAR:
            return _Finding(
                moment, f"the joint's moments are out of balance by {moment:.0%} of its stress: {mend}"
            )
        missed = f"the joint's forces are out of balance by {force:.0%} of its stress"
        if group in self.bodies.loads:
            clause = f"{missed}, with the load that is given: check both"
            return _Finding(max(force, moment), clause if force > FAR else "")
        if force > _LARGE and (doubt := self._doubt_of_load(group, ends)):
            return _Finding(force, f"{missed}, and {doubt}: {mend}")
        size = self.peaks.bodies[group, FORCE] / 1000
        amount = f"{size:.3g} kN" if self.is_constant else f"up to {size:.3g} kN about their mean"
        note = f"Its forces miss by {amount}, which is taken for a load at the node."
        return _Finding(moment, note=note if force > _NOTABLE else "")

    def _miss_of_force(self, body: int) -> Floats:
        """(3, steps) about its mean."""
        force = self.forces.values[self.bodies.members_of[[body]].nonzero()[1], :3].sum(axis=0)
        if body in self.bodies.loads:
            force -= self.bodies.loads[body][:3]
        return np.asarray(force - force.mean(axis=1, keepdims=True))

    def _is_wrong_at(self, place: int) -> bool:
        """A wrong force at one end looks like a load on the member just there, and its opposite on the node."""
        group, own = self.bodies.owners[:, place]
        peaks = self.peaks.bodies[own]
        is_at_end = peaks[_ABOUT_START + place % 2] < 0.1 * peaks[FORCE] * self.bodies.reaches[own]
        if not is_at_end or self.bodies.is_held[group] or not self.bodies.is_whole[group]:
            return False
        of_member = self._miss_of_force(own)
        square = np.vdot(of_member, of_member)
        return bool(abs(np.vdot(self._miss_of_force(group), of_member) - square) < 0.3 * square)

    def of_member(self, joint: FrameJoint, end: MemberEnd) -> _Finding:
        place = self.forces.places[end]
        force, moment = self.share(joint, self.misses[self.bodies.owners[1, place]], [place])
        if force > FAR and self._is_wrong_at(place):
            clause = (
                f"the force of member {end.member} at node {end.node} fits neither that node nor the member's "
                f"other end, by {force:.0%} of the joint's stress: check it"
            )
            return _Finding(force, clause)
        clause = (
            f"the end moments of member {end.member} do not fit its shears and any load along it, "
            f"by {moment:.0%} of the joint's stress: check its forces, their units and its length"
        )
        return _Finding(moment, clause if moment > FAR else "")


def _modelled(joint: FrameJoint, frame: Frame) -> list[MemberEnd]:
    """Of a refused joint, all its ends."""
    if joint.braces:
        return [end for end in joint.ends if end not in joint.others]
    return [end for node in joint.nodes for end in frame.ends_at[node]]


def _unchecked(joint: FrameJoint, forces: EndForces) -> Iterator[str]:
    """Clauses on the ends whose forces a check would need. A rigid link is known to have none."""
    for end in joint.others:
        if end in forces.missing and forces.frame.members[end.member].kind != "rigid":
            yield f"the joint's balance cannot be checked without member {end.member} at node {end.node}: add its forces"


def _beside(joint: FrameJoint, judge: _Judge) -> Iterator[_Finding]:
    """Misses at the chord's plain nodes near the joint, as where the model lacks one brace of a K."""
    frame, bodies = judge.forces.frame, judge.bodies
    for end in filter(None, (joint.chord_left, joint.chord_right)):
        reach = NEAR * frame.width(end)
        for far in (frame.far_end(each.end) for each in run(frame, end, reach) if each.stop <= reach):
            group = bodies.owners[0, judge.forces.places[far]]
            if len(frame.ends_at[far.node]) > 2 or bodies.is_held[group] or not bodies.is_whole[group]:
                continue
            finding = judge.at_node(joint, group)
            if finding.clause:
                yield _Finding(finding.miss, f"at node {far.node} on its chord, {finding.clause}")


def _of_joint(joint: FrameJoint, group: int, judges: Sequence[_Judge], slips: Sequence[Slip]) -> JointBalance:
    forces, bodies = judges[0].forces, judges[0].bodies
    is_checked = bodies.is_whole[group] and not bodies.is_held[group]
    ends = _modelled(joint, forces.frame)
    places = np.array([forces.places[end] for end in ends])
    findings = [judge.at_node(joint, group) for judge in judges if is_checked]
    findings += [judge.of_member(joint, end) for judge in judges for end in ends]
    findings += [each for judge in judges for each in _beside(joint, judge)]
    miss = max(each.miss for each in findings)
    clauses = [each.clause for each in findings if each.clause]
    notes = [each.note for each in findings if each.note][:1]
    # A slip says more than the misses that it leaves, and those are no loads.
    if named := [slip.text for slip in slips if slip.members[places // 2].any()]:
        clauses = named
        notes = []
        if is_checked:
            miss = max(
                miss, *(judge.share(joint, judge.misses[group], places.tolist()).max() for judge in judges)
            )
    cautions = [Caution(Flag.OUT_OF_BALANCE, clause) for clause in list(dict.fromkeys(clauses))[:_MOST_TOLD]]
    if not is_checked:
        reason = (
            "it takes loads that are not given"
            if bodies.is_held[group]
            else "some of its ends have no forces"
        )
        notes.append(f"Only its members are checked for balance, as {reason}.")
        cautions += [Caution(Flag.DOUBTFUL_INPUT, clause) for clause in _unchecked(joint, forces)][:1]
    return JointBalance(float(miss) if is_checked or miss > FAR else np.nan, tuple(cautions), tuple(notes))


def check_balance(structure: Structure, forces: EndForces) -> FrameBalance:
    bodies = free_bodies(structure, forces)
    slips = find_slips(structure, forces, bodies)
    varying, constant = _both_parts(bodies, forces)
    totals = varying.ends + constant.ends
    # Where nothing varies beyond the file's last digit, the constant forces are all that there is to check.
    is_static = (varying.ends.max(axis=0) <= 4 * forces.rounding * totals.max(axis=0)).all()
    parts = (varying, constant) if is_static else (varying,)
    judges = [
        _Judge(forces, bodies, part, totals, len(slips) < _MANY_SLIPS, part is constant) for part in parts
    ]
    joints = {
        joint.name: _of_joint(joint, group, judges, slips) for group, joint in enumerate(structure.joints)
    }
    notes = (
        ("Its forces do not vary, so their constant values are checked for balance.",) if is_static else ()
    )
    return FrameBalance(joints, tuple(Caution(Flag.OUT_OF_BALANCE, slip.text) for slip in slips), notes)
