"""Solve the load cases of models, and accept a solution only if it is in equilibrium."""

import gc
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse import csr_array, vstack

from ..balance import Statics, load_vector
from ..clearances import openings
from ..errors import SolverError
from ..model import Floats, Integers, Model, Solution
from .contact import ContactSolver, ContactStates
from .elasticity import Solids, spring_stiffness
from .flexibility import TooRough
from .mirrors import Mirrored, mirrored
from .piece import Piece
from .reduced import Reduced
from .workers import Workers

Progress = Callable[[str], None]
Wanted = TypeVar("Wanted")
_LIMITS = {"residual": 1e-6, "equilibrium": 1e-5, "spring_share": 1e-3}  # of the applied load
_ROUNDING = 1e-4  # a residual up to this may be the rounding of a slender model, and is solved for once more
_GAP_LIMIT = 1e-4  # of the scaled contact forces plus gaps
_CONTACT_BATCH = 48  # load states whose contact one thread solves together
# These bound the memory, however many threads there are.
_MOST_BATCHES = 4
_RECOVERED_NODES = 2_000_000  # nodes times load states at any one time


def _reverses(loads: csr_array) -> dict[int, int]:
    """For each column of `loads` that is minus an earlier one, which that is."""
    columns = loads[np.diff(loads.indptr) > 0].toarray().T
    firsts: dict[bytes, int] = {}
    reverses = {}
    for case, column in enumerate(columns + 0.0):  # the sum has no negative zeros
        first = firsts.get((0.0 - column).tobytes())
        if first is None:
            firsts[column.tobytes()] = case
        else:
            reverses[case] = first
    return reverses


def _reversed(solution: Solution, name: str) -> Solution:
    """Of a model without contact, under the opposite load."""
    reactions = {end: tuple(0.0 - each for each in own) for end, own in solution.reactions.items()}
    return Solution(name, -solution.displacements, -solution.stresses, reactions, solution.checks)


class _SharedPiece:
    """The piece of a family of models. A rough one gives way to an exact one if it must."""

    def __init__(self, models: Sequence[Mirrored], workers: Workers) -> None:
        self._models, self._workers = models, workers
        self.piece = Piece(models, workers)

    def make_exact(self) -> None:
        del self.piece  # so that its memory serves the next
        gc.collect()  # the traceback of a thread's failure can hold it in a cycle
        self.piece = Piece(self._models, self._workers, exact=True)


class FactorisedModel:
    """A factorised model, which solves any number of load states."""

    def __init__(
        self, model: Model, statics: Statics, mirror: Mirrored, shared: _SharedPiece, workers: Workers
    ) -> None:
        self._model, self._statics, self._workers = model, statics, workers
        self._mirror, self._shared = mirror, shared
        with workers.stage("assemble"):
            self._solids, self._springs = Solids(model), spring_stiffness(model)
            by_case = [csr_array(load_vector(model, case)[None]) for case in model.load_cases]
            self._applied = vstack(by_case, format="csr").T.tocsr()  # (degrees of freedom, load cases)
        self._reduce()

    def _reduce(self) -> None:
        piece, workers = self._shared.piece, self._workers
        with workers.stage("assemble"):
            self._reduced = Reduced(self._mirror, self._statics.constraints, piece)
            self._contact = piece.contact and ContactSolver(
                self._reduced, piece.contact, self._applied, workers
            )

    def solutions(self) -> tuple[Solution, ...]:
        """One for each of the model's load cases. The first carries the timings of the work they share."""
        model, names = self._model, [case.name for case in self._model.load_cases]
        reverses = {} if self._contact else _reverses(self._applied)
        cases = [case for case in range(len(names)) if case not in reverses]
        found = self._solve(np.eye(len(names))[cases], [names[case] for case in cases], lambda each: each)
        by_case = dict(zip(cases, found, strict=True))
        by_case |= {case: _reversed(by_case[first], names[case]) for case, first in reverses.items()}
        solutions = [by_case[case] for case in range(len(names))]
        with self._workers.stage("recover"):
            gaps = (
                openings(model, np.array([each.displacements for each in solutions]))
                if model.contacts
                else None
            )
            if gaps is not None:
                solutions = [replace(each, openings=own) for each, own in zip(solutions, gaps, strict=True)]
        return (replace(solutions[0], timings=self._workers.take_timings()), *solutions[1:])

    def states(self, factors: Floats, nodes: Integers) -> Floats:
        """Stresses (s, nodes, 6) under s load states, each the sum of the load cases times a row of `factors`.

        Every state is checked as a load case is. Many states in one call cost far less each than few.
        """
        factors = np.asarray(factors, dtype=float)
        stresses = np.empty((len(factors), len(nodes), 6))
        # Each round samples the whole list, so that later states find solved neighbours to start from.
        rounds = -(-len(factors) // (_CONTACT_BATCH * min(self._workers.threads, _MOST_BATCHES)))
        for states in (np.arange(first, len(factors), rounds) for first in range(rounds)):
            names = [f"load state {state + 1}" for state in states]
            stresses[states] = self._solve(factors[states], names, lambda solution: solution.stresses[nodes])
        return stresses

    def _batches(self, count: int, largest: int, least: int = 1) -> list[slice]:
        """Equal ones of at most `largest` states, and one for each thread if that leaves them `least`."""
        size = min(max(largest, 1), max(least, -(-count // self._workers.threads)))
        return [slice(start, start + size) for start in range(0, count, size)]

    def _contact_states(self, factors: Floats, names: list[str]) -> ContactStates:
        if not (contact := self._contact):
            return ContactStates(np.zeros((len(names), 0)), np.zeros((len(names), 0)), [{} for _ in names])
        others = f" and {len(names) - 1} more" if names[1:] else ""
        with self._workers.stage("contact", f"contact under {names[0]}{others}"):
            contact.prepare(factors)
            batches = self._batches(len(names), _CONTACT_BATCH, least=1 if self._reduced.is_rough else 8)
            states = ContactStates.joined(
                self._workers.map(lambda batch: contact.solve(factors[batch], names[batch]), batches)
            )
            contact.remember(factors, states)
        return states

    def _solve(self, factors: Floats, names: list[str], wanted: Callable[[Solution], Wanted]) -> list[Wanted]:
        """What is `wanted` of each state's solution, for `factors` (s, load cases)."""
        contact = None
        with suppress(TooRough):
            contact = self._contact_states(factors, names)
        if contact is None:  # not in an `except`, whose traceback would keep the rough piece in memory
            del self._reduced, self._contact
            self._shared.make_exact()
            self._reduce()
            contact = self._contact_states(factors, names)

        def recover(batch: slice) -> list[Wanted]:
            return [wanted(each) for each in self._recover(factors[batch], contact[batch], names[batch])]

        with self._workers.stage("recover", "recovering stresses"):
            at_once = _RECOVERED_NODES // len(self._model.nodes) // self._workers.threads
            by_batch = self._workers.map(recover, self._batches(len(names), at_once))
        return [each for batch in by_batch for each in batch]

    def _check_gaps(self, motions: Floats, contact: ContactStates, names: list[str]) -> None:
        """The gaps for which contact was solved must be those between the bodies."""
        moved = contact.gaps - self._reduced.clearances
        missed = np.linalg.norm(self._reduced.gaps(motions, contact.forces) - moved, axis=1)
        allowed = _GAP_LIMIT * np.linalg.norm(contact.forces + moved, axis=1)
        allowed += self._reduced.rounding(motions)
        for name, within in zip(names, missed <= allowed, strict=True):
            if not within:
                raise SolverError(
                    f"under {name} the displacements do not give the gaps that contact was solved for"
                )

    def _recover(self, factors: Floats, contact: ContactStates, names: list[str]) -> list[Solution]:
        loads = self._applied @ csr_array(factors.T)
        motions = self._reduced.motions(loads, contact.forces)
        solutions, needed = self._balanced(motions, loads, contact, names)
        if _LIMITS["residual"] < max(each.checks["residual"] for each in solutions) < _ROUNDING:
            unbalanced = loads.toarray()
            unbalanced[: len(needed)] -= needed
            motions += self._reduced.motions(csr_array(unbalanced), np.zeros_like(contact.forces))
            solutions, _ = self._balanced(motions, loads, contact, names)
        for solution, (check, limit) in product(solutions, _LIMITS.items()):
            if not solution.checks[check] <= limit:
                raise SolverError(
                    f"{solution.load} fails its {check} check ({solution.checks[check]:.2g} of the load, "
                    f"limit {limit:g}): some part of the model is probably not held against this load"
                )
        if self._contact:
            self._check_gaps(motions, contact, names)
        return solutions

    def _balanced(
        self, motions: Floats, loads: csr_array, contact: ContactStates, names: list[str]
    ) -> tuple[list[Solution], Floats]:
        """The solutions, and the forces (3n, s) that their nodes need.

        The checks rest on the whole model's displacements and stresses, and so on nothing that was factorised.
        """
        shape = len(self._model.nodes), 3, len(names)
        displacements = motions[: self._model.nodes.size].reshape(shape)
        stresses, needed = self._solids.recover(displacements)
        sprung = np.flatnonzero(self._springs)
        in_springs = self._springs[sprung, None, None] * displacements[sprung]
        needed[sprung] += in_springs
        if self._contact:
            needed -= self._reduced.nodal_forces(contact.forces)[: self._model.nodes.size].reshape(shape)
        balances = self._statics.balances(loads.toarray(), needed)
        solutions = []
        for state, (name, balance) in enumerate(zip(names, balances, strict=True)):
            share = float(np.abs(in_springs[..., state]).sum() / balance.load)
            checks = {"residual": balance.residual, "equilibrium": balance.equilibrium, "spring_share": share}
            checks |= contact.checks[state]
            solutions.append(
                Solution(name, displacements[..., state], stresses[..., state], balance.reactions, checks)
            )
        return solutions, needed.reshape(-1, len(names))


class _Examined(NamedTuple):
    number: int  # of the model
    statics: Statics
    mirror: Mirrored


def _families(models: Sequence[Model], workers: Workers) -> list[list[_Examined]]:
    """The models in groups that are made of the same piece as their first."""

    def examine(number: int) -> _Examined:
        statics = Statics(models[number])
        return _Examined(number, statics, mirrored(models[number], statics.constraints))

    with workers.stage("assemble", "looking for symmetry"):
        members = workers.map(examine, range(len(models)))
        families: list[list[_Examined]] = []
        # A family's first model has the fewest rigid ends, so that the others can add theirs.
        for member in sorted(members, key=lambda member: len(member.mirror.ends)):
            for family in families:
                if member.mirror.can_use(family[0].mirror):
                    family.append(member)
                    break
            else:
                families.append([member])
    return families


def factorise(model: Model, threads: int | None = None, progress: Progress | None = None) -> FactorisedModel:
    """Assembles and factorises once, for `FactorisedModel.solutions` and `FactorisedModel.states`."""
    workers = Workers(threads, progress)
    _, statics, mirror = _families([model], workers)[0][0]
    return FactorisedModel(model, statics, mirror, _SharedPiece([mirror], workers), workers)


def solve_all(
    models: Sequence[Model], threads: int | None = None, progress: Progress | None = None
) -> list[tuple[Solution, ...]]:
    """Each model's solutions. Models that differ only in symmetry and supports share one factorisation."""
    workers = Workers(threads, progress)
    solved = {}
    for family in _families(models, workers):
        shared = _SharedPiece([member.mirror for member in family], workers)
        for number, statics, mirror in family:
            solved[number] = FactorisedModel(models[number], statics, mirror, shared, workers).solutions()
        del shared
    return [solved[number] for number in range(len(models))]


def solve(model: Model, threads: int | None = None, progress: Progress | None = None) -> tuple[Solution, ...]:
    """One solution for each load case. The first carries the timings of the work they share."""
    return solve_all([model], threads, progress)[0]
