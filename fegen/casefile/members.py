"""Resolve the tables of chord and braces to dimensions."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..geometry.joint import STEEL, Brace, Chord, Elastic
from ..geometry.section import Section
from . import schema
from .document import ALTERNATIVES, rivals

Sizes = Mapping[str, float]  # those of t, d, T and D that are known so far


def length(key: str, value: float | str, sizes: Sizes, least: float = -1e6, most: float = 1e6) -> float:
    """In mm, from a number or a multiple."""
    if isinstance(value, str) and (multiple := schema.MULTIPLE.fullmatch(value)):
        if multiple[2] not in sizes:
            known = f" or a multiple of {', '.join(sizes)}" if sizes else ""
            raise InputError(f'{key} = "{value}" cannot refer to {multiple[2]}: give mm{known}')
        number = float(multiple[1] or 1) * sizes[multiple[2]]
    else:
        number = float(value)
    if not least * (1 - 1e-9) <= number <= most * (1 + 1e-9):
        raise InputError(
            f"{key} gives {number:g} mm, which is out of range: use {least:.4g} to {most:.7g} mm"
        )
    return number


def given(name: str, table: Any) -> dict[str, Any]:
    """The keys that a table sets, none of which may say the same as another."""
    values = {key: getattr(table, key) for key in table.model_fields_set} if table else {}
    for group in ALTERNATIVES:
        if len(both := [f"{name}{key} = {values[key]}" for key in group if key in values]) > 1:
            raise InputError(f"{' and '.join(both)} exclude each other: keep one")
    return values


def steel(*tables: schema.Steel) -> Elastic:
    """Later tables override earlier ones."""
    values = {key: value for table in tables for key, value in given("steel.", table).items()}
    return Elastic(values.get("young", STEEL.young), values.get("poisson", STEEL.poisson))


def _dimension(
    name: str, values: Mapping[str, Any], key: str, ratio: str, from_ratio: Any, *limits: Any
) -> float:
    if ratio in values:
        return length(f"{name}.{ratio} = {values[ratio]:g}", from_ratio(values[ratio]), *limits)
    if key not in values:
        raise InputError(f"{name}.{key} is missing: give it" + (f" or {name}.{ratio}" if ratio else ""))
    return length(f"{name}.{key} = {values[key]}", values[key], *limits)


def _section(name: str, values: Mapping[str, Any], chord: Sizes) -> Section:
    shape = values.get("shape", "chs")
    size = "diameter" if shape == "chs" else "width"
    allowed = {
        "chs": ["diameter"],
        "shs": ["width", "corner_radius"],
        "rhs": ["width", "height", "corner_radius"],
    }
    for key in ("diameter", "width", "height", "corner_radius"):
        if key in values and key not in allowed[shape]:
            raise InputError(
                f'{name}.{key} does not belong to shape = "{shape}": give {", ".join(allowed[shape])}'
            )
    least = 0.05 * chord["D"] if chord else 10
    width = _dimension(
        name, values, size, "beta" if chord else "", lambda b: b * chord["D"], chord, least, 20000
    )
    sizes = {**chord, "d" if chord else "D": width}
    height = width
    if shape == "rhs":
        height = _dimension(name, values, "height", "", None, sizes, width / 4, 4 * width)
    ratio, rule = (
        ("tau", lambda tau: tau * chord["T"]) if chord else ("two_gamma", lambda ratio: width / ratio)
    )
    side = min(width, height)
    thickest = side * (0.45 if chord else 0.2)
    wall = _dimension(name, values, "thickness", ratio, rule, sizes, side / 500, thickest)
    if shape == "chs":
        return Section.circular(width, wall)
    radius = values.get("corner_radius", "2t")
    sizes = {"T": wall} | sizes | {"t": wall}
    key = f"{name}.corner_radius = {radius}"
    return Section(
        shape, width, height, wall, min(length(key, radius, sizes, 1.1 * wall, side / 2), side / 2)
    )


def chord_sizes(section: Section) -> dict[str, float]:
    return {"D": section.width, "T": section.thickness}


def brace_sizes(chord: Chord, section: Section) -> dict[str, float]:
    return chord_sizes(chord.section) | {"d": section.width, "t": section.thickness}


def chord(file: schema.CaseFile) -> Chord:
    values = given("chord.", file.chord)
    section = _section("chord", values, {})
    width, sizes = section.width, chord_sizes(section)
    span = _dimension(
        "chord", values, "length", "alpha", lambda a: a * width / 2, sizes, width / 2, 100 * width
    )
    return Chord(section, span, file.chord.filled, steel(file.steel, file.chord.steel))


def brace(
    file: schema.CaseFile, chord: Chord, name: str, own: schema.Brace | None, angle: float | None
) -> Brace:
    """From [brace], overridden by the brace's `own` table. `angle` is its family's default, if it has one."""
    overrides = given(f"{name}.", own)
    dropped = {rival for key in overrides for rival in rivals(key)}
    shared = given("brace.", file.brace)
    if overrides.get("shape", file.brace.shape) != file.brace.shape:
        dropped |= {"diameter", "width", "height", "corner_radius"}
    values = {key: value for key, value in shared.items() if key not in dropped} | overrides
    section = _section(name, values, chord_sizes(chord.section))
    if (angle := values.get("angle", angle)) is None:
        raise InputError(f"{name}.angle is missing: give the brace's angle to the chord, such as 45")
    sizes, wall = brace_sizes(chord, section), section.thickness
    legs = {
        key: length(f"weld.{key} = {value}", value, sizes, 0.1 * wall, 10 * wall) for key, value in file.weld
    }
    clear = values.get("length", "3d")
    return Brace(
        section,
        length(f"{name}.length = {clear}", clear, sizes, wall, 100 * section.width),
        **legs,
        angle=angle,
        lean=values.get("lean", "left"),
        position=length(f"{name}.position", values.get("position", 0.0), sizes),
        plane=values.get("plane", 0.0) % 360,
        filled=values.get("filled", False),
        steel=steel(file.steel, file.brace.steel, *([own.steel] if own else [])),
        end=values.get("end", "free"),
        share=values.get("share"),
    )
