"""The stresses across the throat of a fillet weld, from which its root may crack."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..flags import Caution, flags_cell
from .paths import ToeStresses

# Means over the throat: normal to it, from root to face, and along the weld. Then bending, as it stretches the root.
PARTS = ("normal", "shear_across", "shear_along", "bending")
COLUMNS = ("load", "brace", "angle", "throat", "resultant", "at_root", *PARTS, "note", "flags")
_UNKNOWN = "these results lack the stresses inside the weld: export all the steel"


def throat_table(toes: Iterable[ToeStresses], general: Sequence[Caution] = ()) -> pd.DataFrame:
    """At every station of every fillet, over the nominal stress. `general` cautions flag every row."""
    frames = []
    for paths in toes:
        toe = paths.toe
        if toe.throat is None:
            continue
        is_known = paths.throat is not None
        stresses = np.full((len(toe.angles), len(PARTS)), np.nan) if paths.throat is None else paths.throat
        parts = dict(zip(PARTS, stresses.T / paths.nominal, strict=True))
        columns = {
            **{"load": paths.load, "brace": toe.brace, "angle": toe.angles, "throat": toe.throat},
            "resultant": np.hypot(parts["normal"], parts["shear_across"]),  # EN 1993-1-9, 5(6)
            "at_root": parts["normal"] + parts["bending"],
            **parts,
            "note": "" if is_known else _UNKNOWN,
            "flags": flags_cell(general),
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=list(COLUMNS))
