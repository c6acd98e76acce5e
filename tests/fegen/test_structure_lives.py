"""A structure's lives against joints that are typed by hand, and against the same structure in disguise."""

import shutil

import numpy as np
import pytest

import fegen
from fegen.structures.structure_file import read_structure
from tests.fegen.cantilevers import Brace, Cantilever, Y, Z

# The joints at B and C have no plane of symmetry, and each is the other's mirror image.
HOLLOW = Cantilever(
    [
        Brace("B", 200, 10, Z, 55),
        Brace("B", 160, 10, -Y),
        Brace("C", 200, 10, Z, 55, lean=1),
        Brace("C", 160, 10, -Y),
    ]
)
FILLED = Cantilever([Brace("B", 200, 10, Z, 60, lean=1)], steps=2, filled=True)


@pytest.fixture(scope="module", params=[HOLLOW, FILLED], ids=["hollow", "filled"])
def assessed(request, tmp_path_factory):
    model, folder = request.param.model(), tmp_path_factory.mktemp("structure")
    lives = fegen.structure(model.source(), folder, history=model.forces, jobs=1)
    assert set(lives.joints["status"]) == {"done"}
    return request.param, lives.joints.set_index("node"), folder


def test_a_life_is_that_of_the_joint_typed_by_hand(assessed):
    cantilever, joints, folder = assessed
    assert len(list(folder.glob("kinds/*"))) == 1
    found = read_structure(cantilever.model().source()).joints
    assert cantilever.filled or {joint.is_mirrored for joint in found} == {True, False}
    for node, row in joints.iterrows():
        length = fegen.load_case(folder / row["case_file"]).joint.chord.length
        case, history = cantilever.by_hand(node, length)
        typed = fegen.life(fegen.run(case), history=history, chord_forces="total", curve="dnv-air").worst
        assert row["life"] == pytest.approx(typed["life"], rel=0.02)
        assert (row["side"], row["imbalance"]) == (typed["side"], 0)


@pytest.mark.parametrize("seed", range(4))
def test_a_symmetric_joint_gets_the_same_forces_however_it_is_numbered(seed):
    """Its mesh need not be symmetric. This X-joint looks the same after half a turn."""
    model = Cantilever(
        [Brace("B", 300, 12, Z, 70), Brace("B", 300, 12, -Z, 70, lean=1), Brace("C", 200, 10, Z)]
    ).model()
    disguised, names = model.disguised(seed)

    def brace_tips(each, node):
        structure = read_structure(each.source())
        (joint,) = (joint for joint in structure.joints if joint.name == node)
        return [structure.frame.far_end(end).node for end in joint.braces]

    assert brace_tips(disguised, names["B"]) == [names[tip] for tip in brace_tips(model, "B")]


def test_turning_renumbering_and_reversing_change_no_life(assessed, tmp_path):
    cantilever, joints, folder = assessed
    shutil.copytree(folder, tmp_path / "out")  # which spares the solve only if the case is the very same
    model, names = cantilever.model().disguised(seed=3)
    lives = fegen.structure(model.source(), tmp_path / "out", history=model.forces, jobs=1)
    disguised = lives.joints.set_index("node").loc[joints.index.map(names)]
    np.testing.assert_allclose(disguised["life"], joints["life"], rtol=1e-3)
    assert disguised["flags"].tolist() == joints["flags"].tolist()
