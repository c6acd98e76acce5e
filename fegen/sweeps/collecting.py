"""Gather a sweep's folders into its tables."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from postproc.flags import Caution, Flag
from postproc.readout.hot_spots import THROUGH_WALL

from ..inputs import PathLike
from ..results import stiffeners
from ..storage.case_failure import failure
from ..storage.sweep_case import Solved, case_folder, solved
from ..storage.sweep_folder import Entry, Plan, read_plan
from . import costs

_COLUMNS = [
    "load",
    "brace",
    "side",
    "location",
    "scf",
    "angle",
    "note",
    "model_revision",
    "at_least",
    "flags",
    *THROUGH_WALL,
]
_NUMBERS = ("brace", "scf", "angle", "model_revision", "at_least", *THROUGH_WALL)


@dataclass(frozen=True, eq=False)
class Sweep:
    """`results` and `status` are the tables of results.csv and status.csv."""

    name: str
    results: pd.DataFrame = field(repr=False)
    status: pd.DataFrame = field(repr=False)
    folders: Mapping[str, Path] = field(repr=False)  # of the cases that have results, for `load_result`
    seconds_left: float  # a rough estimate, on one core
    megabytes_left: float = 0.0  # on disk, as rough
    outdated: tuple[str, ...] = field(default=(), repr=False)  # the cases that another model solved
    cautions: tuple[Caution, ...] = field(
        default=(), repr=False
    )  # one for each flag, with its count of cases
    notes: tuple[str, ...] = ()  # on what the command left alone
    stiffeners: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)  # results-stiffeners.csv


@dataclass(frozen=True)
class Progress:
    """What a command knows of its cases, and their folders may not hold."""

    queued: Mapping[str, str] = field(default_factory=dict)  # messages by case
    failed: Mapping[str, str] = field(default_factory=dict)
    update: bool = False  # whether outdated cases count as work that is left
    minimal: bool = True


def _state(entry: Entry, own: Path, found: Solved | None, old: str, progress: Progress) -> tuple[str, str]:
    if not entry.case:
        return "invalid", entry.message
    if found and not old:
        return "done", " ".join(entry.case["notes"])
    kept = f"; its results are still those that were {old}" if old else ""
    if entry.id in progress.queued:
        return "pending", progress.queued[entry.id] + kept
    if reason := progress.failed.get(entry.id) or failure(own):
        return "failed", reason + kept
    return ("done", " ".join([*entry.case["notes"], f"It was {old}."])) if found else ("pending", "")


def _rows(rows: list[dict[str, Any]], columns: Sequence[str], found: Solved, old: str) -> list[list[Any]]:
    for row in rows:
        flags = [*(row.get("flags") or "").split(), *([Flag.OLD_MODEL] if old else [])]
        row |= {"model_revision": found.revision, "flags": " ".join(dict.fromkeys(flags))}
    return [list(map(row.get, columns)) for row in rows]


def _table(rows: list[list[Any]], columns: Sequence[str], numbers: Sequence[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=list(columns))
    return table.assign(**{name: pd.to_numeric(table[name]) for name in numbers})


def _counted(cautions: Mapping[str, Iterable[Caution]], outdated: Collection[str]) -> Iterable[Caution]:
    """Each flag once, with the words of its first case."""
    texts: dict[Flag, dict[str, str]] = defaultdict(dict)
    for case_id, own in cautions.items():
        for caution in own:
            texts[caution.flag].setdefault(case_id, caution.text)
    if reasons := sorted(set(texts.pop(Flag.OLD_MODEL, {}).values()), key=len):
        yield Caution(
            Flag.OLD_MODEL,
            f"{len(outdated)} of {len(cautions)} solved cases are older than today's model "
            f"({'; '.join(reasons[:3])}): fegen sweep --update solves them again",
        )
    for flag, by_case in texts.items():
        case_id, text = next(iter(by_case.items()))
        example = f", such as {case_id}" if len(set(by_case.values())) > 1 else ""
        yield Caution(flag, f"in {len(by_case)} of {len(cautions)} solved cases{example}: {text}")


def _mixed_measures(plan: Plan) -> Iterable[Caution]:
    """The default measure changes where the braces begin to overlap, which would pass for a jump in the SCFs."""
    measures = {entry.case["hot_spot"]["stress"] for entry in plan.entries if entry.case}
    if len(measures) > 1 and "hot_spot.stress" not in plan.keys:
        text = (
            'cases with an overlap are read by hot_spot.stress = "iiw", and the others by "normal": set that key '
            "to read them alike"
        )
        yield Caution(Flag.HIDDEN_TOE, text)


def _cells(entry: Entry, keys: Sequence[str]) -> list[Any]:
    return [" ".join(map(str, v)) if isinstance(v, list) else v for v in map(entry.values.get, keys)]


def collect(plan: Plan, folder: Path, progress: Progress) -> Sweep:
    keys, results, status, peaks = plan.keys, [], [], []
    folders, left, outdated, cautions = {}, {}, {}, {}
    for entry in plan.entries:
        own, values = case_folder(folder, entry.id), _cells(entry, keys)
        found = solved(own) if entry.case else None
        old = found.outdated(entry.case) if found and entry.case else ""
        state, message = _state(entry, own, found, old, progress)
        status.append([entry.id, state, message, found.seconds if found else None, *values])
        if found:
            scfs, cautions[entry.id] = found.scfs()
            results += [[entry.id, *values, *row] for row in _rows(scfs, _COLUMNS, found, old)]
            peaks += [
                [entry.id, *values, *row] for row in _rows(found.stiffeners(), stiffeners.COLUMNS, found, old)
            ]
            folders[entry.id] = own
        if old:
            outdated[entry.id] = old
            cautions[entry.id].append(Caution(Flag.OLD_MODEL, old))
        if state in ("pending", "failed") or (old and progress.update):
            left[entry.id] = entry
    return Sweep(
        plan.name,
        _table(results, ["case", *keys, *_COLUMNS], _NUMBERS),
        pd.DataFrame(status, columns=["case", "status", "message", "seconds", *keys]),
        folders,
        sum(costs.seconds(entry, plan.solver) for entry in left.values()),
        sum(costs.disk_megabytes(entry, progress.minimal) for entry in left.values()),
        tuple(outdated),
        (*_counted(cautions, outdated), *_mixed_measures(plan)),
        stiffeners=_table(peaks, ["case", *keys, *stiffeners.COLUMNS], stiffeners.NUMBERS),
    )


def load_sweep(folder: PathLike) -> Sweep:
    """What a sweep's folder holds now. Nothing is solved or written."""
    return collect(read_plan(Path(folder)), Path(folder), Progress())
