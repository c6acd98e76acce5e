"""Print what governs a run, and its SCFs beside the formulae."""

from collections.abc import Container
from typing import TYPE_CHECKING

from .common import print_table, say

if TYPE_CHECKING:
    from postproc.report.text import TextTable

    from ..results.result import Result

_SCREEN = 48  # a table of more rows would push the governing SCFs out of sight


def _print(title: str, table: "TextTable", said: Container[str] = ()) -> None:
    say("")
    say(title)
    print_table(table.headings, table.rows, left=table.words)
    for note in table.notes:
        if note not in said:
            say(note)


def print_result(result: "Result") -> None:
    from postproc.report.governing import matrix_table

    from ..reports.overview import beside_formulae, governing_beside_formulae, overview

    hot_spot, shown = result.case.hot_spot, overview(result)
    say(f"{result.case.name}: hot-spot SCFs ({hot_spot.rule} rule, {hot_spot.stress} stress)")
    for warning in shown.warnings:
        say(warning)
    _print("What governs each toe", shown.governing)
    if shown.throats.rows:
        _print("Across each fillet's throat", shown.throats)
    if shown.stiffeners.rows:
        _print("In the stiffeners", shown.stiffeners)
    everything = beside_formulae(result, result.scf["load"].isin(shown.loads), as_read=False)
    if len(everything.rows) <= _SCREEN or len(shown.loads) == 1:
        _print("At each location", everything, shown.governing.notes)
    else:
        _print("Largest SCF of each toe (brace number and side) under each load", matrix_table(shown.peaks))
        if (compared := governing_beside_formulae(result, shown)).rows:
            _print("Each toe under its governing load, beside the formulae", compared)
        say("report.html has every location under every load.")
    if shown.repeats:
        say(shown.repeats)
