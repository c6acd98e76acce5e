"""What the pages of lives say about the files of forces."""

from collections.abc import Iterable

from ..results.life import ForceInput


def readings(inputs: Iterable[ForceInput]) -> list[tuple[str, tuple[str, ...]]]:
    """How the inputs were read, under their names. Those that were read alike are said once."""
    names: dict[tuple[str, ...], dict[str, None]] = {}
    for each in inputs:
        if each.reading:
            names.setdefault(each.reading, {})[each.name or f"the {each.kind}"] = None
    return [(", ".join(own), reading) for reading, own in names.items()]
