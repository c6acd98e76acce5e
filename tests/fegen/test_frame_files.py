"""A frame model from tables, workbooks and SubDyn's input file."""

import numpy as np
import pandas as pd
import pytest

from fegen.errors import InputError
from fegen.structures import frame_tables
from fegen.structures.structure_file import read_structure

NODES = "node,x,y,z\n1,-6000,0,0\n2,0,0,0\n3,6000,0,0\n4,3000,0,4000\n"
MEMBERS = "member,start,end,diameter,thickness\n1,1,2,508,25.4\n2,2,3,508,25.4\n7,4,2,254,12.7\n"
POINTS = {"1": [-6000, 0, 0], "2": [0, 0, 0], "3": [6000, 0, 0], "4": [3000, 0, 4000]}
BARS = [("1", "1", "2", 508, 25.4), ("2", "2", "3", 508, 25.4), ("7", "4", "2", 254, 12.7)]
OLD = """--- SubDyn v1.01.x input file ---
A Y-joint
---- STRUCTURE JOINTS ----
   4   NJoints  - Number of joints (-)
JointID JointXss JointYss JointZss
 (-) (m) (m) (m)
 1 -6.0 0 0
 2  0.0 0 0
 3  6.0D0 0 0 ! the right end
 4, 3.0, 0, 4.0
---- BASE REACTION JOINTS ----
   1   NReact
RJointID RctTDXss
 (-) (flag)
 1 1 1 1 1 1 1
---- MEMBERS ----
   3   NMembers
MemberID MJointID1 MJointID2 MPropSetID1 MPropSetID2 COSMID
 (-) (-) (-) (-) (-) (-)
 1 1 2 5 5 2
 2 2 3 5 5 3
 7 4 2 6 6
---- SECTIONS ----
   2   NPropSets
PropSetID YoungE ShearG MatDens XsecD XsecT
 (-) (N/m2) (N/m2) (kg/m3) (m) (m)
 5 2.1e11 8.1e10 7850 0.508 0.0254
 6 2.1e11 8.1e10 7850 0.254 0.0127
----
"""
NEW = """--- SubDyn input file ---
   5   NJoints
JointID JointXss JointYss JointZss JointType JointDirX JointDirY JointDirZ JointStiff
 (-) (m) (m) (m) (-) (-) (-) (-) (Nm/rad)
 1 0 0 0 1 0 0 0 0
 2 9 0 0 4 0 0 0 0
 3 0 9 0 1 0 0 0 0
 4 0 0 9 1 0 0 0 0
 5 0 0 9 1 0 0 0 0
---- MEMBERS ----
   8   NMembers
MemberID MJointID1 MJointID2 MPropSetID1 MPropSetID2 MType MSpin/COSMID
 (-) (-) (-) (-) (-) (-) (deg/-)
 1 1 2 1 2 1c 30
 2 1 3 1 1 1r 0
 3 1 4 2 2 1r 0
 4 2 3 1 1 2 0
 5 2 4 1 1 3 0
 6 3 4 1 1 4 0
 7 4 5 1 1 5 -1
 8 5 1 3 3 1C 0
---- CIRCULAR ----
   3   NPropSets
PropSetID YoungE ShearG MatDens XsecD XsecT
 (-) (N/m2) (N/m2) (kg/m3) (m) (m)
 1 2.1e11 8.1e10 7850 0.8 0.02
 2 2.1e11 8.1e10 7850 0.6 0.03
 3 2.1e11 8.1e10 7850 0.2 0
---- RECTANGULAR ----
   2   NPropSets
PropSetID YoungE ShearG MatDens XsecSa XsecSb XsecT
 (-) (N/m2) (N/m2) (kg/m3) (m) (m) (m)
 1 7e10 2.6e10 2700 0.3 0.3 0.01
 2 2.1e11 8.1e10 7850 0.3 0.2 0.01
---- ARBITRARY ----
   1   NXPropSets
PropSetID YoungE ShearG MatDens XsecA XsecAsx XsecAsy XsecJxx XsecJyy XsecJ0
 (-) (N/m2) (N/m2) (kg/m3) (m2) (m2) (m2) (m4) (m4) (m4)
 1 2.1e11 8.1e10 7850 0.01 0.005 0.005 1e-4 1e-4 2e-4
"""


def from_tables(folder, nodes=NODES, members=MEMBERS, encoding="utf-8"):
    (folder / "nodes.csv").write_text(nodes, encoding)
    (folder / "members.csv").write_text(members, encoding)
    (folder / "frame.toml").write_text('Nodes = "nodes.csv"\nmembers = ".\\\\members.csv"\n')
    return read_structure(folder / "frame.toml")


def from_subdyn(folder, text):
    (folder / "model.dat").write_bytes(text.encode("cp1251"))
    return read_structure(folder / "model.dat")


def check_y_joint(structure):
    frame = structure.frame
    assert list(frame.nodes) == list(POINTS)
    assert np.array(list(frame.nodes.values())) == pytest.approx(np.array(list(POINTS.values())))
    assert [(m.name, m.start, m.end, m.diameter, m.thickness) for m in frame.members.values()] == BARS
    assert structure.joints[0].case.joint.braces[0].angle == 53.1  # a triangle of 3, 4 and 5


@pytest.mark.parametrize(
    ("nodes", "members"),
    [
        (NODES, MEMBERS),
        (
            "Joint;X [m];Y [m];Z [m]\r\n1;-6,0;0;0\r\n2;0;0;0\r\n3;6,0;0;0\r\n4;3,0;0;4\r\n",
            "Element ID,Node I,Node J,OD (in),t_in\n1.0,1,02,20,1\n2,2,3,20,1\n7,4,2,10,0.5\n",
        ),
        (
            "Coordinates\n\nid\tx\ty\tz\n-\tcm\tcm\tcm\n1\t-600\t0\t0\n2\t0\t0\t0\n3\t600\t0\t0\n4\t300\t0\t400\n",
            "member,from,to,diameter in m,wall_mm,Length (m)\n1,1,2,.508,25.4,6\n2,2,3,.508,25.4,6\n7,4,2,.254,12.7,5\n",
        ),
    ],
)
def test_tables_as_programs_write_them(tmp_path, nodes, members):
    check_y_joint(from_tables(tmp_path, nodes, members, "utf-16"))


def test_one_workbook_holds_both_tables(tmp_path):
    nodes = pd.DataFrame(POINTS, list("xyz")).T.rename_axis("node")
    members = pd.DataFrame(BARS, columns=["member", "start", "end", "diameter", "thickness"])
    with pd.ExcelWriter(tmp_path / "model.xlsx") as book:
        members.to_excel(book, sheet_name="Bars", index=False)
        nodes.to_excel(book, sheet_name="Points")
    structure = read_structure(dict.fromkeys(("nodes", "members"), tmp_path / "model.xlsx"))
    check_y_joint(structure)
    assert structure.files == (tmp_path / "model.xlsx",)
    check_y_joint(read_structure({"nodes": nodes, "members": members}))


def test_a_member_s_other_keys_are_columns(tmp_path):
    more = [",filled,steel.young (GPa),weld.chord_leg,group", ",yes,210,,A", ",TRUE,210,,A", ",,,0.4t,B"]
    structure = from_tables(tmp_path, members="\n".join(map(str.__add__, MEMBERS.split(), more)) + "\n")
    joint = structure.joints[0].case.joint
    assert (joint.chord.filled, joint.chord.steel.young, joint.braces[0].filled) == (True, 210000, False)
    assert joint.braces[0].chord_leg == pytest.approx(5.08)
    assert structure.reading == ('In members.csv: Ignored columns: "group".',)


def with_column(heading, cell):
    top, *rows = MEMBERS.split()
    return "".join([f"{top},{heading}\n", *(f"{row},{cell}\n" for row in rows)])


@pytest.mark.parametrize(
    ("nodes", "members", "words"),
    [
        (NODES.replace("000", ""), MEMBERS, "check the units"),
        (NODES.replace("x,", "x (m),"), MEMBERS, "y has no unit"),
        (NODES.replace("x,", "x (kN),"), MEMBERS, 'x is in "kN"'),
        ("Units: kN, m\n" + NODES, MEMBERS, "line 1 speaks of m"),
        (NODES.replace("\n3,", "\n2,"), MEMBERS, "line 4: node 2 comes twice"),
        (NODES.replace("4000", "nan"), MEMBERS, 'line 5: z is "nan"'),
        (NODES.replace("3000,0,4000", "0,0,0"), MEMBERS, "member 7 has no length"),
        (NODES, MEMBERS.replace("diameter", "diameter (cm)"), "thickness has no unit"),
        (NODES, MEMBERS.replace("7,4", "7,5"), "line 4: member 7 ends at node 5"),
        (NODES, MEMBERS.replace("12.7", "0.0127"), "line 4: .* no tube"),
        (NODES, MEMBERS.replace("254,", ","), "line 4: member 7 needs"),
        (NODES, MEMBERS.replace("end", "finish"), 'no column "end"'),
        (NODES, with_column("filed", "yes"), 'mean "filled"'),
        (NODES, with_column("filled", "half"), 'line 2: filled = "half"'),
        (NODES, with_column("kind", "cabel"), 'mean "cable"'),
        (NODES, with_column("length", "6000"), "line 4: length is 6000 mm"),
        (NODES, with_column("spin (rad)", "1"), "in degrees"),
        (NODES, with_column("Thickness (in)", "1"), "could be the column thickness"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, nodes, members, words):
    with pytest.raises(InputError, match=words):
        from_tables(tmp_path, nodes, members)


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(frame_tables, "MOST_ROWS", 3)
    with pytest.raises(InputError, match="more nodes than the limit of 3"):
        from_tables(tmp_path)
    with pytest.raises(InputError, match="more nodes than the limit of 3"):
        from_tables(tmp_path, "no table\n" * 300)  # counted before it is read


def test_subdyn_s_old_layout_has_no_types(tmp_path):
    structure = from_subdyn(tmp_path, OLD.replace("A Y-joint", "Узел").replace("\n", "\r\n"))
    check_y_joint(structure)
    assert (structure.name, structure.frame.supports, structure.frame.members["1"].keys) == (
        "model",
        {"1"},
        {},
    )


def test_subdyn_s_new_layout(tmp_path):
    frame = from_subdyn(tmp_path, NEW).frame
    kinds = [member.kind for member in frame.members.values()]
    assert kinds == ["tube", "tube", "other", "cable", "rigid", "other", "spring", "other"]
    cone, square = frame.members["1"], frame.members["2"]
    assert (cone.size_at("1"), cone.size_at("2"), cone.spin) == ((800, 20), (600, 30), 30)
    assert (square.size_at("1"), square.keys) == ((300, 10), {"steel.young": 70000, "shape": "shs"})
    assert frame.hinges == {"2"}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("4   NJoints", "3   NJoints", "more rows follow"),
        ("4   NJoints", "5   NJoints", "line 11 is no row"),
        ("3   NMembers", "999999999   NMembers", "limit of 100,000"),
        ("1 -6.0 0 0", "1 -6,5 0 0", "line 7 may hold decimal commas"),
        ("1 -6.0 0 0", "1 -6.0 0", "line 7: the row ends before its JointZss"),
        ("2  0.0 0 0", "1  0.0 0 0", "line 8: JointID 1 comes twice"),
        ("7 4 2 6 6", "7 9 2 6 6", "line 22: member 7 ends at joint 9"),
        ("7 4 2 6 6", "7 4 2 6 8", "MPropSetID2 is 8"),
        ("COSMID", "MType", "ends before its MType"),
        ("NJoints", "Joints", "Nor is it SubDyn's"),
    ],
)
def test_a_damaged_subdyn_file_is_refused(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        from_subdyn(tmp_path, OLD.replace(old, new))


def test_a_file_with_a_random_slip_is_read_or_refused(tmp_path):
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(80):
        words = NEW.replace("\n", " \n ").split(" ")
        words[rng.integers(len(words))] = rng.choice(
            ["", "\n", "0", "-1", "2", "1e400", "x", "1r", "1e-9", ","]
        )
        try:
            outcomes.add(len(from_subdyn(tmp_path, " ".join(words)).frame.members))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {8, "refused"}
