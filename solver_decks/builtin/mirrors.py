"""Find the planes in which a model is its own mirror image, and cut out the piece between them.

They are the coordinate planes, which may be turned about x. Only the structure has to be symmetric.
Loads and what the rigid ends hold may be anything.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, eye_array, kron, vstack
from scipy.spatial import KDTree

from ..expansion import Constraints, connector_forces
from ..expansion import constraints as constraints_of
from ..model import Connectors, Flags, Floats, Integers, Model, Surface
from .elasticity import elastic_constants, spring_stiffness
from .turning import likely_turn, turned

_TOLERANCE = 1e-10  # of the model's size
_ANY_DIRECTION = np.array([0.5377, 0.3188, 0.7805])  # along which no two nodes of an element coincide


@dataclass(frozen=True, eq=False)
class Copies:
    """Where d quantities of the piece lie in each of the model's 2^planes mirror copies of it.

    A sector is one way for the copies to move together: alike or oppositely across each plane. Bit k of a
    copy's number says that it is mirrored in plane k; bit k of a sector's, that it is opposite across it.
    """

    places: Integers  # (copies, d) among the model's quantities; those on a plane are in several copies
    signs: Floats  # (copies, d) -1 where the mirroring reverses the quantity
    size: int  # the number of the model's quantities

    def __len__(self) -> int:
        return len(self.places)

    def _signs(self, sector: int) -> Floats:
        return (
            self.signs * np.array([(-1) ** (copy & sector).bit_count() for copy in range(len(self))])[:, None]
        )

    def sharing(self) -> Integers:
        """(d,) the number of copies that have each quantity in common."""
        return (self.places == self.places[0]).sum(axis=0)

    def movable(self, sector: int) -> Flags:
        """(d,) false for what lies on a plane and would have to equal its own negative."""
        return ((self.places != self.places[0]) | (self._signs(sector) > 0)).all(axis=0)

    def spread(self, sector: int) -> csr_array:
        """(size, d): the model's motions from the piece's. Its transpose sums forces over the copies."""
        values = self._signs(sector) * self.movable(sector) / self.sharing()
        columns = np.broadcast_to(np.arange(values.shape[1]), values.shape)
        return csr_array(
            (values.ravel(), (self.places.ravel(), columns.ravel())), (self.size, values.shape[1])
        )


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
        same_end = np.array([a == b for a in base.ends for b in self.ends]).reshape(
            len(base.ends), len(self.ends)
        )
        return vstack([at_nodes, csr_array(np.kron(same_end, np.eye(6)))], format="csr")

    def can_use(self, base: "Mirrored") -> bool:
        """Whether it is made of base's piece. It may differ in supports and springs, and have more rigid ends."""
        own, other, count = self.piece, base.piece, self.piece.nodes.size
        if not (np.array_equal(own.elements, other.elements) and set(base.ends) <= set(self.ends)):
            return False
        motion = np.random.default_rng(0).random(len(self.constraints.held))
        independent = self.drives(base) @ motion[count:]
        independent[:count] += motion[:count] * ~self.constraints.dependent.repeat(3)
        followed = (
            (self.constraints.expansion @ motion)[:count],
            (base.constraints.expansion @ independent)[:count],
        )
        marks = ([piece.nodes, *elastic_constants(piece), *_contact_marks(piece)] for piece in (own, other))
        springs = (each.springs[base.constraints.dependent] for each in (self, base))
        connected = (connector_forces(piece, motion[:count]) for piece in (own, other))
        return _same(*followed) and _same(*connected) and all(map(_same, *marks)) and _same(*springs)


def _same(first: Floats, second: Floats) -> bool:
    return first.shape == second.shape and np.allclose(
        first, second, rtol=1e-8, atol=_TOLERANCE * np.abs(first).max(initial=0)
    )


def _tolerance(model: Model) -> float:
    return _TOLERANCE * np.ptp(model.nodes, axis=0).max()


def _node_images(model: Model, axis: int, tolerance: float) -> Integers | None:
    """Which node each becomes. They are paired through their elements, as contact has two at one place."""
    nodes, elements = model.nodes, model.elements
    flip = np.where(np.arange(3) == axis, -1, 1)
    centres = nodes[model.corners].mean(axis=1)
    right, left = np.flatnonzero(centres[:, axis] > tolerance), np.flatnonzero(centres[:, axis] < -tolerance)
    if not len(right) == len(left) == len(elements) / 2:
        return None
    left = left[KDTree(centres[left] * flip, balanced_tree=False).query(centres[right])[1]]

    def in_order(rows: Integers, heights: Floats) -> Integers:
        return np.take_along_axis(elements[rows], heights[elements[rows]].argsort(axis=1), axis=1)

    own, other = in_order(right, nodes @ _ANY_DIRECTION), in_order(left, nodes @ (flip * _ANY_DIRECTION))
    images = np.arange(len(nodes))
    images[own], images[other] = other, own
    paired = (images[own] == other).all() and (images[other] == own).all()
    materials = np.array(elastic_constants(model))
    if paired and np.abs(nodes[images] * flip - nodes).max() <= tolerance:
        return images if _same(materials[:, right], materials[:, left]) else None
    return None


def _end_images(model: Model, axis: int, images: Integers, tolerance: float) -> Integers | None:
    """Which rigid end each becomes."""
    numbers = {np.sort(end.nodes).tobytes(): number for number, end in enumerate(model.rigid_ends)}
    found = [
        numbers.get(np.sort(images[end.nodes]).astype(end.nodes.dtype).tobytes()) for end in model.rigid_ends
    ]
    if None in found:
        return None
    partners, points = (
        np.array(found, dtype=int),
        np.reshape([end.point for end in model.rigid_ends], (-1, 3)),
    )
    missed = points[partners] * np.where(np.arange(3) == axis, -1, 1) - points
    return partners if np.abs(missed).max(initial=0) <= tolerance else None


def _contact_marks(model: Model) -> list[Floats]:
    """Numbers (n,) that are equal at two nodes only if the same kinds of contact act on them."""
    count, marks = len(model.nodes), list[Floats]()
    for side in ("slave", "master"):
        mark = np.zeros(count)
        for pair in model.contacts:
            faces = model.faces(getattr(pair, side))
            mark += np.bincount(faces.ravel(), minlength=count) * (
                -np.e if pair.tied else np.pi + pair.friction
            )
        marks.append(mark)
    return marks


def _dof_images(model: Model, constraints: Constraints, axis: int) -> tuple[Integers, Floats] | None:
    """Which degree of freedom each becomes, and with which sign; None unless the model is symmetric."""
    tolerance = _tolerance(model)
    if (nodes := _node_images(model, axis, tolerance)) is None:
        return None
    if (ends := _end_images(model, axis, nodes, tolerance)) is None:
        return None
    flip = np.where(np.arange(3) == axis, -1.0, 1.0)
    images = np.append(3 * nodes[:, None] + np.arange(3), 3 * len(nodes) + 6 * ends[:, None] + np.arange(6))
    # A mirror reverses the translation square to it, and the two rotations about axes within it.
    signs = np.append(np.tile(flip, len(nodes)), np.tile([*flip, *-flip], len(ends)))
    motion = np.random.default_rng(0).random(len(images))
    followed = _same(
        constraints.expansion @ (signs * motion[images]), signs * (constraints.expansion @ motion)[images]
    )
    held = constraints.held[: model.nodes.size].reshape(-1, 3).astype(float)
    alike = all(_same(mark, mark[nodes]) for mark in (held, spring_stiffness(model), *_contact_marks(model)))
    if not (followed and alike):
        return None
    count = model.nodes.size
    moved = (signs * motion[images])[:count]
    pulled = signs[:count] * connector_forces(model, motion[:count])[images[:count]]
    sides = (np.sign(model.nodes[each.nodes, axis]) * (each.weights != 0) for each in model.connectors)
    straddles = any((np.ptp(each, axis=1) > 1).any() for each in sides)
    return (images, signs) if _same(connector_forces(model, moved), pulled) and not straddles else None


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
    found = _planes(model, constraints)
    if not found.keys() & {1, 2} and (turn := likely_turn(model)) is not None:
        other = turned(model, turn)
        if _node_images(other, 1, _tolerance(other)) is not None:
            other_constraints = constraints_of(other)
            if 1 in (turned_planes := _planes(other, other_constraints)):
                return replace(_between(turned_planes, other, other_constraints), turn=turn)
    return _between(found, model, constraints)


def _planes(model: Model, constraints: Constraints) -> dict[int, tuple[Integers, Floats]]:
    return {axis: mirror for axis in range(3) if (mirror := _dof_images(model, constraints, axis))}


def _between(found: dict[int, tuple[Integers, Floats]], model: Model, constraints: Constraints) -> Mirrored:
    piece, dofs = _cut(model, list(found))
    places, signs = dofs[None], np.ones((1, len(dofs)))
    for images, reversal in found.values():
        places, signs = np.vstack([places, images[places]]), np.vstack([signs, signs * reversal[places]])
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
