"""Fit a bundled form at one place. It has no starting values, and drops the terms that the data cannot determine."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..formulae.expressions import Expression
from ..formulae.fitted_json import FittedEquation
from ..formulae.parameters import Parameters
from ..formulae.power_laws import PowerProduct, angle_weight, power_law
from ..formulae.typed.arithmetic import Name, Node, Operation, names_in, product_of, sum_of
from ..formulae.typed.definitions import parsed
from ..readout.paths import Floats
from .forms import FORMS, Form
from .least_squares import Fitter, rounded
from .places import FitError, PlaceFit, check_enough, judge, parameters_of, usable, varies

_STARTS = 4


class _Term(NamedTuple):
    base: str | None  # in whose exponent it stands; None: in the polynomial
    text: str


def _angles(form: Form, p: Parameters) -> list[float | None]:
    """The angles of the data if there are up to three; otherwise its ends and its middle."""
    angles = np.unique(p.theta.round(6))
    if not form.by_angle or len(angles) == 1:
        return [None]
    return list((np.linspace(angles[0], angles[-1], 3) if len(angles) > 3 else angles).tolist())


def _columns(form: Form, p: Parameters) -> dict[_Term, Floats]:
    """What each coefficient multiplies, where its parameters are known and vary. The plainest come first."""
    raised = [_Term(base, text) for base, texts in form.powers.items() for text in texts]
    plain = [term for term in raised if term.text == "1"]
    polynomial = [_Term(None, text) for text in form.polynomial[1:]]
    columns: dict[_Term, Floats] = {_Term(None, "1"): np.ones(len(p))}
    for term in dict.fromkeys([*plain, *polynomial, *raised]):
        values = Expression(term.text)(p)
        if term.text != "1" and not varies(values):
            continue
        if term.base:
            base = Expression(term.base)(p)
            if not (varies(base) and (base > 0).all()):
                continue
            values = values * np.log(base)
        columns[term] = values
    return columns


class _BundledRegression:
    """The form as a tree for the fitter: at each angle, its weight * polynomial * exp(exponent)."""

    def __init__(self, form: Form, p: Parameters, scfs: Floats) -> None:
        self.angles = _angles(form, p)
        columns = _columns(form, p)
        # Centred exponents keep the powers near 1 while the search moves them.
        self.centres = {term: values.mean() if term.base else 0.0 for term, values in columns.items()}
        known = {str(term): values - self.centres[term] for term, values in columns.items()}
        self.terms = [term for _ in self.angles for term in columns]  # of each constant
        self.columns = np.array([known[str(term)] for term in self.terms])
        for angle in self.angles:
            known[f"weight {angle}"] = Expression(
                product_of([parsed("1"), *angle_weight(angle, self.angles)])
            )(p)
        known["added"] = Expression(form.added or "0")(p)
        tree = sum_of([*map(self._tree_at, self.angles), Name("added")])
        names = [f"{angle} {term}" for angle in self.angles for term in columns]
        self.fitter = Fitter(tree, names, known, scfs)
        generic = np.random.default_rng(0).uniform(0.5, 1, len(names)) / np.abs(self.columns).max(axis=1)
        self.free = self.fitter.determined(
            generic, [f"{angle} {term}" for term in columns for angle in self.angles]
        )

    def _tree_at(self, angle: float | None) -> Node:
        parts = {term: product_of([Name(f"{angle} {term}"), Name(str(term))]) for term in self.centres}
        polynomial = sum_of([part for term, part in parts.items() if not term.base])
        exponent = sum_of([part for term, part in parts.items() if term.base])
        return product_of([Name(f"weight {angle}"), polynomial, Operation("exp", (exponent,))])

    def _attempts(self) -> Iterator[tuple[Floats, np.ndarray]]:
        """Exponents of zero and then seeded ones, each with the polynomial that is best for them."""
        raised = self.free & [term.base is not None for term in self.terms]
        linear = self.free & ~raised
        random = np.random.default_rng(0)
        for attempt in range(_STARTS):
            start = np.zeros(len(self.terms))
            exponents = random.normal(0, 0.4 / self.columns[raised].std(axis=1))
            if attempt:
                start[raised] = exponents
            start[linear] = np.linalg.lstsq(
                self.fitter.jacobian(start, linear), 1 - self.fitter.ratios(start)
            )[0]
            yield start, self.free

    def products(self) -> Iterator[PowerProduct]:
        constants, held, _ = self.fitter.best(self._attempts())
        for angle in self.angles:
            own = {
                term: constants[f"{angle} {term}"] for term in self.centres if f"{angle} {term}" not in held
            }
            scale = np.exp(-sum(value * self.centres[term] for term, value in own.items()))
            polynomial = {"1": 0.0}
            powers: dict[str, dict[str, float]] = {}
            for term, value in own.items():
                if term.base:
                    powers.setdefault(term.base, {})[term.text] = rounded(value)
                else:
                    polynomial[term.text] = rounded(value * scale)
            # Unchecked, since a search that ran away is refused by its errors, with a better message.
            yield PowerProduct.model_construct(theta=angle, polynomial=polynomial, powers=powers)


def _refit(form: Form, p: Parameters, scfs: Floats) -> Expression:
    return power_law(list(_BundledRegression(form, p, scfs).products()), form.added)


def fit_bundled(form_name: str, group: pd.DataFrame, safe_share: float) -> PlaceFit:
    first = group.iloc[0]
    form = FORMS[form_name](first.joint, first.load_kind, first.side, first.location)
    if form is None:
        raise FitError(f"the {form_name} form has no equation for this load")
    needed = names_in(Expression(form.added or "0").tree)
    if form.by_angle:
        needed.append("theta")
    rows = usable(group, needed, [name for base in form.powers for name in names_in(parsed(base))])
    regression = _BundledRegression(form, parameters_of(rows), rows.scf.to_numpy(float))
    check_enough(rows, int(regression.free.sum()))
    products = tuple(regression.products())
    fitted = power_law(products, form.added)
    quality = judge(fitted, partial(_refit, form), rows, len(group), safe_share)
    equation = FittedEquation(
        load=first.load_kind,
        **{key: first[key] for key in ("brace", "side", "location", "sharing")},
        pieces=products,
        added=form.added,
        ranges=quality.ranges,
        **quality.stored,
    )
    return PlaceFit(equation, quality, str(fitted))
