"""Which braces overlap, and which of two runs through to the chord. Braces count from 1."""

from collections.abc import Iterable
from functools import cmp_to_key, lru_cache
from itertools import combinations, permutations

import numpy as np

from .curves import separations
from .intersection import Intersection, intersect
from .joint import Brace, Chord, Joint
from .tube import gap_along_chord, half_footprint, sine_and_cosine, slant

TOUCHING = 1e-6  # mm


def precedence(joint: Joint) -> tuple[int, ...]:
    """The through brace, then the others by number. Each is cut to fit those before it."""
    return tuple(sorted(range(1, len(joint.braces) + 1), key=lambda number: number != joint.through))


def in_one_plane(first: Brace, second: Brace) -> bool:
    return (first.plane - second.plane) % 360 == 0


def side_of(brace: Brace, other: Brace) -> int:
    """Of two braces in one plane: -1 if `other` is to the left, 1 if to the right.

    In a deep overlap their axes cross above the chord's face, so their slants decide.
    """
    if gap_along_chord(brace, other) < -TOUCHING:
        return int(np.sign(slant(other) - slant(brace)))
    return int(np.sign(other.position - brace.position))


def from_the_left(braces: Iterable[Brace]) -> list[Brace]:
    """Of one plane."""
    return sorted(braces, key=cmp_to_key(side_of), reverse=True)


def overlap_share(through: Brace, overlapping: Brace) -> float:
    """Of two braces in one plane: how much of the second's footprint, along the chord, the first takes."""
    return -gap_along_chord(through, overlapping) / (2 * half_footprint(overlapping))


def gap_between(first: Intersection, second: Intersection) -> float:
    """On the chord, between their weld toes; negative where they overlap."""
    gaps = []
    for one, other in permutations((first, second)):
        ahead, beside = separations(*one.sampled_toe, other.sampled_toe[0], one.chord_tube.section.perimeter)
        # Measuring along the normal at the nearest sample gives the sign, and no error from the spacing.
        nearest = (ahead**2 + beside**2).argmin(axis=0)
        gaps.append(np.take_along_axis(ahead, nearest[None], axis=0).min())
    return float(min(gaps))


def _stands_in(chord: Chord, brace: Brace, other: Brace) -> bool:
    """Whether part of the line on which `brace` meets the chord lies inside `other`."""
    own = intersect(chord, brace)
    root = own.chord_tube.at(own.cast(brace.section.outline(own.samples)[0])[1])
    on_its_side = root[:, 1:] @ sine_and_cosine(other.plane) > 0
    return bool(np.any(on_its_side & (intersect(chord, other).brace_tube.encloses(root) > TOUCHING)))


def _overlap(chord: Chord, first: Brace, second: Brace) -> bool:
    if in_one_plane(first, second):
        return gap_along_chord(first, second) < -TOUCHING
    if chord.section.shape != "chs" or (first.plane - second.plane) % 360 == 180:
        return False
    if not (_stands_in(chord, first, second) or _stands_in(chord, second, first)):
        return False
    # Wide braces are cut back at their sides, which may leave them clear of each other.
    return gap_between(intersect(chord, first), intersect(chord, second)) < 0


@lru_cache(maxsize=64)
def overlaps(joint: Joint) -> tuple[tuple[int, int], ...]:
    """The pairs whose footprints on the chord overlap: the brace that runs through, and the one that lands on it."""
    return tuple(
        (through, landing)
        for through, landing in combinations(precedence(joint), 2)
        if _overlap(joint.chord, joint.braces[through - 1], joint.braces[landing - 1])
    )
