"""A frame of round tubes in PyNite, and the forces at its members' ends as `fegen structure` reads them.

Units are mm and N. The frame is linear, so each load case is solved once, and a history is a sum of them.
"""

import numpy as np
import pandas as pd

try:
    from Pynite import FEModel3D
except ModuleNotFoundError:
    raise SystemExit("This example needs the frame library PyNite: pip install PyNiteFEA") from None

STEEL, CONCRETE = 205_000, 34_500  # Young's moduli, as fegen's defaults
STEEL_WEIGHT, CONCRETE_WEIGHT = 77e-6, 24e-6  # N/mm3
FORCES = ["fx", "fy", "fz", "mx", "my", "mz"]


def read_members(folder):
    return pd.read_csv(folder / "members.csv", dtype={"member": str, "start": str, "end": str})


def frame_model(folder):
    """The nodes and members in that folder, with their weight as the load case "dead". It has no supports."""
    model = FEModel3D()
    model.add_material("steel", STEEL, STEEL / 2.6, 0.3, STEEL_WEIGHT)
    for node in pd.read_csv(folder / "nodes.csv", dtype={"node": str}).itertuples():
        model.add_node(node.node, node.x, node.y, node.z)
    for tube in read_members(folder).itertuples():
        bore = tube.diameter - 2 * tube.thickness
        is_filled = getattr(tube, "filled", False)
        # A core counts as the steel that is as stiff, and is taken not to crack.
        hole = 1 - CONCRETE / STEEL if is_filled else 1
        area = np.pi / 4 * (tube.diameter**2 - hole * bore**2)
        inertia = np.pi / 64 * (tube.diameter**4 - hole * bore**4)
        model.add_section(tube.member, area, inertia, inertia, 2 * inertia)
        model.add_member(tube.member, tube.start, tube.end, "steel", tube.member)
        weight = STEEL_WEIGHT * np.pi / 4 * (tube.diameter**2 - bore**2)
        if is_filled:
            weight += CONCRETE_WEIGHT * np.pi / 4 * bore**2
        model.add_member_dist_load(tube.member, "FZ", -weight, -weight, case="dead")
    return model


def end_forces(model, members, cases):
    """(cases, members, 2 ends, 6): what the node applies to the member, in global axes."""
    for case in cases:
        model.add_load_combo(case, {case: 1})
    model.analyze_linear(check_stability=False)
    forces = np.empty((len(cases), len(members), 2, 6))
    for column, name in enumerate(members["member"]):
        (beam,) = model.members[name].sub_members.values()
        for row, case in enumerate(cases):
            forces[row, column] = beam.F(case).reshape(2, 6)
    return forces


def write_history(path, members, times, forces):
    """`forces` is (times, members, 2 ends, 6). The table has a row for each end at each time."""
    table = pd.DataFrame(np.rint(forces).astype(np.int64).reshape(-1, 6), columns=FORCES)
    table.insert(0, "time", np.repeat(np.round(times, 6), 2 * len(members)))
    table.insert(1, "member", np.tile(members["member"].repeat(2), len(times)))
    table.insert(2, "node", np.tile(members[["start", "end"]].to_numpy().ravel(), len(times)))
    table.to_csv(path, index=False)
    print(f"Wrote {path.name}: {len(times):,} steps of {len(members)} members")
