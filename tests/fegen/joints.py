"""Seeded random joints over the ranges that the mesher is held to."""

import numpy as np

from fegen.casefile.resolve import resolve


def random_case(seed, level="coarse", slenderest=80):
    return resolve(random_document(seed, level, slenderest))


def random_document(seed, level="coarse", slenderest=80, betas=(0.2, 0.9)):
    random = np.random.default_rng(seed)
    family = str(random.choice(list("TYXKN")))
    width, beta = random.uniform(100, 2000), min(random.uniform(*betas), 1)

    def member(size):
        shape = str(random.choice(["chs", "shs", "rhs"]))
        sides = {"chs": {"diameter": size}, "shs": {"width": size}}
        return {
            "shape": shape,
            **sides.get(shape, {"width": size, "height": size * random.uniform(0.7, 1.5)}),
        }

    angle = 90 if family == "T" else random.uniform(30, 75 if family in "KN" else 90)
    document = {
        "joint": family,
        "chord": member(width)
        | {"two_gamma": random.uniform(10, slenderest), "alpha": 20, "filled": random.random() < 0.5},
        "brace": member(beta * width)
        | {"tau": random.uniform(0.2, 1.5), "angle": angle, "filled": random.random() < 0.3},
        "mesh": {"level": level},
        "make_room": family in "KN",
    }
    if family in "KN":
        document["brace2"] = {"tau": random.uniform(0.2, 1.5)}
    return document


def random_wide_document(seed, level="coarse"):
    """Beta is over 0.9, and 1 for a third of them. Some have their own weld, and some X-joints are out of line."""
    document = random_document(seed, level, betas=(0.9, 1.05))
    random = np.random.default_rng([seed, 1])
    if random.random() < 0.4:
        limits = {"groove": (1, 4), "chord_leg": (0.2, 1.5), "brace_leg": (0.5, 2)}
        document["weld"] = {key: f"{random.uniform(*both):.3f}t" for key, both in limits.items()}
    if document["joint"] == "X" and random.random() < 0.6:
        turn = random.uniform(-4, 4) * (document["chord"]["shape"] == "chs")
        angle = document["brace"]["angle"] - random.uniform(0, 3)
        second = {"plane": 180 + turn, "angle": angle, "lean": "right", "share": 1}
        offset = 0.5 / np.tan(np.radians(angle))
        document["joint"] = "custom"
        document["braces"] = [
            {"position": f"{-offset:.3f}D"},
            second | {"position": f"{offset + random.uniform(-0.25, 0.25):.3f}D"},
        ]
    return document


def random_chord_document(seed, level="coarse", betas=(0.2, 0.9)):
    """With a can or a step, a gap, a void or an inner tube, and often several of them."""
    document, random = random_document(seed, level, betas=betas), np.random.default_rng([seed, 2])
    chord, wanted = document["chord"], random.random(4) < 0.3
    wanted[seed % 4] = True
    can, gap, void, inner_tube = wanted
    width = chord.get("width") or chord["diameter"]
    wall = thickest = width / chord["two_gamma"]
    if can:
        own = wall * random.uniform(0.7, 1.5)
        thickest, span = max(wall, own), width * random.uniform(4, 9)
        chord["can"] = {
            "thickness": own,
            "length": span,
            "position": random.choice([0, 5 * width - span / 2]),
        }
    fill = min(width, chord.get("height", width)) / 2 - thickest
    if inner_tube:
        radius = fill * random.uniform(0.2, 0.9)
        document["inner_tube"] = {"diameter": 2 * radius, "thickness": 2 * radius / random.uniform(10, 80)}
        fill -= radius
    contact = {"gap": fill * 10 ** random.uniform(-4.5, -2.5)} if gap else {}
    if void:
        plane = random.choice([0, 0, 90, 180, *([random.uniform(0, 360)] * (chord["shape"] == "chs"))])
        contact |= {"void_depth": fill * 0.25 * 10 ** random.uniform(-1.8, 0), "void_plane": plane}
    chord["filled"] |= bool(gap or void or inner_tube)
    return document | {"contact": contact} if contact else document


def random_built_document(seed, level="coarse"):
    """A third have wide braces, a third one of the chords above, and a third both."""
    if seed % 3 == 0:
        return random_wide_document(seed, level)
    return random_chord_document(seed, level, (0.2, 0.9) if seed % 3 == 1 else (0.9, 1.05))


def random_welded_document(seed, profile, level="coarse"):
    """Of any width and from 20 degrees, with a groove weld, a fillet, or legs as measured."""
    document = random_document(seed, level, betas=(0.2, 0.9 if profile == "fillet" else 1.05))
    random = np.random.default_rng([seed, 3])
    if document["joint"] != "T" and random.random() < 0.3 and profile != "fillet":
        document["brace"]["angle"] = random.uniform(20, 30)

    def measured(least, most):
        return {place: f"{random.uniform(least, most):.3f}t" for place in ("heel", "saddle", "toe")}

    welds = {
        "groove": {"profile": "groove"},
        "fillet": {"profile": "fillet", "throat": f"{random.uniform(0.5, 1.2):.3f}t"},
        "legs": {"brace_leg": measured(0.7, 2), "chord_leg": measured(0.2, 1.3)},
    }
    return document | {"weld": welds[profile]}


def random_stiffened_document(seed, level="coarse"):
    """With rings, ribs, studs or a part fill, and often two of them. Some collide, and some have a can or a void."""
    document = (
        random_chord_document(seed, level) if seed % 5 == 0 else random_document(seed, level, slenderest=60)
    )
    random = np.random.default_rng([seed, 4])
    chord, wanted = document["chord"], random.random(4) < 0.15
    wanted[seed % 4] = True
    rings, ribs, studs, part = wanted
    chord["filled"] |= bool(studs or part)

    def times(symbol, least, most):
        return f"{random.uniform(least, most):.3f}{symbol}"

    def plate():
        return {"thickness": times("T", 0.5, 1.4), "depth": times("D", 0.15, 0.24)}

    if rings:
        sizes, positions = plate(), random.uniform(-1, 1, random.integers(1, 4))
        if random.random() < 0.5:
            positions = positions[0] * np.array([-1, 1])
        document["rings"] = [sizes | {"position": f"{position:.3f}D"} for position in positions]
    if ribs:
        planes = [[0], [0, 180], [90, 270], [0, 90, 180, 270], [random.uniform(0, 360)]]
        sizes = plate() | (
            {"hole_diameter": "0.07D", "hole_pitch": times("D", 0.15, 0.4)} if random.random() < 0.6 else {}
        )
        if random.random() < 0.4:
            sizes |= {"length": times("D", 0.5, 4), "position": random.choice(["0D", times("D", -1, 1)])}
        document["ribs"] = [
            sizes | {"plane": plane} for plane in planes[random.integers(4 + (chord["shape"] == "chs"))]
        ]
    if studs:
        sizes = {
            "diameter": times("D", 0.015, 0.03),
            "height": times("D", 0.06, 0.15),
            "pitch": times("D", 0.25, 0.6),
        }
        document["studs"] = sizes | {"around": int(random.integers(1, 13))}
    if part:
        chord["fill_length"] = times("D", 3.5, 9)
    return document


def random_overlap_document(seed, level="coarse", slenderest=50):
    """By turns: a K- or N-joint, one with equal braces, two planes, and three or four braces in one plane or two.

    A fifth have groove welds, a fifth no hidden weld, and some a can, rings or concrete.
    """
    random, kind = np.random.default_rng([seed, 5]), seed % 5
    width, two_gamma = random.uniform(150, 1200), random.uniform(12, slenderest)
    is_circular = kind in (2, 4) or random.random() < 0.6
    shape = str(random.choice(["chs", "shs", "rhs"], p=[0.8, 0.1, 0.1] if is_circular else [0.2, 0.5, 0.3]))
    beta, tau = random.uniform(0.3, 1.0 if kind < 2 else 0.8), random.uniform(0.35, 1)

    def member(share):
        size = beta * share * width
        sides = {"diameter": size} if shape == "chs" else {"width": size}
        if shape == "rhs":
            sides["height"] = size * random.uniform(0.75, 1.3)
        wall = min(tau * width / two_gamma * random.uniform(0.7, 1), size / 9)
        return {"shape": shape, **sides, "thickness": wall, "length": 6 * width}

    def half_footprint(brace):
        return (
            brace.get("height", brace.get("width", brace.get("diameter")))
            / 2
            / np.sin(np.radians(brace["angle"]))
        )

    def beside(other, brace, side):
        """Placed so that it overlaps the other; or, now and then, so that only their welds meet."""
        share = (
            random.uniform(0.05, 1 if kind < 2 else 0.55)
            if random.random() < 0.9
            else random.uniform(-0.02, 0.02)
        )
        spacing = half_footprint(other) + (1 - 2 * share) * half_footprint(brace)
        return brace | {
            "position": other["position"] + side * spacing,
            "lean": "right" if side > 0 else "left",
        }

    is_equal = kind == 1 or random.random() < 0.25
    first = member(1)

    def another(least=30, most=65):
        return (first if is_equal else member(random.uniform(0.55, 1.05 if beta < 0.9 else 1))) | {
            "angle": random.uniform(least, most)
        }

    upright = kind == 3 or random.random() < 0.3
    braces = [first | {"angle": 90 if upright else random.uniform(30, 65), "position": 0.0}]
    if kind != 2:
        braces.append(beside(braces[0], another(), 1))
    if kind == 3:
        braces.append(beside(braces[0], another(), -1))
    if kind in (2, 4):
        turn = min(2 * np.degrees(np.arcsin(beta)) * random.uniform(0.5, 0.85), 100)
        shift = random.choice([0, random.uniform(-0.4, 0.4)]) * beta * width
        for brace in list(braces):
            sizes = {} if is_equal or kind == 4 else another(40, 90)
            braces.append(brace | sizes | {"plane": turn, "position": brace["position"] + shift})
    middle = np.mean([brace["position"] for brace in braces]) * (kind != 3)
    chord = {"shape": "chs", "diameter": width} if is_circular else {"shape": "shs", "width": width}
    chord |= {"two_gamma": two_gamma, "length": 9 * width, "filled": random.random() < 0.15}
    document = {
        "joint": "custom",
        "loads": ["brace_tension"],
        "chord": chord,
        "braces": [brace | {"position": brace["position"] - middle} for brace in braces],
        "mesh": {"level": level},
    }
    extras = random.random(5)
    if extras[0] < 0.2:
        document["weld"] = {"profile": "groove"}
    if extras[1] < 0.2:
        document["hidden_weld"] = False
    if extras[2] < 0.15 and kind != 3:
        document["through"] = 2
    if extras[3] < 0.1:
        chord["can"] = {"thickness": 1.3 * width / two_gamma, "length": 6.5 * width}
    if extras[4] < 0.1:
        document["rings"] = [{"position": f"{x}D", "thickness": "1T", "depth": "0.18D"} for x in (-0.3, 0.3)]
    return document
