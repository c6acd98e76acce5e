"""SCFs from the results of decks that were solved elsewhere."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from postproc.readout.paths import ToeStresses
from solver_decks import ResultError, results
from solver_decks.clearances import penetration_check
from solver_decks.model import Floats, Solution
from solver_decks.results.nodal_table import column_name
from solver_decks.results.rounding import force_rounding

from ..case import Case
from ..errors import InputError
from ..inputs import read_text
from ..inputs.records import numbers, read_table
from ..loads.forces import CHORD, Load
from ..loads.presets import loads_of
from ..modelling.stiffener_probe import ConnectorProbe, PlateProbe, StiffenerPeak
from ..results.result import Result
from ..results.summary import Summary
from ..storage import archive, run_folder
from ..storage.cases import case_from_dict
from ..storage.deck_folder import READ_OUT, result_files
from ..storage.revision import revision_of
from .load_check import Checked, by_own_solve, by_section_forces
from .pipeline import toe_stresses

_MOST_ROUNDING = 0.02  # of the largest force in a group of connectors
_ROUNDED = (
    "these results' displacements have too few digits for so stiff a connector: export more, or use fegen run"
)


def _read_solution(path: Path, nodes: Floats) -> Solution:
    if results.is_frd(path):
        return results.read_frd(path, nodes)
    try:
        text = read_text(path)
        if results.is_field_report(text):
            return results.read_field_report(text, nodes)
        table = read_table(path, is_used=column_name)
        known = {name: numbers(table, name, allow_empty=True) for name in table if column_name(name)}
        return results.read_nodal_table(table.assign(**known), nodes)
    except ResultError as error:
        raise ResultError(f"{path}: {error}") from error


def _stiffener_peaks(
    probes: Iterable[PlateProbe | ConnectorProbe], solution: Solution
) -> Iterator[StiffenerPeak]:
    """Without the forces that the file's rounding would spoil."""
    for probe in probes:
        peaks = list(probe.read(solution))
        if isinstance(probe, ConnectorProbe) and all(peak["value"] is not None for peak in peaks):
            largest = max(abs(peak["value"]) for peak in peaks)
            if force_rounding(probe.connectors, solution.displacements) > _MOST_ROUNDING * largest:
                peaks = [peak | {"value": None, "place": None, "note": _ROUNDED} for peak in peaks]
        yield from peaks


def _read_load(
    case: Case, load: Load, path: Path, entry: Mapping[str, Any], model: Mapping[str, Any], revision: int
) -> tuple[list[ToeStresses], Checked, list[StiffenerPeak]]:
    solution = _read_solution(path, model["nodes"])
    stresses = solution.stresses
    known = np.isfinite(stresses.sum(axis=1))
    needed = np.unique(np.concatenate([probe.nodes.ravel() for probe in model["probes"]]))
    absent = needed[~known[needed]]
    if absent.size:
        raise ResultError(
            f"{path} lacks stresses at {absent.size} nodes near the weld, such as node {absent[0] + 1}: "
            "export all the steel, and check that the file is whole"
        )
    paths = toe_stresses(load.name, model["probes"], entry["nominal"], stresses)
    gauges = model.get("gauges", ())  # which the first release did not store
    try:
        if gauges and all(known[gauge.nodes].all() for gauge in gauges):
            checked = by_section_forces(case, load, entry["mesh"]["symmetry"], gauges, stresses)
        elif revision < 2 and case.joint.skin and load.acts_on(CHORD):
            # It is another load than today's, and flagged so.
            checked = Checked(entry["nominal"], {}, {})
        else:
            checked = by_own_solve(case, load, paths)
    except ResultError as error:
        raise ResultError(f"{path} does not fit its deck: {error}") from None
    penetration = penetration_check(model.get("contacts", ()), solution.displacements)
    checked = replace(checked, checks={**checked.checks, **penetration})
    paths = [replace(toe, nominal=checked.nominal[toe.toe.brace - 1]) for toe in paths]
    return paths, checked, list(_stiffener_peaks(model.get("stiffeners", ()), solution))


def read_solved_decks(folder: Path, index: Mapping[str, Any]) -> Result:
    case = case_from_dict(index.get("case"))
    models = archive.load(folder / READ_OUT)
    paths = []
    sources = {}
    checked = {}
    stiffeners = {}
    for load in loads_of(case):
        name = load.name
        found = result_files(folder, load.name)
        if len(found) != 1:
            mend = "keep one" if found else f"solve {name}.inp, and put {name}.frd, .rpt or .csv beside it"
            raise InputError(
                f"{folder} has {' and '.join(p.name for p in found) or 'no results'} for {name}: {mend}"
            )
        entry = index["loads"][name]
        own, checked[name], peaks = _read_load(
            case, load, found[0], entry, models[entry["model"]], revision_of(index)
        )
        paths += own
        sources[name] = found[0].name
        if peaks:
            stiffeners[name] = peaks
    summary = {
        "solver": "external",
        "model_revision": revision_of(index),
        "versions": run_folder.versions(),
        "sources": sources,
        "mesh": {name: entry["mesh"] for name, entry in index["loads"].items()},
        "nominal_stress": {name: list(each.nominal) for name, each in checked.items()},
        "member_stresses": {name: each.member_stresses for name, each in checked.items()},
        "checks": {name: each.checks for name, each in checked.items()},
    }
    if stiffeners:
        summary["stiffeners"] = stiffeners
    return Result(case, Summary(summary), tuple(paths))
