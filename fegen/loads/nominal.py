"""Nominal stresses: the force or moment in a member over its area or section modulus."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..geometry.joint import Brace, Joint
from ..geometry.section import Floats, Section
from ..geometry.stiffeners import arc_of
from ..geometry.tube import brace_tube, chord_tube, facing_section, sine_and_cosine
from .forces import CHORD, IN_PLANE, SHEARING, Action, Force


def _is_composite(joint: Joint) -> bool:
    """Concrete that stops short of the chord's ends gets none of their forces."""
    return joint.chord.filled and not joint.chord.fill_length


def _without_ribs(joint: Joint, action: Action, under: Brace) -> float:
    """Of the equivalent steel section, in which each concrete counts by its modulus over the steel's."""
    chord = joint.chord
    in_plane = action is Action.IPB
    section = replace(facing_section(chord, joint.braces[0]), thickness=float(chord.wall(under.position)))

    sound = joint.concrete.young / chord.steel.young

    def of_section(modular_ratio: float) -> float:
        """An inner tube adds its steel, and takes the place of sound concrete."""
        tube = joint.inner_tube
        if action is Action.AXIAL:
            area = tube.area() - sound * tube.enclosed_area() if tube else 0
            return section.area(modular_ratio) + area
        inertia = (1 - sound) * tube.enclosed_inertia() - tube.enclosed_inertia(tube.thickness) if tube else 0
        depth = section.height if in_plane else section.width
        return section.modulus(modular_ratio, in_plane) + 2 * inertia / depth

    if not _is_composite(joint):
        return of_section(0)
    if not joint.skin:
        return of_section(sound)
    # Within the skin lies the core's outline, shrunk by these factors across and in the joint's plane.
    across, up = 1 - joint.skin.depth / (np.array([section.width, section.height]) / 2 - section.thickness)
    lever = {Action.AXIAL: 1, Action.IPB: up, Action.OPB: across}[action]
    within = across * up * lever**2  # its share of the core's area or second moment
    return of_section(within * sound + (1 - within) * joint.skin.young / chord.steel.young)


def _ribs(joint: Joint, under: Brace) -> Iterator[tuple[float, Floats, Floats]]:
    """Of each that runs past the brace: what it adds to the area, its centre (y, z), and its own inertia (2, 2)."""
    chord = joint.chord
    share = 1 - joint.concrete.young / chord.steel.young if _is_composite(joint) else 1
    for rib in joint.ribs:
        if rib.ends[0] < under.position < rib.ends[1]:
            area = share * rib.thickness * rib.depth
            outward = np.array(sine_and_cosine(rib.plane))
            depth = chord.wall(under.position) + rib.depth / 2
            centre = chord_tube(chord).point(0, arc_of(joint, rib.plane), depth)[1:]
            radial = np.outer(outward, outward)
            spread = (rib.depth**2 - rib.thickness**2) * radial + rib.thickness**2 * np.eye(2)
            yield area, centre, area * spread / 12


def chord_centroid(joint: Joint, under: Brace) -> Floats:
    """(y, z), off the tube's axis if ribs stand on one side."""
    moment = sum((area * centre for area, centre, _ in _ribs(joint, under)), np.zeros(2))
    return (moment / chord_resistance(joint, Action.AXIAL, under)).round(9) + 0.0


def _of_steel(section: Section, action: Action) -> float:
    """The area or modulus of a bare tube. A shear's nominal stress is its mean over the area."""
    if not action.is_moment:
        return section.area()
    if action is not Action.TORSION:
        return section.modulus(0, action is Action.IPB)
    if section.shape == "chs":
        return 2 * section.modulus()
    return 2 * section.thickness * section.enclosed_area(section.thickness / 2)  # Bredt's thin wall


def chord_resistance(joint: Joint, action: Action, under: Brace) -> float:
    """A moment's is that of the chord's outer face: on the side of brace 1, or of that brace's saddle at 90 degrees.

    Torsion and shear are over the tube's steel alone.
    """
    if action in SHEARING:
        return _of_steel(facing_section(joint.chord, under), action)
    ribs = list(_ribs(joint, under))
    if action is Action.AXIAL or not ribs:
        return _without_ribs(joint, action, under) + sum(area for area, _, _ in ribs)
    facing = facing_section(joint.chord, joint.braces[0])
    across = brace_tube(joint.chord, joint.braces[0]).across[1:]
    faces = {Action.IPB: facing.height / 2 * across[::-1] * [-1, 1], Action.OPB: facing.width / 2 * across}
    centroid = chord_centroid(joint, under)
    inertia = sum(own + area * np.outer(centre, centre) for area, centre, own in ribs)
    inertia -= chord_resistance(joint, Action.AXIAL, under) * np.outer(centroid, centroid)
    for moment, face in faces.items():
        inertia += _without_ribs(joint, moment, under) * np.outer(face, face) / np.linalg.norm(face)
    face = faces[action]
    return float(np.linalg.norm(face) / (face @ np.linalg.solve(inertia, face - centroid)))


def resistance(joint: Joint, force: Force) -> float:
    """The force in N, or the moment in N mm, that gives a nominal stress of 1 MPa.

    A brace's is that of its steel, even if it is filled. The chord's is that under brace 1.
    """
    if force.member == CHORD:
        return float(chord_resistance(joint, force.action, joint.braces[0]))
    return _of_steel(joint.braces[force.member - 1].section, force.action)


@lru_cache(maxsize=1024)  # a structure asks for each thousands of times
def direction(joint: Joint, force: Force) -> Floats:
    """(6,) the unit force or moment on the member's end; of the chord, on its right end."""
    tube = brace_tube(joint.chord, joint.braces[max(force.member, 1) - 1])
    axis, in_plane = tube.axis, -tube.up
    if force.member == CHORD:
        axis = np.array([1.0, 0, 0])
        in_plane = np.cross(axis, tube.across)
    side = in_plane if force.action in IN_PLANE else tube.across
    if force.action in (Action.AXIAL, Action.TORSION):
        vector = axis
    elif force.action.is_moment:
        vector = np.cross(side, axis)
    else:
        vector = side
    unit = np.concatenate([np.zeros(3), vector] if force.action.is_moment else [vector, np.zeros(3)])
    unit.setflags(write=False)
    return unit
