"""The welds in a run's report: their sections, and the stresses across a fillet's throat."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from postproc.report.sketch import INK, Sketch
from postproc.report.text import TextTable, number

from ..geometry.curves import cross, unit
from ..geometry.joint import Joint
from .drawing import GREY, STEEL
from .joint import DEGREE, figures

_FILLS = {"chord": STEEL, "brace": STEEL, "bead": "#f0b866"}
_MESH_LINES, _UNFUSED = "#9aa6b2", "#b3261e"
_SIZE = 320  # pixels that the largest section fills
StoredSection = Mapping[str, Any]  # the fields of a `WeldSection`, as a run stores them


def sizes(section: StoredSection) -> dict[str, float]:
    """In mm, each as a straight line."""
    inner, on_chord, on_brace = (np.array(section[key]) for key in ("inner_root", "chord_toe", "brace_toe"))
    return {
        "brace leg": float(np.linalg.norm(on_brace)),
        "chord leg": float(np.linalg.norm(on_chord)),
        "fused width": float(np.linalg.norm(on_chord - inner)),
        "throat": float(abs(cross(on_chord, unit(on_brace - on_chord)))),
    }


def _drawing(section: StoredSection, profile: str, scale: float) -> str:
    sketch = Sketch()
    for name, outlines in section["cells"].items():
        for outline in outlines:
            sketch.line(scale * np.array(outline), _MESH_LINES, fill=_FILLS[name], width=0.5)
    inner, on_chord, on_brace = (
        scale * np.array(section[key]) for key in ("inner_root", "chord_toe", "brace_toe")
    )
    sketch.line([on_chord, on_brace], INK)
    if profile == "groove":
        sketch.line([inner, on_brace], INK, dashes="4 3")
    if profile == "fillet":
        sketch.line([inner, np.zeros(2)], _UNFUSED, width=2.5)
    else:
        sketch.dot(inner, 2, GREY, GREY)
    for toe in (on_chord, on_brace):
        sketch.dot(toe, 2.5, INK)
    sketch.dot(np.zeros(2), 2.5, "white")
    measured = sizes(section)
    shown = [name for name in measured if name != ("fused width" if profile == "fillet" else "throat")]
    place = f"Brace {section['brace']}, {section['place']}, {section['dihedral']:.0f}{DEGREE}"
    return sketch.svg("\n".join([place, *(f"{name} {figures(measured[name], 3)}" for name in shown)]))


def section_drawings(joint: Joint, sections: Iterable[StoredSection]) -> list[list[str]]:
    """As SVG, by brace and all to one scale. A brace whose weld is an earlier one's is left out."""
    by_brace: dict[int, list[StoredSection]] = {}
    for section in sections:
        by_brace.setdefault(section["brace"], []).append(section)
    distinct: dict[tuple[Any, ...], list[StoredSection]] = {}
    for brace, own in by_brace.items():
        shape = (round(size, 1) for each in own for size in (each["dihedral"], *sizes(each).values()))
        distinct.setdefault((joint.braces[brace - 1].profile, *shape), own)
    spans = (
        np.ptp(
            [point for outlines in each["cells"].values() for outline in outlines for point in outline],
            axis=0,
        )
        for own in distinct.values()
        for each in own
    )
    scale = _SIZE / max((span.max() for span in spans), default=1)
    return [[_drawing(each, profile, scale) for each in own] for (profile, *_), own in distinct.items()]


def throat_rows(throat: pd.DataFrame, loads: Iterable[str]) -> TextTable:
    """The largest stresses of each fillet under each of these loads, from the rows of throat.csv."""
    rows = []
    for (load, brace), own in throat[throat["load"].isin(loads)].groupby(["load", "brace"], sort=False):
        cells = []
        for column in ("resultant", "at_root", "shear_along"):
            peak = own.iloc[own[column].abs().round(4).fillna(0).argmax()]
            cells += [number(peak[column]), f"{peak['angle']:.0f}"] if pd.notna(peak[column]) else ["", ""]
        rows.append([str(load), str(brace), *cells])
    notes = [
        "Each is the largest round the weld, over the nominal stress, and is followed by its angle. resultant is the "
        "mean stress on the throat, without the shear along the weld. at_root is the normal stress with bending.",
        *map(str, filter(None, throat["note"].unique())),
    ]
    return TextTable(
        ["load", "brace", "resultant", "at", "at_root", "at", "shear_along", "at"], rows, notes, words=2
    )
