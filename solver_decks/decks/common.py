"""The cards that CalculiX and Abaqus spell alike."""

import re
from collections.abc import Iterator

import numpy as np

from ..model import LoadCase, Model
from .cards import element_format, node_line, numbered_set, real

# Both solvers allow 80 characters; the rest is room for suffixes.
_NAME = re.compile(r"\w{1,70}", re.ASCII)
SOLIDS = "ALL_SOLIDS"


def check_names(model: Model, load: LoadCase) -> None:
    """Refuse names that a solver would misread, or would merge because it ignores letter case."""
    ends = [end.name for end in model.rigid_ends]
    connectors = [group.name for group in model.connectors]
    springs = [f"{group.name}_{axis}" for group in model.springs for axis in "XYZ"]
    springs += [f"{group.name}_{n + 1}" for group in model.connectors for n in range(group.stiffness.size)]
    for names in (
        [
            *model.node_sets,
            *connectors,
            *(f"{end}_{suffix}" for end in ends for suffix in ("PLATE", "REF", "ROT")),
        ],
        [*model.surfaces, *(f"{pair.name}_TIED" for pair in model.contacts)],
        [*(p.name for p in model.parts), *springs, SOLIDS],
        [material.name for material in {part.material for part in model.parts}],
        [seam.name for seam in model.seams],
        [load.name],
    ):
        seen = set()
        for name in names:
            if not _NAME.fullmatch(name):
                raise ValueError(f"the name {name!r} must be 1 to 70 letters, digits and underscores")
            if name.upper() in seen:
                raise ValueError(f"the name {name!r} stands for two things; decks ignore letter case")
            seen.add(name.upper())
    if unknown := (load.end_loads.keys() - ends) | (load.pressures.keys() - model.surfaces.keys()):
        raise ValueError(f"load case {load.name} acts on {', '.join(sorted(unknown))}, which the model lacks")


def mesh(model: Model) -> Iterator[str]:
    yield "*NODE"
    # Rounding turns 1e-17 into 0, and moves coincident nodes alike.
    for number, point in enumerate(model.nodes.round(12).tolist(), 1):
        yield node_line(number, point)
    lines = element_format(len(model.element.nodes))
    for part in model.parts:
        yield f"*ELEMENT, TYPE={model.element.deck_name}, ELSET={part.name}"
        for row in (np.column_stack([part.elements, model.elements[part.elements]]) + 1).tolist():
            yield lines % tuple(row)


def sets(model: Model) -> Iterator[str]:
    if model.connectors or model.springs:
        yield from numbered_set("ELSET", SOLIDS, np.arange(len(model.elements)))
    for name, nodes in model.node_sets.items():
        if len(nodes):
            yield from numbered_set("NSET", name, nodes)
    for name, surface in model.surfaces.items():
        if len(surface.elements):
            yield f"*SURFACE, NAME={name}, TYPE=ELEMENT"
            for element, face in zip(surface.elements.tolist(), surface.faces.tolist(), strict=True):
                yield f"{element + 1}, S{face + 1}"


def materials(model: Model) -> Iterator[str]:
    for material in dict.fromkeys(part.material for part in model.parts):
        yield f"*MATERIAL, NAME={material.name}\n*ELASTIC\n{real(material.young)}, {real(material.poisson)}"
    for part in model.parts:
        yield f"*SOLID SECTION, ELSET={part.name}, MATERIAL={part.material.name}"


def springs(model: Model) -> Iterator[str]:
    number = len(model.elements)
    for group in model.springs:
        for dof, axis in enumerate("XYZ" if len(group.nodes) else "", 1):
            yield f"*ELEMENT, TYPE=SPRING1, ELSET={group.name}_{axis}"
            for node in group.nodes.tolist():
                number += 1
                yield f"{number}, {node + 1}"
            yield f"*SPRING, ELSET={group.name}_{axis}\n{dof}\n{real(group.stiffness)}"
