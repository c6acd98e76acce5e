"""Writes the truss's end forces while one lorry crosses, and cases.csv, which says how often that happens.

The lorry is fatigue load model 3 of EN 1991-2: four axles of 120 kN. The bridge and its traffic are invented.
"""

from pathlib import Path

import numpy as np
from frame_model import end_forces, frame_model, read_members, write_history

FOLDER = Path(__file__).parent
SPANS = ["top_1", "top_2", "top_3", "top_4"]  # the members that carry the deck
BAY, STEP, SPEED = 6000, 1200, 20_000  # mm, mm and mm/s
DECK = 50  # N/mm on this truss
AXLES = np.array([0, 1200, 7200, 8400])  # behind the first; each is a whole number of steps
AXLE_LOAD = 0.5 * 120e3  # a second truss takes the other half
LORRIES = 50_000  # a year


def truss():
    """The model, and the names of its load cases for one axle at each step along the deck."""
    model = frame_model(FOLDER)
    for node in model.nodes:
        # Bearings at T0 and T4. Cross frames keep the truss in its plane.
        model.def_support(node, node == "T0", True, node in ("T0", "T4"), True, False, True)
    axles = []
    for member in SPANS:
        model.add_member_dist_load(member, "FZ", -DECK, -DECK, case="dead")
        for place in range(STEP // 2, BAY, STEP):
            axles.append(f"axle on {member} at {place}")
            model.add_member_pt_load(member, "FZ", -AXLE_LOAD, place, case=axles[-1])
    return model, axles


def load_factors(places):
    """(steps, dead load and each place): the bridge is empty at the first step and the last."""
    first_axle = np.arange(-1, places + AXLES[-1] // STEP + 1)
    is_loaded = np.isin(first_axle[:, None] - np.arange(places), AXLES // STEP)
    return np.column_stack([np.ones(len(first_axle)), is_loaded])


def main():
    members = read_members(FOLDER)
    model, axles = truss()
    history = np.tensordot(load_factors(len(axles)), end_forces(model, members, ["dead", *axles]), 1)
    write_history(FOLDER / "lorry.csv", members, STEP / SPEED * np.arange(len(history)), history)
    (FOLDER / "cases.csv").write_text(f"history,per_year\nlorry.csv,{LORRIES}\n")


if __name__ == "__main__":
    main()
