import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fegen import load_case
from fegen.errors import InputError
from fegen.inputs import read_text
from fegen.inputs.records import numbers, read_table
from fegen.solving.solved_decks import _read_solution
from fegen.storage.atomic import atomic_path, write_atomic, write_csv, write_json

CLEAN = "name,force,beta\nSüd,1234.5,0.4\nB,-20.25,0.625\n"
GERMAN = "name;force;beta\nSüd;1.234,5;0,4\nB;-20,25;0,625\n"
QUICK = settings(derandomize=True, deadline=None, max_examples=150, database=None)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("inputs") / "table.csv"

    def save(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("wanted", [(), ("force",)])
@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\r\n") + ",,,\r\n",
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("ü", "u\u0308").replace("-", "\u2212"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("name,force,beta", "# NAME,Force (N),Beta [-]"),
        CLEAN.replace("beta\n", "beta\n,N,-\n"),
        "Bridge study, north\nRows,2\n\n,Values,Values\n" + CLEAN,
        f"```csv\n{CLEAN}```\n",
        GERMAN,
        "sep=;\n" + GERMAN.replace("1.234", "1\u202f234"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(saved, content, wanted):
    table = read_table(saved(content), wanted)
    assert list(table) == ["name", "force", "beta"]
    assert list(table["name"]) == ["Süd", "B"]
    assert [list(numbers(table, name)) for name in ("force", "beta")] == [[1234.5, -20.25], [0.4, 0.625]]


@pytest.mark.parametrize(
    ("content", "forces"),
    [
        ("force\n1,5\n-2,25\n3\n", [1.5, -2.25, 3]),
        ("History\n\nforce\n1\n2\n", [1, 2]),
        ("time;force\n0,5;12.000\n1;3\n", [12000, 3]),
        ("time;force\n0.5;12.000\n1;3\n", [12, 3]),
        ("time;force\n1;1,250\n", [1.25]),
        ('time,force\n0.5,"1,250"\n', [1250]),
        ("force,note\n1,a; b\n2,c; d\n", [1, 2]),
    ],
)
def test_the_file_itself_tells_the_decimal_mark(saved, content, forces):
    assert list(numbers(read_table(saved(content)), "force")) == forces


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time;force\n1;5\n2;12.000\n", "line 3.*12.000 or 12000"),
        ('time,force\n1,"1,250"\n', "line 2.*1250 or 1.250"),
        ("time,force\n1,2\n2,2,5\n", "line 3: 3 cells"),
        ("time,force\ns,kN\n1,2\n", "line 2.*kN"),
        ("time,force (kN)\n1,2\n", 'no column "force"'),
        ("time,force\n1,2\n\n2,#DIV/0!\n", "line 4: force"),
        ("time,force\n1,1e999\n", "line 2: force"),
        ("time,force\n1\n", "line 2: force is empty"),
        ("time,force\n1,2\nTotal,2\n", "line 3.*totals"),
        ('force,note\n1,"open\n2,b\n', "line 2.*never closed"),
        ("force,Force\n1,2\n", "two columns"),
        ("1,2\n3,4\n", "no headings"),
        ("time,force\n", "no rows"),
        ("", "empty"),
        (b"PK\x03\x04", "workbook"),
        ("name,force\n节点,1\n".encode("gbk"), "line 2.*FEGEN_ENCODING"),
        ("name,force\nУзел,1\n".encode("cp1251"), "line 2.*FEGEN_ENCODING"),  # noqa: RUF001
        (CLEAN.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        numbers(read_table(saved(content), ["force"]), "force")


def test_empty_cells_may_be_allowed_and_rows_keep_their_lines(saved):
    values = numbers(read_table(saved('a,force\n"x\ny",1\n\nz,n/a\nw,\n')), "force", allow_empty=True)
    assert list(values.index) == [2, 5, 6]
    assert list(values.isna()) == [False, True, True]


def test_a_first_row_of_words_is_no_row_of_units(saved):
    assert list(read_table(saved("joint,beta\nN,\nK,0.4\n"))["joint"]) == ["N", "K"]


def test_a_named_code_page_is_used(saved, monkeypatch):
    monkeypatch.setenv("FEGEN_ENCODING", "gbk")
    assert read_text(saved("节点".encode("gbk"))) == "节点"


def test_paths_that_cannot_be_read(saved, tmp_path):
    for path, message in ((tmp_path, "folder"), (tmp_path / "none", "not exist"), (saved("x" * 11), "limit")):
        with pytest.raises(InputError, match=message):
            read_text(path, 10)


@QUICK
@given(st.binary(max_size=40) | st.text('ab1,;."\t\n -#', max_size=40))
def test_any_file_gives_a_table_or_a_message(saved, content):
    try:
        table = read_table(saved(content))
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert len(table) and table.columns.is_unique


@QUICK
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5), st.booleans())
def test_numbers_come_back_exactly(saved, values, german):
    text = "n,force\n" + "".join(f"1,{value!r}\n" for value in values)
    text = text.replace(",", ";").replace(".", ",") if german else text
    assert list(numbers(read_table(saved(text)), "force")) == values


def test_formulae_stay_text_in_a_written_table(tmp_path):
    names = ["=1+1", "@x", "-a", "+b", "'=c", 'say "a",\nb', "-5"]
    write_csv(pd.DataFrame({"name": names, "scf": -1.5}), tmp_path / "out.csv")
    raw = pd.read_csv(tmp_path / "out.csv")
    assert list(raw["name"]) == ["'=1+1", "'@x", "'-a", "'+b", "''=c", *names[5:]]
    assert set(raw["scf"]) == {-1.5}
    assert list(read_table(tmp_path / "out.csv")["name"]) == names


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    write_atomic(tmp_path / "a.txt", "old")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "a.txt") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_json_is_strict(tmp_path):
    write_json({"a": np.array([1.5, math.nan]), "b": np.int64(2)}, tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text()) == {"a": [1.5, None], "b": 2}


def test_a_case_may_be_a_dict():
    tables = {
        "joint": "T",
        "Chord": {"diameter": np.int64(400), "thickness": 10, "alpha": 12},
        "loads": ("brace_ipb",),
    }
    case = load_case(tables | {"brace": {"beta": 0.5, "tau": 0.8}}, {"brace.beta": 0.4})
    assert (case.name, case.loads) == ("joint", ("brace_ipb",))
    assert case.joint.braces[0].section.area() == pytest.approx(np.pi * 152 * 8)
    with pytest.raises(InputError, match="brace"):
        load_case(tables)
    for source, overrides in ((None, None), ([tables], None), (tables, ["brace.beta=0.4"])):
        with pytest.raises(TypeError, match="should be a"):
            load_case(source, overrides)


@pytest.mark.parametrize("name", ["load.rpt", "load.csv"])
def test_a_report_with_commas_is_read_under_either_name(tmp_path, name):
    headings = "Frame,Node Label,Section Name," + ",".join(f"  S-S{n}" for n in (11, 22, 33, 12, 13, 23))
    rows = [(1, "CHORD", 10), (2, "CHORD", 20), (2, "WELD_1", 30)]
    lines = [
        f'Increment 1: Step Time = 1.000,{node},"{part}",{s11}.,0.,0.,0.,0.,0.' for node, part, s11 in rows
    ]
    (tmp_path / name).write_text("\n".join([headings, *lines]))
    assert _read_solution(tmp_path / name, np.eye(2, 3)).stresses[:, 0].tolist() == [10, 25]
