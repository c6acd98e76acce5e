"""Expand a case file's [sweep] to the values of each case."""

import logging
import math
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..arguments import is_path, wrong_type
from ..casefile.document import parse_value, plain_values
from ..casefile.schema import is_key, plain_word, unknown_key
from ..errors import InputError
from ..inputs.layout import is_remark
from ..inputs.records import read_table

MOST_CASES = 100_000
SHORT_KEYS = {
    "beta": "brace.beta",
    "two_gamma": "chord.two_gamma",
    "tau": "brace.tau",
    "alpha": "chord.alpha",
    "theta": "brace.angle",
    "grade": "concrete.grade",
}
Values = dict[str, Any]


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def check_count(count: int) -> None:
    if count > MOST_CASES:
        raise InputError(
            f"the sweep has {count:,} cases, past the limit of {MOST_CASES:,}: split it or thin it"
        )


def _hypercube(ranges: Values, samples: Any, seed: Any) -> list[Values]:
    for name, value, least in (("samples", samples, 1), ("seed", seed, 0)):
        if type(value) is not int or value < least:
            raise InputError(f"sweep.{name} = {value!r} should be a whole number of at least {least}")
    check_count(samples)
    # The legacy generator's stream is frozen, so a seed names the same cases under every numpy.
    random = np.random.RandomState(seed % 2**32)
    columns = {}
    for key, ends in sorted(ranges.items()):
        if len(ends) != 2 or not all(type(end) in (int, float) and math.isfinite(end) for end in ends):
            raise InputError(f"sweep.{key} = {ends} should be [least, greatest], as the sweep has samples")
        shares = (random.permutation(samples) + random.random_sample(samples)) / samples
        columns[key] = [float(f"{value:.6g}") for value in ends[0] + shares * (ends[1] - ends[0])]
    return [{key: columns[key][row] for key in ranges} for row in range(samples)]


def _table(path: Path) -> list[Values]:
    table = read_table(path, is_used=lambda heading: not is_remark(heading))
    # Ratios are the same in any units, but sizes are not.
    has_sizes = any(name not in (*SHORT_KEYS, "name") and not is_remark(name) for name in table)
    if table.attrs["other_units"] and has_sizes:
        raise InputError(f"{path}, {table.attrs['other_units'][0]}")
    for sentence in (*table.attrs["reading"], *table.attrs["doubts"]):
        logging.getLogger(__name__).warning("In %s: %s", path.name, sentence)
    try:
        return frame_rows(table.reset_index(drop=True))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _is_empty(cell: Any) -> bool:
    return pd.api.types.is_scalar(cell) and (pd.isna(cell) or cell == "")


def frame_rows(table: pd.DataFrame) -> list[Values]:
    """The keys and values of each row. An empty cell sets nothing."""
    if table.empty:
        raise InputError("the table of cases has no rows: give one for each joint")
    check_count(len(table))
    if any(table.index.names):
        table = table.reset_index(allow_duplicates=True)
    rows: list[Values] = [{} for _ in range(len(table))]
    keys = set()
    for heading, cells in table.items():
        name = plain_word(str(heading)).replace(" ", "_")
        if is_remark(name):
            continue
        key = SHORT_KEYS.get(name, name)
        if not is_key(key):
            raise InputError(f"the column {unknown_key(key)}")
        if key in keys:
            raise InputError(f"two columns stand for {key}: remove one")
        keys.add(key)
        for row, cell in zip(rows, cells.tolist(), strict=True):
            if not _is_empty(cell):
                row[key] = parse_value(cell) if isinstance(cell, str) and key != "name" else cell
    return [plain_values(row) for row in rows]


def _rows(source: Any, folder: Path) -> list[Values]:
    if isinstance(source, pd.DataFrame):
        return frame_rows(source)
    if not is_path(source):
        raise wrong_type("sweep.table", source, "a file's path or a frame")
    return _table(folder / source)


def _grid(table: Any, folder: Path) -> list[Values]:
    if isinstance(table, pd.DataFrame):
        return frame_rows(table)
    if not isinstance(table, dict) or not table:
        raise InputError(
            "the case has nothing to sweep: add [sweep] with lists, such as brace.beta = [0.3, 0.4], or in Python "
            'give cases={"brace.beta": [0.3, 0.4]}'
        )
    lists = dict(_flattened(table))
    samples = lists.pop("samples", None)
    seed = lists.pop("seed", None)
    source = lists.pop("table", None)
    if seed is not None and samples is None:
        raise InputError(f"sweep.seed = {seed} has no use without sweep.samples: add that, or remove it")
    for key, values in lists.items():
        if not is_key(key):
            raise InputError(f"in [sweep], {unknown_key(key)}")
        if not isinstance(values, list | str | int | float):
            raise wrong_type(f"sweep.{key}", values, "a list of values, or one value")
        if values == []:
            raise InputError(f"sweep.{key} = [] has no values: list some, or remove it")
    factors = []
    if source is not None:
        rows = _rows(source, folder)
        twice = [key for key in lists if any(key in row for row in rows)]
        if twice:
            where = source if is_path(source) else "the table"
            raise InputError(f"sweep.{twice[0]} is also a column of {where}: remove one of them")
        factors.append(rows)
    if samples is not None:
        ranges = {key: values for key, values in lists.items() if isinstance(values, list)}
        lists = {key: values for key, values in lists.items() if key not in ranges}
        factors.append(_hypercube(ranges, samples, seed or 0))
    for key, values in lists.items():
        listed = values if isinstance(values, list) else [values]
        factors.append([{key: value} for value in listed])
    check_count(math.prod(map(len, factors)))
    return [{key: value for part in parts for key, value in part.items()} for parts in product(*factors)]


def expand(sweep: Any, folder: Path) -> list[Values]:
    """Dotted keys and their values for every case. Tables are found relative to `folder`."""
    cases: list[Values] = []
    grids = sweep if isinstance(sweep, list) and sweep else [sweep]
    for table in grids:
        cases += _grid(table, folder)
        check_count(len(cases))
    return cases
