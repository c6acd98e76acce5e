"""Connectors as cards that both programs have: a node for each spring, whose x is its stretch, on a spring to ground.

One node for a connector's three springs would make CalculiX couple each pair of their terms, at six times the memory.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..model import Connectors, Model
from .cards import node_line, real
from .equations import Equations


def first_node(model: Model) -> int:
    """The number of the first spring's node, in either dialect. The rest follow in the order of `connector_rows`."""
    return len(model.nodes) + 2 * len(model.rigid_ends) + 1


def _nodes(model: Model, group: Connectors, numbers: list[int]) -> Iterator[str]:
    """Each lies at its connector, though its place has no effect."""
    sizes = np.abs(group.weights)
    places = np.einsum("cm,cmi->ci", sizes / sizes.sum(axis=1, keepdims=True), model.nodes[group.nodes])
    yield f"** Along x, each node of {group.name} moves by the stretch of one spring."
    yield f"*NODE, NSET={group.name}"
    yield from map(node_line, numbers, places.round(6).repeat(group.stiffness.shape[1], axis=0).tolist())


def _springs(group: Connectors, nodes: list[int], first_element: int) -> Iterator[str]:
    """One set for each stiffness."""
    lines = defaultdict(list)
    for place, (node, stiffness) in enumerate(zip(nodes, group.stiffness.ravel().tolist(), strict=True)):
        lines[real(float(f"{stiffness:.9g}"))].append(f"{first_element + place}, {node}")
    for number, (written, elements) in enumerate(lines.items(), start=1):
        yield f"*ELEMENT, TYPE=SPRING1, ELSET={group.name}_{number}"
        yield from elements
        yield f"*SPRING, ELSET={group.name}_{number}\n1\n{written}"


def connectors(model: Model, equations: Equations) -> Iterator[str]:
    node = first_node(model)
    element = len(model.elements) + 3 * sum(len(group.nodes) for group in model.springs) + 1
    for group in model.connectors:
        numbers = list(range(node, node + group.stiffness.size))
        yield from _nodes(model, group, numbers)
        yield from _springs(group, numbers, element)
        yield from equations.stretches(group, numbers)
        node += len(numbers)
        element += len(numbers)
