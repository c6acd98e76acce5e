"""API's rule for a grouted chord: Efthymiou's equations, with a thicker wall in gamma at the saddles."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...flags import Flag
from ...readout.paths import Floats
from ..definition import FILLED_CHORD_RIG, FREE_BRACES, Doubt, Equation, Formula, Function, fill_limit
from ..parameters import Parameters
from . import _shortfalls
from .efthymiou import FORMULAE as HOLLOW

_EFTHYMIOU = HOLLOW[0]
_JOINTS = ("T", "X")
_FILL = fill_limit(34500)
_ONE_SOURCE = Doubt(Flag.UNCHECKED, "the rule was read in one copy of the standard, with no worked example")


def _at_saddle(value: Function, p: Parameters) -> Floats:
    """Eq B.8.8: T_eff = 0.035 D + 0.93 T."""
    benefits = (p.beta <= 0.9 + 1e-9) & (p.gamma >= 12 - 1e-9)
    return value(p.with_own("two_gamma", np.where(benefits, 1 / (0.035 + 0.93 / p.two_gamma), p.two_gamma)))


def _equations() -> Iterator[Equation]:
    for hollow in _EFTHYMIOU.equations:
        if hollow.joints[0] in _JOINTS and hollow.value and not hollow.carry_over:
            at_saddle = hollow.locations == ("saddle",)
            low = (
                _shortfalls.GROUTED_SADDLE if at_saddle else _shortfalls.GROUTED_CROWNS.get(hollow.label, ())
            )
            yield replace(
                hollow,
                label=hollow.label + " with B.8.8" * at_saddle,
                value=partial(_at_saddle, hollow.value) if at_saddle else hollow.value,
                limits=(*(hollow.limits or ()), _FILL),
                doubts=(_ONE_SOURCE, *low),
            )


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
