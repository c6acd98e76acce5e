"""What the built-in solver does for speed changes no answer: mirror planes, shared factors, substructures and clusters.

The reference is the same model moved off the coordinate planes, which is solved whole, in one part and alone.
"""

import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

from solver_decks import SolverError, calculix
from solver_decks.builtin import (
    clusters,
    factorise,
    flexibility,
    ordering,
    piece,
    solve,
    solve_all,
    solver,
    splitting,
)
from solver_decks.builtin.elasticity import Solids
from solver_decks.builtin.mirrors import mirrored
from solver_decks.builtin.reduced import Reduced
from solver_decks.builtin.terms import Term
from solver_decks.builtin.workers import Workers
from solver_decks.elements import BRICK, TETRAHEDRON
from solver_decks.expansion import constraints
from solver_decks.model import (
    Connectors,
    ContactPair,
    LoadCase,
    Material,
    Model,
    Part,
    RigidEnd,
    Springs,
    Support,
)
from tests.solver_decks.blocks import block, join, plane_nodes, plane_surface

LOADS = (
    LoadCase("skew", {"RIGHT": (300, 40, -90, 500, 2000, -700)}, {"TOP": 1.0}),
    LoadCase("lift", {"RIGHT": (-100, -20, 60, -300, 900, 0)}),
)


def laminate(friction=0.3, tied=False, half=False, element=BRICK, cells=(6, 4, 2)):
    """A cantilever of two layers that slide on each other, symmetric in x and y but for its supports."""
    counts, low = (np.floor_divide(cells, (1, 2, 1)), 0) if half else (cells, -10)
    nodes, elements, (lower, upper) = join(
        *(block(counts, (60, 10 - low, 4), (-30, low, height), element) for height in (1, 5))
    )
    ends = tuple(
        RigidEnd(name, plane_nodes(nodes, 0, x), (x, 0, 5), held)
        for name, x, held in (("LEFT", -30, tuple(range(6))), ("RIGHT", 30, (1, 3, 5) if half else ()))
    )
    return Model(
        "laminate",
        nodes,
        elements,
        (
            Part("LOWER", lower, Material("SOFT", 30_000, 0.2)),
            Part("UPPER", upper, Material("STEEL", 2e5, 0.3)),
        ),
        LOADS,
        node_sets={"CUT": np.flatnonzero((nodes[:, 1] == 0) & (np.abs(nodes[:, 0]) < 30))},
        surfaces={
            "A": plane_surface(nodes, elements, 2, 5, lower),
            "B": plane_surface(nodes, elements, 2, 5, upper),
            "TOP": plane_surface(nodes, elements, 2, 9),
        },
        supports=(Support("CUT", (1,)),) if half else (),
        rigid_ends=ends,
        contacts=(ContactPair("PAIR", "A", "B", friction, tied),),
        element=element,
    )


def reference(model):
    ends = tuple(replace(end, point=tuple(np.add(end.point, 100))) for end in model.rigid_ends)
    return solve(replace(model, nodes=model.nodes + 100, rigid_ends=ends), threads=1)


def planes(model):
    return mirrored(model, constraints(model)).axes


def assert_same(solutions, expected):
    for found, wanted in zip(solutions, expected, strict=True):
        assert np.abs(found.stresses - wanted.stresses).max() < 1e-4 * np.abs(wanted.stresses).max()
        assert (
            np.abs(found.displacements - wanted.displacements).max()
            < 1e-4 * np.abs(wanted.displacements).max()
        )
        assert found.reactions["LEFT"] == pytest.approx(wanted.reactions["LEFT"], rel=1e-4, abs=1e-2)


@pytest.mark.parametrize("contact", [{}, {"friction": 0}, {"tied": True}], ids=str)
def test_a_quarter_serves_loads_and_supports_without_symmetry(contact, element):
    model = laminate(**contact, element=element)
    assert planes(model) == (0, 1)
    solutions = solve(model)
    assert_same(solutions, reference(model))
    # By statics: the end's force, and the pressure on 60 x 20.
    assert solutions[0].reactions["LEFT"][:3] == pytest.approx([-300, -40, 90 + 1200], rel=1e-6)


@pytest.mark.parametrize("tied", [True, False])
def test_calculix_finds_the_same_stresses(tied, element, tmp_path):
    """Its penalty lets sliding layers sink in and creep a little. Tied ones leave only its six digits."""
    model = replace(laminate(tied=tied, element=element, cells=(4, 2, 2)), load_cases=LOADS[:1])
    model = replace(model, contacts=(replace(model.contacts[0], wall=0.4),))
    (own,), (other,) = solve(model), calculix.solve(model, tmp_path, threads=1)
    assert (
        np.abs(own.stresses - other.stresses).max() < (1e-4 if tied else 0.01) * np.abs(other.stresses).max()
    )


def test_what_is_not_mirrored_is_noticed():
    model = laminate()
    corner = np.flatnonzero((model.nodes == [10, 0, 9]).all(axis=1))
    moved = model.nodes.copy()
    moved[corner, 2] += 1e-3
    lower, upper = model.parts
    swapped = (
        replace(lower, elements=lower.elements[8:]),
        replace(upper, elements=np.append(lower.elements[:8], upper.elements)),
    )
    left_half = plane_surface(model.nodes, model.elements, 2, 5, lower.elements[:24])
    for change in (
        {"nodes": moved},
        {"parts": swapped},
        {"springs": (Springs("ONE", corner, 1.0),)},
        {"node_sets": {"ONE": corner}, "supports": (Support("ONE", (2,)),)},
        {"rigid_ends": model.rigid_ends[:1]},
        {"surfaces": {**model.surfaces, "A": left_half}},
    ):
        assert planes(replace(model, **change)) == (1,), list(change)


def test_models_that_differ_in_symmetry_supports_plates_and_springs_share_one_factorisation(monkeypatch):
    whole = laminate()
    left, right = whole.rigid_ends
    propped = replace(whole, rigid_ends=(left, replace(right, held=(2,))))
    sprung = replace(
        whole,
        springs=(Springs("WEAK", np.flatnonzero((np.abs(whole.nodes) == [10, 0, 9]).all(axis=1)), 1.0),),
    )
    ridge = np.flatnonzero((np.abs(whole.nodes[:, 0]) <= 10) & (whole.nodes[:, 2] == 9))
    stiffened = replace(whole, rigid_ends=(RigidEnd("RIDGE", ridge, (0, 0, 9)), left, right))
    half = replace(laminate(half=True), load_cases=(LoadCase("bend", {"RIGHT": (50, 0, -40, 0, 300, 0)}),))
    softer = replace(whole, contacts=(replace(whole.contacts[0], friction=0.1),))
    models = [stiffened, whole, propped, sprung, half, softer]
    expected = [reference(model) for model in models]
    families, whole_piece = [], solver.Piece
    monkeypatch.setattr(
        solver, "Piece", lambda models, *others: families.append(len(models)) or whole_piece(models, *others)
    )
    for solutions, wanted in zip(solve_all(models), expected, strict=True):
        assert_same(solutions, wanted)
    assert sorted(families) == [1, 5]


@pytest.mark.parametrize("contact", [{}, {"tied": True}], ids=str)
@pytest.mark.parametrize("most", [3, 20])
def test_a_tree_of_substructures_gives_the_same_answer(most, contact, element, monkeypatch):
    model = laminate(**contact, element=element, cells=(16, 8, 2))
    expected = reference(model)
    monkeypatch.setattr(ordering, "_MOST_VERTICES", most)
    structure = factorise(model, threads=3)
    assert len(structure._reduced._piece._tree._cuts) >= 3
    found = structure.solutions()
    assert_same(found, expected)
    if contact:  # contact's iterations go in batches by the threads
        alone = solve(model, threads=1)
        assert np.abs(found[0].stresses - alone[0].stresses).max() < 1e-9 * np.abs(alone[0].stresses).max()


@pytest.fixture
def rough_pieces(monkeypatch):
    """Small models are treated as large ones are. Lists whether each piece that is made is rough."""
    made, whole_piece = [], solver.Piece

    def noting(*arguments, **options):
        found = whole_piece(*arguments, **options)
        made.append(found.is_rough)
        return found

    monkeypatch.setattr(solver, "Piece", noting)
    monkeypatch.setattr(ordering, "_MOST_VERTICES", 20)
    monkeypatch.setattr(piece, "_MANY_ROWS", 0)
    monkeypatch.setattr(piece, "_CLUSTER_ROWS", 40)
    monkeypatch.setattr(clusters, "_SAMPLES", 26)  # too few at first
    return made


@pytest.mark.parametrize("shift", [0, 100], ids=["mirrored", "whole"])
def test_a_rough_flexibility_gives_the_same_answer(shift, element, request):
    model = laminate(element=element, cells=(12, 6, 2))
    expected = reference(model)
    rough_pieces = request.getfixturevalue("rough_pieces")
    ends = tuple(replace(end, point=tuple(np.add(end.point, shift))) for end in model.rigid_ends)
    found = solve(replace(model, nodes=model.nodes + shift, rigid_ends=ends))
    assert rough_pieces == [True]
    assert_same(found, expected)
    assert all(each.checks["contact_residual"] <= 1e-6 for each in found)


@pytest.mark.parametrize("limit", [(flexibility, "_SINGLE_PRECISION"), (splitting, "MOST_STEPS")])
def test_where_a_rough_flexibility_does_not_do_the_exact_one_is_made(limit, request, monkeypatch):
    model = laminate()
    expected = reference(model)
    rough_pieces = request.getfixturevalue("rough_pieces")
    monkeypatch.setattr(*limit, 0)
    assert_same(solve(model), expected)
    assert rough_pieces == [True, False]


def test_a_family_lets_go_of_its_rough_piece_before_it_makes_the_exact_one(request, monkeypatch):
    whole = laminate(cells=(4, 2, 1))
    left, right = whole.rigid_ends
    models = [whole, replace(whole, rigid_ends=(left, replace(right, held=(2,))))]
    expected = [reference(model) for model in models]
    request.getfixturevalue("rough_pieces")
    monkeypatch.setattr(splitting, "MOST_STEPS", 0)
    made, alive, noting = [], [], solver.Piece

    def watching(*arguments, **options):
        alive.extend(each() is not None for each in made)
        found = noting(*arguments, **options)
        made.append(weakref.ref(found))
        return found

    monkeypatch.setattr(solver, "Piece", watching)
    gc.disable()
    request.addfinalizer(gc.enable)
    for solutions, wanted in zip(solve_all(models, threads=3), expected, strict=True):
        assert_same(solutions, wanted)
    assert alive == [False]


def test_clusters_that_hardly_act_on_each_other_need_no_patterns():
    term = Term(np.arange(4), np.triu(np.diag([1, 3, 4, 9]) + 1e-6).astype(np.float32), is_factor=False)
    inverse = clusters.ClusteredInverse(
        [term], np.zeros(4), np.ones(4), np.array([0, 2, 4]), np.float32, Workers(1, None)
    )
    assert inverse.times(np.eye(4)) == pytest.approx(np.diag([1 / 2, 1 / 4, 1 / 5, 1 / 10]), abs=1e-5)


def test_plates_of_one_name_may_have_different_reference_points():
    whole = laminate(tied=True)
    ridge = np.flatnonzero((np.abs(whole.nodes[:, 0]) <= 10) & (whole.nodes[:, 2] == 9))
    push = (LoadCase("push", {"RIDGE": (100, 0, 0, 0, 0, 0)}),)
    plates = [RigidEnd("RIDGE", ridge, (0, 0, height)) for height in (9, 30)]
    models = [replace(whole, rigid_ends=(plate, *whole.rigid_ends), load_cases=push) for plate in plates]
    for solutions, model in zip(solve_all([whole, *models])[1:], models, strict=True):
        assert_same(solutions, reference(model))


def test_thin_tetrahedra_are_mirrored_however_their_corners_are_numbered():
    model = laminate(element=TETRAHEDRON, cells=(2, 2, 8))
    turns = np.array([range(10), [1, 2, 0, 3, 5, 6, 4, 8, 9, 7], [3, 2, 1, 0, 9, 5, 8, 7, 6, 4]])
    chosen = turns[np.random.default_rng(0).integers(3, size=len(model.elements))]
    elements = np.take_along_axis(model.elements, chosen, axis=1)
    assert planes(replace(model, elements=elements, contacts=())) == (0, 1)


@pytest.mark.parametrize("degrees", [25, 130])
def test_a_slanting_mirror_plane_is_found(degrees, element):
    """The end that is held in z alone has no image in that plane. Four studs join the layers."""
    model = laminate(element=element)
    pairs = np.array(
        [np.flatnonzero((model.nodes == [x, y, 5]).all(axis=1)) for x in (-10, 10) for y in (-5, 5)]
    )
    sine, cosine = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    turn = np.array([[1, 0, 0], [0, cosine, -sine], [0, sine, cosine]])
    left, right = (replace(end, point=tuple(end.point @ turn)) for end in model.rigid_ends)
    weights, stiffness = np.tile([1.0, -1.0], (4, 1)), np.tile([1e5, 3e4, 2e5], (4, 1))
    studs = Connectors("STUDS", pairs, weights, np.tile(turn, (4, 1, 1)), stiffness, np.ones(4))
    ends = left, replace(right, held=(2,))
    model = replace(model, nodes=model.nodes @ turn, rigid_ends=ends, connectors=(studs,))
    assert planes(model) == (0, 1)
    assert_same(solve(model), reference(model))


def test_an_opposite_load_is_not_solved_again():
    pull = (90, 0, -70, 0, 0, 400)
    cases = (LoadCase("pull", {"RIGHT": pull}), LOADS[1], LoadCase("push", {"RIGHT": tuple(-np.array(pull))}))
    for tied in (True, False):
        model = replace(laminate(tied=tied), load_cases=cases)
        pulled, _, pushed = solve(model)
        assert pushed.load == "push"
        assert_same([pushed], reference(replace(model, load_cases=cases[2:])))
        assert np.array_equal(pushed.stresses, -pulled.stresses) == tied


def test_many_states_equal_their_own_solves(monkeypatch):
    model, nodes = (
        replace(laminate(), load_cases=(LOADS[1], LoadCase("pull", {"RIGHT": (90, 0, -70, 0, 0, 400)}))),
        np.arange(0, 600, 7),
    )
    monkeypatch.setattr(solver, "_CONTACT_BATCH", 5)
    factors = np.vstack([np.random.default_rng(0).normal(size=(30, 2)), [[0, 0], [1e-9, 0], [1e9, 0]]])
    found = factorise(model, threads=2).states(factors, nodes)
    vectors = factors @ [case.end_loads["RIGHT"] for case in model.load_cases]
    cases = tuple(LoadCase(f"state{k}", {"RIGHT": tuple(vector)}) for k, vector in enumerate(vectors))
    for stresses, wanted in zip(found, reference(replace(model, load_cases=cases)), strict=True):
        assert np.abs(stresses - wanted.stresses[nodes]).max() <= 1e-4 * np.abs(wanted.stresses).max()


def test_a_wrong_flexibility_or_stiffness_is_caught(monkeypatch):
    true_flexibility, stiffness = Reduced.flexibility, Solids.stiffness
    with monkeypatch.context() as patched:
        patched.setattr(
            Reduced,
            "flexibility",
            lambda own: replace(right := true_flexibility(own), scale=1.05 * right.scale),
        )
        with pytest.raises(SolverError, match="do not give the gaps"):
            solve(laminate())
    monkeypatch.setattr(
        Solids, "stiffness", lambda *given: (*(right := stiffness(*given))[:2], 1.001 * right[2])
    )
    with pytest.raises(SolverError, match="residual check"):
        solve(laminate())


def test_layers_that_stretch_alike_need_no_contact_force():
    model = laminate()
    parts = tuple(replace(part, material=Material("STEEL", 2e5, 0)) for part in model.parts)
    (solution,) = solve(
        replace(model, parts=parts, load_cases=(LoadCase("pull", {"RIGHT": (1600, 0, 0, 0, 0, 0)}),))
    )
    assert np.abs(solution.stresses - [10, 0, 0, 0, 0, 0]).max() < 1e-6
