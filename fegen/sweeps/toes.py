"""The SCFs all round every toe of a sweep, as one table.

Ten thousand cases have a million rows, and formatting their numbers takes long. So each worker leaves its case's
toe.csv, and those lines are joined as they stand.
"""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from postproc.readout.hot_spots import THROUGH_WALL

from ..errors import InputError
from ..storage.atomic import csv_text
from ..storage.run_folder import TOE, load_result

_OF_EVERY_TOE = ["load", "brace", "side", "angle", "x", "y", "z", "scf", "note", "flags", *THROUGH_WALL]
COLUMNS = [*_OF_EVERY_TOE, "stretch", "on_brace"]
_TYPES = dict.fromkeys(COLUMNS, "float64") | dict.fromkeys(("load", "side", "note", "flags"), "str")
_TYPES |= dict.fromkeys(("brace", "stretch", "on_brace"), "Int64")
# What a line lacks of the columns, by its file's headings
_PADDING = {",".join(COLUMNS).encode(): b"", ",".join(_OF_EVERY_TOE).encode(): b",,"}
_AFTER_FLAGS = len(COLUMNS) - COLUMNS.index("flags") - 1
_UNREAD = "its stresses are missing or damaged: remove its folder and run the sweep again"


def _read_again(folder: Path) -> list[bytes]:
    """From the stresses, where an earlier release kept no table, or one with other columns."""
    try:
        table = load_result(folder).toe
    except InputError:
        table = pd.DataFrame({"note": [_UNREAD]})
    return csv_text(table.reindex(columns=COLUMNS)).encode().splitlines()[1:]


def _flagged(line: bytes, flags: Sequence[str]) -> bytes:
    before, own, *after = line.rsplit(b",", _AFTER_FLAGS + 1)
    words = dict.fromkeys([*own.decode().split(), *flags])
    return b",".join([before, " ".join(words).encode(), *after])


def _lines(folder: Path, flags: Sequence[str]) -> list[bytes]:
    """One case's rows, with the `flags` that only its sweep knows of."""
    lines = []
    with suppress(OSError, KeyError, ValueError):
        headings, *rows = (folder / TOE).read_bytes().splitlines()
        padding = _PADDING[headings]
        lines = [row + padding for row in rows]
    lines = lines or _read_again(folder)
    return [_flagged(line, flags) for line in lines] if flags else lines


def _joined(cells: Sequence[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue().removesuffix("\r\n").encode(errors="replace")


def toe_text(
    cases: pd.DataFrame, before: int, folders: Mapping[str, Path], flags: Mapping[str, Sequence[str]]
) -> Iterator[bytes]:
    """results-toe.csv in parts. Of the columns of `cases`, the first `before` precede the toe's own."""
    headings, *rows = csv.reader(io.StringIO(csv_text(cases), newline=""))
    yield _joined([*headings[:before], *COLUMNS, *headings[before:]]) + b"\n"
    for case, cells in zip(cases["case"], rows, strict=True):
        start = _joined(cells[:before]) + b","
        end = b"," + _joined(cells[before:]) + b"\n"
        yield start + (end + start).join(_lines(folders[case], flags.get(case, ()))) + end


def toe_frame(
    cases: pd.DataFrame, before: int, folders: Mapping[str, Path], flags: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """The same as a frame, in which the columns of `cases` keep their types."""
    text = io.BytesIO()
    counts = []
    text.write(_joined(COLUMNS) + b"\n")
    for case in cases["case"]:
        lines = _lines(folders[case], flags.get(case, ()))
        text.write(b"\n".join(lines) + b"\n")
        counts.append(len(lines))
    text.seek(0)
    empty = {name: [""] for name, kind in _TYPES.items() if kind != "str"}
    # Whole numbers that may be missing are read much faster as floats.
    types = {name: "float64" if kind == "Int64" else kind for name, kind in _TYPES.items()}
    toe = pd.read_csv(text, dtype=types, keep_default_na=False, na_values=empty).astype(_TYPES)
    own = cases.loc[cases.index.repeat(counts)].reset_index(drop=True)
    return pd.concat([own.iloc[:, :before], toe, own.iloc[:, before:]], axis=1)
