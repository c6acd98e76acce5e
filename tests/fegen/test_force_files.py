"""Force files as programs write them. Expected values are converted by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fegen.errors import InputError
from fegen.fatigue import force_files
from fegen.fatigue.force_files import Options, read_history, read_range, read_spectrum
from fegen.fatigue.load_cases import read_cases
from fegen.inputs import text
from fegen.inputs.records import numbers, read_table
from fegen.inputs.units import Quantity

KNOWN = {
    **dict.fromkeys(["axial", "axial_2", "balanced_axial", "chord_axial"], Quantity.FORCE),
    **dict.fromkeys(["ipb", "opb"], Quantity.MOMENT),
    "truck": Quantity.FACTOR,
}
RIGHT = {"axial": [0, 52_500, -25_000], "ipb": [0, 7e6, -3.5e6]}
KILO = "0,0,0\n1,52.5,7\n2,-25,-3.5\n"
OURS = "0,0,0\n1,52500,7e6\n2,-25000,-3.5e6\n"
QUICK = settings(derandomize=True, deadline=None, max_examples=200, database=None)

OPENFAST = """
Predictions were generated on 05-Mar-2026 at 09:12:44 using OpenFAST, compiled in single precision
 linked with  NWTC Subroutine Library; ElastoDyn; SubDyn

Description from the FAST input file: 5 MW turbine on a jacket in 50 m of water

Time      \tWave1Elev \tM5N1FKZe  \t-M5N1MKye \tTwrBsMyt
(s)       \t(m)       \t(N)       \t(N*m)     \t(kN·m)
    0.0000\t 1.000E-01\t 0.000E+00\t 0.000E+00\t       NaN
    0.0500\t 2.000E-01\t 5.250E+04\t-7.000E+03\t**********
    0.1000\t 3.000E-01\t-2.500E+04\t 3.500E+03\t 1.000E+00
"""
FRAME_TABLE = """TABLE:  Element Forces - Frames,,,,,,,
Frame,Station,OutputCase,StepNum,P,V2,T,M3
Text,m,Text,Unitless,KN,KN,KN-m,KN-m
12,0,WAVE,1,0,1,0,0
12,0,WAVE,2,52.5,1,0,7
12,0,WAVE,3,-25,1,0,-3.5
"""
LOGGER = """"TOA5","pier 2","CR1000","4711","Table1"
"TIMESTAMP","RECORD","axial","ipb"
"TS","RN","kN","kNm"
"","","Smp","Smp"
"2026-03-05 23:59:59.5",7,0,0
"2026-03-06 00:00:00",8,52.5,7
"2026-03-06 00:00:00.5",9,-25,-3.5
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("forces") / "forces.csv"

    def save(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def listed(table):
    return {name: values.tolist() for name, values in table.values.items()}


def timed(*times, heading="time", separator=","):
    rows = zip(times, (0, 52_500, -25_000), ("0", "7e6", "-3.5e6"), strict=True)
    return "\n".join(separator.join(map(str, row)) for row in [(heading, "axial", "ipb"), *rows])


@pytest.mark.parametrize(
    "content",
    [
        "time,axial,ipb\n" + OURS,
        "Truck of 400 kN on an N-joint\ntime,axial (N),ipb [Nmm]\n" + OURS,
        "Bridge in PA (Dan)\ntime,axial,ipb\n" + OURS,
        timed("2026-03-05 10:00:00", "2026-03-05 10:00:01", "2026-03-05 10:00:02", heading=""),
        timed("05.03.2026", "05.03.2026 00:00:00,5", "05.03.2026 00:00:01", separator=";"),
        timed("11:59:59 AM", "12:00:01 PM", "1:00:00 PM"),
        "Forces in N\ntime,axial,ipb\n" + OURS + ",,\n",
        "time,axial,ipb\nunits,-,-\n" + OURS,
        *(
            f"{headings}\n{KILO}"
            for headings in (
                "time (s),Axial (kN),IPB (kNm)",
                "t,axial_[kN],ipb_[kN-m]",
                "time_s,axial_kN,ipb_kN_m",
                "time / s,axial / kN,ipb / kN·m",
                "time,axial in kN,ipb in kN m",
                "time,axial (kilonewtons),ipb (KN.M)",
                "time,axial (brace 1),ipb\ns,kN,kN*m",
                "Forces in kN and kNm\ntime,axial,ipb",
                "Forces in kN, moments in kN m.\ntime,axial,ipb",
                "# Units: KN, m, C\ntime,axial,ipb",
                "axial [kN] and ipb [kNm] in brace 1\nRate,100\n\ntime,axial,ipb",
            )
        ),
        "time,axial (MN),ipb (MNm)\n0,0,0\n1,0.0525,0.007\n2,-0.025,-0.0035\n",
        "time;axial (kN);ipb (kN m)\n" + KILO.replace(",", ";").replace(".", ","),
        "time;axial;ipb\n0;0;0\n1;52.500,0;7.000.000\n2;-25.000;-3.500.000\n",
        'time,axial,ipb\n0,0,0\n1,"52,500.0","7,000,000"\n2,"-25,000",-3.5e6\n',
        *(
            f"{headings}\n{KILO.replace(',', '   ')}"
            for headings in (
                "The axial and ipb forces\n  Time axial ipb\n(s) (kN) (kN m)",
                "Time (s)  axial (kN)  ipb (kN m)\n--------  ----------  ----------",
                "# time axial ipb\n# s  kN  kN m",
            )
        ),
        "time axial ipb\n0 0 0\n# restart\n1 0.525D+05 7.0d6\n\n2 -25000 -3.5E+006\n",
        ",time,axial,ipb\n7,0,0,0\n3,1,52500,7e6\n5,2,-25000,-3.5e6\n",
        'Unnamed: 0,axial,ipb,note\n0,0,0,a\n1,52500,7e6,\n2,-25000,-3.5e6,"b,\nc"\n',
        "time,axial,ipb\n2,-25000,-3.5e6\n1,52500,7e6\n0,0,0\n",
        timed(
            "2026-03-05T10:00:00Z", "2026-03-05T10:00:01Z", "2026-03-05T09:00:02-01:00", heading="Timestamp"
        ),
        timed("2026-03-05 10:00:00", "2026-03-05 10:00:01", "2026-03-06 09:00:00", separator=" "),
        timed("28.02.2026 10:00", "01.03.2026 09:00", "02.03.2026 08:00", separator=";"),
        timed("1/31/2026 11:00 AM", "1/31/2026 1:00 PM", "2/1/2026 8:00 AM"),
        timed("23:59:58", "23:59:59", "00:00:00"),
        timed("2026-03-05,23:00", "2026-03-06,08:00", "2026-03-07,07:00", heading="date,time"),
        timed("2026-03-05", "2026-03-05", "2026-03-06", heading="date"),
        timed("1,0.5", "1,1", "2,0.5", heading="step,time"),
        timed("rest", "load", "rest", heading="step"),
        LOGGER,
    ],
)
def test_a_history_reads_the_same_however_it_was_written(saved, content):
    assert listed(read_history(saved(content), KNOWN, Options())) == {
        k: pytest.approx(v) for k, v in RIGHT.items()
    }


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (OPENFAST, {"columns": {"axial": "m5n1fkze", "ipb": "M5N1MKye"}}),
        (OPENFAST.encode("cp1252"), {"columns": {"axial": "M5N1FKZe", "ipb": "M5N1MKye"}}),
        (OPENFAST.replace("\t", " "), {"columns": {"axial": "M5N1FKZe", "ipb": "M5N1MKye"}}),
        (FRAME_TABLE, {"columns": {"Axial": "P", "ipb": "M3"}}),
        ("time,axial,ipb\n" + KILO, {"units": "kN,kNm"}),
        ("Duluth, MN\ntime,axial,ipb\n" + KILO, {"units": "kN, m"}),
        ("time,axial (kN),ipb\n" + KILO, {"units": "kN,kN m"}),
        ("x,N [kN],M_kNm\n0,0,0\n0,-52.5,7\n0,25,-3.5\n", {"columns": {"axial": "-N", "ipb": "M_kNm"}}),
    ],
)
def test_columns_and_units_may_be_named(saved, content, options):
    assert listed(read_history(saved(content), KNOWN, Options(**options))) == RIGHT


def test_the_origin_names_column_sign_and_unit(saved):
    table = read_history(saved(FRAME_TABLE), KNOWN, Options(columns={"axial_2": "-P"}))
    assert table.origin == {"axial_2": 'column "P" reversed, in kN by the row of units'}


@pytest.mark.parametrize(
    ("force", "size", "spellings"),
    [
        ("axial", 4448.2216, "kip|kips|KIP|klbf"),
        ("axial", 4.4482216, "lbf|lb"),
        ("axial", 9.80665, "kgf"),
        ("axial", 10, "daN"),
        ("ipb", 1e3, "Nm|N m|N-m|N*m|N.m|N·m|NM|newton metres|kN mm|kNmm"),
        ("ipb", 1e4, "kNcm"),
        ("ipb", 1_355_817.9, "kip ft|kip-ft|ft-kips|k-ft|kip·ft|kipft"),
        ("ipb", 112_984.83, "kip-in|in-kip|kip in"),
        ("ipb", 1355.8179, "lbf ft|ft-lb"),
        ("stress", 1, "MPa|mpa|N/mm2|N/mm²|N/mm^2|MN/m2|N mm-2"),
        ("stress", 6.8947573, "ksi|kip/in2"),
        ("stress", 0.0068947573, "psi"),
        ("stress", 1e-3, "kPa|kN/m2"),
        ("stress", 1e-6, "Pa|N/m²"),
        ("stress", 1e3, "GPa"),
    ],
)
def test_each_unit_has_its_size(saved, force, size, spellings):
    name = force.replace("stress", "ipb")
    for unit in spellings.split("|"):
        table = read_history(
            saved(f"{name} ({unit}),truck\n1,2\n"), KNOWN, Options(nominal=force == "stress")
        )
        assert listed(table) == {name: [pytest.approx(size, rel=1e-7)], "truck": [2]}, unit


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("axial (tonnes)\n1\n", {"units": "kN"}, "line 1.*tonnes.*mass"),
        ("axial (mN)\n1\n", {}, "milli or mega"),
        ("axial (kN/m)\n1\n", {}, "kN/m.* unknown"),
        ("time,axial\ns,INVALID\n0,1\n", {}, "line 2.*INVALID"),
        ("P_tonf\n1\n", {"columns": {"axial": "P_tonf"}}, "tonf"),
        ("ipb (kN)\n1\n", {}, "a force, where a moment"),
        ("truck (kN)\n1\n", {}, "plain number"),
        ("axial (ksi)\n1\n", {}, "add --nominal"),
        ("axial (kN)\n1\n", {"nominal": True}, "leave out --nominal"),
        ("Stresses in MPa\naxial\n1\n", {}, "add --nominal"),
        ("axial (kN)\nN\n1\n", {}, "kN by its heading, but in N"),
        ("axial (kN),ipb\n1,1\n", {}, '"ipb" has no unit'),
        ("Forces in kN\naxial,ipb\n1,1\n", {}, '"ipb" has no unit'),
        ("axial,ipb\n1,1\n", {"units": "kN"}, '"ipb" has no unit'),
        ("axial (kN)\n1\n", {"units": "N"}, "leave out --units"),
        ("Forces in kN\naxial\n1\n", {"units": "MN"}, "leave out --units"),
        *(
            (f"{title}\naxial\n1\n", {}, "line 1.*in doubt")
            for title in ("Duluth, MN", "Forces in tonnes", "in 1000 kN", "Units: SI", "in kN or kip")
        ),
        ("P,unit\n1,kN\n", {"columns": {"axial": "P"}}, "units in a column"),
        ("axial\n1\n", {"units": "kN,MN"}, "two units of one kind"),
        ("axial\n1\n", {"units": "ksi"}, "add --nominal"),
        ("time axial ipb\ns kN kN m\n0 1 2\n", {}, "4 units stand under 3"),
        ("time,axial\n0,0\n2,0\n1,5\n", {}, "line 4: time 1 comes after 2"),
        ("time,axial\n0,0\n0,1\n1,5\n1,6\n", {}, "line 3: time 0 comes twice.*several members"),
        (",step,time,axial\n0,1,0,0\n1,2,1,1\n2,3,0,5\n3,4,1,6\n", {}, "line 4: time 0 comes twice"),
        ("step,axial\n1,0\n\n2,1\n1,5\n", {}, "line 5: step 1 comes twice"),
        (timed("2026-03-05 10:00", "2026-03-05 12:00", "2026-03-05 11:00"), {}, "line 4.*comes after"),
        (timed("13.03.2026", "15.03.2026", "14.03.2026", heading="date"), {}, "line 4.*comes after"),
        (timed("2026-03-05", "2026-03-07", "2026-03-06", heading=""), {}, "line 4: time.*comes after"),
        (
            timed("1.3.2026 0:00:01,5", "1.3.2026 0:00:01,7", "1.3.2026 0:00:01,6", separator=";"),
            {},
            "line 4",
        ),
        (timed("10:00:00", "10:00:02", "10:00:01"), {}, "line 4.*comes after"),
        (
            FRAME_TABLE + "13,0,WAVE,4,1,1,1,1\n",
            {"columns": {"axial": "P"}},
            "line 7: Frame changes from 12 to 13",
        ),
        (FRAME_TABLE, {"columns": {"axial": "V22"}}, 'no column "V22" for axial: did you mean "V2"'),
        (FRAME_TABLE, {"columns": {"axail": "P"}}, 'did you mean "axial"'),
        (FRAME_TABLE, {}, 'unknown column "P".*--column'),
        (OPENFAST, {"columns": {"ipb": "TwrBsMyt"}}, 'line 9: TwrBsMyt is "NaN"'),
        (OPENFAST.replace("\t", " "), {}, 'unknown column "Wave1Elev"'),
        ("time,axail\n0,1\n", {}, 'did you mean "axial"'),
        ("axial,Axial (N)\n0,1\n", {}, "two columns"),
        (",ipb\n5,1\n-7,2\n3,1\n", {}, "column 1 has values but no heading"),
        ("time,axial\n0,1\n1,2,5\n", {}, "line 3: 3 cells"),
        ("time axial ipb\n0 1 2\n1 2 3\n2 2\n", {}, "line 4: 2 cells"),
        ("time,axial\n0,1\ntime,axial\n1,2\n", {}, "line 3: the headings come again"),
        ("time;axial\n1;5\n2;12.000\n", {}, "line 3.*12.000 or 12000"),
        ("note,axial\na,1\nTotal,1\n", {}, "line 3.*totals"),
        ("time,axial\n0,1\n1,inf\n", {}, "line 3: axial"),
        ("time,axial\n0,\n1,1\n", {}, "line 2: axial is empty"),
        ("time,axial\n0,1\n", {"columns": {"axial": ""}}, "no column"),
        ("time\n0\n", {}, "no column of forces"),
        ("time,axial\n", {}, "no rows"),
        ("0,1\n1,2\n", {}, "no headings"),
        ("", {}, "empty"),
    ],
)
def test_a_doubtful_history_is_refused_with_its_cause(saved, content, options, message):
    with pytest.raises(InputError, match=message):
        read_history(saved(content), KNOWN, Options(**options))


def test_a_row_that_is_written_twice_is_no_second_member(saved):
    assert listed(read_history(saved("time,axial\n0,0\n1,5\n1,5\n2,0\n"), KNOWN, Options())) == {
        "axial": [0, 5, 5, 0]
    }


def test_frames():
    frame, stamps = pd.DataFrame(RIGHT), pd.date_range("2026-03-05", periods=3, freq="s", tz="UTC")
    kilo = (frame / [1e3, 1e6]).set_axis(pd.MultiIndex.from_tuples([("axial", "kN"), ("ipb", "kNm")]), axis=1)
    same = [
        frame,
        frame.set_index(stamps),
        frame.assign(time=stamps),
        frame.reset_index(),
        frame.astype(str),
        kilo,
    ]
    assert [listed(read_history(each, KNOWN, Options())) for each in same] == [RIGHT] * len(same)
    for bad, message in [
        (frame.set_index(stamps[[0, 2, 1]]), "row 3: timestamp"),
        (frame.assign(time=[0, 0, 1]).set_index("time"), "row 2: time 0 comes twice"),
        (frame.assign(ipb=[1, None, 2]), "row 2: ipb"),
        (frame.assign(ipb=True), "row 1: ipb"),
        (frame[:0], "no rows"),
    ]:
        with pytest.raises(InputError, match=message):
            read_history(bad, KNOWN, Options())
    with pytest.raises(TypeError, match="path or a pandas DataFrame, not list"):
        read_history([1, 2], KNOWN, Options())


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Block,Cycles,axial min,axial_max\na,1e5,-2000,4000\nb,0,0,9000\n", {}),
        ("cycles (per year),axial_min (kN),axial_max_kN\n1e5,-2,4\n0,0,9\n", {}),
        (
            "n,P_min,P_max,x\n1e5,2,-4,a\n0,0,-9,b\n",
            {"columns": {"cycles": "n", "axial": "-P"}, "units": "kN"},
        ),
        ("cycles,lo,hi\n1e5,-2000,4000\n0,0,9000\n", {"columns": {"axial_min": "lo", "axial_max": "hi"}}),
        ("n,axial_min,axial_max\n1e5,-2000,4000\n0,0,9000\n", {"columns": {"cycles": "n"}}),
    ],
)
def test_a_spectrum(saved, content, options):
    table = read_spectrum(saved(content), KNOWN, Options(**options))
    assert (listed(table), table.counts.tolist()) == ({"axial": [[-2000, 0], [4000, 9000]]}, [1e5, 0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("axial_min,axial_max\n0,1\n", "no column cycles"),
        ("cycles,axial_min\n1,1\n", "no column axial_max"),
        ("cycles,axial_min,axial_max\n1,0,1\n-1,0,1\n", "line 3: cycles = -1"),
        ("cycles (millions),axial_min,axial_max\n1,0,1\n", "millions"),
        ("cycles,axial_min (kN),axial_max\n1,0,1\n", "has no unit"),
    ],
)
def test_a_doubtful_spectrum_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_spectrum(saved(content), KNOWN, Options())


def test_ranges():
    table = read_range({"axial": (-1, 2), "IPB": [0, 3], "truck": (0, 1)}, KNOWN, Options(units="kN,kNm"))
    assert listed(table) == {"axial": [[-1e3], [2e3]], "ipb": [[0], [3e6]], "truck": [[0], [1]]}
    assert table.counts.tolist() == [1]
    for ranges in ({"axal": (0, 1)}, {"axial": 5}, {"axial": (0, np.nan)}, {"axial": "0:1"}):
        with pytest.raises(InputError, match="axial"):
            read_range(ranges, KNOWN, Options())


def test_load_cases(tmp_path):
    (tmp_path / "runs").mkdir()
    (tmp_path / "runs" / "Storm.out").touch()
    table = tmp_path / "cases.csv"
    table.write_text("History;Per year;wind\nruns/Storm.out;2,5;20\nruns\\Storm.out;0;4\n")
    cases = read_cases(table)
    storm = tmp_path / "runs" / "Storm.out"
    assert [(each.source, each.weight) for each in cases] == [(storm, 2.5), (storm, 0)]
    assert [each.reading for each in cases] == [('In cases.csv: Ignored columns: "wind".',), ()]
    for row, message in [
        ("calm,1", 'line 2.*"calm"'),
        ("runs/Storm.out,-1", "negative"),
        ("runs/Storm.out,0", "= 0"),
    ]:
        table.write_text(f"history,per_year\n{row}\n")
        with pytest.raises(InputError, match=message):
            read_cases(table)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_long_file_is_read_in_blocks_up_to_the_limit(saved, monkeypatch, encoding):
    monkeypatch.setattr(text, "_BLOCK", 500)
    rows = [f"{step};{step % 7},5;Süd" for step in range(3000)]
    rows[1000], rows[2000] = "1000;1.006;", "\n2000;5,5;"

    def read():
        return read_history(saved("\r\n".join(["time;axial;note", *rows]).encode(encoding)), KNOWN, Options())

    assert listed(read())["axial"] == [1006 if step == 1000 else step % 7 + 0.5 for step in range(3000)]
    rows[2500] = "7;1;"
    with pytest.raises(InputError, match="line 2503: time 7 comes twice"):
        read()
    for limit in (100, 2999):
        monkeypatch.setattr(force_files, "MOST_ROWS", limit)
        with pytest.raises(InputError, match=f"limit of {limit:,}"):
            read()


CELLS = st.sampled_from(
    ["0", "-3", "1.5", "1,5", "1.250", "1,250", "1.250,5", "1 250", "2e3", "", "x", " 7 "]
)


@QUICK
@given(st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=4), st.sampled_from(",;\t"), st.booleans())
@example(
    rows=[("1.250", "0"), ("0", "1.5")], separator=";", quoted=False
)  # only the last line shows the decimal mark
def test_whatever_the_table_reader_accepts_reads_the_same(saved, rows, separator, quoted):
    cell = '"{}"' if quoted else "{}"
    path = saved("\n".join(separator.join(map(cell.format, row)) for row in [("axial", "ipb"), *rows]))
    try:
        expected = {
            name: numbers(read_table(path, ["axial", "ipb"]), name).tolist() for name in ("axial", "ipb")
        }
    except InputError:
        with pytest.raises(InputError):
            read_history(path, KNOWN, Options())
    else:
        assert listed(read_history(path, KNOWN, Options())) == expected


WORDS = [
    "axial",
    "time",
    "date",
    "(kN)",
    "1",
    "2.5",
    "1:02",
    "1/2/26",
    "#",
    '"',
    ",",
    ";",
    " ",
    "\t",
    "\n",
    "\n",
]


@QUICK
@given(st.sampled_from(["", "time,axial\n", "time axial\n"]), st.lists(st.sampled_from(WORDS), max_size=16))
def test_any_file_gives_forces_or_a_message(saved, start, words):
    try:
        table = read_history(saved(start + "".join(words)), KNOWN, Options())
    except InputError as error:
        assert "forces.csv" in str(error)
    else:
        assert len(table.values["axial"]) and np.isfinite(table.values["axial"]).all()
