"""Tables in the manner of other programs' exports. A sound one holds the forces 0, 50, -20, 30 and 5 kN."""

import re

import pytest

from fegen.errors import InputError
from fegen.fatigue.force_files import Options, read_history
from fegen.inputs import read_text, text
from fegen.inputs.units import Quantity

KILONEWTONS = [0, 50, -20, 30, 5]


def rows(form, forces=KILONEWTONS):
    return "".join(form.format(n=n, p=force) + "\n" for n, force in enumerate(forces, 1))


def labview(*units):
    head = "Channels\t2\t\t\nY_Unit_Label\t{}\t{}\t\n***End_of_Header***\t\t\t\nX_Value\tP\tCell\tComment\n"
    return head.format(*units) + rows("{n}\t{p}\t{n}.5")


@pytest.fixture
def read(tmp_path):
    def history(content, heading="P", time=None, **options):
        path = tmp_path / "forces.txt"
        path.write_text(content, "utf-8")
        columns = {"axial": heading} | ({"time": time} if time else {})
        return read_history(path, {"axial": Quantity.FORCE}, Options(columns=columns, **options))

    return history


MOVING = "Bar/Node/Case/Component;P (kN)\n" + rows("4/ 3/ 2/ {n}/5;{p}") + rows("5/ 3/ 2/ {n}/5;1")
ALONG = "Arc length (m),P (kN)\n" + rows("{n}.5,{p}")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (labview("kN", "mm"), {}),
        ("Capacity\t400\tkN\nTime\tP (kN)\n" + rows("{n}\t{p}"), {}),
        ("Zeit\tP\ns\tkN\nT0 =10:00\tT0 =10:00\ndt =1 s\tdt =1 s\nCH 1\tCH 2\n" + rows("{n},0\t{p},00"), {}),
        (MOVING, {"where": {"Bar": 4}}),
        ("Beam\tL/C\tNode\tP kN\n" + rows("4\t{n} GENERATED\t3\t{p}"), {}),
        ("Stab;Stelle x [m];LF;P [kN]\n" + rows("4;0,000;LF{n};{p},00"), {}),
        ("Frame,Station,StepNum,P (kN)\n7,0,1,9\n" + rows("7,2.5,{n},{p}"), {"where": {"Station": "2.50"}}),
        (ALONG, {"time": "Arc length"}),
    ],
)
def test_a_sound_export_is_read_without_doubt(read, content, options):
    table = read(content, **options)
    assert (table.values["axial"] / 1e3).tolist() == KILONEWTONS
    assert not table.doubts


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("Frame,OutputCase,P (kN)\n7,DEAD,-200\n7,LIVE,40\n7,WIND,9\n", "--where OutputCase=DEAD"),
        ("Elem\tLoad\tPart\tP (kN)\n9\tLL\tI[1]\t50\n9\tLL\tJ[2]\t-5\n", '"Part" changes'),
        ("Frame,StepType,StepNum,P (kN)\n" + rows("7,Mode,{n},{p}"), "modes of vibration"),
        ("Story,Brace,Output Case,P (kN)\n" + rows("Story{n},D1,EQX,{p}"), 'along "Story"'),
        ("Stab;LF;P [kN]\n" + rows("{n};LF1;{p}"), 'along "Stab"'),
        (ALONG, "along.*--column time=HEADING"),
        ("Frequency (Hz),P (kN)\n" + rows("{n},{p}"), 'along "Frequency'),
        ("t,P (kN)\n" + rows("{n},{p}") + "Summa,65\n", "no value on line 7"),
        ("X,P (kN)\n" + rows("{n},{p}") + ",65\n", "no value on line 7"),
        ("t,P (kN)\nPeak,60\n" + rows("{n},{p}"), "no value on line 2"),
        ("Pos,P (kN)\n4,0\n1,50\n9,-20\n2,30\n5,5\n3,9\n8,1\n", "count out of order"),
        ("P (kN)\n" + rows("{p}", [50, -48, 31, -30, -12, 4, 0]), "sorted by force"),
        ("P (kN),M\n0,1\n50,1\n0,1\n\n0,1\n-50,1\n0,1\n", "line 5 is empty"),
        (labview("Volts", "kN"), '"Volts" above it'),
        ("[s],[V],[kN]\nTime,P,Q\n" + rows("{n},{p},1"), r'"\[V\]" above it'),
        (" ALL UNITS ARE -- MTON METE\n MEMBER LOAD P\n" + rows(" 4 {n} {p}"), "may give its unit"),
        ("Forces x10³ N\nt,P\n" + rows("{n},{p}"), "may multiply"),
        ("t,P,note\n0,0,forces in kN\n1,50,\n", '"kN" may give its unit'),
    ],
)
def test_an_export_that_may_be_no_history_in_known_units_is_flagged(read, content, doubt):
    assert re.search(doubt, " ".join(read(content).doubts))


@pytest.mark.parametrize("heading", ["P k", "LoadKips", "LOADKN"])
def test_a_unit_that_ends_a_word_is_flagged(read, heading):
    assert "may give its unit" in read(f"t,{heading}\n" + rows("{n},{p}"), heading).doubts[0]


def test_two_bars_under_a_moving_load_are_refused(read):
    with pytest.raises(InputError, match="line 7: Bar changes from 4 to 5"):
        read(MOVING)


def test_a_swing_that_dies_away_is_not_sorted(read):
    assert not read("P (kN)\n" + rows("{p}", [50, -40, 25, -20, 9, -5, 1])).doubts


def test_a_second_member_is_found_far_down(read, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK", 20_000)
    names = "".join(f"b{bar}-{step},{step % 7}\n" for bar in (4, 5) for step in range(3000))
    assert '"Id" changes in blocks' in read(f"Id,P (kN)\n{names}").doubts[0]
    # The first blocks hold only numbers, and the last also text.
    bars = "".join(f"{bar},{step % 7}\n" for bar in (4, "B5") for step in range(9000))
    assert len(read(f"Bar,P (kN)\n{bars}", where={"Bar": 4}).values["axial"]) == 9000


def test_a_spreadsheets_clock_of_minutes_and_seconds(read):
    table = read("Time,P (kN)\n00:00.0,900\n" + rows("01:0{n}.5,{p}"), start=60, end=66)
    assert (table.values["axial"] / 1e3).tolist() == KILONEWTONS


@pytest.mark.parametrize("marks", ["\u0301\u0316", "\u0f73\u0f72", "\uff9e\u0301", "\u0301\ufeff\u0316"])
def test_a_long_run_of_accents_is_refused(tmp_path, marks):
    path = tmp_path / "a.txt"
    sound = "\u2500" * 300 + "e\u0301" * 300
    path.write_text(sound, "utf-8")
    assert read_text(path) == "\u2500" * 300 + "é" * 300
    path.write_text(f"{sound}\na{marks * 30_000}", "utf-8")
    with pytest.raises(InputError, match="line 2: 100 accents"):
        read_text(path)
