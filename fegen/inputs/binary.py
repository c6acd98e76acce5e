"""Workbooks and OpenFAST's binary output. The library for workbooks loads on first use."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .text import MOST_BYTES, MOST_LONG_BYTES, opened

_WITH_TIMES, _UNPACKED, _WITH_WIDTH = 1, 3, 4  # the forms of an .outb that differ from form 2


def workbook_sheets(path: Path, only: str | None) -> dict[str, str]:
    """Every sheet by name, as text with tabs. It is empty if `only` names another."""
    import openpyxl

    # It warns of the styles that it skips.
    with opened(path, MOST_BYTES) as file, warnings.catch_warnings(action="ignore"):
        try:
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MOST_BYTES:
                raise ValueError(f"it holds more than the limit of {MOST_BYTES / 2**20:g} MB")
            values, formulae = (
                openpyxl.load_workbook(file, read_only=True, data_only=data) for data in (True, False)
            )
            names = [sheet.title for sheet in values.worksheets]
            read = [name for name in names if only is None or only.lower() == name.lower()]
            return dict.fromkeys(names, "") | {name: _as_text(values[name], formulae[name]) for name in read}
        except Exception as error:  # a damaged file raises many kinds
            raise InputError(
                f"{path} cannot be read as a workbook ({error}): save it as .xlsx or CSV"
            ) from None


def _as_text(values: Any, formulae: Any) -> str:
    """A formula that was never calculated stands for itself, so that it cannot pass for an empty cell."""
    values.reset_dimensions()  # some programs state them wrongly
    formulae.reset_dimensions()
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    width = 0
    for row, sources in zip(values.rows, formulae.values, strict=True):
        cells = [
            _cell(source if cell.value is None and cell.data_type != "str" else cell.value)
            for cell, source in zip(row, sources, strict=True)
        ]
        width = max(width, len(cells))
        writer.writerow(cells + [""] * (width - len(cells)))
    return text.getvalue()


def _cell(value: object) -> str:
    text = " ".join(str("" if value is None else value).split())
    # A fourth place tells a decimal from thousands.
    return text + "0" if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d{3}", text) else text


def openfast_frame(path: Path, only: Callable[[str], bool] | None = None) -> tuple[pd.DataFrame, str]:
    """With its units as a second level of headings, and its description. `only` chooses channels by name.

    The layout is that of OpenFAST's NWTC library. Its own Python reader makes an object of every value, which is
    too slow and too large for the thousands of channels of a jacket.
    """
    with opened(path, MOST_LONG_BYTES if only else MOST_BYTES) as file:

        def read(kind: str, count: int = 1) -> np.ndarray:
            if not 0 <= count * np.dtype(kind).itemsize <= path.stat().st_size - file.tell():
                raise ValueError  # before any memory is taken on the word of a damaged count
            return np.frombuffer(file.read(count * np.dtype(kind).itemsize), kind)

        def words(width: int, count: int) -> list[str]:
            return [word.decode("latin-1").strip() for word in read(f"S{width}", count)]

        try:
            (form,) = read("<i2").tolist()
            (width,) = read("<i2").tolist() if form == _WITH_WIDTH else (10,)
            channels, steps = read("<i4", 2).tolist()
            if form not in (1, 2, 3, 4) or min(width, channels, steps) < 1:
                raise ValueError
            first, second = read("<f8", 2)
            scales, offsets = (None, None) if form == _UNPACKED else read("<f4", 2 * channels).reshape(2, -1)
            description = read("u1", int(read("<i4")[0])).tobytes().decode("latin-1").strip()
            names = words(width, channels + 1)
            units = [unit.strip("()") for unit in words(width, channels + 1)]
            clock = read("<i4", steps) if form == _WITH_TIMES else None
            stored = read("<f8" if form == _UNPACKED else "<i2", steps * channels).reshape(steps, channels)
        except ValueError:
            raise InputError(
                f"{path} is cut short, or is not OpenFAST's binary output: write or copy it again"
            ) from None
    kept = [place for place, name in enumerate(names[1:]) if only is None or only(name)]
    values = np.empty((1 + len(kept), steps))
    values[1:] = stored.take(kept, axis=1).T
    with np.errstate(all="ignore"):  # a scale of zero is refused where its column is read
        values[0] = first + second * np.arange(steps) if clock is None else (clock - second) / first
        if scales is not None and offsets is not None:
            values[1:] -= offsets[kept, None]
            values[1:] /= scales[kept, None]
    headings = [(names[place], units[place]) for place in (0, *(place + 1 for place in kept))]
    return pd.DataFrame(values.T, columns=pd.MultiIndex.from_tuples(headings), copy=False), description
