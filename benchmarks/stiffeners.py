"""The stiffeners' figures in the manual. Resumable: python benchmarks/stiffeners.py [STUDY ...]"""

import sys
from contextlib import suppress
from functools import partial

import numpy as np
from common import CASES, RESULTS, cost_ratio, difference, peaks, solved
from meshes import largest_scf, meshed, resume

import fegen
from fegen.casefile.resolve import resolve
from fegen.modelling import check_case

sys.path.insert(0, str(CASES.parent))
from tests.fegen.joints import random_stiffened_document

TENSION = {"loads": ["brace_tension"]}
SEEDS = range(300)
KINDS = {
    "rings, hollow": ("t-rings", {}),
    "rings, filled": ("t-rings", {"chord.filled": True}),
    "rib, hollow": ("t-perfobond", {"chord.filled": False}),
    "perfobond rib": ("t-perfobond", {}),
    "studs": ("t-studs", {}),
    "part-filled": ("t-part-filled", {}),
}


def random() -> None:
    """All are meshed, and the 15 smallest of each kind of stiffener are solved."""
    resume(partial(meshed, random_stiffened_document), SEEDS, "worst scaled Jacobian", "stiffened-meshes")
    sizes = {}
    for seed in SEEDS:
        with suppress(fegen.InputError):
            sizes[seed] = check_case(resolve(random_stiffened_document(seed)))
    by_kind = ([seed for seed in sorted(sizes, key=sizes.get) if seed % 4 == kind][:15] for kind in range(4))
    resume(
        partial(largest_scf, random_stiffened_document),
        [seed for seeds in by_kind for seed in seeds],
        "largest SCF",
        "stiffened-solves",
    )


def meshes() -> None:
    for kind, (name, keys) in KINDS.items():
        normal, fine = (
            solved(CASES / f"{name}.toml", keys | TENSION | {"mesh.level": m}) for m in ("normal", "fine")
        )
        print(f"{kind}: {difference(normal, fine)} from the fine mesh", flush=True)


def crossing() -> None:
    """Both rings move outward across the crowns' toes, which lie at x = 141.5 mm. The crown feels it most."""
    positions, scfs = np.arange(117.5, 166, 4), []
    for x in positions.tolist():
        result = solved(CASES / "t-rings.toml", TENSION | {"rings.1.position": -x, "rings.2.position": x})
        scfs.append([*peaks(result), *result.scf.query("location == 'crown_toe'")["scf"]])
    table = np.array(scfs)
    print(np.column_stack([positions, table]).round(3))
    print(
        "most off its neighbours' mean, of the peak:",
        np.abs(np.diff(table, 2, axis=0) / 2).max(axis=0) / table[:, :2].max(),
    )


def stiffness() -> None:
    for name, key, usual in (("t-studs", "studs.stiffness", 340e3), ("t-perfobond", "ribs.stiffness", 414e3)):
        for factor in (0, 0.1, 0.5, None, 2, 10):
            keys = {} if factor is None else {key: factor * usual}
            print(name, factor, peaks(solved(CASES / f"{name}.toml", TENSION | keys)).round(2), flush=True)


def dense() -> None:
    """Ever closer rigid studs, on the coarse mesh."""
    joint = {
        "joint": "T",
        "chord": {"diameter": 400, "thickness": 10, "length": 1200, "filled": True, "fill_length": 600},
        "brace": {"diameter": 160, "thickness": 8, "length": 400},
        "mesh": {"level": "coarse"},
    }
    print("none", peaks(solved(joint, {})), "tied", peaks(solved(joint, {"contact.type": "tied"})))
    for pitch, diameter, height in ((50, 8, 30), (25, 8, 30), (12.5, 6, 12)):
        studs = {"pitch": pitch, "around": round(1200 / pitch), "diameter": diameter, "height": height}
        print(pitch, peaks(solved(joint | {"studs": studs | {"stiffness": 1e10}}, {})), flush=True)


def _rings(*positions: float) -> str:
    return "".join(f"[[rings]]\nposition = {x}\nthickness = 12\ndepth = 120\n" for x in positions)


def _ribs(*planes: float) -> str:
    sizes = "thickness = 12\ndepth = 120\nhole_diameter = 50\nhole_pitch = 150\n"
    return "".join(f"[[ribs]]\nplane = {plane}\n{sizes}" for plane in planes)


_STUDS = "[studs]\ndiameter = 19\nheight = 100\npitch = 150\naround = 12\n"
_CHORD = "[chord]\ndiameter = 600\nthickness = 12\nlength = 3600\n"
STUDY = {
    'joint = "T"\n' + _CHORD + "[brace]\ndiameter = 300\nthickness = 12\n": {
        "none": "",
        "rings near the saddles": _rings(-50, 50),
        "rings at the crowns": _rings(-150, 150),
        "rings beside the brace": _rings(-300, 300),
        "rib under the crowns": _ribs(0),
        "ribs under the saddles": _ribs(-30, 30),
        "studs": _STUDS,
    },
    'joint = "K"\n' + _CHORD + "[brace]\ndiameter = 300\nthickness = 12\nangle = 45\n": {
        "none": "",
        "rings near the saddles": _rings(-260, 260),
        "rings at the crowns": _rings(-90, 90),
        "rib under the crowns": _ribs(0),
        "ribs under the saddles": _ribs(-30, 30),
        "studs": _STUDS,
    },
}


def study() -> None:
    """Each toe's largest SCF, and its stress range over the nominal one under a permanent chord stress."""
    for joint, kinds in STUDY.items():
        family = joint.split('"')[1]
        for kind, tables in kinds.items():
            folder = RESULTS / "stiffeners" / f"{family}-{kind.replace(' ', '-')}"
            folder.mkdir(parents=True, exist_ok=True)
            fillings = "true" if kind == "studs" else "false, true"
            (folder / "case.toml").write_text(f'{joint}{tables}[sweep]\n"chord.filled" = [{fillings}]\n')
            sweep = fegen.sweep(folder / "case.toml", folder, jobs=1)
            for run in sweep.folders.values():
                result = fegen.load_result(run)
                cells = peaks(result).reshape(-1, 2).max(axis=0)
                if result.case.joint.chord.filled:
                    force = "axial" if family == "T" else "balanced_axial"
                    life = fegen.life(
                        run, run, ranges={force: (0, 20), "chord_axial": (-100, -100)}, nominal=True
                    )
                    cells = np.append(cells, life.toe.groupby("side", sort=False)["stress_range"].max() / 20)
                print(family, kind, "filled" if len(cells) > 2 else "hollow", cells.round(1), flush=True)


def cost() -> None:
    plain = RESULTS / "plain.toml"
    for kind, (name, keys) in KINDS.items():
        text = (CASES / f"{name}.toml").read_text("utf-8")
        plain.write_text(text.split("\n[[")[0].split("\n[studs]")[0].replace("fill_length", "# fill_length"))
        settings = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
        print(f"{kind}: {cost_ratio([CASES / f'{name}.toml', *settings], [plain, *settings])}", flush=True)


if __name__ == "__main__":
    studies = {each.__name__: each for each in (random, meshes, crossing, stiffness, dense, study, cost)}
    for wanted in sys.argv[1:] or studies:
        studies[wanted]()
