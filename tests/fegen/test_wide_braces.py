"""Braces that are over 0.9 of the chord's width, and are cut back."""

import math

import numpy as np
import pytest

import fegen
from fegen import InputError
from fegen.casefile.resolve import resolve
from fegen.geometry.intersection import grooves, intersect
from fegen.geometry.symmetry import mirror_planes
from fegen.meshing import mesh_joint
from fegen.results.cautions import run_cautions
from postproc.flags import Flag, flags_of

from .joints import random_wide_document
from .test_meshing import free_faces


def saddle(case):
    """(across, up) of the root, of the toe on the chord, and of the toe on the brace."""
    meeting = intersect(case.joint.chord, case.joint.braces[0])
    section = meeting.brace.section
    arc = np.array([section.perimeter / 4])
    on_chord = meeting.footprint(arc, section.thickness)[1], meeting.chord_toe(arc)[0]
    points = [*map(meeting.chord_tube.at, on_chord), meeting.brace_tube.at(meeting.brace_toe(arc)[0])]
    return np.concatenate(points)[:, 1:]


def on_circle(radius, turn):
    return radius * np.array([math.sin(turn), math.cos(turn)])


@pytest.mark.parametrize(("keys", "width"), [({}, 35 + 10), ({"weld__groove": 50}, 50 + 10)])
@pytest.mark.parametrize("angle", [90, 40])
def test_an_equal_tube_is_cut_at_its_root_and_welded_short_of_the_tangent_point(angle, keys, width, coarse):
    root, chord_toe, brace_toe = saddle(coarse("x-equal", brace__angle=angle, **keys))
    turn = math.asin(380 / 400)
    assert root == pytest.approx(on_circle(400, turn))
    # The leg is square to the weld, which on an inclined brace crosses the saddle at a slant.
    assert chord_toe == pytest.approx(on_circle(400, turn + width / 400), abs=1e-6 if angle == 90 else 1)
    assert brace_toe == pytest.approx([400, root[1]])


def test_a_flare_weld_fills_two_thirds_of_the_corner_and_its_leg(coarse):
    root, chord_toe, brace_toe = saddle(coarse("x-equal-square", brace__thickness=10)) - 80
    assert root == pytest.approx(on_circle(20, math.radians(30)))
    assert chord_toe == pytest.approx(on_circle(20, math.radians(70) + 5 / 20))
    assert brace_toe == pytest.approx([20, root[1]])


@pytest.mark.parametrize("name", ["x-equal", "x-equal-square"])
def test_the_toes_move_without_a_jump_as_the_brace_widens(name, coarse):
    cases = [coarse(name, brace__beta=beta, brace__tau=1) for beta in np.linspace(0.89, 1, 23)]
    steps = np.linalg.norm(np.diff([saddle(case) for case in cases], axis=0), axis=-1)
    # The circular root, which no cut moves, takes steps of up to 0.32t.
    assert steps.max() < 0.35 * cases[0].joint.braces[0].section.thickness
    assert not grooves(cases[2].joint)
    assert grooves(cases[-1].joint)


@pytest.mark.parametrize("seed", range(8))
def test_random_wide_joints_mesh_without_a_crack(seed):
    try:
        joint = resolve(random_wide_document(seed)).joint
    except InputError as error:
        assert "corner_radius" in str(error)
        return
    mesh = mesh_joint(joint, "coarse", mirror_planes(joint))
    free = free_faces(mesh, [body.name for body in mesh.bodies if body.is_steel])
    named = np.concatenate([mesh.faces(boundary) for boundary in mesh.boundaries])
    cut = [nodes for name, nodes in mesh.node_sets.items() if "_END" in name or "SYMMETRY" in name]
    left = free[~np.isin(free, np.concatenate([named.ravel(), *cut])).all(axis=1)]
    # What is left is the welds' faces, each of which has three nodes on a toe.
    toes = np.concatenate([nodes for name, nodes in mesh.node_sets.items() if "_TOE_" in name])
    assert len(left)
    assert (np.isin(left, toes).sum(axis=1) == 3).all()


def test_the_saddle_stays_near_efthymiou_and_says_that_it_depends_on_the_weld(coarse, tmp_path):
    case = coarse("x-equal", brace__angle=90, brace__beta=0.97)
    scf = fegen.run(case, tmp_path).scf.set_index(["brace", "side", "location"]).loc[1, "chord", "saddle"]
    # The whole wall, projected onto the chord, gives under half of this.
    assert scf["scf"] == pytest.approx(3.87 * 20 * 0.97 * (1.1 - 0.97**1.8), rel=0.2)
    assert Flag.CUT_BACK in flags_of(scf["flags"])
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "groove 35" in page
    assert "braces 1 and 2 are cut back" in page
    life = fegen.life(tmp_path, ranges={"axial": (0, 1e6)})
    assert Flag.CUT_BACK in {caution.flag for caution in life.cautions}


def test_braces_out_of_line_give_nearly_the_same_scfs():
    def largest(**second):
        document = {
            "chord": {"diameter": 400, "thickness": 20, "length": 2000},
            "brace": {"beta": 1, "tau": 1},
            "braces": [{}, {"plane": 180, "share": 1} | second],
            "mesh": {"level": "coarse"},
        }
        return fegen.run(resolve(document)).scf.query("location == 'max'")["scf"].tolist()

    assert largest(angle=89.8, plane=180.1) == pytest.approx(largest(), rel=0.05)


@pytest.mark.parametrize(("beta", "flags"), [(0.9, set()), (0.93, {Flag.OLD_MODEL})])
def test_runs_of_the_first_revision_are_flagged_where_the_weld_has_changed(beta, flags, coarse):
    case = coarse("t-hollow", brace__beta=beta, mesh__level="normal")
    assert {caution.flag for caution in run_cautions(case, 1)} == flags


def test_a_groove_that_nothing_uses_is_noted(coarse):
    assert "weld.groove has no effect" in coarse("t-hollow", weld__groove="2t").notes[0]
    assert not coarse("x-equal").notes


@pytest.mark.parametrize("seed", [102, 150, 188])
def test_wide_braces_that_their_cuts_keep_apart_do_not_overlap(seed):
    """They are as wide as the chord, and a few degrees from opposite."""
    case = resolve(random_wide_document(seed))
    mesh = mesh_joint(case.joint, "coarse", mirror_planes(case.joint))
    assert (mesh.element.meshio_name, case.hot_spot.stress) == ("hexahedron20", "normal")
