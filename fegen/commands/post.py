"""SCFs from results solved elsewhere, or again from an earlier run or sweep."""

import secrets
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import overload

from ..arguments import checked, is_path, wrong_type
from ..errors import InputError
from ..inputs import PathLike
from ..results.formulae import Extra, kept_formulae
from ..results.result import Result, read_out_keys
from ..solving.solved_decks import read_solved_decks
from ..solving.writing import write_tables
from ..storage import run_folder
from ..storage.cases import case_from_dict, case_to_dict
from ..storage.deck_folder import INDEX, read_index, result_files
from ..storage.folders import make_folder
from ..storage.sweep_folder import scratch
from ..sweeps.collecting import KnownStates, Sweep, check_solved, collect
from ..sweeps.rereading import copy_reread
from .sweep import write_files


def _read_folder(folder: Path) -> tuple[Result, bool]:
    """Its result, and whether that is from result files. A run serves until its decks have newer results."""
    if not (folder / INDEX).exists():
        return run_folder.load_result(folder), False
    index = read_index(folder)
    summary = folder / run_folder.SUMMARY
    if summary.exists():
        run = run_folder.load_result(folder)
        own = run.summary["solver"] != "external"
        if run_folder.same_joint(run.case, case_from_dict(index.get("case"))):
            solved = [path.stat().st_mtime for load in index["loads"] for path in result_files(folder, load)]
            if not solved or (own and max(solved) < summary.stat().st_mtime):
                return run, False
            index["case"] = case_to_dict(run.case)  # keeps the read-out that was last chosen
            return replace(read_solved_decks(folder, index), extra=run.extra), True
        if own:
            raise InputError(
                f"{folder} holds a run of one case and the decks of another: move {summary.name} away to read "
                f"the decks' results, or {INDEX} to read the run again"
            )
    return read_solved_decks(folder, index), True


def _stored_as(result: Result, folder: Path) -> Result | None:
    """The folder's run, if it is that very solution. Its fields and its 3D view then stay."""
    with suppress(InputError):
        stored = run_folder.load_result(folder)
        is_same = all(stored.summary.get(key) == result.summary.get(key) for key in ("timings", "sources"))
        if is_same and run_folder.same_joint(stored.case, result.case):
            return stored
    return None


def _write(result: Result, target: Path, stored: Result | None, figures: str | None) -> None:
    """`stored` is the same solution as `target` has it, if it does."""
    if stored and stored.case.hot_spot != result.case.hot_spot:
        if run_folder.is_in_sweep(target):
            raise InputError(
                f"{target} is a case of a sweep, whose results.csv must keep to one read-out: give another --out"
            )
        run_folder.forget_read_out(target)
        run_folder.write_summary(result, target)  # first, so that no table is ever beside another read-out's
    write_tables(result, target, figures=figures)
    run_folder.write_summary(result, target)


def _post_sweep(sweep: Sweep, out: PathLike | None, keys: Mapping[str, str]) -> Sweep:
    check_solved(sweep)
    if out is None and not keys:
        return sweep
    target = make_folder(scratch() / secrets.token_hex(8) if out is None else out)
    if target.resolve() == sweep.folder.resolve():
        raise InputError(f"{target} holds the sweep itself, which keeps its own read-out: give another out")
    copied = collect(copy_reread(sweep, keys, target), target, KnownStates())
    if out is not None:
        write_files(copied)
    return copied


@overload
def post(
    folder: PathLike | Result,
    out: PathLike | None = None,
    *,
    rule: str | None = None,
    stress: str | None = None,
    figures: str | None = None,
    cramped: str | None = None,
    extra: Iterable[Extra] = (),
) -> Result: ...
@overload
def post(
    folder: Sweep,
    out: PathLike | None = None,
    *,
    rule: str | None = None,
    stress: str | None = None,
    cramped: str | None = None,
) -> Sweep: ...
@checked
def post(
    folder: PathLike | Result | Sweep,
    out: PathLike | None = None,
    *,
    rule: str | None = None,
    stress: str | None = None,
    figures: str | None = None,
    cramped: str | None = None,
    extra: Iterable[Extra] = (),
) -> Result | Sweep:
    """Reads a run or a sweep again, or [results from another solver](decks.md), and writes the tables and the report.

    Args:
        folder: The folder of a run, or of decks with their results. Or what `run` or `sweep` returned.
        out: The folder to write to. By default it is `folder` itself if that is a path, and otherwise none.
        rule: As for `Result.reread`.
        stress: As for `Result.reread`.
        figures: `"png"` or `"svg"`, to write the report's plots as files too; not for a sweep.
        cramped: As for `Result.reread`.
        extra: Further formulae, as for `formula`. They replace any that were added before; not for a sweep.

    Returns:
        A `Result`, or a `Sweep` for a sweep. Its cases get new names, as their read-out is part of them.

    Raises:
        InputError: An argument is wrong, or the folder holds no results.
        ResultError: Another solver's result file is cut short, lacks a component or belongs to another mesh.

    Examples:
        >>> fegen.post(result, "by-dnv", rule="dnv").case.hot_spot.rule
        'dnv'
        >>> quadratic = fegen.post(sweep, rule="quadratic")
    """
    run_folder.check_figures(figures)
    keys = read_out_keys(rule, stress, cramped)
    if isinstance(folder, Sweep):
        if figures or extra:
            raise InputError("figures and extra are for one run: for a sweep, use its plot and fegen.compare")
        return _post_sweep(folder, out, keys)
    kept = kept_formulae(extra)
    if isinstance(folder, Result):
        given, source = folder, None
    elif is_path(folder):
        given, from_files = _read_folder(Path(folder))
        source = None if from_files else Path(folder)  # of the stored run
        out = out or folder
    else:
        raise wrong_type("folder", folder, "the folder of a run or of decks, or what run or sweep returned")
    result = given.reread(**keys)
    if kept:
        result = replace(result, extra=kept)
    if out is None:
        return result
    target = make_folder(out)
    if isinstance(folder, Result):
        stored = _stored_as(given, target)
    else:
        stored = given if source and target.samefile(source) else None
    if not stored:
        run_folder.clear(target)
        if source and (source / run_folder.VIEW).exists():
            shutil.copy(source / run_folder.VIEW, target)
    _write(result, target, stored, figures)
    return result
