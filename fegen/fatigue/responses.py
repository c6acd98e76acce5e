"""The hot-spot stresses round every toe under the load cycles, and how FE gives them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from postproc.fatigue.damage import AllCycles
from postproc.fatigue.states import Accuracy, Expansion, expand, expand_with_gap
from postproc.flags import Caution, Flag
from postproc.readout.hot_spots import station_cautions
from postproc.readout.paths import Floats

from ..loads.forces import Load
from ..loads.supports import releases
from ..results.cautions import run_cautions
from ..results.life import Source
from ..results.result import Result
from ..solving.pipeline import Progress
from ..storage.revision import REVISION
from .actions import short_chord_cautions
from .load_cycles import LoadCycles
from .load_states import NotInRunError, RowLayout, RunStates, StateSolver, in_any_proportion

MOST_DIRECT = {"history": 200, "blocks": 1000}  # directions of the forces that are each solved
_DOUBTFUL_ERROR = 0.025  # of a toe's largest range
_DOUBTFUL_DAMAGE = 0.04  # of a toe's damage


@dataclass(frozen=True, eq=False)
class ToeResponse:
    brace: int
    side: str
    angles: Floats
    # (m, stations) hot-spot stresses; from FE, components (m, stations, points, 3) with `weights` to the toe
    modes: Floats
    cautions: tuple[tuple[Caution, ...], ...]  # by station
    weights: Floats | None = None  # (stations, points)
    joined: NDArray[np.bool_] | None = None  # as of a `Toe`
    on: NDArray[np.integer] | None = None


@dataclass(frozen=True, eq=False)
class Response:
    cycles: AllCycles  # of the modes' amounts
    toes: tuple[ToeResponse, ...]
    source: Source
    cautions: tuple[Caution, ...]
    owners: tuple[str, ...] = ()  # the force of each mode, where stresses add
    signs: Floats | None = None  # (variants, m): the worst of these factors on the modes counts
    # Where `cycles` have more states than the load cycles give, the forces in those states
    forces: AllCycles | None = None


def _toe_responses(layout: RowLayout, modes: Floats) -> Iterator[ToeResponse]:
    hot_spot = layout.hot_spot
    for toe, own, weights in layout.by_toe(modes):
        cautions = station_cautions(toe, hot_spot.rule, hot_spot.min_distance, hot_spot.cramped)
        yield ToeResponse(toe.brace, toe.side, toe.angles, own, cautions, weights, toe.joined, toe.on)


def _with_contact(accuracy: Accuracy) -> str:
    if not accuracy.left_out:
        return (
            "The steel can lift off the concrete, so the forces of each state were solved together, "
            "and each cycle was followed along its path."
        )
    return (
        f"The steel can lift off the concrete, so {accuracy.solved} states were solved, and the rest interpolated. "
        f"In {accuracy.left_out} states that the interpolation did not know, it missed by "
        f"{accuracy.typical_error:.1%} of the toe's largest range, and by {accuracy.largest_error:.1%} at most. "
        f"The last states solved moved no toe's damage by more than {accuracy.damage_error:.1%}."
    )


def _interpolation_cautions(accuracy: Accuracy) -> Iterator[Caution]:
    if accuracy.typical_error > _DOUBTFUL_ERROR:
        text = f"the interpolated stresses miss by {accuracy.typical_error:.1%} of the largest range"
        yield Caution(Flag.INTERPOLATION_ERROR, text)
    if accuracy.damage_error > _DOUBTFUL_DAMAGE:
        text = f"the interpolation has not settled: its last solves moved the damage by {accuracy.damage_error:.1%}"
        yield Caution(Flag.INTERPOLATION_ERROR, text)


def _expansion(load_cycles: LoadCycles, solver: RunStates | StateSolver) -> Expansion:
    if not load_cycles.case.has_contact:
        return Expansion(
            load_cycles.cycles, load_cycles.cycles, solver(np.eye(len(load_cycles.loads))), Accuracy(0)
        )
    most = MOST_DIRECT["history" if load_cycles.inputs[0].kind == "history" else "blocks"]
    expanded = expand_with_gap if load_cycles.case.joint.has_clearance else expand
    return expanded(load_cycles.cycles, solver, lambda rows: solver.layout.gauges(rows), most)


def _solved(
    load_cycles: LoadCycles,
    loads: Sequence[Load],
    run: Result | None,
    folders: Sequence[Path],
    progress: Progress | None,
) -> tuple[Expansion, RowLayout, Result | None]:
    """With the run, if its own loads gave the states. It gives all or none, as it may be from another solver."""
    if run:
        with suppress(NotInRunError):
            own = RunStates(run, load_cycles.case, loads)
            return _expansion(load_cycles, own), own.layout, run
    solver = StateSolver(load_cycles.case, loads, folders, progress, run=run)
    try:
        return _expansion(load_cycles, solver), solver.layout, None
    finally:  # so also after Ctrl-C
        solver.keep()


def by_fe(
    load_cycles: LoadCycles, run: Result | None, folders: Sequence[Path], progress: Progress | None
) -> Response:
    """Solved states are looked for in the `folders`, and kept in the first that can be written."""
    case = load_cycles.case
    if not case.has_contact:
        load_cycles = load_cycles.without_permanent()
    loads = load_cycles.model_loads()
    found, layout, used = _solved(load_cycles, loads, run, folders, progress)

    cautions = list(short_chord_cautions(case, load_cycles.loads)) if load_cycles.stated else []
    method = "The joint is linear, so the stress components of the forces are added."
    if case.has_contact:
        method = _with_contact(found.accuracy)
        if case.joint.has_clearance:
            method += (
                " With a gap or a void the stresses are not proportional, so each state has its real size."
            )
        if not load_cycles.stated:
            cautions += [
                Caution(Flag.OTHER_SET_UP, text) for text in releases(case, in_any_proportion(loads))
            ]
        cautions += _interpolation_cautions(found.accuracy)
    # A run with a fault that has since been corrected is not used, and nor is the size of its loads.
    cautions += [each for each in run_cautions(case, REVISION) if each.flag is not Flag.LOAD_DEPENDENT]
    origin = "solved for this life"
    if used:
        origin = f"the run's own loads, solver: {used.summary['solver']}"
        cautions += [each for each in used.cautions if each.flag is Flag.SOFT_CONTACT]
    stated = (
        f"SCFs are from FE, by the {case.hot_spot.rule} rule and {case.hot_spot.stress} stress ({origin})."
    )
    toes = tuple(_toe_responses(layout, found.modes))
    if case.has_contact:
        source = Source("FE", (stated, method), found.accuracy)
        return Response(found.cycles, toes, source, tuple(cautions), forces=found.forces)
    owners = tuple(load.name for load in loads)
    return Response(found.cycles, toes, Source("FE", (stated, method)), tuple(cautions), owners)
