"""Gather the lives in a structure's folder into one ranked table."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial, reduce
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from postproc.flags import Caution, Flag
from postproc.report.text import significant

from ..results.life import Life
from ..results.structure import COLUMNS, Status, StructureLives
from ..storage.case_failure import failure
from ..storage.structure_folder import (
    JOINTS,
    LIFE_PAGE,
    PlannedJoint,
    StructurePlan,
    joint_folder,
    stored_row,
)

Row = dict[str, Any]
_NUMBERS = ("stress_range", "life", "life_at_most", "damage", "brace", "angle", "imbalance", "braces", "kind")


def joint_row(life: Life, members: Sequence[str]) -> Row:
    """The worst point of all toes, with the flags of every toe and a text for each. `members` are the braces."""
    worst = {str(column): value for column, value in life.worst.items()}
    toes = life.governing.sort_values("life_at_most", kind="stable").to_dict("records")
    flags = dict.fromkeys([*worst["flags"].split(), *(caution.flag for caution in life.cautions)])
    notes = [worst["note"]]
    for toe in toes:
        if flags.keys() >= set(toe["flags"].split()):
            continue
        flags |= dict.fromkeys(toe["flags"].split())
        said = "; ".join(notes)
        if unsaid := "; ".join(clause for clause in toe["note"].split("; ") if clause not in said):
            member = members[toe["brace"] - 1]
            notes.append(f"for the worst point on the {toe['side']} side of member {member}: {unsaid}")
    is_whole = bool(life.governing["life"].notna().all())
    return {
        "stress_range": float(worst["stress_range"]),
        "life": float(worst["life"]) if is_whole else math.nan,
        "life_at_most": float(worst["life_at_most"]),
        "damage": float(worst["damage"]) if is_whole else math.nan,
        "member": members[worst["brace"] - 1],
        "brace": int(worst["brace"]),
        "side": worst["side"],
        "angle": float(worst["angle"]),
        "cautions": [[caution.flag, caution.text] for caution in life.cautions],
        "notes": list(filter(None, notes)),
        "flags": list(flags),
    }


def _state(joint: PlannedJoint, plan: StructurePlan, folder: Path, messages: Mapping[str, Row]) -> Row:
    """What its folder or else the command knows of it."""
    if joint.refusal:
        return {"status": Status.REFUSED, "notes": [joint.refusal]}
    if not plan.histories:
        return {"status": Status.FOUND}
    if row := stored_row(folder, joint.key):
        cautions = [Caution(Flag(flag), text) for flag, text in row["cautions"]]
        page = f"{JOINTS}/{joint.name}/{LIFE_PAGE}"
        return row | {"status": Status.DONE, "page": page, "cautions": cautions}
    if joint.name in messages:
        return messages[joint.name]
    reason = failure(folder)
    return {"status": Status.FAILED, "notes": [reason]} if reason else {"status": Status.PENDING}


def _row(joint: PlannedJoint, state: Row, kinds: Mapping[str, int], has_forces: bool) -> Row:
    return {
        **dict.fromkeys(COLUMNS, ""),
        **dict.fromkeys(_NUMBERS, math.nan),
        **dict(zip("xyz", joint.place, strict=True)),
        "node": joint.node,
        "curve": joint.curve_name if has_forces else "",
        "imbalance": math.nan if joint.imbalance is None else joint.imbalance,
        "braces": len(joint.members) or math.nan,
        "kind": kinds.get(joint.kind, math.nan),
        "case_file": f"{JOINTS}/{joint.name}.toml" if joint.case else "",
        "cautions": joint.cautions,
        "remarks": joint.remarks,
        "notes": [],
        "flags": [],
    } | state


def _severity(row: Row) -> tuple[float, float]:
    """The shortest life is the least. Rounding keeps joints with one life in the frame's order."""
    life, largest = row["life_at_most"], row["stress_range"]
    return (math.inf, math.inf) if math.isnan(life) else (float(f"{life:.6g}"), -float(f"{largest:.6g}"))


def _with_other_way(row: Row, other: Row, unit: str) -> Row:
    """A joint has a life only if every way to build it has one."""
    if other["status"] != Status.DONE:
        outcome = f"it is {': '.join([other['status'], *other['notes']])}"
    elif math.isnan(other["life"]):
        outcome = f"part of it has no life ({other['page']})"
    else:
        length = f"{significant(other['life'])} {unit}" if math.isfinite(other["life"]) else "unlimited"
        outcome = f"its life is {length} ({other['page']})"
    said = {caution.flag for caution in row["cautions"]}
    row = row | {
        "notes": [*row["notes"], f"built another way, {outcome}"],
        "flags": [*row["flags"], *other["flags"]],
        "cautions": [*row["cautions"], *(each for each in other["cautions"] if each.flag not in said)],
    }
    if math.isnan(other["life"]):
        row |= {"life": math.nan, "damage": math.nan}
    if other["status"] in (Status.PENDING, Status.FAILED):
        row["status"] = other["status"]
    return row


def _worst_way(ways: Sequence[Row], unit: str) -> Row:
    order = Status.DONE, Status.FAILED, Status.PENDING, Status.FOUND, Status.REFUSED
    worst, *others = sorted(ways, key=lambda way: (order.index(way["status"]), _severity(way)))
    return (
        reduce(partial(_with_other_way, unit=unit), others, worst)
        if worst["status"] == Status.DONE
        else worst
    )


def _shared_cautions(rows: Sequence[Row]) -> list[Caution]:
    """Those that every joint with a case has, if there are several. An imbalance stays each joint's own."""
    own = [row["cautions"] for row in rows if row["status"] in (Status.DONE, Status.FOUND)]
    if len(own) < 2:
        return []
    return [
        each
        for each in own[0]
        if each.flag is not Flag.OUT_OF_BALANCE and all(each in other for other in own)
    ]


def _cells(row: Row) -> Row:
    flags = [*(caution.flag for caution in row["cautions"]), *row["flags"]]
    notes = [*row["notes"], *(caution.text for caution in row["cautions"]), *row["remarks"]]
    return row | {
        "status": str(row["status"]),
        "note": "; ".join(dict.fromkeys(notes)),
        "flags": " ".join(dict.fromkeys(flags)),
    }


def _method(joint: PlannedJoint, plan: StructurePlan) -> str:
    assert joint.case
    read_out = joint.case["hot_spot"]
    stresses = f"FE on the {joint.case['mesh']['level']} mesh, {read_out['stress']} stress by the {read_out['rule']} rule"
    if plan.formulae:
        stresses = f"the SCFs of {plan.formulae.name or 'a formula that suits each joint'}"
    return (
        f"{stresses}, the curve {joint.curve_name}, and factors of {joint.factor:g} on the ranges and "
        f"{joint.dff:g} on the damage"
    )


def _methods(plan: StructurePlan) -> Iterator[str]:
    """Sentences: that of most joints, then the others."""
    nodes: dict[str, dict[str, None]] = {}
    for joint in (each for each in plan.joints if each.key):
        nodes.setdefault(_method(joint, plan), {})[joint.node] = None
    for rank, words in enumerate(sorted(nodes, key=lambda words: -len(nodes[words]))):
        yield (
            f"Those at {', '.join(nodes[words])} rest on {words}." if rank else f"The lives rest on {words}."
        )


def collect(
    plan: StructurePlan, top: Path, queued: Mapping[str, str], failed: Mapping[str, str]
) -> StructureLives:
    """`queued` and `failed` are the messages that a command has for joints, by the names of their files."""
    messages = {name: {"status": Status.FAILED, "notes": [text]} for name, text in failed.items() if text}
    messages |= {name: {"status": Status.PENDING, "notes": [text]} for name, text in queued.items()}
    distinct = dict.fromkeys(joint.kind for joint in plan.joints if joint.kind)
    kinds = {kind: number for number, kind in enumerate(distinct, start=1)}

    def way(joint: PlannedJoint) -> Row:
        state = _state(joint, plan, joint_folder(top, joint.name), messages)
        return _row(joint, state, kinds, bool(plan.histories))

    inputs = tuple(history.input for history in plan.histories)
    unit = "repeats" if inputs and inputs[0].per_year is None else "years"
    at_nodes = groupby(plan.joints, lambda joint: joint.node)
    rows = [_worst_way(list(map(way, ways)), unit) for _, ways in at_nodes]
    rows.sort(key=_severity)
    table = pd.DataFrame(map(_cells, rows), columns=COLUMNS).astype(dict.fromkeys(_NUMBERS, float))
    return StructureLives(
        plan.name,
        table,
        plan.nodes,
        plan.bars,
        unit if inputs else "",
        inputs,
        tuple(_shared_cautions(rows)),
        (*_methods(plan), *plan.notes),
        top,
        plan.slips,
    )
