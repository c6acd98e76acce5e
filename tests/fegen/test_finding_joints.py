"""The joints of small frames, against geometry worked by hand."""

import numpy as np
import pytest

from fegen.errors import InputError
from fegen.geometry.precedence import overlaps
from fegen.structures.structure_file import read_structure
from postproc.flags import Flag
from tests.fegen.frame_shapes import BRACE, CHORD, Model, heading, notes, places


def k_joint(**keys):
    return Model(**keys).brace("a", 135).brace("b", 45)


def face_x(joint):
    return {name: round(face[0], 1) for name, (_, face) in places(joint).items()}


def wall_at(joint, x):
    return float(joint.case.joint.chord.wall((joint.axes @ ([x, 0, 0] - joint.origin))[0]))


def test_a_y_joint():
    joint = Model().brace("a", 30).joint()
    (brace,) = joint.case.joint.braces
    assert (brace.angle, brace.lean, brace.plane, brace.position) == (30, "left", 0, -433)  # 250 / tan 30
    assert (joint.name, joint.chord_left.member, joint.chord_right.member) == ("n1", "c1", "c0")
    assert joint.faces[0] == pytest.approx([433.0, 0, 250], abs=0.1)
    assert (joint.cautions, joint.alternatives, joint.curve) == ((), (), None)


def test_close_nodes_are_one_joint_and_far_ones_are_flagged():
    def read(distance, **keys):
        return Model([-6000, 0, distance, 6000]).brace("a", 90).brace("b", 90, at="n2").read(**keys).joints

    (one,) = read(440)  # 240 mm between the footprints, on a chord of 500
    assert (one.nodes, one.inner, face_x(one)) == (("n1", "n2"), ("c1",), {"a": 0, "b": 440})
    assert one.origin == pytest.approx([220, 0, 0])
    assert ["260 mm from these braces" in notes(joint) for joint in read(460)] == [True, True]
    assert [joint.cautions for joint in read(1210)] == [(), ()]
    assert len(read(1210, joints={"n2": {"nodes": ["n1", "n2"]}})) == 1
    assert len(read(440, joints={"n2": {"nodes": "n2"}})) == 2
    with pytest.raises(InputError, match="are one joint"):
        read(440, joints={"n1": {"dff": 2}, "n2": {"dff": 3}})


def test_a_row_of_close_braces_parts_where_one_case_cannot_take_it():
    model = Model([-6000, *range(0, 3600, 400), 9000])
    for index in range(1, 10):
        model.brace(f"b{index}", 90, at=f"n{index}")
    joints = model.read().joints
    assert [bool(joint.case) and "modelled apart" in notes(joint) for joint in joints] == [True] * 9


@pytest.mark.parametrize("link", [{"kind": "rigid"}, BRACE])
def test_an_eccentricity_that_the_frame_has_as_a_link(link):
    model = Model()
    model.nodes["below"] = np.array([0, 0, -100.0])
    joint = (
        model.member("link", "n1", "below", **link)
        .brace("a", 135, at="below")
        .brace("b", 45, at="below")
        .joint()
    )
    assert (joint.inner, face_x(joint), joint.cautions) == (("link",), {"a": -350, "b": 350}, ())


def test_a_brace_has_the_section_that_passes_the_chord_s_face():
    model = Model().brace("dummy", 90, length=250, thickness=60).brace("a", 90, at="dummy_end")
    joint = model.joint()
    assert (joint.braces[0].member, joint.case.joint.braces[0].section.thickness) == ("dummy", 10)


def test_equal_members_that_cross_each_run_through():
    model = Model().brace("a", 60, **CHORD).brace("b", 120, 180, **CHORD)
    joint = model.joint()
    ways = [{end.member for end in way.braces} for way in (joint, *joint.alternatives)]
    assert sorted(map(sorted, ways)) == [["a", "b"], ["c0", "c1"]]
    assert joint.cautions[0].flag is Flag.ASSUMED
    for chosen in (
        model.joint(chord={"members": "a"}),
        model.changed("a", thickness=25).changed("b", thickness=25).joint(),
    ):
        assert ({end.member for end in chosen.braces}, chosen.alternatives, chosen.cautions) == (
            {"c0", "c1"},
            (),
            (),
        )


def test_braces_that_overlap_at_their_work_point():
    model = Model().brace("a", 120, diameter=300).brace("b", 60, diameter=300)
    joint = model.joint()
    assert overlaps(joint.case.joint) == ((1, 2),)
    assert {way.braces[0].member for way in (joint, *joint.alternatives)} == {"a", "b"}
    assert not joint.case.notes
    chosen = model.joint(through="b")
    assert (chosen.braces[chosen.case.joint.through - 1].member, chosen.alternatives, chosen.cautions) == (
        "b",
        (),
        (),
    )
    assert model.changed("b", diameter=320).joint().braces[0].member == "b"


def test_the_chord_s_walls_come_from_its_members():
    can = Model([-6000, -700, 0, 900, 6000], [20, 35, 35, 20]).brace("a", 60, at="n2").read().joints[0]
    assert [wall_at(can, x) for x in (-800, -700, 900, 1000)] == [20, 35, 35, 20]
    step = Model(walls=[30, 20]).brace("a", 150).brace("b", 30).joint()
    assert [wall_at(step, x) for x in (-step.case.joint.chord.length / 2, 0, 40)] == [30, 30, 20]
    assert can.cautions == step.cautions == ()
    under = Model(walls=[30, 20]).brace("a", 90).joint()
    assert (wall_at(under, -50), "20 mm throughout" in notes(under)) == (20, True)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"gap": 100}, 191.4),  # (100 + 200 / sin 45) / 2
        ({"gap": "5T"}, 191.4),
        ({"overlap": 0.5}, 70.7),
        ({"eccentricity": 60}, 310),
        ({"members": {"a": {"offset": 30}, "B": {"Offset": 30}}}, 280),
    ],
)
def test_the_file_moves_the_braces(keys, expected):
    joint = k_joint().joint(**keys)
    assert face_x(joint) == {"a": -expected, "b": expected}
    assert sorted(joint.faces[:, 0]) == pytest.approx([-250, 250])
    assert "forces do not allow" in notes(joint)


def test_a_joint_s_keys_overrule_a_member_s_and_those_the_defaults():
    defaults = {
        "chord": {"filled": True},
        "concrete": {"grade": 50},
        "weld": {"chord_leg": 6},
        "dff": "2",
        "curve": "DNV-air",
    }
    filled = k_joint().joint(defaults, dff=3, members={"b": {"thickness": 12, "weld": {"chord_leg": 8}}})
    assert (filled.case.joint.chord.filled, filled.case.grade, filled.dff, filled.curve) == (
        True,
        50,
        3,
        "dnv-air",
    )
    welds = [
        (end.member, own.section.thickness, own.chord_leg)
        for end, own in zip(filled.braces, filled.case.joint.braces, strict=True)
    ]
    assert welds == [("b", 12, 8), ("a", 10, 6)]
    hollow = k_joint(filled="no").joint(defaults)
    assert (hollow.case.joint.chord.filled, hollow.case.notes) == (False, ())
    assert k_joint(filled="no").joint(defaults, chord={"filled": True}).case.joint.chord.filled
    overrides = {"mesh.level": "coarse", "joints.n1.chord.can.length": 2000}
    file = {"joints": {"n1": {"chord": {"can": {"thickness": 30, "length": 1500}}}}}
    case = read_structure(k_joint().tables() | file, overrides).joints[0].case
    assert (case.mesh.level, case.joint.chord.can.thickness, case.joint.chord.can.length) == (
        "coarse",
        30,
        2000,
    )


def test_a_one_sided_ring_on_a_symmetric_joint_needs_its_side():
    def rings(*positions):
        return [{"position": position, "thickness": 20, "depth": 80} for position in positions]

    model = Model().brace("a", 90)
    assert "towards" in notes(model.joint(rings=rings(70)))
    assert not model.joint(rings=rings(70, -70)).cautions
    for member, sign in (("c0", -1), ("c1", 1)):
        joint = model.joint(rings=rings(70), towards=member, first="a")
        assert (joint.axes[0, 0], joint.is_mirrored, joint.cautions) == (sign, False, ())


def test_a_rectangular_chord():
    model = Model(diameter=None, width=300, height=400, thickness=10).brace("a", 45, diameter=None, width=150)
    joint = model.joint()
    assert (joint.case.joint.chord.section.shape, joint.case.joint.braces[0].section.shape) == ("rhs", "shs")
    assert joint.case.joint.braces[0].position == -200
    assert "first" in model.brace("b", 45, 90).joint().refusal
    assert [brace.position for brace in model.joint(first="b").case.joint.braces] == [-200, -150]


def kinked(degrees):
    model = Model().brace("a", 90)
    model.nodes["n2"] = 6000 * heading(degrees, 180)
    return model


def with_loose_brace(at):
    model = Model()
    model.nodes["loose"] = np.array(at, float)
    return model.brace("a", 90, at="loose")


def with_link(to):
    return with_loose_brace(to).member("link", "n1", "loose", kind="rigid")


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (kinked(4), "kinks by 4.0 degrees"),
        (Model([-6000, 0]).brace("a", 135), "chord ends at the joint"),
        (Model([-6000, 0, 700]).brace("a", 90), "chord ends at node n2, 700 mm away"),
        (k_joint().changed("c1", end_diameter=300), "member c1 is a cone"),
        (k_joint().changed("c1", diameter=400), "member c1 is 400 mm wide"),
        (k_joint().changed("c1", filled=True), "differ in filled"),
        (k_joint().changed("a", end_diameter=300), "member a tapers, and is modelled as 208.8 x 10"),
        (k_joint().brace("stay", 90, 180, kind="cable"), "cable stay meets the joint"),
        (
            Model().brace("stub", 90, length=350, thickness=14).brace("a", 90, at="stub_end"),
            "changes or kinks at node stub_end",
        ),
        (
            Model([-6000, -700, 0, 700, 6000], [16, 30, 30, 20]).brace("a", 90, at="n2"),
            "walls of 16, 20, 30 mm",
        ),
        (with_loose_brace([0, 0, 0]), "not connected"),
        (with_link([0, 40, 250]), "passes 40 mm beside"),
    ],
)
def test_what_is_assumed_is_flagged(model, words):
    (joint,) = model.read().joints
    assert joint.case
    assert words in notes(joint)
    assert words in joint.text


def fan(count):
    model = Model()
    for index in range(count):
        model.brace(f"b{index}", 90, 40 * index, diameter=60, thickness=5)
    return model


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (kinked(25), "mitre"),
        (Model().brace("a", 90, diameter=600), "member a is wider than members c0 and c1"),
        (Model().brace("a", 10), "member a meets the chord at 10.0 degrees"),
        (Model(kind="other").brace("a", 45).brace("b", 135, diameter=150), "member c0 is no circular"),
        (fan(9), "at most 8 braces"),
        (Model().brace("a", 90, diameter=20, thickness=2), "(the braces are member a)"),
        (with_link([0, 150, 200]), "passes 150 mm beside"),
        (with_loose_brace([2000, 0, 0]), "member c1 runs through node loose"),
    ],
)
def test_a_refused_joint_has_its_reason_and_stops_no_other(model, words):
    model.nodes |= {f"far{index}": np.array([6000.0 * index, 1e5, 0]) for index in range(3)}
    model.member("d0", "far0", "far1", **CHORD).member("d1", "far1", "far2", **CHORD).brace(
        "e", 90, at="far1"
    )
    structure = model.read()
    refused, good = structure.joints
    assert (refused.case, refused.kind, bool(good.case)) == (None, "", True)
    assert words in refused.refusal
    met = {end for node in refused.nodes for end in structure.frame.ends_at[node]}
    assert set(refused.ends) == {end for end in met if end.member not in refused.inner}


def test_a_member_can_be_left_out():
    joint = k_joint().brace("shallow", 10, 180).joint(left_out="shallow")
    assert (len(joint.braces), joint.others[0].member, "member shallow" in notes(joint)) == (
        2,
        "shallow",
        True,
    )


def test_nodes_that_are_no_joints_are_listed():
    structure = Model([0, 5000, 10000, 15000], [20, 25, 25]).brace("stay", 90, at="n2", kind="cable").read()
    assert structure.joints == ()
    assert [sentence.rpartition(": ")[2] for sentence in structure.reading] == ['"n1".', '"n2".', '"stay".']


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"joints": {"n0": {"dff": 2}}}, r"\[joints.n0\] names a node at which no brace"),
        ({"joints": {"n9": {}}}, '"n9", which the frame model does not have'),
        ({"joints": {"n1": {}, "N1": {}}}, "two tables"),
        ({"joints": {"n1": {"through": "c0"}}}, "for braces"),
        ({"joints": {"n1": {"members": {"a": {"thicknes": 3}}}}}, 'members.a.thicknes .* mean "thickness"'),
        ({"joints": {"n1": {"members": {"a": {"offset": "far"}}}}}, "members.a.offset should be"),
        ({"joints": {"n1": {"nodes": ["a_end", "b_end", "lost"]}}}, '"lost"'),
        ({"joints": {"n1": {"brace": {"angle": 30}}}}, "angle cannot be set"),
        ({"joints": {"n1": {"gap": 30, "eccentricity": 0}}}, "exclude each other"),
        ({"joints": {"n1": 3}}, "should be a table"),
        ({"joints": [1]}, r"\[joints.21\]"),
        ({"defaults": {"mesh": {"level": "corse"}}}, r'\[defaults\]: mesh.level .* mean "coarse"'),
        ({"defaults": {"through": 1}}, "names parts of one joint"),
        ({"defaults": {"chord": {"thickness": 30}}}, "comes from the members"),
        ({"defaults": {"curve": "dnv-ari"}}, 'mean "dnv-air"'),
        ({"defaults": {"factr": 1.1}}, 'mean "factor"'),
        ({"defaults": {"dff": 0}}, "dff = 0 should be"),
        ({"weld": {}}, r"give it under \[defaults\]"),
        ({"subdyn": "jacket.dat"}, "either nodes"),
        ({"turn": "30 deg"}, "turn = "),
        ({"loaded": ["n7"]}, 'loaded names "n7"'),
    ],
)
def test_a_wrong_key_is_an_error(keys, words):
    with pytest.raises(InputError, match=words):
        k_joint().read(**keys)
