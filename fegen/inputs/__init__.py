"""Read users' files as editors, Windows and spreadsheets save them. Tables start at `sources`."""

from .messages import shown, suggestion
from .text import PathLike, read_text

__all__ = ["PathLike", "read_text", "shown", "suggestion"]
