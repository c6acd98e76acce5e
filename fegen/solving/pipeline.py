"""The main job: mesh, solve, read out and write."""

import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from postproc.readout.paths import ToeStresses
from solver_decks import SolverError, calculix
from solver_decks.model import Floats, Solution

from ..case import Case, Level
from ..errors import InputError
from ..inputs import PathLike, suggestion
from ..loads.ends import member_stresses, over_real_forces
from ..loads.forces import STRETCHING, Force, Load
from ..loads.presets import loads_of
from ..modelling import build_problems, check_case
from ..modelling.limits import check_memory, estimate_unknowns, forecast
from ..modelling.probe import Probe
from ..modelling.restraints import unfolded
from ..modelling.stiffener_probe import StiffenerPeak, stiffener_peaks
from ..results.formulae import Extra, kept_formulae
from ..results.result import Result
from ..results.summary import Summary
from ..storage import run_folder
from ..storage.cases import case_to_dict
from ..storage.folders import make_folder
from ..storage.revision import revision_for
from .weld_tolerance import tolerances, with_longer_welds
from .writing import write_tables, writing_fields

if TYPE_CHECKING:
    from ..modelling.problem import Problem

Progress = Callable[[str], None]
Solved = list[tuple["Problem", Solution]]
SOLVERS = ("builtin", "calculix")
_LEVELS: tuple[Level, ...] = ("coarse", "normal", "fine", "finest")


def check_solver(solver: str, installed: bool = True) -> None:
    if solver not in SOLVERS:
        raise InputError(f"solver = {solver!r} is unknown: {suggestion(solver, SOLVERS)}")
    if installed and solver == "calculix" and calculix.find_ccx() is None:
        raise SolverError(f"CalculiX (ccx) was not found; {calculix.INSTALL}")


def toe_stresses(
    load: str, probes: Iterable[Probe], nominal: Sequence[float], stresses: Floats
) -> list[ToeStresses]:
    return [
        ToeStresses(
            load,
            probe.toe,
            nominal[probe.toe.brace - 1],
            probe.read(stresses).astype(np.float32),
            probe.read_wall(stresses),
            probe.read_throat(stresses),
        )
        for probe in probes
    ]


def _member_stresses(case: Case, problem: "Problem", solution: Solution) -> dict[Force, float]:
    return member_stresses(case.joint, unfolded(case, problem.mesh.symmetry, problem.end_forces(solution)))


def real_load(case: Case, problem: "Problem", solution: Solution) -> Load:
    return over_real_forces(
        case.joint, problem.loads[solution.load], _member_stresses(case, problem, solution)
    )


def by_name(stresses: Mapping[Force, float], load: Load) -> dict[str, float]:
    """As result.json holds a load's `member_stresses`: in MPa, without those that are nothing.

    Torsions and shears are listed under the loads that apply one.
    """
    return {
        force.name: round(stress, 3)
        for force, stress in stresses.items()
        if abs(stress) > 1e-3 and (load.shears or force.action in STRETCHING)
    }


def _solve(
    case: Case, solver: str, jobs: Path | None, threads: int | None, progress: Progress, loads: Sequence[Load]
) -> Solved:
    progress(f"meshing ({case.mesh.level})")
    problems = build_problems(case, loads)
    if solver == "builtin":
        from solver_decks import builtin

        by_problem = builtin.solve_all([problem.model for problem in problems], threads, progress)
    else:
        place = jobs or Path(tempfile.mkdtemp(prefix="fegen-calculix-"))
        by_problem = [calculix.solve(problem.model, place, threads, progress) for problem in problems]
        if not jobs:  # a failure leaves the log, and names it
            shutil.rmtree(place)
    solved: Solved = []
    for problem, solutions in zip(problems, by_problem, strict=True):
        problem = replace(problem, loads={s.load: real_load(case, problem, s) for s in solutions})
        solved += [(problem, solution) for solution in solutions]
    return sorted(solved, key=lambda pair: [load.name for load in loads].index(pair[1].load))


def _paths(solved: Solved) -> tuple[ToeStresses, ...]:
    return tuple(
        t for p, s in solved for t in toe_stresses(s.load, p.probes, p.loads[s.load].nominal, s.stresses)
    )


def solve_loads(
    case: Case, loads: Sequence[Load], progress: Progress, threads: int | None = None
) -> tuple[ToeStresses, ...]:
    """Other loads than the case's own, by the built-in solver."""
    check_memory(case, check_case(case, loads=loads), loads)
    return _paths(_solve(case, "builtin", None, threads, progress, loads))


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        import psutil

        return round(psutil.Process().memory_info().peak_wset / 1e6)
    if sys.platform == "linux":  # whose getrusage starts from the parent process's peak
        return round(int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 976.6)
    import resource

    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)


def _stiffeners(case: Case, solved: Solved) -> dict[str, list[StiffenerPeak]]:
    from ..modelling.stiffener_read_out import stiffener_probes

    probes = {p: stiffener_probes(case.joint, p.mesh, p.model.connectors) for p in {p for p, _ in solved}}
    return {s.load: stiffener_peaks(probes[p], s) for p, s in solved if probes[p]}


def _summary(case: Case, solver: str, solved: Solved) -> Summary:
    checks = {}
    for problem, solution in solved:
        ratio = problem.member_check(solution)
        checks[solution.load] = {
            **solution.checks,
            **({} if ratio is None else {"mid_length_over_nominal": ratio}),
        }
    entries = {
        "solver": solver,
        "model_revision": revision_for(case_to_dict(case)),
        "versions": run_folder.versions() | ({"ccx": calculix.ccx_version()} if solver == "calculix" else {}),
        "mesh": {s.load: {"symmetry": "".join(p.mesh.symmetry), **p.mesh.figures} for p, s in solved},
        "nominal_stress": {s.load: list(p.loads[s.load].nominal) for p, s in solved},
        "member_stresses": {
            s.load: by_name(_member_stresses(case, p, s), p.loads[s.load]) for p, s in solved
        },
        "checks": checks,
    }
    return Summary(entries)


def solve_case(
    case: Case,
    out: PathLike | None = None,
    *,
    solver: str = "builtin",
    converge: bool = False,
    threads: int | None = None,
    minimal: bool = False,
    figures: str | None = None,
    progress: Progress | None = None,
    extra: Iterable[Extra] = (),
    weld_tolerance: float | str | None = None,
) -> Result:
    """`fegen.run` of a resolved case; a sweep's workers call it too."""
    start = time.perf_counter()
    say = progress or (lambda _: None)
    processor = time.process_time()
    check_solver(solver)
    run_folder.check_figures(figures)
    kept = kept_formulae(extra)
    levels: Sequence[Level] = [case.mesh.level]
    if converge:
        levels = _LEVELS[1:] if case.mesh.level == "finest" else _LEVELS[:3]
    cases = [replace(case, mesh=replace(case.mesh, level=level)) for level in levels]
    unknowns = check_case(cases[-1])
    check_memory(cases[-1], unknowns)
    longer = [] if weld_tolerance is None else tolerances(case, weld_tolerance)
    other_welds = with_longer_welds(cases[-1], longer) if longer else []
    folder = None if out is None else make_folder(out)
    jobs = folder / "calculix" if folder else None
    if progress and solver == "builtin":
        needs = forecast(case, [unknowns, *map(estimate_unknowns, [*other_welds, *cases[:-1]])], threads)
        if needs:
            progress(needs)

    timings: Any = Counter()
    paths = []
    for each in (*other_welds, *cases):  # the last is the one that is reported
        solved = _solve(each, solver, jobs, threads, say, loads_of(case))
        timings.update({"mesh": sum(problem.seconds for problem in {p for p, _ in solved})})
        for _, solution in solved:
            timings.update(solution.timings)
        solved_at = time.perf_counter()
        paths.append(_paths(solved))
    summary = _summary(case, solver, solved)
    if stiffeners := _stiffeners(case, solved):
        summary["stiffeners"] = stiffeners
    if longer:
        summary["weld_tolerance"] = longer
    coarser = dict(zip(map(str, levels[:-1]), paths[len(other_welds) : -1], strict=True))
    result = Result(cases[-1], summary, paths[-1], coarser, kept, tuple(paths[: len(other_welds)]))
    if folder:
        say("writing results")
        run_folder.clear(folder)
        if minimal and jobs and solver == "calculix":
            shutil.rmtree(jobs)
        with nullcontext() if minimal else writing_fields(case.joint, solved, folder):
            write_tables(result, folder, minimal, figures)
    now = time.perf_counter()
    timings.update(
        {"post": now - solved_at, "total": now - start, "processor": time.process_time() - processor}
    )
    summary["timings"] = {stage: round(seconds, 3) for stage, seconds in timings.items()}
    summary["peak_megabytes"] = _peak_megabytes()
    if folder:
        run_folder.write_summary(result, folder)
    return result
