"""Commands that share a folder never pass one case's results off as another's."""

import shutil

import pytest

import fegen
from tests.fegen.sweep_files import write_sweep


@pytest.fixture
def folder(filled_run, tmp_path):
    return shutil.copytree(filled_run[1], tmp_path / "run")


def test_post_asks_which_is_meant_of_a_run_and_another_cases_decks(folder, filled_run, coarse):
    fegen.deck(coarse("t-filled"), folder)
    assert fegen.post(folder).scf["scf"].tolist() == filled_run[0].scf["scf"].tolist()
    fegen.deck(coarse("t-filled", contact__friction=0.1), folder)
    with pytest.raises(fegen.InputError, match="a run of one case and the decks of another"):
        fegen.post(folder)


def test_lives_go_with_the_scfs_that_they_rest_on(folder, coarse):
    for replace in (lambda: fegen.post(folder, rule="dnv"), lambda: fegen.run(coarse("t-hollow"), folder)):
        fegen.life(folder, folder, ranges={"axial": (0, 1e5)})
        fegen.post(folder)
        assert (folder / "life.csv").exists()
        replace()
        assert not list(folder.glob("life*"))


def test_formula_says_when_the_folders_run_is_another_case(folder, command):
    command("example", "t-filled")
    formula = ("formula", "t-filled.toml", "--out", folder, "--set", "mesh.level=coarse")
    assert "another case" not in command(*formula)[1]
    assert "another case" in command(*formula, "--set", "brace.tau=0.5")[1]


@pytest.mark.usefixtures("undrawn")
def test_a_sweep_keeps_its_table_against_post_and_a_forgotten_option(tmp_path):
    case, out = write_sweep(tmp_path, "brace.beta = [0.4]"), tmp_path / "out"
    (run,) = fegen.sweep(case, out, overrides={"brace.tau": 0.5}).folders.values()
    before = (out / "results.csv").read_text()
    with pytest.raises(fegen.InputError, match="give another --out"):
        fegen.post(run, rule="dnv")
    with pytest.raises(fegen.InputError, match="repeat the --set options"):
        fegen.sweep(case, out, status_only=True)
    assert (out / "results.csv").read_text() == before
