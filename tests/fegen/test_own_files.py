"""`compare` and `fit` read what fegen wrote, and take no column for a parameter of like name."""

import pandas as pd
import pytest

import fegen
from fegen.storage.bundled import cases_folder

DESCRIBED = {"joint": "Y", "beta": 0.5, "two_gamma": 50, "alpha": 12, "chord_ends": "pinned"}
PLACE = ["load", "side", "location", "tau"]


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """Hollow Y-joints at 45 degrees, read as Efthymiou's equations are."""
    folder = tmp_path_factory.mktemp("own")
    more = """
        [mesh]
        level = "coarse"
        [hot_spot]
        rule = "dnv"
        stress = "principal"
        [combined.both]
        brace_tension = 10
        chord_tension = 10
        [sweep]
        joint = ["Y"]
        brace.angle = [45]
        brace.tau = [0.55, 0.7, 0.85, 1.0]
    """
    (folder / "case.toml").write_text((cases_folder() / "t-hollow.toml").read_text() + more)
    fegen.sweep(folder / "case.toml", folder / "sweep", overrides={"loads": ["brace1_tension"]}, jobs=1)
    fegen.compare(folder / "sweep", folder / "sweep", figures=None)
    return folder / "sweep"


def pairs(source, **constants):
    found = fegen.compare(source, names=["efthymiou"], constants=constants).pairs
    return found.round({"tau": 6}).set_index(PLACE).sort_index()[["scf", "fe", "theta", "group"]]


def same(found, expected):
    pd.testing.assert_frame_equal(found, expected, rtol=1e-5)


@pytest.mark.parametrize("name", ["results.csv", "comparison.csv", "comparison-pairs.csv"])
def test_a_sweeps_files_give_what_its_folder_gives(name, sweep):
    same(pairs(sweep / name), pairs(sweep))
    errors = [fegen.fit(source, locations=["saddle"]).summary.error for source in (sweep / name, sweep)]
    assert errors[0].tolist() == pytest.approx(errors[1].tolist(), abs=1e-5)


def test_a_run_and_its_scf_file_describe_themselves(sweep):
    run = next(iter(fegen.load_sweep(sweep).folders.values()))
    same(pairs(run / "scf.csv", joint="Y", gamma=25), pairs(run))
    with pytest.raises(fegen.InputError, match="its cases have theta = 45"):
        pairs(run / "scf.csv", theta=90)


@pytest.mark.parametrize(
    "dropped", [[], ["brace.angle"], ["brace.angle", "case", "note", "flags", "at_least"]]
)
def test_the_toes_angle_is_never_the_braces(dropped, sweep, tmp_path):
    rows = pd.read_csv(sweep / "results.csv").query("location == 'saddle' and load != 'both'")
    if dropped:  # as an earlier release wrote it, without the ratios
        rows = rows.loc[:, :"degree_of_bending"]
    rows.drop(columns=["joint", *dropped], errors="ignore").to_csv(tmp_path / "saddles.csv", index=False)
    angle = {"theta": 45} if dropped else {}
    same(pairs(tmp_path / "saddles.csv", **DESCRIBED, **angle), pairs(sweep).query("location == 'saddle'"))
    if dropped:
        with pytest.raises(fegen.InputError, match="needs theta"):
            pairs(tmp_path / "saddles.csv", **DESCRIBED)


def test_a_ratio_beside_the_key_that_sets_it_is_one_column(sweep):
    rows = pd.read_csv(sweep / "results.csv").query("location == 'saddle' and load != 'both'")
    same(pairs(rows.drop(columns=["case", "joint"]), **DESCRIBED), pairs(sweep).query("location == 'saddle'"))


def test_copied_pairs_give_their_fe_values(sweep, tmp_path):
    pd.read_csv(sweep / "comparison-pairs.csv").to_csv(tmp_path / "copy.csv", index=False)
    same(pairs(tmp_path / "copy.csv", joint="Y", chord_ends="pinned"), pairs(sweep))


def test_tables_without_fe_values_are_refused(sweep, tmp_path):
    fegen.formula(cases_folder() / "t-hollow.toml", tmp_path)
    (tmp_path / "comparison.csv").write_bytes((sweep / "comparison.csv").read_bytes())
    for name, words in (
        ("formulae.csv", "those of formulae"),
        ("comparison.csv", "give comparison-pairs.csv"),
    ):
        with pytest.raises(fegen.InputError, match=words):
            fegen.fit(tmp_path / name, constants={"beta": 0.5, "two_gamma": 50, "tau": 1})


def test_a_papers_kept_results_can_be_compared():
    path = cases_folder() / "zheng-t" / "results.csv"
    found = fegen.compare(path, names=["zheng-t"]).pairs.query("side == 'chord' and location == 'saddle'")
    kept = pd.read_csv(path, skiprows=1).query("side == 'chord'")
    assert sorted(found.fe) == sorted(kept.saddle)


JOINTS = pd.DataFrame({"beta": 0.5, "two_gamma": 20, "tau": [0.4, 0.6, 0.8, 1.0], "load": "brace_tension"})


def test_an_angle_that_cannot_be_the_toes_is_the_braces():
    for columns in ({"chord_saddle": 5.0}, {"side": "chord", "location": "saddle", "scf": 5.0}):
        assert set(pairs(JOINTS.assign(angle=45, alpha=12, chord_ends="fixed", **columns)).theta) == {45}


def test_a_diameter_headed_d_is_no_line_of_a_circular_joint():
    fitted = fegen.fit(JOINTS.assign(D=60 * JOINTS.tau, chord_saddle=9 * JOINTS.tau))
    assert fitted.summary.location.tolist() == ["saddle"]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"angle": 45, "side": "chord", "location": "max", "scf": 5.0}, 'head it "theta", or remove it'),
        ({"brace_shape": "shs", "E": 205000, "B": 5.0}, "that is no SCF"),
        ({"grade": 355, "filling": "chord", "chord_saddle": 5.0}, "cube strength"),
        ({"tau": 1, "brace.thickness": [6, 8, 10, 12], "chord_saddle": 5.0}, '"brace.thickness" varies'),
    ],
)
def test_a_doubtful_column_is_refused(columns, words):
    with pytest.raises(fegen.InputError, match=words):
        fegen.fit(JOINTS.assign(**columns))
