"""The legs that a weld's profile asks for. docs/welds.md has the shapes.

The dihedral angle lies between the outer faces of brace and chord, square to the weld. It is acute at the heel of
an inclined brace, and obtuse at its crown toe and at a circular chord's saddle.
"""

import math

import numpy as np

from .curves import soft_maximum
from .joint import Leg, Measured
from .section import Floats

LEAST_LEG = 0.1  # brace walls; a shorter one leaves no bead to mesh
WIDEST_FILLET = math.radians(150)  # its legs are then nearly four throats long
USUAL_FILLET = 60, 120  # degrees, as in EN 1993-1-8, 4.3.2.1
_BEVEL = math.radians(45)
_CUT_BACK = math.radians(145)  # where the wall covers 1.75 of its thickness on the chord
_NO_TOE_FILLET = math.radians(135)


def dihedral(chord_normals: Floats, brace_normals: Floats) -> Floats:
    """In radians, from outward normals (..., 3)."""
    return np.arccos(-(chord_normals * brace_normals).sum(axis=-1).clip(-1, 1))


def given_leg(leg: Leg, normals: Floats) -> Floats:
    """Where the brace's section has these normals (..., 2). Each flat wall keeps its own measured leg."""
    if not isinstance(leg, Measured):
        return np.full(normals.shape[:-1], leg)
    up = normals[..., 1]
    return leg.saddle + up**2 * (np.where(up > 0, leg.heel, leg.toe) - leg.saddle)


def groove_brace_leg(angle: Floats, wall: float) -> Floats:
    """To where a bevel from the root comes out of the brace's outer face."""
    angle = np.minimum(angle, _CUT_BACK)
    bevel = np.minimum(_BEVEL, angle / 2)
    return wall * np.sin(bevel) / (np.sin(angle) * np.sin(angle - bevel))


def groove_chord_leg(angle: Floats, wall: float) -> Floats:
    """Half a wall at 90 degrees, fading out as the angle opens."""
    return wall * soft_maximum((_NO_TOE_FILLET - angle) / (2 * _BEVEL), LEAST_LEG, 0.05)


def fillet_leg(angle: Floats, throat: float) -> Floats:
    """Between flat faces."""
    return throat / np.cos(np.minimum(angle, WIDEST_FILLET) / 2)
