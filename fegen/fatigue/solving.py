"""Readings under sums of loads: from a run's own loads where they serve, and otherwise solved and kept."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from postproc.readout.hot_spots import can_read
from postproc.readout.paths import Floats, Toe, ToeStresses

from ..case import Case
from ..loads.forces import Load, member_forces, together
from ..loads.presets import loads_of
from ..loads.supports import holds
from ..modelling import build_problems, check_case
from ..modelling.limits import check_memory
from ..results.cautions import corrected_since
from ..results.result import Result
from ..solving.pipeline import Progress, real_load, solve_loads
from ..storage.cases import case_to_dict
from ..storage.revision import revision_of
from ..storage.solved_states import load_states, maker, save_states
from .readings import Readings

_IN_MEMORY: WeakKeyDictionary[Result, dict[str, Any]] = WeakKeyDictionary()


def in_any_proportion(loads: Sequence[Load]) -> Load:
    """Stands for all their sums, since no forces cancel in it by chance."""
    return together("the forces together", [load.times(np.pi ** (-n / 3)) for n, load in enumerate(loads)])


def _vector(case: Case, load: Load) -> Floats:
    return np.array([load.stresses.get(force, 0.0) for force in member_forces(len(case.joint.braces))])


def _overload(load: Load, nominal: float) -> float:
    """A rig that is driven through its chord gives brace 1 a little more or less than was meant."""
    return nominal / load.nominal[0] if load.drive else 1.0


def _rows(readings: Readings, loads: Sequence[Load], paths: Sequence[ToeStresses]) -> Floats:
    by_load = [[toe for toe in paths if toe.load == load.name] for load in loads]
    return np.array(
        [
            readings.row(toes) / _overload(load, toes[0].nominal)
            for load, toes in zip(loads, by_load, strict=True)
        ]
    )


def _toes(paths: Sequence[ToeStresses]) -> list[Toe]:
    return [toe.toe for toe in paths if toe.load == paths[0].load]


class NotInRunError(Exception):
    """The run's own loads do not give a state."""


class RunStates:
    """States, each a sum of `loads`, from the run's own loads.

    Without contact any sum of those will do. With contact only a positive multiple of one does, and
    with a gap only the load itself.
    """

    def __init__(self, run: Result, case: Case, loads: Sequence[Load]) -> None:
        self._run, self._case, self._loads = run, case, loads
        self.readings = Readings(_toes(run.paths), case.hot_spot)

    def __call__(self, factors: Floats) -> Floats:
        """(states, readings) for `factors` (states, loads)."""
        run, case, loads = self._run, self._case, self._loads
        if any(corrected_since(run.case, revision_of(run.summary))):
            raise NotInRunError
        reading = case.hot_spot.rule, case.hot_spot.min_distance, case.hot_spot.cramped
        if not all(can_read(toe, *reading) for toe in run.paths):
            raise NotInRunError
        stored = loads_of(run.case)
        vectors, rows = (
            np.array([_vector(case, load) for load in stored]),
            _rows(self.readings, stored, run.paths),
        )
        found = []
        for state in factors:
            acting = [load.times(factor) for load, factor in zip(loads, state, strict=True) if factor]
            wanted, held = _vector(case, together("", acting)), holds(case, in_any_proportion(acting))
            alike = [index for index, load in enumerate(stored) if holds(run.case, load) == held]
            # A load that was solved as it is comes before any sum.
            for group in [[index] for index in alike] + [alike] * (not case.has_contact and bool(alike)):
                shares = np.linalg.lstsq(vectors[group].T, wanted)[0]
                fits = np.abs(shares @ vectors[group] - wanted).max() < 1e-8 * np.abs(wanted).max()
                if case.joint.has_clearance:
                    fits &= abs(shares[0] - 1) < 1e-8 and not stored[group[0]].drive
                if fits and (shares.min() > 0 or not case.has_contact):
                    found.append(shares @ rows[group])
                    break
            else:
                raise NotInRunError
        return np.array(found)


class StateSolver:
    """Solves states, each a sum of `loads`, by the built-in solver. No state is solved twice for one run."""

    def __init__(
        self, run: Result, case: Case, loads: Sequence[Load], folders: Sequence[Path], progress: Progress
    ) -> None:
        self._case, self._loads, self._folders, self._progress = case, loads, folders, progress
        model = case_to_dict(replace(case, name="", loads=(), combined=(), notes=()))
        forces = [repr(replace(load, name="")) for load in loads]
        self._key = hashlib.sha256(json.dumps([maker(), model, forces]).encode()).hexdigest()
        self._memory = _IN_MEMORY.setdefault(run, {})
        self._kept: dict[str, Any] = self._memory.get(self._key) or load_states(folders, self._key) or {}
        self._with_contact: Callable[[Floats], tuple[list[Toe], Floats]] | None = None

    @property
    def readings(self) -> Readings:
        """Known once a state has been asked for."""
        return Readings(self._kept["toes"], self._case.hot_spot)

    def __call__(self, factors: Floats) -> Floats:
        """(states, readings) for `factors` (states, loads)."""
        sizes = np.linalg.norm(factors, axis=1, keepdims=True)
        digits = 12
        if self._case.joint.has_clearance:  # every size of a state is then solved on its own
            sizes, digits = np.ones_like(sizes), 9
        units, known = (
            (factors / sizes).round(digits) + 0.0,
            self._kept.get("units", np.zeros((0, factors.shape[1]))),
        )
        places = {unit.tobytes(): place for place, unit in enumerate(known)}
        if new := [index for index, unit in enumerate(units) if unit.tobytes() not in places]:
            toes, rows = self._solve(units[new])
            places |= {units[index].tobytes(): place for place, index in enumerate(new, start=len(known))}
            rows = np.vstack([self._kept.get("rows", rows[:0]), rows])
            self._kept = {"toes": toes, "units": np.vstack([known, units[new]]), "rows": rows}
            self._memory[self._key] = self._kept
            save_states(self._folders, self._key, self._kept)
        return sizes * self._kept["rows"][[places[unit.tobytes()] for unit in units]]

    def _solve(self, units: Floats) -> tuple[list[Toe], Floats]:
        if self._case.has_contact:
            self._with_contact = self._with_contact or self._factorised()
            self._progress(f"solving {len(units)} load states")
            return self._with_contact(units)
        paths = solve_loads(self._case, self._loads, self._progress)
        return _toes(paths), units @ _rows(Readings(_toes(paths), self._case.hot_spot), self._loads, paths)

    def _factorised(self) -> Callable[[Floats], tuple[list[Toe], Floats]]:
        from solver_decks import builtin

        case, every = self._case, in_any_proportion(self._loads)
        check_memory(case, check_case(case, loads=[every]), [every])
        self._progress(f"meshing ({case.mesh.level})")
        # What a driven rig really gives brace 1 is measured at this stress, so that a gap is closed as in a run.
        size = case.nominal_stress if case.joint.has_clearance else 1.0
        loads = [load.times(size) for load in self._loads]
        (problem,) = build_problems(case, loads, every)
        structure, overloads = builtin.factorise(problem.model), np.ones(len(self._loads))
        if every.drive:
            real = [real_load(case, problem, solution).nominal[0] for solution in structure.solutions()]
            overloads = np.array(list(map(_overload, loads, real)))
        nodes = np.unique(np.concatenate([probe.all_nodes for probe in problem.probes]))
        probes = [probe.among(nodes) for probe in problem.probes]
        readings = Readings([probe.toe for probe in probes], case.hot_spot)

        def solve(units: Floats) -> tuple[list[Toe], Floats]:
            states = structure.states(units / overloads / size, nodes)
            paths = ([ToeStresses("", p.toe, 1.0, p.read(s), p.read_wall(s)) for p in probes] for s in states)
            return list(readings.toes), np.array(list(map(readings.row, paths)))

        return solve
