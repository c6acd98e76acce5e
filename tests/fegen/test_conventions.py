"""What a life says of its signs must be what the model does with those forces."""

import re

import numpy as np
import pytest

import fegen
from fegen.casefile.resolve import resolve
from fegen.fatigue.actions import given_force
from fegen.loads.ends import RIGHT_END, brace_end, end_loads
from fegen.loads.forces import CHORD, Action, member_forces
from fegen.results.conventions import conventions
from fegen.results.life import MemberForce

TUBES = {
    "chord": {"diameter": 600, "thickness": 20, "length": 4800},
    "mesh": {"level": "coarse"},
}
JOINTS = {
    "N": ({"joint": "N", "gap": 100}, 45),
    "N as a list": ({"braces": [{"angle": 45, "position": -462}, {"position": 0}]}, 90),
    "K": ({"joint": "K", "gap": 100}, 45),
    "X at 89": ({"joint": "X"}, 89),
    "X at 90": ({"joint": "X"}, 90),
    "in three planes": ({"braces": [{"plane": 120, "lean": "right", "angle": 60}, {"plane": 270}, {}]}, 90),
}


def joint(name, **more):
    tables, angle = JOINTS[name]
    return resolve(TUBES | tables | {"brace": {"diameter": 300, "thickness": 12, "angle": angle}} | more)


def sentence(case, force):
    return conventions(case, [MemberForce(force.owner, force.action.value, "", 0, 1, 0, 1)])[0]


def side_named(text):
    if plane := re.search(r"plane ([\d.]+)", text):
        turn = np.radians(float(plane[1]))
        return np.array([0, np.sin(turn), np.cos(turn)])
    sign, axis = re.search(r"([+-])([xyz])", text).groups()
    return float(f"{sign}1") * np.eye(3)["xyz".index(axis)]


@pytest.mark.parametrize("name", JOINTS)
def test_each_moment_stretches_the_side_that_is_named(name):
    """A moment M on the end of a beam along a stretches the side a x M."""
    case = joint(name)
    for force in member_forces(len(case.joint.braces)):
        if force.action not in (Action.IPB, Action.OPB):
            continue
        end = RIGHT_END if force.member == CHORD else brace_end(force.member)
        pull = given_force(case, force.name.replace(force.action, "axial")).load
        axis = end_loads(case, pull)[end][:3]
        stretched = np.cross(axis, end_loads(case, given_force(case, force.name).load)[end][3:])
        assert stretched @ side_named(sentence(case, force)) > 0.7 * np.linalg.norm(stretched), force.name


@pytest.mark.parametrize("name", JOINTS)
def test_each_shear_pushes_and_each_torsion_turns_as_is_said(name):
    case = joint(name)
    for force in member_forces(len(case.joint.braces)):
        end = RIGHT_END if force.member == CHORD else brace_end(force.member)
        applied = end_loads(case, given_force(case, force.name).load)[end]
        if force.action is Action.TORSION:
            pull = given_force(case, force.name.replace("torsion", "axial")).load
            assert end_loads(case, pull)[end][:3] @ applied[3:] > 0
            assert "anticlockwise, seen from beyond that end" in sentence(case, force)
        elif force.action in (Action.SHEAR_IP, Action.SHEAR_OP):
            assert applied[:3] @ side_named(sentence(case, force)) > 0.7 * np.linalg.norm(applied[:3])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("N", "left side (-x), towards brace 1"),
        ("N as a list", "right side (+x), away from brace 1"),
        ("X at 89", "left side (-x), at"),
        ("X at 90", "right side (+x), at"),
    ],
)
def test_the_solved_brace_is_stretched_where_the_sentence_says(name, words):
    case = joint(name, loads=["brace2_ipb"])
    text = sentence(case, member_forces(2)[4])
    assert text.startswith("A positive ipb_2 ") and words in text
    run = fegen.run(case)
    toe = run.toe.query("brace == 2 and side == 'brace'")
    peak = toe.loc[toe["scf"].idxmax()]
    assert (peak["x"] - toe["x"].mean()) * side_named(text)[0] > 50
