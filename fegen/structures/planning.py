"""A structure's plan: each joint with its case and warnings, and a digest of all that its life rests on."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from postproc.flags import Caution, Flag

from ..case import Case
from ..errors import InputError
from ..fatigue.lives import Criteria
from ..modelling import check_case
from ..results.life import ForceInput
from ..results.structure import Bar
from ..storage.cases import case_to_dict
from ..storage.solved_states import maker
from ..storage.stored_histories import StoredJoint, history_folder, stored_history
from ..storage.structure_folder import Formulae, PlannedHistory, PlannedJoint, StructurePlan
from ..sweeps.planning import case_id
from .fingerprints import fingerprint
from .joints import FrameJoint, Structure
from .storing import History, ways_by_name

_MOST_TEXTS = 3  # of one flag, where every history may have its own


def _unknowns(case: Case) -> int | str:
    """Or why it cannot be solved. All six forces together have no plane of symmetry."""
    try:
        return check_case(case, whole=True)
    except InputError as error:
        return str(error)


def _about(way: FrameJoint) -> str:
    sides = (("left", way.chord_left), ("right", way.chord_right))
    chord = " and ".join(f"member {end.member} on the {side}" for side, end in sides if end)
    braces = ", ".join(
        f"brace {number} is member {end.member}" for number, end in enumerate(way.braces, start=1)
    )
    mirrored = " The case is the joint's mirror image, and so are its forces." if way.is_mirrored else ""
    return f"The chord is {chord}; {braces}.{mirrored}"


def _planned(name: str, way: FrameJoint, unknowns: dict[str, int | str]) -> PlannedJoint:
    """`unknowns` keeps those of each kind."""
    x, y, z = map(float, way.origin)
    members = tuple(end.member for end in way.braces)
    joint = PlannedJoint(way.name, name, (x, y, z), members, way.cautions, way.refusal or "")
    if not way.case:
        return joint
    kind = case_id(way.case, "builtin")
    if kind not in unknowns:
        unknowns[kind] = _unknowns(way.case)
    if isinstance(size := unknowns[kind], str):
        return replace(joint, refusal=size)
    curve = way.curve or "cidect"
    criteria = Criteria.checked(curve, way.factor or 1.0, way.dff or 1.0)
    return replace(
        joint,
        case=case_to_dict(way.case),
        about=_about(way),
        kind=kind,
        unknowns=size,
        curve=curve,
        curve_name=criteria.curve_name,
        factor=criteria.factor,
        dff=criteria.dff,
        criteria=fingerprint(criteria),
    )


def _sources(structure: Structure, overrides: Mapping[str, Any]) -> Iterator[str]:
    if structure.files:
        yield f"The model is from {', '.join(file.name for file in structure.files)}."
    if overrides:
        yield f"It was given {', '.join(f'{key} = {value}' for key, value in overrides.items())}."


def plan_joints(
    structure: Structure, overrides: Mapping[str, Any], files: Mapping[str, str], formulae: Formulae | None
) -> StructurePlan:
    """Without forces. `files` has the digests of the inputs."""
    frame, unknowns = structure.frame, dict[str, int | str]()
    return StructurePlan(
        structure.name,
        dict(files),
        {node: (float(x), float(y), float(z)) for node, (x, y, z) in frame.nodes.items()},
        tuple(Bar(each.name, each.start, each.end, each.diameter or 0.0) for each in frame.members.values()),
        tuple(_planned(name, way, unknowns) for name, way in ways_by_name(structure).items()),
        notes=(*_sources(structure, overrides), *structure.reading),
        formulae=formulae,
    )


@dataclass
class _Warnings:
    """Those of many histories. Of each flag, the first few stand for all."""

    histories: int = 0
    first: dict[Caution, str] = field(default_factory=dict)  # the name of the first history that has it
    counts: Counter[Caution] = field(default_factory=Counter)

    def add(self, cautions: Sequence[Caution], name: str) -> None:
        """Those of one history, which are kept together."""
        self.histories += 1
        texts = Counter(caution.flag for caution in self.first)
        for caution in dict.fromkeys(cautions):
            if caution in self.first or texts[caution.flag] < _MOST_TEXTS:
                self.first.setdefault(caution, name)
                self.counts[caution] += 1

    def __iter__(self) -> Iterator[Caution]:
        for caution, name in self.first.items():
            count = self.counts[caution]
            where = name if count == 1 else f"{name} and {count - 1} more"
            yield caution if count == self.histories else replace(caution, text=_within(where, caution.text))


def _within(history: str, clause: str) -> str:
    return f"in {history}, {clause}" if history else clause


@dataclass
class _Forces:
    """What the histories so far say of one joint."""

    digest: str = ""
    refusal: str = ""
    is_loaded: bool = False
    miss: float | None = None
    of_balance: tuple[Caution, ...] = ()  # in the history with the largest miss that has any
    flagged_miss: float = -1.0
    remarks: tuple[str, ...] = ()  # in the first history that has any
    others: _Warnings = field(default_factory=_Warnings)

    def add(self, stored: StoredJoint, given: ForceInput, name: str) -> None:
        """`name` tells the history from others, if there are any."""
        own = replace(stored.columns, start=0), stored.origin, stored.doubts, stored.notes
        self.digest = fingerprint(self.digest, own)
        self.refusal = self.refusal or stored.refusal
        self.is_loaded |= stored.is_loaded and given.per_year != 0
        if not self.remarks:
            clauses = (note[0].lower() + note[1:].removesuffix(".") for note in stored.notes)
            self.remarks = tuple(_within(name, clause) for clause in clauses)
        if stored.miss is not None:
            self.miss = max(self.miss or 0.0, stored.miss)
        of_balance = [each for each in stored.cautions if each.flag is Flag.OUT_OF_BALANCE]
        if of_balance and (stored.miss or 0.0) > self.flagged_miss:
            self.of_balance = tuple(replace(each, text=_within(name, each.text)) for each in of_balance)
            self.flagged_miss = stored.miss or 0.0
        self.others.add([each for each in stored.cautions if each not in of_balance], name)


def _with_forces(joint: PlannedJoint, forces: _Forces, shared: str) -> PlannedJoint:
    cautions = tuple(dict.fromkeys((*forces.of_balance, *forces.others, *joint.cautions)))
    refusal = joint.refusal or forces.refusal
    if not (refusal or forces.is_loaded):
        refusal = "none of its members carries a force in any history"
    key = (
        ""
        if refusal
        else fingerprint(shared, joint.case, joint.about, joint.criteria, cautions, forces.digest)
    )
    return replace(
        joint, cautions=cautions, refusal=refusal, imbalance=forces.miss, remarks=forces.remarks, key=key
    )


def plan_lives(plan: StructurePlan, histories: Sequence[History], top: Path) -> StructurePlan:
    """The plan with these histories, which are stored in `top`."""
    planned, slips, notes = [], _Warnings(), dict.fromkeys(plan.notes)
    by_joint = {joint.name: _Forces() for joint in plan.joints}

    for history in histories:
        stored = stored_history(history_folder(top, history.id))
        planned.append(PlannedHistory(history.id, stored.input))
        called = (stored.input.name or f"history {len(planned)}") if len(histories) > 1 else ""
        slips.add(stored.cautions, called)
        notes |= dict.fromkeys(stored.notes)
        for name, forces in by_joint.items():
            forces.add(stored.joints[name], stored.input, called)
    shared = fingerprint(maker(), plan.name, plan.formulae, [each.input for each in planned])
    return replace(
        plan,
        joints=tuple(_with_forces(joint, by_joint[joint.name], shared) for joint in plan.joints),
        histories=tuple(planned),
        slips=tuple(slips),
        notes=tuple(notes),
    )
