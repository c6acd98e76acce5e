"""Which slip explains a frame's misses: each correction is tried on each member and on all, against every body.

A load at a node and a slip both leave a miss, but only a slip's is cancelled by its correction, in every step and
without upsetting a body that balanced. So the evidence is the factor by which each miss falls, not its size.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.section import Floats
from ..inputs.messages import listed
from .end_forces import EndForces
from .free_bodies import FORCE, MOMENT, FreeBodies, sizes
from .joints import Structure
from .member_axes import GLOBAL, are_upright, on_all_four, turned
from .slip_kinds import SlipKind, slip_kinds

_MIXES = 12  # of the steps, which stand for a long history
_VARYING, _CONSTANT = 0, 1
_BALANCED = 3e-3  # of a body's forces: no smaller miss is better evidence
_FAINT = 1e-4  # of the frame's forces: what a table's last decimal may be
_NODE_ERROR = 1.0  # mm
_LEAST_LEVER = 100.0  # mm, from the rounding of a force to that of a moment
_MOST_MISS = 1e6  # of a given load on members that carry nothing
# By how much a correction must cut a miss. The constant part is one step, which chance fits more easily.
_MENDS = np.array([5.0, 20.0])
_UPSETS = 4.0
_DECISIVE = np.log(20)
_TIE = 0.98
_MOST_ROUNDS = 5
_CANCELS = 0.03


@dataclass(frozen=True, eq=False)
class Slip:
    text: str  # a clause
    members: np.ndarray  # (members,) whose forces are wrong by it


def mixed(values: Floats) -> Floats:
    """(..., 1 + mixes) the mean of (..., steps), and then random sums of the rest.

    They keep every linear relation between the forces, and about their root mean squares.
    """
    steps = values.shape[-1]
    if steps <= _MIXES:
        mixing = np.eye(steps) / np.sqrt(steps)
    else:
        mixing = np.random.default_rng(0).standard_normal((steps, _MIXES)) / np.sqrt(steps * _MIXES)
    mixing = np.column_stack([np.full(steps, 1 / steps), mixing - mixing.mean(axis=0)])
    return np.asarray(values.reshape(-1, steps) @ mixing).reshape(*values.shape[:-1], -1)


def _squares(vectors: Floats) -> Floats:
    """(..., 2, 2) of the force and the moment, in the varying part and the constant one."""
    pairs = vectors.reshape(*vectors.shape[:-2], 2, 3, -1)
    varying, constant = pairs[..., 1:], pairs[..., 0]
    return np.stack(
        [np.einsum("...is,...is", varying, varying), np.einsum("...i,...i", constant, constant)], axis=-1
    )


@dataclass(frozen=True, eq=False)
class _Evidence:
    """The forces, with the corrections so far. A miss is (bodies, force and moment, varying and constant)."""

    bodies: FreeBodies
    values: Floats  # (ends, 6, mixes)
    loads: Floats  # (bodies, 6, mixes)
    rounding: float

    def corrected(self, correction: Floats) -> Floats:
        return np.asarray(correction @ self.values.reshape(-1, 12, self.values.shape[-1])).reshape(
            self.values.shape
        )

    def _terms(self, values: Floats) -> Floats:
        """(2, ends, 2, 2) the squares of what each end brings to its two owners, with its force's lever apart."""
        terms = _squares(values) * self.bodies.weights[..., None, None]
        levers = self.bodies.carrying[..., 3:, :3] @ values[:, :3]
        terms[..., MOMENT, _VARYING] += np.einsum("...is,...is", levers[..., 1:], levers[..., 1:])
        terms[..., MOMENT, _CONSTANT] += np.einsum("...i,...i", levers[..., 0], levers[..., 0])
        return terms

    def _totals(self, terms: Floats) -> Floats:
        totals = np.zeros((self.bodies.count, 2, 2))
        np.add.at(totals, self.bodies.owners, terms)
        return totals

    @cached_property
    def terms(self) -> Floats:
        return self._terms(self.values)

    @cached_property
    def totals(self) -> Floats:
        return self._totals(self.terms)

    @cached_property
    def sums(self) -> Floats:
        return self.bodies.sums(self.values) - self.loads

    @cached_property
    def _faint(self) -> Floats:
        return _FAINT * np.sqrt(np.quantile(_squares(self.values)[:, FORCE], 0.75, axis=0))

    @cached_property
    def _counts(self) -> np.ndarray:
        """(bodies, 2, 1). A held node's moments may still balance, which is then no chance."""
        whole = self.bodies.is_whole
        return np.stack([whole & ~self.bodies.is_held, whole], axis=1)[..., None]

    def _noise(self, scales: Floats, bodies: np.ndarray | slice) -> Floats:
        noise = 3 * self.rounding * scales.sum(axis=-1, keepdims=True) + np.full(2, np.finfo(float).tiny)
        noise[..., FORCE, :] += self._faint
        lever = self.bodies.reaches[bodies][..., None] + _LEAST_LEVER
        noise[..., MOMENT, :] += noise[..., FORCE, :] * lever + _NODE_ERROR * scales[..., FORCE, :]
        return np.asarray(noise)

    def shares(self, squares: Floats, totals: Floats, bodies: np.ndarray | slice = slice(None)) -> Floats:
        """Misses beyond the rounding, over the forces that should cancel, from the squares of both."""
        scales = np.sqrt(totals.clip(0))
        noise = self._noise(scales, bodies)
        beyond = (np.sqrt(squares.clip(0)) - noise).clip(0) * self._counts[bodies]
        return np.asarray(beyond / np.maximum(scales + noise, beyond / _MOST_MISS) + _BALANCED)

    @cached_property
    def _unknown(self) -> Floats:
        """The miss of a node that the rounding could hide."""
        scales = np.sqrt(self.totals)
        noise = self._noise(scales, slice(None))
        noise[len(self.bodies.groups) :] = 0
        return np.asarray(noise / (scales + noise).clip(np.finfo(float).tiny))

    @cached_property
    def misses(self) -> Floats:
        return self.shares(_squares(self.sums), self.totals)

    @cached_property
    def touched(self) -> np.ndarray:
        """(members, 3) the bodies at each member's start and end, and its own."""
        at_nodes, own = self.bodies.owners
        return np.column_stack([at_nodes[::2], at_nodes[1::2], own[::2]])

    def _after(self, sums: Floats, totals: Floats, bodies: np.ndarray | slice = slice(None)) -> Floats:
        """The misses after a correction, as far as their change is evidence."""
        squares, before = _squares(sums), self.misses[bodies]
        after = self.shares(squares, totals, bodies)
        # A miss is cut only if it falls itself, and not just beside forces that were made larger.
        fall = np.maximum(after, self.shares(squares, self.totals[bodies], bodies)) / before
        # A node whose moments were lost in the rounding was not shown to balance.
        rise = after / np.maximum(before, self._unknown[bodies])
        return np.asarray(before * np.where(after < before, fall.clip(max=1), rise.clip(min=1)))

    def tried(self, correction: Floats) -> tuple[Floats, Floats]:
        """The misses of all bodies if all members are corrected, and of its three if each is alone."""
        values = self.corrected(correction)
        terms = self._terms(values)
        with_all = self._after(self.bodies.sums(values) - self.loads, self._totals(terms))
        at_nodes, own = self.bodies.owners
        alone = self.sums[at_nodes] + self.bodies.carrying[0] @ (values - self.values)
        at_ends = self._after(alone, self.totals[at_nodes] - self.terms[0] + terms[0], at_nodes)
        return with_all, np.concatenate([at_ends.reshape(-1, 2, 2, 2), with_all[own[::2], None]], axis=1)


def _gain(before: Floats, after: Floats, is_held: np.ndarray, least_mended: int) -> Floats:
    """(...) from misses (..., bodies, 2, 2): how well a correction explains them, or 0 if it does not."""
    within = (-3, -2)
    gains = np.log(before / after).sum(axis=within)
    mended = (before > _MENDS * after).sum(axis=within)
    # A support may have balanced by chance.
    upset = ((after > _UPSETS * (before + _BALANCED)) & ~is_held[..., None, None]).sum(axis=within)
    # Among many bodies, a few may be upset by another slip.
    explains = (gains > _DECISIVE) & (mended >= least_mended + 6 * upset)
    is_found = explains[..., _VARYING] | (explains[..., _CONSTANT] & (upset[..., _VARYING] == 0))
    return np.where(is_found, (gains * explains).sum(axis=-1), 0.0)


def _gains(evidence: _Evidence, kind: SlipKind) -> tuple[float, Floats]:
    """If all members have this slip, and if each has it alone."""
    with_all, alone = evidence.tried(kind.correction)
    is_held, touched = evidence.bodies.is_held, evidence.touched
    of_all = _gain(evidence.misses, with_all, is_held, least_mended=2) * kind.of_all
    of_each = _gain(evidence.misses[touched], alone, is_held[touched], least_mended=1) * kind.of_one
    if kind.removal is not None and (of_all or of_each.any()):
        without_all, without_each = evidence.tried(kind.removal)
        of_all *= np.log(without_all / with_all).sum() > _DECISIVE
        of_each *= np.log(without_each / alone).sum(axis=(1, 2, 3)) > _DECISIVE
    return float(of_all), of_each


def _best_turn(evidence: _Evidence, structure: Structure, axes: str) -> Iterator[SlipKind]:
    """A turn about z changes global forces, but of local ones only an upright member's."""
    turns = (
        np.ones(len(structure.frame.members), bool) if axes == GLOBAL else are_upright(structure.frame, axes)
    )
    if not turns.any() or axes == "y-up":
        return

    def correction(degrees: float) -> Floats:
        return np.where(turns[:, None, None], on_all_four(turned(-degrees)), np.eye(12))

    # Each sum is a + b cos + c sin, so its square is a quadratic form in (1, cos, sin).
    none, quarter, half = (
        evidence.bodies.sums(evidence.corrected(correction(each))) for each in (0, 90, 180)
    )
    middle = (none + half) / 2
    parts = np.stack([middle - evidence.loads, none - middle, quarter - middle])
    products = (_squares(parts[:, None] + parts) - _squares(parts[:, None] - parts)) / 4

    def best(angles: Floats) -> float:
        factors = np.column_stack(
            [np.ones(len(angles)), np.cos(np.radians(angles)), np.sin(np.radians(angles))]
        )
        squares = np.tensordot(factors[:, :, None] * factors[:, None], products, 2)
        shares = evidence.shares(squares, np.broadcast_to(evidence.totals, squares.shape))
        scores = np.log(shares).sum(axis=(1, 2, 3))
        return float(np.median(angles[scores <= scores.min() + 1e-9]))  # the rounding flattens the least

    coarse = best(np.arange(-180.0, 180, 3))
    degrees = best(coarse + np.arange(-30, 31) / 10)
    total = round((structure.turn + degrees + 180) % 360 - 180, 1) + 0.0
    text = f"the forces seem to be those of the structure turned by {total:g} degrees about z"
    yield SlipKind(
        f"{text}: write turn = {total:g} in the structure's file", correction(degrees), of_one=False
    )


def _changed(evidence: _Evidence, correction: Floats) -> np.ndarray:
    """(members,) whose forces a correction changes by more than the rounding."""
    change = _squares(evidence.corrected(correction) - evidence.values)
    before = _squares(evidence.values)
    noise = (3 * evidence.rounding) ** 2 * before.sum(axis=-1, keepdims=True)
    return np.asarray((change > _BALANCED**2 * before + noise).reshape(-1, 8).any(axis=1))


def _round(evidence: _Evidence, structure: Structure, axes: str) -> tuple[list[Slip], Floats]:
    """The best slip of all members, or else the best of single ones that share no node; and their correction."""
    names = list(structure.frame.members)
    correction = np.tile(np.eye(12), (len(names), 1, 1))
    gains, texts = np.zeros(len(names)), np.full(len(names), "", object)
    general_gain, general = 0.0, None
    for kinds in (slip_kinds(structure.frame, axes, structure.turn), _best_turn(evidence, structure, axes)):
        for kind in kinds:
            of_all, of_each = _gains(evidence, kind)
            if _TIE * of_all > general_gain:
                general_gain, general = of_all, kind
            better = _TIE * of_each > gains
            gains[better], texts[better] = of_each[better], kind.text
            correction[better] = np.broadcast_to(kind.correction, correction.shape)[better]
    if general and _TIE * general_gain > gains.max():
        return [
            Slip(general.text.format("every member"), _changed(evidence, general.correction))
        ], general.correction

    slips = []
    is_taken = np.zeros(len(names), bool)
    is_near = np.zeros(len(names), bool)
    for member in np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]:
        near = np.isin(evidence.touched, evidence.touched[member]).any(axis=1)
        # Beside a greater slip, a member may only seem to explain part of it.
        if not is_near[member] and gains[member] >= gains[near].max():
            # The evidence may not tell two members of one node apart.
            suspects = near & (gains > _TIE * gains[member])
            text = texts[member].format(f"member {names[member]}")
            if others := [names[other] for other in np.flatnonzero(suspects) if other != member]:
                text += f" (or else check the members {listed(others)})"
            slips.append(Slip(text, suspects))
            is_taken[member] = True
            is_near |= near
    correction[~is_taken] = np.eye(12)
    return slips, correction


def _opposite_misses(evidence: _Evidence, structure: Structure) -> Iterator[Slip]:
    """Two nodes whose misses would cancel through the member between them point to it, whatever the slip."""
    bodies = evidence.bodies
    names = np.array(list(structure.frame.members))
    at_nodes = bodies.owners[0]
    varying = evidence.sums[at_nodes, :, 1:]
    # From each group's middle to the member's
    arms = (bodies.arms[1] - bodies.arms[0])[..., None]
    varying[:, 3:] += np.cross(arms, varying[:, :3], axis=1)
    left = np.linalg.norm(sizes(varying[::2] + varying[1::2]), axis=-1)
    each = np.linalg.norm(sizes(varying[::2]), axis=-1)
    each[:, MOMENT] += each[:, FORCE] * bodies.reaches[evidence.touched[:, 2]]
    both_miss = (evidence.misses[evidence.touched[:, :2], FORCE, _VARYING] > 0.05).all(axis=1)
    for member in np.flatnonzero(both_miss & (left < _CANCELS * each).all(axis=1)):
        text = (
            f"the forces of member {names[member]} seem wrong, as its two nodes miss by opposite amounts: "
            "check their size and their times, or if those are loads, list the nodes under loaded"
        )
        yield Slip(text, names == names[member])


def find_slips(structure: Structure, forces: EndForces, bodies: FreeBodies) -> list[Slip]:
    values = mixed(forces.values)
    loads = np.zeros((bodies.count, *values.shape[1:]))
    for group, load in bodies.loads.items():
        loads[group] = mixed(load)
    evidence = _Evidence(bodies, values, loads, forces.rounding)
    slips: list[Slip] = []
    for _ in range(_MOST_ROUNDS):
        if not (evidence.misses > _MENDS * _BALANCED).any():
            break
        found, correction = _round(evidence, structure, forces.axes)
        # A correction that is wanted twice was not the right one.
        if not found or {slip.text for slip in found} & {slip.text for slip in slips}:
            break
        slips += found
        evidence = _Evidence(bodies, evidence.corrected(correction), loads, forces.rounding)
    return [*slips, *_opposite_misses(evidence, structure)]
