"""Reading a structure's end forces, from tables and from SubDyn."""

import struct

import numpy as np
import pandas as pd
import pytest
from openfast_io.FAST_output_reader import load_binary_output
from Pynite import FEModel3D

from fegen.errors import InputError
from fegen.inputs.binary import openfast_frame
from fegen.structures.end_forces import ForceOptions
from fegen.structures.frame import MemberEnd
from fegen.structures.histories import list_histories, read_listed
from tests.fegen.solved_frames import (
    FORCES,
    MEMBERS,
    NODES,
    SIZES,
    as_ours,
    in_axes,
    read,
    span,
    structure_of,
    subdyn_channels,
    table,
    truss,
    usual,
    write_subdyn,
)

VALUES = usual()[:6]
IN_METRES = [1, 1, 1, 1e3, 1e3, 1e3]


def is_right(forces, values=VALUES, digits=9):
    np.testing.assert_allclose(forces.values, as_ours(values), atol=10.0**-digits * abs(values).max())
    assert not forces.missing
    assert not forces.doubts


def test_rows_may_come_in_any_order_and_units_and_twice(tmp_path):
    rows = table(VALUES / np.multiply(1e3, IN_METRES)).sample(frac=1, random_state=0)
    rows = pd.concat([rows, rows[:4]])
    rows.to_csv(tmp_path / "bare.csv", index=False)
    is_right(read(tmp_path / "bare.csv", units="kN,m"))
    rows.columns = [
        "Time (s)",
        "Member",
        "Node",
        *(f"{name} ({'kN' if name < 'm' else 'kN m'})" for name in FORCES),
    ]
    rows.to_csv(tmp_path / "german.csv", index=False, sep=";", decimal=",")
    rows.to_excel(tmp_path / "book.xlsx", index=False)
    is_right(read(tmp_path / "german.csv"))
    is_right(forces := read(tmp_path / "book.xlsx"))
    assert "Ignored 4 rows that repeat an earlier one." in forces.reading


def test_columns_cases_and_times_are_chosen_as_for_one_joint():
    rows = table(VALUES * [1, 1, 1, 1, -1, 1]).rename(columns={"member": "Stab", "time": "Lage", "my": "Mb"})
    both = pd.concat([rows.assign(LC="wind", fx=1.0), rows.assign(LC="lorry")])
    columns = {"member": "Stab", "time": "Lage", "my": "-Mb"}
    with pytest.raises(InputError, match="several load cases: choose one, as with --where LC=wind"):
        read(both, columns=columns)
    is_right(read(both, columns=columns, where={"LC": "lorry"}, start=0.5, end=2), VALUES[1:5])


def test_an_end_may_be_named_by_its_letter_or_with_its_member_and_case():
    rows = table(VALUES)
    is_right(read(rows.drop(columns="node").assign(end=["I", "J"] * (len(rows) // 2))))
    together = rows["member"] + "/ " + rows["node"] + "/ " + (2 * rows["time"]).astype(int).astype(str)
    rows = rows[FORCES].assign(**{"Bar/Node/Case": together})
    assert "add --column time=Case" in read(rows).doubts[0]
    is_right(read(rows, columns={"time": "Case"}))


def test_load_cases_with_names_are_doubted_as_steps():
    rows = (
        table(VALUES[:3])
        .replace({"time": {0: "DEAD", 0.5: "WIND", 1: "SNOW"}})
        .rename(columns={"time": "case"})
    )
    assert "several members or load cases" in read(rows).doubts[0]
    assert not read(rows.replace({"DEAD": "pos1", "WIND": "pos2", "SNOW": "pos3"})).doubts


def test_gaps_and_strangers_are_shown():
    rows = table(VALUES)
    rows.loc[0, "member"] = "99"
    forces = read(rows[(rows["member"] != "9") | (rows["node"] != "B1")])
    assert forces.missing == {
        MemberEnd("1", "B0"): "it has no row at time 0",
        MemberEnd("9", "B1"): "it has no such row",
    }
    assert '"99" are not in the structure' in forces.doubts[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows.drop(columns="mz"), "no column mz"),
        (lambda rows: rows.drop(columns="time"), "no column time"),
        (lambda rows: rows.drop(columns="node"), "no column node"),
        (
            lambda rows: rows.replace({"node": {"T4": "T3"}, "member": {"7": "1"}}),
            "member 1 runs from node B0 to B1, not to T3",
        ),
        (lambda rows: rows.assign(member="E" + rows["member"]), "name them alike"),
        (lambda rows: rows.assign(node=rows["node"].mask(rows.index == 4)), "row 5: node is empty"),
        (lambda rows: rows.assign(fy=rows["fy"].mask(rows.index == 4)), "row 5: fy is"),
        (
            lambda rows: rows.assign(time=rows["time"].astype(str).mask(rows.index == 4, "#REF!")),
            "row 5: time is",
        ),
        (lambda rows: rows.assign(time=rows["time"].mask(rows.index == 4, 7)), "the fewest at time 7"),
        (lambda rows: rows.assign(fy=1e300), "check its values"),
        (lambda rows: rows.rename(columns={"fx": "fx (kN)"}), "has no unit, while others are in kN"),
        (lambda rows: rows.rename(columns={"mx": "mx (kN)"}), "where a moment is needed"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        read(change(table(VALUES)))


def test_local_axes_have_z_upward():
    def axes_of(x):
        y = np.cross((0, 0, 1), x) / np.hypot(*x[:2]) if x[:2].any() else (0, 1, 0)
        return x, y, np.cross(x, y)

    is_right(read(table(in_axes(VALUES, axes_of, sections=False)), axes="local"))
    is_right(read(table(in_axes(VALUES, axes_of, sections=True)), axes="section"))


def test_sap2000s_table_is_known_by_its_headings():
    def axes_of(one):
        three = np.cross(one, (0, 0, 1)) / np.hypot(*one[:2]) if one[:2].any() else np.cross(one, (1, 0, 0))
        return one, np.cross(three, one), three

    local = in_axes(VALUES, axes_of, sections=True) * [1, 1, 1, 1, -1, 1]
    rows = table(local).set_axis(["StepNum", "Frame", "Station", "P", "V2", "V3", "T", "M2", "M3"], axis=1)
    rows["Station"] = [
        share * round(np.linalg.norm(span(name)) / 1000, 3) for name in MEMBERS for share in (0, 1)
    ] * 6
    middles = rows[1::2].assign(Station=rows["Station"] / 2, P=0.0)
    is_right(read(pd.concat([rows, middles])))
    short = rows.assign(Station=rows["Station"].mask(rows["Frame"].eq("2") & rows["Station"].gt(0), 3.8))
    assert list(read(short).missing) == [MemberEnd("2", "B2")]


def test_y_up_is_as_pynite_has_it_with_spun_members_too():
    nodes = {
        "A": (0, 0, 0),
        "B": (0, 3000, 0),
        "C": (2000, 3000, 900),
        "D": (3000, 1000, -2000),
        "E": (3000, -900, -2000),
    }
    members = {name: tuple(name) for name in ("AB", "BC", "CD", "DE")}
    model = FEModel3D()
    model.add_material("steel", 2e5, 8e4, 0.3, 0)
    model.add_section("tube", 5e3, 2e7, 2e7, 4e7)
    for name, point in nodes.items():
        model.add_node(name, *point)
    for name, ends in members.items():
        model.add_member(name, *ends, "steel", "tube", rotation=25 * (name == "CD"))
    model.def_support("A", *[True] * 6)
    for direction, load in {"FX": 100, "FY": -70, "FZ": 30, "MY": 5e4}.items():
        model.add_node_load("E", direction, load)
    model.analyze_linear(check_stability=False)
    local, expected = (
        np.array([[getattr(model.members[name], kind)().reshape(2, 6) for name in members]] * 2)
        for kind in "fF"
    )
    structure = structure_of(nodes, members, dict.fromkeys(members, (200, 8)))
    object.__setattr__(structure.frame.members["CD"], "spin", 25)
    is_right(read(table(local, members), structure, axes="y-up"), expected)


def write_binary(path, channels, form):
    values, steps = channels.to_numpy(), len(channels)
    scales = (6e4 / np.ptp(values, axis=0).clip(1e-3)).astype("<f4")
    offsets = (-3e4 - scales * values.min(axis=0)).astype("<f4")
    words = ["Time", *channels, "(s)", *("(N)" if "FK" in name else "(N*m)" for name in channels)]
    parts = [
        struct.pack("<h", form) + (struct.pack("<h", 14) if form == 4 else b""),
        struct.pack("<iidd", values.shape[1], steps, *((4, -8) if form == 1 else (2, 0.5))),
        b"" if form == 3 else scales.tobytes() + offsets.tobytes(),
        struct.pack("<i", 5)
        + b"Truss"
        + "".join(word.ljust(14 if form == 4 else 10) for word in words).encode(),
        (2 * np.arange(steps, dtype="<i4")).tobytes() if form == 1 else b"",
        values.tobytes() if form == 3 else np.rint(values * scales + offsets).astype("<i2").tobytes(),
    ]
    path.write_bytes(b"".join(parts))
    return path


@pytest.mark.parametrize("form", [1, 2, 3, 4])
def test_every_binary_form_is_read_as_by_openfasts_own_reader(tmp_path, form):
    channels = subdyn_channels(VALUES)
    channels.insert(3, "Wind1VelX", np.arange(6.0))
    path = write_binary(tmp_path / "a.outb", channels, form)
    np.testing.assert_allclose(openfast_frame(path)[0], load_binary_output(str(path))[0], rtol=1e-12)
    is_right(read(path, start=2.5), VALUES[1:], digits=4)


@pytest.mark.parametrize("separator", ["\t", " "])
def test_subdyns_text_is_read_without_its_inertial_and_listed_channels(tmp_path, separator):
    channels = subdyn_channels(VALUES, turn=40).assign(M1J1FMxe=5.0, M1N1FKxe=7.0)
    path = write_subdyn(tmp_path / "a.out", channels, separator)
    is_right(read(path, truss(turn=40)), digits=4)
    path.write_text(path.read_text()[:-500])
    with pytest.raises(InputError, match="line 11"):
        read(path)


def test_subdyn_counts_its_members_by_their_rows():
    channels = subdyn_channels(VALUES)
    names = dict(zip(MEMBERS, reversed(MEMBERS), strict=True))
    structure = structure_of(
        NODES,
        {names[old]: ends for old, ends in MEMBERS.items()},
        {names[old]: size for old, size in SIZES.items()},
    )
    is_right(forces := read(channels, structure))
    assert "taken for the rows" in " ".join(forces.reading)
    channels.columns = channels.columns.str.replace(r"(?<=^M)\d+", lambda found: names[found[0]], regex=True)
    is_right(forces := read(channels, structure))
    assert "taken for the members' IDs" in " ".join(forces.reading)


def test_subdyns_output_must_be_whole_and_of_this_model(tmp_path):
    channels = subdyn_channels(VALUES)
    assert list(read(channels.iloc[:, :-6]).missing) == [MemberEnd("15", "B3")]
    for changed, message in (
        (channels.iloc[:, :-1], "no column M15J2MKze"),
        (channels.rename(columns=lambda name: name.replace("M15", "M16")), "up to member 16"),
        (channels.iloc[:, :3].rename(columns=lambda name: name.replace("J", "N")), "set OutAll"),
    ):
        with pytest.raises(InputError, match=message):
            read(write_subdyn(tmp_path / "a.out", changed))


def test_a_table_of_cases_may_be_a_file_or_a_frame(tmp_path):
    table(VALUES).to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "cases.csv").write_text("history,probability\na.csv,1\n")
    (case,) = list_histories(None, tmp_path / "cases.csv")
    assert read_listed(truss(), case, ForceOptions()).per_year == pytest.approx(365.25 * 86_400 / 2.5)
    cases = list_histories(
        None,
        pd.DataFrame(
            [{"History": each, "per_year": 7} for each in (table(VALUES).to_dict("list"), tmp_path / "a.csv")]
        ),
    )
    for case in cases:
        is_right(forces := read_listed(truss(), case, ForceOptions()))
        assert forces.per_year == 7
