"""How the joint is held under a load, and which symmetry planes joint, supports and load all allow."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..case import Case
from ..errors import InputError
from ..geometry.section import Floats
from ..geometry.symmetry import AXES, mirror_partners, reflection
from ..geometry.tube import brace_tube
from .loads import BRACE_FORCES, LEFT_END, RIGHT_END, Loading, brace_end, end_points

Holds = Mapping[str, frozenset[int]]  # end plate -> the degrees of freedom that are zero
_ALL = frozenset(range(6))
_ROLLER = frozenset({1, 2, 3})  # a fork support: no deflection and no twist


@dataclass(frozen=True)
class Restraint:
    """Loads with equal restraints share one mesh and one factorisation."""

    symmetry: tuple[str, ...]
    plates: tuple[tuple[str, tuple[int, ...]], ...]  # the modelled end plates and what each holds


def chord_ends(case: Case, loading: Loading) -> str:
    free = case.joint.family == "X" and set(loading.components) <= set(BRACE_FORCES)
    return case.supports.chord_ends or ("free" if free else "pinned")


def _chord_holds(case: Case, loading: Loading) -> dict[str, frozenset[int]]:
    ends, reacting = chord_ends(case, loading), case.supports.reacting_end
    if ends == "free":
        loaded = LEFT_END in loading.end_loads or RIGHT_END in loading.end_loads
        return {LEFT_END: frozenset(), RIGHT_END: frozenset()} if loaded else {}
    left = _ROLLER | ({0} if reacting != "right" else set()) if ends == "pinned" else _ALL
    sliding = reacting == "left" or (ends == "fixed-pinned" and reacting == "right")
    right = _ALL if ends == "fixed" else _ROLLER | (set() if sliding else {0})
    # A support cannot hold what the chord's own load has to move.
    if {"chord_tension", "chord_compression"} & set(loading.components) and 0 in left & right:
        left -= {0}
    if "chord_ipb" in loading.components:
        left, right = left - {4, 5}, right - {4, 5}
    return {LEFT_END: left, RIGHT_END: right}


def _whole_holds(case: Case, loading: Loading) -> Holds:
    holds = _chord_holds(case, loading)
    for index, brace in enumerate(case.joint.braces):
        held = {"free": frozenset[int](), "pinned": frozenset(range(3))}.get(brace.end, _ALL)
        if brace.end == "guided":
            directions = np.flatnonzero(brace_tube(case.joint.chord, brace).axis)
            if len(directions) > 1:
                raise InputError(
                    f'brace {index + 1} has end = "guided", which needs angle = 90 and a plane that is a '
                    'multiple of 90: use "free"'
                )
            held -= {int(directions[0])}
        holds[brace_end(index)] = held
    return holds


def _without_lone_anchor(holds: Holds) -> Holds:
    """A single hold along the chord carries nothing under a load that is symmetric in x."""
    lone = sum(0 in held for held in holds.values()) == 1
    return {end: held - {0} for end, held in holds.items()} if lone else holds


def is_symmetric(case: Case, loading: Loading, plane: str, reverses: bool = False) -> bool:
    """Whether the mirror leaves joint, supports and load as they are, or only `reverses` the load."""
    holds = _whole_holds(case, loading)
    partners = mirror_partners(case.joint, plane)
    if partners is None:
        return False
    images = {brace_end(index): brace_end(partner) for index, partner in enumerate(partners)}
    if plane == "x":
        images |= {LEFT_END: RIGHT_END, RIGHT_END: LEFT_END}
        if not reverses or abs(sum(load[0] for load in loading.end_loads.values())) < 1e-6:
            holds = _without_lone_anchor(holds)
    factors = np.concatenate([reflection(plane), -reflection(plane)]) * (-1 if reverses else 1)
    for end, held in holds.items():
        image = images.get(end, end)
        load, mirrored = (loading.end_loads.get(name, np.zeros(6)) for name in (end, image))
        if held != holds[image] or np.abs(load * factors - mirrored).max() > 1e-9 * np.abs(load).max():
            return False
    return True


def _held_by_plane(plane: str) -> set[int]:
    axis = AXES.index(plane)
    return {axis} | {3 + other for other in range(3) if other != axis}


def _motion(point: Floats) -> Floats:
    """A plate's six degrees of freedom under the joint's six rigid motions."""
    return np.block([[np.eye(3), np.cross(np.eye(3), point).T], [np.zeros((3, 3)), np.eye(3)]])


def _steadied(case: Case, loading: Loading, holds: Holds, symmetry: tuple[str, ...]) -> Holds:
    """Stops the rigid motions that remain, at the last brace's end. The load must not drive them."""
    size = case.joint.chord.length
    motions = {end: _motion(point / size) for end, point in end_points(case.joint).items()}
    rows = [np.eye(6)[dof] for plane in symmetry for dof in _held_by_plane(plane)]
    rows += [motions[end][dof] for end, held in holds.items() for dof in held]
    scale = np.repeat([1, 1 / size], 3)
    works = np.array([(load * scale) @ motions[end] for end, load in loading.end_loads.items()])
    stopped = np.array([np.zeros(6), *rows])
    unresisted = works.sum(axis=0) @ (np.eye(6) - np.linalg.pinv(stopped, rcond=1e-9) @ stopped)
    if np.abs(unresisted).max() > 1e-7 * np.abs(works).max():
        raise InputError(
            f'nothing holds the joint against "{loading.name}" with free chord ends: '
            'set supports.chord_ends = "pinned", or hold a brace with end = "fixed"'
        )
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


def restraint(case: Case, loading: Loading) -> Restraint:
    holds = _whole_holds(case, loading)
    symmetry = tuple(p for p in AXES if case.mesh.symmetry and is_symmetric(case, loading, p))
    if "x" in symmetry:
        holds = _without_lone_anchor(holds)
    points = end_points(case.joint)
    modelled = {
        end: held.union(*map(_held_by_plane, planes_through(points[end], symmetry)))
        for end, held in holds.items()
        if all(points[end][AXES.index(plane)] > -1e-6 for plane in symmetry)
    }
    steady = _steadied(case, loading, modelled, symmetry)
    return Restraint(symmetry, tuple((end, tuple(sorted(held))) for end, held in steady.items()))
