"""A case as it shows itself in Python: a figure, and a notebook's HTML."""

from typing import TYPE_CHECKING

import pandas as pd

from postproc.notebook import card
from postproc.report.text import TextTable

from ..case import Case
from ..errors import InputError
from ..inputs import suggestion
from ..loads.presets import loads_of
from ..results.cautions import case_cautions
from .drawing import end_view
from .joint import joint_text, load_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def case_figure(case: Case, load: str | None) -> "Figure":
    from postproc.report.figures import sketch_figure

    about = joint_text(case)
    drawings, caption = about.signs, "Each force is drawn in its positive sense."
    if load is not None:
        loads = {each.name: each for each in loads_of(case)}
        if load not in loads:
            raise InputError(f"the case has no load {load!r}: {suggestion(load, loads)}")
        text = load_text(case, loads[load])
        drawings, caption = [*text.views, end_view(case.joint)], f"Under {load}: {text.forces}."
    return sketch_figure(drawings, case.name, f"{about.ratios}. {caption} Long members are drawn shorter.")


def _frame(table: TextTable) -> pd.DataFrame:
    return pd.DataFrame(table.rows, columns=table.headings)


def case_html(case: Case) -> str:
    about = joint_text(case)
    loads = ", ".join([*case.loads, *(load.name for load in case.combined)])
    lines = [
        f"{case.joint.family} joint: {about.ratios}. Sizes are in mm.",
        about.materials,
        f"Loads: {loads}. {case.mesh.level.capitalize()} mesh, {case.hot_spot.rule} rule, "
        f"{case.hot_spot.stress} stress.",
    ]
    warnings = [f"{caution.flag}: {caution.text}" for caution in case_cautions(case)]
    return card(case.name, lines, warnings, [_frame(about.members), _frame(about.gaps)], about.signs)
