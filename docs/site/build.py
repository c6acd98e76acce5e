"""Builds the manual's site in build/manual/site: `make docs`. A broken link or a failing cell fails the build.

The pages are written to read well in the repository, so the generator gets an adapted copy of them.
"""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import tomli_w
from notebook_page import executed

HERE = Path(__file__).resolve().parent
DOCS = HERE.parent
BUILD = DOCS.parent / "build" / "manual"

# What a page has, and what the generator wants in its place.
ADAPTATIONS = {
    r"^```output$": "``` { .text .output }",
    r"^```(\w+) file=(\S+)$": r'```\1 title="\2"',
    r"^- \[`([\w.]+)`\]\(\.\./[\w/]+\.py\)$": r"\n::: \1\n",  # a link to the source, for its docstring
    r"\]\(([\w-]+)\.ipynb\)": r"](\1.md)",
    r"\A<!--.*-->\n": "",
}


def adapted(page: str) -> str:
    for pattern, replacement in ADAPTATIONS.items():
        page = re.sub(pattern, replacement, page, flags=re.MULTILINE)
    return page


def menu(index: str) -> list[dict[str, object]]:
    """A part for each heading of the index, with the pages that begin the rows under it."""
    parts = [{"The manual": "README.md"}]
    for section in index.split("\n## ")[1:]:
        rows = re.findall(r"^\| \[([^]]+)\]\(([\w-]+\.md)\)", section, re.MULTILINE)
        if rows:
            parts.append({section.splitlines()[0]: [{title: page} for title, page in rows]})
    return parts


def stage(pages: Path) -> None:
    shutil.copytree(DOCS, pages, ignore=shutil.ignore_patterns(HERE.name, ".*"))
    shutil.copy(HERE / "manual.css", pages)
    for page in pages.glob("*.md"):
        page.write_text(adapted(page.read_text("utf-8")), "utf-8")
    for notebook in pages.glob("*.ipynb"):
        saving = f"To run this page yourself, save [{notebook.name}]({notebook.name}) and open it in Jupyter."
        notebook.with_suffix(".md").write_text(f"{adapted(executed(notebook))}\n{saving}\n", "utf-8")


def allow_search_from_files(site: Path) -> None:
    (worker,) = site.glob("assets/javascripts/workers/search.*.js")
    source = json.dumps(worker.read_text("utf-8"))
    starter = (HERE / "iframe-worker.js").read_text("utf-8")
    (site / "iframe-worker.js").write_text(f"const SEARCH_SOURCE = {source};\n{starter}", "utf-8")


def main() -> int:
    shutil.rmtree(BUILD, ignore_errors=True)
    stage(BUILD / "pages")
    settings = tomllib.loads((HERE / "zensical.toml").read_text("utf-8"))
    settings["project"]["nav"] = menu((BUILD / "pages" / "README.md").read_text("utf-8"))
    (BUILD / "zensical.toml").write_text(tomli_w.dumps(settings), "utf-8")
    if status := subprocess.run(
        [sys.executable, "-m", "zensical", "build", "--strict"], cwd=BUILD
    ).returncode:
        return status
    allow_search_from_files(BUILD / "site")
    print(f"Open {BUILD / 'site' / 'index.html'} in a browser.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
