"""Meshes and solutions for gmsh and ParaView."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from solver_decks.model import Floats, Solution

from .atomic import atomic_path

if TYPE_CHECKING:
    from ..meshing import JointMesh

_VTK_CELLS = {10: 24, 20: 25}  # the quadratic tetrahedron and hexahedron, by their nodes
_VTK_NUMBERS = {"float64": "Float64", "float32": "Float32", "int32": "Int32", "uint8": "UInt8"}
_LENGTH_BYTES = 8  # ahead of each array, as the header_type says
_VTU_HEAD = """<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="{order}Endian" header_type="UInt64">
<UnstructuredGrid><Piece NumberOfPoints="{points}" NumberOfCells="{cells}">"""


def _set_numbers(mesh: "JointMesh") -> np.ndarray:
    numbers = np.zeros(len(mesh.elements), dtype=np.int32)
    for number, elements in enumerate(mesh.element_sets.values(), start=1):
        numbers[elements] = number
    return numbers


def write_vtu(mesh: "JointMesh", fields: Mapping[str, Floats], path: Path) -> None:
    """With raw appended data, which meshio cannot write, and which takes a fifth of the time of its base64."""
    count, size = mesh.elements.shape
    sections = {
        "Points": {"Points": mesh.nodes},
        "Cells": {
            "connectivity": mesh.elements.ravel().astype(np.int32),
            "offsets": size * np.arange(1, count + 1, dtype=np.int32),
            "types": np.full(count, _VTK_CELLS[size], np.uint8),
        },
        "PointData": {name: values.astype(np.float32, order="C") for name, values in fields.items()},
        "CellData": {"part": _set_numbers(mesh)},
    }
    lines = [_VTU_HEAD.format(order=sys.byteorder.title(), points=len(mesh.nodes), cells=count)]
    offset = 0
    for section, arrays in sections.items():
        lines.append(f"<{section}>")
        for name, values in arrays.items():
            components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim == 2 else ""
            kind = _VTK_NUMBERS[values.dtype.name]
            lines.append(
                f'<DataArray type="{kind}" Name="{name}"{components} format="appended" offset="{offset}"/>'
            )
            offset += _LENGTH_BYTES + values.nbytes
        lines.append(f"</{section}>")
    lines.append('</Piece></UnstructuredGrid>\n<AppendedData encoding="raw">\n_')
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        file.write("\n".join(lines).encode())
        for values in (values for arrays in sections.values() for values in arrays.values()):
            file.write(values.nbytes.to_bytes(_LENGTH_BYTES, sys.byteorder))
            file.write(np.ascontiguousarray(values).data)
        file.write(b"\n</AppendedData></VTKFile>\n")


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
