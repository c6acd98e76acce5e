"""A change to the model cannot pass without a new revision, by which sweeps tell old results from new."""

import hashlib
import json
from itertools import product

import numpy as np
import pytest

import fegen
from fegen.commands.mesh import MESH_RECORD
from fegen.meshing.estimate import estimate_nodes
from fegen.modelling import build_problems
from fegen.storage.cases import case_to_dict
from fegen.storage.revision import REVISION
from fegen.storage.sweep_case import SolvedCase
from postproc.readout.hot_spots import toe_table
from postproc.readout.paths import ToeStresses

# Regression values. Add a line for a new revision; never change an old one.
FINGERPRINTS = {
    1: "56f940a35e22",
    2: "3cfd3a603e64",
}
READ_OUTS = {
    2: "f304190d7e56",
}


# Keys of features that these cases do not use.
UNUSED = {"can", "core_gap", "inner_tube", "nominal_stress", "void", "cramped", "groove"}
UNUSED |= {"profile", "throat", "oversize", "fill_length", "rings", "ribs", "studs"}
UNUSED |= {"through", "hidden_weld", "kind"}


def figures(case):
    """What decides the result, without the far field, which each release of gmsh paves in its own way."""
    yield {key: value for key, value in case_to_dict(case).items() if key not in ("name", "notes")}
    yield [estimate_nodes(case.joint, level, 4) for level in ("coarse", "normal", "fine", "finest")]
    for problem in build_problems(case):
        model = problem.model
        for part in model.parts:
            if part.name in ("BRACE_1", "WELD_1"):
                yield np.abs(model.nodes[model.elements[part.elements]]).sum()
        yield [(end.name, end.held) for end in model.rigid_ends]
        yield [dict(load.end_loads) for load in model.load_cases]


def test_a_changed_model_has_a_new_revision(coarse):
    cases = [
        coarse("t-filled", concrete__skin_depth=30, concrete__skin_young=3000, loads=["chord_ipb"]),
        coarse("y-filled", mesh__level="normal"),
        coarse("k-square-braces"),
        coarse("x-filled-braces"),
    ]
    text = json.dumps([list(figures(case)) for case in cases])
    rounded = json.loads(
        text,
        parse_float=lambda number: f"{round(float(number), 4) + 0.0:.5g}",
        object_hook=lambda table: {key: value for key, value in table.items() if key not in UNUSED},
    )
    assert (
        hashlib.sha256(json.dumps(rounded, sort_keys=True).encode()).hexdigest()[:12]
        == FINGERPRINTS[REVISION]
    )


def read_outs(case):
    """The SCFs of each toe by every rule and measure, summed, in a made-up field that falls away from the toe."""
    (problem,) = build_problems(case)
    random = np.random.default_rng(0)
    field = random.normal(size=6) + problem.model.nodes @ random.normal(0, 0.005, (3, 6))
    for probe in problem.probes:
        falling = probe.read(field) * np.exp(-probe.toe.distances / 30)[:, None]
        paths = [ToeStresses("", probe.toe, 1.0, falling, probe.read_wall(field))]
        rules, stresses = (
            ("linear", "quadratic", "cidect", "dnv", "linearised"),
            ("normal", "principal", "iiw"),
        )
        for rule, stress in product(rules, stresses):
            scfs = toe_table(paths, rule, stress, case.hot_spot.min_distance)["scf"]
            yield f"{scfs.abs().sum():.4g} with {scfs.isna().sum()} empty"


def test_a_changed_read_out_has_a_new_revision(coarse):
    whole = {"mesh__symmetry": False, "loads": ["brace_tension"]}
    cases = coarse("y-filled", **whole), coarse("n-hollow", **whole)
    text = json.dumps([list(read_outs(case)) for case in cases])
    assert hashlib.sha256(text.encode()).hexdigest()[:12] == READ_OUTS[REVISION]


@pytest.mark.parametrize(("example", "revision"), [("k-filled", 2), ("kt-hollow", 3), ("multiplanar", 3)])
def test_only_joints_whose_mesh_changed_are_outdated(example, revision, coarse, tmp_path):
    case = coarse(example)
    fegen.mesh(case, tmp_path)
    assert json.loads((tmp_path / MESH_RECORD).read_text())["model_revision"] == revision
    stored = case_to_dict(case)
    assert not SolvedCase(tmp_path, {"model_revision": revision, "case": stored}).outdated(stored)
    assert bool(SolvedCase(tmp_path, {"model_revision": 2, "case": stored}).outdated(stored)) == (
        revision > 2
    )
