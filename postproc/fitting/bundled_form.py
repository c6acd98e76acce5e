"""Fit one of the bundled forms at one place, and put the result as a formula file has it."""

from functools import partial

import pandas as pd

from ..formulae.expressions import ADDED, TERMS, Polynomial
from ..formulae.fitted_json import FittedEquation, Piece
from ..formulae.typed.formula_file import TypedEquation
from ..formulae.typed.notations import as_text
from ..formulae.typed.reading import parsed, written_out
from ..readout.hot_spots import KEYS
from .forms import FORMS
from .places import FitError, check_enough, judge, parameters_of, usable
from .regression import coefficient_count, regress


def fit_bundled(
    form_name: str, group: pd.DataFrame, safe_share: float
) -> tuple[FittedEquation, dict[str, object]]:
    first = group.iloc[0]
    form = FORMS[form_name](first.joint, first.load_kind, first.side, first.location)
    if form is None:
        raise FitError(f"the {form_name} form has no equation for this load")
    needed = {"theta"} if form.by_angle else set()
    if form.added:
        ADDED[form.added](p := parameters_of(group))
        needed |= p.used
    rows = usable(group, needed, [TERMS[base][0] for base in form.powers])
    p = parameters_of(rows)
    check_enough(rows, coefficient_count(form, p))
    expression = regress(form, p, rows.scf.to_numpy(float))
    quality = judge(expression, partial(regress, form), rows, len(group), safe_share)
    pieces = [
        Piece(
            theta=angle,
            polynomial=dict(piece.polynomial),
            powers={b: dict(e) for b, e in piece.powers.items()},
        )
        for angle, piece in zip(expression.angles or (None,), expression.products, strict=True)
    ]
    place = {"load": first.load_kind, **{key: first[key] for key in (*KEYS[1:], "sharing")}}
    equation = FittedEquation.model_validate(
        {**place, "pieces": pieces, "added": form.added, "ranges": quality.ranges, **quality.stored}
    )
    return equation, {**quality.stored, **quality.shown, "equation": str(expression)}


def _sum(polynomial: Polynomial) -> str:
    return f"({' + '.join(repr(c) + ('' if term == '1' else f'*{term}') for term, c in polynomial.items())})"


def as_typed(equation: FittedEquation, form: str) -> TypedEquation:
    """Between angles, each piece is times its Lagrange weight."""
    angles, terms = [piece.theta for piece in equation.pieces if piece.theta is not None], []
    for piece in equation.pieces:
        own = piece.theta or 0.0
        weights = [f"((theta - {other!r})/{own - other:.12g})" for other in angles if other != own]
        powers = [f"({base})^{_sum(exponent)}" for base, exponent in piece.powers.items()]
        terms.append("*".join([*weights, _sum(piece.polynomial), *powers]))
    tree = parsed(" + ".join([*terms, *filter(None, [equation.added])]), {}, {})
    entry = equation.equation(form)
    return TypedEquation(
        loads=entry.loads,
        side=entry.side,
        locations=entry.locations,
        scf=as_text(tree),
        tree=written_out(tree, {}, {}),
        ranges={limit.parameter: (limit.low, limit.high) for limit in entry.limits or ()},
        label=entry.label,
        sharing=entry.sharing,
        brace=entry.brace,
        **equation.model_dump(include={"count", "error", "cross_validated_error", "design_factor"}),
    )
