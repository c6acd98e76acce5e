"""What governs: the largest SCF of each toe under each load, and over all loads."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..flags import Flag, flags_of
from ..readout.hot_spots import FALLBACK
from ..readout.paths import Toe, ToeStresses
from .text import Footnotes, TextTable, folded, number

THROUGH = "through: the toe of that brace's weld that lies on the brace which it overlaps."
_SHORT = {
    Flag.NO_ROOM: "no room on part of the toe",
    Flag.ON_CORNER: "read on the chord's corner",
    Flag.LINEARISED: "linearised where there is no room",
    Flag.SLANTED_CUT: "no square section",
    Flag.MOVED_READ_OUT: "read too far from the toe",
    Flag.TOE_END: "still rising towards the corner",
}
_SAID_IN_SHORT = {Flag.NO_ROOM, Flag.ON_CORNER, Flag.LINEARISED, Flag.TOE_END}  # and need no footnote


@dataclass(frozen=True)
class Peak:
    """The SCF of largest size round one toe under one load; NaN if none of the toe can be read."""

    load: str
    brace: int
    side: str
    scf: float
    is_bound: bool  # part of the toe has no room, so the true peak may be larger
    place: str
    flags: frozenset[Flag]
    note: str
    error: float = np.nan
    weld_span: tuple[float, float] | None = None  # NaN where it was asked for, but is not known

    @property
    def toe(self) -> tuple[int, str]:
        return self.brace, self.side

    @property
    def size(self) -> float:
        """Rounded, so that the first of two mirror values wins."""
        return 0.0 if math.isnan(self.scf) else round(abs(float(self.scf)), 4)

    @property
    def text(self) -> str:
        if np.isnan(self.scf):
            return "no room"
        if not self.is_bound:
            return number(self.scf)
        return ("<=" if self.scf < 0 else ">=") + number(self.scf)

    @property
    def weld_text(self) -> str:
        """How far the SCF can rise and fall with the weld."""
        if self.weld_span is None:
            return ""
        low, high = self.weld_span
        return "not known" if np.isnan(low) else f"+{high - self.scf:.2f} -{self.scf - low:.2f}"


def place_name(toe: Toe, angle: float) -> str:
    """The angle round the toe, after the name of a location there or within 20 degrees."""
    station = int(np.abs(toe.angles - angle).argmin())
    names = [name if len(name) > 1 else f"line {name}" for name, at in toe.locations.items() if station in at]
    quarters, beyond = divmod(angle + 20, 90)
    if beyond <= 40:
        names.append(f"near {('crown_heel', 'saddle', 'crown_toe', 'saddle')[int(quarters) % 4]}")
    return ", ".join([*names[:1], f"{angle:.0f} deg"])


def peaks(scf: pd.DataFrame, round_toe: pd.DataFrame, paths: Iterable[ToeStresses]) -> list[Peak]:
    """From the rows of scf.csv and toe.csv."""
    toes = {(each.toe.brace, each.toe.side): each.toe for each in paths}
    stations = round_toe.groupby(["load", "brace", "side"]).indices
    angles = round_toe["angle"].to_numpy()
    scfs = round_toe["scf"].to_numpy()
    found = []
    for row in scf[scf["location"] == "max"].to_dict("records"):
        load, brace, side = row["load"], row["brace"], row["side"]
        is_bound = bool(np.isnan(row["scf"]))
        value, angle = row["at_least" if is_bound else "scf"], row["angle"]
        if is_bound and not np.isnan(value):
            around = stations[load, brace, side]
            angle = angles[around[np.nanargmin(np.abs(scfs[around] - value))]]
        place = "" if np.isnan(angle) else place_name(toes[brace, side], angle)
        remarks = flags_of(row["flags"]), row["note"], row.get("error", np.nan)
        span = (row["weld_low"], row["weld_high"]) if "weld_low" in row else None
        found.append(Peak(load, brace, side, value, is_bound, place, *remarks, span))
    return found


def governing(found: Sequence[Peak]) -> list[Peak]:
    """For each toe, its peak of largest size."""
    toes = dict.fromkeys(peak.toe for peak in found)
    return [max((peak for peak in found if peak.toe == toe), key=lambda peak: peak.size) for toe in toes]


def _warning(peak: Peak, general: frozenset[Flag], footnotes: Footnotes) -> str:
    flags = peak.flags - general
    warning = "; ".join(_SHORT.get(flag, flag.replace("_", " ")) for flag in sorted(flags))
    if flags - _SAID_IN_SHORT and peak.note:
        warning += f" ({footnotes.marks([peak.note])})"
    return warning


def governing_table(found: Sequence[Peak], general: Iterable[Flag] = ()) -> TextTable:
    """The largest comes first. The `general` flags are on every row, and are left for the caller to say once."""
    leading = sorted(governing(found), key=lambda peak: -peak.size)
    general = frozenset(general)
    footnotes = Footnotes()
    columns = {
        "brace": [str(peak.brace) for peak in leading],
        "side": [peak.side for peak in leading],
        "SCF": [peak.text for peak in leading],
        "error": [number(peak.error) for peak in leading],
        "weld": [peak.weld_text for peak in leading],
        "load": [peak.load for peak in leading],
        "where": [peak.place for peak in leading],
        "warning": [_warning(peak, general, footnotes) for peak in leading],
    }
    for heading in ("error", "weld", "warning"):
        if not any(columns[heading]):
            del columns[heading]
    rows = map(list, zip(*columns.values(), strict=True))
    notes = footnotes.lines
    if any(peak.side == "through" for peak in leading):
        notes.append(THROUGH)
    if any(peak.is_bound and not np.isnan(peak.scf) for peak in leading):
        notes.append(
            ">= or <=: the largest SCF where there is room to read. The rest of that toe may have a larger one."
        )
    if any(peak.is_bound for peak in leading):
        notes.append(f"Where there is no room, {FALLBACK}.")
    return TextTable(list(columns), folded(rows, 0), notes, words=len(columns))


def repeated_loads(round_toe: pd.DataFrame) -> dict[str, str]:
    """Each load whose SCFs are all an earlier load's, as compression's are tension's on a hollow joint."""
    distinct: dict[str, np.ndarray] = {}
    repeated = {}
    for load, rows in round_toe.groupby("load", sort=False):
        values = rows["scf"].to_numpy()
        alike = (
            name
            for name, others in distinct.items()
            if others.shape == values.shape and np.allclose(others, values, rtol=0, atol=1e-3, equal_nan=True)
        )
        earlier = next(alike, None)
        if earlier:
            repeated[str(load)] = earlier
        else:
            distinct[str(load)] = values
    return repeated


def by_load(found: Iterable[Peak]) -> dict[str, list[Peak]]:
    """The rows of the influence matrix."""
    rows: dict[str, list[Peak]] = {}
    for peak in found:
        rows.setdefault(peak.load, []).append(peak)
    return rows


def matrix_table(found: Sequence[Peak]) -> TextTable:
    rows = by_load(found)
    headings = ["load", *(f"{peak.brace} {peak.side}" for peak in next(iter(rows.values())))]
    return TextTable(headings, [[load, *(peak.text for peak in row)] for load, row in rows.items()])
