"""One history, written in many layouts. Each gives its damage, a flag or a refusal, and never another damage."""

import random
from collections import Counter

import numpy as np
import pytest

from fegen.errors import InputError
from fegen.fatigue.force_files import Options, read_history
from fegen.inputs.units import Quantity
from postproc.fatigue import rainflow

# ASTM E1049's history. Repeated, it closes to one cycle each of 3, 4, 7 and 9, here in steps of 10 kN.
NEWTONS = 1e4 * np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2])
DAMAGE = sum((1e4 * size) ** 3 for size in (3, 4, 7, 9))
UNITS = {"N": 1, "kN": 1e3, "lbf": 4.4482216, "kip": 4448.2216, "MN": 1e6, "\u043a\u041d": 1e3, "kg": 9.80665}
IN_HEADING = [
    "F ({})",
    "F [{}] run 2",
    "F [{}].1",
    "F_{}",
    "F / {}",
    "F\uff08{}\uff09",
    "F {} top",
    "{}_F",
    "F (top) ({})",
]
IN_TITLE = ["Forces in {}", "Y_Unit_Label\t{}", "Units: {}", "Load cell [{}]"]
COUNTS = ["Time", "Running Time", "X_Value", "Step", "Pos", "Zeitpunkt"]
MEMBERS = {"Bar": (4, 5), "Stab": (11, 12), "Part": ("I[8]", "J[9]"), "Gauge": ("north", "south")}
FAULTS = ["members", "turns", "sorted", "shuffled", "envelope", "cut", "code"]


def written(chance):
    """The text, the options that name its force, and what is wrong with it."""
    fault = chance.choice([None] * 5 + FAULTS)
    unit, place = chance.choice(list(UNITS)), chance.choice(["heading", "heading", "row", "title", "column"])
    force = chance.choice(IN_HEADING).format(unit) if place == "heading" else "F"
    count, member = chance.choice(COUNTS), chance.choice(list(MEMBERS))
    options = {"columns": {"axial": force}}

    def row(step, newtons, label=MEMBERS[member][0]):
        cells = {count: step, member: label, force: f"{newtons / UNITS[unit]:.7E}"}
        cells |= {
            "Shear (kN)": f"{chance.gauss(0, 9):.2f}",
            "Temp": f"{chance.gauss(20, 1):.2f}",
            "Dim": unit,
        }
        return cells

    rows = [row(step, value) for step, value in enumerate(NEWTONS)]
    others = [row(step, -3 * value, MEMBERS[member][1]) for step, value in enumerate(NEWTONS)]
    if fault in ("members", "turns"):
        rows = (
            rows + others
            if fault == "members"
            else [each for pair in zip(rows, others, strict=True) for each in pair]
        )
        if chance.random() < 0.4:
            fault, options["where"] = None, {member: MEMBERS[member][0]}
    elif fault == "sorted":
        rows.sort(key=lambda each: float(each[force]))
    elif fault == "shuffled":
        chance.shuffle(rows)
    elif fault == "envelope":
        rows = [row(0, NEWTONS.max(), "Max"), row(1, NEWTONS.min(), "Min")]
    elif fault == "code":
        rows[chance.randrange(9)][force] = chance.choice(["-999", "9999", "-9999.0", "NaN", ""])
    elif chance.random() < 0.2:
        rows.reverse()

    names = [force, *chance.sample(["Shear (kN)", "Temp"], chance.randrange(3))]
    names += ["Dim"] if place == "column" else []
    names += (
        [member]
        if fault in ("members", "turns", "envelope") or "where" in options or chance.random() < 0.3
        else []
    )
    names += [count] if fault in ("sorted", "shuffled") or chance.random() < 0.7 else []
    chance.shuffle(names)
    separator = chance.choice([",", ";", "\t", "  "])
    lines = [[f'"{name}"' if " " in name else name for name in names]]
    lines += [[f"({unit})" if name == force else "(-)" for name in names]] if place == "row" else []
    lines += [[str(each[name]) for name in names] for each in rows]
    text = "".join(separator.join(line) + "\n" for line in lines)
    if separator == ";":
        head, _, body = text.partition("\n")
        text = f"{head}\n{body.replace('.', ',')}"
    if fault == "cut":
        text = text[: -chance.randrange(2, len(separator.join(lines[-1])))]
    titles = chance.sample(["Pier 2, 400 kN truck", "Rate\t100", "Run of 3 May"], chance.randrange(3))
    titles += [chance.choice(IN_TITLE).format(unit)] if place == "title" else []
    return "\n".join([*titles, text]), options, fault


def test_no_layout_gives_another_unflagged_damage(tmp_path):
    chance, outcomes, path = random.Random(0), Counter(), tmp_path / "forces.txt"
    for _ in range(600):
        text, options, fault = written(chance)
        path.write_text(text, chance.choice(["utf-8", "utf-8-sig", "utf-16"]))
        try:
            table = read_history(path, {"axial": Quantity.FORCE}, Options(**options))
        except InputError:
            outcomes["refused", bool(fault)] += 1
            continue
        outcomes["flagged" if table.doubts else "read", bool(fault)] += 1
        if not table.doubts:
            ranges, _ = rainflow.count(table.values["axial"][None])
            assert sum(ranges**3) == pytest.approx(DAMAGE, rel=1e-5), f"{options}\n{text}"
    # Of the sound files, one in seven is in kg and one in five has its unit in a column.
    sound = sum(count for (_, faulty), count in outcomes.items() if not faulty)
    assert outcomes["read", False] > 0.6 * sound > 60
