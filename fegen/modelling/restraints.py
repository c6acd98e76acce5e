"""How the joint is held under a load, and which symmetry planes joint, supports and load all allow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..case import Case
from ..errors import InputError
from ..geometry.section import Floats
from ..geometry.symmetry import AXES, mirror_partners, reflection
from ..loads.ends import LEFT_END, RIGHT_END, PlateForces, brace_end, end_loads, end_points
from ..loads.forces import Load
from ..loads.supports import Holds, holds


@dataclass(frozen=True)
class Restraint:
    """Loads with equal restraints share one model."""

    symmetry: tuple[str, ...]
    plates: tuple[tuple[str, tuple[int, ...]], ...]  # the modelled end plates and what each holds


def _without_lone_anchor(holds: Holds) -> Holds:
    """A single hold along the chord carries nothing under a load that is symmetric in x."""
    lone = sum(0 in held for held in holds.values()) == 1
    return {end: held - {0} for end, held in holds.items()} if lone else holds


def mirror_images(case: Case, plane: str) -> dict[str, str] | None:
    """The end that the mirror puts in each end's place; None unless it leaves the joint as it is."""
    partners = mirror_partners(case.joint, plane)
    if partners is None:
        return None
    left, right = (RIGHT_END, LEFT_END) if plane == "x" else (LEFT_END, RIGHT_END)
    braces = {brace_end(index + 1): brace_end(partner + 1) for index, partner in enumerate(partners)}
    return {LEFT_END: left, RIGHT_END: right} | braces


def mirror_signs(plane: str) -> Floats:
    """(6,) what the mirror does to a force and a moment."""
    return np.concatenate([reflection(plane), -reflection(plane)])


def unfolded(case: Case, symmetry: Sequence[str], modelled: PlateForces) -> dict[str, Floats]:
    """The forces on the whole joint's ends, from those on the ends of a symmetric model."""
    whole = dict(modelled)
    for plane in symmetry:
        images = mirror_images(case, plane) or {}
        for end, vector in list(whole.items()):
            whole[images[end]] = vector * mirror_signs(plane) + (vector if images[end] == end else 0)
    return whole


def is_symmetric(case: Case, load: Load, plane: str) -> bool:
    """Whether the mirror leaves joint, supports and load as they are."""
    held = holds(case, load)
    applied = end_loads(case, load)
    images = mirror_images(case, plane)
    if images is None:
        return False
    if plane == "x":
        held = _without_lone_anchor(held)
    signs = mirror_signs(plane)
    for end in held:
        own, other = (applied.get(name, np.zeros(6)) for name in (end, images[end]))
        if held[end] != held[images[end]] or np.abs(own * signs - other).max() > 1e-9 * np.abs(own).max():
            return False
    return True


def _held_by_plane(plane: str) -> set[int]:
    axis = AXES.index(plane)
    return {axis} | {3 + other for other in range(3) if other != axis}


def _motion(point: Floats) -> Floats:
    """A plate's six degrees of freedom under the joint's six rigid motions."""
    return np.block([[np.eye(3), np.cross(np.eye(3), point).T], [np.zeros((3, 3)), np.eye(3)]])


def _steadied(case: Case, load: Load, holds: Holds, symmetry: tuple[str, ...]) -> Holds:
    """Stops the rigid motions that remain, at the last brace's end. The load must not drive them."""
    size = case.joint.chord.length
    motions = {end: _motion(point / size) for end, point in end_points(case.joint).items()}
    rows = [np.eye(6)[dof] for plane in symmetry for dof in _held_by_plane(plane)]
    rows += [motions[end][dof] for end, held in holds.items() for dof in held]
    scale = np.repeat([1, 1 / size], 3)
    works = np.array([(vector * scale) @ motions[end] for end, vector in end_loads(case, load).items()])
    stopped = np.array([np.zeros(6), *rows])
    unresisted = works.sum(axis=0) @ (np.eye(6) - np.linalg.pinv(stopped, rcond=1e-9) @ stopped)
    if np.abs(unresisted).max() > 1e-7 * np.abs(works).max():
        mend = 'set supports.chord_ends = "pinned"'
        if case.joint.family == "X":
            mend = f'use "balanced_axial", which gives both braces the same force, or {mend}'
        raise InputError(f'nothing holds the joint against "{load.name}" with free chord ends: {mend}')
    last = list(holds)[-1]
    held = set(holds[last])
    for dof in range(6):
        tried = np.vstack([stopped, motions[last][dof]])
        if np.linalg.matrix_rank(tried, tol=1e-9) > np.linalg.matrix_rank(stopped, tol=1e-9):
            stopped = tried
            held.add(dof)
    return {**holds, last: frozenset(held)}


def planes_through(point: Floats, symmetry: tuple[str, ...]) -> list[str]:
    """The symmetry planes that halve the plate centred there."""
    return [plane for plane in symmetry if abs(point[AXES.index(plane)]) < 1e-6]


def restraint(case: Case, load: Load) -> Restraint:
    whole = holds(case, load)
    symmetry = tuple(p for p in AXES if case.mesh.symmetry and is_symmetric(case, load, p))
    if "x" in symmetry:
        whole = _without_lone_anchor(whole)
    points = end_points(case.joint)
    modelled = {
        end: held.union(*map(_held_by_plane, planes_through(points[end], symmetry)))
        for end, held in whole.items()
        if all(points[end][AXES.index(plane)] > -1e-6 for plane in symmetry)
    }
    steady = _steadied(case, load, modelled, symmetry)
    return Restraint(symmetry, tuple((end, tuple(sorted(held))) for end, held in steady.items()))
