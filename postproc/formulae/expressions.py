"""The shape that the papers' equations share: a polynomial times powers, whose exponents are polynomials."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..readout.paths import Floats
from .definition import Function
from .parameters import STIFFENER_RATIOS, Parameters

# The names are part of the fitted formula's file format: (parameter, divisor, power).
TERMS: Mapping[str, tuple[str, float, int]] = {
    **{name: (name, 1, 1) for name in ("beta", "gamma", "two_gamma", "tau", "alpha", "sin_theta", "zeta")},
    **{name: (name, 1, 1) for name in ("overlap", *STIFFENER_RATIOS)},
    "ring_position_ratio^2": ("ring_position_ratio", 1, 2),
    "beta^2": ("beta", 1, 2),
    "tau^2": ("tau", 1, 2),
    "gamma/20": ("gamma", 20, 1),
    "tau/0.4": ("tau", 0.4, 1),
    "grade/30": ("grade", 30, 1),
    "grade/60": ("grade", 60, 1),
}
QUADRATIC = ("1", "beta", "beta^2")
Polynomial = Mapping[str, float]


def term(name: str, p: Parameters) -> Floats:
    if name == "1":
        return np.ones(len(p))
    parameter, divisor, power = TERMS[name]
    return (getattr(p, parameter) / divisor) ** power


def in_beta(*coefficients: float) -> dict[str, float]:
    """c0 + c1*beta + c2*beta^2, then a term in two_gamma."""
    return dict(zip((*QUADRATIC, "two_gamma"), coefficients, strict=False))


def _sum(polynomial: Polynomial, p: Parameters) -> Floats:
    return sum((value * term(name, p) for name, value in polynomial.items()), np.zeros(len(p)))


def _text(polynomial: Polynomial) -> str:
    parts = [f"{value:.6g}" + ("" if name == "1" else f"*{name}") for name, value in polynomial.items()]
    text = " + ".join(parts).replace("+ -", "- ")
    return text if list(polynomial) == ["1"] else f"({text})"


@dataclass(frozen=True)
class Product:
    polynomial: Polynomial
    powers: Mapping[str, Polynomial]  # base -> exponent

    def __call__(self, p: Parameters) -> Floats:
        powers = [term(base, p) ** _sum(exponent, p) for base, exponent in self.powers.items()]
        return _sum(self.polynomial, p) * np.prod(powers, axis=0)

    def __str__(self) -> str:
        powers = [f"{f'({base})' if '/' in base else base}^{_text(e)}" for base, e in self.powers.items()]
        return " * ".join([_text(self.polynomial), *powers])


def product(polynomial: Polynomial, powers: Mapping[str, float]) -> Product:
    """With constant exponents."""
    return Product(polynomial, {base: {"1": exponent} for base, exponent in powers.items()})


def angle_weights(angles: Sequence[float], p: Parameters) -> Floats:
    """(angles, n) weights of the polynomial in theta through those angles. Without angles, one row of 1."""
    rows = [
        np.prod([np.ones(len(p)), *((p.theta - b) / (a - b) for b in angles if b != a)], axis=0)
        for a in angles
    ]
    return np.array(rows or [np.ones(len(p))])


@dataclass(frozen=True)
class Expression:
    """One product, or one for each of `angles` with interpolation between them, plus a term of `ADDED`."""

    products: tuple[Product, ...]
    angles: tuple[float, ...] = ()
    added: str | None = None

    def __call__(self, p: Parameters) -> Floats:
        values = (angle_weights(self.angles, p) * [piece(p) for piece in self.products]).sum(axis=0)
        return values + (ADDED[self.added](p) if self.added else 0)

    def __str__(self) -> str:
        places = [f"at {angle:g}: " for angle in self.angles] or [""]
        text = "; ".join(f"{place}{piece}" for place, piece in zip(places, self.products, strict=True))
        return f"{text} + {self.added}".replace("+ -", "- ") if self.added else text


def chord_bending(p: Parameters) -> Floats:
    """M/(We*sigma_n) of Zheng et al. (2018), Eqs (5)-(12), with M = F*L/4."""
    bore = (1 - 2 / p.two_gamma) ** 4 * (1 - p.modular_ratio)  # n^4
    return 4 * p.beta * p.tau * p.alpha / (p.two_gamma * (1 - bore))


def _crown_relief(p: Parameters) -> Floats:
    return -3 * p.tau * p.beta * p.sin_theta


CROWN_RELIEF = "-3*tau*beta*sin_theta"
ADDED: Mapping[str, Function] = {"chord_bending": chord_bending, CROWN_RELIEF: _crown_relief}
