"""From a case file's tables to a Case."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, get_args

from ..case import Case, CombinedLoad, Contact, HotSpot, Load, MeshOptions, Supports
from ..errors import InputError
from ..geometry.checks import check_joint, weld_notes
from ..geometry.joint import CONCRETE, Elastic, Joint, Skin
from . import members, schema
from .placement import place

# The loads, the forces of `life`, a run's own files, and the names that Windows keeps for devices.
_TAKEN = re.compile(
    "|".join(get_args(Load)) + r"|axial|ipb|opb|chord_axial|scf|toe|formulae|life|con|prn|aux|nul|com\d|lpt\d"
)


def young_from_grade(grade: float) -> float:
    """Concrete's modulus from its cube strength, both in MPa, by the relation of the Chinese code GB 50010."""
    return 1e5 / (2.2 + 34.7 / grade)


def _filled(joint: Joint, table: schema.Concrete) -> Joint:
    members.given("concrete.", table)
    young = young_from_grade(table.grade) if table.grade else table.young or CONCRETE.young
    skin = None
    if table.skin_depth is not None or table.skin_young is not None:
        if table.skin_depth is None or table.skin_young is None or not joint.chord.filled:
            raise InputError("a skin needs concrete.skin_depth, concrete.skin_young and chord.filled = true")
        section = joint.chord.section
        key = f"concrete.skin_depth = {table.skin_depth}"
        depth = members.length(key, table.skin_depth, members.joint_sizes(joint), section.thickness / 20)
        skin = Skin(depth, table.skin_young)
    return replace(joint, concrete=Elastic(young, table.poisson), skin=skin)


def _combined(name: str, stresses: dict[Load, float]) -> CombinedLoad:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name) or _TAKEN.fullmatch(name):
        raise InputError(
            f"combined.{name} is taken, or cannot name a load's files: use a new word of letters, digits and _"
        )
    if not stresses or not all(stresses.values()):
        raise InputError(
            f"combined.{name} needs loads with stresses other than 0, such as brace_tension = 40"
        )
    return CombinedLoad(name, stresses)


def _without_effect(file: schema.CaseFile, joint: Joint) -> Iterator[str]:
    """Notes on keys that do less than they seem to."""
    if not joint.has_concrete:
        for name in ("concrete", "contact"):
            if getattr(file, name).model_fields_set:
                yield f"[{name}] has no effect, as no member has filled = true."
    ends, inclined = file.supports.chord_ends or "", any(brace.angle < 90 for brace in joint.braces)
    for name, loads in file.combined.items():
        if all(load.startswith("chord") for load in loads):
            continue
        if "chord_ipb" in loads and ends.startswith("fixed"):
            yield f"In combined.{name}, chord_ipb frees the chord's ends to turn, under the brace's loads too."
        held = ends == "fixed" or file.supports.reacting_end == "both"
        if held and inclined and {"chord_tension", "chord_compression"} & set(loads):
            yield f"In combined.{name}, the left end slides, so the right one reacts all of the braces' force."


def resolve(document: dict[str, Any]) -> Case:
    file = schema.validate(document)
    joint, notes = place(file, members.chord(file))
    joint = _filled(joint, file.concrete)
    check_joint(joint)
    usual: list[Load] = ["balanced_axial"] if file.joint in ("K", "N", "KT") else ["brace_tension"]
    loads = tuple(dict.fromkeys(usual if file.loads is None else file.loads))
    if not loads and not file.combined:
        raise InputError('loads = [] leaves nothing to solve: list at least one, such as "brace_tension"')
    return Case(
        name=file.name,
        joint=joint,
        loads=loads,
        combined=tuple(_combined(*item) for item in file.combined.items()),
        contact=Contact(**dict(file.contact)),
        supports=Supports(**dict(file.supports)),
        mesh=MeshOptions(**dict(file.mesh)),
        hot_spot=HotSpot(file.hot_spot.rule, members.min_distance(file, joint), file.hot_spot.stress),
        grade=file.concrete.grade,
        notes=notes + weld_notes(joint) + tuple(_without_effect(file, joint)),
    )
