"""A user's own S-N curve, from a small TOML file or a dict of the same keys."""

import math
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, get_args

from postproc.fatigue.curves import Lines, Sections, line_strength

from ..casefile.document import as_document, read_document
from ..errors import InputError
from ..inputs import PathLike, shown, suggestion

# The least and the most of each number, and an example. They are wide: they catch a for log a, or m for mm.
_NUMBERS = {
    "slopes": (1, 30, "[3, 5]"),
    "intercepts": (5, 80, "[12.48, 16.13], which are log10 of a for ranges in MPa"),
    "strength": (5, 1000, "90, the range in MPa at 2e6 cycles"),
    "knee": (1e4, 1e10, "1e7 cycles"),
    "limit_cycles": (1e4, 1e12, "5e6"),
    "cut_off": (1e4, 1e12, "1e8 cycles"),
    "reference_thickness": (1, 200, "16 mm"),
    "thickness_exponent": (0, 1, "0.25"),
    "floor": (1, 10, "1.5"),
    "walls": (0, 1000, "[4, 50], in mm"),
}
_LISTS = ("slopes", "intercepts", "knee", "walls")
_WORDS = ("name", "source", "sections")
_KNEE_TOLERANCE = 1.25  # intercepts rounded to two places cross up to 5 % from their code's knee
CurveSource = PathLike | Mapping[str, Any]
Numbers = dict[str, list[float]]


def read_curve(path: PathLike) -> Lines:
    document = read_document(path, if_empty="give slopes and intercepts")
    try:
        return _curve(document, Path(path).name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def curve_from_dict(keys: Mapping[str, Any]) -> Lines:
    is_named = any(str(key).strip().lower() == "name" for key in keys)
    try:
        return _curve(as_document(keys if is_named else {"name": "Unnamed", **keys}), "a dict")
    except InputError as error:
        raise InputError(f"curve: {error}") from None


def _curve(document: dict[str, Any], file_name: str) -> Lines:
    if unknown := [key for key in document if key not in _NUMBERS and key not in _WORDS]:
        raise InputError(f"{unknown[0]} is no key of a curve: {suggestion(unknown[0], [*_NUMBERS, *_WORDS])}")
    given = {key: _numbers(key, value) for key, value in document.items() if key in _NUMBERS}
    if ("reference_thickness" in given) != ("thickness_exponent" in given):
        raise InputError("a thickness correction needs both reference_thickness and thickness_exponent")
    walls = given.get("walls", [0, math.inf])
    if len(walls) != 2 or walls[0] >= walls[1]:
        raise InputError(f"walls = {shown(document['walls'])} should be the least and the most: [4, 50]")
    sections: Any = str(document.get("sections", "any")).strip().lower()
    if sections not in get_args(Sections):
        raise InputError(
            f"sections = {shown(sections)} is unknown: {suggestion(sections, get_args(Sections))}"
        )
    single = {key: values[0] for key, values in given.items() if key not in (*_LISTS, "strength")}
    if single.get("limit_cycles", 0) > single.get("cut_off", math.inf):
        raise InputError("limit_cycles lies beyond cut_off: the constant-amplitude limit comes first")
    slopes, intercepts = _lines(given)
    words = ", ".join(str(document[key]).rstrip(".") for key in ("name", "source") if key in document)
    curve = Lines(
        f"{words}. The user's own curve, from {file_name}.",
        slopes,
        intercepts,
        sections=sections,
        wall_range=(walls[0], walls[1]),
        **single,
    )
    _check_strength(curve.strength, "the curve, with its limit and cut-off,", "limit_cycles and cut_off")
    return curve


def _check_strength(strength: float, what: str, keys: str) -> None:
    least, most, _ = _NUMBERS["strength"]
    if not least <= round(strength, 6) <= most:
        raise InputError(
            f"{what} allows {strength:.3g} MPa at 2e6 cycles, which no weld does ({least} to {most}): check {keys}"
        )


def _check_line(slope: float, intercept: float, keys: str) -> None:
    line = f"the line of slope {slope:g} and intercept {intercept:.4g}"
    _check_strength(line_strength(slope, intercept), line, keys)


def _numbers(key: str, value: Any) -> list[float]:
    least, most, example = _NUMBERS[key]
    values = value if isinstance(value, list) and key in _LISTS else [value]
    if not values or not all(type(each) in (int, float) and least <= each <= most for each in values):
        raise InputError(
            f"{key} = {shown(value)} cannot be used: give numbers from {least:g} to {most:g}, such as {example}"
        )
    return [float(each) for each in values]


def _lines(given: Numbers) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Slopes and intercepts. An intercept that is left out follows from the knee before it."""
    if "slopes" not in given or ("intercepts" in given) == ("strength" in given):
        raise InputError(
            "a curve needs slopes, and either intercepts or strength: "
            "such as slopes = [3, 5] and intercepts = [12.48, 16.13]"
        )
    slopes, knees = given["slopes"], given.get("knee", [])
    if any(before >= after for before, after in pairwise(slopes)):
        raise InputError(f"slopes = {shown(slopes)} do not rise: start with that of the largest ranges")
    intercepts = given.get("intercepts") or [math.log10(2e6 * given["strength"][0] ** slopes[0])]
    if len(intercepts) > len(slopes) or (knees and len(knees) != len(slopes) - 1):
        raise InputError(
            f"there are {len(slopes)} slopes, {len(intercepts)} intercepts and {len(knees)} knees: "
            "give an intercept for each slope, or a knee between each two"
        )
    if len(intercepts) < len(slopes) and not knees:
        raise InputError(f"slopes = {shown(slopes)} need an intercept each, or a knee such as knee = 1e7")
    if "strength" in given and knees and knees[0] < 2e6:
        raise InputError("strength is the range at 2e6 cycles, which lies past the knee: give intercepts")
    for slope, intercept in zip(slopes, intercepts, strict=False):
        _check_line(
            slope, intercept, "that intercepts are log10 of a for ranges in MPa, in the order of slopes"
        )
    last = 3.0  # log N where a high-cycle curve starts
    for index, (steep, shallow) in enumerate(pairwise(slopes)):
        if len(intercepts) == index + 1:
            knee = math.log10(knees[index])
            intercepts.append(knee + shallow / steep * (intercepts[index] - knee))
            _check_line(shallow, intercepts[-1], "the slopes and the knee before it")
        crossing = (shallow * intercepts[index] - steep * intercepts[index + 1]) / (shallow - steep)
        stated = math.log10(knees[index]) if knees else crossing
        if not last < crossing < 12 or abs(crossing - stated) > math.log10(_KNEE_TOLERANCE):
            against = f", not at the knee of {knees[index]:.3g}" if knees else ""
            raise InputError(
                f"the lines of slopes {steep:g} and {shallow:g} meet at 10^{crossing:.2f} cycles{against}: "
                "check the intercepts and the order of the knees"
            )
        last = crossing
    return tuple(slopes), tuple(intercepts)
