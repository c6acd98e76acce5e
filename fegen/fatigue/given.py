"""The forces as `life` is given them, read into load cycles."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, get_args

from ..case import Case
from ..errors import InputError
from ..results.life import ForceInput, MomentsAt
from .actions import known_forces
from .force_files import ForceTable, Options, Quantity, Source, read_history, read_range, read_spectrum
from .load_cases import CaseTable, read_cases, times_a_year
from .load_cycles import LoadCycles, load_cycles_of


@dataclass(frozen=True, eq=False)
class Forces:
    """One of the first four, and how to read it."""

    ranges: Mapping[str, tuple[float, float]] | None
    spectrum: Source | None
    history: Source | None
    cases: CaseTable | None
    options: Options
    moments_at: MomentsAt = "face"

    def __post_init__(self) -> None:
        if self.moments_at not in get_args(MomentsAt):
            raise InputError(f"moments_at = {self.moments_at!r} is unknown: use face or work-point")
        if sum(each is not None for each in (self.ranges, self.spectrum, self.history, self.cases)) != 1:
            raise InputError(
                "give the forces in one way: --range axial=0:200000, --spectrum FILE, --history FILE or --cases FILE"
            )
        if self.ranges and self.options.where:
            raise InputError("--where chooses the rows of a table, and --range has none: leave it out")
        has_histories = self.history is not None or self.cases is not None
        if not has_histories and (self.options.start, self.options.end) != (None, None):
            raise InputError(
                "--from and --to keep a part of a history: leave them out, or give --history or --cases"
            )

    def load_cycles(self, case: Case, total_chord_forces: bool) -> LoadCycles:
        return load_cycles_of(case, self._read(case), total_chord_forces, self.moments_at)

    def _read(self, case: Case) -> Iterator[tuple[ForceTable, ForceInput]]:
        known = known_forces(case)
        options = vars(self.options)
        if self.ranges:
            table = read_range(self.ranges, known, nominal=self.options.nominal, units=self.options.units)
            yield _with_input("range", None, table)
        elif self.spectrum is not None:
            yield _with_input("spectrum", self.spectrum, read_spectrum(self.spectrum, known, **options))
        elif self.history is not None:
            yield _with_input("history", self.history, read_history(self.history, known, **options))
        elif self.cases is not None:
            yield from _read_cases(self.cases, known, options)


def _read_cases(
    source: CaseTable, known: Mapping[str, Quantity], options: Mapping[str, Any]
) -> Iterator[tuple[ForceTable, ForceInput]]:
    cases = read_cases(source)
    reading = cases.reading  # told once, with the first history
    for file, weight in zip(cases.files, cases.weights, strict=True):
        table = read_history(file, known, cases.are_shares, **options)
        per_year = weight
        if table.seconds:
            per_year, sentence = times_a_year(weight, table.seconds)
            reading.append(sentence)
        table = replace(table, reading=(*table.reading, *reading), doubts=(*cases.doubts, *table.doubts))
        yield _with_input("history", file, table, per_year)
        reading = []


def _with_input(
    kind: Literal["range", "spectrum", "history"],
    source: object,
    table: ForceTable,
    per_year: float | None = None,
) -> tuple[ForceTable, ForceInput]:
    name = Path(source).name if isinstance(source, str | os.PathLike) else ""
    rows = max((values.shape[-1] for values in table.values.values()), default=0)
    return table, ForceInput(kind, name, rows, per_year, table.origin, table.reading)
