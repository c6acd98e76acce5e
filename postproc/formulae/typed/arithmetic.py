"""An equation as a tree of numbers, names and operations, and its value on arrays."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ...readout.paths import Floats

MOST_NODES = 2000
MOST_DEPTH = 100
BENDING = "chord_bending"  # as an operation, it only marks its argument as the chord's bending as a beam


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Operation:
    """A comparison has four arguments: its two sides, then the values if it holds and if it does not."""

    name: str
    arguments: tuple["Node", ...]

    # Cached, because definitions that use each other make a tree far larger than its text.
    @cached_property
    def size(self) -> int:
        return 1 + sum(each.size if isinstance(each, Operation) else 1 for each in self.arguments)

    @cached_property
    def depth(self) -> int:
        return 1 + max(each.depth if isinstance(each, Operation) else 0 for each in self.arguments)


Node = Number | Name | Operation
Lookup = Callable[[str], Any]  # a name's number or array

# Angles go in as degrees. atan gives radians, as in Efthymiou's gap term.
FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    "sin": lambda angle: np.sin(np.radians(angle)),
    "cos": lambda angle: np.sin(np.radians(90 - angle)),  # exactly 0 at 90 degrees
    "tan": lambda angle: np.sin(np.radians(angle)) / np.sin(np.radians(90 - angle)),
    "atan": np.arctan,
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_OPERATIONS: Mapping[str, Callable[..., Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "negative": np.negative},
    "^": lambda base, exponent: np.power(base, exponent) + 0 * base + 0 * exponent,  # NaN^0 would be 1
    BENDING: np.positive,
    **FUNCTIONS,
}


def sum_of(terms: Sequence[Node]) -> Node:
    return reduce(lambda left, right: Operation("+", (left, right)), terms or [Number(0)])


def product_of(factors: Sequence[Node]) -> Node:
    return reduce(lambda left, right: Operation("*", (left, right)), factors)


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def _unchecked_value(node: Node, lookup: Lookup) -> Floats:
    if not isinstance(node, Operation):
        return np.asarray(node.value if isinstance(node, Number) else lookup(node.name), float)
    values = [_unchecked_value(argument, lookup) for argument in node.arguments]
    if node.name not in ("+", "-", "*"):  # which cannot make an infinite value finite again
        values = [_finite(each) for each in values]
    if node.name in COMPARISONS:
        left, right, then, otherwise = values
        return np.where(COMPARISONS[node.name](left, right), then, otherwise) + 0 * left + 0 * right
    return _OPERATIONS[node.name](*values)


def value_of(node: Node, lookup: Lookup) -> Floats:
    """In floating point, so that no power takes long. A step that is not finite makes the whole NaN."""
    with np.errstate(all="ignore"):
        return _finite(_unchecked_value(node, lookup))


def fault_of(node: Node, lookup: Lookup) -> tuple[Node, str]:
    """Of a tree that is NaN for one joint: the first step that fails, and what that step does."""
    if not isinstance(node, Operation):
        return node, "is not known"
    values = [value_of(argument, lookup).item() for argument in node.arguments]
    counted = list(range(len(values)))
    if node.name in COMPARISONS:
        counted = [0, 1, 2 if COMPARISONS[node.name](values[0], values[1]) else 3]
    for index in counted:
        if np.isnan(values[index]):
            return fault_of(node.arguments[index], lookup)
    if node.name in ("ln", "log10"):
        return node, "is the logarithm of a number that is not positive"
    if node.name == "sqrt" or (node.name == "^" and values[0] < 0 and values[1] % 1):
        return node, "is a root of a negative number"
    by_zero = node.name == "tan" or (node.name in ("/", "^") and 0 in values)
    return node, "divides by zero" if by_zero else "is too large a number"


def nodes_of(node: Node) -> Iterator[Node]:
    """In the order in which they are written."""
    waiting = [node]
    while waiting:
        node = waiting.pop()
        yield node
        if isinstance(node, Operation):
            waiting += reversed(node.arguments)


def names_in(node: Node) -> list[str]:
    return list(dict.fromkeys(each.name for each in nodes_of(node) if isinstance(each, Name)))


def substituted(node: Node, meanings: Mapping[str, Node]) -> Node:
    if isinstance(node, Operation):
        return Operation(node.name, tuple(substituted(argument, meanings) for argument in node.arguments))
    return meanings.get(node.name, node) if isinstance(node, Name) else node


def with_numbers(node: Node, numbers: Mapping[str, float]) -> Node:
    return substituted(node, {name: Number(value) for name, value in numbers.items()})


def without_bending(node: Node) -> Node:
    if not isinstance(node, Operation):
        return node
    if node.name == BENDING:
        return Number(0)
    return Operation(node.name, tuple(map(without_bending, node.arguments)))
