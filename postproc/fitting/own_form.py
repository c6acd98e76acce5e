"""Fit the constants of a user's own form again, at one place."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ..flags import Flag
from ..formulae.definition import fill_limit
from ..formulae.expressions import Expression
from ..formulae.fitted_json import RANGED
from ..formulae.parameters import Parameters
from ..formulae.typed.angles import in_unit
from ..formulae.typed.arithmetic import (
    COMPARISONS,
    Name,
    Node,
    Number,
    Operation,
    names_in,
    nodes_of,
    substituted,
    with_numbers,
)
from ..formulae.typed.definitions import definitions_in, meanings_of, parsed
from ..formulae.typed.formula_file import FormulaFile, Place, TypedEquation
from ..formulae.typed.notations import as_read, as_text
from ..formulae.typed.piecewise import Bounds, choice, dividing, lies_below
from ..readout.paths import Floats
from .least_squares import Fitter, Optimum, nudged, rounded
from .places import FitError, PlaceFit, check_enough, judge, parameters_of, span, usable

_STARTS = 10
# The ranges of two_gamma, theta and the fill's modulus already limit the last three.
_LIMITED = (*RANGED, "gamma", "sin_theta", "modular_ratio")


class NoEquationError(FitError):
    """The form says nothing of this place."""


def _shapes_the_form(node: Operation, index: int) -> bool:
    """Whether that argument stays as typed, as the numbers do in beta^2, 10^a, sin(2*theta) and a < 12."""
    argument = node.arguments[index]
    if node.name == "^":
        return isinstance(argument, Number) and (index == 0 or argument.value % 1 == 0)
    return node.name in ("sin", "cos", "tan") or (node.name in COMPARISONS and index < 2)


def _loosened(node: Node, found: dict[str, float]) -> Node:
    """With a name in `found` for each number that is to be fitted."""
    if isinstance(node, Number):
        name = f"#{len(found)}"
        found[name] = node.value
        return Name(name)
    if isinstance(node, Name):
        return node
    arguments = (
        each if _shapes_the_form(node, index) else _loosened(each, found)
        for index, each in enumerate(node.arguments)
    )
    return Operation(node.name, tuple(arguments))


def _depths(node: Node, depth: int = 0) -> Iterator[tuple[int, str]]:
    """Each name, with the number of sums that it stands in."""
    if isinstance(node, Name):
        yield depth, node.name
    elif isinstance(node, Operation):
        for argument in node.arguments:
            yield from _depths(argument, depth + 1 if node.name in ("+", "-") else depth)


class _OwnRegression:
    """From the user's values. A constant that the data cannot determine keeps its value."""

    def __init__(self, tree: Node, given: Mapping[str, float], p: Parameters, scfs: Floats) -> None:
        known = {name: getattr(p, name) for name in names_in(tree) if name not in given}
        self.fitter = Fitter(tree, list(given), known, scfs)
        self.given = np.array(list(given.values()), float)
        powers = [
            each for each in nodes_of(tree) if isinstance(each, Operation) and each.name in ("^", "exp")
        ]
        self.raised = [name for power in powers for name in names_in(power.arguments[-1])]
        depths = {name: depth for depth, name in sorted(_depths(tree), reverse=True)}
        # The orders in which constants are set free. Exponents come last.
        self.outer_first = sorted(given, key=lambda name: (name in self.raised, depths[name]))
        self.inner_first = sorted(given, key=lambda name: (name in self.raised, -depths[name]))
        self.free = self.fitter.determined(self.given, self.outer_first)

    def _choices(self) -> list[np.ndarray]:
        """The sets of constants that are worth setting free.

        In A*(B + C*x) one is to spare, and holding A loses nothing, while holding C fixes the slope's sign.
        But if x does not vary, changing A keeps the form's trend, so that choice then comes first.
        """
        inner = self.fitter.determined(self.given, self.inner_first)
        random = np.random.default_rng(0)
        varied = {name: x * random.uniform(0.9, 1, len(x)) for name, x in self.fitter.known.items()}
        with suppress(FitError):
            if_all_varied = replace(self.fitter, known=varied).determined(self.given, self.outer_first)
            if if_all_varied.sum() == inner.sum():
                return [inner]
        return [inner] if (inner == self.free).all() else [self.free, inner]

    def _starts(self) -> Iterator[Floats]:
        """The given values, then seeded ones near them. Every other one has some signs turned.

        From the wrong sign of E in D + E*(x + F)^2, a search would drive F to infinity.
        """
        random = np.random.default_rng(0)
        yield self.given
        for attempt in range(1, _STARTS):
            signs = random.choice([-1, 1], len(self.given)) if attempt % 2 else 1
            yield nudged(self.given, 0.3, random) * np.where(
                np.isin(self.fitter.names, self.raised), 1, signs
            )

    def solve(self, near: Optimum | None = None) -> Optimum:
        """`near` is the optimum for much the same rows. It saves the other starts, and sets no held constant."""
        names = self.fitter.names
        attempts = []
        for free in filter(np.any, self._choices()):
            starts = list(self._starts())
            if near and (np.isin(names, near.held) != free).all():
                starts = [np.array(list(near.constants.values()))]
            attempts += [(np.where(free, start, self.given), free) for start in starts]
        if not attempts:
            return Optimum(dict(zip(names, self.given.tolist(), strict=True)), list(names), settled=True)
        found = self.fitter.best(attempts)
        return found._replace(constants={name: rounded(value) for name, value in found.constants.items()})


def definitions_of(form: FormulaFile, equations: Sequence[TypedEquation]) -> dict[str, str]:
    """Those that the equations use. Another might need a constant that none of them has."""
    used = {
        name for each in equations for name in definitions_in(each.scf, form.definitions, *each.constants)
    }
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


def _why_unchanged(given: Mapping[str, float], held: Sequence[str], named: bool) -> str:
    """Empty if the fit could change a constant."""
    if len(held) < len(given):
        return ""
    if given:
        return "the data can determine none of the equation's constants"
    if named:
        return "the equation uses none of the [constants], which alone are fitted"
    return "the equation has no number to fit, as those in [define] stay, so name them in [constants]"


def _remarks(given: Mapping[str, float], found: Optimum, named: bool) -> Iterator[str]:
    if found.held:
        kept = ", ".join(f"{name} = {given[name]:g}" if named else f"{given[name]:g}" for name in found.held)
        yield f"the data cannot determine {kept}, which is kept as given"
    if not found.settled:
        yield "the search did not settle, so try other starting values"
    if unchanged := _why_unchanged(given, found.held, named):
        yield f"not fitted, and kept as typed: {unchanged}"


def fit_own(form: FormulaFile, index: int | None, group: pd.DataFrame, safe_share: float) -> PlaceFit:
    """The named constants are fitted; in a form that has none, the numbers written in `scf`."""
    if index is None:
        raise NoEquationError(f"the {form.name} form has no equation for this place")
    equation = form.equations[index]
    named = any(each.constants for each in form.equations)
    tree = equation.tree
    given = dict(equation.constants)
    if not named:
        written = _loosened(parsed(equation.scf, *form.definitions), given)
        tree = in_unit(substituted(written, meanings_of(definitions_of(form, [equation]))), form.angles)
    pieces = [form.equations[each].ranges for each in _rivals(form, group)]
    needed = [name for name in (*names_in(tree), *dividing(pieces)) if name not in given]
    rows = usable(group, needed)
    p = parameters_of(rows)
    regression = _OwnRegression(tree, given, p, rows.scf.to_numpy(float))
    check_enough(rows, int(regression.free.sum()))
    found = regression.solve()
    unchanged = _why_unchanged(given, found.held, named)
    numeric = with_numbers(tree, found.constants)

    def refit(some: Parameters, scfs: Floats) -> Expression:
        return Expression(with_numbers(tree, _OwnRegression(tree, given, some, scfs).solve(found).constants))

    try:
        quality = judge(Expression(numeric), refit, rows, len(group), safe_share)
    except FitError as error:
        raise FitError(unchanged or str(error)) from None
    further = [name for name in needed if name not in _LIMITED]
    spans = {name: span(getattr(p, name)) for name in (*further, *dividing(pieces))}
    first = group.iloc[0]
    of_brace = equation.doubts_at(int(first.brace))
    fitted = replace(
        equation,
        joints=(),
        loads=(first.load_kind,),
        sharing=(first.sharing,),
        brace=int(first.brace),
        locations=(first.location,),
        warnings=equation.warnings + of_brace,
        ranges=_ranges(quality.ranges | spans, equation.ranges, pieces),
        **quality.stored,
    )
    if named:
        fitted = replace(fitted, constants=found.constants)
    else:
        fitted = replace(fitted, scf=as_text(with_numbers(written, found.constants)), tree=numeric)
    doubts = [doubt for doubt in (*form.doubts(equation), *of_brace) if doubt.flag is Flag.DOUBTFUL_EQUATION]
    return PlaceFit(
        fitted,
        quality,
        as_text(numeric, 6),
        remarks=[*_remarks(given, found, named), *(doubt.text for doubt in doubts)],
        flags=" ".join(doubt.flag for doubt in doubts),
        as_read=as_read(equation.numeric),
        unchanged=unchanged,
    )
