"""Takes contact slaves off the end plates, where Abaqus would find them overconstrained.

Only the rim of a core's end is freed: contact still guides it, and the plate holds the rest of that end. Leaving
the last row of faces out of the contact instead would move a filled brace's SCFs by nearly 2 %.
"""

from dataclasses import replace

import numpy as np

from ..model import Integers, Model


def _on_plane_of(model: Model, supported: Integers, axis: int, nodes: Integers) -> Integers:
    """Those of `nodes` in the plane of symmetry that `supported` lie in, if they lie in one."""
    places = model.nodes[:, axis]
    tolerance = 1e-6 * np.ptp(model.nodes, axis=0).max()
    if not len(supported) or np.ptp(places[supported]) > tolerance:
        return nodes[:0]
    return nodes[np.abs(places[nodes] - places[supported[0]]) <= tolerance]


def with_free_rims(model: Model) -> Model:
    """A freed node on a plane of symmetry joins that plane's support, as the plate no longer holds it there."""
    sliding = [model.faces(pair.slave) for pair in model.contacts if not pair.tied]
    if not sliding:
        return model
    faces = np.concatenate(sliding)
    sets = dict(model.node_sets)
    ends = []
    for end in model.rigid_ends:
        if np.isin(faces, end.nodes).all(axis=1).any():
            raise ValueError(
                f"the rigid end {end.name} covers a contact's slave face; make that side the master"
            )
        rim = np.intersect1d(end.nodes, faces)
        ends.append(replace(end, nodes=np.setdiff1d(end.nodes, rim)))
        for support in model.supports:
            if len(support.held) == 1 and support.held[0] in end.held:
                held = sets[support.node_set]
                sets[support.node_set] = np.union1d(held, _on_plane_of(model, held, support.held[0], rim))
    return replace(model, node_sets=sets, rigid_ends=tuple(ends))
