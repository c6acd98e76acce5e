"""Solve every load case of a model, and accept a solution only if it is in equilibrium."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from ..balance import openings
from ..errors import SolverError
from ..model import Floats, Model, Solution
from .cholesky import Factor
from .constraints import Constraints, constraints, rigid_motion
from .coulomb import Coulomb
from .elasticity import Bricks
from .interface import interface
from .system import assemble, load_vector, spring_stiffness

_LIMITS = {"residual": 1e-5, "equilibrium": 1e-5, "spring_share": 1e-3}  # of the applied load
_FEW_NODES = 30_000  # below this, waking threads costs more than they save


def solve(
    model: Model, threads: int | None = None, progress: Callable[[str], None] | None = None
) -> tuple[Solution, ...]:
    """One solution for each load case. The first carries the timings of the work they share."""
    timings: dict[str, float] = defaultdict(float)

    @contextmanager
    def stage(name: str, message: str) -> Iterator[None]:
        if progress:
            progress(message)
        start = time.perf_counter()
        yield
        timings[name] += time.perf_counter() - start

    with threadpool_limits(1 if len(model.nodes) < _FEW_NODES else threads):
        solutions = _solve(model, stage)
    return (replace(solutions[0], timings=dict(timings)), *solutions[1:])


def _solve(model: Model, stage: Callable) -> list[Solution]:
    with stage("assemble", "assembling the stiffness"):
        bricks, held = Bricks(model), constraints(model)
        system, contact = assemble(model, bricks, held), interface(model, held.held)
        expansion = system.expansion
        border = contact.gaps @ expansion if contact else csr_array((0, expansion.shape[1]))
        applied = np.stack([load_vector(model, case) for case in model.load_cases], axis=1)
    with stage("factorise", f"factorising {expansion.shape[1]:,} unknowns"):
        factor, diagonal = Factor(system.lower, border), system.lower.diagonal()
        del system

    loads, contact_checks = applied, [dict[str, float]() for _ in model.load_cases]
    if contact:
        with stage("contact", "condensing onto the contact surface"):
            coulomb = Coulomb(factor.flexibility(), contact.friction, border.power(2) @ (1 / diagonal))
            free_gaps = border @ factor.solve(expansion.T @ applied)
        loads = applied.copy()
        for index, case in enumerate(model.load_cases):
            with stage("contact", f"contact under {case.name}"):
                state = coulomb.solve(free_gaps[:, index], case.name)
                loads[:, index] += contact.gaps.T @ state.forces.ravel()
                contact_checks[index] = {
                    "contact_residual": state.residual,
                    "contact_iterations": state.iterations,
                    "closed_area_share": float(
                        contact.areas[state.forces[:, 0] > 0].sum() / contact.areas.sum()
                    ),
                }
    with stage("recover", "recovering stresses"):
        motions = expansion @ factor.solve(expansion.T @ loads)
        solutions = []
        for index, case in enumerate(model.load_cases):
            displacements = motions[: model.nodes.size, index].reshape(-1, 3)
            stresses, internal = bricks.recover(displacements)
            reactions, checks = _balance(
                model, held, displacements, internal, applied[:, index], loads[:, index]
            )
            for name, limit in _LIMITS.items():
                if not checks[name] <= limit:
                    raise SolverError(
                        f"{case.name} fails its {name} check ({checks[name]:.2g} of the load, "
                        f"limit {limit:g}): some part of the model is probably not held against this load"
                    )
            gaps = openings(model, displacements)
            checks |= contact_checks[index]
            solutions.append(Solution(case.name, displacements, stresses, reactions, checks, openings=gaps))
    return solutions


def _balance(
    model: Model, held: Constraints, displacements: Floats, internal: Floats, applied: Floats, loads: Floats
) -> tuple[dict[str, tuple[float, ...]], dict[str, float]]:
    """Reactions and checks, from the elements' stresses and so independent of the assembled stiffness."""
    count, size = model.nodes.size, np.ptp(model.nodes, axis=0).max()
    springs = spring_stiffness(model)[:, None] * displacements
    unbalanced = -loads
    unbalanced[:count] += (internal + springs).ravel()
    unbalanced = held.expansion.T @ unbalanced
    reactions = np.where(held.held, unbalanced, 0)

    # Moments count as forces at the model's size.
    as_force = np.append(np.ones(count), np.tile(np.repeat([1, 1 / size], 3), len(model.rigid_ends)))
    scale = max(np.abs(applied * as_force).sum(), 1e-300)
    external = applied + reactions
    total = np.einsum("ni,nij->j", external[:count].reshape(-1, 3) - springs, rigid_motion(model.nodes))
    for end, load in zip(model.rigid_ends, external[count:].reshape(-1, 6), strict=True):
        total += np.append(load[:3], load[3:] + np.cross(end.point, load[:3]))
    checks = {
        "residual": float(np.linalg.norm((unbalanced - reactions) * as_force) / scale),
        "equilibrium": float(np.linalg.norm(total / np.repeat([1, size], 3)) / scale),
        "spring_share": float(np.abs(springs).sum() / scale),
    }
    at_ends = reactions[count:].reshape(-1, 6).tolist()
    return {end.name: tuple(load) for end, load in zip(model.rigid_ends, at_ends, strict=True)}, checks
