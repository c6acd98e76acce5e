"""All that a finished check has to say, as the content of check.json."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

import pandas as pd

from postproc.comparison.margins import LEAST_SCF, LEAST_SHARE
from postproc.comparison.verdict import SEARCH, STAGES, UNSAFE, UncoveredPart, Verdict, joint_of, place_of
from postproc.flags import Caution, Flag
from postproc.readout.hot_spots import KEYS

from .. import __version__
from ..storage.check_folder import FORMAT
from ..storage.revision import REVISION
from ..sweeps.collecting import Sweep
from .rounds import CheckPlan

_MOST_WARNINGS = 10  # texts; the column of flags still has them all
_WORST = ["joint", "case", *KEYS, "equation", "scf", "design_scf", "fe", "margin", "flags"]
PAIR_COLUMNS = [
    *("formula", "joint", "stage", "case", *KEYS, "equation", "scf", "design_scf", "fe"),
    *("ratio", "margin", "shortfall", "relevant", "in_range"),
]


def plan_notes(plan: CheckPlan) -> list[str]:
    """How the joints differ from the whole of the formula's range."""
    space = plan.space
    notes = [*space.family.notes, *space.ranges.notes, *plan.first.notes]
    cases = plan.cases
    least = cases[0].hot_spot.min_distance
    walls = [brace.section.thickness for case in cases for brace in case.joint.braces]
    walls += [case.joint.chord.section.thickness for case in cases]
    if space.family.formula.rule not in ("dnv", "linearised") and 0.4 * min(walls) < least:
        notes.append(
            f"The chord is {cases[0].joint.chord.section.width:g} mm wide, and walls under {least / 0.4:g} mm are "
            f"read from {least:g} mm off the toe. Larger joints can have higher SCFs: "
            "--set hot_spot.min_distance=0 checks for any size."
        )
    return notes


def _cautions(plan: CheckPlan, pairs: pd.DataFrame, sweep: Sweep) -> Iterator[Caution]:
    """Those of the sweep, and of the formula's own values."""
    for caution in sweep.cautions:
        if caution.flag is Flag.MOVED_READ_OUT:  # whose own text suspects the units
            thin = sweep.results["case"][sweep.results["flags"].str.contains(caution.flag)].nunique()
            text = (
                f"in {thin} joints a wall is thinner than hot_spot.min_distance, so FE misses the peak there"
            )
            caution = Caution(caution.flag, text)
        yield caution
    if len(plan.undefined):
        row = plan.undefined.iloc[0].to_dict()
        yield Caution(
            Flag.NO_VALUE,
            f"the formula gives no number in part of its range, as at {place_of(row)} with "
            f"{joint_of(row, plan.space.axes)}",
        )
    counts = Counter(each for own in pairs["cautions"] for each in own)
    for rank, (caution, count) in enumerate(counts.most_common()):
        if caution.flag is Flag.DOUBTFUL_EQUATION:
            yield Caution(caution.flag, f"on {count} of {len(pairs)} values: {caution.text}")
        elif rank < _MOST_WARNINGS:
            text = f"the formula's own warning on {count} of {len(pairs)} values: {caution.text}"
            yield Caution(caution.flag, text)


def _counts(pairs: pd.DataFrame) -> dict[str, int]:
    judged = pairs[pairs["relevant"]]
    minor = pairs[~pairs["relevant"] & pairs["fe"].notna()]
    return {
        "judged": len(judged),
        "minor": len(minor),
        "minor_unsafe": int((minor["margin"] < UNSAFE).sum()),
        "empty": int(pairs["fe"].isna().sum()),
        "other_sign": int((judged["scf"] * judged["fe"] < 0).sum()),
    }


def _coverage(counts: Mapping[str, int], unsolved: int, total: int, places: pd.DataFrame) -> Iterator[str]:
    if unsolved:
        yield f"{unsolved} of {total} joints failed to solve, and the verdict says nothing of them: see status.csv."
    if counts["empty"]:
        yield (
            f"{counts['empty']} FE values are empty, as the read-out has no room, and are not judged. "
            "--set hot_spot.cramped=linearised reads them through the wall."
        )
    if counts["minor"]:
        yield (
            f"{counts['minor']} minor FE values are not judged, being under {LEAST_SCF:g} or under {LEAST_SHARE:g} "
            f"of their toe's largest. The formula is below {UNSAFE} of FE at {counts['minor_unsafe']} of them."
        )
    if counts["other_sign"]:
        yield f"At {counts['other_sign']} judged values the formula and FE differ in sign, so the bias omits them."
    idle = (places["joints"] == 0).sum()
    if idle:
        yield f"{idle} of its {len(places)} places have no judged value in any joint."


def summary(
    plan: CheckPlan,
    joints: pd.DataFrame,
    sweep: Sweep,
    pairs: pd.DataFrame,
    verdict: Verdict,
    uncovered: Sequence[UncoveredPart],
) -> dict[str, Any]:
    space = plan.space
    counts = _counts(pairs)
    cautions = list(_cautions(plan, pairs, sweep))
    formula = space.family.formula
    unsolved = int((sweep.status["status"] != "done").sum())

    def shown(row: Mapping[str, Any]) -> dict[str, Any] | None:
        return {name: row[name] for name in (*_WORST, *space.axes)} if row else None

    searched = pairs[pairs["relevant"]].groupby(pairs["stage"] == SEARCH)["margin"].min()
    return {
        **{"format": FORMAT, "fegen": __version__, "model_revision": REVISION},
        **{"formula": formula.name, "source": formula.source, "seed": plan.seed},
        "date": date.today().isoformat(),
        "equations": formula.as_read,
        **{"grade": verdict.grade, "verdict": verdict.sentence, "factor": verdict.factor},
        **{"bias": asdict(verdict.bias), "scatter": asdict(verdict.scatter), "where": verdict.where},
        **{"worst": shown(verdict.worst), "worst_undoubted": shown(verdict.worst_undoubted)},
        "least_margin_before_search": searched.get(False),
        "joints": {stage: int((joints["stage"] == stage).sum()) for stage in STAGES} | {"failed": unsolved},
        "values": counts,
        "range": dict(zip(space.axes, space.hull.T.tolist(), strict=True)),
        "held": dict(space.ranges.held),
        "not_covered": [asdict(part) for part in uncovered],
        "left_out": space.left_out,
        "unbuildable": plan.first.unbuildable,
        "moved_corners": [asdict(corner) for corner in plan.first.moved],
        "case": space.family.tables,
        "places": verdict.places.to_dict("records"),
        "notes": [*_coverage(counts, unsolved, len(joints), verdict.places), *plan_notes(plan)],
        "warnings": [{"flags": [caution.flag], "text": caution.text} for caution in cautions],
        "flags": " ".join(dict.fromkeys([*verdict.flags.split(), *(caution.flag for caution in cautions)])),
        "seconds": float(sweep.status["seconds"].sum()),
    }
