"""The report of one joint."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from postproc.report import render
from postproc.report.governing import Peak, by_load, governing
from postproc.report.plots import around_plots, read_out_plots
from postproc.report.svg import svg
from postproc.report.text import TextTable
from postproc.report.widths import columns_of, panels

from ..loads.forces import Load
from ..loads.presets import loads_of
from ..results.result import Result
from .joint import LoadText, figures, joint_text, load_text
from .open_toes import open_toe_views
from .overview import Overview, overview
from .welds import section_drawings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CHECKS = {
    "symmetry": "Symmetry lists the mirror planes at which the mesh was cut, by the axis that is square to each.",
    "worst scaled jacobian": "A scaled Jacobian is 1 for a box and 0 for a flat element.",
    "residual": "Residual and equilibrium are shares of the load.",
    "spring share": "The spring share is the part of the load in the soft springs that steady a loose core.",
    "closed area share": "The closed area is where the steel bears on the concrete.",
    "mid length over nominal": "Half-way up brace 1, its mean stress over the nominal one should be near 1.",
}
_FEW_PLOTS = 6  # up to this many, every load's read-out is plotted
_BRACES_ACROSS = 4  # in a printed matrix of toes and loads


@dataclass(frozen=True)
class _LoadSection:
    name: str
    text: LoadText
    carried: str  # the members' real nominal stresses, if the supports add to those applied
    scfs: list[TextTable]  # beside the formulae that suit the joint, in parts that fit a page
    others: list[TextTable]  # beside the rest
    why_others: str
    around: list[str]  # SVG


def _carried(result: Result, load: Load) -> str:
    real = result.summary.get("member_stresses", {}).get(load.name, {})
    real = {name: round(stress, 1) for name, stress in real.items() if round(stress, 1)}
    if real == {force.name: round(stress, 1) for force, stress in load.stresses.items()}:
        return ""
    return ", ".join(f"{name} = {figures(stress)}" for name, stress in real.items())


def _parts(table: TextTable) -> list[TextTable]:
    """Of one load, which its heading names."""
    return panels(columns_of(table, range(1, len(table.headings))))


def _section(result: Result, shown: Overview, load: Load) -> _LoadSection:
    rows = [row for row in shown.locations if row["load"] == load.name]
    choice = shown.choice([load.name])
    others = []
    if choice.others:
        others = _parts(shown.beside_formulae(shown.with_values(rows, choice.leading), choice.leading))
    plots = around_plots([toe for toe in result.paths if toe.load == load.name], **vars(result.case.hot_spot))
    return _LoadSection(
        load.name,
        load_text(result.case, load),
        _carried(result, load),
        _parts(shown.beside_formulae(rows, choice.others)),
        others,
        choice.reasons,
        [svg(plot) for plot in plots],
    )


def _matrices(found: list[Peak]) -> list[dict[str, list[Peak]]]:
    """Each load's peaks, for a few braces at a time."""
    parts: dict[int, list[Peak]] = {}
    for peak in found:
        parts.setdefault((peak.brace - 1) // _BRACES_ACROSS, []).append(peak)
    return [by_load(part) for part in parts.values()]


def _headline(shown: Overview) -> str:
    peak = shown.largest
    if np.isnan(peak.scf):
        return "No toe has room for the read-out, so there is no SCF."
    value = f"{peak.scf:.2f}"
    if not np.isnan(peak.error):
        value += f" \N{PLUS-MINUS SIGN} {peak.error:.2f} (mesh)"
    if peak.weld_text:
        value += f" {peak.weld_text} (weld)"
    which = "SCF that can be read" if any(each.is_bound for each in shown.peaks) else "SCF"
    return (
        f"The largest {which} is {value}, on the {peak.side} side of "
        f"brace {peak.brace}'s weld ({peak.place}), under {peak.load}."
    )


def _checks(summary: Mapping[str, Any]) -> TextTable:
    """Each figure's range over the loads."""
    rows = []
    of_loads = [{**summary["mesh"][load], **checks} for load, checks in summary["checks"].items()]
    for name in dict.fromkeys(name for each in of_loads for name in each):
        values = sorted(each[name] for each in of_loads if name in each)
        cells = dict.fromkeys(
            f"{value:.3g}" if isinstance(value, float) else str(value) or "none" for value in values
        )
        first, last = next(iter(cells)), next(reversed(cells))
        ranged = len(cells) > 1 and not isinstance(values[0], str)
        rows.append([name.replace("_", " "), f"{first} to {last}" if ranged else ", ".join(cells)])
    meanings = [_CHECKS[label] for label, _ in rows if label in _CHECKS]
    note = " ".join([*meanings, "result.json has each load's own figures."])
    return TextTable(["", "over all loads"], rows, [note])


def run_report(result: Result, view: str | None) -> str:
    """`view` is the text from `view_data`."""
    case, summary = result.case, result.summary
    shown = overview(result)
    sections = [_section(result, shown, load) for load in loads_of(case) if load.name in shown.loads]
    tops = governing(shown.peaks)
    plotted = shown.peaks if len(shown.peaks) <= 2 * _FEW_PLOTS else tops
    wanted = {(peak.load, *peak.toe) for peak in plotted}
    fitted = [each for each in result.paths if (each.load, each.toe.brace, each.toe.side) in wanted]
    return render(
        "run.html",
        name=case.name,
        subtitle=(
            f"{case.joint.family} joint, {case.mesh.level} mesh, {case.hot_spot.rule} rule, {case.hot_spot.stress} "
            f"stress. fegen {summary['versions']['fegen']}, {summary['solver']} solver."
        ),
        warnings=shown.warnings,
        headline=_headline(shown),
        governing=shown.governing,
        leading=next(section for section in sections if section.name == shown.largest.load),
        matrices=_matrices(shown.peaks) if len(sections) > 1 and len(shown.peaks) > 4 else [],
        open_toes=open_toe_views(
            case.joint, [each.toe for each in result.paths if each.load == sections[0].name]
        ),
        tops=tops,
        largest=shown.largest.size or 1,
        repeats=shown.repeats,
        loads=sections,
        about=joint_text(case),
        view=view,
        welds=section_drawings(case.joint, json.loads(view).get("sections", ())) if view else [],
        throats=shown.throats,
        stiffeners=shown.stiffeners,
        fits=[svg(plot) for plot in read_out_plots(fitted, **vars(case.hot_spot))],
        checks=_checks(summary),
    )


def run_figures(result: Result) -> list["Figure"]:
    """The SCF round each toe, and the read-outs."""
    from postproc.report.figures import figure

    return [
        figure(plots(result.paths, **vars(result.case.hot_spot))) for plots in (around_plots, read_out_plots)
    ]
