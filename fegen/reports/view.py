"""The faces and fields that the report's 3D view draws, and the sections of the welds."""

import base64
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from solver_decks.model import Floats, Integers, Solution

from ..geometry.joint import Joint
from ..geometry.stiffeners import HEAD
from ..geometry.symmetry import AXES
from .stiffener_drawing import stud_axes

if TYPE_CHECKING:
    from ..meshing import JointMesh
    from ..modelling.problem import Problem


def _encoded(values: np.ndarray, kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def steel_faces(mesh: "JointMesh") -> Integers:
    """(f, nodes of a face) the free faces of the steel, without those that a symmetry plane cuts."""
    steel = np.concatenate([rows for body, rows in mesh.bodies.items() if body.is_steel])
    faces = np.concatenate(mesh.elements[steel][:, mesh.element.faces])
    # A face is known by its mid-side nodes, and the two sides of an inner face sort next to each other.
    middles = np.sort(faces[:, mesh.element.face.corner_count :], axis=1)
    order = np.lexsort(middles.T)
    is_repeat = (np.diff(middles[order], axis=0) == 0).all(axis=1)
    free = faces[order[~(np.append(is_repeat, False) | np.append(False, is_repeat))]]
    on_plane = (mesh.nodes[free] == 0).all(axis=1)[:, [AXES.index(plane) for plane in mesh.symmetry]]
    return free[~on_plane.any(axis=1)]


def _camera(points: Floats, margin: float) -> dict[str, Any]:
    centre = (points.max(axis=0) + points.min(axis=0)) / 2
    return {"centre": centre.tolist(), "span": margin * float(np.linalg.norm(np.ptp(points, axis=0)))}


def _surface(mesh: "JointMesh", faces: Integers) -> tuple[Integers, dict[str, Any]]:
    """The nodes of these faces, and the faces as the viewer takes them."""
    used, numbers = np.unique(faces, return_inverse=True)
    short = len(used) <= 2**16
    return used, {
        "points": _encoded(mesh.nodes[used], "<f4"),
        "faces": _encoded(numbers, "<u2" if short else "<u4"),
        "short": short,
        "corners": mesh.element.face.corner_count,
        "mirrors": [AXES.index(plane) for plane in mesh.symmetry],
    }


def _steel_surface(mesh: "JointMesh") -> tuple[Integers, dict[str, Any]]:
    """The first `outer` faces are those that a cut-away may remove. The rest are of rings and ribs."""
    faces = steel_faces(mesh)
    in_plate = np.zeros(len(mesh.nodes), dtype=bool)
    for body in (body for body in mesh.bodies if body.is_stiffener):
        in_plate[mesh.elements[mesh.bodies[body]]] = True
    is_inside = in_plate[faces[:, 0]]
    used, surface = _surface(mesh, faces[np.argsort(is_inside, kind="stable")])
    return used, surface | {"outer": int((~is_inside).sum())}


def _inside(joint: Joint) -> dict[str, Any]:
    """The camera for a cut-away, and the studs, which have no mesh."""
    if not (joint.has_plates or joint.studs):
        return {}
    section = joint.chord.section
    places = [brace.position for brace in joint.braces]
    span = max(1.9 * section.width, 1.9 * section.height, max(places) - min(places))
    found: dict[str, Any] = {"inside": {"centre": [float(np.mean(places)), 0, 0], "span": span, "tilt": 0.2}}
    if joint.studs:
        radius = joint.studs.diameter / 2
        found["studs"] = {"axes": _encoded(stud_axes(joint), "<f4"), "shank": radius, "head": HEAD * radius}
    return found


def rough_principal(stresses: Floats) -> Floats:
    """(n,) the principal stress of largest size, from (n, 6), to three digits and much quicker than by eigenvalues."""
    xx, yy, zz, xy, xz, yz = np.ascontiguousarray(stresses.T, np.float32)
    mean = (xx + yy + zz) / 3
    radius = np.sqrt(
        ((xx - mean) ** 2 + (yy - mean) ** 2 + (zz - mean) ** 2) / 6 + (xy**2 + xz**2 + yz**2) / 3
    )
    scale = 1 / radius.clip(1e-12)
    xx, yy, zz, xy, xz, yz = (scale * each for each in (xx - mean, yy - mean, zz - mean, xy, xz, yz))
    determinant = xx * (yy * zz - yz**2) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    angle = np.arccos((determinant / 2).clip(-1, 1)) / 3  # Lode's
    highest = mean + 2 * radius * np.cos(angle)
    lowest = mean + 2 * radius * np.cos(angle + 2 * np.pi / 3)
    return np.where(highest >= -lowest, highest, lowest)


def _stress_field(values: Floats) -> dict[str, Any]:
    """One byte for each node keeps a page of many loads light. The colours end at `limit`."""
    limit = max(float(np.quantile(np.abs(values), 0.97)), 1e-6)
    step = limit / 64  # a twelfth of a colour's band
    return {"values": _encoded(np.rint(values / step).clip(-127, 127), "i1"), "step": step, "limit": limit}


def view_data(joint: Joint, solved: Sequence[tuple["Problem", Solution]]) -> str:
    from ..meshing.weld_sections import weld_sections

    surfaces: dict[str, Any] = {}
    used: dict[str, Integers] = {}
    loads = []
    for problem, solution in solved:
        mesh = problem.mesh
        load: dict[str, Any] = {"name": solution.load}
        steel, core = (f"{field}-{''.join(mesh.symmetry)}" for field in ("stress", "opening"))
        if steel not in surfaces:
            used[steel], surfaces[steel] = _steel_surface(mesh)
        nominal = abs(problem.loads[solution.load].nominal[0])
        principal = rough_principal(solution.stresses[used[steel]])
        load["stress"] = {"surface": steel} | _stress_field(principal / nominal)
        if solution.openings is not None:
            if core not in surfaces:
                faces = [problem.model.faces(pair.slave) for pair in problem.model.contacts]
                used[core], surfaces[core] = _surface(mesh, np.concatenate(faces))
            gaps = solution.openings[used[core]]
            limit = max(float(np.abs(gaps).max()), 1e-6)
            load["opening"] = {"surface": core, "values": _encoded(gaps, "<f4"), "limit": limit}
        loads.append(load)
    first = solved[0][0]
    toes = np.concatenate([probe.toe.points for probe in first.probes])
    mirror = [-1 if axis in first.mesh.symmetry else 1 for axis in AXES]
    whole = _camera(np.concatenate([first.mesh.nodes, first.mesh.nodes * mirror]), 0.65)
    cameras = {"weld": _camera(toes, 1.0), "whole": whole, **_inside(joint)}
    sections = [vars(section) for section in weld_sections(first.mesh)]
    return json.dumps({"surfaces": surfaces, "loads": loads, **cameras, "sections": sections})
