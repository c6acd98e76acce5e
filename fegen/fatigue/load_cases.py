"""The table of `--cases`: which histories occur, and how often."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..arguments import is_path, wrong_type
from ..errors import InputError
from ..inputs import shown
from ..inputs.records import numbers, read_table
from ..inputs.sources import file_and_sheet
from ..inputs.units import Quantity
from .force_files import ForceSource, ForceTable, Options, file_name, read_history

SECONDS_IN_YEAR = 365.25 * 86_400
_WEIGHT = re.compile(r"per[ _-]year|probability ?(\(%\)|\[%\])?")
_EXAMPLE = '{"history": ["calm.csv", storm], "per_year": [4200, 12]}'


@dataclass(frozen=True, eq=False)
class ListedHistory:
    """One that has not been read yet."""

    source: ForceSource
    weight: float | None = None  # times a year, or a share of the time
    is_share: bool = False
    reading: tuple[str, ...] = ()  # of the table of cases
    doubts: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return file_name(self.source)

    def per_year(self, seconds: float | None) -> tuple[float | None, tuple[str, ...]]:
        """How often it occurs. For a share of the time, that follows from its duration, and a sentence says so."""
        if self.weight is None or not seconds:
            return self.weight, ()
        count = self.weight * SECONDS_IN_YEAR / seconds
        return count, (
            f"It lasts {seconds:g} s and fills {self.weight:g} of the time: {count:.5g} times a year.",
        )


def _is_used(heading: str) -> object:
    return heading == "history" or _WEIGHT.fullmatch(heading)


def _from_python(source: pd.DataFrame | Mapping[str, Any]) -> pd.DataFrame:
    """As `read_table` gives a file, but a history that is itself a table stays one."""
    columns = {}
    for heading, cells in source.items():
        name = " ".join(str(heading).lower().split())
        if name in columns:
            raise InputError(f"cases has two columns headed {shown(name)}: rename or remove one")
        if isinstance(cells, str | Mapping | pd.DataFrame) or not hasattr(cells, "__len__"):
            raise wrong_type(f"cases[{heading!r}]", cells, f"a list, as in {_EXAMPLE}")
        columns[name] = pd.Series(dict(enumerate(cells, start=1)), dtype=object)
    if "history" not in columns or len({len(cells) for cells in columns.values()}) != 1:
        raise InputError(f"cases needs columns of one length, among them history, as in {_EXAMPLE}")
    table = pd.DataFrame(columns)
    ignored = [f"Ignored the column {shown(name)}." for name in columns if not _is_used(name)]
    table.attrs.update(path="cases", reading=ignored, doubts=[])
    return table


def _history(cell: Any, folder: Path, at: str) -> ForceSource:
    if isinstance(cell, pd.DataFrame | Mapping):
        return cell
    if not is_path(cell):
        raise wrong_type(f"{at}: the history", cell, "a file's path, a DataFrame or a dict of columns")
    name = os.fspath(cell)
    for spelt in (name, name.replace("\\", "/")):  # a table that was written on Windows has backslashes
        if os.path.isfile(file_and_sheet(folder / spelt)[0]):  # noqa: PTH113
            return folder / spelt
    raise InputError(f"{at}: the history {shown(name)} is no file: give its path from {folder}")


def read_cases(source: ForceSource) -> list[ListedHistory]:
    """The paths in a file start from its folder, and those from Python from the working folder."""
    if isinstance(source, pd.DataFrame | Mapping):
        path = Path("cases")
        table = _from_python(source)
    elif is_path(source):
        path = Path(source)
        table = read_table(source, ["history"], _is_used)
    else:
        raise wrong_type("cases", source, "a file's path, a DataFrame or a dict of columns")
    # Beside per_year, a probability is what it was worked out from.
    columns = sorted(filter(_WEIGHT.fullmatch, table))
    if not columns or sum(name.startswith(columns[0][:3]) for name in columns) > 1:
        raise InputError(
            f"{path} needs one column per_year, for how often each history occurs, or probability"
        )
    column = columns[0]
    weights = numbers(table, column) / (100 if "%" in column else 1)
    histories = []
    for line, cell in table["history"].items():
        histories.append(_history(cell, path.parent, f"{path}, line {line}"))
        if weights[line] < 0:
            raise InputError(
                f"{path}, line {line}: {column} = {weights[line]:g} cannot be negative: correct it"
            )
    total = weights.sum()
    are_shares = column.startswith("prob")
    doubts = list(table.attrs["doubts"])
    if not total:
        raise InputError(f"{path} has {column} = 0 in every row: give how often each history occurs")
    if are_shares and total > 1.02:
        raise InputError(
            f'{path}: the probabilities add up to {total:g}: give shares of 1, or head them "probability (%)"'
        )
    if are_shares and total < 0.98:
        doubts.append(
            f"the probabilities add up to {total:.3g}, and the rest of the time does no damage: add its cases"
        )
    if not are_shares and abs(total - 1) < 0.02 and len(histories) > 1:
        doubts.append('per_year adds up to 1: if these are shares of the time, head them "probability"')
    reading = [
        *table.attrs["reading"],
        *(f"Ignored {shown(other)}, beside {column}." for other in columns[1:]),
    ]
    named_doubts = tuple(f"in {path.name}, {each}" for each in doubts)
    first, *others = (
        ListedHistory(source, weight, are_shares, doubts=named_doubts)
        for source, weight in zip(histories, weights.tolist(), strict=True)
    )
    # How the table was read is told once.
    return [replace(first, reading=tuple(f"In {path.name}: {each}" for each in reading)), *others]


def read_histories(
    cases: ForceSource, known: Mapping[str, Quantity], options: Options
) -> Iterator[ForceTable]:
    """Those of one joint's table of cases, one at a time."""
    for listed in read_cases(cases):
        table = read_history(listed.source, known, options, timed=listed.is_share)
        per_year, sentences = listed.per_year(table.seconds)
        reading = (*table.reading, *listed.reading, *sentences)
        yield replace(table, per_year=per_year, reading=reading, doubts=(*listed.doubts, *table.doubts))
