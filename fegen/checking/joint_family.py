"""A formula's description as a case file: the joint, its supports, its loads and its read-out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from postproc.formulae import Formula
from postproc.formulae.definition import Equation
from postproc.formulae.evaluation import apply
from postproc.formulae.scf_data import kind_of

from ..case import Case
from ..casefile.document import apply_overrides
from ..casefile.resolve import resolve
from ..errors import InputError
from ..geometry.precedence import overlaps
from ..loads.presets import all_names, preset
from ..results.formulae import describe
from ..results.stiffening import is_stiffened

_FAMILIES = {"T": "T", "Y": "T", "X": "X", "K": "K", "N": "K"}
_SHARED_LOADS = ("brace_tension", "brace_compression", "brace_ipb", "brace_opb", "balanced_axial")
_CHORD_SIZES: Mapping[str, Mapping[str, Any]] = {  # mm; a formula has no size
    "chs": {"chord.diameter": 600},
    "shs": {"chord.width": 400},
    "rhs": {"chord.width": 400, "chord.height": "1.5D"},
}
_BRACINGS = {"gap": "joints with a gap", "overlap": "overlapped joints"}
_ONLY_PLAIN = "a check plans only unstiffened joints: write a sweep, and give it to fegen compare"


@dataclass(frozen=True, eq=False)
class JointFamily:
    """`formula` has only the equations that the loads reach. `tables` are those of an ordinary joint."""

    formula: Formula
    kind: str  # T, X or K
    tables: dict[str, Any]
    notes: tuple[str, ...]
    left_out: tuple[str, ...]  # the formula's other joints and equations

    def case(self, values: Mapping[str, Any]) -> Case:
        return resolve(apply_overrides(self.tables, values), with_notes=False)


def _joint(formula: Formula, asked: object) -> str:
    covered = [word for word, kind in _FAMILIES.items() if kind in formula.covers["joint"]]
    if not covered:
        raise InputError(
            f"{formula.name} is for {' and '.join(formula.covers['joint'])}-joints, and a check plans only T, Y, "
            "X, K and N: write a sweep, and give it to fegen compare"
        )
    if asked is None:
        return next(kind for kind in formula.covers["joint"] if kind in covered)
    word = str(asked).strip().upper()
    if word not in covered:
        raise InputError(f"joint = {asked} cannot be checked for {formula.name}: use {', '.join(covered)}")
    return word


def _members(formula: Formula, joint: str) -> dict[str, Any]:
    kind = kind_of(formula)
    if mixed := [name for name, word in kind.items() if word == "mixed"]:
        raise InputError(
            f"{formula.name} has {mixed[0]} = mixed, which does not say which brace is which: write a sweep, "
            "and give it to fegen compare"
        )
    members = {"chord.shape": kind["chord_shape"], **_CHORD_SIZES[kind["chord_shape"]]}
    members |= {
        "chord.two_gamma": 24,
        "chord.alpha": 16,
        "chord.filled": kind["filling"] in ("chord", "both"),
    }
    members |= {"brace.shape": kind["brace_shape"], "brace.beta": 0.4, "brace.tau": 0.6}
    if kind["brace_shape"] == "rhs":
        members["brace.height"] = "1.5d"
    members["brace.filled"] = kind["filling"] in ("braces", "both")
    if _FAMILIES[joint] == "K":
        return members | {"brace.angle": 45, "gap": "0.2D"}
    return members | {"brace.angle": 90}


def _rig(formula: Formula, kind: str) -> dict[str, Any]:
    """A case file's default stands wherever the formula allows it."""
    rig = {}
    for name, key, usual in (
        ("chord_ends", "supports.chord_ends", {"pinned", "free"} if kind == "X" else {"pinned"}),
        ("reacting_end", "supports.reacting_end", {"right"}),
        ("brace_ends", "brace.end", {"free"}),
        ("contact", "contact.type", {"sliding"}),
        ("weld_profile", "weld.profile", {"legs"}),
    ):
        assumed = formula.assumes.get(name)
        if assumed and not usual <= set(assumed):
            rig[key] = assumed[0]
    if rig.get("brace.end") in ("pinned", "fixed") and "chord_ends" not in formula.assumes:
        rig["supports.chord_ends"] = "free"  # only the chord can load a held brace
    if formula.weld_leg and "weld.profile" not in rig:
        rig["weld.chord_leg"] = f"{formula.weld_leg:g}t"
    return rig | {"hot_spot.rule": formula.rule, "hot_spot.stress": formula.stress}


def _possible_loads(tables: dict[str, Any]) -> Iterator[dict[str, object]]:
    """The descriptions of every named load that this joint can take."""
    case = resolve(tables)
    for name in (*_SHARED_LOADS, *all_names(case.joint)):
        try:
            yield from describe(case, [preset(case, name)])
        except InputError:  # such as a force on a held brace
            continue


def _reach(formula: Formula, equation: Equation, loads: pd.DataFrame) -> dict[str, str]:
    """For each of the equation's kinds of load, the first named load that gives it."""
    anywhere = replace(equation, applies=None)  # a piece may not apply to the ordinary joint
    rows = apply([replace(formula, equations=(anywhere,))], loads).drop_duplicates("load_kind")
    return dict(zip(rows["load_kind"], rows["load"], strict=True))


def _fewest_loads(reached: list[dict[str, str]], has_contact: bool) -> list[str]:
    """Without contact, compression only mirrors tension."""
    names = []
    for own in reached:
        for kind, name in own.items():
            is_mirror = "compression" in kind and kind.replace("compression", "tension") in own
            if has_contact or not is_mirror:
                names.append(name)
    return list(dict.fromkeys(names))


def family_of(formula: Formula, overrides: Mapping[str, Any], overlapped: bool = False) -> JointFamily:
    """Of joints with a gap, unless they are asked for `overlapped`, or the formula is for no others."""
    for key, word in (("hot_spot.rule", formula.rule), ("hot_spot.stress", formula.stress)):
        if str(overrides.get(key, word)).lower() != word:
            raise InputError(
                f"{key} = {overrides[key]} is not the {word} that {formula.name} rests on: leave it out, or "
                "change the formula's file"
            )
    stiffenings = formula.assumes.get("stiffening", ("none",))
    if "none" not in stiffenings:
        raise InputError(f"{formula.name} is for stiffening {' or '.join(stiffenings)}, and {_ONLY_PLAIN}")
    overlapped |= all("gap" not in formula.bracing(each) for each in formula.equations)
    joint = _joint(formula, overrides.get("joint", "K" if overlapped else None))
    kind = _FAMILIES[joint]
    described = {"name": f"Check of {formula.name}"} | _members(formula, joint) | _rig(formula, kind)
    if overlapped and described.pop("gap", None):
        described["overlap"] = 0.5
    tables = apply_overrides(apply_overrides({}, described), {**overrides, "joint": joint})
    case = resolve(tables)
    if is_stiffened(case.joint):
        raise InputError(f"these settings stiffen the chord or fill a part of it, and {_ONLY_PLAIN}")
    loads = pd.DataFrame(describe(case) if "loads" in overrides else _possible_loads(tables))
    of_kind = [e for e in formula.equations if kind in (e.joints or (kind,))]
    bracing = "overlap" if overlaps(case.joint) else "gap"
    own = [e for e in of_kind if bracing in formula.bracing(e)]
    if of_kind and not own:
        raise InputError(f"{formula.name} is not for {_BRACINGS[bracing]}: leave out gap, zeta and overlap")
    if not any(equation.value for equation in own):
        raise InputError(f"{formula.name} gives no value for a {kind}-joint, so there is nothing to check")
    reached = [_reach(formula, e, loads) if e.value and len(loads) else {} for e in own]
    if not any(reached):
        raise InputError(
            f"{formula.name} has no equation for this joint under these loads: it is for "
            + ", ".join(f"{name} {' or '.join(words)}" for name, words in formula.covers.items())
            + f", under {', '.join(dict.fromkeys(load for e in own for load in e.loads))}"
        )
    if "loads" not in overrides:
        tables["loads"] = _fewest_loads(reached, case.has_contact)
    checked = tuple(equation for equation, names in zip(own, reached, strict=True) if names)

    notes = []
    if formula.taken:
        notes.append(f"Its file does not say, so these were taken: {', '.join(formula.taken)}.")
    left_out = [f"stiffening {word}" for word in stiffenings if word != "none"]
    if others := [word for word in formula.covers["joint"] if word != kind]:
        mend = f": --set joint={others[0]} checks another" if others[0] in _FAMILIES else ""
        notes.append(f"Only its {kind}-joints are checked, and not {', '.join(others)}{mend}.")
        left_out += [f"{word}-joints" for word in others]
    if len(own) < len(of_kind):
        other = "gap" if bracing == "overlap" else "overlap"
        mend = ": --set overlap=[0,1] checks those" if other == "overlap" else ""
        notes.append(f"Its equations for {_BRACINGS[other]} are not checked{mend}.")
        left_out.append(_BRACINGS[other])
    if left := [e.label for e, names in zip(own, reached, strict=True) if not names]:
        notes.append(f"These loads and shares do not reach its equations {'; '.join(dict.fromkeys(left))}.")
        left_out.append(f"{len(set(left))} of its equations")
    return JointFamily(replace(formula, equations=checked), kind, tables, tuple(notes), tuple(left_out))
