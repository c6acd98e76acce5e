"""A whole model, reduced to its contact rows: gaps = clearances + free gaps + flexibility @ forces (docs/solver.md)."""

from functools import reduce
from operator import iadd

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from ..errors import SolverError
from ..expansion import Constraints
from ..model import Floats
from .copies import Copies
from .flexibility import Flexibility
from .lapack import cholesky, substitute
from .mirrors import Mirrored
from .piece import Piece

_PROJECTION = 0.03  # stiffness that weighs gaps against forces, over that of the patch's own nodes
# Stiffnesses of the rigid ends, over what connectors give them: one that is mere rounding, and what replaces it.
_UNHELD, _STEADYING = 1e-11, 1e-9


def _steadied(stiffness: Floats, stretches: Floats) -> Floats:
    """The rigid ends' `stiffness`, plus a trace of the connectors' if they alone hold some motion.

    Connectors are contact rows, so such a motion would have no stiffness but rounding, of either sign. `stretches`
    (ends, connector rows) are scaled. The force that the trace takes counts against the check of equilibrium.
    """
    from_connectors = stretches @ stretches.T
    try:
        cholesky(stiffness - _UNHELD * from_connectors)
    except SolverError:
        return stiffness + _STEADYING * from_connectors
    return stiffness


class Reduced:
    """Gaps and contact forces are scaled to the same unit."""

    def __init__(self, model: Mirrored, constraints: Constraints, piece: Piece) -> None:
        self._model, self._piece, self._expansion = model, piece, constraints.expansion
        self.is_rough = piece.is_rough
        copies = len(model.dofs)
        self._sectors = [piece.sector(model, number) for number in range(copies)]
        self._spreads = [model.spread(number) for number in range(copies)]
        self._scale_rows()

        # A sector's part (its ends, the model's free ends) of the motions of the rigid ends.
        first_own, first = model.piece.nodes.size, 3 * len(constraints.dependent)
        free = first + np.flatnonzero(~constraints.held[first:])
        share = model.dofs.sharing()[first_own:, None] / copies
        self._shares = [share * spread[free][:, first_own:].T.toarray() for spread in self._spreads]

        stiffness: Floats = np.zeros((len(free),) * 2)
        coupling = np.zeros((len(free), self.rows.size))
        for sector, share, rows in zip(self._sectors, self._shares, self._row_spreads, strict=True):
            stiffness += copies * share.T @ sector.stiffness @ share
            coupling += share.T @ sector.gaps @ rows.T
        if piece.contact:
            is_connector = self._row_spreads[0] @ piece.contact.compliances.ravel() != 0
            stiffness = _steadied(stiffness, coupling[:, is_connector])
        self._factor = cholesky(stiffness)
        self._coupling = substitute(self._factor, coupling)
        # Clearances are alike in all copies, as the first sector is.
        clearances = piece.contact.clearances.ravel() if piece.contact else np.zeros(0)
        self.clearances = self._row_spreads[0] @ clearances  # (rows,)

    def _scale_rows(self) -> None:
        """Finds the model's contact rows, and for each sector their scaled gaps (rows, c) from the piece's."""
        dofs, contact, local = self._model.dofs, self._piece.contact, self._piece.local
        self.rows = Copies(np.zeros((len(dofs), 0), dtype=int), np.zeros((len(dofs), 0)), 0)
        self._scale = np.zeros(0)
        if contact:
            by_patch = local.reshape(contact.axes.shape).max(axis=1).repeat(contact.axes.shape[1])
            moving = ~contact.stopped(self._model.held()) & (local > 0)
            # A row that never opens settles soonest if it is far stiffer than one that may.
            compliances = contact.compliances.ravel()
            by_patch = np.where(compliances > 0, _PROJECTION * (local + compliances), by_patch)
            self.rows = contact.copies(dofs)
            self._scale = np.sqrt(_PROJECTION / np.where(moving, by_patch, np.inf))
        # A patch on a plane is as many times stiffer as there are copies that share it.
        scale = self._scale * np.sqrt(self.rows.sharing())
        self._row_spreads = [
            csr_array(self.rows.spread(number).multiply(scale)) for number in range(len(dofs))
        ]

    def flexibility(self) -> Flexibility:
        assert self._piece.contact
        copies = len(self._sectors)
        to_unit = (self._scale > 0) * np.sqrt(self.rows.sharing() / copies)
        to_sectors = vstack(
            [self.rows.spread(number).multiply(to_unit).T for number in range(copies)], format="csr"
        )
        blocks = [sector.flexibility for sector in self._sectors]
        compliances = self._piece.contact.compliances.ravel()
        return Flexibility(
            blocks, compliances, self._piece.clusters, self._scale, to_sectors, self._coupling.T
        )

    def _piece_forces(self, forces: Floats) -> list[Floats]:
        """Each sector's contact forces (c, s) on the piece, in N."""
        return [rows.T @ forces.T / len(self._sectors) for rows in self._row_spreads]

    def nodal_forces(self, forces: Floats) -> Floats:
        """(degrees of freedom, s) from contact forces (s, rows)."""
        assert self._piece.contact
        gaps = self._piece.contact.gaps
        sharing = self._model.dofs.sharing()[: gaps.shape[1], None]
        by_sector = (sharing * (gaps.T @ own) for own in self._piece_forces(forces))
        parts = (
            spread[:, : gaps.shape[1]] @ own for spread, own in zip(self._spreads, by_sector, strict=True)
        )
        return reduce(np.add, parts)

    def gaps(self, motions: Floats, forces: Floats) -> Floats:
        """(s, rows) without the clearances, from the model's motions (degrees of freedom, s) and `forces` (s, rows)."""
        assert self._piece.contact
        gaps, copies = self._piece.contact.gaps, len(self._sectors)
        share = self._model.dofs.sharing()[: gaps.shape[1], None] / copies
        by_sector = (gaps @ (share * (spread.T @ motions)[: gaps.shape[1]]) for spread in self._spreads)
        given = (self._piece.contact.compliances.reshape(-1, 1) * own for own in self._piece_forces(forces))
        parts = zip(self._row_spreads, by_sector, given, strict=True)
        return np.sum([rows @ (moved + stretched) for rows, moved, stretched in parts], axis=0).T

    def rounding(self, motions: Floats) -> Floats:
        """(s,) a generous bound on the norm of the rounding errors in `gaps`."""
        return 1e-9 * np.linalg.norm(self._scale) * np.abs(motions).max(axis=0)

    def motions(self, loads: csr_array, forces: Floats) -> Floats:
        """(degrees of freedom, s) under `loads` (degrees of freedom, s) and contact `forces` (s, rows)."""
        copies, independent = len(self._sectors), self._expansion.T @ loads
        by_sector = hstack([spread.T @ independent / copies for spread in self._spreads], format="csr")
        values = self._piece.passed_on(self._sectors, by_sector, np.hstack(self._piece_forces(forces)))

        at_ends = np.hsplit(values[len(values) - len(self._shares[0]) :], copies)
        end_loads = copies * reduce(np.add, (s.T @ own for s, own in zip(self._shares, at_ends, strict=True)))
        ends = substitute(self._factor, substitute(self._factor, end_loads), back=True)
        for share, own in zip(self._shares, at_ends, strict=True):
            own[:] = share @ ends
        motions = np.hsplit(self._piece.motions(self._sectors, values), copies)
        del values, at_ends, own  # so that their memory serves the whole model's motions
        whole = reduce(iadd, (spread @ own for spread, own in zip(self._spreads, motions, strict=True)))
        return self._expansion @ whole

    def gaps_under(self, loads: csr_array, forces: Floats) -> Floats:
        """(s, rows) without the clearances, by a solve that is exact even if the flexibility is rough."""
        return self.gaps(self.motions(loads, forces), forces)
