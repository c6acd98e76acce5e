"""What a run returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from postproc.flags import Caution
from postproc.readout.hot_spots import CRAMPED, STRESSES, can_read, scf_table, toe_table
from postproc.readout.paths import ToeStresses
from postproc.readout.rules import RULES
from postproc.readout.throats import throat_table
from postproc.readout.uncertainty import with_errors, with_weld_span

from ..case import Case
from ..errors import InputError
from ..inputs import suggestion
from .cautions import run_cautions
from .formulae import Kept, extra_notes, formula_values, load_kept
from .penetration import penetration_cautions
from .stiffeners import stiffener_table


@dataclass(frozen=True, eq=False)
class Result:
    """`scf`, `toe`, `throat`, `stiffeners` and `formulae` are the CSV files; `summary` is the rest of result.json."""

    case: Case
    summary: Mapping[str, Any]
    paths: tuple[ToeStresses, ...] = field(repr=False)
    coarser: Mapping[str, tuple[ToeStresses, ...]] = field(default_factory=dict, repr=False)  # by level
    extra: tuple[Kept, ...] = field(default=(), repr=False)  # the user's formulae
    longer_welds: tuple[tuple[ToeStresses, ...], ...] = field(
        default=(), repr=False
    )  # for a weld's tolerance

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        """The warnings that hold for the whole run. Those of single values are in their rows."""
        of_model = run_cautions(self.case, self.summary.get("model_revision", 1))
        return *of_model, *penetration_cautions(self.case, self.summary)

    def _table(self, paths: tuple[ToeStresses, ...]) -> pd.DataFrame:
        return scf_table(paths, **vars(self.case.hot_spot), general=self.cautions)

    @cached_property
    def scf(self) -> pd.DataFrame:
        coarser = {level: self._table(paths) for level, paths in self.coarser.items()}
        table = with_errors(self._table(self.paths), coarser) if coarser else self._table(self.paths)
        return with_weld_span(table, map(self._table, self.longer_welds)) if self.longer_welds else table

    @cached_property
    def toe(self) -> pd.DataFrame:
        return toe_table(self.paths, **vars(self.case.hot_spot), general=self.cautions)

    @cached_property
    def throat(self) -> pd.DataFrame:
        """Without rows unless a weld is a fillet."""
        return throat_table(self.paths, self.cautions)

    @cached_property
    def stiffeners(self) -> pd.DataFrame:
        """Without rows unless the chord has rings, ribs or studs."""
        return stiffener_table(self.case.joint, self.summary, self.cautions)

    @cached_property
    def formulae(self) -> pd.DataFrame:
        return formula_values(self.case, load_kept(self.extra))

    @cached_property
    def formula_notes(self) -> list[str]:
        return extra_notes(self.case, load_kept(self.extra), self.formulae) if self.extra else []

    def reread(
        self, rule: str | None = None, stress: str | None = None, cramped: str | None = None
    ) -> "Result":
        """The same stresses by another read-out: the arguments are keys of `hot_spot`."""
        changes: dict[str, Any] = {}
        asked = ("rule", rule, RULES), ("stress", stress, STRESSES), ("cramped", cramped, CRAMPED)
        for name, word, choices in asked:
            if word is not None:
                if str(word).lower() not in choices:
                    raise InputError(f"{name} = {word!r} is unknown: {suggestion(str(word), choices)}")
                changes[name] = word.lower()
        hot_spot = replace(self.case.hot_spot, **changes)
        if not all(
            can_read(each, hot_spot.rule, hot_spot.min_distance, hot_spot.cramped) for each in self.paths
        ):
            mend = "they are from an earlier release of fegen. Run the case again"
            if self.summary.get("solver") == "external":
                mend = (
                    "export all the steel, and not just its surface. If the decks are from an earlier release of "
                    "fegen, write them again"
                )
            raise InputError(
                f"the linearised read-out needs stresses through the wall, which these results lack: {mend}"
            )
        return (
            self
            if hot_spot == self.case.hot_spot
            else replace(self, case=replace(self.case, hot_spot=hot_spot))
        )
