"""Text from LaTeX, Word and PDF files gives its printed value or a refusal, and a flag where it has two."""

# ruff: noqa: RUF001

import math
import random
import re

import pytest

from postproc.formulae.typed.arithmetic import value_of
from postproc.formulae.typed.notations import as_read
from postproc.formulae.typed.parsing import parse
from postproc.formulae.typed.tokens import doubts_of

JOINT = {"beta": 0.45, "gamma": 22.0, "tau": 0.7, "theta": 35.0}
b, g, t, s = 0.45, 22.0, 0.7, math.sin(math.radians(35))


def value(text):
    return float(value_of(parse(text, JOINT), JOINT.get))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\sqrt[3]{\gamma}", g ** (1 / 3)),
        (r"2\tau\sqrt[4]{1 + \beta}\,\gamma", 2 * t * (1 + b) ** 0.25 * g),
        (r"\sqrt[\tau]{\gamma}^2", g ** (2 / t)),
        ("√[3](γ)", g ** (1 / 3)),
        ("sqrt[1 + beta] tau", (1 + b) ** 0.5 * t),
        ("β²√γ", b * b * g**0.5),
        (r"\dfrac{1 + \beta}{2\tau} \div \bigl(1 - \beta\bigr)", (1 + b) / (2 * t) / (1 - b)),
        (r"{\left(1 + \beta\right)}^{2} {\gamma}^{-0.3} {\sin\theta}^{2}", (1 + b) ** 2 * g**-0.3 * s * s),
        (r"\{1 + \beta\}\tau", (1 + b) * t),
        ("{1 + β}τ", (1 + b) * t),
        ("γ(10−3β)", g * (10 - 3 * b)),
        ("0.12e^(−4β)", 0.12 * math.exp(-4 * b)),
        ("1.2E−4γ + 1.2e-04*gamma + 1.2×10⁻⁴ γ + 1.2×10^−4 γ", 4.8e-4 * g),
        ("2(0.5)^β + γ*(14) + τ/(3) + 2(1 + 0.5)", 2 * 0.5**b + 14 * g + t / 3 + 3),
        ("τ(β−0.52)² − 0.3β", t * (b - 0.52) ** 2 - 0.3 * b),
        ("1.5 γ *\n  τ -\n  β", 1.5 * g * t - b),
    ],
)
def test_what_has_one_reading_gets_it_without_a_doubt(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-12)
    assert not doubts_of(text)


@pytest.mark.parametrize(
    ("mend", "texts"),
    {
        "equation's number": [
            *("(14) γτ", "0.5γτ (5.2-1)", r"\gamma\;{(14)}"),
            *("0.5γτ (14)", "0.5γτ(14)", "0.5γτ [14]", "0.5γ(1 − β)\t(2–14)", "γ sin(θ) (5.3)"),
            *("0.5γτ ------ (14)", "0.5γτ (3a)", "γ^0.5 (14) + β", "γ(−0.3)τ", r"\frac{\beta}{2} (7)"),
        ],
        "power of e": ["0.12e−4β", "0.12e-4β", "0.12e−4 β", "3e2τ", "0.12e–4(1 − β)", r"0.12e-4\beta"],
        "lost its ^": ["1.2×10−4 γ", "1.2 × 10-4 γ", "γ/(2×103)", "10−3γ"],
        "root's index": ["τ ³√γ", "2³√γ", "τ ²√γ"],
        "a^(1/3)": ["∛γ", r"\sqrt[3]\gamma"],
        "whole exponent": ["γ⁰·⁵ᵝ", "γᵝ", "γ⁽²⁾", "γ²ˣ"],
        "several terms": ["γ¹⁻⁰·⁵", "γ² ³"],
        "only the 1": ["γ^1−0.68β", "γ^-1/3"],
        "degree sign": ["θ/90⁰", "γ⁰·5"],
        "decimal point": ["τ^085", "1·25β"],
        "repeated": ["γτ −\n− β"],
        "braces": [r"{1.2\gamma}^{0.5}", r"{1 + \beta}\tau", r"\tau/{2\gamma}"],
        "not arithmetic": ["βₐ", "γ+①", "β \x1e τ", "ð1 þ βÞ", "√(3&γ)", "γ^〖0.5〗", "2½", "γ ± β"],
        "not known": [r"\gamma \tag{3}", r"\gamma \quad (3)", "β₁", "τ_c", "sin2θ", r"{\beta \over \tau}"],
    }.items(),
)
def test_what_would_be_misread_is_refused(mend, texts):
    for text in texts:
        with pytest.raises(ValueError, match=rf">>.+<<.*{re.escape(mend)}"):
            parse(text, JOINT)


@pytest.mark.parametrize(
    ("text", "expected", "doubt"),
    [
        ("2e-3 gamma", 2e-3 * g, "power of ten"),
        ("0.12e−4·β", 0.12e-4 * b, "power of ten"),
        ("2.5τγ−0.3", 2.5 * t * g - 0.3, "difference"),
        ("γ(sin θ)−1.6", g * s - 1.6, "difference"),
        ("e^−4 β", math.exp(-4) * b, "only the number"),
        ("γ^2/3", g * g / 3, "division"),
        ("sin θ/2", s / 2, "division"),
        ("1 + β\nτ", 1 + b * t, "fraction"),
    ],
)
def test_what_may_have_meant_something_else_keeps_its_value_with_a_doubt(text, expected, doubt):
    assert value(text) == pytest.approx(expected, rel=1e-12)
    assert doubt in " ".join(doubts_of(text))


# Each notation's own way with an operation. `{0}` is bracketed where it must be, and `{bare[0]}` never.
_PLAIN = {
    **{"+": "{0} + {1}", "-": "{0} - {1}", "*": "{0}*{1}", "/": "{0}/{1}", "^": "{0}^{1}"},
    **{"root": "sqrt({bare[0]})", "cube root": "{0}^(1/3)", "exp": "exp({bare[0]})", "sin": "sin({bare[0]})"},
    **{"()": "({})", "names": {}},
}
_GREEK = {"beta": "β", "gamma": "γ", "tau": "τ", "theta": "θ"}
NOTATIONS = {
    "plain": _PLAIN,
    "program": _PLAIN | {"^": "{0}**{1}", "*": "{0} .* {1}", "/": "{0} ./ {1}"},
    "latex": {
        **{"+": "{0}+{1}", "-": "{0}-{1}", "*": "{0} {1}", "/": r"\frac{{{bare[0]}}}{{{bare[1]}}}"},
        **{"^": "{0}^{{{bare[1]}}}", "root": r"\sqrt{{{bare[0]}}}", "cube root": r"\sqrt[3]{{{bare[0]}}}"},
        **{"exp": "e^{{{bare[0]}}}", "sin": r"\sin\left({bare[0]}\right)", "()": r"\left({}\right)"},
        "names": {name: f"\\{name}" for name in JOINT},
    },
    "word": _PLAIN
    | {"-": "{0}−{1}", "*": "{0}×{1}", "root": "√({bare[0]})", "exp": "e^({bare[0]})", "names": _GREEK},
    "typeset": _PLAIN
    | {"-": "{0} – {1}", "*": "{0}{1}", "()": "[{}]", "cube root": "³√({bare[0]})", "names": _GREEK},
}
_RAISED = str.maketrans("0123456789-.", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻˙")
_BY_HAND = {
    **{"+": lambda x, y: x + y, "-": lambda x, y: x - y, "*": lambda x, y: x * y, "/": lambda x, y: x / y},
    **{"^": math.pow, "root": math.sqrt, "cube root": lambda x: math.pow(x, 1 / 3), "exp": math.exp},
    "sin": lambda x: math.sin(math.radians(x)) if abs(x) < 1e4 else math.nan,  # or rounding would decide it
}
_BINDING = {"+": 0, "-": 0, "*": 1, "/": 1, "^": 2, "exp": 2, "cube root": 2, "root": 3, "sin": 3}


def random_tree(chance, depth):
    if depth == 0 or chance.random() < 0.15:
        return chance.choice([*JOINT, *JOINT, 2, 14, 0.12, 1.45])
    name = chance.choice([*_BY_HAND, *"**+-^"])
    if name == "^" and chance.random() < 0.7:
        return name, random_tree(chance, depth - 1), chance.choice([2, 0.85, -0.3])
    if name == "*" and chance.random() < 0.5:  # as papers order a product
        return name, chance.choice([0.12, 1.45]), random_tree(chance, depth - 1)
    return name, *(random_tree(chance, depth - 1) for _ in range(2 if len(name) == 1 else 1))


def by_hand(tree):
    return _BY_HAND[tree[0]](*map(by_hand, tree[1:])) if isinstance(tree, tuple) else JOINT.get(tree, tree)


def written(tree, notation, least=0):
    signs = NOTATIONS[notation]
    if not isinstance(tree, tuple):
        return signs["names"].get(tree, str(tree))
    name, *arguments = tree
    binding = _BINDING[name]
    leasts = (4, 4) if binding > 1 else (binding, binding + 1)
    parts = [written(each, notation, own) for each, own in zip(arguments, leasts, strict=False)]
    if notation == "typeset" and name == "^" and isinstance(arguments[1], int | float):
        text = parts[0] + parts[1].translate(_RAISED)
    else:
        is_set_apart = name == "*" and notation in ("latex", "typeset") and parts[1][0].isdigit()
        pattern = "{0} × {1}" if is_set_apart else signs[name]
        text = pattern.format(*parts, bare=[written(each, notation) for each in arguments])
    return signs["()"].format(text) if binding < least else text


@pytest.mark.parametrize(
    ("notation", "least_read"),
    [("plain", 0.95), ("program", 0.95), ("word", 0.9), ("latex", 0.8), ("typeset", 0.5)],
)
def test_a_random_equation_is_read_rightly_or_refused_in_each_notation(notation, least_read):
    chance, outcomes = random.Random(notation), []
    while len(outcomes) < 400:
        tree = random_tree(chance, 3)
        try:
            expected = by_hand(tree)
        except (ArithmeticError, ValueError):
            continue
        text = written(tree, notation)
        if not math.isfinite(expected):
            continue
        try:
            node = parse(text, JOINT)
        except ValueError:
            outcomes.append(False)
            continue
        outcomes.append(True)
        assert value(text) == pytest.approx(expected, rel=1e-9), text
        # What is shown as read means the same to Python, whose brackets and precedence are not ours.
        functions = {"sqrt": math.sqrt, "exp": math.exp, "sin": _BY_HAND["sin"], "e": math.e}
        shown = as_read(node).replace("^", "**")
        assert eval(shown, functions | JOINT) == pytest.approx(expected, rel=1e-9), text
        for label in (" (14)", "\t(2.7)", " [3]", " (4–12)"):
            with pytest.raises(ValueError, match="column"):
                parse(text + label, JOINT)
    assert sum(outcomes) >= least_read * len(outcomes)
