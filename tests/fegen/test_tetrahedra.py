"""The mesher of tetrahedra, and the read-out of its toes."""

from dataclasses import replace

import numpy as np
import pytest

import fegen
from fegen import AnalysisError, InputError
from fegen.casefile.resolve import resolve
from fegen.geometry.intersection import intersect
from fegen.geometry.symmetry import mirror_planes
from fegen.meshing import mesh_joint
from fegen.meshing.tetrahedra import attempts, filling
from fegen.meshing.tetrahedra.faults import MeshFault
from fegen.meshing.tetrahedra.triangles import triangulate
from fegen.meshing.weld_sections import weld_sections
from fegen.modelling import build_problems, check_case
from fegen.modelling.open_toes import open_toes
from tests.fegen.joints import random_overlap_document
from tests.fegen.overlap_shapes import faults, in_steel, open_cracks

CHORD = {"diameter": 219, "thickness": 12, "length": 1200}
BRACE = {"diameter": 114, "thickness": 8}
K = {
    "joint": "K",
    "overlap": 0.5,
    "chord": CHORD,
    "brace": BRACE | {"angle": 50},
    "mesh": {"level": "coarse"},
}
T = {"joint": "T", "loads": ["brace_tension"], "chord": CHORD, "brace": BRACE}


def meshed(document):
    joint = resolve(document).joint
    return mesh_joint(joint, "coarse", mirror_planes(joint))


@pytest.fixture(scope="module")
def overlapped():
    return build_problems(resolve(K | {"loads": ["balanced_axial"]}))[0]


@pytest.mark.parametrize("seed", [11, 15, 88, 97])  # equal, square, three braces, two planes
def test_random_overlaps_have_steel_where_their_tubes_have_it(seed):
    assert faults(meshed(random_overlap_document(seed))) == []


def test_the_tubes_equations_tell_which_brace_runs_through(overlapped):
    mesh = overlapped.mesh
    assert faults(mesh) == []
    assert faults(replace(mesh, joint=replace(mesh.joint, through=2)))


def test_a_shallow_brace_does_not_come_out_behind_an_upright_one():
    upright = K | {"joint": "N", "overlap": 1, "brace": BRACE | {"angle": 90}, "brace2": {"angle": 45}}
    mesh = meshed(upright)
    tube = intersect(mesh.joint.chord, mesh.joint.braces[1]).brace_tube
    middle = tube.point(
        np.linspace(-60, 200, 500), tube.section.perimeter / 2, 4
    )  # of its wall, at the crown toe
    beside = (middle[:, 0] - mesh.joint.braces[0].position) * np.sign(tube.axis[0])
    assert in_steel(mesh, middle[beside > 60]).all()
    behind = middle[(beside < -72) & (middle[:, 2] > 112)]
    assert len(behind) > 10 and not in_steel(mesh, behind).any()


def test_an_unwelded_hidden_toe_is_open_inside_the_other_brace_only():
    mesh = meshed(K | {"hidden_weld": False})
    first, second = (intersect(mesh.joint.chord, brace) for brace in mesh.joint.braces)
    cracks = open_cracks(mesh)
    assert np.abs(first.chord_tube.encloses(cracks)).max() < 0.5
    # It may end within one of the faces at its tip, which are 2.5 mm long.
    assert first.brace_tube.encloses(cracks).min() > -1.25
    assert second.brace_tube.encloses(cracks).min() > 0
    crown_toe = first.chord_tube.at(first.footprint(first.brace.section.perimeter / 2, 4)[1])
    assert np.linalg.norm(cracks - crown_toe, axis=1).min() < 8


def test_a_mirror_must_not_exchange_braces_that_overlap():
    assert mirror_planes(resolve(K).joint) == ("y",)
    apart = {key: value for key, value in K.items() if key != "overlap"} | {"gap": 40}
    assert mirror_planes(resolve(apart).joint) == ("x", "y")


def test_toes_are_read_only_where_they_can_be_seen(overlapped):
    toes = {(probe.toe.brace, probe.toe.side): probe.toe for probe in overlapped.probes}
    assert list(toes) == [(1, "chord"), (1, "brace"), (2, "chord"), (2, "brace"), (2, "through")]
    first, second = (
        intersect(overlapped.mesh.joint.chord, each).brace_tube for each in overlapped.mesh.joint.braces
    )
    assert all(toe.is_open and (np.diff(toe.angles) > 0).all() for toe in toes.values())
    assert second.encloses(toes[1, "chord"].points).max() < 0
    assert set(toes[1, "chord"].locations) == {"crown_heel", "saddle"}
    assert first.encloses(toes[2, "through"].points) == pytest.approx(0, abs=0.02)
    # At the crotch the faces meet at 80 degrees, and the leg on the through brace is half a wall.
    (crotch,) = toes[2, "through"].locations["crown_toe"]
    assert -second.encloses(toes[2, "through"].points[crotch]) == pytest.approx(
        4 * np.sin(np.radians(80)), rel=0.2
    )


def test_the_weld_between_braces_is_read_by_the_wall_that_each_toe_lies_on():
    joint = resolve(K | {"brace2": {"diameter": 90, "thickness": 5}}).joint
    walls = {(toe.brace, toe.side): toe.wall for toe, _ in open_toes(joint, "linear", 4)}
    assert (walls[2, "chord"], walls[2, "brace"], walls[2, "through"]) == (12, 5, 8)


def test_probes_return_a_uniform_stress(overlapped):
    along_chord = np.tile([100.0, 0, 0, 0, 0, 0], (len(overlapped.mesh.nodes), 1))
    probe = overlapped.probes[0]
    (heel,), saddles = probe.toe.locations["crown_heel"], list(probe.toe.locations["saddle"])
    assert probe.read(along_chord)[heel, 3] == pytest.approx([100, 0, 0], abs=1e-6)
    assert probe.read_wall(along_chord)[heel] == pytest.approx(np.array([[100, 0, 0], [0, 0, 0]]), abs=1e-6)
    assert probe.read_wall(along_chord)[saddles, 0, :2].sum(axis=1) == pytest.approx(100)


def test_a_weld_section_has_the_legs_that_were_asked_for(overlapped):
    sections = {(each.brace, each.place): each for each in weld_sections(overlapped.mesh)}
    assert (1, "crown toe") not in sections
    heel = sections[1, "crown heel"]
    assert np.linalg.norm([heel.brace_toe, heel.chord_toe], axis=1) == pytest.approx([8, 4], abs=0.05)
    for toe in (heel.brace_toe, heel.chord_toe):
        assert np.linalg.norm(np.concatenate(heel.cells["bead"]) - toe, axis=1).min() < 0.15


@pytest.mark.parametrize("example", ["t-rings", "t-filled"])
def test_the_two_meshers_agree(coarse, example):
    keys = {"mesh__level": "normal", "loads": ["brace_tension"]}
    bricks, tetrahedra = (
        fegen.run(coarse(example, mesh__kind=kind, **keys))
        .toe[["side", "scf", "linearised"]]
        .groupby("side")
        .max()
        for kind in ("bricks", "tetrahedra")
    )
    assert tetrahedra.to_numpy() == pytest.approx(bricks.to_numpy(), rel=0.04)
    assert not tetrahedra.equals(bricks)


def test_a_whole_model_gives_what_its_quarter_does():
    options = {"level": "coarse", "kind": "tetrahedra"}
    quarter, whole = (
        fegen.run(resolve(T | {"mesh": options | {"symmetry": each}})) for each in (True, False)
    )
    assert whole.toe["scf"].to_numpy() == pytest.approx(quarter.toe["scf"].to_numpy(), rel=0.02)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"weld": {"profile": "fillet", "throat": 6}}, "fillet.* braces 1 and 2"),
        ({"brace": K["brace"] | {"filled": True}}, "brace.filled"),
        ({"chord": CHORD | {"filled": True}, "contact": {"void_depth": 5}}, "void_depth"),
        ({"mesh": {"kind": "bricks"}}, 'use "auto"'),
        ({"brace": BRACE | {"angle": 80, "length": 200}}, "before it is clear of brace"),
    ],
)
def test_what_tetrahedra_cannot_mesh_is_refused_by_name(keys, words):
    with pytest.raises(InputError, match=words):
        check_case(resolve(K | keys))


@pytest.mark.parametrize("damage", ["lose an element", "move a node"])
def test_gmsh_is_not_trusted(monkeypatch, damage):
    def damaged(points, *arguments):
        every, corners = honest(points, *arguments)
        if damage == "move a node":
            every[corners[0, 0]] += 9
        return every, corners[1:] if damage == "lose an element" else corners

    honest = filling._tetrahedra
    monkeypatch.setattr(filling, "_tetrahedra", damaged)
    monkeypatch.setattr(attempts, "ATTEMPTS", attempts.ATTEMPTS[:2])
    with pytest.raises(AnalysisError, match="none of 2 meshes"):
        mesh_joint(resolve(T).joint, "coarse", ("x", "y"), kind="tetrahedra")


@pytest.mark.parametrize("seed", range(10))
def test_triangles_fill_a_star_exactly(seed):
    random = np.random.default_rng(seed)
    turns, radii = np.sort(random.uniform(0, 2 * np.pi, 30)), random.uniform(0.2, 1, 30)
    star = radii[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    outline = np.column_stack([np.arange(30), np.roll(np.arange(30), -1)])
    points = np.vstack([star, random.uniform(-1, 1, (60, 2))])
    triangles, inside = triangulate(points, outline, outline[:0], None)
    areas = np.linalg.det(points[triangles[inside, 1:]] - points[triangles[inside, :1]]) / 2
    assert areas.min() > 0 and areas.sum() == pytest.approx(np.linalg.det(star[outline]).sum() / 2)


def test_an_outline_that_crosses_itself_is_a_fault():
    bow = np.array([[0.0, 0], [1, 1], [1, 0], [0, 1.1]])
    with pytest.raises(MeshFault, match="cross"):
        triangulate(bow, np.array([[0, 1], [1, 2], [2, 3], [3, 0]]), np.empty((0, 2), dtype=int), None)
