"""Finding points in a mesh, and judging its elements, for either type of element."""

import numpy as np
import pytest

from fegen.errors import AnalysisError
from fegen.meshing.locate import locate, locate_within
from fegen.meshing.quality import scaled_jacobians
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
