"""The joints that are solved before the search: a space-filling sample, and the corners of the range."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.stats import qmc

from postproc.comparison.verdict import joint_of

from ..errors import InputError
from ..geometry.section import Floats
from .joint_space import JointSpace

_MOST_CORNERS = 128
_LEAST_TRIED = 100  # points, for the share of the range that cannot be built
_STEPS = (0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1)  # inwards, in widths of the range


@dataclass(frozen=True)
class MovedCorner:
    corner: str
    reason: str
    solved_as: str  # empty if nothing near it can be solved


@dataclass(frozen=True, eq=False)
class FirstRound:
    sample: Floats
    corners: Floats
    moved: tuple[MovedCorner, ...]
    unbuildable: float  # the share of the range
    notes: tuple[str, ...]


def spread(space: JointSpace, count: int, seed: int) -> Floats:
    """Shares of each axis. A longer sequence starts with the shorter one, so more samples reuse those solved."""
    return np.asarray(qmc.Halton(len(space.axes), seed=seed).random(count))


def _sample(space: JointSpace, count: int, seed: int) -> tuple[Floats, float, list[str]]:
    shares = spread(space, max(2000, 20 * count), seed)
    points = space.within(space.hull, shares)
    if space.in_a_box(points).mean() < 0.05:  # so thin that the sample would miss them: they take turns
        points = np.array([space.within(space.boxes[i % len(space.boxes)], s) for i, s in enumerate(shares)])
    points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
    taken, refusals = [], []
    reason = ""
    for point, (outside, unbuildable) in zip(points, space.obstacles(points), strict=True):
        reason = reason or outside or unbuildable
        if unbuildable:
            refusals.append(f"{named(space, point)}: {unbuildable}")
        elif not outside:
            taken.append(point)
        if len(taken) >= count and len(taken) + len(refusals) >= _LEAST_TRIED:
            break
    if not taken:
        raise InputError(
            f"no joint in the range of {space.family.formula.name} can be analysed; the first because {reason}"
        )
    share = len(refusals) / (len(taken) + len(refusals))
    notes = []
    if refusals:
        notes.append(
            f"About {max(100 * share, 1):.0f} % of the range cannot be built, and is not checked. "
            f"An example is {refusals[0]}."
        )
    if len(taken) < count:
        notes.append(f"Only {len(taken)} different joints were found for the {count} samples.")
    return np.array(taken[:count]), share, notes


def named(space: JointSpace, point: Floats) -> str:
    return joint_of(dict(zip(space.axes, point, strict=True)), space.axes)


def _inwards(corner: Floats) -> Floats:
    """Shares, nearest first: along one axis, along two, or towards the middle."""
    single = np.eye(len(corner))
    double = [single[i] + single[j] for i in range(len(corner)) for j in range(i)]
    moves = np.array([step * way for step in _STEPS for way in (*single, *double, np.full(len(corner), 0.5))])
    return np.abs(corner - moves[np.argsort(np.linalg.norm(moves, axis=1).round(9), kind="stable")])


def _corners(space: JointSpace) -> Iterator[tuple[Floats | None, MovedCorner | None]]:
    shares = np.array(list(product((0.0, 1.0), repeat=len(space.axes))))
    for box in space.boxes[: _boxes_with_corners(space)]:
        corners = space.within(box, shares)
        for share, corner, obstacle in zip(shares, corners, space.obstacles(corners), strict=True):
            if not any(obstacle):
                yield corner, None
                continue
            near = space.within(box, _inwards(share))
            found = next(
                (p for p, own in zip(near, space.obstacles(near), strict=True) if not any(own)), None
            )
            solved_as = "" if found is None else named(space, found)
            yield found, MovedCorner(named(space, corner), "".join(obstacle), solved_as)


def _boxes_with_corners(space: JointSpace) -> int:
    return max(1, _MOST_CORNERS // 2 ** len(space.axes))


def first_round(space: JointSpace, samples: int, seed: int) -> FirstRound:
    sample, unbuildable, notes = _sample(space, samples, seed)
    found = list(_corners(space))
    taken = set(map(tuple, sample))
    corners = dict.fromkeys(tuple(p) for p, _ in found if p is not None and tuple(p) not in taken)
    moved = tuple(dict.fromkeys(each for _, each in found if each))
    if moved:
        lost = sum(not each.solved_as for each in moved)
        notes.append(
            f"{len(moved)} corners cannot be built or break another limit of the range. "
            + (f"{lost} are left out, and the rest" if lost else "They")
            + " give way to the nearest joint that can be solved."
        )
    if len(space.boxes) > _boxes_with_corners(space):
        notes.append(
            f"Only the first {_boxes_with_corners(space)} of those ranges have their corners solved."
        )
    return FirstRound(
        sample, np.reshape(list(corners), (-1, len(space.axes))), moved, unbuildable, tuple(notes)
    )
