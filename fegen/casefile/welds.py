"""Resolve each brace's weld, from [weld] and the tables that override it."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..errors import InputError
from ..geometry.intersection import intersect
from ..geometry.joint import Brace, Joint, Leg, Measured
from ..geometry.weld import LEAST_LEG
from . import schema
from .lengths import Sizes, length

WeldTables = Mapping[str, schema.Weld | None]  # by their names; later ones override earlier ones
_LEGS = ("brace_leg", "chord_leg")
_LONGEST = 10  # brace walls
_THROAT = "1t"


def _stated(tables: WeldTables) -> dict[str, tuple[str, Any]]:
    """For each key that is set, its full name and its value."""
    stated: dict[str, tuple[str, Any]] = {}
    for name, table in tables.items():
        keys = table.model_fields_set if table else ()
        own = {key: (f"{name}.{key}", getattr(table, key)) for key in keys if getattr(table, key) is not None}
        if own.keys() & _LEGS:
            stated.pop("throat", None)
        stated |= own
    return stated


def weld_of(tables: WeldTables, sizes: Sizes) -> dict[str, Any]:
    """The fields of `Brace` that describe its weld."""
    stated = _stated(tables)
    wall = sizes["t"]

    def size(key: str, value: Any, least: float = LEAST_LEG) -> float:
        return length(f"{key} = {value}", value, sizes, least * wall, _LONGEST * wall)

    def leg(key: str) -> Leg:
        usual = schema.Weld.model_fields[key].default
        name, value = stated.get(key, (f"weld.{key}", usual))
        if not isinstance(value, schema.Measured):
            return size(name, value)
        legs = [size(f"{name}.{place}", usual if own is None else own) for place, own in value]
        return legs[0] if len(set(legs)) == 1 else Measured(*legs)

    if "throat" in stated and "profile" not in stated:
        raise InputError(
            f'{stated["throat"][0]} belongs to a fillet: set weld.profile = "fillet", or remove it'
        )
    profile = stated["profile"][1] if "profile" in stated else "legs"
    weld: dict[str, Any] = {"profile": profile} | {key: leg(key) for key in _LEGS}
    if "groove" in stated:
        weld["groove"] = size(*stated["groove"], least=1)
    if profile == "groove":
        return weld | {"brace_leg": wall, "chord_leg": wall / 2}
    if profile == "fillet" and ("throat" in stated or not stated.keys() & _LEGS):
        throat = size(*stated.get("throat", ("weld.throat", _THROAT)))
        return weld | {"throat": throat} | dict.fromkeys(_LEGS, 2**0.5 * throat)
    return weld


def _why_unused(key: str, joint: Joint, brace: Brace) -> str | None:
    if key == "groove":
        return None if intersect(joint.chord, brace).groove else "no brace is cut back"
    if key == "throat":
        return None if brace.throat else "no weld takes its size from a throat"
    if key in _LEGS and not brace.has_given_legs:
        return f"the legs follow from the {'throat' if brace.throat else 'groove profile'}"
    return None


def weld_tables(file: schema.CaseFile, name: str, own: schema.Brace | None) -> WeldTables:
    """Those that hold for the brace whose `own` table has that name."""
    return {"weld": file.weld, "brace.weld": file.brace.weld} | ({f"{name}.weld": own.weld} if own else {})


def unused_weld_keys(file: schema.CaseFile, joint: Joint) -> Iterator[str]:
    """Notes on the keys that no brace's weld uses."""
    owners: list[tuple[str, schema.Brace | None]] = [("brace", None), ("brace2", file.brace2)]
    if file.braces:
        owners = [(f"braces.{number}", own) for number, own in enumerate(file.braces, start=1)]
    reasons: dict[str, list[str | None]] = {}
    for brace, owner in zip(joint.braces, owners, strict=False):
        for key, (name, _) in _stated(weld_tables(file, *owner)).items():
            reasons.setdefault(name, []).append(_why_unused(key, joint, brace))
    for name in sorted(reasons):
        if all(reasons[name]):
            yield f"{name} has no effect, as {reasons[name][0]}."
