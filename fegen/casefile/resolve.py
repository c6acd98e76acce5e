"""From a case file's tables to a Case."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..case import Case, CombinedLoad, Contact, HotSpot, MeshOptions, Supports
from ..errors import InputError
from ..geometry.checks import check_possible, weld_notes
from ..geometry.joint import CONCRETE, Elastic, Joint, Skin
from ..geometry.precedence import overlaps
from ..geometry.stiffeners import dowel_positions
from ..loads.presets import ALL, all_names, combined_loads, loads_of
from ..loads.supports import releases, why_reacting_end_is_idle
from . import members, schema
from .chord_parts import with_can, with_clearance, with_inner_tube
from .lengths import length
from .overlaps import overlap_notes, with_through, without_idle_keys
from .placement import place
from .stiffeners import with_stiffeners
from .welds import unused_weld_keys

# A run's own files, the names that Windows keeps for devices, and the loads and forces that were never free.
# Loads that are added later stay out of this, so that no stored case is refused.
_TAKEN = re.compile(
    r"scf|toe|formulae|life|con|prn|aux|nul|com\d|lpt\d|(brace|chord)_(tension|compression|ipb)|brace_opb"
    r"|(balanced_|chord_)?axial|ipb|opb"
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
        depth = length(key, table.skin_depth, members.joint_sizes(joint), section.thickness / 20)
        skin = Skin(depth, table.skin_young)
    return replace(joint, concrete=Elastic(young, table.poisson), skin=skin)


def _combined(name: str, stresses: dict[str, float]) -> CombinedLoad:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name) or _TAKEN.fullmatch(name):
        raise InputError(
            f"combined.{name} is taken, or cannot name a load's files: use a new word of letters, digits and _"
        )
    if not stresses or not all(stresses.values()):
        raise InputError(
            f"combined.{name} needs loads with stresses other than 0, such as brace_tension = 40"
        )
    return CombinedLoad(name, stresses)


def _load_names(file: schema.CaseFile, joint: Joint) -> tuple[str, ...]:
    usual = ["balanced_axial" if file.joint in ("K", "N", "KT") else "brace_tension"]
    listed = usual if file.loads is None else file.loads
    names = dict.fromkeys(name for word in listed for name in (all_names(joint) if word == ALL else [word]))
    if not names and not file.combined:
        raise InputError('loads = [] leaves nothing to solve: list at least one, such as "brace_tension"')
    twice = [name for name in names if name in file.combined]
    if twice:
        raise InputError(f"combined.{twice[0]} has the name of one of the loads: give it another")
    return tuple(names)


def _without_effect(file: schema.CaseFile, joint: Joint) -> Iterator[str]:
    """Notes on keys that do less than they seem to."""
    for name in ("concrete", "contact"):
        if getattr(file, name).model_fields_set and not joint.has_concrete:
            yield f"[{name}] has no effect, as no member has filled = true."
    if file.contact.model_fields_set & {"void_plane", "void_depth"} == {"void_plane"}:
        yield "contact.void_plane has no effect without contact.void_depth."
    # A K-joint's gap that is written at the end of its file lands in whichever table is last.
    if file.joint in ("K", "N") and file.gap is None and joint.core_gap > 0.01 * joint.fill_depth:
        yield (
            f"contact.gap = {joint.core_gap:g} mm lies round the core, and is far more than shrinkage gives; "
            "the gap between the braces goes before the first [table]."
        )
    for number, rib in enumerate(joint.ribs, start=1):
        if rib.holes and not len(dowel_positions(joint, rib)):
            yield f"The holes of rib {number} have no effect, as none lies in concrete."
    yield from unused_weld_keys(file, joint)


def _idle_support(file: schema.CaseFile, case: Case) -> Iterator[str]:
    if "reacting_end" not in file.supports.model_fields_set:
        return
    try:
        loads = loads_of(case)
    except InputError:  # refused where the loads are used; a life needs none of them
        return
    why = why_reacting_end_is_idle(case, loads)
    if why:
        yield f'supports.reacting_end = "{case.supports.reacting_end}" has no effect, as {why}.'


def resolve(document: dict[str, Any], with_notes: bool = True) -> Case:
    """The notes take most of the time, and a caller that tries thousands of joints can do without them."""
    file = schema.validate(document)
    joint, notes = place(file, members.chord(file))
    joint = with_inner_tube(with_can(with_through(joint, file), file.chord.can), file.inner_tube)
    joint = _filled(with_clearance(joint, file.contact), file.concrete)
    joint = with_stiffeners(joint, file)
    check_possible(joint)
    joint = without_idle_keys(joint)
    stress = file.hot_spot.stress or ("iiw" if overlaps(joint) else "normal")
    case = Case(
        name=file.name,
        joint=joint,
        loads=_load_names(file, joint),
        combined=tuple(_combined(*item) for item in file.combined.items()),
        contact=Contact(file.contact.type, file.contact.friction),
        supports=Supports(**dict(file.supports)),
        mesh=MeshOptions(**dict(file.mesh)),
        hot_spot=HotSpot(
            file.hot_spot.rule, members.min_distance(file, joint), stress, file.hot_spot.cramped
        ),
        grade=file.concrete.grade,
        nominal_stress=file.nominal_stress,
    )
    if not with_notes:
        return case
    notes += tuple(overlap_notes(file, joint))
    notes += (*weld_notes(joint), *_without_effect(file, joint), *_idle_support(file, case))
    released = (
        f"In combined.{load.name}, {note}." for load in combined_loads(case) for note in releases(case, load)
    )
    return replace(case, notes=(*notes, *released))
