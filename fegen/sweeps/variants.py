"""What a sweep is given, as the tables of each case and the values that tell it from the others."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ..arguments import is_path, wrong_type
from ..case import Case
from ..casefile import CaseSource, document_of, has_tables, resolve, resolved_case
from ..casefile.document import apply_overrides, as_document, plain_values, rivals
from ..errors import InputError
from ..inputs import PathLike
from ..storage.cases import case_to_dict
from .design import Values, check_count, expand, frame_rows

SweepSource: TypeAlias = CaseSource | pd.DataFrame | Sequence[CaseSource]
Cases: TypeAlias = Mapping[str, Any] | pd.DataFrame | Sequence[Mapping[str, Any]] | PathLike


@dataclass(frozen=True)
class Variant:
    case: dict[str, Any] | Case  # its tables, unless it has none
    values: Values  # of the keys that vary


@dataclass(frozen=True)
class Variants:
    name: str
    count: int
    each: Iterable[Variant]  # made as they are taken, since a large sweep shows how far it has come


def variants_of(source: SweepSource, overrides: Mapping[str, Any], cases: Cases | None = None) -> Variants:
    """`cases` stands for the table [sweep]."""
    overrides = plain_values(overrides)
    if not isinstance(source, pd.DataFrame | list | tuple):
        document = document_of(source)  # type: ignore[arg-type]
        table = document.get("sweep") if cases is None else _as_sweep_table(cases)
        folder = Path(source).parent if is_path(source) and cases is None else Path()
        return _varied(document, expand(table, folder), overrides)
    if cases is not None:
        raise InputError("cases varies one joint, and the first argument lists several: give one of the two")
    whole = frame_rows(source) if isinstance(source, pd.DataFrame) else source
    if not whole:
        raise InputError("the list of cases is empty: give at least one")
    check_count(len(whole))
    return _listed([_whole_case(each, overrides) for each in whole])


def _as_sweep_table(cases: Cases) -> Any:
    if is_path(cases):
        return {"table": cases}
    is_listed = isinstance(cases, list | tuple)
    for each in cases if is_listed else [cases]:  # type: ignore[union-attr]
        if not isinstance(each, Mapping | pd.DataFrame):
            raise wrong_type(
                "each of the cases" if is_listed else "cases",
                each,
                'a dict such as {"brace.beta": [0.3, 0.4]}, or a frame with a row for each case',
            )
    return as_document({"sweep": cases})["sweep"]


def _varied(document: Mapping[str, Any], rows: Sequence[Values], overrides: Mapping[str, Any]) -> Variants:
    """An override of a swept key, or of its alternative, replaces its list."""
    base = apply_overrides(document, overrides)
    replaced_by = {key: key for key in overrides}
    for dotted in overrides:
        table, dot, key = dotted.rpartition(".")
        replaced_by |= {table + dot + rival: dotted for rival in rivals(key)}

    def variant(row: Values) -> Variant:
        keys = (replaced_by.get(key, key) for key in row)
        values = {key: overrides[key] if key in overrides else row[key] for key in keys}
        return Variant(apply_overrides(base, values), values)

    return Variants(str(base["name"]), len(rows), map(variant, rows))


def _whole_case(source: CaseSource, overrides: Mapping[str, Any]) -> dict[str, Any] | Case:
    case = resolved_case(source)
    if case and not has_tables(case) and not overrides:
        return case
    document = document_of(source)
    if "sweep" in document:
        raise InputError(f"{document['name']} in the list of cases has its own sweep: give it alone")
    return apply_overrides(document, overrides)


def _dotted(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """The entries of a list of tables are numbered from 1."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value, start=1))
    if not isinstance(value, dict):
        yield key, value
        return
    for name, item in value.items():
        yield from _dotted(item, f"{key}.{name}" if key else name)


def _resolved_values(case: dict[str, Any] | Case) -> Values:
    """Every size and setting, under names near those of a case file. Of a circle, only its diameter."""
    if not isinstance(case, Case):
        try:
            case = resolve(case)
        except InputError:
            return {"name": case["name"]}  # type: ignore[index]
    stored = case_to_dict(case)
    del stored["notes"]
    for member in (stored["joint"]["chord"], *stored["joint"]["braces"]):
        section = member.pop("section")
        if section["shape"] == "chs":
            section = {"shape": "chs", "diameter": section["width"], "thickness": section["thickness"]}
        member.update(section)
    stored["joint"]["joint"] = stored["joint"].pop("family")
    return {re.sub(r"^joint\.", "", key): value for key, value in _dotted(stored) if value not in (None, [])}


def _listed(cases: Sequence[dict[str, Any] | Case]) -> Variants:
    """The keys that vary are those in which any two of the cases differ."""
    if any(isinstance(case, Case) for case in cases):
        settings = [_resolved_values(case) for case in cases]
    else:
        settings = [dict(_dotted(case)) for case in cases]
    first = settings[0]
    varied = {key for own in settings for key in own.keys() | first.keys() if own.get(key) != first.get(key)}
    values = ({key: value for key, value in own.items() if key in varied} for own in settings)
    name = "Listed joints" if "name" in varied else str(first["name"])
    return Variants(name, len(cases), map(Variant, cases, values))
