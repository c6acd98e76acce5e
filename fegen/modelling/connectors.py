"""Springs between the chord's steel and its core: studs, a rib's dowels, and concrete bearing on a plate.

The core's mesh fills the whole bore, so the stiffeners lie within it. Each spring joins the mean motion of a piece of
steel to that of the concrete round it. Both pieces have their real sizes, so the mesh's own size does not enter.
docs/stiffeners.md derives the stiffnesses.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver_decks.model import Connectors, Floats, Integers

from ..case import Case
from ..geometry.joint import Joint, Rib, Studs
from ..geometry.stiffeners import HEAD, arc_of, dowel_positions, rib_axes, stud_arcs, stud_rows
from ..geometry.symmetry import AXES, mirror_planes
from ..geometry.tube import chord_tube
from ..meshing.bodies import Body, Boundary, Face, Kind
from ..meshing.locate import locate, locate_within
from ..meshing.mesher import JointMesh
from .blends import summed_by

# Points that stand for equal shares of a disc of radius 1, and of a length of 1. None is on an axis.
_TURNS = np.pi / 4 * (np.arange(8) + 0.5)
_CIRCLE = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
_DISC = np.concatenate([math.sqrt(share) * _CIRCLE for share in (0.25, 0.75)])
_THIRDS = np.array([1, 3, 5]) / 6
_CORE_BODIES = Body(Kind.CORE), Body(Kind.SKIN)
STUDS, DOWELS, BEDDING = "STUDS", "{rib}_DOWELS", "{plate}_BEDDING"


def stud_stiffness(joint: Joint, studs: Studs) -> tuple[float, float]:
    """Of one stud in N/mm: in shear, and along its axis."""
    if studs.stiffness is not None:
        return studs.stiffness, studs.stiffness
    steel, concrete = joint.chord.steel.young, joint.concrete.young
    bending = steel * math.pi * studs.diameter**4 / 64
    decay = (concrete / (4 * bending)) ** 0.25  # of a beam on an elastic foundation, 1/mm
    shank = studs.height / (steel * math.pi * studs.diameter**2 / 4)
    return 2 * bending * decay**3, 1 / (shank + 1 / (concrete * HEAD * studs.diameter))


def dowel_stiffness(joint: Joint, rib: Rib) -> float:
    """Of the concrete in one hole, in N/mm."""
    given = rib.holes.stiffness if rib.holes else 0.0
    return joint.concrete.young * rib.thickness if given is None else given


@dataclass(frozen=True, eq=False)
class _Sites:
    """c connectors, each by the points that stand for its steel and for its concrete."""

    name: str
    steel: Floats  # (c, p, 3)
    cells: Integers  # the faces or elements that hold those
    concrete: Floats  # (c, q, 3)
    directions: Floats  # (c, d, 3)
    stiffness: Floats  # (c, d)


def _studs(joint: Joint, studs: Studs, mesh: JointMesh) -> _Sites:
    tube = chord_tube(joint.chord)
    x, arcs = (each.reshape(-1, 1) for each in np.meshgrid(stud_rows(joint, studs), stud_arcs(joint, studs)))

    def under_wall(offsets: Floats, depth: float) -> Floats:
        along = x + offsets[:, 0]
        return tube.point(along, arcs + offsets[:, 1], joint.chord.wall(along) + depth)

    held = [under_wall(studs.height / 2 * _DISC, depth) for depth in studs.height * _THIRDS]
    ways = (tube.direction(arcs[:, 0], way) for way in np.eye(2))
    shear, tension = stud_stiffness(joint, studs)
    return _Sites(
        STUDS,
        under_wall(studs.diameter / 2 * _DISC, 0),
        mesh.faces(Boundary(Face.INNER)),
        np.concatenate(held, axis=1),
        np.stack([*ways, tube.normal(arcs[:, 0])], axis=1),
        np.tile([shear, shear, tension], (len(x), 1)),
    )


def _dowels(joint: Joint, rib: Rib, diameter: float, body: Body, mesh: JointMesh) -> _Sites:
    x = dowel_positions(joint, rib)
    axes = rib_axes(rib)
    centres = chord_tube(joint.chord).point(x, arc_of(joint, rib.plane), joint.chord.wall(x) + rib.depth / 2)

    def discs(radius: float, offsets: Floats) -> Floats:
        points = (radius * _DISC @ axes[:2]) + np.append(offsets, -offsets)[:, None, None] * axes[2]
        return centres[:, None] + points.reshape(-1, 3)

    return _Sites(
        DOWELS.format(rib=body.name),
        discs(diameter / 2, np.array([rib.thickness / 4])),
        mesh.elements[mesh.bodies[body]],
        discs(min(diameter, rib.depth / 2), diameter * np.array([0.25, 0.75])),
        np.tile(axes[:2], (len(x), 1, 1)),
        np.full((len(x), 2), dowel_stiffness(joint, rib)),
    )


def _bedding(case: Case, body: Body, mesh: JointMesh) -> Iterator[_Sites]:
    """One of a plate's two faces always bears, so it cannot move square to them. It slides, unless it is tied."""
    joint = case.joint
    cells = mesh.elements[mesh.bodies[body]]
    plate = joint.rings[body.number - 1] if body.kind is Kind.RING else joint.ribs[body.number - 1]
    axes = rib_axes(plate) if isinstance(plate, Rib) else np.eye(3)[::-1]
    coordinates = mesh.nodes[cells]
    points = mesh.element.values(mesh.element.stress_rule.points) @ coordinates
    # Of a layer of concrete as thick as the plate.
    stiffness = joint.concrete.young * mesh.element.volumes(coordinates)[:, None] / plate.thickness**2

    def sites(name: str, chosen: np.ndarray, directions: Floats) -> _Sites:
        own = points[chosen]
        count = len(directions)
        springs = stiffness[chosen].repeat(count, axis=1)
        return _Sites(name, own, cells, own, np.tile(directions, (len(own), 1, 1)), springs)

    name = BEDDING.format(plate=body.name)
    is_tied = case.contact.type == "tied"
    yield sites(name, np.ones(len(coordinates), dtype=bool), axes if is_tied else axes[2:])
    if isinstance(plate, Rib) and not is_tied:
        ends = [end for end in plate.ends if abs(end) < joint.chord.filled_length / 2]
        at_ends = np.isclose(coordinates[..., :1], ends, rtol=0, atol=1e-6).any(axis=(1, 2))
        yield sites(f"{name}_ENDS", np.asarray(at_ends), axes[:1])


def _carried_to(targets: Floats, points: Floats, owners: Integers) -> tuple[Floats, np.ndarray]:
    """Weights on points (p, 3) that give, at each owner's target, the linear field that fits them best.

    A spring between two motions at one point feels no rigid rotation. Also says which owners have enough points.
    """
    offsets = points - targets[owners]
    terms = np.column_stack([np.ones(len(points)), offsets / np.abs(offsets).max(initial=1e-9)])
    normal = np.zeros((len(targets), 4, 4))
    np.add.at(normal, owners, terms[:, :, None] * terms[:, None])
    is_held = np.linalg.matrix_rank(normal, rtol=1e-10, hermitian=True) == 4
    normal[~is_held] = np.eye(4)
    return (np.linalg.inv(normal)[owners, 0] * terms).sum(axis=1), is_held


def _connect(joint: Joint, mesh: JointMesh, sites: _Sites) -> Connectors | None:
    """A site on one of the joint's mirror planes is split there, so that no spring crosses one."""
    mirrored = [AXES.index(axis) for axis in mirror_planes(joint)]
    cut = [AXES.index(axis) for axis in mesh.symmetry]

    def modelled(points: Floats) -> tuple[Floats, Integers]:
        """Those in the modelled part, and a number for each one's site and side of the planes."""
        sides = (points[..., mirrored] < 0) @ 2 ** np.array(mirrored, dtype=int)
        keys = 8 * np.arange(len(points))[:, None] + sides
        kept = (points[..., cut] > 0).all(axis=-1)
        return points[kept], keys[kept]

    steel, steel_keys = modelled(sites.steel)
    if not (len(steel) and sites.stiffness.any()):
        return None
    keys, steel_owners, counts = np.unique(steel_keys, return_inverse=True, return_counts=True)
    steel_nodes, steel_weights = locate(steel, mesh.nodes, sites.cells)
    steel_weights /= counts[steel_owners, None]
    targets = np.zeros((len(keys), 3))
    np.add.at(targets, steel_owners, np.einsum("pm,pmi->pi", steel_weights, mesh.nodes[steel_nodes]))

    concrete, concrete_keys = modelled(sites.concrete)
    core = mesh.elements[np.concatenate([mesh.bodies[body] for body in _CORE_BODIES if body in mesh.bodies])]
    nodes, weights, found = locate_within(concrete, mesh.nodes, core)
    found &= np.isin(concrete_keys, keys)
    nodes = nodes[found]
    weights = weights[found]
    owners = np.searchsorted(keys, concrete_keys[found])
    factors, is_held = _carried_to(targets, np.einsum("pm,pmi->pi", weights, mesh.nodes[nodes]), owners)
    # Steel that stands mostly in a void, or beyond the concrete's end, has nothing to hold on to.
    shares = counts / sites.steel.shape[1]
    is_held &= np.bincount(owners, minlength=len(keys)) >= 0.4 * shares * sites.concrete.shape[1]
    if not is_held.any():
        return None
    listed, total = summed_by(
        np.concatenate([steel_owners.repeat(steel_nodes.shape[1]), owners.repeat(nodes.shape[1])]),
        np.append(steel_nodes, nodes),
        np.append(steel_weights, -factors[:, None] * weights),
    )
    site = keys[is_held] // 8
    shares = shares[is_held]
    stiffness = shares[:, None] * sites.stiffness[site]
    return Connectors(sites.name, listed[is_held], total[is_held], sites.directions[site], stiffness, shares)


def connectors(case: Case, mesh: JointMesh) -> tuple[Connectors, ...]:
    joint = case.joint
    if not joint.chord.filled:
        return ()
    sites = [_studs(joint, joint.studs, mesh)] if joint.studs else []
    for body in (body for body in mesh.bodies if body.is_stiffener):
        sites += _bedding(case, body, mesh)
        rib = joint.ribs[body.number - 1] if body.kind is Kind.RIB else None
        if rib and rib.holes:
            sites.append(_dowels(joint, rib, rib.holes.diameter, body, mesh))
    return tuple(filter(None, (_connect(joint, mesh, each) for each in sites)))
