"""A cap-shaped void in the chord's core: its floor, and its edges, on which the wall bears."""

import numpy as np

from ..geometry.joint import Joint, Void
from ..geometry.section import Floats
from ..geometry.tube import sine_and_cosine
from .cells import merge


def void_edges(joint: Joint, wall: float) -> Floats:
    """The arcs (2,) at which the void ends, round a chord with that wall; none without a void."""
    if not joint.void:
        return np.empty(0)
    section = joint.chord.section
    upward = np.array(sine_and_cosine(joint.void.plane))
    middle = joint.void.plane / 360 * section.perimeter
    turns = np.linspace(0, section.perimeter / 2, 4001)
    points, normals = section.outline(middle + turns)
    heights = (points - wall * normals) @ upward
    depths = heights[0] - heights * (1 - joint.core_gap / heights[0])
    return middle + np.array([-1, 1]) * np.interp(joint.void.depth, depths, turns)


def from_void_edge(joint: Joint, wall: float, arcs: Floats) -> Floats:
    """How far each of `arcs` lies from the nearer edge; infinite without one."""
    half = joint.chord.section.perimeter / 2
    apart = (arcs[..., None] - void_edges(joint, wall) + half) % (2 * half) - half
    return np.abs(apart).min(axis=-1, initial=np.inf)


def below_void(void: Void, points: Floats, bore: Floats, is_circular: bool) -> Floats:
    """Factors (f, 8, 1) that draw the points (f, 8, 3) of the core's face towards the axis, onto the void's floor."""
    face = points[..., 1:]
    upward = np.array(sine_and_cosine(void.plane))
    floor = (bore[..., 0] if is_circular else bore @ np.abs(upward)) - void.depth
    onto_floor = floor / np.maximum(face @ upward, floor)
    floor = floor[:, :4]
    heights = face[:, :4] @ upward
    radii = np.linalg.norm(face[:, :4], axis=-1)
    # The void's edge goes to the nearest nodes. Otherwise it would be too wide by up to an element.
    within = np.arccos((floor / radii).clip(-1, 1)) - np.arccos((heights / radii).clip(-1, 1))  # radians
    beside = within + np.minimum(np.roll(within, 1, axis=1), np.roll(within, -1, axis=1)) < -1e-9
    numbers = merge(points[:, :4], 1e-6 * radii.max())[1]
    outside = np.isin(numbers, numbers[beside])
    corners = np.where(outside, 1, onto_floor[:, :4])
    # A parabola through the true mid-side points could overshoot into the steel at the void's edge.
    straight = (corners + np.roll(corners, -1, axis=1)) / 2
    middles = np.where(straight < 1 - 1e-9, np.minimum(straight, onto_floor[:, 4:]), 1)
    return np.hstack([corners, middles])[..., None]
