"""Its earlier path, until the commands import the new one."""

from .check_summary import PAIR_COLUMNS, plan_notes, summary

__all__ = ["PAIR_COLUMNS", "plan_notes", "summary"]
