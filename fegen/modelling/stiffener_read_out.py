"""Where the stiffeners' stresses and the connectors' forces are read."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from solver_decks.model import Connectors, Floats, Integers

from ..geometry.joint import Joint, Rib, Ring
from ..geometry.tube import sine_and_cosine
from ..meshing.bodies import Body, Boundary, Face, Kind
from ..meshing.locate import locate_within
from ..meshing.mesher import JointMesh
from .connectors import DOWELS, STUDS
from .stiffener_probe import ConnectorProbe, PlateProbe


def _modelled(mesh: JointMesh, kind: Kind, plates: Sequence[Ring | Rib]) -> Iterator[tuple[Body, Integers]]:
    """For each plate, the body that is it or its mirror image, and the signs that lead from there to the plate."""
    marks = np.array(
        [[p.position, *(sine_and_cosine(p.plane) if isinstance(p, Rib) else (0, 0))] for p in plates]
    ).round(9)
    for mark in marks:
        signs = mesh.into_modelled(mark)
        twin = int(np.linalg.norm(marks - signs * mark, axis=1).argmin())
        yield Body(kind, number=twin + 1), signs


def _plate(
    name: str, joint: Joint, plate: Ring | Rib, mesh: JointMesh, body: Body, signs: Integers
) -> PlateProbe:
    """Stresses are singular at the corners of its foot, and where a rib meets the chord's rigid end.

    It is read at the nodes that are clear of those. Their first row may be far from the foot, so also at the limit.
    """
    elements = mesh.elements[mesh.bodies[body]]
    nodes = np.unique(elements)
    clearance = min(plate.thickness, plate.depth / 2)
    points = mesh.nodes[nodes]
    foot = mesh.nodes[np.unique(mesh.faces(Boundary(Face.FOOT, stiffener=body)))]
    distances, nearest = KDTree(foot).query(points)
    is_clear = distances >= clearance
    from_end = joint.chord.length / 2 - np.abs(points[:, 0])
    if isinstance(plate, Rib):
        is_clear &= from_end >= min(plate.depth, from_end.max() / 2)
    clear = np.flatnonzero(is_clear)[np.argsort(distances[is_clear])]
    feet, firsts = np.unique(nearest[clear], return_index=True)
    ways = points[clear[firsts]] - foot[feet]
    limit = foot[feet] + clearance * ways / np.linalg.norm(ways, axis=1, keepdims=True)
    around, weights, is_found = locate_within(limit, mesh.nodes, elements)
    width = elements.shape[1]
    return PlateProbe(
        name,
        np.concatenate([nodes[clear, None].repeat(width, axis=1), around[is_found]]),
        np.concatenate([np.full((len(clear), width), 1 / width), weights[is_found]]),
        signs * np.concatenate([points[clear], limit[is_found]]),
    )


def _places(connectors: Connectors, mesh: JointMesh, size: float) -> Floats:
    """Where each holds the steel. A part of one that a plane of symmetry splits lies within `size` of that plane."""
    steel = np.concatenate([rows for body, rows in mesh.bodies.items() if body.is_steel])
    weights = connectors.weights * np.isin(connectors.nodes, mesh.elements[steel])
    places = np.einsum("cm,cmi->ci", weights, mesh.nodes[connectors.nodes])
    return np.where((connectors.shares[:, None] < 1) & (np.abs(places) < size), 0, places)


def stiffener_probes(
    joint: Joint, mesh: JointMesh, connectors: Sequence[Connectors]
) -> tuple[PlateProbe | ConnectorProbe, ...]:
    """For every ring and rib of the whole joint, and for the studs and dowels that hold concrete."""
    by_name = {each.name: each for each in connectors}
    probes: list[PlateProbe | ConnectorProbe] = []
    for kind, plates in ((Kind.RING, joint.rings), (Kind.RIB, joint.ribs)):
        for index, (body, signs) in enumerate(_modelled(mesh, kind, plates)):
            name = f"{kind.name.lower()} {index + 1}"
            plate = plates[index]
            probes.append(_plate(name, joint, plate, mesh, body, signs))
            dowels = by_name.get(DOWELS.format(rib=body.name))
            if dowels:
                places = signs * _places(dowels, mesh, max(plate.thickness, plate.depth / 4))
                probes.append(ConnectorProbe(f"dowels of {name}", dowels, places))
    studs = by_name.get(STUDS)
    if joint.studs and studs:
        probes.append(ConnectorProbe("studs", studs, _places(studs, mesh, joint.studs.diameter / 2)))
    return tuple(probes)
