"""How a brace is cut back: at its sides if it is nearly as wide as the chord, and for a groove weld wherever needed.

Its inner face meets the chord at the root. Its outer face would run on to a feather edge, as far as the point
where the chord's face turns parallel to it. A fabricator cuts that edge off, and fills the groove with weld.
Widths are measured on the chord, from the root.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .curves import distances_from, soft_maximum
from .joint import Brace, Chord
from .section import Floats, Section
from .tube import facing_section

FIRST_CUT, FULL_CUT = 0.9, 0.95  # beta; the cut comes in gradually, so that no SCF jumps
GROOVE = 1.75  # brace walls
_MOST_OF_THE_WAY = 2 / 3  # to the tangent point, which leaves the rest for the bead's leg
SQUARE_CUT = 0.25  # of the wall: where this much is cut off, a groove weld is as thick as the wall
_HALVINGS = 8
_BLEND = 0.25  # brace walls; the cut for a groove weld comes in from this far below its width


@dataclass(frozen=True)
class CutBack:
    facing: Section  # the chord's
    wall: float  # the brace's
    groove: float  # its width at the saddle
    uncut: float  # the width that the whole wall would cover there

    @property
    def squareness(self) -> float:
        """From 0 to 1: how far the weld's toe on the brace has risen to the level of the root."""
        return min(3 * (self.uncut / self.groove - 1), 1)

    def depth(self, points: Floats, normals: Floats) -> Floats:
        """How far below these points of the brace's outer face the wall lies that lands on the groove's edge."""
        across, heading = np.abs(points[..., 0]), np.abs(normals[..., 0])
        root = self.facing.top(across - self.wall * heading)[1]
        width = self.facing.top(across)[1] - root
        # A parabola joins the cut to the uncut wall, as a kink would fan out the rings.
        blend = min(self.uncut - self.groove, self.groove / 2)
        cut = self.groove - (self.groove + blend - width).clip(0) ** 2 / (4 * blend)
        edge = self.facing.outline(root + cut)[0][..., 0]
        return np.where(width > self.groove - blend, (across - edge) / heading.clip(1e-9), 0)


def is_wide(chord: Chord, brace: Brace) -> bool:
    return brace.section.width > (FIRST_CUT + 1e-9) * facing_section(chord, brace).width


def _beside(chord: Chord, brace: Brace) -> tuple[float, float]:
    """At the saddle: the width that the whole wall would cover, and the widest groove."""
    facing = facing_section(chord, brace)
    section = brace.section
    root, outer = facing.top(section.width / 2 - np.array([section.thickness, 0]))[1].tolist()
    tangent = facing.flats[0] + math.pi / 2 * facing.corner_radius
    return outer - root, min(brace.groove or GROOVE * section.thickness, _MOST_OF_THE_WAY * (tangent - root))


def cut_back(chord: Chord, brace: Brace) -> CutBack | None:
    """For the profile `legs`. None where the whole wall stands on the chord."""
    if brace.profile != "legs" or not is_wide(chord, brace):
        return None
    facing = facing_section(chord, brace)
    uncut, wanted = _beside(chord, brace)
    share = min((brace.section.width / facing.width - FIRST_CUT) / (FULL_CUT - FIRST_CUT), 1)
    if uncut <= wanted * (1 + 1e-9):
        return None
    return CutBack(facing, brace.section.thickness, uncut - share * (uncut - wanted), uncut)


def widest_groove(chord: Chord, brace: Brace, arcs: Floats) -> Floats:
    """Of a groove weld. At the saddle it is that of a wide brace's cut."""
    wall = brace.section.thickness
    usual = brace.groove or GROOVE * wall
    at_saddle = max(_beside(chord, brace)[1], wall)
    return usual + (at_saddle - usual) * brace.section.outline(arcs)[1][..., 0] ** 2


def groove_cut(landing: Callable[[Floats], Floats], wall: float, widest: Floats) -> Floats:
    """(n,) the depth of the wall's layer that lands on the edge of a groove, which is at most `widest` (n,).

    `landing` takes depths (n,) at n samples of the brace to points (n, 2) of the unrolled chord.
    """
    root = landing(np.full_like(widest, wall))
    uncut = distances_from(root, landing(np.zeros_like(widest)))
    blend = np.clip(widest - wall, 1e-6 * wall, _BLEND * wall)
    wanted = uncut - soft_maximum(uncut - widest, 0, blend)
    # Bisection on the root of the depth, as the outer face can be a tangent to the chord; then a straight line.
    outer = np.array([np.zeros_like(uncut), uncut])
    inner = np.array([np.ones_like(uncut), np.zeros_like(uncut)])
    for _ in range(_HALVINGS):
        middle = (outer[0] + inner[0]) / 2
        found = np.array([middle, distances_from(root, landing(wall * middle**2))])
        outer, inner = np.where(found[1] > wanted, (found, inner), (outer, found))
    share = (outer[1] - wanted) / (outer[1] - inner[1]).clip(1e-12 * wall)
    return wall * (outer[0] ** 2 + share * (inner[0] ** 2 - outer[0] ** 2))
