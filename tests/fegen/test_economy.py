"""What keeps joints quick to solve, and the default mesh small, without timing anything."""

from dataclasses import replace

import numpy as np
import pytest

import fegen
from fegen.meshing import mesher
from fegen.modelling import build_problems
from solver_decks.builtin import solve_all, solver
from solver_decks.builtin.mirrors import mirrored
from solver_decks.expansion import constraints


@pytest.mark.parametrize(
    ("example", "keys", "planes"),
    [
        ("k-filled", {}, (0, 1)),
        ("k-square-braces", {"contact__type": "tied"}, (0, 1)),
        ("y-filled", {}, (1,)),
        ("x-square", {}, (0, 1, 2)),
        ("x-filled-braces", {}, (0, 1, 2)),
    ],
)
def test_the_solver_finds_a_joints_mirror_planes(example, keys, planes, coarse):
    model = build_problems(coarse(example, mesh__symmetry=False, **keys))[0].model
    assert mirrored(model, constraints(model)).axes == planes


@pytest.mark.parametrize(
    ("planes", "chord", "found"),
    [
        ((35,), {}, (0, 1)),
        ((10, 100), {"filled": True}, (0, 1)),
        ((110, 290), {"filled": True, "fill_length": 1500}, (0, 1, 2)),  # whose core is on springs
    ],
)
def test_a_joint_turned_about_its_chord_keeps_its_mirror_planes_and_its_scfs(planes, chord, found):
    def case(turn):
        return {
            "joint": "custom",
            "loads": ["brace_compression"],
            "chord": {"diameter": 600, "thickness": 16, "length": 3600, **chord},
            "brace": {"diameter": 260, "thickness": 12},
            "braces": [{"plane": (plane - turn) % 360} for plane in planes],
            "mesh": {"level": "coarse"},
        }

    model = build_problems(fegen.load_case(case(0), {"mesh.symmetry": False}))[0].model
    assert mirrored(model, constraints(model)).axes == found
    upright = case(np.mean(planes) % 90)
    assert fegen.run(case(0)).scf["scf"].to_numpy() == pytest.approx(
        fegen.run(upright).scf["scf"].to_numpy(), rel=0.01, abs=0.01
    )


def test_one_layer_beyond_the_rings_saves_unknowns_and_moves_no_peak(coarse, monkeypatch):
    def solved():
        result = fegen.run(coarse("kt-hollow", mesh__level="normal"))
        peaks = result.scf.query("location == 'max'")["scf"].abs().to_numpy()
        return peaks, result.summary["mesh"]["balanced_axial"]["unknowns"]

    peaks, unknowns = solved()
    sizes = mesher.fineness_for
    monkeypatch.setattr(
        mesher, "fineness_for", lambda *given: replace(sizes(*given), thins_walls=False, grid=1)
    )
    layered_peaks, layered_unknowns = solved()
    assert unknowns < 0.85 * layered_unknowns
    assert peaks == pytest.approx(layered_peaks, rel=0.005, abs=0.005)


def test_all_loads_of_a_filled_x_joint_share_one_factorisation(coarse, monkeypatch):
    # They differ in symmetry and supports, and under brace forces the chord has springs and no end plates.
    loads = ["brace_tension", "brace_ipb", "brace_opb", "chord_tension"]
    models = [p.model for p in build_problems(coarse("kang-x/sweep", chord__filled=True, loads=loads))]
    assert len(models) >= 3
    pieces, piece = [], solver.Piece
    monkeypatch.setattr(solver, "Piece", lambda *arguments: pieces.append(1) or piece(*arguments))
    together = solve_all(models, threads=2)
    assert len(pieces) == 1
    (alone,) = solve_all(models[:1], threads=1)
    assert np.abs(together[0][0].stresses - alone[0].stresses).max() < 1e-4 * np.abs(alone[0].stresses).max()


def test_an_acute_heel_has_settled_on_the_default_mesh(coarse):
    sizes = {"chord__diameter": 508, "chord__thickness": 12.5, "chord__length": 4000, "brace__diameter": 250}
    joint = {"joint": "Y", "brace__thickness": 10, "brace__angle": 30, **sizes}
    for level in ("coarse", "normal"):
        scf = fegen.run(coarse("t-hollow", mesh__level=level, **joint), threads=1).scf
        # A regression value, from the finest mesh. Slanted mesh lines gave 0.98 on the default one.
        assert scf.set_index(["side", "location"])["scf"]["brace", "crown_heel"] == pytest.approx(
            0.936, rel=0.03
        )
