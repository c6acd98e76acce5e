"""Numbers, lists and text within the limits of both solvers' input."""

import json
from collections.abc import Iterator

import numpy as np

from ..model import Integers

ENTRIES_PER_LINE = 16
HEADING_WIDTH = 80


def real(value: float) -> str:
    """At most 20 characters, as CalculiX silently cuts more. Without a point it takes a stiffness for a DOF."""
    if not np.isfinite(value):
        raise ValueError(f"a deck cannot hold the number {value}")
    mantissa, e, exponent = f"{value + 0.0:.13G}".partition("E")
    return f"{mantissa}{'' if '.' in mantissa else '.'}{e}{exponent}"


def quoted(text: str) -> str:
    """Any text as one short ASCII line that is neither a keyword, a comment nor continued."""
    text = text[:HEADING_WIDTH].replace("\x7f", " ")
    while len(json.dumps(text)) > HEADING_WIDTH:
        text = text[:-1]
    return json.dumps(text)


def numbered_set(keyword: str, name: str, indices: Integers) -> Iterator[str]:
    """An NSET or ELSET card from indices that count from 0."""
    numbers = (np.unique(indices) + 1).tolist()
    if len(numbers) > ENTRIES_PER_LINE and numbers[-1] - numbers[0] + 1 == len(numbers):
        yield f"*{keyword}, {keyword}={name}, GENERATE\n{numbers[0]}, {numbers[-1]}, 1"
        return
    yield f"*{keyword}, {keyword}={name}"
    for start in range(0, len(numbers), ENTRIES_PER_LINE):
        yield ", ".join(map(str, numbers[start : start + ENTRIES_PER_LINE]))


def node_line(number: int, point: list[float] | tuple[float, ...]) -> str:
    return f"{number}, {', '.join(map(real, point))}"


def element_format(nodes: int) -> str:
    """For an element's number and its nodes. A line that ends with a comma goes on."""
    entries = ["%d"] * (1 + nodes)
    starts = range(0, len(entries), ENTRIES_PER_LINE)
    return ",\n".join(", ".join(entries[start : start + ENTRIES_PER_LINE]) for start in starts)


def equation(terms: list[tuple[int, int, float]]) -> str:
    """Data lines for a sum of (node number, DOF number, factor) that is zero; the first is eliminated."""
    entries = [f"{node}, {dof}, {real(factor)}" for node, dof, factor in terms]
    return "\n".join([str(len(terms)), *(", ".join(entries[i : i + 4]) for i in range(0, len(terms), 4))])
