"""Efthymiou's equations for hollow circular joints, numbered as in DNV-RP-C203, Appendix B."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...flags import Flag
from ...readout.paths import Floats
from ..definition import FREE_BRACES, Doubt, Equation, Formula, Function, Limit, limits
from ..expressions import Expression
from ..parameters import AXIAL, CROWNS, Parameters
from . import _shortfalls

_LIMITS = limits(beta=(0.2, 1), two_gamma=(16, 64), tau=(0.2, 1), alpha=(4, 40), theta=(20, 90))
_OVERLAPS = Limit("overlap", 0, 0.6)
_FURTHER_LIMITS = {"T": (), "X": (Limit("brace_mismatch", 0, 0),)}

_SHORT = "alpha < 11.999999999"  # under 12, but for the rounding of a ratio
_SHORT_CHORD_FACTORS = {
    "F": f"if({_SHORT}, if(fixity <= 0.5, F1, F2), 1)",
    "F1": "1 - (0.83*beta - 0.56*beta^2 - 0.02) * gamma^0.23 * exp(-0.21 * gamma^-1.16 * alpha^2.5)",
    "F2": "1 - (1.43*beta - 0.97*beta^2 - 0.03) * gamma^0.04 * exp(-0.71 * gamma^-1.38 * alpha^2.5)",
    "F3": f"if({_SHORT}, 1 - 0.55 * beta^1.8 * gamma^0.16 * exp(-0.49 * gamma^-0.89 * alpha^1.8), 1)",
    "F4": f"if({_SHORT}, 1 - 1.07 * beta^1.88 * exp(-0.16 * gamma^-1.06 * alpha^2.4), 1)",
}
_written = partial(Expression, parts=_SHORT_CHORD_FACTORS)
_f_axial, _f3, _f4 = map(_written, ("F", "F3", "F4"))

_e3 = _written(
    "1.3 + gamma * tau^0.52 * alpha^0.1 * (0.187 - 1.25*beta^1.1*(beta - 0.96)) * sin_theta^(2.7 - 0.01*alpha)"
)
# With fixity 0.5 this is Eq (1), as (6) and (7) are (2) and (4). At 90 degrees it needs no fixity.
_e5 = _written(
    "gamma * tau^1.1 * (1.11 - 3*(beta - 0.52)^2) * sin_theta^1.6 + if(theta < 90, "
    "2*(fixity - 0.5) * (0.8*alpha - 6) * tau * beta^2 * sqrt(1 - beta^2) * sin(2*theta)^2, 0)"
)
_e8 = _written("1.45 * beta * tau^0.85 * gamma^(1 - 0.68*beta) * sin_theta^0.7")
_e9 = _written("1 + 0.65 * beta * tau^0.4 * gamma^(1.09 - 0.77*beta) * sin_theta^(0.06*gamma - 1.16)")
_e10 = _written("gamma * tau * beta * (1.7 - 1.05*beta^3) * sin_theta^1.6")
_e12 = _written("3.87 * gamma * tau * beta * (1.10 - beta^1.8) * sin_theta^1.7")
_e13 = _written("gamma^0.2 * tau * (2.65 + 5*(beta - 0.65)^2) - 3 * tau * beta * sin_theta")
_e14 = _written("1 + 1.9 * gamma * tau^0.5 * beta^0.9 * (1.09 - beta^1.7) * sin_theta^2.5")
_e15 = _written("3 + gamma^1.2 * (0.12*exp(-4*beta) + 0.011*beta^2 - 0.045)")
_e16 = _written("gamma * tau * beta * (1.56 - 1.34*beta^4) * sin_theta^1.6")
_e6 = _written(f"{_e13.source} + 0.5 * fixity * tau * beta * alpha * sin_theta")
_e7 = _written(f"{_e15.source} + beta * tau * (0.2*fixity*alpha - 1.2)")
_e22 = _written(f"({_e9.source}) * (0.9 + 0.4*beta)")
# Turns any chord saddle value under out-of-plane bending into the brace's.
_to_brace = _written("tau^-0.54 * gamma^-0.05 * (0.99 - 0.47*beta + 0.08*beta^4)")
_one_of_x = _written("1 - 0.26*beta^3")
_deep_overlap = _written("if(overlap > 0.300000001, 1.2, 1)")


def _e20(p: Parameters, partner: Parameters | None = None) -> Floats:
    """Over all the braces, or as a K-joint of this brace and its `partner`."""
    braces = (p, *p.others) if partner is None else (p, partner)
    zeta = p.zeta if partner is None else p.gap_to(partner)
    sines = np.array([each.sin_theta for each in braces])
    betas = np.array([each.beta for each in braces])
    unequal = (sines.max(axis=0) / sines.min(axis=0) * betas.max(axis=0) / betas.min(axis=0)) ** 0.3
    gap = 1.64 + 0.29 * p.beta**-0.38 * np.arctan(8 * zeta)
    return p.tau**0.9 * p.gamma**0.5 * (0.67 - p.beta**2 + 1.16 * p.beta) * p.sin_theta * unequal * gap


def _e21(p: Parameters, partner: Parameters | None = None) -> Floats:
    return 1 + (1.97 - 1.57 * p.beta**0.25) * p.tau**-0.14 * p.sin_theta**0.7 * _e20(p, partner)


def _e21_overlapped(p: Parameters, partner: Parameters | None = None) -> Floats:
    """With its overlap term: all of it for the through brace, and half for the other."""
    angles = np.radians(p.over_braces("theta").sum(axis=0))
    shape = 0.131 - 0.084 * np.arctan(14 * p.zeta + 4.2 * p.beta)
    term = np.sin(angles) ** 1.8 * shape * p.beta**1.5 * p.gamma**0.5 * p.tau**-1.22
    return _e21(p, partner) + np.where(p.runs_through, 1, 0.5) * term


def _on_through_brace(p: Parameters) -> Floats:
    """The through brace's largest SCF, over the nominal stress of the brace that lands on it."""
    (through,) = p.others
    return _e21_overlapped(through) * p.force_across / through.force_across


def _spacing(p: Parameters, other: Parameters) -> Floats:
    return 1 + p.gap_to(other) * p.sin_theta / p.beta


def _stiffening(by: Parameters, spacing: Floats) -> Floats:
    return 1 - 0.08 * np.sqrt(by.beta * by.gamma) * np.exp(-0.8 * spacing)


def _opb_alone(p: Parameters) -> Floats:
    """Eq (25) of a K-joint; (30) and (31) of a KT-joint's outer and middle brace."""
    middle = len(p.others) == 2 and p.others[0].gap_to(p.others[1]) > p.zeta
    factors = [
        _stiffening(other, _spacing(p, other)) ** np.where(middle, (other.beta / p.beta) ** 2, 1)
        for other in p.others
    ]
    return _e10(p) * np.prod(factors, axis=0)


def _opb_from(other: Parameters, p: Parameters) -> Floats:
    """What another brace's moment adds at this brace's chord saddle."""
    reach = 2.05 * np.sqrt(p.over_braces("beta").max(axis=0))
    spacing = _spacing(p, other)
    return _e10(other) * _stiffening(p, spacing) * reach * np.exp(-1.3 * spacing)


def _opb_together(p: Parameters) -> Floats:
    """Eq (23) of a K-joint; (27) and (28) of a KT-joint."""
    return _opb_alone(p) + np.sum([_opb_from(other, p) for other in p.others], axis=0)


def _opb_carried(p: Parameters) -> Floats:
    return np.sum([other.share * _opb_from(other, p) for other in p.others], axis=0)


def _opb_carried_in_k(p: Parameters) -> Floats:
    """(23) - (25), each with its own short-chord factor, so that the two braces add up to (23)."""
    return _opb_together(p) * _f4(p) - _opb_alone(p) * _f3(p)


def _force_ratio(p: Parameters) -> Floats:
    """The loaded brace's force across the chord over this one's, at equal nominal stresses."""
    return np.sum([other.share * other.force_across for other in p.others], axis=0) / p.force_across


def _times(factors: tuple[Function, ...], p: Parameters) -> Floats:
    return np.prod([factor(p) for factor in factors], axis=0)


def _product(*factors: Function) -> Function:
    """Those that depend on the other braces are code, and cannot be written out."""
    texts = [f"({each.source})" for each in factors if isinstance(each, Expression)]
    return _written(" * ".join(texts)) if len(texts) == len(factors) else partial(_times, factors)


def _less(first: tuple[Function, ...], second: tuple[Function, ...]) -> Function:
    """One product less another."""
    return lambda p: _times(first, p) - _times(second, p)


def _axial_carried(
    alone: tuple[Function, ...], balanced: Callable[[Parameters, Parameters], Floats], p: Parameters
) -> Floats:
    """Each other brace forms a K-joint with this one, with their own gap, widths and angles."""
    terms = [other.share * other.force_across * (_times(alone, p) - balanced(p, other)) for other in p.others]
    return np.sum(terms, axis=0) / p.force_across


_SADDLE, _IPB, _OPB = ("saddle",), ("brace_ipb",), ("brace_opb",)
# joints, sharing, loads, locations, factors common to both sides, then (label, factors) of chord and brace
_ROWS = (
    ("T K KT", "one", AXIAL, _SADDLE, (_f_axial,), ("(1), (5)", _e5), ("(3)", _e3)),
    ("T X K KT", "one", AXIAL, CROWNS, (), ("(2), (6)", _e6), ("(4), (7)", _e7)),
    ("T X K KT", "one", _IPB, CROWNS, (), ("(8)", _e8), ("(9)", _e9)),
    ("X", "all", _IPB, CROWNS, (), ("(8)", _e8), ("(9)", _e9)),
    ("K", "opposed", _IPB, CROWNS, (), ("(8)", _e8), ("(9)", _e9)),
    ("T X", "one", _OPB, _SADDLE, (_e10, _f3), ("(10)",), ("(11)", _to_brace)),
    ("X", "all", AXIAL, _SADDLE, (_f_axial,), ("(12)", _e12), ("(14)", _e14)),
    ("X", "all", AXIAL, CROWNS, (), ("(13)", _e13), ("(15)", _e15)),
    ("X", "all", _OPB, _SADDLE, (_e16, _f3), ("(16)",), ("(17)", _to_brace)),
    ("X", "one", AXIAL, _SADDLE, (_one_of_x, _f_axial), ("(18)", _e5), ("(19)", _e3)),
    ("K KT", "balanced", ("balanced_axial",), ("max",), (), ("(20)", _e20), ("(21)", _e21)),
    ("K", "all", _OPB, _SADDLE, (_opb_together, _f4), ("(23)",), ("(24)", _to_brace)),
    ("K", "one", _OPB, _SADDLE, (_opb_alone, _f3), ("(25)",), ("(26)", _to_brace)),
    ("KT", "all", _OPB, _SADDLE, (_opb_together,), ("(27), (28)",), ("from (27), (28)", _to_brace)),
    ("KT", "one", _OPB, _SADDLE, (_opb_alone,), ("(30), (31)",), ("from (30), (31)", _to_brace)),
)
# The influence functions, in the same layout: at a brace without a load, over the loaded brace's nominal
# stress. Each is what must be added to the brace's own SCF to give that of the two braces loaded together.
_CARRY_OVER = (
    (
        *("X", "one", AXIAL, _SADDLE, (_force_ratio, _f_axial)),
        ("(12) - (18)", _less((_e12,), (_one_of_x, _e5))),
        ("(14) - (19)", _less((_e14,), (_one_of_x, _e3))),
    ),
    (
        *("X", "one", AXIAL, CROWNS, (_force_ratio,)),
        ("(13) - (6)", _less((_e13,), (_e6,))),
        ("(15) - (7)", _less((_e15,), (_e7,))),
    ),
    (
        *("K KT", "one", AXIAL, _SADDLE, ()),
        ("(5) - (20)", partial(_axial_carried, (_e5, _f_axial), _e20)),
        ("(3) - (21)", partial(_axial_carried, (_e3, _f_axial), _e21)),
    ),
    (
        *("K KT", "one", AXIAL, CROWNS, ()),
        ("(6) - (20)", partial(_axial_carried, (_e6,), _e20)),
        ("(7) - (21)", partial(_axial_carried, (_e7,), _e21)),
    ),
    ("K", "one", _OPB, _SADDLE, (_opb_carried_in_k,), ("(23) - (25)",), ("(24) - (26)", _to_brace)),
    ("X", "one", _OPB, _SADDLE, (_less((_e16,), (_e10,)), _f3), ("(16) - (10)",), ("(17) - (11)", _to_brace)),
    ("KT", "one", _OPB, _SADDLE, (_opb_carried,), ("a term of (27), (28)",), ("from that term", _to_brace)),
)
_ONE_SOURCE = Doubt(Flag.UNCHECKED, "influence function, checked against one other implementation only")
_DERIVED = Doubt(Flag.UNCHECKED, "influence function, derived here by superposition")
_OPEN_ENDS = Doubt(
    Flag.MAY_BE_LOW,
    "on a chord this short it holds only for closed ends, and with open ones FE can be 2.5 times as high",
    Limit("alpha", 0, 12, high_included=False),
)
_K_AXIAL = Doubt(
    Flag.MAY_BE_LOW,
    "under a neighbouring brace's axial force it can be under half of our FE values, or of the wrong sign",
)
_ONE_IMPLEMENTATION = Doubt(
    Flag.UNCHECKED, "its factor for an overlap was checked against one other implementation at most"
)
_NOT_ON_OVERLAPS = Doubt(Flag.UNCHECKED, "it has not been held against FE on an overlap")


def _overlap_doubts(gap: Equation) -> tuple[Doubt, ...]:
    if gap.loads == _OPB:
        return (*gap.doubts, _NOT_ON_OVERLAPS)
    if gap.carry_over:
        return _ONE_SOURCE, *_shortfalls.FROM_OVERLAPPING_BRACE[gap.side]
    unchecked = (_ONE_IMPLEMENTATION,) if gap.loads == _IPB else ()
    return (*gap.doubts, *unchecked, *_shortfalls.EFTHYMIOU_OVERLAPPED.get(gap.label, ()))


def _doubts(joint: str, loads: tuple[str, ...], label: str, carry_over: bool) -> tuple[Doubt, ...]:
    if carry_over:
        check = _DERIVED if (joint, loads) == ("X", _OPB) else _ONE_SOURCE
        return (check, _K_AXIAL) if joint != "X" and loads == AXIAL and label != "(5) - (20)" else (check,)
    low = _shortfalls.EFTHYMIOU.get(label, ())
    return (*low, _OPEN_ENDS) if label in ("(12)", "(14)") else low


def _overlapped(gap: Equation) -> Equation:
    """A K-joint's equation as it stands where the braces overlap."""
    changed: dict[str, tuple[str, Function]] = {
        "(8)": ("(8), times 1.2 past 30 %", _product(_e8, _deep_overlap)),
        "(9)": ("(22)", _e22),
        "(21)": ("(21) with its overlap term", _e21_overlapped),
        "(3) - (21)": (gap.label, partial(_axial_carried, (_e3, _f_axial), _e21_overlapped)),
        "(7) - (21)": (gap.label, partial(_axial_carried, (_e7,), _e21_overlapped)),
    }
    label, value = changed.get(gap.label, (gap.label, gap.value))
    return replace(gap, label=label, value=value, limits=(*_LIMITS, _OVERLAPS), doubts=_overlap_doubts(gap))


def _with_overlaps(equations: Sequence[Equation]) -> Iterator[Equation]:
    yield from equations
    for gap in equations:
        if gap.joints == ("K",):
            yield _overlapped(gap)
            if gap.label == "(21)":
                yield replace(
                    _overlapped(gap),
                    label="(21) of the through brace",
                    side="through",
                    value=_on_through_brace,
                    doubts=(),
                )


def _equations(rows: Sequence[Any], carry_over: bool) -> Iterator[Equation]:
    for joints, sharing, loads, locations, common, *sides in rows:
        for side, (label, *factors) in zip(("chord", "brace"), sides, strict=True):
            for joint in joints.split():
                yield Equation(
                    label,
                    loads,
                    side,
                    locations,
                    _product(*factors, *common),
                    joints=(joint,),
                    sharing=(sharing,),
                    limits=(*_LIMITS, *_FURTHER_LIMITS.get(joint, (Limit("zeta", 0, 1),))),
                    minimum=np.nan if carry_over else 1.5,
                    doubts=_doubts(joint, loads, label, carry_over),
                    carry_over=carry_over,
                )


FORMULAE = (
    Formula(
        name="efthymiou",
        title="Hollow circular T-, Y-, X-, K- and gap KT-joints",
        source="Efthymiou (1988), with the equation numbers of DNV-RP-C203, Appendix B",
        covers={"joint": ("T", "X", "K", "KT"), "chord_shape": ("chs",), "brace_shape": ("chs",)},
        assumes={"filling": ("hollow",), "position": ("mid-span",), **FREE_BRACES},
        limits=_LIMITS,
        rule="dnv",
        stress="principal",
        equations=tuple(
            _with_overlaps([*_equations(_ROWS, carry_over=False), *_equations(_CARRY_OVER, carry_over=True)])
        ),
        zero_elsewhere=_IPB,
        remarks=(
            "Neither the paper nor the standard was consulted. The equations agree with other "
            "implementations and reproduce their test values.",
            "`fixity` is 0.5 for fixed chord ends, 1.0 for pinned or free ones, and the usual design "
            "value of 0.7 for fixed-pinned.",
            "Below alpha = 12, saddle values include the short-chord factors: F1 (fixed ends) or F2 under "
            "axial load, and F3 or F4 under out-of-plane bending, except on a KT-joint. They jump to 1 at "
            "12.",
            "**Unverified:** the short-chord factors where one brace of an X- or K-joint is loaded, the "
            "read-out rule and stress measure, and API's minimum of 1.5 in `design_scf` (CIDECT's is 2.0).",
            "Where one brace is loaded, the others get Efthymiou's influence functions: the difference between "
            "the equations for both braces and for one. Under axial load it is multiplied by the ratio of the "
            "braces' forces across the chord at equal stress. In-plane bending carries nothing over. "
            "[The design codes](design-codes.md#k-joints-and-one-brace-at-a-time) holds them against FE.",
            "A KT-joint's axial influence functions take (20) and (21) for each pair of braces, as a K-joint with "
            "that pair's gap, widths and angles. The gap between the outer braces includes the middle one. "
            "`balanced_axial` takes the widths and angles of all three, so it is at least as high as the sum of "
            "the two outer braces' forces.",
            "The one-brace equations (18), (19), (30) and (31), and the influence functions of K-joints and of "
            "axially loaded X-joints, were checked against **one** other implementation. Those of KT-joints have "
            "the form that they have there, except that it leaves the middle brace out of the outer gap under "
            "axial load. Those of X-joints under out-of-plane bending are **derived here** by superposition.",
            "An overlapped K-joint takes the rows whose own range is of `overlap`, with a negative zeta. The codes' "
            "least zeta, -0.6*beta/sin_theta, is taken as an overlap of 0.6. Three other implementations agree on "
            "the overlap term of (21). Eq (22) and the chord's factor of 1.2 rest on **one** at most. Overlapped "
            "KT-joints get no value.",
            "Eq (21) is the largest SCF in a brace's wall. So the through brace's value also stands for the toe "
            "that lies on it, side `through`, where it is over the other brace's nominal stress. That toe has no "
            "value under other loads.",
        ),
    ),
)
