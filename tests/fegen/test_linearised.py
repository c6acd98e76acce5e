"""The stress linearised through the wall: against closed forms, and on its way to each result."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.meshing.cells import grid_quads, merge, sweep
from fegen.meshing.grading import with_middles
from fegen.modelling import build_problems
from fegen.modelling.through_wall import wall_probe
from solver_decks import builtin
from solver_decks.elements import BRICK
from solver_decks.model import LoadCase, Material, Model, Part, Support, Surface
from tests.fegen.test_stored import unpacked

WALL, LAYERS = 10.0, np.array([0, 0.28, 1])
RINGS = np.array([0, 1.2, 3, 6, 10, 16, 24, 32, 40])  # from the toe


class Wall:
    """Bricks at `place(from the toe, along it, depth)`. Faces are named by a coordinate and its end, as "r0"."""

    def __init__(self, place, from_toe, along_toe):
        axes = [with_middles(np.asarray(each, float)) for each in (from_toe, along_toe, WALL * LAYERS)]
        grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        own, self.elements = merge(
            sweep(np.stack([grid_quads(each) for each in np.moveaxis(grid, 2, 0)])), 1e-6
        )
        self.own, self.nodes = own, np.stack(place(*own.T), axis=-1)
        if np.linalg.det(self.nodes[self.elements[0, [1, 3, 4]]] - self.nodes[self.elements[0, 0]]) < 0:
            self.elements = self.elements[
                :, [0, 3, 2, 1, 4, 7, 6, 5, 11, 10, 9, 8, 15, 14, 13, 12, 16, 19, 18, 17]
            ]
        self.ends = {
            f"{name}{end}": np.isclose(own[:, axis], axes[axis][-end])
            for axis, name in enumerate("rsz")
            for end in (0, 1)
        }

    def read(self, pressures, holds):
        """(membrane or bending, component) at the middle of the toe. `holds` are (nodes, direction)."""
        surfaces = {
            end: Surface(*np.nonzero(self.ends[end][self.elements[:, BRICK.faces]].all(2)))
            for end in pressures
        }
        model = Model(
            "wall",
            self.nodes,
            self.elements,
            (Part("STEEL", np.arange(len(self.elements)), Material("STEEL", 206e3, 0.3)),),
            (LoadCase("load", pressures=pressures),),
            {f"HELD_{n}": np.flatnonzero(held) for n, (held, _) in enumerate(holds)},
            surfaces,
            tuple(Support(f"HELD_{n}", (axis,)) for n, (_, axis) in enumerate(holds)),
        )
        (solution,) = builtin.solve(model, 1)
        faces = self.elements[:, BRICK.faces[0]]
        beyond = (self.ends["z0"] & (self.own[:, 0] >= 0))[faces].all(axis=1)
        toe = np.flatnonzero(self.ends["z0"] & (self.own[:, 0] == 0))
        points, probe = wall_probe(self.nodes, self.elements, faces[beyond], toe)
        return probe.read(solution.stresses)[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]


@pytest.mark.parametrize("toe_runs", ["round", "along"])
def test_a_tube_under_axial_force_and_pressure_gives_lames_stresses(toe_runs):
    outer, inner, pressure, axial = 100.0, 90.0, 5.0, 70.0
    quarter = np.linspace(0, np.pi / 2 * outer, 25)

    def place(along, arc, depth):
        return along, (outer - depth) * np.sin(arc / outer), (outer - depth) * np.cos(arc / outer)

    if toe_runs == "round":
        wall, (length, arc) = Wall(place, RINGS, quarter), "rs"
    else:
        wall = Wall(lambda r, s, z: place(s, r, z), [*RINGS, *quarter[7:]], [0, 10, 20])
        length, arc = "sr"
    holds = [(wall.ends[f"{length}0"], 0), (wall.ends[f"{arc}0"], 1), (wall.ends[f"{arc}1"], 2)]
    found = wall.read({"z1": pressure, f"{length}1": -axial}, holds)

    # The hoop stress is A + B / r^2; these are its mean and its first moment about the mid-wall.
    b = pressure * inner**2 * outer**2 / (outer**2 - inner**2)
    bending = 6 / WALL**2 * b * (np.log(outer / inner) - (outer + inner) / 2 * (1 / inner - 1 / outer))
    in_order = [0, 1, 2] if toe_runs == "round" else [1, 0, 2]
    expected = np.array([[axial, pressure * inner / WALL, 0], [0, bending, 0]])[:, in_order]
    assert found == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("slant", [0, -0.5, 1])
@pytest.mark.parametrize(("face", "pressure"), [("z0", 2.0), ("z1", 2.0)])
def test_a_clamped_plate_gives_the_statics_of_its_root_in_spite_of_the_singular_corners(
    face, pressure, slant
):
    """A pressure on the inner face stands for a core's contact."""
    pull, span = 15.0, RINGS[-1]
    wall = Wall(lambda r, s, z: (r + slant * z * (1 - r / span) * (face == "z0"), s, -z), RINGS, [0, 10, 20])
    holds = [(wall.ends["r0"], 0), (wall.ends["r0"], 2), (wall.ends["s0"] | wall.ends["s1"], 1)]
    membrane, bending = wall.read({face: pressure, "r1": -pull}, holds)[:, 0]
    assert membrane == pytest.approx(pull, rel=5e-3)
    assert bending == pytest.approx((1 if face == "z0" else -1) * 3 * pressure * (span / WALL) ** 2, rel=5e-3)


def test_a_uniform_stress_is_read_as_on_the_surface_all_round_an_inclined_brace(coarse):
    """Directions and the sign of the shear, also on the half that is not modelled."""
    (problem,) = build_problems(coarse("t-hollow", joint="Y", brace__angle=50, loads=["brace_tension"]))
    assert problem.mesh.symmetry
    axis = problem.mesh.zones[0].intersection.brace_tube.axis
    for probe, direction in zip(problem.probes, ([1, 0, 0], axis), strict=True):
        tensor = np.outer(direction, direction)[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
        stresses = np.tile(tensor, (len(problem.mesh.nodes), 1))
        membrane, bending = probe.read_wall(stresses).swapaxes(0, 1)
        assert np.abs(membrane[:, 2]).max() > 0.3
        assert membrane == pytest.approx(probe.read(stresses)[:, 0], abs=0.02)
        assert np.abs(bending).max() < 0.02


def test_the_rule_is_near_the_surface_rule_and_gives_the_degree_of_bending(filled_run):
    run = filled_run[0]
    table = run.reread("linearised").scf
    assert list(table)[-1] == list(run.toe)[-1] == "degree_of_bending"
    assert table.scf.tolist() == pytest.approx(table.linearised.tolist())
    named = table.location != "max"
    assert run.scf.linearised[named].tolist() == pytest.approx(table.scf[named].tolist())
    assert (table.scf / run.scf.scf).between(1, 1.2).all()
    membrane, bending = run.paths[0].through_wall[0, :, 0]
    assert table.degree_of_bending[0] == pytest.approx(bending / (membrane + bending))
    assert table.query("load == 'brace_tension' and side == 'chord'").degree_of_bending.between(0.5, 1).all()


def test_the_principal_stress_is_that_of_the_linearised_tensor(filled_run):
    run = filled_run[0].reread("linearised", "principal")
    normal, along, shear = run.paths[0].through_wall.sum(axis=1).T / run.paths[0].nominal
    largest = np.linalg.eigvalsh(np.moveaxis([[normal, shear], [shear, along]], -1, 0))[:, 1]
    assert run.toe.scf[: len(largest)].tolist() == pytest.approx(largest.tolist())


@pytest.fixture(scope="module")
def close_braces(coarse):
    keys = {"chord__filled": False, "make_room": False, "gap": 22, "loads": ["balanced_axial"]}
    return fegen.run(coarse("k-filled", **keys), threads=1)


def test_only_points_without_room_fall_back_and_they_are_flagged(close_braces):
    empty, filled = close_braces.toe, close_braces.reread(cramped="linearised").toe
    cramped = empty.scf.isna()
    assert 0 < cramped.sum() < len(empty) / 4
    assert empty.note[cramped].str.contains('hot_spot.cramped = "linearised"').all()
    assert filled.scf.tolist() == pytest.approx(empty.scf.fillna(empty.linearised).tolist())
    assert filled["flags"].str.contains("linearised").tolist() == cramped.tolist()
    peaks = close_braces.reread(cramped="linearised").scf.query("location == 'max'")
    assert peaks["flags"].str.contains("linearised").tolist() == (peaks.side == "chord").tolist()


@pytest.mark.parametrize("stress", ["normal", "principal"])
def test_a_life_follows_the_fallback(close_braces, stress):
    run = close_braces.reread(stress=stress, cramped="linearised")
    life = fegen.life(run, ranges={"balanced_axial": (0, 20)}, nominal=True)
    assert life.toe.stress_range.tolist() == pytest.approx((20 * run.toe.scf.abs()).tolist(), rel=0.02)
    assert life.governing.life.notna().all()
    unread = fegen.life(close_braces, ranges={"balanced_axial": (0, 20)}, nominal=True).governing
    assert (
        unread.note.str.contains("hot_spot.cramped").tolist()
        == unread.life.isna().tolist()
        == [True, False] * 2
    )
    assert life.governing["flags"].str.contains("linearised").tolist() == [True, False] * 2


def test_a_life_solves_afresh_what_the_run_does_not_hold(filled_run):
    run = filled_run[0].reread("linearised")
    bare = replace(run, paths=tuple(replace(each, through_wall=None) for each in run.paths))
    life = fegen.life(bare, ranges={"axial": (-10, 20)}, nominal=True)
    pulled, pushed = (
        run.toe.scf[run.toe.load == f"brace_{n}"].to_numpy() for n in ("tension", "compression")
    )
    assert life.toe.stress_range.to_numpy() == pytest.approx(20 * pulled + 10 * pushed, rel=2e-3)


def test_a_brace_without_a_square_section_at_its_toe_is_flagged(coarse):
    keys = {"joint": "Y", "brace__angle": 30, "loads": ["brace_tension"], "hot_spot__rule": "linearised"}
    table = fegen.run(coarse("t-hollow", **keys), threads=1).scf.query("location != 'max'")
    flagged = table[table["flags"].str.contains("slanted_cut")]
    assert flagged[["side", "location"]].to_numpy().tolist() == [["brace", "crown_toe"]]


def test_results_from_elsewhere_need_the_whole_wall(coarse, tmp_path):
    case = coarse("t-hollow", loads=["brace_tension"])
    fegen.deck(case, tmp_path)
    (problem,) = build_problems(case)
    table = pd.DataFrame(
        builtin.solve(problem.model, 1)[0].stresses, columns=["S11", "S22", "S33", "S12", "S13", "S23"]
    )
    table.insert(0, "node", table.index + 1)
    table[["x", "y", "z"]] = problem.model.nodes
    table.to_csv(tmp_path / "brace_tension.csv", index=False)
    own = fegen.run(case, threads=1).reread("linearised").scf
    assert fegen.post(tmp_path, tmp_path / "whole", rule="linearised").scf.scf.tolist() == pytest.approx(
        own.scf.tolist(), rel=1e-4
    )
    surface = np.unique(np.concatenate([probe.nodes for probe in problem.probes]))
    table.iloc[surface].to_csv(tmp_path / "brace_tension.csv", index=False)
    with pytest.raises(fegen.InputError, match="export all the steel"):
        fegen.post(tmp_path, tmp_path / "surface", rule="linearised")


@pytest.mark.parametrize(("folder", "mend"), [("run", "Run the case again"), ("deck", "write them again")])
def test_a_released_folder_says_that_it_lacks_the_wall_and_stays_as_it_is(command, tmp_path, folder, mend):
    unpacked(1, tmp_path)
    before = {path: path.read_bytes() for path in (tmp_path / folder).iterdir()}
    status, text = command("post", folder, "--rule", "linearised")
    assert status == 2
    assert mend in " ".join(text.split())
    assert before == {path: path.read_bytes() for path in (tmp_path / folder).iterdir()}
