"""Meshes and solutions for gmsh and ParaView."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from solver_decks.model import Floats, Solution

from .atomic import atomic_path

if TYPE_CHECKING:
    from ..meshing import JointMesh


def _set_numbers(mesh: "JointMesh") -> np.ndarray:
    numbers = np.zeros(len(mesh.elements), dtype=np.int32)
    for number, elements in enumerate(mesh.element_sets.values(), start=1):
        numbers[elements] = number
    return numbers


def write_vtu(mesh: "JointMesh", fields: Mapping[str, Floats], path: Path) -> None:
    import meshio

    cells = [(mesh.element.meshio_name, mesh.elements.astype(np.int32))]
    data = {name: values.astype(np.float32) for name, values in fields.items()}
    with atomic_path(path) as temporary:
        content = meshio.Mesh(mesh.nodes, cells, data, {"part": [_set_numbers(mesh)]})
        meshio.write(temporary, content, compression=None)


def write_solution(mesh: "JointMesh", solution: Solution, path: Path) -> None:
    # ParaView's order of a symmetric tensor ends yz, xz.
    fields = {"displacement": solution.displacements, "stress": solution.stresses[:, [0, 1, 2, 3, 5, 4]]}
    write_vtu(mesh, fields | ({} if solution.openings is None else {"opening": solution.openings}), path)


def write_msh(mesh: "JointMesh", path: Path) -> dict[str, int]:
    import meshio

    groups = {
        name: (mesh.element.meshio_name, 3, mesh.elements[rows]) for name, rows in mesh.element_sets.items()
    }
    face = mesh.element.face.meshio_name
    groups |= {boundary.name: (face, 2, mesh.faces(boundary)) for boundary in mesh.boundaries}
    groups |= {name: ("vertex", 0, nodes[:, None]) for name, nodes in mesh.node_sets.items()}
    tags = [np.full(len(cells), tag) for tag, (_, _, cells) in enumerate(groups.values(), start=1)]
    content = meshio.Mesh(
        mesh.nodes,
        [(kind, cells) for kind, _, cells in groups.values()],
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data={name: np.array([tag, group[1]]) for tag, (name, group) in enumerate(groups.items(), 1)},
    )
    with atomic_path(path) as temporary:
        meshio.write(temporary, content, file_format="gmsh22", binary=False)
    return {name: len(cells) for name, (_, _, cells) in groups.items()}
