"""Stiffened joints and fillets in CalculiX, and their results when they come back from elsewhere."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fegen
from fegen.modelling import build_problems
from solver_decks import builtin
from tests.fegen.stocky import STIFFENERS, STOCKY
from tests.fegen.test_calculix_agreement import COMPONENTS, solve_by_hand, solve_converted, values

TIED = {"chord.filled": True, "contact.type": "tied"}
EIGHTH = {"joint": "X", "supports.chord_ends": "pinned"}  # three planes of symmetry


def sizes(result):
    table = result.stiffeners
    assert len(table)
    return table["over_nominal"].fillna(table["force_N"]).tolist()


def test_a_hollow_ribbed_joint_with_a_fillet_comes_back_whole(tmp_path):
    """One rib moves the chord's centroid, about which the deck's end plates turn."""
    rib = {"ribs": [{"thickness": 20, "depth": 100}]}
    case = fegen.load_case(
        STOCKY | rib, {"weld.profile": "fillet", "loads": ["brace_tension", "chord_tension"]}
    )
    for load in fegen.deck(case, tmp_path):
        solve_by_hand(tmp_path, load)
    outside, own = fegen.post(tmp_path), fegen.run(case)
    assert values(outside) == approx(values(own), rel=0.002, abs=0.002)
    assert sizes(outside) == approx(sizes(own), rel=0.002)
    throat = pd.read_csv(tmp_path / "throat.csv")
    assert throat["resultant"].tolist() == approx(own.throat["resultant"].tolist(), abs=0.002)
    assert all(checks["section_force"] < 0.005 for checks in outside.summary["checks"].values())
    assert outside.summary["member_stresses"]["chord_tension"]["chord_axial"] == approx(100, rel=0.005)


@pytest.mark.parametrize("route", ["calculix", "abq2ccx"])
def test_connectors_carry_the_same_forces_in_calculix(route, tmp_path):
    rib = STIFFENERS["ribs"]["ribs"][0] | {"plane": 90}
    studs = STIFFENERS["studs"]["studs"] | {"around": 2}
    case = fegen.load_case(STOCKY | {"ribs": [rib, rib | {"plane": 270}], "studs": studs}, TIED | EIGHTH)
    other = fegen.run(case, solver="calculix") if route == "calculix" else solve_converted(case, tmp_path)
    own = fegen.run(case)
    assert values(other) == approx(values(own), rel=0.002)
    assert sizes(other) == approx(sizes(own), rel=0.01)


def exported(case, folder):
    """The built-in solver's answer as a table, beside the case's deck."""
    fegen.deck(case, folder)
    model = build_problems(case)[0].model
    (solution,) = builtin.solve(model)
    columns = np.hstack([solution.stresses, solution.displacements, model.nodes])
    numbers = pd.RangeIndex(1, len(columns) + 1, name="node")
    return model, pd.DataFrame(columns, numbers, [*COMPONENTS, "u1", "u2", "u3", "x", "y", "z"])


def posted(table, folder, digits=6):
    table.to_csv(folder / "brace_tension.csv", float_format=f"%.{digits}g")
    return fegen.post(folder)


def test_a_force_is_empty_where_the_displacements_cannot_give_it(tmp_path):
    case = fegen.load_case(STOCKY | STIFFENERS["studs"], TIED | EIGHTH | {"studs.stiffness": 1e12})
    _, table = exported(case, tmp_path)
    assert sizes(posted(table, tmp_path, digits=17)) == approx(sizes(fegen.run(case)), rel=1e-3)
    rounded = posted(table, tmp_path)
    assert rounded.stiffeners["force_N"].isna().tolist() == [True, True]
    assert "too few digits" in rounded.summary["stiffeners"]["brace_tension"][0]["note"]
    absent = posted(table.drop(columns=["u1", "u2", "u3"]), tmp_path).stiffeners
    assert absent["force_N"].isna().tolist() == [True, True]
    assert absent["note"].str.contains("lack the displacements").all()


def test_what_was_not_exported_is_empty_with_its_reason(tmp_path):
    case = fegen.load_case(STOCKY | STIFFENERS["rings"], EIGHTH | {"weld.profile": "fillet"})
    model, table = exported(case, tmp_path)
    walls = np.concatenate([part.elements for part in model.parts if part.name in ("CHORD", "BRACE_1")])
    result = posted(table.iloc[np.unique(model.elements[walls])], tmp_path)
    for rows, column in ((result.throat, "resultant"), (result.stiffeners, "over_nominal")):
        assert len(rows) and rows[column].isna().all()
        assert rows["note"].str.contains("export all the steel").all()
