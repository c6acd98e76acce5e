"""Stiffened joints against CalculiX. Resumable: python benchmarks/stiffeners_calculix.py [KIND ...]"""

import sys

from common import difference, peaks, solved
from welds import SMALL

RINGS = {"rings": [{"position": x, "thickness": 12, "depth": 60} for x in (-60, 60)]}
RIB = {"thickness": 12, "depth": 80}
FILLED = {"chord.filled": True}
KINDS = {
    "hollow-rings": (RINGS, {}),
    "hollow-rib": ({"ribs": [RIB]}, {}),
    "filled-rings": (RINGS, FILLED),
    "perfobond": ({"ribs": [RIB | {"hole_diameter": 40, "hole_pitch": 120}]}, FILLED),
    "studs": ({"studs": {"diameter": 16, "height": 80, "pitch": 150, "around": 8}}, FILLED),
    "part-filled": ({}, FILLED | {"chord.fill_length": 700}),
}

if __name__ == "__main__":
    for kind in sys.argv[1:] or KINDS:
        tables, keys = KINDS[kind]
        keys = keys | {"mesh.level": "coarse", "loads": ["brace_tension"]}
        own, other = (solved(SMALL | tables, keys, solver) for solver in ("builtin", "calculix"))
        print(
            f"{kind}: {difference(own, other)} from CalculiX",
            f"(peaks {peaks(own).round(3)} against {peaks(other).round(3)})",
            flush=True,
        )
