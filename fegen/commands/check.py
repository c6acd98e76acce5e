"""Check a formula against fresh FE over its whole range."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from postproc.comparison.verdict import Verdict, place_of, verdict, with_misreadings
from postproc.formulae import Formula, table
from postproc.formulae.catalogue import named

from ..arguments import as_formula, checked
from ..casefile.document import apply_overrides
from ..checking.check_summary import PAIR_COLUMNS, plan_notes, summary
from ..checking.first_round import first_round
from ..checking.joint_space import space_of
from ..checking.rounds import ROUNDS, CheckPlan, Rounds
from ..checking.uncovered import uncovered_parts
from ..errors import AnalysisError, InputError
from ..inputs import PathLike
from ..reports.check import check_report
from ..results.formulae import Extra, as_input_error, load_formulae
from ..storage import check_folder as files
from ..storage.atomic import write_atomic, write_csv, write_json
from ..storage.derived import COMPARISON, VERDICT, forget
from ..storage.folders import SWEEP_PLAN, make_folder
from ..storage.sweep_folder import read_plan
from ..sweeps.collecting import Sweep
from .compare import compare
from .sweep import sweep

_MOST_SAMPLES = 2000


@dataclass(frozen=True, eq=False)
class Check:
    """What `check` returns. Until the last round is solved, `verdict` is `None`, and `summary` and `pairs` are empty.

    Attributes:
        verdict: Has `grade`, `sentence`, `factor`, `worst` and `places`, and `bias` and `scatter`, each with
            `value`, `low` and `high`.
        summary: The contents of `check.json`.
        pairs: The contents of `check-pairs.csv`.
        sweep: The joints so far.
        notes: Sentences on what the check does not cover.
        folder: Where the files are.
    """

    formula: str
    folder: Path
    round: int  # of the search; 0 for the sample and the corners
    sweep: Sweep = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    verdict: Verdict | None = field(default=None, repr=False)
    summary: Mapping[str, Any] = field(default_factory=dict, repr=False)
    pairs: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)


def _formula(given: Extra) -> Formula:
    bundled = table()
    if isinstance(given, str | Path):
        path = Path(given)
        if str(given).lower() in bundled and not path.is_file():
            return bundled[str(given).lower()]
        if not path.exists() and not path.suffix and len(path.parts) == 1:
            with as_input_error():
                named([str(given)], bundled)
    return load_formulae([given])[0]


def _sweep(plan: CheckPlan, rounds: Rounds, folder: Path, **options: Any) -> Sweep:
    """Of the joints so far. Their case file goes into the folder only if they are to be solved."""
    space = plan.space
    joints = plan.joints(rounds)
    rows = [
        {"name": name, **space.settings(point)}
        for name, point in zip(joints["joint"], plan.points(joints), strict=True)
    ]
    tables = apply_overrides(space.family.tables, space.settings(plan.first.sample[0]))
    text = files.case_text(tables, "The joints of a check. fegen check writes this file anew.", rows)
    only_looks = options.get("dry_run") or options.get("status_only")
    with TemporaryDirectory() as scratch:
        path = (Path(scratch) if only_looks else make_folder(folder)) / files.JOINTS
        write_atomic(path, text)
        return sweep(path, folder, **options)


def _pending(found: Sweep) -> bool:
    return bool((found.status["status"] == "pending").any())


def _is_planned(found: Sweep, folder: Path) -> bool:
    """Whether the folder's own plan is of these joints."""
    return [entry.id for entry in read_plan(folder).entries] == found.status["case"].tolist()


def _look(plan: CheckPlan, rounds: Rounds, folder: Path, options: Mapping[str, Any]) -> Sweep:
    """What is solved. Only Slurm knows of a task that has died, so it is asked."""
    found = _sweep(plan, rounds, folder, **options, dry_run=True)
    started = (found.status["status"] != "pending").any()
    if options.get("slurm") and _pending(found) and started and (folder / SWEEP_PLAN).exists():
        return _sweep(plan, rounds, folder, solver=options["solver"], status_only=True)
    return found


def _solve(plan: CheckPlan, rounds: list, folder: Path, options: Mapping[str, Any]) -> tuple[Sweep, bool]:
    """Adds to `rounds` as far as it can. Returns the sweep, and whether the last round has ended."""
    elsewhere = options.get("slurm") or options.get("task")
    found = _look(plan, rounds, folder, options)
    while True:
        if not elsewhere:  # as one task, since the sweep's report would take longer than a round
            found = _sweep(plan, rounds, folder, **{**options, "task": (1, 1)})
        elif _pending(found):
            return _sweep(plan, rounds, folder, **options), False
        if len(rounds) == ROUNDS or not found.folders:
            break
        rounds.append(plan.next_round(rounds, found))
        files.write_search(folder, plan.fingerprint, plan.space.axes, rounds)
        found = _look(plan, rounds, folder, options) if elsewhere else found
    if elsewhere:  # a joint that failed is tried again, but does not hold up the verdict
        again = _sweep(plan, rounds, folder, **options)
        if options.get("task") or (_pending(again) and (options.get("update") or not found.folders)):
            return again, False
        return found, True
    _sweep(plan, rounds, folder, solver=options["solver"], status_only=True)
    return found, True


def _conclude(plan: CheckPlan, rounds: Rounds, formula: Formula, unfinished: Check) -> Check:
    space = plan.space
    joints = plan.joints(rounds)
    found = unfinished.sweep
    folder = unfinished.folder
    forget(folder, VERDICT)
    if not found.folders:
        raise AnalysisError(f"no joint could be solved; the first because {found.status['message'].iloc[0]}")
    pairs = plan.pairs(joints, found)
    if pairs.empty:
        raise InputError(
            f"{formula.name} gives no value at any place that these joints have: check its locations"
        )
    bundled = table().get(formula.name) is formula
    if not bundled:
        pairs = with_misreadings(pairs)
    gaps = list(uncovered_parts(plan, found, pairs))
    judged = verdict(formula.name, pairs, space.axes, gaps, space.left_out)
    content = summary(plan, joints, found, pairs, judged, gaps)
    compare(folder, folder, names=[formula.name], extra=[] if bundled else [formula], figures=None)
    worst_case = ""
    worst = judged.worst
    if worst:
        point = plan.points(joints)[worst["point"]]
        tables = apply_overrides(space.family.tables, space.settings(point))
        worst_case = files.case_text(
            tables | {"name": f"Worst joint for {formula.name}"},
            f"{formula.name} gives {worst['design_scf']:.2f} and FE {worst['fe']:.2f} at {place_of(worst)}."
            + (f" Flags: {worst['flags']}." if worst["flags"] else ""),
        )
    pairs = pairs[[*PAIR_COLUMNS, *space.axes, "flags"]]
    write_csv(pairs, folder / files.PAIRS)
    if worst_case:
        write_atomic(folder / files.WORST, worst_case)
    report = check_report(
        content, pairs, worst_case, space.family.formula, plan.cases, read_plan(folder).solver
    )
    write_atomic(folder / files.REPORT, report)
    write_json(content, folder / files.SUMMARY)
    return replace(unfinished, notes=tuple(content["notes"]), verdict=judged, summary=content, pairs=pairs)


@checked
def check(
    formula: Extra,
    out: PathLike | None = None,
    *,
    samples: int = 24,
    seed: int = 0,
    overrides: Mapping[str, Any] | None = None,
    solver: str = "builtin",
    dry_run: bool = False,
    status_only: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> Check:
    """[Checks a formula](checking.md) against fresh FE over its whole range.

    It solves a sample of the range and its corners, and then searches for where the formula is least safe. With
    `slurm` or `task`, each call takes the check one round on.

    Args:
        formula: The name of a bundled formula, or one of your own, as for `extra` of `formula`.
        out: The check's folder; by default `out/NAME-check`.
        samples: How many joints to spread over the range.
        seed: Which joints those are.
        overrides: [Keys or parameters to set](checking.md#choosing-for-yourself), such as
            `{"joint": "X", "beta": [0.3, 0.6]}`.
        solver: As for `sweep`.
        dry_run: As for `sweep`.
        status_only: As for `sweep`.
        progress: As for `sweep`.
        **options: Other options of `sweep`, such as `jobs` or `slurm`.

    Returns:
        The verdict, with the values and the sweep behind it.

    Raises:
        InputError: The formula, its range or an option cannot be used.
        AnalysisError: No joint could be solved.

    Examples:
        >>> print(fegen.check(fegen.fit(sweep), samples=12).verdict.sentence)  # doctest: +SKIP
    """
    for name, value, least, most in (("samples", samples, 1, _MOST_SAMPLES), ("seed", seed, 0, 10**9)):
        if not least <= value <= most:
            raise InputError(f"--{name} {value} should be a whole number from {least} to {most:,}")
    chosen = _formula(as_formula("formula", formula))
    folder = Path("out", f"{chosen.name}-check") if out is None else Path(out)
    space = space_of(chosen, overrides or {})
    plan = CheckPlan(space, first_round(space, samples, seed), seed)
    rounds = files.read_search(folder, plan.fingerprint) if (folder / files.SEARCH).exists() else []
    options |= {"solver": solver, "progress": progress}
    notes = plan_notes(plan)
    is_same = rounds and files.is_same_check(folder, solver, space.family.formula.as_read)
    if not is_same and any((folder / name).exists() for name in (files.SUMMARY, files.PAIRS)):
        fate = "is" if dry_run else "was removed, as it was"
        notes.append(f"The verdict in {folder} {fate} of another formula or other options.")
        if not dry_run:
            forget(folder, COMPARISON, VERDICT)
    if dry_run or status_only:
        found = _sweep(plan, rounds, folder, dry_run=dry_run, status_only=status_only, **options)
        ended = not (dry_run or _pending(found)) and len(rounds) == ROUNDS and _is_planned(found, folder)
    else:
        found, ended = _solve(plan, rounds, folder, options)
    unfinished = Check(chosen.name, folder, len(rounds), found, (*notes, *found.notes))
    return _conclude(plan, rounds, chosen, unfinished) if ended else unfinished
