"""For which chord lengths each equation of a refit holds, from the study `lengths`."""

import analysis
import pandas as pd

from postproc.formulae import Formula
from postproc.formulae.fitted_json import FittedFormula

SLIGHT = 0.05  # of the SCF, or of 1 where that is larger
NOTE = (
    "Each equation's range of alpha reaches as far as the chord's length changed its error by under "
    f"{100 * SLIGHT:g} % on four joints. The design factors do not allow for that change"
)


def drifts(paper: str, formula: Formula) -> pd.Series:
    """By place and alpha: how far the formula's error moves from that at the sweep's own length, at worst."""
    table = analysis.study("lengths").query("paper == @paper")
    pairs = [
        analysis.against_formula(paper, rows, [formula.name], [formula]).query("not on_corner")
        for rows in (table[table["chord.alpha"].notna()], table[table["chord.alpha"].isna()])
    ]
    keys = ["beta", "two_gamma", "tau", "theta", *analysis.PLACE]
    varied, own = (each.round(4).assign(error=each["fe"] - each["scf"]) for each in pairs)
    both = varied.merge(own, on=keys, suffixes=("", "_own"))
    drift = (both["error"] - both["error_own"]).abs() / both["fe_own"].abs().clip(lower=1)
    return drift.groupby([both[key] for key in (*analysis.PLACE, "alpha")]).max()


def _reach(drift: pd.Series, low: float, high: float) -> tuple[float, float]:
    """Outward from the fitted range, up to the first length that matters."""
    shorter, longer = drift[drift.index < low][::-1], drift[drift.index > high]
    held = [alpha for side in (shorter, longer) for alpha in side.index[side.cummax() < SLIGHT]]
    return min([low, *held]), max([high, *held])


def widened(paper: str, fitted: FittedFormula) -> FittedFormula:
    found, equations = dict(list(drifts(paper, fitted.formula()).groupby(analysis.PLACE))), []
    for each in fitted.equations:
        # An X-joint's second brace repeats the first, which alone is kept.
        brace = 1 if fitted.covers["joint"] == "X" else each.brace
        if (drift := found.get((each.load, brace, each.side, each.location))) is not None:
            alphas = _reach(drift.droplevel(analysis.PLACE), *each.ranges["alpha"])
            each = each.model_copy(update={"ranges": each.ranges | {"alpha": alphas}})
        equations.append(each)
    return fitted.model_copy(update={"equations": tuple(equations), "notes": (*fitted.notes, NOTE)})
