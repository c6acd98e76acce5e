"""Turn a model about the x axis, so that a slanting mirror plane becomes the plane y = 0."""

from dataclasses import replace

import numpy as np

from ..model import Floats, Model, RigidEnd

_ON_PLANE = 1e-11  # of the model's size
_MOST_PLANES = 6
_TURN_TOGETHER = (0,), (1, 2), (3,), (4, 5)  # a rigid end's degrees of freedom that a turn about x mixes


def likely_turn(model: Model) -> Floats | None:
    """(3, 3) whose columns are the new axes. None if supports hold nodes across x, as they could not turn.

    A mirror plane at the angle a from z makes the sum of (z + i y)^k over the nodes a real multiple of exp(i k a).
    """
    if any(set(support.held) - {0} for support in model.supports):
        return None
    places = model.nodes[:, 2] + 1j * model.nodes[:, 1]
    powers = np.ones_like(places)
    for power in range(1, _MOST_PLANES + 1):
        powers *= places
        total = powers.sum()
        if abs(total) > 1e-3 * np.abs(powers).sum():
            angle = np.angle(total) / power
            sine, cosine = np.sin(angle), np.cos(angle)
            return np.array([[1, 0, 0], [0, cosine, sine], [0, -sine, cosine]])
    return None


def turned(model: Model, axes: Floats) -> Model:
    """Its structure in those `axes`, without loads. Its ends keep only the holds that a turn leaves as they are."""
    size = np.ptp(model.nodes, axis=0).max()

    def in_axes(points: Floats) -> Floats:
        own = points @ axes
        return np.where(np.abs(own) < _ON_PLANE * size, 0, own)

    def end(own: RigidEnd) -> RigidEnd:
        held = [dof for together in _TURN_TOGETHER if {*together} <= {*own.held} for dof in together]
        return replace(own, point=tuple(in_axes(np.array(own.point)).tolist()), held=tuple(held))

    return replace(
        model,
        nodes=in_axes(model.nodes),
        load_cases=(),
        rigid_ends=tuple(map(end, model.rigid_ends)),
        connectors=tuple(replace(each, directions=each.directions @ axes) for each in model.connectors),
    )
