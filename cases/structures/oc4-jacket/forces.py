"""Writes histories of the jacket's end forces under wind and waves, and cases.csv, which lists them.

The loads are invented. They have the size of a 5 MW turbine's, but are not OC4's load cases. The frame does not
vibrate, and the waves act by their inertia force alone.
"""

from pathlib import Path

import numpy as np
from frame_model import end_forces, frame_model, read_members, write_history

FOLDER = Path(__file__).parent
# Mean thrust in N, significant wave height in mm, peak period in s, and share of the time.
WEATHER = {
    "calm": (250e3, 1000, 5.5, 0.60),
    "rated": (600e3, 2200, 7.0, 0.37),
    "storm": (350e3, 5500, 10.0, 0.03),
}
PILE_FEET = ["61", "62", "63", "64"]
IN_TRANSITION_PIECE = ["24", "28", "32", "36", "53", "54", "55", "56"]
TOWER_FOOT, HUB, SEABED = 18_150, 90_550, -50_000  # heights above still water
TOP_WEIGHT = 12e6  # of turbine, tower and transition piece
TOWER_LOADS = ["FX", "FY", "MX", "MY", "MZ"]
HEADING = np.radians(20)  # of the waves; the wind blows along x
FREQUENCIES = np.geomspace(0.45, 2.0, 12)  # rad/s
WATER, GRAVITY = 1.025e-9, 9810  # t/mm3, mm/s2


def wave_load(point, along, diameter, frequency):
    """(3,) complex N/mm on a tube, in a deep-water wave of 1 mm amplitude: Morison's inertia term, Cm = 2."""
    travel = np.array([np.cos(HEADING), np.sin(HEADING), 0])
    phase = np.exp(frequency**2 / GRAVITY * (point[2] - 1j * point @ travel))
    acceleration = frequency**2 * phase * (1j * travel - [0, 0, 1])
    return 2 * WATER * np.pi / 4 * diameter**2 * (acceleration - (acceleration @ along) * along)


def add_waves(model, members):
    """Two load cases for each frequency, a quarter of a period apart. Each member's load is that at its middle."""
    for tube in members.itertuples():
        start, end = (np.array([n.X, n.Y, n.Z]) for n in (model.nodes[tube.start], model.nodes[tube.end]))
        middle, along = (start + end) / 2, (end - start) / np.linalg.norm(end - start)
        if not SEABED < middle[2] < 0:
            continue
        for wave, frequency in enumerate(FREQUENCIES):
            load = wave_load(middle, along, tube.diameter, frequency)
            for axis, part in zip(["FX", "FY", "FZ"], load, strict=True):
                model.add_member_dist_load(tube.member, axis, part.real, part.real, case=f"cos {wave}")
                model.add_member_dist_load(tube.member, axis, -part.imag, -part.imag, case=f"sin {wave}")
    return [f"{part} {wave}" for part in ("cos", "sin") for wave in range(len(FREQUENCIES))]


def unit_forces(members):
    """The end forces under the dead load, each of TOWER_LOADS and each wave."""
    model = frame_model(FOLDER)
    for node in PILE_FEET:
        model.def_support(node, *[True] * 6)
    # The transition piece is a concrete block: here, stiff spokes from the tower's foot.
    model.add_node("tower", 0, 0, TOWER_FOOT)
    model.add_section("stiff", 1e7, 1e13, 1e13, 1e13)
    for node in IN_TRANSITION_PIECE:
        model.add_member(f"spoke {node}", "tower", node, "steel", "stiff")
    model.add_node_load("tower", "FZ", -TOP_WEIGHT, case="dead")
    for load in TOWER_LOADS:
        model.add_node_load("tower", load, 1, case=load)
    return end_forces(model, members, ["dead", *TOWER_LOADS, *add_waves(model, members)])


def gusts(times, random):
    """A random signal with a standard deviation of 1, mostly slow."""
    frequencies = np.geomspace(0.03, 2.0, 40)
    sizes = frequencies ** (-1 / 3)
    waves = np.cos(np.outer(times, frequencies) + random.uniform(0, 2 * np.pi, len(frequencies)))
    return waves @ sizes / np.sqrt(sizes @ sizes / 2)


def load_factors(times, thrust, wave_height, peak_period, seed):
    """(times, load cases) in the order of `unit_forces`."""
    random = np.random.default_rng(seed)
    along = thrust * (1 + 0.12 * gusts(times, random))
    across = 0.03 * thrust * gusts(times, random)
    yaw = 1500 * thrust * gusts(times, random)
    lever = HUB - TOWER_FOOT
    # Pierson and Moskowitz's spectrum, times each wave's band of frequencies.
    energy = FREQUENCIES**-4 * np.exp(-1.25 * (2 * np.pi / peak_period / FREQUENCIES) ** 4)
    amplitudes = wave_height / 4 * np.sqrt(2 * energy / energy.sum())
    phases = np.outer(times, FREQUENCIES) + random.uniform(0, 2 * np.pi, len(FREQUENCIES))
    tower = [along, across, -lever * across, lever * along, yaw]
    return np.column_stack(
        [np.ones_like(times), *tower, amplitudes * np.cos(phases), amplitudes * np.sin(phases)]
    )


def main():
    members = read_members(FOLDER)
    forces, times = unit_forces(members), 0.4 * np.arange(500)
    cases = "history,probability\n"
    for seed, (name, (*weather, share)) in enumerate(WEATHER.items()):
        history = np.tensordot(load_factors(times, *weather, seed), forces, 1)
        write_history(FOLDER / f"{name}.csv", members, times, history)
        cases += f"{name}.csv,{share}\n"
    (FOLDER / "cases.csv").write_text(cases)


if __name__ == "__main__":
    main()
