"""The hot-spot stresses round every toe under a duty, and how FE gives them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from postproc.fatigue.damage import Cycles
from postproc.fatigue.states import Accuracy, expand, expand_with_gap
from postproc.flags import Caution, Flag
from postproc.readout.hot_spots import station_cautions
from postproc.readout.paths import Floats
from postproc.readout.rules import extrapolate

from ..loads.supports import releases
from ..results.cautions import run_cautions
from ..results.life import Source
from ..results.result import Result
from ..solving.pipeline import Progress
from ..storage.revision import REVISION
from .actions import without_support_forces
from .duty import Duty
from .readings import Readings
from .solving import StateSolver, from_run, in_any_proportion

MOST_DIRECT = {"history": 200, "blocks": 1000}  # directions of the forces that are each solved
_DOUBTFUL_ERROR = 0.025  # of a toe's largest range


@dataclass(frozen=True, eq=False)
class ToeResponse:
    brace: int
    side: str
    angles: Floats
    # (m, stations) hot-spot stresses; for principal stress (m, stations, points, 3), with `weights` to the toe
    modes: Floats
    cautions: tuple[tuple[Caution, ...], ...]  # by station
    weights: Floats | None = None  # (stations, points)


@dataclass(frozen=True, eq=False)
class Response:
    cycles: tuple[Cycles, ...]  # of the modes' amounts
    toes: tuple[ToeResponse, ...]
    source: Source
    cautions: tuple[Caution, ...]
    owners: tuple[str, ...] = ()  # the force of each mode, where stresses add
    signs: Floats | None = None  # (variants, m): the worst of these factors on the modes counts


def _toe_responses(readings: Readings, modes: Floats) -> Iterator[ToeResponse]:
    hot_spot = readings.hot_spot
    for toe, own in readings.by_toe(modes):
        distances = readings.distances(toe)
        weights = extrapolate(distances[:, None], np.eye(distances.shape[1])) if own.ndim > 2 else None
        cautions = station_cautions(toe, hot_spot.rule, hot_spot.min_distance, hot_spot.cramped)
        yield ToeResponse(toe.brace, toe.side, toe.angles, own, cautions, weights)


def _with_contact(accuracy: Accuracy) -> str:
    if not accuracy.left_out:
        return "The steel can lift off the concrete, so the forces of each state were solved together."
    return (
        f"The steel can lift off the concrete, so {accuracy.solved} states were solved, and the rest interpolated. "
        f"In {accuracy.left_out} states that the interpolation did not know, it missed by "
        f"{accuracy.typical_error:.1%} of the toe's largest range, and by {accuracy.largest_error:.1%} at most."
    )


def by_fe(run: Result, duty: Duty, total: bool, folders: Sequence[Path], progress: Progress) -> Response:
    case = duty.case
    duty = duty if case.has_contact else duty.without_permanent()
    loads = [without_support_forces(case, load) if total else load for load in duty.loads]
    solver, own_readings = StateSolver(run, case, loads, folders, progress), []

    def solve(factors: Floats) -> Floats:
        if stored := from_run(run, case, loads, factors):
            own_readings.append(stored[0])
            return stored[1]
        return solver(factors)

    accuracy, cautions = None, []
    if case.has_contact:
        most = MOST_DIRECT["history" if duty.cycles[0].counts is None else "blocks"]
        expanded = expand_with_gap if case.joint.has_clearance else expand
        expansion = expanded(duty.states(), solve, lambda: solver.readings.toe_numbers(), most)
        cycles, modes, accuracy = duty.with_amounts(expansion.amounts), expansion.modes, expansion.accuracy
        method = _with_contact(accuracy)
        if case.joint.has_clearance:
            method += (
                " With a gap or a void the stresses are not proportional, so each state has its real size."
            )
        cautions += [Caution(Flag.OTHER_SET_UP, text) for text in releases(case, in_any_proportion(loads))]
        if accuracy.typical_error > _DOUBTFUL_ERROR:
            text = f"the interpolated stresses miss by {accuracy.typical_error:.1%} of the largest range"
            cautions.append(Caution(Flag.INTERPOLATION_ERROR, text))
    else:
        cycles, modes = duty.cycles, solve(np.eye(len(loads)))
        method = "The joint is linear, so the stress components of the forces are added."
    readings = own_readings[0] if own_readings else solver.readings
    origin = (
        f"the run's own loads, solver: {run.summary['solver']}" if own_readings else "solved for this life"
    )
    stated = (
        f"SCFs are from FE, by the {case.hot_spot.rule} rule and {case.hot_spot.stress} stress ({origin})."
    )
    # A run with a fault that has since been corrected is not used, and nor is the size of its loads.
    cautions += [each for each in run_cautions(case, REVISION) if each.flag is not Flag.LOAD_DEPENDENT]
    cautions += [each for each in run.cautions if own_readings and each.flag is Flag.SOFT_CONTACT]
    source = Source("FE", (stated, method), accuracy)
    owners = () if case.has_contact else tuple(load.name for load in loads)
    return Response(cycles, tuple(_toe_responses(readings, modes)), source, tuple(cautions), owners)
