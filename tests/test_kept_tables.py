"""Every table of our own results in cases/ still comes out, so that no page that is made from one goes stale.

These are regression values. After a deliberate change, make the table again by the command in its first line,
or for a check by benchmarks/design_codes.py.
"""

import json
import shlex
import shutil
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import fegen
from fegen.casefile import parse_settings
from fegen.modelling.limits import estimate_unknowns
from postproc.comparison.pairing import pair

ROOT = Path(__file__).parents[1]
CASES = ROOT / "cases"
NOT_RESULTS = {"published", "structures"}  # the papers' own tables, and the example frames
OWN = sorted(p for p in CASES.rglob("*.csv") if not NOT_RESULTS & {p.stem, *p.relative_to(CASES).parts})
PLACE = ["load", "brace", "side", "location"]
INCLINED = 45  # degrees. The heel of such a brace is the first to feel a change of mesh or weld.
SHARE = 0.01  # another release of gmsh may pave the far field otherwise
NOT_COMPARED = ["angle", "max_angle"]  # a peak may move between two points that are nearly equal


@pytest.fixture
def benchmark(monkeypatch):
    """Imports one of the scripts that make the tables."""
    for folder in ("benchmarks", "benchmarks/papers"):
        monkeypatch.syspath_prepend(ROOT / folder)
    return import_module


def read(path):
    return pd.read_csv(path, skiprows=int(path.read_text().startswith("#")))


def rows_with(table, labels):
    return table[(table[list(labels)] == pd.Series(labels)).all(axis=1)]


def quickest(table, keys, case_of):
    """The rows and case of the joint with the fewest unknowns, among the inclined ones that have every value."""
    joints = []
    for _, rows in table.groupby(keys, dropna=False):
        case = case_of(rows[keys].dropna(axis=1).to_dict("records")[0])
        is_steep = min(brace.angle for brace in case.joint.braces) > INCLINED
        has_gaps = rows.filter(["max", "fe"]).isna().any(axis=None)
        joints.append(((has_gaps, is_steep, estimate_unknowns(case)), rows, case))
    _, rows, case = min(joints, key=lambda joint: joint[0])
    if case.has_contact:  # every load is then a solve of its own
        case = replace(case, loads=case.loads[:2], combined=())
        rows = rows[rows["load"].isin(case.loads)]
    return rows, case


def of_sweep(kept, words, benchmark):
    """`words` are the case file and the options of the command."""
    file, *options = words
    assert set(options[::2]) <= {"--set"}, "only --set is understood"
    settings = parse_settings(options[1::2])
    swept = [key for key in kept if "." in key]
    rows, case = quickest(kept, swept, lambda values: fegen.load_case(ROOT / file, settings | values))
    result = fegen.run(case, threads=1)
    fresh = []
    for stress in rows["stress"].unique() if "stress" in rows else [None]:
        scf = result.reread(stress=stress).scf
        labels = {"adjusted": int(bool(case.notes))} | ({"stress": stress} if stress else {})
        fresh += benchmark("tables").compact(scf[scf["brace"].isin(rows["brace"])], labels)
    return rows.drop(columns=swept), pd.DataFrame(fresh)


def of_study(kept, name, benchmark, monkeypatch, folder):
    studies = benchmark("studies")
    assert name in studies.SAMPLES, "add the rows that are to be solved again to SAMPLES"
    sample = studies.SAMPLES[name]
    monkeypatch.setattr(studies, "CACHE", folder)

    def wanted(labels):
        return all(sample.get(key, value) == value for key, value in labels.items())

    return rows_with(kept, sample), rows_with(pd.DataFrame(studies.STUDIES[name](wanted)), sample)


def of_check(kept, summary, checked_joint):
    """Both the FE values and the formula's. A formula that is not bundled is a file in benchmarks/."""
    rows, case = quickest(kept, list(summary["range"]), lambda values: checked_joint(summary, values, {}))
    result = fegen.run(case, threads=1, extra=list(ROOT.glob(f"benchmarks/{summary['formula']}.toml")))
    pairs = pair(result.formulae[result.formulae["formula"] == summary["formula"]], result.scf)
    columns = [*PLACE, "scf", "design_scf", "fe"]
    return rows[columns], rows[PLACE].merge(pairs, how="left")[columns]


def of_variations(kept, summary, variations, checked_joint):
    """The first change to a check's worst joint."""
    name, overrides = next(iter(variations.items()))
    case = checked_joint(summary, summary["worst"], {"loads": ["brace_tension"]} | overrides)
    result = fegen.run(case, threads=1)
    columns = ["side", "location", "scf", "fe"]
    fresh = pair(result.formulae, result.scf).query("brace == 1")
    return rows_with(kept, {"variation": name})[columns], fresh[columns]


@pytest.fixture
def solve_again(benchmark, monkeypatch, tmp_path):
    """Gives some rows of a table, and the same rows afresh. A table's first line or neighbour says how."""

    def solve(path):
        kept = read(path)
        parts = path.read_text().partition("\n")[0].split("; ")
        match shlex.split(parts[1]) if len(parts) > 1 else []:
            case ["fegen", "sweep", *words]:
                return of_sweep(kept, words, benchmark)
            case ["python", "benchmarks/papers/studies.py", name]:
                return of_study(kept, name, benchmark, monkeypatch, tmp_path)
        check = path.stem.removesuffix("-varied")
        summary_file = path.with_name(f"{check}.json")
        assert summary_file.exists(), f"nothing says how to solve {path.name} again"
        summary = json.loads(summary_file.read_text())
        codes = benchmark("design_codes")
        if check == path.stem:
            return of_check(kept, summary, codes.checked_joint)
        return of_variations(kept, summary, codes.VARIATIONS[check], codes.checked_joint)

    return solve


def assert_alike(kept, fresh):
    assert len(fresh) == len(kept) > 0
    kept = kept.drop(columns=NOT_COMPARED, errors="ignore")
    fresh = fresh.reindex(columns=kept.columns)
    for column in kept:
        if pd.api.types.is_float_dtype(kept[column]):
            least = 0.11 if column == "stress" else 0.01  # MPa are kept to one decimal
            expected = pytest.approx(kept[column].tolist(), rel=SHARE, abs=least, nan_ok=True)
            assert fresh[column].replace("", None).astype(float).tolist() == expected, column
        else:
            assert fresh[column].fillna("").tolist() == kept[column].fillna("").tolist(), column


@pytest.mark.parametrize("path", OWN, ids=lambda path: path.relative_to(CASES).as_posix())
def test_a_joint_of_a_kept_table_still_comes_out(path, solve_again):
    assert_alike(*solve_again(path))


def test_a_table_that_does_not_say_how_it_was_made_fails(solve_again, tmp_path):
    with pytest.raises(AssertionError, match="nothing says how"):
        solve_again(shutil.copy(CASES / "checks" / "mine.csv", tmp_path / "new.csv"))


@pytest.mark.parametrize("change", [1.02, float("nan")])
def test_one_changed_or_lost_value_fails(change):
    kept = read(CASES / "zheng-t" / "results.csv").head(4)
    assert_alike(kept, kept)
    with pytest.raises(AssertionError, match="saddle"):
        assert_alike(kept, kept.assign(saddle=kept["saddle"] * [change, 1, 1, 1]))
