"""Put the blocks of bricks together into one numbered and named mesh."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from solver_decks.model import Flags, Floats, Integers, Surface

from ..geometry.symmetry import AXES
from .cells import merge


@dataclass(frozen=True, eq=False)
class Block:
    """Bricks of one element set. Blocks of one `body` share the nodes at which they meet."""

    body: str
    element_set: str
    bricks: Floats  # (e, 20, 3)
    surfaces: Mapping[str, tuple[Flags, int]] = field(default_factory=dict)  # name -> brick mask, face


@dataclass(frozen=True, eq=False)
class Assembly:
    nodes: Floats
    elements: Integers
    element_sets: dict[str, Integers]
    surfaces: dict[str, Surface]


def modelled(cells: Floats, symmetry: Sequence[str]) -> Flags:
    """True for cells (n, nodes, 3) on the positive side of every symmetry plane."""
    return (cells[..., [AXES.index(plane) for plane in symmetry]].sum(axis=1) > 0).all(axis=1)


def assemble(blocks: Sequence[Block], symmetry: Sequence[str], tolerance: float) -> Assembly:
    """Keeps the part that `symmetry` leaves, and drops sets that lie wholly in the mirror image."""
    nodes, elements = [], []
    sets, faces = defaultdict(list), defaultdict(list)
    node_count = element_count = 0
    for body in dict.fromkeys(block.body for block in blocks):
        bricks = []
        for block in (block for block in blocks if block.body == body):
            kept = modelled(block.bricks, symmetry)
            numbers = element_count + np.arange(kept.sum())
            element_count += len(numbers)
            bricks.append(block.bricks[kept])
            sets[block.element_set].append(numbers)
            for name, (mask, face) in block.surfaces.items():
                chosen = numbers[mask[kept]]
                faces[name].append(np.stack([chosen, np.full_like(chosen, face)]))
        if sum(map(len, bricks)):
            points, connectivity = merge(np.concatenate(bricks), tolerance)
            nodes.append(points)
            elements.append(connectivity + node_count)
            node_count += len(points)
    coordinates = np.concatenate(nodes)
    coordinates[np.abs(coordinates) < tolerance] = 0
    element_sets = {name: np.concatenate(parts) for name, parts in sets.items()}
    surfaces = {name: np.concatenate(parts, axis=1) for name, parts in faces.items()}
    return Assembly(
        coordinates,
        np.concatenate(elements),
        {name: numbers for name, numbers in element_sets.items() if numbers.size},
        {name: Surface(*pairs) for name, pairs in surfaces.items() if pairs.size},
    )
