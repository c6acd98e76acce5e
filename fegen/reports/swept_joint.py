"""The joint of a sweep in words: for each of its parts, what is fixed and what varies among the cases."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

from postproc.report.text import TextTable, folded

from ..case import Case
from ..geometry.joint import Brace, Chord, Joint, Measured
from ..geometry.precedence import overlaps
from ..loads.presets import loads_of
from ..loads.supports import holds
from .joint import DEGREE, figures, supports_text

Facts = dict[str, Any]  # by quantity. Its text has {} for the value, as in "wall {} mm".
_MOST_LISTED = 6  # values; more are given as a span
_RULES = {
    "linear": "linear extrapolation from 0.4 and 1.0 walls off the toe",
    "quadratic": "quadratic extrapolation from 0.4, 0.9 and 1.4 walls off the toe",
    "cidect": "extrapolation from the points of CIDECT Design Guide 8",
    "dnv": "extrapolation from the points of DNV-RP-C203",
    "linearised": "the stress linearised through the wall at the toe",
}
_STRESSES = {
    "normal": "that at right angles to the toe",
    "principal": "that of larger size in the surface",
    "iiw": "the principal one if that lies within 60 degrees of the toe's normal, and otherwise the normal one",
}
_KINDS = {"auto": "bricks, or tetrahedra where bricks cannot mesh the joint"}
_UNITS = {"plane": DEGREE, "young": " MPa", "stiffness": " N/mm", "around": ""}  # the rest are lengths


def spread(values: Collection[Any]) -> str:
    """One value, a list of a few, or the span of many."""
    if not all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        words = list(dict.fromkeys(map(str, values)))
        more = f" and {len(words) - _MOST_LISTED} more" if len(words) > _MOST_LISTED else ""
        return " or ".join(words[:_MOST_LISTED]) + more
    numbers = list(dict.fromkeys(figures(float(value)) for value in sorted(set(values))))
    return ", ".join(numbers) if len(numbers) <= _MOST_LISTED else f"{numbers[0]} to {numbers[-1]}"


def _sizes(part: Any) -> Facts:
    """Of a record whose fields are named as a reader would name them."""
    given = {name: value for name, value in asdict(part).items() if isinstance(value, int | float)}
    return {f"{name.replace('young', 'E =')} {{}}{_UNITS.get(name, ' mm')}": given[name] for name in given}


def _member(member: Chord | Brace) -> Facts:
    section = member.section
    facts: Facts = {"{}": section.shape.upper()}
    if section.shape == "chs":
        facts["diameter {} mm"] = section.width
    else:
        facts["width {} mm"] = section.width
        facts["height {} mm"] = section.height
        facts["corner radius {} mm"] = section.corner_radius
    return facts | {
        "wall {} mm": section.thickness,
        "length {} mm": member.length,
        "core {}": "concrete" if member.filled else "hollow",
        "steel with E = {} MPa": member.steel.young,
        "Poisson's ratio {}": member.steel.poisson,
    }


def _weld(brace: Brace) -> Facts:
    facts: Facts = {'profile "{}"': brace.profile}
    if brace.throat:
        facts["throat {} mm"] = brace.throat
    if brace.groove:
        facts["groove {} mm where the brace is cut back"] = brace.groove
    legs = {"brace": brace.brace_leg, "chord": brace.chord_leg} if brace.has_given_legs else {}
    for member, leg in legs.items():
        places = (
            {f" at the {k}": v for k, v in asdict(leg).items()} if isinstance(leg, Measured) else {"": leg}
        )
        for place, size in places.items():
            facts[f"leg on the {member}{place} {{}} mm"] = size
            facts[f"leg on the {member}{place} {{}} t"] = size / brace.section.thickness
    return facts


def _inside(joint: Joint) -> Iterator[tuple[str, Facts]]:
    if joint.inner_tube:
        yield (
            "Inner tube",
            {"diameter {} mm": joint.inner_tube.width, "wall {} mm": joint.inner_tube.thickness},
        )
    parts: dict[str, Any] = {
        "Can": joint.chord.can,
        "Studs": joint.studs,
        "Skin": joint.skin,
        "Void": joint.void,
    }
    parts |= {f"Ring {number}": ring for number, ring in enumerate(joint.rings, start=1)}
    for number, rib in enumerate(joint.ribs, start=1):
        parts |= {f"Rib {number}": rib, f"Holes of rib {number}": rib.holes}
    yield from ((name, _sizes(part)) for name, part in parts.items() if part)


def _concrete(case: Case) -> Facts:
    joint = case.joint
    facts = {
        "grade {} MPa": case.grade,
        "E = {} MPa": joint.concrete.young,
        "Poisson's ratio {}": joint.concrete.poisson,
        "filled over {} mm": joint.chord.fill_length,
        "contact {}": case.contact.type,
        "friction {}": case.contact.friction if case.has_contact else None,
        "gap round the core {} mm": joint.core_gap or None,
    }
    return {text: value for text, value in facts.items() if value is not None}


def _joint(case: Case) -> Iterator[tuple[str, Facts]]:
    joint = case.joint
    yield "Joint", {"{}": joint.family}
    yield "Chord", _member(joint.chord)
    for number, brace in enumerate(joint.braces, start=1):
        place = {
            f"angle {{}}{DEGREE}": brace.angle,
            "heel to the {}": brace.lean,
            "position {} mm": round(brace.position, 1),
            f"plane {{}}{DEGREE}": brace.plane,
        }
        yield f"Brace {number}", _member(brace) | place
    for number, brace in enumerate(joint.braces, start=1):
        yield f"Weld {number}", _weld(brace)
    if overlaps(joint):
        hidden = "welded" if joint.hidden_weld else "not welded"
        yield "Overlap", {"brace {} runs through": joint.through, "hidden toe {}": hidden}
    yield from _inside(joint)
    if joint.has_concrete:
        yield "Concrete", _concrete(case)


def _method(case: Case) -> Iterator[tuple[str, Facts]]:
    hot_spot, mesh = case.hot_spot, case.mesh
    read_out: Facts = {"{}": _RULES[hot_spot.rule], "{} stress": hot_spot.stress}
    if hot_spot.rule not in ("dnv", "linearised"):
        read_out["the first point at least {} mm off the toe"] = hot_spot.min_distance
    if hot_spot.rule != "linearised":
        read_out["the SCF is {} where the points have no room"] = hot_spot.cramped
    yield "Read-out", read_out
    symmetry = "used where the joint and the load have it" if mesh.symmetry else "not used"
    yield (
        "Mesh",
        {"level {}": mesh.level, "quadratic {}": _KINDS.get(mesh.kind, mesh.kind), "symmetry {}": symmetry},
    )


def _table(described: Sequence[Iterator[tuple[str, Facts]]]) -> TextTable:
    """From the parts of each case."""
    seen: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    counts: dict[str, int] = defaultdict(int)
    for parts in described:
        for part, facts in parts:
            counts[part] += 1
            for text, value in facts.items():
                seen[part][text].append(value)
    rows = []
    for part, quantities in seen.items():
        fixed, varying = [], []
        if counts[part] < len(described):
            varying.append(f"present in {counts[part]} of {len(described)} cases")
        for text, values in quantities.items():
            shown = spread(values)
            if len(values) < counts[part]:
                varying.append(f"{text.format(shown)} (in {len(values)} cases)")
            elif shown != spread(values[:1]):
                varying.append(text.format(shown))
            else:
                fixed.append(text.format(shown))
        rows.append([part, "; ".join(fixed), "; ".join(varying)])
    return TextTable(["Part", "Fixed", "Varies"], folded(rows, 0), words=3)


def joint_table(cases: Sequence[Case]) -> TextTable:
    return _table([_joint(case) for case in cases])


def method_table(cases: Sequence[Case]) -> TextTable:
    measures = dict.fromkeys(case.hot_spot.stress for case in cases)
    notes = [f"The {name} stress is {_STRESSES[name]}." for name in measures]
    return replace(_table([_method(case) for case in cases]), notes=notes)


def load_table(cases: Sequence[Case]) -> TextTable:
    """Each load's nominal stresses and supports; a row for each way in which the cases have it."""
    set_ups = {}
    for case in cases:
        braces = [(brace.end, brace.share) for brace in case.joint.braces]
        set_ups[
            repr([case.joint.family, case.loads, case.combined, case.supports, braces, case.nominal_stress])
        ] = case
    stresses: dict[tuple[str, str], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for case in set_ups.values():
        for load in loads_of(case):
            own = stresses[load.name, supports_text(case.joint, holds(case, load))]
            for force, stress in load.stresses.items():
                if stress:
                    own[force.name].append(stress)
    rows = [
        [name, "; ".join(f"{force} = {spread(values)}" for force, values in own.items()), supports]
        for (name, supports), own in stresses.items()
    ]
    return TextTable(["Load", "Nominal stresses, MPa", "Supports"], rows, words=3)
