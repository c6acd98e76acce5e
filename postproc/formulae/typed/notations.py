"""A tree as plain text, as LaTeX, as HTML and as a spreadsheet's formula."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape

from .arithmetic import BENDING, COMPARISONS, Name, Node, Number, Operation, names_in
from .tokens import GREEK

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)
_RANKS = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "negative": _SIGNED, "^": _POWER}
_LETTERS = {name: letter for letter, name in GREEK.items()}


def _unsigned(node: Node) -> Node | None:
    """Of a term that starts with a negative number, the term without that sign."""
    if isinstance(node, Number):
        return Number(-node.value) if node.value < 0 else None
    if isinstance(node, Operation) and node.name in ("*", "/"):
        first = _unsigned(node.arguments[0])
        return first and Operation(node.name, (first, node.arguments[1]))
    return None


def tidied(node: Node) -> Node:
    """a - 2*b in place of a + -2*b, and without the mark of the chord's bending."""
    if not isinstance(node, Operation):
        return node
    arguments = tuple(map(tidied, node.arguments))
    term = _unsigned(arguments[1]) if node.name in ("+", "-") else None
    if term:
        return Operation("-" if node.name == "+" else "+", (arguments[0], term))
    return arguments[0] if node.name == BENDING else Operation(node.name, arguments)


@dataclass(frozen=True)
class _Plain:
    digits: int | None = None

    def rank(self, node: Node) -> int:
        if isinstance(node, Number):
            return _SIGNED if math.copysign(1, node.value) < 0 else _ATOM
        return _RANKS.get(node.name, _ATOM) if isinstance(node, Operation) else _ATOM

    def write(self, node: Node, least: int = _SUM) -> str:
        """In brackets if it binds less tightly than `least`."""
        if isinstance(node, Number):
            text = self.number(node.value)
        elif isinstance(node, Name):
            text = self.name(node.name)
        else:
            text = self.operation(node.name, *node.arguments)
        return self.bracketed(text) if self.rank(node) < least else text

    def number(self, value: float) -> str:
        return f"{value:.{self.digits}g}" if self.digits else repr(float(value)).removesuffix(".0")

    def name(self, name: str) -> str:
        return name

    def bracketed(self, text: str) -> str:
        return f"({text})"

    def operation(self, name: str, *arguments: Node) -> str:
        first, last = arguments[0], arguments[-1]
        if name == "negative":
            return f"-{self.write(first, _POWER)}"
        if name == "^":
            exponent = self.write(last, _SUM if isinstance(last, Number) else _ATOM)
            return f"{self.write(first, _ATOM)}^{f'({exponent})' if exponent == '1' else exponent}"
        if name in _RANKS:
            sign = f" {name} " if _RANKS[name] == _SUM else name
            return f"{self.write(first, _RANKS[name])}{sign}{self.write(last, _RANKS[name] + 1)}"
        return self.call(name, *map(self.write, arguments))

    def call(self, name: str, *texts: str) -> str:
        if name in COMPARISONS:
            return f"if({texts[0]} {name} {texts[1]}, {texts[2]}, {texts[3]})"
        return f"{name}({', '.join(texts)})"


class _BracketedPowers(_Plain):
    """For a reader who may take -a^2 as (-a)^2, and a^b^c as (a^b)^c."""

    def operation(self, name: str, *arguments: Node) -> str:
        if name == "negative":
            return f"-{self.write(arguments[0], _ATOM)}"
        if name == "^":
            return "^".join(self.write(argument, _ATOM) for argument in arguments)
        return super().operation(name, *arguments)


class _Explicit(_BracketedPowers):
    """Leaves nothing to the order of operations but products before sums, and powers before both."""

    def number(self, value: float) -> str:
        return {math.pi: "pi", math.e: "e"}.get(value) or super().number(value)

    def operation(self, name: str, *arguments: Node) -> str:
        if name in ("*", "/"):
            first, last = arguments
            is_quotient = isinstance(first, Operation) and first.name == "/"
            least = _POWER if is_quotient else _PRODUCT
            return f"{self.write(first, least)} {name} {self.write(last, _POWER)}"
        return super().operation(name, *arguments)


class _Latex(_Plain):
    def rank(self, node: Node) -> int:
        if isinstance(node, Number) and "e" in super().number(node.value):
            return _PRODUCT
        if isinstance(node, Name) and node.name.startswith(("two_gamma", "sin_theta")):
            return _POWER
        if isinstance(node, Operation) and node.name not in ("+", "-", "*", "negative"):
            return _POWER  # a fraction or a function gets brackets only under a power
        return super().rank(node)

    def number(self, value: float) -> str:
        digits, _, exponent = super().number(value).partition("e")
        return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits

    def name(self, name: str) -> str:
        if name == "sin_theta":
            return r"\sin(\theta)"
        letter, _, index = name.removeprefix("two_").partition("_")
        if letter not in _LETTERS:
            return r"\mathrm{" + name.replace("_", r"\_") + "}"
        return ("2" if name.startswith("two_") else "") + f"\\{letter}" + (index and f"_{{{index}}}")

    def bracketed(self, text: str) -> str:
        return rf"\left({text}\right)"

    def operation(self, name: str, *arguments: Node) -> str:
        first, last = arguments[0], arguments[-1]
        if name == "^":
            return f"{self.write(first, _ATOM)}^{{{self.write(last)}}}"
        if name == "/":
            return rf"\frac{{{self.write(first)}}}{{{self.write(last)}}}"
        if name == "*":
            right = self.write(last, _POWER)
            is_numeric = not names_in(last)
            sign = r" \cdot " if is_numeric or right[0].isdigit() or right.startswith(r"\frac") else r" \, "
            return self.write(first, _PRODUCT) + sign + right
        return super().operation(name, *arguments)

    def call(self, name: str, *texts: str) -> str:
        if name in COMPARISONS:
            sign = {"<=": r"\le", ">=": r"\ge"}.get(name, name)
            rows = rf"{texts[2]} & {texts[0]} {sign} {texts[1]} \\ {texts[3]} & \text{{otherwise}}"
            return self.bracketed(rf"\begin{{cases}} {rows} \end{{cases}}")
        if name in ("sqrt", "abs"):
            return rf"\sqrt{{{texts[0]}}}" if name == "sqrt" else rf"\left|{texts[0]}\right|"
        return (
            "\\" + {"atan": "arctan", "log10": "log_{10}"}.get(name, name) + self.bracketed(", ".join(texts))
        )


class _Html(_Latex):
    """Unlike MathML, it breaks into lines in every browser. The page styles `fraction` and `cases`."""

    def rank(self, node: Node) -> int:
        return _PRODUCT if _is_simple_ratio(node) else super().rank(node)

    def number(self, value: float) -> str:
        if value in (math.pi, math.e):
            return "π" if value == math.pi else "e"
        digits, _, exponent = _Plain.number(self, value).partition("e")
        return f"{digits}&times;10<sup>{int(exponent)}</sup>" if exponent else digits

    def name(self, name: str) -> str:
        if name.startswith("two_gamma"):
            return "2" + self.name(name.removeprefix("two_"))
        if name == "sin_theta":
            return self.call("sin", self.name("theta"))
        letter, _, index = name.partition("_")
        if letter not in _LETTERS:
            return escape(name)
        return f"<i>{_LETTERS[letter]}</i>" + (index and f"<sub>{escape(index)}</sub>")

    def bracketed(self, text: str) -> str:
        return f"({text})"

    def operation(self, name: str, *arguments: Node) -> str:
        first, last = arguments[0], arguments[-1]
        if name == "^":
            return f"{self.write(first, _ATOM)}<sup>{self.write(last)}</sup>"
        if _is_simple_ratio(Operation(name, arguments)):
            return f"{self.write(first)}/{self.write(last, _ATOM)}"
        if name == "/":
            return _stacked("fraction", self.write(first), self.write(last))
        if name == "*":
            left = self.write(first, _POWER if _is_simple_ratio(first) else _PRODUCT)
            return f"{left}&#8239;&middot;&thinsp;{self.write(last, _POWER)}"
        return _Plain.operation(self, name, *arguments)

    def call(self, name: str, *texts: str) -> str:
        if name not in COMPARISONS:
            return _Plain.call(self, "&radic;" if name == "sqrt" else name, *texts)
        left, right, then, otherwise = texts
        sign = {"<=": "&le;", ">=": "&ge;"}.get(name, escape(name))
        return _stacked("cases", then, f"if {left} {sign} {right}", otherwise, "otherwise")


def _is_simple_ratio(node: Node) -> bool:
    """Such as gamma/20, which stays on one line."""
    return isinstance(node, Operation) and node.name == "/" and node.size == 3


def _stacked(kind: str, *cells: str) -> str:
    return f'<span class="{kind}">{"".join(f"<span>{cell}</span>" for cell in cells)}</span>'


class _Spreadsheet(_BracketedPowers):
    """A spreadsheet takes angles in radians."""

    def __init__(self, cells: Mapping[str, str]) -> None:
        self.cells = cells

    def name(self, name: str) -> str:
        return self.cells[name]

    def call(self, name: str, *texts: str) -> str:
        return super().call(name, *([f"radians({texts[0]})"] if name in ("sin", "cos", "tan") else texts))


def as_text(node: Node, digits: int | None = None) -> str:
    """Without `digits`, it reads back to the same values."""
    return _Plain(digits).write(tidied(node))


def as_read(node: Node) -> str:
    """For the person who typed it to hold against the source."""
    return _Explicit(6).write(tidied(node))


def as_latex(node: Node, digits: int = 6) -> str:
    return _Latex(digits).write(tidied(node))


def as_html(node: Node) -> str:
    return _Html(6).write(tidied(node)).replace("-", "&minus;")


def as_spreadsheet(node: Node, cells: Mapping[str, str]) -> str:
    """`cells` has the address of each name."""
    return "=" + _Spreadsheet(cells).write(tidied(node)).replace(" ", "").upper()
