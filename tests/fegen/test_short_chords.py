"""With total chord forces the model's end plates are not real, so they must be too far away to matter."""

import re

import pytest

import fegen
from fegen.fatigue.actions import given_force, short_chord_cautions
from postproc.flags import Flag

SQUARE = {"joint": "T", "chord__filled": False}


def cautions(case, force):
    return short_chord_cautions(case, [given_force(case, force).load])


def test_the_advised_length_gives_the_stresses_of_a_long_chord(coarse):
    def stress(**length):
        case = coarse("t-hollow", joint="X", chord__thickness=15, **length)
        life = fegen.life(fegen.run(case), ranges={"axial": (0, 1e5)}, chord_forces="total")
        return life.worst["stress_range"], cautions(case, "axial")

    short, (caution,) = stress(chord__alpha=8)
    advised, none = stress(chord__length=int(re.search(r"chord.length = (\d+)", caution.text)[1]))
    long, _ = stress(chord__alpha=32)
    assert caution.flag is Flag.SHORT_CHORD and not none
    assert short < 0.85 * long and advised == pytest.approx(long, rel=0.03)


@pytest.mark.parametrize(
    ("example", "keys", "force", "is_short"),
    [
        ("t-hollow", {"chord__two_gamma": 20, "chord__alpha": 12}, "axial", False),
        ("t-hollow", {"chord__two_gamma": 60, "chord__alpha": 12}, "axial", True),
        ("t-hollow", {"chord__alpha": 8}, "chord_axial", False),
        ("t-filled", {"chord__alpha": 8}, "axial", False),
        ("t-filled", {"chord__alpha": 8, "contact__gap": 0.5}, "axial", True),
        ("x-square", {**SQUARE, "chord__alpha": 8}, "axial", False),
        ("x-square", {**SQUARE, "chord__alpha": 8}, "opb", True),
        ("kt-hollow", {"chord__length": 4000}, "axial_1", True),
        ("kt-hollow", {"chord__length": 4400}, "axial_1", False),
    ],
)
def test_short_depends_on_the_wall_the_core_the_shape_and_the_force(example, keys, force, is_short, coarse):
    assert bool(cautions(coarse(example, **keys), force)) == is_short
