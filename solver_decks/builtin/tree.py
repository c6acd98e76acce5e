"""Factorise a tree of substructures, from its groups of elements up to whole bodies (docs/solver.md)."""

import threading
from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array

from ..expansion import Constraints
from ..machine import return_free_memory
from ..model import Floats, Model
from .joining import Condensed, Elimination, join
from .ordering import Dissection
from .substructure import Substructure, assemble, condense
from .terms import Term
from .workers import Workers


class FactorTree:
    """`gaps` (unknowns, rows) is G^T. What concerns those contact rows is kept in that `precision`."""

    def __init__(
        self,
        model: Model,
        constraints: Constraints,
        springs: Floats,
        dissection: Dissection,
        gaps: csr_array,
        precision: type,
        workers: Workers,
    ) -> None:
        self._dissection, self._gaps, self._workers = dissection, gaps, workers
        self._groups: dict[int, Substructure] = {}
        self._cuts: dict[int, Elimination] = {}
        self._terms: dict[int, Term] = {}
        self._waiting: dict[int, dict[int, Condensed]] = defaultdict(dict)  # by parent
        self._lock = threading.Lock()
        # A node's spring is shared out among the groups whose elements have it.
        used = [np.unique(model.elements[group.elements]) for group in dissection.groups.values()]
        springs = springs / np.bincount(np.concatenate(used), minlength=len(springs)).clip(1)
        starts = np.append(0, dissection.stops).tolist()

        def factorise(number: int) -> Floats:
            """A group, and every join that it completes. Returns the diagonal of the group's stiffness."""
            group, interior = dissection.groups[number], slice(starts[number], starts[number + 1])
            lower = assemble(model, constraints, group, dissection.dofs[group.unknowns], springs)
            self._groups[number], *halves, self._terms[number] = condense(
                lower, group.unknowns, interior, gaps, precision
            )
            diagonal = lower.diagonal()
            del lower
            self._climb(number, halves)
            return diagonal

        diagonals = workers.map(factorise, dissection.groups)
        unknowns = np.concatenate([group.unknowns for group in dissection.groups.values()])
        self.diagonal = np.bincount(unknowns, np.concatenate(diagonals), len(dissection.dofs))
        return_free_memory()

    def take(self) -> tuple[list[Condensed], list[Term]]:
        """The bodies on the special unknowns, and the flexibility with those held. They can be taken once."""
        bodies = [body for _, body in sorted(self._waiting.pop(-1).items())]
        terms = [self._terms.pop(number) for number in sorted(self._terms)]
        return bodies, [term for term in terms if len(term.rows)]

    def _climb(self, number: int, halves: list[Condensed]) -> None:
        """Whichever thread finishes the second of two halves joins them, so that few wait in memory.

        `halves` holds substructure `number` alone. It is a list that gets emptied, so that no caller keeps it alive.
        """
        while True:
            parent = int(self._dissection.parents[number])
            self._workers.advance(len(self._terms) / len(self._dissection.parents))
            with self._lock:
                self._waiting[parent][number] = halves.pop()
                if parent < 0 or len(self._waiting[parent]) < 2:
                    return
                halves = [half for _, half in sorted(self._waiting.pop(parent).items())]
            number, stop = parent, self._dissection.stops[parent]
            *halves, self._cuts[number], self._terms[number] = join(halves, stop, self._gaps, self._workers)

    def pass_on(self, loads: Floats) -> None:
        """Passes `loads` (unknowns, s) on to the special unknowns."""
        groups = [group for _, group in sorted(self._groups.items())]
        by_group = self._workers.map(lambda group: group.passed_on(loads), groups)
        for group, passed in zip(groups, by_group, strict=True):
            loads[group.border] += passed
        for number in sorted(self._cuts):
            self._cuts[number].pass_on(loads)

    def fill(self, values: Floats) -> None:
        """In `values`, replaces what `pass_on` left by motions, once it has those of the special unknowns."""
        for number in sorted(self._cuts, reverse=True):
            self._cuts[number].fill(values)
        self._workers.map(lambda group: group.fill(values), self._groups.values())
