"""The tables of a formula file to a checked `FormulaFile`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...flags import Flag
from ...readout.hot_spots import STRESSES
from ...readout.rules import RULES
from ..definition import Doubt
from ..parameters import (
    BRACE_COUNT,
    CROWNS,
    KIND,
    LAYOUT,
    LINES,
    LOADS,
    LOCATIONS,
    OF_OVERLAP,
    RIG,
    SIDES,
    STIFFENER_RATIOS,
    VARIABLES,
    WORDS,
)
from .angles import UNITS, check_unit, in_unit, takes_radians
from .arithmetic import BENDING, Node, names_in, nodes_of, substituted, with_numbers
from .definitions import definitions_in, meanings_of, parsed, within
from .formula_file import FormulaFile, TypedEquation, check_spelling
from .keys import KeyTable, as_number, shown
from .parsing import RESERVED, check_size
from .tokens import doubts_of, word_of

MOST_EQUATIONS = 1000
MOST_NAMES = 100
DEFAULTS = {
    **{"joint": "T", "chord_shape": "chs", "brace_shape": "chs", "filling": "hollow"},
    **{"rule": "linear", "stress": "normal"},
}
_INHERITED = ("load", "side", "location", "sharing", "brace", "minimum", "design_factor")
_OF_BOTH = (*_INHERITED, "joint", "range", "constants", "warnings")
_OF_FILE = (
    *("name", "title", "source", "notes", *KIND[1:], *RIG, LAYOUT),
    *("rule", "stress", "angles", "weld_leg", "safe_share"),
)
_FILE_KEYS = (*_OF_FILE, *_OF_BOTH, "define", "equation")
_EQUATION_KEYS = ("scf", "label", *_OF_BOTH, "count", "error", "cross_validated_error")
_BY_ANGLE = "zheng-k form"  # the label of fits that interpolate in degrees, whose early files do not say so
# A file's own name for a stiffener's or an overlap's parameter hides ours, as files were written before we had those.
_TAKEN = {*VARIABLES, *RESERVED} - {*STIFFENER_RATIOS, *OF_OVERLAP}
_JOINTS = tuple(word for word in WORDS["joint"] if word != "other")


def _own_names(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping) or len(given) > MOST_NAMES:
        raise ValueError(f"give up to {MOST_NAMES} lines of name = value under this heading")
    found = {}
    for written, value in given.items():
        name = word_of(str(written))
        if not name:
            raise ValueError(f"{shown(written)} is no name: use a letter, and then letters, digits or _")
        if name.lower() in _TAKEN or name in found:
            raise ValueError(f"{name} already has a meaning: use another name")
        found[name] = value
    return found


def _constants(table: KeyTable) -> dict[str, float]:
    with within("constants"):
        given = _own_names(table.given.get("constants", {}))
        if BENDING in given:
            raise ValueError(f"{BENDING} already has a meaning: use another name, or give it in [define]")
        return {name: as_number(name, value) for name, value in given.items()}


def _as_text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f'{shown(value)} is no equation: give one in quotes, such as "2 * gamma^0.5 * tau"')
    return str(value)


def _joints(table: KeyTable) -> tuple[str, ...]:
    return tuple(
        dict.fromkeys({"Y": "T", "N": "K"}.get(word, word) for word in table.words("joint", _JOINTS))
    )


def _loads(table: KeyTable) -> tuple[str, ...]:
    for load in table.listed("load"):
        if found := re.fullmatch(r"brace([123])_(tension|compression|ipb|opb)", str(load).lower()):
            mend = f'write load = "brace_{found[2]}", with sharing = "one" and brace = {found[1]}'
            raise ValueError(f"load is {shown(load)}: {mend}")
    return table.words("load", LOADS)


def _place(table: KeyTable, file: FormulaFile) -> dict[str, Any]:
    named = table.words("location", (*LOCATIONS, "crown"))
    locations = tuple(
        dict.fromkeys(each for name in named for each in (CROWNS if name == "crown" else [name]))
    )
    lines = {LINES[name] for name in locations if name in LINES}
    side = table.word("side", SIDES) or (min(lines) if lines else None)
    loads = _loads(table)
    joints = _joints(table)
    for key, given, example in (
        ("load", loads, LOADS[0]),
        ("location", named, "saddle"),
        ("side", side, "chord"),
    ):
        if not given:
            raise ValueError(f'{key} is missing: add a line such as {key} = "{example}"')
    if lines - {"chord" if side == "through" else side}:
        raise ValueError("lines A and E lie on the brace, and B to D on the chord: give one side's")
    if lines and file.covers["brace_shape"] == ("chs",):
        raise ValueError('a circular brace has no lines A to E: set brace_shape, or use "saddle" or "crown"')
    if other := [joint for joint in joints if joint not in file.covers["joint"]]:
        raise ValueError(f"joint is {other[0]}, which the file does not cover: add it to the file's joint")
    kinds = joints or file.covers["joint"]
    sharing = table.words("sharing", WORDS["sharing"])
    if "T" in kinds and "balanced_axial" in loads:
        raise ValueError('a T-joint has no balanced_axial: set joint, or use "brace_tension"')
    if kinds == ("T",) and set(sharing) - {"one", "all", "other"}:
        raise ValueError(
            f"sharing is {sharing[-1]}, but a T-joint has one brace: set joint, or remove sharing"
        )
    if sharing and not set(sharing) & {"balanced", "other"} and "balanced_axial" in loads and kinds != ("X",):
        raise ValueError(
            f'sharing is {sharing[0]}, but balanced_axial is "balanced": give this equation that'
        )
    if "balanced" in sharing and "balanced_axial" not in loads:
        raise ValueError(
            'sharing is balanced, which only the load "balanced_axial" is: use one, all or opposed'
        )
    brace = table.whole_number("brace", max(BRACE_COUNT[kind] for kind in kinds))
    return {
        "loads": loads,
        "side": side,
        "locations": locations,
        "joints": joints,
        "sharing": sharing,
        "brace": brace,
    }


def _equation(
    table: KeyTable, top: KeyTable, file: FormulaFile, meanings: Mapping[str, Node]
) -> TypedEquation:
    table.given = {key: top.given[key] for key in _INHERITED if key in top.given} | table.given
    if "scf" not in table.given:
        raise ValueError('scf is missing: add a line such as scf = "2 * gamma^0.5 * tau"')
    constants = _constants(top) | _constants(table)
    with within("scf"):
        text = _as_text(table.given["scf"])
        tree = check_size(substituted(parsed(text, *file.definitions, *constants), meanings))
        if absent := [name for name in names_in(tree) if name not in (*VARIABLES, *constants)]:
            raise ValueError(f"a definition needs the constant {absent[0]}: give this equation one")
        if any(map(takes_radians, nodes_of(tree))):
            raise ValueError("a definition gives sin, cos or tan an angle in radians: give degrees")
        texts = [text, *definitions_in(text, file.definitions, *constants).values()]
        if file.angles == "radians" and "°" in "".join(texts):
            raise ValueError('angles is radians, but the equation has a degree sign: state "degrees"')
        if file.angles:
            check_unit(with_numbers(tree, constants), file.angles)
        tree = check_size(in_unit(tree, file.angles))
    doubts = [Doubt(Flag.DOUBTFUL_EQUATION, doubt) for each in texts for doubt in doubts_of(each)]
    return TypedEquation(
        **_place(table, file),
        scf=text,
        tree=tree,
        constants={name: constants[name] for name in names_in(tree) if name in constants},
        ranges={**file.ranges, **table.ranges(_OF_FILE)},
        label=table.text("label"),
        minimum=table.number("minimum", 100),
        design_factor=table.number("design_factor", 100) or 1.0,
        count=table.whole_number("count"),
        error=table.number("error", zero=True),
        cross_validated_error=table.number("cross_validated_error", zero=True),
        warnings=tuple(dict.fromkeys((*top.warnings(), *table.warnings(), *doubts))),
    )


def _description(top: KeyTable) -> FormulaFile:
    given = {name: top.words(name, WORDS[name]) for name in KIND[1:]}
    assumes = {name: top.words(name, WORDS[name]) for name in RIG} | {LAYOUT: top.texts(LAYOUT)}
    with within("define"):
        definitions = {name: _as_text(text) for name, text in _own_names(top.given.get("define", {})).items()}
    return FormulaFile(
        name=check_spelling(top.text("name")),
        title=top.text("title"),
        source=top.text("source") or "A formula file that names no source",
        covers={name: words or (DEFAULTS[name],) for name, words in {"joint": _joints(top), **given}.items()},
        assumes={name: words for name, words in assumes.items() if words},
        rule=top.word("rule", tuple(RULES)) or DEFAULTS["rule"],
        stress=top.word("stress", tuple(STRESSES)) or DEFAULTS["stress"],
        ranges=top.ranges(_FILE_KEYS),
        definitions=definitions,
        weld_leg=top.number("weld_leg", 100),
        safe_share=top.number("safe_share", 1),
        notes=top.texts("notes"),
        angles=top.word("angles", UNITS),
        equations=(),
        taken=tuple(f"{key} = {value}" for key, value in DEFAULTS.items() if not top.listed(key)),
    )


def _with_usual_ranges(file: FormulaFile, upright: bool) -> FormulaFile:
    """A formula that is silent on the angle, or on unequal braces, must not pass as in range for them."""
    usual = {}
    used = {name for equation in file.equations for name in (*names_in(equation.tree), *equation.ranges)}
    if upright and not used & {"theta", "sin_theta"}:
        usual["theta"] = (90.0, 90.0)
    if file.covers["joint"] != ("T",) and not any(name.endswith(("_2", "_mismatch")) for name in used):
        usual["brace_mismatch"] = (0.0, 0.0)
    return replace(
        file,
        ranges={**file.ranges, **usual},
        equations=tuple(replace(each, ranges={**each.ranges, **usual}) for each in file.equations),
        taken=(*file.taken, *(f"{name} = {low:g} only" for name, (low, _) in usual.items())),
    )


def read_formula(document: Mapping[str, Any], name: str = "") -> FormulaFile:
    """`name` stands where the file gives none. Raises ValueError, which names the key and the mend."""
    if not {"equation", "equations"} & {str(key).lower() for key in document}:
        raise ValueError(
            "it has no [[equation]], so it is no formula file: `fegen example zheng-t-formula` gives one"
        )
    top = KeyTable(document, _FILE_KEYS)
    top.given.setdefault("name", name)
    file = _description(top)
    if not 0 < len(top.listed("equation")) <= MOST_EQUATIONS:
        raise ValueError(f"it has {len(top.listed('equation'))} equations: give 1 to {MOST_EQUATIONS}")
    constants = _constants(top)
    tables = []
    for number, given in enumerate(top.listed("equation"), start=1):
        with within(f"equation {number}"):
            tables.append(KeyTable(given, _EQUATION_KEYS, _OF_FILE))
            constants |= _constants(tables[-1])
    meanings = meanings_of(file.definitions, *constants)
    equations = []
    for number, table in enumerate(tables, start=1):
        with within(f"equation {number}"):
            equations.append(_equation(table, top, file, meanings))
    if all(each.label == _BY_ANGLE for each in equations):
        file = replace(file, angles=file.angles or "degrees")
    upright = set(top.words("joint", _JOINTS)) <= {"T", "X"}
    file = _with_usual_ranges(replace(file, equations=tuple(equations)), upright)
    file.by_place()
    return replace(file, ranges={**file.with_shared_ranges().ranges, **file.ranges})
