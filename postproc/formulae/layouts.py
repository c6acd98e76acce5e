"""Its earlier path, until the commands import the new one."""

from .table_columns import NUMERIC, TEXTS, column_name, fe_values, renamed, with_flags

__all__ = ["NUMERIC", "TEXTS", "column_name", "fe_values", "renamed", "with_flags"]
