"""A sweep's folder: its plan, its tables and its report. A file is written only if it would change."""

import atexit
import csv
import hashlib
import json
import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import __version__
from ..errors import InputError
from .atomic import atomic_path, csv_text, write_atomic, write_changed
from .derived import COMPARISON, SWEEP_TABLES, VERDICT, forget
from .folders import SWEEP_PLAN, read_stored

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT = 1
RESULTS, TOES, STIFFENERS = "results.csv", "results-toe.csv", "results-stiffeners.csv"
STATUS, REPORT = "status.csv", "report.html"


@dataclass(frozen=True)
class Entry:
    """One row of a sweep. Rows that resolve alike have one `id`, and are solved once."""

    id: str
    values: dict[str, Any]  # of the swept keys
    source: str  # digest of the tables that it was resolved from
    case: dict[str, Any] | None = None  # None if it is invalid
    message: str = ""
    unknowns: int = 0


@dataclass(frozen=True)
class Plan:
    name: str
    solver: str
    entries: tuple[Entry, ...]

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(key for entry in self.entries for key in entry.values))

    @property
    def solvable(self) -> list[Entry]:
        return list({entry.id: entry for entry in self.entries if entry.case}.values())


@cache
def scratch() -> Path:
    """For the sweeps that were given no folder. It lasts until Python ends, as their results are read late."""
    folder = tempfile.mkdtemp(prefix="fegen-sweeps-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def read_plan(folder: Path) -> Plan:
    stored = read_stored(folder / SWEEP_PLAN, FORMAT, "the folder of a sweep")
    try:
        return Plan(stored["name"], stored["solver"], tuple(Entry(**entry) for entry in stored["entries"]))
    except (KeyError, TypeError) as error:
        raise InputError(f"{folder / SWEEP_PLAN} is damaged: remove it, and run the sweep again") from error


def find_plan(folder: Path) -> Plan | None:
    return read_plan(folder) if (folder / SWEEP_PLAN).exists() else None


def write_plan(plan: Plan, folder: Path) -> None:
    entries = [vars(entry) for entry in plan.entries]
    content = {"format": FORMAT, "fegen": __version__, **vars(plan), "entries": entries}
    write_changed(folder / SWEEP_PLAN, json.dumps(content, default=str))


def forget_results(folder: Path) -> None:
    """Removes all that rests on the plan and its solved cases."""
    forget(folder, VERDICT, COMPARISON, SWEEP_TABLES)


def tabled_cases(folder: Path) -> set[str]:
    """Those that results.csv holds."""
    with (
        suppress(OSError, csv.Error),
        (folder / RESULTS).open(encoding="utf-8-sig", errors="replace", newline="") as file,
    ):
        return {row["case"] for row in csv.DictReader(file) if row.get("case")}
    return set()


def _last_solved(folder: Path) -> float:
    times = [0.0]
    for path in folder.glob("cases/*/result.json"):
        with suppress(FileNotFoundError):  # it is being solved again
            times.append(path.stat().st_mtime)
    return max(times)


def write_tables(results: "DataFrame", status: "DataFrame", stiffeners: "DataFrame", folder: Path) -> str:
    """Returns a digest of them. That of the stiffeners is written only if it has rows."""
    frames = {RESULTS: results, STATUS: status}
    if len(stiffeners):
        frames[STIFFENERS] = stiffeners
    tables = {folder / name: csv_text(table).encode(errors="replace") for name, table in frames.items()}
    if any(content != _content(path) for path, content in tables.items()):
        # A cluster's tasks solve cases with no command at hand to forget what rested on fewer.
        forget(folder, VERDICT, COMPARISON, before=_last_solved(folder))
        for name in (REPORT, TOES):
            (folder / name).unlink(missing_ok=True)
        for path, content in tables.items():
            write_atomic(path, content)
    return hashlib.sha256(b"".join(tables.values())).hexdigest()


def has_toes(folder: Path) -> bool:
    """Whether results-toe.csv is current. An earlier release changes the other tables, and leaves that one."""
    try:
        return (folder / TOES).stat().st_mtime_ns >= (folder / RESULTS).stat().st_mtime_ns
    except FileNotFoundError:
        return False


def write_toes(parts: Iterable[bytes], folder: Path) -> None:
    with atomic_path(folder / TOES) as temporary, temporary.open("wb") as file:
        file.writelines(parts)


def write_report(draw: Callable[[], str], shows: str, folder: Path) -> None:
    """`draw` is slow, so the page ends with a digest of what it `shows`, and stands while that is the same."""
    mark = f"\n<!-- {hashlib.sha256(f'{__version__} {shows}'.encode(errors='replace')).hexdigest()} -->\n"
    if not _content(folder / REPORT).endswith(mark.encode()):
        write_atomic(folder / REPORT, draw().rstrip() + mark)


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return b""
