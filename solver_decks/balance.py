"""The one check of equilibrium, with reactions, from the nodal results of any solver."""

from dataclasses import dataclass

import numpy as np

from .model import Floats, LoadCase, Model


@dataclass(frozen=True)
class NodalBalance:
    """Forces that neither loads nor supports supply are given as shares of the load."""

    reactions: dict[str, tuple[float, ...]]  # by rigid end: Fx Fy Fz Mx My Mz
    residual: float  # at the worst node or rigid end
    equilibrium: float  # summed over the model
    load: float  # the sum of the applied forces' sizes, N


class Statics:
    """Balances nodal forces on one model. Moments count as forces at the distance of the model's size."""

    def __init__(self, model: Model) -> None:
        from .expansion import constraints  # needs scipy, which writing a deck does not

        self._model, self.constraints = model, constraints(model)
        self._per_force = np.repeat([1, 1 / np.linalg.norm(np.ptp(model.nodes, axis=0))], 3)[:, None]
        centre = model.nodes.mean(axis=0)
        self._arms = model.nodes - centre
        self._end_arms = np.reshape([end.point for end in model.rigid_ends], (-1, 3)) - centre

    def _split(self, values: Floats) -> tuple[Floats, Floats]:
        """(degrees of freedom, s) into views of the nodes' part (n, 3, s) and the rigid ends' (ends, 6, s)."""
        count, states = self._arms.size, values.shape[1]
        return values[:count].reshape(-1, 3, states), values[count:].reshape(-1, 6, states)

    def balances(self, applied: Floats, forces: Floats) -> list[NodalBalance]:
        """One for each load state.

        The columns of `applied` are `load_vector`s. `forces` (n, 3, s) are what elements, contact and springs need.
        """
        loads = self._sizes(applied)
        needed = np.negative(applied, order="C")
        needed[: self._arms.size] += forces.reshape(self._arms.size, -1)
        # A node that follows others passes its force on to them. Supports supply whatever reaches them.
        passed = self.constraints.expansion.T @ needed
        held = np.flatnonzero(self.constraints.held)
        is_end_held = self.constraints.held[self._arms.size :].reshape(-1, 6, 1)
        reactions = np.where(is_end_held, self._split(passed)[1], 0.0)
        needed[held] -= passed[held]
        passed[held] = 0
        residuals = self._largest(passed) / loads
        equilibria = np.abs(self._total(needed)).max(axis=0) / loads

        names = [end.name for end in self._model.rigid_ends]
        found = []
        for state, load in enumerate(loads.tolist()):
            by_end = dict(zip(names, map(tuple, reactions[..., state].tolist()), strict=True))
            found.append(NodalBalance(by_end, float(residuals[state]), float(equilibria[state]), load))
        return found

    def _sizes(self, forces: Floats) -> Floats:
        """(s,) the sum of the sizes of `forces` (degrees of freedom, s), or 1 if there are none."""
        at_nodes, at_ends = self._split(forces)
        loaded = at_nodes[np.unique(np.flatnonzero(at_nodes != 0) // at_nodes[0].size)]
        sizes = np.linalg.norm(loaded, axis=1).sum(axis=0)
        sizes += np.linalg.norm(at_ends * self._per_force, axis=1).sum(axis=0)
        return np.where(sizes == 0, 1.0, sizes)

    def _largest(self, forces: Floats) -> Floats:
        """(s,) the largest component of `forces` (degrees of freedom, s), which are used up."""
        at_ends = self._split(forces)[1]
        at_ends *= self._per_force
        by_direction = np.abs(forces, out=forces).reshape(len(forces) // 3, 3, -1)  # longer rows are quicker
        return by_direction.max(axis=0).max(axis=0)

    def _total(self, forces: Floats) -> Floats:
        """(6, s) the resultant of `forces` (degrees of freedom, s)."""
        at_nodes, at_ends = self._split(forces)
        total = _resultant(self._arms, at_nodes) + _resultant(self._end_arms, at_ends[:, :3])
        total[3:] += at_ends[:, 3:].sum(axis=0)
        return total * self._per_force


def load_vector(model: Model, load: LoadCase) -> Floats:
    """On every degree of freedom: 3 for each node, then 6 for each rigid end."""
    at_ends = (load.end_loads.get(end.name, np.zeros(6)) for end in model.rigid_ends)
    return np.concatenate([pressure_forces(model, load).ravel(), *at_ends])


def pressure_forces(model: Model, load: LoadCase) -> Floats:
    """(n, 3) nodal forces equivalent to the load's pressures."""
    forces = np.zeros(model.nodes.shape)
    face = model.element.face
    shapes = face.values(face.rule.points)
    for name, pressure in load.pressures.items():
        faces = model.faces(name)
        np.add.at(forces, faces, -pressure * shapes.T @ face.areas(model.nodes[faces]))
    return forces


def _resultant(arms: Floats, forces: Floats) -> Floats:
    """(6, s) force and moment, from `forces` (n, 3, s) at `arms` (n, 3)."""
    products = np.tensordot(arms.T, forces, axes=1)  # the moment is its antisymmetric part
    moment = (products - products.swapaxes(0, 1))[[1, 2, 0], [2, 0, 1]]
    return np.concatenate([np.tensordot(np.ones(len(forces)), forces, axes=1), moment])
