"""fegen as a library: each function takes what the others return, and results show themselves."""

import json
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import fegen
from fegen.reports.sweep_plots import toe_figure
from tests.fegen.sweep_files import AWKWARD_NAME, GRID, JOINT

TEN_LINES = """
import fegen

joint = {"name": "Hollow T-joints", "joint": "T", "mesh.level": "coarse"}
joint["chord"] = {"diameter": 600, "two_gamma": 40, "alpha": 12}
joint["brace"] = {"beta": 0.5, "tau": 0.7}
sweep = fegen.sweep(joint, cases={"brace.beta": [0.3, 0.45, 0.6], "chord.two_gamma": [30, 50]})
published = fegen.compare(sweep)
fitted = fegen.fit(sweep, name="mine")
both = fegen.compare(sweep, extra=fitted)
figure = both.plot()
""".strip()
SADDLE = "side == 'chord' and location == 'saddle'"
FORCES = {"axial": (0, 200e3)}


@pytest.fixture(scope="module")
def sweep():
    return fegen.sweep(JOINT, cases=GRID, jobs=1)


@pytest.fixture(scope="module")
def result(sweep):
    return fegen.load_result(next(iter(sweep.folders.values())))


def planned(*given, **options):
    return fegen.sweep(*given, dry_run=True, **options)


def ids(sweep):
    return sweep.status["case"].tolist()


def test_ten_lines_sweep_compare_fit_and_plot_with_no_file(sweep, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(TEN_LINES, names)
    assert (len(TEN_LINES.splitlines()), list(tmp_path.iterdir())) == (10, [])
    assert names["sweep"].folder == sweep.folder  # so nothing was solved again
    means = names["both"].summary.query(SADDLE).set_index("formula")["mean"]
    assert means["efthymiou"] == pytest.approx(1, abs=0.1)
    assert means["mine"] == pytest.approx(1, abs=0.01)
    assert [axes.get_title() for axes in names["figure"].axes] == [
        "mine: brace_tension",
        "efthymiou: brace_tension",
    ]


def test_every_way_to_give_the_cases_names_the_same_joints(sweep, tmp_path):
    rows = [
        {"brace.beta": b, "chord.two_gamma": g} for b in GRID["brace.beta"] for g in GRID["chord.two_gamma"]
    ]
    frame = pd.DataFrame(rows).set_axis(["Beta", "two_gamma"], axis=1).assign(remark="as drawn")
    frame.to_csv(tmp_path / "joints.csv", index=False)
    cases = [fegen.load_case(JOINT, row) for row in rows]
    whole = frame.assign(**{"joint": "T", "chord.diameter": 600, "alpha": 12, "tau": "0.7"})
    ways = [
        planned(JOINT | {"sweep": GRID}),
        planned(JOINT | {"sweep": {"table": frame}}),
        planned(
            JOINT, cases={"brace": {"beta": np.linspace(0.3, 0.6, 3)}, "chord.two_gamma": range(30, 51, 20)}
        ),
        *(planned(fegen.load_case(JOINT), cases=each) for each in (rows, frame, tmp_path / "joints.csv")),
        planned(cases),
        planned([JOINT | {"brace": {"beta": row["brace.beta"], "tau": 0.7}} for row in rows[::2]]),
        planned(whole, overrides={"mesh.level": "coarse"}),
    ]
    by_beta = ways.pop(-2)
    assert list(by_beta.status)[4:] == ["brace.beta"]
    for way in ways:
        assert (ids(way), set(way.plan.keys)) == (ids(sweep), set(GRID))
    changed = planned([replace(case, name=str(number)) for number, case in enumerate(cases)])
    assert ids(changed) == ids(sweep)
    assert changed.status["braces.1.diameter"].tolist() == [180, 180, 270, 270, 360, 360]


def test_a_frame_of_whole_joints_may_list_braces_and_leave_cells_empty():
    chord = {"chord.diameter": 600, "chord.thickness": 15, "chord.length": 3600}
    first = {"braces.1.beta": 0.4, "braces.1.tau": 0.6}
    second = {"braces.2.beta": 0.4, "braces.2.tau": 0.6, "braces.2.plane": 90}
    entries = planned(pd.DataFrame([chord | first, chord | first | second])).plan.entries
    assert [[brace["plane"] for brace in entry.case["joint"]["braces"]] for entry in entries] == [
        [0],
        [0, 90],
    ]


def test_a_case_takes_changes_only_while_it_is_the_one_that_was_loaded():
    case = fegen.load_case(JOINT)
    assert fegen.load_case(case, {"chord.diameter": 400}).joint.braces[0].section.width == 200
    assert pickle.loads(pickle.dumps(case)) == case
    with pytest.raises(fegen.InputError, match="not returned by load_case"):
        fegen.load_case(replace(case, loads=("brace_ipb",)), {"chord.diameter": 400})


def test_results_carry_the_ratios(sweep, result):
    assert result.ratios == {"beta": 0.3, "two_gamma": 30, "tau": 0.7, "theta": 90, "alpha": 12}
    for table in (sweep.results, sweep.toe, sweep.ratios):
        assert table["beta"].equals(table["brace.beta"])
        assert table.iloc[0][list(result.ratios)].to_dict() == result.ratios


def test_compare_and_fit_take_results_lists_rows_and_dicts(sweep, result):
    from_folder = fegen.compare(sweep.folder).pairs
    pd.testing.assert_frame_equal(fegen.compare(sweep).pairs, from_folder)
    runs = [fegen.load_result(folder) for folder in sweep.folders.values()]
    assert fegen.compare(runs).pairs["fe"].tolist() == from_folder["fe"].tolist()
    assert fegen.compare(result, names="efthymiou").pairs["fe"].tolist() == from_folder["fe"][:6].tolist()

    rows = sweep.results.query(SADDLE)
    own = fegen.fit(rows, name="rows", constants={"alpha": 12})
    assert own.formula.assumes["chord_ends"] == ("pinned",)  # which only the cases know
    columns = {"beta": rows["beta"], "two_gamma": rows["two_gamma"], "tau": 0.7, "chord_saddle": rows["scf"]}
    for other in (fegen.fit(columns), fegen.fit(sweep, locations="saddle")):
        assert other.summary["error"][0] == pytest.approx(own.summary["error"][0], abs=1e-5)


def test_a_fit_serves_as_a_formula(sweep, result):
    fitted = fegen.fit(sweep, name="mine", locations=["saddle"])
    expected = result.scf.query(SADDLE)["scf"].item()
    for values in (fegen.formula(result, extra=fitted), fegen.post(result, extra=[fitted]).formulae):
        assert values.query(f"formula == 'mine' and {SADDLE}")["scf"].item() == pytest.approx(
            expected, rel=0.05
        )
    again = fegen.fit(sweep, form=fitted, locations=["saddle"])
    assert again.summary["error"].tolist() == pytest.approx(fitted.summary["error"].tolist(), abs=0.01)


def test_post_writes_a_result_and_keeps_the_fields_of_its_own_folder(filled_run, tmp_path):
    result, folder = filled_run
    by_dnv = result.reread("dnv").scf["scf"].tolist()
    assert fegen.post(result, rule="dnv").scf["scf"].tolist() == by_dnv
    for target, has_view in ((shutil.copytree(folder, tmp_path / "own"), True), (tmp_path / "new", False)):
        fegen.post(result, target, rule="dnv")
        assert fegen.load_result(target).scf["scf"].tolist() == by_dnv
        assert ("<canvas" in (target / "report.html").read_text()) == has_view


def test_post_gives_the_sweep_that_the_other_rule_would_have(sweep, result, tmp_path):
    by_dnv = fegen.post(sweep, tmp_path, rule="dnv")
    expected = result.reread("dnv").scf["scf"].tolist()
    assert by_dnv.results["scf"][: len(expected)].tolist() == pytest.approx(expected, rel=1e-6)
    assert "DNV-RP-C203" in (tmp_path / "report.html").read_text()
    states = [
        planned(JOINT, tmp_path, cases=GRID, overrides=keys).status for keys in ({"hot_spot.rule": "dnv"}, {})
    ]
    assert [set(each["status"]) for each in states] == [{"done"}, {"pending"}]


def test_a_sweep_has_a_life_for_each_case(sweep, result, tmp_path):
    lives = fegen.life(sweep, tmp_path, ranges=FORCES)
    first = lives.governing.iloc[0]
    area = np.pi * (180 - 14) * 14
    assert first["stress_range"] == pytest.approx(
        result.scf.query(SADDLE)["scf"].item() * 200e3 / area, rel=1e-3
    )
    assert (lives.worst["beta"], lives.worst["two_gamma"], list(lives.lives)) == (0.3, 50, ids(sweep))
    assert pd.read_csv(tmp_path / "lives.csv")["flags"].tolist() == ["coarse_mesh"] * 12
    assert all(
        "coarse_mesh" in text for text in (repr(lives), lives._repr_html_(), lives.plot().get_supxlabel())
    )


def test_the_summary_is_a_typed_record_and_a_dict(filled_run):
    result, folder = filled_run
    stored = json.loads((folder / "result.json").read_text())
    for summary in (result.summary, fegen.load_result(folder).summary):
        assert isinstance(summary, dict)
        assert (summary.solver, summary["solver"], summary.get("absent")) == ("builtin", "builtin", None)
        assert summary.timings == stored["timings"]
        assert json.loads(json.dumps(summary)) == summary == {key: stored[key] for key in summary}


def test_plots_show_the_tables_values(sweep, result):
    chord = result.toe.query("side == 'chord'")
    assert result.plot().axes[0].lines[0].get_ydata()[:-1].tolist() == chord["scf"].tolist()
    points = sweep.plot("beta", location="saddle").axes[0].collections[0].get_offsets()
    assert points.tolist() == sweep.results.query(SADDLE)[["beta", "scf"]].to_numpy().tolist()
    curves = sweep.plot("toe").axes[0].collections[0].get_segments()
    assert len(curves) == 6
    assert curves[0][:-1] == pytest.approx(chord[["angle", "scf"]].to_numpy(), rel=1e-6)
    life = fegen.life(result, ranges=FORCES)
    assert np.nanmin(life.plot().axes[1].lines[0].get_ydata()) == life.worst["life"]


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([0.3141592, 0.5772156], ["0.314", "0.577"]),
        ([0.3141592, 0.3143333], ["0.3142", "0.3143"]),
        ([323.9, 1219.2], ["323.9", "1219.2"]),
    ],
)
def test_a_legend_rounds_sampled_values_but_keeps_them_apart(sweep, values, labels):
    two = sweep.toe["case"].unique()[:2]
    toe = sweep.toe[sweep.toe["case"].isin(two)]
    toe = toe.assign(size=toe["case"].map(dict(zip(two, values, strict=True))))
    legend = toe_figure("", toe, ["size"], None).legends[0]
    assert [text.get_text() for text in legend.get_texts()] == labels


def test_everything_shows_itself_with_its_warnings_and_its_name_as_text(sweep, result):
    name = f"{AWKWARD_NAME} $\\frac$"
    case = fegen.load_case(JOINT, {"name": name, "concrete.grade": 40})
    result = replace(result, case=replace(result.case, name=name))
    named = {
        "has no effect": [case],
        "coarse_mesh": [result, replace(sweep, name=name), fegen.life(result, ranges=FORCES)],
    }
    for warning, things in named.items():
        for thing in things:
            page = thing._repr_html_()
            assert (warning in page, "<b id=" in page, "&lt;b id=" in page) == (True, False, True)
            assert len(repr(thing)) < 250 and "\n" not in repr(thing)
            figure = thing.plot()
            assert isinstance(figure, Figure) and name in figure.get_suptitle()
    assert case.plot("brace_tension")._repr_png_().startswith(b"\x89PNG")
    for thing in (fegen.compare(sweep), fegen.fit(sweep, locations="saddle")):
        assert all(
            "coarse_mesh" in text for text in (repr(thing), thing._repr_html_(), thing.plot().get_supxlabel())
        )


WRONG = {
    "fegen.run(None)": "a case should be a file's path, a dict or a Case, not None",
    "fegen.run(sweep)": "not a Sweep",
    "fegen.run(JOINT, {'brace.beta': 0.4})": "out should be a folder's path, not a dict",
    "fegen.run(JOINT, threads='2')": "threads should be a whole number",
    "fegen.run(JOINT, convrge=True)": 'did you mean "converge"',
    "fegen.run(JOINT, progress=True)": "progress should be a function",
    "fegen.run(JOINT, extra=[3])": "extra should be a formula file's path",
    "fegen.load_case(JOINT, {1: 2})": "each key of overrides",
    "fegen.load_case(JOINT | {'chord.diameter': 500})": "chord.diameter is given twice",
    "fegen.load_case(JOINT, {'brace.beta': None})": "brace.diameter is missing",
    "fegen.load_result(result)": "the path of a run's folder",
    "fegen.load_sweep(sweep)": "the path of a sweep's folder",
    "fegen.mesh(JOINT)": "missing a required argument: 'out'",
    "fegen.sweep(JOINT)": "nothing to sweep",
    "fegen.sweep([])": "list of cases is empty",
    "fegen.sweep([3])": "not 3",
    "fegen.sweep(pd.DataFrame())": "has no rows",
    "fegen.sweep(JOINT, cases=[0.3, 0.4])": "each of the cases should be a dict",
    "fegen.sweep(JOINT, cases={'brace.beta': {0.3, 0.4}})": "sweep.brace.beta should be a list",
    "fegen.sweep(JOINT, cases=pd.DataFrame({'bta': [0.3]}))": "the column bta is not a key",
    "fegen.sweep(JOINT, cases=pd.DataFrame({'beta': [0.3], 'brace.beta': 0.4}))": "two columns stand for",
    "fegen.sweep([JOINT], cases=GRID)": "give one of the two",
    "fegen.sweep(JOINT, cases=GRID, task=(1, 2))": "task needs a folder",
    "fegen.sweep(JOINT, cases=GRID, slurm=True)": "a fegen.Slurm",
    "fegen.Slurm(time=20)": "time should be a string",
    "fegen.Slurm(sbatch=[3])": "a list of strings",
    "fegen.compare(JOINT)": "looks like a case",
    "fegen.compare(result.case)": "source should be what sweep or run returned",
    "fegen.compare([sweep, 'out'])": "each entry of source",
    "fegen.compare(planned(JOINT, cases={'brace.tau': [0.4]}))": "no finished case",
    "fegen.fit(sweep.toe)": "all round the toes",
    "fegen.fit(sweep, form=2)": "form should be",
    "fegen.fit(sweep, safe_share='95 %')": "safe_share should be a number",
    "fegen.fit(sweep.results, rule='dnv')": "its cases have rule = linear",
    "fegen.post(result.case)": "what run or sweep returned",
    "fegen.post(sweep, sweep.folder, rule='dnv')": "holds the sweep itself",
    "fegen.post(sweep, rule='dvn')": "is unknown",
    "fegen.life(sweep, sweep.folder, ranges=FORCES)": "choose another out",
    "fegen.check(sweep)": "formula should be",
    "fegen.validate(level=2)": "level should be a string",
    "result.reread(rule=1)": "rule should be a string",
    "result.plot('brace_tensoin')": 'did you mean "brace_tension"',
    "result.case.plot('brace_ipb')": "has no load",
    "sweep.plot('bta')": 'did you mean "beta"',
    "sweep.plot(location='A')": "has no location",
}


@pytest.mark.parametrize("call", WRONG)
def test_a_wrong_argument_raises_an_input_error(call, sweep, result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(fegen.InputError) as raised:
        eval(call, globals(), {"sweep": sweep, "result": result})
    assert WRONG[call] in str(raised.value)


def test_the_packages_say_that_they_are_typed_and_how_to_cite_them():
    root = Path(__file__).parents[2]
    assert all((root / package / "py.typed").exists() for package in ("fegen", "postproc", "solver_decks"))
    assert f"\nversion: {fegen.__version__}\n" in (root / "CITATION.cff").read_text()
