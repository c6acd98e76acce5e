"""Apply formulae to a table of joints."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from ..flags import Caution, Flag, flags_cell, note_cell
from .definition import Equation, Formula, figure
from .expressions import Expression
from .parameters import (
    BRACE_COUNT,
    LOCATIONS,
    ON_CHORD,
    SIDES,
    SIZED_CORES,
    Columns,
    Parameters,
    bracing_of,
    complete,
    usual_sharing,
)

COLUMNS = {  # of formulae.csv
    **{"formula": str, "load": str, "brace": int, "side": str, "location": str, "scf": float},
    **{"in_range": bool, "as_assumed": bool, "chord_bending": float},
    **{"factor": float, "minimum": float, "design_scf": float},
    **{"equation": str, "rule": str, "stress": str, "note": str, "load_kind": str, "flags": str},
}
# For pairing and for lives: what `Equation` and the joint's row say of each value.
_DETAILS = {"carry_over": bool, "largest_of": object, "cautions": object, "as_read": str}
_USUAL = {  # unless a formula says otherwise
    "weld_profile": ("legs", "groove"),
    "stiffening": ("none",),
    "hidden_toe": ("welded",),
}
Cautions = list[list[Caution]]  # for each row


def _values(equation: Equation, p: Parameters, cautions: Cautions) -> dict[str, np.ndarray]:
    if equation.value is None:
        return {"scf": np.full(len(p), np.nan)}
    p.used.clear()
    scf = equation.value(p)
    bending = equation.value.chord_bending(p) if isinstance(equation.value, Expression) else None
    if bending is not None:
        scf = np.where(np.isnan(bending), np.nan, scf)  # a life must be able to take that part out
    scf = np.where(np.isfinite(scf), scf, np.nan)
    missing = {name: p.missing(name) for name in sorted(p.used)}
    for row in np.flatnonzero(np.isnan(scf)):
        needs = ", ".join(name for name, lacking in missing.items() if lacking[row])
        why = f"needs {needs.replace('fixity', 'chord_ends')}" if needs else "not defined here"
        if isinstance(equation.value, Expression) and not needs:
            why = equation.value.fault(p.take(np.array([row])))
        cautions[row].append(Caution(Flag.NO_VALUE, why))
    factor = np.broadcast_to(equation.factor(p) if callable(equation.factor) else equation.factor, scf.shape)
    design = np.where(scf * factor < equation.minimum, equation.minimum, scf * factor)
    values = {
        "scf": scf,
        "factor": factor,
        "minimum": np.full(len(p), equation.minimum),
        "design_scf": design,
    }
    return values if bending is None else values | {"chord_bending": bending}


def _in_range(formula: Formula, equation: Equation, p: Parameters, cautions: Cautions) -> np.ndarray:
    inside = np.ones(len(p), bool)
    for limit in formula.limits_of(equation):
        values = getattr(p, limit.parameter)
        broken = limit.broken(values)
        inside &= ~broken
        for row in np.flatnonzero(broken):
            text = f"{limit.parameter} = {figure(values[row])} is outside its range ({limit.span})"
            cautions[row].append(Caution(Flag.OUT_OF_RANGE, text))
        for row in np.flatnonzero(np.isnan(values)):
            text = f"{limit.parameter} is not known, so its range is unchecked"
            cautions[row].append(Caution(Flag.UNCHECKED, text))
    return inside


def _difference(name: str, assumed: tuple[str, ...], given: str) -> str:
    if (name, assumed) == ("filling", ("hollow",)):
        return "hollow-section formula, shown for comparison: this joint is filled"
    if (name, assumed) == ("stiffening", ("none",)):
        return f"is for unstiffened joints, and does not apply to this one (stiffening {given})"
    return f"assumes {name} {' or '.join(assumed)}, not {given}"


def _as_assumed(formula: Formula, columns: Columns, rows: np.ndarray, cautions: Cautions) -> np.ndarray:
    alike = np.ones(len(rows), bool)
    for name, assumed in {**_USUAL, **formula.assumes}.items():
        given = columns[name][rows]
        differs = ~np.isin(given, (*assumed, ""))
        alike &= ~differs
        for row in np.flatnonzero(differs):
            cautions[row].append(Caution(Flag.OTHER_SET_UP, _difference(name, assumed, given[row])))
    # No source limits the weld's size, so this is a warning and no verdict.
    legs = columns["weld_leg"][rows]
    for row in np.flatnonzero(legs < 0.9 * (formula.weld_leg or 0)):
        text = (
            f"rests on a weld leg of {formula.weld_leg:.3g}t on the chord, "
            f"and {legs[row]:.3g}t gives higher SCFs there"
        )
        cautions[row].append(Caution(Flag.MAY_BE_LOW, text))
    cores = columns["core"][rows]
    for row in np.flatnonzero(np.isin(cores, SIZED_CORES) & alike):
        alike[row] = False
        text = f"has no parameter for the sizes of this core ({cores[row]})"
        cautions[row].append(Caution(Flag.OTHER_SET_UP, text))
    for row in np.flatnonzero(columns["chord_wall"][rows] == "stepped"):
        text = "takes the whole chord to have the wall under this brace, and a short can is less stiff"
        cautions[row].append(Caution(Flag.MAY_BE_LOW, text))
    return alike


def _add_doubts(equation: Equation, p: Parameters, cautions: Cautions) -> None:
    for doubt in equation.doubts:
        holds = np.ones(len(p), bool)
        if doubt.within:
            values = getattr(p, doubt.within.parameter)
            holds = ~doubt.within.broken(values) & ~np.isnan(values)
        if doubt.welds:
            holds &= p.has_weld(*doubt.welds)
        for row in np.flatnonzero(holds):
            cautions[row].append(Caution(doubt.flag, doubt.text))


def _cells(items: list[object]) -> np.ndarray:
    """One object in each cell, even where the objects are tuples."""
    return np.fromiter(items, object, len(items))


def _block(
    formula: Formula, equation: Equation, p: Parameters, columns: Columns, rows: np.ndarray
) -> dict[str, np.ndarray]:
    cautions: Cautions = [[] for _ in rows]
    block = {
        "as_assumed": _as_assumed(formula, columns, rows, cautions),
        "in_range": _in_range(formula, equation, p, cautions),
        **_values(equation, p, cautions),
    }
    _add_doubts(equation, p, cautions)
    same = {
        **{"formula": formula.name, "rule": formula.rule, "stress": formula.stress},
        **{"side": equation.side, "equation": equation.label},
        "as_read": equation.reading.text if equation.reading else "",
        **{"carry_over": equation.carry_over, "largest_of": equation.largest_of},
    }
    return {
        **block,
        **{name: _cells([value] * len(rows)) for name, value in same.items()},
        **{"row": rows, "load": columns["load"][rows], "load_kind": columns["load_kind"][rows]},
        "note": _cells(["; ".join(filter(None, (note_cell(own), equation.note))) for own in cautions]),
        "flags": _cells([flags_cell(own) for own in cautions]),
        "cautions": _cells([tuple(own) for own in cautions]),
    }


def _blocks(formula: Formula, columns: Columns) -> Iterator[dict[str, np.ndarray]]:
    joint, load = columns["joint"], columns["load_kind"]
    covered = np.all([np.isin(columns[name], values) for name, values in formula.covers.items()], axis=0)
    usual = columns["sharing"] == usual_sharing(joint, load)
    bracing = bracing_of(columns)
    for kind in np.unique(joint[covered]):
        for brace in range(1, BRACE_COUNT[kind] + 1):
            view = Parameters(columns, brace, BRACE_COUNT[kind])
            loaded = (view.share != 0) | np.isin(load, ON_CHORD)
            for equation in formula.equations:
                if kind not in (equation.joints or (kind,)) or equation.brace not in (None, brace):
                    continue
                shared = np.isin(columns["sharing"], equation.sharing) if equation.sharing else usual
                meant = shared & np.isin(load, equation.loads) & (loaded != equation.carry_over)
                meant &= np.isin(bracing, formula.bracing(equation))
                if equation.side == "through":
                    meant &= (bracing == "overlap") & ~view.runs_through
                if equation.applies:
                    meant &= equation.applies(view)
                rows = np.flatnonzero(covered & (joint == kind) & meant)
                if len(rows):
                    block = _block(formula, equation, view.take(rows), columns, rows)
                    for location in equation.locations:
                        yield block | {
                            "location": _cells([location] * len(rows)),
                            "brace": np.full(len(rows), brace),
                        }


def apply(formulae: Iterable[Formula], joints: pd.DataFrame) -> pd.DataFrame:
    """One row for each value, with `COLUMNS` first. The index is the position in `joints` of its joint."""
    formulae = list(formulae)
    columns = complete(joints)
    with np.errstate(all="ignore"):
        blocks = [block for formula in formulae for block in _blocks(formula, columns)]
    types = {**COLUMNS, **_DETAILS, "row": int}
    joined = {
        name: np.concatenate(
            [block.get(name, np.full(len(block["row"]), np.nan)) for block in blocks] or [np.empty(0)]
        )
        for name in types
    }
    frame = pd.DataFrame(joined).astype(types)
    ranks = {
        "formula": [formula.name for formula in formulae],
        "side": SIDES,
        "location": LOCATIONS,
    }

    def rank(column: pd.Series) -> pd.Series:
        order = ranks.get(str(column.name))
        return column if order is None else column.map({name: i for i, name in enumerate(order)})

    frame = frame.sort_values(["formula", "row", "brace", "side", "location"], key=rank)
    return frame.set_index("row").rename_axis(None)
