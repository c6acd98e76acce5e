"""The welds' figures in docs/verification.md. Resumable: python benchmarks/welds.py [STUDY ...]"""

import sys
from functools import partial

import numpy as np
from common import CASES, cost_ratio, difference, peaks, solved
from meshes import resume

from fegen.casefile.resolve import resolve
from fegen.geometry.intersection import intersect
from fegen.geometry.symmetry import mirror_planes
from fegen.meshing import mesh_joint

sys.path.insert(0, str(CASES.parent))
from tests.fegen.joints import random_welded_document
from tests.fegen.weld_shapes import toe_misses

MEASURED = {
    "weld.brace_leg": {"heel": "1.6t", "saddle": "1.1t", "toe": "1t"},
    "weld.chord_leg": {"heel": "1.2t", "saddle": "0.6t", "toe": "0.4t"},
}
WELDS = {"groove": {"weld.profile": "groove"}, "fillet": {"weld.profile": "fillet"}, "measured": MEASURED}
# Short and stocky, since CalculiX takes minutes over contact.
SMALL = {
    "joint": "T",
    "chord": {"diameter": 400, "thickness": 16, "length": 1200},
    "brace": {"diameter": 160, "thickness": 10, "length": 300},
}
TENSION = {"loads": ["brace_tension"]}


def _largest_miss(profile: str, seed: int, samples: int = 6000) -> float:
    joint = resolve(random_welded_document(seed, profile)).joint
    mesh = mesh_joint(joint, "coarse", mirror_planes(joint))
    misses = [0.0]
    for number, brace in enumerate(joint.braces, start=1):
        if f"CHORD_TOE_{number}" in mesh.node_sets:
            found, meeting = toe_misses(joint, mesh, number, samples), intersect(joint.chord, brace)
            if (meeting.legs < 0.999 * meeting.asked_legs).any():  # of which the case has a note
                found = {"BRACE": found["BRACE"]}
            misses += [float(each.max(initial=0)) for each in found.values()]
    if (
        max(misses) > 0.02 and samples == 6000
    ):  # round a sharp corner the stated line itself needs more points
        return _largest_miss(profile, seed, 24000)
    return max(misses)


def shapes() -> None:
    for profile in ("groove", "fillet", "legs"):
        resume(partial(_largest_miss, profile), range(500), "largest miss in walls", f"welds-{profile}")


def meshes() -> None:
    joints = {
        "groove": (("y-groove", {}), ("t-filled", WELDS["groove"] | TENSION)),
        "fillet": (("t-fillet", {}), ("t-filled", WELDS["fillet"] | TENSION)),
        "measured": (("k-measured", {}), ("t-filled", MEASURED | TENSION)),
    }
    for weld, both in joints.items():
        for name, keys in both:
            normal, fine = (
                solved(CASES / f"{name}.toml", keys | {"mesh.level": m}) for m in ("normal", "fine")
            )
            print(f"{weld}, {name}: {difference(normal, fine)} from the fine mesh", flush=True)
            if len(normal.throat):
                largest = (
                    run.throat.groupby("load")[["resultant", "at_root"]].agg(lambda s: s.abs().max())
                    for run in (normal, fine)
                )
                print("  throat:", (100 * (next(largest) / next(largest) - 1)).round(1).to_dict("list"))


def calculix() -> None:
    for weld, keys in WELDS.items():
        for filled in (False, True):
            own = keys | {"chord.filled": filled, "mesh.level": "coarse" if filled else "normal"}
            both = (solved(SMALL, own, solver) for solver in ("builtin", "calculix"))
            print(
                f"{weld}, {'filled' if filled else 'hollow'}: {difference(*both)} from CalculiX", flush=True
            )


def _steps(name: str, source: dict, key: str, values: np.ndarray) -> None:
    """A jump would show as a step that is far from the mean of its neighbours."""
    scfs = np.array([peaks(solved(source, WELDS["groove"] | {key: round(float(v), 4)})) for v in values])
    share = ((values[1:-1] - values[:-2]) / (values[2:] - values[:-2]))[:, None]
    off = np.abs(scfs[1:-1] / (scfs[:-2] + share * (scfs[2:] - scfs[:-2])) - 1).max(axis=1)
    print(f"{name}: at most {100 * off.max():.1f} % off its neighbours, at {values[1 + off.argmax()]:.3g}")
    print(np.column_stack([values, scfs]).round(3), flush=True)


def steps() -> None:
    chord = {"diameter": 400, "thickness": 16, "length": 2400}
    betas = np.concatenate([np.arange(0.2, 0.79, 0.05), np.arange(0.8, 1.001, 0.01)])
    _steps("beta", {"joint": "X", "chord": chord, "brace": {"tau": 0.75}}, "brace.beta", betas)
    angles = np.array([*np.arange(20, 46, 2.5), *range(50, 91, 5)])
    _steps(
        "angle", {"joint": "Y", "chord": chord, "brace": {"beta": 0.4, "tau": 0.75}}, "brace.angle", angles
    )


def cost() -> None:
    for name in ("t-filled", "y-groove", "k-filled"):
        both = (
            [CASES / f"{name}.toml", "--set", f"weld.profile={profile}"] for profile in ("groove", "legs")
        )
        print(f"{name}: {cost_ratio(*both)}", flush=True)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (shapes, meshes, calculix, steps, cost)}
    for wanted in sys.argv[1:] or studies:
        studies[wanted]()
