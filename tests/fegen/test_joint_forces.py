"""A joint's own forces from its members' end forces, against statics by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fegen.casefile import load_case
from fegen.errors import InputError
from fegen.structures.end_forces import EndForces
from fegen.structures.frame import Frame, Member, MemberEnd
from fegen.structures.joint_forces import joint_forces
from fegen.structures.joints import FrameJoint
from postproc.flags import Flag
from tests.fegen.solved_frames import as_ours, structure_of

# A cantilever from A, with an upright brace at J. The chord is 400 wide, so the brace stands 1800 above its face.
NODES = {"A": (-3000, 0, 0), "J": (0, 0, 0), "C": (2000, 0, 0), "P": (0, 0, 2000)}
MEMBERS = {"left": ("A", "J"), "right": ("J", "C"), "brace": ("J", "P")}


def by_statics(nodes, members, loads):
    """(members, 2, 6) of a tree that is held at A, under forces at nodes."""

    def beyond(node, came_by):
        found = {node}
        for name, ends in members.items():
            if node in ends and name != came_by:
                found |= beyond(ends[ends[0] == node], name)
        return found

    values = np.zeros((len(members), 2, 6))
    for row, (name, ends) in enumerate(members.items()):
        outer = next(node for node in ends if "A" not in beyond(node, name))
        for side, node in enumerate(ends):
            for at in beyond(outer, name) & loads.keys():
                moment = np.cross(np.subtract(nodes[at], nodes[node]), loads[at])
                values[row, side] += np.append(loads[at], moment) * (1 if node == outer else -1)
    return values


def end_forces(frame, nodes, members, loads):
    return EndForces(frame, as_ours(np.multiply.outer([0, 1], by_statics(nodes, members, loads))))


def t_joint(loads, nodes=NODES, members=MEMBERS, missing=None, **changes):
    """Its forces that are not zero, and its cautions."""
    frame = Frame(
        {name: np.array(at, float) for name, at in nodes.items()},
        {name: Member(name, *ends) for name, ends in members.items()},
    )
    case = load_case(
        {
            "joint": "T",
            "chord": {"diameter": 400, "thickness": 16, "length": 4000},
            "brace": {"diameter": 200, "thickness": 8},
        }
    )
    ends = MemberEnd("left", "J"), MemberEnd("right", "J"), (MemberEnd("brace", "J"),)
    joint = FrameJoint("J", ("J",), np.zeros(3), np.eye(3), *ends, faces=np.array([[0, 0, 200.0]]), case=case)
    forces = replace(end_forces(frame, nodes, members, loads), missing=missing or {})
    table, cautions = joint_forces(replace(joint, **changes), frame, forces)
    assert sum(name.startswith("chord_") for name in table.values) == 6
    return {name: values[1] for name, values in table.values.items() if values[1]}, cautions


# With the signs of docs/loads.md: brace 1's crown toe is on the right, and its saddle at 90 degrees towards +y.
@pytest.mark.parametrize(
    ("loads", "expected"),
    [
        ({"P": (0, 0, 10)}, {"axial_1": 10, "chord_shear_ip": 10}),
        ({"P": (10, 0, 0)}, {"ipb_1": -18_000, "shear_ip_1": 10, "chord_axial": 10, "chord_ipb": 20_000}),
        (
            {"P": (0, 10, 0)},
            {"opb_1": -18_000, "shear_op_1": 10, "chord_shear_op": 10, "chord_torsion": -20_000},
        ),
        (
            {"C": (5, 3, -10)},
            {
                "chord_axial": 5,
                "chord_ipb": 20_000,
                "chord_opb": -6000,
                "chord_shear_ip": -10,
                "chord_shear_op": 3,
            },
        ),
    ],
)
def test_a_cantilever_gives_the_forces_of_hand_statics(loads, expected):
    assert t_joint(loads) == (pytest.approx(expected), ())


def test_a_mirror_image_reverses_what_is_out_of_plane():
    found, _ = t_joint({"P": (10, 10, 0)}, axes=np.diag([1.0, -1, 1]))
    in_plane = {"ipb_1": -18_000, "shear_ip_1": 10, "chord_axial": 10, "chord_ipb": 20_000}
    assert found == pytest.approx(
        in_plane | {"opb_1": 18_000, "shear_op_1": -10, "chord_shear_op": -10, "chord_torsion": 20_000}
    )


def test_a_chords_end_takes_nothing_and_its_other_part_is_as_the_frame_has_it():
    loads = {"P": (10, 0, 0), "J": (7, 0, 0)}
    assert t_joint(loads, chord_right=None)[0]["chord_axial"] == pytest.approx(17)
    turned = {"axes": np.diag([-1.0, -1, 1]), "chord_left": None, "chord_right": MemberEnd("left", "J")}
    assert t_joint({"P": (10, 0, 0)}, **turned)[0] == pytest.approx({"ipb_1": 18_000, "shear_ip_1": -10})
    # What bears on the end is brought by the stub, so the chord has 7 + 10 as before.
    assert t_joint(loads, **turned)[0]["chord_axial"] == pytest.approx(7)


def test_a_member_that_is_not_modelled_is_shared_by_the_chords_sides_and_flagged():
    nodes, members = NODES | {"Q": (0, 1000, 0)}, MEMBERS | {"tie": ("Q", "J")}
    found, (caution,) = t_joint({"Q": (10, 0, 0)}, nodes, members, others=(MemberEnd("tie", "J"),))
    assert found == pytest.approx({"chord_axial": 5, "chord_opb": 5000})
    assert caution.flag is Flag.FORCE_LEFT_OUT


def test_an_offset_that_the_frame_lacks_bends_the_chord_and_not_the_brace():
    # The case's brace stands 100 to the right of the frame's, where the chord's left part has no moment.
    found, cautions = t_joint({"P": (0, 0, 10)}, origin=np.array([100.0, 0, 0]))
    assert found == pytest.approx({"axial_1": 10, "chord_shear_ip": 10, "chord_ipb": 500})
    assert not cautions


def test_a_brace_may_start_at_the_face_on_a_link_and_the_chord_end_short_of_the_middle():
    nodes = NODES | {"F": (0, 0, 200), "L": (-300, 0, 0)}
    members = {
        "left": ("A", "L"),
        "can": ("L", "J"),
        "right": ("J", "C"),
        "link": ("J", "F"),
        "brace": ("F", "P"),
    }
    loads = {"P": (10, 4, -3), "C": (1, 2, 3)}
    merged = t_joint(
        loads, nodes, members, chord_left=MemberEnd("left", "L"), braces=(MemberEnd("brace", "F"),)
    )
    assert merged[0] == pytest.approx(t_joint(loads)[0])


def test_missing_forces_give_the_reason():
    with pytest.raises(InputError, match="member brace at node J, as it has no such row"):
        t_joint({}, missing={MemberEnd("brace", "J"): "it has no such row"})


def test_turning_mirroring_renumbering_and_reversing_change_no_force():
    """Of two merged nodes, whose braces differ and stand in two planes, under a load at one node."""
    nodes = NODES | {"K": (250, 0, 0), "P": (-1500, 0, 1500), "Q": (1250, 1200, 1200)}
    members = {"1": ("A", "J"), "2": ("J", "K"), "3": ("K", "C"), "4": ("J", "P"), "5": ("K", "Q")}
    sizes = dict.fromkeys("123", (400, 16)) | {"4": (200, 8), "5": (150, 6)}
    random = np.random.default_rng(3)
    loads = {node: 1e4 * random.normal(size=3) for node in "CPQJ"}

    def found(matrix, order, backwards):
        moved = {name: matrix @ at + 700 for name, at in reversed(nodes.items())}
        renamed = {f"m{new}": members[old][:: -1 if old in backwards else 1] for new, old in enumerate(order)}
        structure = structure_of(moved, renamed, {f"m{new}": sizes[old] for new, old in enumerate(order)})
        (joint,) = (each for each in structure.joints if each.case)
        assert set(joint.nodes) == {"J", "K"}
        forces = end_forces(
            structure.frame, moved, renamed, {at: matrix @ load for at, load in loads.items()}
        )
        return {
            name: values[1] for name, values in joint_forces(joint, structure.frame, forces)[0].values.items()
        }

    plain = found(np.eye(3), "12345", "")
    assert len(plain) == 16  # a force at a brace's tip gives it no torsion
    for handedness in (1, -1, -1):
        matrix = handedness * Rotation.random(random_state=random).as_matrix()
        order = random.permutation(list(members))
        assert found(matrix, order, order[:3]) == pytest.approx(plain, rel=1e-6)


@pytest.mark.parametrize(
    ("tip", "far_moment", "is_flagged"),
    [("free", 0, False), ("divided", 0, False), ("free", 2000, True), ("in a truss", 0, True)],
)
def test_a_brace_whose_end_is_released_is_flagged(tip, far_moment, is_flagged):
    """A pulled post has no moments by statics. One that is held at its far end has none only at a pin."""
    nodes = NODES | {"Q": (0, 0, 3000) if tip == "divided" else (2000, 0, 2000)}
    members = MEMBERS | ({} if tip == "free" else {"more": ("P", "Q")})
    structure = structure_of(
        nodes, members, dict.fromkeys(members, (200, 8)) | {"left": (400, 16), "right": (400, 16)}
    )
    (joint,) = (each for each in structure.joints if each.name == "J")
    forces = end_forces(structure.frame, nodes, members, {"P": (0, 0, 10)})
    forces.values[forces.places[MemberEnd("brace", "P")], 4, 1] = far_moment
    _, cautions = joint_forces(joint, structure.frame, forces)
    assert [(each.flag, "member brace" in each.text) for each in cautions] == (
        [(Flag.ASSUMED, True)] if is_flagged else []
    )
