"""The built-in solver against closed forms."""

import os
import sys
from dataclasses import replace

import numpy as np
import pytest

from solver_decks import SolverError
from solver_decks.builtin import bordered, cholmod, kernels, newton, solve, splitting
from solver_decks.elements import BRICK, ELEMENT_BY_NODES, TETRAHEDRON
from solver_decks.model import (
    ContactPair,
    LoadCase,
    Material,
    Model,
    Part,
    RigidEnd,
    Springs,
    Support,
    Surface,
)
from tests.solver_decks.blocks import block, join, plane_nodes, plane_surface
from tests.solver_decks.deck_models import cantilever, seamed, studded

YOUNG, POISSON = 200_000, 0.3


def solid(nodes, elements, load, poisson=POISSON, **rest):
    parts = (Part("ALL", np.arange(len(elements)), Material("STEEL", YOUNG, poisson)),)
    return Model("test", nodes, elements, parts, (load,), element=ELEMENT_BY_NODES[elements.shape[1]], **rest)


@pytest.mark.parametrize("seed", range(3))
def test_distorted_patch_holds_a_uniform_stress(seed, element):
    nodes, elements = block((3, 3, 3), (3, 3, 3), element=element)
    sets = {name: plane_nodes(nodes, axis, 0) for axis, name in enumerate("XYZ")}
    surfaces = {name: plane_surface(nodes, elements, axis, 3) for axis, name in enumerate("XYZ")}
    nodes += np.random.default_rng(seed).uniform(-0.25, 0.25, nodes.shape) * ((nodes > 0) & (nodes < 3))
    nodes[elements[:, element.corner_count :]] = nodes[elements[:, element.edges]].mean(axis=2)
    supports = tuple(Support(name, (axis,)) for axis, name in enumerate("XYZ"))
    load = LoadCase("press", pressures={"X": 10, "Y": -20, "Z": 5})
    (solution,) = solve(solid(nodes, elements, load, node_sets=sets, surfaces=surfaces, supports=supports))
    assert np.abs(solution.stresses - [-10, 20, -5, 0, 0, 0]).max() < 1e-7


def lame_error(count, element):
    """Of the hoop stress at the bore of a quarter cylinder, radii 100 and 200, in plane strain."""
    nodes, elements = block((count, count, 1), (100, np.pi / 2, 100 / count), (100, 0, 0), element)
    ends = np.union1d(plane_nodes(nodes, 2, 0), plane_nodes(nodes, 2, 100 / count))
    sets = {"Y": plane_nodes(nodes, 1, 0), "X": plane_nodes(nodes, 1, np.pi / 2), "Z": ends}
    surfaces = {"BORE": plane_surface(nodes, elements, 0, 100)}
    at_bore = plane_nodes(nodes, 0, 100, sets["Y"])
    radius, angle, height = nodes.T
    nodes = np.stack([radius * np.cos(angle), radius * np.sin(angle), height], axis=1)
    supports = tuple(Support(name, (axis,)) for axis, name in enumerate("XYZ"))
    load = LoadCase("press", pressures={"BORE": 30})
    (solution,) = solve(solid(nodes, elements, load, node_sets=sets, surfaces=surfaces, supports=supports))
    return abs(solution.stresses[at_bore, 1].mean() / (30 * 5 / 3) - 1)


def test_thick_cylinder_converges_to_lame_at_second_order(element):
    errors = np.array([lame_error(count, element) for count in (8, 16, 32)])
    assert errors[-1] < 1e-3
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(
    ("load", "stress"),
    [
        ((1000, 0, 0, 0, 0, 0), lambda y, z: 1000 / 200 + 0 * y),
        ((0, 0, 0, 0, 1e4, 0), lambda y, z: 1e4 * z / (10 * 20**3 / 12)),
        ((0, 0, 0, 0, 0, 1e4), lambda y, z: -1e4 * y / (20 * 10**3 / 12)),
    ],
)
def test_beam_under_force_and_moments(load, stress, element):
    model = cantilever(element, load=load)
    (solution,) = solve(model)
    assert solution.stresses[:, 0] == pytest.approx(stress(*model.nodes.T[1:]), abs=1e-6)
    assert solution.reactions["ROOT"] == pytest.approx(-np.array(load), abs=1e-4)


def sagging_error(count, element):
    """Of the deflection of a cantilever 400 x 10 x 10 under a load at its tip, against Timoshenko's beam."""
    nodes, elements = block((count, 2, 2), (400, 10, 10), (0, -5, -5), element)
    root = RigidEnd("ROOT", plane_nodes(nodes, 0, 0), (0, 0, 0), tuple(range(6)))
    tip = RigidEnd("TIP", plane_nodes(nodes, 0, 400), (400, 0, 0))
    load = LoadCase("sag", {"TIP": (0, 0, 10, 0, 0, 0)})
    (solution,) = solve(solid(nodes, elements, load, poisson=0, rigid_ends=(root, tip)))
    expected = 10 * 400**3 / (3 * YOUNG * 10**4 / 12) + 10 * 400 / (5 / 6 * YOUNG / 2 * 100)
    return abs(solution.displacements[tip.nodes, 2].mean() / expected - 1)


def test_a_slender_cantilever_converges_to_beam_theory_at_second_order_or_better(element):
    """Elements of constant curvature make it too stiff by 1 / (4 count^2). Both types can do that much."""
    for count in (2, 4, 8, 16):
        assert sagging_error(count, element) < 1 / (4 * count**2)


def test_a_seam_passes_a_uniform_stress_along_it(element):
    model = seamed(plate=True, element=element)
    (solution,) = solve(model)
    assert solution.checks["equilibrium"] < 1e-9
    (seam,) = model.seams
    blended = np.einsum("km,kmi->ki", seam.weights, solution.displacements[seam.masters])
    assert solution.displacements[seam.nodes] == pytest.approx(blended, abs=1e-12)


def slider(push, press=1000.0, friction=0.3, spring=50.0, tied=False, element=BRICK):
    """A flat block pressed on a base and pushed sideways against a soft spring."""
    nodes, elements, (base, top) = join(
        block((3, 3, 2), (30, 30, 6), element=element), block((3, 3, 2), (30, 30, 4), (0, 0, 6), element)
    )
    anchor = plane_nodes(nodes, 2, 8)[:1]
    return solid(
        nodes,
        elements,
        LoadCase("push", {"TOP": (*push, -press, 0, 0, 0)}),
        poisson=0,
        surfaces={
            "A": plane_surface(nodes, elements, 2, 6, top),
            "B": plane_surface(nodes, elements, 2, 6, base),
        },
        rigid_ends=(
            RigidEnd("BASE", plane_nodes(nodes, 2, 0), (15, 15, 0), tuple(range(6))),
            RigidEnd("TOP", plane_nodes(nodes, 2, 10), (15, 15, 10), (3, 4, 5)),
        ),
        contacts=(ContactPair("PAIR", "A", "B", friction, tied),),
        springs=(Springs("SPRING", anchor, spring),),
    )


@pytest.fixture
def springs_may_carry_load(monkeypatch):
    monkeypatch.setitem(sys.modules["solver_decks.builtin.solver"]._LIMITS, "spring_share", np.inf)


@pytest.mark.parametrize(
    ("push", "friction", "carried"),
    [
        ((200, 0), 0.3, (200, 0)),
        ((500, 0), 0.3, (300, 0)),
        ((300, 400), 0.3, (180, 240)),
        ((100, 0), 0, (0, 0)),
    ],
)
def test_block_sticks_or_slides_at_coulombs_limit(push, friction, carried, element, springs_may_carry_load):
    (solution,) = solve(slider(push, friction=friction, element=element))
    assert solution.reactions["BASE"][:3] == pytest.approx([-carried[0], -carried[1], 1000], abs=0.05)


def test_a_pulled_block_lifts_off_unless_it_is_tied(element, springs_may_carry_load):
    (loose,), (tied,) = (solve(slider((0, 0), -100, tied=tied, element=element)) for tied in (False, True))
    assert loose.reactions["BASE"][2] == pytest.approx(0, abs=1e-6)
    assert np.nanmin(loose.openings) == pytest.approx(100 / 50, rel=1e-3)
    assert tied.reactions["BASE"][2] == pytest.approx(-100, rel=1e-4)


TURNED = {  # the same element, numbered from its second corner
    BRICK: [1, 2, 3, 0, 5, 6, 7, 4, 9, 10, 11, 8, 13, 14, 15, 12, 17, 18, 19, 16],
    TETRAHEDRON: [1, 2, 0, 3, 5, 6, 4, 8, 9, 7],
}


@pytest.mark.parametrize("turned", [0, 7])
def test_a_gap_closes_before_it_bears(turned, element, springs_may_carry_load):
    """The spring takes 50 N/mm over a gap of 0.5 mm, even if some faces are turned against those opposite."""
    model = slider((0, 0), element=element)
    nodes, elements, surfaces = model.nodes.copy(), model.elements.copy(), {}
    some = model.surfaces["A"].elements[:turned]
    elements[some] = elements[some][:, TURNED[element]]
    for name, whole in model.surfaces.items():
        own = plane_surface(nodes, elements, 2, 6, whole.elements)
        order = np.lexsort(nodes[element.face_nodes(elements, own)].mean(axis=1).round(6).T)
        surfaces[name] = Surface(own.elements[order], own.faces[order])
    nodes[len(nodes) // 2 :, 2] += 0.5
    pair = replace(model.contacts[0], apart=True)
    (solution,) = solve(replace(model, nodes=nodes, elements=elements, surfaces=surfaces, contacts=(pair,)))
    assert solution.reactions["BASE"][2] == pytest.approx(1000 - 50 * 0.5, abs=0.01)
    assert (
        np.nanmax(solution.openings) < 1e-3 * 0.5
    )  # it closes in the mean, and the spring pulls at one node


def test_a_load_that_only_the_weak_springs_hold_is_refused():
    with pytest.raises(SolverError, match="spring_share"):
        solve(slider((500, 0)))


@pytest.mark.parametrize("stiffness", [100, 3e3, 1e5, 1e7])
def test_a_plate_that_only_a_connector_holds_moves_as_its_spring_gives(stiffness, element):
    """Without the connector its stiffness is rounding, of either sign. The slabs stretch too, under 1 MPa."""
    (solution,) = solve(studded(-1, 0, stiffness=(stiffness,) * 3, element=element))
    lift = 400 / stiffness + 2 / 200_000 + 2 / 40_000
    assert solution.displacements[:, 2].max() == pytest.approx(lift, rel=1e-5)


def test_a_loose_model_is_refused():
    model = cantilever(load=(0, 0, 100, 0, 0, 0))
    with pytest.raises(SolverError, match="not held"):
        solve(replace(model, rigid_ends=model.rigid_ends[1:]))


def test_unconverged_contact_is_an_error(monkeypatch):
    monkeypatch.setattr(splitting, "MOST_STEPS", 0)
    monkeypatch.setattr(newton, "MOST_ITERATIONS", 0)
    with pytest.raises(SolverError, match="did not converge"):
        solve(slider((200, 0)))


@pytest.mark.parametrize("push", [(200, 100), (300, 400)])
def test_newtons_method_finds_what_splitting_finds(push, monkeypatch, springs_may_carry_load):
    with monkeypatch.context() as patched:
        patched.setattr(newton, "MOST_ITERATIONS", 0)
        (usual,) = solve(slider(push))
    monkeypatch.setattr(splitting, "MOST_STEPS", 0)
    (other,) = solve(slider(push))
    assert other.stresses == pytest.approx(usual.stresses, abs=1e-3)  # the pressure is 1.1


@pytest.mark.skipif(sys.platform != "linux", reason="other wheels may hide CHOLMOD")
def test_cholmod_is_called_directly():
    assert cholmod.library() is not None


@pytest.mark.parametrize(
    ("named", "found", "taken"),
    [(None, "SapphireRapids", "SkylakeX"), ("Nehalem", "SkylakeX", "Nehalem"), (None, "NeoverseN1", None)],
)
def test_an_old_blas_is_told_its_kernels_unless_the_user_has(named, found, taken, monkeypatch):
    monkeypatch.setattr(os, "environ", {"OPENBLAS_CORETYPE": named} if named else {})
    monkeypatch.setattr(kernels, "threadpool_info", lambda: [{"user_api": "openmp"}, {"architecture": found}])
    with kernels.suited_kernels():
        assert os.environ.get("OPENBLAS_CORETYPE") == taken
    assert os.environ.get("OPENBLAS_CORETYPE") == named


def test_portable_fallbacks_give_the_same_solution(monkeypatch):
    model = slider((200, 100))
    (usual,) = solve(model)
    columns, plain = [], bordered.Bordered._interior_under
    monkeypatch.setattr(
        bordered.Bordered,
        "_interior_under",
        lambda b, *arrays: columns.append(arrays[0].shape[1]) or plain(b, *arrays),
    )
    monkeypatch.setattr(cholmod, "library", lambda: None)
    monkeypatch.setitem(sys.modules, "pymetis", None)
    assert solve(model)[0].stresses == pytest.approx(usual.stresses, abs=1e-4)
    assert max(columns) == 2, "the flexibility was not read from the factor"
    monkeypatch.setattr(bordered, "_supernodes", lambda *_: None)
    assert solve(model)[0].stresses == pytest.approx(usual.stresses, abs=1e-4)
