"""The coordinate planes in which a joint is its own mirror image."""

from dataclasses import replace

import numpy as np

from .joint import Joint, Rib
from .overlaps import meeting_pairs
from .section import Floats
from .tube import brace_tube, sine_and_cosine

AXES = "xyz"


def reflection(plane: str) -> Floats:
    """Factors (3,) that mirror a vector in the plane where that coordinate is zero."""
    return np.where(np.arange(3) == AXES.index(plane), -1.0, 1.0)


def plate_partners(joint: Joint, plane: str) -> tuple[list[int], list[int]]:
    """Which ring each ring becomes in the mirror, and which rib each rib, from 0. Those that become none are left out."""
    side = -1 if plane == "x" else 1

    def image(rib: Rib) -> Rib:
        turned = {"x": rib.plane, "y": -rib.plane, "z": 180 - rib.plane}[plane]
        return replace(rib, plane=turned % 360, position=side * rib.position)

    rings = [replace(ring, position=side * ring.position) for ring in joint.rings]
    return (
        [joint.rings.index(ring) for ring in rings if ring in joint.rings],
        [joint.ribs.index(rib) for rib in map(image, joint.ribs) if rib in joint.ribs],
    )


def _plates_are_symmetric(joint: Joint, plane: str) -> bool:
    return sum(map(len, plate_partners(joint, plane))) == len(joint.rings) + len(joint.ribs)


def _chord_is_symmetric(joint: Joint, plane: str) -> bool:
    can = joint.chord.can
    if not _plates_are_symmetric(joint, plane) or (plane == "z" and joint.studs and joint.studs.around % 2):
        return False
    if plane == "x":
        return not (can and can.position and len(joint.chord.tapers))
    return not joint.void or joint.void.plane % 180 == (0 if plane == "y" else 90)


def mirror_partners(joint: Joint, plane: str) -> tuple[int, ...] | None:
    """Which brace each becomes in the mirror, or None if the joint changes."""
    if not _chord_is_symmetric(joint, plane):
        return None
    tubes = [brace_tube(joint.chord, brace) for brace in joint.braces]
    poses = np.array([[tube.origin / joint.chord.section.width, tube.axis] for tube in tubes])
    unplaced = [replace(b, position=0, plane=0, lean="left", share=None, end="free") for b in joint.braces]
    partners = []
    for pose, brace in zip(poses * reflection(plane), unplaced, strict=True):
        distances = np.abs(poses - pose).max(axis=(1, 2))
        nearest = int(distances.argmin())
        if distances[nearest] > 1e-10 or unplaced[nearest] != brace:
            return None
        partners.append(nearest)
    if partners != sorted(partners):
        pairs = meeting_pairs(joint)  # the mirror must not change which of two braces runs through
        if any((partners[first - 1] + 1, partners[second - 1] + 1) not in pairs for first, second in pairs):
            return None
    return tuple(partners)


def turned(points: Floats, degrees: float) -> Floats:
    """(..., 3) turned about the chord's axis, the way in which `plane` rises."""
    sine, cosine = sine_and_cosine(degrees)
    return points @ np.array([[1, 0, 0], [0, cosine, -sine], [0, sine, cosine]])


def turned_planes(joint: Joint) -> tuple[float, tuple[str, ...]]:
    """By how many degrees the coordinate planes must turn about the chord to be mirror planes, and which then are."""
    planes = mirror_planes(joint)
    is_round = joint.chord.section.shape == "chs" and not (joint.has_plates or joint.studs or joint.void)
    if is_round and not {"y", "z"} & set(planes):
        for turn in dict.fromkeys((joint.braces[0].plane + other.plane) / 2 % 90 for other in joint.braces):
            braces = tuple(replace(brace, plane=(brace.plane - turn) % 360) for brace in joint.braces)
            if (found := mirror_planes(replace(joint, braces=braces))) != planes:
                return turn, found
    return 0, planes


def mirror_planes(joint: Joint) -> tuple[str, ...]:
    return tuple(plane for plane in AXES if mirror_partners(joint, plane) is not None)
