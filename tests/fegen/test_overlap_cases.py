"""The keys of overlapping braces."""

import math

import numpy as np
import pytest

from fegen.casefile import load_case
from fegen.errors import InputError
from fegen.geometry.intersection import intersect
from fegen.geometry.joint import Brace, Chord
from fegen.geometry.overlaps import _reach, plainly_apart
from fegen.geometry.precedence import overlap_share, overlaps, precedence
from fegen.geometry.section import Section
from fegen.geometry.tube import gap_along_chord
from fegen.loads.crowns import chord_stresses_at_crowns
from fegen.loads.ends import chord_stresses_from_supports, end_loads
from fegen.loads.forces import Action, Force
from fegen.loads.presets import preset
from fegen.sweeps.planning import case_id

CHORD = {"diameter": 200, "thickness": 10, "length": 1200}
BRACE = {"diameter": 100, "thickness": 6, "angle": 45}


def k_joint(**keys):
    return load_case({"joint": "K", "chord": CHORD, "brace": BRACE} | keys)


def listed(*braces, **keys):
    return load_case({"chord": CHORD, "brace": BRACE, "braces": list(braces)} | keys)


def test_braces_that_are_passed_over_as_far_apart_never_meet():
    random = np.random.default_rng(0)
    chord = Chord(Section.circular(200, 10), 3000)

    def brace():
        width, height = random.uniform(50, 200, 2)
        section = (
            Section("rhs", width, height, 4, 10) if random.random() < 0.4 else Section.circular(width, 4)
        )
        place = random.uniform(30, 90), random.choice(["left", "right"]), random.uniform(-300, 300)
        return Brace(section, 600, 4.0, 4.0, *place, plane=random.choice([0, 0, 40, 90, 180]))

    pairs = [(intersect(chord, brace()), intersect(chord, brace())) for _ in range(80)]
    apart = [pair for pair in pairs if plainly_apart(*pair)]
    assert 20 < len(apart) < 60  # so the sample has plenty of both kinds
    assert all(_reach(one, other) is None and _reach(other, one) is None for one, other in apart)


def test_an_overlap_is_a_share_of_the_overlapping_braces_footprint():
    upright = {"diameter": 80, "angle": 90}
    for through, footprint in ((1, 80), (2, 100 * math.sqrt(2))):
        for share in (0.25, 1):
            joint = k_joint(overlap=share, through=through, brace2=upright).joint
            assert gap_along_chord(*joint.braces) == pytest.approx(-share * footprint)
            assert overlaps(joint) == ((through, 3 - through),)
    assert overlap_share(*k_joint(gap=-50 * math.sqrt(2)).joint.braces) == pytest.approx(0.5)


def test_overlapped_joints_are_read_by_iiw_unless_the_case_says():
    assert [k_joint(gap=gap).hot_spot.stress for gap in (-1, 0, 30)] == ["iiw", "normal", "normal"]
    assert k_joint(gap=-1, hot_spot={"stress": "normal"}).hot_spot.stress == "normal"


def test_an_overlap_that_nothing_asks_for_is_noted():
    wide = BRACE | {"diameter": 160}  # footprints of 226.3 mm, 200 mm apart
    assert "overlap by 11.6 % at gap = -26.3 mm" in k_joint(brace=wide).notes[0]
    assert k_joint(brace=wide, through=1).notes == k_joint(overlap=0.5).notes == ()
    assert not overlaps(k_joint(brace=wide, make_room=True).joint)
    assert "brace 2 lands on brace 1" in listed({}, {"plane": 40}).notes[0]


def test_idle_keys_are_noted_and_change_no_id():
    idle = k_joint(gap=40, through=2, hidden_weld=False)
    assert [note.split()[0] for note in idle.notes] == ["through", "hidden_weld"]
    assert case_id(idle, "builtin") == case_id(k_joint(gap=40), "builtin")


def test_braces_overlap_between_planes_within_their_half_angles():
    # Each covers asin(0.5) = 30 degrees to either side.
    assert [bool(overlaps(listed({}, {"plane": plane}).joint)) for plane in (59, 61, 180, 301)] == [
        *(True, False, False, True)
    ]


def test_the_through_brace_comes_first_and_then_the_others_by_number():
    joint = listed({"position": -90}, {"angle": 90}, {"position": 90, "lean": "right"}, through=3).joint
    assert (precedence(joint), overlaps(joint)) == ((3, 1, 2), ((3, 2), (1, 2)))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"overlap": 50}, "0.5 for 50 %"),
        ({"overlap": 0.5, "gap": -20}, "exclude each other"),
        ({"overlap": 0.5, "make_room": True}, "exclude each other"),
        ({"gap": -150}, "use at least gap = -141.4 mm"),
        ({"gap": -900}, "use at least gap = -141.4 mm"),
        ({"overlap": 0.5, "through": 3}, "names no brace"),
        ({"overlap": 0.5, "joint": "Y"}, "no meaning"),
    ],
)
def test_bad_overlaps_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        k_joint(**keys)


def test_listed_braces_that_never_part_or_that_cross_are_refused():
    with pytest.raises(InputError, match="parallel"):
        listed({}, {"position": 50})
    with pytest.raises(InputError, match=r"135\.4 %"):
        listed({}, {"position": -50, "lean": "right"})


CHORD_FORCE = Force(0, Action.AXIAL)
AREA, CHORD_AREA = math.pi * 94 * 6, math.pi * 190 * 10
CHORD_MODULUS = math.pi * (200**4 - 180**4) / (32 * 200)


def test_balanced_forces_bend_the_chord_by_their_eccentricity():
    # The axes cross the face 70.7 mm apart, and meet 35.4 mm below it: 64.6 mm above the chord's axis.
    case = k_joint(overlap=0.5)
    load, along = preset(case, "balanced_axial"), 100 * AREA * math.sqrt(2)
    assert np.sum(list(end_loads(case, load).values()), axis=0) == pytest.approx([-along, *[0] * 5], abs=1e-6)
    # Each pinned half takes half of the couple.
    moment = chord_stresses_from_supports(case, load)[Force(0, Action.IPB)]
    assert abs(moment) == pytest.approx(along * (100 - 25 * math.sqrt(2)) / 2 / CHORD_MODULUS)


@pytest.mark.parametrize("keys", [{"overlap": 0.5}, {"overlap": 1}, {"overlap": 1, "brace2": {"angle": 30}}])
def test_the_chords_force_changes_between_the_heels_however_deep_the_overlap(keys):
    case = k_joint(**keys)
    load, second = preset(case, "balanced_axial"), math.radians(case.joint.braces[1].angle)
    along = 100 * AREA * math.sqrt(0.5) * (1 + 1 / math.tan(second))
    heels = [chord_stresses_at_crowns(case, load, number)[CHORD_FORCE][0] for number in (1, 2)]
    assert heels == pytest.approx([0, along / CHORD_AREA])
