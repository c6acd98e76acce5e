"""fegen installed away from its checkout. Its dependencies are borrowed from this environment."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.test_docs import BLOCK

ROOT = Path(__file__).parents[1]
COARSE = '[mesh]\nlevel = "coarse"\n'


def shipped_files():
    """Where each committed file of the packages and the cases belongs, once installed."""
    listing = ["git", "ls-tree", "-r", "--name-only", "HEAD", "fegen", "postproc", "solver_decks", "cases"]
    names = subprocess.check_output(listing, cwd=ROOT, text=True).splitlines()
    return [
        f"fegen/{name}" if name.startswith("cases/") else name for name in names if (ROOT / name).exists()
    ]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installation_is_whole_and_runs_the_tutorial(source, tmp_path):
    site = tmp_path / "site"
    environment = os.environ | {
        "PYTHONPATH": str(site),
        "PATH": f"{site / 'bin'}{os.pathsep}{os.environ['PATH']}",
    }
    environment.pop("OPENBLAS_NUM_THREADS", None)  # which `make test` sets, and a reader does not

    def call(*arguments):
        return subprocess.check_output(arguments, cwd=tmp_path, env=environment, text=True)

    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        call(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT)
        (package,) = tmp_path.glob("*.whl")
    call(sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-compile", "--target", site, package)
    assert [name for name in shipped_files() if not (site / name).exists()] == []
    script = "import fegen.storage.bundled, postproc; print(fegen.storage.bundled.cases_folder(), postproc.__file__)"
    assert call(sys.executable, "-c", script).count(str(site)) == 2
    call(site / "bin" / "fegen", "example", "t-filled")
    assert (tmp_path / "t-filled.toml").read_text() == (ROOT / "cases" / "t-filled.toml").read_text()

    # test_docs.py checks the tutorial's figures, on its own mesh.
    printed = ""
    for language, file, content in BLOCK.findall((ROOT / "docs" / "tutorial.md").read_text("utf-8")):
        if file:
            (tmp_path / file).write_text(content + COARSE if language == "toml" else content, "utf-8")
        elif language == "sh":
            printed += call("bash", "-ec", content)
    assert "zheng-k" in printed
    assert "years, on the chord side of brace 1's weld" in printed
    for page in ("report.html", "life.html"):
        assert "<svg" in (tmp_path / "out" / "rib" / page).read_text("utf-8")
