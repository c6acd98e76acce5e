"""How far sliding surfaces have opened, or have sunk into each other, from the displacements of any solver."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .constraints import contact_nodes
from .elements import SHAPE_BY_NODES
from .model import PENETRATION, ContactPair, Floats, Integers, Model


@dataclass(frozen=True, eq=False)
class Clearances:
    """The k nodes of one pair's slave surface, and the master's node opposite each."""

    slaves: Integers
    masters: Integers
    normals: Floats  # (k, 3) out of the slave
    initial: Floats  # (k,) mm
    faces: Integers  # (f, nodes) places in `slaves`
    areas: Floats  # (f, p) round each face's integration points

    def read(self, displacements: Floats) -> Floats:
        """(..., k) in mm, from displacements (..., n, 3). A penetration is negative."""
        moved = displacements[..., self.masters, :] - displacements[..., self.slaves, :]
        return self.initial + (moved * self.normals).sum(axis=-1)

    def penetration(self, displacements: Floats) -> float:
        """The largest in mm, averaged over the faces round a corner node; NaN if a displacement is.

        A solver that holds contact in the mean lets single nodes pass through, to no effect.
        """
        face = SHAPE_BY_NODES[self.faces.shape[1]]
        points = face.rule.points
        corners = self.faces[:, : face.corner_count]
        gaps = self.read(displacements)[self.faces] @ face.values(points).T
        volumes, areas = (
            np.bincount(corners.ravel(), (values @ face.hats(points)).ravel())
            for values in (gaps * self.areas, self.areas)
        )
        return float(np.max(-volumes[areas > 0] / areas[areas > 0], initial=0.0))


def _of_pair(model: Model, pair: ContactPair) -> Clearances:
    face = model.element.face
    faces = model.faces(pair.slave)
    normals = np.zeros(model.nodes.shape)
    np.add.at(normals, faces, face.normals(model.nodes[faces], face.nodes))
    slaves, masters = contact_nodes(model, pair)
    normals = normals[slaves] / np.linalg.norm(normals[slaves], axis=1, keepdims=True)
    initial = ((model.nodes[masters] - model.nodes[slaves]) * normals).sum(axis=1) * pair.apart
    areas = np.linalg.norm(face.areas(model.nodes[faces]), axis=-1)
    return Clearances(slaves, masters, normals, initial, np.searchsorted(slaves, faces), areas)


def clearances(model: Model) -> tuple[Clearances, ...]:
    """One for each sliding pair."""
    return tuple(_of_pair(model, pair) for pair in model.contacts if not pair.tied)


def penetration_check(pairs: Sequence[Clearances], displacements: Floats) -> dict[str, float]:
    """As an entry of a solution's checks. It is empty without sliding contact, or without its displacements."""
    depths = [pair.penetration(displacements) for pair in pairs]
    return {PENETRATION: max(depths)} if depths and np.isfinite(depths).all() else {}


def openings(model: Model, displacements: Floats) -> Floats | None:
    """(..., n) gap at the nodes of sliding surfaces, NaN elsewhere, from displacements (..., n, 3).

    A penetration counts as closed.
    """
    pairs = clearances(model)
    gaps = np.full(displacements.shape[:-1], np.nan)
    for pair in pairs:
        gap = pair.read(displacements).clip(0)
        gaps[..., pair.slaves] = gaps[..., pair.masters] = np.fmin(gaps[..., pair.slaves], gap)
    return gaps if pairs else None
