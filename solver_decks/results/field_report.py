"""Field output reports (.rpt) of Abaqus/CAE."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..errors import ResultError
from ..model import Floats, Solution
from .job import check_end_time
from .nodal_table import STRESSES, column_name, numeric_columns, solution_from

if TYPE_CHECKING:
    from pandas import DataFrame

_WIDTH = 16  # of every column
_ROW = re.compile(r"\s*\d+(\s|$)")


@dataclass(frozen=True, eq=False)
class _ReportTable:
    report: int  # Abaqus/CAE appends to a file by default
    source: tuple[str, ...]  # the lines that name the output database, step and frame
    cells: "DataFrame"  # text, indexed by line


def is_field_report(text: str) -> bool:
    """In columns of fixed width. Abaqus/CAE also writes reports with commas, which are plain tables."""
    return any(line.startswith("-" * 2 * _WIDTH) for line in text[:100_000].splitlines()) and bool(
        re.search(r"@\S+ \d|\bLabel *$|^Field Output", text[:100_000], re.MULTILINE)
    )


def read_field_report(text: str, nodes: Floats) -> Solution:
    """Stresses from a report of S at unique nodes or element nodes; a node's values are averaged.

    U is read where it is given. With COORD the mesh is checked by position and nodes may be left out.
    """
    tables = list(_tables(text))
    if not tables:
        raise ResultError("there is no table; it is not an Abaqus/CAE field output report, or is cut short")
    sources = list(dict.fromkeys(table.source for table in tables))
    if len(sources) > 1:
        first, second = ("; ".join(source) for source in sources[:2])
        raise ResultError(
            f"it holds reports of different results ({first}, then {second}); "
            "write it again with 'Append to file' turned off"
        )
    for time in re.findall(r"Step Time\s*=\s*(\S+)", " ".join(sources[0])):
        check_end_time(time)
    tables = [table for table in tables if "node" in map(column_name, table.cells)]
    if not tables:
        raise ResultError("it has no values at nodes; report S at the position Unique Nodal or Element Nodal")
    # Of a report that was written twice, the later one stands.
    stressed = [table for table in tables if set(map(column_name, table.cells)) & set(STRESSES)]
    current = [table for table in tables if table not in stressed or table.report == stressed[-1].report]
    return solution_from([numeric_columns(table.cells) for table in current], nodes)


def _tables(text: str) -> Iterator[_ReportTable]:
    lines = text.splitlines()
    report = 0
    source = {}
    number = 0
    while number < len(lines):
        line = lines[number].strip()
        number += 1
        if line.startswith("*****"):
            report += 1
        elif line.startswith(("ODB:", "Step:", "Frame:")):
            source[line.partition(":")[0]] = " ".join(line.split())
        elif line.startswith("-" * 2 * _WIDTH) and not line.strip("-") and number >= 3:
            first = number
            while number < len(lines) and _ROW.match(lines[number]):
                number += 1
            # Numbers are set flush right, so a row that was cut within its last one is too short.
            if number == len(lines) and not text.endswith(("\n", "\r")) and len(lines[-1]) < len(line):
                raise ResultError(f"line {number}: the report is cut short; write or copy it again")
            cells = _cells(lines[first - 3 : first - 1], lines[first:number], first + 1)
            yield _ReportTable(report, tuple(source.values()), cells)


def _cells(headings: list[str], rows: list[str], first_line: int) -> "DataFrame":
    """Headings may hold blanks and cells may be empty, so both are cut by position."""
    import pandas as pd

    # Each column ends where its "Label" or "@Loc 1" does.
    ends = {found.end() for found in re.finditer(r"@\S+ \d+|\S+", headings[1])}
    ends |= {found.end() for found in re.finditer(r"(?i)\b(Node|Element) Label", headings[0])}
    spans = list(pairwise([0, *sorted(ends)]))
    if not spans:
        raise ResultError(f"line {first_line - 2}: the table has no headings")
    width = spans[-1][1]
    letters = (
        np.array([row.ljust(width + 1) for row in rows], f"U{width + 1}").view("U1").reshape(-1, width + 1)
    )
    crossing = (letters[:, [end for _, end in spans]] != " ").any(axis=1)
    if crossing.any():
        raise ResultError(
            f"line {first_line + crossing.argmax()}: the values do not line up with the headings; "
            "use the report as Abaqus/CAE wrote it, or save the table as CSV"
        )
    columns = [np.strings.strip(letters[:, a:b].copy().view(f"U{b - a}")[:, 0]) for a, b in spans]
    frame = pd.DataFrame(dict(enumerate(columns)), index=first_line + np.arange(len(rows)))
    return frame.set_axis([headings[0][a:b].strip() for a, b in spans], axis=1)
