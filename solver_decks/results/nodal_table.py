"""Tables of stresses with a row for each node, or for each node of each element."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ..errors import ResultError
from ..model import Floats, Solution
from .job import check_end_time
from .matching import at_nodes, check_numbers, check_points

if TYPE_CHECKING:
    from pandas import DataFrame

STRESSES = ("s11", "s22", "s33", "s12", "s13", "s23")
POINT = ("x", "y", "z")
DISPLACEMENTS = ("u1", "u2", "u3")
_ABSENT = ("", "novalue")
# Abaqus/CAE lists a node once for each region that touches it, and names the results in every row.
_REGION = re.compile(r"(region|section|material|elset|elementset)(name)?")
_SOURCE = re.compile(r"(odb|step|frame)(name)?")


def _spellings() -> dict[str, str]:
    """Headings without case, unit or punctuation, and the column that each stands for."""
    names = {f"{item}{end}": item for item in ("node", "element") for end in ("", "label", "number", "id")}
    for name in STRESSES:
        for digits in (name[1:], name[:0:-1]):
            letters = digits.translate(str.maketrans("123", "xyz"))
            names |= {prefix + axes: name for prefix in ("s", "ss", "sigma") for axes in (digits, letters)}
            names[letters] = name
    for axis, (coordinate, displacement) in enumerate(zip(POINT, DISPLACEMENTS, strict=True), 1):
        names |= dict.fromkeys((coordinate, f"coor{axis}", f"coordcoor{axis}"), coordinate)
        names |= dict.fromkeys((displacement, f"u{displacement}", f"u{coordinate}"), displacement)
    return names


_SPELLINGS = _spellings()


def column_name(heading: object) -> str | None:
    """The column that a heading such as "S.S11", "Node Label" or "Sxy (MPa)" stands for."""
    return _SPELLINGS.get(re.sub(r"[(\[](mpa|mm|n/mm.{1,2})[)\]]|[\W_]", "", str(heading).lower()))


def read_nodal_table(frame: "DataFrame", nodes: Floats) -> Solution:
    """Stresses from the columns node, s11, s22, s33, s12, s13 and s23 (or sxx ... syz), in MPa.

    A node's rows are averaged if a column `element`, `region` or `section` tells them apart. Steel and
    concrete share no nodes, so no average mixes them. Columns u1, u2 and u3 are displacements. With
    columns x, y and z the mesh is checked by position and nodes may be left out; without them the number
    of nodes is the only mark of the mesh, so all must be there. Messages call the frame's index the line.
    """
    _check_source(frame)
    table = numeric_columns(frame)
    regions = _headed(frame, _REGION)
    if regions:
        table["region"] = frame[regions].astype(str).groupby(regions, dropna=False).ngroup().to_numpy()
    return solution_from([table], nodes)


def _headed(frame: "DataFrame", names: re.Pattern[str]) -> list[str]:
    return [heading for heading in frame if names.fullmatch(re.sub(r"[\W_]", "", str(heading).lower()))]


def _check_source(frame: "DataFrame") -> None:
    for heading in _headed(frame, _SOURCE):
        cells = frame[heading].dropna().astype(str)
        sources = cells[cells != ""].drop_duplicates()
        if len(sources) > 1:
            raise ResultError(
                f"line {sources.index[1]}: {heading} changes from {sources.iloc[0]!r} to {sources.iloc[1]!r}; "
                "export one load at its last frame"
            )
        for time in re.findall(r"Step Time\s*=\s*(\S+)", " ".join(sources)):
            check_end_time(time)


def numeric_columns(frame: "DataFrame") -> "DataFrame":
    """The columns that we know, as numbers under their plain names; NaN where a cell is empty."""
    import pandas as pd

    columns: dict[str, pd.Series] = {}
    for heading, cells in frame.items():
        name = column_name(heading)
        if name is None:
            continue
        if name in columns:
            raise ResultError(f"two columns hold {name}; keep one")
        values = pd.to_numeric(cells, errors="coerce").astype(float)
        odd = cells[~np.isfinite(values) & cells.notna()]
        odd = odd[~odd.astype(str).str.strip().str.lower().isin(_ABSENT)]
        if len(odd):
            raise ResultError(f"line {odd.index[0]}: {heading} is {str(odd.iloc[0])!r}, not a finite number")
        if name != "element" or values.notna().any():
            columns[name] = values
    if "node" not in columns:
        raise ResultError(
            "there is no column of node numbers; export stresses at nodes or element nodes, "
            f"under the headings node, {', '.join(STRESSES)}"
        )
    table = pd.DataFrame(columns)
    odd = table.node[~((table.node % 1 == 0) & (table.node.abs() < 1e15))]
    if len(odd):
        raise ResultError(f"line {odd.index[0]}: the node number is missing or is not a whole number")
    return table


def solution_from(tables: list["DataFrame"], nodes: Floats) -> Solution:
    """From the `numeric_columns` of tables that each hold some regions or some quantities."""
    stressed = [table for table in tables if table.columns.isin(STRESSES).any()]
    if not stressed:
        raise ResultError(f"there are no stresses; export the columns {', '.join(STRESSES)}")
    for table in stressed:
        missing = [name.upper() for name in STRESSES if name not in table]
        if missing:
            raise ResultError(f"the stresses lack {', '.join(missing)}; export all six components")
    # The rigid ends' reference nodes follow the model's own, and have no stress.
    stressed = [t[(t.node <= len(nodes)) | t[list(STRESSES)].fillna(0).any(axis=1)] for t in stressed]
    for table in stressed:
        check_numbers(table.node.to_numpy(int), nodes)
        _check_rows(table)
    own = [table[table.node.between(1, len(nodes))] for table in tables]
    stresses = _gather(stressed, STRESSES, len(nodes))
    points = _gather(own, POINT, len(nodes))
    given, placed = (~np.isnan(values[:, 0]) for values in (stresses, points))
    check_points(np.flatnonzero(placed) + 1, points[placed], nodes)
    if not given.any():
        raise ResultError("there are no rows of stresses")
    if not given.all() and not placed[given].all():
        raise ResultError(
            f"there are stresses at {given.sum()} of the model's {len(nodes)} nodes, so the results are cut "
            "short or belong to another mesh; export the whole model, or add the nodes' coordinates"
        )
    return Solution("", _gather(own, DISPLACEMENTS, len(nodes)), stresses)


def _check_rows(table: "DataFrame") -> None:
    keys = ["element", "node"] if "element" in table else [key for key in ("region", "node") if key in table]
    repeated = table[table.duplicated(keys)]
    if len(repeated) and "element" in table:
        raise ResultError(
            f"line {repeated.index[0]}: node {repeated.node.iloc[0]:.0f} comes twice in one element; "
            "export one load at its last frame"
        )
    if len(repeated):
        raise ResultError(
            f"line {repeated.index[0]}: node {repeated.node.iloc[0]:.0f} comes twice; export one load at its "
            "last frame, with the column element for values at element nodes, or region for values by region"
        )
    if "element" in table:
        rows = table.element.value_counts()
        if rows.nunique() > 1:
            raise ResultError(
                f"element {rows.idxmin():.0f} has {rows.min()} rows where others have {rows.max()}, "
                "so the results are cut short"
            )


def _gather(tables: Iterable["DataFrame"], names: tuple[str, ...], count: int) -> Floats:
    """(count, len(names)), averaged at nodes. A row must give all of `names` or none."""
    numbers, values = [np.empty(0, int)], [np.empty((0, len(names)))]
    for table in tables:
        if set(names) <= set(table):
            rows = table[list(names)].to_numpy()
            empty = np.isnan(rows)
            partial = empty.any(axis=1) & ~empty.all(axis=1)
            if partial.any():
                row = partial.argmax()
                raise ResultError(
                    f"line {table.index[row]}: {names[empty[row].argmax()].upper()} is missing; "
                    "the results are cut short or lack a component"
                )
            numbers.append(table.node.to_numpy(int)[~empty[:, 0]])
            values.append(rows[~empty[:, 0]])
    return at_nodes(np.concatenate(numbers), np.vstack(values), count)
