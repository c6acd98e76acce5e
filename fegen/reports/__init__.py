"""The reports of a run and of a sweep."""

from .run import run_figures, run_report
from .sweep import sweep_report
from .view import view_data

__all__ = ["run_figures", "run_report", "sweep_report", "view_data"]
