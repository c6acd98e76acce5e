"""Workbooks and OpenFAST's binary output. Their libraries load on first use."""

import csv
import io
import re
import struct
import warnings
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from .text import MOST_BYTES, opened


def file_and_sheet(path: Path) -> tuple[Path, str | None]:
    """From `book.xlsx#Sheet`, unless a file has that very name."""
    found = re.fullmatch(r"(.+?\.xls[xm])#(.+)", str(path), re.IGNORECASE)
    return (Path(found[1]), found[2]) if found and not path.exists() else (path, None)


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


def openfast_frame(path: Path) -> tuple[pd.DataFrame, str]:
    """With its units as a second level of headings, and its description."""
    from openfast_io.FAST_output_reader import load_binary_output

    with opened(path, MOST_BYTES) as file:
        start = file.read(12)
    try:
        # The library believes the counts, however large.
        (form,) = struct.unpack_from("<h", start)
        channels, steps = struct.unpack_from("<ii", start, 4 if form == 4 else 2)
        if form not in (1, 2, 3, 4) or not 0 < 2 * channels * steps < path.stat().st_size:
            raise ValueError
        values, about, _ = load_binary_output(str(path))
    except (ValueError, struct.error):
        raise InputError(
            f"{path} is cut short, or is not OpenFAST's binary output: write or copy it again"
        ) from None
    headings = pd.MultiIndex.from_arrays([about["attribute_names"], about["attribute_units"]])
    return pd.DataFrame(values, columns=headings), about["description"]
