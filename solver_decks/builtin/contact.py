"""The contact forces of any number of load states of one model, each started from the nearest solved ones."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ..errors import SolverError
from ..model import Flags, Floats, Integers
from .coulomb import TOLERANCE, residuals
from .flexibility import Resolvent, TooRough
from .newton import newton
from .patches import ContactPatches
from .reduced import Reduced
from .splitting import split
from .workers import Workers

_REMEMBERED = 512  # solved states
_NEIGHBOURS = 8


@dataclass(frozen=True, eq=False)
class ContactStates:
    forces: Floats  # (s, rows), scaled
    gaps: Floats
    checks: list[dict[str, float]]

    @classmethod
    def joined(cls, parts: Sequence["ContactStates"]) -> "ContactStates":
        forces, gaps = np.vstack([part.forces for part in parts]), np.vstack([part.gaps for part in parts])
        return cls(forces, gaps, [checks for part in parts for checks in part.checks])

    def __getitem__(self, states: slice) -> "ContactStates":
        return ContactStates(self.forces[states], self.gaps[states], self.checks[states])


class ContactSolver:
    """Solves sums of the `loads` (degrees of freedom, load cases), and remembers solved ones as starts."""

    def __init__(self, reduced: Reduced, patches: ContactPatches, loads: csr_array, workers: Workers) -> None:
        self._reduced, self._flexibility, self._workers = reduced, reduced.flexibility(), workers
        self._dofs = loads.shape[0]
        self._free_gaps = reduced.gaps_under(loads, np.zeros((loads.shape[1], reduced.rows.size)))
        self._clearances = reduced.clearances
        if self._clearances.any():
            # As one more load case, whose factor is 1, they make the forces proportional to the factors again.
            self._free_gaps = np.vstack([self._free_gaps, self._clearances])
        components = patches.axes.shape[1]
        places = reduced.rows.places[:, ::components] // components  # (copies, the piece's patches)
        self._areas = np.bincount(places.ravel(), np.tile(patches.areas, len(places)))
        self._friction = np.empty(len(self._areas))
        self._friction[places] = patches.friction
        self._lock = threading.Lock()
        self._solved, self._points = np.empty((0, len(self._free_gaps))), np.empty((0, reduced.rows.size))

    @cached_property
    def _resolvent(self) -> Resolvent:
        return Resolvent(self._flexibility, self._workers)

    def _closing(self, free_gaps: Floats) -> Flags:
        """(s,) the states that need any contact force."""
        return residuals(np.zeros_like(free_gaps), free_gaps, self._friction) > 0

    def prepare(self, factors: Floats) -> None:
        """Makes the resolvent with all threads, before they `solve`. Loads that close no patch need none."""
        if self._closing(self._with_clearances(factors) @ self._free_gaps).any():
            _ = self._resolvent

    def _gaps_from(self, forces: Floats) -> Floats:
        """F times `forces` (s, rows), in full precision."""
        if self._reduced.is_rough:
            return self._reduced.gaps_under(csr_array((self._dofs, len(forces))), forces)
        return self._flexibility.times(forces)

    def _with_clearances(self, factors: Floats) -> Floats:
        return np.pad(factors, ((0, 0), (0, len(self._free_gaps) - factors.shape[1])), constant_values=1)

    def remember(self, factors: Floats, states: ContactStates) -> None:
        self._solved = np.vstack([self._solved, self._with_clearances(factors)])[-_REMEMBERED:]
        self._points = np.vstack([self._points, states.forces + states.gaps])[-_REMEMBERED:]

    def _start(self, factors: Floats) -> Floats:
        """The blend of the nearest solved states that has the same load. Forces are linear in it piece by piece."""
        if not len(self._solved):
            return np.tile(self._clearances, (len(factors), 1))
        # Loads are compared by the forces that they would give if springs held every patch.
        metric = np.linalg.qr(self._resolvent.times(self._free_gaps).T).R.T
        wanted, solved = factors @ metric, self._solved @ metric
        wanted_size, size = (
            np.linalg.norm(each, axis=1, keepdims=True).clip(1e-100) for each in (wanted, solved)
        )
        wanted, solved = wanted / wanted_size, solved / size
        distances = 2 - 2 * wanted @ solved.T  # squared
        nearest = distances.argsort(axis=1)[:, :_NEIGHBOURS]
        near, distances = solved[nearest], np.take_along_axis(distances, nearest, axis=1)
        # Least squares, in which a state weighs less the further away it lies.
        penalty = (0.1 * distances**2 + 1e-14)[:, None] * np.eye(nearest.shape[1])
        weights = np.zeros((len(factors), len(solved)))
        found = np.linalg.solve(near @ near.swapaxes(1, 2) + penalty, near @ wanted[..., None])
        np.put_along_axis(weights, nearest, found[..., 0], axis=1)
        return (weights * wanted_size / size.T) @ self._points

    def solve(self, factors: Floats, names: Sequence[str]) -> ContactStates:
        """Under the load cases times `factors` (s, load cases). Several threads may call it at once."""
        factors = self._with_clearances(factors)
        free_gaps = factors @ self._free_gaps
        forces, gaps, steps = np.zeros_like(free_gaps), free_gaps.copy(), np.zeros(len(factors), dtype=int)
        closing = self._closing(free_gaps)
        if closing.any():
            # Single precision has a narrow range, so each state is solved at unit size.
            size = np.abs(free_gaps[closing]).max(axis=1, keepdims=True)
            start = self._start(factors[closing]) / size
            *found, steps[closing] = split(
                self._gaps_from, self._resolvent, self._friction, free_gaps[closing] / size, start
            )
            forces[closing], gaps[closing] = size * np.array(found)
        unsettled = np.flatnonzero(~(residuals(forces, gaps, self._friction) <= TOLERANCE))
        if len(unsettled):
            if self._reduced.is_rough:
                raise TooRough
            with self._lock:  # one dense copy at a time
                dense = self._flexibility.dense()
                for state in unsettled:
                    forces[state], iterations = newton(dense, free_gaps[state], self._friction)
                    gaps[state] = free_gaps[state] + dense @ forces[state]
                    steps[state] += iterations
        return ContactStates(forces, gaps, self._checks(forces, gaps, steps, names))

    def _checks(
        self, forces: Floats, gaps: Floats, steps: Integers, names: Sequence[str]
    ) -> list[dict[str, float]]:
        """For each state. One that has not converged is an error."""
        closed = (forces - gaps).reshape(len(names), len(self._areas), -1)[..., 0] > 0
        missed = residuals(forces, gaps, self._friction)
        checks = []
        for name, residual, count, area in zip(names, missed, steps, closed @ self._areas, strict=True):
            if not residual <= TOLERANCE:
                raise SolverError(
                    f"contact did not converge under {name}: after {count} iterations the residual is "
                    f"{residual:.2g}. Try less friction or another mesh level"
                )
            checks.append({"contact_residual": float(residual), "contact_iterations": int(count)})
            if self._areas.any():  # connectors alone have none
                checks[-1]["closed_area_share"] = float(area / self._areas.sum())
        return checks
