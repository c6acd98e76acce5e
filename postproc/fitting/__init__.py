"""Fit a formula to a table of SCFs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..comparison.pairing import comparable, joined_flags, on_corner
from ..formulae import table
from ..formulae.fitted_json import FittedFormula, check_name
from ..formulae.parameters import KIND, LAYOUT, LOCATIONS, NUMBERS, ON_CHORD, RIG, bracing_of
from ..formulae.scf_data import assumptions, kind_of, scf_data
from ..formulae.typed.formula_file import FormulaFile
from ..readout.hot_spots import KEYS
from .bundled_form import as_typed, fit_bundled
from .forms import FORMS
from .own_form import NoEquationError, definitions_of, fit_own, pieces_of
from .places import FitError

__all__ = ["Fit", "FittedFormula", "fit"]

_UNCOVERED = "Places for which the form has no equation were not fitted"
_UNDESCRIBED = {"joint": "T", "chord_shape": "chs", "brace_shape": "chs", "filling": "hollow"}


@dataclass(frozen=True, eq=False)
class Fit:
    """`summary` has a row for each load, brace, side and location; where none was fitted, `note` says why.

    `file` is the result as a formula file. Of a user's own form, `formula` is that too.
    """

    formula: FittedFormula | FormulaFile
    summary: pd.DataFrame
    file: FormulaFile


def check_options(
    form: str | FormulaFile, name: str | None, safe_share: float, locations: Sequence[str]
) -> str:
    """Returns the formula's name."""
    if not isinstance(form, FormulaFile) and form not in FORMS:
        raise ValueError(f'there is no form "{form}": choose from {", ".join(FORMS)}, or give a formula file')
    if not 0 < safe_share <= 1:
        raise ValueError(f"safe_share is {safe_share:g}: give a share above 0 and up to 1, such as 0.95")
    if unknown := [location for location in locations if location not in LOCATIONS]:
        raise ValueError(f'there is no location "{unknown[0]}": choose from {", ".join(LOCATIONS)}')
    return check_name(f"fitted-{getattr(form, 'name', form)}"[:60] if name is None else name)


def fit(
    scfs: pd.DataFrame,
    form: str | FormulaFile = "power",
    name: str | None = None,
    *,
    safe_share: float = 0.95,
    locations: Sequence[str] = (),
    skip_corners: bool = False,
    source: str = "Fitted to a table of SCFs",
    notes: Sequence[str] = (),
) -> Fit:
    """One equation for each load, brace, side and location.

    What the table does not say of its joints is taken from the form's paper or file, and noted. `locations`
    limits the places. `skip_corners` leaves out read-outs that ran onto a rectangular chord's corner.
    """
    name = check_options(form, name, safe_share, locations)
    defaults = _defaults(form)
    notes = [*notes, *assumptions(scfs, defaults)]
    data = _one_kind(scf_data(scfs, defaults), form, notes)
    if absent := [location for location in locations if location not in set(data.location)]:
        raise ValueError(f"there are no SCFs at {absent[0]}: choose from {', '.join(data.location.unique())}")
    data = data[data.location.isin(locations or LOCATIONS)]
    data = data.assign(
        scf=comparable(data),
        on_corner=on_corner(data.scf, data["flags"]),
        loaded=_is_loaded(data),
    )
    if skip_corners and data.on_corner.any():
        notes.append(f"{data.on_corner.sum()} read-outs on the chord's corner were left out")
        data = data.assign(scf=data.scf.mask(data.on_corner), on_corner=False)
    if flags := joined_flags(data["flags"][data.scf.notna()]):
        notes.append(f"Some of its SCFs were flagged: {flags.replace(' ', ', ')}")
    equations, rows = list[Any](), list[dict[str, Any]]()
    for group, fit_place in _places(form, data):
        row = {key: group[key].iloc[0] for key in KEYS} | {"count": int(group.scf.count())}
        row["flags"] = joined_flags(group["flags"][group.scf.notna()])
        row["as_read"] = ""
        try:
            with np.errstate(all="ignore"):
                equation, figures = fit_place(group, safe_share)
        except FitError as error:
            rows.append(row | {"note": f"not fitted: {error}"})
            if isinstance(error, NoEquationError):
                notes += [] if _UNCOVERED in notes else [_UNCOVERED]
            else:
                notes.append("{load}, brace {brace}, {side} {location} is {note}".format(**rows[-1]))
        else:
            equations.append(equation)
            rows.append(row | figures | {"flags": joined_flags([row["flags"], figures.get("flags")])})
    unchanged = [row for row in rows if row.get("unchanged")]
    notes += [
        "{load}, brace {brace}, {side} {location} is kept as typed: {unchanged}".format(**row)
        for row in unchanged
    ]
    if len(unchanged) == len(equations):
        causes = dict.fromkeys(
            row.get("unchanged") or row["note"].removeprefix("not fitted: ") for row in rows
        )
        reasons = sorted(causes, key=lambda cause: "has no equation" in cause)
        raise ValueError(f"nothing could be fitted: {'; '.join(reasons[:3])}")
    if pooled := dict.fromkeys(name for row in rows for name in row.get("pooled", ())):
        notes.append(
            f"The joints differ in {', '.join(pooled)}, which the formula does not follow: they are fitted as one "
            "population, so fit each value apart if it matters"
        )
    assumes = {key: tuple(seen) for key in (*RIG, LAYOUT) if (seen := sorted(set(data[key]) - {""}))}
    if assumes.get("stiffening") == ("none",):  # as every formula that does not say
        del assumes["stiffening"]
    first = data.iloc[0]
    about: dict[str, Any] = {
        "name": name,
        "source": source,
        "assumes": assumes,
        "rule": first.rule or defaults["rule"],
        "stress": first.stress or defaults["stress"],
        "safe_share": safe_share,
        "weld_leg": round(float(leg), 3) if (leg := data.weld_leg.min()) > 0 else None,
        "notes": tuple(notes),
    }
    file = FormulaFile(**about, covers={key: (first[key],) for key in KIND}, equations=())
    formula: FittedFormula | FormulaFile
    if isinstance(form, str):
        covers = {key: first[key] for key in KIND}
        formula = FittedFormula(**about, form=form, covers=covers, equations=tuple(equations))
        typed = tuple(as_typed(equation, form) for equation in equations)
        file = replace(file, title=f"Fitted in the {form} form", equations=typed).with_shared_ranges()
        if any(len(equation.pieces) > 1 for equation in equations):
            file = replace(file, angles="degrees")
    else:
        title = f"Fitted in the {form.name} form"
        definitions = definitions_of(form, equations)
        file = replace(
            file, title=title, definitions=definitions, angles=form.angles, equations=tuple(equations)
        )
        formula = file = file.with_shared_ranges()
    figures_shown = ["count", "mean", "cov", "error", "cross_validated_error", "design_factor", "safe"]
    summary = pd.DataFrame(rows, columns=[*KEYS, *figures_shown, "equation", "note", "flags", "as_read"])
    return Fit(formula, summary, file)


def _places(form: str | FormulaFile, data: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, Callable[..., Any]]]:
    """The rows behind each equation, and what fits it."""
    # Loads of one kind share an equation, whatever their names.
    for _, group in data.groupby(["load_kind", "sharing", "loaded", *KEYS[1:]], sort=False):
        if isinstance(form, str):
            yield group, partial(fit_bundled, form)
        else:
            yield from ((rows, partial(fit_own, form, index)) for index, rows in pieces_of(form, group))


def _defaults(form: str | FormulaFile) -> dict[str, str]:
    place = {"side": "chord", "location": "max"}
    if form == "power":
        return {**_UNDESCRIBED, "load": "brace_tension", **place, "rule": "linear", "stress": "normal"}
    paper = table()[form] if isinstance(form, str) else form.formula()
    first = paper.equations[0]
    load = first.loads[0]
    if not isinstance(form, str):
        place = {"side": first.side, "location": first.locations[0]}
    return {**kind_of(paper), "load": load, **place, "rule": paper.rule, "stress": paper.stress}


def _one_kind(data: pd.DataFrame, form: str | FormulaFile, notes: list[str]) -> pd.DataFrame:
    """Hollow joints beside filled ones are there for comparison, as in Kang's study."""
    hollow = data.filling == "hollow"
    if hollow.all() and form == "kang-x":
        raise ValueError("the kang-x form is for filled joints, and these are all hollow: use another form")
    if hollow.any() and not hollow.all():
        notes.append(f"{data.situation[hollow].nunique()} load cases of hollow joints were left out")
        data = data[~hollow]
    plain = data.stiffening.isin(["none", ""])
    if plain.any() and not plain.all():
        notes.append(f"{data.situation[plain].nunique()} load cases of unstiffened joints were left out")
        data = data[~plain]
    data = _one_bracing(data, form, notes)
    for key in (*KIND, "rule", "stress", *([] if plain.all() else ["stiffening"])):
        if data[key].nunique() > 1:
            found = ", ".join(value or "none" for value in data[key].unique())
            raise ValueError(f"the SCFs differ in {key} ({found}), and a formula covers one: fit each apart")
    if data.joint.iloc[0] == "other":
        raise ValueError("formulae cover T, Y, X, K, N and KT joints, and these are none of them")
    return data


def _one_bracing(data: pd.DataFrame, form: str | FormulaFile, notes: list[str]) -> pd.DataFrame:
    """Joints with a gap and with an overlap share no equation, unless the user's own form is for both."""
    bracing = pd.Series(bracing_of({name: data[name].to_numpy(float) for name in NUMBERS}), data.index)
    counts = data.situation.groupby(bracing).nunique()
    kept = {counts.idxmax()}
    if not isinstance(form, str):
        own = form.formula()
        kept = {word for each in own.equations for word in own.bracing(each)} & set(counts.index) or kept
    for word in set(counts.index) - kept:
        kind = "overlapped joints" if word == "overlap" else "joints with a gap"
        notes.append(f"{counts[word]} load cases of {kind} were left out")
    return data[bracing.isin(kept)]


def _is_loaded(data: pd.DataFrame) -> np.ndarray:
    shares = np.select([data.brace == 2, data.brace == 3], [data.share_2, data.share_3], data.share)
    return (shares != 0) | data.load_kind.isin(ON_CHORD).to_numpy()
