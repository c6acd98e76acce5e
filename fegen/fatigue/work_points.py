"""Braces' moments that are given at the chord's axis, moved to its face."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from postproc.flags import Caution, Flag

from ..case import Case
from ..errors import InputError
from ..loads.ends import work_point_distance
from ..loads.forces import CHORD, Action, Force
from ..loads.nominal import resistance
from .actions import forces_of, given_force
from .force_files import ForceTable

_MOMENTS = {Action.SHEAR_IP: Action.IPB, Action.SHEAR_OP: Action.OPB}  # in the plane of each shear


def at_faces(case: Case, table: ForceTable) -> ForceTable:
    """A moment at the face is that at the work point, plus its plane's shear times the distance between them."""
    values = dict(table.values)
    for name, shears in table.values.items():
        if _brace_shears(case, name):
            moment, lever = _lever(case, name, table.nominal)
            values[moment] = values.get(moment, 0.0) + lever * shears
    return replace(table, values=values)


def _brace_shears(case: Case, name: str) -> list[Force]:
    return [force for force in forces_of(case, name) if force.member != CHORD and force.action in _MOMENTS]


def _lever(case: Case, name: str, nominal: bool) -> tuple[str, float]:
    """The name of the moment that goes with that shear, and how much of it one unit of the shear gives."""
    joint = case.joint
    shears = _brace_shears(case, name)
    moments = [Force(force.member, _MOMENTS[force.action]) for force in shears]
    moment_name = name.replace(shears[0].action, moments[0].action)
    if forces_of(case, moment_name) != moments:
        raise InputError(
            f"{name} moves the moment {moment_name}, whose name combined.{moment_name} has taken: rename that load"
        )
    shear, moment = given_force(case, name), given_force(case, moment_name)
    levers = []  # for each brace, in nominal stresses
    for own_shear, own_moment in zip(shears, moments, strict=True):
        distance = work_point_distance(joint, joint.braces[own_shear.member - 1])
        force = shear.load.stresses.get(own_shear, 0.0) * resistance(joint, own_shear)
        if force:
            levers.append(force * distance / resistance(joint, own_moment) / moment.load.stresses[own_moment])
    if not np.allclose(levers, levers[0]):
        raise InputError(
            f"{name} is shared by unlike braces, whose moments it moves by different amounts: "
            f"give each brace its own, such as {shears[0].name}"
        )
    return moment_name, levers[0] if nominal else levers[0] * moment.per_stress / shear.per_stress


def unmoved_moments(case: Case, acting: Collection[str], named: Collection[str]) -> Iterator[Caution]:
    """Of the `acting` moments whose shear is not even `named`, as a column of zeros would be."""
    shears = (force for name in named for force in _brace_shears(case, name))
    moved = {Force(force.member, _MOMENTS[force.action]) for force in shears}
    for force in dict.fromkeys(force for name in acting for force in forces_of(case, name)):
        for shear, moment in _MOMENTS.items():
            if force.member != CHORD and force.action is moment and force not in moved:
                text = (
                    f"{force.name} is given at the work point without its shear, so it is taken to be the same "
                    f"at the chord's face: give {Force(force.member, shear).name}"
                )
                yield Caution(Flag.DOUBTFUL_INPUT, text)
