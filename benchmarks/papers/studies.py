"""Solve the side studies behind docs/validation.md and its neighbours, and keep them in cases/studies/.

Resumable: python benchmarks/papers/studies.py [STUDY ...]
"""

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import tables

import fegen
from fegen.casefile.document import read_document
from fegen.commands.validate import PAPERS
from fegen.storage.revision import REVISION
from fegen.sweeps.design import expand
from fegen.sweeps.planning import case_id
from postproc.formulae.definition import FILL_LATITUDE
from postproc.readout.hot_spots import KEYS as PLACE

Wanted = Callable[[dict[str, object]], bool]  # whether to solve the joint whose rows have these labels

CACHE = tables.ROOT / "out" / "benchmarks" / "studies"
KEYS = ("brace.beta", "chord.two_gamma", "brace.tau", "brace.angle")
COARSE = {"mesh.level": "coarse"}
READ_OUTS = {
    "principal stress": {"stress": "principal"},
    "linear rule": {"rule": "linear"},
    "cidect rule": {"rule": "cidect"},
    "no 4 mm minimum": {"min_distance": 0.0},
}
BIG_WELD = {"weld.brace_leg": "1.414t", "weld.chord_leg": "1.414t"}
SMALL_WELD = {"weld.brace_leg": "1t", "weld.chord_leg": "0.5t"}
# For each paper: what is common to its study, its joints, and what is varied.
VARIED = {
    "zheng-t": (
        {},
        [(0.5, 50, 1.0), (0.3, 80, 0.4), (0.6, 40, 0.7)],
        {
            "friction 0.2": {"contact.friction": 0.2},
            "friction 0.6": {"contact.friction": 0.6},
            "grade 30": {"concrete.grade": 30},
            "grade 60": {"concrete.grade": 60},
            "tied": {"contact.type": "tied"},
            "fixed chord ends": {"supports.chord_ends": "fixed"},
        },
    ),
    "zheng-k": (
        COARSE | {"loads": ["balanced_axial"]},
        [(0.4, 60, 1.0, 30), (0.3, 40, 0.6, 45), (0.5, 80, 0.8, 45), (0.4, 50, 0.4, 60)],
        {
            "left end reacts": {"supports.reacting_end": "left"},
            "both ends react": {"supports.reacting_end": "both"},
            "weld legs 1.414t": BIG_WELD,
        },
    ),
    "chen-k": (
        COARSE,
        [(0.4, 10, 0.3), (0.4, 25, 0.75), (0.5, 15, 0.6), (0.7, 20, 0.45)],
        {
            "right end pulled": {"supports.reacting_end": "right"},
            "weld legs 1.414t": BIG_WELD,
            "chord of 108 mm": {"chord.diameter": 108},
            "tied": {"contact.type": "tied"},
        },
    ),
    "diao-x": (
        {"loads": ["brace_tension"]},
        [
            (0.4, 12.5, 0.25),
            (0.4, 20, 0.75),
            (0.55, 16, 0.5),
            (0.55, 25, 0.25),
            (0.7, 20, 0.5),
            (0.85, 16, 0.75),
        ],
        {"default weld": SMALL_WELD, "pinned chord ends": {"supports.chord_ends": "pinned"}},
    ),
}
TABLE_11 = [
    (0.4, 60, 1, 30),
    (0.5, 60, 1, 30),
    (0.3, 40, 1, 35),
    (0.3, 40, 1, 40),
    (0.4, 60, 1, 45),
    (0.5, 60, 1, 45),
    (0.3, 40, 1, 50),
    (0.3, 40, 1, 55),
    (0.4, 60, 1, 60),
    (0.5, 60, 1, 60),
]
TABLE_6_LOADS = {"balanced_axial": 2e5, "chord_compression": 1e6, "chord_ipb": 1e8}  # N and N mm
ONE_BRACE = {
    "K": ("zheng-k", {}, [(0.3, 30, 0.5, 60), (0.5, 40, 0.8, 45), (0.6, 24, 0.6, 35)]),
    "X": ("zheng-t", {"joint": "X"}, [(0.5, 40, 0.8)]),
}
# Their specimens have full-penetration welds of no stated size. The other papers give legs, as our cases do.
GROOVE_WELDED = {
    "zheng-t": ["CFCHS-4"],
    "zheng-k": ["K-300-4", "K-300-4R", "K-300-5"],
    "chen-k": ["K-108-4.5", "K-108-4.5C"],
}
FILLS = {  # the modulus behind each formula that has only one, and joints at the corners of its range
    "zheng-t": (34500, [(0.5, 50, 1.0), (0.3, 80, 0.4), (0.6, 40, 0.7)]),
    "zheng-k": (34500, [(0.3, 40, 0.6, 45), (0.5, 80, 0.8, 45)]),
    "diao-x": (33500, [(0.4, 12.5, 0.25), (0.55, 25, 1.0)]),
}
ALPHAS = (8, 16, 24, 40)
LENGTHS = {  # joints from opposite corners of each sweep
    "zheng-t": [(0.3, 40, 0.4), (0.3, 80, 1.0), (0.6, 40, 1.0), (0.6, 80, 0.4)],
    "zheng-k": [(0.3, 40, 0.4, 30), (0.3, 80, 1.0, 60), (0.6, 40, 1.0, 30), (0.6, 80, 0.4, 45)],
    "chen-k": [(0.4, 10, 0.3), (0.4, 25, 0.75), (0.7, 10, 0.75), (0.7, 25, 0.3)],
    "kang-x": [(0.3, 10, 0.3), (0.3, 40, 0.9), (0.8, 10, 0.9), (0.8, 40, 0.3)],
    "diao-x": [(0.4, 16, 0.25), (0.4, 25, 1.0), (0.55, 25, 0.25), (0.7, 20, 0.75)],
}


def solved(paper: str, overrides: dict[str, object], solver: str = "builtin") -> fegen.Result:
    case = fegen.load_case(tables.CASES / paper / "sweep.toml", overrides)
    folder = CACHE / f"revision-{REVISION}" / case_id(case, solver)
    if not (folder / "result.json").exists():
        fegen.run(case, folder, solver=solver, minimal=True, threads=1)
    return fegen.load_result(folder)


def rows(result: fegen.Result, labels: dict[str, object]) -> list[dict[str, object]]:
    scf = result.scf
    return tables.compact(scf[scf["brace"] == 1] if result.case.joint.family == "X" else scf, labels)


def varied(wanted: Wanted) -> Iterator[dict[str, object]]:
    for paper, (common, joints, changes) in VARIED.items():
        for values in joints:
            joint = dict(zip(KEYS, values, strict=False))
            if not wanted({"paper": paper} | joint):
                continue
            base = solved(paper, common | joint)
            results = {"as swept": base} | {
                name: solved(paper, common | joint | keys)
                for name, keys in changes.items()
                if wanted({"variant": name})
            }
            for name, read in READ_OUTS.items():
                if (hot_spot := replace(base.case.hot_spot, **read)) != base.case.hot_spot:
                    results[name] = replace(base, case=replace(base.case, hot_spot=hot_spot))
            for name, result in results.items():
                yield from rows(result, {"paper": paper, "variant": name} | joint)


def superposition(wanted: Wanted) -> Iterator[dict[str, object]]:
    """Hot-spot stresses in MPa under zheng-k's three loads: summed by its Eq (4), and solved together."""
    from fegen.loads.forces import CHORD, Action, Force
    from fegen.loads.nominal import resistance

    for values in TABLE_11:
        joint = dict(zip(KEYS, values, strict=True))
        if not wanted(joint):
            continue
        apart = solved("zheng-k", COARSE | joint)
        forces = Force(1, Action.AXIAL), Force(CHORD, Action.AXIAL), Force(CHORD, Action.IPB)
        sizes = [resistance(apart.case.joint, force) for force in forces]
        stresses = {
            load: force / size for (load, force), size in zip(TABLE_6_LOADS.items(), sizes, strict=True)
        }
        combined = {f"combined.all.{load}": stress for load, stress in stresses.items()}
        together = solved("zheng-k", COARSE | joint | combined | {"loads": []})
        for way, result in (("summed", apart), ("solved", together)):
            scf, nominal = result.scf[result.scf["location"] != "max"], result.summary["nominal_stress"]
            factors = [
                nominal[r.load][r.brace - 1] * stresses.get(r.load, 100) / 100 for r in scf.itertuples()
            ]
            total = (scf["scf"] * factors).groupby([scf[key] for key in ("brace", "side", "location")]).sum()
            for (brace, side, location), stress in total.items():
                yield joint | {"way": way, "place": f"{brace} {side} {location}", "stress": round(stress, 1)}


def one_brace(wanted: Wanted) -> Iterator[dict[str, object]]:
    """Brace 1 alone, read as Efthymiou's equations are. Under out-of-plane bending, on the stretched side."""
    common = {
        "chord.filled": False,
        "loads": ["brace1_tension", "brace1_ipb", "brace1_opb", "balanced_axial"],
    }
    joints = [
        (family, paper, keys, dict(zip(KEYS, values, strict=False)))
        for family, (paper, keys, sizes) in ONE_BRACE.items()
        for values in sizes
    ]
    for (family, paper, keys, joint), weld in product(joints, ("legs", "groove")):
        labels = {"family": family, "beta": joint["brace.beta"], "weld": weld}
        if not wanted(labels):
            continue
        result = solved(paper, common | keys | joint | {"weld.profile": weld}).reread("dnv", "principal")
        given = result.formulae.set_index([*PLACE])["scf"]
        toe = result.toe.set_index([*PLACE[:3], "angle"])["scf"].sort_index()
        for load, brace, side, location in result.scf[PLACE].itertuples(index=False):
            if load == "brace1_opb" and location.startswith("crown"):
                continue  # in pure shear there, so the principal stress has either sign
            # An X-joint's second brace has its saddle at 90 degrees on the other side.
            saddle = 270 if (family, brace) == ("X", 2) else 90
            stations = toe[load, brace, side]
            angles = {"crown_heel": 0, "saddle": saddle, "crown_toe": 180}
            # The largest is a size, since under out-of-plane bending it has either sign.
            fe = stations[angles[location]] if location in angles else stations.abs().max()
            place = dict(zip(PLACE, (load, brace, side, location), strict=True))
            ours = {"formula": round(given.get(tuple(place.values()), math.nan), 3), "fe": round(fe, 3)}
            yield labels | place | ours


def fills(wanted: Wanted) -> Iterator[dict[str, object]]:
    """At each end of the range of moduli that we allow a formula with one fill."""
    for paper, (young, joints) in FILLS.items():
        for values, factor in product(joints, (1, 1 - FILL_LATITUDE, 1 + FILL_LATITUDE)):
            joint = dict(zip(KEYS, values, strict=False))
            labels = {"paper": paper, "factor": factor} | joint
            if wanted(labels):
                yield from rows(
                    solved(paper, COARSE | joint | {"concrete.young": round(young * factor)}), labels
                )


def lengths(wanted: Wanted) -> Iterator[dict[str, object]]:
    """Each joint on chords of other lengths. The rows without `chord.alpha` have the sweep's own."""
    for paper, joints in LENGTHS.items():
        for values, length in product(joints, [{}, *({"chord.alpha": alpha} for alpha in ALPHAS)]):
            joint = dict(zip(KEYS, values, strict=False)) | length
            labels = {"paper": paper} | joint
            if wanted({"chord.alpha": None} | labels):
                yield from rows(solved(paper, COARSE | joint), labels)


def bonded_specimen(wanted: Wanted) -> Iterator[dict[str, object]]:
    """chen-k's two specimens, and the filled one with its core tied."""
    variants = {
        "hollow": {"chord.filled": False},
        "sliding": {"chord.filled": True},
        "bonded": {"chord.filled": True, "contact.type": "tied"},
    }
    for name, keys in variants.items():
        if not wanted({"core": name}):
            continue
        result = fegen.run(tables.CASES / "chen-k" / "specimens.toml", overrides=keys, threads=1)
        yield from rows(result, {"core": name})


def calculix(wanted: Wanted) -> Iterator[dict[str, object]]:
    """One joint of each sweep on the coarse mesh, by both solvers."""
    joints = {
        "kang-x": ((0.5, 20, 0.5), {"concrete.grade": 30}),
        "diao-x": ((0.55, 16, 0.5), {"loads": ["brace_tension"]}),
        "zheng-t": ((0.5, 50, 1.0), {}),
        "zheng-k": ((0.3, 40, 0.6, 60), {"loads": ["balanced_axial"]}),
        "chen-k": ((0.4, 20, 0.75), {"concrete.grade": 50}),
    }
    for (paper, (values, keys)), solver in product(joints.items(), ("builtin", "calculix")):
        joint = dict(zip(KEYS, values, strict=False))
        labels = {"paper": paper, "solver": solver} | joint
        if wanted(labels):
            yield from rows(solved(paper, COARSE | joint | keys, solver), labels)


def k_specimen(wanted: Wanted) -> Iterator[dict[str, object]]:
    """What could halve the chord saddle's SCF of zheng-k's specimen K-300-4."""
    variants = {
        "as validated": {},
        "linear rule": {"hot_spot.rule": "linear"},
        "half the lengths": {"chord.alpha": 6, "brace.length": "1.5d"},
        "brace 2 free": {"brace2.end": "free"},
        "weld legs 1.414t": BIG_WELD,
        "compression": {"loads": ["brace_compression"]},
        "tied": {"contact.type": "tied"},
    }
    for name, keys in variants.items():
        if not wanted({"variant": name}):
            continue
        result = fegen.run(tables.CASES / "zheng-k" / "specimens.toml", overrides=COARSE | keys, threads=1)
        yield from (row for row in rows(result, {"variant": name}) if row["brace"] == 1)


def specimens(wanted: Wanted) -> Iterator[dict[str, object]]:
    for paper in PAPERS:
        if not wanted({"paper": paper}):
            continue
        (validation,) = fegen.validate(paper)
        table = validation.table.drop(columns=["note", "flags"]).round(3)
        yield from ({"paper": paper} | row for row in table.to_dict("records"))


def groove_specimens(wanted: Wanted) -> Iterator[dict[str, object]]:
    for paper, names in GROOVE_WELDED.items():
        path = tables.CASES / paper / "specimens.toml"
        for values in expand(read_document(path)["sweep"], path.parent):
            labels = {"paper": paper, "specimen": values["name"]}
            if values["name"] in names and wanted(labels):
                result = fegen.run(path, overrides=values | {"weld.profile": "groove"}, threads=1)
                yield from rows(result, labels)


STUDIES = {
    study.__name__: study
    for study in (
        *(one_brace, fills, lengths, varied, superposition),
        *(k_specimen, bonded_specimen, specimens, groove_specimens, calculix),
    )
}
# The rows of each that tests/test_kept_tables.py solves again: quick, and with an inclined brace.
SAMPLES = {
    "one_brace": {"family": "K", "beta": 0.6, "weld": "groove"},
    "fills": {"paper": "zheng-k", "brace.beta": 0.3, "factor": 1},
    "lengths": {"paper": "zheng-k", "brace.beta": 0.3, "brace.angle": 30, "chord.alpha": 8},
    "varied": {"paper": "zheng-k", "brace.angle": 30, "variant": "as swept"},
    "superposition": {"brace.beta": 0.3, "brace.angle": 35},
    "k_specimen": {"variant": "as validated"},
    "bonded_specimen": {"core": "bonded"},
    "specimens": {"paper": "zheng-k"},
    "groove_specimens": {"specimen": "K-108-4.5"},
    "calculix": {"paper": "zheng-k", "solver": "builtin"},
}

if __name__ == "__main__":
    (tables.CASES / "studies").mkdir(exist_ok=True)
    for name in sys.argv[1:] or STUDIES:
        origin = f"fegen {fegen.__version__}; python benchmarks/papers/studies.py {name}"
        tables.write(list(STUDIES[name](lambda _: True)), tables.CASES / "studies" / f"{name}.csv", origin)
