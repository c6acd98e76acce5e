"""Resolve every case of a sweep, and know each by its content."""

import logging
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from .. import __version__
from ..case import Case
from ..casefile.resolve import resolve
from ..errors import InputError
from ..modelling import check_case
from ..modelling.limits import estimate_megabytes, estimate_seconds
from ..storage.cases import case_to_dict
from ..storage.revision import REVISION
from ..storage.sweep_case import case_folder, digest
from ..storage.sweep_folder import Entry, Plan
from ..storage.sweep_jobs import Job
from .variants import Cases, SweepSource, Variant, variants_of

_SAMPLE = 20
_QUIET_SECONDS = 5.0
_Item = TypeVar("_Item")


def _announced(cases: Iterable[_Item], total: int, done: str) -> Iterator[_Item]:
    """Logs how far a long pass has come. The command line shows that."""
    last = time.monotonic()
    for count, case in enumerate(cases):
        if time.monotonic() - last >= _QUIET_SECONDS:
            logging.getLogger(__name__).info("%d of %d cases %s", count, total, done)
            last = time.monotonic()
        yield case


def case_id(case: Case, solver: str) -> str:
    """Defaults are left out, so that a key added by a later release changes no id."""
    anonymous = replace(case, name="", notes=(), loads=tuple(sorted(case.loads)))
    return digest(
        [case_to_dict(anonymous, without_defaults=True), solver, *(list(c.stresses) for c in case.combined)]
    )


def _case(variant: Variant) -> Case:
    return variant.case if isinstance(variant.case, Case) else resolve(variant.case)


def _source(variant: Variant, solver: str) -> str:
    """A digest of all that it is resolved from. The order of combined loads matters, and a digest sorts keys."""
    tables = case_to_dict(variant.case) if isinstance(variant.case, Case) else variant.case
    return digest([tables, solver, __version__, REVISION, repr(tables.get("combined"))])


def _entry(variant: Variant, source: str, solver: str) -> Entry:
    try:
        case = _case(variant)
        return Entry(case_id(case, solver), variant.values, source, case_to_dict(case), "", check_case(case))
    except InputError as error:
        return Entry(source, variant.values, source, message=str(error))


def _resolved(variant: Variant) -> dict[str, Any] | None:
    try:
        return case_to_dict(_case(variant))
    except InputError:
        return None


def _still_valid(stored: Plan | None, variants: Mapping[str, Variant]) -> dict[str, Entry]:
    """The stored entries of these variants, by source."""
    known = {entry.source: entry for entry in stored.entries if entry.source in variants} if stored else {}
    # A default may have changed without a new revision. A sample of the stored cases would show it.
    sample = [entry for entry in known.values() if entry.case][:: 1 + len(known) // _SAMPLE]
    if any(_resolved(variants[entry.source]) != entry.case for entry in sample):
        return {}
    return known


def make_plan(
    case: SweepSource,
    overrides: Mapping[str, Any],
    solver: str,
    stored: Plan | None = None,
    cases: Cases | None = None,
) -> Plan:
    """The arguments are those of `sweep`. Cases that `stored` has planned are not checked again."""
    given = variants_of(case, overrides, cases)
    variants = {_source(each, solver): each for each in _announced(given.each, given.count, "listed")}
    known = _still_valid(stored, variants)
    entries = []
    for source, variant in _announced(variants.items(), len(variants), "checked"):
        if source in known:
            entries.append(replace(known[source], values=variant.values))
        else:
            entries.append(_entry(variant, source, solver))
    plan = Plan(given.name, solver, tuple(entries))
    if not plan.solvable:
        raise InputError(f"every case of the sweep is invalid; the first because {plan.entries[0].message}")
    return plan


def make_job(entry: Entry, sweep: Path, options: dict[str, Any], timeout: float | None) -> Job:
    folder = str(case_folder(sweep, entry.id).absolute())
    estimates = estimate_megabytes(entry.unknowns), estimate_seconds(entry.unknowns, options["solver"])
    return Job(folder, entry.case or {}, options, REVISION, *estimates, timeout)
