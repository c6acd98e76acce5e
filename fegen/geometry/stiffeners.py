"""Where rings, ribs, their dowels and studs stand in the chord, and which of them would collide."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..errors import InputError
from .joint import Joint, Rib, Studs
from .section import Floats
from .tube import chord_tube, sine_and_cosine

HEAD = 1.6  # a stud's head over its shank, about as in ISO 13918
MOST_CONNECTORS = 6000  # studs and dowels; each adds three rows to the solver's dense problem
_DEEPEST = 0.9  # of the way from the wall to the chord's axis, or to its inner tube


def arc_of(joint: Joint, plane: float) -> float:
    return plane / 360 * joint.chord.section.perimeter


def rib_axes(rib: Rib) -> Floats:
    """(3, 3) along it, out of the chord, and through its thickness."""
    sideways, upward = sine_and_cosine(rib.plane)
    return np.array([[1.0, 0, 0], [0, sideways, upward], [0, upward, -sideways]])


def _row(middle: float, pitch: float, low: float, high: float) -> Floats:
    """From `low` to `high`, with one at `middle`."""
    first, last = math.ceil((low - middle) / pitch - 1e-9), math.floor((high - middle) / pitch + 1e-9)
    return middle + pitch * np.arange(first, last + 1)


def stud_rows(joint: Joint, studs: Studs) -> Floats:
    """The x of each row, as far as a stud has its own height of concrete round it."""
    reach = (joint.chord.filled_length - max(studs.height, HEAD * studs.diameter)) / 2
    return _row(0, studs.pitch, -reach, reach)


def stud_arcs(joint: Joint, studs: Studs) -> Floats:
    return joint.chord.section.perimeter * np.arange(studs.around) / studs.around


def dowel_positions(joint: Joint, rib: Rib) -> Floats:
    """The x of each hole that lies whole in the rib and in the concrete."""
    if not (rib.holes and joint.chord.filled):
        return np.empty(0)
    start, stop = np.clip(rib.ends, -joint.chord.filled_length / 2, joint.chord.filled_length / 2)
    return _row(rib.position, rib.holes.pitch, start + rib.holes.diameter, stop - rib.holes.diameter)


def from_rings(joint: Joint, x: Floats) -> Floats:
    """How far each x lies from the nearest ring; infinite without one."""
    distances = [np.abs(x - ring.position) - ring.thickness / 2 for ring in joint.rings]
    return np.min([np.full(x.shape, np.inf), *distances], axis=0).clip(0)


def beside_rib(joint: Joint, rib: Rib, arcs: Floats) -> Floats:
    """How far each arc of the chord lies from the rib's line."""
    half = joint.chord.section.perimeter / 2
    return (np.abs((arcs - arc_of(joint, rib.plane) + half) % (2 * half) - half) - rib.thickness / 2).clip(0)


def from_plates(joint: Joint, unrolled: Floats) -> Floats:
    """How far each point (..., 2) of the unrolled chord lies from the nearest ring or rib."""
    x, arcs = unrolled[..., 0], unrolled[..., 1]
    ribs = [
        np.hypot((np.abs(x - rib.position) - rib.length / 2).clip(0), beside_rib(joint, rib, arcs))
        for rib in joint.ribs
    ]
    return np.min([from_rings(joint, x), *ribs], axis=0)


@dataclass(frozen=True, eq=False)
class _Extent:
    """The room that a part takes."""

    name: str
    key: str  # of its depth
    depth: float
    middles: Floats  # x
    length: float  # about each of those
    line: Floats | None = None  # (n, 3) from the wall inward; None: all round
    width: float = 0.0


def _extents(joint: Joint) -> list[_Extent]:
    tube = chord_tube(joint.chord)

    def inward(arc: float, depth: float) -> Floats:
        return tube.point(0, arc, tube.section.thickness + np.linspace(0, depth, 41))

    extents = [
        _Extent(f"ring {n}", f"rings.{n}.depth", ring.depth, np.array([ring.position]), ring.thickness)
        for n, ring in enumerate(joint.rings, start=1)
    ]
    for n, rib in enumerate(joint.ribs, start=1):
        place = (
            np.array([rib.position]),
            rib.length,
            inward(arc_of(joint, rib.plane), rib.depth),
            rib.thickness,
        )
        extents.append(_Extent(f"rib {n}", f"ribs.{n}.depth", rib.depth, *place))
    if joint.studs:
        studs = joint.studs
        rows = stud_rows(joint, studs)
        head = HEAD * studs.diameter
        for n, arc in enumerate(stud_arcs(joint, studs).tolist()):
            name = f"the studs in plane {360 * n / studs.around:.4g}"
            extents.append(
                _Extent(name, "studs.height", studs.height, rows, head, inward(arc, studs.height), head)
            )
    return extents


def _collision(first: _Extent, second: _Extent) -> float | None:
    """An x at which the two take the same room."""
    apart = np.abs(first.middles[:, None] - second.middles)
    if not apart.size or apart.min() >= (first.length + second.length) / 2:
        return None
    if first.line is not None and second.line is not None:
        between = np.linalg.norm(first.line[:, None] - second.line, axis=-1).min()
        if between >= (first.width + second.width) / 2:
            return None
    own, others = np.unravel_index(apart.argmin(), apart.shape)
    return float(first.middles[own] if first.length < second.length else second.middles[others])


def _check_connectors(joint: Joint) -> None:
    count = sum(len(dowel_positions(joint, rib)) for rib in joint.ribs)
    if joint.studs:
        rows = stud_rows(joint, joint.studs)
        if not len(rows):
            raise InputError("the concrete is too short to hold a row of studs: lengthen chord.fill_length")
        count += len(rows) * joint.studs.around
    if count > MOST_CONNECTORS:
        raise InputError(
            f"the chord has {count:,} studs and dowels, past the limit of {MOST_CONNECTORS:,}: "
            "use a larger pitch, fewer studs around, or a shorter chord"
        )


def check_stiffeners(joint: Joint) -> None:
    """Raises InputError unless each has room in the chord."""
    _check_connectors(joint)
    extents = _extents(joint)
    deepest = _DEEPEST * joint.fill_depth
    for each in extents:
        if each.depth > deepest:
            fault = "and the inner tube collide" if joint.inner_tube else "would reach the chord's middle"
            raise InputError(
                f"{each.name} {fault}, with {each.key} = {each.depth:g} mm: use at most {math.floor(deepest)} mm"
            )
    for first, second in combinations(extents, 2):
        x = _collision(first, second)
        if x is not None:
            raise InputError(
                f"{first.name} and {second.name} collide at x = {x:.5g} mm, and stiffeners that cross are not "
                "modelled: move one of them, or make it smaller"
            )
