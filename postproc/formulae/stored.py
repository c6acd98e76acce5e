"""Its earlier path, until the commands import the new one."""

from .fitted_json import FittedFormula

__all__ = ["FittedFormula"]
