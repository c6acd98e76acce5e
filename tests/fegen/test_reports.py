"""The reports of a run and of a sweep in a real browser."""

import re

import pandas as pd
import pytest

import fegen
from solver_decks import check_abaqus_deck
from tests.fegen.browser import observed
from tests.fegen.sweep_files import AWKWARD_NAME, write_sweep
from tests.fegen.test_stored import unpacked

# Appended to a copy of the page: records what a reader would see, then switches the view and turns it.
OBSERVER = """<script>addEventListener("load", () => setTimeout(() => {
  const canvas = document.querySelector("canvas"), seen = document.body.dataset;
  const pictures = [...document.querySelectorAll("img, svg")];
  seen.pictures = pictures.filter((e) => e.clientHeight > 50 && e.naturalWidth !== 0).length;
  if (!canvas) return;
  const before = canvas.toDataURL();
  canvas.dispatchEvent(new PointerEvent("pointermove", { buttons: 1, movementX: 90 }));
  setTimeout(() => {
    seen.turned = canvas.toDataURL() !== before;
    const menu = document.getElementById("field");
    menu.value = "opening";
    menu.onchange();
  }, 200);
}, 200))</script>"""


def opened(page, tmp_path):
    assert not re.search(r"""href=["'](?!data:)""", page.read_text())
    return observed(page, OBSERVER, tmp_path)


def test_run_report_shows_its_table_plots_and_view(coarse, tmp_path):
    result = fegen.run(coarse("t-filled", name=AWKWARD_NAME), tmp_path / "run")
    page = opened(tmp_path / "run" / "report.html", tmp_path)
    assert all(f">{value:.2f}<" in page for value in result.scf["scf"])
    assert 'data-pictures="12" data-turned="true"' in page
    assert int(re.search(r'data-painted="(\d+)"', page)[1]) > 100_000
    assert "<h1>=1+1 &lt;/script&gt;" in page


def test_the_first_releases_3d_view_is_still_drawn(tmp_path):
    unpacked(1, tmp_path)
    fegen.post(tmp_path / "run")
    page = opened(tmp_path / "run" / "report.html", tmp_path)
    assert int(re.search(r'data-painted="(\d+)"', page)[1]) > 100_000


def test_sweep_report_shows_its_comparison_and_faults(tmp_path):
    case = write_sweep(tmp_path, 'brace.beta = [0.4, 0.5, 1.5]\nname = ["=A1"]', name=AWKWARD_NAME)
    fegen.sweep(case, tmp_path / "out")
    page = opened(tmp_path / "out" / "report.html", tmp_path)
    assert 'data-pictures="6"' in page  # two each of the joint, its SCFs and the formula
    assert all(words in page for words in ('id="comparison"', "efthymiou", "wider than the chord"))
    for name in ("results.csv", "status.csv"):
        assert set(pd.read_csv(tmp_path / "out" / name)["name"]) == {"'=A1"}


@pytest.mark.parametrize("dialect", ["calculix", "abaqus"])
def test_a_name_stays_text_in_decks(dialect, coarse, tmp_path):
    text = fegen.deck(coarse("t-hollow", name=AWKWARD_NAME), tmp_path, dialect)["brace_tension"].read_text()
    assert len(re.findall(r"(?m)^\*STEP", text)) == 1
    assert dialect == "calculix" or not check_abaqus_deck(text)
