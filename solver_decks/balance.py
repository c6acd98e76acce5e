"""The one check of equilibrium, with reactions, from the nodal results of any solver."""

from dataclasses import dataclass

import numpy as np

from .model import Floats, LoadCase, Model


@dataclass(frozen=True)
class Balance:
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
        self._per_force = np.repeat([1, 1 / np.linalg.norm(np.ptp(model.nodes, axis=0))], 3)
        centre = model.nodes.mean(axis=0)
        self._arms = model.nodes - centre
        self._end_arms = np.reshape([end.point for end in model.rigid_ends], (-1, 3)) - centre

    def _split(self, vector: Floats) -> tuple[Floats, Floats]:
        """Into the nodes' part (n, 3) and the rigid ends' (ends, 6)."""
        return vector[: self._arms.size].reshape(-1, 3), vector[self._arms.size :].reshape(-1, 6)

    def balance(self, applied: Floats, forces: Floats) -> Balance:
        """`applied` is a `load_vector`; `forces` (n, 3) are what elements, contact and springs need."""
        needed = -applied
        needed[: forces.size] += forces.ravel()
        # A node that follows others passes its force on to them. Supports supply whatever reaches them.
        passed = self.constraints.expansion.T @ needed
        reactions = np.where(self.constraints.held, passed, 0.0)
        at_nodes, at_ends = self._split(passed - reactions)
        worst = np.abs(np.append(at_nodes, at_ends * self._per_force)).max()

        at_nodes, at_ends = self._split(applied + reactions)
        total = _resultant(self._arms, at_nodes - forces) + _resultant(self._end_arms, at_ends[:, :3])
        total[3:] += at_ends[:, 3:].sum(axis=0)

        at_nodes, at_ends = self._split(applied)
        sizes = (
            np.sqrt(np.einsum("ni,ni->n", at_nodes, at_nodes)),
            np.linalg.norm(at_ends * self._per_force, axis=1),
        )
        load = float(np.concatenate(sizes).sum()) or 1.0
        names = [end.name for end in self._model.rigid_ends]
        by_end = dict(zip(names, map(tuple, self._split(reactions)[1].tolist()), strict=True))
        return Balance(by_end, float(worst / load), float(np.abs(total * self._per_force).max() / load), load)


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
    products = arms.T @ forces  # the moment is its antisymmetric part
    return np.concatenate([np.ones(len(forces)) @ forces, (products - products.T)[[1, 2, 0], [2, 0, 1]]])
