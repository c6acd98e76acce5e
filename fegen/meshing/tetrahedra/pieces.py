"""The loose tetrahedra of each body, in the part of a joint that its mirror planes leave."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from solver_decks.elements import TETRAHEDRON
from solver_decks.model import Flags, Floats, Integers

from ...geometry.intersection import intersect
from ...geometry.joint import Joint
from ...geometry.overlaps import depth_within
from ...geometry.tube import chord_tube
from ..assembly import Block, modelled
from ..blocks import heart_block, inner_tube_positions
from ..bodies import Body, Boundary, Face, Kind
from ..core import outer_depths, outer_positions
from ..stiffeners import stiffener_blocks
from .faces import MeshPlan, bead_sheet, inner_sheet, plain_wall, tube_sheet
from .faults import MeshFault
from .filling import fill
from .prisms import layers, right_side_out, split_bricks
from .sheets import Sheet
from .solids import CHORD
from .surfaces import BeadFace, Role, TubeFace
from .topology import edge_keys

TUBES = "tubes"  # the solid of the chord, its braces, and what copies its inner face
_CLEAR = 0.2  # walls
_IN_WELD = 0.7  # walls; the size of gmsh's elements


@dataclass(frozen=True, eq=False)
class LooseCells:
    """Tetrahedra of one body. Those with the same `solid` share the nodes at which they meet."""

    solid: Hashable
    body: Body
    cells: Floats  # (e, 10, 3)
    boundaries: Mapping[Boundary, Floats] = field(default_factory=dict)  # their faces' corners (f, 3, 3)


def _wall(
    joint: Joint, sheet: Sheet, chosen: Flags, shares: tuple[float, ...]
) -> tuple[Floats, Integers, Floats]:
    """Under the chosen triangles: tetrahedra, the node of the sheet above each corner, and the inner face (f, 6, 3).

    The layers taper into one beyond the rows.
    """
    face = sheet.surface
    cells = sheet.cells[chosen]
    triangles = sheet.triangles[chosen]
    assert isinstance(face, TubeFace)
    levels = np.array(shares, dtype=float)[:, None, None]
    split = layers(triangles, np.where(sheet.near[chosen], levels, levels // 1))

    def place(chart: Floats, share: Floats | float) -> Floats:
        return face.place(chart, share * (face.wall if face.brace else joint.chord.wall(chart[..., 0])))

    offsets = (1 - split.depth[..., None]) * sheet.offsets[chosen][split.triangle, split.node]
    elements = place(cells[split.triangle, split.node], split.depth) + offsets
    order = right_side_out(elements)
    return elements[:, order], triangles[split.triangle, split.node[:, order[:4]]], place(cells, 1.0)


def _rim_faces(cells: Floats, columns: Integers, rim: Integers) -> Floats:
    """(f, 6, 3) the sides of a plain wall, as the outward faces of what lies beside it."""
    above = np.sort(columns[:, TETRAHEDRON.faces[:, :3]])
    upright = (above[..., 1] == above[..., 0]) | (above[..., 1] == above[..., 2])
    on_rim = np.isin(edge_keys(above[..., 0], above[..., 2]), edge_keys(*np.sort(rim).T))
    element, side = np.nonzero(upright & on_rim)
    return cells[element[:, None], TETRAHEDRON.faces[side]][:, [0, 2, 1, 5, 4, 3]]


def _under_rows(plan: MeshPlan, sheet: Sheet, plain: Flags) -> Floats:
    """Points that carry a brace's outer layers on where gmsh fills, as far as that is clear of other members."""
    face, joint = sheet.surface, plan.joint
    assert isinstance(face, TubeFace)
    corners, first = np.unique(sheet.triangles[sheet.inside & ~plain], return_index=True)
    chart = sheet.cells[sheet.inside & ~plain, :3].reshape(-1, 2)[
        first[~np.isin(corners, sheet.triangles[plain])]
    ]
    shares = np.array(plan.fineness.brace_wall[1:-1])[:, None]
    points = face.place(chart, face.wall * shares).reshape(-1, 3)
    meetings = [
        intersect(joint.chord, brace) for n, brace in enumerate(joint.braces, start=1) if n != face.brace
    ]
    depths = [chord_tube(joint.chord).encloses(points), *(depth_within(each, points) for each in meetings)]
    return points[np.max(depths, axis=0) < -_CLEAR * face.wall]


def _swept(triangles: Integers, positions: Floats) -> tuple[Floats, Integers]:
    """Tetrahedra through the positions (2n + 1, f, 6, 3) of the triangles, and the layer of each."""
    split = layers(triangles, np.arange(0, len(positions), 2)[:, None, None] * np.ones(triangles.shape))
    cells = positions[split.depth.astype(int), split.triangle, split.node]
    return cells[:, right_side_out(cells)], split.layer


def _core(plan: MeshPlan, triangles: Integers, inner_face: Floats) -> Iterator[LooseCells]:
    """Its outer part, which copies the steel's inner face (f, 6, 3)."""
    joint = plan.joint
    depths = outer_depths(plan.joint, plan.fineness)
    positions = outer_positions(joint, plan.fineness, inner_face)
    cells, layer = _swept(triangles, positions)
    in_skin = depths[layer] < (joint.skin.depth if joint.skin else 0)
    boundaries = {
        Boundary(Face.CORE): positions[0, :, :3],
        Boundary(Face.CORE_BORE if joint.inner_tube else Face.SEAM_FINE): positions[-1, :, :3],
    }
    if joint.skin:
        yield LooseCells(TUBES, Body(Kind.SKIN), cells[in_skin])
    yield LooseCells(TUBES, Body(Kind.CORE), cells[~in_skin], boundaries)
    if joint.inner_tube:
        positions = inner_tube_positions(joint.inner_tube, positions[-1])
        boundaries = {
            Boundary(Face.TUBE_OUTER): positions[0, :, :3],
            Boundary(Face.TUBE_INNER): positions[-1, :, :3],
        }
        yield LooseCells(TUBES, Body(Kind.INNER_TUBE), _swept(triangles, positions)[0], boundaries)


def _from_bricks(plan: MeshPlan, block: Block) -> Iterator[LooseCells]:
    kept = modelled(block.bricks, plan.planes)
    if kept.any():
        boundaries = {name: (chosen[kept], face) for name, (chosen, face) in block.boundaries.items()}
        part = Block(block.solid, block.body, block.bricks[kept], boundaries)
        yield LooseCells(block.solid, block.body, *split_bricks(part, plan.tolerance))


def _chord(plan: MeshPlan, sheet: Sheet, lines: Floats) -> Iterator[LooseCells]:
    joint = plan.joint
    every = np.ones(len(sheet.inside), dtype=bool)
    cells, _, inner_face = _wall(joint, sheet, every, plan.fineness.chord_wall)
    boundaries = {
        Boundary(Face.OUTER): sheet.faces(~sheet.inside)[:, :3],
        Boundary(Face.INNER): inner_face[:, :3],
    }
    beyond = np.abs(sheet.cells[:, :3, 0]) - joint.chord.filled_length / 2
    is_filled = beyond.max(axis=1) < plan.tolerance
    if (beyond[~is_filled] < -plan.tolerance).any():
        raise MeshFault("no mesh line runs round the concrete's end")
    if joint.chord.fill_length:
        boundaries[Boundary(Face.WETTED)] = inner_face[is_filled, :3]
    yield LooseCells(TUBES, Body(Kind.WALL), cells, boundaries)
    if joint.chord.filled:
        yield from _core(plan, sheet.triangles[is_filled], inner_face[is_filled])
    if joint.chord.filled and not joint.inner_tube:
        lines = lines[np.abs(lines) <= joint.chord.filled_length / 2]
        yield from _from_bricks(plan, heart_block(joint, np.append(lines[:-2:2], lines[-1]), plan.fineness))
    for block in stiffener_blocks(joint, plan.fineness):
        yield from _from_bricks(plan, block)


def pieces(plan: MeshPlan) -> tuple[list[LooseCells], Floats]:
    """Also the corners (f, 3, 3) of the faces at which the welds must join the walls."""
    found: list[LooseCells] = []
    welds: list[tuple[int, Floats]] = []  # the faces round what gmsh fills, by brace
    named: dict[Boundary, Floats] = {}
    joins, within = [], []
    for number, surface in plan.steel.surfaces.items():
        brace = surface.brace
        bead = bead_sheet(plan, number) if isinstance(surface, BeadFace) else None
        if bead:
            welds.append((brace, bead.faces(bead.inside)))
        laid = tube_sheet(plan, number) if surface.role in (Role.CHORD, Role.OUTER) else None
        if laid is None:
            continue
        sheet, grid = laid
        if number == CHORD:
            found += _chord(plan, sheet, grid.along)
            joins.append(sheet.faces(sheet.inside))
            continue
        plain = plain_wall(plan, sheet)
        cells, columns, inner_face = _wall(plan.joint, sheet, plain, plan.fineness.brace_wall)
        inner, rim = inner_sheet(plan, sheet, plain, grid)
        sides = {Boundary(Face.OUTER, brace): sheet.faces(plain), Boundary(Face.INNER, brace): inner_face}
        found.append(
            LooseCells(TUBES, Body(Kind.WALL, brace), cells, {name: f[:, :3] for name, f in sides.items()})
        )
        within.append(_under_rows(plan, sheet, plain))
        joins.append(_rim_faces(cells, columns, rim))
        rest = sheet.faces(sheet.inside & ~plain), inner.faces(inner.inside)
        welds += [(brace, faces) for faces in rest]
        named |= {name: faces[:, :3] for name, faces in zip(sides, rest, strict=True)}

    faces = np.concatenate([faces for _, faces in welds])
    owners = np.concatenate([np.full(len(faces), brace) for brace, faces in welds])
    tree = KDTree(faces.mean(axis=1))
    sizes = (
        _IN_WELD * plan.scale * np.array([brace.section.thickness for brace in plan.joint.braces])[owners - 1]
    )
    cells = fill(
        np.concatenate([faces, *joins]),
        np.concatenate(within),
        plan.planes,
        lambda points: sizes[tree.query(points)[1]],
        plan.tolerance,
    )
    nearest = owners[tree.query(cells.mean(axis=1))[1]]
    for index, brace in enumerate(np.unique(nearest).tolist()):
        found.append(
            LooseCells(TUBES, Body(Kind.WELD, brace), cells[nearest == brace], {} if index else named)
        )
    return found, np.concatenate(joins)[:, :3]
