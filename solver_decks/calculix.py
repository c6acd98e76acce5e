"""Solving a model with CalculiX's ccx, and accepting only jobs that finished in equilibrium."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from .balance import Statics, load_vector
from .ccx_program import INSTALL, ccx_version, find_ccx
from .clearances import clearances, openings, penetration_check
from .decks import write_deck
from .errors import ResultError, SolverError
from .machine import cores
from .model import Floats, LoadCase, Model, Solution
from .results.frd import Fields, read_fields
from .results.job import log_fault

__all__ = ["INSTALL", "ccx_version", "find_ccx", "solve"]

# Force out of balance over the load. Results have six digits; with contact ccx also stops iterating early.
_LINEAR_TOLERANCE = 1e-3
_CONTACT_TOLERANCE = 1e-2
_JOB_FILES = (".frd", ".dat", ".sta", ".cvg", ".12d", ".log")
_ADVICE = {
    "nonpositive jacobian": "An element is inverted; try another mesh.",
    "u_calloc|u_malloc|u_realloc|signal 9": "It may have run out of memory; try a coarser mesh or fewer threads.",
    "increment size|too many cutbacks|converge": (
        "Contact did not converge; try the built-in solver, another mesh, or no friction."
    ),
    "equilibrium": "Check that the supports hold every body against this load, or try the built-in solver.",
    "": "Check the free disk space and memory, or try the built-in solver.",
}


def solve(
    model: Model,
    folder: str | os.PathLike[str],
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> tuple[Solution, ...]:
    """One solution for each load case, or SolverError. `folder` keeps <load>.inp, .log and the results.

    Load cases run side by side on up to `threads` cores, by default all.
    """
    program = find_ccx()
    if program is None:
        raise SolverError(f"CalculiX ({os.environ.get('CCX') or 'ccx'}) was not found; {INSTALL}")
    threads = max(1, threads or cores())
    slots = max(1, min(threads, len(model.load_cases)))
    waiting = list(model.load_cases)
    running: list[_Job] = []
    solutions = {}
    clock = time.perf_counter()
    shown = ""
    try:
        while waiting or running:
            while waiting and len(running) < slots:
                running.append(_Job(program, model, waiting.pop(0), Path(folder), threads // slots))
            if progress:
                state = "CalculiX: " + "; ".join(job.state() for job in running)
                if state != shown:
                    progress(state)
                shown = state
            time.sleep(0.05)
            for job in [job for job in running if job.process.poll() is not None]:
                running.remove(job)
                solution = job.solution()
                # Jobs overlap; counted from one finish to the next, their times add up to the wall time.
                before, clock = clock, time.perf_counter()
                solutions[job.load.name] = replace(solution, timings={"calculix": clock - before})
    except OSError as error:
        raise SolverError(f"CalculiX could not be run in {folder}: {error}") from error
    finally:
        for job in running:
            job.process.kill()
            job.process.wait()
    return tuple(solutions[load.name] for load in model.load_cases)


def _end_with_parent() -> Callable[[], object] | None:
    """On Linux the kernel ends ccx even if we are killed outright and can clean up nothing."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    set_parent_death_signal = 1
    return lambda: prctl(set_parent_death_signal, int(signal.SIGKILL))


class _Job:
    """One load case, started at once."""

    def __init__(self, program: Path, model: Model, load: LoadCase, folder: Path, threads: int) -> None:
        deck = write_deck(model, load, "calculix")
        self.model, self.load = model, load
        self.log = folder / f"{load.name}.log"
        folder.mkdir(parents=True, exist_ok=True)
        for suffix in _JOB_FILES:
            self.log.with_suffix(suffix).unlink(missing_ok=True)
        self.log.with_suffix(".inp").write_text(deck, encoding="ascii")
        phases = ("OMP_NUM_THREADS", "NUMBER_OF_CPUS", "CCX_NPROC_STIFFNESS", "CCX_NPROC_RESULTS")
        # SPOOLES on several threads is reported to give wrong answers now and then, with a clean exit.
        settings = dict.fromkeys(phases, str(threads)) | {"CCX_NPROC_EQUATION_SOLVER": "1", "LC_ALL": "C"}
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [program, "-i", load.name],
                cwd=folder,
                env=os.environ | settings,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                preexec_fn=_end_with_parent(),
            )

    def iterations(self) -> int:
        history = self.log.with_suffix(".cvg")
        return len(re.findall(rb"(?m)^ +\d+ +\d+ ", history.read_bytes())) if history.exists() else 0

    def state(self) -> str:
        done = self.iterations()
        return f"{self.load.name}, iteration {done + 1}" if done else self.load.name

    def solution(self) -> Solution:
        status = self.process.returncode
        fault = log_fault(self.log.read_text("latin-1"))
        if status:
            ending = f"signal {-status}" if status < 0 else f"exit status {status}"
            raise self._failure(f"{fault or 'it crashed'} ({ending})")
        if fault:
            raise self._failure(fault)
        try:
            fields = read_fields(self.log.with_suffix(".frd"), self.model.nodes)
        except ResultError as error:
            raise self._failure(str(error)) from error
        if any(np.isnan(values).any() for values in (fields.displacements, fields.forces, fields.stresses)):
            raise self._failure("some nodes have no results")
        applied = load_vector(self.model, self.load)
        (balance,) = Statics(self.model).balances(applied[:, None], self._forces(fields)[..., None])
        imbalance = float(np.max([balance.residual, balance.equilibrium]))
        gaps = openings(self.model, fields.displacements)
        tolerance = _LINEAR_TOLERANCE if gaps is None else _CONTACT_TOLERANCE
        if not imbalance <= tolerance:
            raise self._failure(
                f"its solution is out of equilibrium by {imbalance:.2g} of the load (the limit is {tolerance:g})"
            )
        checks = {"equilibrium": imbalance} | penetration_check(clearances(self.model), fields.displacements)
        return Solution(
            self.load.name, fields.displacements, fields.stresses, balance.reactions, checks, openings=gaps
        )

    def _forces(self, fields: Fields) -> Floats:
        """(n, 3) with the connectors', which ccx leaves out because they reach the nodes through equations."""
        from .expansion import connector_forces  # needs scipy, which finding ccx does not

        return fields.forces + connector_forces(self.model, fields.displacements.ravel()).reshape(-1, 3)

    def _failure(self, reason: str) -> SolverError:
        advice = next(text for sign, text in _ADVICE.items() if re.search(sign, reason, re.IGNORECASE))
        return SolverError(f"CalculiX failed on {self.load.name}: {reason}. {advice} Its log is {self.log}")
