"""Put the blocks of bricks together into one numbered and named mesh."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from solver_decks.model import Flags, Floats, Integers, Surface

from ..geometry.symmetry import AXES
from .bodies import Body, Boundary
from .cells import merge


@dataclass(frozen=True, eq=False)
class Block:
    """Bricks of one body. Blocks with the same `solid` share the nodes at which they meet."""

    solid: Hashable
    body: Body
    bricks: Floats  # (e, 20, 3)
    # Which bricks (e,) and which face, or which (e, k) of their k faces.
    boundaries: Mapping[Boundary, tuple[Flags, int | tuple[int, ...]]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Assembly:
    nodes: Floats
    elements: Integers
    bodies: dict[Body, Integers]
    boundaries: dict[Boundary, Surface]


def modelled(cells: Floats, symmetry: Sequence[str]) -> Flags:
    """True for cells (n, nodes, 3) on the positive side of every symmetry plane."""
    return (cells[..., [AXES.index(plane) for plane in symmetry]].sum(axis=1) > 0).all(axis=1)


def assemble(blocks: Sequence[Block], symmetry: Sequence[str], tolerance: float) -> Assembly:
    """Keeps the part that `symmetry` leaves, and drops sets that lie wholly in the mirror image."""
    nodes, elements = [], []
    sets, faces = defaultdict(list), defaultdict(list)
    node_count = element_count = 0
    for solid in dict.fromkeys(block.solid for block in blocks):
        bricks = []
        for block in (block for block in blocks if block.solid == solid):
            kept = modelled(block.bricks, symmetry)
            numbers = element_count + np.arange(kept.sum())
            element_count += len(numbers)
            bricks.append(block.bricks[kept])
            sets[block.body].append(numbers)
            for boundary, (mask, face) in block.boundaries.items():
                chosen, which = np.nonzero(mask.reshape(len(mask), np.size(face))[kept])
                faces[boundary].append(np.stack([numbers[chosen], np.ravel(face)[which]]))
        if sum(map(len, bricks)):
            points, connectivity = merge(np.concatenate(bricks), tolerance)
            nodes.append(points)
            elements.append(connectivity + node_count)
            node_count += len(points)
    coordinates = np.concatenate(nodes)
    coordinates[np.abs(coordinates) < tolerance] = 0
    bodies = {body: np.concatenate(parts) for body, parts in sets.items()}
    boundaries = {boundary: np.concatenate(parts, axis=1) for boundary, parts in faces.items()}
    return Assembly(
        coordinates,
        np.concatenate(elements),
        {body: numbers for body, numbers in bodies.items() if numbers.size},
        {boundary: Surface(*pairs) for boundary, pairs in boundaries.items() if pairs.size},
    )


def parted(parts: Assembly, rows: Integers, loose: Flags) -> Assembly:
    """Gives those rows of elements their own copies of the `loose` nodes that they share with others."""
    elements = parts.elements.copy()
    shared = np.intersect1d(elements[rows], np.delete(elements, rows, axis=0))
    shared = shared[loose[shared]]
    numbers = np.arange(len(parts.nodes))
    numbers[shared] = len(numbers) + np.arange(len(shared))
    elements[rows] = numbers[elements[rows]]
    return replace(parts, nodes=np.vstack([parts.nodes, parts.nodes[shared]]), elements=elements)
