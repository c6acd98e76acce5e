"""A whole structure's page: its joints in 3D and ranked by life, with what the lives rest on."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from postproc.flags import Flag, flags_of
from postproc.report import render
from postproc.report.text import TextTable, number, sentence, significant

from .. import __version__
from ..results.structure import Status, StructureLives
from .inputs import readings
from .structure_marks import FOUND_COLOUR, MARKS, NO_COLOUR, REFUSED_COLOUR, Bands, life_bands

Row = dict[Any, Any]  # of joints.csv
_WORDS = ("member", "toe", "curve")  # the table's other columns hold numbers


@dataclass(frozen=True)
class _Joint:
    """One joint as the page shows it. Its notes are clauses, without the warnings of the whole structure."""

    node: str
    status: str
    mark: str
    colour: str
    cells: dict[str, str]  # by heading; empty if it is not ranked
    lines: list[str]
    notes: list[str]
    flags: list[str]
    groups: list[str]  # to which the page can be narrowed
    page: str
    case_file: str


def _count(count: int, thing: str) -> str:
    return f"{count:,} {thing}" if count == 1 else f"{count:,} {thing}s"


def _unit(lives: StructureLives) -> str:
    return "repeats of the history" if lives.unit == "repeats" else lives.unit


def _life(row: Row) -> str:
    if not math.isnan(row["life"]):
        return significant(row["life"])
    return "unknown" if math.isinf(row["life_at_most"]) else f"at most {significant(row['life_at_most'])}"


def _percent(share: float) -> str:
    return "" if math.isnan(share) else f"{100 * share:.1f} %"


def _place(row: Row) -> str:
    return f"on the {row['side']} side of the weld of member {row['member']}, at {row['angle']:.0f} degrees"


def _is_ranked(joints: pd.DataFrame) -> pd.Series:
    return joints["life_at_most"].notna() | (joints["status"] == Status.FOUND)


def _cells(row: Row, lives: StructureLives) -> dict[str, str]:
    if not lives.unit:
        place = {f"{axis}, mm": number(row[axis], 0) for axis in "xyz"}
        return {"braces": number(row["braces"], 0), "kind": number(row["kind"], 0)} | place
    return {
        f"life, {lives.unit}": _life(row),
        "range, MPa": significant(row["stress_range"]),
        "member": row["member"],
        "toe": row["side"],
        "angle": number(row["angle"], 0),
        "curve": row["curve"],
        "imbalance": _percent(row["imbalance"]),
        "kind": number(row["kind"], 0),
    }


def _lines(row: Row, unit: str) -> list[str]:
    """What is said of a joint that is picked."""
    lines = []
    if math.isinf(row["life_at_most"]):
        lines.append("No point that has a value takes damage.")
    elif not math.isnan(row["life_at_most"]):
        lines.append(f"Life: {_life(row)} {unit}, {_place(row)}.")
        lines.append(f"Largest range there: {significant(row['stress_range'])} MPa.")
    elif row["status"] != Status.FOUND:
        lines.append("It has no life." if row["status"] == Status.DONE else f"Status: {row['status']}.")
    if row["flags"]:
        lines.insert(1, f"Flags: {row['flags']}")
    if not math.isnan(row["imbalance"]):
        lines.append(f"Imbalance: {_percent(row['imbalance'])}.")
    if not math.isnan(row["kind"]):
        lines.append(f"Kind {row['kind']:.0f}, with {_count(int(row['braces']), 'brace')}.")
    return lines


def _mark(row: Row, has_own_warning: bool, bands: Bands) -> tuple[str, str]:
    shape = "flagged" if has_own_warning else "plain"
    if row["status"] == Status.FOUND:
        return shape, FOUND_COLOUR
    if math.isnan(row["life_at_most"]):
        return ("pending", NO_COLOUR) if row["status"] == Status.PENDING else ("none", REFUSED_COLOUR)
    if Flag.OUT_OF_BALANCE in flags_of(row["flags"]):
        shape = "unbalanced"
    elif math.isnan(row["life"]):
        shape = "bound"
    return shape, bands.colour(row["life_at_most"])


def _joint(row: Row, lives: StructureLives, bands: Bands) -> _Joint:
    note = f"; {row['note']}; "
    for caution in lives.cautions:
        note = note.replace(f"; {caution.text}; ", "; ")
    note = note.removeprefix("; ").removesuffix("; ")
    flags = row["flags"].split()
    own_flags = set(flags) - {caution.flag for caution in lives.cautions}
    mark, colour = _mark(row, bool(own_flags or (flags and note)), bands)
    groups = [f"flag {flag}" for flag in flags]
    if row["status"] not in (Status.DONE, Status.FOUND):
        groups.append(str(row["status"]))
    if not math.isnan(row["kind"]):
        groups.append(f"kind {row['kind']:.0f}")
    return _Joint(
        node=row["node"],
        status=row["status"],
        mark=mark,
        colour=colour,
        cells=_cells(row, lives) if mark not in ("none", "pending") else {},
        lines=_lines(row, _unit(lives)),
        notes=note.split("; ") if note else [],
        flags=flags,
        groups=groups,
        page=quote(row["page"]),
        case_file=quote(row["case_file"]),
    )


def _headings(ranked: Sequence[_Joint]) -> list[str]:
    """One curve for all needs no column, as the notes name it."""
    headings = list(ranked[0].cells) if ranked else []
    if len({joint.cells.get("curve") for joint in ranked}) == 1:
        return [heading for heading in headings if heading != "curve"]
    return headings


def _footnotes(joints: Sequence[_Joint]) -> tuple[list[str], list[list[int]]]:
    """The texts, and each joint's numbers. What several joints share is said once, and the rest under its name."""
    uses = Counter(note for joint in joints for note in set(joint.notes))
    texts: dict[str, int] = {}
    numbers = []
    for joint in joints:
        said = [sentence(note) for note in joint.notes if uses[note] > 1]
        if own := "; ".join(note for note in joint.notes if uses[note] == 1):
            said.insert(0, f"Joint {joint.node}: {sentence(own)}")
        numbers.append(sorted({texts.setdefault(text, len(texts) + 1) for text in said}))
    return list(texts), numbers


def _headline(lives: StructureLives, ranked: Sequence[Row]) -> str:
    if lives.joints.empty:
        return "The frame has no joints."
    if not lives.unit:
        kinds = _count(len({row["kind"] for row in ranked}), "kind")
        return f"{_count(len(ranked), 'joint')} of {kinds} can be modelled."
    if not ranked:
        return "No joint has a life."
    worst = ranked[0]
    if math.isinf(worst["life_at_most"]):
        return "No point that has a value takes damage."
    return f"The shortest life is {_life(worst)} {_unit(lives)}: joint {worst['node']}, {_place(worst)}."


def _reservation(lives: StructureLives, joints: Sequence[_Joint]) -> str:
    """Beside the headline, which would otherwise pass for the whole truth."""
    marks = Counter(joint.mark for joint in joints)
    missing = marks["none"] + marks["pending"]
    if not lives.unit:
        refused = f"{_count(missing, 'other')} cannot. " if missing else ""
        return f"{refused}No forces were given, so there are no lives."
    sentences = []
    if joints and joints[0].cells and joints[0].flags:
        sentences.append(f"It is flagged {', '.join(joints[0].flags)}.")
    unknown = [f"no life for {_count(missing, 'joint')}"] if missing else []
    bounded = (lives.joints["life"].isna() & lives.joints["life_at_most"].notna()).sum()
    if bounded:
        unknown.append(f"only an upper bound for {_count(bounded, 'joint')}")
    if unknown and missing < len(joints):
        sentences.append(f"There is {' and '.join(unknown)}, so the structure's life may be shorter.")
    return " ".join(sentences)


def _warnings(lives: StructureLives) -> list[str]:
    unbalanced = sum(Flag.OUT_OF_BALANCE in flags_of(cell) for cell in lives.joints["flags"])
    warnings = [f"Warning: {sentence(slip.text)}" for slip in lives.slips]
    if unbalanced:
        where = _count(unbalanced, "joint")
        warnings.append(
            f"Warning: the forces are out of balance at {where}, so the lives there may be far off."
        )
    return warnings + [
        f"Warning for all joints ({each.flag}): {sentence(each.text)}" for each in lives.cautions
    ]


def _legend(lives: StructureLives, joints: Sequence[_Joint], bands: Bands) -> list[tuple[str, str, str]]:
    """Shape, colour and meaning. Of the shapes, only those that are used."""
    used = {joint.mark for joint in joints}
    colours = bands.legend if lives.unit else [(FOUND_COLOUR, "has a case")]
    shapes = [
        ("flagged", NO_COLOUR if lives.unit else FOUND_COLOUR, "own warning"),
        ("bound", NO_COLOUR, "upper bound"),
        ("unbalanced", NO_COLOUR, "out of balance"),
        ("none", REFUSED_COLOUR, "no life" if lives.unit else "refused"),
        ("pending", NO_COLOUR, "not yet solved"),
    ]
    legend = [("plain", *entry) for entry in colours] if any(joint.cells for joint in joints) else []
    return legend + [entry for entry in shapes if entry[0] in used]


def _groups(joints: Sequence[_Joint]) -> dict[str, int]:
    """With how many joints each has. The kinds come last, in the order of their numbers."""
    counts = Counter(group for joint in joints for group in joint.groups)
    kinds = sorted((group for group in counts if group.startswith("kind")), key=lambda kind: int(kind[5:]))
    return {group: counts[group] for group in [*sorted(set(counts) - set(kinds)), *kinds]}


def _equilibrium(joints: pd.DataFrame) -> str:
    checked = joints[joints["imbalance"].notna()]
    if checked.empty:
        return ""
    worst = checked.iloc[checked["imbalance"].argmax()]
    return (
        f"The balance of {len(checked):,} of {_count(len(joints), 'joint')} was checked through every history: the "
        "members' end forces must add up at the joint, and each member's end moments must fit its shears. A joint's "
        "imbalance is the nominal stress that its largest miss would cause, over its own nominal stress. The largest "
        f"is {_percent(worst['imbalance'])}, at joint {worst['node']}. A force that is taken for a load at the node "
        "does not count, and a node that is known to take loads has no figure. Equilibrium cannot show an error "
        "that all forces share, such as a common factor."
    )


def _inputs(lives: StructureLives) -> TextTable:
    if lives.unit != "years":
        return TextTable(["history", "steps"], [[each.name, f"{each.rows:,}"] for each in lives.inputs])
    rows = [[each.name, f"{each.rows:,}", significant(each.per_year or 0)] for each in lives.inputs]
    return TextTable(["history", "steps", "times a year"], rows)


def _readings(lives: StructureLives) -> list[tuple[str, tuple[str, ...]]]:
    """There may be hundreds of histories, so what holds for all is said once."""
    uses = Counter(line for each in lives.inputs for line in dict.fromkeys(each.reading))
    shared = tuple(line for line, count in uses.items() if count == len(lives.inputs))
    if len(lives.inputs) < 2 or not shared:
        return readings(lives.inputs)
    rests = (
        replace(each, reading=tuple(line for line in each.reading if line not in shared))
        for each in lives.inputs
    )
    return [("every history", shared), *readings(rests)]


def _view(lives: StructureLives, rows: Sequence[Row], joints: Sequence[_Joint]) -> dict[str, Any]:
    """The points are the nodes and then the joints, about their middle, since a site's coordinates may be huge."""
    numbers = {node: index for index, node in enumerate(lives.nodes)}
    points = np.reshape([*lives.nodes.values(), *([row[axis] for axis in "xyz"] for row in rows)], (-1, 3))
    if len(points):
        points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    drawn = []
    for point, joint in enumerate(joints, len(numbers)):
        links = [link for link in (("Calculation", joint.page), ("Case file", joint.case_file)) if link[1]]
        own = {key: getattr(joint, key) for key in ("node", "mark", "colour", "lines", "notes", "groups")}
        drawn.append(own | {"point": point, "links": links})
    return {
        "points": points.round(1).tolist(),
        "bars": [[numbers[bar.start], numbers[bar.end], bar.width] for bar in lives.bars],
        "joints": drawn,
        "marks": MARKS,
    }


def structure_report(lives: StructureLives) -> str:
    table = lives.joints.astype({"kind": float, "braces": float, "angle": float})
    table = table.sort_values("life_at_most", kind="stable")
    ranked_rows = table[_is_ranked(table)].to_dict("records")
    rows = ranked_rows + table[~_is_ranked(table)].to_dict("records")
    bands = life_bands(table["life_at_most"].to_numpy(float))
    joints = [_joint(row, lives, bands) for row in rows]
    ranked = joints[: len(ranked_rows)]
    footnotes, note_numbers = _footnotes(ranked)
    size = f"{_count(len(joints), 'joint')} in a frame of {_count(len(lives.bars), 'member')}"
    method = " Fatigue lives by the hot-spot stress method." if lives.unit else ""
    return render(
        "structure.html",
        name=lives.name,
        subtitle=f"{size}.{method} fegen {__version__}.",
        headline=_headline(lives, ranked_rows),
        reservation=_reservation(lives, joints),
        warnings=_warnings(lives),
        unit=_unit(lives),
        marks=MARKS,
        legend=_legend(lives, joints, bands),
        groups=_groups(joints),
        ranked=ranked,
        missing=joints[len(ranked) :],
        headings=_headings(ranked),
        words=_WORDS,
        note_numbers=note_numbers,
        footnotes=footnotes,
        notes=lives.notes,
        inputs=_inputs(lives),
        readings=_readings(lives),
        equilibrium=_equilibrium(table),
        view=_view(lives, rows, joints),
    )
