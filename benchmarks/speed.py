"""Time whole runs beside those of a release: python benchmarks/speed.py [JOINT ...] [--calculix] [--portable]"""

import argparse
import os
from pathlib import Path

import pandas as pd
from common import CASES, PAPERS, machine
from timing import RELEASE, in_turns, source_tree, timed

# The joint in each paper's sweep file is a middle one.
JOINTS = {paper: CASES / paper / "sweep.toml" for paper in PAPERS}
JOINTS |= {
    name: Path(__file__).with_name(f"{name}.toml").absolute()
    for name in ("double-k", "double-k-lopsided", "arch")
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("joints", nargs="*", metavar="JOINT", help=f"of {', '.join(JOINTS)}; by default all")
    parser.add_argument("--against", default=RELEASE, help="the earlier commit")
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--threads", default="2")
    parser.add_argument("--calculix", action="store_true", help="also solve each in ccx, which takes minutes")
    parser.add_argument("--portable", action="store_true", help="also solve each as Windows does")
    options = parser.parse_args()
    print(machine())
    earlier, today, threads = source_tree(options.against), source_tree(), ["--threads", options.threads]
    in_turns(
        (earlier, today), CASES / "t-hollow.toml", ["--set", "mesh.level=coarse"], 1
    )  # fills the disk cache
    for name in options.joints or JOINTS:
        old, new = in_turns((earlier, today), JOINTS[name], threads, options.turns)
        table = {options.against: old.figures, "today": new.figures, "ratio": old.figures / new.figures}
        if options.portable:
            table["portable"] = timed(today, JOINTS[name], threads, portable=True).figures
        print(f"\n{name}, with a load average of {os.getloadavg()[0]:.1f}")
        print(pd.DataFrame(table).T.round(2).to_string())
        changes = new.changes(old)
        peaks = changes.xs("max", level="location")
        print(
            f"Each toe's peak is within {peaks.max():.2f} %, and every SCF within {changes.max():.2f} %",
            flush=True,
        )
        if options.calculix:
            theirs = timed(today, JOINTS[name], [*threads, "--solver", "calculix"])
            whole, processor = theirs.figures[["whole", "processor"]]
            print(
                f"CalculiX: {whole:.0f} s, {whole / new.figures['whole']:.0f} times as long; {processor:.0f} "
                f"processor seconds; SCFs within {new.changes(theirs).max():.1f} %"
            )


if __name__ == "__main__":
    main()
