"""One factorisation of a piece, which serves every sector of every model that is made of it.

Sectors differ only in what is held on the symmetry planes, and models in their rigid ends and springs. Those
unknowns are kept out of the sparse factorisation, so all that differs is dense and small (docs/solver.md).

The unknowns are those of the `Dissection`, and then a sector's own rigid ends.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..model import Flags, Floats
from . import dense
from .joining import Condensed, Elimination, join
from .lapack import symmetric
from .mirrors import Mirrored
from .ordering import dissect
from .patches import contact_patches
from .terms import Term, add_terms
from .tree import FactorTree
from .workers import Workers

_MANY_ROWS = 4500  # with fewer contact rows, a rough flexibility saves less than its corrections cost
_CLUSTER_ROWS = 2400


@dataclass(frozen=True, eq=False)
class _Variant:
    """What one sector of one model does with the degrees of freedom."""

    free: Flags  # those that are its unknowns
    drive: csr_array  # (degrees of freedom, 6 for each of its rigid ends): those that follow the ends
    springs: Floats  # the stiffness to ground that other models lack


@dataclass(frozen=True, eq=False)
class Sector:
    """A `_Variant` of the piece, condensed onto the contact rows and the motions of its rigid ends."""

    flexibility: tuple[Term, ...]  # with the rigid ends held; summed into one unless the piece is rough
    gaps: Floats  # (ends, rows) under unit motions of the ends
    stiffness: Floats  # (ends, ends)
    drive: csr_array  # (special unknowns, ends)
    free: Flags  # (special unknowns,)
    eliminations: tuple[Elimination, ...]  # of the free ones


def _key(model: Mirrored, sector: int) -> tuple[object, ...]:
    """Equal for the sectors that are one `_Variant`."""
    return model.free(sector).tobytes(), model.springs.tobytes(), model.ends, model.end_points


def _variants(models: Sequence[Mirrored], common_springs: Floats) -> dict[tuple[object, ...], _Variant]:
    padding = 0, len(models[0].constraints.held) - models[0].piece.nodes.size  # for the rigid ends
    return {
        _key(model, sector): _Variant(
            np.pad(model.free(sector), padding),
            model.drives(models[0]),
            np.pad((model.springs - common_springs).repeat(3), padding),
        )
        for model in models
        for sector in range(len(model.dofs))
    }


def _moving_and_special(variants: Collection[_Variant]) -> tuple[Flags, Flags]:
    """The degrees of freedom that move in any variant, and those of them that are not plainly free in all."""
    plain = np.all([each.free & (each.springs == 0) for each in variants], axis=0)
    moving = np.any([each.free | (abs(each.drive).sum(axis=1) > 0) for each in variants], axis=0)
    return moving, moving & ~plain


class Piece:
    """The factorised piece of a family of `models`, each of which `can_use` the first.

    A large one is rough unless it must be `exact`: its flexibility stays in terms, in single precision.
    """

    def __init__(self, models: Sequence[Mirrored], workers: Workers, exact: bool = False) -> None:
        self._workers = workers
        base = models[0]
        self._node_dofs, self._dofs = base.piece.nodes.size, len(base.constraints.held)
        with workers.stage("assemble", "ordering the unknowns"):
            springs = np.min([model.springs for model in models], axis=0)  # those that all have
            variants = _variants(models, springs)
            dissection = dissect(base.piece, base.constraints, *_moving_and_special(variants.values()))
            self._order = dissection.dofs
            self._special = slice(dissection.stops[-1], len(dissection.dofs))

            on_plane = [model.held() | ~model.dofs.movable(0)[: self._node_dofs] for model in models]
            contact = contact_patches(base.piece, np.any(on_plane, axis=0))
            self.contact = contact and contact.sorted_by(dissection.first_groups)
            gaps = self.contact.gaps if self.contact else csr_array((0, self._node_dofs))
            self._gaps = (gaps @ base.constraints.expansion[: self._node_dofs]).T.tocsr()[self._order]

        rows = self._gaps.shape[1]
        is_loose = any(model.springs.any() for model in models)  # and so too flexible for single precision
        self.is_rough = rows > _MANY_ROWS and not (exact or is_loose)
        self.clusters = np.array([0, rows])  # the first row of each, and the end
        if self.contact and self.is_rough:
            groups = dissection.first_groups[self.contact.nodes[:, 1]].repeat(self.contact.axes.shape[1])
            self.clusters = dissection.clusters(groups, _CLUSTER_ROWS)

        with workers.stage("factorise", f"factorising {len(self._order):,} unknowns"):
            precision = np.float32 if self.is_rough else np.float64
            self._tree = FactorTree(
                base.piece, base.constraints, springs, dissection, self._gaps, precision, workers
            )
            self._sectors = dict(zip(variants, self._all_sectors(list(variants.values())), strict=True))
        # Each row's flexibility if all other nodes were held.
        self.local = (1 / np.where(self._tree.diagonal > 0, self._tree.diagonal, np.inf)) @ self._gaps**2

    def _all_sectors(self, variants: Sequence[_Variant]) -> list[Sector]:
        bodies, terms = self._tree.take()
        for body in bodies:
            symmetric(body.stiffness)
        shared = [terms] * len(variants)
        if not self.is_rough:
            rows = self._gaps.shape[1]
            totals = [add_terms(dense.triangle(rows), terms, self._workers)]
            terms.clear()
            totals += [dense.copy(totals[0], self._workers) for _ in variants[1:]]
            shared = [[Term(np.arange(rows), total, is_factor=False)] for total in totals]
        return [self._sector(bodies, variant, own) for variant, own in zip(variants, shared, strict=True)]

    def _sector(self, bodies: Sequence[Condensed], variant: _Variant, shared: list[Term]) -> Sector:
        """Eliminates the special unknowns that are free in it, and adds their terms to the `shared` flexibility."""
        count, special = len(self._order), self._order[self._special]
        ends = count + np.arange(variant.drive.shape[1])
        stiffness = np.zeros((len(ends), len(ends)))
        gaps = (variant.drive[special].T @ self._gaps[self._special]).toarray()
        eliminations, terms = [], []
        for body in bodies:
            dofs = self._order[body.unknowns]
            free, drive = np.flatnonzero(variant.free[dofs]), variant.drive[dofs].toarray()
            springs = variant.springs[dofs]
            forces = body.stiffness @ drive + springs[:, None] * drive  # under unit motions of the ends
            own = np.zeros((len(free) + len(ends),) * 2)
            own[: len(free), : len(free)] = body.stiffness[np.ix_(free, free)]
            own[np.diag_indices(len(free))] += springs[free]
            own[:, len(free) :] = np.vstack([forces[free], drive.T @ forces])
            own_gaps = np.vstack([body.gaps[free], drive.T.astype(body.gaps.dtype) @ body.gaps])
            parts = [Condensed(np.append(body.unknowns[free], ends), own, body.rows, own_gaps)]
            on_ends, elimination, term = join(parts, count, self._gaps, self._workers)
            stiffness += on_ends.stiffness
            gaps[:, on_ends.rows] += on_ends.gaps
            eliminations.append(elimination)
            terms.append(term)
        if not self.is_rough:
            add_terms(shared[0].matrix, terms, self._workers)
        return Sector(
            (*shared, *terms) if self.is_rough else (shared[0],),
            gaps,
            symmetric(stiffness),
            variant.drive[special],
            variant.free[special],
            tuple(eliminations),
        )

    def sector(self, model: Mirrored, number: int) -> Sector:
        return self._sectors[_key(model, number)]

    def passed_on(self, sectors: Sequence[Sector], loads: csr_array, forces: Floats) -> Floats:
        """(unknowns, s): loads and contact forces, passed on through each elimination to the rigid ends.

        The columns of `loads` (degrees of freedom, s) and `forces` (rows, s) are the states of each sector in turn.
        """
        at_nodes, at_ends = loads[: self._node_dofs], loads[self._node_dofs :]
        at_nodes.resize((self._dofs, loads.shape[1]))
        passed = np.zeros((len(self._order) + at_ends.shape[0], loads.shape[1]))
        if at_nodes.nnz or forces.any():
            passed[: len(self._order)] = at_nodes[self._order] + self._gaps @ forces
            self._tree.pass_on(passed)
        ends = slice(len(self._order), None)
        passed[ends] = at_ends.toarray()
        for sector, own in zip(sectors, np.hsplit(passed, len(sectors)), strict=True):
            own[ends] += sector.drive.T @ own[self._special]
            for step in sector.eliminations:
                step.pass_on(own)
        return passed

    def motions(self, sectors: Sequence[Sector], values: Floats) -> Floats:
        """(degrees of freedom, s), from what was `passed_on`, with the ends' motions in place of their loads."""
        ends = slice(len(self._order), None)
        for sector, own in zip(sectors, np.hsplit(values, len(sectors)), strict=True):
            own[self._special][~sector.free] = (sector.drive @ own[ends])[~sector.free]
            for step in sector.eliminations:
                step.fill(own)
        self._tree.fill(values)  # one pass over the factors serves all sectors
        at_nodes = self._order[self._order < self._node_dofs]
        motions = np.zeros((self._node_dofs + len(values[ends]), values.shape[1]))
        motions[at_nodes], motions[self._node_dofs :] = values[: len(at_nodes)], values[ends]
        return motions
