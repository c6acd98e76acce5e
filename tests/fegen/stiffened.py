"""A 508 x 16 chord with a 273 x 10 brace, and stiffeners that fit it."""

import fegen

RIB = {"plane": 0, "thickness": 20, "depth": 150}
PERFOBOND = {"plane": 0, "thickness": 12, "depth": 100, "hole_diameter": 50, "hole_pitch": 150}
STUDS = {"diameter": 19, "height": 100, "pitch": 200, "around": 8}


def rings(*positions, depth=100):
    return [{"position": position, "thickness": 16, "depth": depth} for position in positions]


def stiffened(filled=False, fill_length=None, **tables):
    chord = {"diameter": 508, "thickness": 16, "length": 3048, "filled": filled}
    if fill_length:
        chord |= {"filled": True, "fill_length": fill_length}
    plain = {"joint": "T", "chord": chord, "brace": {"diameter": 273, "thickness": 10}}
    return fegen.load_case(plain | {"mesh": {"level": "coarse"}, "loads": ["brace_tension"]} | tables)
