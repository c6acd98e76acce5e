"""Plates, seams, held ties and connectors as linear equations, whose terms after the first follow nothing themselves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ..constraints import held_directions, tied_nodes
from ..model import Connectors, Model, RigidEnd
from .cards import equation

Freedom = tuple[int, int]  # a node's number and a DOF's, from 1
Terms = list[tuple[Freedom, float]]  # a weighted sum
_NOTHING = 1e-9  # a weight, or an arm in mm, that is only rounding


class Equations:
    """`plate_freedoms` are each rigid end's 3 translations and 3 rotations, as the dialect numbers them."""

    def __init__(self, model: Model, plate_freedoms: Sequence[Sequence[Freedom]]) -> None:
        self._model = model
        self._held = held_directions(model)
        self._plates = {
            node: (end, freedoms)
            for end, freedoms in zip(model.rigid_ends, plate_freedoms, strict=True)
            for node in end.nodes.tolist()
        }
        self._leaders = {
            slave: master
            for _, slaves, masters in tied_nodes(model)
            for slave, master in zip(slaves.tolist(), masters.tolist(), strict=True)
        }
        self._seamed = {
            node: list(zip(masters, weights, strict=True))
            for seam in model.seams
            for node, masters, weights in zip(
                seam.nodes.tolist(), seam.masters.tolist(), seam.weights.tolist(), strict=True
            )
        }

    def plate(self, end: RigidEnd) -> Iterator[str]:
        return self._followers(end.name, end.nodes.tolist())

    def seams(self) -> Iterator[str]:
        for seam in self._model.seams:
            yield from self._followers(seam.name, seam.nodes.tolist())

    def held_ties(self) -> Iterator[str]:
        """*TIE takes all three directions, so a node that a support holds in one is tied here in the others."""
        held = [node for node in self._leaders if self._held[node].any()]
        return self._followers("Tied nodes that a support holds", held)

    def stretches(self, group: Connectors, numbers: Sequence[int]) -> Iterator[str]:
        """Those nodes move along x by the stretches of the group's springs."""
        sums = []
        for nodes, weights, directions in zip(group.nodes, group.weights, group.directions, strict=True):
            for factors in directions[:, None] * weights[:, None]:  # (m, xyz)
                terms, axes = np.nonzero(factors)
                sums.append(
                    zip(nodes[terms].tolist(), axes.tolist(), factors[terms, axes].tolist(), strict=True)
                )
        return _card(
            group.name, {(node, 1): self._sum(each) for node, each in zip(numbers, sums, strict=True)}
        )

    def _motion(self, node: int, axis: int) -> Terms:
        """A node's displacement, by freedoms that follow nothing."""
        if node in self._seamed and not self._held[node, axis]:
            return self._sum((master, axis, weight) for master, weight in self._seamed[node])
        if node in self._leaders and not self._held[node, axis]:
            return self._motion(self._leaders[node], axis)
        if node not in self._plates:
            return [((node + 1, axis + 1), 1.0)]
        end, freedoms = self._plates[node]
        arm = self._model.nodes[node] - end.point
        second = (axis + 1) % 3
        third = (axis + 2) % 3
        # translation + rotation x arm
        return [
            (freedoms[axis], 1.0),
            (freedoms[3 + second], arm[third]),
            (freedoms[3 + third], -arm[second]),
        ]

    def _sum(self, motions: Iterable[tuple[int, int, float]]) -> Terms:
        """Of displacements, each given by its node, axis and weight."""
        factors: dict[Freedom, float] = defaultdict(float)
        for node, axis, weight in motions:
            for freedom, factor in self._motion(node, axis):
                factors[freedom] += weight * factor
        return list(factors.items())

    def _followers(self, title: str, nodes: Iterable[int]) -> Iterator[str]:
        """In the directions that no support holds."""
        free = ((node, axis) for node in nodes for axis in np.flatnonzero(~self._held[node]).tolist())
        return _card(title, {(node + 1, axis + 1): self._motion(node, axis) for node, axis in free})


def _card(title: str, motions: Mapping[Freedom, Terms]) -> Iterator[str]:
    """A spring whose two sides move as one has no terms, and needs no equation to stay slack."""
    lines = []
    for follower, motion in motions.items():
        if terms := [(*freedom, -factor) for freedom, factor in motion if abs(factor) > _NOTHING]:
            lines.append(equation([(*follower, 1.0), *terms]))
    if lines:
        yield f"** {title}\n*EQUATION"
        yield from lines
