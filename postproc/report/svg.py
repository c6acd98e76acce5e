"""Plots as inline SVG. Importing matplotlib would take longer than solving the joint."""

from collections.abc import Sequence
from html import escape

import numpy as np

from ..readout.paths import Floats
from .plots import COLOURS, Plot, Series

_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 425, 30, 235


def _ticks(values: Floats) -> Floats:
    """Round numbers that span the values and zero."""
    finite = np.append(values[np.isfinite(values)], 0)
    rough = max(np.ptp(finite), 0.1) / 6
    steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    step = steps[steps >= rough][0]
    low = np.floor(finite.min() / step + 0.01)
    return step * np.arange(low, max(np.ceil(finite.max() / step), low + 1) + 1) + 0.0


def _text(x: float, y: float, words: str, attributes: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(words)}</text>'


def _pixels(values: Floats | Sequence[float], ticks: Floats, start: float, stop: float) -> Floats:
    return start + (np.asarray(values) - ticks[0]) / (ticks[-1] - ticks[0]) * (stop - start)


def _decades(exponents: Floats) -> Floats:
    """Whole exponents that span these, from below the least."""
    low, high = np.ceil(np.nanmin(exponents)) - 1, np.ceil(np.nanmax(exponents))
    step = np.ceil((high - low) / 8)
    return np.arange(low, high + step, step)


def _marks(series: Series, xs: Floats, ys: Floats) -> str:
    """One series, from its pixels."""
    colour = COLOURS[series.side]
    known = np.isfinite(ys)
    if series.style == "bars":
        corners = zip(xs[:-1][known], xs[1:][known], ys[known], strict=True)
        bars = "".join(
            f"M{left:.1f} {_BOTTOM}V{y:.1f}H{right - 1:.1f}V{_BOTTOM}Z" for left, right, y in corners
        )
        return f'<path d="{bars}" fill="{colour}"/>'
    xs, ys = xs[known], ys[known]
    if series.style == "points":
        return "".join(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3.5" fill="{colour}"/>'
            for x, y in zip(xs, ys, strict=True)
        )
    joined = np.append(False, known[:-1])[known]  # a line breaks where there is no room to read
    # A step of no length shows a lone point as a dot.
    steps = zip(joined, xs, ys, strict=True)
    path = "".join(f"L{x:.1f} {y:.1f}" if on else f"M{x:.1f} {y:.1f}h0" for on, x, y in steps)
    dashes = "5 5" if series.style == "dashed" else "none"
    stroke = f'stroke="{colour}" stroke-width="1.8" stroke-linecap="round" stroke-dasharray="{dashes}"'
    return f'<path d="{path}" fill="none" {stroke}/>'


def svg(plot: Plot) -> str:
    heights = [np.log10(np.where(s.y > 0, s.y, np.nan)) if plot.logarithmic else s.y for s in plot.series]
    across = np.array(plot.x_ticks) if plot.x_ticks else _ticks(np.concatenate([s.x for s in plot.series]))
    upward = (_decades if plot.logarithmic else _ticks)(np.concatenate(heights))
    sides = dict.fromkeys(series.side for series in plot.series)
    first_label = _RIGHT - (135 if "through" in sides and len(sides) > 2 else 80)
    parts = [
        _text(_LEFT, 18, plot.title, 'font-weight="600"'),
        _text((_LEFT + _RIGHT) / 2, 270, plot.x_label),
        _text(-(_TOP + _BOTTOM) / 2, 14, plot.y_label, 'text-anchor="middle" transform="rotate(-90)"'),
        *(_text(first_label + 45 * i, 18, side, f'fill="{COLOURS[side]}"') for i, side in enumerate(sides)),
    ]
    for tick, x in zip(across, _pixels(across, across, _LEFT, _RIGHT), strict=True):
        parts += [f'<path d="M{x:.1f} {_TOP}V{_BOTTOM}" stroke="#ddd"/>', _text(x, _BOTTOM + 16, f"{tick:g}")]
    for tick, y in zip(upward, _pixels(upward, upward, _BOTTOM, _TOP), strict=True):
        is_zero = not tick and not plot.logarithmic
        parts.append(f'<path d="M{_LEFT} {y:.1f}H{_RIGHT}" stroke="{"#777" if is_zero else "#ddd"}"/>')
        label = f"1e{tick + 0.0:.0f}" if plot.logarithmic else f"{tick:.4g}"
        parts.append(_text(_LEFT - 6, y + 4, label, 'text-anchor="end"'))
    for series, height in zip(plot.series, heights, strict=True):
        parts.append(
            _marks(series, _pixels(series.x, across, _LEFT, _RIGHT), _pixels(height, upward, _BOTTOM, _TOP))
        )
    return f'<svg class="plot" viewBox="0 0 440 280" role="img" aria-label="{escape(plot.title)}">{"".join(parts)}</svg>'
