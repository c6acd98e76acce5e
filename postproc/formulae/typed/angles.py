"""Where an equation's value depends on the unit of an angle. Joints' angles are always held in degrees."""

import math
from collections.abc import Iterator

from .arithmetic import BENDING, COMPARISONS, Name, Node, Number, Operation, names_in, nodes_of
from .notations import as_text

UNITS = ("degrees", "radians")
_ANGLES = ("theta", "theta_2", "theta_3")
_TRIGONOMETRIC = ("sin", "cos", "tan")
_CONVERSIONS = (math.pi / 180, 180 / math.pi)


def _is_trigonometric(node: Node) -> bool:
    return isinstance(node, Operation) and node.name in _TRIGONOMETRIC


def _outside(node: Node) -> Iterator[Node]:
    """All but the arguments of sines, cosines and tangents."""
    yield node
    if isinstance(node, Operation) and not _is_trigonometric(node):
        for argument in node.arguments:
            yield from _outside(argument)


def _bare_angles(node: Node) -> list[str]:
    return [each.name for each in _outside(node) if isinstance(each, Name) and each.name in _ANGLES]


def _is_about(node: Node, *values: float) -> bool:
    return isinstance(node, Number) and any(math.isclose(node.value, each, rel_tol=4e-3) for each in values)


def _is_angle(node: Node, numbers_too: bool) -> bool:
    """Whether it is the same angle in either unit. With `numbers_too`, so is a number too large for radians."""
    if isinstance(node, Number):
        return numbers_too and (node.value == 0 or abs(node.value) > 2 * math.pi)
    if isinstance(node, Name):
        return node.name in _ANGLES
    first, last = node.arguments[0], node.arguments[-1]
    if node.name in ("*", "/"):
        orders = [(first, last), (last, first)] if node.name == "*" else [(first, last)]
        return any(_is_angle(angle, numbers_too) and not _bare_angles(factor) for angle, factor in orders)
    if node.name in ("+", "-", "negative", "abs", "min", "max", BENDING):
        return all(_is_angle(each, numbers_too) for each in node.arguments)
    return False


def _of_open_unit(node: Node, numbers_too: bool) -> str | None:
    """The first sine, cosine or tangent whose argument is not just a multiple of the joint's angles."""
    for call in (each for each in nodes_of(node) if isinstance(each, Operation)):
        if _is_trigonometric(call) and not _is_angle(call.arguments[0], numbers_too):
            return as_text(call, 6)[:60]
    return None


def takes_radians(node: Node) -> bool:
    """Whether it is a sine, cosine or tangent of what is plainly in radians, as when pasted from a program."""
    return _is_trigonometric(node) and any(
        _is_about(each, math.pi, *_CONVERSIONS) or (isinstance(each, Operation) and each.name == "atan")
        for each in nodes_of(node)
    )


def unit_doubt(node: Node) -> str | None:
    """For a file that does not state its unit: what is taken as degrees, though a paper may mean radians."""
    if bare := _bare_angles(node):
        part = f"{bare[0]} outside a sine"
    elif call := _of_open_unit(node, numbers_too=True):
        part = f"the angle in {call}"
    else:
        return None
    return (
        f'{part} is taken as degrees, and may mean radians: state angles = "degrees" or "radians" in its file'
    )


def _check_comparison(comparison: Operation, unit: str) -> None:
    for angle, bound in (comparison.arguments[:2], comparison.arguments[1::-1]):
        if not (isinstance(angle, Name) and angle.name in _ANGLES and isinstance(bound, Number)):
            continue
        if bound.value > 0 and (bound.value > math.pi) == (unit == "radians"):
            raise ValueError(
                f"angles is {unit}, but {angle.name} is compared with {bound.value:g}: give that in {unit}"
            )


def _converts(node: Operation) -> bool:
    """Whether it is theta*pi/180, in any order, or the like."""
    factors = [each for each in nodes_of(node) if not isinstance(each, Operation)]
    is_product = all(each.name in ("*", "/") for each in nodes_of(node) if isinstance(each, Operation))
    if not (is_product and _bare_angles(node)):
        return False
    has_factor = any(_is_about(each, *_CONVERSIONS) for each in factors)
    # A fitted coefficient may happen to lie near the factor, but it then multiplies more than the angle.
    return Number(180) in factors or (has_factor and len(names_in(node)) == 1)


def check_unit(node: Node, unit: str) -> None:
    """Raises ValueError where an equation contradicts the unit that its file states."""
    for each in _outside(node):
        if isinstance(each, Operation) and each.name in COMPARISONS:
            _check_comparison(each, unit)
        if isinstance(each, Operation) and unit == "radians" and _converts(each):
            raise ValueError(
                f'angles is radians, but {as_text(each, 6)[:60]} converts the angle again: state "degrees"'
            )
    call = _of_open_unit(node, numbers_too=False) if unit == "radians" else None
    if call:
        raise ValueError(
            f'angles is radians, but {call} takes degrees: state "degrees", and write (theta*pi/180) outside a sine'
        )


def in_unit(node: Node, unit: str | None) -> Node:
    """With each angle outside a sine, cosine or tangent changed to that unit."""
    if unit != "radians" or _is_trigonometric(node):
        return node
    if isinstance(node, Operation):
        return Operation(node.name, tuple(in_unit(argument, unit) for argument in node.arguments))
    if isinstance(node, Name) and node.name in _ANGLES:
        return Operation("/", (Operation("*", (node, Number(math.pi))), Number(180)))
    return node
