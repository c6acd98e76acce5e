"""What the terminal and the report both say of a run."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import pandas as pd

from postproc.readout.hot_spots import KEYS
from postproc.report.governing import Peak, governing, governing_table, peaks, repeated_loads
from postproc.report.scf_rows import scf_rows
from postproc.report.text import TextTable, sentence

from ..results.formulae import load_kept
from ..results.leading import Choice, choose_formulae
from ..results.result import Result
from ..results.stiffening import is_stiffened
from .stiffeners import stiffener_rows
from .welds import throat_rows


@dataclass(frozen=True)
class Overview:
    warnings: list[str]  # those of the whole run
    peaks: list[Peak]  # without the loads that repeat another
    governing: TextTable
    repeats: str
    throats: TextTable  # without rows unless a weld is a fillet
    stiffeners: TextTable  # without rows unless the chord has any

    @property
    def loads(self) -> list[str]:
        return list(dict.fromkeys(peak.load for peak in self.peaks))

    @property
    def largest(self) -> Peak:
        return max(governing(self.peaks), key=lambda peak: peak.size)


def _about_errors(result: Result) -> Iterator[str]:
    longer = result.summary.get("weld_tolerance")
    if longer:
        sizes = " or ".join(dict.fromkeys(f"{size:.3g}" for size in longer))
        mesh = "error is the mesh's. " if result.coarser else ""
        yield f"{mesh}weld is how far the SCF can rise and fall if either leg, or both, are {sizes} mm longer."


def overview(result: Result) -> Overview:
    repeated = repeated_loads(result.toe)
    # A load keeps its place if a formula tells it from the one that it repeats.
    values = {load: rows["scf"].round(6).dropna().tolist() for load, rows in result.formulae.groupby("load")}
    repeated = {
        load: first for load, first in repeated.items() if values.get(load) in (None, values.get(first))
    }
    found = [peak for peak in peaks(result.scf, result.toe, result.paths) if peak.load not in repeated]
    pairs = ", ".join(f"{load} = {first}" for load, first in repeated.items())
    table = governing_table(found, [caution.flag for caution in result.cautions])
    return Overview(
        [f"Warning: {sentence(caution.text)}" for caution in result.cautions],
        found,
        replace(table, notes=[*table.notes, *_about_errors(result)]),
        f"Loads with the same SCFs are shown once: {pairs}." if pairs else "",
        throat_rows(result.throat, {peak.load for peak in found}),
        stiffener_rows(result.stiffeners, {peak.load for peak in found}),
    )


def formula_choice(result: Result, chosen: "pd.Series[bool]") -> Choice:
    """For the chosen rows of `result.scf`."""
    own = [formula.name for formula in load_kept(result.extra)]
    return choose_formulae(result.formulae.merge(result.scf.loc[chosen, KEYS]), own)


def beside_formulae(
    result: Result, chosen: "pd.Series[bool]", without: Collection[str] = (), as_read: bool = True
) -> TextTable:
    """For the chosen rows of `result.scf`. `as_read` notes their typed equations, which the terminal lists apart."""
    hot_spot = result.case.hot_spot
    formulae = result.formulae[~result.formulae["formula"].isin(without)]
    if not as_read:
        formulae = formulae.drop(columns="as_read", errors="ignore")
    return scf_rows(
        result.scf, formulae, hot_spot.rule, hot_spot.stress, chosen, is_stiffened(result.case.joint)
    )


def with_values(result: Result, without: Collection[str] = ()) -> "pd.Series[bool]":
    """The rows of `result.scf` for which a formula has a value."""
    given = result.formulae[~result.formulae["formula"].isin(without)].dropna(subset="scf")
    return pd.Series(result.scf.set_index(KEYS).index.isin(given.set_index(KEYS).index))


def under_governing_loads(result: Result, shown: Overview) -> "pd.Series[bool]":
    """The rows of `result.scf` of each toe under its own governing load."""
    tops = {(peak.load, *peak.toe) for peak in governing(shown.peaks)}
    return pd.Series(result.scf.set_index(["load", "brace", "side"]).index.isin(tops))
