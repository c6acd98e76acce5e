"""Where a brace meets the chord: the root line, the weld and its two toes.

Each is a function of the arc length round the brace's outer face, which starts at the heel. Lines on the
chord are given in its unrolled coordinates (x, arc).
"""

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from . import weld
from .curves import free_radius, lengths_along, limit_slope, smoothly, unit, upper_envelope
from .cut_back import SQUARE_CUT, cut_back, groove_cut, is_wide, widest_groove
from .joint import Brace, Chord, Joint
from .section import Floats
from .tube import brace_tube, chord_tube, facing_section, sine_and_cosine

# A straight weld face that meets the chord more flatly than this leaves no bead to mesh.
LEAST_TOE_ANGLE = math.radians(4)
_LEG_FRACTIONS = np.linspace(1, 0.4, 13)
# Beside a wide brace the chord falls away, whatever leg the case asks for.
_WIDE_LEG_FRACTIONS = np.concatenate([_LEG_FRACTIONS, np.geomspace(0.36, 0.02, 24)])
_LEAST_CUT_ANGLES = math.radians(95), math.radians(120)  # dihedral angles over which a cut may come in
_FILLET_TRIALS = np.geomspace(0.7, 2.5, 40)  # times the legs between flat faces


def _up_the_brace(either_side: Floats, step: float) -> Floats:
    """Square to a line of the unrolled brace, from its distances along the axis (2, ...) a `step` before and after."""
    slope = (either_side[1] - either_side[0]) / (2 * step)
    return unit(np.stack([np.ones_like(slope), -slope], axis=-1))


class Intersection:
    def __init__(self, chord: Chord, brace: Brace) -> None:
        self.brace = brace
        self.chord_tube = chord_tube(chord, brace)
        self.brace_tube = brace_tube(chord, brace)
        self.is_wide = is_wide(chord, brace)
        self.cut_back = cut_back(chord, brace)
        self._chord = chord
        self._facing = facing_section(chord, brace)
        self._sine, self._cosine = sine_and_cosine(brace.angle)

    @property
    def end(self) -> float:
        """Distance along the brace's axis to its end plate."""
        return self.brace.section.height / 2 * self._cosine / self._sine + self.brace.length

    @cached_property
    def breaks(self) -> Floats:
        """Arcs that must be mesh lines: crowns, saddles, and the ends and middle of each corner."""
        section = self.brace.section
        quarter = section.perimeter / 4
        start, stop = section.corners[0]
        inner = [start, (start + stop) / 2, stop] if section.shape != "chs" else []
        first = np.array([0, *(arc for arc in inner if 0.02 < arc / quarter < 0.98), quarter])
        half = np.concatenate([first, 2 * quarter - first[-2::-1]])
        return np.concatenate([half, 4 * quarter - half[-2::-1]])

    @cached_property
    def samples(self) -> Floats:
        """Arcs that resolve every curve, from 0 to the perimeter and through all `breaks`."""
        intervals = len(self.breaks) - 1
        steps = np.linspace(0, intervals, intervals * (48 if intervals == 4 else 16) + 1)
        if self.is_wide or not self.brace.has_given_legs:
            # Beside the breaks the root line falls down the chord's side, and legs change most.
            steps = np.linspace(
                0, intervals, intervals * (64 if intervals == 4 or self.brace.throat else 32) + 1
            )
            closest = np.full(intervals, 0.15)  # their spacing at the breaks, over the mean
            if not self.brace.has_given_legs and intervals > 4:
                # A long wall's weld begins to turn within a few walls of the corner.
                closest *= (10 * self.brace.section.thickness / np.diff(self.breaks)).clip(max=1)
            steps -= (
                (1 - closest[steps.astype(int).clip(max=intervals - 1)])
                * np.sin(2 * np.pi * steps)
                / (2 * np.pi)
            )
        return np.interp(steps, np.arange(intervals + 1), self.breaks)

    def cast(self, section_points: Floats) -> tuple[Floats, Floats]:
        """Slide points (across, up) of the brace's section down its axis onto the chord.

        Returns their distance along the axis, and their unrolled coordinates on the chord.
        """
        across, up = section_points[..., 0], section_points[..., 1]
        height, arc = self._facing.top(across)
        along = (height - self._facing.height / 2 + up * self._cosine) / self._sine
        x = self.brace.position + along * self.brace_tube.axis[0] + up * self.brace_tube.up[0]
        return along, np.stack([x, arc + self.brace.plane / 360 * self._facing.perimeter], axis=-1)

    @cached_property
    def _groove_cut(self) -> Floats | None:
        """At `samples`, how much of the wall a groove weld's edge cuts off; None if the whole wall stands."""
        if self.brace.profile != "groove":
            return None
        arcs = self.samples[: len(self.samples) // 2 + 1]  # the other half is alike
        section = self.brace.section
        points, normals = section.outline(arcs)
        angle = weld.dihedral(
            self.chord_tube.normal(self.cast(points)[1][:, 1]), self.brace_tube.normal(arcs)
        )
        if angle.max() < _LEAST_CUT_ANGLES[0]:
            return None

        def landing(depths: Floats) -> Floats:
            return self.cast(points - depths[:, None] * normals)[1]

        cut = groove_cut(landing, section.thickness, widest_groove(self._chord, self.brace, arcs))
        cut *= np.interp(angle, _LEAST_CUT_ANGLES, (0, 1))  # an acute heel covers as much, and is not cut
        return np.append(cut, cut[-2::-1]) if cut.max() > 1e-9 * section.thickness else None

    @property
    def groove(self) -> float | None:
        """Its greatest width at the saddle, if the brace is cut back."""
        if self._groove_cut is not None:
            return float(widest_groove(self._chord, self.brace, np.array(self.brace.section.perimeter / 4)))
        return self.cut_back.groove if self.cut_back else None

    def foot_depth(self, arc: ArrayLike, depth: ArrayLike) -> Floats:
        """Where the wall's layer at `depth` lands on the chord: deeper, if the brace is cut back there."""
        depth = np.asarray(depth, dtype=float)
        section = self.brace.section
        if self._groove_cut is not None:
            cut = smoothly(np.asarray(arc), self.samples, self._groove_cut)
        elif self.cut_back:
            cut = self.cut_back.depth(*section.outline(arc))
        else:
            return depth
        return depth + cut * (1 - depth / section.thickness)

    def footprint(self, arc: ArrayLike, depth: ArrayLike = 0.0) -> tuple[Floats, Floats]:
        """`cast` of the brace's wall at `depth` below its outer face; depth 0 gives the root line."""
        points, normals = self.brace.section.outline(arc)
        return self.cast(points - self.foot_depth(arc, depth)[..., None] * normals)

    def shrunk_root(self, arc: Floats, factor: float) -> Floats:
        """The line of the wall's inner face, scaled by `factor` along the brace's height and round the chord."""
        points, normals = self.brace.section.outline(arc)
        across, up = (points - self.brace.section.thickness * normals).T
        across = self._facing.outline(factor * self._facing.top(across)[1])[0][:, 0]
        return self.cast(np.stack([across, factor * up], axis=-1))[1]

    def dihedral(self, arc: Floats) -> Floats:
        """The angle between the outer faces at the root line, in radians."""
        on_chord = self.footprint(arc)[1][..., 1]
        return weld.dihedral(self.chord_tube.normal(on_chord), self.brace_tube.normal(arc))

    def root_directions(self, arc: Floats) -> tuple[Floats, Floats]:
        """Unit vectors square to the root line and away from it: in the unrolled brace and chord."""
        step = 1e-6 * self.brace.section.perimeter
        along, unrolled = self.footprint(np.stack([arc - step, arc + step]))
        if self._groove_cut is not None:
            tangents = np.stack(
                [smoothly(arc, self.samples, each) for each in self._edge_tangents.T], axis=-1
            )
            unrolled = np.stack([-tangents, tangents])
        return _up_the_brace(along, step), self._off_the_brace(unrolled)

    @cached_property
    def _edge_tangents(self) -> Floats:
        """Of a groove's edge at `samples`. The edge is smooth, but the cut has a kink where a corner begins."""
        edge = self.footprint(self.samples)[1]
        closed = np.concatenate([edge[-2:-1], edge, edge[1:2]])
        return unit(np.gradient(closed, lengths_along(closed), axis=0)[1:-1])

    def _off_the_brace(self, either_side: Floats) -> Floats:
        """Square to a line of the chord, from two points (2, ..., 2) of it."""
        tangents = unit(either_side[1] - either_side[0])
        return np.sign(self.brace_tube.up[0]) * np.stack([tangents[..., 1], -tangents[..., 0]], axis=-1)

    @cached_property
    def _fillet_legs(self) -> Floats:
        """At `samples`, the equal legs that give the throat between the curved faces; 0 where none do."""
        arcs = self.samples
        throat = self.brace.throat or 0.0
        along, root = self.footprint(arcs)
        upward, outward = self.root_directions(arcs)
        angle = self.dihedral(arcs)
        corner = self.chord_tube.at(root)
        trials = _FILLET_TRIALS[:, None] * weld.fillet_leg(angle, throat)
        to_chord = self.chord_tube.at(root + trials[..., None] * outward) - corner
        to_brace = self.brace_tube.at(np.stack([along, arcs], axis=-1) + trials[..., None] * upward) - corner
        tangent = unit(
            np.cross(self.chord_tube.direction(root[:, 1], outward), self.chord_tube.normal(root[:, 1]))
        )
        face = np.linalg.norm(np.cross(to_brace - to_chord, tangent), axis=-1)
        throats = (np.cross(to_chord, to_brace) * tangent).sum(axis=-1) / face
        enough = (throats >= throat).argmax(axis=0)
        sample = np.arange(len(arcs))
        (short, long), (thin, thick) = (each[[enough - 1, enough], sample] for each in (trials, throats))
        legs = short + (long - short) * (throat - thin) / (thick - thin).clip(1e-12)
        return np.where((enough > 0) & (angle <= weld.WIDEST_FILLET + 1e-9), legs, 0)

    def _asked_legs(self, arc: Floats) -> tuple[Floats, Floats]:
        """On the brace and on the chord, as the profile has them."""
        brace = self.brace
        if brace.has_given_legs:
            normals = brace.section.outline(arc)[1]
            legs = weld.given_leg(brace.brace_leg, normals), weld.given_leg(brace.chord_leg, normals)
        elif brace.profile == "groove":
            angle = self.dihedral(arc)
            wall = brace.section.thickness
            legs = weld.groove_brace_leg(angle, wall), weld.groove_chord_leg(angle, wall)
        else:
            legs = (np.interp(arc, self.samples, self._fillet_legs),) * 2
        return legs[0] + brace.oversize[0], legs[1] + brace.oversize[1]

    @cached_property
    def _offset_root(self) -> Floats:
        """(n, 2) on the unrolled brace: the root line, moved square to itself by the leg."""
        arcs = np.interp(np.arange(8 * len(self.samples) - 7) / 8, np.arange(len(self.samples)), self.samples)
        root = np.stack([self.footprint(arcs)[0], arcs], axis=-1)
        return root + self._asked_legs(arcs)[0][:, None] * self.root_directions(arcs)[0]

    def rise(self, arc: Floats) -> Floats:
        """How far the weld's leg runs up the brace, along its axis."""
        if self.brace.has_given_legs:
            return self._asked_legs(arc)[0]
        return upper_envelope(self._offset_root, self.brace.section.perimeter, arc) - self.footprint(arc)[0]

    def lift(self, arc: Floats) -> Floats:
        """How much more than its leg the weld runs up a brace that is cut back, to reach the cut end."""
        if self.groove is None:
            return np.zeros_like(arc)
        depths = self.foot_depth(arc, 0)
        wall = self.brace.section.thickness
        if self.cut_back:  # at its sides only
            points, normals = self.brace.section.outline(arc)
            edge, root = (self._facing.top(points[..., 0] - d * normals[..., 0])[0] for d in (depths, wall))
            ahead = (root - edge) / self._sine
            squareness = np.array(self.cut_back.squareness)
        else:
            ahead = self.footprint(arc, wall)[0] - self.footprint(arc)[0]
            squareness = (depths / (SQUARE_CUT * wall)).clip(0, 1)
        return squareness * (ahead - self.rise(arc) + self.brace.oversize[0]).clip(0)

    def _toe_along(self, arc: Floats) -> Floats:
        return self.footprint(arc)[0] + self.rise(arc) + self.lift(arc)

    @cached_property
    def free_length(self) -> float:
        """Of the brace, from its weld to its end plate."""
        return self.end - float(self._toe_along(self.samples).max())

    @cached_property
    def root_radius(self) -> Floats:
        """The `free_radius` of the root line on the chord, at each of `samples`."""
        root = self.footprint(self.samples)[1]
        outward = self.root_directions(self.samples)[1]
        # A groove's edge is interpolated, and its ripples are no bends.
        ripple = 0 if self._groove_cut is None else 2e-3 * self.brace.section.thickness
        return free_radius(root, outward, root, self._facing.perimeter, ripple)

    @cached_property
    def asked_legs(self) -> Floats:
        """The weld's leg on the chord at each of `samples`, as its profile has it."""
        return self._asked_legs(self.samples)[1]

    @cached_property
    def legs(self) -> Floats:
        """The weld's leg on the chord at each of `samples`; 0 somewhere if no bead fits.

        It is the one asked for, except where the chord falls away so fast that the straight weld face would
        cut into it, or the root line turns inward more tightly than the leg is long.
        """
        arcs, asked = self.samples, self.asked_legs
        if self.brace.throat and not self._fillet_legs.all():
            return np.zeros_like(asked)
        root = self.footprint(arcs)[1]
        outward = self.root_directions(arcs)[1]
        trials = asked * (_WIDE_LEG_FRACTIONS if self.is_wide else _LEG_FRACTIONS)[:, None]
        toes = root + trials[..., None] * outward
        faces = self.brace_tube.point(self._toe_along(arcs), arcs) - self.chord_tube.at(toes)
        rise = (faces * self.chord_tube.normal(toes[..., 1])).sum(axis=-1)
        run = -(faces * self.chord_tube.direction(toes[..., 1], outward)).sum(axis=-1)
        legs = np.where(np.arctan2(rise, run) >= LEAST_TOE_ANGLE, trials, 0).max(axis=0)
        if self._facing.shape != "chs" or self.brace.profile == "groove":
            legs = np.minimum(legs, 0.75 * self.root_radius)
        in_legs = np.append(0, (np.diff(lengths_along(root)) * 2 / (asked[1:] + asked[:-1])).cumsum())
        return asked * limit_slope(legs / asked, in_legs, 0.1)

    def chord_leg(self, arc: Floats) -> Floats:
        return np.interp(arc % self.brace.section.perimeter, self.samples, self.legs)

    def chord_toe(self, arc: Floats) -> tuple[Floats, Floats]:
        """The toe on the unrolled chord, and the direction in which its leg runs."""
        outward = self.root_directions(arc)[1]
        return self.footprint(arc)[1] + self.chord_leg(arc)[..., None] * outward, outward

    def chord_paths(self, arc: Floats) -> tuple[Floats, Floats]:
        """The toe on the unrolled chord, and the direction in which paths leave it."""
        toe, outward = self.chord_toe(arc)
        if self.brace.has_even_legs:
            return toe, outward
        return toe, self._off_the_brace(self.chord_toe(np.stack([arc - self._step, arc + self._step]))[0])

    def brace_toe(self, arc: Floats) -> tuple[Floats, Floats]:
        """The toe on the unrolled brace, and the direction in which paths leave it."""
        either_side = self._toe_along(np.stack([arc - self._step, arc + self._step]))
        return np.stack([self._toe_along(arc), arc], axis=-1), _up_the_brace(either_side, self._step)

    @property
    def _step(self) -> float:
        """Over which a toe's direction is taken. Legs that vary can give it kinks."""
        section = self.brace.section
        return 1e-6 * section.perimeter if self.brace.has_even_legs else 0.25 * section.thickness

    @cached_property
    def sampled_toe(self) -> tuple[Floats, Floats]:
        """`chord_toe` at `samples`."""
        return self.chord_toe(self.samples)


@lru_cache(maxsize=64)
def intersect(chord: Chord, brace: Brace) -> Intersection:
    return Intersection(chord, brace)


def grooves(joint: Joint) -> dict[int, float]:
    """`Intersection.groove` of each brace that is cut back, by the brace's number."""
    widths = (intersect(joint.chord, brace).groove for brace in joint.braces)
    return {number: width for number, width in enumerate(widths, start=1) if width}
