"""Rings, ribs, studs and a part-filled chord, against closed forms and their limiting cases."""

from dataclasses import replace

import numpy as np
import pytest

import fegen
from fegen import InputError
from fegen.casefile.resolve import resolve
from fegen.geometry.symmetry import mirror_planes
from fegen.meshing import mesh_joint
from fegen.modelling import build_problems
from fegen.modelling.connectors import stud_stiffness
from solver_decks import builtin
from solver_decks.elements import BRICK
from solver_decks.model import LoadCase, Surface

from .joints import random_stiffened_document

SMALL = {
    "joint": "T",
    "chord": {"diameter": 400, "thickness": 10, "length": 1200},
    "brace": {"diameter": 160, "thickness": 8, "length": 400},
    "mesh": {"level": "coarse"},
}
RINGS = {"rings": [{"position": x, "thickness": 10, "depth": 80} for x in (-50, 50)]}
RIB = {"ribs": [{"thickness": 10, "depth": 100}]}
STUDS = {"studs": {"diameter": 16, "height": 80, "pitch": 120, "around": 10}}
HOLES = {"ribs__hole_diameter": 40, "ribs__hole_pitch": 100}


def small(*tables, **keys):
    document = SMALL | {key: value for table in tables for key, value in table.items()}
    return fegen.load_case(document, {key.replace("__", "."): value for key, value in keys.items()})


def filled(*tables, **keys):
    return small(*tables, chord__filled=True, **keys)


def peaks(case):
    return fegen.run(case).scf.query("location == 'max'")["scf"].to_numpy()


def solved(case):
    (problem,) = build_problems(case)
    return problem, builtin.solve(problem.model)[0]


def nodes_of(mesh, name):
    return np.unique(mesh.elements[mesh.element_sets[name]])


@pytest.fixture(scope="module")
def plain():
    return peaks(filled())


def test_a_ring_takes_its_share_of_a_pressure():
    """The shell is a beam on an elastic bed: 2 / beta of it acts, plus the ring's width. The ring is Lame's disc."""
    rings = {"rings": [{"position": x, "thickness": 5, "depth": 40} for x in (-500, 500)]}
    case = small(
        rings,
        chord__thickness=5,
        chord__length=1600,
        brace__diameter=40,
        brace__thickness=3,
        mesh__level="normal",
    )
    (problem,) = build_problems(case)
    (solution,) = builtin.solve(
        replace(problem.model, load_cases=(LoadCase("sea", pressures={"CHORD_OUTER": 1.0}),))
    )
    young, poisson, outer, bore, opening = 205000, 0.3, 200, 195, 155
    middle = (outer + bore) / 2
    free = 2 * outer**2 * bore / (young * (outer**2 - bore**2))
    decay = (3 * (1 - poisson**2)) ** 0.25 / np.sqrt(middle * 5)
    of_shell = middle * bore / (young * 5 * (2 / decay + 5))
    of_ring = bore / (young * 5) * ((bore**2 + opening**2) / (bore**2 - opening**2) - poisson)
    pressure = free / (of_shell + of_ring) / 5
    ring = nodes_of(problem.mesh, "RING_2")
    edge = ring[np.hypot(*problem.mesh.nodes[ring, 1:].T) < opening + 0.1]
    hoop = solution.stresses[edge, 1:3].sum(axis=1).mean()
    assert hoop == pytest.approx(-2 * pressure * bore**2 / (bore**2 - opening**2), rel=0.02)


@pytest.mark.parametrize("plane", [0, 130])
def test_a_ribbed_tube_follows_beam_theory_about_its_own_centroid(plane):
    keys = {
        "ribs__plane": plane,
        "ribs__thickness": 20,
        "brace__diameter": 40,
        "brace__thickness": 3,
        "chord__length": 2400,
    }
    outward = np.array([np.sin(np.radians(plane)), np.cos(np.radians(plane))])
    area, tube = 20 * 100, np.pi * (200**2 - 190**2)
    centroid = area * 140 * outward / (area + tube)
    about_axis = area * (140**2 + 100**2 / 12) * np.outer(outward, outward) + np.pi / 4 * (
        200**4 - 190**4
    ) * np.eye(2)
    slope = np.linalg.solve(about_axis - (area + tube) * np.outer(centroid, centroid), [0, 1])
    for load in ("chord_ipb", "chord_tension"):
        problem, solution = solved(small(RIB, loads=[load], mesh__level="normal", **keys))
        nodes = problem.mesh.nodes
        away = (np.abs(nodes[:, 0]) > 400) & (np.abs(nodes[:, 0]) < 800)
        bending = (nodes[away, 1:] - centroid) @ slope / (([0, 200] - centroid) @ slope)
        assert np.isin(nodes_of(problem.mesh, "RIB_1"), np.flatnonzero(away)).any()
        # Single nodes of the far field scatter by a few MPa, with a rib or without, so a plane is fitted.
        terms = np.column_stack([np.ones(away.sum()), nodes[away, 1:]])
        fitted = terms @ np.linalg.lstsq(terms, solution.stresses[away, 0])[0]
        assert fitted == pytest.approx(100 * (bending if load == "chord_ipb" else 1), abs=1.5)


def test_a_ringed_joint_agrees_with_a_conforming_mesh(coarse):
    """The values are of a separate model, of 10-node tetrahedra on one solid."""
    assert peaks(coarse("t-rings", loads=["brace_tension"])) == pytest.approx([3.76, 3.05], rel=0.04)


def test_connectors_without_stiffness_do_nothing(plain):
    assert peaks(filled(STUDS, studs__stiffness=0)) == pytest.approx(plain, rel=1e-9)
    assert peaks(filled(STUDS, studs__stiffness=1e-3)) == pytest.approx(plain, rel=1e-4)
    assert peaks(filled(RIB, **HOLES, ribs__stiffness=1e-3)) == pytest.approx(peaks(filled(RIB)), rel=0.01)


def test_dense_stiff_studs_tend_to_a_tied_core(plain):
    tied = peaks(filled(contact__type="tied"))
    keys = {"studs__stiffness": 1e10, "studs__diameter": 8, "studs__height": 30, "chord__fill_length": 600}
    sparse, dense = (
        peaks(filled(STUDS, **keys, studs__pitch=p, studs__around=n)) for p, n in ((50, 24), (25, 48))
    )
    assert tied[0] < dense[0] < sparse[0] < plain[0]
    assert (np.abs(dense - tied) < 0.15 * (plain - tied)).all()


def test_the_default_stud_is_a_beam_on_an_elastic_bed():
    """By hand for 19 x 100 mm: EI = 1.311e9, beta = 0.05064 /mm; 581 kN/mm of shank on 1,049 of head."""
    joint = filled(STUDS, studs__diameter=19, studs__height=100).joint
    assert stud_stiffness(joint, joint.studs) == pytest.approx((340.6e3, 374e3), rel=2e-3)


def test_no_rigid_motion_strains_a_connector():
    (problem,) = build_problems(
        filled(RIB, STUDS, **HOLES, ribs__plane=18, ribs__length=600, mesh__symmetry=False)
    )
    model = problem.model
    motion = np.cross([0.3, -0.5, 0.2], model.nodes) + np.array([1, 2, 3])
    assert {each.name for each in model.connectors} == {
        "STUDS",
        "RIB_1_DOWELS",
        "RIB_1_BEDDING",
        "RIB_1_BEDDING_ENDS",
    }
    for each in model.connectors:
        assert np.abs(each.forces(motion) / each.stiffness).max() < 1e-5
    (studs,) = (each for each in model.connectors if each.name == "STUDS")
    assert studs.shares.sum() == pytest.approx(9 * 10)


def test_studs_alone_hold_a_pushed_core_with_their_stated_stiffness():
    """A frictionless core is pushed along the chord. Soft studs then share the force, so the slip is F / (n k)."""
    case = filled(
        STUDS, studs__stiffness=100, contact__friction=0, chord__fill_length=800, mesh__symmetry=False
    )
    (problem,) = build_problems(case)
    model, core = problem.model, problem.mesh.element_sets["CHORD_CORE"]
    element, face = np.nonzero(
        np.isclose(model.nodes[model.elements[core][:, BRICK.faces], 0], -400).all(axis=-1)
    )
    pushed = replace(
        model,
        surfaces={**model.surfaces, "PUSHED": Surface(core[element], face)},
        load_cases=(LoadCase("push", pressures={"PUSHED": 0.01}),),
    )
    (solution,) = builtin.solve(pushed)
    slip = solution.displacements[nodes_of(problem.mesh, "CHORD_CORE"), 0].mean()
    assert slip == pytest.approx(0.01 * np.pi * 190**2 / (7 * 10 * 100), rel=0.01)


def test_a_ring_bears_on_the_concrete_and_the_wall_still_lifts_off():
    def slip_at_ring(case):
        problem, solution = solved(case)
        mesh = problem.mesh
        core, wall = (nodes_of(mesh, name) for name in ("CHORD_CORE", "CHORD"))
        near = (own[np.abs(mesh.nodes[own, 0] - 250) < 40] for own in (core, wall))
        core, wall = (
            np.polyfit(mesh.nodes[own, 0] - 250, solution.displacements[own, 0], 1)[1] for own in near
        )
        return abs(wall - core) / abs(wall), solution.checks["closed_area_share"]

    keys = {"chord__fill_length": 800, "loads": ["chord_compression"]}
    rings = {"rings": [{"position": x, "thickness": 20, "depth": 80} for x in (-250, 250)]}
    (loose, _), (held, closed) = slip_at_ring(filled(**keys)), slip_at_ring(filled(rings, **keys))
    assert loose > 0.99 and held < 0.6 and closed < 0.9


def test_the_whole_model_gives_the_symmetric_ones_scfs():
    keys = {**HOLES, "ribs__plane": 180, "studs__around": 5}
    part, whole = (peaks(filled(RIB, STUDS, **keys, mesh__symmetry=flag)) for flag in (True, False))
    assert part == pytest.approx(whole, rel=1e-3)


def test_newtons_method_takes_connectors_too(monkeypatch):
    case = filled(STUDS)
    expected = peaks(case)
    monkeypatch.setattr("solver_decks.builtin.splitting.MOST_STEPS", 0)
    assert peaks(case) == pytest.approx(expected, rel=1e-4)


def test_filling_nearly_the_whole_length_gives_the_filled_joints_scfs(plain):
    assert filled(chord__fill_length=1200) == filled() == filled(chord__fill_length=5000)
    assert peaks(filled(chord__length=2400, chord__fill_length=2300)) == pytest.approx(
        peaks(filled(chord__length=2400)), rel=0.03
    )


def test_a_part_filled_chord_has_the_nominal_stress_of_its_steel():
    problem, solution = solved(filled(chord__length=2400, chord__fill_length=800, loads=["chord_tension"]))
    mesh, wall = problem.mesh, nodes_of(problem.mesh, "CHORD")
    hollow = wall[np.abs(mesh.nodes[wall, 0] - 800) < 150]
    assert solution.stresses[hollow, 0] == pytest.approx(100, abs=1)
    core = BRICK.volumes(mesh.nodes[mesh.elements[mesh.element_sets["CHORD_CORE"]]]).sum()
    assert core * 2 ** len(mesh.symmetry) == pytest.approx(np.pi * 190**2 * 800, rel=2e-3)


@pytest.mark.parametrize("seed", range(1, 13))
def test_random_stiffeners_have_their_volumes_and_stand_on_the_wall(seed):
    try:
        joint = resolve(random_stiffened_document(seed)).joint
        mesh = mesh_joint(joint, "coarse", mirror_planes(joint))
    except InputError as error:
        assert any(words in str(error) for words in ("collide", "fill_length", "taper", "corner_radius"))
        return
    expected = sum(rib.thickness * rib.depth * rib.length for rib in joint.ribs)
    for ring in joint.rings:
        section = joint.chord.section_at(ring.position)
        across, up = 1 - ring.depth / (np.array([section.width, section.height]) / 2 - section.thickness)
        expected += ring.thickness * section.enclosed_area(section.thickness) * (1 - across * up)
    plates = [rows for body, rows in mesh.bodies.items() if body.is_stiffener]
    volume = sum(BRICK.volumes(mesh.nodes[mesh.elements[rows]]).sum() for rows in plates)
    assert volume * 2 ** len(mesh.symmetry) == pytest.approx(expected, rel=0.02)
    assert sum(seam.name.endswith("_WELD") for seam in mesh.seams) == len(plates)


@pytest.mark.parametrize(
    ("tables", "keys", "words"),
    [
        ((RINGS, RIB), {}, "ring 1 and rib 1 collide at x = -50 mm"),
        ((RINGS,), {"rings__1__position": 45}, "ring 1 and ring 2 collide"),
        ((RIB, STUDS), {}, "rib 1 and the studs in plane 0 collide"),
        ((RINGS, STUDS), {"studs__pitch": 55}, "ring 1 and the studs in plane 0 collide"),
        ((STUDS,), {"studs__around": 40}, "the studs in plane 0 and the studs in plane 9 collide"),
        (
            (RIB,),
            {"inner_tube__diameter": 250, "inner_tube__thickness": 5},
            "rib 1 and the inner tube collide",
        ),
        ((RINGS,), {"rings__depth": 185}, "ring 1 would reach the chord's middle, with rings.1.depth = 185"),
        ((STUDS,), {"chord__filled": False}, "need concrete round them"),
        (
            (STUDS,),
            {"studs__pitch": 2, "studs__diameter": 1, "studs__around": 100},
            "past the limit of 6,000",
        ),
        ((RIB,), {"ribs__hole_pitch": 100}, "ribs.1.hole_diameter is missing"),
        ((RIB,), {"ribs__position": 100}, "give ribs.1.length"),
        ((), {"rings__depth": 50}, r"the case has no \[\[rings\]\]"),
        ((), {"chord__fill_length": 250}, "ends the concrete at a weld"),
        (({"rings": {"depth": 50}},), {}, r"head each entry \[\[rings\]\]"),
    ],
)
def test_stiffeners_that_cannot_be_built_are_refused(tables, keys, words):
    with pytest.raises(InputError, match=words):
        fegen.run(small(*tables, **{"chord__filled": True} | keys))


def test_a_short_core_in_a_long_chord_does_not_hang_on_its_springs():
    result = fegen.run(filled(chord__thickness=30, chord__length=6000, chord__fill_length=800))
    assert result.summary["checks"]["brace_tension"]["spring_share"] < 2e-4
