"""Reactions, equilibrium and contact gaps from the nodal results of a solver."""

import numpy as np

from .brick import FACE, FACE_NODES, face_areas, face_nodes, gauss_rule
from .constraints import contact_nodes, held_directions, tied_nodes
from .model import Floats, LoadCase, Model


def balance(model: Model, load: LoadCase, forces: Floats) -> tuple[dict[str, tuple[float, ...]], float]:
    """The rigid ends' reactions, and the force that is out of balance over the load.

    `forces` (n, 3) are what the elements, contact and springs need at each node. What loads and supports do
    not supply is measured at the worst node, at the worst rigid end and summed over the model.
    """
    size = float(np.linalg.norm(np.ptp(model.nodes, axis=0)))
    per_force = np.repeat([1, 1 / size], 3)  # makes moments comparable with forces
    pressure = pressure_forces(model, load)
    applied = np.linalg.norm(pressure, axis=1).sum()
    residual = forces - pressure
    free = ~held_directions(model)
    for _, slaves, masters in tied_nodes(model):
        passed = residual[slaves] * free[slaves]
        np.add.at(residual, masters, passed)
        residual[slaves] -= passed
    for seam in model.seams:
        passed = residual[seam.nodes] * free[seam.nodes]
        np.add.at(residual, seam.masters, seam.weights[..., None] * passed[:, None])
        residual[seam.nodes] -= passed

    reactions, unbalanced = {}, []
    for end in model.rigid_ends:
        given = np.array(load.end_loads.get(end.name, np.zeros(6)))
        applied += np.linalg.norm(given * per_force)
        excess = _resultant(model.nodes[end.nodes] - end.point, residual[end.nodes]) - given
        held = np.isin(np.arange(6), end.held)
        reactions[end.name] = tuple(np.where(held, excess, 0.0).tolist())
        unbalanced.append(np.where(held, 0.0, excess) * per_force)
        free[end.nodes] = False
    residual *= free
    total = _resultant(model.nodes - model.nodes.mean(axis=0), residual) * per_force
    worst = np.abs(np.concatenate([residual.ravel(), total, *unbalanced])).max()
    return reactions, float(worst / (applied or 1.0))


def openings(model: Model, displacements: Floats) -> Floats | None:
    """(n,) gap at the nodes of sliding surfaces, NaN elsewhere. A penalty's overclosure counts as closed."""
    sliding = [pair for pair in model.contacts if not pair.tied]
    gaps = np.full(len(model.nodes), np.nan)
    for pair in sliding:
        faces = face_nodes(model.elements, model.surfaces[pair.slave])
        tangents = FACE.gradients(FACE_NODES) @ model.nodes[faces][:, None]
        normals = np.zeros(model.nodes.shape)
        np.add.at(normals, faces, np.cross(tangents[:, :, 0], tangents[:, :, 1]))
        slaves, masters = contact_nodes(model, pair)
        normals = normals[slaves] / np.linalg.norm(normals[slaves], axis=1, keepdims=True)
        gap = ((displacements[masters] - displacements[slaves]) * normals).sum(axis=1).clip(0)
        gaps[slaves] = gaps[masters] = np.fmin(gaps[slaves], gap)
    return gaps if sliding else None


def pressure_forces(model: Model, load: LoadCase) -> Floats:
    """(n, 3) nodal forces equivalent to the load's pressures."""
    forces = np.zeros(model.nodes.shape)
    shapes = FACE.values(gauss_rule(2)[0])
    for name, pressure in load.pressures.items():
        faces = face_nodes(model.elements, model.surfaces[name])
        np.add.at(forces, faces, -pressure * shapes.T @ face_areas(model.nodes[faces]))
    return forces


def _resultant(arms: Floats, forces: Floats) -> Floats:
    return np.concatenate([forces.sum(axis=0), np.cross(arms, forces).sum(axis=0)])
