"""Mesh many joints: python benchmarks/meshes.py [papers] [random] [built] [solved]

papers: every joint of the five papers' grids. random: 300 plain joints. built: 1,000 with wide braces, cans, gaps
and inner tubes. solved: 200 of those, small ones of every family and kind. The last two use the coarse
mesh, whose rings fold soonest. They resume, and name each failure.
"""

import json
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from common import CASES, PAPERS, RESULTS

import fegen
from fegen import AnalysisError, Case, InputError
from fegen.casefile.resolve import resolve
from fegen.geometry.symmetry import mirror_planes
from fegen.meshing import mesh_joint
from fegen.modelling import check_case
from fegen.storage.cases import case_from_dict
from fegen.sweeps.planning import make_plan

sys.path.insert(0, str(CASES.parent))
from tests.fegen.joints import random_built_document, random_case

SEEDS = range(1000)


def report(name: str, cases: Iterable[Case | str]) -> None:
    counts, worst, known = Counter[str](), 1.0, {}
    for case in cases:
        if isinstance(case, str):
            counts["refused"] += 1
            print("  refused:", case)
            continue
        shape = case.joint.chord, case.joint.braces  # the concrete's grade does not change the mesh
        try:
            if shape not in known:
                known[shape] = mesh_joint(case.joint, "normal", mirror_planes(case.joint)).figures
            worst = min(worst, known[shape]["worst_scaled_jacobian"])
            counts["meshed"] += 1
        except AnalysisError as error:
            counts["failed"] += 1
            print("  failed:", error, case.joint)
    print(name, dict(counts), f"worst scaled Jacobian {worst:.3f}", flush=True)


def random(seed: int) -> Case | str:
    try:
        return random_case(seed)
    except InputError as error:
        return str(error)


def meshed(generator: Callable[[int], dict], seed: int) -> float:
    joint = resolve(generator(seed)).joint
    return mesh_joint(joint, "coarse", mirror_planes(joint)).figures["worst_scaled_jacobian"]


def largest_scf(generator: Callable[[int], dict], seed: int) -> float:
    document = generator(seed) | {"hot_spot": {"cramped": "linearised"}}
    scfs = fegen.run(resolve(document), threads=1).scf["scf"]
    if scfs.isna().any():
        raise AnalysisError("an SCF is empty")
    return float(scfs.abs().max())


def smallest(count: int) -> list[int]:
    """The three smallest of each family and kind of chord, then the smallest of all. The largest take minutes."""
    groups = defaultdict(list)
    for seed in SEEDS:
        with suppress(InputError):
            case = resolve(random_built_document(seed))
            kind = seed % 3, seed % 4 if seed % 3 else 0  # as the generator chooses them
            groups[case.joint.family, kind].append((check_case(case), seed))
    ranked = [(min(rank, 3), *each) for group in groups.values() for rank, each in enumerate(sorted(group))]
    return [seed for *_, seed in sorted(ranked)[:count]]


def resume(attempt: Callable[[int], float], seeds: Iterable[int], figure: str, name: str = "") -> None:
    """Logs each seed's outcome, and tries again only those that failed."""
    name = name or attempt.__name__
    RESULTS.mkdir(parents=True, exist_ok=True)
    with (RESULTS / f"{name}.jsonl").open("a+", buffering=1) as log:
        log.seek(0)
        outcomes = {seed: (word, detail) for seed, word, detail in map(json.loads, log) if word != "failed"}
        for seed in [seed for seed in seeds if seed not in outcomes]:
            try:
                outcomes[seed] = "done", attempt(seed)
            except InputError as error:
                outcomes[seed] = "refused", str(error)
            except (AnalysisError, fegen.SolverError) as error:
                outcomes[seed] = "failed", str(error)
            print(json.dumps([seed, *outcomes[seed]]), file=log)
    for seed, (word, detail) in outcomes.items():
        if word != "done":
            print(f"  {seed} {word}: {detail}")
    values = [detail for word, detail in outcomes.values() if word == "done"]
    counts = dict(Counter(word for word, _ in outcomes.values()))
    print(name, counts, f"{figure} from {min(values):.3g} to {max(values):.3g}")


if __name__ == "__main__":
    chosen = sys.argv[1:] or ["random", "papers"]
    if "random" in chosen:
        report("random", map(random, range(300)))
    if "built" in chosen:
        resume(partial(meshed, random_built_document), SEEDS, "worst scaled Jacobian", "built")
    if "solved" in chosen:
        resume(partial(largest_scf, random_built_document), smallest(200), "largest SCF", "solved")
    for paper in PAPERS if "papers" in chosen else ():
        plan = make_plan(CASES / paper / "sweep.toml", {}, "builtin")
        report(paper, (case_from_dict(entry.case) if entry.case else entry.message for entry in plan.entries))
