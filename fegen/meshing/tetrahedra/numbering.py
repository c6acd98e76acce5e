"""Number the nodes of loose tetrahedra, check them against the joint, and mirror them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver_decks.elements import TETRAHEDRON
from solver_decks.model import Floats, Integers, Surface

from ...geometry.intersection import intersect
from ...geometry.joint import Joint
from ...geometry.overlaps import depth_in_brace
from ...geometry.precedence import overlaps
from ...geometry.symmetry import AXES, mirror_partners, plate_partners, reflection
from ..assembly import Assembly, parted
from ..bodies import Body, Boundary, Face, Kind
from ..cells import merge
from .bending import curved, number_edges
from .faults import MeshFault
from .filling import face_keys
from .pieces import TUBES, LooseCells
from .prisms import FLIPPED
from .surfaces import Role, TubeFace

_FACES_FLIPPED = np.array([0, 1, 3, 2])
_SIDES = TETRAHEDRON.faces[:, :3]


def _surface(elements: Integers, rows: Integers, triangles: Integers) -> Surface:
    """The faces of those `rows` of elements that have these corners, in the same order."""
    keys = face_keys(np.sort(elements[rows][:, _SIDES])).ravel()
    wanted = face_keys(np.sort(triangles))
    order = keys.argsort()
    found = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
    if (keys[found] != wanted).any():
        raise MeshFault("two bodies do not fit together")
    return Surface(rows[found // 4], found % 4)


def numbered(pieces: Sequence[LooseCells], joins: Floats, tolerance: float) -> Assembly:
    """The welds and the walls must share the faces with the corners `joins`."""
    points = np.empty((0, 3))
    corners = []
    named = defaultdict(list)
    pieces = sorted(pieces, key=lambda piece: piece.solid != TUBES)
    for solid in dict.fromkeys(piece.solid for piece in pieces):
        own = [piece for piece in pieces if piece.solid == solid]
        faces = [(name, faces) for piece in own for name, faces in piece.boundaries.items()]
        arrays = [piece.cells[:, :4] for piece in own] + [each for _, each in faces]
        arrays += [joins] if solid == TUBES else []
        distinct, numbers = merge(np.concatenate([each.reshape(-1, 3) for each in arrays]), tolerance)
        parts = np.split(numbers + len(points), np.cumsum([each.size // 3 for each in arrays])[:-1])
        corners += [part.reshape(-1, 4) for part in parts[: len(own)]]
        for (name, _), part in zip(faces, parts[len(own) :], strict=False):
            named[name].append(part.reshape(-1, 3))
        if solid == TUBES:
            shared = parts[-1].reshape(-1, 3)
        points = np.vstack([points, distinct])
    points[np.abs(points) < tolerance] = 0
    elements, cells = np.concatenate(corners), np.concatenate([piece.cells for piece in pieces])
    owners = np.arange(len(pieces)).repeat([len(piece.cells) for piece in pieces])

    def rows_of(wanted: list[bool]) -> Integers:
        return np.flatnonzero(np.array(wanted)[owners])

    bodies = {piece.body: rows_of([each.body == piece.body for each in pieces]) for piece in pieces}
    for kind in (Kind.WALL, Kind.WELD):
        _surface(elements, rows_of([piece.body.kind is kind for piece in pieces]), shared)
    boundaries = {}
    for name, triangles in named.items():
        is_steel = name.face not in (Face.CORE, Face.CORE_BORE, Face.SEAM_FINE, Face.SEAM_HEART)
        rows = rows_of([piece.body.is_steel == is_steel for piece in pieces])
        if sum(map(len, triangles)):
            boundaries[name] = _surface(elements, rows, np.concatenate(triangles))

    edges, numbers = number_edges(elements)
    first = np.unique(numbers, return_index=True)[1]  # so a wall's own mid-side node stands
    wanted = (cells - curved(cells[:, :4], np.zeros(3)))[:, 4:].reshape(-1, 3)[first]
    wanted[(points[edges] == 0).all(axis=1) & (np.abs(wanted) < 1e3 * tolerance)] = 0
    nodes = np.vstack([points, points[edges].mean(axis=1) + wanted])
    return Assembly(nodes, np.hstack([elements, len(points) + numbers]), bodies, boundaries)


def _rows(parts: Assembly, *kinds: Kind) -> Integers:
    return np.concatenate(
        [np.empty(0, int), *(rows for body, rows in parts.bodies.items() if body.kind in kinds)]
    )


def unbonded(parts: Assembly, joint: Joint) -> Assembly:
    """Parts the concrete from the steel, and from the chord the end of any wall whose hidden toe is not welded."""
    parts = parted(parts, _rows(parts, Kind.CORE, Kind.SKIN), np.ones(len(parts.nodes), dtype=bool))
    if joint.hidden_weld:
        return parts
    loose = np.zeros(len(parts.nodes), dtype=bool)
    for pair in overlaps(joint):
        through = intersect(joint.chord, joint.braces[pair[0] - 1])
        wall = through.brace.section.thickness
        arcs = TubeFace(Role.OUTER, pair[0], through.brace_tube).chart(parts.nodes)[:, 1]
        root = through.chord_tube.at(through.footprint(arcs)[1])
        bore = 1.02 * joint.braces[pair[1] - 1].section.thickness
        is_hidden, is_in_bore = (depth_in_brace(joint, pair[1], each) > bore for each in (root, parts.nodes))
        depths = depth_in_brace(joint, pair[0], parts.nodes)
        # Closing a sliver may draw a node out of the wall, but the other brace's foot stays fused.
        loose |= is_hidden & (depths > np.where(is_in_bore, -0.2, 0.02) * wall) & (depths < 1.2 * wall)
    on_chord = np.isin(np.arange(len(loose)), parts.elements[parts.bodies[Body(Kind.WALL)]])
    loose &= on_chord
    # An edge is open if either end is. One between two fused nodes is fused.
    loose[parts.elements[:, 4:]] = loose[parts.elements[:, TETRAHEDRON.edges]].any(axis=2)
    loose &= on_chord
    return parted(parts, _rows(parts, Kind.WELD), loose)


def mirrored(parts: Assembly, joint: Joint, plane: str) -> Assembly:
    """With its image in that plane."""
    count = len(parts.elements)
    off_plane = parts.nodes[:, AXES.index(plane)] != 0
    images = np.where(off_plane, len(off_plane) + off_plane.cumsum() - 1, np.arange(len(off_plane)))
    partners = (0, *(index + 1 for index in mirror_partners(joint, plane) or ()))

    def image(body: Body) -> Body:
        if not body.is_stiffener:
            return replace(body, brace=partners[body.brace])
        return replace(body, number=plate_partners(joint, plane)[body.kind is Kind.RIB][body.number - 1] + 1)

    bodies, boundaries = dict(parts.bodies), dict(parts.boundaries)
    for body, rows in parts.bodies.items():
        bodies[image(body)] = np.append(bodies.get(image(body), rows[:0]), rows + count)
    for name, own in parts.boundaries.items():
        other = Boundary(name.face, partners[name.brace], name.stiffener and image(name.stiffener))
        before = boundaries.get(other, Surface(own.elements[:0], own.faces[:0]))
        boundaries[other] = Surface(
            np.append(before.elements, own.elements + count),
            np.append(before.faces, _FACES_FLIPPED[own.faces]),
        )
    nodes = np.vstack([parts.nodes, parts.nodes[off_plane] * reflection(plane)])
    return Assembly(
        nodes, np.vstack([parts.elements, images[parts.elements][:, FLIPPED]]), bodies, boundaries
    )
