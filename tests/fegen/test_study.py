"""compare, fit and formula on a real sweep and on users' files."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fegen
from fegen.cli import formula as formula_command
from fegen.cli import study as study_commands
from fegen.errors import InputError
from fegen.study import compare, fit

CASES = Path(__file__).parents[2] / "cases"
HEADER = "beta,two_gamma,tau,chord_saddle\n"
TENSION = {"load": "brace_tension"}


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    case = folder / "case.toml"
    grid = '\n[mesh]\nlevel = "coarse"\n[sweep]\nbrace.tau = [0.6, 0.75, 0.9, 1.1]\n'
    case.write_text((CASES / "t-hollow.toml").read_text() + grid)
    fegen.sweep(case, folder / "sweep", jobs=1)
    return folder / "sweep"


def test_a_sweep_is_read_again_by_the_formulas_own_rule(sweep, tmp_path):
    pairs = compare(sweep, tmp_path, names=["efthymiou"], figures="svg").pairs
    saddles = pairs.query("side == 'chord' and location == 'saddle'").set_index("case")
    assert saddles.sort_values("tau").group.tolist() == ["in range"] * 3 + ["out of range"]
    for case, folder in fegen.load_sweep(sweep).folders.items():
        result = fegen.load_result(folder)
        as_run, own = (
            r.scf.query("side == 'chord' and location == 'saddle'").scf.item()
            for r in (result, result.reread("dnv", "principal"))
        )
        assert saddles.fe[case] == own != as_run
    written = {"comparison.csv", "comparison-pairs.csv", "parity-efthymiou.svg", "trends-efthymiou.svg"}
    assert {path.name for path in tmp_path.iterdir()} == written


def test_a_fitted_file_serves_the_formula_and_compare_commands(sweep, tmp_path, capsys):
    study_commands.fit(sweep, tmp_path, name="mine", rule="quadratic", location=["saddle"])
    extra = [tmp_path / "mine.json"]
    study_commands.compare(sweep, tmp_path, ["mine"], extra, figures="none")
    summary = pd.read_csv(tmp_path / "comparison.csv")
    assert summary[["group", "count"]].to_numpy().tolist() == [["in range", 4]] * 2
    assert summary["mean"].tolist() == pytest.approx([1, 1], abs=0.005)
    formula_command.formula(CASES / "t-hollow.toml", tmp_path, ["brace.beta=0.6"], extra)
    printed = capsys.readouterr().out
    assert "mine (quadratic rule, normal stress)" in printed
    assert "beta = 0.6 is outside its range (0.5 only)" in printed


def test_the_formula_command_loads_no_mesher_solver_or_plotting(tmp_path):
    script = (
        "import sys, pathlib; from fegen.cli.formula import formula; "
        "formula(*map(pathlib.Path, sys.argv[1:])); "
        "assert not {'gmsh', 'cvxopt', 'scipy', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, CASES / "k-filled.toml", tmp_path], check=True)


def test_a_spreadsheets_file_gives_the_same_pairs_as_a_clean_one(tmp_path):
    clean, saved = tmp_path / "clean.csv", tmp_path / "saved.csv"
    clean.write_text(HEADER + "0.3,40,0.4,3.9\n0.5,50,1,8\n")
    rows = ["My results", "", "Brace.Beta;Gamma;Tau;Load;Side;Location;SCF"]
    rows += ["0,3;20;0,4;Brace tension;Chord;Saddle;3,9", "0,5;25;1;Brace tension;Chord;Saddle;8"]
    saved.write_text("\r\n".join(rows), encoding="utf-16", newline="")
    expected = compare(clean, names=["zheng-t"], constants=TENSION).pairs
    pd.testing.assert_frame_equal(compare(saved, names=["zheng-t"]).pairs, expected)
    assert expected.fe.tolist() == [3.9, 8]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (HEADER + "0.5,50,1,8\n50,50,1,8\n", {}, 'line 3: beta is "50'),
        (HEADER + "0.5,,1,8\n", {}, "line 2: two_gamma is empty"),
        (HEADER + "0.5,50,1,8\n0.5,50,1,high\n", {}, "line 3: chord_saddle"),
        (HEADER + "0.5,50,1,8\n", {"names": []}, "does not say what was analysed"),
        (HEADER + "0.5,50,1,8\n", {"names": ["zheng"]}, 'no formula "zheng"'),
        (HEADER + "0.5,50,1,8\n", {"constants": TENSION | {"theta": 0.785}}, "give degrees"),
        (HEADER + "0.5,50,1,8\n", {"constants": TENSION | {"tau": 0.5}}, "already a column"),
        (HEADER + "0.5,50,1,8\n", {"constants": {"load": "brace_opb"}}, "no formula has a value"),
        (HEADER + "0.5,50,1,8\n", {"constants": {"load": "brace_tensoin"}}, "use one of brace_tension"),
        ("beta,two_gamma,tau,result\n0.5,50,1,8\n", {}, "has no SCFs"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, options, message):
    (tmp_path / "scfs.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        compare(tmp_path / "scfs.csv", **{"names": ["zheng-t"], "constants": TENSION} | options)


def test_results_never_replace_other_files(tmp_path):
    source, other = tmp_path / "comparison.csv", tmp_path / "notes.json"
    source.write_text(HEADER + "0.5,50,1,8\n")
    other.write_text("{}")
    with pytest.raises(InputError, match="would replace"):
        compare(source, tmp_path, names=["zheng-t"], constants=TENSION)
    for name, message in (("notes", "no fitted formula"), ("../up", "cannot name"), ("zheng-t", "published")):
        with pytest.raises(InputError, match=message):
            fit(source, tmp_path, name=name)
    assert (source.read_text(), other.read_text()) == (HEADER + "0.5,50,1,8\n", "{}")


@pytest.mark.parametrize(("column", "words"), [("theta_deg", 'head it "theta"'), ("grade", "what is filled")])
def test_a_column_that_would_be_lost_is_refused(column, words):
    scfs = pd.DataFrame({"beta": [0.3, 0.5], "two_gamma": 40, "tau": 0.5, column: 45, "chord_saddle": 5.0})
    with pytest.raises(fegen.InputError, match=words):
        fegen.fit(scfs, constants={"load": "brace_tension"})
