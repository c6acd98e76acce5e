"""Resolve the tables of chord and braces to dimensions."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..geometry.joint import STEEL, Brace, Chord, Elastic, Joint
from ..geometry.section import Section
from . import schema
from .document import ALTERNATIVES, reshaped, rivals
from .lengths import Sizes, length
from .welds import weld_of, weld_tables


def given(name: str, table: Any) -> dict[str, Any]:
    """The keys that a table sets, none of which may say the same as another. Python's None sets nothing."""
    keys = table.model_fields_set if table else ()
    values = {key: getattr(table, key) for key in keys if getattr(table, key) is not None}
    for group in ALTERNATIVES:
        both = [f"{name}{key} = {values[key]}" for key in group if key in values]
        if len(both) > 1:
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


def _stated(values: Mapping[str, Any], size: str, wall: str) -> dict[str, float]:
    """Those of a member's width and wall that are given in mm, which anything may refer to."""
    both = {size: values.get("diameter", values.get("width")), wall: values.get("thickness")}
    return {symbol: value for symbol, value in both.items() if isinstance(value, float) and value > 0}


def _section(name: str, values: Mapping[str, Any], known: Sizes, face: float | None = None) -> Section:
    """`face` is the width of the chord under a brace; None for the chord itself."""
    shape = values.get("shape", "chs")
    allowed = schema.SHAPE_KEYS[shape]
    for key in ("diameter", "width", "height", "corner_radius"):
        if key in values and key not in allowed:
            raise InputError(f'{name}.{key} does not belong to shape = "{shape}": give {", ".join(allowed)}')
    least = 0.05 * face if face else 10
    width = _dimension(
        name, values, allowed[0], "beta" if face else "", lambda b: b * face, known, least, 20000
    )
    sizes = {**known, "d" if face else "D": width}
    height = width
    if shape == "rhs":
        height = _dimension(name, values, "height", "", None, sizes, width / 4, 4 * width)
    ratio, rule = (
        ("tau", lambda tau: tau * known["T"]) if face else ("two_gamma", lambda ratio: width / ratio)
    )
    side = min(width, height)
    thickest = side * (0.45 if face else 0.2)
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


def brace_sizes(chord: Section, brace: Section) -> dict[str, float]:
    return chord_sizes(chord) | {"d": brace.width, "t": brace.thickness}


def joint_sizes(joint: Joint) -> dict[str, float]:
    """For lengths that belong to no one brace, t and d are those of brace 1."""
    return brace_sizes(joint.chord.section, joint.braces[0].section)


class TableLengths:
    """Reads the lengths of one table, by their keys."""

    def __init__(self, joint: Joint, name: str, table: Any, if_missing: str = "give it in mm") -> None:
        self._sizes = joint_sizes(joint)
        self._name = name
        self._table = table
        self._if_missing = if_missing

    def __call__(self, key: str, least: float, most: float = 1e6, default: float | None = None) -> float:
        stated = getattr(self._table, key)
        value = default if stated is None else stated
        if value is None:
            raise InputError(f"{self._name}.{key} is missing: {self._if_missing}")
        return length(f"{self._name}.{key} = {value}", value, self._sizes, least, most)


def _brace_values(file: schema.CaseFile, name: str, own: schema.Brace | None) -> dict[str, Any]:
    """From [brace], overridden by the brace's `own` table."""
    overrides = given(f"{name}.", own)
    shared = given("brace.", file.brace)
    if overrides.get("shape", file.brace.shape) != file.brace.shape:
        shared = reshaped(shared, overrides["shape"])
    dropped = {rival for key in overrides for rival in rivals(key)}
    return {key: value for key, value in shared.items() if key not in dropped} | overrides


def _brace_section(name: str, values: Mapping[str, Any], chord: Section) -> Section:
    face = chord.height if values.get("plane", 0) % 180 == 90 else chord.width
    return _section(name, values, chord_sizes(chord) | _stated(values, "d", "t"), face)


def chord(file: schema.CaseFile) -> Chord:
    """Its t and d are those of brace 1."""
    name, own = ("braces.1", file.braces[0]) if file.braces else ("brace", None)
    values = given("chord.", file.chord)
    first = _brace_values(file, name, own)
    section = _section("chord", values, _stated(values, "D", "T") | _stated(first, "d", "t"))
    width = section.width
    sizes = brace_sizes(section, _brace_section(name, first, section))
    span = _dimension(
        "chord", values, "length", "alpha", lambda a: a * width / 2, sizes, width / 2, 100 * width
    )
    return Chord(section, span, file.chord.filled, steel(file.steel, file.chord.steel))


def min_distance(file: schema.CaseFile, joint: Joint) -> float:
    return length("hot_spot.min_distance", file.hot_spot.min_distance, joint_sizes(joint), 0, 100)


def brace(
    file: schema.CaseFile, chord: Chord, name: str, own: schema.Brace | None, angle: float | None
) -> Brace:
    """`angle` is its family's default, if it has one."""
    values = _brace_values(file, name, own)
    section = _brace_section(name, values, chord.section)
    angle = values.get("angle", angle)
    if angle is None:
        raise InputError(f"{name}.angle is missing: give the brace's angle to the chord, such as 45")
    sizes = brace_sizes(chord.section, section)
    wall = section.thickness
    clear = values.get("length", "3d")
    return Brace(
        section,
        length(f"{name}.length = {clear}", clear, sizes, wall, 100 * section.width),
        **weld_of(weld_tables(file, name, own), sizes),
        angle=angle,
        lean=values.get("lean", "left"),
        position=length(f"{name}.position", values.get("position", 0.0), sizes),
        plane=values.get("plane", 0.0) % 360,
        filled=values.get("filled", False),
        steel=steel(file.steel, file.brace.steel, *([own.steel] if own else [])),
        end=values.get("end", "free"),
        share=values.get("share"),
    )
