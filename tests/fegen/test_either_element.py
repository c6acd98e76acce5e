"""What fegen does with any mesh, whatever its type of element: search, judge, integrate, write and draw."""

import meshio
import numpy as np
import pytest

from fegen.errors import AnalysisError
from fegen.meshing import JointMesh
from fegen.meshing.bodies import Body, Boundary, Face, Kind
from fegen.meshing.locate import locate, locate_within
from fegen.meshing.quality import scaled_jacobians
from fegen.modelling.gauges import virtual_work
from fegen.reports.view import steel_faces
from fegen.storage.mesh_files import write_msh, write_vtu
from solver_decks.elements import BRICK, ELEMENTS, TETRAHEDRON
from tests.solver_decks.blocks import block, plane_surface

either = pytest.mark.parametrize("element", ELEMENTS, ids=repr)


def bent(points):
    radius, angle, height = points.T
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


@either
def test_points_are_found_on_curved_faces_and_within_curved_elements(element):
    nodes, elements = block((2, 12, 3), (10, 1, 30), (100, 0, 0), element)
    faces = element.face_nodes(elements, plane_surface(nodes, elements, 0, 110))
    within = np.random.default_rng(0).uniform((100.01, 0, 0), (109.99, 1, 30), (300, 3))
    on_face = within * [0, 1, 1] + [110, 0, 0]
    for points, cells in ((within, elements), (on_face, faces)):
        found, weights = locate(bent(points), bent(nodes), cells)
        assert np.einsum("pn,pni->pi", weights, nodes[found]) == pytest.approx(points, abs=2e-3)
    beyond = bent(on_face + np.array([1.5, 0, 0]))
    assert locate_within(bent(within), bent(nodes), elements)[2].all()
    assert not locate_within(beyond, bent(nodes), elements)[2].any()
    with pytest.raises(AnalysisError, match="does not"):
        locate(beyond, bent(nodes), faces)


@pytest.mark.parametrize(
    ("element", "corners", "expected"),
    [
        (BRICK, BRICK.corners * [1, 2, 7], 1),
        (BRICK, BRICK.corners @ [[1, 0, 0], [1, 1, 0], [0, 0, 1]], 0.5**0.5),
        (TETRAHEDRON, [[1, 1, 1], [-1, 1, -1], [1, -1, -1], [-1, -1, 1]], 1),
        (TETRAHEDRON, TETRAHEDRON.corners, 0.5**0.5),
        (TETRAHEDRON, TETRAHEDRON.corners[[1, 2, 0, 3]], 0.5**0.5),
    ],
)
def test_scaled_jacobians_of_plain_shapes_and_of_their_mirror_images(element, corners, expected):
    nodes = element.hats(element.nodes) @ np.array(corners)
    assert scaled_jacobians(np.array([nodes, -nodes])) == pytest.approx([expected, -expected])


@either
def test_a_mid_side_node_beyond_the_quarter_point_inverts_an_element(element):
    start, end = element.corners[element.edges[0]]
    nodes = np.array([element.nodes] * 2)
    nodes[:, element.corner_count] = start + np.array([[0.26], [0.24]]) * (end - start)
    assert np.sign(scaled_jacobians(nodes)).tolist() == [1, -1]


@either
def test_the_work_of_a_stress_is_its_integral_times_the_strain(element):
    """A stress xx of z on a stretch of x z, and a stress xy of 1 on a shear of 1, in a box of 2 x 3 x 4."""
    nodes, elements = block((2, 2, 2), (2, 3, 4), element=element)
    x, y, z = np.moveaxis(nodes[elements], -1, 0)
    motions = np.stack([x * z, y], axis=-1)[..., None] * [1, 0, 0]
    work = virtual_work(nodes[elements], motions)
    assert (work[..., 0, 0] * z).sum() == pytest.approx(2 * 3 * 4**3 / 3)
    assert work[..., 3, 1].sum() == pytest.approx(2 * 3 * 4)


def half_box(element):
    """Of 2 x 3 x 4, cut by the plane y = 0."""
    nodes, elements = block((3, 2, 2), (2, 3, 4), element=element)
    bodies = {Body(Kind.WALL): np.arange(len(elements))}
    boundaries = {Boundary(Face.INNER): plane_surface(nodes, elements, 2, 4)}
    return JointMesh(nodes, elements, bodies, {}, boundaries, (), (), ("y",), (), None, {}, None, element)


@either
def test_the_view_has_every_outer_face_but_those_on_the_cut(element):
    mesh = half_box(element)
    areas = element.face.areas(mesh.nodes[steel_faces(mesh)])
    assert np.abs(areas).sum(axis=(0, 1)) == pytest.approx([2 * 3 * 4, 2 * 4, 2 * 2 * 3])
    assert areas.sum(axis=(0, 1)) == pytest.approx([0, 2 * 4, 0])


@either
def test_gmsh_and_meshio_read_the_mesh_files(element, tmp_path):
    import gmsh

    mesh = half_box(element)
    write_vtu(mesh, {}, tmp_path / "box.vtu")
    assert (meshio.read(tmp_path / "box.vtu").cells_dict[element.meshio_name] == mesh.elements).all()
    write_msh(mesh, tmp_path / "box.msh")
    gmsh.initialize(interruptible=False)
    try:
        gmsh.open(str(tmp_path / "box.msh"))
        for dimension, size in ((2, 2 * 3), (3, 2 * 3 * 4)):
            (kind,) = gmsh.model.mesh.getElementTypes(dimension)
            points, weights = gmsh.model.mesh.getIntegrationPoints(kind, "Gauss2")
            determinants = gmsh.model.mesh.getJacobians(kind, points)[1].reshape(-1, len(weights))
            assert determinants == pytest.approx(size / len(determinants) / sum(weights))
    finally:
        gmsh.finalize()
