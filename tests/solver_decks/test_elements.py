"""What every type of element, and its face, must satisfy."""

from itertools import product
from math import factorial, prod

import numpy as np
import pytest

from solver_decks.elements import BRICK, ELEMENTS, SHAPE_BY_NODES, TETRAHEDRON


@pytest.fixture(params=SHAPE_BY_NODES.values(), ids=lambda shape: shape.meshio_name)
def shape(request):
    return request.param


def inside(shape):
    return np.random.default_rng(0).dirichlet(np.ones(shape.corner_count), 20) @ shape.corners


def integral(shape, powers):
    """Of a monomial over the reference simplex, or over the square or cube from -1 to 1."""
    if shape.corner_count == len(powers) + 1:
        return prod(map(factorial, powers)) / factorial(sum(powers) + len(powers))
    return prod(0 if power % 2 else 2 / (power + 1) for power in powers)


def test_the_number_of_nodes_names_a_shape():
    assert len(SHAPE_BY_NODES) == 2 * len(ELEMENTS)


def test_each_function_is_one_at_its_own_node_and_all_sum_to_one(shape):
    for functions, nodes in ((shape.values, shape.nodes), (shape.hats, shape.corners)):
        assert functions(nodes) == pytest.approx(np.eye(len(nodes)))
        assert functions(inside(shape)).sum(axis=1) == pytest.approx(1)


def test_a_quadratic_field_and_its_gradient_are_reproduced(shape):
    points = inside(shape)
    form = np.random.default_rng(1).normal(size=(points.shape[1],) * 2)

    def field(at):
        return ((at @ form + 1) * at).sum(axis=1)

    assert shape.values(points) @ field(shape.nodes) == pytest.approx(field(points))
    assert shape.gradients(points) @ field(shape.nodes) == pytest.approx(points @ (form + form.T) + 1)


def assert_exact(shape, rule, degree):
    for powers in product(range(degree + 1), repeat=shape.corners.shape[1]):
        if sum(powers) <= degree:
            found = (rule.points**powers).prod(axis=1) @ rule.weights
            assert found == pytest.approx(integral(shape, powers), abs=1e-14), powers


def test_the_rule_is_exact_to_degree_five(shape):
    assert_exact(shape, shape.rule, 5)


def test_the_stress_points_integrate_a_quadratic_and_extrapolate_a_linear_field(element):
    assert_exact(element, element.stress_rule, 2)
    assert element.to_nodes @ (element.stress_rule.points + 3) == pytest.approx(element.nodes + 3)


def test_clipping_moves_only_points_outside_and_brings_them_in(shape):
    assert shape.clip(inside(shape)) == pytest.approx(inside(shape))
    assert shape.hats(shape.clip(20 * (inside(shape) - shape.centre))).min() > -1e-12


def test_faces_point_outward_and_enclose_the_volume_of_a_curved_element(element):
    """By the divergence theorem."""
    nodes = element.nodes + np.random.default_rng(2).uniform(-0.05, 0.05, element.nodes.shape)
    face, faces = element.face, nodes[element.faces]
    flux = (face.values(face.rule.points) @ faces * face.areas(faces)).sum()
    assert element.volumes(nodes[None]) == pytest.approx([flux / 3], rel=1e-12)
    straight = element.nodes[element.faces]
    assert straight[:, face.corner_count :] == pytest.approx(straight[:, face.edges].mean(axis=2))


@pytest.mark.parametrize(
    ("element", "corners"),
    [(BRICK, "1234 5876 1562 2673 3784 4851"), (TETRAHEDRON, "123 142 243 341")],
    ids=repr,
)
def test_faces_are_numbered_as_in_the_manual_of_calculix(element, corners):
    found = [set(face[: element.face.corner_count] + 1) for face in element.faces]
    assert found == [set(map(int, face)) for face in corners.split()]
