"""A case in the terms of the formulae, and their values for it."""

import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from pydantic import BaseModel

from postproc.formulae import Formula, table
from postproc.formulae.catalogue import check_unused
from postproc.formulae.evaluation import COLUMNS, apply
from postproc.formulae.parameters import LAYOUT

from ..arguments import wrong_type
from ..case import Case
from ..casefile.document import MOST_BYTES
from ..casefile.syntax import parse_toml
from ..errors import InputError
from ..geometry.intersection import intersect
from ..geometry.joint import Joint
from ..geometry.precedence import from_the_left, overlap_share, overlaps, precedence
from ..geometry.section import Section
from ..geometry.tube import brace_tube, facing_section, gap_along_chord, half_footprint, sine_and_cosine
from ..inputs import PathLike, read_text
from ..loads.forces import Action, Load
from ..loads.presets import basic_loads
from ..loads.supports import chord_ends
from .load_kinds import load_kind
from .stiffening import stiffener_layout, stiffener_ratios, stiffening

if TYPE_CHECKING:
    from postproc.formulae.fitted_json import FittedFormula
    from postproc.formulae.typed.formula_file import FormulaFile


Extra: TypeAlias = "PathLike | Mapping[str, Any] | FittedFormula | FormulaFile | Formula"
Kept: TypeAlias = "str | Formula"  # as a run keeps one: its file's text, unless it was made in code
_UNNAMED = "my-formula"  # a dict has no file to take its name from
_CLOSE = 0.01  # of a size: hand-written positions and shares are rounded


def formula_values(case: Case, extra: "Extra | Iterable[Extra]" = ()) -> pd.DataFrame:
    """The rows of formulae.csv. It has a column `as_read` only if a typed formula applies."""
    loaded = describe(case)
    with as_input_error():
        formulae = table(load_formulae(extra), joint=loaded[0] if loaded else None)
    values = apply(formulae.values(), pd.DataFrame(loaded))
    readings = ["as_read"] if (values["as_read"] != "").any() else []
    return values[[*COLUMNS, *readings]].reset_index(drop=True)


def parameters(case: Case) -> dict[str, float]:
    """Works out a joint's [ratios](formulae.md#parameters).

    Args:
        case: What `load_case` returned.

    Returns:
        Each ratio by its name. Those of brace 1 are `beta`, `tau` and `theta`; brace 2 has `beta_2`, and so on.

    Raises:
        InputError: `case` is no `Case`.

    Examples:
        >>> from fegen.formulae import parameters
        >>> parameters(case)
        {'beta': 0.5, 'two_gamma': 40.0, 'tau': 0.7, 'theta': 90.0, 'alpha': 12.0}
    """
    if not isinstance(case, Case):
        raise wrong_type("case", case, "a Case, as load_case returns it")
    joint = case.joint
    chord = facing_section(joint.chord, joint.braces[0])
    ratios = {}
    for number, brace in enumerate(joint.braces, start=1):
        suffix = f"_{number}" if number > 1 else ""
        under = facing_section(joint.chord, brace)
        ratios["beta" + suffix] = brace.section.width / under.width
        if number == 1 or under.thickness != chord.thickness:
            ratios["two_gamma" + suffix] = under.width / under.thickness
        ratios["tau" + suffix] = brace.section.thickness / under.thickness
        ratios["theta" + suffix] = brace.angle
        if number == 1:
            ratios["alpha"] = 2 * joint.chord.length / chord.width
    if _kind(joint) in ("K", "KT"):
        for name, pair in zip(("zeta", "zeta_13", "zeta_23"), combinations(joint.braces, 2), strict=False):
            gap = gap_along_chord(*pair)
            ratios[name] = gap / chord.width
        left, *_, right = from_the_left(joint.braces)
        spread = sum(1 / math.tan(math.radians(brace.angle)) for brace in (left, right))
        ratios["eccentricity_ratio"] = (right.position - left.position) / spread / chord.height - 0.5
    if _kind(joint) == "K" and overlaps(joint):
        ratios["overlap"] = overlap_share(*(joint.braces[number - 1] for number in precedence(joint)))
    if _filling(joint) != "hollow":
        compliance = 1e5 / joint.concrete.young - 2.2  # the case file's relation for the modulus, inverted
        if case.grade is not None or compliance > 0:
            ratios["grade"] = case.grade or 34.7 / compliance
    if joint.chord.filled:
        ratios["modular_ratio"] = joint.concrete.young / joint.chord.steel.young
    ratios |= stiffener_ratios(joint)
    return {name: round(float(value), 10) + 0.0 for name, value in ratios.items()}


def describe(case: Case, loads: Iterable[Load] | None = None) -> list[dict[str, object]]:
    """The joint under each load that is of a formula's kind, in the columns that `postproc.formulae` takes.

    The loads are the case's basic ones unless given.
    """
    joint = case.joint
    kind = _kind(case.joint)
    middle = np.mean([brace.position for brace in joint.braces])
    inclined = any(brace.angle < 90 for brace in joint.braces)
    common = {
        "joint": kind,
        "chord_shape": _shape(joint.chord.section),
        "brace_shape": _shared(_shape(brace.section) for brace in joint.braces),
        "filling": _filling(joint),
        "brace_ends": _shared(brace.end for brace in joint.braces),
        "reacting_end": case.supports.reacting_end if kind != "X" and inclined else "",
        "contact": case.contact.type,
        "core": _core(joint),
        "position": "mid-span" if _is_central(joint, float(middle)) else "off-centre",
        "chord_wall": "stepped" if len(joint.chord.tapers) else "uniform",
        "weld_leg": _shortest_chord_leg(joint),
        "weld_profile": _shared(brace.profile for brace in joint.braces),
        "stiffening": stiffening(joint),
        LAYOUT: stiffener_layout(joint),
        "fill_modulus": joint.concrete.young if joint.has_concrete else math.nan,
        **parameters(case),
    }
    if overlaps(joint):
        common |= {"through": joint.through, "hidden_toe": "welded" if joint.hidden_weld else "unwelded"}
    rows: list[dict[str, object]] = []
    for load in basic_loads(case) if loads is None else loads:
        found = load_kind(joint, load, crossing=kind == "X")
        if found is None:
            continue
        ends = chord_ends(case, load)
        rows.append(
            {
                **common,
                **{"load": load.name, "load_kind": found.name, "sharing": found.sharing, "chord_ends": ends},
                **dict(zip(("share", "share_2", "share_3"), found.shares, strict=False)),
                "chord_stress": _chord_stress(joint, load, ends) if kind == "T" else math.nan,
            }
        )
    return rows


@contextmanager
def as_input_error(where: object = None) -> Iterator[None]:
    """postproc refuses bad input with ValueError."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{where}: {error}" if where else str(error)) from None


def parse_formula(text: str, name: str = "") -> "FittedFormula | FormulaFile":
    """The text of a fit's JSON file, or of a formula file in TOML or JSON. `name` stands where it gives none."""
    from postproc.formulae.fitted_json import FittedFormula, parse_json
    from postproc.formulae.typed.reading import read_formula

    is_json = text.lstrip().startswith("{")
    document = parse_json(text) if is_json else parse_toml(text)
    if is_json and "format" in document:
        return FittedFormula.from_json(text)
    file = read_formula(document, name)
    if not any(key.strip().lower() == "name" for key in document):
        text = json.dumps({"name": name, **document}, indent=1) if is_json else f'name = "{name}"\n{text}'
    return replace(file, text=text)


def read_formula_file(
    given: "PathLike | Mapping[str, Any] | FittedFormula | FormulaFile", as_form: bool = False
) -> "FittedFormula | FormulaFile":
    """A file, or a dict of its keys. Only a form, which is to be fitted again, may have a bundled formula's name."""
    from postproc.formulae.fitted_json import FittedFormula
    from postproc.formulae.typed.formula_file import FormulaFile

    if isinstance(given, FittedFormula | FormulaFile):
        return given
    if not isinstance(given, Mapping | str | os.PathLike):
        raise InputError(
            f"a formula cannot be of type {type(given).__name__}: give a file, a dict of its keys, or a fit's formula"
        )
    if isinstance(given, Mapping):
        path = Path(_UNNAMED)
        is_fit = False
        text = _as_json(given)
    else:
        path = Path(given)
        is_fit = path.suffix.lower() == ".json"
        text = read_text(path) if is_fit else read_text(path, MOST_BYTES, comments=True)
    try:
        file = FittedFormula.from_json(text) if is_fit else parse_formula(text, path.stem)
        if isinstance(file, FormulaFile) and not as_form:
            check_unused(file.name)
    except ValueError as error:
        raise InputError(f"{'the formula' if isinstance(given, Mapping) else path}: {error}") from None
    return file


def _as_json(document: Mapping[str, Any]) -> str:
    """Text, since that is how a run keeps a formula."""

    def plain(value: object) -> object:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, Mapping):
            return dict(value)
        raise TypeError(f"a value is of type {type(value).__name__}")

    try:
        return json.dumps(document, default=plain, indent=1)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"the formula: {error}: give only text, numbers, lists and dicts") from None


def _formulae_as_given(extra: "Extra | Iterable[Extra]") -> "list[FittedFormula | FormulaFile | Formula]":
    """One formula need not be in a list."""
    is_one = isinstance(extra, str | Mapping | BaseModel) or not isinstance(extra, Iterable)
    items: Any = [extra] if is_one else extra
    return [item if isinstance(item, Formula) else read_formula_file(item) for item in items]


def load_formulae(extra: "Extra | Iterable[Extra]") -> list[Formula]:
    return [each if isinstance(each, Formula) else each.formula() for each in _formulae_as_given(extra)]


def kept_formulae(extra: "Extra | Iterable[Extra]") -> tuple[Kept, ...]:
    """Checked now, so that a slip costs no analysis."""
    files = _formulae_as_given(extra)
    if not files:  # most runs, which then need not load the readers
        return ()
    from postproc.formulae.fitted_json import FittedFormula
    from postproc.formulae.typed.writing import as_toml

    kept: list[Kept] = []
    for file in files:
        if isinstance(file, Formula):
            kept.append(file)
        elif isinstance(file, FittedFormula):
            kept.append(file.to_json())
        else:
            kept.append(file.text or as_toml(file))
    with as_input_error():
        table(each if isinstance(each, Formula) else parse_formula(each).formula() for each in kept)
    return tuple(kept)


def load_kept(kept: Iterable[Kept]) -> list[Formula]:
    return [_reopened(each) if isinstance(each, str) else each for each in kept]


def _reopened(text: str) -> Formula:
    """An earlier release may have stored text that it misread. The run still opens, without those values."""
    try:
        return parse_formula(text).formula()
    except ValueError as error:
        found = re.search(r"(?im)^\W*name\W+([\w.-]+)", text)
        name = found[1] if found else "a stored formula"
        return Formula(
            name, "", "", {"joint": ()}, (), "", "", (), remarks=(f"its stored text is refused, at {error}",)
        )


def extra_notes(case: Case, added: Iterable[Formula], values: pd.DataFrame) -> list[str]:
    """How the user's formulae were read, what was taken for them, and why one has none of the `values`."""
    notes = []
    joint = next(iter(describe(case)), {})
    for formula in added:
        notes += [*formula.as_read, *formula.taken_notes]
        if not formula.equations:
            notes.append(f"{formula.name} gives no value: {'; '.join(formula.remarks)}")
        elif formula.name not in set(values.formula):
            differences = [
                f"it is for {key} {' or '.join(words)}, and this joint has {joint[key]}"
                for key, words in formula.covers.items()
                if joint and joint[key] not in words
            ]
            if overlaps(case.joint) and not any(
                "overlap" in formula.bracing(each) for each in formula.equations
            ):
                differences.append("these braces overlap, and it has no range for overlap")
            why = "; ".join(differences) or "it has no equation for these loads, as the braces share them"
            notes.append(f"{formula.name} gives no value: {why}")
    return notes


def _shape(section: Section) -> str:
    return "shs" if section.shape == "rhs" and section.width == section.height else section.shape


def _shared(values: Iterable[str]) -> str:
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else "mixed"


def _shortest_chord_leg(joint: Joint) -> float:
    """Of brace 1, over its wall."""
    brace = joint.braces[0]
    if isinstance(brace.chord_leg, float) and brace.profile != "groove":
        return brace.chord_leg / brace.section.thickness
    return float(intersect(joint.chord, brace).asked_legs.min()) / brace.section.thickness


def _filling(joint: Joint) -> str:
    braces = {brace.filled for brace in joint.braces}
    if len(braces) > 1:
        return "mixed"
    if braces.pop():
        return "both" if joint.chord.filled else "braces"
    return "chord" if joint.chord.filled else "hollow"


def _core(joint: Joint) -> str:
    """The first of the ways in which it differs from a solid core that touches the wall."""
    ways = {"gap": joint.core_gap, "void": joint.void, "double-skin": joint.inner_tube, "skin": joint.skin}
    return next((word for word, has in ways.items() if has), "sound")


def _is_central(joint: Joint, middle: float) -> bool:
    """Whether mid-span lies under the braces, or where the axis of one meets the chord's."""
    reach = max(half_footprint(brace) for brace in joint.braces)
    tube = brace_tube(joint.chord, joint.braces[0])
    depth = facing_section(joint.chord, joint.braces[0]).height / 2
    crossing = tube.origin[0] - tube.axis[0] * depth / sine_and_cosine(joint.braces[0].angle)[0]
    return min(abs(middle), abs(crossing)) <= (
        reach if len(joint.braces) > 1 else _CLOSE * joint.chord.length
    )


def _kind(joint: Joint) -> str:
    """T (also Y), X, K (also N), KT or other, from where the braces stand."""
    braces = from_the_left(joint.braces)
    if len(braces) == 1:
        return "T"
    planes = {(brace.plane - braces[0].plane) % 360 for brace in braces}
    if len(braces) == 2 and planes == {0, 180}:
        one, other = (brace_tube(joint.chord, brace) for brace in braces)
        offset = np.linalg.norm(np.cross(other.origin - one.origin, one.axis))
        in_line = (
            np.allclose(one.axis, -other.axis, atol=1e-3) and offset < _CLOSE * joint.chord.section.width
        )
        return "X" if in_line else "other"
    left, right = (brace_tube(joint.chord, brace).axis[0] for brace in (braces[0], braces[-1]))
    splayed = left <= 0 <= right and left < right
    return {2: "K", 3: "KT"}.get(len(braces), "other") if planes == {0} and splayed else "other"


def _chord_stress(joint: Joint, load: Load, ends: str) -> float:
    """The hollow chord's beam stress at the face of a brace at mid-span, over the brace's nominal stress."""
    brace = joint.braces[0]
    length = joint.chord.length
    x = 0.5 - half_footprint(brace) / length  # from the support, in spans
    if load.acts_on(1, Action.IPB):
        moments = {"pinned": x, "fixed": 1.5 * x - 1 / 4, "fixed-pinned": 9 / 8 * x}
        scale = brace.section.modulus()
    else:
        moments = {"pinned": x / 2, "fixed": x / 2 - 1 / 8, "fixed-pinned": 5 / 16 * x}
        scale = brace.section.area() * sine_and_cosine(brace.angle)[0] * length
    return moments.get(ends, math.nan) * scale / facing_section(joint.chord, brace).modulus()
