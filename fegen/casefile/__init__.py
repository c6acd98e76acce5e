"""The case file: reading it, overriding its keys, and resolving it to a `Case`."""

from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias

from ..arguments import checked, is_path, wrong_type
from ..case import Case
from ..errors import ArgumentError
from ..inputs import PathLike
from .document import apply_overrides, as_document, parse_settings, read_document
from .editors import json_schema
from .resolve import resolve
from .schema import check_key

__all__ = [
    "apply_overrides",
    "check_key",
    "json_schema",
    "load_case",
    "parse_settings",
    "read_document",
    "resolve",
]


class HasCase(Protocol):
    """A result or a life."""

    @property
    def case(self) -> Case: ...


CaseSource: TypeAlias = PathLike | Mapping[str, Any] | Case | HasCase
# A case keeps its tables beside its fields, so that they are not compared or stored, and `replace` drops them.
_TABLES = "_tables"


def resolved_case(source: object) -> Case | None:
    """The `Case` that `source` is or has."""
    case = getattr(source, "case", source)
    return case if isinstance(case, Case) else None


def has_tables(case: Case) -> bool:
    return _TABLES in vars(case)


def document_of(source: CaseSource) -> dict[str, Any]:
    """The tables that a case is resolved from."""
    if isinstance(source, Mapping):
        return as_document(source)
    if is_path(source):
        return read_document(source)
    case = resolved_case(source)
    if case is None:
        raise wrong_type("a case", source, "a file's path, a dict or a Case")
    if not has_tables(case):
        raise ArgumentError(
            "this Case was not returned by load_case, so its keys cannot be set: give its file or its dict"
        )
    return dict(vars(case)[_TABLES])


@checked
def load_case(source: CaseSource, overrides: Mapping[str, Any] | None = None) -> Case:
    """Reads and checks a case.

    Args:
        source: The path of a [case file](case-file.md), a dict of the same tables, or a `Case`. In a dict, a dotted
            key such as `"mesh.level"` stands for the nested one. A result or a life gives its own case.
        overrides: Changes to the case, as `--set` makes them, such as `{"brace.beta": 0.4}`. They apply to a `Case`
            only if `load_case` returned it.

    Returns:
        The case, with every default and ratio worked out.

    Raises:
        InputError: The file cannot be read, a key or a value is wrong, or the joint cannot be built.

    Examples:
        >>> chord = {"diameter": 600, "thickness": 12, "length": 3600}
        >>> wide = fegen.load_case({"joint": "T", "chord": chord, "brace": {"beta": 0.6, "tau": 1}})
        >>> fegen.load_case(wide, {"brace.beta": 0.4})
        <Case 'joint': T joint, chord 600 x 12, brace 240 x 12; brace_tension; normal mesh>
    """
    given = resolved_case(source)
    if given and not overrides:
        return given
    tables = apply_overrides(document_of(source), overrides or {})
    case = resolve(tables)
    vars(case)[_TABLES] = tables
    return case
