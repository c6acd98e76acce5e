"""Figures of a comparison's pairs. They need no display and leave pyplot's state alone."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import ColorType

from ..figure import add_caption, new_figure
from ..formulae.parameters import RATIOS
from .pairing import GROUPS
from .verdict import STAGES, UNSAFE

__all__ = ["parity_figure", "trend_figure"]

_MARKERS = dict(zip(GROUPS, "o^sD", strict=True))
_SYMBOLS = {"beta": "β", "two_gamma": "2\N{GREEK SMALL LETTER GAMMA}", "tau": "τ", "theta": "θ, degrees"}
_SYMBOLS |= {
    "alpha": "\N{GREEK SMALL LETTER ALPHA}",
    "zeta": "ζ",
    "overlap": "Overlap",
    "grade": "grade, MPa",
    "eccentricity_ratio": "e/D",
    "fill_modulus": "modulus of the fill, MPa",
}


def _placed(pairs: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, ColorType]]:
    """The pairs that were read, with a label and a colour for each place."""
    pairs = pairs[pairs.fe.notna()]
    place = pairs.side + " " + pairs.location.str.replace("_", " ")
    if pairs.brace.nunique() > 1:
        place += ", brace " + pairs.brace.astype(str)
    palette = colormaps["tab10" if place.nunique() <= 10 else "tab20"]
    return pairs.assign(place=place), {name: palette(i % 20) for i, name in enumerate(place.unique())}


def _figure(rows: int, columns: int, height: float) -> tuple[Figure, np.ndarray]:
    figure = new_figure(3.5 * columns + 2.3, max(height * rows, 3.8))
    return figure, figure.subplots(rows, columns, squeeze=False)


def _legend(figure: Figure, colours: dict[str, ColorType], styles: list[Line2D]) -> None:
    places = [Line2D([], [], color=colour, linewidth=6, label=name) for name, colour in colours.items()]
    figure.legend(handles=[*places, *styles], loc="outside right upper", frameon=False, fontsize="small")


def _title(axes: Axes, formula: object, load: object) -> None:
    axes.set_title(f"{formula}: {load}", fontsize="medium", parse_math=False)
    axes.grid(alpha=0.25)


def parity_figure(pairs: pd.DataFrame) -> Figure:
    """Plots formula against FE, with a panel for each formula and load. Points under the diagonal are unsafe.

    Args:
        pairs: The `pairs` of a `Comparison`, or some of them.

    Returns:
        A matplotlib figure.

    Examples:
        >>> from postproc.comparison_plots import parity_figure
        >>> figure = parity_figure(fegen.compare(sweep).pairs.query("side == 'chord'"))
    """
    pairs, colours = _placed(pairs)
    panels = list(pairs.groupby(["formula", "load"], sort=False))
    columns = 2 if len(panels) == 4 else min(max(len(panels), 1), 3)
    figure, grid = _figure(math.ceil(max(len(panels), 1) / columns), columns, 3.6)
    figure.set_layout_engine("compressed")  # which square panels need, or their labels may be cut off
    for axes in grid.flat[len(panels) :]:
        axes.set_axis_off()
    for axes, ((formula, load), panel) in zip(grid.flat, panels, strict=False):
        values = panel[["fe", "scf"]].to_numpy()
        ends = 1.06 * np.array([min(values.min(), 0), max(values.max(), 0.1)])
        axes.plot(ends, ends, color="0.3", linewidth=0.9)
        for slope in (0.8, 1.2):
            axes.plot(ends, slope * ends, color="0.6", linewidth=0.7, linestyle="--")
        for (place, group), points in panel.groupby(["place", "group"], sort=False):
            colour = colours[str(place)]
            face = colour if group == GROUPS[0] else "none"
            style = {"marker": _MARKERS[str(group)], "edgecolors": [colour], "facecolors": face}
            axes.scatter(points.fe, points.scf, s=16, linewidths=0.7, alpha=0.8, **style)
        axes.set(xlim=ends, ylim=ends, aspect="equal", xlabel="FE SCF", ylabel="Formula SCF")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(6))
        _title(axes, formula, load)
    styles = [
        Line2D(
            [],
            [],
            color="0.3",
            linestyle="",
            marker=marker,
            label=group,
            fillstyle="full" if group == GROUPS[0] else "none",
        )
        for group, marker in _MARKERS.items()
        if group in set(pairs.group)
    ]
    _legend(figure, colours, [*styles, Line2D([], [], color="0.6", linestyle="--", label="±20 %")])
    add_caption(figure, flags=pairs.get("flags", ()))
    return figure


def trend_figure(pairs: pd.DataFrame, formula: str | None = None) -> Figure:
    """Plots the mean SCF against each parameter that varies, for one formula, with a row for each load.

    Each point is the mean over the joints that share that value, or over a sixth of a scattered sample.

    Args:
        pairs: The `pairs` of a `Comparison`, or some of them.
        formula: The formula's name; by default the first in `pairs`.

    Returns:
        A matplotlib figure.

    Raises:
        ValueError: The pairs have no such formula.

    Examples:
        >>> from postproc.comparison_plots import trend_figure
        >>> figure = trend_figure(fegen.compare(sweep).pairs, "efthymiou")
    """
    names = list(pairs.formula.unique())
    if not names or formula not in (None, *names):
        raise ValueError(f'the pairs have no formula "{formula}": choose from {", ".join(names)}')
    formula = formula or names[0]
    pairs, colours = _placed(pairs[pairs.formula == formula])
    varying = [name for name in RATIOS if name in pairs and pairs[name].round(6).nunique() > 1] or ["beta"]
    if {"beta", "theta"} & set(varying):  # the gap and the eccentricity then merely follow
        varying = [name for name in varying if name not in ("zeta", "eccentricity_ratio")]
    loads = list(pairs.groupby("load", sort=False))
    figure, grid = _figure(max(len(loads), 1), len(varying), 2.9)
    for row, (load, panel) in zip(grid, loads, strict=False):
        for axes, name in zip(row, varying, strict=True):
            levels = panel[name].round(6)
            bins = levels if levels.nunique() <= 12 else pd.qcut(levels, 6, labels=False, duplicates="drop")
            means = panel.assign(bin=bins).groupby(["place", "bin"])[[name, "fe", "scf"]].mean()
            for place, line in means.groupby(level="place"):
                axes.plot(line[name], line.fe, "o-", color=colours[str(place)], markersize=4, linewidth=1.2)
                axes.plot(line[name], line.scf, "x--", color=colours[str(place)], markersize=4, linewidth=1)
            axes.set(xlabel=_SYMBOLS.get(name, name), ylabel="Mean SCF" if axes is row[0] else "")
            _title(axes, formula, load)
    solid = Line2D([], [], color="0.3", label="FE", marker="o")
    dashed = Line2D([], [], color="0.3", label="formula", marker="x", linestyle="--")
    _legend(figure, colours, [solid, dashed])
    add_caption(figure, flags=pairs.get("flags", ()))
    return figure


def margin_figure(pairs: pd.DataFrame, parameters: Sequence[str]) -> Figure:
    """For a check's pairs: each joint's least margin against each parameter, then every value against FE."""
    least = pairs.loc[pairs.groupby("case")["margin"].idxmin()]
    figure, grid = _figure(len(parameters) // 3 + 1, min(len(parameters) + 1, 3), 3.0)
    *panels, parity = grid.flat[: len(parameters) + 1]
    for axes in grid.flat[len(parameters) + 1 :]:
        axes.set_axis_off()
    for stage, marker, colour in zip(STAGES, "osD", ("#0b62a4", "0.45", "#d1600a"), strict=True):
        style = {"marker": marker, "color": colour, "alpha": 0.75, "linewidths": 0}
        joints, values = least[least.stage == stage], pairs[pairs.stage == stage]
        for axes, name in zip(panels, parameters, strict=True):
            axes.scatter(joints[name], joints.margin, s=26, **style)
        parity.scatter(values.fe.abs(), values.margin * values.fe.abs(), s=10, label=stage, **style)
    for axes, name in zip(panels, parameters, strict=True):
        axes.axhline(1, color="0.3", linewidth=0.9)
        axes.axhline(UNSAFE, color="#c0392b", linewidth=0.9, linestyle="--")
        axes.set(xlabel=_SYMBOLS[name], ylabel="Least formula / FE")
        axes.grid(alpha=0.25)
    parity.axline((0, 0), slope=1, color="0.3", linewidth=0.9, label="equal to FE")
    parity.axline(
        (0, 0), slope=UNSAFE, color="#c0392b", linewidth=0.9, linestyle="--", label=f"{UNSAFE} of FE"
    )
    parity.set(xlabel="FE SCF", ylabel="Formula SCF")
    parity.grid(alpha=0.25)
    figure.legend(loc="outside right upper", frameon=False, markerscale=2)
    return figure
