"""The force on each end plate, integrated from the stresses in its member. It needs nothing else of a solver.

By virtual work: let the member's end move rigidly, let the joint stand still, and let the motion rise linearly
between them. The work of the stresses on that motion's strains is then the work of the end's force.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver_decks.elements import ELEMENT_BY_NODES, determinants
from solver_decks.model import Flags, Floats, Integers, Model

from ..geometry.intersection import intersect
from ..geometry.joint import Joint
from ..geometry.precedence import overlaps
from ..loads.ends import LEFT_END, RIGHT_END, brace_end

_RAMP = 0.3, 0.85  # of the way from the weld to the plate; nodal stresses are least exact beside those two
_ON_TUBE = 0.1  # mm
STRESS_AXES = np.array([[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]]).T  # the axes of the six stresses


@dataclass(frozen=True, eq=False)
class Gauge:
    end: str
    nodes: Integers  # (m,)
    weights: Floats  # (m, stress, force)

    def read(self, stresses: Floats) -> Floats:
        """(6,) the force and the moment about the plate's centre, from nodal stresses (n, 6)."""
        return np.einsum("ms,msf->f", stresses[self.nodes], self.weights)


def _members(joint: Joint, model: Model) -> Iterator[tuple[str, Flags, Floats]]:
    """Each end, the elements of its member, and how far each node is on the way from the weld to that end."""
    meetings = [intersect(joint.chord, brace) for brace in joint.braces]
    centres = model.nodes[model.elements].mean(1)
    in_chord = meetings[0].chord_tube.encloses(centres) > 0
    for end, side in ((LEFT_END, -1), (RIGHT_END, 1)):
        weld = max((side * meeting.sampled_toe[0][:, 0]).max() for meeting in meetings)
        yield end, in_chord, (side * model.nodes[:, 0] - weld) / (joint.chord.length / 2 - weld)
    for number, meeting in enumerate(meetings, start=1):
        tube, free_length = meeting.brace_tube, meeting.free_length
        within = (tube.encloses(centres) > 0) & (tube.local(centres)[:, 0] < meeting.end) & ~in_chord
        for pair in (pair for pair in overlaps(joint) if number in pair):
            # Two braces pass force to each other as far up as they meet.
            first, second = (meetings[each - 1].brace_tube.encloses(model.nodes) > -_ON_TUBE for each in pair)
            to_end = meeting.end - tube.local(model.nodes[first & second])[:, 0]
            free_length = to_end.min(initial=free_length)
        yield brace_end(number), within, 1 - (meeting.end - tube.local(model.nodes)[:, 0]) / free_length


def virtual_work(coordinates: Floats, motions: Floats) -> Floats:
    """(e, n, stress, motion) each nodal stress's work in elements (e, n, 3) on motions (e, n, motion, xyz)."""
    element = ELEMENT_BY_NODES[coordinates.shape[1]]
    points, weights = element.stress_rule
    mapping = element.jacobians(coordinates, points)
    slopes = np.linalg.solve(mapping, element.gradients(points))  # (e, points, xyz, n)
    gradients = np.einsum("epin,enfj->epijf", slopes, motions, optimize=True)
    first, second = STRESS_AXES
    strains = gradients[:, :, first, second] + gradients[:, :, second, first] * (first != second)[:, None]
    return np.einsum(
        "pn,ep,epsf->ensf", element.values(points), determinants(mapping) * weights, strains, optimize=True
    )


def _gauge(model: Model, end: str, centre: Floats, within: Flags, way: Floats) -> Gauge:
    share = ((way - _RAMP[0]) / (_RAMP[1] - _RAMP[0])).clip(0, 1)
    elements = model.elements[within & (np.ptp(share[model.elements], axis=1) > 0)]
    points = model.nodes[elements]
    turns = np.cross(np.eye(3), (points - centre)[..., None, :])  # (e, n, motion, xyz)
    rigid = np.concatenate([np.broadcast_to(np.eye(3), turns.shape), turns], axis=2)
    by_node = virtual_work(points, share[elements][..., None, None] * rigid)
    nodes, numbers = np.unique(elements, return_inverse=True)
    weights = np.zeros((len(nodes), 6, 6))
    np.add.at(weights, numbers.reshape(elements.shape), by_node)
    return Gauge(end, nodes, weights)


def gauges(joint: Joint, model: Model) -> tuple[Gauge, ...]:
    """One for each of the model's end plates."""
    centres = {end.name: np.array(end.point) for end in model.rigid_ends}
    return tuple(
        _gauge(model, end, centres[end], within, way)
        for end, within, way in _members(joint, model)
        if end in centres
    )
