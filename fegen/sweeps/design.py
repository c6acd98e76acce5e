"""Expand a case file's [sweep] to the values of each case."""

import logging
import math
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ..casefile.document import parse_value
from ..casefile.schema import is_key, unknown_key
from ..errors import InputError
from ..inputs import is_remark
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


def _check_count(count: int) -> None:
    if count > MOST_CASES:
        raise InputError(
            f"the sweep has {count:,} cases, past the limit of {MOST_CASES:,}: split it or thin it"
        )


def _hypercube(ranges: Values, samples: Any, seed: Any) -> list[Values]:
    for name, value, least in (("samples", samples, 1), ("seed", seed, 0)):
        if type(value) is not int or value < least:
            raise InputError(f"sweep.{name} = {value!r} should be a whole number of at least {least}")
    _check_count(samples)
    # The legacy generator's stream is frozen, so a seed names the same cases under every numpy.
    random, columns = np.random.RandomState(seed % 2**32), {}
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
    _check_count(len(table))
    rows: dict[int, Values] = {line: {} for line in table.index}
    for heading, cells in table.items():
        if is_remark(name := heading.replace(" ", "_")):
            continue
        if not is_key(key := SHORT_KEYS.get(name, name)):
            raise InputError(f"{path}: the column {unknown_key(key)}")
        for line, cell in cells[cells != ""].items():
            rows[line][key] = cell if key == "name" else parse_value(cell)
    return list(rows.values())


def _grid(table: Any, folder: Path) -> list[Values]:
    if not isinstance(table, dict) or not table:
        raise InputError(
            "the case has nothing to sweep: add [sweep] with lists, such as brace.beta = [0.3, 0.4]"
        )
    lists = dict(_flattened(table))
    samples, seed, source = lists.pop("samples", None), lists.pop("seed", None), lists.pop("table", None)
    if seed is not None and samples is None:
        raise InputError(f"sweep.seed = {seed} has no use without sweep.samples: add that, or remove it")
    for key, values in lists.items():
        if not is_key(key):
            raise InputError(f"in [sweep], {unknown_key(key)}")
        if values == []:
            raise InputError(f"sweep.{key} = [] has no values: list some, or remove it")
    factors = [_table(folder / str(source))] if source is not None else []
    if twice := [key for key in lists if any(key in row for rows in factors for row in rows)]:
        raise InputError(f"sweep.{twice[0]} is also a column of {source}: remove one of them")
    if samples is not None:
        ranges = {key: lists.pop(key) for key, values in list(lists.items()) if isinstance(values, list)}
        factors.append(_hypercube(ranges, samples, seed or 0))
    for key, values in lists.items():
        factors.append([{key: value} for value in (values if isinstance(values, list) else [values])])
    _check_count(math.prod(map(len, factors)))
    return [{key: value for part in parts for key, value in part.items()} for parts in product(*factors)]


def expand(sweep: Any, folder: Path) -> list[Values]:
    """Dotted keys and their values for every case. Tables are found relative to `folder`."""
    cases: list[Values] = []
    for table in sweep if isinstance(sweep, list) and sweep else [sweep]:
        cases += _grid(table, folder)
        _check_count(len(cases))
    return cases
