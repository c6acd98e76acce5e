"""What the terminal and the report both say of a run."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from postproc.readout.remembering import remembered
from postproc.report.governing import Peak, governing, governing_table, peaks, repeated_loads
from postproc.report.scf_rows import CsvRow, paired_rows, place_of, scf_rows
from postproc.report.text import TextTable, sentence

from ..case import HotSpot
from ..results.formulae import load_kept
from ..results.leading import FormulaChoice, choose_formulae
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
    locations: list[CsvRow]  # the rows of scf.csv, without the loads that repeat another
    paired: list[CsvRow]  # those of formulae.csv
    own_formulae: list[str]  # the user's
    hot_spot: HotSpot

    @property
    def loads(self) -> list[str]:
        return list(dict.fromkeys(peak.load for peak in self.peaks))

    @property
    def largest(self) -> Peak:
        return max(governing(self.peaks), key=lambda peak: peak.size)

    @property
    def under_governing_loads(self) -> list[CsvRow]:
        """The locations of each toe under its own governing load."""
        tops = {(peak.load, *peak.toe) for peak in governing(self.peaks)}
        return [row for row in self.locations if (row["load"], row["brace"], row["side"]) in tops]

    def choice(self, loads: Collection[str]) -> FormulaChoice:
        return choose_formulae((row for row in self.paired if row["load"] in loads), self.own_formulae)

    def with_values(self, locations: Sequence[CsvRow], without: Collection[str]) -> list[CsvRow]:
        """Those for which some other formula has a value."""
        given = (row for row in self.paired if row["formula"] not in without and not math.isnan(row["scf"]))
        places = set(map(place_of, given))
        return [row for row in locations if place_of(row) in places]

    def beside_formulae(
        self, locations: Sequence[CsvRow], without: Collection[str], as_read: bool = True
    ) -> TextTable:
        """`as_read` notes the typed equations, which the terminal lists apart."""
        paired = [row for row in self.paired if row["formula"] not in without]
        if not as_read:
            paired = [row | {"as_read": ""} for row in paired]
        return scf_rows(locations, paired, self.hot_spot.rule, self.hot_spot.stress)


def _about_errors(result: Result) -> Iterator[str]:
    longer = result.summary.get("weld_tolerance")
    if longer:
        sizes = " or ".join(dict.fromkeys(f"{size:.3g}" for size in longer))
        mesh = "error is the mesh's. " if result.coarser else ""
        yield f"{mesh}weld is how far the SCF can rise and fall if either leg, or both, are {sizes} mm longer."


@remembered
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
        [row for row in result.scf.to_dict("records") if row["load"] not in repeated],
        paired_rows(result.scf, result.formulae, is_stiffened(result.case.joint)),
        [formula.name for formula in load_kept(result.extra)],
        result.case.hot_spot,
    )
