"""The joint as a line drawing: a side view of each plane of braces, and a view along the chord."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from postproc.report.sketch import Sketch, on_circle, square_to

from ..geometry.curves import unit
from ..geometry.intersection import intersect
from ..geometry.joint import Brace, Joint
from ..geometry.precedence import overlaps, precedence
from ..geometry.section import Floats
from ..geometry.tube import brace_tube, chord_tube, facing_section, half_footprint, sine_and_cosine
from ..loads.ends import LEFT_END, RIGHT_END, brace_end, end_points
from ..loads.forces import CHORD, SHEARING, STRETCHING, Action, Force, member_forces
from ..loads.nominal import direction
from ..loads.supports import TWIST, Holds
from .stiffener_drawing import farthest_feature, from_the_end, from_the_side

STEEL, CONCRETE, GREY = "#e3e9ef", "#d9d2c0", "#667"
COLOURS = {Action.AXIAL: "#b3261e", Action.IPB: "#0b62a4", Action.OPB: "#1b7a3d"}
COLOURS |= {shearing: COLOURS[action] for shearing, action in zip(SHEARING, STRETCHING, strict=True)}
_WIDTH, _HEIGHT = 320, 230  # pixels that the members may fill
_ARROW = 30


@dataclass(frozen=True)
class Arrow:
    label: str
    sign: float = 1  # against the force's positive sense


@dataclass(frozen=True)
class Marks:
    """What is drawn on the members."""

    arrows: Mapping[Force, Arrow] = field(default_factory=dict)
    holds: Holds = field(default_factory=dict)
    pushes: Mapping[str, Arrow] = field(default_factory=dict)  # on a chord's end, positive along x
    names_places: bool = False  # the angles of heel and toe, and the axes


def support_name(held: frozenset[int]) -> str:
    """From an end's degrees of freedom that are zero."""
    if not held:
        return "free"
    held |= TWIST  # which a chord's torsion may release, whatever the support
    if held >= {4, 5} or len(held) == 5:
        return "fixed" if len(held) == 6 else "guided"
    return "pinned" if held >= {0, 1, 2} else "roller"


def _shortened(joint: Joint) -> Joint:
    """Long members would leave the joint itself too small to see."""
    reach = max(abs(brace.position) + half_footprint(brace) for brace in joint.braces)
    height = joint.chord.section.height
    length = min(joint.chord.length, max(2 * reach + 4 * height, 2 * farthest_feature(joint) + height))
    braces = tuple(replace(b, length=min(b.length, 5 * b.section.height)) for b in joint.braces)
    return replace(joint, chord=replace(joint.chord, length=length), braces=braces)


def _scale(joint: Joint) -> float:
    """Pixels per mm, the same in every view."""
    ends = np.array(list(end_points(joint).values()))
    opposed = any((brace.plane - joint.braces[0].plane) % 360 == 180 for brace in joint.braces)
    reach = np.linalg.norm(ends[:, 1:], axis=1).max()
    height = reach + (reach if opposed else joint.chord.section.height / 2)
    return float(min(_WIDTH / np.ptp(ends[:, 0]), _HEIGHT / height))


def _support(sketch: Sketch, at: Floats, outward: Floats, half: float, name: str, of_chord: bool) -> None:
    """`at` is the centre of an end that is `2 half` wide."""
    across = square_to(outward)
    if name in ("fixed", "guided"):
        ends = at + np.outer([-1, 1], (half + 8) * across)
        sketch.line([*ends, *(ends[::-1] + 5 * outward)], GREY, fill=GREY if name == "fixed" else "white")
        foot = ends[ends[:, 1].argmin()]
    else:
        down = np.array([0.0, -1]) if of_chord else outward
        tip = at + half * down if of_chord else at
        wing = 8 * square_to(down)
        sketch.line([tip, tip + 13 * down + wing, tip + 13 * down - wing], GREY, fill="white")
        foot = tip + (17 if name == "roller" else 13) * down
        sketch.line([foot + 1.6 * wing, foot - 1.6 * wing], GREY)
    if of_chord:
        sketch.text(foot, name, GREY, (0, -1))
    else:
        side = across if across[0] * outward[0] > 0 or (outward[0] == 0 and across[0] < 0) else -across
        sketch.text(at + (half + 10) * side, name, GREY, side)


def _through_the_page(sketch: Sketch, at: Floats, towards_reader: bool, colour: str) -> None:
    """An arrow's point, or else its feathers."""
    sketch.dot(at, 6, "white", colour)
    if towards_reader:
        sketch.dot(at, 1.5, colour, colour)
    else:
        for diagonal in np.array([[4, 4], [4, -4]]):
            sketch.line([at - diagonal, at + diagonal], colour)


def _forces(
    sketch: Sketch, at: Floats, outward: Floats, acting: list[tuple[Action, Floats, str]], view: Floats
) -> None:
    """One after another beyond a member's end. Each has its force and moment (6,), and a label."""
    right, up = view
    for action, vector, _ in acting:
        colour = COLOURS[action]
        if action is Action.AXIAL:
            ends = [at, at + _ARROW * outward]
            sketch.arrow(ends if view @ vector[:3] @ outward > 0 else ends[::-1], colour)
            at = at + (_ARROW + 6) * outward
        elif action is Action.IPB:
            anticlockwise = np.sign(vector[3:] @ np.cross(right, up))
            angles = np.arctan2(outward[1], outward[0]) + anticlockwise * np.linspace(-1.25, 1.25, 11)
            sketch.arrow(on_circle(at - 3 * outward, 17, angles), colour)
            at = at + 24 * outward
        elif action is Action.TORSION:
            ends = [at, at + _ARROW * outward]
            sketch.arrow(ends if view @ vector[3:] @ outward > 0 else ends[::-1], colour, heads=2)
            at = at + (_ARROW + 8) * outward
        elif action is Action.SHEAR_IP:
            push = 17 * unit(view @ vector[:3])
            sketch.arrow([at - push, at + push], colour)
            at = at + 10 * outward
        elif action is Action.SHEAR_OP:
            _through_the_page(sketch, at + 6 * outward, bool(vector[:3] @ np.cross(right, up) > 0), colour)
            at = at + 16 * outward
        else:  # its axis lies in the picture
            axis = 17 * unit(view @ vector[3:])
            sketch.arrow([at - axis, at + axis], colour, heads=2)
            at = at + 8 * outward
    # The labels stand in a column, so that they stay apart however the member leans.
    upright = outward[1] if abs(outward[1]) > 0.1 else 0
    first = {1: len(acting) - 1, 0: (len(acting) - 1) / 2, -1: 0}[int(np.sign(upright))]
    for row, (action, _, label) in enumerate(acting):
        sketch.text(at + np.array([0, 14 * (first - row)]), label, COLOURS[action], outward)


def _member_marks(
    sketch: Sketch, joint: Joint, marks: Marks, member: int, view: Floats, scale: float
) -> None:
    """`view` (2, 3) holds the directions that point right and up."""
    points = end_points(joint)
    if member == CHORD:
        axis = np.array([1.0, 0])
        ends = {LEFT_END: -1, RIGHT_END: 1}
        half = scale * float(np.abs(view[1, 1:]) @ joint.chord.section.flats)
        half += scale * joint.chord.section.corner_radius
    else:
        brace = joint.braces[member - 1]
        axis = view @ brace_tube(joint.chord, brace).axis
        ends = {brace_end(member): 1}
        half = scale * brace.section.height / 2
    in_first_plane = member != CHORD or abs(view[1] @ brace_tube(joint.chord, joint.braces[0]).across) < 1e-9
    own = [force for force in member_forces(len(joint.braces)) if force.member == member and in_first_plane]
    arrows = {force: marks.arrows[force] for force in own if force in marks.arrows}
    for end, side in ends.items():
        at, outward = scale * view @ points[end], side * axis
        name = support_name(marks.holds.get(end, frozenset()))
        if name != "free":
            _support(sketch, at, outward, half, name, member == CHORD)
        acting = [
            (force.action, side * arrow.sign * direction(joint, force), arrow.label if side > 0 else "")
            for force, arrow in arrows.items()
        ]
        if push := marks.pushes.get(end):
            acting.insert(0, (Action.AXIAL, push.sign * np.eye(6)[0], push.label))
        clear = 18 if name == "pinned" and member != CHORD else 8
        _forces(sketch, at + clear * outward, outward, acting, view)


def _brace_outline(joint: Joint, brace: Brace) -> Floats:
    """(n, 3) along the root line from the heel to the crown toe, then across the end."""
    meeting = intersect(joint.chord, brace)
    arcs = np.linspace(0, brace.section.perimeter / 2, 13)
    root = meeting.brace_tube.point(meeting.footprint(arcs)[0], arcs)
    return np.concatenate([root, meeting.brace_tube.point(meeting.end, arcs[[-1, 0]])])


def _axes(sketch: Sketch, at: Floats, names: tuple[str, str]) -> None:
    for heading, name in zip(np.eye(2), names, strict=True):
        if name:
            sketch.arrow([at, at + 24 * heading], GREY)
            sketch.text(at + 24 * heading, name, GREY, heading)


def _side_view(joint: Joint, plane: float, marks: Marks, scale: float) -> str:
    """With that plane upwards. The saddles at 90 degrees of the upper braces are on the far side."""
    sketch = Sketch()
    view = np.array([[1.0, 0, 0], [0, *sine_and_cosine(plane)]])
    seen = {n: brace for n, brace in enumerate(joint.braces, start=1) if (brace.plane - plane) % 180 == 0}
    size = np.array([joint.chord.length, facing_section(joint.chord, seen[min(seen)]).height]) * scale / 2
    box = size * [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    sketch.line(box, fill=CONCRETE if joint.chord.filled and not joint.chord.fill_length else STEEL)
    if joint.chord.fill_length:
        sketch.line(box * [joint.chord.fill_length / joint.chord.length, 1], fill=CONCRETE)
    for x in scale * joint.chord.tapers.ravel():
        if abs(x) < size[0]:
            sketch.line(np.array([[x, -size[1]], [x, size[1]]]), GREY)
    sketch.line(size * [[-1, 0], [1, 0]], GREY, dashes="9 3 2 3")
    from_the_side(sketch, joint, view[1, 1:], 2 * size[1] / scale, scale)
    covered = {number for pair in overlaps(joint) if seen.keys() >= set(pair) for number in pair}
    # A brace that runs through is drawn over those that land on it.
    for number in [n for n in reversed(precedence(joint)) if n in seen] if covered else seen:
        brace = seen[number]
        outline = scale * _brace_outline(joint, brace) @ view.T
        sketch.line(outline, fill=CONCRETE if brace.filled else STEEL)
        heel, toe = outline[0], outline[-3]
        sketch.text((heel + toe + 2 * outline[-2] + 2 * outline[-1]) / 6, str(number))
        sketch.dot(heel, 2.5, "black")
        if marks.names_places and number not in covered:
            sketch.dot(toe, 2.5, "white")
        if marks.names_places and len(seen) == 1:
            for point, other, name in ((heel, toe, "heel 0"), (toe, heel, "toe 180")):
                is_crowded = joint.ribs or joint.studs  # then the name stands outside the chord
                away = np.sign([point[0] - other[0], point[1] if is_crowded else -point[1]])
                sketch.text(point, f"crown {name}\N{DEGREE SIGN}", GREY, away)
    for member in (CHORD, *seen):
        _member_marks(sketch, joint, marks, member, view, scale)
    if marks.names_places:
        upward = {0.0: "z", 90.0: "y", 180.0: "-z", 270.0: "-y"}.get(plane % 360, "")
        _axes(sketch, -size - [0, 48], ("x", upward))
    title = f"Plane {plane:g}\N{DEGREE SIGN}" if len(_planes(joint)) > 1 else "From the side"
    if any(force.action in SHEARING for force in marks.arrows):
        title += ": torsion and shear"
    return sketch.svg(title)


def end_view(joint: Joint) -> str:
    """As SVG, with the angles of each plane's saddles."""
    joint = _shortened(joint)
    scale = _scale(joint)
    sketch = Sketch()
    chord = joint.chord
    planes: dict[float, list[int]] = {}
    for number, brace in enumerate(joint.braces, start=1):
        planes.setdefault(brace.plane % 360, []).append(number)
    points = end_points(joint)
    for plane, numbers in planes.items():
        braces = [joint.braces[number - 1] for number in numbers]
        outward = np.array(sine_and_cosine(plane))
        across = -square_to(outward)
        half = scale * max(brace.section.width for brace in braces) / 2 * across
        tip = scale * max(points[brace_end(number)][1:] @ outward for number in numbers) * outward
        filled = all(brace.filled for brace in braces)
        sketch.line([half, tip + half, tip - half, -half], fill=CONCRETE if filled else STEEL)
        sketch.text(tip, ", ".join(map(str, numbers)), away=outward)
        for side, angle in ((1, "90"), (-1, "270")):
            sketch.text(0.85 * tip + side * half, f"{angle}\N{DEGREE SIGN}", GREY, side * across)
    arcs = np.linspace(0, chord.section.perimeter, 96, endpoint=False)
    core = CONCRETE if chord.filled else STEEL
    sketch.line(scale * chord_tube(chord).point(0, arcs)[:, 1:], fill=core)
    from_the_end(sketch, joint, core, scale)
    if tube := joint.inner_tube:
        sketch.line(
            on_circle(np.zeros(2), scale * tube.width / 2, np.linspace(0, 2 * np.pi, 49)), fill="white"
        )
    if void := joint.void:
        outline = chord_tube(chord).point(0, arcs)[:, 1:]
        upward = np.array(sine_and_cosine(void.plane))
        above = outline @ upward - (outline @ upward).max() + chord.section.thickness + void.depth
        sketch.line(scale * outline[above > 0], fill="white")
    _axes(sketch, -scale * np.array([chord.section.width, chord.section.height]) / 2 - 48, ("y", "z"))
    return sketch.svg("From the right end")


def _planes(joint: Joint) -> list[float]:
    """One for each side view, as its first brace has it."""
    first: dict[float, float] = {}
    for brace in joint.braces:
        first.setdefault(brace.plane % 180, brace.plane)
    return list(first.values())


def side_views(joint: Joint, marks: Marks) -> list[str]:
    """As SVG, of the planes with a force or a support. The chord's forces are drawn in brace 1's plane.

    Torsions and shears have views of their own, since six forces at one end cannot be read.
    """
    drawn = _shortened(joint)
    groups = [
        {force: arrow for force, arrow in marks.arrows.items() if force.action in actions}
        for actions in (STRETCHING, SHEARING)
    ]
    views = []
    for arrows in list(filter(None, groups)) or [{}]:
        marked = [joint.braces[max(force.member, 1) - 1] for force in arrows]
        marked += [brace for brace in joint.braces if brace.end != "free"]
        for plane in _planes(joint):
            if any((brace.plane - plane) % 180 == 0 for brace in marked):
                views.append(_side_view(drawn, plane, replace(marks, arrows=arrows), _scale(drawn)))
    return views


def sign_views(joint: Joint, actions: Collection[Action] = STRETCHING) -> list[str]:
    """Every force of those kinds in its positive sense, and the places round the toes."""
    forces = [force for force in member_forces(len(joint.braces)) if force.action in actions]
    arrows = {force: Arrow(force.name) for force in forces}
    return [*side_views(joint, Marks(arrows, names_places=True)), end_view(joint)]
