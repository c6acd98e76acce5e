"""The text of the decks, our check of the Abaqus one, and its conversion by abq2ccx."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from solver_decks import DIALECTS, builtin, calculix, check_abaqus_deck, write_deck
from solver_decks.decks import abaqus_check
from solver_decks.decks.cards import equation, real
from solver_decks.decks.rims import with_free_rims
from solver_decks.elements import TETRAHEDRON
from solver_decks.model import LoadCase
from tests.solver_decks.deck_models import (
    cantilever,
    filled_corner,
    seamed,
    solve_abaqus_deck,
    stacked,
    studded,
)

MODELS = {
    "beam": cantilever(load=(10, 20, 30, 4000, 5000, 6000)),
    "seam": seamed(plate=False),
    "seam_and_plate": seamed(plate=True),
    "tie": stacked(-10, 2, tied=True),
    "frictionless": stacked(10, 1, spring=1e4),
    "friction": stacked(10, 5, friction=0.3, spring=1e4),
    "connector": studded(-1, 0.5),
    "tied_corner": filled_corner(tied=True),
    "tetrahedra_seam": seamed(plate=False, element=TETRAHEDRON),
    "tetrahedra_friction": stacked(10, 5, friction=0.3, spring=1e4, element=TETRAHEDRON),
    "tetrahedra_connector": studded(-1, 0.5, element=TETRAHEDRON),
    "tetrahedra_tied_corner": filled_corner(tied=True, element=TETRAHEDRON),
}
CORNER = filled_corner(tied=False)
QUICK = settings(derandomize=True, max_examples=60, deadline=None, database=None)


def abaqus_deck(name):
    return write_deck(MODELS[name], MODELS[name].load_cases[0], "abaqus")


@pytest.mark.parametrize("name", MODELS)
def test_abaqus_deck_passes_our_check_and_solves_alike_when_converted(tmp_path, name):
    assert check_abaqus_deck(abaqus_deck(name)) == []
    model = MODELS[name]
    (native,) = calculix.solve(model, tmp_path, threads=1)
    converted = solve_abaqus_deck(model, model.load_cases[0], tmp_path)
    assert converted.stresses == approx(native.stresses, abs=2e-3 * np.abs(native.stresses).max())
    assert converted.displacements == approx(
        native.displacements, abs=2e-3 * np.abs(native.displacements).max()
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("beam", "*ELASTIC", "*ELASTICK", "not a keyword"),
        ("beam", "*ELASTIC\n200000., 0.\n", "", "lacks its *ELASTIC"),
        ("beam", "200000., 0.", "200000., 0.5", "not a valid poisson"),
        ("beam", "200000., 0.", "2.000000000000000E+05, 0.", "longer than 20"),
        ("beam", "200000., 0.", "nan, 0.", "not a valid positive"),
        ("beam", "*HEADING\n", "*HEADING\n" + "x" * 257 + "\n", "longer than 256"),
        ("beam", "Cantilever", "Träger", "ASCII"),
        ("beam", "*BOUNDARY\n", "*BOUNDARY\n\n", "blank"),
        ("beam", "MATERIAL=STEEL", "MATERIAL=IRON", "material IRON is not defined"),
        ("beam", "NAME=STEEL", "NAME=S355.J2", "not a name"),
        ("beam", "NAME=load", "NAME=1st", "not a name"),
        ("beam", "*SOLID SECTION, ELSET=BEAM, MATERIAL=STEEL\n", "", "has no section"),
        ("beam", "PIN NSET=TIP_PLATE", "PIN NSET=TIP_PLATE, ROT NODE=1", "no parameter ROT NODE"),
        ("beam", "PIN NSET=TIP_PLATE", "PIN NSET=TOP", "nset TOP is not defined"),
        ("beam", "PIN NSET=TIP_PLATE", "PIN NSET=ROOT_PLATE", "already follows"),
        ("beam", "*STATIC", "*STATIC, SOLVER=SPOOLES", "no parameter SOLVER"),
        ("beam", "C3D20R", "C3D20RH", "not one of"),
        ("beam", ",\n", ", ", "21 entries"),
        ("beam", ",\n", "\n", "16 entries; expected 21"),
        ("beam", "\n2, 0., ", "\n1, 0., ", "node 1 is defined twice"),
        ("beam", "\n2, 0., ", "\n1234567890, 0., ", "9 digits"),
        ("beam", "\n2, 0., ", "\n9999, 0., ", "node 2 is not defined"),
        ("beam", "TIP_REF, 5,", "TIP_PLATE, 5,", "no rotations"),
        ("beam", "ROOT_REF, 1, 1", "ROOT_PLATE, 1, 1", "held, but already follows the rigid body"),
        ("beam", "ROOT_REF, 6, 6", "ROOT_REF, 7, 7", "not one of"),
        ("beam", "*END STEP\n", "", "no complete step"),
        ("beam", "*BOUNDARY", "*CLOAD", "wrong side"),
        ("beam", "*OUTPUT, FIELD\n", "", "cannot follow"),
        ("seam", ", S4\n", ", S7\n", "not one of"),
        ("tetrahedra_seam", ", S1\n", ", S5\n", "has no face S5"),
        ("tetrahedra_seam", "C3D10", "C3D20R", "11 entries; expected 21"),
        ("seam", "SIDE, P", "SIDES, P", "surface SIDES is not defined"),
        ("seam", "*EQUATION\n", "*EQUATION\n2\n1, 1, 1., 2, 1, -1.\n", "held, but already follows"),
        ("seam", "*EQUATION\n", "*EQUATION\n2\n20, 1, 0., 2, 1, -1.\n", "first factor is zero"),
        ("seam", "*EQUATION\n", "*EQUATION\n3\n20, 1, 1., 2, 1, -1.\n", "expected 9"),
        ("tie", "JOINT_TIED, BASE_FACE", "JOINT_TIED, FLOOR", "surface FLOOR is not defined"),
        ("tie", "TYPE=NODE\nJOINT_TIED", "TYPE=NODE\nPLATE_PLATE", "already follows"),
        ("friction", "\n0.3\n", "\n0.3, 1000.\n", "2 entries; expected 1"),
        ("friction", "INTERACTION=JOINT", "INTERACTION=OTHER", "interaction OTHER is not defined"),
        ("friction", "*CLEARANCE", "** ", "without *CLEARANCE or ADJUST"),
        ("friction", ", SMALL SLIDING", "", "no small-sliding pair"),
        ("friction", "VALUE=0.", "VALUE=-0.01", "negative clearance"),
        ("friction", ", VALUE=0.", "", "lacks VALUE"),
        ("friction", "CSTRESS", "CSTR", "not one of"),
        ("friction", "ELSET=STEADY_X\n1\n", "ELSET=STEADY_X\n", "*SPRING needs"),
        ("connector", "ELSET=STUD_1\n1\n", "ELSET=STUD_1\n3\n", "no element acts on DOF 1"),
        ("connector", "ELSET=STUD_1\n1\n", "ELSET=STUD_1\n2\n", "the spring carries nothing"),
        ("connector", "STUD, 2, 2", "STUD, 1, 2", "held, but already follows the equation"),
        ("connector", "*EQUATION\n", "*EQUATION\n1\n60, 1, 1.\n", "two terms or more"),
        ("connector", "OUTPUT, ELSET=ALL_SOLIDS", "OUTPUT, ELSET=ALL", "elset ALL is not defined"),
    ],
)
def test_planted_fault_is_found(name, old, new, fault):
    deck = abaqus_deck(name)
    assert old in deck
    assert fault in "\n".join(check_abaqus_deck(deck.replace(old, new, 1)))


@pytest.mark.parametrize("route", ["builtin", "calculix", "abq2ccx"])
def test_a_lifted_slab_hangs_on_its_connector(route, tmp_path):
    """The plate pulls with 400 N and shears with 200 N. It is held in y, so both slanting springs resist."""
    model = studded(-1, 0.5, stiffness=(300, 500, 2000))
    if route == "abq2ccx":
        solution = solve_abaqus_deck(model, model.load_cases[0], tmp_path)
    else:
        (solution,) = builtin.solve(model) if route == "builtin" else calculix.solve(model, tmp_path, 1)
    along_x, _, along_z = solution.displacements[model.rigid_ends[0].nodes[0]]
    slabs = 2 / 200_000 + 2 / 40_000  # mm per MPa, and twice that in shear
    assert along_z == approx(400 / 2000 + slabs, rel=1e-4)
    assert along_x == approx(200 / (300 / 2 + 500 / 2) + 0.5 * 2 * slabs, rel=1e-3)
    forces = model.connectors[0].forces(solution.displacements)[0]
    assert forces == approx([150 / np.sqrt(2), -250 / np.sqrt(2), 400], rel=1e-3)


def test_a_rigid_connectors_force_is_not_lost_in_rounding(tmp_path):
    model = replace(studded(-1, 0.5, stiffness=(1e12, 1e12, 1e12)), contacts=())
    (solution,) = calculix.solve(model, tmp_path, threads=1)
    along, across, tension = model.connectors[0].forces(solution.displacements)[0]
    assert ((along - across) / np.sqrt(2), tension) == approx((200, 400), rel=1e-6)


def faults_with(model, cards):
    deck = write_deck(model, model.load_cases[0], "abaqus")
    assert check_abaqus_deck(deck) == []
    return "\n".join(check_abaqus_deck(deck.replace("*STEP", f"{cards}\n*STEP", 1)))


@pytest.mark.parametrize("place", range(1, 6))
@pytest.mark.parametrize("leader", ["rigid body", "equation"])
def test_every_term_of_an_equation_is_checked(place, leader):
    model = MODELS["seam_and_plate"]
    taken = {"rigid body": model.rigid_ends[0].nodes, "equation": model.seams[0].nodes}
    inside = np.flatnonzero((model.nodes > 0).all(axis=1))
    nodes = np.setdiff1d(np.flatnonzero(model.nodes[:, 2] > 10), taken["rigid body"])
    nodes = [np.intersect1d(nodes, inside)[-1], *nodes[:5]]

    def card():
        return "*EQUATION\n" + equation([(node + 1, 1, 1.0) for node in nodes])

    assert faults_with(model, card()) == ""
    nodes[place] = np.intersect1d(taken[leader], inside)[0]
    assert f"names node {nodes[place] + 1}, which already follows the {leader}" in faults_with(model, card())


@pytest.mark.parametrize(
    ("model", "point", "cards", "fault"),
    [
        (
            CORNER,
            (10, 5, 10),
            "*RIGID BODY, REF NODE=1, PIN NSET=ONE",
            "slave node {} already follows the rigid",
        ),
        (
            CORNER,
            (10, 10, 5),
            "*EQUATION\n2\n{}, 3, 1., 1, 3, -1.",
            "slave node {} already follows the equation",
        ),
        (
            MODELS["tied_corner"],
            (10, 10, 5),
            "*BOUNDARY\nONE, 2, 2",
            "{} is held, but already follows the tie",
        ),
        (MODELS["tied_corner"], (10, 10, 5), "*RIGID BODY, REF NODE=1, PIN NSET=ONE", "{} already follows"),
        (CORNER, (0, 10, 5), "*EQUATION\n2\n{}, 3, 1., 1, 4, -1.", "no rotations"),
        (CORNER, (0, 10, 5), "*EQUATION\n3\n{}, 3, 1., 1, 3, -1., 1, 3, -1.", "one DOF twice"),
    ],
)
def test_overconstraint_is_found(model, point, cards, fault):
    number = np.flatnonzero((model.nodes == point).all(axis=1))[0] + 1  # the core's
    assert fault.format(number) in faults_with(model, f"*NSET, NSET=ONE\n{number}\n{cards.format(number)}")


def test_the_cores_rim_leaves_the_plate_and_keeps_its_symmetry():
    freed = with_free_rims(CORNER)
    rim = np.setdiff1d(CORNER.rigid_ends[0].nodes, freed.rigid_ends[0].nodes)
    assert sorted(CORNER.nodes[rim].tolist()) == [[10, 0, 10], [10, 5, 10], [10, 10, 10]]
    added = {name: np.setdiff1d(nodes, CORNER.node_sets[name]) for name, nodes in freed.node_sets.items()}
    assert {name: CORNER.nodes[new].tolist() for name, new in added.items() if len(new)} == {
        "Y": [[10, 0, 10]]
    }


def test_the_check_and_the_writer_agree_on_the_nodes_of_each_face(element):
    expected = {f"S{number}": tuple(sorted(nodes + 1)) for number, nodes in enumerate(element.faces, 1)}
    assert abaqus_check._FACES[len(element.nodes)] == expected


def test_calculix_deck_is_not_taken_for_abaqus():
    faults = "\n".join(check_abaqus_deck(write_deck(MODELS["friction"], "load", "calculix")))
    assert all(word in faults for word in ("*NODE FILE", "*CONTROLS", "*EL FILE", "expected 1"))


@QUICK
@given(st.data())
def test_check_finds_a_stray_word_on_any_data_line(data):
    lines = abaqus_deck(data.draw(st.sampled_from(sorted(MODELS)))).splitlines()
    number = data.draw(st.sampled_from([i for i, line in enumerate(lines) if i > 3 and line[0] != "*"]))
    fields = lines[number].split(",")
    fields[data.draw(st.integers(0, len(fields) - 1))] = "stray"
    lines[number] = ",".join(fields)
    assert check_abaqus_deck("\n".join(lines))


@QUICK
@given(st.floats(allow_nan=False, allow_infinity=False, min_value=-1e300, max_value=1e300))
def test_numbers_fit_the_field_and_keep_their_value(value):
    assert len(real(value)) <= 20
    assert "." in real(value)
    assert float(real(value)) == approx(value, rel=1e-12, abs=1e-300)


@QUICK
@given(st.text(max_size=300), st.sampled_from(DIALECTS))
def test_title_changes_one_plain_line_only(title, dialect):
    model = MODELS["seam"]
    plain = write_deck(model, "press", dialect).splitlines()
    lines = write_deck(replace(model, title=title), "press", dialect).splitlines()
    heading = lines.pop(2)
    assert lines == plain[:2] + plain[3:]
    assert heading.isascii() and heading.isprintable() and len(heading) <= 80
    assert title.replace("\x7f", " ").startswith(json.loads(heading))


def test_title_that_looks_like_cards_is_not_obeyed(tmp_path):
    model = replace(cantilever(pull=(2000, 0, 0, 0, 0, 0)), title='*ERROR\n*INCLUDE, INPUT=x\r="Süd" <b>,')
    assert check_abaqus_deck(write_deck(model, "pull", "abaqus")) == []
    assert calculix.solve(model, tmp_path, threads=1)[0].stresses[:, 0] == approx(10, rel=1e-4)


@pytest.mark.parametrize(
    ("change", "load", "dialect", "message"),
    [
        ({}, "load", "ansys", "calculix or abaqus"),
        ({}, "other", "abaqus", "it has load"),
        ({}, LoadCase("../up"), "calculix", "letters, digits"),
        ({}, LoadCase("load", {"END": (1, 0, 0, 0, 0, 0)}), "calculix", "acts on END"),
        ({}, LoadCase("load", {"TIP": (np.nan, 0, 0, 0, 0, 0)}), "calculix", "cannot hold"),
        ({"node_sets": {"tip_ref": np.arange(2)}}, "load", "calculix", "two things"),
    ],
)
def test_what_a_solver_would_misread_is_refused(change, load, dialect, message):
    with pytest.raises(ValueError, match=message):
        write_deck(replace(MODELS["beam"], **change), load, dialect)
