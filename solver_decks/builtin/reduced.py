"""A whole model, reduced to its contact rows: gaps = clearances + free gaps + flexibility @ forces (docs/solver.md)."""

from functools import reduce

import numpy as np
from scipy.sparse import csr_array, vstack

from ..expansion import Constraints
from ..model import Floats
from .flexibility import Flexibility
from .lapack import cholesky, substitute
from .mirrors import Copies, Mirrored
from .piece import Piece

_PROJECTION = 0.03  # stiffness that weighs gaps against forces, over that of the patch's own nodes


class Reduced:
    """`loads` are (degrees of freedom, load cases). Gaps and contact forces are scaled to the same unit."""

    def __init__(self, model: Mirrored, constraints: Constraints, piece: Piece, loads: Floats) -> None:
        self._model, self._piece, self._expansion = model, piece, constraints.expansion
        copies, count = len(model.dofs), len(piece.local)
        self._sectors = [piece.sector(model, number) for number in range(copies)]
        self._spreads = [model.dofs.spread(number) for number in range(copies)]
        self._scale_rows()
        loads = self._expansion.T @ loads / copies
        self._loads = [
            piece.passed_on(s, spread.T @ loads)
            for s, spread in zip(self._sectors, self._spreads, strict=True)
        ]

        # A sector's part (its ends, the model's free ends) of the motions of the rigid ends.
        first_own, first = model.piece.nodes.size, 3 * len(constraints.dependent)
        free = first + np.flatnonzero(~constraints.held[first:])
        share = model.dofs.sharing()[first_own:, None] / copies
        self._shares = [share * spread[free][:, first_own:].T.toarray() for spread in self._spreads]

        stiffness, end_loads = np.zeros((len(free),) * 2), np.zeros((len(free), loads.shape[1]))
        coupling, gaps = np.zeros((self.rows.size, len(free))), np.zeros((self.rows.size, loads.shape[1]))
        for sector, share, rows, passed in zip(
            self._sectors, self._shares, self._row_spreads, self._loads, strict=True
        ):
            outer = passed[len(passed) - len(sector.matrix) :]
            stiffness += copies * share.T @ sector.matrix[count:, count:] @ share
            coupling += rows @ (sector.matrix[:count, count:] @ share)
            end_loads += copies * share.T @ outer[count:]
            gaps -= rows @ outer[:count]
        self._factor = cholesky(stiffness)
        self._end_loads, self._coupling = (
            substitute(self._factor, end_loads),
            substitute(self._factor, coupling.T),
        )
        self.free_gaps = gaps.T + self._end_loads.T @ self._coupling  # (load cases, rows)
        # Clearances are alike in all copies, as the first sector is.
        clearances = piece.contact.clearances.ravel() if piece.contact else np.zeros(0)
        self.clearances = self._row_spreads[0] @ clearances  # (rows,)

    def _scale_rows(self) -> None:
        """Finds the model's contact rows, and for each sector their scaled gaps (rows, c) from the piece's."""
        dofs, contact, local = self._model.dofs, self._piece.contact, self._piece.local
        self.rows, self._scale = (
            Copies(np.zeros((len(dofs), 0), dtype=int), np.zeros((len(dofs), 0)), 0),
            np.zeros(0),
        )
        if contact:
            by_patch = local.reshape(contact.axes.shape).max(axis=1).repeat(contact.axes.shape[1])
            moving = ~contact.stopped(self._model.held()) & (local > 0)
            # A row that never opens settles soonest if it is far stiffer than one that may.
            compliances = contact.compliances.ravel()
            by_patch = np.where(compliances > 0, _PROJECTION * (local + compliances), by_patch)
            self.rows, self._scale = (
                contact.copies(dofs),
                moving * np.sqrt(_PROJECTION / np.where(moving, by_patch, 1)),
            )
        # A patch on a plane is as many times stiffer as there are copies that share it.
        scale = self._scale * np.sqrt(self.rows.sharing())
        self._row_spreads = [
            csr_array(self.rows.spread(number).multiply(scale)) for number in range(len(dofs))
        ]

    def flexibility(self) -> Flexibility:
        copies, count = len(self._sectors), len(self._scale)
        to_unit = (self._scale > 0) * np.sqrt(self.rows.sharing() / copies)
        to_sectors = vstack(
            [self.rows.spread(number).multiply(to_unit).T for number in range(copies)], format="csr"
        )
        blocks = [sector.matrix for sector in self._sectors]
        return Flexibility(
            [block[:count, :count] for block in blocks], self._scale, to_sectors, self._coupling.T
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

    def motions(self, factors: Floats, forces: Floats) -> Floats:
        """(degrees of freedom, s) under the load cases times `factors` (s, load cases) and `forces` (s, rows)."""
        ends = substitute(self._factor, self._end_loads @ factors.T + self._coupling @ forces.T, back=True)
        outer = [
            np.vstack([-own, share @ ends])
            for own, share in zip(self._piece_forces(forces), self._shares, strict=True)
        ]
        by_sector = self._piece.motions(self._sectors, [loads @ factors.T for loads in self._loads], outer)
        return self._expansion @ sum(
            spread @ own for spread, own in zip(self._spreads, by_sector, strict=True)
        )
