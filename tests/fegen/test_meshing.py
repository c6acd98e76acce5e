"""Meshes against closed forms, and the properties that every one must have."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fegen import AnalysisError, InputError, load_case
from fegen.geometry.section import Section
from fegen.geometry.symmetry import mirror_planes
from fegen.meshing import mesh_joint, mesher
from fegen.meshing.bodies import Boundary, Face
from fegen.meshing.levels import LEVELS
from fegen.modelling import build_problems, estimate_unknowns
from solver_decks.elements import BRICK
from tests.fegen.joints import random_case


@given(st.floats(50, 500), st.floats(50, 500), st.floats(0.05, 0.5))
def test_section_properties_match_its_outline(width, height, rounding):
    section = Section("rhs", width, height, 1.0, rounding * min(width, height))
    (y, z), (y1, z1) = (
        section.outline(np.linspace(0, section.perimeter, 8001)[s])[0].T for s in np.s_[:-1, 1:]
    )
    doubled = z * y1 - y * z1
    assert np.hypot(y1 - y, z1 - z).sum() == pytest.approx(section.perimeter, rel=1e-4)
    assert doubled.sum() / 2 == pytest.approx(section.enclosed_area(), rel=1e-4)
    assert (doubled * (z**2 + z * z1 + z1**2)).sum() / 12 == pytest.approx(
        section.enclosed_inertia(), rel=1e-4
    )


def free_faces(mesh, sets):
    faces = mesh.elements[np.concatenate([mesh.element_sets[name] for name in sets])][:, BRICK.faces].reshape(
        -1, 8
    )
    _, first, counts = np.unique(np.sort(faces), axis=0, return_index=True, return_counts=True)
    assert counts.max() <= 2
    return faces[first[counts == 1]]


def check_mesh(joint, level):
    mesh = mesh_joint(joint, level)

    def volume(name):
        return BRICK.volumes(mesh.nodes[mesh.elements[mesh.element_sets[name]]]).sum()

    section, length = joint.chord.section, joint.chord.length
    assert mesh.figures["worst_scaled_jacobian"] > 0
    assert volume("CHORD") == pytest.approx(section.area() * length, rel=0.005)
    if joint.chord.filled:
        assert volume("CHORD_CORE") == pytest.approx(
            section.enclosed_area(section.thickness) * length, rel=0.005
        )
    for number, zone in enumerate(mesh.zones, start=1):
        # A prism's volume is its area times its mean height, here summed over strips of the wall.
        own = zone.intersection.brace.section
        depths = own.thickness * np.array([[0.2113], [0.7887]])
        arcs = np.linspace(0, own.perimeter, 2001)
        points, normals = own.outline(arcs)
        widths = np.linalg.norm(np.diff(points - depths[..., None] * normals, axis=1), axis=2)
        heights = zone.intersection.end - zone.intersection.footprint(arcs[1:], depths)[0]
        assert volume(f"BRACE_{number}") == pytest.approx(
            (widths * heights).sum() * own.thickness / 2, rel=0.005
        )

    # Every free face is a named surface, an end, or the weld's face: none is a crack inside.
    named = {
        tuple(face)
        for s in mesh.surfaces.values()
        for face in np.sort(BRICK.face_nodes(mesh.elements, s)).tolist()
    }
    ends = np.concatenate([nodes for name, nodes in mesh.node_sets.items() if name.endswith("_END")])
    free = free_faces(mesh, list(mesh.element_sets))
    free = free[~np.isin(free, ends).all(axis=1)]
    unnamed = [face for face in np.sort(free).tolist() if tuple(face) not in named]
    across_weld = 2 * (len(LEVELS[level].weld) - 1)
    assert len(unnamed) == sum(len(zone.arcs) // 2 for zone in mesh.zones) * across_weld


@pytest.mark.parametrize("seed", range(30))
def test_random_joints_mesh_whole_and_joined(seed):
    try:
        case = random_case(seed, "coarse" if seed % 5 else "normal")
    except InputError as error:
        assert "corner_radius" in str(error)  # 2t can exceed half the side of a thick, narrow brace
        return
    check_mesh(case.joint, case.mesh.level)


@pytest.mark.parametrize("name", ["kt-hollow", "multiplanar", "n-hollow", "x-filled-braces"])
def test_examples_mesh_whole_and_joined(name, coarse):
    joint = coarse(name, chord__filled=True).joint
    check_mesh(joint, "coarse")


@pytest.mark.parametrize("seed", range(8))
def test_one_layer_joins_the_others_without_a_crack(seed):
    random = np.random.default_rng(seed)
    braces = [
        {"plane": plane + random.uniform(-20, 20), "position": random.uniform(-300, 300), "angle": angle}
        for plane, angle in zip((0, 120, 240), random.uniform(35, 90, 3), strict=True)
    ]
    chord = {"diameter": 600, "thickness": 16, "length": 3600}
    brace = {"diameter": random.uniform(150, 330), "thickness": 12}
    joint = load_case({"joint": "custom", "chord": chord, "brace": brace, "braces": braces}).joint
    level = "coarse" if seed % 4 else "normal"
    check_mesh(joint, level)
    mesh = mesh_joint(joint, level)
    layers, plain = (mesh.faces(Boundary(face)) for face in (Face.SEAM_LAYERS, Face.SEAM_ONE_LAYER))
    areas = [np.linalg.norm(BRICK.face.areas(mesh.nodes[faces]), axis=-1).sum() for faces in (layers, plain)]
    assert areas[0] == pytest.approx(areas[1], rel=1e-5)
    (seam,) = mesh.seams
    assert set(layers.ravel()) - set(plain.ravel()) == set(seam.nodes)
    assert not set(seam.masters.ravel()) & set(seam.nodes)
    assert np.einsum("km,kmi->ki", seam.weights, mesh.nodes[seam.masters]) == pytest.approx(
        mesh.nodes[seam.nodes], abs=1e-6
    )


def test_a_wide_brace_that_is_cut_back_ends_its_layers_on_the_one_that_follows():
    wide = {"thickness": 29, "angle": 82, "position": -354}
    round_one = wide | {"diameter": 494}
    braces = [wide | {"shape": "shs", "width": 494}, round_one | {"plane": 180}]
    braces.append(round_one | {"position": 354, "lean": "right"})
    chord = {"diameter": 524, "thickness": 39, "length": 3230}
    mesh = mesh_joint(load_case({"joint": "custom", "chord": chord, "braces": braces}).joint, "normal", ["y"])
    assert mesh.figures["worst_scaled_jacobian"] > 0


def test_weld_has_the_volume_of_its_swept_triangle(coarse):
    # On a flat chord face, by Pappus: legs 8 and 4 round a brace of radius 50.
    joint = coarse("x-square", brace__shape="chs", brace__diameter=100).joint
    mesh = mesh_joint(joint, "coarse")
    weld = BRICK.volumes(mesh.nodes[mesh.elements[mesh.element_sets["WELD_1"]]]).sum()
    assert weld == pytest.approx(8 * 4 / 2 * 2 * np.pi * (50 + 4 / 3), rel=1e-3)


def test_skin_has_its_stated_depth_and_contact_faces_oppose(coarse):
    joint = coarse("t-filled", concrete__skin_depth=10, concrete__skin_young=3450).joint
    mesh = mesh_joint(joint, "coarse", mirror_planes(joint))
    skin = BRICK.volumes(mesh.nodes[mesh.elements[mesh.element_sets["CHORD_CORE_SKIN"]]]).sum()
    assert 4 * skin == pytest.approx(np.pi * (288**2 - 278**2) * 3600, rel=1e-3)
    steel, core = (
        BRICK.face_nodes(mesh.elements, mesh.surfaces[name]) for name in ("CHORD_INNER", "CHORD_CORE_FACE")
    )
    assert not np.intersect1d(steel, core).size
    assert BRICK.face.areas(mesh.nodes[steel]).sum(axis=1) == pytest.approx(
        -BRICK.face.areas(mesh.nodes[core]).sum(axis=1), abs=1e-6
    )


def test_nodes_lie_on_the_read_out_points(coarse):
    case = coarse("t-filled", mesh__level="normal")
    (problem,) = build_problems(case)
    for probe in problem.probes:
        columns = [np.abs(probe.toe.distances - distance).argmin() for distance in (4.8, 12)]
        named = [station for stations in probe.toe.locations.values() for station in stations]
        assert probe.weights[probe.index[np.ix_(named, columns)]].max(axis=-1) == pytest.approx(1, abs=1e-4)
    assert estimate_unknowns(case) == pytest.approx(problem.mesh.figures["unknowns"], rel=0.25)


def test_an_inverted_element_is_an_error(coarse, monkeypatch):
    def folded(*arguments):
        parts = assemble(*arguments)
        parts.nodes[parts.elements[0, 0]] += 3 * (
            parts.nodes[parts.elements[0, 6]] - parts.nodes[parts.elements[0, 0]]
        )
        return parts

    assemble = mesher.assemble
    monkeypatch.setattr(mesher, "assemble", folded)
    with pytest.raises(AnalysisError, match="inverted"):
        mesh_joint(coarse("t-hollow").joint, "coarse")


def test_a_cell_that_folds_over_a_tight_corner_is_meshed_again():
    joint = random_case(62).joint
    assert mesh_joint(joint, "normal", ("y",)).figures["worst_scaled_jacobian"] > 0
