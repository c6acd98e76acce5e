"""Dataclasses of arrays in one .npz file, without pickles."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from postproc.readout.paths import Toe, ToeStresses, Walls
from solver_decks.clearances import Clearances
from solver_decks.model import Connectors

from ..errors import InputError
from ..modelling.gauges import Gauge
from ..modelling.probe import Probe, WallProbe
from ..modelling.stiffener_probe import ConnectorProbe, PlateProbe
from .atomic import atomic_path

_READERS = Clearances, ConnectorProbe, Connectors, Gauge, PlateProbe, Probe, WallProbe
_TYPES: dict[Any, Any] = {kind.__name__: kind for kind in (*_READERS, Toe, ToeStresses, Walls)}


def save(content: Any, path: Path) -> None:
    """`content` nests mappings, tuples, arrays, plain values and the dataclasses above."""
    # Arrays of one type share one entry, as each entry of a zip file is slow to open.
    pools: dict[str, list[np.ndarray]] = {}

    def pack(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            pool = pools.setdefault(value.dtype.name, [])
            pool.append(value.ravel())
            return {"$array": [value.dtype.name, sum(map(len, pool[:-1])), value.shape]}
        if is_dataclass(value):
            return {"$type": type(value).__name__} | {f.name: getattr(value, f.name) for f in fields(value)}
        return value.item()

    index = np.frombuffer(json.dumps(content, default=pack).encode(), dtype=np.uint8)
    arrays: dict[str, Any] = {name: np.concatenate(pool) for name, pool in pools.items()}
    with atomic_path(path) as temporary:
        np.savez_compressed(temporary, index=index, **arrays)


def load(path: Path) -> Any:
    def unpack(entry: Mapping[str, Any]) -> Any:
        if "$array" in entry:
            pool, start, shape = entry["$array"]
            return arrays[pool][start : start + int(np.prod(shape))].reshape(shape)
        values = {key: tuple(value) if isinstance(value, list) else value for key, value in entry.items()}
        return _TYPES[values.pop("$type")](**values) if "$type" in values else values

    try:
        with path.open("rb") as file:
            arrays = dict(np.load(file))
        return json.loads(arrays["index"].tobytes(), object_hook=unpack)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is missing or damaged: run the case again") from error
