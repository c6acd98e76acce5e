"""A typed formula in each command."""

import json
import shutil
import tomllib
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.results.formulae import kept_formulae, load_kept

MINE = """\
name = "mine"
source = "Where it comes from"
joint = "T"
filling = "chord"
rule = "linear"
stress = "normal"
chord_ends = "pinned"

[range]
beta = [0.3, 0.6]
two_gamma = [40, 80]
tau = [0.4, 1.0]
alpha = [12, 20]

[[equation]]
load = "brace_tension"
side = "chord"
location = "saddle"
scf = "1.7 * gamma^0.5 * tau * (1.2 - 0.8*beta^2)"
"""
AS_READ = "1.7 * gamma^0.5 * tau * (1.2 - 0.8 * beta^2)"


def by_hand(beta, two_gamma, tau, **_):
    return 1.7 * (two_gamma / 2) ** 0.5 * tau * (1.2 - 0.8 * beta**2)


@pytest.fixture
def mine(command, tmp_path):
    command("example", "t-filled")
    (tmp_path / "mine.toml").write_text(MINE)
    joints = pd.DataFrame(product([0.3, 0.45, 0.6], [40, 80], [0.4, 1]), columns=["beta", "two_gamma", "tau"])
    joints.assign(chord_saddle=1.25 * by_hand(**joints), load="brace_tension").to_csv("scfs.csv", index=False)
    return tmp_path / "mine.toml"


def test_formula_and_compare_take_it_and_say_what_was_taken(mine, command):
    from fegen.formulae import parameters

    status, printed = command("formula", "t-filled.toml", "--extra", mine, "--out", ".")
    (row,) = pd.read_csv("formulae.csv").query("formula == 'mine'").itertuples()
    assert (status, row.in_range, row.as_assumed) == (0, True, True)
    assert row.scf == pytest.approx(by_hand(**parameters(fegen.load_case("t-filled.toml"))), rel=1e-6)
    assert "were taken: chord_shape = chs, brace_shape = chs, theta = 90 only" in printed
    printed = command("formula", "t-filled.toml", "--extra", mine, "--set", "chord.filled=false")[1]
    assert "mine gives no value: it is for filling chord, and this joint has hollow" in printed
    compared = fegen.compare("scfs.csv", names=["mine"], extra=[mine])
    assert compared.summary["mean"].tolist() == pytest.approx([0.8])
    assert any("The file of mine" in note for note in compared.notes)


def test_a_dict_stands_for_the_file_and_is_kept_as_text(mine):
    keys = tomllib.loads(MINE)
    keys["range"]["tau"] = np.array([0.4, 1.0])
    expected = fegen.formula("t-filled.toml", extra=[mine])
    for extra in (keys, [keys]):
        pd.testing.assert_frame_equal(fegen.formula("t-filled.toml", extra=extra), expected)
    del keys["name"]
    (kept,) = load_kept(kept_formulae(keys))
    assert (kept.name, kept.equations[0].reading.text) == ("my-formula", AS_READ)
    assert "theta = 90 only" in kept.taken


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"equation": {"scf": "2*gama"}}, "the formula: equation 1, scf.*did you mean gamma"),
        ({"equation": {"scf": len}}, "give only text, numbers"),
        ({"name": "zheng-t"}, "that of a bundled formula"),
    ],
)
def test_a_slip_in_a_dict_is_named(given, message):
    with pytest.raises(fegen.InputError, match=message):
        kept_formulae(tomllib.loads(MINE) | given)
    with pytest.raises(fegen.InputError, match="cannot be of type int"):
        kept_formulae([3])


@pytest.mark.parametrize("forces", ["additional", "total"])
def test_a_life_by_zheng_t_typed_is_the_bundled_one(mine, forces):
    options = {"ranges": {"axial": (-2e5, 5e5)}, "chord_forces": forces}
    bundled = fegen.life("t-filled.toml", formula="zheng-t", **options).toe
    path = fegen.example("zheng-t-formula")
    own = fegen.life("t-filled.toml", formula="my-zheng-t", extra=[path], **options).toe
    assert (own["damage"] > 0).all()
    assert own["damage"].tolist() == pytest.approx(bundled["damage"].tolist(), rel=1e-9, abs=0)


def test_a_run_keeps_it_for_post(mine, command):
    command("example", "t-hollow")
    mine.write_text(MINE.replace('filling = "chord"\n', "").replace('name = "mine"\n', ""))
    settings = ["--set", "mesh.level=coarse", "--set", 'loads=["brace_tension"]', "--threads", 1]
    status, printed = command("run", "t-hollow.toml", "--extra", mine, "--out", "run", *settings)
    assert status == 0
    assert " mine " in printed.partition("Note")[0]
    shutil.move(mine, "other.toml")
    assert command("post", "run", "--rule", "dnv")[0] == 0
    assert printed.count(AS_READ) == 1
    assert ">mine<" in Path("run/report.html").read_text()
    assert all(AS_READ in Path("run", name).read_text() for name in ("report.html", "formulae.csv"))
    assert "mine" in set(pd.read_csv("run/formulae.csv").formula)
    assert command("post", "run", "--extra", "other.toml")[0] == 0
    assert {"mine", "other"} & set(fegen.load_result("run").formulae.formula) == {"other"}
    # As an earlier release stored text that it misread.
    stored = json.loads(Path("run/result.json").read_text())
    stored["extra_formulae"] = [
        text.replace('beta^2)"', 'beta^2) (14)"') for text in stored["extra_formulae"]
    ]
    Path("run/result.json").write_text(json.dumps(stored))
    status, printed = command("post", "run")
    assert (status, "other gives no value: its stored text is refused" in printed) == (0, True)
    assert set(pd.read_csv("run/formulae.csv").formula) & {"other", "efthymiou"} == {"efthymiou"}


@pytest.mark.parametrize(
    ("arguments", "file"),
    [
        (["formula", "t-filled.toml", "--extra"], "formulae.csv"),
        (["compare", "scfs.csv", "--figures", "none", "--extra"], "comparison-pairs.csv"),
        (["fit", "scfs.csv", "--form"], "fitted-mine-fit.csv"),
    ],
)
def test_the_reading_and_its_doubt_reach_the_terminal_and_the_file(mine, command, arguments, file):
    mine.write_text(MINE.replace('beta^2)"', 'beta^2) θ/90"'), encoding="utf-8")
    status, printed = command(*arguments, mine, "--out", "out")
    written = Path("out", file).read_text(encoding="utf-8")
    assert (status, "doubtful_equation" in written) == (0, True)
    for text in (printed, written):
        assert f"{AS_READ} * theta / 90" in text
        assert "theta outside a sine is taken as degrees" in text


@pytest.mark.parametrize(("unit", "is_flagged"), [("", True), ('angles = "degrees"\n', False)])
def test_a_life_carries_the_doubt(mine, unit, is_flagged):
    mine.write_text(unit + MINE.replace('beta^2)"', 'beta^2) * theta/90"'))
    life = fegen.life("t-filled.toml", "out", ranges={"axial": (0, 2e5)}, formula="mine", extra=[mine])
    assert life.toe["flags"].str.contains("doubtful_equation").any() == is_flagged
    assert ("doubtful_equation" in Path("out/life.csv").read_text()) == is_flagged
    assert any(AS_READ in note for note in life.notes)
    assert all(
        AS_READ in Path("out", name).read_text(encoding="utf-8") for name in ("life.html", "life.json")
    )


@pytest.mark.parametrize(("factor", "is_said"), [(0.6, True), (0.8, False), (6, False), (7, True)])
def test_compare_says_when_the_bias_suggests_a_misreading(mine, factor, is_said):
    mine.write_text(MINE.replace("1.7 *", f"{factor} *"))  # the data's is 2.125
    compared = fegen.compare("scfs.csv", names=["mine"], extra=[mine])
    assert any("suggests a misreading" in note for note in compared.notes) == is_said
    for table in (compared.summary, compared.pairs):
        assert set(table["flags"].str.contains("doubtful_equation")) == {is_said}
    assert set(fegen.fit(compared.pairs).summary["flags"]) == {""}  # the doubt is not of the FE values


def test_no_file_of_an_earlier_comparison_passes_for_a_later_one_or_for_a_new_fit(mine):
    def files():
        return {path.name for path in Path("out").iterdir() if not path.name.startswith(("new", "kept"))}

    fegen.fit("scfs.csv", "out", name="kept")
    fegen.fit("scfs.csv", "out", name="new")
    users, tables = {"parity-paper.png", "trends-paper.png"}, {"comparison.csv", "comparison-pairs.csv"}
    for name in users:
        Path("out", name).write_text("mine")
    fegen.compare("scfs.csv", "out", names=["mine"], extra=[mine], figures="svg")
    assert files() == users | tables | {"parity-mine.svg", "trends-mine.svg"}
    fegen.compare("scfs.csv", "out", names=["new"], extra=["out/new.json"], figures=None)
    assert files() == users | tables
    fegen.fit("scfs.csv", "out", name="new")  # the same again
    assert files() == users | tables
    fegen.fit("scfs.csv", "out", name="new", form=mine)
    assert files() == users
    assert [path.name for path in Path("out").glob("*.json")] == ["kept.json"]
    shutil.move("out/kept.json", "out/new.json")
    with pytest.raises(fegen.InputError, match="holds another formula, kept"):
        fegen.fit("scfs.csv", "out", name="new", form=mine)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.7 *", "__import__('os').mkdir('ran') *", "mine.toml: equation 1, scf, column 1, `>>_<<"),
        ("1.7 *", "open(beta) *", ">>open<<"),
        ("1.7 *", "1,7 *", "decimal point"),
        ('"mine"', '"zheng-t"', "that of a bundled formula"),
        ('"mine"', '"Zheng-T-refit"', "that of a bundled formula"),
        ("[0.3, 0.6]", "[0,3, 0,6]", "line 10"),
    ],
)
def test_a_slip_ends_each_command_with_status_2(mine, command, old, new, message):
    mine.write_text(MINE.replace(old, new))
    for arguments in (
        ["formula", "t-filled.toml", "--extra"],
        ["run", "t-filled.toml", "--extra"],
        ["life", "t-filled.toml", "--range", "axial=0:1000", "--extra"],
        ["compare", "scfs.csv", "--extra"],
    ):
        status, printed = command(*arguments, mine)
        assert (status, printed.count("\n")) == (2, 1)
        assert message in printed
    assert not {"ran", "scf.csv", "formulae.csv"} & {path.name for path in mine.parent.rglob("*")}


def test_fit_writes_an_own_form_again_and_replaces_no_file_of_the_users(mine, command):
    for _ in range(2):
        assert command("fit", "scfs.csv", "--form", mine, "--out", ".")[0] == 0
    written = {path.name.removeprefix("fitted-mine") for path in mine.parent.glob("fitted-mine*")}
    assert written == {".toml", ".tex", "-spreadsheet.csv", "-fit.csv"}
    compared = fegen.compare("scfs.csv", names=["fitted-mine"], extra=["fitted-mine.toml"])
    assert compared.pairs.ratio.tolist() == pytest.approx([1] * 12)
    assert command("fit", "scfs.csv", "--form", mine, "--name", "mine", "--out", ".")[0] == 2
    status, printed = command("fit", "scfs.csv", "--name", "mine", "--out", ".")
    assert (status, mine.read_text()) == (0, MINE)
    assert "mine.toml was not written" in printed
