"""The table of `--cases`: which histories occur, and how often."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..inputs import PathLike, shown
from ..inputs.binary import file_and_sheet
from ..inputs.records import numbers, read_table

SECONDS_IN_YEAR = 365.25 * 86_400
_WEIGHT = re.compile(r"per[ _-]year|probability ?(\(%\)|\[%\])?")


@dataclass(frozen=True)
class LoadCases:
    files: list[Path]
    weights: list[float]  # times a year, or shares of the time
    are_shares: bool
    reading: list[str]
    doubts: list[str]


def read_cases(path: PathLike) -> LoadCases:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"cases should be a file's path, not {type(path).__name__}")
    table = read_table(path, ["history"], lambda name: name == "history" or _WEIGHT.fullmatch(name))
    # Beside per_year, a probability is what it was worked out from.
    columns = sorted(filter(_WEIGHT.fullmatch, table))
    if not columns or sum(name.startswith(columns[0][:3]) for name in columns) > 1:
        raise InputError(
            f"{path} needs one column per_year, for how often each history occurs, or probability"
        )
    column, folder, files = columns[0], Path(path).parent, []
    weights = numbers(table, column) / (100 if "%" in column else 1)
    for line, name in table["history"].items():
        # A table that was written on Windows has backslashes.
        spellings = (folder / spelt for spelt in (name, name.replace("\\", "/")))
        if not (file := next((each for each in spellings if os.path.isfile(file_and_sheet(each)[0])), None)):  # noqa: PTH113
            raise InputError(
                f"{path}, line {line}: the history {shown(name)} is no file: give its path from {folder}"
            )
        if weights[line] < 0:
            raise InputError(
                f"{path}, line {line}: {column} = {weights[line]:g} cannot be negative: correct it"
            )
        files.append(file)
    total, are_shares, doubts = weights.sum(), column.startswith("prob"), list(table.attrs["doubts"])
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
    name = Path(path).name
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
