"""Print what governs a run, and its SCFs beside the formulae."""

from collections.abc import Container
from typing import TYPE_CHECKING

from .common import print_table, say, tell

if TYPE_CHECKING:
    from postproc.report.text import TextTable

    from ..reports.overview import Overview
    from ..results.result import Result

_SCREEN = 48  # a table of more rows would push the governing SCFs out of sight


def _print(title: str, table: "TextTable", said: Container[str] = ()) -> None:
    say("")
    tell(title)
    print_table(table.headings, table.rows, left=table.words)
    for note in table.notes:
        if note not in said:
            tell(note)


def _print_locations(shown: "Overview", all_formulae: bool) -> None:
    from postproc.report.governing import matrix_table

    choice = shown.choice(shown.loads)
    left_out = () if all_formulae else choice.others
    everything = shown.beside_formulae(shown.locations, left_out, as_read=False)
    if len(everything.rows) <= _SCREEN or len(shown.loads) == 1:
        _print("At each location", everything, shown.governing.notes)
    else:
        _print("Largest SCF of each toe (brace number and side) under each load", matrix_table(shown.peaks))
        governing = shown.with_values(shown.under_governing_loads, left_out)
        if governing:
            compared = shown.beside_formulae(governing, left_out, as_read=False)
            _print("Each toe under its governing load, beside the formulae", compared)
        say("report.html has every location under every load.")
    if left_out:
        tell(f"Not shown: {choice.reasons}. See formulae.csv, or add --all-formulae.")


def print_result(result: "Result", all_formulae: bool = False) -> None:
    from ..reports.overview import overview

    hot_spot = result.case.hot_spot
    shown = overview(result)
    tell(f"{result.case.name}: hot-spot SCFs ({hot_spot.rule} rule, {hot_spot.stress} stress)")
    for warning in shown.warnings:
        tell(warning)
    _print("What governs each toe", shown.governing)
    if shown.throats.rows:
        _print("Across each fillet's throat", shown.throats)
    if shown.stiffeners.rows:
        _print("In the stiffeners", shown.stiffeners)
    _print_locations(shown, all_formulae)
    tell(shown.repeats)
    for note in result.formula_notes:
        say(f"Note: {note}")  # an equation stays on one line, to be copied
