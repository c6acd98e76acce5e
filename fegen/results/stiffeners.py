"""The table of the stiffeners' own largest stresses, and of the largest connector forces."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from postproc.flags import Caution, flags_cell

from ..geometry.joint import Joint

NUMBERS = ("over_nominal", "force_N", "nominal_stress", "x", "y", "z")
COLUMNS = ("load", "stiffener", "quantity", *NUMBERS, "note", "flags")
_WITHOUT_HOLES = "of the section without its holes, at whose edges the stress is higher"
_NO_STRESSES = "these results lack its stresses: export all the steel"
_NO_DISPLACEMENTS = (
    "these results lack the displacements round them: export those of the steel and the concrete"
)


def stiffener_table(joint: Joint, summary: Mapping[str, Any], general: Sequence[Caution]) -> pd.DataFrame:
    """From a run's summary. `general` cautions flag every row."""
    perfobond = {f"rib {number}" for number, rib in enumerate(joint.ribs, start=1) if rib.holes}
    rows = []
    for load, peaks in summary.get("stiffeners", {}).items():
        nominal = summary["nominal_stress"][load][0]
        for peak in peaks:
            name = peak["stiffener"]
            value = peak["value"]
            is_stress = peak["quantity"] == "stress"
            row = {"load": load, "stiffener": name, "quantity": peak["quantity"], "nominal_stress": nominal}
            if value is None:
                row["note"] = peak.get("note") or (_NO_STRESSES if is_stress else _NO_DISPLACEMENTS)
            else:
                row |= {"over_nominal": value / nominal} if is_stress else {"force_N": value}
                row["note"] = _WITHOUT_HOLES if name in perfobond else ""
            place = dict(zip("xyz", peak["place"] or [math.nan] * 3, strict=True))
            rows.append(row | place | {"flags": flags_cell(general)})
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(dict.fromkeys(NUMBERS, float))
