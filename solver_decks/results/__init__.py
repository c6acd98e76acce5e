"""Readers of results solved elsewhere. Each takes the model's nodes (n, 3) and raises ResultError."""

from importlib.resources import files

from .field_report import is_field_report, read_field_report
from .frd import is_frd, read_frd
from .nodal_table import read_nodal_table

__all__ = [
    "is_field_report",
    "is_frd",
    "odb_export_script",
    "read_field_report",
    "read_frd",
    "read_nodal_table",
]


def odb_export_script() -> str:
    """A script for `abaqus python` that writes the table `read_nodal_table` reads from an .odb."""
    return files(__name__).joinpath("export_odb.py.txt").read_text(encoding="ascii")
