"""Hold formulae against a table of SCFs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..flags import Flag
from ..formulae import Formula, table
from ..formulae.catalogue import named
from ..formulae.evaluation import apply
from ..formulae.parameters import KIND, NUMBERS, RATIOS, bracing_of
from ..formulae.scf_data import assumptions, kind_of, scf_data
from ..notebook import card, counted, short_repr
from ..readout.hot_spots import KEYS
from .pairing import GROUPS, NEAR_ZERO, joined_flags, on_corner, pair

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Comparison", "compare"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns. A notebook shows its notes and its summary.

    Attributes:
        pairs: Each formula value (`scf`) beside its FE value (`fe`), as in `comparison-pairs.csv`.
        summary: The statistics of formula over FE, as in `comparison.csv`. Where some joints have a gap and others
            an overlap, each kind has its own rows, and both tables have a column `bracing`.
        notes: Sentences on what was assumed or left out.
    """

    pairs: pd.DataFrame
    summary: pd.DataFrame
    notes: tuple[str, ...]

    def plot(self) -> "Figure":
        """Plots formula against FE, with a panel for each formula and load. Points under the diagonal are unsafe.

        Returns:
            A matplotlib figure, with the flags of its values at its foot.

        Examples:
            >>> fegen.compare(sweep).plot().savefig("parity.png")
        """
        from .plots import parity_figure

        return parity_figure(self.pairs)

    def __repr__(self) -> str:
        facts = f"of {', '.join(self.pairs['formula'].unique())} with FE: {counted(len(self.pairs), 'pair')}"
        return short_repr("Comparison", facts, self.summary["flags"])

    def _repr_html_(self) -> str:
        return card("Formula over FE", ["A ratio below 1 is unsafe."], self.notes, [self.summary])


def compare(scfs: pd.DataFrame, names: Sequence[str] = (), extra: Iterable[Formula] = ()) -> Comparison:
    """Does the same as `fegen.compare` for a table alone. It writes nothing.

    Where the table does not say which joints it holds, they are those of the first formula named or added.
    Where it has several read-outs, told apart by `rule` and `stress`, each formula takes its own.

    Args:
        scfs: A table of [SCFs](fitting.md#your-own-scfs).
        names: The names of the formulae to compare; by default all that apply.
        extra: Further formulae, as objects rather than files.

    Returns:
        The pairs of values, and their statistics.

    Raises:
        ValueError: The table cannot be used, or no formula has a value for it.

    Examples:
        >>> from postproc.compare import compare
        >>> compare(sweep.results.assign(chord_ends="pinned"), ["efthymiou"]).summary["count"].tolist()
        [6, 6, 6, 6, 6, 6]
    """
    extra = list(extra)
    formulae = named(names, table(extra))
    chosen = formulae if names else extra
    defaults = kind_of(chosen[0]) if chosen else {}
    data = scf_data(scfs, defaults)
    notes = [*assumptions(scfs, defaults), *(note for formula in chosen for note in formula.taken_notes)]
    joints = data.drop_duplicates("situation").set_index("situation").sort_index()
    parts = []
    for formula in formulae:
        values = apply([formula], joints).rename_axis("situation").reset_index()
        absent = values[values.scf.isna()]
        notes += [f"{formula.name} is not compared where it says: {why}" for why in _reasons(absent)]
        if values.scf.notna().any():
            readings = _readings(data[data.situation.isin(values.situation)], formula, notes)
            parts.append(_paired(values, readings, formula))
    if not sum(map(len, parts)):
        kinds = "; ".join(
            ", ".join(f"{n} {row[n]}" for n in KIND)
            for _, row in joints[list(KIND)].drop_duplicates().iterrows()
        )
        raise ValueError(
            f"no formula has a value for these joints ({kinds}) at the loads and locations given: "
            + ("; ".join(notes) or "check the description, or fit a formula of your own")
        )
    pairs = pd.concat(parts, ignore_index=True)
    known = [name for name in RATIOS if joints[name].notna().any()]
    pairs = pairs.join(joints[["case", *known]], on="situation")
    pairs["on_corner"] = on_corner(pairs.fe, pairs.fe_flags)
    pairs["flags"] = [joined_flags(cells) for cells in zip(pairs["flags"], pairs.fe_flags, strict=True)]
    pairs["group"] = np.select(
        [~pairs.as_assumed, ~pairs.in_range, pairs.on_corner], GROUPS[:0:-1], GROUPS[0]
    )
    first = ["formula", "case", *KEYS, "group", "scf", "fe", "ratio", "unsafe"]
    last = ["rule", "stress", "note", "fe_rule", "fe_stress", "flags"]
    bracing = pd.Series(bracing_of({name: joints[name].to_numpy(float) for name in NUMBERS}), joints.index)
    pairs["bracing"] = pairs["situation"].map(bracing)
    if pairs["bracing"].nunique() > 1:
        last.append("bracing")
        notes.append(
            "Some joints have a gap and others an overlap. The column bracing keeps their statistics apart, but the "
            "figures show them together"
        )
    pairs = pairs[[*first, "in_range", "as_assumed", "on_corner", *known, *last]]
    return Comparison(pairs, _summary(pairs), tuple(notes))


def _reasons(absent: pd.DataFrame) -> list[str]:
    return sorted(
        {caution.text for own in absent.cautions for caution in own if caution.flag is Flag.NO_VALUE}
    )


def _readings(data: pd.DataFrame, formula: Formula, notes: list[str]) -> pd.DataFrame:
    """The SCFs that were read as the formula's own were, or else the only ones that there are."""
    own = data.rule.isin([formula.rule, ""]) & data.stress.isin([formula.stress, ""])
    wanted = f"{formula.name} rests on the {formula.rule} rule and {formula.stress} stress"
    if own.any():
        if (data.rule[own] == "").any():
            notes.append(f"{wanted}; the table does not say how its SCFs were read")
        if lost := data.situation.nunique() - data.situation[own].nunique():
            notes.append(f"{wanted}; {lost} load cases that were read otherwise are left out")
        return data[own]
    notes.append(f"{wanted}; the table's SCFs were read otherwise, so they count as another set-up")
    return data


def _paired(values: pd.DataFrame, readings: pd.DataFrame, formula: Formula) -> pd.DataFrame:
    read_outs = readings.rename(columns={"rule": "fe_rule", "stress": "fe_stress"})
    by = ["situation", "fe_rule", "fe_stress"]
    pairs = pair(values.merge(read_outs[by].drop_duplicates(), on="situation"), read_outs, by)
    alike = pairs.fe_rule.isin([formula.rule, ""]) & pairs.fe_stress.isin([formula.stress, ""])
    flags = pairs["flags"].mask(~alike, pairs["flags"] + f" {Flag.OTHER_SET_UP}")
    return pairs.assign(as_assumed=pairs.as_assumed & alike, flags=flags)


def _summary(pairs: pd.DataFrame) -> pd.DataFrame:
    """A pair is `left_out` of the ratios if its SCF is unread, near zero or of the other sign."""
    judged = pairs.assign(
        left_out=pairs.ratio.isna(), unsafe=pairs.unsafe.astype(float).where(pairs.fe.abs() >= NEAR_ZERO)
    )
    bracing = ["bracing"] if "bracing" in pairs else []
    summary = judged.groupby(["formula", "group", *bracing, *KEYS], sort=False, as_index=False).agg(
        count=("ratio", "count"),
        mean=("ratio", "mean"),
        cov=("ratio", "std"),
        min=("ratio", "min"),
        max=("ratio", "max"),
        unsafe=("unsafe", "mean"),
        left_out=("left_out", "sum"),
        flags=("flags", joined_flags),
    )
    summary["cov"] /= summary["mean"]
    order = np.lexsort((summary.group.map(GROUPS.index), pd.factorize(summary.formula)[0]))
    return summary.iloc[order][[*summary.columns.drop(bracing), *bracing]].reset_index(drop=True)
