"""Cut a model down to the piece between its mirror planes: the coordinate planes, which may be turned about x."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, eye_array, kron, vstack

from ..expansion import Constraints, connector_forces
from ..expansion import constraints as constraints_of
from ..model import Connectors, Flags, Floats, Integers, Model, Surface
from .copies import Copies
from .elasticity import elastic_constants, spring_stiffness
from .reflections import Reflection, agree, contact_marks, node_images, reflections
from .turning import likely_turn, turned


@dataclass(frozen=True, eq=False)
class Mirrored:
    """A model as mirror copies of `piece`, which lies on the positive side of the planes square to `axes`."""

    piece: Model  # its elements and contacts
    axes: tuple[int, ...]
    dofs: Copies  # of the degrees of freedom
    constraints: Constraints  # on the piece's degrees of freedom
    ends: tuple[str, ...]  # the rigid ends that reach into the piece
    end_points: tuple[tuple[float, ...], ...]  # their reference points
    springs: Floats  # (n,) the piece's share of the stiffness to ground
    turn: Floats | None = None  # (3, 3) whose columns are the piece's axes, where they are not the model's

    def spread(self, sector: int) -> csr_array:
        """As that of `dofs`, but in the model's own axes."""
        spread = self.dofs.spread(sector)
        if self.turn is None:
            return spread
        return kron(eye_array(self.dofs.size // 3), csr_array(self.turn), format="csr") @ spread

    def free(self, sector: int) -> Flags:
        """(3n,) the degrees of freedom of independent nodes that can move in that sector."""
        free = (self.dofs.movable(sector) & ~self.constraints.held)[: self.piece.nodes.size]
        return free & ~self.constraints.dependent.repeat(3)

    def held(self) -> Flags:
        """(3n,) what supports hold, counting the nodes of a rigid end where the model is cut by a plane."""
        count, constraints = self.piece.nodes.size, self.constraints
        stopped = (abs(constraints.expansion) @ ~constraints.held == 0)[:count].reshape(-1, 3)
        on_cut = (self.piece.nodes == 0) & ~np.isin(np.arange(3), self.axes)
        return constraints.held[:count] | (stopped & on_cut).ravel()

    def drives(self, base: "Mirrored") -> csr_array:
        """(base's degrees of freedom, own ends'): how its rigid ends move what is independent in `base`."""
        count = self.piece.nodes.size
        independent = ~base.constraints.dependent.repeat(3)
        at_nodes = self.constraints.expansion[:count][:, count:].multiply(independent[:, None])
        same_end = np.array(base.ends, dtype=str)[:, None] == np.array(self.ends, dtype=str)
        return vstack([at_nodes, csr_array(np.kron(same_end, np.eye(6)))], format="csr")

    def can_use(self, base: "Mirrored") -> bool:
        """Whether it is made of base's piece. It may differ in supports and springs, and have more rigid ends."""
        own, other, count = self.piece, base.piece, self.piece.nodes.size
        if not (np.array_equal(own.elements, other.elements) and set(base.ends) <= set(self.ends)):
            return False
        # Two linear maps that agree on a random motion are the same.
        motion = np.random.default_rng(0).random(len(self.constraints.held))
        independent = self.drives(base) @ motion[count:]
        independent[:count] += motion[:count] * ~self.constraints.dependent.repeat(3)
        followed = (
            (self.constraints.expansion @ motion)[:count],
            (base.constraints.expansion @ independent)[:count],
        )
        marks = ([piece.nodes, *elastic_constants(piece), *contact_marks(piece)] for piece in (own, other))
        springs = (each.springs[base.constraints.dependent] for each in (self, base))
        connected = (connector_forces(piece, motion[:count]) for piece in (own, other))
        return agree(*followed) and agree(*connected) and all(map(agree, *marks)) and agree(*springs)


def _cut(model: Model, axes: list[int]) -> tuple[Model, Integers]:
    """The piece, and the model's degree of freedom for each of its own.

    Nodes are numbered as the elements meet them, so that equal pieces of different models come out equal.
    """
    inside = (model.nodes[model.corners].mean(axis=1)[:, axes] > 0).all(axis=1)
    used, first = np.unique(model.elements[inside], return_index=True)
    used = used[first.argsort()]
    node_number, element_number = np.full(len(model.nodes), -1), inside.cumsum() - 1
    node_number[used] = np.arange(len(used))

    def surface(whole: Surface) -> Surface:
        kept = inside[whole.elements]
        return Surface(element_number[whole.elements[kept]], whole.faces[kept])

    def connectors(whole: Connectors) -> Connectors:
        numbers = np.where(whole.weights != 0, node_number[whole.nodes], 0)
        kept = (numbers >= 0).all(axis=1)
        arrays = whole.weights, whole.directions, whole.stiffness, whole.shares
        return Connectors(whole.name, numbers[kept], *(each[kept] for each in arrays))

    surfaces = {name: surface(whole) for name, whole in model.surfaces.items()}
    ends = [number for number, end in enumerate(model.rigid_ends) if (node_number[end.nodes] >= 0).any()]
    piece = replace(
        model,
        nodes=model.nodes[used],
        elements=node_number[model.elements[inside]],
        parts=tuple(replace(p, elements=element_number[p.elements[inside[p.elements]]]) for p in model.parts),
        load_cases=(),
        node_sets={},
        supports=(),
        surfaces=surfaces,
        rigid_ends=(),
        contacts=tuple(pair for pair in model.contacts if len(surfaces[pair.slave].faces)),
        seams=(),
        springs=(),
        connectors=tuple(map(connectors, model.connectors)),
    )
    end_dofs = model.nodes.size + 6 * np.array(ends, dtype=int)[:, None] + np.arange(6)
    return piece, np.append(3 * used[:, None] + np.arange(3), end_dofs)


def mirrored(model: Model, constraints: Constraints) -> Mirrored:
    """A model without symmetry is its own piece."""
    found = reflections(model, constraints)
    if not found.keys() & {1, 2} and (turn := likely_turn(model)) is not None:
        other = turned(model, turn)
        if node_images(other, 1) is not None:  # which is quicker to tell than its constraints
            other_constraints = constraints_of(other)
            turned_planes = reflections(other, other_constraints)
            if 1 in turned_planes:
                return replace(_between(turned_planes, other, other_constraints), turn=turn)
    return _between(found, model, constraints)


def _between(found: dict[int, Reflection], model: Model, constraints: Constraints) -> Mirrored:
    piece, dofs = _cut(model, list(found))
    places, signs = dofs[None], np.ones((1, len(dofs)))
    for images, reversal in found.values():
        signs = np.vstack([signs, signs * reversal[places]])
        places = np.vstack([places, images[places]])
    nodes = dofs[: piece.nodes.size : 3] // 3
    own = Constraints(
        constraints.expansion[dofs][:, dofs],
        constraints.dependent[nodes],
        constraints.held[dofs],
        constraints.follows[nodes][:, nodes],
    )
    copies = Copies(places, signs, len(constraints.held))
    ends = [model.rigid_ends[k] for k in (dofs[piece.nodes.size :: 6] - model.nodes.size) // 6]
    names, points = tuple(end.name for end in ends), tuple(tuple(end.point) for end in ends)
    springs = spring_stiffness(model)[nodes] / copies.sharing()[: piece.nodes.size : 3]
    return Mirrored(piece, tuple(found), copies, own, names, points, springs)
