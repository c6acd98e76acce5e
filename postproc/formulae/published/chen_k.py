"""K-joints with a filled circular chord and square braces."""

from ...flags import Flag
from ..definition import FILLED_CHORD_RIG, Doubt, Equation, Formula, fill_limit, limits
from ..expressions import Expression, in_beta
from ..parameters import MID_WALLS, modulus_of_grade

_FORM = "{} * two_gamma^{} * tau^{} * (grade/60)^{} * sin_theta^{}"
_EQUATIONS = (  # label, side, printed leading factor, polynomial, exponents
    ("(6)", "chord", 0.6, (0.682, 0.983, 0.383), (-0.028, 1.175, -0.063, 0.057)),
    ("(7)", "brace", 0.8, (-2.061, 11.681, -9.680), (-0.086, -0.054, 0.006, 0.139)),
)
_NOTE = "held against the largest mid-wall value of both braces, and the peak at a corner can be far higher"
_BELOW_FE = "unsafe: it gives 0.41 of our FE values on the chord and 0.77 on the braces, so use chen-k-refit"
_MISPRINTED = "unsafe: misprinted, and below the paper's own FE values, so use chen-k-refit"
_TABULATED = (
    "**Unsafe.** It is below our FE values in nearly every joint of its range, even with a bonded core: see "
    "[validation](validation.md#chen-k). Use `chen-k-refit`.",
    "Eqs (6) and (7) as printed are 0.6 and 0.8 times the formula columns of the paper's own Table 3. "
    "Without those leading factors they reproduce the table, and that form is given here.",
    "The paper gives one largest SCF for the chord and one for the braces. Its gauges sat at the middle of "
    "each wall, and it found the largest usually at the heel. So the value is listed at brace 1's "
    "`crown_heel`, and `compare` holds it against the largest mid-wall read-out of both braces. It is not "
    "the peak round the toe. The paper does not say where its FE models were read.",
    "The range is that of the 256 models of Table 3; the paper's Table 2 states a wider one.",
)
_PRINTED = (
    "**Unsafe.** The paper's own FE values average 2.56 (chord) and 1.49 (brace) times these equations. They "
    "are kept so that a calculation made with them can be traced. Use `chen-k-refit`.",
)


def _formula(printed: bool) -> Formula:
    equations = tuple(
        Equation(
            label,
            ("balanced_axial",),
            side,
            ("crown_heel",),
            Expression((f"{leading} * " if printed else "") + _FORM.format(in_beta(*polynomial), *exponents)),
            brace=1,
            largest_of=MID_WALLS,
            note=_NOTE,
            doubts=(Doubt(Flag.UNSAFE_FORMULA, _MISPRINTED if printed else _BELOW_FE),),
        )
        for label, side, leading, polynomial, exponents in _EQUATIONS
    )
    version = "printed" if printed else "tabulated"
    return Formula(
        name="chen-k-printed" if printed else "chen-k",
        title=f"K-joints with a filled circular chord and square braces, as {version}",
        source="Chen, Hu and Yang (2016), Investigation on SCFs of concrete-filled circular chord and square "
        "braces K-joints under balanced axial loading, Eqs (6) and (7)",
        covers={"joint": ("K",), "chord_shape": ("chs",), "brace_shape": ("shs",), "filling": ("chord",)},
        assumes={"brace_ends": ("pinned",), "core": FILLED_CHORD_RIG["core"]},
        limits=(
            *limits(beta=(0.4, 0.7), two_gamma=(10, 25), tau=(0.3, 0.75), grade=(30, 60)),
            *limits(theta=(45, 45), brace_mismatch=(0, 0)),
            fill_limit(*modulus_of_grade([30, 60])),
        ),
        rule="quadratic",
        stress="normal",
        equations=equations,
        remarks=_PRINTED if printed else _TABULATED,
    )


FORMULAE = (_formula(printed=False), _formula(printed=True))
