"""Fit a formula to a table of SCFs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..comparison.pairing import comparable, joined_flags, on_corner
from ..comparison.statistics import compare
from ..formulae import table
from ..formulae.fitted_json import FittedFormula, check_name
from ..formulae.parameters import KIND, LAYOUT, LOCATIONS, NUMBERS, ON_CHORD, RIG, bracing_of
from ..formulae.scf_data import assumptions, kind_of, scf_data
from ..formulae.typed.formula_file import FormulaFile
from ..notebook import card, counted, short_repr
from ..readout.hot_spots import KEYS
from .bundled_form import fit_bundled
from .forms import FORMS
from .own_form import NoEquationError, definitions_of, fit_own, pieces_of
from .places import FitError, PlaceFit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Fit", "FittedFormula", "fit"]

_SUMMARY = [
    *(*KEYS, "count", "mean", "cov", "error", "cross_validated_error", "design_factor", "safe"),
    *("equation", "note", "flags", "as_read"),
]
_UNCOVERED = "Places for which the form has no equation were not fitted"
_UNDESCRIBED = {"joint": "T", "chord_shape": "chs", "brace_shape": "chs", "filling": "hollow"}


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted formula, and how well it fits.

    Attributes:
        formula: The new formula, which any `extra` takes.
        summary: A row for each load, brace, side and location, with its errors, as in `NAME-fit.csv`. Where
            none was fitted, `note` says why.
        file: The same formula as a formula file. Of your own form, `formula` is that too.
        scfs: The SCFs that were fitted, one in each row, with all that describes their joints.
    """

    formula: FittedFormula | FormulaFile
    summary: pd.DataFrame
    file: FormulaFile
    scfs: pd.DataFrame

    def plot(self) -> "Figure":
        """The formula against the SCFs that it was fitted to."""
        from ..comparison.plots import parity_figure

        return parity_figure(compare(self.scfs, [self.file.name], [self.formula.formula()]).pairs)

    def _facts(self) -> str:
        errors = 100 * self.summary["cross_validated_error"].dropna()
        ends = " to ".join(dict.fromkeys(f"{end:.1f}" for end in (errors.min(), errors.max())))
        return f"{counted(len(errors), 'equation')}, cross-validated error {ends} %"

    def __repr__(self) -> str:
        return short_repr("Fit", f"{self.file.name!r}: {self._facts()}", self.summary["flags"])

    def _repr_html_(self) -> str:
        shown = self.summary.drop(columns=["mean", "cov", "safe", "as_read"])
        return card(f"Fit {self.file.name}", [self._facts()], self.file.notes, [shown])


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
    """Fits one equation for each load, brace, side and location of a table. It writes nothing.

    What the table does not say of its joints is taken from the form's paper or file, and noted.

    Args:
        scfs: A table of SCFs, with the parameters of their joints.
        form: The name of a bundled form of equation.
        name: The new formula's name. The default is `fitted-FORM`.
        safe_share: The share of the cases in which the formula, times its design factor, is to be at least FE.
        locations: The locations to fit; by default all.
        skip_corners: Whether to leave out the read-outs that ran onto a rectangular chord's corner.
        source: The text that says where the formula came from.
        notes: Further sentences to keep with it.

    Returns:
        The formula, and its errors.

    Raises:
        ValueError: If an option or the table cannot be used, or if nothing could be fitted.

    Examples:
        >>> import pandas as pd
        >>> from postproc.fitting import fit
        >>> scfs = pd.DataFrame({"beta": 0.5, "two_gamma": 40, "tau": [0.4, 0.6, 0.8, 1.0]})
        >>> scfs["chord_saddle"] = 9 * scfs.tau**0.8
        >>> fit(scfs).summary.equation[0]
        '9 * tau^0.8'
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
    rows, fits = _fit_places(form, data, safe_share, notes)
    first = data.iloc[0]
    least_leg = float(data.weld_leg.min())
    about: dict[str, Any] = {
        "name": name,
        "source": source,
        "assumes": _set_up(data),
        "rule": first.rule or defaults["rule"],
        "stress": first.stress or defaults["stress"],
        "safe_share": safe_share,
        "weld_leg": round(least_leg, 3) if least_leg > 0 else None,
        "notes": tuple(notes),
        "equations": tuple(each.equation for each in fits),
    }
    summary = pd.DataFrame(rows, columns=_SUMMARY)
    fitted_scfs = data.drop(columns=["situation", "on_corner", "loaded"])
    if isinstance(form, str):
        formula = FittedFormula(**about, form=form, covers={key: first[key] for key in KIND})
        return Fit(formula, summary, formula.file(), fitted_scfs)
    file = FormulaFile(
        **about,
        title=f"Fitted in the {form.name} form",
        covers={key: (first[key],) for key in KIND},
        definitions=definitions_of(form, about["equations"]),
        angles=form.angles,
    ).with_shared_ranges()
    return Fit(file, summary, file, fitted_scfs)


def _fit_places(
    form: str | FormulaFile, data: pd.DataFrame, safe_share: float, notes: list[str]
) -> tuple[list[dict[str, Any]], list[PlaceFit]]:
    """The summary's row for every place, and the fits of those that have one. It adds to `notes`."""
    rows, fits, causes = [], [], []
    for group, fit_place in _places(form, data):
        row = {key: group[key].iloc[0] for key in KEYS}
        place = "{load}, brace {brace}, {side} {location}".format(**row)
        flags = joined_flags(group["flags"][group.scf.notna()])
        try:
            with np.errstate(all="ignore"):
                found = fit_place(group, safe_share)
        except FitError as error:
            rows.append(
                row
                | {"count": group.scf.count(), "note": f"not fitted: {error}", "flags": flags, "as_read": ""}
            )
            causes.append(str(error))
            note = _UNCOVERED if isinstance(error, NoEquationError) else f"{place} is not fitted: {error}"
            if note not in notes:
                notes.append(note)
            continue
        fits.append(found)
        row |= {
            **found.quality.stored,
            **found.quality.shown,
            "equation": found.text,
            "as_read": found.as_read,
        }
        row["note"] = "; ".join([*found.quality.remarks, *found.remarks])
        row["flags"] = joined_flags([flags, found.flags])
        rows.append(row)
        if found.unchanged:
            causes.append(found.unchanged)
            notes.append(f"{place} is kept as typed: {found.unchanged}")
    if all(each.unchanged for each in fits):
        reasons = sorted(dict.fromkeys(causes), key=lambda cause: "has no equation" in cause)
        raise ValueError(f"nothing could be fitted: {'; '.join(reasons[:3])}")
    if pooled := dict.fromkeys(name for each in fits for name in each.quality.pooled):
        notes.append(
            f"The joints differ in {', '.join(pooled)}, which the formula does not follow: they are fitted as one "
            "population, so fit each value apart if it matters"
        )
    return rows, fits


def _set_up(data: pd.DataFrame) -> dict[str, tuple[str, ...]]:
    """The supports, contact, welds and stiffeners that the data states."""
    seen = {key: tuple(sorted(set(data[key]) - {""})) for key in (*RIG, LAYOUT)}
    if seen["stiffening"] == ("none",):  # as every formula that does not say
        del seen["stiffening"]
    return {key: words for key, words in seen.items() if words}


def _places(
    form: str | FormulaFile, data: pd.DataFrame
) -> Iterator[tuple[pd.DataFrame, Callable[..., PlaceFit]]]:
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
    shared = [*KIND, "rule", "stress"]
    if not plain.all():
        shared.append("stiffening")
    for key in shared:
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
