"""Circular T-joints with a filled chord."""

from ..definition import FILLED_CHORD_RIG, FREE_BRACES, Equation, Formula, fill_limit, limits
from ..expressions import Expression
from ..parameters import CROWNS

_LOADS = {"a": "brace_tension", "b": "brace_compression"}
_PLACES = {
    "13": ("chord", ("saddle",)),
    "14": ("chord", CROWNS),
    "15": ("brace", ("saddle",)),
    "16": ("brace", CROWNS),
}
_EQUATIONS = {
    "13a": "2.351 * gamma^0.39 * tau^1.03 * (0.818 + 1.254*(beta - 0.878)^2)",
    "13b": "6.767 * gamma^-0.482 * tau^0.79 * (0.984 + 1.255*(beta - 0.198)^2)",
    "14a": "1.401 * gamma^0.365 * tau^0.916 * (1.028 + 0.883*(beta - 0.29)^2) + chord_bending",
    "14b": "37.077 * gamma^-1.096 * tau^0.895 * (1.122 - 0.095*(beta + 0.274)^2) + chord_bending",
    "15a": "0.636 * gamma^0.308 * tau^0.28 * (2.751 + 8.645*(beta - 0.531)^2)",
    "15b": "0.989 * gamma^-0.044 * beta^0.316 * (2.942 - 0.638*(tau - 0.759)^2)",
    "16a": "1.122 * gamma^-0.228 * beta^-0.317 * (3.154 - 3.121*(tau - 0.519)^2)",
    "16b": "6.025 * gamma^-0.329 * tau^0.326 * beta^-0.007",
}

FORMULAE = (
    Formula(
        name="zheng-t",
        title="Circular T-joints with a filled chord",
        source="Zheng, Nakamura, Ge, Chen and Wu, Engineering Structures 170 (2018) 103-117, Eqs (5)-(16)",
        covers={"joint": ("T",), "chord_shape": ("chs",), "brace_shape": ("chs",), "filling": ("chord",)},
        assumes={"chord_ends": ("pinned",), "position": ("mid-span",), **FREE_BRACES, **FILLED_CHORD_RIG},
        limits=(
            *limits(beta=(0.3, 0.6), two_gamma=(40, 80), tau=(0.4, 1), alpha=(12, 20), theta=(90, 90)),
            fill_limit(34500),
        ),
        rule="linear",
        stress="normal",
        weld_leg=0.5,
        equations=tuple(
            Equation(f"({number})", (_LOADS[number[2]],), *_PLACES[number[:2]], Expression(text))
            for number, text in _EQUATIONS.items()
        ),
        remarks=(
            "`chord_bending` is M/(We*sigma_n) of Eqs (5)-(12), on the equivalent steel section. The paper "
            "does not spell out M; F*L/4 fits its pinned chord and is used here.",
            "The paper does not name its stress measure. The stress normal to the toe is taken, as in the "
            "CIDECT guide that it follows.",
        ),
    ),
)
