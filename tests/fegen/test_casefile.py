import json
import math
import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fegen import casefile
from fegen.casefile import load_case, parse_settings
from fegen.casefile.schema import KEYS
from fegen.errors import InputError
from fegen.geometry.checks import weld_gap
from fegen.geometry.joint import Elastic, Skin
from fegen.geometry.section import Section
from fegen.modelling import check_case
from fegen.storage.bundled import cases_folder
from fegen.storage.cases import case_from_dict, case_to_dict

EXAMPLES = sorted(path.stem for path in cases_folder().glob("*.toml"))
PLAIN = """name = "Süd"
joint = "T"
[chord]
diameter = 600
thickness = 12
length = 3600
filled = true
[brace]
diameter = 300
thickness = 12
"""


def example(name, *settings):
    return load_case(cases_folder() / f"{name}.toml", parse_settings(settings))


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    path = tmp_path_factory.mktemp("cases") / "case.toml"

    def load(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_case(path)

    return load


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_can_be_analysed_and_stored(name):
    case = example(name)
    check_case(case)
    assert case_from_dict(json.loads(json.dumps(case_to_dict(case)))) == case
    assert case_from_dict(case_to_dict(case, without_defaults=True)) == case


def test_defaults(loaded):
    case = loaded(PLAIN)
    brace = case.joint.braces[0]
    assert (brace.length, brace.brace_leg, brace.chord_leg, brace.angle, brace.position) == (
        900,
        12,
        6,
        90,
        0,
    )
    assert (brace.steel, case.joint.concrete) == (Elastic(205000, 0.3), Elastic(34500, 0.2))
    assert (case.loads, case.contact.friction, case.hot_spot.min_distance) == (("brace_tension",), 0.3, 4)


@pytest.mark.parametrize(
    "settings",
    [
        "brace.beta=0.5 brace.tau=1 chord.two_gamma=50 chord.alpha=12",
        "brace.diameter=0.5D brace.thickness=T chord.length=6D brace.length=75t",
        "brace.beta=0.5 chord.length=12d chord.thickness=1t",
        "chord.diameter=50T brace.diameter=25t",
        "Mesh.Level=NORMAL joint=t loads=[brace_tension,Brace_Compression]",
    ],
)
def test_other_ways_to_say_the_standard_joint(settings):
    assert example("t-filled", *settings.split()) == example("t-filled")


def test_a_dimension_replaces_its_ratio_and_a_shape_keeps_the_size():
    case = example("y-filled", "brace.width=200", "brace.shape=shs", "brace.thickness=8")
    assert case.joint.braces[0].section == Section("shs", 200, 200, 8, 16)
    assert example("n-hollow", "chord.shape=chs").joint.chord.section == Section.circular(250, 12.5)


def test_beta_is_over_the_face_that_the_brace_stands_on():
    case = example("multiplanar", "chord.shape=rhs", "chord.height=400", "brace.beta=0.4")
    assert [brace.section.width for brace in case.joint.braces] == [240, 160]


def test_inclined_braces_aim_at_the_middle_of_the_chord():
    first, second = example("t-hollow", "joint=X", "brace.angle=30").joint.braces
    assert first.position == -second.position == pytest.approx(-300 * math.sqrt(3))
    assert (first.lean, second.lean, second.plane) == ("left", "right", 180)
    assert [(b.position, b.lean) for b in example("x-square").joint.braces] == [(0, "left")] * 2


def test_gap_and_eccentricity_follow_the_design_guides_relation():
    # e = (d1 / (2 sin a) + d2 / (2 sin b) + g) sin a sin b / sin(a + b) - D / 2
    a, b = math.sin(math.radians(45)), math.sin(math.radians(60))
    eccentricity = (150 / a + 100 / b + 90) * a * b / math.sin(math.radians(105)) - 300
    unequal = "brace2.angle=60", "brace2.diameter=200", "brace2.thickness=10"
    by_gap = example("k-filled", *unequal, "gap=6T").joint.braces
    by_eccentricity = example("k-filled", *unequal, f"eccentricity={eccentricity}").joint.braces
    expected = pytest.approx([-(300 + eccentricity), (300 + eccentricity) / math.sqrt(3)])
    assert [brace.position for brace in by_gap] == expected
    assert [brace.position for brace in by_eccentricity] == expected
    assert [brace.brace_leg for brace in by_gap] == [6, 10]


def test_make_room_gives_just_enough_and_says_so():
    case = example("k-filled", "brace.angle=60", "brace.beta=0.6", "make_room=true")
    assert weld_gap(case.joint) == pytest.approx(15 + 0.42 * 15, rel=1e-3)  # 1.0T, and clear of the next toe
    assert "raised" in case.notes[0]
    assert example("k-filled", "make_room=true") == example("k-filled")


def test_the_figures_in_an_overlap_message_work():
    with pytest.raises(InputError, match="overlap") as refusal:
        check_case(example("k-square-braces", "make_room=false", "mesh.kind=bricks"))
    offers = re.findall(r"(gap|eccentricity) = (\S+) mm", str(refusal.value))[2:]
    assert len(offers) == 4
    for key, value in offers:
        assert weld_gap(example("k-square-braces", "make_room=false", f"{key}={value}").joint) > 0


def test_listed_braces_and_materials():
    case = example(
        "kt-hollow",
        *(
            "braces.2.diameter=150",
            "braces.3.steel.young=190000",
            "steel.young=200000",
            "brace.steel.poisson=0.25",
        ),
        *("chord.filled=true", "concrete.grade=50", "concrete.skin_depth=0.5T", "concrete.skin_young=3450"),
    )
    joint = case.joint
    assert [brace.section.width for brace in joint.braces] == [220, 150, 220]
    assert [brace.steel for brace in joint.braces[1:]] == [Elastic(200000, 0.25), Elastic(190000, 0.25)]
    assert (joint.family, joint.chord.steel, joint.skin) == ("custom", Elastic(200000, 0.3), Skin(10, 3450))
    assert joint.concrete.young == pytest.approx(34500, rel=0.002)  # Zheng et al. (2018), grade 50


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("t-filled", "chord.thicknes=3", 'did you mean "thickness"'),
        ("t-filled", "brace.theta=45", 'did you mean "angle"'),
        ("t-filled", "brace.gap=45", "before the first"),
        ("t-filled", "mesh=fine", "mesh.level"),
        ("t-filled", "mesh.level=corse", 'did you mean "coarse"'),
        ("t-filled", "loads=brace_tenson", 'did you mean "brace_tension"'),
        ("t-filled", "combined.a.brace_tenson=3", 'did you mean "brace_tension"'),
        ("t-filled", "combined.brace_ipb.brace_tension=3", "new word"),
        ("t-filled", "combined.nul.brace_tension=3", "new word"),
        ("t-filled", "combined.a/b.brace_tension=3", "new word"),
        ("t-filled", "chord.thickness=nan", "finite"),
        ("t-filled", "contact.friction=inf", "finite"),
        ("t-filled", "brace.tau=true", "should be a number"),
        ("t-filled", "brace.beta=0,5", "decimal point"),
        ("t-filled", "chord.thickness=-12", "out of range"),
        ("t-filled", "chord.diameter=0.6", "out of range"),
        ("t-filled", "steel.young=205", "not GPa"),
        ("t-filled", "concrete.young=34.5", "not GPa"),
        ("t-filled", "brace.angle=10", "15"),
        ("t-filled", "stiffener.thickness=20", "describe stiffeners as"),
        ("t-filled", "brace.beta=1 weld.groove=0.5t", "12 to 120 mm"),
        ("t-filled", "brace.beta=0.5 brace.diameter=300", "exclude"),
        ("t-filled", "brace.tau=1 chord.thickness=2t", "not known yet"),
        ("t-filled", "gap=50", "no meaning"),
        ("t-filled", "make_room=true", "K and N only"),
        ("t-hollow", "concrete.skin_depth=10 concrete.skin_young=3000", "chord.filled"),
        ("x-square", "chord.corner_radius=1t", "11 to 100 mm"),
        ("x-square", "brace2.angle=60", "in line"),
        ("n-hollow", "brace2.angle=60", "one brace at 90"),
        ("multiplanar", "joint=KT", "three"),
        ("multiplanar", "braces.3.angle=60", "no such table"),
        ("multiplanar", "braces.0.angle=60", "from 1"),
    ],
)
def test_bad_values_are_refused_with_a_mend(name, settings, message):
    with pytest.raises(InputError, match=message):
        check_case(example(name, *settings.split()))


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "cp1252")),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("true", "True  # yes"),
        PLAIN.replace("[chord]\ndiameter", "[CHORD]\nDiameter"),
        PLAIN.replace(" = ", "\u00a0=\u00a0"),
        PLAIN.replace("= 600", '= "600"'),
        PLAIN.encode() + "# 支管\n".encode("gbk"),
    ],
)
def test_a_case_reads_the_same_however_it_was_saved(loaded, content):
    assert loaded(content) == loaded(PLAIN)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("shape = \u201cchs\u201d", "line 11.*curly"),
        ("angle = 62,5", "line 11.*decimal point"),
        ("length = 900 mm", "line 11.*unit"),
        ("length = 3d", "line 11.*quotes"),
        ("shape = chs", "line 11.*quotes"),
        ("angle: 45", "line 11.*colon"),
        ("thickness = 10", "line 11.*once"),
        ("Thickness = 10", "twice"),
        ("tau = 1", "exclude"),
        ("[sweep]\nbrace.thickness = [10,5, 12,5]", "line 12.*decimal commas"),
        ("[braces]\nangle = 45", "double brackets"),
        ("[[braces]]\n" * 9, "limit of 8"),
        ("x = " + "[" * 5000, "nested"),
        ("#" * 2**20, "limit of 1 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_broken_files_are_refused_with_a_mend(loaded, line, message):
    with pytest.raises(InputError, match=message):
        loaded(PLAIN + line)


_ATOMS = st.one_of(
    st.floats(),
    st.integers(-5, 700),
    st.booleans(),
    st.sampled_from([0, 0.5, 10**400, "2t", "0d", "-1T", "rhs", "K", "X", "N", "", "fixed", "right"]),
)
_KEYS = [key.replace("braces.", "braces.2.") for key in KEYS]
_DOCUMENTS = [casefile.read_document(cases_folder() / f"{name}.toml") for name in EXAMPLES]


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(
    st.sampled_from(_DOCUMENTS),
    st.dictionaries(st.sampled_from(_KEYS), _ATOMS | st.lists(_ATOMS, max_size=2), min_size=1, max_size=2),
)
def test_any_values_give_a_finite_case_or_a_message(document, overrides):
    try:
        case = casefile.resolve(casefile.apply_overrides(document, overrides))
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert case_from_dict(json.loads(json.dumps(case_to_dict(case), allow_nan=False))) == case


def test_combined_loads_keep_their_order_when_stored():
    case = example("t-filled", "combined.a.chord_tension=20", "combined.a.brace_ipb=-5")
    stored = case_from_dict(json.loads(json.dumps(case_to_dict(case))))
    assert list(stored.combined[0].stresses.items()) == [("chord_tension", 20), ("brace_ipb", -5)]
    assert replace(stored, combined=()) == example("t-filled")


def test_the_schema_for_editors_knows_keys_and_loads(command):
    schema = json.loads(command("schema")[1])
    assert "two_gamma" in schema["$defs"]["Chord"]["properties"]
    assert {"all", "brace_ipb", "brace3_opb"} < set(schema["properties"]["loads"]["items"]["enum"])


def test_the_manual_names_every_key():
    manual = (Path(__file__).parents[2] / "docs" / "case-file.md").read_text("utf-8")
    assert [key for key in KEYS if not re.search(rf"[`.]{key.rpartition('.')[2]}`", manual)] == []
