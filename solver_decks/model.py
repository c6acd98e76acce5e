"""The finite-element model that every solver receives, and the solution that each returns.

Units are mm, N and MPa. Nodes, elements, faces and degrees of freedom count from 0 here; decks add 1.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .arrays import Flags as Flags
from .arrays import Floats as Floats
from .arrays import Integers as Integers
from .elements import BRICK, Element
from .elements import Surface as Surface

PENETRATION = "penetration_mm"  # the check of a solution with penalty contact


@dataclass(frozen=True)
class Material:
    """A linear isotropic solid."""

    name: str
    young: float
    poisson: float


@dataclass(frozen=True, eq=False)
class Part:
    """The elements of one material. Every element belongs to exactly one part."""

    name: str
    elements: Integers
    material: Material


@dataclass(frozen=True)
class ContactPair:
    """Two named surfaces with separate but coincident nodes, touching without gap or pressure.

    Sliding surfaces that are `apart` may have a clearance. They list opposite faces in the same order.
    """

    name: str
    slave: str
    master: str
    friction: float = 0.0
    tied: bool = False
    wall: float = 1.0  # thickness of the thinner body, mm: scales the penalty slopes in decks
    apart: bool = False


@dataclass(frozen=True, eq=False)
class RigidEnd:
    """Nodes that move as one plate with the reference `point`: 3 translations, then 3 rotations."""

    name: str
    nodes: Integers
    point: tuple[float, float, float]
    held: tuple[int, ...] = ()  # degrees of freedom 0 to 5 that are zero


@dataclass(frozen=True)
class Support:
    """Holds translations of a named node set at zero.

    The set has no node of a rigid end: the end's own `held` covers those.
    """

    node_set: str
    held: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Seam:
    """Joins a fine mesh to a coarse one: u[nodes[i]] = sum over j of weights[i, j] * u[masters[i, j]].

    A weight may be zero. No master is itself one of `nodes`, and none of `nodes` is in a rigid end,
    though masters may be. A `Support` on one of `nodes` replaces its equation in that direction.
    """

    name: str
    nodes: Integers  # (k,)
    masters: Integers  # (k, nodes of a face)
    weights: Floats  # the same


@dataclass(frozen=True, eq=False)
class Springs:
    """Weak springs to ground in x, y and z, which steady a body that only contact holds."""

    name: str
    nodes: Integers
    stiffness: float  # N/mm, each


@dataclass(frozen=True, eq=False)
class Connectors:
    """Linear springs between two bodies, on the relative motions: the sums over j of weights[i, j] * u[nodes[i, j]].

    A weight may be zero. No rigid motion of the model strains a spring, and none joins nodes on both sides of a
    plane in which the model is symmetric. The nodes may be in seams, ties and rigid ends.
    """

    name: str
    nodes: Integers  # (c, m)
    weights: Floats  # (c, m)
    directions: Floats  # (c, d, 3) unit vectors
    stiffness: Floats  # (c, d) N/mm along each, more than 0
    shares: Floats  # (c,) how much of one real connector each is, where a plane of symmetry splits that

    def forces(self, displacements: Floats) -> Floats:
        """(c, d) in N, from displacements (n, 3)."""
        relative = np.einsum("cm,cmi->ci", self.weights, displacements[self.nodes])
        return self.stiffness * np.einsum("cdi,ci->cd", self.directions, relative)


@dataclass(frozen=True)
class LoadCase:
    """Loads that rise together from zero."""

    name: str
    end_loads: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # Fx Fy Fz Mx My Mz
    pressures: Mapping[str, float] = field(default_factory=dict)  # by surface; positive pushes inward


@dataclass(frozen=True, eq=False)
class Model:
    """Solids of one type of `element`, with small strains and contact.

    Every name but `title` is an identifier of letters, digits and underscores. `title` is any text.
    """

    title: str
    nodes: Floats  # (n, 3)
    elements: Integers  # (e, nodes of an element)
    parts: tuple[Part, ...]
    load_cases: tuple[LoadCase, ...]
    node_sets: Mapping[str, Integers] = field(default_factory=dict)
    surfaces: Mapping[str, Surface] = field(default_factory=dict)
    supports: tuple[Support, ...] = ()
    rigid_ends: tuple[RigidEnd, ...] = ()
    contacts: tuple[ContactPair, ...] = ()
    seams: tuple[Seam, ...] = ()
    springs: tuple[Springs, ...] = ()
    connectors: tuple[Connectors, ...] = ()
    element: Element = BRICK

    @property
    def corners(self) -> Integers:
        """(e, corners of an element)."""
        return self.elements[:, : self.element.corner_count]

    def faces(self, surface: str) -> Integers:
        """(f, nodes of a face) of a named surface, wound with the normal outward."""
        return self.element.face_nodes(self.elements, self.surfaces[surface])


@dataclass(frozen=True, eq=False)
class Solution:
    """The converged answer to one load case. A value that the source does not give is NaN."""

    load: str
    displacements: Floats  # (n, 3)
    stresses: Floats  # (n, 6) averaged at nodes: xx, yy, zz, xy, xz, yz
    reactions: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # by rigid end, 6 each
    checks: Mapping[str, float] = field(default_factory=dict)  # such as "equilibrium", relative
    timings: Mapping[str, float] = field(default_factory=dict)  # s by stage; shared work counts once
    openings: Floats | None = None  # (n,) contact gap in mm at the nodes of contact surfaces, else NaN
