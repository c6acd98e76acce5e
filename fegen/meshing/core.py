"""The chord's solid core: an outer part that copies the steel's mesh, round a coarse heart.

Sweeping the steel's fine mesh all the way to the axis would spend most unknowns where nothing happens, and
end in flattened bricks. The outer part stops half-way, and a seam of equations joins it to the heart.
In a double-skin chord it goes on to the inner tube instead.
"""

import numpy as np

from ..geometry.joint import Joint
from ..geometry.section import Flags, Floats, Section
from .cells import anticlockwise, grid_quads
from .grading import with_middles
from .levels import Fineness
from .voids import below_void

_HEART = 0.5  # of the core's half-width and half-height


def _half_axes(section: Section) -> Floats:
    return np.array([section.width, section.height]) / 2 - section.thickness


def outer_depths(joint: Joint, fineness: Fineness) -> Floats:
    """Of the layer boundaries above the last layer, which thicken inward. A skin ends on one of them."""
    section, layers = joint.chord.thickest, fineness.core_layers
    deepest = (1 - _HEART) * joint.fill_depth
    if joint.inner_tube:
        deepest = joint.fill_depth - max(joint.core_gap, joint.void.depth if joint.void else 0)
        layers += 1
    first = min(4.5 * section.thickness, 0.7 * deepest) / layers**1.3
    depths = np.geomspace(first, deepest, layers)[:-1]
    if joint.skin:
        clear = np.abs(np.log(depths / joint.skin.depth)) > 0.4
        depths = np.sort([*depths[clear], joint.skin.depth])
    return np.concatenate([[0], depths])


def outer_positions(joint: Joint, fineness: Fineness, inner_face: Floats) -> Floats:
    """Quadrilaterals (levels, f, 8, 3) from the steel's inner face (f, 8, 3) to the heart or the inner tube."""
    chord = joint.chord
    depths = outer_depths(joint, fineness)
    bore = np.array([chord.section.width, chord.section.height]) / 2 - chord.wall(inner_face[..., :1])
    face = inner_face.copy()
    face[..., 1:] *= 1 - joint.core_gap / bore
    if joint.void:
        face[..., 1:] *= below_void(joint.void, face, bore, chord.section.shape == "chs")
        if not joint.skin:
            bore = bore.min(
                axis=-1, keepdims=True
            )  # layers that shrink alike both ways cannot fold at its edge
    levels = np.repeat(inner_face[None], len(depths) + 1, axis=0)
    levels[:-1, ..., 1:] = face[..., 1:] * (1 - depths[:, None, None, None] / bore)
    share, half_axes = _HEART, _half_axes(chord.thickest)
    if joint.inner_tube:
        share, half_axes = 1, np.full(2, joint.inner_tube.width / 2)
    levels[-1, ..., 1:] *= share / np.linalg.norm(inner_face[..., 1:] / half_axes, axis=-1, keepdims=True)
    return with_middles(levels)


def heart_section(section: Section, fineness: Fineness) -> tuple[Floats, Flags]:
    """Quadrilaterals (f, 8, 2) that fill the heart's ellipse, and which have their second edge on its rim."""
    count = 1 if fineness.far_field > 0.6 else 2
    steps = np.linspace(-1, 1, 4 * count + 1)
    square = 0.45 * np.stack(np.meshgrid(steps, steps, indexing="ij"), axis=-1)
    rim = np.stack([np.cos(steps * np.pi / 4), np.sin(steps * np.pi / 4)], axis=-1)
    side = grid_quads(with_middles(np.stack([square[-1], rim])))
    turn = np.array([[0, 1], [-1, 0]])
    sides = [side @ np.linalg.matrix_power(turn, quarter) for quarter in range(4)]
    quads = anticlockwise(np.concatenate([grid_quads(square), *sides]))
    return _HEART * _half_axes(section) * quads, np.arange(len(quads)) >= 4 * count**2
