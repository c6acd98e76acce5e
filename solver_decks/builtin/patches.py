"""Sliding interfaces as weighted gaps (a mortar method on matching meshes).

Tractions vary linearly between the corner nodes of the slave's faces. Holding every node apart instead would
fail, as a uniform pressure gives the corners of a quadratic face no force, or one of the opposite sign.

Connectors join them as rows that never open or slip, but give under their force.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy.sparse import csr_array, vstack

from ..expansion import connector_rows, facing_nodes
from ..model import ContactPair, Flags, Floats, Integers, Model
from .copies import Copies
from .coulomb import BONDED


@dataclass(frozen=True, eq=False)
class ContactPatches:
    """m patches, one round each corner node: their mean openings and, with friction, two mean slips each."""

    gaps: csr_array  # (m or 3m, 3n)
    friction: Floats  # (m,)
    areas: Floats  # (m,)
    nodes: Integers  # (m, 2) the slave's corner node and the master's
    axes: Integers  # (m, 1 or 3) the axis along which a row slips square to a symmetry plane, else -1
    clearances: Floats  # (m, 1 or 3) the gaps before any load; a slip's is 0
    compliances: Floats  # (m, 1 or 3) mm/N; 0 but for a connector

    def stopped(self, held: Flags) -> Flags:
        """(rows,) the slips that cannot happen, as `held` degrees of freedom stop both sides."""
        both = held[3 * self.nodes[:, :, None] + self.axes[:, None]].all(axis=1)
        return (both & (self.axes >= 0)).ravel()

    def sorted_by(self, groups: Integers) -> "ContactPatches":
        """With its patches in the order of their nodes' `groups` (n,), so that a substructure's lie together."""
        order, components = np.lexsort(groups[self.nodes].T), self.axes.shape[1]
        rows = (components * order[:, None] + np.arange(components)).ravel()
        return ContactPatches(
            self.gaps[rows], *(getattr(self, field.name)[order] for field in fields(self)[1:])
        )

    def copies(self, dofs: Copies) -> Copies:
        """The rows in each copy of the piece, three by three. Their directions are mirrored with the copy."""
        count, components = self.axes.shape
        images = dofs.places[:, 3 * self.nodes[:, 0]]  # (copies, m)
        first = (images[:, None] == images).argmax(axis=1)  # the first copy that has the same patch
        distinct, patches = np.unique(first * count + np.arange(count), return_inverse=True)
        places = components * patches.reshape(-1, count, 1) + np.arange(components)
        # Two copies of a patch on a plane point opposite ways square to it.
        along = dofs.signs[:, 3 * self.nodes[:, :1] + self.axes]
        signs = np.where(self.axes >= 0, along * np.take_along_axis(along, first[..., None], axis=0), 1.0)
        return Copies(places.reshape(len(dofs), -1), signs.reshape(len(dofs), -1), components * len(distinct))


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300)


def _sum_by(labels: Integers, values: Floats) -> Floats:
    return np.stack([np.bincount(labels.ravel(), column) for column in values.reshape(labels.size, -1).T], 1)


def _tangents(normals: Floats, on_plane: Flags) -> tuple[Floats, Integers]:
    """(m, 2, 3), and the axis (m, 2) of each that is square to a symmetry plane, as the second then is."""
    on_plane = on_plane & (np.abs(normals) < 0.5)
    normals, planes = _unit(normals * ~on_plane), on_plane.sum(axis=1)
    axis = np.where(planes > 0, on_plane.argmax(axis=1), np.abs(normals).argmin(axis=1))
    first = _unit(np.cross(np.eye(3)[axis], normals))
    tangents = np.stack([first, np.cross(normals, first)], axis=1)
    return tangents, np.where(planes[:, None] >= [2, 1], np.abs(tangents).argmax(axis=2), -1)


def _pair(model: Model, pair: ContactPair, on_plane: Flags, with_slips: bool) -> ContactPatches:
    face, corners = model.element.face, model.element.face.corner_count
    shapes, hats = face.values(face.rule.points), face.hats(face.rule.points)
    slave, master = facing_nodes(model, pair)
    vertices, where, patch = np.unique(slave[:, :corners], return_index=True, return_inverse=True)
    patch = patch.reshape(-1, corners)
    nodes = np.stack([vertices, master[:, :corners].ravel()[where]], axis=1)
    axes = np.full((len(nodes), 1), -1)

    vectors = face.areas(model.nodes[slave])
    weights, normals = np.linalg.norm(vectors, axis=-1), _unit(vectors)
    areas = _sum_by(patch, weights @ hats)[:, 0]
    directions = np.broadcast_to(normals[:, None, None], (len(slave), corners, 1, len(hats), 3))
    if with_slips:
        tangents, slip_axes = _tangents(
            _unit(_sum_by(patch, hats.T @ vectors)), on_plane[nodes[:, 0]] & on_plane[nodes[:, 1]]
        )
        axes = np.hstack([axes, slip_axes])
        tangents = tangents[patch][:, :, :, None] * (pair.friction > 0)
        in_surface = tangents - (tangents * directions).sum(axis=-1, keepdims=True) * directions
        directions = np.concatenate([directions, in_surface], axis=2)
    shares = weights[:, None] * hats.T / areas[patch][..., None]
    values = shapes.T @ (directions * shares[:, :, None, :, None])  # (f, corner, component, node, xyz)

    components = directions.shape[2]
    rows = np.broadcast_to(
        (components * patch[..., None] + np.arange(components))[..., None, None], values.shape
    )

    def side(nodes: Integers) -> csr_array:
        columns = np.broadcast_to((3 * nodes[..., None] + np.arange(3))[:, None, None], values.shape)
        return csr_array(
            (values.ravel(), (rows.ravel(), columns.ravel())),
            shape=(components * len(areas), model.nodes.size),
        )

    gaps, clearances = side(master) - side(slave), np.zeros(axes.shape)
    if pair.apart:
        # A patch takes its own node's distance. The mean would hold it open beside a void, whose edge bears most.
        distances = np.linalg.norm(model.nodes[master] - model.nodes[slave], axis=-1)
        mean = _sum_by(patch, (distances @ shapes.T * weights) @ hats)[:, 0] / areas
        square_on = (gaps @ model.nodes.ravel())[::components] / mean.clip(1e-9 * pair.wall)
        clearances[:, 0] = distances[:, :corners].ravel()[where] * square_on.clip(0, 1)
    return ContactPatches(
        gaps, np.full(len(areas), pair.friction), areas, nodes, axes, clearances, np.zeros(axes.shape)
    )


def _connectors(model: Model, components: int) -> ContactPatches:
    """Their rows, packed into patches of which no two mirror copies share one."""
    rows, stiffness = connector_rows(model)
    count = -(-len(stiffness) // components)
    rows.resize((count * components, rows.shape[1]))
    compliances = np.pad(1 / stiffness, (0, rows.shape[0] - len(stiffness))).reshape(count, components)
    off_planes = np.full((count, 2), np.abs(model.nodes).min(axis=1).argmax())
    axes = np.full(compliances.shape, -1)
    return ContactPatches(
        rows, np.full(count, BONDED), np.zeros(count), off_planes, axes, np.zeros(axes.shape), compliances
    )


def contact_patches(model: Model, on_plane: Flags) -> ContactPatches | None:
    """All sliding pairs and connectors. `on_plane` (3n,) marks the directions square to a symmetry plane."""
    sliding = [pair for pair in model.contacts if not pair.tied]
    if not (sliding or model.connectors):
        return None
    with_slips = any(pair.friction > 0 for pair in sliding)
    parts = [_pair(model, pair, on_plane.reshape(-1, 3), with_slips) for pair in sliding]
    if model.connectors:
        parts.append(_connectors(model, 3 if with_slips else 1))
    arrays = ([getattr(part, field.name) for part in parts] for field in fields(ContactPatches)[1:])
    return ContactPatches(vstack([part.gaps for part in parts], format="csr"), *map(np.concatenate, arrays))
