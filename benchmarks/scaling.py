"""How time grows with ten times the unknowns, beside a release: python benchmarks/scaling.py [SIZE ...]"""

import sys

import pandas as pd
from common import CASES, RESULTS, machine
from timing import RELEASE, in_turns, source_tree

STANDARD = (CASES / "t-filled.toml").read_text()
LONG = STANDARD.replace("length = 3600", "length = 9000")
# The solver finds mirror planes by itself, at any angle round the chord. These three braces leave none.
ASIDE = """
[[braces]]
position = 300
angle = 60

[[braces]]
position = -100
plane = 110
angle = 34
diameter = 170
thickness = 8

[[braces]]
position = 100
plane = 230
"""
SIZES = {
    "standard": STANDARD,
    "whole": LONG + '\n[mesh]\nlevel = "fine"\nsymmetry = false\n',
    "lopsided": LONG.replace('"T"', '"custom"') + ASIDE,
}


def main() -> None:
    print(machine())
    trees, rows = {RELEASE: source_tree(RELEASE), "today": source_tree()}, {}
    RESULTS.mkdir(parents=True, exist_ok=True)
    for size in dict.fromkeys(["standard", *(sys.argv[1:] or SIZES)]):
        case = RESULTS / f"{size}.toml"
        case.write_text(SIZES[size])
        runs = in_turns(list(trees.values()), case, ["--threads", "2"], 5 if size == "standard" else 1)
        for name, run in zip(trees, runs, strict=True):
            figures = run.figures
            after_start = figures["processor"] - figures["start"]
            rows[name, size] = {
                **figures[["unknowns", "peak_MB", "whole"]],
                "processor after start": after_start,
            }
    table = pd.DataFrame(rows).T.sort_index(level=0, sort_remaining=False)
    growth = table.div(table.xs("standard", level=1), level=0).add_suffix(", growth")
    print(table.join(growth).round(1).to_string())


if __name__ == "__main__":
    main()
