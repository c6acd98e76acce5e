"""Figures of a sweep's tables: SCFs and lives against what varies, and the SCFs round each toe."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from postproc.figure import add_caption, new_figure
from postproc.flags import Flag
from postproc.readout.paths import Floats
from postproc.report.plots import COLOURS, toe_plot

from ..errors import InputError
from ..inputs import suggestion

_MOST_IN_LEGEND = 10
_MOST_JOINED = 500  # cases; more are drawn as points alone
_PALETTE = colormaps["tab10"]


def _chosen(table: pd.DataFrame, column: str, word: str | None) -> tuple[pd.DataFrame, str]:
    """The rows that have that word, or else the first word."""
    words = list(table[column].dropna().unique())
    if not words:
        raise InputError("no case of the sweep has stresses that can be read: solve it again")
    if word is not None and word not in words:
        raise InputError(f"the sweep has no {column} {word!r}: {suggestion(word, words)}")
    word = word or words[0]
    return table[table[column] == word], word


def is_number(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf" and bool(column.notna().all())


def _label(value: object) -> str:
    """For matplotlib, which sets text between dollar signs as mathematics."""
    if pd.isna(value):  # type: ignore[call-overload]
        return "not set"
    return f"{value:g}" if isinstance(value, float) else str(value).replace("$", r"\$")


def _legend_labels(values: Collection[object]) -> list[str]:
    """Of one key's values. Sampled numbers get as few digits as tell them apart, and typed ones stay whole."""
    numbers = {value for value in values if isinstance(value, float) and not np.isnan(value)}
    rounded: dict[object, float] = {}
    if any(float(f"{number:.5g}") != number for number in numbers):
        for digits in range(3, 7):
            rounded = {number: float(f"{number:.{digits}g}") for number in numbers}
            if len(set(rounded.values())) == len(numbers):
                break
    return [
        _label(rounded[value] if isinstance(value, float) and value in rounded else value) for value in values
    ]


def _plottable(table: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    return table.assign(**{key: table[key].map(_label) for key in keys if not is_number(table[key])})


def _toes(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for (brace, side), rows in table.groupby(["brace", "side"], sort=False):
        yield f"Brace {brace}, {side} side", rows


def _panels(name: str, rows: int, columns: int, width: float) -> tuple[Figure, np.ndarray]:
    figure = new_figure(max(width * columns, 6), 2.8 * rows + 0.9)
    figure.suptitle(name, parse_math=False)
    return figure, figure.subplots(rows, columns, squeeze=False, sharex="col")


def _trend(axes: Axes, rows: pd.DataFrame, x: str, y: str, others: Sequence[str]) -> None:
    """A line joins the cases that differ only in `x`. Its colour tells the first of the `others`."""
    colours: dict[object, ColorType] = {}
    if others and rows[others[0]].nunique() <= _MOST_IN_LEGEND:
        colours = {value: _PALETTE(index) for index, value in enumerate(sorted(rows[others[0]].unique()))}
    plain = COLOURS[rows["side"].iloc[0]]
    point_colours = [colours[value] for value in rows[others[0]]] if colours else plain
    axes.scatter(rows[x], rows[y], s=16, color=point_colours, zorder=3)
    if is_number(rows[x]) and len(rows) <= _MOST_JOINED:
        lines = [line for _, line in rows.groupby(list(others))] if others else [rows]
        for line in lines:
            colour = colours[line[others[0]].iloc[0]] if colours else plain
            ordered = line.sort_values(x)
            axes.plot(ordered[x], ordered[y], color=colour, linewidth=1)
    if colours and axes.get_subplotspec().is_first_row():  # type: ignore[union-attr]
        handles = [Line2D([], [], color=colour, marker="o", markersize=4) for colour in colours.values()]
        labels = _legend_labels(colours) if is_number(rows[others[0]]) else list(map(str, colours))
        axes.legend(handles, labels, title=others[0], fontsize="small", title_fontsize="small")


def _trends(
    name: str, table: pd.DataFrame, y: str, y_label: str, varied: Sequence[str], against: str | None
) -> Figure:
    """A row of panels for each toe, and a column for each of the `varied` keys, or for the one `against`."""
    across = [against] if against else varied
    table = _plottable(table, [*varied, *across])
    toes = list(_toes(table))
    figure, grid = _panels(name, len(toes), len(across), 3.8)
    for panels, (title, rows) in zip(grid, toes, strict=True):
        for axes, x in zip(panels, across, strict=True):
            # A ratio and the key that sets it change together.
            others = [key for key in varied if not _is_same_scale(rows[key], rows[x])]
            _trend(axes, rows, x, y, others)
            axes.set(xlabel=x, ylabel=y_label if axes is panels[0] else "")
            axes.tick_params(labelbottom=True)
            if is_number(rows[x]):
                axes.locator_params(axis="x", nbins=5)
            axes.set_title(title, fontsize="medium")
            axes.grid(alpha=0.25)
    return figure


def _is_same_scale(one: pd.Series, other: pd.Series) -> bool:
    """Whether each value of one goes with a single value of the other, as far as a grid can show that."""
    if one.name == other.name:
        return True
    pairs = len(set(zip(one, other, strict=True)))
    if pairs != one.nunique() or pairs != other.nunique() or not (is_number(one) and is_number(other)):
        return False
    return pairs > 1 and bool(abs(one.rank().corr(other.rank())) > 1 - 1e-9)


def scf_figure(
    name: str,
    results: pd.DataFrame,
    varied: Sequence[str],
    against: str | None,
    load: str | None,
    location: str,
) -> Figure:
    rows, load = _chosen(results, "load", load)
    rows, _ = _chosen(rows, "location", location)
    y_label = "Largest SCF round the toe" if location == "max" else f"SCF at {location}"
    figure = _trends(f"{name}: {load}", rows, "scf", y_label, varied, against)
    caption = ""
    if empty := int(rows["scf"].isna().sum()):
        caption = f"{empty} of {len(rows)} values could not be read, and are left out."
    add_caption(figure, caption, rows["flags"])
    return figure


def life_figure(
    name: str, governing: pd.DataFrame, varied: Sequence[str], against: str | None, unit: str
) -> Figure:
    lives = governing["life_at_most"].replace(np.inf, np.nan)
    is_bound = governing["life"].isna() & lives.notna()
    y_label = f"Life at most, {unit}" if is_bound.any() else f"Life, {unit}"
    figure = _trends(name, governing.assign(life_at_most=lives), "life_at_most", y_label, varied, against)
    if (lives > 0).any():
        for axes in figure.axes:
            axes.set_yscale("log")
            axes.set_ylim(lives[lives > 0].min() / 1.5, lives.max() * 1.5)
    caption = "Toes that take no damage or have no value are left out." if lives.isna().any() else ""
    add_caption(figure, caption, governing["flags"])
    return figure


def toe_curve(rows: pd.DataFrame) -> Floats:
    """(n, 2) angles and SCFs of one toe under one load, with NaN where the toe is interrupted."""
    points = rows[["angle", "scf"]].to_numpy(float)
    is_end = np.array([Flag.TOE_END in cell for cell in rows["flags"]])
    if not is_end.any():
        return np.vstack([points, points[0] + [360, 0]])
    return np.insert(points, np.flatnonzero(is_end[:-1] & is_end[1:]) + 1, np.nan, axis=0)


def toe_figure(name: str, toe: pd.DataFrame, varied: Sequence[str], load: str | None) -> Figure:
    """A panel for each toe. Few cases are named in a legend, and many are coloured by the first key."""
    table, load = _chosen(toe.drop_duplicates(["case", "load", "brace", "side", "angle"]), "load", load)
    cases = table.drop_duplicates("case").set_index("case", drop=False)
    toes = list(_toes(table))
    figure, grid = _panels(f"{name}: {load}", -(-len(toes) // 2), min(len(toes), 2), 5.4)
    is_few = len(cases) <= _MOST_IN_LEGEND
    scale = cases[varied[0]] if is_number(cases[varied[0]]) and not is_few else None
    colours = {case: _PALETTE(index if is_few else 0) for index, case in enumerate(cases.index)}
    layout = toe_plot("", "SCF")
    for axes, (title, rows) in zip(grid.flat, toes, strict=False):
        curves = {case: toe_curve(own) for case, own in rows.groupby("case", sort=False)}
        lines = LineCollection(list(curves.values()), linewidths=1.3 if is_few else 0.7)
        if scale is None:
            lines.set_color([colours[case] for case in curves])
        else:
            lines.set(array=scale[list(curves)].to_numpy(float), clim=(scale.min(), scale.max()))
        axes.add_collection(lines)
        axes.autoscale_view()
        axes.set(xlabel=layout.x_label, ylabel=layout.y_label, xticks=layout.x_ticks, xlim=(0, 360))
        axes.tick_params(labelbottom=True)
        axes.set_title(title, fontsize="medium")
        axes.grid(alpha=0.25)
    for axes in grid.flat[len(toes) :]:
        axes.set_axis_off()
    if is_few:
        handles = [Line2D([], [], color=colour) for colour in colours.values()]
        labels = [", ".join(row) for row in zip(*(_legend_labels(cases[key]) for key in varied), strict=True)]
        style = {"fontsize": "small", "title_fontsize": "small", "frameon": False}
        figure.legend(handles, labels, title=",\n".join(varied), loc="outside right center", **style)
    elif scale is not None:
        figure.colorbar(lines, ax=grid, label=varied[0])
    add_caption(figure, flags=table["flags"])
    return figure
