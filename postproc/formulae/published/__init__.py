"""One module for each source, with its formulae in `FORMULAE`."""

import importlib
import pkgutil
from functools import cache

from ..definition import Formula


@cache
def published_formulae() -> tuple[Formula, ...]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    modules = [importlib.import_module(f"{__name__}.{name}") for name in names if not name.startswith("_")]
    return tuple(formula for module in modules for formula in module.FORMULAE)


def largest_of() -> dict[tuple[str, str], tuple[str, ...]]:
    """By formula and side, where one value stands for the largest at these locations of all braces."""
    return {(f.name, e.side): e.largest_of for f in published_formulae() for e in f.equations if e.largest_of}
