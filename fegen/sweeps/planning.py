"""Resolve every case of a sweep, and know each by its content."""

import logging
import time
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from .. import __version__
from ..case import Case
from ..casefile.document import apply_overrides, read_document, rivals
from ..casefile.resolve import resolve
from ..errors import InputError
from ..modelling import check_case
from ..storage.cases import case_to_dict
from ..storage.revision import REVISION
from ..storage.sweep_case import case_folder, digest
from ..storage.sweep_folder import Entry, Plan
from ..storage.sweep_jobs import Job
from . import costs
from .design import expand

_SAMPLE = 20
_QUIET_SECONDS = 5.0
_Item = TypeVar("_Item")


def _announced(cases: Collection[_Item], done: str) -> Iterator[_Item]:
    """Logs how far a long pass has come. The command line shows that."""
    last = time.monotonic()
    for count, case in enumerate(cases):
        if time.monotonic() - last >= _QUIET_SECONDS:
            logging.getLogger(__name__).info("%d of %d cases %s", count, len(cases), done)
            last = time.monotonic()
        yield case


def case_id(case: Case, solver: str) -> str:
    """Defaults are left out, so that a key added by a later release changes no id."""
    anonymous = replace(case, name="", notes=(), loads=tuple(sorted(case.loads)))
    return digest(
        [case_to_dict(anonymous, without_defaults=True), solver, *(list(c.stresses) for c in case.combined)]
    )


def _entry(tables: dict[str, Any], values: dict[str, Any], source: str, solver: str) -> Entry:
    try:
        case = resolve(tables)
        return Entry(case_id(case, solver), values, source, case_to_dict(case), "", check_case(case))
    except InputError as error:
        return Entry(source, values, source, message=str(error))


def _resolved(tables: dict[str, Any]) -> dict[str, Any] | None:
    try:
        return case_to_dict(resolve(tables))
    except InputError:
        return None


def make_plan(path: Path, overrides: Mapping[str, Any], solver: str, stored: Plan | None = None) -> Plan:
    """An override of a swept key replaces its list. Cases that `stored` has planned are not checked again."""
    document = read_document(path)
    base = apply_overrides(document, overrides)
    replaced = {key: key for key in overrides}
    for dotted in overrides:
        table, dot, key = dotted.rpartition(".")
        replaced |= {table + dot + rival: dotted for rival in rivals(key)}
    rows = {}
    for swept in _announced(expand(document.get("sweep"), path.parent), "listed"):
        values = {
            replaced.get(k, k): overrides[replaced[k]] if k in replaced else v for k, v in swept.items()
        }
        tables = apply_overrides(base, values)
        source = digest([tables, solver, __version__, REVISION, repr(tables.get("combined"))])
        rows[source] = tables, values
    known = {entry.source: entry for entry in stored.entries if entry.source in rows} if stored else {}
    # A default may have changed without a new revision. A sample of the stored cases would show it.
    sample = [entry for entry in known.values() if entry.case][:: 1 + len(known) // _SAMPLE]
    if any(_resolved(rows[entry.source][0]) != entry.case for entry in sample):
        known = {}
    entries = (
        replace(known[source], values=values) if source in known else _entry(tables, values, source, solver)
        for source, (tables, values) in _announced(rows.items(), "checked")
    )
    plan = Plan(str(base["name"]), solver, tuple(entries))
    if not plan.solvable:
        raise InputError(f"every case of the sweep is invalid; the first because {plan.entries[0].message}")
    return plan


def make_job(entry: Entry, sweep: Path, options: dict[str, Any], timeout: float | None) -> Job:
    folder = str(case_folder(sweep, entry.id).absolute())
    estimates = costs.megabytes(entry), costs.seconds(entry, options["solver"])
    return Job(folder, entry.case or {}, options, REVISION, *estimates, timeout)
