"""The files of a fatigue life. life.json holds all that it rests on."""

import csv
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from ..results.life import Life
from .atomic import write_csv, write_json
from .cases import case_to_dict
from .run_folder import SUMMARY, versions

FORMAT = 1


def earlier_source(folder: Path) -> str | None:
    """What the life that the folder already holds rests on."""
    with suppress(OSError, ValueError, StopIteration), (folder / "life.csv").open(encoding="utf-8") as file:
        unrecorded = "FE" if (folder / SUMMARY).exists() else None  # as the first release left it
        return next(csv.DictReader(file)).get("source", unrecorded)
    return None


def write_life(life: Life, folder: Path) -> None:
    content = {
        "format": FORMAT,
        "versions": versions(),
        "source": asdict(life.source),
        "unit": life.unit,
        "worst": life.worst.to_dict(),
        "warnings": [{"flags": [caution.flag], "text": caution.text} for caution in life.cautions],
        "resistance": asdict(life.resistance),
        "inputs": list(map(asdict, life.inputs)),
        "chord_forces": life.chord_forces,
        "moments_at": life.moments_at,
        "forces": list(map(asdict, life.forces)),
        "governing": life.governing.to_dict("records"),
        "largest_range": life.largest_range.to_dict("records"),
        "histogram": life.histogram.to_dict("records"),
        "notes": life.notes,
        "case": case_to_dict(life.case),
    }
    write_csv(life.toe, folder / "life_toe.csv")
    write_json(content, folder / "life.json")
    write_csv(life.governing, folder / "life.csv")
