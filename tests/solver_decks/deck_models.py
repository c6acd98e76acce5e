"""Small models that between them use every feature of a deck."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np

from fegen.meshing.locate import locate
from solver_decks import write_deck
from solver_decks.calculix import find_ccx
from solver_decks.elements import BRICK
from solver_decks.model import (
    Connectors,
    ContactPair,
    LoadCase,
    Material,
    Model,
    Part,
    RigidEnd,
    Seam,
    Springs,
    Support,
)
from solver_decks.results import read_frd
from tests.solver_decks.blocks import block, join, plane_nodes, plane_surface

STEEL = Material("STEEL", 200_000, 0.0)
CONCRETE = Material("CONCRETE", 40_000, 0.0)


def cantilever(element=BRICK, **loads):
    """100 long in x, 10 wide and 20 high, between a fixed plate and a loaded one."""
    nodes, elements = block((5, 2, 2), (100, 10, 20), (0, -5, -10), element)
    return Model(
        "Cantilever",
        nodes,
        elements,
        (Part("BEAM", np.arange(len(elements)), STEEL),),
        tuple(LoadCase(name, {"TIP": load}) for name, load in loads.items()),
        rigid_ends=(
            RigidEnd("ROOT", plane_nodes(nodes, 0, 0), (0, 0, 0), tuple(range(6))),
            RigidEnd("TIP", plane_nodes(nodes, 0, 100), (100, 0, 0)),
        ),
        element=element,
    )


def seamed(*, plate, element=BRICK):
    """A coarse block under a fine one, on three symmetry planes, pressed by 7 on x = 10 and 3 on top.

    With `plate`, x = 10 is a rigid end instead, which has some of the seam's masters.
    """
    steel = Material("STEEL", 200_000, 0.3)
    nodes, elements, (coarse, fine) = join(
        block((1, 1, 1), (10, 10, 10), element=element), block((2, 2, 1), (10, 10, 10), (0, 0, 10), element)
    )
    end = plane_nodes(nodes, 0, 10) if plate else np.array([], int)
    faces = element.face_nodes(elements, plane_surface(nodes, elements, 2, 10, coarse))
    followers = np.setdiff1d(plane_nodes(nodes, 2, 10, elements[fine]), end)
    sides = {"XYZ"[axis]: np.setdiff1d(plane_nodes(nodes, axis, 0), end) for axis in range(3)}
    return Model(
        "Seam",
        nodes,
        elements,
        (Part("COARSE", coarse, steel), Part("FINE", fine, steel)),
        (
            LoadCase("pull", {"PLATE": (2000, 0, 0, 0, 0, 0)})
            if plate
            else LoadCase("press", pressures={"SIDE": 7, "TOP": 3}),
        ),
        node_sets=sides,
        surfaces={
            "SIDE": plane_surface(nodes, elements, 0, 10),
            "TOP": plane_surface(nodes, elements, 2, 20),
        },
        supports=tuple(Support(name, (axis,)) for axis, name in enumerate(sides)),
        rigid_ends=(RigidEnd("PLATE", end, (10, 5, 10), (1, 2, 3, 4, 5)),) if plate else (),
        seams=(Seam("SEAM", followers, *locate(nodes[followers], nodes, faces)),),
        element=element,
    )


def stacked(pressure=10.0, shear=0.0, *, friction=0.0, tied=False, spring=1e-3, scale=1.0, element=BRICK):
    """A concrete slab, 20 x 20 x 2, on a held steel one. A plate presses and shears it, and springs hold it."""
    nodes, elements, (lower, upper) = join(
        block((2, 2, 1), (20, 20, 2), (-10, -10, -2), element),
        block((2, 2, 1), (20, 20, 2), (-10, -10, 0), element),
    )
    top = plane_nodes(nodes, 2, 2)
    force = 400 * scale**2
    return Model(
        "Slabs",
        nodes * scale,
        elements,
        (Part("BASE", lower, STEEL), Part("SLAB", upper, CONCRETE)),
        (LoadCase("load", {"PLATE": (shear * force, 0, -pressure * force, 0, 0, 0)}),),
        node_sets={"GROUND": plane_nodes(nodes, 2, -2)},
        surfaces={
            "SLAB_FACE": plane_surface(nodes, elements, 2, 0, upper),
            "BASE_FACE": plane_surface(nodes, elements, 2, 0, lower),
        },
        supports=(Support("GROUND", (0, 1, 2)),),
        rigid_ends=(RigidEnd("PLATE", top, (0, 0, 2 * scale), (1, 3, 4, 5)),),
        contacts=(ContactPair("JOINT", "SLAB_FACE", "BASE_FACE", friction, tied, wall=2 * scale),),
        springs=(Springs("STEADY", top, spring * scale / len(top)),),
        element=element,
    )


def studded(pressure, shear, stiffness=(3e4, 5e4, 2e5), element=BRICK):
    """The slabs, joined by one connector between their faces' mean motions. Its springs lie at 45 degrees in plan."""
    model = stacked(pressure, shear, element=element)
    faces = [model.faces(name) for name in ("SLAB_FACE", "BASE_FACE")]
    points, weights = element.face.rule
    mean = np.tile(weights @ element.face.values(points), len(faces[0])) / weights.sum() / len(faces[0])
    half = np.sqrt(0.5)
    stud = Connectors(
        "STUD",
        np.concatenate(faces).reshape(1, -1),
        np.append(mean, -mean)[None],
        np.array([[[half, half, 0], [-half, half, 0], [0, 0, 1]]]),
        np.array([stiffness], float),
        np.ones(1),
    )
    return replace(model, springs=(), connectors=(stud,))


def filled_corner(*, tied, element=BRICK):
    """A core against a wall and a base. The pairs reach a symmetry plane, and the plate that presses both."""
    nodes, elements, (core, wall, base) = join(
        block((2, 1, 2), (10, 10, 10), element=element),
        block((1, 1, 2), (2, 10, 10), (10, 0, 0), element),
        block((2, 1, 1), (10, 10, 2), (0, 0, -2), element),
    )
    top = plane_nodes(nodes, 2, 10)
    sets = {
        "X": np.setdiff1d(plane_nodes(nodes, 0, 0), top),
        "Y": np.setdiff1d(plane_nodes(nodes, 1, 0), top),
        "GROUND": plane_nodes(nodes, 2, -2),
    }
    return Model(
        "Filled brace",
        nodes,
        elements,
        (Part("CORE", core, CONCRETE), Part("STEEL", np.concatenate([wall, base]), STEEL)),
        (LoadCase("press", {"TOP": (0, 0, -1000, 0, 0, 0)}),),
        node_sets=sets,
        surfaces={
            "CORE_SIDE": plane_surface(nodes, elements, 0, 10, core),
            "CORE_FOOT": plane_surface(nodes, elements, 2, 0, core),
            "WALL": plane_surface(nodes, elements, 0, 10, wall),
            "BASE": plane_surface(nodes, elements, 2, 0, base),
        },
        supports=(Support("X", (0,)), Support("Y", (1,)), Support("GROUND", (2,))),
        rigid_ends=(RigidEnd("TOP", top, (0, 0, 10), (0, 1, 3, 4, 5)),),
        contacts=(
            ContactPair("SIDE", "CORE_SIDE", "WALL", 0.3, tied, wall=2),
            ContactPair("FOOT", "CORE_FOOT", "BASE", 0.3, tied, wall=2),
        ),
        element=element,
    )


def solve_abaqus_deck(model, load, folder):
    """The Abaqus deck, converted by the independent abq2ccx and solved by CalculiX."""
    (folder / "abaqus.inp").write_text(write_deck(model, load, "abaqus"))
    converter = [sys.executable, "-m", "abq2ccx", "abaqus.inp", "-o", "converted.inp", "--no-log", "--json"]
    report = subprocess.run(converter, cwd=folder, capture_output=True, check=True, timeout=300).stdout
    assert json.loads(report)["status"] == "converted"
    single = os.environ | {"OMP_NUM_THREADS": "1"}
    log = subprocess.check_output([find_ccx(), "converted"], cwd=folder, env=single, text=True, timeout=600)
    # ccx has no ELASTIC SLIP, and says that it takes a stick slope of its own. Any other warning counts.
    (folder / "converted.log").write_text(log.replace("*WARNING reading *FRICTION", ""))
    return read_frd(folder / "converted.frd", model.nodes)
