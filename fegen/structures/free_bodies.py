"""The parts of a frame that must each balance: its joints, its other nodes, and its members."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..geometry.section import Floats
from ..loads.ends import carried
from .end_forces import EndForces, all_ends
from .frame import Frame
from .joints import Structure
from .member_axes import spans

FORCE, MOMENT = 0, 1


def sizes(vectors: Floats) -> Floats:
    """(..., 2, steps) the lengths of the forces and of the moments in (..., 6, steps)."""
    pairs = vectors.reshape(*vectors.shape[:-2], 2, 3, vectors.shape[-1])
    return np.asarray(np.sqrt(np.einsum("...is,...is->...s", pairs, pairs)))


def force_misses(frame: Frame, values: Floats) -> float:
    """A rough measure of a whole history: what the nodes' forces miss by, over the ends' forces."""
    _, nodes = np.unique([end.node for end in all_ends(frame)], return_inverse=True)
    sums = np.zeros((nodes.max() + 1, *values.shape[1:]))
    np.add.at(sums, nodes, values)
    return float(sizes(sums[np.bincount(nodes) > 1])[:, FORCE].sum())


@dataclass(frozen=True, eq=False)
class FreeBodies:
    """The groups of nodes come first, with the joints at their head, and then the members.

    The forces on a body's ends add up to the load at its nodes, or to minus the load along it.
    """

    groups: Sequence[tuple[str, ...]]
    owners: np.ndarray  # (2, ends) each end's group and member; a member within one group adds to no group
    arms: Floats  # (2, ends, 3) from the middle of each of those
    is_outer: np.ndarray  # (ends,) it crosses its group's boundary
    is_whole: np.ndarray  # (bodies,) all its ends have forces, and there are several
    is_held: np.ndarray  # (bodies,) it is known to take some force and moment from outside
    loads: dict[int, Floats]  # (6, steps) that are given, by group and about its middle

    @property
    def count(self) -> int:
        return len(self.is_whole)

    @cached_property
    def weights(self) -> np.ndarray:
        """(2, ends) 1 where an end counts for its owner."""
        return np.stack([self.is_outer, np.ones_like(self.is_outer)]).astype(float)

    @cached_property
    def carrying(self) -> Floats:
        """(2, ends, 6, 6) from an end's forces to its part in each owner's sum."""
        rows = carried(np.broadcast_to(np.eye(6), (*self.owners.shape, 6, 6)), self.arms[..., None, :])
        return rows.swapaxes(-1, -2) * self.weights[..., None, None]

    @cached_property
    def members_of(self) -> sparse.csr_array:
        """(bodies, ends) 1 where an end counts for a body."""
        ends = np.tile(np.arange(self.owners.shape[1]), 2)
        shape = self.count, self.owners.shape[1]
        return sparse.csr_array((self.weights.ravel(), (self.owners.ravel(), ends)), shape)

    @cached_property
    def _summing(self) -> sparse.csr_array:
        owner, end, row, column = np.nonzero(self.carrying)
        places = 6 * self.owners[owner, end] + row, 6 * end + column
        shape = 6 * self.count, 6 * self.owners.shape[1]
        return sparse.csr_array((self.carrying[owner, end, row, column], places), shape)

    def sums(self, values: Floats) -> Floats:
        """(bodies, 6, steps) of the ends' (ends, 6, steps)."""
        return np.asarray(self._summing @ values.reshape(-1, values.shape[-1])).reshape(self.count, 6, -1)

    @cached_property
    def reaches(self) -> Floats:
        """(bodies,) from the middle to the farthest end."""
        reaches = np.zeros(self.count)
        np.maximum.at(reaches, self.owners.ravel(), np.linalg.norm(self.arms, axis=-1).ravel())
        return reaches


def free_bodies(structure: Structure, forces: EndForces) -> FreeBodies:
    frame, ends = structure.frame, all_ends(structure.frame)
    groups = [joint.nodes for joint in structure.joints]
    in_joints = {node for nodes in groups for node in nodes}
    groups += [(node,) for node in frame.nodes if node not in in_joints]
    group_of = {node: group for group, nodes in enumerate(groups) for node in nodes}
    middles = np.array([np.mean([frame.nodes[node] for node in nodes], axis=0) for nodes in groups])

    at_nodes = np.array([group_of[end.node] for end in ends])
    owners = np.stack([at_nodes, len(groups) + np.arange(len(ends)) // 2])
    from_groups = np.array([frame.nodes[end.node] for end in ends]) - middles[at_nodes]
    from_members = (spans(frame)[:, None] * [[-0.5], [0.5]]).reshape(-1, 3)
    is_outer = np.repeat(at_nodes[::2] != at_nodes[1::2], 2)

    count = len(groups) + len(frame.members)
    counted = np.concatenate([at_nodes[is_outer], owners[1]])
    is_missing = np.array([end in forces.missing for end in ends])
    is_whole = np.bincount(counted, minlength=count) > 1
    is_whole[at_nodes[is_outer & is_missing]] = False
    is_whole[owners[1, is_missing]] = False

    loads: dict[int, Floats] = {}
    for node, load in forces.loads.items():
        group = group_of[node]
        loads[group] = loads.get(group, 0) + carried(load.T, frame.nodes[node] - middles[group]).T
    is_held = np.zeros(count, bool)
    is_held[[group_of[node] for node in (frame.supports | frame.masses) - forces.loads.keys()]] = True
    return FreeBodies(
        groups, owners, np.stack([from_groups, from_members]), is_outer, is_whole, is_held, loads
    )
