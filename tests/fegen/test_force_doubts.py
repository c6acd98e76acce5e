"""Tables that could be misread: each gives the right life, a flag or a message. Lives are worked by hand."""

import json
import locale
import struct
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import fegen
from fegen.cli.life import _print_life
from fegen.errors import InputError
from fegen.sweeps.design import expand
from postproc.flags import Flag

CASE = Path(__file__).parents[2] / "cases" / "t-hollow.toml"
P = {"columns": {"axial": "P"}}


def allowed(kilonewtons):
    """Efthymiou's 27.72 on a 300 x 12 brace, and DNV's curve T in air."""
    stress = 27.72 * kilonewtons * 1e3 / (np.pi * 288 * 12)
    return 10**12.48 / stress**3 if 10**12.48 / stress**3 < 1e7 else 10**16.13 / stress**5


@pytest.fixture
def life(tmp_path):
    def of(content, kind="history", name="forces.csv", **options):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return fegen.life(CASE, curve="dnv-air", **{kind: path}, **options)

    return of


def doubts(found):
    return " ".join(caution.text for caution in found.cautions if caution.flag is Flag.DOUBTFUL_INPUT)


def is_right(found, expected):
    assert not doubts(found)
    assert found.worst["life"] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("heading", "peak"),
    [
        ("Pull (lbf) Run 2", 11240.4),
        ("Pull [kip].1", 11.2404),
        ("Pull\uff08kN\uff09", 50),
        ("Pull \u043a\u041d", 50),
        ("Pull [\u043a\u041d] 2", 50),
        ("Pull kN top", 50),
        ("kN_Pull", 50),
        ("PullkN", 50),
        ("Pull (top) (kN)", 50),
        ("Pull (kN) (top)", 50),
    ],
)
def test_a_unit_may_stand_anywhere_in_a_heading(life, heading, peak):
    is_right(life(f"Time (s) Run 2,{heading}\n0,0\n1,{peak}\n2,0\n", columns={"axial": heading}), allowed(50))


BARS = "Bar/Node/Case;P (kN)\n" + "".join(
    f"{bar}/ 8/ {step};{sign * force}\n"
    for bar, sign in ((21, 1), (22, -1))
    for step, force in enumerate((0, 50, 0))
)
ENDS = "Elem\tLoad\tPart\tP (kN)\n" + "".join(
    f"9\tpos{step}\tI[1]\t{force}\n9\tpos{step}\tJ[2]\t{-force}\n" for step, force in enumerate((0, 50, 0))
)
START_UP = "Time (s),P (kN)\n0,300\n10,-20\n20,0\n30,50\n40,0\n50,200\n"


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (BARS, {"where": {"Bar": 22}}),
        (ENDS, {"where": {"part": "j[2]"}}),
        (
            "t,Side,Case,P (kN)\n0,L,1,0\n0,R,1,7\n1,L,1,50\n1,L,2,90\n2,L,1,0\n",
            {"where": {"Side": "L", "Case": 1}},
        ),
        (START_UP, {"start": 20, "end": 40}),
        (START_UP.replace("Time (s)", "X"), {"start": 15, "end": 45, "columns": {"axial": "P", "time": "X"}}),
        ("Time,P (kN)\n10:00:00,300\n10:00:05,0\n10:00:06,50\n", {"start": 5}),
        ("Time,P (as measured)\n0,0\n1,50\n", {"units": "kN"}),
        ('Time,"P (kN, tension positive)"\n0,0\n1,50\n', {"units": "kN"}),
        ('Time,"P\n(kN)"\n0,0\n1,50\n', {}),
        ("Unit_Label\tkN\n\nX\tP\tComment\n0\t0\n1\t50\n2\t0\n", {}),
        ("Full-scale test of unit 3, T_joint_t_12\nTime,P\n0,0\n1,5e4\n", {}),
        ("Running time,P (kN)\n2,0\n1,50\n0,0\n", {}),
        ("Time,P (kN),备注\n0,0,静载\n1,50,列车\n".encode("gbk"), {}),
        ("Time,P (kN),備考\n0,0,表示\n1,50,列車\n".encode("shift_jis"), {}),
    ],
)
def test_an_ordinary_file_gives_its_life(life, content, options):
    is_right(life(content, **P | options), allowed(50))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("Y_Unit_Label\tkg\t\nX_Value\tP\tComment\n0\t900\n1\t5000\n", {}, "kg.*a mass.*--units"),
        ("Frame,StepType,P\nText,Text,KN\n3,Max,50\n3,Min,-5\n", {}, "envelope is no history.*--range"),
        ("Case,Kind,P (kN)\nA,max,50\nA,min,0\nB,max,20\nB,min,5\n", {}, "envelope"),
        ("Running Time\tP\ns\tkN\n3\t50\n1\t45\n2\t5\n0\t0\n4\t0\n", {}, "line 4.*sort the rows by time"),
        (BARS, {}, "Bar changes from 21 to 22.*--where Bar=21"),
        (ENDS, {}, r'"Part" repeats in turn.*--where "Part=I\[1\]"'),
        ("Time,Side,P\n0,L,1\n0,R,2\n1,L,3\n1,R,4\n", {}, "comes twice.*--where Side=L"),
        (BARS, {"where": {"Bar": 23}}, 'no row where Bar is "23".*"21", "22"'),
        (BARS, {"where": {"Beam": 21}}, 'no column "Beam" for --where'),
        ("Bar,P\n1,0\n,5\n2,0\n", {"where": {"Bar": 1}}, "line 3: Bar is empty"),
        ("Time\tP\tM\n0\t-5.000E+04\t1.0\n1\t-1.000E+04\t1.0\n2\t-4.9", {}, "line 4.*cut short"),
        ("Time,P,M\n0,5e4,1\n1,1e4,1\n2,4\n", {}, "line 4.*cut short"),
        ("Time,P (kN)\n0,0\n1,50\n2,-99999\n", {}, "-99999 on line 4"),
        ("Time,P (as measured)\n0,0\n1,50\n", {}, "If it is a remark.*--units"),
        (START_UP, {"start": 60}, "runs from 0 to 50"),
        ("P (kN)\n0\n50\n", {"start": 1}, "--column time=HEADING"),
        ("Time,轴力\n0,0\n".encode("gbk"), {"columns": {"axial": "轴力"}}, "FEGEN_ENCODING"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(life, content, options, message):
    with pytest.raises(InputError, match=message):
        life(content, **P | options)


@pytest.mark.parametrize(
    ("content", "options", "doubt"),
    [
        ("Time,P (kN)\n0,0\n1,50\n2,-999\n3,0\n", {}, "-999 on line 4"),
        ("Time,P\n0,2e4\n1,5e4\n2,-9999.9\n3,2e4\n", {}, "-9999.9 on line 4"),
        ("Time,P (kN)\n0,10\n1,12\n2,-500\n3,11\n4,12\n", {}, "-500 on line 4"),
        ("Time,P (kN)\n0,-999\n1,-999\n", {}, "-999 throughout"),
        (
            "Time,P (kN),M\n0,0,0\n1,0,9\n",
            {"columns": {"axial": "P", "ipb": "M"}, "units": "kN,m"},
            "0 throughout",
        ),
        ("Stab,P (kN)\n4,0\n4,50\n5,0\n5,-50\n", {}, "changes in blocks.*--where Stab=4"),
        ("Id,P (kN)\nb4-1,0\nb4-2,50\nb5-1,0\nb5-2,-50\n", {}, "changes in blocks"),
        ("Time,Gauge,P (kN)\n0,A,0\n1,B,9\n2,A,50\n3,B,7\n", {}, "repeats in turn.*--where Gauge=A"),
        ("Pos,P (kN)\n0,0\n1,50\n2,9\n3,0\n0,0\n1,-50\n2,0\n", {}, "starts again"),
        ("Pos,P (kN)\n2,0\n0,50\n3,9\n1,20\n", {}, "count out of order"),
        ("P (kN)\n50\n48\n31\n30\n4\n0\n", {}, "sorted by force"),
        ("Cycle,Kind,P (kN)\n1,max,50\n1,min,0\n2,max,50\n2,min,0\n", {}, "envelope"),
        ("Time,P\n0,-5.000E+04\n1,-1.000E+04\n2,-4.9", {}, 'line 4 ends in "-4.9"'),
        ("Time,P max (kN),P min (kN)\n0,50,0\n1,9,2\n", {"columns": {"axial": "P max"}}, "envelope"),
        ("Time,P\n0,5.00E+04\n1,1.00E+04\n2,5.00E+04\n3,1.0\n", {}, "may be cut short"),
        ("Time,P,M\n0,1e4,1\n1,5e4\n", {}, "line 3.*cut short"),
        ("P (kN)\n0\n50\n\n0\n", {}, "line 4 is empty"),
        ("Source: jack_kN.csv\nTime,P\n0,0\n1,9000\n", {}, "kN.*--units"),
        ("Y_Unit_Label\tVolts\nTime\tP\n0\t0\n1\t9000\n", {}, "--units"),
        ("Time,P,M\n0,5e4,1\n1,4\n2,1e4,1\n", {}, "line 3.*cut short"),
        ("Time,P / Mp\n0,0\n1,9000\n", {"columns": {"axial": "P / Mp"}}, "Mp.*--units"),
        ("Time,P (top) 1\n0,0\n1,9000\n", {"columns": {"axial": "P (top) 1"}}, "top.*--units"),
        ("Time,P x1000 (N)\n0,0\n1,9000\n", {"columns": {"axial": "P x1000"}}, "may multiply"),
        ("Time,P,V (kip)\n0,0,1\n1,9000,2\n", {}, "kip.*--units"),
        ("Time,P,Dim\n0,0,lbf\n1,9000,lbf\n", {}, "lbf"),
        ("Jack\tkg\n\nTime\tP\tV\n0\t0\t1\n1\t9000\t1\n", {}, "kg.*--units"),
        ("单位 千牛\nTime,P\n0,0\n1,9000\n".encode("gbk"), {}, "may give its unit"),
    ],
)
def test_a_doubt_is_flagged(life, content, options, doubt):
    assert pd.Series(doubts(life(content, **P | options))).str.contains(doubt).all()


def test_the_chords_force_need_not_vary(life):
    is_right(life("axial (kN),chord_axial (kN)\n0,-300\n50,-300\n"), allowed(50))


def test_the_doubt_and_the_reading_reach_the_files_and_the_terminal(life, tmp_path, capsys):
    found = life("Pier 2\nTime,P (kN),Wind\n0,0,3\n# gust\n1,50,9\n2,-999,4\n", out=tmp_path / "out", **P)
    assert set(pd.read_csv(tmp_path / "out" / "life.csv")["flags"].str.contains("doubtful_input")) == {True}
    stored = json.loads((tmp_path / "out" / "life.json").read_text())
    assert ["doubtful_input"] in [each["flags"] for each in stored["warnings"]]
    assert "-999 on line 6" in (tmp_path / "out" / "life.html").read_text("utf-8")
    reading = [
        "Rows read: 3, from line 3 to 6.",
        'The rows are in the order of "Time".',
        'Ignored columns: "Wind".',
        'Titles, searched only for units: "Pier 2".',
        'Ignored comments: "# gust".',
    ]
    assert stored["inputs"][0]["reading"] == reading
    _print_life(found)
    printed = capsys.readouterr().out
    assert all(
        words in printed for words in (*reading, 'axial is from column "P (kN)", in kN', "-999 on line 6")
    )


def test_an_endless_bound_is_not_printed(life, capsys):
    found = life("axial\n0\n9000\n")
    found.governing[["life", "life_at_most"]] = np.nan, np.inf
    _print_life(found)
    assert "at most inf" not in capsys.readouterr().out


def test_the_options_of_the_command(tmp_path):
    from fegen.cli import app

    rows = "".join(f"{bar},{row}\n" for bar in (1, 2) for row in START_UP.split()[3:])
    (tmp_path / "a.csv").write_text(f"Bar,Time,axial (kN)\n{rows}")
    options = ["--where", "Bar=2", "--from", "20", "--to", "40", "--curve", "dnv-air", "--out", str(tmp_path)]
    done = CliRunner().invoke(app, ["life", str(CASE), "--history", str(tmp_path / "a.csv"), *options])
    assert done.exit_code == 0, done.output
    assert pd.read_csv(tmp_path / "life.csv")["life"].min() == pytest.approx(allowed(50), rel=2e-3)
    for options in ({"where": {"Bar": 1}}, {"start": 1}):
        with pytest.raises(InputError, match="leave"):
            fegen.life(CASE, ranges={"axial": (0, 1e4)}, **options)


def test_the_systems_code_page_is_used(life, monkeypatch):
    monkeypatch.setattr(locale, "getencoding", lambda: "cp936")
    is_right(life("时间,轴力(kN)\n0,0\n1,50\n".encode("gbk"), columns={"axial": "轴力"}), allowed(50))


@pytest.mark.parametrize("megabytes", [2, 9])
def test_a_history_on_one_line_is_refused(life, megabytes):
    with pytest.raises(InputError, match=r"line 1 is longer.*each row a line"):
        life("axial," + "1.5," * (megabytes * 250_000))


@pytest.mark.parametrize(
    ("headings", "options"),
    [
        ("cycles,axial_range (kN)", {}),
        ("cycles,range (kN)", {"columns": {"axial": "range"}}),
        ("n,P range [kN]", {"columns": {"axial": "P", "cycles": "n"}}),
        ("cycles,dF", {"columns": {"axial_range": "dF"}, "units": "kN"}),
    ],
)
def test_a_histogram_of_ranges(life, headings, options):
    found = life(f"{headings}\n2e4,50\n3e6,10\n", "spectrum", **options)
    is_right(found, 1 / (2e4 / allowed(50) + 3e6 / allowed(10)))
    assert "Each cycle of axial is assumed to start from zero." in found.inputs[0].reading


def test_what_a_histogram_leaves_open(life, tmp_path):
    found = life("cycles,axial_range,axial_mean\n1,5e4,-1e4\n", "spectrum")
    assert (found.forces[0].least, found.forces[0].most) == pytest.approx((-3.5e4, 1.5e4))
    assert "name no force" in doubts(life("cycles,range (kN)\n1,50\n", "spectrum"))
    assert "--where Stab=4" in doubts(
        life("Stab,cycles,P_range\n4,1,5e4\n4,9,1e4\n5,1,4e4\n5,9,2e4\n", "spectrum", **P)
    )
    assert "peak together" in doubts(life("cycles,axial_range,ipb_range\n1,5e4,1e6\n", "spectrum"))
    assert "Amplitude" in doubts(
        life("cycles,Amplitude\n1,5e4\n", "spectrum", columns={"axial_range": "amplitude"})
    )
    with pytest.raises(InputError, match="axial_range=HEADING"):
        life("cycles,P\n1,5e4\n", "spectrum", **P)
    with pytest.raises(InputError, match=r"line 2.*negative"):
        life("cycles,axial_range\n1,-5e4\n", "spectrum")
    filled = fegen.life(
        CASE.with_name("t-filled.toml"), spectrum=pd.DataFrame({"cycles": [1], "axial_range": [5e4]})
    )
    assert "mean matters" in doubts(filled)


def test_probabilities_of_load_cases(life, tmp_path):
    (tmp_path / "calm.csv").write_text("time,axial (kN)\n0,400\n60,0\n360,10\n660,0\n")
    (tmp_path / "storm.csv").write_text("time (min),axial (kN)\n0,400\n60,0\n70,50\n80,0\n")
    year = 365.25 * 86400
    expected = 1 / (0.9 * year / 600 / allowed(10) + 0.1 * year / 1200 / allowed(50))
    is_right(life("history,probability\ncalm.csv,0.9\nstorm.csv,0.1\n", "cases", start=60), expected)
    found = life("history,Probability (%),Hs\ncalm.csv,90,1\nstorm.csv,10,6\n", "cases", start=60)
    is_right(found, expected)
    assert 'In forces.csv: Ignored columns: "hs".' in found.inputs[0].reading
    assert "add up to 0.5" in doubts(life("history,probability\ncalm.csv,0.5\n", "cases"))
    assert "shares of the time" in doubts(life("history,per_year\ncalm.csv,0.9\nstorm.csv,0.1\n", "cases"))
    with pytest.raises(InputError, match="add up to 100"):
        life("history,probability\ncalm.csv,90\nstorm.csv,10\n", "cases")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def test_workbooks(life, tmp_path):
    path = tmp_path / "book.xlsx"
    history = [["Pier 2"], [], ["Time", "axial\n(kN)", "note"], [0, 1.125, "a"], [1, 51.125]]
    workbook(path, About=[["Made for the pier"]], Brace=history)
    found = life(None, name="book.xlsx")
    is_right(found, allowed(50))
    assert 'Read the sheet "Brace", and ignored "About".' in found.inputs[0].reading
    workbook(path, One=[["axial"], [0], [4e4]], Two=history)
    is_right(life(None, name="book.xlsx#two"), allowed(50))
    is_right(life("history,per_year\nbook.xlsx#One,100\n", "cases"), allowed(40) / 100)
    for name in ("book.xlsx", "book.xlsx#Three"):
        with pytest.raises(InputError, match=r'"One", "Two": name one.*book\.xlsx#'):
            life(None, name=name)
    for cell in ("#DIV/0!", "=A2*2"):
        workbook(path, One=[["axial"], [0], [cell], [4e4]])
        with pytest.raises(InputError, match="line 3: axial is"):
            life(None, name="book.xlsx")
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        life(path.read_bytes()[:900], name="cut.xlsx")


def test_openfasts_binary_output(life):
    """In its packed form with a stated length of names: a value is (integer - offset) / scale."""
    names = "".join(word.ljust(12) for word in ("Time", "Wind", "M1J1FKze", "(s)", "(m/s)", "(kN)")).encode()
    start = struct.pack("<hhiidd4fi", 4, 12, 2, 4, 0, 0.5, 1, 100, 0, -20, 6) + b"Jacket" + names
    content = start + struct.pack("<8h", 9, 30000, 8, -20, 9, 4980, 7, -20)
    options = {"name": "jacket.outb", "columns": {"axial": "M1J1FKze"}, "start": 0.5}
    is_right(life(content, **options), allowed(50))
    for broken in (content[:-3], content[:5], b"Time,axial\n0,1\n"):
        with pytest.raises(InputError, match="cut short"):
            life(broken, **options)


def test_tables_of_joints_and_scfs_pass_over_nothing(tmp_path, caplog):
    table = tmp_path / "joints.csv"
    table.write_bytes("Series A\nbeta,tau,note\n0.4,0.5,节点\n".encode("gbk"))
    assert expand({"table": table.name}, tmp_path) == [{"brace.beta": 0.4, "brace.tau": 0.5}]
    assert caplog.messages == [
        'In joints.csv: Ignored columns: "note".',
        'In joints.csv: Titles, searched only for units: "Series A".',
    ]
    table.write_text("beta,tau,theta\n0.45,0.5,60\n0.4")
    expand({"table": table.name}, tmp_path)
    assert "line 3 has fewer cells" in caplog.messages[-1]
    table.write_text("Sizes in inches\nchord.diameter,tau\n20,0.5\n")
    with pytest.raises(InputError, match="line 1 speaks of inches"):
        expand({"table": table.name}, tmp_path)
    workbook(
        tmp_path / "scfs.xlsx",
        SCFs=[["beta", "two_gamma", "tau", "chord_saddle", "brace_sadle"], [0.5, 50, 1, 8, 5]],
    )
    compared = fegen.compare(
        tmp_path / "scfs.xlsx", names=["zheng-t"], constants={"load": "brace_tension", "alpha": 12}
    )
    assert 'Ignored columns: "brace_sadle".' in compared.notes
