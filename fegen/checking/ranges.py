"""Which parameters a check varies, and between what. Every choice that the formula leaves open gets a note."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from postproc.formulae.definition import FILL_LATITUDE, Limit, figure
from postproc.formulae.evaluation import apply
from postproc.readout.hot_spots import KEYS

from ..casefile.document import rivals
from ..casefile.schema import check_key, plain_word
from ..errors import InputError
from ..geometry.joint import STEEL
from ..results.formulae import describe
from .joint_family import JointFamily

Span = tuple[float, float]


@dataclass(frozen=True)
class VariedKey:
    key: str  # of a case file
    usual: Span  # where the formula states no bound
    unit: str = ""  # of a multiple
    positive: bool = True

    def setting(self, value: float) -> dict[str, Any]:
        return {self.key: f"{value:.10g}{self.unit}" if self.unit else float(value)}


PARAMETERS = {
    "beta": VariedKey("brace.beta", (0.3, 0.8)),
    "two_gamma": VariedKey("chord.two_gamma", (16, 64)),
    "tau": VariedKey("brace.tau", (0.25, 1)),
    "theta": VariedKey("brace.angle", (30, 90)),
    "alpha": VariedKey("chord.alpha", (8, 20)),
    "zeta": VariedKey("gap", (0.05, 0.5), "D", positive=False),
    "eccentricity_ratio": VariedKey("eccentricity", (-0.25, 0.25), "D", positive=False),
    "overlap": VariedKey("overlap", (0.1, 1)),
    "grade": VariedKey("concrete.grade", (30, 60)),
    "fill_modulus": VariedKey("concrete.young", (30000, 36000)),
    "weld_leg": VariedKey("weld.chord_leg", (0.25, 1), "t"),
}
_IN_OTHER_TERMS = {"gamma": ("two_gamma", 2), "modular_ratio": ("fill_modulus", STEEL.young)}
_ALWAYS = ("beta", "two_gamma", "tau")
_HELD = {"theta": 90.0, "alpha": 12.0, "eccentricity_ratio": 0.0, "fill_modulus": 34500.0}
_MOVED_BY = {  # the other names in an equation that change with a parameter
    "theta": ("theta_2", "force_across", "chord_stress"),
    "alpha": ("chord_stress",),
    "eccentricity_ratio": ("zeta",),
    "fill_modulus": ("modular_ratio",),
}
_PROBES = 32  # joints
_K_ANGLES = (30, 60)
_SHORT_OF = 1e-3  # of a bound that is not itself in the range


@dataclass(frozen=True)
class CheckedRanges:
    """Each box has a span for every axis. Equations with a range of their own have a box of their own."""

    axes: tuple[str, ...]
    boxes: tuple[tuple[Span, ...], ...]
    held: Mapping[str, float]
    notes: tuple[str, ...]
    left_out: tuple[str, ...]  # what the formula claims or depends on, and these joints do not try


def split_settings(settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Span]]:
    """Keys of the case, and the spans that are asked for. A parameter's name may stand for its key."""
    by_key = {parameter.key: name for name, parameter in PARAMETERS.items() if not parameter.unit}
    overrides, spans = {}, {}
    for given, value in settings.items():
        key = plain_word(given)
        name = key if key in PARAMETERS else by_key.get(key)
        if not name:
            overrides[check_key(key)] = value
            continue
        ends = list(value) if isinstance(value, list | tuple) else [value, value]
        numbers = all(isinstance(end, int | float | np.number) and math.isfinite(end) for end in ends)
        if len(ends) != 2 or not numbers or ends[0] > ends[1]:
            raise InputError(f"{given} = {value} should be a number, or a range as [least, greatest]")
        spans[name] = float(ends[0]), float(ends[1])
    return overrides, spans


def _stated(limits: tuple[Limit, ...], name: str) -> Span:
    low, high = -math.inf, math.inf
    for limit in limits:
        meant, scale = _IN_OTHER_TERMS.get(limit.parameter, (limit.parameter, 1))
        if meant == name:
            top = limit.high if limit.high_included else limit.high - _SHORT_OF * abs(limit.high)
            low = max(low, scale * limit.low)
            high = min(high, scale * top)
    if name == "overlap":
        if low <= 0:  # none at all would be a gap
            low = min(PARAMETERS[name].usual[0], high / 2)
        high = min(high, 1)
    if low <= 0 and PARAMETERS[name].positive:
        low = -math.inf
    return low, high


def _stated_spans(family: JointFamily) -> dict[str, list[Span]]:
    """Of each parameter, in each of the equations' different ranges."""
    formula = family.formula
    limits = dict.fromkeys(map(formula.limits_of, formula.equations))
    return {name: [_stated(own, name) for own in limits] for name in PARAMETERS}


def _closed(span: Span, usual: Span) -> Span:
    low, high = span
    if math.isinf(high):
        high = usual[1] if low < usual[1] else 1.5 * low
    if math.isinf(low):
        low = usual[0] if usual[0] < high else high - abs(high) / 2
    return low, high


def _probed(family: JointFamily, name: str) -> bool:
    """Whether the formula's values change with the parameter, at any of many joints over its range."""
    others = [other for other in (*_ALWAYS, "theta", "alpha") if other != name]
    stated = _stated_spans(family)
    spans = [_closed(_hull(stated[other]), PARAMETERS[other].usual) for other in others]
    lows, highs = np.transpose(spans)
    joints = lows + np.random.RandomState(0).random_sample((_PROBES, len(others))) * (highs - lows)
    rows = []
    for number, joint in enumerate(joints):
        settings: dict[str, Any] = {}
        for other, value in zip(others, joint, strict=True):
            settings |= PARAMETERS[other].setting(value)
        for value in np.linspace(*PARAMETERS[name].usual, 3):
            with suppress(InputError):  # an impossible joint
                case = family.case(settings | PARAMETERS[name].setting(value))
                rows += [row | {"probe": number} for row in describe(case)]
    if not rows:
        return True
    described = pd.DataFrame(rows)
    values = apply([family.formula], described).join(described["probe"])
    places = values.groupby(["probe", *KEYS])
    return any((places[column].std() > 1e-9).any() for column in ("scf", "design_scf"))


def _depends(family: JointFamily, name: str) -> bool:
    """A typed formula names its parameters. One that is built in cannot be asked."""
    used = family.formula.parameters
    if used is None:
        return _probed(family, name)
    return not used.isdisjoint([name, *_MOVED_BY.get(name, ())])


def _hull(spans: list[Span]) -> Span:
    return min(low for low, _ in spans), max(high for _, high in spans)


def _free_parameters(
    family: JointFamily,
    stated: Mapping[str, list[Span]],
    overrides: Mapping[str, Any],
    asked: Mapping[str, Span],
) -> list[str]:
    """Of two that say the same, one. One whose dimension is set is no longer free."""

    def bounded(name: str) -> bool:
        return any(map(math.isfinite, _hull(stated[name])))

    def is_set(key: str) -> bool:
        table, dot, own = key.rpartition(".")
        return any(table + dot + each in overrides for each in (own, *rivals(own)))

    pairs = {}
    is_overlapped = "overlap" in family.tables and "zeta" not in asked
    if family.kind == "K" and not is_overlapped:
        low, high = _hull(stated["eccentricity_ratio"])
        pairs["zeta", "eccentricity_ratio"] = bounded("zeta") and high - low > 0.01
    if family.case({}).joint.has_concrete:
        pairs["grade", "fill_modulus"] = bounded("grade") or (
            not bounded("fill_modulus") and _depends(family, "grade")
        )
    names = [*_ALWAYS, "theta", "alpha"]
    if is_overlapped:
        names.append("overlap")
    if bounded("weld_leg") or "weld_leg" in asked or _depends(family, "weld_leg"):
        names.append("weld_leg")
    for (first, second), prefer_first in pairs.items():
        names.append(first if first in asked or (prefer_first and second not in asked) else second)
    names = [name for name in names if not is_set(PARAMETERS[name].key)]
    if idle := [name for name in asked if name not in names]:
        raise InputError(
            f"{idle[0]} cannot be set, as this joint lacks it or another key fixes it: remove it"
        )
    return names


def _chosen(family: JointFamily, name: str, stated: list[Span]) -> tuple[list[Span], str]:
    """A span for each equation, and a note where it is not the formula's own."""
    on_k = (name, family.kind) == ("theta", "K")
    usual = _K_ANGLES if on_k else PARAMETERS[name].usual
    low, high = _hull(stated)
    narrow = {"fill_modulus": 1.01 * FILL_LATITUDE * (low + high), "eccentricity_ratio": 0.01}
    if math.isfinite(high - low) and 0 < high - low <= narrow.get(name, 0):
        middle = round((low + high) / 2, 6)
        note = f"{name} is held at {figure(middle)}, the middle of its narrow range."
        return [(middle, middle)] * len(stated), note
    unbounded = all(math.isinf(end) for span in stated for end in span)
    if unbounded and name in _HELD and not on_k and not _depends(family, name):
        note = f"{name} has no range and is in no equation, so only {figure(_HELD[name])} is checked."
        return [(_HELD[name], _HELD[name])] * len(stated), note
    spans = [_closed(span, usual) for span in stated]
    if spans == stated:
        return spans, ""
    ends = " to ".join(map(figure, _hull(spans)))
    return spans, f"{name} has {'no' if unbounded else 'an open'} range, so {ends} is checked."


def _left_out(family: JointFamily, narrowed: list[str], planned: Collection[str]) -> tuple[str, ...]:
    used = family.formula.parameters or frozenset()
    fixed = sorted(used & {"theta", "alpha", "weld_leg", "fixity"} - set(planned))
    left_out = [f"other values of {name}" for name in (*narrowed, *fixed)]
    if any(name.endswith("_2") or name == "brace_mismatch" for name in used):
        left_out.append("other differences between the braces")
    return tuple(left_out)


def ranges_of(family: JointFamily, overrides: Mapping[str, Any], asked: Mapping[str, Span]) -> CheckedRanges:
    formula = family.formula
    stated = _stated_spans(family)
    spans, notes, narrowed = {}, [], []
    for name in _free_parameters(family, stated, overrides, asked):
        if name in asked:
            low, high = asked[name]
            spans[name] = [(max(low, own[0]), min(high, own[1])) for own in stated[name]]
            inside = [span for span in spans[name] if span[0] <= span[1]]
            if not inside:
                raise InputError(
                    f"{name} = {Limit(name, low, high).span} is outside the range of {formula.name}: use "
                    + Limit(name, *_hull(stated[name])).span
                )
            notes.append(f"As asked, {name} is {Limit(name, *_hull(inside)).span}.")
            if _hull(inside) != _hull(stated[name]):
                narrowed.append(name)
        else:
            spans[name], note = _chosen(family, name, stated[name])
            if note:
                notes.append(note)
    boxes = [box for box in zip(*spans.values(), strict=True) if all(low <= high for low, high in box)]
    if not boxes:
        raise InputError(f"no equation of {formula.name} has all these values in its range: set fewer")
    hulls = {name: _hull([box[column] for box in boxes]) for column, name in enumerate(spans)}
    held = {name: low for name, (low, high) in hulls.items() if math.isclose(low, high, abs_tol=1e-9)}
    if len(held) == len(hulls):
        raise InputError(f"no parameter of {formula.name} is left to vary: for one joint, use fegen run")
    varying = [tuple(s for name, s in zip(spans, box, strict=True) if name not in held) for box in boxes]
    distinct = tuple(dict.fromkeys(varying))
    if len(distinct) > 1:
        notes.append(
            f"Its equations have {len(distinct)} different ranges, and each is judged within its own."
        )
    if family.tables["joint"] in ("X", "K") and not any(key.startswith("brace2.") for key in overrides):
        notes.append("The two braces are alike in every joint.")
    notes += [
        f"{name} is not varied, as --set fixes what it depends on." for name in _ALWAYS if name not in spans
    ]
    axes = tuple(name for name in spans if name not in held)
    left_out = _left_out(family, [*narrowed, *(name for name in _ALWAYS if name not in spans)], spans)
    return CheckedRanges(axes, distinct, held, tuple(notes), left_out)
