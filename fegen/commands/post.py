"""SCFs from results solved elsewhere, or again from an earlier run."""

import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..inputs import PathLike
from ..results.formulae import Extra, kept_formulae
from ..results.result import Result
from ..solving.outside import from_outside
from ..solving.writing import write_tables
from ..storage import run_folder
from ..storage.cases import case_from_dict, case_to_dict
from ..storage.deck_folder import INDEX, read_index, result_files
from ..storage.folders import SWEEP_PLAN, make_folder


def _read_folder(folder: Path) -> tuple[Result, bool]:
    """Its result, and whether that is from result files. A run serves until its decks have newer results."""
    if not (folder / INDEX).exists():
        return run_folder.load_result(folder), False
    index = read_index(folder)
    if (summary := folder / run_folder.SUMMARY).exists():
        run = run_folder.load_result(folder)
        own = run.summary["solver"] != "external"
        if run_folder.same_joint(run.case, case_from_dict(index.get("case"))):
            solved = [path.stat().st_mtime for load in index["loads"] for path in result_files(folder, load)]
            if not solved or (own and max(solved) < summary.stat().st_mtime):
                return run, False
            index["case"] = case_to_dict(run.case)  # keeps the read-out that was last chosen
            return replace(from_outside(folder, index), extra=run.extra), True
        if own:
            raise InputError(
                f"{folder} holds a run of one case and the decks of another: move {summary.name} away to read "
                f"the decks' results, or {INDEX} to read the run again"
            )
    return from_outside(folder, index), True


def post(
    folder: PathLike,
    out: PathLike | None = None,
    *,
    rule: str | None = None,
    stress: str | None = None,
    figures: str | None = None,
    cramped: str | None = None,
    extra: Iterable[Extra] = (),
) -> Result:
    """SCFs from the results beside a folder's decks, or again from a run, written to `out` or that folder.

    `extra` replaces the formulae that were added before.
    """
    run_folder.check_figures(figures)
    source, kept = Path(folder), kept_formulae(extra)
    stored, from_files = _read_folder(source)
    reread = stored.reread(rule, stress, cramped)
    result = replace(reread, extra=kept) if kept else reread
    target = make_folder(out or source)
    if from_files or not target.samefile(source):
        run_folder.clear(target)
        if not from_files and (source / run_folder.VIEW).exists():
            shutil.copy(source / run_folder.VIEW, target)
    elif reread is not stored:
        if (source.resolve().parent.parent / SWEEP_PLAN).exists():
            raise InputError(
                f"{source} is a case of a sweep, whose results.csv must keep to one read-out: give another --out"
            )
        run_folder.forget_read_out(target)
        run_folder.write_summary(result, target)  # first, so that no table is ever beside another read-out's
    write_tables(result, target, figures=figures)
    run_folder.write_summary(result, target)
    return result
