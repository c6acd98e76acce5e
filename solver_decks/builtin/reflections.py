"""Find the coordinate planes in which a model's structure is its own mirror image.

Loads, and what the rigid ends hold, may be anything.
"""

import numpy as np
from scipy.spatial import KDTree

from ..expansion import Constraints, connector_forces
from ..model import Floats, Integers, Model
from .elasticity import elastic_constants, spring_stiffness

Reflection = tuple[Integers, Floats]  # which degree of freedom each becomes, and with which sign
_TOLERANCE = 1e-10  # of the model's size
_ANY_DIRECTION = np.array([0.5377, 0.3188, 0.7805])  # along which no two nodes of an element coincide


def agree(first: Floats, second: Floats) -> bool:
    """Whether two arrays are equal but for rounding."""
    return first.shape == second.shape and np.allclose(
        first, second, rtol=1e-8, atol=_TOLERANCE * np.abs(first).max(initial=0)
    )


def _tolerance(model: Model) -> float:
    return _TOLERANCE * np.ptp(model.nodes, axis=0).max()


def _flip(axis: int) -> Floats:
    return np.where(np.arange(3) == axis, -1.0, 1.0)


def node_images(model: Model, axis: int) -> Integers | None:
    """Which node each becomes. They are paired through their elements, as contact has two at one place."""
    nodes, elements = model.nodes, model.elements
    flip, tolerance = _flip(axis), _tolerance(model)
    centres = nodes[model.corners].mean(axis=1)
    right, left = np.flatnonzero(centres[:, axis] > tolerance), np.flatnonzero(centres[:, axis] < -tolerance)
    if not len(right) == len(left) == len(elements) / 2:
        return None
    left = left[KDTree(centres[left] * flip, balanced_tree=False).query(centres[right])[1]]

    def in_order(rows: Integers, heights: Floats) -> Integers:
        return np.take_along_axis(elements[rows], heights[elements[rows]].argsort(axis=1), axis=1)

    own, other = in_order(right, nodes @ _ANY_DIRECTION), in_order(left, nodes @ (flip * _ANY_DIRECTION))
    images = np.arange(len(nodes))
    images[own], images[other] = other, own
    paired = (images[own] == other).all() and (images[other] == own).all()
    materials = np.array(elastic_constants(model))
    if paired and np.abs(nodes[images] * flip - nodes).max() <= tolerance:
        return images if agree(materials[:, right], materials[:, left]) else None
    return None


def _end_images(model: Model, axis: int, images: Integers) -> Integers | None:
    """Which rigid end each becomes, given the `images` of the nodes."""
    numbers = {frozenset(end.nodes.tolist()): number for number, end in enumerate(model.rigid_ends)}
    found = [numbers.get(frozenset(images[end.nodes].tolist())) for end in model.rigid_ends]
    if None in found:
        return None
    partners = np.array(found, dtype=int)
    points = np.reshape([end.point for end in model.rigid_ends], (-1, 3))
    missed = points[partners] * _flip(axis) - points
    return partners if np.abs(missed).max(initial=0) <= _tolerance(model) else None


def contact_marks(model: Model) -> list[Floats]:
    """Numbers (n,) that are equal at two nodes only if the same kinds of contact act on them."""
    count, marks = len(model.nodes), list[Floats]()
    for side in ("slave", "master"):
        mark = np.zeros(count)
        for pair in model.contacts:
            faces = model.faces(getattr(pair, side))
            kind = -np.e if pair.tied else np.pi + pair.friction  # no sum of some equals a sum of others
            mark += kind * np.bincount(faces.ravel(), minlength=count)
        marks.append(mark)
    return marks


def _reflection(model: Model, constraints: Constraints, axis: int) -> Reflection | None:
    """None unless the model is symmetric. Constraints and connectors are tried on a random motion."""
    if (nodes := node_images(model, axis)) is None:
        return None
    if (ends := _end_images(model, axis, nodes)) is None:
        return None
    flip = _flip(axis)
    images = np.append(3 * nodes[:, None] + np.arange(3), 3 * len(nodes) + 6 * ends[:, None] + np.arange(6))
    # A mirror reverses the translation square to it, and the two rotations about axes within it.
    signs = np.append(np.tile(flip, len(nodes)), np.tile([*flip, *-flip], len(ends)))
    motion = np.random.default_rng(0).random(len(images))
    followed = agree(
        constraints.expansion @ (signs * motion[images]), signs * (constraints.expansion @ motion)[images]
    )
    held = constraints.held[: model.nodes.size].reshape(-1, 3).astype(float)
    alike = all(agree(mark, mark[nodes]) for mark in (held, spring_stiffness(model), *contact_marks(model)))
    if not (followed and alike):
        return None
    count = model.nodes.size
    moved = (signs * motion[images])[:count]
    pulled = signs[:count] * connector_forces(model, motion[:count])[images[:count]]
    sides = (np.sign(model.nodes[each.nodes, axis]) * (each.weights != 0) for each in model.connectors)
    straddles = any((np.ptp(each, axis=1) > 1).any() for each in sides)
    return (images, signs) if agree(connector_forces(model, moved), pulled) and not straddles else None


def reflections(model: Model, constraints: Constraints) -> dict[int, Reflection]:
    """By the axis that is square to each mirror plane."""
    found = {axis: _reflection(model, constraints, axis) for axis in range(3)}
    return {axis: reflection for axis, reflection in found.items() if reflection}
