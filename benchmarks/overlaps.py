"""The mesher of tetrahedra: python benchmarks/overlaps.py [meshers] [finer] [calculix] [gap] [random] [solved] [cost]

meshers: against bricks, on joints that both can mesh. finer: overlaps on the default mesh and the next. calculix:
two of those in both solvers. gap: the far toes as the gap passes through zero. random: 200 seeded overlaps, each
held against its tubes' equations. solved: 20 of those. cost: whole commands, which needs an idle machine.
All but the last resume.
"""

import sys
import tomllib

import numpy as np
import pandas as pd
from common import CASES, RESULTS, difference, machine, peaks, solved
from meshes import resume
from timing import source_tree, timed

import fegen
from fegen import AnalysisError
from fegen.casefile.resolve import resolve
from fegen.geometry.symmetry import mirror_planes
from fegen.meshing import mesh_joint
from fegen.modelling import check_case
from fegen.modelling.open_toes import open_probes

sys.path.insert(0, str(CASES.parent))
from tests.fegen.joints import random_overlap_document
from tests.fegen.overlap_shapes import faults

BENDING = {"loads": ["brace_tension", "brace_ipb", "brace_opb"]}
RINGS = {"rings": [{"position": x, "thickness": 16, "depth": 100} for x in (-250, 0, 250)]}
BOTH = {
    "T": ("t-hollow", BENDING),
    "Y with a groove weld": ("y-groove", {}),
    "X of equal tubes, cut back": ("x-equal", {}),
    "Square X": ("x-square", {}),
    "N": ("n-hollow", {}),
    "K with square braces": ("k-square-braces", {"chord.filled": False, "loads": ["balanced_axial"]}),
    "Two planes": ("multiplanar", {}),
    "T on a can": ("t-can", {}),
    "T with two rings": ("t-rings", {}),
    "KT with three rings": ("kt-hollow", {}),
    "Filled T": ("t-filled", {}),
    "Filled T with a gap": ("t-gap", {}),
    "Double-skin T": ("t-double-skin", {}),
}
K = {
    "joint": "K",
    "overlap": 0.5,
    "loads": ["balanced_axial"],
    "chord": {"diameter": 508, "thickness": 16, "length": 3048},
    "brace": {"diameter": 273, "thickness": 10, "angle": 45},
}
STOCKY = K | {
    "chord": {"diameter": 219, "thickness": 12, "length": 1200},
    "brace": {"diameter": 114, "thickness": 8, "angle": 50},
}
SQUARE = K | {
    "chord": {"shape": "shs", "width": 200, "thickness": 10, "length": 1400},
    "brace": {"shape": "shs", "width": 120, "thickness": 8, "angle": 45},
}
PLANES = {
    "joint": "custom",
    "loads": ["brace_tension"],
    "chord": STOCKY["chord"],
    "brace": {"diameter": 114, "thickness": 8},
    "braces": [{"plane": 0}, {"plane": 50}],
}
OVERLAPS = {
    "K, 50 %": (K, {}),
    "K, 80 %, hidden toe not welded": (STOCKY, {"overlap": 0.8, "hidden_weld": False}),
    "Square K, 50 %": (SQUARE, {}),
    "Two planes, 50 degrees apart": (PLANES, {}),
    "Filled K, 50 %": (K, {"chord.filled": True}),
}
GAPS = 24, 16, 12, 8, 4, 0, -4, -8, -16, -24


def unknowns(result: fegen.Result) -> str:
    return f"{max(mesh['unknowns'] for mesh in result.summary['mesh'].values()):,}"


def linearised(result: fegen.Result) -> pd.Series:
    return result.toe.groupby(["load", "brace", "side"])["linearised"].agg(lambda own: own.abs().max())


def row(name: str, first: fegen.Result, second: fegen.Result) -> None:
    """The first's largest SCF, the unknowns of each, and their largest difference at any toe's peak."""
    through_wall = (linearised(second) / linearised(first) - 1).abs().max()
    cells = name, f"{peaks(first).max():.2f}", unknowns(first), unknowns(second), difference(second, first)
    print(f"| {' | '.join(cells)} | {100 * through_wall:.1f} % |", flush=True)


def meshers() -> None:
    for name, (example, keys) in BOTH.items():
        source = tomllib.loads((CASES / f"{example}.toml").read_text()) | (RINGS if "KT" in name else {})
        row(name, *(solved(source, keys | {"mesh.kind": kind}) for kind in ("bricks", "tetrahedra")))


def finer() -> None:
    for name, (source, keys) in OVERLAPS.items():
        row(name, *(solved(source, keys | {"mesh.level": level}) for level in ("fine", "normal")))


def calculix() -> None:
    for name, is_filled in (("Hollow", False), ("Filled", True)):
        keys = {"mesh.level": "coarse", "chord.filled": is_filled}
        row(name, solved(STOCKY, keys, "calculix"), solved(STOCKY, keys))


def gap() -> None:
    source = {key: value for key, value in STOCKY.items() if key != "overlap"}
    table = {}
    for each in GAPS:
        result = solved(source, {"gap": each, "hot_spot.stress": "normal"})
        toes = result.toe.query("side != 'through'")
        far = {}
        for (brace, side), own in toes.groupby(["brace", "side"]):
            for angle in (0, 45):
                far[brace, side, angle] = np.interp(angle, own["angle"], own["scf"])
        table[each] = far
    print(pd.DataFrame(table).round(3).to_string())


def overlapped(seed: int) -> float:
    joint = resolve(random_overlap_document(seed)).joint
    mesh = mesh_joint(joint, "coarse", mirror_planes(joint), kind="tetrahedra")
    open_probes(mesh, "linear", 4)
    if wrong := faults(mesh):
        raise AnalysisError(f"WRONG MESH: {'; '.join(wrong)}")
    return mesh.figures["worst_scaled_jacobian"]


def overlap_solved(seed: int) -> float:
    document = random_overlap_document(seed) | {"hot_spot": {"cramped": "linearised"}}
    result = fegen.run(resolve(document), threads=1)
    if result.toe["scf"].isna().any():
        raise AnalysisError("an SCF is empty")
    return float(peaks(result).max())


def smallest(count: int) -> list[int]:
    """As many of each of the generator's five kinds."""
    sizes = {}
    for seed in range(200):
        try:
            sizes[seed] = check_case(resolve(random_overlap_document(seed)))
        except fegen.InputError:
            continue
    by_size = sorted(sizes, key=sizes.__getitem__)
    return [
        seed for kind in range(5) for seed in [each for each in by_size if each % 5 == kind][: count // 5]
    ]


def cost() -> None:
    """Of cases/k-filled.toml, and of that joint with an overlap of 50 % in place of its gap."""
    plain, case = CASES / "k-filled.toml", RESULTS / "k-overlapped.toml"
    case.write_text(plain.read_text().replace("eccentricity = 0 ", "overlap = 0.5 "))
    runs = {"k-filled": (plain, []), "hollow": (case, ["--set", "chord.filled=false"]), "filled": (case, [])}
    table = pd.DataFrame({name: timed(source_tree(), *run).figures for name, run in runs.items()}).T
    for measure in ("whole", "processor"):
        table[f"{measure}, times"] = table[measure] / table.loc["k-filled", measure]
    print(machine(), table.round(1).to_string(), sep="\n")


STUDIES = {
    "meshers": meshers,
    "finer": finer,
    "calculix": calculix,
    "gap": gap,
    "random": lambda: resume(overlapped, range(200), "worst scaled Jacobian"),
    "solved": lambda: resume(overlap_solved, smallest(20), "largest SCF"),
    "cost": cost,
}

if __name__ == "__main__":
    RESULTS.mkdir(parents=True, exist_ok=True)
    for study in sys.argv[1:] or STUDIES:
        STUDIES[study]()
