"""API's rule for a grouted chord: Efthymiou's equations, with a thicker wall in gamma at the saddles."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ...flags import Flag
from ..definition import FILLED_CHORD_RIG, FREE_BRACES, Doubt, Equation, Formula, fill_limit
from ..expressions import Expression
from . import _shortfalls
from .efthymiou import FORMULAE as HOLLOW

_EFTHYMIOU = HOLLOW[0]
_JOINTS = ("T", "X")
# Eq B.8.8, T_eff = 0.035 D + 0.93 T, for beta up to 0.9 and gamma from 12, but for the rounding of a ratio.
_EFFECTIVE_GAMMA = "if(beta > 0.900000001, gamma, if(gamma < 11.999999999, gamma, 1/(0.07 + 0.93/gamma)))"
_FILL = fill_limit(34500)
_ONE_SOURCE = Doubt(Flag.UNCHECKED, "the rule was read in one copy of the standard, with no worked example")


def _at_saddle(hollow: Expression) -> Expression:
    effective = partial(re.sub, r"\bgamma\b", "gamma_eff")
    parts = {name: effective(text) for name, text in hollow.parts.items()}
    return Expression(effective(str(hollow.source)), {"gamma_eff": _EFFECTIVE_GAMMA, **parts})


def _equations() -> Iterator[Equation]:
    for hollow in _EFTHYMIOU.equations:
        if hollow.joints[0] not in _JOINTS or hollow.carry_over:
            continue
        assert isinstance(hollow.value, Expression)
        grouted = replace(hollow, limits=(*_EFTHYMIOU.limits_of(hollow), _FILL))
        if hollow.locations == ("saddle",):
            grouted = replace(grouted, label=f"{hollow.label} with B.8.8", value=_at_saddle(hollow.value))
            low = _shortfalls.GROUTED_SADDLE
        else:
            low = _shortfalls.GROUTED_CROWNS.get(hollow.label, ())
        yield replace(grouted, doubts=(_ONE_SOURCE, *low))


FORMULAE = (
    Formula(
        name="api-grouted",
        title="Circular T-, Y- and X-joints with a grouted chord",
        source="API RP 2A-WSD, 22nd edition, Eq B.8.8, with Efthymiou's equations",
        covers={"joint": _JOINTS, "chord_shape": ("chs",), "brace_shape": ("chs",), "filling": ("chord",)},
        assumes={"position": ("mid-span",), **FREE_BRACES, **FILLED_CHORD_RIG},
        limits=(*_EFTHYMIOU.limits, _FILL),
        rule=_EFTHYMIOU.rule,
        stress=_EFTHYMIOU.stress,
        equations=tuple(_equations()),
        zero_elsewhere=_EFTHYMIOU.zero_elsewhere,
        code_rule=True,
        remarks=(
            "**Unsafe below beta 0.4:** see [the design codes](design-codes.md#apis-rule-for-grouted-chords). "
            "`fegen life` uses it only if `--formula` names it.",
            "At the saddles, gamma is worked out with the wall T_eff = 0.035 D + 0.93 T. That includes the gamma "
            "of the short-chord factors. Tau keeps the real wall, and the crowns keep the values of "
            "[efthymiou](#efthymiou).",
            "Above beta 0.9 or below gamma 12 the grout is given no benefit, so the values jump there.",
            "**Checked only in part:** the rule was read in one copy of the standard, and no worked example was "
            "found. The range and the read-out are taken as Efthymiou's. The rule names no stiffness of the grout, "
            "so that range is round the one fill with which we have checked it.",
            "Below two_gamma 34 the effective gamma is under 8, where Efthymiou's range ends. It is used as it is.",
            "The standard warns that the rule may be unsafe in a K-joint's gap, so K-joints get no value here. "
            "Nor does a brace that carries no load.",
        ),
    ),
)
