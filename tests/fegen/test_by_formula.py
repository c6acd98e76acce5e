"""Lives by formula: the chord's forces by statics, and the forces that a formula leaves out."""

import math

import numpy as np
import pandas as pd
import pytest

import fegen
from fegen.casefile.resolve import resolve

CHORD = {"diameter": 600, "thickness": 20, "length": 6000}
AREA, MODULUS = math.pi * 580 * 20, math.pi * (600**4 - 560**4) / (32 * 600)
SQUARES = {
    "chord": {"shape": "shs", "width": 400, "thickness": 20, "alpha": 16},
    "brace": {"shape": "shs", "beta": 0.5},
}
LEFT, RIGHT = {"angle": 45, "position": -380}, {"angle": 55, "position": 330, "lean": "right"}
JOINTS = {
    "T off the middle": [{"position": 500}],
    "Y": [{"angle": 50, "position": -100}],
    "eccentric K": [LEFT, RIGHT],
    "KT": [LEFT, {"diameter": 150}, RIGHT],
    "X": [{"angle": 45, "position": -300}, {"angle": 45, "position": 300, "lean": "right", "plane": 180}],
}


def listed(braces):
    return resolve({"chord": CHORD, "brace": {"diameter": 240, "thickness": 12}, "braces": braces})


def total(case, **forces):
    return fegen.life(case, ranges={name: (0, most) for name, most in forces.items()}, chord_forces="total")


def left_out(life):
    rows = life.governing[life.governing["flags"].str.contains("force_left_out")]
    return list(zip(rows["brace"], rows["side"], strict=True))


@pytest.mark.parametrize("name", JOINTS)
def test_a_joint_and_its_mirror_image_have_one_life(name):
    """The mirror image is given the forces on the right of the joint, worked out here in two dimensions."""
    braces, random = JOINTS[name], np.random.default_rng(len(name))
    history = {"chord_axial": 3e5 * random.normal(size=12), "chord_ipb": 4e7 * random.normal(size=12)}
    axial, moment = history["chord_axial"], history["chord_ipb"]
    for number, brace in enumerate(braces, start=1):
        pull = history[f"axial_{number}"] = 1e5 * random.normal(size=12)
        bend = history[f"ipb_{number}"] = 5e6 * random.normal(size=12)
        angle = math.radians(brace.get("angle", 90))
        lean, up = 1 if "lean" in brace else -1, -1 if "plane" in brace else 1
        along, across = lean * pull * math.cos(angle), up * pull * math.sin(angle)
        axial = axial - along
        moment = moment + across * brace.get("position", 0) - along * up * 300 - lean * up * bend
    mirrored = [
        brace | {"position": -brace.get("position", 0), "lean": "left" if "lean" in brace else "right"}
        for brace in braces
    ]
    one, other = (
        fegen.life(listed(own), history=pd.DataFrame(forces), chord_forces="total", curve="dnv-air").toe
        for own, forces in (
            (braces, history),
            (mirrored, history | {"chord_axial": axial, "chord_ipb": moment}),
        )
    )
    assert one["damage"].to_numpy() == pytest.approx(other["damage"].to_numpy(), rel=1e-6, abs=0)


def test_each_crown_of_a_k_joint_takes_the_force_where_it_stands():
    """The chord carries nothing on the left, N cos(theta) in the gap, and twice that on the right."""
    case = listed([{"angle": 45, "position": -300}, {"angle": 45, "position": 300, "lean": "right"}])
    toe = total(case, axial_1=2e5, axial_2=-2e5).toe.query("side == 'chord'").set_index(["brace", "angle"])
    stresses, step = toe["stress_range"], 1.25 * 2e5 * math.sqrt(0.5) / AREA
    crowns = [stresses[place] - stresses[1, 90] for place in ((1, 0), (1, 180), (2, 180), (2, 0))]
    assert crowns == pytest.approx([0, step, -step, -2 * step], abs=1e-6)  # brace 2's toe is compressed


def test_a_t_joints_moment_passes_into_the_chord_on_its_right():
    toe = total(listed([{}]), ipb=2e7).toe.query("side == 'chord'").set_index("angle")["stress_range"]
    assert toe[180] - toe[0] == pytest.approx(1.25 * 2e7 / MODULUS)


def test_an_scf_without_a_place_is_the_same_in_the_mirror():
    case = resolve(
        SQUARES | {"joint": "K", "eccentricity": 0, "brace": SQUARES["brace"] | {"angle": 45, "tau": 0.5}}
    )
    one = total(case, balanced_axial=2e5).governing
    other = total(case, balanced_axial=-2e5, chord_axial=2e5 * math.sqrt(2)).governing
    assert one["stress_range"].tolist() == pytest.approx(other["stress_range"][[2, 3, 0, 1]].tolist())
    assert one["stress_range"][2] > one["stress_range"][0]


def test_a_chord_force_that_only_statics_gives_is_flagged_where_no_formula_has_it(coarse):
    options = {"ranges": {"balanced_axial": (0, 1e5)}, "formula": "chen-k-refit"}
    assert not left_out(fegen.life(coarse("chen-k/sweep"), **options))
    life = fegen.life(coarse("chen-k/sweep"), chord_forces="total", **options)
    assert (2, "chord") in left_out(life) and life.governing["life_at_most"].notna().any()


@pytest.mark.parametrize(
    ("braces", "forces", "toes"),
    [
        ([{}], {"axial": 1e5, "ipb": 1e7, "opb": 1e7}, []),
        ([{}], {"chord_opb": 5e8}, [(1, "chord"), (1, "brace")]),
        ([{}], {"axial": 1e5, "chord_opb": -5e8}, [(1, "chord"), (1, "brace")]),
        ([{}], {"axial": 1e5, "chord_axial": 1e6}, [(1, "brace")]),
        ([{}], {"chord_ipb": 1e8}, [(1, "brace")]),
        ([LEFT, RIGHT], {"axial_1": 1e5, "ipb_2": 1e7}, [(1, "chord"), (1, "brace")]),
        (JOINTS["X"], {"ipb_1": 1e7}, [(2, "chord"), (2, "brace")]),
    ],
)
def test_a_force_without_an_scf_at_a_toe_is_flagged_there(braces, forces, toes, tmp_path):
    life = fegen.life(listed(braces), tmp_path, ranges={name: (0, most) for name, most in forces.items()})
    assert left_out(life) == toes
    points = pd.read_csv(tmp_path / "life_toe.csv", keep_default_na=False)
    flagged = points[points["flags"].str.contains("force_left_out")]
    assert len(flagged) == 8 * len(toes) and flagged["note"].str.contains(list(forces)[-1]).all()


def test_a_force_that_never_changes_is_not_missed():
    assert not left_out(fegen.life(listed([{}]), ranges={"axial": (0, 1e5), "chord_opb": (1e8, 1e8)}))


def typed(folder, header, load, places):
    tables = (
        f'[[equation]]\nload = "{load}"\nside = "{s}"\nlocation = "{p}"\nscf = "3"\n' for s, p in places
    )
    (path := folder / "mine.toml").write_text("\n".join([header, *tables]))
    return {"extra": [path], "formula": "mine"}


def test_a_corner_line_without_an_equation_is_flagged(tmp_path):
    header = 'chord_shape = "shs"\nbrace_shape = "shs"\nfilling = "hollow"'
    formula = typed(tmp_path, header, "brace_tension", [("chord", "D"), ("brace", "A"), ("brace", "E")])
    case = resolve(SQUARES | {"joint": "T", "brace": SQUARES["brace"] | {"tau": 0.5}})
    life = fegen.life(case, ranges={"axial": (0, 1e5)}, **formula)
    assert left_out(life) == [(1, "chord")] and "axial on line B or C" in life.governing["note"][0]


def test_the_chords_sideways_moment_relieves_neither_flank(tmp_path):
    header = 'chord_shape = "chs"\nbrace_shape = "chs"\nfilling = "hollow"'
    formula = typed(tmp_path, header, "chord_opb", [("chord", "saddle")])
    life = fegen.life(listed([{}]), ranges={"chord_opb": (0, 10)}, nominal=True, **formula)
    assert life.governing["stress_range"][0] == pytest.approx(30) and "worse sign" in " ".join(life.notes)
    assert left_out(life) == [(1, "brace")]
