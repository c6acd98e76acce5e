"""The joint and its loads in words, tables and drawings, for every page that is about one joint."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from itertools import combinations

import numpy as np

from postproc.report.text import TextTable

from ..case import Case
from ..geometry.checks import is_weldable, weld_gap
from ..geometry.curves import separations
from ..geometry.gaps import cotangent
from ..geometry.intersection import intersect
from ..geometry.joint import Brace, Chord, Joint, Leg, Measured
from ..geometry.precedence import from_the_left, in_one_plane, overlap_share, overlaps
from ..geometry.section import Section
from ..geometry.stiffeners import stud_rows
from ..geometry.tube import facing_section, gap_along_chord
from ..loads.ends import LEFT_END, RIGHT_END, brace_end, reacting_ends
from ..loads.forces import SHEARING, Force, Load
from ..loads.nominal import chord_centroid, resistance
from ..loads.supports import TWIST, Holds, holds
from ..results.formulae import parameters
from ..results.stiffening import is_stiffened
from .drawing import Arrow, Marks, side_views, sign_views, support_name

DEGREE = "\N{DEGREE SIGN}"


@dataclass(frozen=True)
class JointText:
    """What the macro `joint` of parts.html shows."""

    members: TextTable
    gaps: TextTable
    ratios: str
    materials: str
    signs: list[str]  # SVG


@dataclass(frozen=True)
class LoadText:
    forces: str
    supports: str
    views: list[str]  # SVG


def figures(value: float, digits: int = 4) -> str:
    """To that many significant digits, without an exponent."""
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")


def _section(section: Section) -> str:
    sizes = [section.width, *([] if section.shape == "chs" else [section.height]), section.thickness]
    corner = "" if section.shape == "chs" else f", corner radius {figures(section.corner_radius)}"
    return f"{section.shape.upper()} {' x '.join(figures(size, 5) for size in sizes)}{corner}"


def _leg(leg: Leg) -> str:
    return "/".join(figures(size, 3) for size in (astuple(leg) if isinstance(leg, Measured) else [leg]))


def _weld(chord: Chord, brace: Brace) -> str:
    parts = {"legs": [], "groove": ["groove profile"], "fillet": ["fillet"]}[brace.profile]
    if brace.throat:
        parts.append(f"throat {figures(brace.throat, 3)}")
    if brace.has_given_legs:
        parts.append(f"legs {_leg(brace.brace_leg)}, {_leg(brace.chord_leg)}")
    groove = intersect(chord, brace).groove
    if groove:
        parts.append(f"cut back to a groove {figures(groove, 3)} wide")
    return "; ".join(parts)


def _stiffeners(joint: Joint) -> Iterator[list[str]]:
    """Each one's name, section, core, length, position and plane."""
    for number, ring in enumerate(joint.rings, start=1):
        section = f"{figures(ring.thickness)} thick, {figures(ring.depth)} deep"
        yield [f"Ring {number}", section, "", "", figures(ring.position, 6), ""]
    for number, rib in enumerate(joint.ribs, start=1):
        section = f"{figures(rib.thickness)} thick, {figures(rib.depth)} deep"
        if rib.holes:
            section += f", holes of {figures(rib.holes.diameter)} every {figures(rib.holes.pitch)}"
        place = figures(rib.length, 5), figures(rib.position, 6), f"{rib.plane:g}{DEGREE}"
        yield [f"Rib {number}", section, "", *place]
    studs = joint.studs
    if studs:
        rows = f"{len(stud_rows(joint, studs))} rows of {studs.around}, every {figures(studs.pitch)}"
        section = f"{figures(studs.diameter)} x {figures(studs.height)}, {rows}"
        yield ["Studs", section, "", "", "0", f"0{DEGREE}"]


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _nominal_section(joint: Joint) -> Iterator[str]:
    """What counts in it, where a stiffener or a part filling leaves a doubt."""
    if not is_stiffened(joint):
        return
    first = joint.braces[0]
    chord = joint.chord
    passing = {n: rib.ends[0] < first.position < rib.ends[1] for n, rib in enumerate(joint.ribs, start=1)}
    counted = ["the tube", *(f"rib {number}" for number, passes in passing.items() if passes)]
    left_out = [f"rib {number} (not under brace 1)" for number, passes in passing.items() if not passes]
    left_out += [
        name for name, present in (("the rings", joint.rings), ("the studs", joint.studs)) if present
    ]
    if joint.inner_tube:
        counted.append("the inner tube")
    if chord.fill_length:
        left_out.append("the concrete (which stops short of the ends)")
    elif chord.filled:
        counted.append("the concrete by its modulus")
    text = f"The chord's nominal section counts {_listed(counted)}."
    if left_out:
        text += f" It leaves out {_listed(left_out)}."
    if any(rib.holes for rib in joint.ribs):
        text += " No holes are deducted."
    centroid = chord_centroid(joint, first)
    if centroid.any():
        y, z = (figures(round(each, 1)) for each in centroid)
        text += f" The chord's forces act at its centroid, y = {y} and z = {z}."
    yield text


def _connectors(joint: Joint) -> Iterator[str]:
    if not (joint.chord.filled and (joint.studs or joint.ribs)):
        return
    from ..modelling.connectors import dowel_stiffness, stud_stiffness  # which loads the mesher

    if joint.studs:
        shear, tension = (figures(each / 1e3, 3) for each in stud_stiffness(joint, joint.studs))
        yield f"Each stud: {shear} kN/mm in shear and {tension} kN/mm along its axis"
    for number, rib in enumerate(joint.ribs, start=1):
        if rib.holes:
            yield f"Each dowel of rib {number}: {figures(dowel_stiffness(joint, rib) / 1e3, 3)} kN/mm"


def _members(joint: Joint) -> TextTable:
    def cells(name: str, member: Chord | Brace) -> list[str]:
        return [
            name,
            _section(member.section),
            "concrete" if member.filled else "hollow",
            figures(member.length, 5),
        ]

    rows = [[*cells("Chord", joint.chord), *[""] * 5]]
    if joint.chord.fill_length:
        rows[0][2] = f"concrete over {figures(joint.chord.fill_length, 5)}"
    can = joint.chord.can
    if can:
        own = replace(joint.chord, section=joint.chord.section_at(can.position), length=can.length)
        rows.append([*cells("Can", own), figures(can.position, 6), *[""] * 4])
    if joint.inner_tube:
        rows.append([*cells("Inner tube", Chord(joint.inner_tube, joint.chord.length)), *[""] * 5])
    for number, brace in enumerate(joint.braces, start=1):
        place = [
            figures(round(brace.position, 1), 6),
            f"{brace.plane:g}{DEGREE}",
            f"{brace.angle:g}{DEGREE}",
            brace.lean,
        ]
        rows.append([*cells(f"Brace {number}", brace), *place, _weld(joint.chord, brace)])
    rows += [[*cells, "", "", ""] for cells in _stiffeners(joint)]
    headings = ["Member", "Section", "Core", "Length", "Position", "Plane", "Angle", "Heel", "Weld"]
    note = (
        "Sizes are in mm. A brace's position is the x at which its axis crosses the chord's face, from "
        "mid-length. The weld's legs are on the brace and on the chord."
    )
    if any(isinstance(leg, Measured) for brace in joint.braces for leg in (brace.brace_leg, brace.chord_leg)):
        note += " Measured legs are at heel/saddle/toe."
    if can:
        note += (
            f" The can tapers over {figures(can.taper)} mm beyond each end. Ratios and the chord's nominal "
            "stress at a brace take the wall under that brace."
        )
    return TextTable(headings, rows, [note, *_nominal_section(joint)], words=3)


def _face_gap(chord: Chord, first: Brace, second: Brace) -> float:
    """The shortest way over the chord's face between two braces, without their welds."""
    if in_one_plane(first, second):
        return gap_along_chord(first, second)
    one, other = (
        meeting.footprint(meeting.samples)[1]
        for meeting in (intersect(chord, first), intersect(chord, second))
    )
    along_chord = np.tile([1.0, 0], (len(one), 1))
    return float(np.hypot(*separations(one, along_chord, other, chord.section.perimeter)).min())


def _eccentricity(chord: Chord, left: Brace, right: Brace) -> float | None:
    """From the chord's axis to where the axes of two braces meet, positive away from them."""
    spread = sum(
        side * cotangent(b) * (1 if b.lean == "right" else -1) for side, b in ((-1, left), (1, right))
    )
    if not in_one_plane(left, right) or spread < 1e-9:
        return None
    return (right.position - left.position) / spread - facing_section(chord, left).height / 2


def _neighbours(joint: Joint) -> Iterator[tuple[int, int, float]]:
    """Braces that follow each other in a plane, or in two planes are nearer than the chord is wide."""
    for (one, first), (other, second) in combinations(enumerate(joint.braces, start=1), 2):
        gap = _face_gap(joint.chord, first, second)
        low, high = sorted((first.position, second.position))
        in_plane = [brace for brace in joint.braces if in_one_plane(brace, first)]
        follow = second in in_plane and not any(low < brace.position < high for brace in in_plane)
        if follow or (second not in in_plane and gap < joint.chord.section.width):
            yield one, other, gap


def _overlap_notes(joint: Joint) -> Iterator[str]:
    for through, landing in overlaps(joint):
        pair = joint.braces[through - 1], joint.braces[landing - 1]
        share = (
            f"with {100 * overlap_share(*pair):.0f} % of its footprint"
            if in_one_plane(*pair)
            else "from another plane"
        )
        yield f"Brace {landing} lands on brace {through} {share}."
    if overlaps(joint):
        yield f"The hidden toe is {'welded' if joint.hidden_weld else 'not welded'}."


def gaps(joint: Joint) -> TextTable:
    rows = []
    overlapping = {frozenset(pair) for pair in overlaps(joint)}
    for one, other, gap in _neighbours(joint):
        pair = from_the_left((joint.braces[one - 1], joint.braces[other - 1]))
        both = replace(joint, braces=tuple(pair))
        is_apart = {one, other} not in overlapping
        lengths = (
            gap if is_apart or in_one_plane(*pair) else None,
            weld_gap(both) if is_apart and is_weldable(both) else None,
            _eccentricity(joint.chord, *pair),
        )
        rows.append(
            [f"{one} and {other}", *("" if v is None else f"{round(v, 1) + 0.0:.1f}" for v in lengths)]
        )
    note = "Gaps are the shortest way over the chord's face. Eccentricity is positive away from the braces."
    return TextTable(
        ["Braces", "Gap", "Between weld toes", "Eccentricity"], rows, [note, *_overlap_notes(joint)]
    )


def _materials(case: Case) -> str:
    joint = case.joint
    parts = [f"Steel: E = {joint.chord.steel.young:.0f} MPa"]
    parts += [
        f"Steel of brace {number}: E = {brace.steel.young:.0f} MPa"
        for number, brace in enumerate(joint.braces, start=1)
        if brace.steel.young != joint.chord.steel.young
    ]
    if joint.has_concrete:
        contact = "tied" if case.contact.type == "tied" else f"sliding, friction {case.contact.friction:g}"
        parts += [f"Concrete: E = {joint.concrete.young:.0f} MPa", f"Contact: {contact}"]
    if joint.core_gap:
        parts.append(f"Gap round the chord's core: {joint.core_gap:g} mm")
    if joint.void:
        parts.append(f"Void: {joint.void.depth:g} mm deep, in plane {joint.void.plane:g}{DEGREE}")
    if joint.skin:
        parts.append(f"Skin: {joint.skin.depth:g} mm at {joint.skin.young:.0f} MPa")
    return ". ".join([*parts, *_connectors(joint)]) + "."


def joint_text(case: Case) -> JointText:
    ratios = ", ".join(f"{name} = {value:.3g}" for name, value in parameters(case).items() if name != "grade")
    return JointText(_members(case.joint), gaps(case.joint), ratios, _materials(case), sign_views(case.joint))


def in_units(force: Force, value: float) -> str:
    """A force in N as kN, or a moment in N mm as kN m."""
    return f"{figures(value / 1e6)} kN m" if force.action.is_moment else f"{figures(value / 1e3)} kN"


def supports_text(joint: Joint, held: Holds) -> str:
    ends = {"the chord's left end": LEFT_END, "its right end": RIGHT_END}
    ends |= {
        f"brace {n}": brace_end(n) for n, brace in enumerate(joint.braces, start=1) if brace.end != "free"
    }
    names = {end: support_name(held.get(end, frozenset())) for end in ends.values()}
    if held.get(LEFT_END) and TWIST.isdisjoint(held[LEFT_END]):
        names[LEFT_END] += " but free to twist"
    return ", ".join(f"{words}: {names[end]}" for words, end in ends.items())


def load_text(case: Case, load: Load) -> LoadText:
    """Its arrows point as the forces act, and are labelled with their sizes."""
    joint = case.joint
    held = holds(case, load)
    values = {force: stress * resistance(joint, force) for force, stress in load.stresses.items() if stress}
    arrows = {force: Arrow(in_units(force, abs(value)), np.sign(value)) for force, value in values.items()}
    parts = [
        f"{force.name} = {in_units(force, value)} (nominal stress {figures(load.stresses[force])} MPa)"
        for force, value in values.items()
    ]
    if any(not force.action.is_moment and force.action in SHEARING for force in values):
        parts[-1] += ", with end moments that leave each shear a pure shear at the joint"
    pushes = {}
    if load.drive:
        ends = reacting_ends(case)
        pushes = dict.fromkeys(
            ends, Arrow(f"{figures(abs(load.drive) / len(ends) / 1e3)} kN", np.sign(load.drive))
        )
        parts[-1] += f", driven by {figures(load.drive / 1e3)} kN along the chord"
    return LoadText(
        ", ".join(parts), supports_text(joint, held), side_views(joint, Marks(arrows, held, pushes))
    )
