"""One factorisation of a piece, which serves every sector of every model that is made of it.

Sectors differ only in what is held on the symmetry planes, and models in their rigid ends and springs. Those
unknowns are kept out of the sparse factorisation, so all that differs is dense and small (docs/solver.md).

Unknowns are numbered: the first model's degrees of freedom, the contact rows, a sector's own rigid ends.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..machine import return_free_memory
from ..model import Flags, Floats, Integers
from .dense import Dense, Elimination, add, total, zeros
from .interface import interface
from .lapack import symmetric
from .mirrors import Mirrored
from .ordering import Division, Group, divide
from .substructure import Substructure, assemble, condense
from .workers import Workers


@dataclass(frozen=True, eq=False)
class _Variant:
    """What one sector of one model does with the kept degrees of freedom."""

    free: Flags  # those that are its unknowns
    drive: csr_array  # (degrees of freedom, 6 for each of its rigid ends): those that follow the ends
    springs: Floats  # the stiffness to ground that other models lack


@dataclass(frozen=True, eq=False)
class Sector:
    """Its outer unknowns are minus the contact forces, then the motions of its rigid ends."""

    matrix: Floats  # [[-F, H], [H^T, S]]: flexibility, gaps under the ends' motions, and the ends' stiffness
    drive: csr_array
    eliminations: tuple[Elimination, ...]


def _key(model: Mirrored, sector: int) -> tuple[object, ...]:
    return model.free(sector).tobytes(), model.springs.tobytes(), model.ends


class Piece:
    """Each of `models` `can_use` the first."""

    def __init__(self, models: Sequence[Mirrored], workers: Workers) -> None:
        base, self._workers = models[0], workers
        self._node_dofs, self._dofs = base.piece.nodes.size, len(base.constraints.held)
        with workers.stage("assemble", "ordering the unknowns"):
            on_plane = [model.held() | ~model.dofs.movable(0)[: self._node_dofs] for model in models]
            self.contact = interface(base.piece, np.any(on_plane, axis=0))
            gaps = self.contact.gaps if self.contact else csr_array((0, self._node_dofs))
            gaps = gaps @ base.constraints.expansion[: self._node_dofs]
            self._rows = self._dofs + np.arange(gaps.shape[0])
            springs = np.min([model.springs for model in models], axis=0)
            variants = {
                _key(model, sector): _Variant(
                    self._padded(model.free(sector)),
                    model.drives(base),
                    self._padded((model.springs - springs).repeat(3)),
                )
                for model in models
                for sector in range(len(model.dofs))
            }
            plain = np.all([each.free & (each.springs == 0) for each in variants.values()], axis=0)
            moving = np.any(
                [each.free | (abs(each.drive).sum(axis=1) > 0) for each in variants.values()], axis=0
            )
            touching = self.contact.nodes.ravel() if self.contact else np.empty(0, dtype=int)
            division = divide(
                base.piece, base.constraints, moving, moving & ~plain, touching, workers.threads
            )
        with workers.stage("factorise", f"factorising {moving.sum():,} unknowns"):
            bodies = self._condense(base, division, gaps, springs)
            self._sectors = {key: self._sector(bodies, variant) for key, variant in variants.items()}

    def _padded(self, at_nodes: np.ndarray) -> np.ndarray:
        return np.pad(at_nodes, (0, self._dofs - self._node_dofs))

    def _condense(self, base: Mirrored, division: Division, gaps: csr_array, springs: Floats) -> list[Dense]:
        """Factorises the groups, and returns each body's matrix on its special unknowns and the contact rows."""
        # What several groups have in common is shared out among them.
        groups = division.groups
        at_dofs = np.bincount(np.concatenate([group.dofs for group in groups]), minlength=self._dofs)
        at_nodes = np.bincount(np.concatenate([group.nodes for group in groups]), minlength=len(springs))
        gaps, springs = csr_array(gaps / at_dofs.clip(1)), springs / at_nodes.clip(1)
        matrices: dict[int, list[Dense]] = {group.body: [] for group in groups}

        def factorise(group: Group) -> tuple[Substructure, Floats]:
            stiffness = assemble(
                base.piece, group.elements, base.constraints, division.order, springs, group.dofs
            )
            return condense(stiffness, division.kept, gaps)

        self._substructures: list[Substructure] = []
        for group, (part, matrix) in zip(groups, self._workers.map(factorise, groups), strict=True):
            self._substructures.append(part)
            matrices[group.body].append(Dense(part.border, matrix))
        del matrix
        return_free_memory()
        self.local = np.sum([part.local for part in self._substructures], axis=0)
        self._common: list[Elimination] = []
        return [self._joined(parts, division.cuts) for parts in matrices.values()]

    def _joined(self, parts: list[Dense], cuts: Integers) -> Dense:
        """The sum of one body's `parts`, which are used up, without the unknowns on the `cuts` between them."""
        if len(parts) == 1:
            return parts.pop()
        unknowns = np.unique(np.concatenate([part.unknowns for part in parts]))
        inner, rest = np.intersect1d(unknowns, cuts), np.setdiff1d(unknowns, cuts)
        whole, head = total(np.append(inner, rest), parts, self._workers).matrix, len(inner)
        parts.clear()
        return_free_memory()
        self._common.append(
            Elimination.of(Dense(inner, whole[:head, :head]), rest, whole[:head, head:], self._workers)
        )
        self._common[-1].update(body := Dense(rest, whole[head:, head:]), self._workers)
        return body

    def _sector(self, bodies: Sequence[Dense], variant: _Variant) -> Sector:
        workers, count = self._workers, len(self._rows)
        ends = self._dofs + count + np.arange(variant.drive.shape[1])
        outer, eliminations = zeros(np.append(self._rows, ends)), []
        if self.contact:
            outer.matrix[np.diag_indices(count)] = -self.contact.compliances.ravel()
        for body in bodies:
            dofs = body.unknowns[body.unknowns < self._dofs]
            head, rows = len(dofs), body.unknowns[len(dofs) :]
            own, towards_rows = body.matrix[:head, :head], body.matrix[:head, head:]
            drive, springs = variant.drive[dofs].toarray(), variant.springs[dofs]
            forces = symmetric(own) @ drive + springs[:, None] * drive  # under unit motions of the ends
            add(outer, Dense(rows, body.matrix[head:, head:]), workers)
            outer.matrix[rows - self._dofs, count:] += towards_rows.T @ drive
            outer.matrix[count:, count:] += drive.T @ forces
            if len(free := np.flatnonzero(variant.free[dofs])):
                block = Dense(dofs[free], own[np.ix_(free, free)])
                block.matrix[np.diag_indices(len(free))] += springs[free]
                towards = np.hstack([towards_rows[free], forces[free]])
                eliminations.append(Elimination.of(block, np.append(rows, ends), towards, workers))
                eliminations[-1].update(outer, workers)
        return_free_memory()
        return Sector(symmetric(outer.matrix), variant.drive, tuple(eliminations))

    def sector(self, model: Mirrored, number: int) -> Sector:
        return self._sectors[_key(model, number)]

    def passed_on(self, sector: Sector, loads: Floats) -> Floats:
        """A sector's loads (degrees of freedom, s), passed on through each elimination to its outer unknowns."""
        passed = np.zeros((self._dofs + len(sector.matrix), loads.shape[1]))
        passed[: self._node_dofs] = loads[: self._node_dofs]
        for part in self._substructures:
            if (own := passed[part.interior]).any():
                passed[part.border] += part.condensation.passed_on(own)
        for step in self._common:
            step.pass_on(passed)
        passed[self._dofs + len(self._rows) :] = (
            loads[self._node_dofs :] + sector.drive.T @ passed[: self._dofs]
        )
        for step in sector.eliminations:
            step.pass_on(passed)
        return passed

    def motions(
        self, sectors: Sequence[Sector], passed: Sequence[Floats], outer: Sequence[Floats]
    ) -> list[Floats]:
        """Each sector's (degrees of freedom, s), from its `passed_on` loads and its outer unknowns."""
        columns, first_end = [], self._dofs + len(self._rows)
        for sector, loads, known in zip(sectors, passed, outer, strict=True):
            columns.append(np.vstack([sector.drive @ known[len(self._rows) :], known]))
            for step in sector.eliminations:
                step.fill(loads, columns[-1])
        # One pass over the factors serves all sectors.
        values, loads = np.hstack(columns), np.hstack(passed)
        for step in self._common:
            step.fill(loads, values)

        def fill(part: Substructure) -> None:
            values[part.interior] = part.condensation.interior(loads[part.interior], values[part.border])

        self._workers.map(fill, self._substructures)
        return np.hsplit(np.vstack([values[: self._node_dofs], values[first_end:]]), len(sectors))
