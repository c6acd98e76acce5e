"""A joint that is small enough for CalculiX to solve in a test, and stiffeners that fit it."""

STOCKY = {
    "joint": "T",
    "loads": ["brace_tension"],
    "chord": {"diameter": 400, "thickness": 20, "length": 1200},
    "brace": {"diameter": 160, "thickness": 14, "length": 300},
    "mesh": {"level": "coarse"},
}
PLATE = {"thickness": "1T", "depth": "0.15D"}
STIFFENERS = {
    "rings": {"rings": [PLATE | {"position": position} for position in (-150, 0, 150)]},
    "ribs": {"ribs": [PLATE | {"plane": plane, "hole_diameter": 30, "hole_pitch": 200} for plane in (0, 90)]},
    "studs": {"studs": {"diameter": 16, "height": 100, "pitch": 275, "around": 4}},
}
