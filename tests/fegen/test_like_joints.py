"""A joint's case depends on its shape alone, and lies where the frame's members do."""

import pickle
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import fegen
from fegen.fatigue.actions import short_chord_cautions
from fegen.structures import joint_cases
from fegen.structures.structure_file import read_structure
from tests.fegen.frame_shapes import CHORD, Model, places

JACKET = Path(__file__).parents[2] / "cases/structures/oc4-jacket"


def disguised(tables, rng):
    """Turned, moved, perhaps mirrored, renamed, reordered and with members reversed. Also the members' old names."""
    nodes, members = (tables[key].sample(frac=1, random_state=rng).copy() for key in ("nodes", "members"))
    turn = Rotation.from_quat(rng.normal(size=4)).as_matrix() * rng.choice([-1, 1])
    nodes[["x", "y", "z"]] = nodes[["x", "y", "z"]].to_numpy() @ turn + rng.normal(0, 1e5, 3)
    node_names = dict(zip(nodes["node"], map(str, rng.permutation(len(nodes))), strict=True))
    member_names = dict(zip(map(str, rng.permutation(len(members))), members["member"].map(str), strict=True))
    nodes["node"], members["member"] = list(node_names.values()), list(member_names)
    ends = members[["start", "end"]].map(node_names.get).to_numpy()
    members[["start", "end"]] = rng.permuted(ends, axis=1)
    return {"nodes": nodes, "members": members}, member_names


def random_model(rng):
    """Round values are frequent, since they make the ties."""
    if rng.random() < 0.15:
        angle = rng.choice([90, rng.uniform(40, 80)])
        return Model().brace("a", angle, **CHORD).brace("b", 180 - angle, 180, **CHORD)
    stations = [-6000, -int(rng.choice([900, 1400])), 0, int(rng.choice([150, 1400])), 6000]
    model = Model(stations, walls=rng.choice([20, 20, 20, 30], 4).tolist())
    planes = rng.permutation(
        [0, 90, 180, 270] if rng.random() < 0.6 else rng.uniform([0, 120, 240], [20, 140, 260])
    )
    for plane in planes[: rng.integers(1, 4)]:
        angle = rng.choice([45, 70, 70, rng.uniform(30, 70)])
        diameter = rng.choice([200, 200, 260])
        for own in [[90], [angle], [angle, 180 - angle], [90, 135]][rng.integers(4)]:
            at = "n3" if stations[3] == 150 and own < 60 else "n2"
            model.brace(f"b{len(model.members)}", own, plane, at, diameter=diameter)
    return model


def check_rebuilt(structure):
    frame = structure.frame
    for way in (way for joint in structure.joints for way in (joint, *joint.alternatives) if way.case):
        assert way.axes @ way.axes.T == pytest.approx(np.eye(3), abs=1e-12)
        for sign, end in ((-1, way.chord_left), (1, way.chord_right)):
            assert frame.direction(end) == pytest.approx(sign * way.axes[0], abs=1e-3)
        for end, face, (direction, point) in zip(way.braces, way.faces, places(way).values(), strict=True):
            assert np.degrees(np.linalg.norm(direction - frame.direction(end))) < 0.3
            assert np.linalg.norm(np.cross(point - frame.nodes[end.node], frame.direction(end))) < 4
            assert point == pytest.approx(face, abs=4)
            own = way.case.joint.braces[way.braces.index(end)].section
            assert (own.width, own.thickness) == frame.members[end.member].size_at(end.node)


def summary(structure, names=None):
    """What decides the lives: by a joint's members, each way's case, chord and overlapping braces."""

    def named(ends):
        return frozenset((names or {}).get(end.member, end.member) for end in ends)

    def of_way(way):
        pairs = joint_cases.overlaps(way.case.joint) if way.case else ()
        through = frozenset((named([way.braces[a - 1]]), named([way.braces[b - 1]])) for a, b in pairs)
        return way.kind, way.case, named(way.braces), through, len(way.cautions)

    return {
        named(joint.ends): (joint.kind, Counter(repr(way[:2]) for way in ways), {way[2:] for way in ways})
        for joint in structure.joints
        for ways in [list(map(of_way, (joint, *joint.alternatives)))]
    }


@pytest.mark.parametrize("seed", range(12))
def test_a_random_joint_keeps_its_case_in_disguise(seed):
    rng = np.random.default_rng(seed)
    tables = random_model(rng).tables()
    plain = read_structure(tables)
    assert plain.joints[0].case, plain.joints[0].refusal
    check_rebuilt(plain)
    for _ in range(2):
        other, names = disguised(tables, rng)
        turned = read_structure(other)
        assert summary(turned, names) == summary(plain)
        check_rebuilt(turned)


@pytest.fixture(scope="module")
def jacket():
    return read_structure(JACKET / "structure.toml")


def jacket_tables(frame):
    nodes = pd.DataFrame([(name, *point) for name, point in frame.nodes.items()], columns=["node", *"xyz"])
    columns = ["name", "start", "end", "diameter", "thickness"]
    members = pd.DataFrame(map(vars, frame.members.values()))[columns]
    return {"nodes": nodes, "members": members.rename(columns={"name": "member"})}


def test_the_jacket_has_ten_kinds_of_four_joints(jacket):
    assert list(Counter(joint.kind for joint in jacket.joints).values()) == [4] * 10
    assert sum(len(joint.alternatives) for joint in jacket.joints) == 16
    check_rebuilt(jacket)
    for joint in jacket.joints:
        assert not short_chord_cautions(joint.case)
        assert {brace.plane for brace in joint.case.joint.braces} in ({0, 90}, {0, 180})
    assert pickle.loads(pickle.dumps(jacket)).joints[0].case == jacket.joints[0].case


def test_the_jacket_keeps_its_cases_in_disguise(jacket):
    tables = jacket_tables(jacket.frame)
    other, names = disguised(tables, np.random.default_rng(1))
    plain = read_structure(tables)
    assert summary(read_structure(other), names) == summary(plain)
    other["nodes"] = other["nodes"].round(0)  # to whole mm, as a program prints them
    assert len({joint.kind for joint in read_structure(other).joints}) <= 12


def test_a_joint_s_text_is_its_case(jacket, tmp_path):
    for joint in {joint.kind: joint for joint in jacket.joints}.values():
        (tmp_path / "joint.toml").write_text(joint.text)
        assert fegen.load_case(tmp_path / "joint.toml") == joint.case
        assert tomllib.loads(joint.text) == joint.document


def test_planes_that_mirror_each_other_are_rounded_alike():
    model = Model().brace("a", 60, 10).brace("b", 60, 70.1).brace("c", 60, 130.2)
    first, middle, last = sorted((brace.plane + 179) % 360 for brace in model.joint().case.joint.braces)
    assert middle - first == last - middle == 60


def test_an_angle_s_noise_does_not_part_like_joints():
    model = Model([-6000, 0, 6000, 12000]).brace("a", 45.049).brace("b", 45.052, at="n2")
    one, other = model.read().joints
    assert one.case == other.case


def test_a_kind_is_resolved_once(monkeypatch):
    model = Model(range(0, 4000 * 52, 4000))
    for index in range(1, 51):
        model.brace(f"b{index}", [50, 130][index % 2], 37 * index, at=f"n{index}")
    calls = []
    check = joint_cases.check_joint
    monkeypatch.setattr(joint_cases, "check_joint", lambda *given: calls.append(check(*given)))
    assert len(model.read().joints) == 50
    assert len(calls) == 1


def test_the_manual_s_file_fits_the_jacket():
    page = (JACKET.parents[2] / "docs/structure-file.md").read_text()
    tables = tomllib.loads(page.split("```toml")[1].split("```")[0])
    tables |= {key: JACKET / tables[key] for key in ("nodes", "members")}
    joints = {joint.name: joint for joint in read_structure(tables).joints}
    assert all(joint.case for joint in joints.values())
    own = joints["21"]
    assert (own.case.joint.chord.can.thickness, own.braces[0].member, own.curve) == (50, "56", "dnv-air")
