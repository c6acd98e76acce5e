"""Fit the constants of a user's own form again, at one place."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from ..flags import Flag
from ..formulae.definition import Function, fill_limit
from ..formulae.fitted_json import RANGED
from ..formulae.parameters import Parameters
from ..formulae.typed.angles import in_unit
from ..formulae.typed.arithmetic import COMPARISONS, Name, Node, Number, Operation, names_in, with_numbers
from ..formulae.typed.formula_file import RANGED_AS, FormulaFile, Place, TypedEquation
from ..formulae.typed.notations import as_read, as_text
from ..formulae.typed.piecewise import Bounds, choice, dividing, lies_below
from ..formulae.typed.reading import definitions_in, parsed, written_out
from ..readout.paths import Floats
from .constants import Problem, Solution, values
from .places import FitError, check_enough, judge, parameters_of, span, usable


class NoEquationError(FitError):
    """The form says nothing of this place."""


def _loosened(node: Node, found: dict[str, float]) -> Node:
    """With a name in `found` for each number, but for those that shape the form: beta^2, sin(2*theta), a < 12."""
    if isinstance(node, Number):
        found[name := f"#{len(found)}"] = node.value
        return Name(name)
    if not isinstance(node, Operation) or node.name in ("sin", "cos", "tan"):
        return node
    kept = [0, 1] if node.name in COMPARISONS else []
    if node.name == "^":
        base, exponent = node.arguments
        kept += [0] * isinstance(base, Number) + [1] * (
            isinstance(exponent, Number) and exponent.value % 1 == 0
        )
    arguments = (
        each if index in kept else _loosened(each, found) for index, each in enumerate(node.arguments)
    )
    return Operation(node.name, tuple(arguments))


def definitions_of(form: FormulaFile, equations: Sequence[TypedEquation]) -> dict[str, str]:
    """Those that the equations use. Another might need a constant that none of them has."""
    used = {name for each in equations for name in definitions_in(each.scf, form.definitions, each.constants)}
    return {name: text for name, text in form.definitions.items() if name in used}


def pieces_of(form: FormulaFile, group: pd.DataFrame) -> list[tuple[int | None, pd.DataFrame]]:
    """The index of each of the form's equations for this place, with the rows that fall to it."""
    rivals = _rivals(form, group)
    if len(rivals) < 2:
        return [(rivals[0] if rivals else None, group)]
    chosen = choice([form.equations[index].ranges for index in rivals], parameters_of(group))
    return [(index, group[chosen == n]) for n, index in enumerate(rivals) if (chosen == n).any()]


def _rivals(form: FormulaFile, group: pd.DataFrame) -> list[int]:
    first = group.iloc[0]
    place = Place(first.joint, first.load_kind, first.sharing, first.brace, first.side, first.location)
    return form.by_place([first.joint]).get(place, [])


def _ranges(found: Bounds, own: Bounds, pieces: Sequence[Bounds]) -> dict[str, tuple[float, float]]:
    """Those of the data, but a piece ends where the form has the next one begin."""
    ranges = dict(found)
    if "fill_modulus" in ranges:
        limit = fill_limit(*ranges["fill_modulus"])
        ranges["fill_modulus"] = (limit.low, limit.high)
    for name in [name for name in dividing(pieces) if name in own]:
        low, high = ranges[name]
        if any(lies_below(other, own, name) for other in pieces):
            low, high = own[name][0], max(high, own[name][0])
        if any(lies_below(own, other, name) for other in pieces):
            low, high = min(low, own[name][1]), own[name][1]
        ranges[name] = (low, high)
    return ranges


def _regress(tree: Node, given: Mapping[str, float], near: Solution, p: Parameters, scfs: Floats) -> Function:
    return partial(values, tree, Problem(tree, given, p, scfs).solve(near).constants)


def _why_unchanged(given: Mapping[str, float], held: Sequence[str], named: bool) -> str:
    """Empty if the fit could change a constant."""
    if len(held) < len(given):
        return ""
    if given:
        return "the data can determine none of the equation's constants"
    if named:
        return "the equation uses none of the [constants], which alone are fitted"
    return "the equation has no number to fit, as those in [define] stay, so name them in [constants]"


def fit_own(
    form: FormulaFile, index: int | None, group: pd.DataFrame, safe_share: float
) -> tuple[TypedEquation, dict[str, object]]:
    """The named constants are fitted; in a form that has none, the numbers written in `scf`."""
    if index is None:
        raise NoEquationError(f"the {form.name} form has no equation for this place")
    equation, first = form.equations[index], group.iloc[0]
    named = any(each.constants for each in form.equations)
    tree, given = equation.tree, dict(equation.constants)
    if not named:
        written = _loosened(parsed(equation.scf, form.definitions, {}), given)
        tree = in_unit(written_out(written, definitions_of(form, [equation]), {}), form.angles)
    pieces = [form.equations[each].ranges for each in _rivals(form, group)]
    needed = [name for name in (*names_in(tree), *dividing(pieces)) if name not in given]
    rows = usable(group, needed)
    p = parameters_of(rows)
    problem = Problem(tree, given, p, rows.scf.to_numpy(float))
    check_enough(rows, len(problem.determined()))
    constants, held, settled = solution = problem.solve()
    unchanged = _why_unchanged(given, held, named)
    try:
        refit = partial(_regress, tree, given, solution)
        quality = judge(partial(values, tree, constants), refit, rows, len(group), safe_share)
    except FitError as error:
        raise FitError(unchanged or str(error)) from None
    # The fill's modulus already limits modular_ratio, with its latitude.
    further = [name for name in needed if name not in (*RANGED, *RANGED_AS, "modular_ratio")]
    found = {name: span(getattr(p, name)) for name in (*further, *dividing(pieces))}
    fitted = replace(
        equation,
        joints=(),
        loads=(first.load_kind,),
        sharing=(first.sharing,),
        brace=int(first.brace),
        locations=(first.location,),
        warnings=equation.warnings + equation.doubts_at(int(first.brace)),
        ranges=_ranges({**quality.ranges, **found}, equation.ranges, pieces),
        **quality.stored,
    )
    if named:
        fitted = replace(fitted, constants=constants)
    else:
        text = as_text(with_numbers(written, constants))
        fitted = replace(fitted, scf=text, tree=with_numbers(tree, constants))
    kept = ", ".join(f"{name} = " * named + f"{given[name]:g}" for name in held)
    remarks = [quality.shown["note"], kept and f"the data cannot determine {kept}, which is kept as given"]
    remarks.append("" if settled else "the search did not settle, so try other starting values")
    remarks.append(unchanged and f"not fitted, and kept as typed: {unchanged}")
    doubts = [doubt for doubt in form.doubts(equation) if doubt.flag is Flag.DOUBTFUL_EQUATION]
    doubts += equation.doubts_at(int(first.brace))
    remarks += [doubt.text for doubt in doubts]
    shown = {
        "equation": as_text(fitted.numeric, 6),
        "note": "; ".join(map(str, filter(None, remarks))),
        "flags": " ".join(doubt.flag for doubt in doubts),
        "as_read": as_read(equation.numeric),
        "unchanged": unchanged,
    }
    return fitted, {**quality.stored, **quality.shown, **shown}
