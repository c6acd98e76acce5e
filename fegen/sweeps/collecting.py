"""Gather a sweep's folders into its tables."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from postproc.flags import Caution, Flag
from postproc.notebook import card, short_repr
from postproc.readout.hot_spots import KEYS, THROUGH_WALL

from ..arguments import checked, is_path, wrong_type
from ..errors import InputError
from ..inputs import PathLike, suggestion
from ..modelling.limits import estimate_seconds
from ..results import stiffeners
from ..results.formulae import parameters
from ..storage.case_failure import failure
from ..storage.cases import case_from_dict
from ..storage.sweep_case import SolvedCase, case_folder, solved
from ..storage.sweep_folder import Entry, Plan, read_plan
from .toes import toe_frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FOLDER = "sweep_folder"  # in `attrs` of the results: where the cases of any of their rows are described
_KEPT, _ALL_KEPT = 0.05, 4.0  # MB on disk for each load
_MOST_VARIED = 4  # the columns of a figure
_COLUMNS = [*KEYS, "scf", "angle", "note", "model_revision", "at_least", "flags", *THROUGH_WALL]
_NUMBERS = ("brace", "scf", "angle", "model_revision", "at_least", *THROUGH_WALL)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """What `sweep` and `load_sweep` return. `compare`, `fit`, `post` and `life` take it.

    Attributes:
        name: That of its case.
        results: The SCFs of all the cases, as in [`results.csv`](sweeps.md#the-results). `compare` and `fit` also
            take any choice of its rows.
        status: The state of each case, as in `status.csv`. A failed case raises no exception, so look here.
        ratios: One row for each solved case: `case`, the swept keys and the joint's [ratios](formulae.md#parameters).
        stiffeners: The stresses and forces in the stiffeners, as in `results-stiffeners.csv`.
        folder: Where the sweep is kept.
        folders: The folder of each case that has results, for `load_result`.
        outdated: The cases that an older model solved.
        cautions: One [warning](warnings.md) for each flag, with its count of cases.
        notes: Sentences on what the call submitted or left alone.
        seconds_left: A rough estimate of the time that the unsolved cases need on one core.
        megabytes_left: A rough estimate of the disk space that they need.
    """

    name: str
    results: pd.DataFrame
    status: pd.DataFrame
    ratios: pd.DataFrame
    stiffeners: pd.DataFrame
    folder: Path
    folders: Mapping[str, Path]
    outdated: tuple[str, ...]
    cautions: tuple[Caution, ...]
    seconds_left: float
    megabytes_left: float
    plan: Plan
    added_flags: Mapping[str, Sequence[Flag]]  # by case: those that its own files cannot know of
    notes: tuple[str, ...] = ()

    @cached_property
    def toe(self) -> pd.DataFrame:
        """The SCFs all round every toe of all the cases, as in `results-toe.csv`."""
        return toe_frame(self.ratios, 1 + len(self.plan.keys), self.folders, self.added_flags)

    @checked
    def plot(self, against: str | None = None, *, load: str | None = None, location: str = "max") -> "Figure":
        """Plots the SCFs of each toe against what the sweep varies, or all round the toe.

        Args:
            against: A swept key such as `"brace.beta"`, a ratio such as `"beta"`, or `"toe"` for each case's curve
                round the toe. By default, each key that varies has a column of panels.
            load: The name of the load; by default the first.
            location: The [location](results.md#locations) whose SCFs are plotted; not for `"toe"`.

        Returns:
            A matplotlib figure, with the flags of its values at its foot.

        Raises:
            InputError: No case is solved, or the sweep has no such key, load or location.

        Examples:
            >>> sweep.plot(location="saddle").savefig("trends.png")
            >>> sweep.plot("toe").savefig("curves.png")
        """
        from ..reports.sweep_plots import scf_figure, toe_figure

        check_solved(self)
        if against == "toe":
            return toe_figure(self.name, self.toe, varied(self), load)
        return scf_figure(self.name, self.results, varied(self, against), against, load, location)

    def __repr__(self) -> str:
        facts = f"{self.name!r}: {status_text(self.status)}"
        if self.plan.keys:
            facts += f"; varies {', '.join(self.plan.keys)}"
        return short_repr("Sweep", facts, [caution.flag for caution in self.cautions])

    def _repr_html_(self) -> str:
        faults = self.status[self.status["status"].isin(["failed", "invalid"])]
        warnings = [f"{caution.flag}: {caution.text}" for caution in self.cautions]
        warnings += [
            f"{state}: {why}" for state, why in zip(faults["status"], faults["message"], strict=True)
        ]
        peaks = self.results[self.results["location"] == "max"]
        columns = [*self.plan.keys, "load", "brace", "side", "scf", "angle", "at_least", "flags"]
        lines = [f"{status_text(self.status)}.", *self.notes]
        if len(peaks):
            lines.append("The table has the largest SCF round each toe.")
        return card(self.name, lines, warnings, [peaks[columns].dropna(axis=1, how="all")])


def status_text(status: pd.DataFrame) -> str:
    counts = ", ".join(f"{count} {state}" for state, count in status["status"].value_counts().items())
    return f"{len(status)} cases: {counts}"


def check_solved(sweep: Sweep) -> None:
    if not sweep.folders:
        raise InputError(
            f"{sweep.folder} has no finished case: run `fegen sweep` again, and see its status.csv"
        )


def omissions(sweep: Sweep) -> list[str]:
    """Clauses on the cases that are missing or outdated, for whatever rests on the sweep."""
    notes = [caution.text for caution in sweep.cautions if caution.flag is Flag.OLD_MODEL]
    undone = int((~sweep.status["case"].isin(list(sweep.folders))).sum())
    if undone:
        notes.insert(0, f"{undone} of the sweep's {len(sweep.status)} cases are not done, and are left out")
    return notes


def varied(sweep: Sweep, asked: str | None = None) -> list[str]:
    """The columns that tell the solved cases apart: a few swept keys, or else ratios. One that is `asked` must exist."""
    table = sweep.ratios
    if asked is not None and asked not in table:
        raise InputError(
            f"against = {asked!r} is no swept key or ratio: {suggestion(asked, [*table, 'toe'])}"
        )
    changing = [name for name in table.columns[1:] if table[name].astype(str).nunique(dropna=False) > 1]
    keys = [name for name in changing if name in sweep.plan.keys and name != "name"]
    ratios = [name for name in changing if name not in sweep.plan.keys]
    if len(keys) > _MOST_VARIED and ratios:
        keys = ratios
    return keys[:_MOST_VARIED] or changing[:1] or ["case"]


@dataclass(frozen=True)
class KnownStates:
    """What a command knows of its cases, and their folders may not hold."""

    queued: Mapping[str, str] = field(default_factory=dict)  # messages by case
    failed: Mapping[str, str] = field(default_factory=dict)
    update: bool = False  # whether outdated cases count as work that is left
    minimal: bool = True


def _state(
    entry: Entry, own: Path, found: SolvedCase | None, old: str, progress: KnownStates
) -> tuple[str, str]:
    if not entry.case:
        return "invalid", entry.message
    if found and not old:
        return "done", " ".join(entry.case["notes"])
    kept = f"; its results are still those that were {old}" if old else ""
    if entry.id in progress.queued:
        return "pending", progress.queued[entry.id] + kept
    reason = progress.failed.get(entry.id) or failure(own)
    if reason:
        return "failed", reason + kept
    if found:
        return "done", " ".join([*entry.case["notes"], f"It was {old}."])
    return "pending", ""


def with_flags(cell: str | None, added: Sequence[Flag]) -> str:
    return " ".join(dict.fromkeys([*(cell or "").split(), *added]))


def _rows(
    rows: list[dict[str, Any]], columns: Sequence[str], found: SolvedCase, added: Sequence[Flag]
) -> list[list[Any]]:
    for row in rows:
        row |= {"model_revision": found.revision, "flags": with_flags(row.get("flags"), added)}
    return [list(map(row.get, columns)) for row in rows]


def _table(
    rows: list[list[Any]], columns: Sequence[str], numbers: Sequence[str], ratios: pd.DataFrame
) -> pd.DataFrame:
    """With the `ratios` of each row's case at its end."""
    table = pd.DataFrame(rows, columns=list(columns))
    table = table.assign(**{name: pd.to_numeric(table[name]) for name in numbers})
    return table.assign(**{name: table["case"].map(ratios[name]) for name in ratios if name not in table})


def _counted(cautions: Mapping[str, Iterable[Caution]], outdated: Collection[str]) -> Iterable[Caution]:
    """Each flag once, with the words of its first case."""
    texts: dict[Flag, dict[str, str]] = defaultdict(dict)
    for case_id, own in cautions.items():
        for caution in own:
            texts[caution.flag].setdefault(case_id, caution.text)
    reasons = sorted(set(texts.pop(Flag.OLD_MODEL, {}).values()), key=len)
    if reasons:
        yield Caution(
            Flag.OLD_MODEL,
            f"{len(outdated)} of {len(cautions)} solved cases are older than today's model "
            f"({'; '.join(reasons[:3])}): fegen sweep --update solves them again",
        )
    for flag, by_case in texts.items():
        case_id, text = next(iter(by_case.items()))
        example = f", such as {case_id}" if len(set(by_case.values())) > 1 else ""
        yield Caution(flag, f"in {len(by_case)} of {len(cautions)} solved cases{example}: {text}")


def _mixed_measures(plan: Plan) -> list[Caution]:
    """The default measure changes where the braces begin to overlap, which would pass for a jump in the SCFs."""
    measures = {entry.case["hot_spot"]["stress"] for entry in plan.entries if entry.case}
    if len(measures) < 2 or "hot_spot.stress" in plan.keys:
        return []
    text = (
        'cases with an overlap are read by hot_spot.stress = "iiw", and the others by "normal": set that key '
        "to read them alike"
    )
    return [Caution(Flag.MIXED_MEASURES, text)]


def _cells(entry: Entry, keys: Sequence[str]) -> list[Any]:
    values = map(entry.values.get, keys)
    return [" ".join(map(str, value)) if isinstance(value, list) else value for value in values]


def _disk_megabytes(entry: Entry, minimal: bool) -> float:
    loads = len(entry.case["loads"]) + len(entry.case["combined"]) if entry.case else 0
    return loads * (_KEPT if minimal else _ALL_KEPT)


def collect(plan: Plan, folder: Path, progress: KnownStates) -> Sweep:
    keys = plan.keys
    general = _mixed_measures(plan)
    status, joints, results, peaks = [], [], [], []  # the rows of the tables
    folders, left, outdated, cautions, ratios, added = {}, {}, {}, {}, {}, {}  # by case
    for entry in plan.entries:
        own = case_folder(folder, entry.id)
        values = _cells(entry, keys)
        found = solved(own) if entry.case else None
        old = found.outdated(entry.case) if found and entry.case else ""
        state, message = _state(entry, own, found, old, progress)
        status.append([entry.id, state, message, found.seconds if found else None, *values])
        if state in ("pending", "failed") or (old and progress.update):
            left[entry.id] = entry
        if not found:
            continue
        folders[entry.id] = own
        ratios[entry.id] = parameters(case_from_dict(found.summary["case"]))
        scfs, cautions[entry.id] = found.scfs()
        flags = added[entry.id] = [caution.flag for caution in general]
        if old:
            outdated[entry.id] = old
            cautions[entry.id].append(Caution(Flag.OLD_MODEL, old))
            flags.append(Flag.OLD_MODEL)
        joint = [entry.id, *values]
        joints.append(joint)
        results += [joint + row for row in _rows(scfs, _COLUMNS, found, flags)]
        peaks += [joint + row for row in _rows(found.stiffeners(), stiffeners.COLUMNS, found, flags)]
    of_cases = pd.DataFrame(list(ratios.values()), index=list(ratios))
    scf_table = _table(results, ["case", *keys, *_COLUMNS], _NUMBERS, of_cases)
    scf_table.attrs[FOLDER] = str(folder.absolute())
    return Sweep(
        name=plan.name,
        results=scf_table,
        status=pd.DataFrame(status, columns=["case", "status", "message", "seconds", *keys]),
        ratios=_table(joints, ["case", *keys], (), of_cases),
        stiffeners=_table(peaks, ["case", *keys, *stiffeners.COLUMNS], stiffeners.NUMBERS, of_cases),
        folder=folder,
        folders=folders,
        outdated=tuple(outdated),
        cautions=(*_counted(cautions, outdated), *general),
        seconds_left=sum(estimate_seconds(entry.unknowns, plan.solver) for entry in left.values()),
        megabytes_left=sum(_disk_megabytes(entry, progress.minimal) for entry in left.values()),
        plan=plan,
        added_flags=added,
    )


def load_sweep(folder: PathLike) -> Sweep:
    """Opens what a sweep's folder holds. It solves and writes nothing.

    Args:
        folder: The sweep's folder.

    Returns:
        The sweep, as far as it is solved.

    Raises:
        InputError: The folder holds no sweep, or a damaged one.

    Examples:
        >>> fegen.load_sweep(sweep.folder).status["status"].unique().tolist()
        ['done']
    """
    if not is_path(folder):
        raise wrong_type("folder", folder, "the path of a sweep's folder")
    return collect(read_plan(Path(folder)), Path(folder), KnownStates())
