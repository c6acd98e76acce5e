"""Square X-joints with a filled chord."""

from ...flags import Flag
from ..definition import FILLED_CHORD_RIG, FREE_BRACES, Doubt, Equation, Formula, Limit, fill_limit, limits
from ..expressions import Expression, in_beta
from ..parameters import LINES

_OTHERS = (
    *limits(two_gamma=(12.5, 25), tau=(0.25, 1), theta=(90, 90), brace_mismatch=(0, 0)),
    fill_limit(33500),
)
_NARROW = (Limit("beta", 0.4, 0.7, high_included=False), *_OTHERS)
_COMPRESSED_SIDE = Doubt(Flag.MAY_BE_LOW, "at line E of a bent brace it is up to 38 % below our FE values")
_EQUATIONS = (  # number, line, polynomial, exponent of two_gamma, exponent of tau
    (3, "A", (0.59, -2.16, 2.921, 0.106), (-0.177, 2.107, -1.898), (-0.274, 0.758)),
    (4, "B", (1.629, -4.985, 4.272, 0.022), (0.196, 2.719, -2.772), (0.537, 0.0036)),
    (5, "C", (1.789, -5.981, 5.345, 0.0238), (-0.008, 3.449, -3.512), (0.4104, 0.195)),
    (6, "D", (0.467, -1.503, 1.564, 0.0079), (0.469, 1.923, -2.223), (0.0204, 0.446)),
    (7, "E", (0.021, -0.151, 0.366, -0.000235), (2.793, -2.802, 0.79), (-0.677, 0.668)),
    (8, "A", (0.247, -0.488, 0.264, -0.00062), (-0.0752, 3.127, -0.639), (-0.805, 1.163)),
    (9, "B", (3.002, -13.021, 12.225, 0.0637), (-1.393, 6.874, -5.845), (0.692, -0.275)),
    (10, "C", (2.414, -9.038, 8.081, 0.0268), (-1.518, 7.836, -6.552), (0.353, 0.0274)),
    (11, "D", (1.117, -4.174, 3.921, 0.0175), (-0.76, 5.243, -4.462), (0.114, 0.33)),
    (12, "E", (0.0346, -0.081, 0.594, 0.0176), (-0.142, 2.005, -1.271), (-1.055, 1.452)),
)

FORMULAE = (
    Formula(
        name="diao-x",
        title="Square X-joints with a filled chord",
        source="Diao, He, Wang and Tu (2024), Experimental and numerical investigations on stress "
        "concentration factors of concrete filled steel tube X-joints, Eqs (3)-(12)",
        covers={"joint": ("X",), "chord_shape": ("shs",), "brace_shape": ("shs",), "filling": ("chord",)},
        assumes={"chord_ends": ("free", "pinned"), **FREE_BRACES, **FILLED_CHORD_RIG},
        limits=(Limit("beta", 0.4, 0.85), *_OTHERS),
        rule="quadratic",
        stress="normal",
        weld_leg=1.414,
        equations=tuple(
            Equation(
                f"({number})",
                ("brace_tension" if number <= 7 else "brace_ipb",),
                LINES[line],
                (line,),
                Expression(f"{in_beta(*polynomial)} * two_gamma^{in_beta(*slender)} * tau^{in_beta(*walls)}"),
                limits=_NARROW if 9 <= number <= 11 else None,
                doubts=(_COMPRESSED_SIDE,) if number == 12 else (),
            )
            for number, line, polynomial, slender, walls in _EQUATIONS
        ),
        remarks=(
            "The paper's gauges lay normal to the toe, and that measure is taken. It does not say which "
            "stress its FE models gave; at line E the two measures differ widely.",
            "In 47 of its 64 models the read-out of line B runs onto the chord's corner, and it does not say "
            "how those were read. `compare` keeps such read-outs apart.",
        ),
    ),
)
