"""One description for all joints that are alike, however they are turned, mirrored or numbered.

Each way of laying a case's axes on a joint is a view. The view that sorts first is taken, and since all views are
tried, that depends on the joint's shape alone. A symmetric joint has several views that are equal.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from itertools import combinations_with_replacement, product
from typing import Any, NamedTuple

import numpy as np

from ..geometry.joint import Joint
from ..geometry.section import Floats
from ..geometry.tube import sine_and_cosine
from .arrangement import Arm, Arrangement, width_of
from .chord_walls import ChordWalls
from .joint_keys import JointKeys

ANGLE_STEP, PLANE_STEP = 0.1, 0.25  # degrees
CROSSING_STEP = 1.0  # mm


class BracePlace(NamedTuple):
    """Of a brace, as its case gives it."""

    angle: float
    lean: str
    position: float
    plane: float


@dataclass(frozen=True)
class View:
    order: tuple[int, ...]  # of the arrangement's arms
    places: tuple[BracePlace, ...]  # in that order
    walls: ChordWalls
    along: int  # 1 if its x is the arrangement's, or -1
    around: int  # 1 if its planes turn as the arrangement's do, or -1
    zero: float  # its plane 0 among the arrangement's

    def axes(self, joint: Arrangement) -> Floats:
        sine, cosine = sine_and_cosine(self.zero)
        turn = np.array(
            [[self.along, 0, 0], [0, self.around * cosine, -self.around * sine], [0, sine, cosine]]
        )
        return turn @ joint.axes


def _rounded(value: float, step: float) -> float:
    """The inner rounding keeps arithmetic's last digits from deciding a half."""
    return round(round(round(value / step, 5)) * step, 6) + 0.0


def _snapped(values: Iterable[float], step: float) -> dict[float, float]:
    """Each value's multiple of `step`. Those that differ only by noise stay together, even about a half."""
    ordered = np.array(sorted(set(values)))
    snapped: dict[float, float] = {}
    for cluster in np.split(ordered, np.flatnonzero(np.diff(ordered) > step / 4) + 1) if len(ordered) else []:
        is_noise = cluster[-1] - cluster[0] < step / 2
        middle = float(cluster[0] + cluster[-1]) / 2
        snapped |= {value: _rounded(middle if is_noise else value, step) for value in cluster.tolist()}
    return snapped


def _apart(plane: float, other: float) -> float:
    """From -180 to 180 degrees."""
    return (plane - other + 180) % 360 - 180


def _shared_planes(planes: Sequence[float]) -> list[float]:
    """Braces that are within a step of each other stand in one plane, midway between them."""
    shared = {}
    for plane in planes:
        group = {plane}
        for _ in planes:
            group = {other for other in planes if any(abs(_apart(other, own)) < PLANE_STEP for own in group)}
        turns = [_apart(other, min(group)) for other in group]
        shared[plane] = min(group) + (min(turns) + max(turns)) / 2
    return [shared[plane] for plane in planes]


def rounded(joints: Sequence[Arrangement]) -> list[Arrangement]:
    """All of a structure's at once, so that like joints round alike."""
    arms = [arm for joint in joints for arm in joint.arms]
    angles = _snapped((arm.angle for arm in arms), ANGLE_STEP)
    crossings = _snapped((abs(arm.crossing) for arm in arms), CROSSING_STEP)

    def of_arm(arm: Arm, plane: float) -> Arm:
        angle = angles[arm.angle]
        crossing = float(np.copysign(crossings[abs(arm.crossing)], arm.crossing))
        return replace(arm, angle=angle, lean=0 if angle == 90 else arm.lean, plane=plane, crossing=crossing)

    return [
        replace(joint, arms=tuple(map(of_arm, joint.arms, _shared_planes([arm.plane for arm in joint.arms]))))
        for joint in joints
    ]


def precedence(arm: Arm, keys: JointKeys) -> tuple[Any, ...]:
    """Sorts first the brace that runs through an overlap: the widest, then the thickest, then the shallowest."""
    table = arm.table
    is_named = arm.end.member == keys.through
    return not is_named, -width_of(table), -table["thickness"], arm.angle, json.dumps(table, sort_keys=True)


def _references(planes: Iterable[float]) -> Iterator[float]:
    """Every plane that may mirror the joint. Planes that are rounded from a mirror plane keep their symmetry."""
    for one, other in combinations_with_replacement(set(planes), 2):
        yield (one + other) / 2
        yield (one + other) / 2 + 180


def views(joint: Arrangement, walls: ChordWalls, keys: JointKeys) -> list[View]:
    """Those that sort first, with the right-handed ones before the others."""
    arms = joint.arms
    ranks = [(arm.end.member != keys.first, *precedence(arm, keys)) for arm in arms]
    positions = [_rounded(arm.position, 0.1) for arm in arms]
    senses = [(1, 1), (-1, -1)] if keys.first else [(1, 1), (-1, -1), (1, -1), (-1, 1)]
    if keys.towards:
        senses = [sense for sense in senses if (sense[0] == 1) == (keys.towards == joint.right.member)]
    planes_from = {
        reference: [_rounded(_apart(arm.plane, reference), PLANE_STEP) for arm in arms]
        for reference in _references(arm.plane for arm in arms)
    }

    def rows(reference: float, along: int, around: int) -> list[tuple[Any, ...]]:
        return [
            (rank, along * arm.lean > 0, along * position + 0.0, _apart(around * plane, 0))
            for arm, rank, position, plane in zip(arms, ranks, positions, planes_from[reference], strict=True)
        ]

    mirrors = [each for each in planes_from if sorted(rows(each, 1, 1)) == sorted(rows(each, 1, -1))]
    found = []
    for (along, around), reference in product(senses, mirrors or {arm.plane for arm in arms}):
        own = rows(reference, along, around)
        order = tuple(sorted(range(len(arms)), key=own.__getitem__))
        zero = own[order[0]][3]
        places = tuple(
            BracePlace(arms[i].angle, "right" if own[i][1] else "left", own[i][2], (own[i][3] - zero) % 360)
            for i in order
        )
        seen = walls if along == 1 else walls.reversed()
        view = View(order, places, seen, along, around, reference + around * zero)
        found.append(((places, astuple(seen)), view))
    best = min(key for key, _ in found)
    return [view for key, view in found if key == best]


def keeps_parts(joint: Joint, view: View, other: View) -> bool:
    """Whether the can, rings, ribs and void of a case lie in the same places under two equal views."""

    def parts(seen: View) -> list[tuple[Any, ...]]:
        zero = view.places[view.order.index(seen.order[0])].plane

        def at(position: float, plane: float = 0) -> tuple[float, float]:
            turned = zero + view.around * seen.around * plane
            return round(seen.along * position, 3), round(turned % 360, 3)

        can = joint.chord.can
        return [
            *sorted((at(ring.position)[0], ring.thickness, ring.depth) for ring in joint.rings),
            *sorted(
                (*at(rib.position, rib.plane), rib.thickness, rib.depth, rib.length) for rib in joint.ribs
            ),
            at(can.position)[:1] if can else (),
            at(0, joint.void.plane) if joint.void else (),
        ]

    return parts(view) == parts(other)
