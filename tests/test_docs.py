"""The README and the docs are run as a reader would, in an empty folder, and print what they show.

docs/extending.md says how to write such pages.
"""

import json
import os
import re
import subprocess
import sys
from contextlib import redirect_stdout
from decimal import Decimal
from io import StringIO
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: file=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
TOLERANCE = Decimal("0.01")  # meshes vary a little with the platform and gmsh's version
NUMBER = r"(?<![\w.])-?\d+(?:,\d{3}(?!\d))*(?:\.\d+)?(?:e[-+]?\d+)?"
MASKS = {
    rf"{NUMBER} (?:processor )?(?:ms|s|min|h|seconds?|minutes?|hours?|MB|GB)\b": "<cost>",
    r"(?<![^\s'\"(])/[\w.-]+/[^\s'\",)]*": "<path>",
    r"─+": "─",
    r"\s+": " ",
}


def plain_lines(text):
    lines = text.splitlines()
    for pattern, mask in MASKS.items():
        lines = [re.sub(pattern, mask, line) for line in lines]
    return [line.strip() for line in lines if line.strip()]


def is_close(shown, printed):
    shown, printed = (Decimal(number.replace(",", "")) for number in (shown, printed))
    decimals = shown.as_tuple().exponent
    rounding = Decimal(10) ** decimals if decimals < -1 else 0
    return abs(shown - printed) <= max(TOLERANCE * abs(shown), rounding)


def same_line(shown, printed):
    pieces = re.split(f"({NUMBER})", shown)
    words = (re.escape(piece).replace(re.escape("..."), ".*") for piece in pieces[::2])
    found = re.fullmatch(f"({NUMBER})".join(words), printed)
    return bool(found) and all(map(is_close, pieces[1::2], found.groups()))


def first_difference(shown, printed):
    """The first line of `shown` that `printed` lacks at its place, or None."""
    lines = plain_lines(printed)
    places = range(len(lines))  # where the next line may be
    for line in plain_lines(shown):
        if line == "...":
            places = range(min(places, default=len(lines)), len(lines))
        elif not (places := [i + 1 for i in places if i < len(lines) and same_line(line, lines[i])]):
            return line
    return None


def follow(text):
    """Carries out a page's blocks in order, in the current folder."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed, names = None, {}
    for language, file, content in BLOCK.findall(text):
        if file:
            Path(file).write_text(content, "utf-8")
        elif language == "sh":
            done = subprocess.run(["bash", "-ec", content], env=environment, capture_output=True, text=True)
            assert done.returncode == 0, f"{content}\n{done.stderr}"
            printed = done.stdout
        elif language == "python":
            with redirect_stdout(StringIO()) as stream:
                exec(content, names)
            printed = stream.getvalue()
        elif language == "output":
            assert printed is not None, "an output block needs an sh or python block above it"
            line = first_difference(content, printed)
            assert line is None, f"the page shows\n{line}\nbut the block above it printed\n{printed}"


def runs(page):
    return any(language in ("sh", "python", "output") for language, _, _ in BLOCK.findall(page.read_text()))


@pytest.mark.parametrize("page", [page for page in PAGES if runs(page)], ids=lambda page: page.name)
def test_blocks_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(page.read_text())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_output_escapes_the_comparison(page):
    marked = BLOCK.sub(lambda block: "<file>" if block[2] else f"<{block[1] or 'text'}>", page.read_text())
    assert not re.search(r"<(sh|python)>\s*<text>", marked), "mark what a command prints as ```output"


PRINTED = (
    "Title\n\nside    SCF  where\n───────\nchord  7.89  90 deg\nbrace  0.32  0 deg\nTook 3.1 s in /a/b\n"
)


@pytest.mark.parametrize(
    ("shown", "agrees"),
    [
        (PRINTED, True),
        ("chord 7.93 90 deg\nbrace 0.33 0 deg", True),
        ("Title\n...\nbrace 0.32 ...\nTook 2 minutes in /c/d", True),
        ("chord 7.99 90 deg", False),
        ("chord -7.89 90 deg", False),
        ("chord 7.89 91 deg", False),
        ("brace 0.34 0 deg", False),
        ("chord 7.89", False),
        ("brace 7.89 90 deg", False),
        ("Title\nchord 7.89 90 deg", False),
        ("brace 0.32 0 deg\n...\nchord 7.89 90 deg", False),
    ],
)
def test_the_comparison(shown, agrees):
    assert (first_difference(shown, PRINTED) is None) == agrees


@pytest.mark.parametrize("block", ["sh\ncat scf.txt", "python\nprint(open('scf.txt').read())"])
def test_a_changed_number_fails_its_page(block, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = f"```text file=scf.txt\nSCF 7.89\n```\n```{block}\n```\n```output\nSCF {{}}\n```\n"
    follow(page.format(7.89))
    with pytest.raises(AssertionError, match=r"SCF 8\.09"):
        follow(page.format(8.09))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert broken == []


def test_the_index_lists_every_page():
    index = (ROOT / "docs" / "README.md").read_text()
    assert [page.name for page in PAGES if page.name != "README.md" and f"({page.name})" not in index] == []


def test_the_notebook_is_stored_without_its_output():
    """The site's build runs it, so a stored output could only be stale."""
    cells = json.loads((ROOT / "docs" / "sweep-to-formula.ipynb").read_text("utf-8"))["cells"]
    assert [cell["id"] for cell in cells if cell.get("outputs") or cell.get("execution_count")] == []
