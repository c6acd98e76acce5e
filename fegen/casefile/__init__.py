"""The case file: reading it, overriding its keys, and resolving it to a `Case`."""

from collections.abc import Mapping
from typing import Any

from ..case import Case
from ..folders import PathLike
from .document import apply_overrides, read_document
from .resolve import resolve

__all__ = ["load_case"]


def load_case(source: PathLike | Case, overrides: Mapping[str, Any] | None = None) -> Case:
    """Reads a case file. `overrides` maps dotted keys to values, as `--set` does. A Case passes through."""
    if isinstance(source, Case):
        if overrides:
            raise TypeError("overrides apply to a case file; use dataclasses.replace on a Case")
        return source
    return resolve(apply_overrides(read_document(source), overrides or {}))
