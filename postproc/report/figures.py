"""Plots and sketches as matplotlib figures, for files and notebooks."""

import base64
import io
import math
from collections.abc import Iterable, Sequence
from xml.etree import ElementTree

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from ..figure import add_caption, new_figure
from ..readout.paths import Floats
from .plots import COLOURS, Plot

_FORMATS = {"line": "-", "dashed": "--", "points": "o"}
_PIXELS_AN_INCH = 90  # of a sketch
_POINT = 72 / _PIXELS_AN_INCH  # of one such pixel
_WIDEST_ROW = 1000  # pixels


def figure(plots: Sequence[Plot], title: str = "", flags: Iterable[object] = ()) -> Figure:
    """`flags` are the cells of the plotted values."""
    columns = 1
    if len(plots) > 1:
        columns = 2 * max(1, round(math.sqrt(len(plots)) / 2.5))  # about a page's shape
    rows = max(1, math.ceil(len(plots) / columns))
    result = new_figure(max(5.2 * columns, 6), 3.5 * rows + 0.4)
    for index, plot in enumerate(plots, start=1):
        axes = result.add_subplot(rows, columns, index, xlabel=plot.x_label, ylabel=plot.y_label)
        axes.set_title(plot.title, fontsize="medium")
        for series in plot.series:
            label = series.side if series.style == "line" else None
            axes.plot(series.x, series.y, _FORMATS[series.style], color=COLOURS[series.side], label=label)
        if plot.x_ticks:
            axes.set(xticks=list(plot.x_ticks), xlim=(plot.x_ticks[0], plot.x_ticks[-1]))
        if plot.logarithmic:
            axes.set_yscale("log")
        axes.grid(alpha=0.3)
        axes.legend()
    if title:
        result.suptitle(title, parse_math=False)
    add_caption(result, flags=flags)
    return result


def _colour(name: str) -> str:
    """SVG's #abc is #aabbcc."""
    return "#" + "".join(2 * digit for digit in name[1:]) if name[0] == "#" and len(name) == 4 else name


def _stroke(axes: Axes, stroke: ElementTree.Element, shift: Floats) -> None:
    """One of a `Sketch`'s paths, circles or texts."""
    given = stroke.attrib
    fill = _colour(given["fill"])
    if stroke.tag == "text":
        x, y = shift + np.array([given["x"], given["y"]], float)
        axes.text(x, y, stroke.text or "", color=fill, ha="center", size=12 * _POINT, parse_math=False)
        return
    style = {
        "facecolor": fill,
        "edgecolor": _colour(given["stroke"]),
        "linewidth": _POINT * float(given.get("stroke-width", 1.2)),
        "joinstyle": "round",
    }
    if "stroke-dasharray" in given:
        style["linestyle"] = 0, [float(length) for length in given["stroke-dasharray"].split()]
    if stroke.tag == "circle":
        x, y = shift + np.array([given["cx"], given["cy"]], float)
        axes.add_patch(Circle((x, y), float(given["r"]), **style))
    else:
        points = np.array([pair.split(",") for pair in given["d"].strip("MZ").split()], float)
        axes.add_patch(Polygon(shift + points, closed=given["d"].endswith("Z"), **style))


def sketch_figure(sketches: Sequence[str], title: str, caption: str) -> Figure:
    """The SVG of several sketches, side by side in rows."""
    result = new_figure(1, 1)
    axes = result.add_subplot(aspect="equal")
    corner, reached = np.zeros(2), np.zeros(2)
    for sketch in map(ElementTree.fromstring, sketches):
        origin, size = np.array(sketch.attrib["viewBox"].split(), float).reshape(2, 2)
        if corner[0] and corner[0] + size[0] > _WIDEST_ROW:
            corner = np.array([0, reached[1]])
        for stroke in sketch:
            _stroke(axes, stroke, corner - origin)
        reached = np.maximum(reached, corner + size)
        corner = corner + np.array([size[0] + 20, 0])
    axes.set(xlim=(0, reached[0]), ylim=(reached[1], 0))
    axes.set_axis_off()
    width, height = reached / _PIXELS_AN_INCH
    result.set_size_inches(max(width + 0.1, 6), height + 0.9)
    result.suptitle(title, parse_math=False)
    add_caption(result, caption)
    return result


def data_address(picture: Figure) -> str:
    """The figure as the source of an <img>."""
    buffer = io.BytesIO()
    picture.savefig(buffer, format="png", dpi=100)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
