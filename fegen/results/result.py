"""What a run returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from postproc.flags import Caution
from postproc.notebook import card, short_repr
from postproc.readout.hot_spots import CRAMPED, STRESSES, can_read, scf_table, toe_table
from postproc.readout.paths import ToeStresses
from postproc.readout.rules import RULES
from postproc.readout.throats import throat_table
from postproc.readout.uncertainty import WELD_SPAN, with_errors, with_weld_span

from ..arguments import checked
from ..case import Case
from ..errors import InputError
from ..inputs import suggestion
from .cautions import run_cautions
from .formulae import Kept, extra_notes, formula_values, load_kept, parameters
from .penetration import penetration_cautions
from .stiffeners import stiffener_table
from .summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `run`, `post` and `load_result` return: the stresses near the welds, and the SCFs that follow from them.

    `compare`, `fit`, `post`, `life` and `formula` take it. A notebook shows its warnings and its largest SCFs.

    Attributes:
        case: The case that was solved.
        summary: A `Summary` of how it was solved, as in [`result.json`](results.md#resultjson).
    """

    case: Case
    summary: Summary
    paths: tuple[ToeStresses, ...]
    coarser: Mapping[str, tuple[ToeStresses, ...]] = field(default_factory=dict)  # by level
    extra: tuple[Kept, ...] = ()  # the user's formulae
    longer_welds: tuple[tuple[ToeStresses, ...], ...] = ()  # for a weld's tolerance

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        """The [warnings](warnings.md) of the whole run, each with a `flag` and a `text`. The rest are in their rows."""
        of_model = run_cautions(self.case, self.summary.get("model_revision", 1))
        return *of_model, *penetration_cautions(self.case, self.summary)

    @property
    def ratios(self) -> dict[str, float]:
        """The joint's [ratios](formulae.md#parameters), such as `beta` and `tau`."""
        return parameters(self.case)

    def _table(self, paths: tuple[ToeStresses, ...]) -> pd.DataFrame:
        return scf_table(paths, **vars(self.case.hot_spot), general=self.cautions)

    @cached_property
    def scf(self) -> pd.DataFrame:
        """The SCFs at named locations, as in [`scf.csv`](results.md#columns)."""
        table = self._table(self.paths)
        if self.coarser:
            table = with_errors(table, {level: self._table(paths) for level, paths in self.coarser.items()})
        if self.longer_welds:
            table = with_weld_span(table, map(self._table, self.longer_welds))
        return table

    @cached_property
    def toe(self) -> pd.DataFrame:
        """The SCFs all round each toe, as in `toe.csv`."""
        return toe_table(self.paths, **vars(self.case.hot_spot), general=self.cautions)

    @cached_property
    def throat(self) -> pd.DataFrame:
        """The stresses across each fillet's throat, as in [`throat.csv`](welds.md#fillet-welds)."""
        return throat_table(self.paths, self.cautions)

    @cached_property
    def stiffeners(self) -> pd.DataFrame:
        """The stresses and forces in rings, ribs and studs, as in [`stiffeners.csv`](results.md#stiffenerscsv)."""
        return stiffener_table(self.case.joint, self.summary, self.cautions)

    @cached_property
    def formulae(self) -> pd.DataFrame:
        """The formulae's values, as in `formulae.csv`."""
        return formula_values(self.case, load_kept(self.extra))

    @cached_property
    def formula_notes(self) -> list[str]:
        return extra_notes(self.case, load_kept(self.extra), self.formulae) if self.extra else []

    @checked
    def reread(
        self, rule: str | None = None, stress: str | None = None, cramped: str | None = None
    ) -> "Result":
        """Reads the same stresses in another way, without solving again.

        The arguments are [keys of `hot_spot`](case-file.md#welds-materials-and-options). One that you leave out keeps
        its present value.

        Args:
            rule: `"linear"`, `"quadratic"`, `"cidect"`, `"dnv"` or `"linearised"`.
            stress: `"normal"`, `"principal"` or `"iiw"`.
            cramped: `"empty"` or `"linearised"`.

        Returns:
            The result by that read-out.

        Raises:
            InputError: A word is unknown, or the result lacks the stresses through the wall that it needs.

        Examples:
            >>> result.reread(rule="dnv", stress="principal").case.hot_spot.rule
            'dnv'
        """
        hot_spot = replace(self.case.hot_spot, **read_out_keys(rule, stress, cramped))
        reading = hot_spot.rule, hot_spot.min_distance, hot_spot.cramped
        if not all(can_read(each, *reading) for each in self.paths):
            mend = "they are from an earlier release of fegen. Run the case again"
            if self.summary.get("solver") == "external":
                mend = (
                    "export all the steel, and not just its surface. If the decks are from an earlier release of "
                    "fegen, write them again"
                )
            raise InputError(
                f"the linearised read-out needs stresses through the wall, which these results lack: {mend}"
            )
        if hot_spot == self.case.hot_spot:
            return self
        return replace(self, case=replace(self.case, hot_spot=hot_spot))

    @checked
    def plot(self, load: str | None = None) -> "Figure":
        """Plots the SCF round each toe, with a panel for each load and brace.

        Args:
            load: The name of one load; by default all.

        Returns:
            A matplotlib figure, with the flags of its values at its foot.

        Raises:
            InputError: The result has no such load.

        Examples:
            >>> result.plot().savefig("scfs.png")
        """
        from postproc.report.figures import figure
        from postproc.report.plots import around_plots

        loads = dict.fromkeys(toe.load for toe in self.paths)
        if load not in (None, *loads):
            raise InputError(f"the result has no load {load!r}: {suggestion(str(load), loads)}")
        toes = [toe for toe in self.paths if load in (None, toe.load)]
        rows = self.toe[self.toe["load"] == load] if load else self.toe
        return figure(around_plots(toes, **vars(self.case.hot_spot)), self.case.name, rows["flags"])

    def _peaks(self) -> pd.DataFrame:
        return self.scf[self.scf["location"] == "max"]

    def _headline(self) -> str:
        peaks = self._peaks()
        values = peaks["scf"].fillna(peaks["at_least"]).dropna()
        if values.empty:
            return "no SCF can be read"
        top = values.abs().idxmax()
        which = "SCF that can be read" if peaks["scf"].isna().any() else "SCF"
        return f"the largest {which} is {values[top]:.2f}, under {peaks['load'][top]}"

    def __repr__(self) -> str:
        return short_repr("Result", f"{self.case.name!r}: {self._headline()}", self._peaks()["flags"])

    def _repr_html_(self) -> str:
        case = self.case
        peaks = self._peaks()
        ratios = ", ".join(f"{name} = {value:.3g}" for name, value in self.ratios.items())
        lines = [
            f"{case.joint.family} joint: {ratios}.",
            f"By the {case.hot_spot.rule} rule and {case.hot_spot.stress} stress, {self._headline()}. The table has "
            "the largest SCF round each toe.",
        ]
        warnings = [f"{caution.flag}: {caution.text}" for caution in self.cautions]
        warnings += [
            "{load}, brace {brace}, {side} side: {note}".format(**row)
            for row in peaks[peaks["note"] != ""].to_dict("records")
        ]
        columns = ["load", "brace", "side", "scf", "error", *WELD_SPAN, "angle", "at_least", "flags"]
        return card(case.name, lines, warnings, [peaks.filter(columns).dropna(axis=1, how="all")])


def read_out_keys(rule: str | None, stress: str | None, cramped: str | None) -> dict[str, Any]:
    """Those that are given, as keys of `hot_spot`."""
    keys = {}
    asked = ("rule", rule, RULES), ("stress", stress, STRESSES), ("cramped", cramped, CRAMPED)
    for name, word, choices in asked:
        if word is None:
            continue
        if word.lower() not in choices:
            raise InputError(f"{name} = {word!r} is unknown: {suggestion(word, choices)}")
        keys[name] = word.lower()
    return keys
