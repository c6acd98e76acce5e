"""CIDECT Design Guide 8: hollow rectangular T-, X- and K-joints."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...flags import Flag
from ...readout.paths import Floats
from ..definition import FREE_BRACES, Doubt, Equation, Formula, Limit, limits
from ..expressions import Expression, in_beta
from ..parameters import AXIAL, CHORD_LOADS, LINES, Parameters
from . import _shortfalls

_MINIMUM = 2.0
_IPB = ("brace_ipb",)
_BRACE_LOADS = (  # loads, lines, polynomial, exponent of two_gamma
    (AXIAL, "AE", (0.013, 0.693, -0.278), (0.790, 1.898, -2.109)),
    (AXIAL, "B", (0.143, -0.204, 0.064), (1.377, 1.715, -1.103)),
    (AXIAL, "C", (0.077, -0.129, 0.061, -0.0003), (1.565, 1.874, -1.028)),
    (AXIAL, "D", (0.208, -0.387, 0.209), (0.925, 2.389, -1.881)),
    (_IPB, "AE", (0.390, -1.054, 1.115), (-0.154, 4.555, -3.809)),
    (_IPB, "B", (-0.011, 0.085, -0.073), (1.722, 1.151, -0.697)),
    (_IPB, "C", (0.952, -3.062, 2.382, 0.0228), (-0.690, 5.817, -4.685)),
    (_IPB, "D", (-0.054, 0.332, -0.258), (2.084, -1.062, 0.527)),
)
_CHORD_LOADS = {
    "C": "0.725 * two_gamma^(0.248*beta) * tau^0.19",
    "D": "1.373 * two_gamma^(0.205*beta) * tau^0.24",
}
_ANY_K_LIMITS = (
    *limits(beta=(0.35, 1), two_gamma=(10, 35), tau=(0.25, 1), theta=(30, 60)),
    *limits(brace_mismatch=(0, 0), eccentricity_ratio=(-0.55, 0.25)),
)
_K_LIMITS = (*_ANY_K_LIMITS, Limit("gap_over_brace_wall", 2))
_ONE_SOURCE = Doubt(Flag.UNCHECKED, "read in one other implementation, which is taken to follow the guide")


def _weld_factor(lines: str, p: Parameters) -> Floats:
    return np.where(p.has_weld("fillet") & (lines == "AE"), 1.4, 1.0)


def _x_factor(lines: str, axial: bool, p: Parameters) -> Floats:
    inclined = 1.2 * p.sin_theta ** (1 if lines == "AE" else 2)
    full_width = {"C": 0.65, "D": 0.5}.get(lines, 1) if axial else 1
    of_shape = np.where((p.theta >= 40) & (p.theta <= 80), inclined, 1) * np.where(p.beta >= 1, full_width, 1)
    return of_shape * _weld_factor(lines, p)


def _t_and_x() -> Iterator[Equation]:
    for loads, lines, polynomial, exponent in _BRACE_LOADS:
        text = f"{in_beta(*polynomial)} * two_gamma^{in_beta(*exponent)}"
        if lines != "AE":
            text += " * tau^0.75"
        of_t = of_x = Expression(text)
        if lines in _CHORD_LOADS:
            of_t = Expression(
                f"{text} + chord_bending", {"chord_bending": f"{_CHORD_LOADS[lines]} * chord_stress"}
            )
        label = f"{lines}, {'axial' if loads == AXIAL else 'bending'}"
        for joint, value, factor in (
            ("T", of_t, partial(_weld_factor, lines)),
            ("X", of_x, partial(_x_factor, lines, loads == AXIAL)),
        ):
            doubts = _shortfalls.CIDECT.get((joint, label), ())
            place = (loads, LINES[lines[0]], tuple(lines))
            yield Equation(label, *place, value, (joint,), factor=factor, minimum=_MINIMUM, doubts=doubts)
    for line, text in _CHORD_LOADS.items():
        doubts = _shortfalls.CIDECT_CHORD_LOADS.get(line, ())
        yield Equation(
            f"{line}, chord load", CHORD_LOADS, "chord", (line,), Expression(text), ("T", "X"), doubts=doubts
        )


_GAP = {"g": "zeta*two_gamma"}
_K_CHORD = Expression(
    "(0.48*beta - 0.5*beta^2 - 0.012/beta + 0.012/g) * two_gamma^1.72 * tau^0.78 * g^0.2 * sin_theta^2.09",
    _GAP,
)
_K_BRACE = Expression("(-0.008 + 0.45*beta - 0.34*beta^2) * two_gamma^1.36 * tau^-0.66 * sin_theta^1.29")
_K_CHORD_LOAD = Expression("(2.45 + 1.23*beta) * g^-0.27", _GAP)
_OVERLAP_CHORD = Expression(
    "(0.5 + 2.38*beta - 2.87*beta^2 + 2.18*beta*overlap + 0.39*overlap - 1.43*sin_theta) * two_gamma^0.29 "
    "* tau^0.7 * overlap^(0.73 - 5.53*sin_theta^2) * sin_theta^(-0.4 - 0.08*overlap)"
)
_OVERLAP_BRACE = Expression(
    "(0.15 + 1.1*beta - 0.48*beta^2 - 0.14/overlap) * two_gamma^0.55 * tau^-0.3 "
    "* overlap^(-2.57 + 1.62*beta^2) * sin_theta^0.31"
)
_OVERLAP_CHORD_LOAD = Expression("1.2 + 1.46*beta - 0.028*beta^2")
_k = partial(Equation, locations=("max",), joints=("K",), limits=_K_LIMITS, minimum=_MINIMUM)
_overlap = partial(_k, limits=(*_ANY_K_LIMITS, Limit("overlap", 0.5, 1)), doubts=(_ONE_SOURCE,))

FORMULAE = (
    Formula(
        name="cidect-rhs",
        title="Hollow rectangular T-, X- and K-joints",
        source="Zhao et al., CIDECT Design Guide 8, Design guide for circular and rectangular hollow section "
        "welded joints under fatigue loading (2001)",
        covers={"joint": ("X", "T", "K"), "chord_shape": ("shs", "rhs"), "brace_shape": ("shs", "rhs")},
        assumes={
            "filling": ("hollow",),
            "brace_shape": ("shs",),
            "position": ("mid-span",),
            "weld_profile": ("legs", "groove", "fillet"),
            **FREE_BRACES,
        },
        limits=limits(
            beta=(0.35, 1), two_gamma=(12.5, 25), tau=(0.25, 1), theta=(90, 90), brace_mismatch=(0, 0)
        ),
        rule="cidect",
        stress="normal",
        equations=(
            *_t_and_x(),
            _k("K, chord", ("balanced_axial",), "chord", value=_K_CHORD),
            _k("K, brace", ("balanced_axial",), "brace", value=_K_BRACE),
            _k("K, chord load", CHORD_LOADS, "chord", value=_K_CHORD_LOAD),
            _overlap(
                "overlap, chord",
                ("balanced_axial",),
                "chord",
                value=_OVERLAP_CHORD,
                doubts=(_ONE_SOURCE, *_shortfalls.CIDECT_OVERLAPPED["chord"]),
            ),
            _overlap(
                "overlap, brace",
                ("balanced_axial",),
                "brace",
                value=_OVERLAP_BRACE,
                doubts=(_ONE_SOURCE, *_shortfalls.CIDECT_OVERLAPPED["brace"]),
            ),
            _overlap("overlap, brace", ("balanced_axial",), "through", value=_OVERLAP_BRACE),
            _overlap("overlap, chord load", CHORD_LOADS, "chord", value=_OVERLAP_CHORD_LOAD),
        ),
        zero_elsewhere=CHORD_LOADS,
        remarks=(
            "The guide itself was not consulted, so its equations go by name here, not by number. The "
            "brace-load equations of T- and X-joints reproduce Table 8 of Diao et al. (2024). The chord-load "
            "equations and those for a K-joint's chord each rest on one other implementation.",
            "A T-joint's brace load also bends the chord. That part, `chord_bending`, is the chord-load SCF "
            "times the hollow chord's beam stress at the brace's face, and is included at lines C and D.",
            "The guide takes a chord load's SCFs as zero on the brace and at line B.",
            "The exponent of line D under axial load has 2.389*beta, which reproduces Diao et al. Van "
            "Wingerde's thesis is quoted with 2.398, which gives 0.8 to 2.9 % more.",
            "`design_scf` has the minimum of 2.0, and two **unverified** factors for X-joints: "
            "1.2*sin_theta^2 (chord) or 1.2*sin_theta (brace) from 40 to 80 degrees, and 0.65 (C) and "
            "0.5 (D) at beta = 1 under axial load. `scf` stays the value for 90 degrees.",
            "For a fillet weld, `design_scf` has lines A and E of T- and X-joints times 1.4 (**unverified**).",
            "The equations of overlapped K-joints are **unverified**: they rest on one other implementation, and that "
            "it follows the guide is from memory. The brace's value is the largest in either brace, so it also stands "
            "for side `through`.",
            "g is the gap over the chord's wall. The K-joint's chord equation turns negative above beta 0.94 "
            "to 0.98, where only the minimum has meaning.",
        ),
    ),
)
