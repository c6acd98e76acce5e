"""An equation's text to its tree. Nothing of the text is ever run.

Each operand is read on its own. Python's parser then gets only placeholders and + - * / **, whose
precedence there is that of mathematics, and a whitelist takes its syntax tree apart.
"""

import ast
import math
import re
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from .angles import takes_radians
from .arithmetic import (
    COMPARISONS,
    FUNCTIONS,
    MOST_DEPTH,
    MOST_NODES,
    Name,
    Node,
    Number,
    Operation,
)
from .tokens import SlipError, Token, tokens_of

_SYNONYMS = {"arctan": "atan", "lg": "log10", "log_10": "log10"}
_CALLED = (*FUNCTIONS, *_SYNONYMS, "if", "frac")
RESERVED = (*_CALLED, "log", "pi")
_FRACTIONS = ("dfrac", "tfrac")
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_DEGREES = "sin, cos and tan take degrees, so write sin(theta) with no change to radians"
_TOO_LARGE = f"it has more than {MOST_NODES} parts, or a chain of more than {MOST_DEPTH} steps: simplify it"
_MENDS = {
    "log": "its base may be e or 10, so write ln or log10",
    "e": "write exp(...) for a power of e, or eccentricity_ratio for the eccentricity",
    "x": "write * for a product",
    "pow": "write a^b for a power",
    **dict.fromkeys(("radians", "rad", "sind"), _DEGREES),
    **dict.fromkeys(
        ("d", "t", "l", "g"), "write sizes as ratios, such as beta, two_gamma, tau, alpha and zeta"
    ),
}


def _slip(first: Token, mend: str, last: Token | None = None) -> SlipError:
    return SlipError(first.start, (last or first).end, mend)


def check_size(node: Node) -> Node:
    if isinstance(node, Operation) and (node.depth > MOST_DEPTH or node.size > MOST_NODES):
        raise ValueError(_TOO_LARGE)
    return node


def _whitelisted(node: ast.expr, operands: Sequence[Node], depth: int = 0) -> Node:
    if depth > MOST_DEPTH:
        raise ValueError(_TOO_LARGE)
    match node:
        case ast.Name(placeholder):
            return operands[int(placeholder[1:])]
        case ast.UnaryOp(ast.UAdd(), operand):
            return _whitelisted(operand, operands, depth + 1)
        case ast.UnaryOp(ast.USub(), operand):
            inner = _whitelisted(operand, operands, depth + 1)
            return Number(-inner.value) if isinstance(inner, Number) else Operation("negative", (inner,))
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            sides = tuple(_whitelisted(side, operands, depth + 1) for side in (left, right))
            return Operation(_OPERATORS[type(operator)], sides)
    raise ValueError("it is not arithmetic")


def _split(tokens: Sequence[Token], *signs: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.is_sign(*signs):
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _is_label(group: Token) -> bool:
    """Such as (14), [3], (-0.3) or (2-14), none of which a paper would write as a factor."""
    if [each.kind for each in group.inner] == ["group"]:
        return _is_label(group.inner[0])
    numbers = [each for each in group.inner if not each.is_sign("-")]
    if not numbers or any(each.kind != "number" for each in numbers):
        return False
    return len(numbers) == 1 or numbers[-1].text.isdigit()


def _check_braces(before: Sequence[Token], group: Token, rest: deque[Token], node: Node) -> None:
    """LaTeX prints {2\\beta}^2 as 2 times the square, and {1 + \\beta}\\tau without brackets."""
    if (before and before[-1].is_sign("^")) or not (before or rest):
        return
    is_sum = any(each.is_sign("+", "-") for each in group.inner) and not _is_operation(node, "^")
    is_product = len(group.inner) > 1 and _is_operation(node, "*")
    is_quotient = any(each.is_sign("/") for each in group.inner)
    is_bound = (rest and rest[0].is_sign("^")) or (before and before[-1].is_sign("/"))
    if is_sum or is_quotient or (is_product and is_bound):
        raise _slip(group, "LaTeX does not print these braces: write ( ) if they group, or else remove them")


def _is_operation(node: Node, name: str) -> bool:
    return isinstance(node, Operation) and node.name == name


def _check_product(before: Sequence[Token], token: Token, rest: deque[Token], divided: bool) -> None:
    """A product needs no sign where it can be read in one way only. `before` ends with an operand."""
    last = before[-1]
    signs = [each for each in before[:-1] if not each.is_sign("+", "-")]
    if token.kind == "number":
        raise _slip(
            last, "a sign is missing before the number: write ^ for a power, or * for a product", token
        )
    if _is_label(token) and not (rest and rest[0].is_sign("^")):
        raise _slip(
            token, "this may be the equation's number or an exponent: remove it, or write * or ^ before it"
        )
    if divided:
        raise _slip(token, "this may be above or below the division line: write a/(b*c) or a/b*c")
    if signs and signs[-1].is_sign("^") and last.kind != "group" and not token.spaced:
        raise _slip(last, "this may or may not all be the exponent: write a^(b*c) or a^b*c", token)
    if (last.text, token.text.lower()) == ("2", "gamma") and rest and rest[0].is_sign("^"):
        raise _slip(last, "the power may be of gamma or of 2 gamma: write 2*gamma^a or two_gamma^a", token)
    if last.kind == "word" and [each.kind for each in token.inner] == ["word"]:
        raise _slip(
            last, f"{last.text} is no function: leave out the brackets, or write * for a product", token
        )


@dataclass(frozen=True)
class _Reader:
    parameters: Collection[str]  # in any letter case
    own: Collection[str]  # the file's constants and definitions, where A is not a

    def expression(self, tokens: Sequence[Token], within: Token) -> Node:
        if not tokens:
            raise _slip(within, "a value is missing here: give a number or a parameter")
        rest = deque(tokens)
        source: list[str] = []
        operands: list[Node] = []
        after_operand = divided = False
        while rest:
            before = tokens[: len(tokens) - len(rest)]
            token = rest.popleft()
            if token.kind == "sign":
                self._check_sign(before, token, rest, after_operand)
                if after_operand and token.text != "^":
                    divided = token.text == "/"
                source.append(token.text.replace("^", "**"))
            else:
                if after_operand:
                    _check_product(before, token, rest, divided)
                    source.append("*")
                source.append(f"x{len(operands)}")
                operands.append(self._operand(token, rest))
                if token.kind == "group" and token.latex:
                    _check_braces(before, token, rest, operands[-1])
            after_operand = token.kind != "sign"
        try:
            syntax = ast.parse(" ".join(source).strip(), mode="eval").body
        except (RecursionError, MemoryError):
            raise ValueError(_TOO_LARGE) from None
        return check_size(_whitelisted(syntax, operands))

    @staticmethod
    def _check_sign(before: Sequence[Token], sign: Token, rest: deque[Token], after_operand: bool) -> None:
        if sign.text == ",":
            raise _slip(sign, "a comma belongs only in min, max and if: write a decimal point, or remove it")
        if sign.text in COMPARISONS:
            raise _slip(sign, "a comparison belongs only at the start of if, as in if(alpha < 12, 0.9, 1)")
        if not (after_operand or sign.text in ("+", "-")):
            raise _slip(sign, "a value is missing before this sign: add it, or remove the sign")
        if not rest:
            raise _slip(sign, "a value is missing after this sign: add it, or remove the sign")
        if sign.text == "/" and [each.text for each in before[-2:]] == ["^", "1"]:
            raise _slip(before[-1], "only the 1 would be the exponent: write a^(1/2)", rest[0])

    def _operand(self, token: Token, rest: deque[Token]) -> Node:
        """Takes what belongs to a function from `rest`."""
        if token.kind == "group":
            return self.expression(token.inner, token)
        if token.kind == "number":
            value = float(token.text)
            if not math.isfinite(value):
                raise _slip(token, "this number is too large: check it")
            return Number(value)
        word = token.text.lower()
        if token.text in self.own:
            return Name(token.text)
        if word in self.parameters:
            return Name(word)
        if word in _CALLED:
            return self._call(token, _SYNONYMS.get(word, word), rest)
        if word in _FRACTIONS:
            return self._call(token, "frac", rest)
        if word == "pi":
            return Number(math.pi)
        if token.text == "e" and rest and rest[0].is_sign("^"):
            return Number(math.e)
        raise _slip(token, f"{token.text[:40]} is not known: {self._mend(word)}")

    def _mend(self, word: str) -> str:
        known = {name.lower(): name for name in (*self.parameters, *FUNCTIONS, *self.own)}
        if word in _MENDS and word not in known:
            return _MENDS[word]
        found = re.fullmatch(r"([a-z_]+)\d+", word)
        if found and found[1] in self.parameters:
            return f"write {found[1]}^ before an exponent, or {found[1]}_2 for the second brace"
        if near := get_close_matches(word[:80], known, n=1, cutoff=0.7):
            return f"did you mean {known[near[0]]}?"
        return (
            "use a parameter such as beta, gamma, tau, theta or alpha, or give it in [constants] or [define]"
        )

    def _call(self, token: Token, name: str, rest: deque[Token]) -> Node:
        if len(rest) > 2 and rest[0].is_sign("^"):  # sin^2(theta)
            rest.popleft()
            exponent = rest.popleft()
            power = None if exponent.kind == "sign" else self.expression([exponent], exponent)
            if power is None or power == Number(-1):
                raise _slip(
                    token, f"this may be the inverse function: write {name}(...)^-a for a power", exponent
                )
            return Operation("^", (self._applied(token, name, rest), power))
        return self._applied(token, name, rest)

    def _root(self, token: Token, index: Token, rest: deque[Token]) -> Node:
        if rest[0].kind != "group":
            raise _slip(token, r"write \sqrt[3]{a}, or a^(1/3)", rest[0])
        exponent = Operation("/", (Number(1), self.expression(index.inner, index)))
        return Operation("^", (self._operand(rest.popleft(), rest), exponent))

    def _applied(self, token: Token, name: str, rest: deque[Token]) -> Node:
        if not rest or rest[0].kind not in ("word", "group"):
            raise _slip(token, f"it needs its argument in brackets: write {name}(...)")
        group = rest.popleft()
        if group.kind == "word" and rest and (rest[0].kind != "sign" or rest[0].is_sign("^")):  # sin theta
            raise _slip(token, f"it is unclear where the argument ends: write {name}(...)", rest[0])
        has_index = name == "sqrt" and group.text == "[" and (token.latex or _is_label(group))
        if has_index and rest and rest[0].kind != "sign":
            return self._root(token, group, rest)
        parts = _split(group.inner if group.kind == "group" else [group], ",")
        if name == "frac":
            if not rest or rest[0].kind != "group":
                raise _slip(token, r"write \frac{a}{b}, or (a)/(b)", group)
            return Operation("/", (self.expression([group], group), self._operand(rest.popleft(), rest)))
        if name == "if":
            sides = _split(parts[0], *COMPARISONS)
            if len(parts) != 3 or len(sides) != 2:
                raise _slip(token, "give one comparison and two values, as in if(alpha < 12, 0.9, 1)", group)
            name = next(each.text for each in parts[0] if each.is_sign(*COMPARISONS))
            parts = [*sides, *parts[1:]]
        elif name in ("min", "max"):
            if len(parts) == 1:
                raise _slip(token, f"{name} takes two or more values", group)
        elif len(parts) > 1:
            raise _slip(token, f"{name} takes one value", group)
        node = Operation(name, tuple(self.expression(part, group) for part in parts))
        if takes_radians(node):
            raise _slip(token, _DEGREES, group)
        return node


def parse(text: str, parameters: Collection[str], own: Collection[str] = ()) -> Node:
    """Raises ValueError, which points at the slip."""
    try:
        return _Reader(parameters, own).expression(tokens_of(text), Token("group", "", 0, len(text)))
    except SlipError as slip:
        raise ValueError(slip.pointing_at(text)) from None
