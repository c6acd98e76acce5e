"""The life of every joint of a frame model."""

import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from postproc.fatigue.curves import CURVES
from postproc.formulae.catalogue import named, table

from ..arguments import checked
from ..errors import InputError
from ..fatigue.force_files import ForceSource
from ..fatigue.lives import Criteria, CurveSource
from ..inputs import PathLike
from ..results.formulae import Extra, as_input_error, kept_formulae, load_kept
from ..results.structure import StructureLives
from ..storage.structure_folder import Formulae, StructurePlan, joint_folder, open_folder, stored_row
from ..structures.assessing import make_jobs, needs
from ..structures.end_forces import ForceOptions
from ..structures.fingerprints import file_digests
from ..structures.histories import list_histories
from ..structures.planning import plan_joints, plan_lives
from ..structures.ranking import collect
from ..structures.running import Means, collect_plan, collect_stored, run_plan
from ..structures.storing import files_of, identified, store_histories, ways_by_name
from ..structures.structure_file import read_structure
from ..sweeps.pool import check_share, make_budget
from ..sweeps.slurm_request import Slurm


def _as_keys(curve: CurveSource | None, factor: float | None, dff: float | None) -> dict[str, Any]:
    """Those that are given, checked, as keys of [defaults]."""
    given = {"curve": curve, "factor": factor, "dff": dff}
    keys: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    Criteria.checked(keys.get("curve", "cidect"), keys.get("factor", 1.0), keys.get("dff", 1.0))
    if files := _curve_files([curve]):  # which would otherwise be looked for beside the structure's file
        keys["curve"] = str(files[0].absolute())
    return keys


def _curve_files(curves: Iterable[object]) -> list[Path]:
    return files_of(curve for curve in curves if str(curve).lower() not in CURVES)


def _formulae(name: str | None, extra: Iterable[Extra]) -> Formulae | None:
    kept = kept_formulae(extra) if extra else ()
    texts = tuple(each for each in kept if isinstance(each, str))
    if len(texts) < len(kept):
        raise InputError("a formula that was made in code cannot go to other processes: give its file")
    if name:
        with as_input_error():
            named([name], table(load_kept(texts)))
    return Formulae(name, texts) if name or texts else None


def _without_files(lives: StructureLives, *messages: str) -> StructureLives:
    return replace(lives, joints=lives.joints.assign(case_file="", page=""), folder=None, messages=messages)


def _dry_run(plan: StructurePlan, top: Path, scratch: Path) -> StructureLives:
    """It shows no life, but does not count the work that `top` already holds."""
    joints = [joint for joint in plan.joints if joint.case and not joint.refusal]
    missing = [joint for joint in joints if not stored_row(joint_folder(top, joint.name), joint.key)]
    return _without_files(collect(plan, scratch, {}, {}), needs(make_jobs(missing, plan, top, 1, None)))


@checked
def structure(
    source: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    history: ForceSource | None = None,
    cases: ForceSource | None = None,
    curve: CurveSource | None = None,
    factor: float | None = None,
    dff: float | None = None,
    formula: str | None = None,
    extra: Iterable[Extra] = (),
    axes: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: str | None = None,
    where: Mapping[str, object] | None = None,
    start: float | None = None,
    end: float | None = None,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    threads: int | None = None,
    timeout: float | None = None,
    slurm: Slurm | None = None,
    task: tuple[int, int] | None = None,
    dry_run: bool = False,
    status_only: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> StructureLives:
    """Finds the joints of a frame model, and ranks them by their fatigue lives under its members' end forces.

    Without forces, it only finds the joints and writes their cases. What `out` already holds is not solved again.
    A joint that is refused or fails has a row with the reason, and raises nothing.

    Args:
        source: A structure's file, SubDyn's input file, or a dict of the first one's keys. In a dict, `nodes` and
            `members` may be pandas frames.
        out: The folder for joints.csv, structure.html and each joint's files. Without it, nothing is kept.
        history: One history of end forces: SubDyn's output, a table's file or a pandas frame.
        cases: A table of histories, for lives in years: `history`, and `per_year` or `probability`.
        curve: An S-N curve's name, file or dict. It replaces that of `[defaults]`, but not a joint's own. If nothing
            names one, it is `cidect`.
        factor: On every stress range. It replaces that of `[defaults]` too, and is otherwise 1.
        dff: The design fatigue factor, on the damage. Likewise.
        formula: The name of a formula whose SCFs are used in place of FE, such as `efthymiou`.
        extra: Formulae of your own, or their files. Without `formula`, each joint takes the first that suits it.
        axes: Those of a table's forces, such as `local`. By default they are global.
        columns: The heading of each column whose name is not the usual one.
        units: Of the forces whose headings state none, such as `kN,kNm`.
        where: Keeps only the rows that have these values, by heading.
        start: Leaves out each history before this time.
        end: Leaves out each history after this time.
        overrides: Dotted case keys for every joint, such as `{"mesh.level": "coarse"}`.
        jobs: Worker processes. By default there is one for each core, as far as the memory allows.
        threads: For each worker. By default 1.
        timeout: Seconds after which one solve, or one joint's life, fails.
        slurm: Submits the joints to Slurm, and returns at once.
        task: `(i, n)` takes only every n-th joint from the i-th, and writes no table.
        dry_run: Only finds the joints, checks the forces' balance and says what solving needs. It keeps no file.
        status_only: Collects what is done, and solves nothing.
        progress: Is called with the number of solves and lives that have ended, and their total.

    Returns:
        The table of joints.csv as `joints`, with the warnings that all joints share, and the frame.

    Raises:
        InputError: A file or an option is wrong. The folder's results are then as they were.

    Examples:
        >>> import fegen, pandas as pd
        >>> nodes = pd.DataFrame({"node": ["a", "b", "c", "d"], "x": [-3000, 0, 3000, 0], "y": 0, "z": [0, 0, 0, 2000]})
        >>> members = pd.DataFrame(
        ...     [["left", "a", "b", 500, 16], ["right", "b", "c", 500, 16], ["post", "b", "d", 250, 10]],
        ...     columns=["member", "start", "end", "diameter", "thickness"],
        ... )
        >>> found = fegen.structure({"nodes": nodes, "members": members})
        >>> found.joints[["node", "status"]].to_numpy().tolist()
        [['b', 'found']]
    """
    means = Means(make_budget(jobs, threads, timeout), timeout, slurm, task, progress or (lambda *_: None))
    check_share(task)
    if out is None and (slurm or task or status_only):
        raise InputError("slurm, task and status_only need a folder: give out")
    options = ForceOptions(columns=columns, units=units, where=where, start=start, end=end, axes=axes)
    has_forces = history is not None or cases is not None
    if not has_forces and any(each is not None for each in (axes, columns, units, where, start, end)):
        raise InputError(
            "the options for reading forces have no effect without --history or --cases: add one"
        )
    if not (has_forces or status_only or dry_run) and (slurm or task):
        raise InputError("without forces there is nothing to solve: add --history or --cases")
    formulae = _formulae(formula, extra)
    model = read_structure(source, {**(overrides or {}), **_as_keys(curve, factor, dff)})
    histories = list_histories(history, cases) if has_forces else []
    texts = {name: way.text for name, way in ways_by_name(model).items() if way.case}

    with ExitStack() as stack:
        if out is None or dry_run:
            top = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fegen-")))
        else:
            top = Path(out)
        curves = _curve_files(joint.curve for joint in model.joints)
        files = files_of([*model.files, *curves, cases, *(each.source for each in histories)])
        plan = plan_joints(model, overrides or {}, file_digests(files), formulae)
        if open_folder(top).histories and status_only and not has_forces:
            return collect_stored(top)
        if has_forces:
            known = identified(model, histories, plan.files, options)
            store_histories(known, model, top, means.budget)
            plan = plan_lives(plan, known, top)
        if dry_run:
            return _dry_run(plan, top if out is None else Path(out), top)
        lives = collect_plan(plan, texts, top) if status_only else run_plan(plan, texts, top, means)
    return _without_files(lives) if out is None else lives
