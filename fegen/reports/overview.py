"""What the terminal and the report both say of a run."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from postproc.readout.hot_spots import KEYS
from postproc.report.governing import Peak, governing, governing_table, peaks, repeated_loads
from postproc.report.scf_rows import scf_rows
from postproc.report.text import TextTable, sentence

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
    if longer := result.summary.get("weld_tolerance"):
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
        pairs and f"Loads with the same SCFs are shown once: {pairs}.",
        throat_rows(result.throat, {peak.load for peak in found}),
        stiffener_rows(result.stiffeners, {peak.load for peak in found}),
    )


def beside_formulae(result: Result, chosen: "pd.Series[bool]", as_read: bool = True) -> TextTable:
    """For the chosen rows of `result.scf`. `as_read` notes their typed equations, which the terminal lists apart."""
    hot_spot = result.case.hot_spot
    formulae = result.formulae if as_read else result.formulae.drop(columns="as_read", errors="ignore")
    return scf_rows(
        result.scf, formulae, hot_spot.rule, hot_spot.stress, chosen, is_stiffened(result.case.joint)
    )


def governing_beside_formulae(result: Result, shown: Overview) -> TextTable:
    """Each toe under its governing load, at the locations for which a formula has a value."""
    tops = {(peak.load, *peak.toe) for peak in governing(shown.peaks)}
    given = result.formulae.dropna(subset="scf").set_index(KEYS).index
    places = result.scf.set_index(KEYS).index
    chosen = pd.Series(places.isin(given) & places.droplevel("location").isin(tops))
    return beside_formulae(result, chosen, as_read=False)
