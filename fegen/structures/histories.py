"""The histories that a structure is given, each read by itself so that one is in memory at a time."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..arguments import is_path, wrong_type
from ..errors import InputError
from ..fatigue.force_files import ForceSource, as_frame
from ..fatigue.force_rows import is_among
from ..fatigue.load_cases import ListedHistory, read_cases
from ..inputs import PathLike
from ..inputs.layout import Table
from ..inputs.messages import listed
from ..inputs.sources import frame_table, open_table
from .end_forces import COMPONENTS, MOST_ROWS, EndForces, ForceOptions
from .force_tables import NAMES, SAP_HEADINGS, read_force_table
from .joints import Structure
from .member_axes import CONVENTIONS
from .subdyn_output import NEEDS_ALL, is_channel, is_listed_channel, read_subdyn_output

_LARGEST = 1e18  # N or N mm: beyond any structure, and small enough to square


def _path_or_frame(history: ForceSource) -> PathLike | pd.DataFrame:
    if isinstance(history, Mapping):
        return as_frame(history, "history")
    if not isinstance(history, pd.DataFrame) and not is_path(history):
        raise wrong_type("history", history, "a file's path, a DataFrame or a dict of columns")
    return history


def list_histories(history: ForceSource | None, cases: ForceSource | None) -> list[ListedHistory]:
    if history is not None and cases is None:
        return [ListedHistory(_path_or_frame(history))]
    if history is not None or cases is None:
        raise InputError("give the forces in one way: --history FILE or --cases FILE")
    return [replace(each, source=_path_or_frame(each.source)) for each in read_cases(cases)]


def _open(source: PathLike | pd.DataFrame, options: ForceOptions) -> Table:
    if isinstance(source, pd.DataFrame):
        return frame_table("the history", source)
    is_named = is_among([*COMPONENTS, *SAP_HEADINGS, *options.mapped(NAMES).values()])

    def is_wanted(heading: str) -> bool:
        return is_channel(heading) or is_listed_channel(heading) or is_named(heading)

    return open_table(Path(source), is_wanted, MOST_ROWS, only_wanted=True)


def _forces(table: Table, structure: Structure, options: ForceOptions, timed: bool) -> EndForces:
    if any(map(is_channel, table.headings)):
        return read_subdyn_output(table, structure, options, timed)
    is_subdyns = any(map(is_listed_channel, table.headings)) or "SubDyn" in "".join(table.titles.values())
    if table.name.lower().endswith(".outb") or (
        is_subdyns and not any(map(is_among(COMPONENTS), table.headings))
    ):
        raise InputError(f"{table.name} has no forces at the members' ends, such as M1J1FKxe: {NEEDS_ALL}")
    return read_force_table(table, structure, options, timed)


def read_listed(structure: Structure, history: ListedHistory, options: ForceOptions) -> EndForces:
    table = _open(_path_or_frame(history.source), options)
    with np.errstate(over="ignore", invalid="ignore"):
        forces = _forces(table, structure, options, history.is_share)
    largest = max(max(each.max(), -each.min()) for each in (forces.values, *forces.loads.values()))
    if not largest < _LARGEST:
        raise InputError(
            f"{table.name} has a force of {largest:.3g} N or N mm: check its values and their units"
        )
    reading = [f"The forces are taken as {CONVENTIONS[forces.axes].words}.", *forces.reading]
    if forces.missing:
        ends = (f"{end.member} at {end.node}" for end in forces.missing)
        reading.append(f"It has no whole history for the ends {listed(ends)}.")
    if forces.loads:
        reading.append(f"It gives the loads at the nodes {listed(forces.loads)}.")
    if forces.steps == 1:
        table.doubts.append("there is only one step, so no force varies: give the whole history")
    per_year, sentences = history.per_year(forces.seconds)
    return replace(
        forces,
        name=history.name,
        per_year=per_year,
        reading=(*reading, *sentences, *history.reading),
        doubts=(*history.doubts, *table.named_doubts()),
    )
