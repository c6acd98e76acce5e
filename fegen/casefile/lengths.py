"""A length in a case file: mm, or a multiple of a member's size."""

from collections.abc import Mapping

from ..errors import InputError
from . import schema

Sizes = Mapping[str, float]  # those of t, d, T and D that are known so far


def length(key: str, value: float | str, sizes: Sizes, least: float = -1e6, most: float = 1e6) -> float:
    """In mm, from a number or a multiple."""
    multiple = schema.MULTIPLE.fullmatch(value) if isinstance(value, str) else None
    if multiple:
        if multiple[2] not in sizes:
            known = f" or a multiple of {', '.join(sizes)}" if sizes else ""
            raise InputError(f"{key} refers to {multiple[2]}, which is not known yet: give mm{known}")
        number = float(multiple[1] or 1) * sizes[multiple[2]]
    else:
        number = float(value)
    if not least * (1 - 1e-9) <= number <= most * (1 + 1e-9):
        raise InputError(
            f"{key} gives {number:g} mm, which is out of range: use {least:.4g} to {most:.7g} mm"
        )
    return number
