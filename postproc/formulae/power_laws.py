"""The shape of the bundled forms as data: a polynomial times powers, whose exponents are polynomials."""

import math
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from .expressions import Expression
from .parameters import STIFFENER_RATIOS
from .typed.arithmetic import BENDING, Name, Node, Number, Operation, product_of, substituted, sum_of
from .typed.definitions import meanings_of, parsed

# These texts are part of the format of a fit's JSON file.
TERMS = (
    *("1", "beta", "gamma", "two_gamma", "tau", "alpha", "sin_theta", "zeta", "overlap", *STIFFENER_RATIOS),
    *("ring_position_ratio^2", "beta^2", "tau^2", "gamma/20", "tau/0.4", "grade/30", "grade/60"),
)
CROWN_RELIEF = "-3*tau*beta*sin_theta"
ADDED = (BENDING, CROWN_RELIEF)


def check_among(value: object, allowed: tuple[object, ...]) -> None:
    if value not in allowed:
        raise ValueError(f'"{value}" is not one of {", ".join(map(str, allowed))}')


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class PowerProduct(Record):
    """polynomial * the product of base^exponent, at the angle `theta` where the form interpolates."""

    theta: float | None = None
    polynomial: Annotated[dict[str, float], Field(min_length=1)]
    powers: dict[str, dict[str, float]]

    @model_validator(mode="after")
    def _known_terms(self) -> Self:
        for name in chain(self.polynomial, self.powers, *self.powers.values()):
            check_among(name, TERMS)
        return self


def angle_weight(angle: float | None, angles: Sequence[float | None]) -> list[Node]:
    """Lagrange's polynomial in theta that is 1 at this angle and 0 at the others, as one factor or none."""
    others = [other for other in angles if other is not None and other != angle]
    if angle is None or not others:
        return []
    above = product_of([Operation("-", (Name("theta"), Number(other))) for other in others])
    below = math.prod(angle - other for other in others)
    return [Operation("/", (above, Number(float(f"{below:.14g}"))))]


def _polynomial(terms: Mapping[str, float]) -> Node:
    return sum_of(
        [Number(c) if term == "1" else product_of([Number(c), parsed(term)]) for term, c in terms.items()]
    )


def outline_of(products: Sequence[PowerProduct], added: str | None = None) -> Node:
    """With the chord's bending as a name."""
    terms = []
    for each in products:
        weight = angle_weight(each.theta, [other.theta for other in products])
        powers = [Operation("^", (parsed(base), _polynomial(own))) for base, own in each.powers.items()]
        terms.append(product_of([*weight, _polynomial(each.polynomial), *powers]))
    return sum_of([*terms, parsed(added)] if added else terms)


def _polynomial_text(terms: Mapping[str, float]) -> str:
    text = " + ".join(f"{c:.6g}" if term == "1" else f"{c:.6g}*{term}" for term, c in terms.items())
    return text if list(terms) == ["1"] else f"({text})"


def _product_text(product: PowerProduct) -> str:
    factors = [_polynomial_text(product.polynomial)]
    for base, exponent in product.powers.items():
        factors.append(f"{f'({base})' if '/' in base else base}^{_polynomial_text(exponent)}")
    angle = "" if product.theta is None else f"at {product.theta:g}: "
    return angle + " * ".join(factors)


def power_law(products: Sequence[PowerProduct], added: str | None = None) -> Expression:
    """One product, or one for each angle with interpolation between them, plus a term of `ADDED`."""
    tree = outline_of(products, added)
    text = "; ".join(map(_product_text, products))
    if added:
        tree = substituted(tree, meanings_of({}))
        text += f" + {added}"
    return Expression(tree, printed=text.replace("+ -", "- "))
