"""The examples of whole structures: that they are copied whole, and that their forces obey statics."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fegen
from benchmarks.jacket_files import JACKET, script
from fegen.errors import InputError
from fegen.storage.bundled import examples
from fegen.structures.structure_file import read_structure


def test_a_structure_is_listed_and_never_copied_over_other_content(tmp_path):
    assert examples()["oc4-jacket"] == "The OC4 jacket"
    (tmp_path / "oc4-jacket").mkdir()
    (own := tmp_path / "oc4-jacket" / "forces.py").write_text("mine")
    with pytest.raises(InputError, match=r"forces\.py exists and differs"):
        fegen.example("oc4-jacket", tmp_path)
    assert list(own.parent.iterdir()) == [own]
    assert own.read_text() == "mine"


def test_the_copied_truss_carries_its_dead_load_and_lorry_as_a_simple_beam(tmp_path):
    folder = fegen.example("filled-truss", tmp_path).parent
    subprocess.run([sys.executable, folder / "forces.py"], check=True, capture_output=True)
    table = pd.read_csv(folder / "lorry.csv")
    at_nodes = table.groupby(["node", "time"])[["fx", "fy", "fz", "mx", "my", "mz"]].sum()
    assert at_nodes.drop(["T0", "T4"]).abs().to_numpy().max() <= 2  # forces are rounded to whole N
    left = at_nodes.loc["T0", "fz"].to_numpy()
    top = np.pi * (77e-6 * 488 * 12 + 24e-6 * 238**2) * 27_000
    bottom = np.pi * 77e-6 * 478 * 22 * 21_000
    diagonals = np.pi * 77e-6 * 240 * 10 * 8 * 3000 * 2**0.5
    assert left[[0, -1]] == pytest.approx((50 * 24_000 + top + bottom + diagonals) / 2, rel=1e-5)
    # The reaction is largest when the last axle has come on, 0.6 m from the bearing.
    by_lever_rule = sum(60e3 * (1 - x / 24) for x in (0.6, 1.8, 7.8, 9.0))
    assert np.ptp(left) == pytest.approx(by_lever_rule, rel=1e-4)


def test_the_jackets_piles_take_the_turbines_thrust_and_its_moment():
    jacket = script("oc4-jacket")
    members = jacket.read_members(JACKET)
    is_pile = members["start"].isin(jacket.PILE_FEET)
    reactions = jacket.unit_forces(members)[:, is_pile, 0]
    feet = pd.read_csv(JACKET / "nodes.csv", index_col="node").loc[members["start"][is_pile].astype(int)]
    factors = jacket.load_factors(np.arange(5.0), thrust=1e6, wave_height=0, peak_period=8, seed=1)
    factors[:, 0] = 0  # the dead load
    forces = np.tensordot(factors, reactions, 1)
    moments = (forces[..., 3:] + np.cross(feet.to_numpy(), forces[..., :3])).sum(axis=1)
    thrust = factors[:, 1]
    assert forces[..., 0].sum(axis=1) == pytest.approx(-thrust, rel=1e-6)
    assert moments[:, 1] == pytest.approx(-thrust * 90_550, rel=1e-6)


@pytest.mark.parametrize(("example", "joints", "kinds"), [("oc4-jacket", 40, 10), ("filled-truss", 9, 3)])
def test_every_joint_of_an_example_can_be_modelled(example, joints, kinds, tmp_path):
    found = read_structure(fegen.example(example, tmp_path)).joints
    assert [joint.refusal for joint in found] == [None] * joints
    assert len({joint.kind for joint in found}) == kinds
