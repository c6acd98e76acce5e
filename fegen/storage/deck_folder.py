"""A folder of decks: deck.json and read_out.npz hold what is needed to read their results."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from .folders import read_stored

FORMAT = 1
INDEX, READ_OUT = "deck.json", "read_out.npz"
EXPORT_SCRIPT = "export_odb.py"
_SUFFIXES = (".frd", ".rpt", ".csv")


def read_index(folder: Path) -> dict[str, Any]:
    return read_stored(folder / INDEX, FORMAT, "a folder that fegen deck wrote")


def result_files(folder: Path, load: str, suffixes: tuple[str, ...] = _SUFFIXES) -> list[Path]:
    return sorted(p for p in folder.iterdir() if p.stem.lower() == load and p.suffix.lower() in suffixes)


def solved_files(folder: Path, load: str) -> list[Path]:
    """With Abaqus's own database, from which results may yet be exported."""
    return result_files(folder, load, (*_SUFFIXES, ".odb"))


def clear_decks(folder: Path) -> None:
    """Removes the earlier decks. One that has been solved stays with its results."""
    with suppress(InputError):
        loads = read_index(folder).get("loads", ())
        unsolved = [load for load in loads if not solved_files(folder, load)]
        for load in unsolved:
            (folder / Path(f"{load}.inp").name).unlink(missing_ok=True)
        if len(unsolved) == len(loads):
            (folder / EXPORT_SCRIPT).unlink(missing_ok=True)
    (folder / INDEX).unlink(missing_ok=True)
