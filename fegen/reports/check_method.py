"""What a reader needs in order to repeat a check: the equations, and how the joints were modelled and read."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import pandas as pd

from postproc.formulae.definition import Equation, Formula, figure
from postproc.formulae.expressions import Expression
from postproc.formulae.parameters import SHAPE_WORDS
from postproc.formulae.typed.arithmetic import Name, names_in
from postproc.formulae.typed.notations import as_html

from ..case import Case
from ..geometry.joint import Brace
from ..loads.presets import basic_loads
from ..loads.supports import holds
from .joint import supports_text

_SYMBOLS = {
    "beta": "the brace's width over the chord's",
    "gamma": "half the chord's width over its wall",
    "tau": "the brace's wall over the chord's",
    "theta": "the brace's angle, in degrees",
    "alpha": "twice the chord's length over its width",
    "zeta": "the gap over the chord's width",
    "overlap": "the share of a brace's footprint that the other takes",
    "grade": "the fill's cube strength, in MPa",
    "modular_ratio": "the fill's modulus over the steel's",
    "fixity": "0.5 for fixed chord ends, 0.7 for fixed-pinned, and otherwise 1",
    "chord_stress": "the chord's beam stress at the brace's face, over the nominal stress",
}
_RULES = {
    "linear": "a line through the points at a and a + 0.6 t from the toe",
    "quadratic": "a parabola through the points at a, a + 0.5 t and a + t from the toe",
    "cidect": "the points of CIDECT Design Guide 8: a line on a circular member and a parabola on a rectangular "
    "one, starting at a from the toe",
    "dnv": "a line through two points, after DNV-RP-C203. The nearer lies 0.2 \N{SQUARE ROOT}(r t) from the toe, "
    "where r and t are the brace's radius and wall",
}
_STRESSES = {
    "normal": "stress normal to the toe",
    "principal": "principal stress that is larger in size",
    "iiw": "larger principal stress within 60 degrees of the toe's normal, or else the normal stress,",
}


@dataclass
class SetEquation:
    """One equation as the page shows it."""

    label: str
    html: str  # empty if it cannot be written out
    as_read: str
    facts: str
    places: list[str] = field(default_factory=list)


def checked_equations(formula: Formula, pairs: pd.DataFrame) -> list[Equation]:
    paired = set(zip(pairs["equation"], pairs["side"], pairs["location"], strict=True))
    return [
        each
        for each in formula.equations
        if any((each.label, each.side, location) in paired for location in each.locations)
    ]


def _facts(formula: Formula, equation: Equation) -> Iterator[str]:
    for limit in formula.limits_of(equation):
        if limit not in formula.limits:
            yield f"{limit.parameter} {limit.span}"
    if callable(equation.factor):
        yield "with the source's factors for welds and angles"
    elif equation.factor != 1:
        yield f"design factor {equation.factor:g}"
    if equation.minimum > 0:
        yield f"minimum {equation.minimum:g}"


def set_equations(formula: Formula, equations: Iterable[Equation]) -> list[SetEquation]:
    """One that holds at several places is shown once."""
    found: dict[tuple[str, ...], SetEquation] = {}
    for each in equations:
        html = as_html(each.value.outline) if isinstance(each.value, Expression) else ""
        key = (each.label, html, formula.reading_of(each), "; ".join(_facts(formula, each)))
        place = f"{each.side} {' and '.join(each.locations)}".replace("_", " ")
        if each.brace:
            place += f" at brace {each.brace}"
        if each.carry_over:
            place += " at an unloaded brace"
        place += f" under {' or '.join(each.loads)}"
        shown = found.setdefault(key, SetEquation(*key))
        if place not in shown.places:
            shown.places.append(place)
    return list(found.values())


def _expressions(equations: Iterable[Equation]) -> list[Expression]:
    return [each.value for each in equations if isinstance(each.value, Expression)]


def shared_parts(equations: Sequence[Equation]) -> list[tuple[str, str, str]]:
    """Each part's name and HTML, and its equation's label where the name has several meanings."""
    labels = {
        (name, as_html(Expression(text, each.value.parts).outline)): each.label
        for each in equations
        if isinstance(each.value, Expression)
        for name, text in each.value.used_parts.items()
    }
    names = [name for name, _ in labels]
    return [
        (as_html(Name(name)), html, label if names.count(name) > 1 else "")
        for (name, html), label in labels.items()
    ]


def symbols(equations: Sequence[Equation]) -> list[tuple[str, str]]:
    """The HTML and the meaning of each parameter in the equations."""
    used = {name for each in _expressions(equations) for name in names_in(each.tree)}
    used |= {name.removeprefix("two_").removeprefix("sin_") for name in used}
    return [(as_html(Name(name)), meaning) for name, meaning in _SYMBOLS.items() if name in used]


def _span(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys([figure(min(values)), figure(max(values))]))


def _members(cases: Sequence[Case]) -> str:
    chord = cases[0].joint.chord
    brace = cases[0].joint.braces[0]
    chords = [case.joint.chord for case in cases]
    braces = [each for case in cases for each in case.joint.braces]
    return (
        f"The chord is {'filled' if chord.filled else 'hollow'} and {SHAPE_WORDS[chord.section.shape]}, "
        f"{_span([each.section.width for each in chords])} mm wide and {_span([each.length for each in chords])} mm "
        f"long, with a wall of {_span([each.section.thickness for each in chords])} mm. "
        f"Each brace is {'filled' if brace.filled else 'hollow'} and {SHAPE_WORDS[brace.section.shape]}, "
        f"{_span([each.section.width for each in braces])} mm wide, "
        f"with a wall of {_span([each.section.thickness for each in braces])} mm."
    )


def _materials(cases: Sequence[Case]) -> str:
    joint, contact = cases[0].joint, cases[0].contact
    text = f"Linear elastic steel, with E = {joint.chord.steel.young:.0f} MPa."
    if not joint.has_concrete:
        return text
    text += f" The fill is linear elastic too, with E = {_span([case.joint.concrete.young for case in cases])} MPa."
    if contact.type == "tied":
        return f"{text} It is tied to the steel."
    return f"{text} The steel can lift off it, and slides on it with a friction coefficient of {contact.friction:g}."


def _welds(braces: Sequence[Brace]) -> str:
    text = {
        "legs": "Modelled, and fused through the wall",
        "groove": "Modelled as groove welds, whose legs follow the angle between the faces",
        "fillet": "Modelled as fillets, beside a wall whose end is not fused",
    }[braces[0].profile]
    if not braces[0].has_even_legs:
        return f"{text}."
    on_brace, on_chord = (
        _span([getattr(each, leg) / each.section.thickness for each in braces])
        for leg in ("brace_leg", "chord_leg")
    )
    return f"{text}. In walls of the brace, the leg is {on_brace} on the brace and {on_chord} on the chord."


def _read_out(case: Case) -> str:
    hot_spot = case.hot_spot
    stress = _STRESSES[hot_spot.stress]
    if hot_spot.rule not in _RULES:
        return f"The {stress} is linearised through the wall at the toe."
    text = f"The {stress} is read on the surface, and extrapolated to the toe by {_RULES[hot_spot.rule]}."
    if hot_spot.rule == "dnv":
        return text
    return f"{text} Here t is the wall that is read, and a is the larger of 0.4 t and {hot_spot.min_distance:g} mm."


def method(cases: Sequence[Case], solver: str) -> list[tuple[str, str]]:
    """Of joints that differ only in the parameters of the range."""
    case = cases[0]
    loads: dict[str, list[str]] = {}
    for load in basic_loads(case):
        loads.setdefault(supports_text(case.joint, holds(case, load)), []).append(load.name)
    program = "fegen's built-in solver" if solver == "builtin" else f"the solver {solver}"
    return [
        ("Members", _members(cases)),
        ("Materials", _materials(cases)),
        ("Welds", _welds([brace for each in cases for brace in each.joint.braces])),
        (
            "Supports",
            " ".join(f"{held.capitalize()} (under {', '.join(names)})." for held, names in loads.items()),
        ),
        ("Analysis", f'Quadratic solid elements at the mesh level "{case.mesh.level}", solved by {program}.'),
        ("Read-out", f"{_read_out(case)} An SCF is that stress over the load's nominal stress."),
    ]
