"""Rings, ribs and studs in the joint's line drawings, as if the chord were transparent."""

import numpy as np

from postproc.report.sketch import Sketch, square_to

from ..geometry.joint import Joint, Rib
from ..geometry.section import Floats
from ..geometry.stiffeners import HEAD, arc_of, stud_arcs, stud_rows
from ..geometry.tube import chord_tube, sine_and_cosine

STIFFENER, _EDGE = "#7fb59a", "#24523c"
_HAIRLINE = 0.6


def farthest_feature(joint: Joint) -> float:
    """How far from x = 0 a drawing must reach to show every ring, and where each rib and the concrete stop."""
    stops = [end for rib in joint.ribs for end in rib.ends if abs(end) < joint.chord.length / 2]
    places = [*(ring.position for ring in joint.rings), *stops, (joint.chord.fill_length or 0) / 2]
    return max(map(abs, places))


def stud_axes(joint: Joint) -> Floats:
    """(rows, around, 2, 3) each stud's foot and the top of its head."""
    studs = joint.studs
    if not studs:
        return np.empty((0, 0, 2, 3))
    x = stud_rows(joint, studs)[:, None, None]
    depths = joint.chord.wall(x) + np.array([0, studs.height])
    return chord_tube(joint.chord).point(*np.broadcast_arrays(x, stud_arcs(joint, studs)[:, None], depths))


def _rib_section(joint: Joint, rib: Rib) -> Floats:
    """(4, 2) its corners (y, z)."""
    depths = joint.chord.wall(rib.position) + np.array([0, rib.depth])
    foot, edge = (chord_tube(joint.chord).point(0, arc_of(joint, rib.plane), depth)[1:] for depth in depths)
    half = rib.thickness / 2 * square_to(np.array(sine_and_cosine(rib.plane)))
    return np.array([foot - half, foot + half, edge + half, edge - half])


def _box(sketch: Sketch, corners: Floats, fill: str = STIFFENER) -> None:
    (left, low), (right, high) = corners
    sketch.line([[left, low], [right, low], [right, high], [left, high]], _EDGE, fill, width=_HAIRLINE)


def _studs(sketch: Sketch, axes: Floats, diameter: float) -> None:
    """From their ends (n, 2, 2), in pixels."""
    for foot, top in axes:
        half = max(HEAD * diameter / 2, 1.5) * square_to(top - foot) / np.linalg.norm(top - foot)
        sketch.line([foot, top, top - half, top + half], _EDGE, width=1)


def from_the_side(sketch: Sketch, joint: Joint, upward: Floats, height: float, scale: float) -> None:
    """`upward` is (y, z), and the chord is `height` high. Of the studs, only the upper and lower lines are drawn."""
    half = joint.chord.length / 2
    for rib in joint.ribs:
        levels = _rib_section(joint, rib) @ upward
        _box(sketch, scale * np.column_stack([np.clip(rib.ends, -half, half), [levels.min(), levels.max()]]))
        if rib.holes and np.ptp(levels) > 0.9 * rib.depth:
            count = int((rib.length / 2 - rib.holes.diameter) / rib.holes.pitch + 1e-9)
            holes = rib.position + rib.holes.pitch * np.arange(-count, count + 1)
            for x in holes[np.abs(holes) < half - rib.holes.diameter]:
                centre, radius = scale * np.array([x, levels.mean()]), scale * rib.holes.diameter / 2
                sketch.dot(centre, round(radius, 1), "white", "none")
    for ring in joint.rings:
        faces = ring.position + ring.thickness * np.array([-0.5, 0.5])
        bore = height / 2 - float(joint.chord.wall(ring.position))
        _box(sketch, scale * np.column_stack([faces, [-bore, bore]]), "white")
        for side in (-1, 1):
            _box(sketch, scale * np.column_stack([faces, side * np.array([bore - ring.depth, bore])]))
    if joint.studs:
        axes = stud_axes(joint)
        seen = scale * np.stack([axes[..., 0], axes[..., 1:] @ upward], axis=-1)
        rises = seen[0, :, 1, 1] - seen[0, :, 0, 1]
        for line in {rises.argmin(), rises.argmax()}:
            if abs(rises[line]) > 1e-6:
                _studs(sketch, seen[:, line], scale * joint.studs.diameter)


def from_the_end(sketch: Sketch, joint: Joint, core: str, scale: float) -> None:
    """`core` is the colour of what fills a ring's opening."""
    chord = joint.chord
    if joint.rings:
        ring = max(joint.rings, key=lambda each: each.depth)
        wall = float(chord.wall(ring.position))
        arcs = np.linspace(0, chord.section.perimeter, 96)
        face = scale * chord_tube(chord).point(0, arcs, wall)[:, 1:]
        bore = np.array([chord.section.width, chord.section.height]) / 2 - wall
        sketch.line(face, _EDGE, STIFFENER, width=_HAIRLINE)
        sketch.line(face * (1 - ring.depth / bore), _EDGE, core, width=_HAIRLINE)
    for rib in joint.ribs:
        sketch.line(scale * _rib_section(joint, rib), _EDGE, STIFFENER, width=_HAIRLINE)
    if joint.studs:
        axes = stud_axes(joint)
        _studs(sketch, scale * axes[len(axes) // 2, ..., 1:], scale * joint.studs.diameter)
