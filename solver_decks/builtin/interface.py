"""Sliding interfaces as weighted gaps (a mortar method on matching meshes).

Tractions are bilinear between the corner nodes of the slave's faces. Holding every node apart instead would
fail, as a uniform pressure gives the corners of an 8-node face forces of the opposite sign.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from ..brick import FACE, FACE_NODES, face_areas, gauss_rule
from ..model import ContactPair, Flags, Floats, Integers, Model
from .constraints import facing_nodes

_POINTS = gauss_rule(2)[0]
_SHAPES = FACE.values(_POINTS)  # (9, 8)
_HATS = ((1 + _POINTS[:, None] * FACE_NODES[:4]) / 2).prod(axis=-1)  # (9, 4)


@dataclass(frozen=True, eq=False)
class Interface:
    """m patches, one round each corner node: their mean openings and, with friction, two mean slips each."""

    gaps: csr_array  # (m or 3m, degrees of freedom); a slip that cannot happen has an empty row
    friction: Floats  # (m,)
    areas: Floats  # (m,)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300)


def _sum_by(labels: Integers, values: Floats) -> Floats:
    return np.stack([np.bincount(labels.ravel(), column) for column in values.reshape(labels.size, -1).T], 1)


def _tangents(normals: Floats, held: Flags) -> Floats:
    """(m, 2, 3). On a symmetry plane one runs along the plane and the other is zero."""
    held = held & (np.abs(normals) < 0.5)
    axis = np.where(held.any(axis=1), held.argmax(axis=1), np.abs(normals).argmin(axis=1))
    first = _unit(np.cross(np.eye(3)[axis], normals))
    return (
        np.stack([first, np.cross(normals, first)], axis=1) * (held.sum(axis=1)[:, None] < [2, 1])[..., None]
    )


def _pair(model: Model, pair: ContactPair, held: Flags, size: int, with_slips: bool) -> Interface:
    slave, master = facing_nodes(model, pair)
    vertices, where, patch = np.unique(slave[:, :4], return_index=True, return_inverse=True)
    patch = patch.reshape(-1, 4)
    both_held = held[vertices] & held[master[:, :4].ravel()[where]]

    vectors = face_areas(model.nodes[slave])
    weights, normals = np.linalg.norm(vectors, axis=-1), _unit(vectors)
    areas = _sum_by(patch, weights @ _HATS)[:, 0]
    directions = np.broadcast_to(normals[:, None, None], (len(slave), 4, 1, 9, 3))
    if with_slips:
        tangents = _tangents(_unit(_sum_by(patch, _HATS.T @ vectors)), both_held)
        tangents = tangents[patch][:, :, :, None] * (pair.friction > 0)
        in_surface = tangents - (tangents * directions).sum(axis=-1, keepdims=True) * directions
        directions = np.concatenate([directions, in_surface], axis=2)
    shares = weights[:, None] * _HATS.T / areas[patch][..., None]
    values = _SHAPES.T @ (directions * shares[:, :, None, :, None])  # (f, corner, component, node, xyz)

    components = directions.shape[2]
    rows = np.broadcast_to(
        (components * patch[..., None] + np.arange(components))[..., None, None], values.shape
    )

    def side(nodes: Integers) -> csr_array:
        columns = np.broadcast_to((3 * nodes[..., None] + np.arange(3))[:, None, None], values.shape)
        return csr_array(
            (values.ravel(), (rows.ravel(), columns.ravel())), shape=(components * len(areas), size)
        )

    return Interface(side(master) - side(slave), np.full(len(areas), pair.friction), areas)


def interface(model: Model, held: Flags) -> Interface | None:
    """All sliding pairs together. `held` marks the degrees of freedom that are zero."""
    sliding = [pair for pair in model.contacts if not pair.tied]
    if not sliding:
        return None
    with_slips = any(pair.friction > 0 for pair in sliding)
    at_nodes = held[: model.nodes.size].reshape(-1, 3)
    parts = [_pair(model, pair, at_nodes, len(held), with_slips) for pair in sliding]
    friction, areas = np.hstack([[part.friction, part.areas] for part in parts])
    return Interface(vstack([part.gaps for part in parts], format="csr"), friction, areas)
