"""The jobs of a structure, and what a worker does with them: solve a kind of joint, or find one joint's life."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..case import Case
from ..errors import AnalysisError, InputError
from ..fatigue.by_formula import by_formula
from ..fatigue.force_files import ForceTable
from ..fatigue.lives import Criteria, life_of
from ..fatigue.load_cycles import load_cycles_of
from ..fatigue.load_states import has_unit_forces, solve_unit_forces
from ..fatigue.responses import by_fe
from ..geometry.symmetry import turned_planes
from ..modelling.limits import duration, estimate_megabytes, estimate_seconds
from ..reports.life import life_report
from ..results.formulae import load_kept
from ..results.life import Life
from ..storage.atomic import write_atomic
from ..storage.cases import case_from_dict
from ..storage.life_files import write_life
from ..storage.revision import REVISION
from ..storage.stored_histories import history_folder, read_columns, stored_history
from ..storage.structure_folder import (
    KINDS,
    LIFE_PAGE,
    PlannedJoint,
    StructurePlan,
    forget_life,
    joint_folder,
    read_plan,
    stored_row,
    write_row,
)
from ..storage.sweep_jobs import Job, with_firsts
from .fingerprints import fingerprint
from .ranking import joint_row

_LIFE_MEGABYTES = 400.0
_LIFE_SECONDS, _STEP_SECONDS = 0.3, 2.5e-6  # for a joint, and for each step and brace
_STATES_IN_A_SOLVE, _USUAL_STATES = 10, 200  # with contact; a long history solves only some of its steps


def solve_kind(job: Job) -> None:
    solve_unit_forces(case_from_dict(job.case), Path(job.folder), job.options["threads"])


def _histories(plan: StructurePlan, name: str, top: Path) -> Iterator[ForceTable]:
    for history in plan.histories:
        folder = history_folder(top, history.id)
        own = stored_history(folder).joints[name]
        yield ForceTable(
            read_columns(folder, own.columns, history.input.rows),
            name=history.input.name,
            per_year=history.input.per_year,
            origin=own.origin,
            reading=(*history.input.reading, *own.notes),
            doubts=own.doubts,
        )


def _life(joint: PlannedJoint, plan: StructurePlan, top: Path) -> Life:
    criteria = Criteria.checked(joint.curve, joint.factor, joint.dff)
    if fingerprint(criteria) != joint.criteria:
        raise AnalysisError(f"{joint.curve_name} has changed since the command began: run it again")
    case = replace(case_from_dict(joint.case), name=f"{plan.name}, joint {joint.node}")
    load_cycles = load_cycles_of(case, _histories(plan, joint.name, top), total_chord_forces=True)
    load_cycles = replace(load_cycles, cautions=(*joint.cautions, *load_cycles.cautions))
    if plan.formulae:
        extra = load_kept(plan.formulae.extra)
        try:
            response = by_formula(load_cycles, plan.formulae.name, extra, criteria.curve.floor)
        except InputError as error:  # whose mend is that of `life`
            raise InputError(str(error).replace("give the folder of a run", "leave out --formula")) from None
    else:
        response = by_fe(load_cycles, None, [top / KINDS / joint.kind], progress=None)
    return life_of(load_cycles, response, criteria)


def assess_joint(job: Job) -> None:
    """By the folder's plan as it is now, which may have changed while the job was queued."""
    folder = Path(job.folder)
    top = folder.parent.parent
    plan = read_plan(top)
    joint = next((each for each in plan.joints if each.name == job.id), None)
    if not joint or not joint.key or stored_row(folder, joint.key):
        return
    life = _life(joint, plan, top)
    forget_life(folder)
    write_atomic(folder / LIFE_PAGE, life_report(life, joint.about))
    write_life(replace(life, notes=(joint.about, *life.notes)), folder)
    write_row(folder, joint.key, joint_row(life, joint.members))
    if read_plan(top).keys.get(joint.name) != joint.key:
        forget_life(folder)


def _solving(joint: PlannedJoint, case: Case, top: Path, threads: int, timeout: float | None) -> Job:
    megabytes = estimate_megabytes(joint.unknowns, len(turned_planes(case.joint)[1]))
    seconds = estimate_seconds(joint.unknowns, "builtin")
    folder, work = str(top / KINDS / joint.kind), f"{__name__}:solve_kind"
    return Job(folder, joint.case or {}, {"threads": threads}, REVISION, megabytes, seconds, timeout, work)


def make_jobs(
    joints: Sequence[PlannedJoint], plan: StructurePlan, top: Path, threads: int, timeout: float | None
) -> list[Job]:
    """One for each joint, the largest first."""
    top = top.absolute()
    steps = sum(history.input.rows for history in plan.histories)
    is_solved: dict[str, bool] = {}

    def job_of(joint: PlannedJoint) -> Job:
        case = case_from_dict(joint.case)
        solving = _solving(joint, case, top, threads, timeout)
        counting = replace(
            solving,
            folder=str(joint_folder(top, joint.name)),
            case={},
            megabytes=_LIFE_MEGABYTES,
            seconds=_LIFE_SECONDS + _STEP_SECONDS * steps * len(joint.members),
            work=f"{__name__}:assess_joint",
        )
        if plan.formulae:
            return counting
        if case.has_contact:  # which states it needs depends on its own forces
            solves = 1 + min(steps or _USUAL_STATES, _USUAL_STATES) / _STATES_IN_A_SOLVE
            return replace(
                counting, megabytes=solving.megabytes, seconds=counting.seconds + solves * solving.seconds
            )
        if joint.kind not in is_solved:
            is_solved[joint.kind] = has_unit_forces(case, Path(solving.folder))
        return counting if is_solved[joint.kind] else replace(counting, first=solving)

    return [job_of(joint) for joint in sorted(joints, key=lambda joint: -joint.unknowns)]


def needs(jobs: Sequence[Job]) -> str:
    """A sentence."""
    if not jobs:
        return "Nothing remains to be solved."
    every = with_firsts(jobs)
    return (
        f"Lives to find: {len(jobs)}. With their solves, that takes roughly "
        f"{duration(sum(job.seconds for job in every))} on one core, and up to "
        f"{max(job.megabytes for job in every) / 1000:.1f} GB for each core in use."
    )
