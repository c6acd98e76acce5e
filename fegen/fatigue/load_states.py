"""The stresses under load states, each a sum of loads: from a run's own loads, or else solved and kept."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from postproc.fatigue.planes import on_planes
from postproc.readout.hot_spots import can_read, point_tensors
from postproc.readout.paths import Floats, Toe, ToeStresses
from postproc.readout.rules import extrapolate, read_out_distances

from ..case import Case, HotSpot
from ..errors import InputError
from ..loads.forces import CHORD, Load, member_forces, together
from ..loads.presets import alone, loads_of
from ..loads.supports import holds
from ..modelling import build_problems, check_case
from ..modelling.limits import check_memory
from ..modelling.probe import Probe
from ..results.cautions import corrected_since
from ..results.result import Result
from ..solving.pipeline import Progress, real_load, solve_loads
from ..storage.cases import case_to_dict
from ..storage.folders import make_folder
from ..storage.revision import revision_of
from ..storage.solved_states import SolvedStates, load_states, save_states
from .actions import supported, without_support_forces

# The directions, from the path, in which a measure watches the stress while states are chosen
_WATCHED = {"normal": [0], "iiw": [-45, 0, 45], "principal": [-45, 0, 45, 90]}
_IN_MEMORY: WeakKeyDictionary[Result, dict[str, SolvedStates]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class RowLayout:
    """A solved state is kept as one row: three stress components at each read-out point of each toe's stations."""

    toes: Sequence[Toe]
    hot_spot: HotSpot

    @cached_property
    def _weights(self) -> list[Floats]:
        """For each toe (stations, points), which carry the read-out to the toe."""
        distances = (
            read_out_distances(toe, self.hot_spot.rule, self.hot_spot.min_distance) for toe in self.toes
        )
        return [extrapolate(own[:, None], np.eye(own.shape[1])) for own in distances]

    def by_toe(self, rows: Floats) -> Iterator[tuple[Toe, Floats, Floats]]:
        """From m rows: each toe with its components (m, stations, points, 3) and weights."""
        parts = np.split(rows, np.cumsum([3 * each.size for each in self._weights])[:-1], axis=1)
        for toe, part, weights in zip(self.toes, parts, self._weights, strict=True):
            yield toe, part.reshape(len(rows), *weights.shape, 3), weights

    def gauges(self, rows: Floats) -> list[Floats]:
        """For each toe, the hot-spot stresses (m, gauges) that can do damage by the case's measure."""
        angles = np.radians(_WATCHED[self.hot_spot.stress])
        at_toes = (np.einsum("mspc,sp->msc", tensors, weights) for _, tensors, weights in self.by_toe(rows))
        return [on_planes(tensors, angles).reshape(len(rows), -1) for tensors in at_toes]


def _row(paths: Sequence[ToeStresses], hot_spot: HotSpot) -> Floats:
    """From each toe's stresses under one load; or rows, if those have a first axis for several states."""
    reading = hot_spot.rule, hot_spot.min_distance, hot_spot.cramped
    tensors = (point_tensors(stresses, *reading) for stresses in paths)
    return np.concatenate([each.reshape(*each.shape[:-3], -1) for each in tensors], axis=-1)


def _overload(load: Load, nominal: float) -> float:
    """A rig that is driven through its chord gives brace 1 a little more or less than was meant."""
    return nominal / load.nominal[0] if load.drive else 1.0


def _rows(paths: Sequence[ToeStresses], loads: Sequence[Load], hot_spot: HotSpot) -> Floats:
    rows = []
    for load in loads:
        own = [toe for toe in paths if toe.load == load.name]
        rows.append(_row(own, hot_spot) / _overload(load, own[0].nominal))
    return np.array(rows)


def _toes(paths: Sequence[ToeStresses]) -> list[Toe]:
    return [toe.toe for toe in paths if toe.load == paths[0].load]


def _probed(probe: Probe, states: Floats) -> ToeStresses:
    """From the nodal stresses (states, nodes, 6), with a first axis for the states."""
    through_wall = np.array(list(map(probe.read_wall, states))) if probe.wall else None
    return ToeStresses("", probe.toe, 1.0, np.array(list(map(probe.read, states))), through_wall)


def _vector(case: Case, load: Load) -> Floats:
    return np.array([load.stresses.get(force, 0.0) for force in member_forces(len(case.joint.braces))])


def in_any_proportion(loads: Sequence[Load]) -> Load:
    """Stands for all their sums, since no forces cancel in it by chance."""
    return together("the forces together", [load.times(np.pi ** (-n / 3)) for n, load in enumerate(loads)])


class NotInRunError(Exception):
    """The run's own loads do not give a state."""


class RunStates:
    """States, each a sum of `loads`, from the run's own loads.

    Without contact any sum of those will do. With contact only a positive multiple of one does, and
    with a gap only the load itself.
    """

    def __init__(self, run: Result, case: Case, loads: Sequence[Load]) -> None:
        reading = case.hot_spot.rule, case.hot_spot.min_distance, case.hot_spot.cramped
        is_outdated = any(corrected_since(run.case, revision_of(run.summary)))
        if is_outdated or not all(can_read(toe, *reading) for toe in run.paths):
            raise NotInRunError
        self._case, self._loads = case, loads
        self._own = loads_of(run.case)
        self._holds = [holds(run.case, load) for load in self._own]
        self._vectors = np.array([_vector(case, load) for load in self._own])
        self._rows = _rows(run.paths, self._own, case.hot_spot)
        self.layout = RowLayout(_toes(run.paths), case.hot_spot)

    def __call__(self, factors: Floats) -> Floats:
        """The rows of the states `factors` (states, loads)."""
        return np.array(list(map(self._state, factors)))

    def _state(self, factors: Floats) -> Floats:
        case = self._case
        acting = [load.times(factor) for load, factor in zip(self._loads, factors, strict=True) if factor]
        wanted = _vector(case, together("", acting))
        held = holds(case, in_any_proportion(acting))
        alike = [index for index, own in enumerate(self._holds) if own == held]
        groups = [[index] for index in alike]  # a load that was solved as it is comes before any sum
        if alike and not case.has_contact:
            groups.append(alike)
        for group in groups:
            shares = np.linalg.lstsq(self._vectors[group].T, wanted)[0]
            fits = np.abs(shares @ self._vectors[group] - wanted).max() < 1e-8 * np.abs(wanted).max()
            if case.joint.has_clearance:
                fits &= abs(shares[0] - 1) < 1e-8 and not self._own[group[0]].drive
            if fits and (shares.min() > 0 or not case.has_contact):
                return shares @ self._rows[group]
        raise NotInRunError


def _described(load: Load) -> str:
    """All that its stresses depend on, in too few digits for two machines to differ in."""
    parts = [f"{force.name} {stress + 0.0:.10g} MPa" for force, stress in sorted(load.stresses.items())]
    if load.drive:
        parts.append(f"driven by {load.drive:.10g} N to {load.nominal[0]:.10g} MPa")
    if load.frees_chord_ends:
        parts.append("on free chord ends")
    return ", ".join(parts)


class StateSolver:
    """Solves states, each a sum of `loads`, by the built-in solver, unless the folders or the run's memory have them.

    Of a linear joint it keeps each load, which then serves any other forces too. With contact it keeps each state.
    """

    def __init__(
        self,
        case: Case,
        loads: Sequence[Load],
        folders: Sequence[Path],
        progress: Progress | None = None,
        *,
        run: Result | None = None,
        threads: int | None = None,
    ) -> None:
        self._case, self._loads, self._folders = case, loads, folders
        self._progress = progress or (lambda _: None)
        self._threads = threads
        inputs: dict[str, object] = {
            "case": case_to_dict(replace(case, name="", loads=(), combined=(), notes=()))
        }
        if case.has_contact:
            inputs["loads"] = list(map(_described, loads))
        none = SolvedStates(inputs)
        self._memory = {} if run is None else _IN_MEMORY.setdefault(run, {})
        self.states = load_states(folders, self._memory.get(none.key, none))
        self._is_kept = True

    @property
    def layout(self) -> RowLayout:
        """Known once a state has been asked for."""
        return RowLayout(self.states.toes, self._case.hot_spot)

    def unsolved_loads(self) -> list[Load]:
        """Of a linear joint."""
        return [load for load in self._loads if _described(load) not in self.states.rows]

    def __call__(self, factors: Floats) -> Floats:
        """The rows of the states `factors` (states, loads)."""
        if not self._case.has_contact:
            self.solve_loads()
            return factors @ self._known(list(map(_described, self._loads)))
        if self._case.joint.has_clearance:  # every size of a state is then solved on its own
            sizes = np.ones((len(factors), 1))
            units = factors.round(9) + 0.0
        else:
            sizes = np.linalg.norm(factors, axis=1, keepdims=True)
            units = (factors / sizes).round(12) + 0.0
        names = [str(unit) for unit in units.tolist()]
        new = [index for index, name in enumerate(names) if name not in self.states.rows]
        if new:
            toes, solve = self._factorised
            self._progress(f"solving {len(new)} load states")
            self._add(toes, [names[index] for index in new], solve(units[new]))
        return sizes * self._known(names)

    def solve_loads(self) -> None:
        """Those of a linear joint that are not known yet, together."""
        loads = self.unsolved_loads()
        if loads:
            paths = solve_loads(self._case, loads, self._progress, self._threads)
            self._add(_toes(paths), list(map(_described, loads)), _rows(paths, loads, self._case.hot_spot))

    def keep(self) -> None:
        """Stores what was solved, in the first folder that can be written."""
        for folder in () if self._is_kept else self._folders:
            with suppress(OSError, InputError):
                save_states(folder, self.states)
                self._is_kept = True
                return

    def _known(self, names: Sequence[str]) -> Floats:
        return np.array([self.states.rows[name] for name in names])

    def _add(self, toes: Sequence[Toe], names: Sequence[str], rows: Floats) -> None:
        self.states = self.states.joined(toes, dict(zip(names, rows, strict=True)))
        self._memory[self.states.key] = self.states
        self._is_kept = False

    @cached_property
    def _factorised(self) -> tuple[list[Toe], Callable[[Floats], Floats]]:
        """The toes of a joint with contact, and what solves its states."""
        from solver_decks import builtin

        case = self._case
        every = in_any_proportion(self._loads)
        check_memory(case, check_case(case, loads=[every]), [every])
        self._progress(f"meshing ({case.mesh.level})")
        # What a driven rig really gives brace 1 is measured at this stress, so that a gap is closed as in a run.
        size = case.nominal_stress if case.joint.has_clearance else 1.0
        loads = [load.times(size) for load in self._loads]
        (problem,) = build_problems(case, loads, every)
        structure = builtin.factorise(problem.model, self._threads)
        overloads = np.ones(len(loads))
        if every.drive:
            real = [real_load(case, problem, solution).nominal[0] for solution in structure.solutions()]
            overloads = np.array(list(map(_overload, loads, real)))
        nodes = np.unique(np.concatenate([probe.all_nodes for probe in problem.probes]))
        probes = [probe.among(nodes) for probe in problem.probes]

        def solve(units: Floats) -> Floats:
            states = structure.states(units / overloads / size, nodes)
            return _row([_probed(probe, states) for probe in probes], case.hot_spot)

        return [probe.toe for probe in probes], solve


def unit_loads(case: Case) -> tuple[Case, list[Load]]:
    """The case on the supports of total chord forces, and what gives 1 MPa by each force of each member."""
    forces = member_forces(len(case.joint.braces))
    held, _ = supported(case, [force.name for force in forces], total_chord_forces=True)
    stated = {force for force in forces if force.member == CHORD}
    return held, [without_support_forces(held, alone(force, held, force.name), stated) for force in forces]


def has_unit_forces(case: Case, folder: Path) -> bool:
    return not StateSolver(*unit_loads(case), [folder]).unsolved_loads()


def solve_unit_forces(
    case: Case, folder: Path, threads: int | None = None, progress: Progress | None = None
) -> None:
    """Stores the `unit_loads` of a linear joint, so that no life with total chord forces need solve it again."""
    if case.has_contact:
        raise ValueError("with contact, the stresses of single forces cannot be added")
    solver = StateSolver(*unit_loads(case), [folder], progress, threads=threads)
    if solver.unsolved_loads():
        make_folder(folder)
        solver.solve_loads()
        save_states(folder, solver.states)  # which must not fail unnoticed, as it is all that comes of this
