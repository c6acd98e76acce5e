"""Read users' files as editors, Windows and spreadsheets save them. Tables start at `sources`."""

from .text import PathLike, read_text
from .words import is_remark, shown, suggestion

__all__ = ["PathLike", "is_remark", "read_text", "shown", "suggestion"]
