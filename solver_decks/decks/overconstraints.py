"""Finds the nodes of an Abaqus deck that two constraints govern, or none, whatever the order of its cards.

The rules are those of the Abaqus manual's pages "Linear constraint equations" and "Overconstraint checks".
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

CitedFreedom = tuple[str, int]  # a node's number, and a DOF's
Fault = tuple[int, str]  # a line, and what is wrong there
CitedNodes = tuple[int, list[str]]  # a line, and the nodes that it names

_TRANSLATIONS = (1, 2, 3)


@dataclass
class DeckConstraints:
    """What a deck's cards ask of its nodes, each with its line."""

    references: set[str] = field(default_factory=set)  # of rigid bodies: the only nodes with rotations
    solid: set[str] = field(default_factory=set)  # the nodes of solid elements
    sprung: list[tuple[int, list[CitedFreedom]]] = field(default_factory=list)  # by springs to ground
    rigid: list[CitedNodes] = field(default_factory=list)
    tied: list[CitedNodes] = field(default_factory=list)  # slaves
    touching: list[CitedNodes] = field(default_factory=list)  # slaves of contact pairs
    equations: list[tuple[int, list[CitedFreedom]]] = field(default_factory=list)
    held: list[tuple[int, list[CitedFreedom]]] = field(default_factory=list)


def _translations(nodes: Iterable[str]) -> list[CitedFreedom]:
    return [(node, dof) for node in dict.fromkeys(nodes) for dof in _TRANSLATIONS]


def overconstraints(deck: DeckConstraints) -> Iterator[Fault]:
    """At most one fault of a kind for each line."""
    leaders: dict[CitedFreedom, str] = {}  # what each eliminated DOF follows

    def clash(line: int, freedoms: list[CitedFreedom], fault: str) -> Iterator[Fault]:
        if taken := next((freedom for freedom in freedoms if freedom in leaders), None):
            yield line, f"{fault.format(taken[0])} already follows {leaders[taken]}"

    eliminating = [
        *((line, _translations(nodes), "the rigid body") for line, nodes in deck.rigid),
        *((line, _translations(nodes), "the tie") for line, nodes in deck.tied),
        *((line, terms[:1], "the equation") for line, terms in deck.equations),
    ]
    for line, freedoms, kind in eliminating:
        yield from clash(line, freedoms, "node {}")
        leaders.update({freedom: f"{kind} of line {line}" for freedom in freedoms if freedom not in leaders})

    for line, terms in deck.equations:
        yield from clash(line, terms[1:], "the equation names node {}, which")
        if len(set(terms)) < len(terms):
            yield line, "the equation names one DOF twice"
        if any(dof > 3 and node not in deck.references for node, dof in terms):
            yield line, "solid nodes have no rotations"
    for line, freedoms in deck.held:
        yield from clash(line, freedoms, "node {} is held, but")
    for line, nodes in deck.touching:
        yield from clash(line, _translations(nodes), "the contact's slave node {}")


def loose_ends(deck: DeckConstraints) -> Iterator[Fault]:
    """A node outside the solids and rigid bodies has only the DOFs that its springs give it."""
    attached = deck.solid | deck.references
    sprung = {freedom for _, freedoms in deck.sprung for freedom in freedoms}
    held = {freedom for _, freedoms in deck.held for freedom in freedoms}
    for line, terms in deck.equations:
        for node, dof in terms:
            if node not in attached and (node, dof) not in sprung:
                yield line, f"no element acts on DOF {dof} of node {node}"
    for line, freedoms in deck.sprung:
        if any(node not in attached and (node, dof) in held for node, dof in freedoms):
            yield line, "a spring's own node is held, so the spring carries nothing"
