"""The table of `--cases`: which histories occur, and how often."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ..arguments import is_path, wrong_type
from ..errors import InputError
from ..inputs import PathLike, shown
from ..inputs.binary import file_and_sheet
from ..inputs.records import numbers, read_table

SECONDS_IN_YEAR = 365.25 * 86_400
_WEIGHT = re.compile(r"per[ _-]year|probability ?(\(%\)|\[%\])?")
_EXAMPLE = '{"history": ["calm.csv", storm], "per_year": [4200, 12]}'
CaseTable: TypeAlias = PathLike | pd.DataFrame | Mapping[str, Any]


@dataclass(frozen=True)
class LoadCases:
    files: list[Any]  # paths; from Python, also the histories themselves
    weights: list[float]  # times a year, or shares of the time
    are_shares: bool
    reading: list[str]
    doubts: list[str]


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


def _history(cell: Any, folder: Path, at: str) -> Any:
    if isinstance(cell, pd.DataFrame | Mapping):
        return cell
    if not is_path(cell):
        raise wrong_type(f"{at}: the history", cell, "a file's path, a DataFrame or a dict of columns")
    name = os.fspath(cell)
    for spelt in (name, name.replace("\\", "/")):  # a table that was written on Windows has backslashes
        if os.path.isfile(file_and_sheet(folder / spelt)[0]):  # noqa: PTH113
            return folder / spelt
    raise InputError(f"{at}: the history {shown(name)} is no file: give its path from {folder}")


def read_cases(source: CaseTable) -> LoadCases:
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
    files = []
    for line, cell in table["history"].items():
        files.append(_history(cell, path.parent, f"{path}, line {line}"))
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
    if not are_shares and abs(total - 1) < 0.02 and len(files) > 1:
        doubts.append('per_year adds up to 1: if these are shares of the time, head them "probability"')
    name = path.name
    reading = [
        *table.attrs["reading"],
        *(f"Ignored {shown(other)}, beside {column}." for other in columns[1:]),
    ]
    return LoadCases(
        files,
        weights.tolist(),
        are_shares,
        [f"In {name}: {each}" for each in reading],
        [f"in {name}, {each}" for each in doubts],
    )


def times_a_year(share: float, seconds: float) -> tuple[float, str]:
    """How often a history occurs that fills that share of the time, and a sentence that says so."""
    per_year = share * SECONDS_IN_YEAR / seconds
    return per_year, f"It lasts {seconds:g} s and fills {share:g} of the time: {per_year:.5g} times a year."
