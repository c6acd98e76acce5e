"""The matplotlib figure that every `plot` returns. It needs no display, and leaves pyplot's state alone."""

import io
import textwrap
from collections.abc import Iterable

from matplotlib.figure import Figure

from .notebook import flag_words

_LETTERS_AN_INCH = 14  # of small text


class NotebookFigure(Figure):
    """A plain figure shows in a notebook only after pyplot has drawn one."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=100)
        return buffer.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """Sizes are in inches."""
    return NotebookFigure(figsize=(width, height), layout="constrained")


def add_caption(figure: Figure, text: str = "", flags: Iterable[object] = ()) -> None:
    """At its foot, so that the `flags` of the plotted numbers stay with the picture."""
    if words := flag_words(flags):
        text = f"{text} Flags: {', '.join(words)}.".lstrip()
    if text:
        lines = textwrap.fill(text, int(_LETTERS_AN_INCH * figure.get_figwidth()))
        figure.supxlabel(lines, x=0.01, ha="left", fontsize="small", color="0.3", parse_math=False)
