"""Each stiffener's largest stress, and the largest force in a connector, from any solver's results."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver_decks.model import Connectors, Floats, Integers, Solution

StiffenerPeak = dict[str, Any]  # as result.json holds it


def _largest_principal(stresses: Floats) -> Floats:
    """(n,) that of largest size, with its sign, from stresses (n, 6)."""
    principals = np.linalg.eigvalsh(stresses[:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]])
    return np.where(principals[:, 2] >= -principals[:, 0], principals[:, 2], principals[:, 0])


def _peak(stiffener: str, quantity: str, values: Floats, places: Floats) -> StiffenerPeak:
    """It has no value unless all are known."""
    peak: StiffenerPeak = {"stiffener": stiffener, "quantity": quantity, "value": None, "place": None}
    if np.isfinite(values).all():
        worst = np.abs(values).argmax()
        peak["value"] = float(values[worst])
        peak["place"] = (places[worst].round(1) + 0.0).tolist() if values[worst] else None
    return peak


@dataclass(frozen=True, eq=False)
class PlateProbe:
    """The points of a ring or a rib at which its stress counts."""

    stiffener: str
    nodes: Integers  # (p, m)
    weights: Floats  # (p, m)
    places: Floats  # (p, 3) in the whole joint

    def read(self, solution: Solution) -> Iterator[StiffenerPeak]:
        stresses = np.einsum("pm,pms->ps", self.weights, solution.stresses[self.nodes])
        values = _largest_principal(stresses) if np.isfinite(stresses).all() else np.array([np.nan])
        yield _peak(self.stiffener, "stress", values, self.places)


@dataclass(frozen=True, eq=False)
class ConnectorProbe:
    """The studs, or one rib's dowels. Their first two directions are in shear, and a stud's third is its axis."""

    stiffener: str
    connectors: Connectors
    places: Floats  # (c, 3) in the whole joint

    def read(self, solution: Solution) -> Iterator[StiffenerPeak]:
        forces = self.connectors.forces(solution.displacements) / self.connectors.shares[:, None]
        yield _peak(self.stiffener, "shear", np.hypot(forces[:, 0], forces[:, 1]), self.places)
        if forces.shape[1] == 3:
            yield _peak(self.stiffener, "tension", forces[:, 2].clip(0), self.places)


def stiffener_peaks(probes: Iterable[PlateProbe | ConnectorProbe], solution: Solution) -> list[StiffenerPeak]:
    """Stresses in MPa and forces in N, at the size of the solution's load."""
    return [peak for probe in probes for peak in probe.read(solution)]
