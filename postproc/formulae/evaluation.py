"""Apply formulae to a table of joints."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from .definition import Equation, Formula
from .parameters import BRACE_COUNT, CHORD_LOADS, LOCATIONS, Columns, Parameters, complete, usual_sharing

COLUMNS = {
    **{"formula": str, "load": str, "brace": int, "side": str, "location": str, "scf": float},
    **{"in_range": bool, "as_assumed": bool, "chord_bending": float},
    **{"factor": float, "minimum": float, "design_scf": float},
    **{"equation": str, "rule": str, "stress": str, "note": str},
}


def _values(equation: Equation, p: Parameters, notes: list[list[str]]) -> dict[str, np.ndarray]:
    if equation.value is None:
        return {"scf": np.full(len(p), np.nan)}
    p.used.clear()
    bending = equation.chord_bending(p) if equation.chord_bending else None
    scf = equation.value(p) + (0 if bending is None else bending)
    scf = np.where(np.isfinite(scf), scf, np.nan)
    missing = {name: p.missing(name) for name in sorted(p.used)}
    for row in np.flatnonzero(np.isnan(scf)):
        needs = ", ".join(name for name, lacking in missing.items() if lacking[row])
        notes[row].append(f"needs {needs.replace('fixity', 'chord_ends')}" if needs else "not defined here")
    factor = np.broadcast_to(equation.factor(p) if callable(equation.factor) else equation.factor, scf.shape)
    design = np.where(scf * factor < equation.minimum, equation.minimum, scf * factor)
    values = {
        "scf": scf,
        "factor": factor,
        "minimum": np.full(len(p), equation.minimum),
        "design_scf": design,
    }
    return values if bending is None else values | {"chord_bending": bending}


def _in_range(formula: Formula, equation: Equation, p: Parameters, notes: list[list[str]]) -> np.ndarray:
    inside = np.ones(len(p), bool)
    for limit in formula.limits if equation.limits is None else equation.limits:
        values = getattr(p, limit.parameter)
        broken = limit.broken(values)
        inside &= ~broken
        for row in np.flatnonzero(broken):
            notes[row].append(f"{limit.parameter} = {values[row]:.4g} is outside its range ({limit.span})")
        for row in np.flatnonzero(np.isnan(values)):
            notes[row].append(f"{limit.parameter} is not known, so its range is unchecked")
    return inside


def _as_assumed(formula: Formula, columns: Columns, rows: np.ndarray, notes: list[list[str]]) -> np.ndarray:
    alike = np.ones(len(rows), bool)
    for name, assumed in formula.assumes.items():
        given = columns[name][rows]
        differs = ~np.isin(given, (*assumed, ""))
        alike &= ~differs
        for row in np.flatnonzero(differs):
            notes[row].append(
                "hollow-section formula, shown for comparison: this joint is filled"
                if (name, assumed) == ("filling", ("hollow",))
                else f"assumes {name} {' or '.join(assumed)}, not {given[row]}"
            )
    # No source limits the weld's size, so this is a warning and no verdict.
    legs = columns["weld_leg"][rows]
    for row in np.flatnonzero(legs < 0.9 * (formula.weld_leg or 0)):
        notes[row].append(
            f"rests on a weld leg of {formula.weld_leg:.3g}t on the chord, and {legs[row]:.3g}t gives higher SCFs there"
        )
    return alike


def _blocks(formula: Formula, columns: Columns) -> Iterator[dict[str, np.ndarray]]:
    joint, load = columns["joint"], columns["load"]
    covered = np.all([np.isin(columns[name], values) for name, values in formula.covers.items()], axis=0)
    usual = columns["sharing"] == usual_sharing(joint, load)
    # Balanced forces on an X-joint pull both braces.
    alias = np.where((joint == "X") & (load == "balanced_axial"), "brace_tension", load)
    for kind in np.unique(joint[covered]):
        named = load if "balanced_axial" in _loads_of(formula, kind) else alias
        for brace in range(1, BRACE_COUNT[kind] + 1):
            view = Parameters(columns, brace, BRACE_COUNT[kind])
            loaded = covered & (joint == kind) & ((view.share != 0) | np.isin(load, CHORD_LOADS))
            for equation in formula.equations:
                if kind not in (equation.joints or (kind,)) or equation.brace not in (None, brace):
                    continue
                shared = np.isin(columns["sharing"], equation.sharing) if equation.sharing else usual
                rows = np.flatnonzero(loaded & shared & np.isin(named, equation.loads))
                if not len(rows):
                    continue
                p = view.take(rows)
                notes: list[list[str]] = [[] for _ in rows]
                block = {
                    "as_assumed": _as_assumed(formula, columns, rows, notes),
                    "in_range": _in_range(formula, equation, p, notes),
                    **_values(equation, p, notes),
                    **{"row": rows, "load": load[rows]},
                    "note": np.array(["; ".join(filter(None, (*n, equation.note))) for n in notes], object),
                }
                same = {"formula": formula.name, "rule": formula.rule, "stress": formula.stress}
                same |= {"side": equation.side, "equation": equation.label}
                for location in equation.locations:
                    labels = {**same, "location": location, "brace": brace}
                    yield block | {name: np.full(len(rows), text, object) for name, text in labels.items()}


def _loads_of(formula: Formula, kind: str) -> set[str]:
    return {load for e in formula.equations if kind in (e.joints or (kind,)) for load in e.loads}


def apply(formulae: Iterable[Formula], joints: pd.DataFrame) -> pd.DataFrame:
    """One row for each value. The index is the position in `joints` of the row that it belongs to."""
    formulae, columns = list(formulae), complete(joints)
    with np.errstate(all="ignore"):
        blocks = [block for formula in formulae for block in _blocks(formula, columns)]
    joined = {
        name: np.concatenate(
            [block.get(name, np.full(len(block["row"]), np.nan)) for block in blocks] or [np.empty(0)]
        )
        for name in (*COLUMNS, "row")
    }
    frame = pd.DataFrame(joined).astype(COLUMNS | {"row": int})
    ranks = {
        "formula": [formula.name for formula in formulae],
        "side": ["chord", "brace"],
        "location": LOCATIONS,
    }

    def rank(column: pd.Series) -> pd.Series:
        order = ranks.get(str(column.name))
        return column if order is None else column.map({name: i for i, name in enumerate(order)})

    frame = frame.sort_values(["formula", "row", "brace", "side", "location"], key=rank)
    return frame.set_index("row").rename_axis(None)
