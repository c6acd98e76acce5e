"""The Abaqus decks of every kind of joint obey Abaqus's rules on constraints. Nothing is solved."""

import re
from itertools import count

import numpy as np
import pytest

import fegen
from fegen import AnalysisError, example, load_case
from fegen.casefile.resolve import resolve
from fegen.modelling import build_problems
from solver_decks import check_abaqus_deck, write_deck
from solver_decks.decks.rims import with_free_rims
from solver_decks.expansion import connector_rows, constraints
from tests.fegen.joints import random_chord_document
from tests.fegen.stocky import STIFFENERS, STOCKY

TIED = {"contact__type": "tied"}
JOINTS = {
    "filled": ("t-filled", {}),
    "tied": ("t-filled", TIED),
    "skin": ("t-filled", {"concrete__skin_depth": 30, "concrete__skin_young": 3000, "loads": ["brace_opb"]}),
    "gap": ("t-gap", {}),
    "void": ("t-void", {}),
    "double skin": ("t-double-skin", {}),
    "tied double skin": ("t-double-skin", TIED),
    "can": ("t-can", {"chord__filled": True}),
    "filled braces": ("x-filled-braces", {}),
    "all filled and tied": ("x-filled-braces", {"chord__filled": True} | TIED),
    "square": ("x-square", {}),
    "K rig": ("chen-k/specimens", {"chord__filled": True}),
}


def equations(deck):
    """Each as rows of node, DOF and factor."""
    for card in re.findall(r"^\*EQUATION\n([^*]*)", deck, re.MULTILINE):
        for terms in re.split(r"^\d+\n", card, flags=re.MULTILINE)[1:]:
            yield np.array(terms.replace(",", " ").split(), float).reshape(-1, 3)


def spring_stiffnesses(deck, after):
    """At the nodes that follow the number `after`, in their order."""
    cards = re.findall(r"TYPE=SPRING1.*\n([^*]*)\*SPRING.*\n\d\n(.*)", deck)
    found = [(int(node), float(value)) for lines, value in cards for node in re.findall(r", (\d+)", lines)]
    return [value for node, value in sorted(found) if node > after]


def assert_sound(case):
    """Our checker finds nothing, and every motion that the built-in solver allows meets the deck's equations."""
    model = build_problems(case)[0].model
    deck = write_deck(model, model.load_cases[0], "abaqus")
    assert check_abaqus_deck(deck) == []
    allowed, own = constraints(model), len(model.nodes)
    motion = allowed.expansion @ (np.random.default_rng(0).normal(size=len(allowed.held)) * ~allowed.held)
    rows, stiffness = connector_rows(model)
    springs = own + 2 * len(model.rigid_ends)  # the first of their nodes
    stretches = rows @ motion[: 3 * own]
    on_plates = {node for end in with_free_rims(model).rigid_ends for node in end.nodes}
    written = list(equations(deck))
    assert len(written) >= sum(len(seam.nodes) for seam in model.seams)
    for terms in written:
        nodes, dofs = terms[:, :2].astype(int).T - 1
        assert on_plates.isdisjoint(nodes)
        places = 3 * nodes + 3 * (nodes - own).clip(0) + dofs  # a reference node has 6 DOFs
        first = stretches[nodes[0] - springs] if nodes[0] >= springs else motion[places[0]]
        assert abs(np.append(first, motion[places[1:]]) @ terms[:, 2]) < 1e-6
    assert sum(terms[0, 0] > springs for terms in written) >= np.sum(np.abs(stretches) > 1e-6)
    assert spring_stiffnesses(deck, springs) == pytest.approx(stiffness, rel=1e-8)
    return sum(terms[:, 0].max() > own for terms in written)


@pytest.mark.parametrize("kind", JOINTS)
def test_no_node_is_overconstrained(kind, coarse):
    example, keys = JOINTS[kind]
    through_references = assert_sound(coarse(example, **keys))
    assert through_references or kind not in ("filled", "tied", "gap", "void", "can", "K rig")


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("rings", {}),
        ("ribs", {}),
        ("ribs", {"contact.type": "tied"}),
        ("studs", {}),
        ("studs", {"contact.type": "tied", "chord.fill_length": 700}),
    ],
)
def test_nor_in_stiffened_joints(kind, keys):
    """Feet lie on planes of symmetry and reach the end plates. Connectors hold nodes of seams, ties and plates."""
    assert_sound(load_case(STOCKY | STIFFENERS[kind], {"chord.filled": True} | keys))


@pytest.mark.parametrize("seed", range(3))
def test_nor_in_random_joints(seed):
    """Stocky T- and X-joints, as their decks are small. They mix shapes, fills, cans, gaps, voids and skins."""
    documents = (random_chord_document(number) for number in count(100 * seed))
    document = next(d for d in documents if d["joint"] == "TX"[seed % 2] and d["chord"]["two_gamma"] < 30)
    assert_sound(resolve(document))


@pytest.mark.parametrize(
    ("example", "keys", "touching", "apart"),
    [
        ("t-filled", {}, 1, 0),
        ("t-double-skin", {}, 2, 0),
        ("t-void", {}, 0, 1),
        ("t-gap", {"brace__filled": True}, 2, 1),  # the brace's core also stands on the chord
    ],
)
def test_no_pair_can_start_as_an_interference_fit(example, keys, touching, apart, coarse):
    """A stated clearance of zero would close a gap, and so would an ADJUST above zero."""
    model = build_problems(coarse(example, **keys))[0].model
    deck = write_deck(model, model.load_cases[0], "abaqus")
    stated = re.findall(r"SLIDING\n(\w+), (\w+)\n\*CLEARANCE, SLAVE=\1, MASTER=\2, VALUE=0\.\n", deck)
    assert (len(stated), deck.count("SLIDING, ADJUST=0.\n")) == (touching, apart)
    assert (deck.count("*CLEARANCE"), deck.count("*CONTACT PAIR")) == (touching, touching + apart)


def test_a_deck_that_breaks_a_rule_is_reported_to_the_user(tmp_path, monkeypatch):
    def without_its_step(*given):
        return write_deck(*given).replace("*STATIC", "*STATIK")

    monkeypatch.setattr("fegen.commands.deck.write_deck", without_its_step)
    settings = {"mesh.level": "coarse", "loads": ["brace_tension"]}
    with pytest.raises(AnalysisError, match=r"brace_tension.inp was written.*line \d+: \*STEP lacks"):
        fegen.deck(example("t-hollow", tmp_path), tmp_path / "decks", "abaqus", overrides=settings)
    assert (tmp_path / "decks" / "brace_tension.inp").exists()
