"""Printed tables fit 100 columns, lead with the formulae that suit the joint, and lose nothing."""

import random
import re
from collections import Counter
from dataclasses import replace

import pytest

import fegen
from fegen.cli.scfs import print_result
from fegen.cli.tables import table_lines
from fegen.results.leading import choose_formulae
from postproc.report.text import TextTable
from postproc.report.widths import natural_widths, panels, span

LONG_NAME = "two_lorries_and_the_wind_from_north_west"  # as long as a load's name may be


def widest(text):
    return max(map(len, text.splitlines()))


@pytest.mark.parametrize(
    ("name", "leading", "other", "reason"),
    [
        ("t-hollow", ["efthymiou"], None, None),
        ("k-filled", ["zheng-k", "zheng-k-refit"], "efthymiou", "another kind of joint"),
        ("t-filled", ["zheng-t", "filled-ty", "zheng-t-refit"], "api-grouted", "suitable too"),
        ("y-filled", ["filled-ty", "api-grouted"], "zheng-t", "out of range"),  # which is for 90 degrees
        ("n-hollow", ["cidect-rhs"], None, None),  # out of range, but there is no other
        ("k-square-braces", ["chen-k-refit"], "chen-k", "unsafe"),
        ("multiplanar", [], None, None),
    ],
)
def test_the_formulae_that_suit_the_joint_lead(coarse, name, leading, other, reason):
    choice = choose_formulae(fegen.formula(coarse(name)).to_dict("records"))
    assert choice.leading == leading
    assert reason in choice.others[other] if other else not choice.others


def test_a_users_formula_always_leads_and_no_load_goes_without(coarse):
    values = fegen.formula(coarse("k-filled")).to_dict("records")
    assert "efthymiou" in choose_formulae(values, own=["efthymiou"]).leading
    only_hollow = [row for row in values if row["formula"] == "api-chord" or row["load"] != "chord_ipb"]
    assert "api-chord" in choose_formulae(only_hollow).leading


def test_the_other_formulae_are_named_and_can_be_had(filled_run, command):
    _, folder = filled_run
    _, usual = command("post", folder, "--out", "again")
    _, whole = command("post", folder, "--out", "again", "--all-formulae")
    assert "Not shown: api-grouted (suitable too); efthymiou (made for another" in usual
    assert "27.72" not in usual  # Efthymiou's, for the hollow chord's saddle
    for text in (whole, (folder / "report.html").read_text()):
        assert "27.72" in text
        assert "efthymiou: hollow-section formula" in text
    assert "Not shown" not in whole
    assert max(widest(usual.split("Read the")[0]), widest(whole.split("Read the")[0])) <= 100


def test_errors_spans_and_a_long_name_fit(filled_run, capsys):
    result, _ = filled_run
    paths = tuple(replace(toe, load=LONG_NAME) if "compression" in toe.load else toe for toe in result.paths)
    summary = {**result.summary, "weld_tolerance": [4.0]}
    coarser = {"coarse": paths, "normal": paths}
    print_result(replace(result, paths=paths, summary=summary, coarser=coarser, longer_welds=(paths,)), True)
    printed = capsys.readouterr().out
    assert widest(printed) <= 100
    assert all(word in printed for word in (LONG_NAME, "error", "weld_high", "efthymiou"))


def test_a_run_names_every_file_that_it_wrote(command, tmp_path):
    command("example", "t-fillet")
    options = "--set", "mesh.level=coarse", "--set", 'loads=["brace_tension"]', "--threads", 1
    for arguments in (("run", "t-fillet.toml", *options, "--out", "a"), ("post", "a", "--out", "b")):
        _, printed = command(*arguments)
        listing = re.search(rf"Wrote to {arguments[-1]}:\n((?:  .*\n)+)", printed)[1]
        named = set(listing.replace(",", " ").split())
        assert named == {path.name for path in (tmp_path / arguments[-1]).iterdir()}
        assert "throat.csv" in named


def random_table(chance):
    """Every number is a different one, and no heading or word has a digit."""
    count = chance.randint(1, 24)
    numbers = iter(chance.sample(range(10, 10**6), 12 * count))
    loads = chance.choice(
        [["ipb"], ["brace_compression", LONG_NAME], [LONG_NAME + end for end in "abcdefghijkl"]]
    )
    rows = [
        [
            loads[row * len(loads) // 12],
            chance.choice(["chord", "through"]),
            *(str(next(numbers)) for _ in range(count)),
            " ".join(["warned"] * chance.choice([0, 1, 30])),
        ]
        for row in range(12)
    ]
    headings = [chance.choice(["zheng-t-refit", "mean"]) for _ in range(count)]
    return TextTable(["load", "side", *headings, "note"], rows, ["the last line"], words=2)


@pytest.mark.parametrize("width", [80, 100])
def test_any_table_fits_and_keeps_every_cell(width):
    chance = random.Random(width)
    for _ in range(60):
        table = random_table(chance)
        text = "\n".join(table_lines(table, width))
        assert widest(text) <= width
        assert Counter(re.findall(r"\d+", text)) == Counter(cell for row in table.rows for cell in row[2:-1])
        assert text.count("warned") >= sum(row[-1].count("warned") for row in table.rows)


def test_a_long_name_breaks_between_its_words():
    lines = list(table_lines(TextTable(["load", "SCF"], [[LONG_NAME, "1.00"]]), 33))
    assert [line.split() for line in lines[2:]] == [
        ["two_lorries_and_the_wind_", "1.00"],
        ["from_north_west"],
    ]


def test_a_ratio_stays_beside_its_formula_and_fe():
    headings = ["location", "FE", *[cell for name in "abcde" for cell in (name * 25, "f/FE")], "note"]
    parts = panels(TextTable(headings, [["saddle", *["1.00"] * 11, "1"]], ["(1) a warning"]))
    assert [part.headings[2][0] for part in parts] == ["a", "c", "e"]
    for part in parts:
        assert (part.headings[:2], part.headings[-2:]) == (["location", "FE"], ["f/FE", "note"])
        assert span(natural_widths(part)) <= 100
    assert [part.notes for part in parts] == [[], [], ["(1) a warning"]]
