"""Formulae beside stiffened joints: no unstiffened one fits, and a fitted one keeps to what it has seen."""

import pandas as pd
import pytest

import fegen
from fegen.results.formulae import describe, parameters
from fegen.study import compare, fit
from tests.fegen.stiffened import PERFOBOND, RIB, STUDS, rings, stiffened
from tests.fegen.sweep_files import write_sweep

KINDS = {
    "rings": {"rings": rings(0)},
    "ribs": {"ribs": [RIB]},
    "perfobond": {"filled": True, "ribs": [PERFOBOND]},
    "studs": {"filled": True, "studs": STUDS},
    "part-filled": {"fill_length": 1000},
    "mixed": {"fill_length": 1000, "rings": rings(0)},
}
EQUATION = '[[equation]]\nload = "brace_tension"\nside = "chord"\nlocation = "saddle"\nscf = "{}"\n'
PULL = {"axial_1": (0, 1e5)}


def typed(folder, head="", scf="5"):
    (path := folder / "mine.toml").write_text(f"{head}\n{EQUATION.format(scf)}")
    return path


def own_values(case, formula):
    return fegen.formula(case, extra=[formula]).query("formula == 'mine'")


def made_up(cases, law):
    rows = [row | {"case": number} for number, case in enumerate(cases) for row in describe(case)]
    return pd.DataFrame(rows).assign(side="chord", location="saddle", scf=law)


@pytest.mark.parametrize("kind", KINDS)
def test_no_unstiffened_formula_fits(kind, tmp_path):
    case, mine = stiffened(**KINDS[kind]), typed(tmp_path, 'filling = ["hollow", "chord"]')
    values = fegen.formula(case, extra=[mine])
    assert {"mine", "efthymiou"} <= set(values.formula)
    assert not values.as_assumed.any()
    assert values["flags"].str.contains("other_set_up").all()
    assert values.note.str.contains(f"stiffening {kind}").all()
    for forces in (PULL, {"chord_axial": (0, 1e5)}):
        with pytest.raises(fegen.InputError, match="give the folder of a run"):
            fegen.life(case, ranges=forces, extra=[mine])


def test_a_life_by_a_named_formula_has_both_warnings():
    flags = fegen.life(stiffened(ribs=[RIB]), ranges=PULL, formula="efthymiou").governing["flags"]
    assert (flags.str.contains("other_set_up") & flags.str.contains("stiffener_welds")).all()


def test_the_ratios_by_hand():
    found = parameters(stiffened(rings=rings(-54, 200, depth=127), fill_length=1016))
    wanted = {"ring_depth_ratio": 0.25, "ring_thickness_ratio": 1, "ring_spacing_ratio": 0.5}
    wanted |= {"ring_position_ratio": 73 / 508, "fill_length_ratio": 2}
    assert {name: found[name] for name in wanted} == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("ratio", "tables"),
    [
        ("ring_depth_ratio", lambda size: {"rings": rings(0, depth=10 * size)}),
        ("ring_spacing_ratio", lambda size: {"rings": rings(-10 * size, 10 * size)}),
        ("rib_thickness_ratio", lambda size: {"ribs": [RIB | {"thickness": size}]}),
        ("stud_pitch_ratio", lambda size: {"filled": True, "studs": STUDS | {"pitch": 20 * size}}),
        ("fill_length_ratio", lambda size: {"fill_length": 100 * size}),
    ],
)
def test_a_fit_finds_a_known_law_and_keeps_to_its_range(ratio, tables, tmp_path):
    cases = [stiffened(**tables(size)) for size in (8, 10, 12, 14)]
    fit(made_up(cases, lambda rows: 3 * rows[ratio] ** -0.4), tmp_path, name="mine")
    for file in (tmp_path / "mine.json", tmp_path / "mine.toml"):
        (value,) = own_values(case := stiffened(**tables(11)), file).to_dict("records")
        assert value["scf"] == pytest.approx(3 * parameters(case)[ratio] ** -0.4)
        assert value["flags"] == ""
        assert not own_values(stiffened(**tables(16)), file).in_range.any()
        assert not own_values(stiffened(filled=case.joint.chord.filled), file).as_assumed.any()
    assert fegen.life(case, ranges=PULL, extra=[file]).source.name == "mine"
    with pytest.raises(fegen.InputError, match="plans only unstiffened"):
        fegen.check(file, tmp_path / "check", dry_run=True)


def test_a_ring_may_move_through_the_braces_axis(tmp_path):
    cases = [stiffened(rings=rings(x)) for x in (-200, -100, 0, 100, 200)]
    fit(
        made_up(cases, lambda rows: 4 + rows.ring_position_ratio + 9 * rows.ring_position_ratio**2),
        tmp_path,
        name="mine",
    )
    value = own_values(stiffened(rings=rings(-127)), tmp_path / "mine.toml").scf.item()
    assert value == pytest.approx(4 - 1 / 4 + 9 / 16)


def test_a_fit_is_not_for_another_layout_with_the_same_ratios(tmp_path):
    cases = [stiffened(ribs=[RIB | {"depth": depth}]) for depth in (100, 120, 150, 180)]
    fitted = fit(made_up(cases, [5, 4.6, 4.2, 4]), name="mine").formula
    assert own_values(stiffened(ribs=[RIB]), fitted).as_assumed.all()
    for ribs in ([RIB | {"plane": 180}], [RIB, RIB | {"plane": 180}], [RIB | {"length": 500}]):
        assert not own_values(stiffened(ribs=ribs), fitted).as_assumed.any()
    with pytest.raises(fegen.InputError, match="give the folder of a run"):  # by the rule for plain chords
        fegen.life(stiffened(ribs=[RIB]), ranges=PULL | {"chord_axial": (0, 1e5)}, extra=[fitted])


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("stiffener_layout", {"ribs": [RIB | {"plane": 180}]}),
        ("weld_profile", {"weld": {"profile": "groove"}}),
        ("weld_leg", {"weld": {"chord_leg": 9}}),
    ],
)
def test_a_fit_says_what_it_pools(name, other):
    cases = [stiffened(ribs=[RIB | {"depth": depth}]) for depth in (100, 120, 180)]
    fitted = fit(made_up([*cases, stiffened(**{"ribs": [RIB]} | other)], [5, 4.6, 4, 4.2]))
    assert any(name in note and "one population" in note for note in fitted.formula.notes)


def test_a_fit_takes_one_kind_of_stiffening():
    ringed = [stiffened(rings=rings(0, depth=depth)) for depth in (80, 100, 120, 140)]
    notes = fit(made_up([*ringed, stiffened()], [5, 4.6, 4.2, 4, 10])).formula.notes
    assert "1 load cases of unstiffened joints were left out" in notes
    with pytest.raises(fegen.InputError, match="differ in stiffening"):
        fit(made_up([*ringed, stiffened(ribs=[RIB])], 4))


@pytest.mark.parametrize("table", ["define", "constants"])
def test_a_files_own_name_hides_a_stiffeners_ratio(table, tmp_path):
    mine = typed(tmp_path, f"[{table}]\nring_depth_ratio = 3", "2 * ring_depth_ratio")
    assert own_values(stiffened(), mine).scf.item() == 6
    assert own_values(stiffened(rings=rings(0)), mine).scf.item() == 6


def test_a_typed_formula_for_rings_is_unchecked_without_their_layout(tmp_path):
    case = stiffened(rings=rings(0, depth=127))
    (value,) = own_values(case, typed(tmp_path, 'stiffening = "rings"', "1 / ring_depth_ratio")).to_dict(
        "records"
    )
    assert (value["scf"], value["as_assumed"]) == (4, True)
    assert "no stiffener_layout" in value["note"]


def test_a_check_refuses_stiffeners_in_its_settings(tmp_path):
    with pytest.raises(fegen.InputError, match="plans only unstiffened"):
        fegen.check("zheng-t", tmp_path, overrides={"chord.fill_length": "2D"}, dry_run=True)


def test_a_sweep_of_rings_is_tabled_compared_and_fitted(tmp_path):
    """The measured leg at the heel changes no parameter, as it is never the shortest."""
    (tmp_path / "cases.csv").write_text("rings.depth,weld.chord_leg.heel\n80,6\n100,6\n120,6\n140,7\n")
    ring = "[[rings]]\nposition = 0\nthickness = 15\ndepth = 100"
    path = write_sweep(tmp_path, f'table = "cases.csv"\n{ring}')
    out = tmp_path / "out"
    sweep = fegen.sweep(path, out, overrides={"loads": ["brace_tension"]}, jobs=1)
    table = pd.read_csv(out / "results-stiffeners.csv")
    assert table["rings.depth"].tolist() == [80, 100, 120, 140]
    assert table["over_nominal"].tolist() == sweep.stiffeners["over_nominal"].tolist()
    assert table["over_nominal"].abs().is_monotonic_decreasing

    fitted = fit(out, name="mine", locations=["saddle"]).formula
    assert "Its sweep varies weld.chord_leg.heel, for which the formula has no parameter" in fitted.notes
    pairs = compare(out, extra=[fitted]).pairs
    assert pairs.groupby("formula").group.agg(set).to_dict() == {
        "efthymiou": {"other set-up"},
        "mine": {"in range"},
    }
    assert pairs.query("formula == 'mine'").ratio.tolist() == pytest.approx([1] * 8, abs=0.03)

    without_ratios = pd.read_csv(out / "results.csv").loc[:, :"degree_of_bending"]
    away = without_ratios[without_ratios["rings.depth"] == 80]
    joint = {"beta": 0.5, "two_gamma": 40, "tau": 0.8, "alpha": 12}
    for rows in (away, away.drop(columns="rings.depth"), away.drop(columns="flags")):
        assert not compare(rows, names=["efthymiou"], constants=joint).pairs.as_assumed.any()
    with pytest.raises(fegen.InputError, match=r"rings\.depth. varies"):
        fit(without_ratios, constants=joint)
