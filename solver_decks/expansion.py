"""Rigid ends, seams and ties as one linear map from the independent degrees of freedom to all of them."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, kron, vstack

from .constraints import contact_nodes, held_directions, tied_nodes
from .errors import SolverError
from .model import ContactPair, Flags, Floats, Integers, Model, RigidEnd


@dataclass(frozen=True, eq=False)
class Constraints:
    """Degrees of freedom are 3 for each node, then 6 for each rigid end."""

    expansion: csr_array  # every degree of freedom from the independent ones, held ones included
    dependent: Flags  # (n,) True for nodes that follow others
    held: Flags  # True for degrees of freedom that are zero
    follows: csr_array  # (n, n) which independent nodes each node moves with; rigid ends left out


def _check_coincident(model: Model, pair: ContactPair, slaves: Integers, masters: Integers) -> None:
    distance = np.linalg.norm(model.nodes[slaves] - model.nodes[masters], axis=1).max(initial=0)
    if distance > 1e-6 * np.ptp(model.nodes, axis=0).max():
        raise SolverError(
            f"contact pair {pair.name} has a node {distance:.3g} mm from any on its master surface; "
            "the two surfaces need coincident nodes"
        )


def facing_nodes(model: Model, pair: ContactPair) -> tuple[Integers, Integers]:
    """The slave's faces (f, nodes), and the master's nodes at the same places, or opposite them."""
    slave = model.faces(pair.slave)
    slaves, masters = contact_nodes(model, pair)
    if not pair.apart:
        _check_coincident(model, pair, slaves, masters)
    return slave, masters[np.searchsorted(slaves, slave)]


def connector_rows(model: Model) -> tuple[csr_array, Floats]:
    """(springs, 3n) the stretch of each of the connectors' springs, and their stiffnesses."""
    blocks = [csr_array((0, model.nodes.size))]
    for each in model.connectors:
        values = each.directions[:, :, None] * each.weights[:, None, :, None]  # (c, d, m, xyz)
        connector, direction, term, axis = places = np.nonzero(values)
        rows, columns = connector * values.shape[1] + direction, 3 * each.nodes[connector, term] + axis
        blocks.append(
            csr_array((values[places], (rows, columns)), shape=(each.stiffness.size, model.nodes.size))
        )
    stiffness = np.concatenate([np.empty(0), *(each.stiffness.ravel() for each in model.connectors)])
    return vstack(blocks, format="csr"), stiffness


def connector_forces(model: Model, displacements: Floats) -> Floats:
    """(3n,) what the connectors need at the nodes, under displacements (3n,)."""
    rows, stiffness = connector_rows(model)
    return rows.T @ (stiffness * (rows @ displacements))


def rigid_motion(offsets: Floats) -> Floats:
    """(n, 3, 6): displacements of points at `offsets` from a reference point, by its six motions."""
    rotations = np.cross(np.eye(3), offsets[:, None]).swapaxes(1, 2)
    return np.concatenate([np.broadcast_to(np.eye(3), rotations.shape), rotations], axis=2)


def _plate_entries(model: Model, end: RigidEnd, first: int) -> tuple[Floats, Integers, Integers]:
    motion = rigid_motion(model.nodes[end.nodes] - end.point)
    node, direction, dof = np.nonzero(motion)
    return motion[node, direction, dof], 3 * end.nodes[node] + direction, first + dof


def _node_links(model: Model) -> tuple[csr_array, Flags]:
    """Each node as a blend of nodes that are independent or on a plate; and which nodes are blends."""
    count = len(model.nodes)
    leader = np.arange(count)
    for pair, slaves, masters in tied_nodes(model):
        _check_coincident(model, pair, slaves, masters)
        leader[slaves] = masters
    seamed = np.zeros(count, dtype=bool)
    rows, columns, weights = [], [], []
    for seam in model.seams:
        seamed[seam.nodes] = True
        rows.append(seam.nodes.repeat(seam.masters.shape[1]))
        columns.append(leader[seam.masters].ravel())
        weights.append(seam.weights.ravel())
    plain = np.flatnonzero(~seamed)
    places = np.concatenate([plain, *rows]), np.concatenate([leader[plain], *columns])
    links = coo_array((np.concatenate([np.ones(len(plain)), *weights]), places), shape=(count, count))
    links.eliminate_zeros()
    return links.tocsr(), seamed | (leader != np.arange(count))


def constraints(model: Model) -> Constraints:
    count = len(model.nodes)
    size = 3 * count + 6 * len(model.rigid_ends)
    held, on_plate = np.zeros(size, dtype=bool), np.zeros(count, dtype=bool)
    held[: 3 * count] = held_directions(model).ravel()
    entries = []
    for first, end in zip(range(3 * count, size, 6), model.rigid_ends, strict=True):
        on_plate[end.nodes] = True
        held[first + np.array(end.held, dtype=int)] = True
        entries.append(_plate_entries(model, end, first))
    own = np.flatnonzero(np.append(~on_plate.repeat(3), np.ones(size - 3 * count, dtype=bool)))
    values, rows, columns = map(np.concatenate, zip((np.ones(len(own)), own, own), *entries, strict=True))
    plates = csr_array((values, (rows, columns)), shape=(size, size))

    links, blended = _node_links(model)
    blend = kron(links, eye_array(3), format="coo")
    blend.resize((size, size))
    # A support on a node that follows others replaces its equation, unless those hold it already.
    replaced = held & (abs(blend @ plates) @ ~held > 0)
    kept = ~replaced[blend.row] & (blend.data != 0)
    direct = np.flatnonzero(replaced | (np.arange(size) >= 3 * count))
    places = np.append(blend.row[kept], direct), np.append(blend.col[kept], direct)
    blends = csr_array((np.append(blend.data[kept], np.ones(len(direct))), places), shape=(size, size))
    follows = csr_array((~on_plate[links.indices], links.indices, links.indptr), shape=links.shape)
    follows.eliminate_zeros()
    return Constraints(blends @ plates, blended | on_plate, held, follows)
