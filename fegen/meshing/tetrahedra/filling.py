"""Let gmsh fill the steel that is not plain wall: the beads, and the ends of the walls that they join."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.spatial import KDTree

from solver_decks.elements import TETRAHEDRON, determinants
from solver_decks.model import Floats, Integers

from ...geometry.curves import unit
from ...geometry.symmetry import AXES
from ..cells import merge
from ..paving import gmsh_model
from .bending import curved, find_edges, is_pinched, number_edges, spread
from .faults import MeshFault
from .topology import components, directed_edges, edge_keys
from .triangles import triangulate

_OPTIONS = {
    "Mesh.Algorithm3D": 1,
    "Mesh.AngleToleranceFacetOverlap": 0.01,
    "Mesh.Optimize": 1,
    "Mesh.OptimizeNetgen": 0,
    "Mesh.OptimizeThreshold": 0.3,
    "Mesh.RecombineAll": 0,
    "Mesh.Renumber": 0,
}
_TRIANGLE, _TETRAHEDRON = 2, 4
# Elements' sizes across. A larger opening off the planes of symmetry is a bead out of place.
_LARGEST_NICK = 3.0
_LEAST_WEDGE = np.radians(0.05)
Size = Callable[[Floats], Floats]


def face_keys(faces: Integers) -> Integers:
    """One number for each triangle (..., 3), whichever corner it starts from. Its other side has another."""
    first = faces.argmin(axis=-1)[..., None]
    return np.take_along_axis(faces, (first + np.arange(3)) % 3, axis=-1) @ (1 << np.array([42, 21, 0]))


def _lid(
    points: Floats, edges: Integers, normal: Floats, size: float | None, wanted: Floats
) -> tuple[Floats, Integers]:
    """Further points, and triangles that close a flat opening. It is on the left of its `edges`."""
    first = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    axes = np.array([first, np.cross(normal, first)]) / np.linalg.norm(first)
    nodes, outline = np.unique(edges, return_inverse=True)
    outline = outline.reshape(-1, 2)
    origin = points[nodes[0]]
    flat = (points[nodes] - origin) @ axes.T
    more = (wanted - origin) @ axes.T
    if size:
        lines = (
            np.arange(low, high, size) for low, high in zip(flat.min(axis=0), flat.max(axis=0), strict=True)
        )
        grid = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
        rim = np.linspace(flat[outline[:, 0]], flat[outline[:, 1]], 9).reshape(-1, 2)
        more = np.vstack([more, grid[KDTree(np.vstack([rim, more])).query(grid)[0] > 0.5 * size]])
    triangles, inside = triangulate(np.vstack([flat, more]), outline, np.empty((0, 2), dtype=int), None)
    return origin + more @ axes, np.append(nodes, len(points) + np.arange(len(more)))[triangles[inside]]


def _closed(
    points: Floats, triangles: Integers, within: Floats, planes: Sequence[str], size: Size
) -> tuple[Floats, Integers]:
    """With lids on the planes of symmetry, and on any nick where a bead's hidden side comes to light."""
    halves = directed_edges(triangles)
    edges = halves[~np.isin(edge_keys(*halves.T), edge_keys(*halves.T[::-1])), ::-1]
    openings: list[tuple[Integers, Floats | None]] = []
    for normal in (-np.eye(3)[AXES.index(plane)] for plane in planes):
        on_plane = (points[edges] @ normal == 0).all(axis=1)
        openings.append((edges[on_plane], normal))
        edges = edges[~on_plane]
    for group, plane in [*openings, (edges, None)]:
        loops = components(group, len(points))[group[:, 0]]
        for own in (group[loops == loop] for loop in np.unique(loops)):
            centre = points[own[:, 0]].mean(axis=0)
            wanted = float(size(centre[None])[0])
            ends = points[own] - centre
            area = np.cross(ends[:, 0], ends[:, 1]).sum(axis=0) / 2
            if plane is None and not 0 < np.linalg.norm(area) < (_LARGEST_NICK * wanted) ** 2:
                raise MeshFault("a bead does not cover its joint", centre)
            if plane is None:
                more, lid = _lid(points, own, area / np.linalg.norm(area), None, within[:0])
            else:
                more, lid = _lid(points, own, plane, 0.7 * wanted, within[within @ plane == 0])
            points, triangles = np.vstack([points, more]), np.vstack([triangles, lid])
    return points, triangles


def _refuse_folds(points: Floats, triangles: Integers) -> None:
    """Two faces that lie flat on each other leave gmsh nothing to fill."""
    halves = directed_edges(triangles)
    corners = points[triangles]
    normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])).repeat(3, axis=0)
    own, twins = np.argsort(edge_keys(*halves.T)), np.argsort(edge_keys(*halves.T[::-1]))
    if not np.array_equal(halves[own], halves[twins, ::-1]):
        raise MeshFault("the faces of the welds do not close")
    cosines = (normals[own] * normals[twins]).sum(axis=1)
    if cosines.min() < -np.cos(_LEAST_WEDGE):
        raise MeshFault(
            "two faces of a weld fold together", points[halves[own[cosines.argmin()]]].mean(axis=0)
        )


def _tetrahedra(points: Floats, triangles: Integers, within: Floats, size: Size) -> tuple[Floats, Integers]:
    """The points, with gmsh's after them, and the corners (e, 4) of its elements."""
    shells = components(directed_edges(triangles), len(points))
    used = np.unique(triangles)
    around = shells[used[KDTree(points[used]).query(within)[1]]]
    with gmsh_model(_OPTIONS) as model:
        embedded = {}
        for shell in np.unique(shells[used]):
            own = triangles[shells[triangles[:, 0]] == shell]
            tag = model.addDiscreteEntity(2)
            nodes = np.unique(own)
            model.mesh.addNodes(2, tag, nodes + 1, points[nodes].ravel())
            model.mesh.addElementsByType(tag, _TRIANGLE, [], own.ravel() + 1)
            volume = model.geo.addVolume([model.geo.addSurfaceLoop([tag])])
            embedded[volume] = [model.geo.addPoint(*point) for point in within[around == shell]]
        model.geo.synchronize()
        for volume, tags in embedded.items():
            model.mesh.embed(0, tags, 3, volume)
        model.mesh.setSizeCallback(lambda _dim, _tag, x, y, z, _size: float(size(np.array([[x, y, z]]))[0]))
        try:
            model.mesh.generate(3)
        except Exception as error:  # gmsh raises nothing more specific
            raise MeshFault(f"gmsh could not fill the welds ({error})") from error
        tags, coordinates, _ = model.mesh.getNodes()
        corners = model.mesh.getElementsByType(_TETRAHEDRON)[1].astype(np.int64).reshape(-1, 4) - 1
    every = np.zeros((max(int(tags.max()), len(points)), 3))
    every[tags - 1] = coordinates.reshape(-1, 3)
    return every, corners


def fill(faces: Floats, within: Floats, planes: Sequence[str], size: Size, tolerance: float) -> Floats:
    """Tetrahedra (e, 10, 3) within outward `faces` (f, 6, 3), which are open only on the planes of symmetry.

    They have corners at the points `within`.
    """
    points, given = merge(faces[:, :3], tolerance)
    points[np.abs(points) < tolerance] = 0
    within = np.where(np.abs(within) < tolerance, 0, within)
    points, triangles = _closed(points, given, within, planes, size)
    _refuse_folds(points, triangles)
    points, elements = _tetrahedra(points, triangles, within[within.all(axis=1)], size)

    sides = elements[:, TETRAHEDRON.faces[:, :3]].reshape(-1, 3)
    free = face_keys(sides)[~np.isin(face_keys(sides), face_keys(sides[:, ::-1]))]
    if not np.array_equal(np.sort(free), np.sort(face_keys(triangles))):
        raise MeshFault("gmsh's elements do not end at the welds' faces")
    corners = points[elements]
    volumes = determinants(corners[:, 1:] - corners[:, :1]) / np.ptp(corners, axis=1).max(axis=1) ** 3
    if volumes.min() < 1e-6:
        raise MeshFault("gmsh left a flat element", corners[volumes.argmin()].mean(axis=0))

    edges, numbers = number_edges(elements)
    bulges: Floats = np.zeros((len(edges), 3))
    fixed = np.zeros(len(edges), dtype=bool)
    fixed[find_edges(edges, directed_edges(triangles))] = True
    straight = (faces[:, :3] + np.roll(faces[:, :3], -1, axis=1)) / 2
    bulges[find_edges(edges, directed_edges(given))] = (faces[:, 3:] - straight).reshape(-1, 3)
    weights = np.ones(len(elements))
    for _ in range(3):
        bulges = spread(corners, numbers, bulges, fixed, weights)
        pinched = is_pinched(curved(corners, bulges[numbers]))
        if not pinched.any():
            break
        weights[pinched] *= 8
    return curved(corners, bulges[numbers])
