"""Membrane and bending stress at a toe in any mesh, from stresses interpolated on two cuts square to the wall.

It is the method of through_wall.py, for a mesh whose lines need not run through the wall.
"""

import numpy as np
from scipy.spatial import KDTree

from solver_decks.model import Floats, Integers

from ..geometry.curves import unit
from ..geometry.tube import Tube
from ..meshing.bodies import Kind
from ..meshing.locate import locate_within
from ..meshing.mesher import JointMesh
from .through_wall import between

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_DEPTHS = (1 + _POINTS) / 2  # of the wall
_SHAPES = np.column_stack([np.ones(len(_DEPTHS)), 1 - 2 * _DEPTHS])  # of membrane and bending stress


def _in_steel(mesh: JointMesh, points: Floats) -> tuple[Integers, Floats] | None:
    rows = np.concatenate([rows for body, rows in mesh.bodies.items() if body.kind in (Kind.WALL, Kind.WELD)])
    cells = mesh.nodes[mesh.elements[rows]]
    middles = cells.mean(axis=1)
    radii = np.linalg.norm(cells - middles[:, None], axis=-1).max(axis=1)
    near = KDTree(points).query(middles)[0] < 1.05 * radii
    nodes, weights, found = locate_within(points, mesh.nodes, mesh.elements[rows[near]])
    return (nodes, weights) if found.all() else None


def square_cuts(
    mesh: JointMesh, tube: Tube, starts: Floats, outward: Floats, distances: Floats
) -> tuple[Integers, Floats] | None:
    """A `WallProbe`'s nodes and weights for n stations of the unrolled tube, cut at `distances` (n, 2) from the toe.

    None if a cut leaves the steel.
    """
    wall = tube.section.thickness
    outward = outward[:, None, None]
    unrolled = starts[:, None, None] + distances[..., None, None] * outward  # (n, cut, 1, 2)

    def through(shift: float) -> Floats:
        """(n, cut, depth, 3), that far along the toe."""
        along, arcs = np.moveaxis(unrolled + shift * outward[..., ::-1] * [1, -1], -1, 0)
        return tube.point(along, arcs, wall * _DEPTHS)

    points = through(0)
    step = 0.05 * wall
    mirror = mesh.into_modelled(points[:, :, :1])
    located = _in_steel(mesh, np.where(mesh.into_modelled(points) < 0, -points, points).reshape(-1, 3))
    if located is None:
        return None
    normal = tube.normal(unrolled[..., 1])
    along = unit(tube.direction(unrolled[..., 1], outward))
    normal, along, across = (each * mirror for each in (normal, along, np.cross(normal, along)))

    areas = _WEIGHTS * np.linalg.norm(through(step) - through(-step), axis=-1)  # a curved cut narrows inward
    stresses = np.stack([between(along, along), between(across, across), between(across, along)], axis=-1)
    work = stresses[..., None, :] * _SHAPES[:, None, :, None]  # (n, cut, depth, stress, shape, component)
    work[..., 1, 0] -= (distances / wall)[..., None, None] * between(normal, along)
    inertia = np.einsum("ncd,da,db->ncab", areas, _SHAPES, _SHAPES)
    by_point = np.linalg.inv(inertia)[:, :, None, None] @ (areas[..., None, None, None] * work)
    to_toe = distances[:, ::-1] * [1, -1] / np.diff(distances, axis=1)
    nodes, shares = located
    weights = np.einsum("nc,ncdm,ncdsak->ncdmsak", to_toe, shares.reshape(*areas.shape, -1), by_point)
    return nodes.reshape(len(starts), -1), weights.reshape(len(starts), -1, *by_point.shape[3:])
