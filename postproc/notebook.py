"""What a result shows of itself in a notebook. All text is escaped."""

from collections.abc import Iterable
from html import escape

import pandas as pd

_MOST_ROWS, _MOST_WARNINGS = 24, 12
# Colours are given in pairs, since the notebook's own may be dark.
_WARNING = "background:#fff4dd;color:#1d2329;border-left:4px solid #e0a020;padding:.2em .6em;margin:.3em 0"
_CELLS = "<style>.fegen td, .fegen th { padding: .15em .5em; text-align: right; }</style>"
_PICTURES = "background:#fff;display:flex;flex-wrap:wrap;gap:1em;align-items:flex-end;width:fit-content"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def flag_words(cells: Iterable[object]) -> list[str]:
    """The words in a column `flags`, each once."""
    distinct = (cell for cell in dict.fromkeys(cells) if isinstance(cell, str))
    return list(dict.fromkeys(word for cell in distinct for word in cell.split()))


def short_repr(kind: str, facts: str, flags: Iterable[object] = ()) -> str:
    """One line. A number never stands in it without its `flags`."""
    if words := flag_words(flags):
        facts += f"; flags: {' '.join(words)}"
    return f"<{kind} {facts}>"


def _table(table: pd.DataFrame) -> str:
    shown = table.head(_MOST_ROWS).to_html(index=False, na_rep="", float_format="{:.4g}".format, border=0)
    if len(table) > _MOST_ROWS:
        shown += f"<p>These are the first {_MOST_ROWS} of {len(table):,} rows.</p>"
    return str(shown)


def card(
    title: str,
    lines: Iterable[str] = (),
    warnings: Iterable[str] = (),
    tables: Iterable[pd.DataFrame] = (),
    drawings: Iterable[str] = (),
) -> str:
    """HTML, with the warnings above the numbers. `drawings` are our own SVG."""
    said = [text for text in dict.fromkeys(warnings) if text]
    if len(said) > _MOST_WARNINGS:
        rest = counted(len(said) - _MOST_WARNINGS, "more warning")
        said = [*said[:_MOST_WARNINGS], f"And {rest}: see the notes and the column flags."]
    parts = [f"<p><b>{escape(title)}</b></p>"]
    parts += [f"<p>{escape(line)}</p>" for line in lines]
    parts += [f'<p style="{_WARNING}">{escape(text)}</p>' for text in said]
    parts += [_table(table) for table in tables if len(table)]
    if pictures := "".join(drawings):
        parts.append(f'<div style="{_PICTURES}">{pictures}</div>')
    # These classes keep a name with dollar signs from being set as mathematics.
    return f'<div class="fegen tex2jax_ignore mathjax_ignore">{_CELLS}{"".join(parts)}</div>'
