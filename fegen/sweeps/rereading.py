"""Copy a sweep's solved cases to another folder, read by another rule."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..solving.writing import write_tables
from ..storage import run_folder
from ..storage.cases import case_from_dict, case_to_dict
from ..storage.claims import claimed
from ..storage.sweep_case import case_folder, digest, solved
from ..storage.sweep_folder import Entry, Plan, forget_results, write_plan
from .collecting import Sweep
from .planning import case_id


def _reread_entry(entry: Entry, keys: Mapping[str, str], solver: str) -> Entry:
    """A case is known by its content, and its read-out is part of that."""
    if not entry.case or not keys:
        return entry
    case = case_from_dict(entry.case)
    case = replace(case, hot_spot=replace(case.hot_spot, **keys))  # type: ignore[arg-type]
    swept = {f"hot_spot.{key}": word for key, word in keys.items() if f"hot_spot.{key}" in entry.values}
    return replace(
        entry,
        id=case_id(case, solver),
        values=entry.values | swept,
        source=digest([entry.source, keys]),
        case=case_to_dict(case),
    )


def copy_reread(sweep: Sweep, keys: Mapping[str, str], folder: Path) -> Plan:
    """`keys` are those of `hot_spot`. Cases that `folder` already has stay as they are."""
    entries = tuple(_reread_entry(entry, keys, sweep.plan.solver) for entry in sweep.plan.entries)
    plan = replace(sweep.plan, entries=entries)
    with claimed(folder):
        forget_results(folder)
        write_plan(plan, folder)
    for before, after in zip(sweep.plan.entries, entries, strict=True):
        target = case_folder(folder, after.id)
        if before.id in sweep.folders and not solved(target):
            result = run_folder.load_result(sweep.folders[before.id]).reread(**keys)
            run_folder.clear(target)
            write_tables(result, target, minimal=True)
            run_folder.write_summary(result, target)
    return plan
